//! TeX's tokens, each with its place in a document.

use std::sync::Arc;

use crate::base::source::{Source, Span};

/// Bytes of a file. What a macro expands to has the place of the macro's call.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    /// A place in the document's list of [`Passage`]s.
    pub passage: usize,
    pub start: usize,
    pub end: usize,
}

/// A stretch of one file in which the same `% isserlis:` comments are in force.
#[derive(Clone)]
pub(crate) struct Passage {
    pub source: Arc<Source>,
    /// For a file that was input: the line of the main file that brought it in.
    pub input_at: Option<usize>,
    /// What follows `assume` in each comment, outermost first.
    pub assumed: Arc<[Span]>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Char(char),
    Command(Arc<str>),
    /// A command in its built-in meaning, kept by `\let` from later redefinition.
    BuiltIn(Arc<str>),
    Space,
    Paragraph,
    Comment,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub place: Place,
}

impl Token {
    pub fn is(&self, c: char) -> bool {
        self.kind == Kind::Char(c)
    }

    pub fn command(&self) -> Option<&str> {
        match &self.kind {
            Kind::Command(name) | Kind::BuiltIn(name) => Some(name),
            _ => None,
        }
    }

    /// How the token changes the depth of braces.
    pub fn nesting(&self) -> isize {
        isize::from(self.is('{')) - isize::from(self.is('}'))
    }
}

/// The first token of `text`, and its length in bytes.
pub(super) fn first(text: &str) -> Option<(Kind, usize)> {
    let run = |text: &str, keep: fn(char) -> bool| text.find(|c| !keep(c)).unwrap_or(text.len());
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    Some(match text.chars().next()? {
        '%' => (Kind::Comment, run(text, |c| c != '\n')),
        '\\' => {
            let letters = run(&text[1..], |c| c.is_ascii_alphabetic() || c == '@');
            let length = letters.max(text[1..].chars().next().map_or(0, char::len_utf8));
            let name = &text[1..=length];
            (
                Kind::Command(if name.trim().is_empty() { " " } else { name }.into()),
                1 + length,
            )
        }
        c if is_blank(c) => {
            let length = run(text, is_blank);
            let is_paragraph = text[..length].matches('\n').nth(1).is_some();
            (
                if is_paragraph {
                    Kind::Paragraph
                } else {
                    Kind::Space
                },
                length,
            )
        }
        c => (Kind::Char(c), c.len_utf8()),
    })
}

/// The tokens of a text that stands in no file, all at `place`.
pub(super) fn tokens(mut text: &str, place: Place) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some((kind, length)) = first(text) {
        tokens.push(Token { kind, place });
        text = &text[length..];
    }
    tokens
}

/// The characters and spaces among `tokens`, without commands or braces.
pub(super) fn plain_text(tokens: &[Token]) -> String {
    let shown = |token: &Token| match token.kind {
        Kind::Char('{' | '}') => None,
        Kind::Char('~') | Kind::Space | Kind::Paragraph => Some(' '),
        Kind::Char(c) => Some(c),
        _ => matches!(token.command(), Some(" " | "," | ";" | "quad")).then_some(' '),
    };
    tokens.iter().filter_map(shown).collect()
}
