//! Takes the R code out of an `.Rnw` file.

use super::mapped::{Mapped, lines};

/// What stands in the place of a value that R would compute.
pub(super) const COMPUTED: &str = r"\Rcode ";

pub(super) fn as_latex(text: &str) -> Mapped {
    let (mut latex, mut in_chunk) = (Mapped::default(), false);
    for (start, line) in lines(text, 0..text.len()) {
        let content = line.trim();
        if content.starts_with("<<") && content.contains(">>=") {
            in_chunk = true;
            latex.replace(&child_input(content), start..start + line.len());
        } else if in_chunk {
            let after = content.strip_prefix('@');
            in_chunk = !after.is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', '%']));
        } else {
            copy_without_code(line, start, &mut latex);
        }
    }
    latex
}

/// The `\input` that a chunk's option `child = "file"` amounts to, if it has one.
pub(super) fn child_input(options: &str) -> String {
    let Some((_, after)) = options.split_once("child") else {
        return String::new();
    };
    let Some(value) = after.trim_start().strip_prefix('=') else {
        return String::new();
    };
    let value = value.trim_start();
    let files = match value.strip_prefix("c(") {
        Some(list) => list.split(')').next().unwrap_or(list),
        None => value.split(',').next().unwrap_or(value),
    };
    let names = files.split(['"', '\'']).skip(1).step_by(2);
    names.map(|name| format!(r"\input{{{name}}}")).collect()
}

fn copy_without_code(mut line: &str, mut start: usize, latex: &mut Mapped) {
    while let Some(at) = line.find(r"\Sexpr{") {
        let end = at + group_length(&line[at..]);
        latex.copy(&line[..at], start);
        latex.replace(COMPUTED, start + at..start + end);
        (line, start) = (&line[end..], start + end);
    }
    latex.copy(line, start);
}

/// The length up to the brace that closes the first one, or else to the end of the line.
fn group_length(text: &str) -> usize {
    let mut depth = 0;
    for (at, c) in text.char_indices() {
        match c {
            '{' => depth += 1,
            '}' if depth == 1 => return at + 1,
            '}' => depth -= 1,
            _ => {}
        }
    }
    text.trim_end().len()
}
