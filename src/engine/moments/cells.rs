//! Moves values between the inside of a cell and the outside of its block.

use super::{Atom, Evaluator, Label, Outcome, undecided};
use crate::engine::algebra::{Monomial, Value, Var};
use crate::engine::model::{BlockId, Reason};

impl Evaluator<'_> {
    /// An atom of the block's cells, in the cell `label`.
    pub(super) fn var_at(&self, block: BlockId, label: &Label, inner: Var) -> Var {
        let var = self.atoms.var(Atom::At(block, label.clone(), inner));
        if let Some(square) = self.ring.square_of(inner) {
            let terms = square
                .terms()
                .iter()
                .map(|(monomial, number)| (self.shape_at(block, label, monomial), number.clone()));
            self.ring.declare_root(var, terms.collect());
        }
        var
    }

    pub fn shape_at(&self, block: BlockId, label: &Label, shape: &Monomial) -> Monomial {
        shape
            .powers()
            .iter()
            .map(|&(var, power)| (self.var_at(block, label, var), power))
            .collect()
    }

    /// A value seen from inside a cell, in the cell `label`.
    pub(super) fn at(&self, block: BlockId, label: &Label, value: &Value) -> Outcome<Value> {
        self.ring.substitute(value, |var| {
            let is_own = self.atoms.is_at_home_in(var, block);
            Ok(is_own.then(|| self.var_at(block, label, var).into()))
        })
    }

    /// The sum, over all the block's cells, of a value seen from inside one.
    pub(super) fn total(&self, block: BlockId, value: &Value) -> Outcome<Value> {
        self.over_cells(
            value,
            |var| self.atoms.is_at_home_in(var, block),
            |shape| {
                if shape.is_one() {
                    self.size(block)
                } else {
                    Ok(self.atoms.var(Atom::Sum(block, shape.clone())).into())
                }
            },
        )
    }

    /// The sum of a value over every cell that `label` could name.
    pub fn sum_over(&self, block: BlockId, label: &Label, value: &Value) -> Outcome<Value> {
        self.over_cells(
            value,
            |var| self.mentions(var, block, label),
            |product| {
                if product.is_one() {
                    self.size(block)
                } else {
                    Ok(self.power_sum(block, label, product)?.into())
                }
            },
        )
    }

    pub(super) fn over_cells(
        &self,
        value: &Value,
        differs_by_cell: impl Fn(Var) -> bool,
        image: impl FnMut(&Monomial) -> Outcome<Value>,
    ) -> Outcome<Value> {
        if value.divisor_vars().any(&differs_by_cell) {
            return undecided(Reason::DivisorByCell);
        }
        self.ring.map_products(value, differs_by_cell, image)
    }

    fn mentions(&self, var: Var, block: BlockId, label: &Label) -> bool {
        self.atoms.contains(
            var,
            &|atom| matches!(atom, Atom::At(b, l, _) if (*b, l) == (block, label)),
        )
    }

    /// The sum over `label` of a product whose atoms all mention it.
    fn power_sum(&self, block: BlockId, label: &Label, product: &Monomial) -> Outcome<Var> {
        let (first, power) = product.powers()[0];
        let atom = match &self.atoms.get(first).atom {
            Atom::At(outer, cell, _) => match self.shape_in(*outer, cell, product) {
                Some(shape) if *outer == block => Some(Atom::Sum(block, shape)),
                Some(shape) => Some(Atom::At(
                    *outer,
                    cell.clone(),
                    self.power_sum(block, label, &shape)?,
                )),
                None => None,
            },
            // Two sums in a row may change places.
            Atom::Sum(outer, shape) if power == 1 && product.powers().len() == 1 => {
                let (summed, rest) = shape.split(|var| self.mentions(var, block, label));
                Some(Atom::Sum(
                    *outer,
                    rest.times(&self.power_sum(block, label, &summed)?.into()),
                ))
            }
            _ => None,
        };
        atom.map_or_else(
            || undecided(Reason::CrossedDesign),
            |atom| Ok(self.atoms.var(atom)),
        )
    }

    /// The product as seen from inside the cell `label`, if all of it is there.
    pub(super) fn shape_in(
        &self,
        block: BlockId,
        label: &Label,
        product: &Monomial,
    ) -> Option<Monomial> {
        product
            .powers()
            .iter()
            .map(|&(var, power)| Some((self.var_in(block, label, var)?, power)))
            .collect()
    }

    /// The atom as seen from inside the cell `label`, if it is there.
    fn var_in(&self, block: BlockId, label: &Label, var: Var) -> Option<Var> {
        match &self.atoms.get(var).atom {
            Atom::At(b, l, inner) if (*b, l) == (block, label) => Some(*inner),
            _ => None,
        }
    }

    /// The value with the cell `to` in the place of the cell `from`.
    pub fn relabel(
        &self,
        block: BlockId,
        from: &Label,
        to: &Label,
        value: &Value,
    ) -> Outcome<Value> {
        self.ring.substitute(value, |var| {
            if !self.mentions(var, block, from) {
                return Ok(None);
            }
            Ok(Some(match &self.atoms.get(var).atom {
                Atom::At(own, _, inner) if *own == block => self.var_at(block, to, *inner).into(),
                Atom::At(outer, cell, inner) => {
                    let inner = self.relabel(block, from, to, &(*inner).into())?;
                    self.at(*outer, cell, &inner)?
                }
                Atom::Sum(outer, shape) => {
                    let shape = self.ring.value(shape.clone())?;
                    self.total(*outer, &self.relabel(block, from, to, &shape)?)?
                }
                _ => return undecided(Reason::SummedUnderRoot),
            }))
        })
    }
}
