//! What can be wrong with a table.

use std::{fmt, io};

use itertools::Itertools;

/// Why a table could not be read. It displays as `file:line: cause`.
#[derive(Debug)]
pub struct Error {
    file: String,
    fault: Fault,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.fault.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.fault.cause),
            None => write!(f, "{}: {}", self.file, self.fault.cause),
        }
    }
}

impl std::error::Error for Error {}

/// An error that has yet to learn the name of its file.
#[derive(Debug)]
pub(super) struct Fault {
    line: Option<u64>,
    cause: Box<Cause>,
}

impl Fault {
    /// The same fault, if its line was counted from `start`.
    pub fn after_lines(self, start: u64) -> Self {
        Self {
            line: self.line.map(|line| start + line),
            ..self
        }
    }

    /// The same fault, with a hint if it lies in the row that was taken for the first of the data.
    pub fn doubting(self, first_line: u64) -> Self {
        let may_be_title = matches!(*self.cause, Cause::Width { .. } | Cause::NotANumber { .. });
        if may_be_title && self.line == Some(first_line) {
            Cause::FirstRow(self.cause).at(first_line)
        } else {
            self
        }
    }

    pub fn in_file(self, file: &str) -> Error {
        Error {
            file: file.to_owned(),
            fault: self,
        }
    }
}

impl<T: Into<Cause>> From<T> for Fault {
    fn from(cause: T) -> Self {
        Self {
            line: None,
            cause: Box::new(cause.into()),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("cannot be read: {0}")]
    Io(#[from] io::Error),
    #[error("this is not a text table or an xlsx workbook")]
    Binary,
    #[error("this is an xls workbook, or one with a password: save it as plain xlsx or as CSV")]
    OldWorkbook,
    #[error("this is no readable xlsx workbook ({0}): save it as xlsx or as CSV")]
    Workbook(Excerpt),
    #[error("past the limit of {0} {1}")]
    Limit(usize, &'static str),
    #[error("a quotation mark opens a field here and is not closed at the end of one")]
    OpenQuote,
    #[error("no table found: it needs two or more columns, and a row with numbers")]
    NoTable,
    #[error("--header names a line that is empty, or is not among the first rows")]
    NoHeader,
    #[error("the header has no rows below it")]
    NoRows,
    #[error("--sheet is for workbooks, and this is a text file")]
    NotAWorkbook,
    #[error("there is no sheet {0}; the sheets are {1}")]
    UnknownSheet(Excerpt, Listing),
    #[error("several sheets hold a table: {0}. Choose one with --sheet NAME")]
    WhichSheet(Listing),
    #[error("{flag} names {name}, but the columns are {columns}")]
    UnknownColumn {
        flag: &'static str,
        name: Excerpt,
        columns: Listing,
    },
    #[error("several columns are called {name}: give {flag} the number of one, counting from 1")]
    RepeatedColumn { flag: &'static str, name: Excerpt },
    #[error("the column {0} is named for two purposes")]
    ColumnUsedTwice(Excerpt),
    #[error("several columns hold numbers: {0}. Choose the two reporters with --columns A,B")]
    WhichColumns(Listing),
    #[error(
        "two columns of measurements are needed, and the columns are {0}. Choose them with --columns A,B; \
         or, if a row is one measurement, give --reporter COLUMN --value COLUMN"
    )]
    TooFewColumns(Listing),
    #[error("this row has {found} fields, and the table has {expected} columns")]
    Width { found: usize, expected: usize },
    #[error(
        "{text} in column {column} is not a finite number; a missing value is empty, NA, NaN or #N/A"
    )]
    NotANumber { text: Excerpt, column: Excerpt },
    #[error(
        "{text} in column {column} may be a decimal fraction or a number of thousands: \
         give --decimal point or --decimal comma"
    )]
    WhichDecimal { text: Excerpt, column: Excerpt },
    #[error(
        "{0}. If the data start further down, give --header LINE, or --header 0 if they have none"
    )]
    FirstRow(Box<Cause>),
    #[error("this row has no name in column {0}")]
    Unnamed(Excerpt),
    #[error(
        "two reporters are needed, and the table has {0}; of more, choose two with --columns A,B"
    )]
    WhichReporters(Listing),
    #[error("--columns names {0}, but the reporters are {1}")]
    UnknownReporter(Excerpt, Listing),
    #[error(
        "the reporters have {} and {} rows{within}, so they cannot be paired by order: \
         name the column that identifies the cell with --cell COLUMN", counts[0], counts[1]
    )]
    Unpaired { counts: [usize; 2], within: String },
    #[error(
        "cell {cell} has a second value of {reporter}; if cells are numbered within groups, give --by COLUMN"
    )]
    MeasuredTwice { cell: Excerpt, reporter: Excerpt },
    #[error("the {0} {1} appears twice, so the two tables cannot be matched by name")]
    RepeatedName(&'static str, Excerpt),
    #[error("none of its {0}s is named in {1}")]
    NothingShared(&'static str, String),
}

impl Cause {
    pub fn at(self, line: u64) -> Fault {
        Fault {
            line: Some(line),
            cause: Box::new(self),
        }
    }
}

/// A short quotation from a file, safe to print on a terminal.
#[derive(Debug)]
pub(super) struct Excerpt(String);

impl Excerpt {
    pub fn of(text: &str) -> Self {
        const LONGEST: usize = 48;
        let mut shown =
            crate::base::markup::terminal(&text.chars().take(LONGEST).collect::<String>());
        if text.chars().nth(LONGEST).is_some() {
            shown.push('…');
        }
        Self(shown)
    }
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.0)
    }
}

/// The first few of some names.
#[derive(Debug)]
pub(super) struct Listing(String);

impl Listing {
    pub fn of(names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut names = names.into_iter();
        let shown = names
            .by_ref()
            .take(20)
            .map(|name| Excerpt::of(name.as_ref()))
            .join(", ");
        Self(match names.count() {
            0 if shown.is_empty() => "none".to_owned(),
            0 => shown,
            others => format!("{shown} and {others} more"),
        })
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
