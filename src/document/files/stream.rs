//! The tokens of a document's files in reading order, and the `% isserlis:` comments among them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::mapped::{Mapped, Origins};
use super::project::{Format, Project, Role};
use super::token::{self, Kind, Place, Token};
use super::{markdown, notebook, sweave};
use crate::base::error::{Error, Result, excerpt};
use crate::base::input;
use crate::base::limits::{FILE_BYTES, INPUTS, NESTING};
use crate::base::source::{Source, Span};

/// A stretch of one file in which the same `% isserlis:` comments are in force.
#[derive(Clone)]
pub(crate) struct Passage {
    pub source: Arc<Source>,
    /// For a file that was input: the line of the main file that brought it in.
    pub input_at: Option<usize>,
    /// What follows `assume` in each comment, outermost first.
    pub assumed: Arc<[Span]>,
    pub is_skipped: bool,
    /// For a notebook: where each Markdown cell starts, and its number.
    cells: Arc<[(usize, usize)]>,
}

impl Passage {
    pub fn span(&self, place: Place) -> Span {
        let text = &self.source.text;
        let start = text.floor_char_boundary(place.start as usize);
        Span::new(
            &self.source,
            start..text.ceil_char_boundary(place.end as usize).max(start),
        )
    }

    /// The number of the notebook's cell in which the place lies.
    pub fn cell(&self, place: Place) -> Option<usize> {
        let after = self
            .cells
            .partition_point(|cell| cell.0 <= place.start as usize);
        Some(self.cells[after.checked_sub(1)?].1)
    }
}

/// An `isserlis:` comment that has not yet met its `end`.
enum Order {
    Assume(Span),
    Skip,
}

struct Open {
    passage: Passage,
    role: Role,
    /// Where its own inputs are looked for first, after `\import`.
    base: Option<PathBuf>,
    latex: String,
    /// The ways back from the LaTeX to the source, in the order in which they are taken.
    origins: Vec<Origins>,
    at: usize,
    /// The tokens that were waiting when this file was opened.
    interrupted: Vec<Token>,
}

pub(crate) struct Stream {
    project: Project,
    open: Vec<Open>,
    /// Tokens to be read before the rest of the file, last first.
    waiting: Vec<Token>,
    orders: Vec<Order>,
    bytes: u64,
    /// Whether the main file is Markdown, in which no group ends a definition.
    pub is_markdown: bool,
    pub passages: Vec<Passage>,
    /// Every file that was opened, by its canonical path.
    pub read: Vec<PathBuf>,
}

impl Stream {
    pub fn new(source: Arc<Source>, project: Project) -> Result<Self> {
        let format = Format::of(Path::new(&source.name));
        let mut stream = Self {
            project,
            open: Vec::new(),
            waiting: Vec::new(),
            orders: Vec::new(),
            bytes: 0,
            is_markdown: matches!(format, Some(Format::Markdown | Format::Notebook)),
            passages: Vec::new(),
            read: Vec::new(),
        };
        stream.push(source.clone(), Role::Text, None, None)?;
        if stream.is_markdown {
            stream.open_settings(&source)?;
        }
        Ok(stream)
    }

    /// Reads first the macros of a book's settings, and of the style files that they or the front matter name.
    fn open_settings(&mut self, document: &Source) -> Result<()> {
        let front = document
            .text
            .strip_prefix("---")
            .and_then(|rest| rest.split_once("\n---"));
        let mut named = style_names(front.map_or("", |(front, _)| front));
        for path in self.project.settings().iter().rev() {
            let source = input::read(&*self.project.files, path)?;
            if !self.read.contains(&source.identity) {
                named.extend(style_names(&source.text));
                self.push(source, Role::Style, None, None)?;
            }
        }
        for name in named {
            self.input(&name, &[], Role::Style, None, Place::default())?
                .ok();
        }
        Ok(())
    }

    pub fn span(&self, place: Place) -> Span {
        self.passages[place.passage as usize].span(place)
    }

    /// What is wanted of the current file, unless all have ended.
    pub fn role(&self) -> Option<Role> {
        self.open.last().map(|file| file.role)
    }

    pub fn is_in_main_file(&self) -> bool {
        self.open.len() == 1
    }

    /// The next token of the current file.
    pub fn next(&mut self) -> Result<Option<Token>> {
        loop {
            if let Some(token) = self.waiting.pop() {
                return Ok(Some(token));
            }
            let Some((kind, length)) = token::first(self.rest()) else {
                return Ok(None);
            };
            let place = self.place(0, length);
            if kind == Kind::Comment {
                self.comment(length)?;
            }
            self.advance(length);
            if kind != Kind::Comment {
                return Ok(Some(Token { kind, place }));
            }
        }
    }

    /// The place of some bytes of the unread text.
    fn place(&self, start: usize, end: usize) -> Place {
        let Some(file) = self.open.last() else {
            return Place::default();
        };
        let mut range = file.at + start..file.at + end;
        for origins in &file.origins {
            range = origins.of(range);
        }
        Place {
            passage: self.passages.len() as u32 - 1,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    /// Makes `tokens` the next to be read.
    pub fn put_back(
        &mut self,
        tokens: impl IntoIterator<Item = Token, IntoIter: DoubleEndedIterator>,
    ) {
        self.waiting.extend(tokens.into_iter().rev());
    }

    /// The unread text of the current file, unless tokens wait before it.
    pub fn rest(&self) -> &str {
        let file = self.open.last().filter(|_| self.waiting.is_empty());
        file.map_or("", |file| &file.latex[file.at..])
    }

    /// Passes over bytes of [`rest`](Self::rest).
    pub fn advance(&mut self, length: usize) {
        if let Some(file) = self.open.last_mut() {
            file.at += length;
        }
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

    /// Goes on in the file `name`, or says why it is not read. With `folder`, as for `\import`, its own inputs
    /// start from there.
    pub fn input(
        &mut self,
        name: &str,
        endings: &[&str],
        role: Role,
        folder: Option<&str>,
        place: Place,
    ) -> Result<Result<(), String>> {
        let span = self.span(place);
        let base = self.open.last().and_then(|file| file.base.clone());
        let main = Path::new(&self.passages[0].source.name).parent();
        let beside = Path::new(span.file()).parent();
        let near: Vec<&Path> = [base.as_deref(), main, beside]
            .into_iter()
            .flatten()
            .collect();
        let wanted = Path::new(folder.unwrap_or("")).join(name);
        let path = match self.project.find(&wanted.to_string_lossy(), endings, &near) {
            Ok(path) => path,
            Err(reason) => return Ok(Err(reason)),
        };
        let source =
            input::read(&*self.project.files, &path).map_err(|error| error.or_at(&span))?;
        if role == Role::Style && self.read.contains(&source.identity) {
            return Ok(Ok(()));
        }
        if let Some(fault) = self.refusal(&source) {
            return Err(Error::at(&span, format!("`{}` {fault}", excerpt(name))));
        }
        let role = if self.role() == Some(Role::Style) {
            Role::Style
        } else {
            role
        };
        let base = folder
            .and_then(|_| path.parent().map(Path::to_owned))
            .or(base);
        let input_at = self.passages[place.passage as usize]
            .input_at
            .or(Some(span.line()));
        self.push(source, role, base, input_at).map(Ok)
    }

    fn refusal(&self, source: &Source) -> Option<String> {
        if self
            .open
            .iter()
            .any(|file| file.passage.source.identity == source.identity)
        {
            Some("inputs itself".to_owned())
        } else if self.read.len() > INPUTS {
            Some(format!("passes the limit of {INPUTS} files in a document"))
        } else if self.bytes + source.text.len() as u64 > FILE_BYTES {
            Some(format!(
                "takes the document past the size limit of {} MiB",
                FILE_BYTES >> 20
            ))
        } else {
            None
        }
    }

    fn push(
        &mut self,
        source: Arc<Source>,
        role: Role,
        base: Option<PathBuf>,
        input_at: Option<usize>,
    ) -> Result<()> {
        let (mut latex, mut origins, mut cells) = (Mapped::default(), Vec::new(), Vec::new());
        match Format::of(Path::new(&source.name)) {
            Some(Format::Markdown) => markdown::convert(&source.text, 0, &mut latex),
            Some(Format::Sweave) => latex = sweave::as_latex(&source.text),
            Some(Format::Notebook) => {
                let notebook = notebook::read(&source)?;
                for cell in notebook.cells {
                    markdown::convert(
                        &notebook.markdown.text[cell.clone()],
                        cell.start,
                        &mut latex,
                    );
                }
                origins.push(notebook.markdown.origins);
                cells = notebook.numbers;
            }
            Some(Format::Latex) | None => latex.text.clone_from(&source.text),
        }
        origins.insert(0, latex.origins);
        self.bytes += source.text.len() as u64;
        self.read.push(source.identity.clone());
        self.open.push(Open {
            passage: Passage {
                source,
                input_at,
                assumed: Arc::default(),
                is_skipped: false,
                cells: cells.into(),
            },
            role,
            base,
            latex: latex.text,
            origins,
            at: 0,
            interrupted: std::mem::take(&mut self.waiting),
        });
        self.start_passage();
        Ok(())
    }

    fn start_passage(&mut self) {
        let Some(file) = self.open.last() else {
            return;
        };
        let mut passage = file.passage.clone();
        let mut assumed = Vec::new();
        for order in &self.orders {
            match order {
                Order::Assume(span) => assumed.push(span.clone()),
                Order::Skip => passage.is_skipped = true,
            }
        }
        passage.assumed = assumed.into();
        self.passages.push(passage);
    }

    /// Acts on the comment of this length that comes next, if it is addressed to us.
    fn comment(&mut self, length: usize) -> Result<()> {
        let text = self.rest()[..length].trim_start_matches('%').trim_start();
        let Some(order) = text.strip_prefix("isserlis:").map(str::trim_start) else {
            return Ok(());
        };
        let (start, span) = (length - order.len(), self.span(self.place(0, length)));
        let order = order.split('%').next().unwrap_or(order).trim_end();
        let word = order
            .split(|c: char| !c.is_alphanumeric())
            .next()
            .unwrap_or("");
        match word {
            "end" if self.orders.is_empty() => {
                return Err(Error::at(
                    &span,
                    "this `end` has no `assume` or `skip` before it",
                ));
            }
            "end" => drop(self.orders.pop()),
            "skip" => self.orders.push(Order::Skip),
            "assume" => {
                let assumed = self.span(self.place(start + word.len(), start + order.len()));
                self.orders.push(Order::Assume(assumed));
            }
            _ => {
                let message = "expected `assume`, `skip` or `end` after `isserlis:`";
                return Err(Error::at(&span, message));
            }
        }
        if self.orders.len() > NESTING {
            return Err(Error::at(
                &span,
                format!("these comments pass the nesting limit of {NESTING}"),
            ));
        }
        if self.passages.len() > 100 * INPUTS {
            let message = format!("this passes the limit of {} such comments", 100 * INPUTS);
            return Err(Error::at(&span, message));
        }
        self.start_passage();
        Ok(())
    }
}

/// The names of TeX files in some YAML.
fn style_names(yaml: &str) -> Vec<String> {
    let words = yaml.split(|c: char| c.is_whitespace() || "\"'[],:{}".contains(c));
    let names = words.filter(|word| word.ends_with(".tex") || word.ends_with(".sty"));
    names.take(20).map(str::to_owned).collect()
}
