//! Blame for the steps of the general engine: each moment that a false claim is about takes its stated value.

use std::cell::RefCell;

use itertools::Itertools;

use super::{Blame, Cause};
use crate::engine::algebra::Value;
use crate::engine::general::{Cell, Cells, Conditions, General};
use crate::engine::model::{Conditional, Term, TermKind};
use crate::engine::moments::Outcome;

/// Of very many false claims, this many nearest the step's own are tried.
const NEAREST: usize = 12;

/// The arguments of a moment and its conditions, which say what quantity it is.
type Quantity = (Vec<Value>, Conditions);

struct Source<'a> {
    claim: usize,
    first: &'a Term,
    stated: &'a Term,
}

fn quantity(general: &General, term: &Term, cells: &Cells) -> Option<Quantity> {
    match &term.kind {
        TermKind::Let(body, indices) => {
            quantity(general, body, &General::inside_let(cells, indices))
        }
        TermKind::Cumulant(terms, _) | TermKind::Conditional(Conditional { terms, .. }) => {
            let arguments = general
                .values(terms, cells)
                .ok()?
                .into_iter()
                .sorted()
                .collect();
            Some((arguments, general.conditions(&term.kind, cells).ok()?))
        }
        _ => None,
    }
}

impl Blame<'_> {
    pub(super) fn general_cause(
        &self,
        claim: usize,
        sides: [&Term; 2],
        is_allowed: &dyn Fn(usize) -> bool,
    ) -> Cause {
        let Ok(general) = self
            .checker
            .general(&sides, &self.claims[claim].assumptions)
        else {
            return Cause::Untraced;
        };
        let own = quantity(&general, &self.claims[claim].sides[0].term, &Cells::new());
        let wrong = (0..self.claims.len())
            .filter(|&other| other != claim && self.is_false(other) && is_allowed(other));
        let mut sources = Vec::new();
        for other in wrong
            .sorted_by_key(|other| (other.abs_diff(claim), *other))
            .take(NEAREST)
        {
            let (first, stated) = (
                &self.claims[other].sides[0].term,
                &self.claims[other].sides[self.claims[other].steps.len()].term,
            );
            // Of two claims about one quantity, only the later can inherit.
            let is_repeat = other > claim
                && (*first == self.claims[claim].sides[0].term
                    || own.is_some() && quantity(&general, first, &Cells::new()) == own);
            sources.extend((!is_repeat && first.has_moment).then_some(Source {
                claim: other,
                first,
                stated,
            }));
        }
        let choices = sources
            .chunks(1)
            .chain((sources.len() > 1).then_some(&sources[..]));
        choices
            .into_iter()
            .find_map(|chosen| used_to_mend(&general, sides, chosen))
            .map_or(Cause::Root, Cause::Inherited)
    }
}

/// The claims that were used, if the step holds with the stated values of these.
fn used_to_mend(
    general: &General,
    [left, right]: [&Term; 2],
    sources: &[Source],
) -> Option<Vec<usize>> {
    let (used, open) = (RefCell::new(Vec::new()), RefCell::new(Vec::new()));
    let stand_in = |mending: &General, term: &Term, cells: &Cells| -> Option<Outcome<Value>> {
        if !term.has_moment {
            return Some(general.value(term, cells));
        }
        let mut closed = sources
            .iter()
            .filter(|source| !open.borrow().contains(&source.claim));
        let (source, cells) =
            closed.find_map(|source| Some((source, matching(general, source, term, cells)?)))?;
        used.borrow_mut().push(source.claim);
        open.borrow_mut().push(source.claim);
        let value = mending.value(source.stated, &cells);
        open.borrow_mut().pop();
        Some(value)
    };
    let holds = general
        .with_stand_in(Some(&stand_in))
        .difference(left, right)
        .ok()?
        .is_zero();
    Some(used.take().into_iter().sorted().dedup().collect_vec())
        .filter(|used| holds && !used.is_empty())
}

/// The cells for the source's free indices that make it speak of this very term.
fn matching(general: &General, source: &Source, term: &Term, cells: &Cells) -> Option<Cells> {
    if cells.is_empty() && term == source.first {
        return Some(Cells::new());
    }
    let wanted = quantity(general, term, cells)?;
    let places: Vec<Cell> = wanted
        .0
        .iter()
        .flat_map(|value| general.cells(value))
        .map(|(_, cell)| cell)
        .unique()
        .collect();
    let orders = places
        .into_iter()
        .permutations(source.first.indices.len())
        .take(24);
    orders
        .map(|order| source.first.indices.iter().cloned().zip(order).collect())
        .find(|own| quantity(general, source.first, own).as_ref() == Some(&wanted))
}
