//! The tokens of a document's files in reading order, and the `% isserlis:` comments among them.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::markdown;
use super::token::{self, Kind, Passage, Place, Token};
use crate::base::error::{Error, Result, excerpt};
use crate::base::input;
use crate::base::limits::{FILE_BYTES, INPUTS, NESTING};
use crate::base::source::{Source, Span};

const MARKDOWN: [&str; 4] = ["md", "markdown", "qmd", "rmd"];
const LATEX: [&str; 3] = ["tex", "ltx", "latex"];

/// Whether the path names a LaTeX or Markdown file.
pub(crate) fn is_document(path: &Path) -> bool {
    has_extension(path, &MARKDOWN) || has_extension(path, &LATEX)
}

fn has_extension(path: &Path, among: &[&str]) -> bool {
    path.extension()
        .is_some_and(|own| among.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

struct Open {
    identity: PathBuf,
    passage: Passage,
    /// The source as LaTeX, byte for byte.
    text: String,
    at: usize,
    /// The tokens that were waiting when this file was opened.
    interrupted: Vec<Token>,
}

pub(super) struct Files {
    disk: Arc<dyn crate::Files>,
    folder: PathBuf,
    open: Vec<Open>,
    /// Tokens to be read before the rest of the file, last first.
    waiting: Vec<Token>,
    assumed: Vec<Span>,
    bytes: u64,
    pub passages: Vec<Passage>,
    /// Every file that was opened, by its canonical path.
    pub read: Vec<PathBuf>,
}

impl Files {
    pub fn new(source: Arc<Source>, disk: Arc<dyn crate::Files>) -> Self {
        let path = PathBuf::from(&source.name);
        let mut files = Self {
            disk,
            folder: path.parent().unwrap_or(&path).to_owned(),
            open: Vec::new(),
            waiting: Vec::new(),
            assumed: Vec::new(),
            bytes: 0,
            passages: Vec::new(),
            read: Vec::new(),
        };
        files.push(source.identity.clone(), source, None);
        files
    }

    pub fn span(&self, place: Place) -> Span {
        Span::new(&self.passages[place.passage].source, place.start..place.end)
    }

    pub fn next(&mut self) -> Result<Option<Token>> {
        loop {
            if let Some(token) = self.waiting.pop() {
                return Ok(Some(token));
            }
            let Some(file) = self.open.last_mut() else {
                return Ok(None);
            };
            let Some((kind, length)) = token::first(&file.text[file.at..]) else {
                self.close();
                continue;
            };
            let place = Place {
                passage: self.passages.len() - 1,
                start: file.at,
                end: file.at + length,
            };
            file.at = place.end;
            match kind {
                Kind::Comment => self.comment(place)?,
                kind => return Ok(Some(Token { kind, place })),
            }
        }
    }

    /// Makes `tokens` the next to be read.
    pub fn put_back(
        &mut self,
        tokens: impl IntoIterator<Item = Token, IntoIter: DoubleEndedIterator>,
    ) {
        self.waiting.extend(tokens.into_iter().rev());
    }

    /// The unread text of the current file.
    pub fn rest(&self) -> &str {
        self.open.last().map_or("", |file| &file.text[file.at..])
    }

    /// Passes over text that is not TeX, up to and including `end`.
    pub fn skip_past(&mut self, end: &str) {
        let length = self
            .rest()
            .find(end)
            .map_or(self.rest().len(), |at| at + end.len());
        self.open
            .last_mut()
            .into_iter()
            .for_each(|file| file.at += length);
    }

    /// Leaves the current file.
    pub fn close(&mut self) {
        self.waiting = self
            .open
            .pop()
            .map(|file| file.interrupted)
            .unwrap_or_default();
        self.start_passage();
    }

    /// Goes on in the file `name`. Returns whether there is such a file.
    pub fn input(&mut self, name: &str, place: Place) -> Result<bool> {
        let span = self.span(place);
        let refusal = |why: &str| Error::at(&span, format!("`{}` {why}", excerpt(name)));
        let outside = || refusal("is outside the document's folder, so it is not read");
        let folder = self
            .disk
            .canonical(&self.folder.join("."))
            .ok_or_else(outside)?;
        let beside = Path::new(span.file()).parent().unwrap_or(&self.folder);
        let tried = [&self.folder, beside]
            .map(|folder| [folder.join(format!("{name}.tex")), folder.join(name)]);
        let Some(path) = tried
            .into_iter()
            .flatten()
            .find(|path| self.disk.is_file(path))
        else {
            let leaves = |part| matches!(part, Component::ParentDir | Component::RootDir);
            return if Path::new(name).components().any(leaves) {
                Err(outside())
            } else {
                Ok(false)
            };
        };
        let identity = self
            .disk
            .canonical(&path)
            .filter(|path| path.starts_with(folder))
            .ok_or_else(outside)?;
        if self.open.iter().any(|file| file.identity == identity) {
            return Err(refusal("inputs itself"));
        }
        if self.read.len() > INPUTS {
            return Err(refusal(&format!(
                "passes the limit of {INPUTS} files in a document"
            )));
        }
        let source = input::read(&*self.disk, &path).map_err(|error| error.or_at(&span))?;
        if self.bytes + source.text.len() as u64 > FILE_BYTES {
            return Err(refusal(&format!(
                "takes the document past the size limit of {} MiB",
                FILE_BYTES >> 20
            )));
        }
        self.push(
            identity,
            source,
            self.passages[place.passage].input_at.or(Some(span.line())),
        );
        Ok(true)
    }

    fn push(&mut self, identity: PathBuf, source: Arc<Source>, input_at: Option<usize>) {
        let is_markdown = has_extension(Path::new(&source.name), &MARKDOWN);
        let text = if is_markdown {
            markdown::as_latex(&source.text)
        } else {
            source.text.clone()
        };
        self.bytes += text.len() as u64;
        self.read.push(identity.clone());
        let passage = Passage {
            source,
            input_at,
            assumed: Arc::default(),
        };
        self.open.push(Open {
            identity,
            passage,
            text,
            at: 0,
            interrupted: std::mem::take(&mut self.waiting),
        });
        self.start_passage();
    }

    fn start_passage(&mut self) {
        let assumed = self.assumed.as_slice().into();
        self.passages.extend(self.open.last().map(|file| Passage {
            assumed,
            ..file.passage.clone()
        }));
    }

    fn comment(&mut self, place: Place) -> Result<()> {
        let text = self
            .open
            .last()
            .map_or("", |file| &file.text[place.start..place.end]);
        let Some(order) = text
            .trim_start_matches('%')
            .trim_start()
            .strip_prefix("isserlis:")
        else {
            return Ok(());
        };
        let (order, span) = (order.trim_start(), self.span(place));
        let start = place.end - order.len();
        let order = order.split('%').next().unwrap_or(order).trim_end();
        if order == "end" {
            self.assumed
                .pop()
                .ok_or_else(|| Error::at(&span, "this `end` has no `assume` before it"))?;
        } else if !order.starts_with("assume") {
            return Err(Error::at(
                &span,
                "expected `assume` or `end` after `isserlis:`",
            ));
        } else if self.assumed.len() == NESTING {
            return Err(Error::at(
                &span,
                format!("assumptions pass the nesting limit of {NESTING}"),
            ));
        } else {
            self.assumed.push(self.span(Place {
                start: start + "assume".len(),
                end: start + order.len(),
                ..place
            }));
        }
        if self.passages.len() > 100 * INPUTS {
            return Err(Error::at(
                &span,
                format!("this passes the limit of {} such comments", 100 * INPUTS),
            ));
        }
        self.start_passage();
        Ok(())
    }
}
