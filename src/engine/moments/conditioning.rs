//! What is held fixed in a conditional expectation.

use std::collections::BTreeSet;

use super::{Atom, Cells, Evaluator, Label, Outcome, label_of, undecided};
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{BlockId, Given, Model, Reason, VariableId};

/// A cell in each block around a variable, from the outside in; `None` is every cell.
type Place = Vec<Option<Label>>;

/// A set of variables, each in some cells. Seen from inside a cell, the places start below that cell.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Known(BTreeSet<(VariableId, Place)>);

impl Known {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a variable of the cell that this is seen from is known.
    pub(super) fn has(&self, variable: VariableId) -> bool {
        self.0.contains(&(variable, Vec::new()))
    }

    fn within<'a>(
        &'a self,
        model: &'a Model,
        block: BlockId,
    ) -> impl Iterator<Item = &'a (VariableId, Place)> {
        self.0
            .iter()
            .filter(move |(variable, _)| model.path_of(*variable).contains(&block))
    }

    /// The cells of the block in which more is known than in the others.
    pub(super) fn labels(&self, model: &Model, block: BlockId) -> Vec<Label> {
        self.within(model, block)
            .filter_map(|(_, place)| place[0].clone())
            .collect()
    }

    /// As seen from inside the cell `label`, or with `None` from any cell that has no label.
    pub(super) fn inside(&self, model: &Model, block: BlockId, label: Option<&Label>) -> Self {
        let here = self
            .within(model, block)
            .filter(|(_, place)| place[0].is_none() || place[0].as_ref() == label);
        Self(
            here.map(|(variable, place)| (*variable, place[1..].to_vec()))
                .collect(),
        )
    }

    fn covers(&self, variable: VariableId, place: &[Option<Label>]) -> bool {
        self.0
            .iter()
            .any(|(own, own_place)| *own == variable && includes(own_place, place))
    }
}

/// Whether every cell of `inner` is one of `outer`.
fn includes(outer: &[Option<Label>], inner: &[Option<Label>]) -> bool {
    outer
        .iter()
        .zip(inner)
        .all(|(outer, inner)| outer.is_none() || outer == inner)
}

impl Evaluator<'_> {
    pub fn given(&self, given: &[Given], cells: &Cells) -> Known {
        let mut known = BTreeSet::new();
        for Given { variable, indices } in given {
            if self.model.draw_of(*variable).is_some() {
                let depths = 0..self.model.path_of(*variable).len();
                let place =
                    depths.map(|depth| indices.get(depth).map(|index| label_of(cells, index)));
                known.insert((*variable, place.collect()));
            }
        }
        Known(known)
    }

    /// What is given, with all its ancestors. Variables drawn jointly are each other's ancestors.
    pub(super) fn with_ancestors(&self, given: &Known) -> Outcome<Known> {
        let (model, mut all) = (self.model, BTreeSet::new());
        let mut waiting = Vec::from_iter(given.0.iter().cloned());
        while let Some((variable, place)) = waiting.pop() {
            self.ring.budget.spend(8)?;
            let Some(draw) = model
                .draw_of(variable)
                .filter(|_| all.insert((variable, place.clone())))
            else {
                continue;
            };
            let law = self.distribution(draw)?;
            law.arguments
                .iter()
                .try_for_each(|argument| argument.clone().map(drop))?;
            waiting.extend(
                model.draws[draw]
                    .variables
                    .iter()
                    .map(|&partner| (partner, place.clone())),
            );
            for &(parent, shared) in &law.parents {
                let mut parent_place = place[..model.blocks[shared].path.len()].to_vec();
                parent_place.resize(model.path_of(parent).len(), None);
                waiting.push((parent, parent_place));
            }
        }
        Ok(Known(all))
    }

    /// A mean given the ancestors too is the mean given less, provided that no such ancestor is left in it.
    pub(super) fn function_of(&self, given: &Known, value: Value) -> Outcome<Value> {
        for var in value.vars() {
            if let Some(variable) = self.not_given(var, given, &[]) {
                let name = self.model.variables[variable].name.clone();
                return undecided(Reason::Posterior(name));
            }
        }
        Ok(value)
    }

    fn not_given(&self, var: Var, given: &Known, place: &[Option<Label>]) -> Option<VariableId> {
        let entry = self.atoms.get(var);
        match &entry.atom {
            Atom::At(_, label, inner) => {
                self.not_given(*inner, given, &[place, &[Some(label.clone())]].concat())
            }
            Atom::Sum(_, shape) => {
                let every_cell = [place, &[None]].concat();
                shape
                    .vars()
                    .find_map(|inner| self.not_given(inner, given, &every_cell))
            }
            _ => entry
                .variables
                .iter()
                .copied()
                .find(|&variable| !given.covers(variable, place)),
        }
    }
}
