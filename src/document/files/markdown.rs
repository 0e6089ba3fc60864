//! Turns Markdown into LaTeX. Mathematics, words, macro definitions and `isserlis:` comments stay, and code goes.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::blocks::{Blocks, Hint, Part};
use super::is_display;
use super::mapped::Mapped;
use super::sweave::COMPUTED;

/// How far the search for the end of code or mathematics within a paragraph goes, in bytes.
const INLINE: usize = 4_000;
/// The same for a display.
const DISPLAY: usize = 50_000;

/// Each pair of marks around mathematics, and whether it makes a display.
const DELIMITERS: [(&str, &str, bool); 8] = [
    ("$$", "$$", true),
    ("{$$}", "{/$$}", false),
    ("{math}`", "`", false),
    (r"\\[", r"\\]", true),
    (r"\\(", r"\\)", false),
    (r"\[", r"\]", true),
    (r"\(", r"\)", false),
    ("$`", "`$", false),
];

/// Pairs of marks around what is neither prose nor mathematics.
const HIDING: [(&str, &str); 6] = [
    ("<!--", "-->"),
    ("<pre", "</pre>"),
    ("<code", "</code>"),
    ("<script", "</script>"),
    ("<style", "</style>"),
    ("{% highlight", "{% endhighlight %}"),
];

/// Adds the LaTeX of `markdown`, which stands at `offset` in its own text.
pub(super) fn convert(markdown: &str, offset: usize, out: &mut Mapped) {
    let blocks = Blocks::of(markdown);
    let mut writer = Writer {
        text: &blocks.text,
        hints: &blocks.hints,
        never_closed: FxHashSet::default(),
        offset,
        out,
    };
    for part in &blocks.parts {
        match part {
            Part::Prose(range) => {
                writer.text = &blocks.text[..range.end];
                writer.prose(range.start);
                writer.text = &blocks.text;
            }
            Part::Display(range) => writer.formula(range.clone(), true),
            Part::Latex(range) => drop(writer.copy(range.clone())),
            Part::Command(latex, range) => drop(writer.replace(latex, range.clone())),
        }
    }
    writer.replace("\n\n", markdown.len()..markdown.len());
}

/// A method that deals with something returns where that ends.
struct Writer<'a> {
    /// Up to the end of the part at hand.
    text: &'a str,
    hints: &'a [(Range<usize>, Hint)],
    /// Closing marks that the rest of the part lacks; remembering them keeps the search linear.
    never_closed: FxHashSet<String>,
    offset: usize,
    out: &'a mut Mapped,
}

impl<'a> Writer<'a> {
    fn copy(&mut self, range: Range<usize>) -> usize {
        self.out
            .copy(&self.text[range.clone()], self.offset + range.start);
        range.end
    }

    fn replace(&mut self, latex: &str, range: Range<usize>) -> usize {
        self.out
            .replace(latex, self.offset + range.start..self.offset + range.end);
        range.end
    }

    fn prose(&mut self, mut at: usize) {
        self.never_closed.clear();
        while at < self.text.len() {
            while self.hints.first().is_some_and(|(own, _)| own.start < at) {
                self.hints = &self.hints[1..];
            }
            let next_hint = self.hints.first().map_or(usize::MAX, |(own, _)| own.start);
            let plain = &self.text[at..next_hint.min(self.text.len())];
            let length = plain.find(['`', '<', '\\', '$', '%', '{', ']', ':']);
            at = self.copy(at..at + length.unwrap_or(plain.len()));
            if length.is_some() {
                at = self.construct(at);
            } else if at == next_hint && at < self.text.len() {
                at = self.hinted(at);
            }
        }
    }

    fn hinted(&mut self, at: usize) -> usize {
        let Some((range, hint)) = self.hints.split_off_first() else {
            return at;
        };
        match hint {
            Hint::Code => self.replace("\n\n", at..range.end.min(self.text.len())),
            Hint::Item => {
                let rest = self.text[at..].trim_start_matches([' ', '\t']);
                let content = rest.trim_start_matches(|c: char| c.is_ascii_digit());
                let marker_end = self.text.len() - content.len().saturating_sub(1);
                self.replace(r"\item ", at..self.text.ceil_char_boundary(marker_end))
            }
            // A line of `=` under the start of a display makes no heading.
            Hint::Heading(_) if self.text[at..].starts_with(['$', '\\']) => at,
            Hint::Heading(level) => {
                let name =
                    ["section", "subsection", "subsubsection", "paragraph"][level.min(&4) - 1];
                self.replace(&format!("\\{name}{{}}"), at..at)
            }
        }
    }

    fn construct(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        if let Some(&(open, close, is_display)) =
            DELIMITERS.iter().find(|own| rest.starts_with(own.0))
        {
            let inside = at + open.len();
            let Some(end) = self.partner(at, inside, close) else {
                return self.replace(" ", at..inside);
            };
            self.formula(inside..end, is_display);
            return end + close.len();
        }
        if let Some(&(open, close)) = HIDING.iter().find(|own| rest.starts_with(own.0))
            && let Some(end) = self.find(close, at + open.len())
        {
            return self.hidden(at..end + close.len(), at + open.len()..end);
        }
        match rest.as_bytes()[0] {
            b'`' => self.code(at),
            b'$' => self.dollar(at),
            b'{' => self.shortcode(at),
            b']' => self.link(at),
            b':' => self.division(at),
            b'<' => self.tag(at),
            b'%' if is_order(&rest[1..]) => self.copy(at..at + self.line(at).len()),
            b'%' => self.replace(" ", at..at + 1),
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

    /// The mark that closes a formula. It may stand after a blank line only if no prose comes first.
    fn partner(&mut self, at: usize, inside: usize, close: &str) -> Option<usize> {
        let end = self
            .find(close, inside)
            .filter(|end| end - inside < DISPLAY)?;
        let content = &self.text[inside..end];
        let mut inner_lines = content.split('\n').skip(1).collect::<Vec<_>>();
        inner_lines.pop();
        if !inner_lines.iter().any(|line| line.trim().is_empty()) {
            return Some(end);
        }
        let before = self.text[..at].rsplit('\n').next().unwrap_or("");
        let is_set_off = before.trim().is_empty() || self.line(inside).trim().is_empty();
        let is_one_environment = content.trim().starts_with(r"\begin") && content.contains(r"\end");
        let opens_another = self.line(end + close.len()).contains(close);
        let has_prose = content.lines().any(is_prose);
        (is_one_environment || is_set_off && !has_prose && !opens_another).then_some(end)
    }

    fn line(&self, from: usize) -> &'a str {
        self.paragraph(from).split('\n').next().unwrap_or("")
    }

    /// The rest of the paragraph, as far as anything inline can reach.
    fn paragraph(&self, from: usize) -> &'a str {
        let near = &self.text[from..self.text.floor_char_boundary(from + INLINE)];
        near.split("\n\n").next().unwrap_or(near)
    }

    fn code(&mut self, at: usize) -> usize {
        let inside = self.text.len() - self.text[at..].trim_start_matches('`').len();
        let marks = &self.text[at..inside];
        let length = self.paragraph(inside).find(marks);
        self.replace(
            " ",
            at..inside + length.map_or(0, |length| length + marks.len()),
        )
    }

    /// A dollar opens mathematics only if the next one can close it: `$5 and $6` is money.
    fn dollar(&mut self, at: usize) -> usize {
        let rest = self.paragraph(at + 1);
        let mut ends = rest.match_indices('$').map(|(end, _)| end);
        match ends.find(|&end| can_close(&rest[..end])) {
            Some(length) if is_mathematics(&rest[..length], &rest[length + 1..]) => {
                self.formula(at + 1..at + 1 + length, false);
                at + length + 2
            }
            _ => self.replace(" ", at..at + 1),
        }
    }

    fn hidden(&mut self, whole: Range<usize>, content: Range<usize>) -> usize {
        if is_order(self.text[content.clone()].trim_start()) {
            self.replace("%", whole.start..content.start);
            let order = self.text[content.clone()].replace('\n', " ");
            self.out.copy(&order, self.offset + content.start);
            return self.replace("\n", content.end..whole.end);
        }
        self.replace(" ", whole)
    }

    /// Quarto's `{{< include FILE >}}`.
    fn shortcode(&mut self, at: usize) -> usize {
        let code = self
            .line(at)
            .strip_prefix("{{<")
            .and_then(|rest| rest.split_once(">}}"));
        let Some((code, _)) = code else {
            return self.copy(at..at + 1);
        };
        let file = code.trim().strip_prefix("include ");
        let input = file.map(|file| format!(r"\input{{{}}}", file.trim_matches([' ', '"', '\''])));
        self.replace(&input.unwrap_or_default(), at..at + code.len() + 6)
    }

    /// The address of a link is no prose.
    fn link(&mut self, at: usize) -> usize {
        let address = self
            .line(at)
            .strip_prefix("](")
            .and_then(|rest| rest.split_once(')'));
        match address.filter(|(address, _)| !address.contains([' ', '\\'])) {
            Some((address, _)) => self.replace(" ", at..at + address.len() + 3),
            None => self.copy(at..at + 1),
        }
    }

    fn tag(&mut self, at: usize) -> usize {
        let name = self.line(at + 1).split_once('>').map(|(inside, _)| inside);
        let is_tag = name.is_some_and(|name| {
            name.trim_start_matches('/')
                .starts_with(char::is_alphabetic)
                && !name.contains(['$', '\\'])
        });
        self.replace(
            " ",
            at..at + 1 + name.filter(|_| is_tag).map_or(0, |name| name.len() + 1),
        )
    }

    /// Pandoc's `::: {.example}` up to `:::`, of which only the start of a theorem or an exercise matters.
    fn division(&mut self, at: usize) -> usize {
        let line = self.line(at);
        if !line.starts_with(":::") || line.contains('$') {
            return self.copy(at..at + 1);
        }
        let kinds = [
            "#thm", "#lem", "#prp", "#exm", "#exr", "theorem", "lemma", "example", "exercise",
        ];
        let is_block = kinds.iter().any(|kind| line.contains(kind));
        let latex = if is_block {
            "\\begin{example}\n\n"
        } else {
            "\n\n"
        };
        self.replace(latex, at..at + line.len())
    }

    fn backslash(&mut self, at: usize) -> usize {
        let rest = self.line(at);
        let name = rest
            .strip_prefix(r"\begin{")
            .and_then(|rest| rest.split_once('}'));
        if let Some((name, _)) = name.filter(|(name, _)| is_display(name)) {
            let Some(end) = self.find(&format!(r"\end{{{name}}}"), at) else {
                return self.copy(at..at + 1);
            };
            self.mathematics(at..end);
            return self.copy(end..end + 1);
        }
        match rest[1..].chars().next() {
            Some(next) if next.is_alphabetic() => self.copy(at..at + 1),
            next => self.copy(at..at + 1 + next.map_or(0, char::len_utf8)),
        }
    }

    fn formula(&mut self, range: Range<usize>, is_display: bool) {
        let [open, close] = if is_display {
            [r"\[", r"\]"]
        } else {
            [r"\(", r"\)"]
        };
        self.replace(open, range.start..range.start);
        self.mathematics(range.clone());
        // The blank keeps a last backslash from taking the closing mark's.
        self.replace(&format!(" {close}"), range.end..range.end);
    }

    /// Undoes Markdown's escapes, and keeps a comment from hiding the closing mark.
    fn mathematics(&mut self, range: Range<usize>) {
        const ENTITIES: [(&str, &str); 3] = [("&amp;", "&"), ("&lt;", "<"), ("&gt;", ">")];
        let mut at = range.start;
        while let Some(length) = self.text[at..range.end].find(['\\', '%', '&', '<', '`']) {
            at = self.copy(at..at + length);
            let rest = &self.text[at..range.end];
            let line = rest.split('\n').next().unwrap_or(rest);
            let entity = ENTITIES.iter().find(|(entity, _)| rest.starts_with(entity));
            at = match (rest.as_bytes(), entity) {
                (_, Some((entity, plain))) => self.replace(plain, at..at + entity.len()),
                ([b'\\', b'_' | b'*', ..], _) => at + 1,
                // Here `\[` is an escaped bracket, and starts no display.
                ([b'\\', b'[' | b']', ..], _) => at + 1,
                ([b'\\', b'\\' | b'%', ..], _) => self.copy(at..at + 2),
                ([b'%', ..], _) if !is_order(&rest[1..]) => at + line.len(),
                ([b'`', b'r' | b'{', ..], _) => {
                    let length = line[1..].find('`').map_or(1, |length| length + 2);
                    self.replace(COMPUTED, at..at + length)
                }
                _ => match rest.strip_prefix("<!--").and_then(|rest| rest.find("-->")) {
                    Some(length) => self.hidden(at..at + length + 7, at + 4..at + 4 + length),
                    None => self.copy(at..at + 1),
                },
            };
        }
        self.copy(at..range.end);
    }
}

/// Whether a dollar after `before` is neither escaped nor inside `\text{...}`.
fn can_close(before: &str) -> bool {
    let text = before.rfind(r"\text{");
    !before.ends_with('\\') && text.is_none_or(|text| before[text..].contains('}'))
}

fn is_mathematics(inside: &str, after: &str) -> bool {
    let is_tight = inside.trim() == inside;
    let is_price = inside.starts_with(|c: char| c.is_ascii_digit()) && !inside.contains('\\');
    let is_padded = !is_price && inside.contains(['\\', '=', '^', '_']) && !inside.contains('`');
    !after.starts_with(|c: char| c.is_ascii_digit()) && (is_tight || is_padded)
}

/// Whether a line is plainly words, or a heading.
fn is_prose(line: &str) -> bool {
    let before_commands = line.split(['\\', '%']).next().unwrap_or(line);
    let words = before_commands.split([' ', ',', '.']);
    let words = words.filter(|word| word.len() > 2 && word.chars().all(char::is_alphabetic));
    line.starts_with('#') || words.count() > 2
}

fn is_order(comment: &str) -> bool {
    comment
        .trim_start_matches([' ', '\t'])
        .starts_with("isserlis:")
}
