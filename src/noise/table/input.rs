//! From the bytes of a file to the text of a table.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::error::{Cause, Fault};
use super::{Options, workbook};

pub(super) type Stream<'a> = Box<dyn Read + Send + 'a>;

/// A table's bytes, and the name by which messages call it.
///
/// Its kind is told from the bytes, never from the name: an xlsx workbook, or text that may be gzipped.
pub struct Input<'a> {
    pub(super) name: String,
    pub(super) bytes: Stream<'a>,
}

impl<'a> Input<'a> {
    /// Takes the bytes from any reader.
    pub fn new(name: impl Into<String>, bytes: impl Read + Send + 'a) -> Self {
        Self {
            name: name.into(),
            bytes: Box::new(bytes),
        }
    }
}

/// A table as text in which ASCII stands for itself.
pub(super) struct Text<'a> {
    pub stream: Stream<'a>,
    /// The sheet that it was written out from, if the file is a workbook.
    pub sheet: Option<String>,
}

pub(super) fn decode<'a>(bytes: Stream<'a>, options: &Options) -> Result<Text<'a>, Fault> {
    let (mut start, mut bytes) = peek(bytes)?;
    if start.starts_with(b"\x1f\x8b") {
        (start, bytes) = peek(Box::new(flate2::read::MultiGzDecoder::new(bytes)))?;
    }
    if start.starts_with(b"PK\x03\x04") {
        let (name, text) = workbook::sheet_as_text(bytes, options)?;
        return Ok(Text {
            stream: Box::new(Cursor::new(text)),
            sheet: Some(name),
        });
    } else if start.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(Cause::OldWorkbook.into());
    } else if options.sheet.is_some() {
        return Err(Cause::NotAWorkbook.into());
    }
    if let Some(encoding) = utf16(&start) {
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(bytes);
        (start, bytes) = peek(Box::new(decoder))?;
    }
    if start.starts_with("\u{feff}".as_bytes()) {
        bytes.read_exact(&mut [0; 3])?;
    }
    // Fixed-width exports and coloured logs have a few control characters; binary files have one in nine.
    let controls = start
        .iter()
        .filter(|&&byte| byte < b' ' && !b"\t\n\r\x1b\0".contains(&byte))
        .count();
    let zeros = start.iter().filter(|&&byte| byte == 0).count();
    if controls > 2 + start.len() / 50 || 2 * zeros > start.len() {
        return Err(Cause::Binary.into());
    }
    Ok(Text {
        stream: bytes,
        sheet: None,
    })
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut stream: Stream<'_>) -> io::Result<(Vec<u8>, Stream<'_>)> {
    let mut start = Vec::new();
    stream.by_ref().take(1024).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// UTF-16 has a byte-order mark or, being mostly digits here, a zero in every other byte.
fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    match (is_mostly_zero(start, 0), is_mostly_zero(start, 1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

/// Whether most of every other byte, from `offset` on, is zero.
fn is_mostly_zero(bytes: &[u8], offset: usize) -> bool {
    let alternate = bytes.iter().skip(offset).step_by(2);
    4 * alternate.filter(|&&byte| byte == 0).count() > bytes.len()
}
