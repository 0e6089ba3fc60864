//! Writing a sheet out as tab-separated text, so that one reader serves both kinds of file.

use std::io::{self, Cursor, Read, Write};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::Options;
use super::error::{Cause, Excerpt, Fault, Listing};
use super::field::{self, Content, Decimal};

const MOST_MEGABYTES: usize = 400;
const MOST_BYTES: usize = MOST_MEGABYTES << 20;
const TOO_LARGE: Cause = Cause::Limit(
    MOST_MEGABYTES,
    "MB for an unpacked workbook: save the sheet as CSV",
);

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The name and the text of the sheet `wanted`, or of the only one with a table. Row k is on line k.
pub(super) fn sheet_as_text(
    bytes: impl Read,
    options: &Options,
) -> Result<(String, Vec<u8>), Fault> {
    let mut archive = Vec::new();
    bytes
        .take(MOST_BYTES as u64 + 1)
        .read_to_end(&mut archive)?;
    check_unpacked_size(&archive)?;
    let mut workbook = Xlsx::new(Cursor::new(archive.as_slice())).map_err(unreadable)?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let (names, visibility): (Vec<_>, Vec<_>) = sheets
        .map(|sheet| (sheet.name.clone(), sheet.visible))
        .unzip();
    let mut budget = MOST_BYTES;
    if let Some(wanted) = &options.sheet {
        let name = find_sheet(wanted, &names)
            .ok_or_else(|| Cause::UnknownSheet(Excerpt::of(wanted), Listing::of(&names)))?;
        return Ok((
            name.clone(),
            write_out(&mut workbook, name, options, &mut budget)?.text,
        ));
    }
    let mut sheets = Vec::new();
    for (name, _) in names
        .into_iter()
        .zip(visibility)
        .filter(|sheet| sheet.1 == SheetVisible::Visible)
    {
        let sheet = write_out(&mut workbook, &name, options, &mut budget)?;
        sheets.push((name, sheet));
    }
    // A sheet of notes may well have one number, such as a year.
    let enough = if sheets.iter().any(|(_, sheet)| sheet.numbers >= 4) {
        4
    } else {
        1
    };
    sheets.retain(|(_, sheet)| sheet.numbers >= enough);
    if sheets.len() > 1 {
        return Err(Cause::WhichSheet(Listing::of(sheets.iter().map(|(name, _)| name))).into());
    }
    sheets
        .pop()
        .map(|(name, sheet)| (name, sheet.text))
        .ok_or_else(|| Cause::NoTable.into())
}

/// The sheet with this name, or else with this number.
fn find_sheet<'a>(wanted: &str, names: &'a [String]) -> Option<&'a String> {
    match field::matching(wanted, names).first() {
        Some(&found) => names.get(found),
        None => names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?),
    }
}

/// Unpacks everything once, since the sizes that an archive declares may be false.
fn check_unpacked_size(archive: &[u8]) -> Result<(), Cause> {
    let mut budget = (MOST_BYTES as u64)
        .checked_sub(archive.len() as u64)
        .ok_or(TOO_LARGE)?;
    let mut parts = zip::ZipArchive::new(Cursor::new(archive)).map_err(unreadable)?;
    for index in 0..parts.len() {
        let part = parts.by_index(index).map_err(unreadable)?;
        let size = io::copy(&mut part.take(budget + 1), &mut io::sink()).map_err(unreadable)?;
        budget = budget.checked_sub(size).ok_or(TOO_LARGE)?;
    }
    Ok(())
}

struct Sheet {
    decimal: Option<Decimal>,
    text: Vec<u8>,
    numbers: usize,
}

/// Goes cell by cell: a dense grid would be huge for a sheet with one far-away cell.
fn write_out(
    workbook: &mut Workbook<'_>,
    name: &str,
    options: &Options,
    budget: &mut usize,
) -> Result<Sheet, Fault> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(unreadable)?;
    let mut sheet = Sheet {
        text: Vec::new(),
        numbers: 0,
        decimal: options.decimal,
    };
    let mut last = None;
    while let Some(cell) = cells.next_cell().map_err(unreadable)? {
        let (row, column) = cell.get_position();
        if *cell.get_value() == DataRef::Empty {
            continue;
        } else if last >= Some((row, column)) {
            return Err(unreadable("its cells are out of order").at(u64::from(row) + 1));
        }
        let (last_row, last_column) = last.replace((row, column)).unwrap_or((0, 0));
        let tabs = if row == last_row {
            column - last_column
        } else {
            column
        };
        sheet
            .text
            .extend(std::iter::repeat_n(b'\n', (row - last_row) as usize));
        sheet.text.extend(std::iter::repeat_n(b'\t', tabs as usize));
        sheet.write(cell.get_value())?;
        if sheet.text.len() > *budget {
            return Err(TOO_LARGE.into());
        }
    }
    *budget -= sheet.text.len();
    Ok(sheet)
}

impl Sheet {
    fn write(&mut self, value: &DataRef<'_>) -> io::Result<()> {
        match value {
            DataRef::Int(number) => self.write_number(*number as f64),
            DataRef::Float(number) => self.write_number(*number),
            DataRef::SharedString(text) => self.write_text(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                self.write_text(text)
            }
            DataRef::Bool(truth) => write!(self.text, "{truth}"),
            DataRef::Error(error) => write!(self.text, "{error}"),
            DataRef::DateTime(moment) => {
                let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
                write!(self.text, "{year}-{month:02}-{day:02}")?;
                match (hour, minute, second) {
                    (0, 0, 0) => Ok(()),
                    _ => write!(self.text, " {hour:02}:{minute:02}:{second:02}"),
                }
            }
            DataRef::Empty => Ok(()),
        }
    }

    fn write_number(&mut self, number: f64) -> io::Result<()> {
        self.numbers += 1;
        // A decimal comma is stated for numbers stored as text, and must not turn a true 1.234 into 1234.
        let exponent = if self.decimal == Some(Decimal::Comma) && number.fract() != 0.0 {
            "e0"
        } else {
            ""
        };
        write!(self.text, "{number}{exponent}")
    }

    fn write_text(&mut self, text: &str) -> io::Result<()> {
        self.numbers += usize::from(self.numbers < 4 && Content::of(text.as_bytes()).is_number());
        write!(
            self.text,
            "\"{}\"",
            text.replace('"', "\"\"").replace(['\r', '\n'], " ")
        )
    }
}

fn unreadable(cause: impl ToString) -> Cause {
    Cause::Workbook(Excerpt::of(&cause.to_string()))
}
