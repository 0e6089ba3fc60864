//! Finds the Markdown cells of a Jupyter notebook.

use std::ops::Range;
use std::sync::Arc;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::mapped::Mapped;
use crate::base::error::{Error, Result, excerpt};
use crate::base::source::{Source, Span};

#[derive(Deserialize)]
struct Json<'a> {
    #[serde(borrow)]
    cells: Option<Vec<Cell<'a>>>,
    /// Before version 4, the cells stood one level down.
    #[serde(borrow, default)]
    worksheets: Vec<Json<'a>>,
}

#[derive(Deserialize)]
struct Cell<'a> {
    cell_type: String,
    #[serde(borrow)]
    source: Option<&'a RawValue>,
}

#[derive(Default)]
pub(super) struct Notebook {
    /// The Markdown cells, one after another.
    pub markdown: Mapped,
    /// Each one's bytes in that text.
    pub cells: Vec<Range<usize>>,
    /// Where each one starts in the file, and its number among all the cells.
    pub numbers: Vec<(usize, usize)>,
}

pub(super) fn read(source: &Arc<Source>) -> Result<Notebook> {
    let json: Json = serde_json::from_str(&source.text).map_err(|error| {
        let message = error.to_string();
        let cause = message.split(" at line ").next().unwrap_or_default();
        refusal(source, error.line(), cause)
    })?;
    if json.cells.is_none() && json.worksheets.is_empty() {
        return Err(refusal(source, 1, "it has no `cells`"));
    }
    let sheets = json.worksheets.into_iter().map(|sheet| sheet.cells);
    let cells = sheets.chain([json.cells]).flatten().flatten();
    let mut notebook = Notebook::default();
    for (number, cell) in (1..).zip(cells) {
        let Some(raw) = cell.source.map(RawValue::get) else {
            continue;
        };
        let content = raw.trim_start_matches(['[', '"', ' ', '\n', '\t']);
        let is_typeset = content.starts_with("%%latex") || content.starts_with("%%markdown");
        if cell.cell_type == "markdown" || is_typeset {
            let offset = raw.as_ptr().addr() - source.text.as_ptr().addr();
            let start = notebook.markdown.text.len();
            decode_strings(raw, offset, &mut notebook.markdown);
            notebook.cells.push(start..notebook.markdown.text.len());
            notebook.numbers.push((offset, number));
        }
    }
    Ok(notebook)
}

fn refusal(source: &Arc<Source>, line: usize, cause: &str) -> Error {
    let line = line.clamp(1, source.line_of(source.text.len()));
    let span = Span::new(source, source.line_range(line));
    Error::at(&span, format!("this is no notebook: {}", excerpt(cause)))
}

/// Adds the content of every string in `json`, which is well formed and stands at `offset` in its file.
fn decode_strings(json: &str, offset: usize, out: &mut Mapped) {
    let (mut at, mut is_inside) = (0, false);
    while let Some(length) = json[at..].find(['"', '\\']) {
        if is_inside {
            out.copy(&json[at..at + length], offset + at);
        }
        at += length;
        if json[at..].starts_with('"') {
            (at, is_inside) = (at + 1, !is_inside);
            continue;
        }
        let end = at + escape_length(&json[at..]);
        let decoded = serde_json::from_str::<String>(&format!("\"{}\"", &json[at..end]));
        let decoded = decoded.unwrap_or_default().replace(['\r', '\0'], "");
        out.replace(&decoded, offset + at..offset + end);
        at = end;
    }
}

/// A character outside the basic plane takes two escapes.
fn escape_length(json: &str) -> usize {
    match json.as_bytes() {
        [
            _,
            b'u',
            b'd' | b'D',
            b'8' | b'9' | b'a' | b'b' | b'A' | b'B',
            _,
            _,
            b'\\',
            b'u',
            ..,
        ] => 12,
        [_, b'u', ..] => 6,
        _ => 2,
    }
}
