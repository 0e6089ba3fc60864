//! Finds the symmetric statistic whose mean is a given polynomial in the moments of one cell.

use itertools::Itertools;

use super::context::Laws;
use super::{Atom, Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Monomial, Value, Var};
use crate::engine::model::{BlockId, ROOT, Reason, Term};

impl Evaluator<'_> {
    /// A product of `k` means is estimated by the same product, averaged over `k` distinct cells.
    pub(super) fn unbiased(&self, target: &Term, cells: &Cells) -> Outcome<Value> {
        let mut value = self.in_moments(target, cells)?;
        for block in self.moment_blocks(&value) {
            let size = self.size(block)?;
            let slotted = self.ring.map_products(
                &value,
                |var| self.shape_of_mean(block, var).is_some(),
                |means| self.averaged_over_distinct_cells(block, &size, means),
            )?;
            value = self.in_power_sums(block, &slotted, &[])?;
        }
        Ok(value)
    }

    /// A slot for each of the means, over the number of ways to fill them.
    fn averaged_over_distinct_cells(
        &self,
        block: BlockId,
        size: &Value,
        means: &Monomial,
    ) -> Outcome<Value> {
        let slots = means
            .powers()
            .iter()
            .filter_map(|&(var, power)| Some((self.slot(self.shape_of_mean(block, var)?), power)));
        let slots = self.ring.value(slots.collect::<Monomial>())?;
        let count = self.falling(size, means.degree())?;
        Ok(self.ring.div(&slots, &count)?)
    }

    /// The shape, if the atom is the mean of one in a cell of this block.
    fn shape_of_mean(&self, block: BlockId, var: Var) -> Option<Monomial> {
        match &self.atoms.get(var).atom {
            Atom::Moment(own, shape) if *own == block => Some(shape.clone()),
            _ => None,
        }
    }

    /// For each block, the number of cells that the estimator of `target` needs.
    pub fn cells_needed(&self, target: &Term, cells: &Cells) -> Outcome<Vec<(BlockId, usize)>> {
        let value = self.in_moments(target, cells)?;
        let mut needs = Vec::new();
        for block in self.moment_blocks(&value) {
            let products = value
                .numerator()
                .collect_by(|var| self.shape_of_mean(block, var).is_some());
            if let Some(most) = products.iter().map(|(means, _)| means.degree()).max() {
                needs.push((block, most as usize));
            }
        }
        Ok(needs)
    }

    fn in_moments(&self, target: &Term, cells: &Cells) -> Outcome<Value> {
        let value = self.under(Laws::Generic)?.value(target, cells)?;
        if self
            .atoms
            .of(&value)
            .any(|entry| !entry.variables.is_empty())
        {
            return undecided(Reason::UnbiasedOfRandom);
        }
        if !target.has_moment && value.as_number().is_none() {
            return undecided(Reason::UnbiasedOfSymbols);
        }
        Ok(value)
    }

    fn moment_blocks(&self, value: &Value) -> Vec<BlockId> {
        let mut blocks = Vec::new();
        for entry in self.atoms.of(value) {
            if let Atom::Moment(block, _) = entry.atom
                && !blocks.contains(&block)
            {
                blocks.push(block);
            }
        }
        blocks
    }

    /// Whether the atom tells one cell from another: a constant of the cell, or a labelled cell.
    fn tells_cells_apart(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Variable(variable) => self.model.draw_of(*variable).is_none(),
            other => matches!(other, Atom::At(..)),
        }
    }

    /// The mean of a shape as a symbol, if it is the same in every cell and the cells are independent.
    pub(super) fn generic_mean(&self, block: BlockId, shape: &Monomial) -> Outcome<Value> {
        let model = self.model;
        if shape.vars().any(|var| {
            self.atoms
                .contains(var, &|atom| self.tells_cells_apart(atom))
        }) {
            return undecided(Reason::UnbiasedUnlikeCells);
        }
        let mut ancestors = shape
            .vars()
            .flat_map(|var| self.atoms.get(var).variables.clone())
            .collect_vec();
        let mut next = 0;
        while let Some(draw) = ancestors
            .get(next)
            .and_then(|&variable| model.draw_of(variable))
        {
            for &(parent, shared) in &self.distribution(draw)?.parents {
                if (shared == ROOT) == model.draw_of(parent).is_some() {
                    return undecided(Reason::UnbiasedUnlikeCells);
                }
                if shared != ROOT && !ancestors.contains(&parent) {
                    ancestors.push(parent);
                }
            }
            next += 1;
        }
        Ok(self.atoms.var(Atom::Moment(block, shape.clone())).into())
    }
}
