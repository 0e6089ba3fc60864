//! Finds the mathematics in a document.

use std::path::PathBuf;
use std::sync::Arc;

use super::chains::{Chain, Splitter};
use super::files::Files;
use super::layout::layout;
use super::macros::Expander;
use super::piece::{Node, Piece};
use super::prose::{Prose, Setting};
use super::token::{self, Kind, Passage, Place, Token, plain_text};
use crate::base::error::{Error, Result};
use crate::base::limits::MATH_TOKENS;
use crate::base::source::{Source, Span};

const DISPLAYS: &str = "equation align aligned alignat alignedat flalign eqnarray gather gathered multline split \
                        displaymath dmath IEEEeqnarray math";
const NOT_TEX: &str =
    "verbatim Verbatim lstlisting minted comment alltt filecontents tikzpicture Sinput Soutput";

pub(super) fn is_display(environment: &str) -> bool {
    is_among(environment.trim_end_matches('*'), DISPLAYS)
}

pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split_ascii_whitespace().any(|known| known == word)
}

/// One display, or one stretch of inline mathematics.
pub(super) struct Formula {
    pub pieces: Vec<Piece>,
    pub is_inline: bool,
    /// Whether no word stands between the last formula and this one.
    pub is_adjacent: bool,
    pub setting: Setting,
    pub starts_line: bool,
    /// Whether its rows are centred, so that each is usually an equation of its own.
    pub is_gathered: bool,
}

/// A document's mathematics, as chains of equalities that are not yet understood.
pub(crate) struct Mathematics {
    pub chains: Vec<Chain>,
    /// Each `\input` whose file does not exist.
    pub missing: Vec<(String, Place)>,
    expander: Expander,
    tokens: usize,
}

/// What ends a formula.
#[derive(PartialEq)]
enum End {
    Dollar,
    Dollars,
    Command(&'static str),
    Environment(String),
}

impl Mathematics {
    /// Reads `source`, whose name is its path, and the files that it inputs.
    pub fn find(source: Arc<Source>, disk: Arc<dyn crate::Files>) -> Result<Self> {
        let expander = Expander::new(Files::new(source, disk));
        let mut found = Self {
            chains: Vec::new(),
            missing: Vec::new(),
            expander,
            tokens: 0,
        };
        let (mut splitter, mut prose) = (Splitter::default(), Prose::default());
        while let Some(token) = found.expander.next()? {
            let Some(end) = found.opening(&token)? else {
                prose.read(&token);
                continue;
            };
            let tokens = found.formula(&end)?;
            let mut pieces = found.pieces(&tokens)?;
            pieces.extend(found.quarto_label(token.place));
            let is_inline = matches!(end, End::Dollar | End::Command(")"))
                || end == End::Environment("math".into());
            let before = &found.passage(token.place).source.text.as_bytes()[..token.place.start];
            let starts_line = before
                .iter()
                .rfind(|byte| !b" \t-*>".contains(byte))
                .is_none_or(|&b| b == b'\n');
            let is_gathered = plain_text(&tokens[..tokens.len().min(40)]).contains("gather");
            let (setting, is_adjacent) = prose.formula(is_inline);
            splitter.add(Formula {
                pieces,
                is_inline,
                is_adjacent,
                setting,
                starts_line,
                is_gathered,
            });
        }
        found.chains = splitter.finish();
        Ok(found)
    }

    pub fn passage(&self, place: Place) -> &Passage {
        &self.expander.files.passages[place.passage]
    }

    pub fn span(&self, place: Place) -> Span {
        self.expander.files.span(place)
    }

    /// The files that were read, by their canonical paths.
    pub fn files(&self) -> &[PathBuf] {
        &self.expander.files.read
    }

    /// A `tex` form of the model, which may use the document's macros.
    pub(super) fn form(&mut self, latex: &str) -> Result<Vec<Piece>> {
        self.expander
            .files
            .put_back(token::tokens(latex, Place::default()));
        let tokens =
            std::iter::from_fn(|| self.expander.next().transpose()).collect::<Result<Vec<_>>>()?;
        self.pieces(&tokens)
    }

    fn pieces(&self, tokens: &[Token]) -> Result<Vec<Piece>> {
        layout(tokens).map_err(|(place, message)| Error::at(&self.span(place), message))
    }

    /// Acts on a token of prose. If it opens a formula, says what ends that.
    fn opening(&mut self, token: &Token) -> Result<Option<End>> {
        if token.is('$') {
            return Ok(Some(if self.second_dollar()? {
                End::Dollars
            } else {
                End::Dollar
            }));
        }
        match token.command().unwrap_or("") {
            "[" => return Ok(Some(End::Command("]"))),
            "(" => return Ok(Some(End::Command(")"))),
            "begin" => match self.environment(token)? {
                Some(name) if is_display(&name) => {
                    let begin = token::tokens(&format!(r"\begin{{{name}}}"), token.place);
                    self.expander
                        .files
                        .put_back(begin.into_iter().map(|token| match token.kind {
                            Kind::Command(name) => Token {
                                kind: Kind::BuiltIn(name),
                                ..token
                            },
                            _ => token,
                        }));
                    return Ok(Some(End::Environment(name)));
                }
                Some(name) if is_among(name.trim_end_matches('*'), NOT_TEX) => {
                    self.expander.files.skip_past(&format!(r"\end{{{name}}}"));
                }
                _ => {}
            },
            "end"
                if self
                    .environment(token)?
                    .is_some_and(|name| name == "document") =>
            {
                self.expander.files.close()
            }
            "endinput" => self.expander.files.close(),
            "input" | "include" | "subfile" => self.input(token.place)?,
            "iffalse" => self.skip_false_branch()?,
            "verb" | "lstinline" | "url" => {
                if let Some(Token {
                    kind: Kind::Char(mark),
                    ..
                }) = self.expander.next_if(|_| true)?
                {
                    self.expander
                        .files
                        .skip_past(&if mark == '{' { '}' } else { mark }.to_string());
                }
            }
            _ => {}
        }
        Ok(None)
    }

    fn second_dollar(&mut self) -> Result<bool> {
        let next = self.expander.files.next()?;
        let is_dollar = next.as_ref().is_some_and(|next| next.is('$'));
        self.expander.files.put_back(next.filter(|_| !is_dollar));
        Ok(is_dollar)
    }

    /// The name after `\begin` or `\end`. An environment of the author's is expanded instead.
    fn environment(&mut self, token: &Token) -> Result<Option<String>> {
        let name = plain_text(&self.expander.argument()?).trim().to_owned();
        let own = format!("{} {name}", token.command().unwrap_or(""));
        Ok((is_display(&name) || !self.expander.call(&own, token.place)?).then_some(name))
    }

    fn input(&mut self, place: Place) -> Result<()> {
        // TeX's own `\input name` has no braces.
        let rest = self.expander.files.rest().trim_start_matches(' ');
        let bare = rest
            .split(|c: char| c.is_whitespace() || "\\{}%".contains(c))
            .next()
            .unwrap_or("")
            .to_owned();
        self.expander.files.skip_past(&bare);
        let name = if bare.is_empty() {
            plain_text(&self.expander.argument()?).trim().to_owned()
        } else {
            bare
        };
        if !self.expander.files.input(&name, place)? {
            self.missing.push((name, place));
        }
        Ok(())
    }

    fn skip_false_branch(&mut self) -> Result<()> {
        let mut depth = 0;
        while let Some(token) = self.expander.files.next()? {
            match token.command().unwrap_or("") {
                "fi" | "else" if depth == 0 => break,
                "fi" => depth -= 1,
                "iff" | "ifthenelse" => {}
                name => depth += usize::from(name.starts_with("if")),
            }
        }
        Ok(())
    }

    /// The tokens up to `end`. A formula that lacks its end stops where it plainly must.
    fn formula(&mut self, end: &End) -> Result<Vec<Token>> {
        let (mut tokens, mut depth, mut environments) = (Vec::new(), 0, 0);
        // The depth outside the `\text{...}` that is open, in which a dollar ends nothing.
        let mut outside_text = None;
        while let Some(token) = self.expander.next()? {
            self.tokens += 1;
            if self.tokens > MATH_TOKENS {
                let message = format!("the mathematics passes the limit of {MATH_TOKENS} tokens");
                return Err(Error::at(&self.span(token.place), message));
            }
            depth += token.nesting();
            outside_text = outside_text.filter(|&outside| !token.is('}') || depth > outside);
            match (token.command().unwrap_or(""), end) {
                (name, End::Command(closing)) if name == *closing => break,
                ("[", End::Command(_)) => {
                    self.expander.files.put_back([token]);
                    break;
                }
                ("iffalse", _) => self.skip_false_branch()?,
                (edge @ ("begin" | "end"), _) => {
                    let Some(name) = self.environment(&token)? else {
                        continue;
                    };
                    environments += if edge == "begin" { 1 } else { -1 };
                    tokens.extend(token::tokens(&format!(r"\{edge}{{{name}}}"), token.place));
                    if name == "document" || environments <= 0 && matches!(end, End::Environment(_))
                    {
                        break;
                    }
                }
                (
                    "text" | "textrm" | "textit" | "textbf" | "mbox" | "hbox" | "intertext" | "tag",
                    _,
                ) => {
                    outside_text = outside_text.or(Some(depth));
                    tokens.push(token);
                }
                (_, End::Dollar | End::Command(_))
                    if token.kind == Kind::Paragraph && *end != End::Command("]") =>
                {
                    break;
                }
                (_, End::Dollar) if token.is('$') && outside_text.is_none() => break,
                (_, End::Dollars) if token.is('$') && self.second_dollar()? => break,
                _ => tokens.push(token),
            }
        }
        Ok(tokens)
    }

    /// The `{#eq-name}` that may follow a display.
    fn quarto_label(&self, place: Place) -> Option<Piece> {
        let rest = self
            .expander
            .files
            .rest()
            .trim_start_matches(' ')
            .strip_prefix("{#")?;
        let label = rest
            .chars()
            .take_while(|&c| c != '}' && !c.is_whitespace())
            .take(100)
            .collect();
        Some(Piece {
            node: Node::Label(label),
            place,
        })
    }
}
