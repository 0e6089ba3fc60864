//! Takes the branch of a conditional that TeX would. Where that cannot be told, both branches are read.

use super::Expander;
use super::arguments::{NO_VALUE, TRUE};
use super::define::group;
use crate::base::error::Result;
use crate::base::limits::NESTING;
use crate::document::files::is_among;
use crate::document::files::token::{Kind, Place, Token, plain_text, tokens};

/// Macros that start with `if`, take their branches in braces, and have no `\fi`.
const BRACED: &str = "iff ifthenelse iftoggle ifbool ifboolexpr ifblank ifstrempty ifstrequal ifdef ifundef \
    ifcsdef ifcsundef ifdefempty ifdefstring ifnumcomp ifnumequal ifnumgreater ifnumless";

/// A conditional that has not yet met its `\fi`.
pub(super) enum Branch {
    Taken,
    /// By a number that tells it from others.
    Undecided(usize),
    /// Its test is being read.
    Testing,
}

impl Branch {
    pub fn doubt(&self) -> Option<usize> {
        match self {
            Self::Undecided(number) => Some(*number),
            _ => None,
        }
    }
}

impl Expander {
    /// Acts on a command that belongs to a conditional. Returns whether nothing is left of it.
    pub(super) fn conditional(&mut self, name: &str, place: Place) -> Result<bool> {
        match name {
            "newif" | "newtoggle" | "providetoggle" | "newbool" | "newboolean" | "togglefalse"
            | "boolfalse" | "toggletrue" | "booltrue" => {
                let switch = self.defined_name()?;
                let switch = switch
                    .strip_prefix("if")
                    .filter(|_| name == "newif")
                    .unwrap_or(&switch);
                self.switches
                    .insert(switch.to_owned(), name.ends_with("true"));
            }
            "setboolean" | "settoggle" | "setbool" => {
                let (switch, value) = (self.defined_name()?, self.defined_name()?);
                self.switches.insert(switch, value == "true");
            }
            "else" if matches!(self.branches.last(), Some(Branch::Taken)) => {
                self.branches.pop();
                self.skip_branch(false)?;
            }
            "else" | "or" => return Ok(!self.branches.is_empty()),
            "fi" => drop(self.branches.pop()),
            "@ifstar" => {
                let branches = [self.argument()?, self.argument()?];
                let is_starred = self.eat('*')?;
                self.take(Some(is_starred), branches, place);
            }
            _ if name.starts_with("If") || is_among(name, BRACED) => {
                return self.braced(name, place);
            }
            _ if self.is_conditional(name) => return self.open_conditional(name),
            _ => return Ok(self.flip_switch(name)),
        }
        Ok(true)
    }

    fn is_conditional(&self, name: &str) -> bool {
        name.starts_with("if") && !is_among(name, BRACED) && !self.macros.contains_key(name)
    }

    /// `\drafttrue` or `\draftfalse`.
    fn flip_switch(&mut self, name: &str) -> bool {
        let stem = name.strip_suffix("true").or(name.strip_suffix("false"));
        let switch = stem.and_then(|stem| self.switches.get_mut(stem));
        switch
            .map(|switch| *switch = name.ends_with("true"))
            .is_some()
    }

    fn open_conditional(&mut self, name: &str) -> Result<bool> {
        let depth = self.branches.len();
        self.branches.push(Branch::Testing);
        let outcome = if depth < NESTING {
            self.test(name)?
        } else {
            None
        };
        self.branches.truncate(depth);
        match outcome {
            Some(true) => self.branches.push(Branch::Taken),
            Some(false) => self.skip_branch(true)?,
            None => {
                self.expanded += 1;
                self.branches.push(Branch::Undecided(self.expanded));
            }
        }
        // In a formula, both branches together would be neither: the command stays, and spoils the side.
        Ok(outcome.is_some())
    }

    fn test(&mut self, name: &str) -> Result<Option<bool>> {
        Ok(match name {
            "iftrue" => Some(true),
            "iffalse" => Some(false),
            "ifmmode" => Some(self.in_formula),
            // A name that is not known here may come from a package.
            "ifdefined" => self.is_defined()?.then_some(true),
            "if" => {
                let [left, right] =
                    [self.next()?, self.next()?].map(|token| token.map(|token| token.kind));
                (is_plain(&left) && is_plain(&right)).then_some(left == right)
            }
            "ifx" => {
                let [left, right] = [self.meaning()?, self.meaning()?];
                left.zip(right).map(|(left, right)| left == right)
            }
            "ifnum" => {
                let (left, relation, right) =
                    (self.number()?, self.next_if(|_| true)?, self.number()?);
                left.zip(right)
                    .zip(relation)
                    .map(|((left, right), relation)| {
                        relation.is(['<', '=', '>'][(left.cmp(&right) as i8 + 1) as usize])
                    })
            }
            _ => self.switches.get(&name[2..]).copied(),
        })
    }

    fn is_defined(&mut self) -> Result<bool> {
        let name = self.defined_name()?;
        Ok(self.macros.contains_key(name.as_str()))
    }

    /// What the next token stands for, if that is known.
    fn meaning(&mut self) -> Result<Option<Vec<Kind>>> {
        let Some(token) = self.next_if(|_| true)? else {
            return Ok(None);
        };
        Ok(
            match (
                token.command(),
                token.command().and_then(|name| self.macros.get(name)),
            ) {
                (_, Some(known)) => {
                    Some(known.body.iter().map(|token| token.kind.clone()).collect())
                }
                (Some("empty" | "@empty"), _) => Some(Vec::new()),
                (None | Some("relax" | "\\"), _) => Some(vec![token.kind.clone()]),
                (Some(_), None) => None,
            },
        )
    }

    fn number(&mut self) -> Result<Option<i64>> {
        let mut digits = String::new();
        while let Some(token) = self.next()? {
            match token.kind {
                Kind::Char(digit @ ('0'..='9' | '-')) => digits.push(digit),
                Kind::Space if digits.is_empty() => {}
                _ => {
                    self.stream.put_back([token]);
                    break;
                }
            }
        }
        Ok(digits.parse().ok())
    }

    /// Passes over tokens up to the matching `\fi`, or with `to_else` up to an `\else` before it.
    fn skip_branch(&mut self, to_else: bool) -> Result<()> {
        let mut depth = 0;
        while let Some(token) = self.stream.next()? {
            match token.command().unwrap_or("") {
                "else" if depth == 0 && to_else => {
                    self.branches.push(Branch::Taken);
                    break;
                }
                "fi" if depth == 0 => break,
                "fi" => depth -= 1,
                "newif" => drop(self.next_if(|_| true)?),
                name if self.is_conditional(name) && !self.stream.rest().starts_with('{') => {
                    depth += 1
                }
                "iftrue" | "iffalse" => depth += 1,
                name if name.starts_with("if") && self.switches.contains_key(&name[2..]) => {
                    depth += 1
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// A conditional whose branches are its last arguments.
    fn braced(&mut self, name: &str, place: Place) -> Result<bool> {
        let stem = name.trim_end_matches(['T', 'F']);
        let is_known = "IfNoValue IfValue IfBoolean iftoggle ifbool ifblank ifstrempty ifthenelse";
        if !is_among(stem, is_known) {
            return Ok(false);
        }
        let test = self.argument()?;
        let first = test.first().and_then(Token::command);
        let outcome = match stem {
            "IfNoValue" => Some(first == Some(NO_VALUE)),
            "IfValue" => Some(first != Some(NO_VALUE)),
            "IfBoolean" => Some(first == Some(TRUE)),
            "ifblank" | "ifstrempty" => Some(test.iter().all(Token::is_blank)),
            "ifthenelse" => self.if_then_else(&test),
            _ => self.switches.get(plain_text(&test).trim()).copied(),
        };
        let branches = match &name[stem.len()..] {
            "T" => [self.argument()?, Vec::new()],
            "F" => [Vec::new(), self.argument()?],
            _ => [self.argument()?, self.argument()?],
        };
        self.take(outcome, branches, place);
        Ok(true)
    }

    fn if_then_else(&self, mut test: &[Token]) -> Option<bool> {
        let (name, first) = (group(&mut test).first()?.command()?, group(&mut test));
        let outcome = match name {
            "boolean" => *self.switches.get(plain_text(first).trim())?,
            "isempty" => first.iter().all(Token::is_blank),
            "equal" => {
                let second = group(&mut test);
                let has_macro = first
                    .iter()
                    .chain(second)
                    .filter_map(Token::command)
                    .any(|name| self.macros.contains_key(name));
                (!has_macro).then(|| {
                    first
                        .iter()
                        .map(|own| &own.kind)
                        .eq(second.iter().map(|own| &own.kind))
                })?
            }
            _ => return None,
        };
        test.iter().all(Token::is_blank).then_some(outcome)
    }

    fn take(&mut self, outcome: Option<bool>, [yes, no]: [Vec<Token>; 2], place: Place) {
        let [start, middle, end] =
            [r"\ifunknown", r"\else", r"\fi"].map(|name| tokens(name, place));
        self.stream.put_back(match outcome {
            Some(true) => yes,
            Some(false) => no,
            None => [start, yes, middle, no, end].concat(),
        });
    }
}

/// Whether `\if` can compare the token: an unknown command might expand to anything.
fn is_plain(kind: &Option<Kind>) -> bool {
    !matches!(kind, Some(Kind::Command(name)) if &**name != "relax")
}
