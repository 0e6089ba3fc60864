//! Taking the chosen fields out of a chunk of rows.

use super::error::{Cause, Excerpt, Fault};
use super::field::{self, Decimal, Unreadable};
use super::layout::Layout;
use super::record::{Records, Separator};

/// Short rows are filled with missing values, up to this many for each byte of the file.
const MOST_PADDING: usize = 16;

/// Whole rows, and their chosen fields. A chunk is used again and again, which spares the page faults
/// of fresh memory. Its lines count from 0, since those before it are not counted yet when it is parsed.
#[derive(Default)]
pub(super) struct Chunk {
    pub text: Vec<u8>,
    /// What ends the table after these rows.
    pub fault: Option<Fault>,
    pub line_count: u64,
    pub comments: u64,
    lines: Vec<u64>,
    numbers: Vec<f64>,
    label_text: Vec<u8>,
    /// Each label lies between two neighbours here.
    label_bounds: Vec<usize>,
}

/// The chosen fields of one row.
pub(super) struct ChosenFields<'a> {
    pub line: u64,
    /// A missing number is NaN.
    pub numbers: &'a [f64],
    label_text: &'a [u8],
    label_bounds: &'a [usize],
}

impl ChosenFields<'_> {
    pub fn label(&self, k: usize) -> &[u8] {
        &self.label_text[self.label_bounds[k]..self.label_bounds[k + 1]]
    }
}

pub(super) struct Parser<'a> {
    layout: &'a Layout,
    is_sheet: bool,
    labels: &'a [usize],
    numbers: &'a [usize],
    /// For each column, whether it is among `numbers`.
    is_number: Vec<bool>,
}

impl<'a> Parser<'a> {
    pub fn new(
        layout: &'a Layout,
        is_sheet: bool,
        labels: &'a [usize],
        numbers: &'a [usize],
    ) -> Self {
        let mut is_number = vec![false; layout.columns.len()];
        numbers.iter().for_each(|&column| is_number[column] = true);
        Self {
            layout,
            is_sheet,
            labels,
            numbers,
            is_number,
        }
    }

    /// The rows of a parsed chunk that starts on line `first`.
    pub fn rows<'b>(&self, chunk: &'b Chunk, first: u64) -> impl Iterator<Item = ChosenFields<'b>> {
        let labels = self.labels.len();
        let rows = chunk
            .lines
            .iter()
            .zip(chunk.numbers.chunks_exact(self.numbers.len()))
            .enumerate();
        rows.map(move |(k, (line, numbers))| ChosenFields {
            line: first + line,
            numbers,
            label_text: &chunk.label_text,
            label_bounds: &chunk.label_bounds[k * labels..],
        })
    }

    pub fn parse(&self, chunk: &mut Chunk) {
        chunk.comments = 0;
        chunk.lines.clear();
        chunk.numbers.clear();
        chunk.label_text.clear();
        chunk.label_bounds.clear();
        chunk.label_bounds.push(0);
        if let Err(fault) = self.fill(chunk) {
            chunk.fault = Some(fault);
        }
    }

    fn fill(&self, chunk: &mut Chunk) -> Result<(), Fault> {
        let mut records = Records::new(&chunk.text, self.layout.separator, 0, true);
        let mut values = vec![0.0; self.is_number.len()];
        loop {
            let line = if self.layout.numbers.decimal == Decimal::Point
                && let Some(line) = records.advance_if_plain(&self.is_number, &mut values)
            {
                line
            } else {
                let Some((line, is_comment)) = records.advance()? else {
                    break;
                };
                if self.is_sheet {
                    // In a sheet, what stands beside the table cannot have slipped out of it.
                    records.fields.truncate(values.len());
                }
                if is_comment || records.is_blank() {
                    chunk.comments += u64::from(is_comment);
                    continue;
                }
                let may_pad = chunk.numbers.len() < MOST_PADDING * chunk.text.len();
                self.read(&records.fields, may_pad, &mut values)
                    .map_err(|cause| cause.at(line))?;
                line
            };
            chunk.lines.push(line);
            match *self.numbers {
                [c, y] => chunk.numbers.extend([values[c], values[y]]),
                _ => chunk
                    .numbers
                    .extend(self.numbers.iter().map(|&column| values[column])),
            }
            for &column in self.labels {
                chunk
                    .label_text
                    .extend_from_slice(records.fields.get(column).copied().unwrap_or_default());
                chunk.label_bounds.push(chunk.label_text.len());
            }
        }
        chunk.line_count = records.line;
        Ok(())
    }

    /// Empty fields at the end may be added or left off, unless it is unclear which fields are missing.
    fn read(&self, fields: &[&[u8]], may_pad: bool, values: &mut [f64]) -> Result<(), Cause> {
        let (found, expected) = (fields.len(), values.len());
        let overflows = fields.iter().skip(expected).any(|field| !field.is_empty());
        if overflows || found < expected && (!may_pad || self.layout.separator == Separator::Blanks)
        {
            return Err(Cause::Width { found, expected });
        }
        for &column in self.numbers {
            let text = fields.get(column).copied().unwrap_or_default();
            values[column] = self
                .layout
                .numbers
                .read(text)
                .map_err(|why| self.explain(why, text, column))?;
        }
        Ok(())
    }

    fn explain(&self, why: Unreadable, text: &[u8], column: usize) -> Cause {
        let (text, column) = (
            Excerpt::of(&field::name(text)),
            Excerpt::of(&self.layout.columns[column].name()),
        );
        match why {
            Unreadable::Text => Cause::NotANumber { text, column },
            Unreadable::Ambiguous => Cause::WhichDecimal { text, column },
        }
    }
}
