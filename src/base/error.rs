//! The one error type, and how it is drawn.

use std::fmt;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use crate::base::markup::without_commands;
use crate::base::source::{Source, Span};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why input was refused: the cause, its place, and sometimes a hint.
///
/// `Display` gives `file:line: cause`; [`Error::render`] adds the source line and a caret.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    message: String,
    span: Span,
    hint: Option<String>,
    is_limit: bool,
}

/// Characters shown on each side of the caret.
const CONTEXT: usize = 60;

impl Error {
    /// An error that belongs to no line.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self::at(&Span::default(), message)
    }

    pub(crate) fn at(span: &Span, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            span: span.clone(),
            hint: None,
            is_limit: false,
        }))
    }

    pub(crate) fn hint(mut self, hint: impl Into<Option<String>>) -> Self {
        self.0.hint = hint.into();
        self
    }

    /// Places the error at `span`, unless it has a place already.
    pub(crate) fn or_at(mut self, span: &Span) -> Self {
        if self.0.span.source.is_none() {
            self.0.span = span.clone();
        }
        self
    }

    /// Marks the error as one of size: the input may well be right.
    pub(crate) fn past_a_limit(mut self) -> Self {
        self.0.is_limit = true;
        self
    }

    /// Whether a computation grew past a limit, and the input may well be right.
    pub(crate) fn is_limit(&self) -> bool {
        self.0.is_limit
    }

    pub(crate) fn span(&self) -> &Span {
        &self.0.span
    }

    /// The cause, and then the hint if there is one.
    pub(crate) fn with_its_hint(&self) -> String {
        match &self.0.hint {
            Some(hint) => format!("{}; {hint}", self.message()),
            None => self.message().to_owned(),
        }
    }

    /// The cause, without its place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file and line, if the error has a place.
    pub fn place(&self) -> Option<(&str, usize)> {
        let span = &self.0.span;
        span.source.as_ref().map(|_| (span.file(), span.line()))
    }

    /// The full message for a terminal, with ANSI colours if `coloured`.
    pub fn render(&self, coloured: bool) -> String {
        let Details {
            message,
            span,
            hint,
            ..
        } = &*self.0;
        let quoted = span.source.as_ref().map(|source| quote(source, span));
        let snippet = quoted.as_ref().map(|(text, marked)| {
            let snippet = Snippet::source(text)
                .line_start(span.line())
                .path(span.file());
            snippet.annotation(AnnotationKind::Primary.span(marked.clone()))
        });
        let help = hint.as_ref().map(|hint| Level::HELP.message(hint));
        let report = Level::ERROR
            .primary_title(message)
            .elements(snippet)
            .elements(help);
        let renderer = if coloured {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        without_commands(&renderer.render(&[report]))
    }
}

/// A failure of the caller's own, to be rendered like the library's.
impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::new(message)
    }
}

/// The span's first line, cut to a readable length, and the span's place in it.
fn quote(source: &Source, span: &Span) -> (String, std::ops::Range<usize>) {
    let (text, line) = (&source.text, source.line_range(span.line()));
    let start = text.floor_char_boundary(span.range.start.min(line.end));
    let end = text.floor_char_boundary(
        span.range
            .end
            .clamp(start, line.end.min(start + 2 * CONTEXT)),
    );
    let from = if start - line.start > 4 * CONTEXT {
        text.floor_char_boundary(start - CONTEXT)
    } else {
        line.start
    };
    let to = text.floor_char_boundary(line.end.min(end + CONTEXT));
    let (before, after) = (
        if from > line.start { "..." } else { "" },
        if to < line.end { "..." } else { "" },
    );
    let [start, end] = [start, end].map(|offset| offset - from + before.len());
    (format!("{before}{}{after}", &text[from..to]), start..end)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some((file, line)) => write!(f, "{file}:{line}: {}", self.message()),
            None => f.write_str(self.message()),
        }
    }
}

impl std::error::Error for Error {}

/// The start of a user's text, short enough to stand in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let mut visible = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = visible.by_ref().take(CONTEXT).collect();
    if visible.next().is_some() {
        start + "..."
    } else {
        start
    }
}

/// A hint that names the candidate nearest to a misspelt `name`, if one is near.
pub(crate) fn near_miss<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let name = excerpt(name).to_lowercase();
    let (distance, nearest) = candidates
        .into_iter()
        .map(|candidate| {
            let spelling = excerpt(candidate).to_lowercase();
            (strsim::damerau_levenshtein(&name, &spelling), candidate)
        })
        .min()?;
    (distance <= (name.chars().count() + 1) / 3)
        .then(|| format!("did you mean `{}`?", excerpt(nearest)))
}
