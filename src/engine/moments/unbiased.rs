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
            let shape_of = |var: Var| match &self.atoms.get(var).atom {
                Atom::Moment(own, shape) if *own == block => Some(shape.clone()),
                _ => None,
            };
            let size = self.size(block)?;
            let slotted = self.ring.map_products(
                &value,
                |var| shape_of(var).is_some(),
                |means| -> Outcome<_> {
                    let slots = means
                        .powers()
                        .iter()
                        .filter_map(|&(var, power)| Some((self.slot(shape_of(var)?), power)));
                    let slots = self.ring.value(slots.collect::<Monomial>())?;
                    Ok(self
                        .ring
                        .div(&slots, &self.falling(&size, means.degree())?)?)
                },
            )?;
            value = self.in_power_sums(block, &slotted, &[])?;
        }
        Ok(value)
    }

    /// For each block, the number of cells that the estimator of `target` needs.
    pub fn cells_needed(&self, target: &Term, cells: &Cells) -> Outcome<Vec<(BlockId, usize)>> {
        let value = self.in_moments(target, cells)?;
        let most = |block| {
            let is_mean =
                |var| matches!(self.atoms.get(var).atom, Atom::Moment(own, _) if own == block);
            value
                .numerator()
                .collect_by(is_mean)
                .iter()
                .map(|(means, _)| means.degree() as usize)
                .max()
        };
        Ok(self
            .moment_blocks(&value)
            .into_iter()
            .filter_map(|block| Some((block, most(block)?)))
            .collect())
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
        let block = |atom: &Atom| {
            if let Atom::Moment(block, _) = atom {
                Some(*block)
            } else {
                None
            }
        };
        self.atoms
            .of(value)
            .filter_map(|entry| block(&entry.atom))
            .unique()
            .collect()
    }

    /// The mean of a shape as a symbol, if it is the same in every cell and the cells are independent.
    pub(super) fn generic_mean(&self, block: BlockId, shape: &Monomial) -> Outcome<Value> {
        let not_alike = || undecided(Reason::UnbiasedUnlikeCells);
        let model = self.model;
        let is_singled_out = |atom: &Atom| match atom {
            Atom::Variable(variable) => model.draw_of(*variable).is_none(),
            other => matches!(other, Atom::At(..)),
        };
        if shape
            .vars()
            .any(|var| self.atoms.contains(var, &is_singled_out))
        {
            return not_alike();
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
                    return not_alike();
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
