//! TeX's tokens, each with its place in a document.

use std::sync::Arc;

/// Bytes of a file. What a macro expands to has the place of the macro's call.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Place {
    /// A place in the document's list of [`Passage`](super::Passage)s.
    pub passage: u32,
    pub start: u32,
    pub end: u32,
}

impl Place {
    /// The stretch that holds both, if they stand in one passage.
    pub fn joined(self, other: Self) -> Self {
        if self.passage != other.passage {
            return self;
        }
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
            ..self
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Char(char),
    Command(Arc<str>),
    /// A command in its built-in meaning, kept by `\let` from later redefinition.
    BuiltIn(Arc<str>),
    Space,
    Paragraph,
    Comment,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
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

    pub fn is_blank(&self) -> bool {
        matches!(self.kind, Kind::Space | Kind::Paragraph)
    }

    fn shown(&self) -> Option<char> {
        match self.kind {
            Kind::Char('{' | '}') => None,
            Kind::Char('~') | Kind::Space | Kind::Paragraph => Some(' '),
            Kind::Char(c) => Some(c),
            _ => matches!(self.command(), Some(" " | "," | ";" | "quad")).then_some(' '),
        }
    }

    /// How the token changes the depth of braces.
    pub fn nesting(&self) -> isize {
        isize::from(self.is('{')) - isize::from(self.is('}'))
    }
}

/// The first token of `text`, and its length in bytes.
pub(super) fn first(text: &str) -> Option<(Kind, usize)> {
    Some(match text.chars().next()? {
        '%' => (Kind::Comment, run(text, |c| c != '\n')),
        '\\' => {
            let letters = run(&text[1..], |c| c.is_ascii_alphabetic() || c == '@');
            let length = letters.max(text[1..].chars().next().map_or(0, char::len_utf8));
            let name = &text[1..=length];
            let name = if name.trim().is_empty() { " " } else { name };
            (Kind::Command(name.into()), 1 + length)
        }
        c if is_blank(c) => {
            let length = run(text, is_blank);
            match text[..length].matches('\n').nth(1) {
                Some(_) => (Kind::Paragraph, length),
                None => (Kind::Space, length),
            }
        }
        c => (Kind::Char(c), c.len_utf8()),
    })
}

/// The length of the start of `text` whose characters pass the test.
fn run(text: &str, keep: fn(char) -> bool) -> usize {
    text.find(|c| !keep(c)).unwrap_or(text.len())
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}')
}

/// The tokens of a text that stands in no file, all at `place`.
pub(crate) fn tokens(mut text: &str, place: Place) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some((kind, length)) = first(text) {
        tokens.push(Token { kind, place });
        text = &text[length..];
    }
    tokens
}

/// The characters and spaces among `tokens`, without commands or braces.
pub(crate) fn plain_text(tokens: &[Token]) -> String {
    tokens.iter().filter_map(Token::shown).collect()
}
