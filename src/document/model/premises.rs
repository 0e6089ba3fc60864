//! Which equations are premises: those that the prose presents as given, and those that bring in a new symbol.

use itertools::Itertools;

use super::Reading;
use super::facts::{Content, Occasion, Reach, has_moment, names_in};
use crate::document::bind::{Draft, Role};
use crate::document::infer::{Cue, Stance, has_cue};
use crate::document::parse::Origin;
use crate::language::syntax::{Expr, ExprKind, Premise};

/// The most parts of a premise.
pub(super) const PARTS: usize = 60;

impl Reading<'_> {
    /// Takes in the draft at this place of the walk.
    pub(super) fn premises(&mut self, place: usize) {
        let draft = &self.walk.found.drafts[place];
        let chain = &self.text.chains[draft.chain];
        let sides = draft.sides.iter().map(|side| {
            side.readings
                .all
                .first()
                .filter(|own| own.guess.is_none())
                .map(|own| &own.expr)
        });
        let sides: Option<Vec<_>> = sides
            .map(|side| side.map(|side| self.inlined(side)))
            .collect();
        let reach = sides.as_ref().and_then(|sides| self.reach(draft, sides));
        let occasion = reach.map(|reach| Occasion {
            place: chain.signs[0].place,
            sentence: chain.sentence,
            reach,
            chain: Some(draft.chain),
        });
        let readings = draft
            .sides
            .iter()
            .map(|side| {
                side.readings
                    .all
                    .first()
                    .map(|own| names_in(&own.expr))
                    .unwrap_or_default()
            })
            .collect_vec();
        if let (Some(occasion), Some([sides @ .., last])) = (occasion, sides.as_deref()) {
            sides.iter().for_each(|side| {
                self.facts.add(
                    Content::Premise(Premise::Equal(side.clone(), last.clone())),
                    occasion,
                )
            });
        } else {
            // Who writes `\mu` in a result no longer takes it to be zero.
            let results = readings[1..].concat();
            let is_set = |left: &Expr| matches!(&left.kind, ExprKind::Name(name, _) if results.contains(&name.text));
            self.facts.end_where(chain.sentence, |old| matches!(&old.content, Content::Premise(Premise::Equal(left, _)) if is_set(left)));
        }
        let section = self.text.sentences[chain.sentence].section;
        self.seen
            .extend(readings.into_iter().flatten().map(|name| (name, section)));
    }

    /// How long the draft is in force, if it is a premise.
    fn reach(&self, draft: &Draft, sides: &[Expr]) -> Option<Reach> {
        let (chain, (last, others)) = (&self.text.chains[draft.chain], sides.split_last()?);
        let is_readable = sides.iter().all(|side| {
            side.parts().len() <= PARTS
                && names_in(side)
                    .iter()
                    .all(|name| self.symbols.get(name).is_some())
        });
        let is_equation = matches!(draft.role, Role::Claim | Role::Passing)
            && matches!(chain.origin, Origin::Formula | Origin::Aside)
            && draft.other_cells.is_empty();
        let gives_moments = others.iter().all(is_plain_moment) && !has_moment(last);
        (is_readable && is_equation && (others.len() == 1 || gives_moments && chain.is_inline))
            .then_some(())?;
        let before = &self.text.sentences[chain.sentence].items[..chain.position];
        let sets_parameter = matches!(others[0].kind, ExprKind::Name(..));
        Some(match draft.stance {
            Stance::Demanded => return None,
            Stance::Condition => Reach::Sentence,
            Stance::Given if sets_parameter && has_cue(before, Cue::Suppose) => Reach::Block,
            Stance::Given if sets_parameter => Reach::Paragraph,
            // A long display after "assume" is more often what follows from the assumption.
            Stance::Given
                if chain.is_inline
                    || is_plain_moment(&others[0])
                    || !has_moment(&others[0]) && last.names().next().is_none() =>
            {
                Reach::Document
            }
            Stance::Reason if gives_moments && others.len() == 1 => Reach::Block,
            Stance::Asserted if gives_moments && self.has_new_symbol(last, chain.sentence) => {
                Reach::Document
            }
            _ if gives_moments && others.len() == 1 && matches!(chain.origin, Origin::Aside) => {
                Reach::Block
            }
            _ => return None,
        })
    }

    fn has_new_symbol(&self, value: &Expr, sentence: usize) -> bool {
        let section = self.text.sentences[sentence].section;
        let is_spoken_of = |name: &String| {
            self.facts
                .in_force(sentence)
                .any(|fact| !matches!(fact.content, Content::Kind(..)) && fact.names.contains(name))
        };
        let is_size = |name: &String| {
            self.symbols
                .get(name)
                .is_some_and(|own| own.shape == super::symbols::Shape::Size)
        };
        names_in(value).iter().any(|name| {
            self.seen.get(name) != Some(&section) && !is_spoken_of(name) && !is_size(name)
        })
    }
}

/// One moment of products of variables or of their deviations, such as `Cov(X, Y)` or `E[(X - mu)^2]`.
fn is_plain_moment(expr: &Expr) -> bool {
    let parts = expr.parts();
    let is_long = |part: &&Expr| {
        matches!(&part.kind, ExprKind::Add(terms) if terms.len() > 2 || !matches!(terms[1].kind, ExprKind::Neg(_)))
            || matches!(part.kind, ExprKind::Sum(_))
    };
    expr.is_moment() && !parts.iter().any(is_long)
}
