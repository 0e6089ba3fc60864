//! Whether a family's symbols are the moments of some law: no polynomial has a negative mean square.

use itertools::Itertools;

use super::Reach;
use super::instance::{Instance, Known};
use super::partitions::{Orders, degree, up_to};
use super::poly::Poly;
use crate::engine::model::Symbol;

impl Instance<'_> {
    pub(super) fn has_moments_of_a_law(&mut self, family: usize) -> Reach<bool> {
        let monomials = self.monomials_to_check(family);
        // Pairs first: they read few symbols, and so can put the fault on given values alone.
        for (first, second) in monomials.iter().tuple_combinations() {
            let pair = [first.clone(), second.clone()];
            if !self.may_have_gram_matrix(family, &pair, false)? {
                return Ok(false);
            }
        }
        self.may_have_gram_matrix(family, &monomials, true)
    }

    /// A witness gives only the symbols that its step needs. The others are drawn from some other law,
    /// so a bound that reads one of them says nothing about the witness.
    fn may_have_gram_matrix(
        &mut self,
        family: usize,
        monomials: &[Orders],
        are_all: bool,
    ) -> Reach<bool> {
        let is_met = self.traced(|this| this.has_gram_matrix(family, monomials, are_all))?;
        let mut drawn = self.read.difference(&self.pinned);
        Ok(is_met
            || self.pinned.iter().any(|known| is_in(family, known))
                && drawn.any(|known| is_in(family, known)))
    }

    /// In order of degree. Drawn symbols come from a real law, so only given values call for a check.
    fn monomials_to_check(&self, family: usize) -> Vec<Orders> {
        let mut half = 0;
        for (symbol, _) in self.settings() {
            if let Some(order) = order_in(family, symbol) {
                half = half.max(order.div_ceil(2)).max(2);
            }
        }
        for known in &self.pinned {
            if let Known::Symbol(symbol) = known {
                half = half.max(order_in(family, symbol).unwrap_or(0).div_ceil(2));
            }
        }
        // Higher moments are free to follow a symbol that `argmin` moves.
        let replaced = self.scope.replaced.keys();
        if let Some(order) = replaced.filter_map(|symbol| order_in(family, symbol)).max() {
            half = order / 2;
        }
        let dimension = self.model.families[family].dimension;
        let half = half.min(match dimension {
            1 => 4,
            2 => 2,
            _ => 1,
        });
        up_to(&vec![half; dimension])
            .filter(|orders| degree(orders) <= half)
            .sorted_by_key(|orders| degree(orders))
            .collect()
    }

    /// Whether the means of the monomials' products form a positive semidefinite matrix. If these
    /// are all the monomials up to a degree, a polynomial that vanishes takes its multiples with it.
    fn has_gram_matrix(
        &mut self,
        family: usize,
        monomials: &[Orders],
        are_all: bool,
    ) -> Reach<bool> {
        let mut rows: Vec<Vec<Poly>> = Vec::new();
        for left in monomials {
            let mut row = Vec::new();
            for right in monomials {
                let orders = left.iter().zip(right).map(|(a, b)| a + b).collect_vec();
                row.push(self.moment_about_centre(family, &orders)?);
            }
            rows.push(row);
        }
        let mut vanishing: Vec<&Orders> = Vec::new();
        for (at, monomial) in monomials.iter().enumerate() {
            let pivot_row = rows[at].clone();
            if pivot_row.iter().all(Poly::is_zero) {
                vanishing.push(monomial);
                continue;
            }
            let must_vanish = are_all && vanishing.iter().any(|own| divides(own, monomial));
            if must_vanish || self.ring.sign(&pivot_row[at])?.is_le() {
                return Ok(false);
            }
            for row in &mut rows[at + 1..] {
                let share = self.ring.over(&row[at], &pivot_row[at])?;
                for (entry, above) in row.iter_mut().zip(&pivot_row) {
                    *entry = entry.minus(&self.ring.times(&share, above)?);
                }
            }
        }
        Ok(true)
    }
}

fn is_in(family: usize, known: &Known) -> bool {
    matches!(known, Known::Symbol(Symbol::Member(own, _)) if *own == family)
}

fn order_in(family: usize, symbol: &Symbol) -> Option<usize> {
    match symbol {
        Symbol::Member(own, orders) if *own == family => Some(degree(orders)),
        _ => None,
    }
}

fn divides(factor: &[usize], monomial: &[usize]) -> bool {
    factor.iter().zip(monomial).all(|(a, b)| a <= b)
}
