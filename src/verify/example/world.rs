//! One example while it is being built: the numbers chosen, and the variables drawn so far.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::dials::{Dial, Style};
use super::laws::Letter;
use super::number::Number;
use super::poly::{Poly, Table};
use super::search::Plan;
use super::{Miss, Reach};
use crate::engine::algebra::Budget;
use crate::engine::model::{BlockId, Model, VariableId};

/// The most outcomes of an example.
pub(super) const OUTCOMES: usize = 600;

/// A variable in one cell, whose places count from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Slot {
    pub variable: VariableId,
    pub cell: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct Drawn {
    pub slot: Slot,
    pub values: Table,
    /// Its own place among the drawn, and those of all that it depends on.
    pub ancestry: BTreeSet<usize>,
}

#[derive(Clone)]
pub(super) struct World<'a> {
    pub model: &'a Model,
    pub plan: &'a Plan<'a>,
    pub budget: &'a Budget,
    pub style: Style,
    /// In the order in which they were chosen.
    pub dials: Vec<(Dial, Number)>,
    pub drawn: Vec<Rc<Drawn>>,
    pub letters: Vec<Rc<Letter>>,
    /// The probabilities of the outcomes, after each draw that split them.
    pub weights: Vec<Rc<[Number]>>,
    /// The place of each free index of the step, by its size and its name.
    pub named: BTreeMap<(usize, Arc<str>), usize>,
}

impl<'a> World<'a> {
    pub fn new(model: &'a Model, plan: &'a Plan<'a>, budget: &'a Budget, style: Style) -> Self {
        let weights = vec![Rc::from([Number::ONE])];
        Self {
            model,
            plan,
            budget,
            style,
            dials: Vec::new(),
            drawn: Vec::new(),
            letters: Vec::new(),
            weights,
            named: BTreeMap::new(),
        }
    }

    pub fn spend(&self, work: usize) -> Reach<()> {
        self.budget.spend(work).map_err(|_| Miss::OutOfWork)
    }

    pub fn outcomes(&self) -> usize {
        self.weights[self.weights.len() - 1].len()
    }

    /// The probabilities that go with a table of this length.
    pub fn weights_for(&self, length: usize) -> Rc<[Number]> {
        self.weights
            .iter()
            .find(|level| level.len() == length)
            .expect("every table has the length of some level")
            .clone()
    }

    pub fn place_of(&self, slot: &Slot) -> Option<usize> {
        self.drawn.iter().position(|drawn| drawn.slot == *slot)
    }

    /// Splits each outcome by its list of values and their chances. The lists have one length.
    pub fn split(
        &mut self,
        branches: impl Fn(usize, usize) -> Reach<Vec<(Number, Number)>>,
    ) -> Reach<Table> {
        let old = self.weights_for(self.outcomes());
        let (mut values, mut weights) = (Vec::new(), Vec::new());
        for (outcome, &weight) in old.iter().enumerate() {
            for (value, chance) in branches(outcome, old.len())? {
                values.push(Poly::from(value));
                weights.push(weight * chance);
            }
        }
        self.spend(4 * values.len())?;
        if values.len() > OUTCOMES {
            return Err(Miss::Undefined);
        }
        self.weights
            .extend((weights.len() > old.len()).then(|| weights.into()));
        Ok(Table(values.into()))
    }

    pub fn add(&mut self, slot: Slot, values: Table, parents: impl IntoIterator<Item = usize>) {
        let ancestors = parents
            .into_iter()
            .flat_map(|parent| &self.drawn[parent].ancestry)
            .copied();
        let ancestry = ancestors.chain([self.drawn.len()]).collect();
        self.drawn.push(Rc::new(Drawn {
            slot,
            values,
            ancestry,
        }));
    }

    /// The number of cells of a block inside the cell `outer`, in each outcome.
    pub fn count(&mut self, block: BlockId, outer: &[usize]) -> Reach<Table> {
        match self.model.blocks[block].count {
            Some(variable) => {
                let cell = outer
                    .get(..self.model.path_of(variable).len())
                    .ok_or(Miss::Undefined)?;
                self.reader().slot(&Slot {
                    variable,
                    cell: cell.to_vec(),
                })
            }
            None => {
                let size = self.model.size_of(block);
                self.reader().symbol(&size)
            }
        }
    }

    /// The same, at its most.
    pub fn most_cells(&mut self, block: BlockId, outer: &[usize]) -> Reach<usize> {
        let counts = self.count(block, outer)?;
        let counts: Option<Vec<_>> = counts
            .0
            .iter()
            .map(|count| count.number().ok()?.count())
            .collect();
        counts
            .and_then(|counts| counts.into_iter().max())
            .filter(|&most| most <= 12)
            .ok_or(Miss::Undefined)
    }

    /// Every choice of a place in each block of a path.
    pub fn cells(&mut self, path: &[BlockId]) -> Reach<Vec<Vec<usize>>> {
        let mut cells = vec![Vec::new()];
        for &block in path {
            for outer in std::mem::take(&mut cells) {
                self.spend(8)?;
                cells.extend(
                    (0..self.most_cells(block, &outer)?)
                        .map(|place| [&outer[..], &[place]].concat()),
                );
            }
        }
        Ok(cells)
    }

    pub fn slots(&mut self, variable: VariableId) -> Reach<Vec<Slot>> {
        let cells = self.cells(self.model.path_of(variable))?;
        Ok(cells
            .into_iter()
            .map(|cell| Slot { variable, cell })
            .collect_vec())
    }
}
