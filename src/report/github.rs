//! Workflow commands, which GitHub Actions shows beside the lines of a pull request.

use super::outline::{Line, join};
use super::summary::{self, Counts};
use super::text::plain;
use super::{Step, changes};
use crate::base::markup::terminal;
use crate::verify::{Audit, Change, Changes, Verdict};

pub(super) fn audit(audit: &Audit) -> String {
    let annotate = |step: Step| {
        let (level, title) = match step.verdict() {
            Verdict::False if step.is_root() => ("error", "False step: an error enters here"),
            Verdict::False => ("error", "False step, inherited"),
            _ => ("warning", "Unchecked step"),
        };
        annotation(
            level,
            &(place(step.file(), Some(step.line())) + "title=" + &property(title)),
            &summary::complaint(step),
        )
    };
    let faults = audit.reported().flat_map(summary::faults).map(annotate);
    let remarks = audit.reported().flat_map(summary::skipped);
    let counts = join(
        [Counts::of(audit.steps()).line()]
            .into_iter()
            .chain(remarks),
        " ",
    );
    faults
        .chain([format!("isserlis: {}\n", plain(&counts))])
        .collect()
}

pub(super) fn changes(changes: &Changes) -> String {
    let annotate = |change: &Change| {
        let [old, new] = [&change.old, &change.new].map(|record| changes::record(record.as_ref()));
        let message = changes::subject(change) + ": old: " + old + "; new: " + new;
        annotation(
            "error",
            &(place(&change.file, change.line) + "title=Changed from the baseline"),
            &message,
        )
    };
    changes
        .list
        .iter()
        .map(annotate)
        .chain([format!("isserlis: {}\n", plain(&changes::count(changes)))])
        .collect()
}

fn annotation(level: &str, properties: &str, message: &Line) -> String {
    format!("::{level} {properties}::{}\n", data(&plain(message)))
}

/// What is gone has no place.
fn place(file: &str, line: Option<usize>) -> String {
    let file = property(file.trim_start_matches("./"));
    line.map_or_else(String::new, |line| format!("file={file},line={line},"))
}

fn data(text: &str) -> String {
    terminal(
        &text
            .replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A"),
    )
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
