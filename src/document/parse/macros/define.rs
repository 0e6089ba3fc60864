//! Reads the many ways to define a macro.

use std::rc::Rc;

use super::arguments::{NO_VALUE, Parameter, marker};
use super::conditionals::Branch;
use super::{Expander, Macro};
use crate::base::error::Result;
use crate::document::files::token::{self, Kind, Place, Token, plain_text};
use crate::document::files::{is_among, is_display};

/// Commands that are redefined only for their looks, and keep their meaning.
const KEPT: &str = "left right [ ] ( ) \\ begin end label ref eqref tag item text input include par \
    chapter section subsection subsubsection paragraph sqrt frac url href verb";
/// A macro that uses one of these is a program, and is left as an unknown command.
const PROGRAMMING: &str = "expandafter csname futurelet afterassignment aftergroup catcode loop advance \
    noexpand string @for @tfor @whilenum @ifnextchar foreach whiledo setbox halign ialign mathpalette ooalign";

impl Expander {
    /// Reads the definition that the command `name` starts, if it starts one.
    pub(super) fn definition(&mut self, name: &str, place: Place) -> Result<bool> {
        match name {
            "def" | "edef" | "gdef" | "xdef" => {
                self.is_global |= name.starts_with(['g', 'x']);
                self.def()?;
            }
            "let" | "NewCommandCopy" | "LetLtxMacro" => self.alias()?,
            "newcommand"
            | "renewcommand"
            | "providecommand"
            | "DeclareRobustCommand"
            | "newrobustcmd" => {
                let (defined, parameters) = (self.defined_name()?, self.counted_parameters(place)?);
                self.command(name, &defined, Some(parameters))?;
            }
            "newcommandx" | "renewcommandx" | "providecommandx" | "DeclareRobustCommandx" => {
                let (defined, parameters) = (self.defined_name()?, self.keyed_parameters(place)?);
                self.command(name, &defined, Some(parameters))?;
            }
            "newenvironment" | "renewenvironment" => {
                let (defined, parameters) = (self.defined_name()?, self.counted_parameters(place)?);
                self.environment(&defined, Some(parameters))?;
            }
            "DeclareMathOperator" => {
                let (defined, word) = (self.defined_name()?, self.argument()?);
                let body = [tokens(r"\operatorname{"), word, tokens("}")].concat();
                self.define(&defined, Some(Vec::new()), body);
            }
            "DeclareOption" => {
                self.defined_name()?;
                self.argument()?;
            }
            _ if name.starts_with("DeclarePairedDelimiter") => {
                self.paired_delimiter(name, place)?
            }
            _ if name.ends_with("DocumentCommand") || name.ends_with("DocumentEnvironment") => {
                let (defined, parameters) = (self.defined_name()?, specified(&self.argument()?));
                if name.ends_with("Command") {
                    self.command(name, &defined, parameters)?;
                } else {
                    self.environment(&defined, parameters)?;
                }
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn command(
        &mut self,
        definer: &str,
        name: &str,
        parameters: Option<Vec<Parameter>>,
    ) -> Result<()> {
        let body = self.argument()?;
        let is_fallback = definer.to_lowercase().starts_with("provide");
        if !is_fallback || !self.macros.contains_key(name) {
            self.define(name, parameters, body);
        }
        Ok(())
    }

    fn environment(&mut self, name: &str, parameters: Option<Vec<Parameter>>) -> Result<()> {
        let (start, end) = (self.argument()?, self.argument()?);
        if !is_display(name) && name != "document" {
            self.define(&format!("begin {name}"), parameters, start);
            self.define(&format!("end {name}"), Some(Vec::new()), end);
        }
        Ok(())
    }

    /// `parameters` is `None` where they are of a kind that is not known.
    fn define(&mut self, name: &str, parameters: Option<Vec<Parameter>>, mut body: Vec<Token>) {
        if is_among(name, KEPT) {
            return;
        }
        let mut commands = body.iter().filter_map(Token::command);
        let is_recursive = commands.clone().any(|command| command == name)
            && (self.is_in_style() || commands.clone().any(|command| command.starts_with("if")));
        let is_program = is_recursive || commands.any(|command| is_among(command, PROGRAMMING));
        let doubt = self.branches.iter().rev().find_map(Branch::doubt);
        // Each branch of a conditional that could not be decided has its own definition.
        if doubt.is_some()
            && self
                .macros
                .get(name)
                .is_some_and(|earlier| earlier.doubt == doubt)
        {
            body = marker(&format!("{name}?"));
        }
        let meaning = parameters.filter(|_| !is_program).map(|parameters| Macro {
            parameters,
            body,
            doubt,
        });
        self.set(name, meaning.map(Rc::new));
    }

    pub(super) fn defined_name(&mut self) -> Result<String> {
        self.eat('*')?;
        let name = self.argument()?;
        let command = name.iter().find_map(Token::command);
        Ok(command.map_or_else(|| plain_text(&name), str::to_owned))
    }

    /// `[2][default]`.
    fn counted_parameters(&mut self, place: Place) -> Result<Vec<Parameter>> {
        let count = self
            .optional(place)?
            .and_then(|count| plain_text(&count).trim().parse().ok());
        let mut parameters = vec![Parameter::Required; count.unwrap_or(0).min(9)];
        if let Some(first) = parameters.first_mut()
            && let Some(default) = self.optional(place)?
        {
            *first = Parameter::Optional('[', ']', unplaced(&default));
        }
        Ok(parameters)
    }

    /// `[3][1=, 3=n]`, as the package xargs has it.
    fn keyed_parameters(&mut self, place: Place) -> Result<Vec<Parameter>> {
        let mut parameters = self.counted_parameters(place)?;
        let Some(Parameter::Optional(.., keys)) = parameters
            .first_mut()
            .map(|first| std::mem::replace(first, Parameter::Required))
        else {
            return Ok(parameters);
        };
        for key in keys.split(|token| token.is(',')) {
            let mut parts = key.splitn(2, |token| token.is('='));
            let number = parts
                .next()
                .and_then(|number| plain_text(number).trim().parse::<usize>().ok());
            if let Some(parameter) =
                number.and_then(|number| parameters.get_mut(number.checked_sub(1)?))
            {
                *parameter =
                    Parameter::Optional('[', ']', parts.next().unwrap_or_default().to_vec());
            }
        }
        Ok(parameters)
    }

    fn def(&mut self) -> Result<()> {
        let (name, mut pattern) = (self.defined_name()?, Vec::new());
        while let Some(token) =
            self.next_if(|token| !token.is('{') && token.kind != Kind::Paragraph)?
        {
            pattern.push(token.kind);
        }
        let mut parts = pattern.split(|kind| *kind == Kind::Char('#'));
        let mut parameters = vec![Parameter::Literal(parts.next().unwrap_or(&[]).to_vec())];
        for part in parts {
            parameters.push(match part {
                [] | [_] => Parameter::Required,
                [_, end @ ..] => Parameter::Until(end.to_vec()),
            });
        }
        let body = self.argument()?;
        self.define(&name, Some(parameters), body);
        Ok(())
    }

    fn alias(&mut self) -> Result<()> {
        let name = self.defined_name()?;
        self.eat('=')?;
        let Some(mut token) = self.argument()?.pop() else {
            return Ok(());
        };
        if let Kind::Command(other) = &token.kind {
            if let (Some(switch), "iftrue" | "iffalse") = (name.strip_prefix("if"), &**other) {
                self.switches
                    .insert(switch.to_owned(), &**other == "iftrue");
                return Ok(());
            }
            if let Some(meaning) = self
                .macros
                .get(other)
                .cloned()
                .filter(|_| !is_among(&name, KEPT))
            {
                self.set(&name, Some(meaning));
                return Ok(());
            }
            // `\let\E\relax` only clears the name for a definition that follows.
            if is_among(other, "relax undefined @undefined") {
                self.set(&name, None);
                return Ok(());
            }
            token.kind = Kind::BuiltIn(other.clone());
        }
        let body = vec![token];
        if !is_among(&name, KEPT) {
            self.set(
                &name,
                Some(Rc::new(Macro {
                    body,
                    ..Macro::default()
                })),
            );
        }
        Ok(())
    }

    /// `\DeclarePairedDelimiter`, and its forms `X` with a body and `XPP` with text before and after.
    fn paired_delimiter(&mut self, definer: &str, place: Place) -> Result<()> {
        let name = self.defined_name()?;
        let (mut own, mut parts) = (self.counted_parameters(place)?, Vec::new());
        let (count, order): (usize, &[usize]) =
            match definer.trim_start_matches("DeclarePairedDelimiter") {
                "XPP" => (5, &[0, 1, 4, 2, 3]),
                "X" => (3, &[0, 2, 1]),
                _ => (2, &[0, 2, 1]),
            };
        for _ in 0..count {
            parts.push(self.argument()?);
        }
        if count == 2 {
            own.push(Parameter::Required);
            parts.push(tokens("#1"));
        }
        let inner = format!("{name} unsized");
        self.define(
            &inner,
            Some(own),
            order.iter().flat_map(|&part| parts[part].clone()).collect(),
        );
        let sizes = vec![
            Parameter::Flag('*'),
            Parameter::Optional('[', ']', Vec::new()),
        ];
        let kind = Kind::Command(inner.into());
        self.define(&name, Some(sizes), vec![Token { kind, place }]);
        Ok(())
    }
}

fn tokens(text: &str) -> Vec<Token> {
    token::tokens(text, Place::default())
}

/// Tokens that are to take the place of the call in which they appear.
fn unplaced(tokens: &[Token]) -> Vec<Token> {
    let kinds = tokens.iter().map(|token| token.kind.clone());
    kinds
        .map(|kind| Token {
            kind,
            place: Place::default(),
        })
        .collect()
}

/// The parameters of `\NewDocumentCommand`, such as `s O{n} m`.
fn specified(mut rest: &[Token]) -> Option<Vec<Parameter>> {
    let mut parameters = Vec::new();
    while let Some(token) = rest.split_off_first() {
        let Kind::Char(letter) = token.kind else {
            token.is_blank().then_some(())?;
            continue;
        };
        match letter {
            '+' | '!' => {}
            'm' => parameters.push(Parameter::Required),
            's' => parameters.push(Parameter::Flag('*')),
            't' => parameters.push(Parameter::Flag(marks(&mut rest).next()?)),
            'e' => parameters.extend(marks(&mut rest).map(Parameter::Script)),
            'o' | 'O' | 'g' | 'G' | 'd' | 'D' | 'r' | 'R' => {
                let (open, close) = match letter.to_ascii_lowercase() {
                    'o' => ('[', ']'),
                    'g' => ('{', '}'),
                    _ => (marks(&mut rest).next()?, marks(&mut rest).next()?),
                };
                let default = letter.is_uppercase().then(|| unplaced(group(&mut rest)));
                parameters.push(Parameter::Optional(
                    open,
                    close,
                    default.unwrap_or(marker(NO_VALUE)),
                ));
            }
            _ => return None,
        }
    }
    Some(parameters)
}

/// The characters of the next token or group.
fn marks(rest: &mut &[Token]) -> std::vec::IntoIter<char> {
    plain_text(group(rest))
        .chars()
        .collect::<Vec<_>>()
        .into_iter()
}

/// Takes the next token, or what the next pair of braces holds.
pub(in crate::document::parse) fn group<'a>(rest: &mut &'a [Token]) -> &'a [Token] {
    while rest.first().is_some_and(Token::is_blank) {
        *rest = &rest[1..];
    }
    let mut depth = 0;
    let end = rest.iter().position(|token| {
        depth += token.nesting();
        depth <= 0
    });
    match rest
        .split_off(..end.map_or(rest.len(), |end| end + 1))
        .unwrap_or_default()
    {
        [open, inside @ .., close] if open.is('{') && close.is('}') => inside,
        other => other,
    }
}
