//! Learns the author's macros and expands them. Nothing is run: a macro only stands for other tokens.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::files::Files;
use super::token::{self, Kind, Place, Token, plain_text};
use crate::base::error::{Error, Result, excerpt};
use crate::base::limits::EXPANSION;

#[derive(Default)]
struct Macro {
    /// For each parameter, its default if it is optional.
    parameters: Vec<Option<Vec<Token>>>,
    body: Vec<Token>,
    /// Whether a `*` or a size in square brackets may follow the name.
    is_delimiter: bool,
}

pub(super) struct Expander {
    pub files: Files,
    macros: FxHashMap<Arc<str>, Arc<Macro>>,
    expanded: usize,
}

impl Expander {
    pub fn new(files: Files) -> Self {
        Self {
            files,
            macros: FxHashMap::default(),
            expanded: 0,
        }
    }

    /// The next token that is neither a macro nor part of a definition.
    pub fn next(&mut self) -> Result<Option<Token>> {
        while let Some(token) = self.files.next()? {
            let Kind::Command(name) = &token.kind else {
                return Ok(Some(token));
            };
            if !(self.call(name, token.place)? || self.definition(name, token.place)?) {
                return Ok(Some(token));
            }
        }
        Ok(None)
    }

    /// Expands the macro `name`, if there is one.
    pub fn call(&mut self, name: &str, mut place: Place) -> Result<bool> {
        let Some(called) = self.macros.get(name).cloned() else {
            return Ok(false);
        };
        if called.is_delimiter && !self.eat('*')? {
            self.optional()?;
        }
        let mut arguments = Vec::new();
        for default in &called.parameters {
            let moved = |token: &Token| Token {
                place,
                ..token.clone()
            };
            arguments.push(match default {
                Some(default) => self
                    .optional()?
                    .unwrap_or_else(|| default.iter().map(moved).collect()),
                None => self.argument()?,
            });
        }
        self.spend(
            1 + arguments.iter().map(Vec::len).sum::<usize>(),
            name,
            place,
        )?;
        // What follows the last argument in the body stands where the call ends.
        let end = arguments.iter().flatten().last().map(|token| token.place);
        let (mut expansion, mut body) = (Vec::new(), called.body.iter().peekable());
        while let Some(token) = body.next() {
            let parameter = body.next_if(|_| token.is('#')).map(|next| &next.kind);
            let number = parameter.and_then(|kind| {
                if let Kind::Char(c) = kind {
                    c.to_digit(10)
                } else {
                    None
                }
            });
            match number.and_then(|number| arguments.get((number as usize).checked_sub(1)?)) {
                Some(argument) => {
                    self.spend(argument.len(), name, place)?;
                    expansion.extend_from_slice(argument);
                    if let Some(end) = end.filter(|end| end.passage == place.passage) {
                        place.end = place.end.max(end.end + 1);
                    }
                }
                None => expansion.push(Token {
                    kind: token.kind.clone(),
                    place,
                }),
            }
        }
        self.spend(called.body.len(), name, place)?;
        self.files.put_back(expansion);
        Ok(true)
    }

    fn spend(&mut self, tokens: usize, name: &str, place: Place) -> Result<()> {
        self.expanded += tokens;
        if self.expanded <= EXPANSION {
            return Ok(());
        }
        let message = format!(
            "`\\{}` passes the macro expansion limit of {EXPANSION} tokens",
            excerpt(name)
        );
        Err(Error::at(&self.files.span(place), message)
            .hint("does a macro call itself?".to_owned()))
    }

    /// Reads the definition that the command `name` starts, if it starts one.
    fn definition(&mut self, name: &str, place: Place) -> Result<bool> {
        match name {
            "def" | "gdef" => self.def()?,
            "let" => self.alias()?,
            "newcommand" | "renewcommand" | "providecommand" | "DeclareRobustCommand" => {
                let (defined, parameters) = (self.defined_name()?, self.parameters()?);
                let body = self.argument()?;
                if name != "providecommand" || !self.macros.contains_key(defined.as_str()) {
                    self.define(
                        &defined,
                        Macro {
                            parameters,
                            body,
                            ..Macro::default()
                        },
                    );
                }
            }
            "newenvironment" | "renewenvironment" => {
                let (defined, parameters) = (self.defined_name()?, self.parameters()?);
                let (body, end) = (self.argument()?, self.argument()?);
                self.define(
                    &format!("begin {defined}"),
                    Macro {
                        parameters,
                        body,
                        ..Macro::default()
                    },
                );
                self.define(
                    &format!("end {defined}"),
                    Macro {
                        body: end,
                        ..Macro::default()
                    },
                );
            }
            "DeclareMathOperator" => {
                let (defined, word) = (self.defined_name()?, self.argument()?);
                let body = [
                    token::tokens(r"\operatorname{", place),
                    word,
                    token::tokens("}", place),
                ]
                .concat();
                self.define(
                    &defined,
                    Macro {
                        body,
                        ..Macro::default()
                    },
                );
            }
            "DeclarePairedDelimiter" => {
                let (defined, open, close) =
                    (self.defined_name()?, self.argument()?, self.argument()?);
                let body = [open, token::tokens("#1", place), close].concat();
                self.define(
                    &defined,
                    Macro {
                        parameters: vec![None],
                        body,
                        is_delimiter: true,
                    },
                );
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn define(&mut self, name: &str, meaning: Macro) {
        self.macros.insert(name.into(), Arc::new(meaning));
    }

    fn defined_name(&mut self) -> Result<String> {
        self.eat('*')?;
        let name = self.argument()?;
        Ok(name
            .iter()
            .find_map(Token::command)
            .map_or_else(|| plain_text(&name), str::to_owned))
    }

    /// `[2][default]`.
    fn parameters(&mut self) -> Result<Vec<Option<Vec<Token>>>> {
        let count = self
            .optional()?
            .and_then(|count| plain_text(&count).trim().parse().ok());
        let mut parameters = vec![None; count.unwrap_or(0).min(9)];
        if let Some(first) = parameters.first_mut() {
            *first = self.optional()?;
        }
        Ok(parameters)
    }

    fn def(&mut self) -> Result<()> {
        let (name, mut pattern) = (self.defined_name()?, Vec::new());
        while let Some(token) = self.next_if(|token| !token.is('{'))? {
            pattern.push(token);
        }
        let body = self.argument()?;
        // A macro whose arguments end at a delimiter stays unknown.
        if pattern.chunks(2).all(|pair| pair[0].is('#')) && pattern.len() <= 18 {
            self.define(
                &name,
                Macro {
                    parameters: vec![None; pattern.len() / 2],
                    body,
                    ..Macro::default()
                },
            );
        } else {
            self.macros.remove(name.as_str());
        }
        Ok(())
    }

    fn alias(&mut self) -> Result<()> {
        let name = self.defined_name()?;
        self.eat('=')?;
        let Some(mut token) = self.next_if(|_| true)? else {
            return Ok(());
        };
        if let Kind::Command(other) = &token.kind {
            if let Some(meaning) = self.macros.get(other).cloned() {
                self.macros.insert(name.into(), meaning);
                return Ok(());
            }
            token.kind = Kind::BuiltIn(other.clone());
        }
        self.define(
            &name,
            Macro {
                body: vec![token],
                ..Macro::default()
            },
        );
        Ok(())
    }

    /// The next token after any space, unexpanded, if it is wanted.
    pub fn next_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Result<Option<Token>> {
        loop {
            match self.files.next()? {
                Some(token) if token.kind == Kind::Space => {}
                Some(token) if wanted(&token) => return Ok(Some(token)),
                other => {
                    self.files.put_back(other);
                    return Ok(None);
                }
            }
        }
    }

    fn eat(&mut self, c: char) -> Result<bool> {
        Ok(self.next_if(|token| token.is(c))?.is_some())
    }

    /// One token, or what a pair of braces holds, unexpanded.
    pub fn argument(&mut self) -> Result<Vec<Token>> {
        match self.next_if(|token| !token.is('}'))? {
            Some(open) if open.is('{') => self.until('}', &open),
            token => Ok(token.into_iter().collect()),
        }
    }

    fn optional(&mut self) -> Result<Option<Vec<Token>>> {
        self.next_if(|token| token.is('['))?
            .map(|open| self.until(']', &open))
            .transpose()
    }

    fn until(&mut self, close: char, open: &Token) -> Result<Vec<Token>> {
        let (mut tokens, mut depth) = (Vec::new(), 0);
        while let Some(token) = self.files.next()? {
            if depth == 0 && token.is(close) {
                return Ok(tokens);
            }
            depth += token.nesting();
            tokens.push(token);
            if tokens.len() > EXPANSION {
                break;
            }
        }
        Err(Error::at(
            &self.files.span(open.place),
            format!("this argument has no closing `{close}`"),
        ))
    }
}
