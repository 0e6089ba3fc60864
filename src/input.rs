//! Reading a text file as people save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, Result};
use crate::limits::FILE_BYTES;
use crate::source::Source;

/// Reads a file in UTF-8, UTF-16 or Windows-1252.
pub(crate) fn read(path: &Path) -> Result<Arc<Source>> {
    let name = path.display().to_string();
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(FILE_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| Error::new(format!("cannot read {name}: {error}")))?;
    if bytes.len() as u64 > FILE_BYTES {
        return Err(Error::new(format!(
            "{name}:1: the file passes the size limit of {} MiB",
            FILE_BYTES >> 20
        )));
    }
    let (text, ..) = encoding_of(&bytes).decode(&bytes);
    let source = Source::new(name, &text);
    match source.text.find('\0').map(|at| source.line_of(at)) {
        Some(line) => {
            Err(Error::new(format!("{}:{line}: this is not text: it holds a zero byte", source.name)))
        }
        None => Ok(source),
    }
}

/// The encoding to use when there is no byte-order mark.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
