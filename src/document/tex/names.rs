//! Reads the use of a name: with its indices, under a bar, or called with arguments.

use itertools::Itertools;

use super::expression::{Outcome, Reader};
use super::lexicon::{Sense, Use};
use super::piece::{Node, Piece, spelling};
use super::readings::Question;
use super::written::{self, Written, atoms};
use crate::base::error::excerpt;
use crate::language::syntax::{Assignment, Binder, Expr, ExprKind, free_indices, summed};

impl Reader<'_> {
    /// The name that starts `rest`, if one does. An unknown one is noted, and the reading goes on.
    pub fn name(&mut self, rest: &mut &[Piece]) -> Outcome<Option<Expr>> {
        let (lexicon, run) = (self.context.lexicon, written::run(rest));
        let spellings = (1..=run.max(1))
            .rev()
            .filter_map(|length| Written::starting(rest, length))
            .collect_vec();
        for (name, after) in spellings
            .iter()
            .filter(|(name, _)| !is_index(name, &self.bound))
            .collect_vec()
        {
            let is_same =
                |own: &Written| own.head == name.head && atoms(&own.below) == atoms(&name.below);
            let plain = match self
                .arguments
                .iter()
                .find(|(parameter, ..)| is_same(parameter))
                .cloned()
            {
                Some((_, value, size)) => self.grow(size).map(|()| Some(value))?,
                None => None,
            };
            let mut uses = lexicon.exact(name);
            let plain = plain.or_else(|| lexicon.aggregate(name).filter(|_| uses.is_empty()));
            if uses.is_empty() {
                uses = lexicon.loose(name);
            }
            let (value, power) = match (plain, uses.is_empty()) {
                (Some(value), _) => {
                    *rest = after;
                    (value, name.power())
                }
                (None, true) => continue,
                (None, false) => {
                    *rest = after;
                    let found = self.among(uses);
                    found.raised(self.value(&found, rest)?, name)
                }
            };
            return power
                .map_or_else(
                    || self.raise(value.clone(), &name.exponent),
                    |power| Ok(value.clone().power(power)),
                )
                .map(Some);
        }
        Ok(self.unknown_name(spellings, rest))
    }

    fn unknown_name<'p>(
        &mut self,
        mut spellings: Vec<(Written, &'p [Piece])>,
        rest: &mut &'p [Piece],
    ) -> Option<Expr> {
        let base = &spellings.last()?.0.head.base;
        if matches!(rest[0].node, Node::Accent("bar", _))
            && base.chars().count() > 1
            && self.is_product(base)
            || matches!(
                rest[0].node,
                Node::Group(..) | Node::Unknown(_) | Node::Remark(_)
            ) && !base.chars().all(char::is_alphabetic)
        {
            return None;
        }
        // A run of capitals is more likely one name than a product.
        let is_capitals =
            |(name, _): &(Written, _)| name.head.base.chars().all(|c| c.is_ascii_uppercase());
        let (name, after) = spellings.swap_remove(
            spellings
                .iter()
                .position(is_capitals)
                .unwrap_or(spellings.len() - 1),
        );
        if is_index(&name, &self.bound) {
            return None;
        }
        self.unknown.push(excerpt(&name.latex()));
        *rest = after;
        Some(Expr::whole(1))
    }

    /// Whether each letter of `word` is a variable, as in `\overline{XY}`.
    fn is_product(&self, word: &str) -> bool {
        word.chars().all(|letter| {
            let name = Written::whole(&[Piece {
                node: Node::Letter(letter),
                place: Default::default(),
            }]);
            name.is_some_and(|name| !self.context.lexicon.loose(&name).is_empty())
        })
    }

    /// Of several names with one form, an `argmin` is meant where the side is solved for it.
    fn among(&mut self, mut uses: Vec<Use>) -> Use {
        let fits = |found: &Use| {
            matches!(&found.entry.sense, Sense::Name(named) if named.is_solution)
                == self.is_solved_for
        };
        if uses.iter().any(fits) {
            uses.retain(fits);
        }
        uses.swap_remove(self.choices.choose(Question::Meaning, uses.len()))
    }

    pub fn value(&mut self, found: &Use, rest: &mut &[Piece]) -> Outcome {
        match &found.entry.sense {
            Sense::Unread(reason) => Err(reason.clone()),
            Sense::Function(parameters, body) => self.substituted(parameters, body, rest),
            Sense::Parametrised(named, parameters) => {
                let settings = parameters
                    .iter()
                    .zip(arguments(rest, parameters.len())?)
                    .map(|(name, value)| {
                        Outcome::Ok(Assignment {
                            name: name.as_str().into(),
                            value: self.expression(value)?,
                        })
                    });
                let value = named.at(found.indices.iter().flatten());
                Ok(ExprKind::Subs(Box::new(value), settings.try_collect()?).into())
            }
            Sense::Name(named) => {
                // An index that is left out is that of the sum around it, or else any one cell.
                let implicit = |own: &String| match self.bound.last() {
                    Some(summed) if named.indices.len() == 1 && !self.bound.contains(own) => {
                        summed.clone()
                    }
                    _ => own.clone(),
                };
                let indices = found.indices.iter().zip(&named.indices);
                Ok(named.at(&indices
                    .map(|(given, (own, _))| given.clone().unwrap_or(implicit(own)))
                    .collect_vec()))
            }
        }
    }

    /// The body of a function, with the arguments that start `rest` put in.
    fn substituted(
        &mut self,
        parameters: &[Written],
        body: &[Piece],
        rest: &mut &[Piece],
    ) -> Outcome {
        let (given, mut arguments) = (arguments(rest, parameters.len())?, Vec::new());
        for (parameter, argument) in parameters.iter().zip(given) {
            let before = self.size;
            arguments.push((
                parameter.clone(),
                self.expression(argument)?,
                self.size - before,
            ));
        }
        let (outer, bound) = (
            std::mem::replace(&mut self.arguments, arguments),
            std::mem::take(&mut self.bound),
        );
        let value = self.expression(body);
        (self.arguments, self.bound) = (outer, bound);
        value
    }

    /// A bar over an expression is its mean over the cells.
    pub fn bar(&mut self, inside: &[Piece], rest: &mut &[Piece]) -> Outcome {
        let bound = std::mem::take(&mut self.bound);
        let body = self.expression(inside);
        self.bound = bound;
        if let Some(Node::Below(below)) = rest.first().map(|piece| &piece.node)
            && self
                .context
                .lexicon
                .blocks
                .iter()
                .any(|block| block.shown == atoms(below).concat())
        {
            *rest = &rest[1..];
        }
        let body = body?;
        let binders = free_indices(&body).into_iter().map(|index| Binder {
            group: Vec::new(),
            index: index.as_str().into(),
            size: None,
        });
        match binders.collect_vec() {
            none if none.is_empty() => Err(format!(
                "nothing under the bar of `{}` has cells",
                excerpt(&spelling(inside))
            )),
            binders => Ok(summed(true, body, binders, Vec::new())),
        }
    }
}

/// Whether the name is the bare index of a sum around it.
fn is_index(name: &Written, bound: &[String]) -> bool {
    name.below.is_empty() && name.head.accents.is_empty() && bound.contains(&name.head.base)
}

/// The `count` arguments in the brackets that start `rest`.
fn arguments<'p>(rest: &mut &'p [Piece], count: usize) -> Outcome<Vec<&'p [Piece]>> {
    let given = match rest.split_off_first().map(|piece| &piece.node) {
        Some(Node::Group(Some(_), inside)) => {
            inside.split(|piece| piece.is_any(",;")).collect_vec()
        }
        _ => Vec::new(),
    };
    if given.len() == count {
        Ok(given)
    } else {
        Err(format!(
            "a function is given {} arguments, and was defined with {count}",
            given.len()
        ))
    }
}
