//! Sparse polynomials with integer coefficients, in which powers may be negative.

use std::collections::BTreeMap;
use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::packing::Packing;
use super::{Budget, Failure, Int, Monomial, Var};
use crate::base::limits::{DEGREE, NUMBER_BITS};

/// Units of work for storing one new term. This is what bounds memory.
const STORING: usize = 12;

/// Terms in falling order, none of them zero: equal polynomials have one form.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Poly(Vec<(Monomial, Int)>);

impl FromIterator<(Monomial, Int)> for Poly {
    fn from_iter<I: IntoIterator<Item = (Monomial, Int)>>(terms: I) -> Self {
        let mut terms = terms.into_iter().collect_vec();
        // The stable sort merges runs that are already in order, as the terms of a sum are.
        terms.sort_by(|a, b| b.0.cmp(&a.0));
        terms.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 += &later.1).is_some());
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self(terms)
    }
}

impl From<Int> for Poly {
    fn from(number: Int) -> Self {
        Self::from_iter([(Monomial::default(), number)])
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Self {
        Self(vec![(monomial, Int::ONE)])
    }
}

impl Poly {
    pub fn terms(&self) -> &[(Monomial, Int)] {
        &self.0
    }

    pub fn into_terms(self) -> Vec<(Monomial, Int)> {
        self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_constant(&self) -> Option<Int> {
        match self.terms() {
            [] => Some(Int::ZERO),
            [(monomial, number)] if monomial.is_one() => Some(number.clone()),
            _ => None,
        }
    }

    /// Its variables, in rising order.
    pub fn vars(&self) -> Vec<Var> {
        let vars: FxHashSet<Var> = self
            .0
            .iter()
            .flat_map(|(monomial, _)| monomial.vars())
            .collect();
        vars.into_iter().sorted().collect()
    }

    pub fn degree_in(&self, var: Var) -> i32 {
        self.0
            .iter()
            .map(|(monomial, _)| monomial.power_of(var))
            .max()
            .unwrap_or(0)
    }

    pub fn bits(&self) -> u64 {
        self.0
            .iter()
            .map(|(_, coefficient)| coefficient.bits())
            .max()
            .unwrap_or(0)
    }

    /// The cost of handling one of its terms, relative to a short term with a machine integer.
    pub fn weight(&self) -> usize {
        let longest = self
            .0
            .iter()
            .map(|(monomial, _)| monomial.powers().len())
            .max()
            .unwrap_or(0);
        self.0
            .iter()
            .map(|(_, coefficient)| coefficient.weight())
            .max()
            .unwrap_or(1)
            + longest / 8
    }

    /// The greatest common divisor of the coefficients, with the sign of the first.
    pub fn content(&self) -> Int {
        let divisor = self.0.iter().fold(Int::ZERO, |divisor, (_, coefficient)| {
            divisor.gcd(coefficient)
        });
        if self.0.first().is_some_and(|(_, first)| first.is_negative()) {
            -&divisor
        } else {
            divisor
        }
    }

    /// The lowest power of each variable.
    pub fn lowest(&self) -> Monomial {
        let mut monomials = self.0.iter().map(|(monomial, _)| monomial);
        let first = monomials.next().cloned().unwrap_or_default();
        monomials.fold(first, |lowest, monomial| {
            if lowest.divides(monomial) {
                lowest
            } else {
                lowest.common(monomial)
            }
        })
    }

    /// The product with one term, whose coefficient is not zero.
    pub fn scaled(&self, monomial: &Monomial, number: &Int) -> Self {
        Self(
            self.0
                .iter()
                .map(|(own, coefficient)| (own.times(monomial), coefficient * number))
                .collect(),
        )
    }

    pub fn negated(&self) -> Self {
        self.scaled(&Monomial::default(), &Int::from(-1))
    }

    /// The quotient by a divisor of every coefficient.
    pub fn divided(mut self, divisor: &Int) -> Self {
        for (_, coefficient) in &mut self.0 {
            *coefficient = coefficient
                .exact_div(divisor)
                .expect("the divisor divides the content");
        }
        self
    }

    pub fn derivative(&self, var: Var) -> Poly {
        let mut terms = Vec::with_capacity(self.terms().len());
        for (monomial, number) in self.terms() {
            let power = Int::from(i64::from(monomial.power_of(var)));
            terms.push((monomial.over(&var.into()), number * &power));
        }
        Poly::from_iter(terms)
    }

    /// Its coefficients as a polynomial in the selected variables, in falling order.
    pub fn collect_by(&self, select: impl Fn(Var) -> bool) -> Vec<(Monomial, Poly)> {
        let mut groups: FxHashMap<Monomial, Poly> = FxHashMap::default();
        for (monomial, coefficient) in &self.0 {
            let (selected, rest) = monomial.split(&select);
            groups
                .entry(selected)
                .or_default()
                .0
                .push((rest, coefficient.clone()));
        }
        groups
            .into_iter()
            .sorted_unstable_by(|a, b| b.0.cmp(&a.0))
            .collect()
    }

    pub fn times(&self, other: &Self, budget: &Budget) -> Result<Self, Failure> {
        let (short, long) = if self.0.len() <= other.0.len() {
            (self, other)
        } else {
            (other, self)
        };
        if short.bits() + long.bits() > NUMBER_BITS {
            return Err(Failure::NumberSize);
        }
        let (short_weight, long_weight) = (short.weight(), long.weight());
        budget.spend((short.0.len() * long.0.len()).saturating_mul(short_weight * long_weight))?;
        let storing = STORING * (short_weight + long_weight - 1);
        let product = if let [(monomial, number)] = short.terms() {
            budget.spend(long.0.len() * storing / 4)?;
            long.scaled(monomial, number)
        } else if let Some(packing) = (long.0.len() > 16)
            .then(|| Packing::new([short, long]))
            .flatten()
        {
            let sums = products(
                &packing.pack(short, 0),
                &packing.pack(long, 1),
                |a, b| a + b,
                storing,
                budget,
            )?;
            Self(
                sums.into_iter()
                    .map(|(key, number)| (packing.unpack(key), number))
                    .collect(),
            )
        } else {
            Self(products(
                &short.0,
                &long.0,
                Monomial::times,
                storing,
                budget,
            )?)
        };
        let too_high = product
            .0
            .iter()
            .flat_map(|(m, _)| m.powers())
            .any(|(_, power)| power.abs() > DEGREE);
        if too_high {
            Err(Failure::Degree)
        } else {
            Ok(product)
        }
    }

    pub fn pow(&self, exponent: u32, budget: &Budget) -> Result<Self, Failure> {
        match exponent {
            0 => Ok(Int::ONE.into()),
            1 => Ok(self.clone()),
            // For several terms, one factor at a time costs less than squaring.
            _ if self.0.len() > 1 => {
                (1..exponent).try_fold(self.clone(), |power, _| power.times(self, budget))
            }
            _ => {
                let half = self.pow(exponent / 2, budget)?;
                half.times(&half, budget)?
                    .times(&self.pow(exponent % 2, budget)?, budget)
            }
        }
    }

    /// The quotient, if nothing remains. The divisor is not zero.
    pub fn exact_div(&self, divisor: &Self, budget: &Budget) -> Result<Option<Self>, Failure> {
        let ((lead, lead_number), lower) =
            divisor.0.split_first().ok_or(Failure::DivisionByZero)?;
        let (floor, cost) = (
            self.lowest().over(&divisor.lowest()),
            divisor.0.len() * self.weight() * 4,
        );
        budget.spend(self.0.len())?;
        // What has been subtracted so far, and not yet met the dividend's term of the same monomial.
        let mut pending: BTreeMap<Monomial, Int> = BTreeMap::new();
        let (mut dividend, mut quotient) = (self.0.iter().peekable(), Vec::new());
        loop {
            let highest = pending.last_key_value().map(|(monomial, _)| monomial);
            if let Some((monomial, number)) =
                dividend.next_if(|(monomial, _)| Some(monomial) >= highest)
            {
                *pending.entry(monomial.clone()).or_insert(Int::ZERO) += number;
            }
            let Some((monomial, number)) = pending.pop_last() else {
                return Ok(Some(Self(quotient)));
            };
            if number.is_zero() {
                continue;
            }
            budget.spend(cost)?;
            let monomial = monomial.over(lead);
            let Some(number) = number
                .exact_div(lead_number)
                .filter(|_| floor.divides(&monomial))
            else {
                return Ok(None);
            };
            let negated = -&number;
            for (own, coefficient) in lower {
                pending
                    .entry(own.times(&monomial))
                    .or_insert(Int::ZERO)
                    .add_product(&negated, coefficient);
            }
            quotient.push((monomial, number));
        }
    }
}

/// The terms of a product in falling order, for monomials in any form that `times` multiplies.
fn products<K: Hash + Ord>(
    short: &[(K, Int)],
    long: &[(K, Int)],
    times: impl Fn(&K, &K) -> K,
    storing: usize,
    budget: &Budget,
) -> Result<Vec<(K, Int)>, Failure> {
    let mut sums: FxHashMap<K, Int> =
        FxHashMap::with_capacity_and_hasher(long.len(), Default::default());
    for (key, number) in short {
        let before = sums.len();
        for (own, coefficient) in long {
            sums.entry(times(own, key))
                .or_insert(Int::ZERO)
                .add_product(coefficient, number);
        }
        budget.spend((sums.len() - before) * storing)?;
    }
    let terms = sums
        .into_iter()
        .filter(|(_, coefficient)| !coefficient.is_zero());
    Ok(terms.sorted_unstable_by(|a, b| b.0.cmp(&a.0)).collect())
}
