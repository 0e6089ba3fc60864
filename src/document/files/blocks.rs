//! Markdown's block structure: what is prose, what is code, and where headings and theorems stand.

use std::ops::Range;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use super::is_among;
use super::mapped::lines;
use super::sweave::child_input;

/// Fences of bookdown and MyST whose body is Markdown.
const PROSE_FENCES: &str = "theorem lemma corollary proposition conjecture definition example exercise \
    hypothesis proof remark solution block block2 asis note warning tip important admonition hint caution \
    attention danger error seealso margin sidebar dropdown toggle tab-item tab-set card epigraph figure topic \
    table list-table";
/// Fences that hold code, whatever it looks like.
const CODE_FENCES: &str = "r python julia bash sh sql stan js ojs css html cpp rcpp c tikz dot mermaid cat \
    verbatim embed comment code code-cell code-block raw eval-rst";
/// Fences inside one another that are looked into.
const DEPTH: usize = 8;

pub(super) enum Part {
    Prose(Range<usize>),
    Display(Range<usize>),
    Latex(Range<usize>),
    /// The LaTeX that these bytes amount to.
    Command(String, Range<usize>),
}

/// What the parser takes something for. It knows no mathematics, so inside a formula it is wrong.
#[derive(Clone, Copy)]
pub(super) enum Hint {
    Code,
    Heading(usize),
    Item,
}

pub(super) struct Blocks {
    /// The Markdown with blanks for the marks of block quotes.
    pub text: String,
    pub parts: Vec<Part>,
    pub hints: Vec<(Range<usize>, Hint)>,
}

impl Blocks {
    pub fn of(markdown: &str) -> Self {
        let mut blocks = Self {
            text: markdown.to_owned(),
            parts: Vec::new(),
            hints: Vec::new(),
        };
        blocks.add(0..markdown.len(), 0);
        blocks
    }

    fn add(&mut self, range: Range<usize>, depth: usize) {
        let masked = masked(&self.text[range.clone()]);
        let (mut prose_from, mut quoted_to) = (range.start, 0);
        for (event, own) in Parser::new(&masked).into_offset_iter() {
            let Event::Start(tag) = event else {
                continue;
            };
            let own = range.start + own.start..range.start + own.end;
            match tag {
                Tag::BlockQuote(_) if own.start >= quoted_to => {
                    quoted_to = own.end;
                    self.unquote(own);
                }
                Tag::CodeBlock(CodeBlockKind::Fenced(_)) => {
                    self.parts.push(Part::Prose(prose_from..own.start));
                    prose_from = own.end;
                    self.fence(own, depth);
                }
                Tag::CodeBlock(_) if depth == 0 && self.is_code(&own) => {
                    self.hints.push((own, Hint::Code));
                }
                Tag::Heading { level, .. } => self.hints.push((own, Hint::Heading(level as usize))),
                Tag::Item => self.hints.push((own, Hint::Item)),
                _ => {}
            }
        }
        self.parts.push(Part::Prose(prose_from..range.end));
    }

    fn unquote(&mut self, range: Range<usize>) {
        let mut plain = String::new();
        for (_, line) in lines(&self.text, range.clone()) {
            let content = line.trim_start_matches([' ', '\t', '>']);
            plain += &" ".repeat(line.len() - content.len());
            plain += content;
        }
        self.text.replace_range(range, &plain);
    }

    /// Indented lines are no code if they are a formula, or the body of a call-out, an HTML block or a footnote.
    fn is_code(&self, range: &Range<usize>) -> bool {
        let content = self.text[range.clone()].trim_start();
        let mut before = self.text[..range.start].lines().rev().take(200);
        let opener = before.find(|line| line.starts_with(|c: char| !c.is_whitespace()));
        let is_formula = ["$", r"\[", r"\begin"]
            .iter()
            .any(|mark| content.starts_with(mark));
        !is_formula && !opener.is_some_and(|line| line.starts_with(['<', '!', '?', ':', '=', '[']))
    }

    fn fence(&mut self, range: Range<usize>, depth: usize) {
        let whole = &self.text[range.clone()];
        let (head, rest) = whole.split_once('\n').unwrap_or((whole, ""));
        let last = rest.trim_end().rsplit('\n').next().unwrap_or("");
        let is_closed = ["```", "~~~"]
            .iter()
            .any(|mark| last.trim().starts_with(mark));
        let length = rest.trim_end().len() - if is_closed { last.len() } else { 0 };
        let (start, end) = (range.end - rest.len(), range.end);
        let (head_range, body) = (range.start..start, start..start + length);
        let info = head.trim_start_matches(['`', '~', ' ']).to_owned();
        let name = info.trim_start_matches('{').split([' ', ',', '}']).next();
        let name = name.unwrap_or("").to_lowercase();
        let argument = info.split_once('}').map_or("", |(_, after)| after.trim());
        match name.as_str() {
            "math" if info.starts_with('{') => self.equations(body),
            "math" => self.parts.push(Part::Display(body)),
            "=latex" | "=tex" => self.parts.push(Part::Latex(body)),
            "include" => self.command(format!(r"\input{{{argument}}}"), head_range),
            _ if info.starts_with('{') && depth < DEPTH && self.holds_prose(&name, &body) => {
                let environment = name
                    .trim_start_matches("prf:")
                    .replace(['%', '\\', '$'], "");
                self.command(format!("\\begin{{{environment}}}\n\n"), head_range);
                self.add(body, depth + 1);
                self.command(format!("\n\n\\end{{{environment}}}"), end..end);
            }
            _ => self.command(child_input(&info) + "\n\n", head_range),
        }
    }

    fn command(&mut self, latex: String, range: Range<usize>) {
        self.parts.push(Part::Command(latex, range));
    }

    /// A book may define kinds of theorem of its own, which show by their displays.
    fn holds_prose(&self, name: &str, body: &Range<usize>) -> bool {
        let body = &self.text[body.clone()];
        let has_display = ["$$", r"\[", r"\begin{"]
            .iter()
            .any(|mark| body.contains(mark));
        let is_word = name.chars().all(|c| c.is_ascii_alphabetic() || c == '-');
        is_among(name, PROSE_FENCES)
            || name.starts_with("prf:")
            || has_display && is_word && !is_among(name, CODE_FENCES)
    }

    /// MyST's `math` directive: options, and then equations that blank lines part.
    fn equations(&mut self, body: Range<usize>) {
        let (mut start, mut environments) = (body.start, 0);
        let mut label = None;
        for (at, line) in lines(&self.text, body.clone()) {
            let content = line.trim();
            environments += content.matches(r"\begin").count() as isize;
            environments -= content.matches(r"\end").count() as isize;
            if let Some(name) = content.strip_prefix(":label:") {
                label = Some(Part::Command(format!("{{#{}}}", name.trim()), at..at));
            }
            let is_option = at == start && content.starts_with(':');
            if !is_option && content.is_empty() && environments <= 0 && at > start {
                self.parts.push(Part::Display(start..at));
                self.parts.extend(label.take());
            }
            if is_option || content.is_empty() && environments <= 0 {
                start = at + line.len();
            }
        }
        self.parts.push(Part::Display(start..body.end));
        self.parts.extend(label);
    }
}

/// The text, of the same length, without the marks that would mislead a CommonMark parser.
fn masked(text: &str) -> String {
    let (mut masked, mut in_display) = (String::new(), false);
    for line in text.split_inclusive('\n') {
        let content = line.trim_start();
        // An HTML block would hide a fence that follows it directly.
        let mut own = line.replace('<', "x");
        if let Some((marks, options)) = own.split_once("```{").filter(|_| content.starts_with('`'))
        {
            own = format!("{marks}```{{{}", options.replace('`', "x"));
        } else if in_display || content.starts_with('~') && content.contains(['\\', '&']) {
            own = own.replace(['~', '>'], "x");
        }
        let toggles = !content.starts_with('>') && line.matches("$$").count() % 2 == 1;
        in_display = in_display != toggles && !content.is_empty() && !content.starts_with("```");
        masked += &own;
    }
    masked
}
