//! Tells when two terms speak of the very same quantity.
//!
//! Equal values would not do: `E(X)` and `E(Y)` may both be zero. So each moment is left unevaluated, as an
//! opaque atom named by the canonical form of its arguments, and only the arithmetic around it is done.

use std::cell::RefCell;
use std::mem::{Discriminant, discriminant};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::numbering::{Numbering, Seating, numbered};
use crate::engine::algebra::Value;
use crate::engine::model::{Symbol, Term, TermKind};
use crate::engine::moments::{Atom, Cells, Evaluator, Known, Label, Outcome, StandIn, label_of};

/// A term's value with its moments left opaque, and its cells numbered as they first appear.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Quantity(Value);

type Signature = (Discriminant<TermKind>, Vec<Value>, Known, Vec<Symbol>);

/// A term's identity, with the cells of its indices.
type Occurrence = (usize, Vec<Label>);

#[derive(Default)]
pub(super) struct Quantities {
    numbering: Numbering,
    opaque: RefCell<FxHashMap<Signature, usize>>,
    /// Holding each term keeps its identity from being reused.
    known: RefCell<FxHashMap<Occurrence, (Term, Outcome<Value>)>>,
}

impl Quantities {
    /// The quantity, with its indices numbered in the order of `cells`.
    pub fn of(
        &self,
        evaluator: &Evaluator,
        term: &Term,
        cells: &Cells,
    ) -> Option<(Quantity, Seating)> {
        let seating = self.numbering.seating(evaluator.model, term, cells)?;
        // An index with no seat is one that a `let` takes and does not use.
        let unused = cells.iter().map(|(index, _)| (index.clone(), numbered(0)));
        let seated = seating
            .iter()
            .map(|(index, (_, number))| (index.clone(), numbered(*number)));
        Some((
            self.at(evaluator, term, &unused.chain(seated).collect())?,
            seating,
        ))
    }

    pub fn at(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Quantity> {
        evaluator
            .with_stand_in(self)
            .value(term, cells)
            .ok()
            .map(Quantity)
    }

    fn formal(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Outcome<Value> {
        let (given, symbols) = match &term.kind {
            TermKind::Cumulant(_, given) => (evaluator.given(given, cells), Vec::new()),
            TermKind::Argmin(symbol, _) | TermKind::Limit(symbol, _) => {
                (Known::default(), vec![symbol.clone()])
            }
            TermKind::Subs(_, settings) if term.has_moment => (
                Known::default(),
                settings.iter().map(|(symbol, _)| symbol.clone()).collect(),
            ),
            TermKind::Unbiased(_) | TermKind::Sqrt(_) if term.has_moment => {
                (Known::default(), Vec::new())
            }
            _ => return evaluator.compute(term, cells),
        };
        let mut arguments = evaluator.values(
            &term.kind.children().into_iter().cloned().collect_vec(),
            cells,
        )?;
        if symbols.is_empty() {
            arguments.sort();
        }
        let mut opaque = self.opaque.borrow_mut();
        let next = opaque.len();
        let id = *opaque
            .entry((discriminant(&term.kind), arguments, given, symbols))
            .or_insert(next);
        Ok(evaluator.atoms.var(Atom::Opaque(id)).into())
    }
}

impl Quantity {
    /// A bare number is about nothing.
    pub fn is_number(&self) -> bool {
        self.0.as_number().is_some()
    }
}

impl StandIn for Quantities {
    fn value(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Outcome<Value>> {
        if term.depth == 1 {
            return None;
        }
        let key = (
            term.id(),
            term.indices
                .iter()
                .map(|index| label_of(cells, index))
                .collect_vec(),
        );
        if let Some((_, value)) = self.known.borrow().get(&key) {
            return Some(value.clone());
        }
        let value = self.formal(evaluator, term, cells);
        self.known
            .borrow_mut()
            .insert(key, (term.clone(), value.clone()));
        Some(value)
    }
}
