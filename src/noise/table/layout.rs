//! Finding the header and the first row of data among titles, comments and units.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Options;
use super::columns::{Column, Columns};
use super::error::{Cause, Excerpt, Fault};
use super::field::{self, Content, Decimal, Numbers};
use super::preview::{Preview, PreviewRow};
use super::record::Separator;

/// What people write under a column's name, without case or punctuation.
const UNITS: [&str; 11] = [
    "",
    "au",
    "adu",
    "rfu",
    "mfi",
    "nm",
    "μm",
    "counts",
    "unit",
    "units",
    "molecules",
];

/// How a table is laid out, as far as its first rows show.
pub(super) struct Layout {
    pub separator: Separator,
    pub numbers: Numbers,
    pub columns: Columns,
    /// The line and the offset of the first row of data.
    pub start: (u64, usize),
    /// What was inferred that the user might not expect.
    pub notes: Vec<String>,
}

/// What the reader of a table knows about its header.
#[derive(Clone, Copy)]
pub(super) enum Header<'a> {
    /// There may be none. If there is one, it has these names.
    Optional(&'a [&'a str]),
    /// There is one, even if its names are numbers.
    Required,
}

impl Layout {
    pub fn find(
        preview: Preview<'_>,
        is_sheet: bool,
        header: Header<'_>,
        options: &Options,
    ) -> Result<Self, Fault> {
        let numbers = Numbers {
            decimal: options.decimal.unwrap_or_else(|| preview.decimal()),
            stated: options.decimal.is_some(),
        };
        let Preview {
            separator,
            mut rows,
            fault,
        } = preview;
        let Some(shape) = Shape::of(&rows, separator) else {
            return Err(fault.unwrap_or_else(|| Cause::NoTable.into()));
        };
        let mut notes = Vec::new();
        if !is_sheet && shape.align_row_names(&mut rows) {
            notes.push(
                "The header is one field short, so the first column is read as row names."
                    .to_owned(),
            );
        }
        let header = match options.header {
            Some(0) => None,
            Some(line) => Some(
                rows.iter()
                    .position(|row| row.line == line)
                    .ok_or(Cause::NoHeader.at(line))?,
            ),
            None => shape.find_header(&rows, header),
        };
        let Some(first) = shape.find_data(&rows, header) else {
            return Err(fault.unwrap_or_else(|| Cause::NoRows.into()));
        };

        let skipped = (0..first)
            .filter(|&k| Some(k) != header && !rows[k].is_comment)
            .map(|k| rows[k].line);
        match skipped.minmax().into_option() {
            Some((from, to)) if from == to => {
                notes.push(format!("Skipped line {from}, above the data."))
            }
            Some((from, to)) => notes.push(format!(
                "Skipped the text above the data, on lines {from} to {to}."
            )),
            None => {}
        }
        if header.is_none() && options.header.is_none() {
            let line = rows[first].line;
            notes.push(format!(
                "Found no header: line {line} is read as data. If it is one, give --header {line}."
            ));
        }
        if let Some(row) = header.map(|header| &rows[header])
            && options.header.is_none()
            && shape.count(row, Content::is_number) > 0
        {
            notes.push(format!(
                "Line {} has numbers, but is read as the header. If it is data, give --header 0.",
                row.line
            ));
        }
        let names = header.map(|header| &rows[header].fields);
        let data = rows[first..]
            .iter()
            .filter(|row| !row.is_comment)
            .collect_vec();
        let width = match names {
            // Fields beyond the header are a sign of trouble, such as decimal commas between commas.
            Some(names) if !is_sheet => names.len(),
            _ => shape.width.max(names.map_or(0, Vec::len)),
        };
        let columns = (0..width).map(|k| {
            let name = names
                .map(|names| field::name(names.get(k).copied().unwrap_or_default()).into_owned());
            Column::new(k, name, &data)
        });
        let columns = Columns::new(columns.collect());
        if !numbers.stated && !is_sheet && separator != Separator::Byte(b',') {
            notes.extend(doubt_decimal(&data, &columns, separator, numbers.decimal)?);
        }
        Ok(Self {
            separator,
            numbers,
            columns,
            start: (rows[first].line, rows[first].offset),
            notes,
        })
    }
}

/// Where no number gives the decimal mark away, `1.234` may be a number of thousands. Semicolons hint at that,
/// and so do whole numbers in its column. One hint earns a note, and both a refusal.
fn doubt_decimal(
    data: &[&PreviewRow<'_>],
    columns: &Columns,
    separator: Separator,
    decimal: Decimal,
) -> Result<Option<String>, Fault> {
    let Some((row, k)) = first_doubtful(data, columns.len()) else {
        return Ok(None);
    };
    let text = Excerpt::of(&field::name(row.fields[k]));
    let has_whole = data
        .iter()
        .any(|row| matches!(row.content(k), Content::Number(..)));
    match (separator == Separator::Byte(b';'), has_whole, decimal) {
        (false, false, _) => Ok(None),
        (true, true, Decimal::Point) => Err(Cause::WhichDecimal {
            text,
            column: Excerpt::of(&columns[k].name()),
        }
        .at(row.line)),
        _ => {
            let other = if decimal == Decimal::Point {
                "comma"
            } else {
                "point"
            };
            Ok(Some(format!(
                "{text} is read as a decimal fraction. If it is thousands, give --decimal {other}."
            )))
        }
    }
}

/// The row and column of the first number with two readings, unless any number gives the decimal mark away.
fn first_doubtful<'r, 'a>(
    data: &[&'r PreviewRow<'a>],
    width: usize,
) -> Option<(&'r PreviewRow<'a>, usize)> {
    let mut doubtful = None;
    for &row in data {
        for (k, content) in row.contents.iter().enumerate() {
            match content {
                Content::Number(_, Some(_)) => return None,
                Content::Ambiguous { .. } if k < width => doubtful = doubtful.or(Some((row, k))),
                _ => {}
            }
        }
    }
    doubtful
}

/// What most rows with numbers look like.
struct Shape {
    separator: Separator,
    width: usize,
    numeric: Vec<usize>,
}

impl Shape {
    fn of(rows: &[PreviewRow<'_>], separator: Separator) -> Option<Self> {
        let data = rows.iter().filter(|row| row.has_values()).collect_vec();
        let widths = data.iter().map(|row| row.fields.len()).counts();
        let (width, _) = widths
            .into_iter()
            .max_by_key(|&(width, count)| (count, width))?;
        Some(Self {
            separator,
            width,
            numeric: (0..width)
                .filter(|&k| Column::new(k, None, &data).is_numeric())
                .collect(),
        })
    }

    /// Between spaces, an empty field cannot be seen, so every row has the full width.
    fn fits(&self, row: &PreviewRow<'_>) -> bool {
        match self.separator {
            Separator::Blanks => row.fields.len() == self.width,
            Separator::Byte(_) => row.fields.len() >= 2,
        }
    }

    /// The rows that fit, with their positions.
    fn fitting<'r, 'a>(
        &self,
        rows: &'r [PreviewRow<'a>],
    ) -> impl Iterator<Item = (usize, &'r PreviewRow<'a>)> {
        rows.iter().enumerate().filter(|(_, row)| self.fits(row))
    }

    fn count(&self, row: &PreviewRow<'_>, wanted: impl Fn(Content) -> bool) -> usize {
        self.numeric
            .iter()
            .filter(|&&k| wanted(row.content(k)))
            .count()
    }

    /// How many fields have text where numbers belong.
    fn texts(&self, row: &PreviewRow<'_>) -> usize {
        self.count(row, |content| content == Content::Text)
    }

    /// R's `write.table` gives the row names no field in the header: this adds an empty one, if need be.
    fn align_row_names(&self, rows: &mut [PreviewRow<'_>]) -> bool {
        let first = rows
            .iter()
            .position(|row| row.fields.len() == self.width && row.has_values());
        let (above, data) = rows.split_at_mut(first.unwrap_or(0));
        let data = data.iter().filter(|row| !row.is_comment).collect_vec();
        let has_row_names = self.width > 2
            && data
                .iter()
                .all(|row| row.fields.len() == self.width && !row.contents[0].is_fraction())
            && data.iter().map(|row| row.fields[0]).all_unique()
            && data
                .iter()
                .any(|row| !row.fields[self.width - 1].is_empty());
        let header = above
            .last_mut()
            .filter(|header| has_row_names && header.fields.len() + 1 == self.width);
        let Some(header) = header else { return false };
        header.fields.insert(0, b"");
        header.contents.insert(0, Content::Missing);
        true
    }

    /// The position of the first row of data.
    fn find_data(&self, rows: &[PreviewRow<'_>], header: Option<usize>) -> Option<usize> {
        rows.iter().enumerate().position(|(k, row)| match header {
            Some(header) => row.line > rows[header].line && !row.is_comment && !self.is_units(row),
            None => row.has_values() && self.fits(row) && !self.is_title(row, rows.get(k + 1)),
        })
    }

    fn find_header(&self, rows: &[PreviewRow<'_>], header: Header<'_>) -> Option<usize> {
        // The first row that has as many numbers as any is data for certain, unless its names are numbers.
        let (fullest, _) = self.fitting(rows).min_by_key(|(_, row)| {
            Reverse(
                row.has_values()
                    .then(|| self.count(row, Content::is_number)),
            )
        })?;
        if let Header::Optional(wanted) = header
            && let Some(found) = self.header_with_names(rows, wanted)
        {
            return Some(found);
        }
        self.header_of_text(&rows[..fullest])
            .or_else(|| self.header_of_numbers(rows, header))
    }

    /// The first row that has all the `wanted` names, if there are two or more.
    fn header_with_names(&self, rows: &[PreviewRow<'_>], wanted: &[&str]) -> Option<usize> {
        // A number may be a column's position, which says nothing about the header.
        let mut wanted = wanted.to_vec();
        wanted.retain(|name| !name.parse().is_ok_and(|k: usize| k <= self.width));
        if wanted.len() < 2 {
            return None;
        }
        for (k, row) in self.fitting(rows) {
            let names = row
                .fields
                .iter()
                .map(|name| field::name(name).into_owned())
                .collect_vec();
            if wanted
                .iter()
                .all(|name| !field::matching(name, &names).is_empty())
            {
                return Some(k);
            }
        }
        None
    }

    /// The row above the data that looks most like names.
    fn header_of_text(&self, above: &[PreviewRow<'_>]) -> Option<usize> {
        let (found, _) = self
            .fitting(above)
            .filter(|(_, row)| self.is_names(row) && !self.is_units(row))
            .max_by_key(|&(k, row)| (!row.is_comment, !self.is_spoilt(row), self.texts(row), k))?;
        Some(found)
    }

    /// The names are numbers, or some are: pandas writes `,0,1`, and people `cell,488,561`.
    fn header_of_numbers(&self, rows: &[PreviewRow<'_>], header: Header<'_>) -> Option<usize> {
        let (first, row) = self.fitting(rows).find(|(_, row)| {
            !row.is_comment && row.fields.len() >= self.width && !self.is_caption(row)
        })?;
        let counts_columns = match &row.fields[..] {
            [[], names @ ..] => counts_from_zero(names),
            names => counts_from_zero(names) && self.most_have_fractions(rows),
        };
        let names_numbers =
            self.texts(row) > 0 && self.numeric.len() > 2 && row.content(0) == Content::Text;
        let is_text =
            row.contents.iter().all(|content| *content == Content::Text) && !self.is_units(row);
        (matches!(header, Header::Required) || counts_columns || names_numbers || is_text)
            .then_some(first)
    }

    fn most_have_fractions(&self, rows: &[PreviewRow<'_>]) -> bool {
        let with_fractions = rows
            .iter()
            .filter(|row| self.count(row, Content::is_fraction) > 0);
        2 * with_fractions.count() > rows.len()
    }

    /// Whether a row has text, and no number, where the numbers belong.
    fn is_names(&self, row: &PreviewRow<'_>) -> bool {
        let is_exact = !row.is_comment || row.fields.len() == self.width;
        row.filled() >= 2
            && is_exact
            && self.texts(row) > 0
            && self.count(row, Content::is_number) == 0
    }

    fn is_caption(&self, row: &PreviewRow<'_>) -> bool {
        !row.has_values() && row.filled() < 2 && self.width > 2
    }

    /// Whether a row is like `Run 12`: text where numbers belong, and an empty line after it.
    fn is_title(&self, row: &PreviewRow<'_>, next: Option<&PreviewRow<'_>>) -> bool {
        self.texts(row) > 0 && next.is_some_and(|next| next.line > row.line + 1)
    }

    /// Whether a row of text is more like failed measurements than names: `err,err`, `<5,>900`, `inf,#NUM!`.
    fn is_spoilt(&self, row: &PreviewRow<'_>) -> bool {
        let fields = self.numeric.iter().filter_map(|&k| row.fields.get(k));
        let texts = fields.map(|text| field::name(text)).collect_vec();
        self.numeric.len() >= 2 && texts.iter().all_equal()
            || texts.iter().any(|text| is_failure(text))
    }

    /// Whether a row has only units, such as `(a.u.)`, where the numbers belong.
    fn is_units(&self, row: &PreviewRow<'_>) -> bool {
        !row.has_values()
            && self.texts(row) > 0
            && self
                .numeric
                .iter()
                .all(|&k| row.fields.get(k).is_none_or(|text| is_unit(text)))
    }
}

/// Whether the names are `0`, `1`, and so on.
fn counts_from_zero(names: &[&[u8]]) -> bool {
    names.len() >= 2
        && (0..)
            .zip(names)
            .all(|(k, name)| *name == format!("{k}").as_bytes())
}

/// Whether this is what an instrument or a spreadsheet writes for a value that it lacks.
fn is_failure(text: &str) -> bool {
    text.starts_with(['<', '>'])
        || text.starts_with('#') && text.ends_with(['!', '?'])
        || text.parse().is_ok_and(f64::is_infinite)
}

fn is_unit(text: &[u8]) -> bool {
    let text = field::name(text);
    text.starts_with(['(', '[']) && text.ends_with([')', ']'])
        || UNITS.contains(&&*field::skeleton(&text))
}
