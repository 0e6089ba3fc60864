//! Decides whether two terms are equal. Every `holds` comes from here.

use itertools::Itertools;
use num_traits::ToPrimitive;

use super::conditioning::Known;
use super::context::Laws;
use super::{Atom, Cells, Evaluator, Outcome, decided, undecided};
use crate::engine::algebra::Value;
use crate::engine::model::{BlockId, FamilyKind, Index, Reason, Symbol, Term};

#[derive(Clone, Debug)]
pub(crate) enum Comparison {
    Equal,
    Different {
        /// Left minus right.
        difference: Value,
        /// Not random, and not zero as a formula. Wherever its value is not zero, the sides differ.
        gap: Value,
    },
}

impl Evaluator<'_> {
    pub fn compare(&self, left: &Term, right: &Term) -> Outcome<Comparison> {
        let sides = self.sides(left, right)?;
        self.check_room(&[left, right])?;
        let difference = self.ring.sub(&sides[0], &sides[1])?;
        Ok(match self.gap(&difference)? {
            gap if gap.is_zero() => Comparison::Equal,
            gap => Comparison::Different {
                difference: self.without_unknowns(difference)?,
                gap,
            },
        })
    }

    /// A variance on one side can show that the same formula, written out on the other, has a root.
    fn sides(&self, left: &Term, right: &Term) -> Outcome<[Value; 2]> {
        let cells = &Cells::new();
        let beside = |other: &Value, term| self.with_roots_of(other).value(term, cells);
        match (
            decided(self.value(left, cells))?,
            decided(self.value(right, cells))?,
        ) {
            (Ok(left), Ok(right)) => Ok([left, right]),
            (Ok(left), Err(_)) => Ok([left.clone(), beside(&left, right)?]),
            (Err(_), Ok(right)) => Ok([beside(&right, left)?, right]),
            (Err(reason), Err(_)) => undecided(reason),
        }
    }

    /// Two different polynomials can be one random variable, as B^2 and B are for a Bernoulli B. So a
    /// random difference counts only if its mean, or the mean of its square, is not zero.
    pub fn gap(&self, difference: &Value) -> Outcome<Value> {
        let difference = &self.without_unknowns(difference.clone())?;
        if !self.atoms.is_random(difference) {
            return Ok(difference.clone());
        }
        let nothing = Known::default();
        if let Ok(mean) = self
            .mean(difference, &nothing)
            .and_then(|mean| self.without_unknowns(mean))
            && !mean.is_zero()
        {
            return Ok(mean);
        }
        let square = self.ring.pow(difference, 2)?;
        self.without_unknowns(self.mean(&square, &nothing)?)
            .or_else(|open| {
                // One allowed law under which the sides differ is enough.
                Some(self.under(Laws::Normal)?.mean(&square, &nothing)?)
                    .filter(|mean| !mean.is_zero())
                    .ok_or(open)
            })
    }

    /// Whether the atoms of a gap may be related, so that only a point at which it is not zero shows a difference.
    pub fn needs_a_point(&self, gap: &Value) -> bool {
        let is_fixed = |block| {
            self.size(block)
                .is_ok_and(|size| size.as_number().is_some())
        };
        let is_related = |atom: &Atom| {
            matches!(atom, Atom::Root(_)) || matches!(atom, Atom::Sum(b, _) if is_fixed(*b))
        };
        self.atoms.any(gap, is_related)
            || self
                .assumptions()
                .iter()
                .any(|a| self.may_tie_others(&a.symbol))
    }

    /// Assuming `mu_4 = mu_2^2` leaves only laws on two points, so `mu_3` is no longer free.
    /// A lone variance ties nothing, nor do higher cumulants of zero, since the normal law has them.
    fn may_tie_others(&self, assumed: &Symbol) -> bool {
        let Symbol::Member(family, orders) = assumed else {
            return false;
        };
        let kind = self.model.families[*family].kind;
        let is_variance = kind != FamilyKind::Raw && orders[..] == [2];
        let is_as_normal = kind == FamilyKind::Cumulants
            && self.symbol(assumed).is_ok_and(|value| value.is_zero());
        orders.iter().sum::<usize>() >= 2 && !is_variance && !is_as_normal
    }

    /// The cells that a block needs, so that each of the terms' free indices in it has one.
    pub fn room(&self, terms: &[&Term], block: BlockId) -> usize {
        let free = terms
            .iter()
            .flat_map(|term| self.model.free_cells(term, block))
            .unique()
            .collect_vec();
        let number = |index: &Index| {
            if let Index::Free(name) = index {
                name.parse().ok()
            } else {
                None
            }
        };
        free.iter()
            .filter_map(number)
            .max()
            .unwrap_or(0)
            .max(free.len())
    }

    pub fn check_room(&self, terms: &[&Term]) -> Outcome<()> {
        let mut blocks = (1..self.model.blocks.len()).filter(|_| !self.assumptions().is_empty());
        blocks.try_for_each(|block| self.check_fits(&self.size(block)?, terms, block))
    }

    pub(super) fn check_fits(&self, size: &Value, terms: &[&Term], block: BlockId) -> Outcome<()> {
        if size
            .as_number()
            .and_then(|size| size.to_usize())
            .is_some_and(|size| size < self.room(terms, block))
        {
            return undecided(Reason::NoRoom);
        }
        Ok(())
    }
}
