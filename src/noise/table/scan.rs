//! One pass over a table's rows, in bounded memory.
//!
//! Blocks of whole rows are parsed on all threads. Meanwhile one thread visits the rows before them, in order,
//! and reads the blocks after them. So no result depends on the number of threads.

use std::io::Read;

use rayon::prelude::*;

use super::Options;
use super::block::{Block, Parser, Row};
use super::error::{Cause, Fault};
use super::input::{self, Stream, Text};
use super::layout::{Header, Layout};
use super::preview::Preview;
use super::record::{self, Separator};

const BLOCK_BYTES: usize = 64 << 10;
const BATCH_BYTES: usize = 24 * BLOCK_BYTES;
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
    blocks: Blocks<'a>,
}

impl<'a> Table<'a> {
    pub fn open(bytes: Stream<'a>, header: Header<'_>, options: &Options) -> Result<Self, Fault> {
        let Text { stream, sheet } = input::decode(bytes, options)?;
        let mut blocks = Blocks {
            stream,
            pending: Vec::new(),
            at_end: false,
        };
        blocks.read(4 * BLOCK_BYTES)?;
        while !blocks.at_end
            && record::count_lines(&blocks.pending) < 10
            && blocks.pending.len() < 2 * LONGEST_ROW
        {
            blocks.read(blocks.pending.len())?;
        }
        if !blocks.at_end && record::count_lines(&blocks.pending) == 0 {
            return Err(ROW_TOO_LONG.at(1));
        }
        let preview = match sheet {
            Some(_) => Preview::split(&blocks.pending, Separator::Byte(b'\t'), blocks.at_end),
            None => Preview::of(&blocks.pending, blocks.at_end),
        };
        let layout = Layout::find(preview, sheet.is_some(), header, options)?;
        blocks.pending.drain(..layout.start.1);
        Ok(Self {
            layout,
            sheet,
            blocks,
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
        mut visit: impl FnMut(&Row<'_>) -> Result<(), Cause> + Send,
    ) -> Result<Vec<String>, Fault> {
        let parser = Parser::new(&self.layout, self.sheet.is_some(), labels, numbers);
        let separator = self.layout.separator;
        let (mut line, mut comments, mut barren_bytes) = (self.layout.start.0, 0, 0);
        let (mut parsed, mut unparsed) = (Vec::<Block>::new(), Vec::new());
        self.blocks.refill(&mut unparsed, separator);
        while !(parsed.is_empty() && unparsed.is_empty()) {
            let visit_and_read = || {
                for block in &mut parsed {
                    barren_bytes += block.text.len();
                    for row in parser.rows(block, line) {
                        barren_bytes = 0;
                        visit(&row).map_err(|cause| cause.at(row.line))?;
                    }
                    if let Some(fault) = block.fault.take() {
                        return Err(fault.after_lines(line).doubting(self.layout.start.0));
                    } else if barren_bytes > LONGEST_GAP_MB << 20 {
                        return Err(
                            Cause::Limit(LONGEST_GAP_MB, "MB of empty rows and comments").at(line),
                        );
                    }
                    line += block.line_count;
                    comments += block.comments;
                }
                self.blocks.refill(&mut parsed, separator);
                Ok(())
            };
            rayon::join(visit_and_read, || {
                unparsed
                    .par_iter_mut()
                    .for_each(|block| parser.parse(block))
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

struct Blocks<'a> {
    stream: Stream<'a>,
    /// What has been read, and is in no block yet.
    pending: Vec<u8>,
    at_end: bool,
}

impl Blocks<'_> {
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
    fn refill(&mut self, batch: &mut Vec<Block>, separator: Separator) {
        let (mut count, mut size) = (0, 0);
        while size < BATCH_BYTES && !(self.at_end && self.pending.is_empty()) {
            batch.resize_with(batch.len().max(count + 1), Block::default);
            let block = &mut batch[count];
            block.text.clear();
            match self.read_whole_rows(separator) {
                Ok(length) => {
                    std::mem::swap(&mut block.text, &mut self.pending);
                    self.pending.extend(block.text.drain(length..));
                }
                Err(fault) => {
                    (block.fault, self.at_end, self.pending) = (Some(fault), true, Vec::new())
                }
            }
            (count, size) = (count + 1, size + block.text.len());
        }
        batch.truncate(count);
    }

    /// Reads until `pending` starts with whole rows, and returns their length.
    fn read_whole_rows(&mut self, separator: Separator) -> Result<usize, Fault> {
        loop {
            // Doubling keeps the search for the end of a long row linear.
            self.read(BLOCK_BYTES.max(self.pending.len()))?;
            match record::whole_rows(&self.pending, separator) {
                _ if self.at_end => return Ok(self.pending.len()),
                0 if self.pending.len() > LONGEST_ROW => return Err(ROW_TOO_LONG.at(0)),
                0 => {}
                length => return Ok(length),
            }
        }
    }
}
