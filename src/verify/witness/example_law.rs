//! Values for a family's symbols that belong to a law that exists.

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::dice::Dice;
use crate::engine::algebra::{Ring, Value};
use crate::engine::model::{Family, FamilyKind};
use crate::engine::moments::{Orders, Outcome, moment_from_cumulants};

/// A sum of multiples of Poisson counts, whose cumulants are small numbers. The plainest is Poisson(1).
pub(super) struct ExampleLaw<'a> {
    family: &'a Family,
    /// Each count's mean, and its multiple in each variable.
    counts: Vec<(i64, Vec<i64>)>,
    /// Divides every multiple, so that the variables can serve as probabilities.
    divisor: i64,
    moments: RefCell<FxHashMap<Orders, Value>>,
}

impl<'a> ExampleLaw<'a> {
    pub fn new(family: &'a Family, dice: &Dice) -> Self {
        let mut counts = Vec::new();
        for _ in 0..=dice.roll(4) {
            let mean = [1, 2, 3, 10][dice.roll(4)];
            counts.push((
                mean,
                (0..family.dimension)
                    .map(|_| [1, 2, -1, 3][dice.roll(4)])
                    .collect(),
            ));
        }
        // A count of its own keeps each of several variables from following the others.
        for own in (0..family.dimension).filter(|_| family.dimension > 1) {
            let multiples = (0..family.dimension).map(|other| i64::from(other == own));
            counts.push((1 + dice.roll(2) as i64, multiples.collect_vec()));
        }
        let divisor = if dice.is_late() {
            [100, 1][dice.roll(2)]
        } else {
            1
        };
        Self {
            family,
            counts,
            divisor,
            moments: RefCell::default(),
        }
    }

    pub fn member(&self, ring: &Ring, orders: &[usize]) -> Outcome<Value> {
        match self.family.kind {
            FamilyKind::Cumulants => self.cumulant(ring, orders),
            FamilyKind::Raw | FamilyKind::Central => self.moment(ring, orders),
        }
    }

    fn cumulant(&self, ring: &Ring, orders: &[usize]) -> Outcome<Value> {
        let order: usize = orders.iter().sum();
        if self.family.kind == FamilyKind::Central && order == 1 {
            return Ok(0.into());
        }
        let mut terms = Vec::new();
        for (mean, multiples) in &self.counts {
            let mut factors = vec![Value::from(*mean)];
            for (&multiple, &order) in multiples.iter().zip(orders) {
                factors.push(ring.pow(&multiple.into(), order as i32)?);
            }
            terms.push(ring.product(factors)?);
        }
        Ok(ring.div(
            &ring.sum(terms)?,
            &ring.pow(&self.divisor.into(), order as i32)?,
        )?)
    }

    fn moment(&self, ring: &Ring, orders: &[usize]) -> Outcome<Value> {
        if let Some(known) = self.moments.borrow().get(orders) {
            return Ok(known.clone());
        }
        let value = moment_from_cumulants(
            ring,
            orders,
            |part| self.cumulant(ring, part),
            |rest| self.moment(ring, rest),
        )?;
        self.moments
            .borrow_mut()
            .insert(orders.to_vec(), value.clone());
        Ok(value)
    }
}
