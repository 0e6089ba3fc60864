//! Reading a text file as people save it.

use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, Result};
use crate::base::files::{Files, identity};
use crate::base::limits::FILE_BYTES;
use crate::base::source::Source;

/// Reads a file in UTF-8, UTF-16 or Windows-1252.
pub(crate) fn read(files: &dyn Files, path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    let bytes = files
        .read(path, FILE_BYTES + 1)
        .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    if bytes.len() as u64 > FILE_BYTES {
        return Err(Error::new(format!(
            "{name}:1: the file passes the size limit of {} MiB",
            FILE_BYTES >> 20
        )));
    }
    let source = Source::of_file(name, identity(files, path), &decoded(&bytes));
    match source.text.find('\0').map(|at| source.line_of(at)) {
        Some(line) => Err(Error::new(format!(
            "{}:{line}: this is not text: it holds a zero byte",
            source.name
        ))),
        None => Ok(source),
    }
}

fn decoded(bytes: &[u8]) -> String {
    let wide = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => UTF_16BE,
        _ => return utf8_or_windows_1252(bytes),
    };
    wide.decode(bytes).0.into_owned()
}

/// Bytes that are not UTF-8 are taken for Windows-1252, so that one stray byte spoils no other character.
pub(crate) fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
