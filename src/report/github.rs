//! Workflow commands, which GitHub Actions shows beside the lines of a pull request.

use super::outline::{Line, join};
use super::summary::{self, Counts};
use super::text::plain;
use super::{Step, changes};
use crate::base::markup::terminal;
use crate::verify::{Audit, Change, Changes, Verdict};

pub(super) fn audit(audit: &Audit) -> String {
    let faults = audit
        .reported()
        .flat_map(summary::faults)
        .map(annotate_step);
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
    changes
        .list
        .iter()
        .map(annotate_change)
        .chain([format!("isserlis: {}\n", plain(&changes::count(changes)))])
        .collect()
}

fn annotate_step(step: Step) -> String {
    let (level, title) = match step.verdict() {
        Verdict::False if step.is_root() => ("error", "False step: an error enters here"),
        Verdict::False => ("error", "False step, inherited"),
        _ => ("warning", "Unchecked step"),
    };
    let properties = place(step.file(), Some(step.line())) + "title=" + &property(title);
    annotation(level, &properties, &summary::complaint(step))
}

fn annotate_change(change: &Change) -> String {
    let [old, new] = [&change.old, &change.new].map(|record| changes::record(record.as_ref()));
    let message = changes::subject(change) + ": old: " + old + "; new: " + new;
    let properties = place(&change.file, change.line) + "title=Changed from the baseline";
    annotation("error", &properties, &message)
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
