//! A few lines of prose and tables, set as plain text or as LaTeX.

use std::io::{self, Write};

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::base::markup;

const TEXT_WIDTH: usize = 100;
/// A LaTeX table cannot break across pages, so a long one is set in pieces.
const ROWS_ON_A_PAGE: usize = 32;

#[derive(Default)]
pub(super) struct Page {
    pub heading: Vec<String>,
    pub tables: Vec<Table>,
    /// What to take from the tables. In LaTeX, which is for a paper's readers, this is a comment.
    pub advice: Option<&'static str>,
    /// How to read the tables.
    pub legend: Vec<String>,
    /// For whoever ran the analysis. In LaTeX these are comments too.
    pub notes: Vec<String>,
}

pub(super) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

pub(super) enum Cell {
    Label(String),
    Count(u64),
    Figure(Option<f64>),
    Interval(Option<[f64; 2]>),
    Percent(f64),
    Blank,
}

impl Cell {
    fn text(&self) -> String {
        match self {
            Self::Label(label) => markup::terminal(label),
            Self::Count(count) => count.to_string(),
            Self::Figure(value) => figure(*value),
            Self::Interval(Some([low, high])) => {
                format!("[{}, {}]", figure(Some(*low)), figure(Some(*high)))
            }
            Self::Interval(None) => figure(None),
            Self::Percent(share) => format!("{:+.1}%", 100.0 * share),
            Self::Blank => String::new(),
        }
    }

    fn latex(&self) -> String {
        let number = |value: f64| match figure(Some(value)).split_once('e') {
            Some((digits, exponent)) => format!(r"{digits}\times10^{{{exponent}}}"),
            None => figure(Some(value)),
        };
        match self {
            Self::Label(label) => prose(label),
            Self::Figure(Some(value)) => format!("${}$", number(*value)),
            Self::Interval(Some([low, high])) => format!("$[{}, {}]$", number(*low), number(*high)),
            Self::Figure(None) | Self::Interval(None) => "--".to_owned(),
            Self::Percent(_) => format!("${}$", markup::latex(&self.text())),
            Self::Count(_) | Self::Blank => self.text(),
        }
    }
}

/// A value to four significant digits, or to its units.
pub(crate) fn figure(value: Option<f64>) -> String {
    let Some(value) = value.filter(|value| value.is_finite()) else {
        return "NA".to_owned();
    };
    let scientific = format!("{value:.3e}");
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -4..=6) => format!("{value:.*}", (3 - exponent).max(0) as usize),
        _ => scientific,
    }
}

fn prose(text: &str) -> String {
    let (subscript, square) = (markup::latex("σ_μ"), markup::latex("²"));
    markup::latex(text)
        .replace(&subscript, r"\ensuremath{\sigma_\mu}")
        .replace(&square, r"\ensuremath{^2}")
}

impl Page {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.heading
            .iter()
            .try_for_each(|line| writeln!(out, "{}", markup::terminal(line)))?;
        for table in &self.tables {
            writeln!(out)?;
            table.write_text(out)?;
        }
        writeln!(out)?;
        self.advice
            .iter()
            .try_for_each(|advice| write_wrapped(out, "", advice))?;
        self.legend
            .iter()
            .try_for_each(|sentence| write_wrapped(out, "", sentence))?;
        self.notes
            .iter()
            .try_for_each(|note| write_wrapped(out, "note: ", note))
    }

    pub fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut comments = self
            .advice
            .into_iter()
            .chain(self.notes.iter().map(String::as_str));
        comments.try_for_each(|note| writeln!(out, "% {}", markup::terminal(note)))?;
        writeln!(
            out,
            "\\begin{{center}}\\small\\renewcommand{{\\arraystretch}}{{1.2}}"
        )?;
        self.heading
            .iter()
            .try_for_each(|line| writeln!(out, "{}\\par\\nopagebreak", prose(line)))?;
        self.tables
            .iter()
            .try_for_each(|table| table.write_latex(out))?;
        let legend = prose(&self.legend.join(" "));
        writeln!(
            out,
            "\\medskip\\parbox{{0.9\\linewidth}}{{\\footnotesize {legend}}}\n\\end{{center}}"
        )
    }
}

impl Table {
    fn is_label(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(row[column], Cell::Label(_)))
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = self
            .header
            .iter()
            .map(|name| markup::terminal(name))
            .collect_vec();
        let rows = self
            .rows
            .iter()
            .map(|row| row.iter().map(Cell::text).collect_vec());
        let lines = [header].into_iter().chain(rows).collect_vec();
        // One very long name overflows its column, instead of widening every line.
        let width = |column: usize| {
            lines
                .iter()
                .map(|line| line[column].width().min(40))
                .max()
                .unwrap_or(0)
        };
        let columns = (0..self.header.len())
            .map(|column| (width(column), self.is_label(column)))
            .collect_vec();
        for line in &lines {
            let mut cells = line.iter().zip(&columns).map(|(text, &(width, is_label))| {
                let padding = " ".repeat(width.saturating_sub(text.width()));
                if is_label {
                    format!("{text}{padding}")
                } else {
                    format!("{padding}{text}")
                }
            });
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }

    fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
        let alignment: String = (0..self.header.len())
            .map(|k| if self.is_label(k) { 'l' } else { 'r' })
            .collect();
        let header = self.header.iter().map(|name| prose(name)).join(" & ");
        for rows in self.rows.chunks(ROWS_ON_A_PAGE) {
            // The box keeps a table centred that is wider than the text.
            writeln!(
                out,
                "\\medskip\\makebox[0pt]{{\\begin{{tabular}}{{{alignment}}}"
            )?;
            writeln!(out, "\\hline\n{header} \\\\\n\\hline")?;
            rows.iter().try_for_each(|row| {
                writeln!(out, "{} \\\\", row.iter().map(Cell::latex).join(" & "))
            })?;
            writeln!(out, "\\hline\n\\end{{tabular}}}}\\par")?;
        }
        Ok(())
    }
}

fn write_wrapped(out: &mut dyn Write, lead: &str, text: &str) -> io::Result<()> {
    let mut line = lead.to_owned();
    for word in markup::terminal(text).split(' ') {
        if line.width() + word.width() > TEXT_WIDTH && line.len() > lead.len() {
            writeln!(out, "{}", line.trim_end())?;
            line = " ".repeat(lead.len());
        }
        line.extend([word, " "]);
    }
    writeln!(out, "{}", line.trim_end())
}
