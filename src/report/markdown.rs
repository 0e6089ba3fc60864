//! An outline as Markdown for GitHub.
//!
//! Mathematics stands in code spans and fences, the forms in which Markdown leaves LaTeX alone.

use itertools::Itertools;

use super::breaking::full_size;
use super::outline::{Columns, Entry, Formula, Inline, Line, Outline, Passage};
use crate::base::markup::{markdown, terminal};
use crate::language::syntax::Notation;

/// Ems of mathematics that fit across GitHub's page.
const PAGE: f32 = 44.0;
/// A table may be wider, since it scrolls.
const TABLE: f32 = 54.0;

pub(super) fn page(outline: &Outline) -> String {
    let passages = outline.parts.iter().flat_map(|part| {
        part.passages
            .iter()
            .map(|passage| Writer(part.notation).passage(passage))
    });
    format!("# {}\n\n{}\n", outline.title, passages.format("\n\n"))
}

struct Writer<'a>(&'a Notation);

impl Writer<'_> {
    fn passage(&self, passage: &Passage) -> String {
        match passage {
            Passage::Subject(name) => format!("## {}", markdown(name)),
            Passage::Heading(heading) => format!("### {heading}"),
            Passage::Paragraph(line) | Passage::Caption(line) => self.line(line, PAGE),
            Passage::List(lines) => lines
                .iter()
                .map(|line| format!("- {}", self.line(line, PAGE)))
                .join("\n"),
            Passage::Display(formula) => {
                let lines = self.lines(formula, PAGE).join(" \\\\\n& \\quad ");
                format!("```math\n\\begin{{aligned}}\n& {lines}\n\\end{{aligned}}\n```")
            }
            Passage::Entry(entry) => self.entry(entry),
            Passage::Table(columns, rows) => self.table(columns, rows),
            Passage::Folded(head, entries) => [head]
                .into_iter()
                .chain(entries)
                .map(|entry| self.entry(entry))
                .join("\n\n"),
        }
    }

    fn entry(&self, entry: &Entry) -> String {
        let target = entry
            .anchor
            .iter()
            .map(|anchor| format!(r#"<a id="{anchor}"></a>"#))
            .join("");
        let facts = entry
            .facts
            .iter()
            .map(|(label, line)| format!("- {label}: {}", self.line(line, PAGE - 8.0)));
        format!(
            "{target}{}\n\n{}",
            self.line(&entry.title, PAGE),
            facts.format("\n")
        )
        .trim_end()
        .to_owned()
    }

    fn table(&self, columns: &Columns, rows: &[Vec<Line>]) -> String {
        let (headings, rule) = (
            columns.headings().join(" | "),
            columns.headings().map(|_| "---").join("|"),
        );
        format!(
            "| {headings} |\n|{rule}|\n{}",
            rows.iter().map(|row| self.row(columns, row)).join("\n")
        )
    }

    fn row(&self, columns: &Columns, row: &[Line]) -> String {
        let (title, cells) = columns.split(row);
        let mut written = Vec::from_iter(title.map(|title| self.line(title, PAGE)));
        for (cell, (_, share)) in cells.iter().zip(columns.cells) {
            written.push(self.line(cell, share * TABLE));
        }
        format!("| {} |", written.join(" | "))
    }

    fn line(&self, line: &Line, room: f32) -> String {
        line.0
            .iter()
            .map(|inline| self.inline(inline, room))
            .collect()
    }

    fn inline(&self, inline: &Inline, room: f32) -> String {
        match inline {
            Inline::Text(text) => markdown(text),
            Inline::Strong(text) | Inline::Toned(_, text) => format!("**{}**", markdown(text)),
            // A backtick would end a code span, and a bar the cell of a table.
            Inline::Code(text) if text.contains(['`', '|', '$']) => {
                format!("<code>{}</code>", markdown(text))
            }
            Inline::Code(text) => format!("`{}`", terminal(text)),
            Inline::Link { anchor, text } => format!("[{}](#{anchor})", markdown(text)),
            Inline::Math(formula) => self
                .lines(formula, room)
                .iter()
                .map(|line| format!("$`{}`$", full_size(line)))
                .join(" "),
        }
    }

    fn lines(&self, formula: &Formula, room: f32) -> Vec<String> {
        formula
            .lines(self.0, room)
            .iter()
            .map(|line| inert(line))
            .collect()
    }
}

/// The same mathematics, without the characters that would end a span or a cell, or start a tag.
fn inert(latex: &str) -> String {
    // GitHub refuses `\operatorname`.
    let replacements = [
        (r"\operatorname*{mean}", r"\mathop{\mathrm{mean}}"),
        (r"\operatorname", r"\mathrm"),
        (r"\|", r"\Vert "),
        ("|", r"\vert "),
        ("<", r"\lt "),
        (">", r"\gt "),
        ("`", "'"),
        (r"\$", "＄"),
        ("$", "＄"),
    ];
    let inert = replacements
        .iter()
        .fold(terminal(latex), |latex, (old, new)| latex.replace(old, new));
    inert.trim().to_owned()
}
