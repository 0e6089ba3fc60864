//! One pass over a table's rows, in bounded memory.
//!
//! Chunks of whole rows are parsed on all threads. Meanwhile one thread visits the rows before them, in order,
//! and reads the chunks after them. So no result depends on the number of threads.

use std::io::Read;

use rayon::prelude::*;

use super::Options;
use super::chunk::{ChosenFields, Chunk, Parser};
use super::error::{Cause, Fault};
use super::input::{self, Stream, Text};
use super::layout::{Header, Layout};
use super::preview::Preview;
use super::record::{self, Separator};

const CHUNK_BYTES: usize = 64 << 10;
const BATCH_BYTES: usize = 24 * CHUNK_BYTES;
const LONGEST_GAP_MB: usize = 100;
const LONGEST_ROW_MB: usize = 4;
const LONGEST_ROW: usize = LONGEST_ROW_MB << 20;
const ROW_TOO_LONG: Cause = Cause::Limit(
    LONGEST_ROW_MB,
    "MB for one row: is a quotation mark left open?",
);

/// A table whose layout is known, and whose rows are yet to be read.
pub(super) struct Table<'a> {
    pub layout: Layout,
    pub sheet: Option<String>,
    chunks: Chunks<'a>,
}

impl<'a> Table<'a> {
    pub fn open(bytes: Stream<'a>, header: Header<'_>, options: &Options) -> Result<Self, Fault> {
        let Text { stream, sheet } = input::decode(bytes, options)?;
        let mut chunks = Chunks {
            stream,
            pending: Vec::new(),
            at_end: false,
        };
        chunks.read(4 * CHUNK_BYTES)?;
        while !chunks.at_end
            && record::count_lines(&chunks.pending) < 10
            && chunks.pending.len() < 2 * LONGEST_ROW
        {
            chunks.read(chunks.pending.len())?;
        }
        if !chunks.at_end && record::count_lines(&chunks.pending) == 0 {
            return Err(ROW_TOO_LONG.at(1));
        }
        let preview = match sheet {
            Some(_) => Preview::split(&chunks.pending, Separator::Byte(b'\t'), chunks.at_end),
            None => Preview::of(&chunks.pending, chunks.at_end),
        };
        let layout = Layout::find(preview, sheet.is_some(), header, options)?;
        chunks.pending.drain(..layout.start.1);
        Ok(Self {
            layout,
            sheet,
            chunks,
        })
    }

    /// What to call the table in a report.
    pub fn title(&self, file: &str) -> String {
        self.sheet
            .as_ref()
            .map_or_else(|| file.to_owned(), |sheet| format!("{file}, sheet {sheet}"))
    }

    /// Visits the fields in the columns `labels` and `numbers` of each row. Returns notes on the reading.
    pub fn scan(
        mut self,
        labels: &[usize],
        numbers: &[usize],
        mut visit: impl FnMut(&ChosenFields<'_>) -> Result<(), Cause> + Send,
    ) -> Result<Vec<String>, Fault> {
        let parser = Parser::new(&self.layout, self.sheet.is_some(), labels, numbers);
        let separator = self.layout.separator;
        let (mut line, mut comments, mut barren_bytes) = (self.layout.start.0, 0, 0);
        let (mut parsed, mut unparsed) = (Vec::<Chunk>::new(), Vec::new());
        self.chunks.refill(&mut unparsed, separator);
        while !(parsed.is_empty() && unparsed.is_empty()) {
            let visit_and_read = || {
                for chunk in &mut parsed {
                    barren_bytes += chunk.text.len();
                    for row in parser.rows(chunk, line) {
                        barren_bytes = 0;
                        visit(&row).map_err(|cause| cause.at(row.line))?;
                    }
                    if let Some(fault) = chunk.fault.take() {
                        return Err(fault.after_lines(line).doubting(self.layout.start.0));
                    } else if barren_bytes > LONGEST_GAP_MB << 20 {
                        return Err(
                            Cause::Limit(LONGEST_GAP_MB, "MB of empty rows and comments").at(line),
                        );
                    }
                    line += chunk.line_count;
                    comments += chunk.comments;
                }
                self.chunks.refill(&mut parsed, separator);
                Ok(())
            };
            rayon::join(visit_and_read, || {
                unparsed
                    .par_iter_mut()
                    .for_each(|chunk| parser.parse(chunk))
            })
            .0?;
            std::mem::swap(&mut parsed, &mut unparsed);
        }
        if comments > 0 {
            self.layout
                .notes
                .push(format!("Skipped comment lines among the data: {comments}."));
        }
        Ok(self.layout.notes)
    }
}

struct Chunks<'a> {
    stream: Stream<'a>,
    /// What has been read, and is in no chunk yet.
    pending: Vec<u8>,
    at_end: bool,
}

impl Chunks<'_> {
    fn read(&mut self, bytes: usize) -> Result<(), Fault> {
        if !self.at_end {
            self.pending.reserve_exact(bytes);
            self.at_end = self
                .stream
                .by_ref()
                .take(bytes as u64)
                .read_to_end(&mut self.pending)?
                < bytes;
        }
        Ok(())
    }

    /// Puts the next rows into `batch`, which is left empty at the end of the file.
    fn refill(&mut self, batch: &mut Vec<Chunk>, separator: Separator) {
        let (mut count, mut size) = (0, 0);
        while size < BATCH_BYTES && !(self.at_end && self.pending.is_empty()) {
            batch.resize_with(batch.len().max(count + 1), Chunk::default);
            let chunk = &mut batch[count];
            chunk.text.clear();
            match self.read_whole_rows(separator) {
                Ok(length) => {
                    std::mem::swap(&mut chunk.text, &mut self.pending);
                    self.pending.extend(chunk.text.drain(length..));
                }
                Err(fault) => {
                    (chunk.fault, self.at_end, self.pending) = (Some(fault), true, Vec::new())
                }
            }
            (count, size) = (count + 1, size + chunk.text.len());
        }
        batch.truncate(count);
    }

    /// Reads until `pending` starts with whole rows, and returns their length.
    fn read_whole_rows(&mut self, separator: Separator) -> Result<usize, Fault> {
        loop {
            // Doubling keeps the search for the end of a long row linear.
            self.read(CHUNK_BYTES.max(self.pending.len()))?;
            match record::whole_rows(&self.pending, separator) {
                _ if self.at_end => return Ok(self.pending.len()),
                0 if self.pending.len() > LONGEST_ROW => return Err(ROW_TOO_LONG.at(0)),
                0 => {}
                length => return Ok(length),
            }
        }
    }
}
