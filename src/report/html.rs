//! An outline as one HTML page with MathML. It has no script, and loads nothing.

use itertools::Itertools;
use math_core::{LatexToMathML, MathDisplay};

use super::breaking::{LONGEST_LINE, full_size};
use super::outline::{Block, Columns, Entry, Formula, Inline, Line, Outline};
use crate::base::markup::html;
use crate::language::syntax::Notation;

const STYLE: &str = include_str!("page.css");

/// Ems of mathematics that fit across the page.
const PAGE: f32 = 52.0;

pub(super) fn page(outline: &Outline) -> String {
    let converter = &LatexToMathML::default();
    let blocks = outline.parts.iter().flat_map(|part| {
        let writer = Writer {
            notation: part.notation,
            converter,
        };
        part.blocks.iter().map(move |block| writer.block(block))
    });
    let (title, body) = (outline.title, blocks.format("\n"));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"#
    )
}

struct Writer<'a> {
    notation: &'a Notation,
    converter: &'a LatexToMathML,
}

impl Writer<'_> {
    fn block(&self, block: &Block) -> String {
        match block {
            Block::Subject(name) => format!("<h2>{}</h2>", html(name)),
            Block::Heading(heading) => format!("<h3>{heading}</h3>"),
            Block::Paragraph(line) | Block::Caption(line) => {
                format!("<p>{}</p>", self.line(line, PAGE))
            }
            Block::List(lines) => {
                format!(
                    "<ul>\n{}</ul>",
                    lines
                        .iter()
                        .map(|line| format!("<li>{}</li>\n", self.line(line, PAGE)))
                        .join("")
                )
            }
            Block::Display(formula) => {
                format!(r#"<p class="display">{}</p>"#, self.math(formula, PAGE))
            }
            Block::Entry(entry) => self.entry(entry),
            Block::Table(columns, rows) => self.table(columns, rows),
            Block::Folded(head, entries) => {
                // A browser unfolds the claim when a link leads inside it.
                let (title, facts) = (self.line(&head.title, PAGE), self.facts(head));
                let entries = entries.iter().map(|entry| self.entry(entry)).join("\n");
                format!(
                    "<details>\n<summary>{title}</summary>\n<div{}>{facts}\n{entries}</div>\n</details>",
                    id(head)
                )
            }
        }
    }

    fn entry(&self, entry: &Entry) -> String {
        format!(
            "<section{}>\n<p>{}</p>{}\n</section>",
            id(entry),
            self.line(&entry.title, PAGE),
            self.facts(entry)
        )
    }

    fn facts(&self, entry: &Entry) -> String {
        let fact = |(label, line): &(&str, Line)| {
            format!(
                "\n<dt>{label}</dt><dd>{}</dd>",
                self.line(line, PAGE - 10.0)
            )
        };
        format!("\n<dl>{}\n</dl>", entry.facts.iter().map(fact).join(""))
    }

    fn table(&self, columns: &Columns, rows: &[Vec<Line>]) -> String {
        let heading = |(heading, share): &(&str, f32)| {
            format!(r#"<th style="width:{:.0}%">{heading}</th>"#, 100.0 * share)
        };
        let row = |row: &Vec<Line>| {
            let (title, cells) = columns.split(row);
            let span = |title| {
                format!(
                    r#"<tr><td colspan="{}">{}</td></tr>"#,
                    cells.len(),
                    self.line(title, PAGE)
                )
            };
            let cell =
                |(cell, (_, share))| format!("<td>{}</td>", self.line(cell, share * PAGE - 1.0));
            let cells = cells
                .iter()
                .zip(columns.cells.iter().copied())
                .map(cell)
                .join("");
            format!(
                "<tbody>{}<tr>{cells}</tr></tbody>",
                title.map(span).unwrap_or_default()
            )
        };
        let (headings, rows) = (
            columns.cells.iter().map(heading).join(""),
            rows.iter().map(row).join("\n"),
        );
        format!(
            "<div class=\"table\"><table>\n<thead><tr>{headings}</tr></thead>\n{rows}\n</table></div>"
        )
    }

    fn line(&self, line: &Line, room: f32) -> String {
        let inline = |inline: &Inline| match inline {
            Inline::Text(text) => html(text),
            Inline::Strong(text) => format!("<strong>{}</strong>", html(text)),
            Inline::Code(text) => format!("<code>{}</code>", html(text)),
            Inline::Toned(tone, text) => format!(r#"<span class="{tone}">{}</span>"#, html(text)),
            Inline::Link { anchor, text } => format!(r##"<a href="#{anchor}">{}</a>"##, html(text)),
            Inline::Math(formula) => self.math(formula, room),
        };
        line.0.iter().map(inline).collect()
    }

    /// MathML, or the `.deriv` form if a name's `tex` form is more than the converter knows.
    fn math(&self, formula: &Formula, room: f32) -> String {
        let convert = |line: &String| {
            let line = Some(line).filter(|line| line.len() <= LONGEST_LINE)?;
            let converted = self
                .converter
                .convert_with_local_state(&full_size(line), MathDisplay::Inline)
                .ok()?;
            Some(converted.mathml).filter(|markup| is_only_mathml(markup))
        };
        let lines: Option<Vec<_>> = formula
            .lines(self.notation, room)
            .iter()
            .map(convert)
            .collect();
        lines.map_or_else(
            || format!("<code>{}</code>", html(&formula.plain())),
            |lines| lines.join("<wbr>"),
        )
    }
}

/// The converter passes some text through unescaped, such as an operator's name, so its tags are vetted.
fn is_only_mathml(markup: &str) -> bool {
    const ELEMENTS: &str = "math mrow mi mn mo mtext mspace mfrac msqrt mroot msub msup msubsup munder mover \
        munderover mmultiscripts mprescripts mpadded mphantom mstyle mtable mtr mtd";
    const ATTRIBUTES: &str = "accent accentunder depth displaystyle form height largeop linethickness lspace \
        mathvariant maxsize minsize movablelimits rspace scriptlevel stretchy style symmetric width";
    let is_among = |names: &str, name| names.split(' ').any(|known| known == name);
    markup.split('<').skip(1).all(|rest| {
        let Some((tag, _)) = rest.split_once('>') else {
            return false;
        };
        let (element, attributes) = tag.split_once(' ').unwrap_or((tag, ""));
        let mut names = attributes.trim_end_matches('/').split('"').step_by(2);
        is_among(ELEMENTS, element.trim_matches('/'))
            && attributes.matches('"').count() % 2 == 0
            && names.all(|name| {
                name.is_empty()
                    || name
                        .trim()
                        .strip_suffix('=')
                        .is_some_and(|name| is_among(ATTRIBUTES, name))
            })
    })
}

fn id(entry: &Entry) -> String {
    entry
        .anchor
        .iter()
        .map(|anchor| format!(r#" id="{anchor}""#))
        .collect()
}
