//! Values for a family's symbols that belong to a law that exists.

use std::cell::RefCell;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::point::{Dice, Point, is_positive_definite, no_number};
use crate::engine::algebra::{Ring, Value};
use crate::engine::model::{Family, FamilyKind, Symbol};
use crate::engine::moments::{Orders, Outcome, moment_from_cumulants};

/// A sum of multiples of Poisson counts, whose cumulants are small whole numbers. The plainest is Poisson(1).
pub(super) struct Example<'a> {
    family: &'a Family,
    /// Each count's mean, and its multiple in each variable.
    counts: Vec<(i64, Vec<i64>)>,
    moments: Moments,
}

type Moments = RefCell<FxHashMap<Orders, Value>>;

impl<'a> Example<'a> {
    pub fn new(family: &'a Family, dice: &Dice) -> Self {
        let multiples = || {
            (0..family.dimension)
                .map(|_| [1, 2, -1, 3][dice.roll(4)])
                .collect()
        };
        let mut counts = (0..=dice.roll(4))
            .map(|_| ([1, 2, 3, 10][dice.roll(4)], multiples()))
            .collect_vec();
        // A count of its own keeps each of several variables from following the others.
        for own in (0..family.dimension).filter(|_| family.dimension > 1) {
            counts.push((
                1 + dice.roll(2) as i64,
                (0..family.dimension)
                    .map(|other| i64::from(other == own))
                    .collect(),
            ));
        }
        Self {
            family,
            counts,
            moments: Moments::default(),
        }
    }

    pub fn member(&self, ring: &Ring, orders: &[usize]) -> Outcome<Value> {
        match self.family.kind {
            FamilyKind::Cumulants => self.cumulant(ring, orders),
            _ => moment(ring, orders, &self.moments, &|part| {
                self.cumulant(ring, part)
            }),
        }
    }

    fn cumulant(&self, ring: &Ring, orders: &[usize]) -> Outcome<Value> {
        if self.family.kind == FamilyKind::Central && orders.iter().sum::<usize>() == 1 {
            return Ok(0.into());
        }
        let term = |(mean, multiples): &(i64, Vec<i64>)| {
            let mut powers = multiples
                .iter()
                .zip(orders)
                .map(|(&multiple, &order)| ring.pow(&multiple.into(), order as i32));
            powers.try_fold(Value::from(*mean), |product, power| {
                ring.mul(&product, &power?)
            })
        };
        Ok(ring.sum(self.counts.iter().map(term).try_collect()?)?)
    }

    /// Whether some law still has these symbols up to `order`, once the assumed ones take their own values.
    pub fn survives_assumptions(&self, id: usize, order: usize, point: &Point) -> Outcome<bool> {
        let (evaluator, table) = (&point.evaluator, Moments::default());
        let member = |orders: &[usize]| {
            let symbol = Symbol::Member(id, orders.to_vec());
            let is_assumed = evaluator
                .assumptions()
                .iter()
                .any(|assumed| assumed.symbol == symbol);
            if is_assumed {
                point.value(&evaluator.symbol(&symbol)?, false)
            } else {
                self.member(&evaluator.ring, orders)
            }
        };
        let entry = |a: &Orders, b: &Orders| -> Outcome<BigRational> {
            let orders = a.iter().zip(b).map(|(a, b)| a + b).collect_vec();
            let entry = match self.family.kind {
                FamilyKind::Cumulants => moment(&evaluator.ring, &orders, &table, &member)?,
                _ => member(&orders)?,
            };
            entry.as_number().map_or_else(no_number, Ok)
        };
        let half = order.div_ceil(2);
        evaluator.ring.budget.spend(
            (half + 1)
                .saturating_pow(3 * self.family.dimension as u32)
                .saturating_mul(16),
        )?;
        let basis = (0..self.family.dimension)
            .map(|_| 0..=half)
            .multi_cartesian_product();
        let basis = basis
            .filter(|orders| orders.iter().sum::<usize>() <= half)
            .collect_vec();
        let matrix = basis
            .iter()
            .map(|a| basis.iter().map(|b| entry(a, b)).try_collect());
        Ok(is_positive_definite(matrix.try_collect()?))
    }
}

fn moment(
    ring: &Ring,
    orders: &[usize],
    table: &Moments,
    cumulant: &dyn Fn(&[usize]) -> Outcome<Value>,
) -> Outcome<Value> {
    if let Some(known) = table.borrow().get(orders) {
        return Ok(known.clone());
    }
    let value = moment_from_cumulants(ring, orders, cumulant, |rest| {
        moment(ring, rest, table, cumulant)
    })?;
    table.borrow_mut().insert(orders.to_vec(), value.clone());
    Ok(value)
}
