//! Turns Markdown into LaTeX of the same length, so that every offset keeps its line.
//!
//! Mathematics, macro definitions and `isserlis:` comments stay. Code, and all else that TeX would
//! misread, becomes blank.

use std::ops::Range;

use rustc_hash::FxHashSet;

pub(super) fn as_latex(markdown: &str) -> String {
    let mut page = Page {
        bytes: markdown.as_bytes().to_vec(),
    };
    page.blank_blocks(markdown);
    let text = page.text();
    let mut prose = Prose {
        text: &text,
        page,
        never_closed: FxHashSet::default(),
    };
    let (mut at, code) = (0, indented_code(markdown));
    while let Some(found) = text[at..]
        .find(['`', '<', '\\', '$', '%', '{'])
        .map(|found| at + found)
    {
        // Indented lines are code, unless they stand inside a formula.
        at = match code.get(code.partition_point(|line| line.end <= found)) {
            Some(line) if (at..=found).contains(&line.start) => {
                prose.page.replace(line.clone(), "")
            }
            _ => prose.construct(found),
        };
    }
    prose.page.text()
}

/// The lines that are indented after a blank one, other than those of a list, a call-out or an HTML block.
fn indented_code(text: &str) -> Vec<Range<usize>> {
    let (mut code, mut start) = (Vec::new(), 0);
    let (mut is_nested, mut follows_text) = (false, false);
    for line in text.split_inclusive('\n') {
        let content = line.trim();
        let is_indented = line.starts_with("    ") || line.starts_with('\t');
        if is_indented && !is_nested && !follows_text {
            code.push(start..start + line.len());
        } else {
            let first = content.split_whitespace().next().unwrap_or("");
            let is_item =
                ["-", "*", "+"].contains(&first) || first.len() < 6 && first.ends_with(['.', ')']);
            let opens = is_item
                || content.starts_with(['<', '!', '?', ':', '='])
                || content.starts_with("[^");
            let closes = !follows_text && !line.starts_with(char::is_whitespace);
            (is_nested, follows_text) = (opens || is_nested && !closes, !content.is_empty());
        }
        start += line.len();
    }
    code
}

struct Page {
    bytes: Vec<u8>,
}

impl Page {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// Blanks `range`, but for its line ends, and writes `start` at its start.
    fn replace(&mut self, range: Range<usize>, start: &str) -> usize {
        let stretch = &mut self.bytes[range.clone()];
        stretch
            .iter_mut()
            .filter(|byte| **byte != b'\n')
            .for_each(|byte| *byte = b' ');
        stretch[..start.len()].copy_from_slice(start.as_bytes());
        range.end
    }

    /// Blanks fenced code and the marks of block quotes. A `math` fence is a display.
    fn blank_blocks(&mut self, text: &str) {
        let (mut start, mut fence, mut is_quoted) = (0, None::<(&str, &str)>, false);
        let (mut dollars, is_math) = (0, |language| matches!(language, "math" | "{math}"));
        for line in text.split_inclusive('\n') {
            let whole = start..start + line.trim_end_matches('\n').len();
            start += line.len();
            let content = line.trim_start_matches([' ', '\t', '>']);
            // Inside a display that is not quoted, `>` is a relation.
            if dollars % 2 == 0 || line.trim().is_empty() {
                (is_quoted, dollars) = (line.trim_start().starts_with('>'), 0);
            }
            if is_quoted {
                self.replace(whole.start..start - content.len(), "");
            }
            let marks = |mark| &content[..content.len() - content.trim_start_matches(mark).len()];
            let marks = if content.starts_with('~') {
                marks('~')
            } else {
                marks('`')
            };
            let info = content[marks.len()..].trim();
            match fence {
                Some((open, language)) if marks.starts_with(open) && info.is_empty() => {
                    self.replace(whole, if is_math(language) { "$$" } else { "" });
                    fence = None;
                }
                Some((_, "math" | "{math}" | "{=latex}" | "{=tex}")) => {}
                Some(_) => drop(self.replace(whole, "")),
                None if marks.len() >= 3
                    && !info.contains(['`', '~', '\\'])
                    && dollars % 2 == 0 =>
                {
                    self.replace(whole, if is_math(info) { "$$" } else { "" });
                    fence = Some((marks, info));
                }
                None => {
                    dollars += line
                        .split('`')
                        .step_by(2)
                        .map(|part| part.matches("$$").count())
                        .sum::<usize>()
                }
            }
        }
    }
}

struct Prose<'a> {
    text: &'a str,
    page: Page,
    /// Closing marks that the rest of the text lacks; remembering them keeps the search linear.
    never_closed: FxHashSet<String>,
}

/// How far the search for the end of code or mathematics within a paragraph goes, in bytes.
const INLINE: usize = 4_000;

impl<'a> Prose<'a> {
    /// Deals with what starts at `at`, and returns where it ends.
    fn construct(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        for (open, close, new_open, new_close) in [
            ("$$", "$$", "$$", "$$"),
            ("{$$}", "{/$$}", r"\(", r"\)"),
            (r"\\[", r"\\]", r"\[", r"\]"),
            (r"\\(", r"\\)", r"\(", r"\)"),
            (r"\[", r"\]", r"\[", r"\]"),
            (r"\(", r"\)", r"\(", r"\)"),
            ("$`", "`$", r"\(", r"\)"),
        ] {
            if rest.starts_with(open) {
                let inside = at + open.len();
                let Some(end) = self.find(close, inside) else {
                    return self.page.replace(at..inside, "");
                };
                self.page.replace(at..inside, new_open);
                self.mathematics(inside..end);
                return self.page.replace(end..end + close.len(), new_close);
            }
        }
        match rest.as_bytes()[0] {
            b'`' => self.code(at),
            b'$' => self.dollar(at),
            b'<' => self.html(at),
            b'{' => self.shortcode(at),
            b'%' if is_order(&rest[1..]) => at + rest.find('\n').unwrap_or(rest.len()),
            b'%' => self.page.replace(at..at + 1, ""),
            _ => self.backslash(at),
        }
    }

    fn find(&mut self, close: &str, from: usize) -> Option<usize> {
        if self.never_closed.contains(close) {
            return None;
        }
        let found = self.text[from..].find(close);
        if found.is_none() {
            self.never_closed.insert(close.to_owned());
        }
        found.map(|length| from + length)
    }

    /// The rest of the paragraph, as far as anything inline can reach.
    fn paragraph(&self, from: usize) -> &'a str {
        let near = &self.text[from..self.text.floor_char_boundary(from + INLINE)];
        near.split("\n\n").next().unwrap_or(near)
    }

    fn code(&mut self, at: usize) -> usize {
        let inside = self.text.len() - self.text[at..].trim_start_matches('`').len();
        let marks = &self.text[at..inside];
        let length = self
            .paragraph(inside)
            .find(marks)
            .map_or(0, |length| length + marks.len());
        self.page.replace(at..inside + length, "")
    }

    /// A dollar opens mathematics only if the next one can close it: `$5 and $6` is money.
    fn dollar(&mut self, at: usize) -> usize {
        let rest = self.paragraph(at + 1);
        let end = rest.match_indices('$').map(|(end, _)| end).find(|&end| {
            let before = &rest[..end];
            !before.ends_with('\\')
                && before
                    .rfind(r"\text{")
                    .is_none_or(|text| before[text..].contains('}'))
        });
        let is_mathematics = |&end: &usize| {
            let (inside, after) = (&rest[..end], &rest[end + 1..]);
            let is_tight = inside.trim() == inside;
            let is_price = inside.starts_with(|c: char| c.is_ascii_digit()) && !is_tight;
            let is_padded_formula =
                !is_price && inside.contains(['\\', '=', '^', '_']) && !inside.contains('`');
            !after.starts_with(|c: char| c.is_ascii_digit()) && (is_tight || is_padded_formula)
        };
        let Some(length) = end.filter(is_mathematics) else {
            return self.page.replace(at..at + 1, "");
        };
        self.mathematics(at + 1..at + 1 + length);
        at + length + 2
    }

    fn html(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        let pairs = [
            ("<!--", "-->"),
            ("<pre", "</pre>"),
            ("<code", "</code>"),
            ("<script", "</script>"),
        ];
        let pair = pairs.into_iter().find(|(open, _)| rest.starts_with(open));
        let Some((inside, end, close)) = pair.and_then(|(open, close)| {
            Some((at + open.len(), self.find(close, at + open.len())?, close))
        }) else {
            return at + 1;
        };
        let content = &self.text[inside..end];
        if !is_order(content.trim_start()) {
            return self.page.replace(at..end + close.len(), "");
        }
        self.page.replace(at..inside, "%");
        self.page.bytes[inside..end]
            .iter_mut()
            .filter(|byte| **byte == b'\n')
            .for_each(|byte| *byte = b' ');
        self.page.replace(end..end + close.len(), "\n")
    }

    /// Quarto's `{{< include FILE >}}`.
    fn shortcode(&mut self, at: usize) -> usize {
        let Some(rest) = self.text[at..].strip_prefix("{{< include ") else {
            return at + 1;
        };
        let start = self.text.len() - rest.len();
        let Some((file, _)) = self.paragraph(start).split_once(">}}") else {
            return start;
        };
        self.page.replace(
            at..start + file.len() + 3,
            &format!(r"\input{{{}}}", file.trim()),
        )
    }

    fn backslash(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        let name = rest
            .strip_prefix(r"\begin{")
            .and_then(|_| self.paragraph(at + 7).split_once('}'));
        match name.filter(|(name, _)| super::formulas::is_display(name)) {
            Some((name, _)) => match self.find(&format!(r"\end{{{name}}}"), at) {
                Some(end) => {
                    self.mathematics(at..end);
                    end
                }
                None => self.page.replace(at..at + 1, ""),
            },
            None if rest[1..].starts_with(char::is_alphabetic) => at + 1,
            None => self.text.ceil_char_boundary(at + 2),
        }
    }

    /// Undoes Markdown's escapes, and keeps a comment from hiding the closing mark.
    fn mathematics(&mut self, range: Range<usize>) {
        let mut at = range.start;
        while let Some(found) = self.text[at..range.end].find(['\\', '%', '&', '<', '`']) {
            at += found;
            let rest = &self.text[at..range.end];
            let entity = [("&amp;", "&"), ("&lt;", "<"), ("&gt;", ">")];
            at = match (
                rest.as_bytes(),
                entity.iter().find(|(entity, _)| rest.starts_with(entity)),
            ) {
                (_, Some((entity, plain))) => self.page.replace(at..at + entity.len(), plain),
                ([b'\\', b'_' | b'*', ..], _) => self.page.replace(at..at + 1, ""),
                ([b'\\', b'\\' | b'%', ..], _) => at + 2,
                ([b'%', ..], _) if !is_order(&rest[1..]) => self
                    .page
                    .replace(at..at + rest.find('\n').unwrap_or(rest.len()), ""),
                ([b'`', b'r', b' ' | b'\t', ..], _) if code_length(rest) > 6 => {
                    self.page.replace(at..at + code_length(rest), r"\Rcode")
                }
                _ if rest.starts_with("<!--") && rest.contains("-->") => {
                    self.html(at).min(range.end)
                }
                _ => at + 1,
            };
        }
    }
}

/// The length of the code between backticks that starts `text`, or 0 if its line does not close it.
fn code_length(text: &str) -> usize {
    text[1..]
        .find(['`', '\n'])
        .filter(|&end| text[1 + end..].starts_with('`'))
        .map_or(0, |end| end + 2)
}

fn is_order(comment: &str) -> bool {
    comment
        .trim_start_matches([' ', '\t'])
        .starts_with("isserlis:")
}
