//! Reads the arguments of a macro, without expanding them.

use super::Expander;
use crate::base::error::{Error, Result};
use crate::document::files::token::{Kind, Place, Token};

/// What `\IfNoValueTF` and `\IfBooleanTF` look for.
pub(super) const NO_VALUE: &str = "NoValue";
pub(super) const TRUE: &str = "BooleanTrue";

#[derive(Clone)]
pub(super) enum Parameter {
    Required,
    /// Between these two marks, or else the default.
    Optional(char, char, Vec<Token>),
    /// Whether this mark, such as a star, comes next.
    Flag(char),
    /// What follows this mark, if it comes next.
    Script(char),
    /// All up to these tokens, as `\def` allows.
    Until(Vec<Kind>),
    /// Tokens that must come next, and make no argument.
    Literal(Vec<Kind>),
}

pub(super) fn marker(name: &str) -> Vec<Token> {
    vec![Token {
        kind: Kind::BuiltIn(name.into()),
        place: Place::default(),
    }]
}

impl Expander {
    /// The arguments of a call at `place`, and the place of the whole call. If they are not all there, what was
    /// read of them is put back.
    pub(super) fn arguments(
        &mut self,
        parameters: &[Parameter],
        place: Place,
    ) -> Result<Option<(Vec<Vec<Token>>, Place)>> {
        let (mut arguments, mut taken) = (Vec::new(), Vec::new());
        for parameter in parameters {
            let Some(mut argument) = self.argument_for(parameter, &mut taken)? else {
                self.spend(taken.len(), "{", place)?;
                self.stream.put_back(taken);
                return Ok(None);
            };
            for token in argument
                .iter_mut()
                .filter(|token| token.place == Place::default())
            {
                token.place = place;
            }
            if !matches!(parameter, Parameter::Literal(_)) {
                arguments.push(argument);
            }
        }
        let whole = taken.last().map_or(place, |last| place.joined(last.place));
        Ok(Some((arguments, whole)))
    }

    /// Adds all that it reads to `taken`.
    fn argument_for(
        &mut self,
        parameter: &Parameter,
        taken: &mut Vec<Token>,
    ) -> Result<Option<Vec<Token>>> {
        match parameter {
            Parameter::Required => match self.take_if(|token| !token.is('}'), taken)? {
                Some(open) if open.is('{') => self.until(&[Kind::Char('}')], taken),
                token => Ok(Some(token.into_iter().collect())),
            },
            Parameter::Optional(open, close, default) => {
                match self.take_if(|token| token.is(*open), taken)? {
                    Some(_) => self.until(&[Kind::Char(*close)], taken),
                    None => Ok(Some(default.clone())),
                }
            }
            Parameter::Flag(mark) => {
                let is_given = self.take_if(|token| token.is(*mark), taken)?.is_some();
                Ok(Some(marker(if is_given { TRUE } else { NO_VALUE })))
            }
            Parameter::Script(mark) => match self.take_if(|token| token.is(*mark), taken)? {
                Some(_) => self.argument_for(&Parameter::Required, taken),
                None => Ok(Some(marker(NO_VALUE))),
            },
            Parameter::Until(end) => self.until(end, taken),
            Parameter::Literal(kinds) => {
                for kind in kinds {
                    if self.take_if(|token| token.kind == *kind, taken)?.is_none() {
                        return Ok(None);
                    }
                }
                Ok(Some(Vec::new()))
            }
        }
    }

    fn take_if(
        &mut self,
        wanted: impl Fn(&Token) -> bool,
        taken: &mut Vec<Token>,
    ) -> Result<Option<Token>> {
        let token = self.next_if(wanted)?;
        taken.extend(token.clone());
        Ok(token)
    }

    /// The tokens up to `end`, outside braces. The search stops with the file, and with the formula.
    fn until(&mut self, end: &[Kind], taken: &mut Vec<Token>) -> Result<Option<Vec<Token>>> {
        let (start, mut depth, mut environments) = (taken.len(), 0, 0);
        while let Some(token) = self.stream.next()? {
            environments += isize::from(token.command() == Some("begin"));
            environments -= isize::from(token.command() == Some("end"));
            let is_double_dollar = token.is('$') && taken.last().is_some_and(|last| last.is('$'));
            let ends_formula =
                is_double_dollar || environments < 0 || matches!(token.command(), Some("]" | ")"));
            let nesting = token.nesting();
            taken.push(token);
            let length = (taken.len() - start).checked_sub(end.len());
            if let Some(length) = length.filter(|_| depth == 0)
                && taken[start + length..]
                    .iter()
                    .map(|token| &token.kind)
                    .eq(end)
            {
                return Ok(Some(taken[start..start + length].to_vec()));
            }
            depth += nesting;
            if depth < 0 || self.in_formula && ends_formula {
                break;
            }
        }
        Ok(None)
    }

    /// The next token after any space, unexpanded, if it is wanted.
    pub fn next_if(&mut self, wanted: impl Fn(&Token) -> bool) -> Result<Option<Token>> {
        let mut space = None;
        loop {
            match self.stream.next()? {
                Some(token) if token.kind == Kind::Space => space = Some(token),
                Some(token) if wanted(&token) => return Ok(Some(token)),
                other => {
                    self.stream.put_back(space.into_iter().chain(other));
                    return Ok(None);
                }
            }
        }
    }

    pub fn eat(&mut self, c: char) -> Result<bool> {
        Ok(self.next_if(|token| token.is(c))?.is_some())
    }

    /// One token, or what a pair of braces holds, unexpanded. Outside formulas and style files, an open brace is
    /// refused.
    pub fn argument(&mut self) -> Result<Vec<Token>> {
        let mut taken = Vec::new();
        match self.argument_for(&Parameter::Required, &mut taken)? {
            Some(argument) => Ok(argument),
            None if self.in_formula || self.is_in_style() => {
                self.spend(taken.len(), "{", taken[0].place)?;
                self.stream.put_back(taken.into_iter().skip(1));
                Ok(Vec::new())
            }
            None => Err(Error::at(
                &self.stream.span(taken[0].place),
                "this argument has no closing `}`",
            )),
        }
    }

    /// What stands in square brackets, if they come next.
    pub fn optional(&mut self, place: Place) -> Result<Option<Vec<Token>>> {
        let found = self.arguments(&[Parameter::Optional('[', ']', marker(NO_VALUE))], place)?;
        let argument = found.and_then(|(mut arguments, _)| arguments.pop());
        Ok(argument.filter(|argument| argument.first().and_then(Token::command) != Some(NO_VALUE)))
    }
}
