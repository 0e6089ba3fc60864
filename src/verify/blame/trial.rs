//! Tries the choices of stated values for one step, until one makes it hold.

use std::cell::RefCell;

use itertools::Itertools;

use super::quantity::Quantity;
use super::sources::{Sources, as_variance_and_bias};
use crate::engine::algebra::Value;
use crate::engine::model::Term;
use crate::engine::moments::{Cells, Evaluator, Outcome, StandIn, Stop};

/// Of very many sources for one quantity, this many on each side of the step's own claim are tried.
const NEAREST: usize = 8;
/// Stated values are followed through this many claims.
const DEPTH: usize = 24;

pub(super) struct Trial<'a> {
    pub sources: &'a Sources,
    pub plain: &'a Evaluator<'a>,
    /// The step's own claim, and the spellings of that claim's quantity.
    pub claim: usize,
    pub own: &'a [Quantity],
    pub is_allowed: &'a dyn Fn(usize) -> bool,
    pub state: RefCell<State>,
}

#[derive(Default)]
pub(super) struct State {
    /// For each quantity, in the order met: the option to take, and the last option, which is its true value.
    script: Vec<(usize, usize)>,
    met: Vec<Quantity>,
    /// The quantities whose stated values are being evaluated.
    open: Vec<Quantity>,
    used: Vec<usize>,
}

impl Trial<'_> {
    /// A fresh trial of the same step, with other claims allowed.
    pub fn allowing<'b>(&'b self, is_allowed: &'b dyn Fn(usize) -> bool) -> Trial<'b> {
        Trial {
            is_allowed,
            state: RefCell::default(),
            ..*self
        }
    }

    /// The claims whose stated values make the step hold, if some do. An error is the end of the budget.
    pub fn run(&self, left: &Term, right: &Term) -> Outcome<Option<Vec<usize>>> {
        loop {
            match self.holds(left, right) {
                Ok(true) => return Ok(Some(self.state.take().used.into_iter().unique().collect())),
                Err(Stop::Refused(error)) if error.is_limit() => return Err(error.into()),
                _ => {}
            }
            let mut script = self.state.take().script;
            while script.pop_if(|(option, last)| option == last).is_some() {}
            let Some((option, _)) = script.last_mut() else {
                return Ok(None);
            };
            *option += 1;
            self.state.borrow_mut().script = script;
        }
    }

    fn holds(&self, left: &Term, right: &Term) -> Outcome<bool> {
        let evaluator = self.plain.with_stand_in(self);
        let (left, right) = (
            evaluator.value(left, &Cells::new())?,
            evaluator.value(right, &Cells::new())?,
        );
        Ok(!self.state.borrow().used.is_empty()
            && self
                .plain
                .gap(&self.plain.ring.sub(&left, &right)?)?
                .is_zero())
    }

    fn stated(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Outcome<Value>> {
        let (sources, quantity, occupants) = self.sources.matching(self.plain, term, cells)?;
        let mut state = self.state.borrow_mut();
        if state.open.contains(&quantity) || state.open.len() == DEPTH {
            return None;
        }
        let (earlier, later) =
            sources.split_at(sources.partition_point(|source| source.claim < self.claim));
        let later = if self.own.contains(&quantity) {
            &[]
        } else {
            later
        };
        let near = earlier[earlier.len().saturating_sub(NEAREST)..]
            .iter()
            .chain(later.iter().take(NEAREST));
        let options =
            near.filter(|source| source.claim != self.claim && (self.is_allowed)(source.claim));
        // A value that is itself wrong explains more directly than one that leads to such a value.
        let options = options
            .sorted_by_key(|source| !source.is_wrong)
            .collect_vec();

        // One quantity has one value throughout the step.
        let place = state
            .met
            .iter()
            .position(|met| *met == quantity)
            .unwrap_or(state.met.len());
        if place == state.met.len() {
            state.met.push(quantity.clone());
        }
        if place == state.script.len() {
            state.script.push((0, options.len()));
        }
        let source = options.get(state.script[place].0)?;
        state.used.push(source.claim);
        state.open.push(quantity);
        drop(state);
        let value = evaluator.value(&source.stated, &source.cells(&occupants));
        self.state.borrow_mut().open.pop();
        Some(value)
    }
}

impl StandIn for Trial<'_> {
    fn value(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Outcome<Value>> {
        if !term.has_moment && !self.sources.has_plain {
            return Some(self.plain.remembered(term, cells));
        }
        if let Some(value) = self.stated(evaluator, term, cells) {
            return Some(value);
        }
        as_variance_and_bias(self.plain, term, cells).map(|parts| evaluator.value(&parts, cells))
    }
}
