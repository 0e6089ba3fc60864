//! Seeded draws of sizes, numbers and small laws.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::Reach;
use super::partitions::{cumulant_weight, partitions};
use super::poly::Ring;
use crate::engine::model::{Family, FamilyKind, Sign};

/// Where to look for an instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// Numbers that seldom coincide. The first size is this plus 2, and the second is one more or one less.
    Inside(usize),
    /// The ends of ranges: zeros, ones, sizes of 1, and laws on one or two points.
    Edge,
}

/// Equally likely points, each with a value for every variable of a family.
type SmallLaw = Vec<Vec<BigRational>>;

pub(super) struct Chance {
    random: ChaCha8Rng,
    aim: Aim,
    /// How often numbers have been drawn again. Narrow ranges call for other numbers.
    pub retries: usize,
    /// A family's symbols all come from one real law, so that they meet every bound on moments.
    laws: BTreeMap<usize, SmallLaw>,
}

/// Retries after which the usual numbers are mixed with special ones.
const PATIENCE: usize = 20;

impl Chance {
    pub fn new(aim: Aim, seed: u64) -> Self {
        Self {
            random: ChaCha8Rng::seed_from_u64(seed),
            aim,
            retries: 0,
            laws: BTreeMap::new(),
        }
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.random.random_range(0..count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    fn wants_special(&mut self) -> bool {
        match self.aim {
            Aim::Edge => !self.one_in(4),
            Aim::Inside(_) => self.retries > PATIENCE && self.one_in(2),
        }
    }

    /// A first value for the size that comes `rank`th in the model.
    pub fn size(&mut self, rank: usize) -> usize {
        match self.aim {
            Aim::Inside(round) => 2 + (round ^ (rank % 2)),
            Aim::Edge => self.pick(&[1, 1, 2, 3]),
        }
    }

    pub fn other_size(&mut self) -> usize {
        self.random.random_range(1..5 + self.retries / PATIENCE)
    }

    pub fn number(&mut self, sign: Sign) -> BigRational {
        let (numerator, denominator) = if !self.wants_special() {
            (self.random.random_range(3..17), self.pick(&[1, 1, 2, 17]))
        } else if sign != Sign::Positive && self.one_in(2) {
            (0, 1)
        } else {
            self.pick(&[
                (1, 1),
                (1, 1),
                (1, 1),
                (2, 1),
                (3, 1),
                (1, 2),
                (1, 50),
                (50, 1),
            ])
        };
        let is_negative = sign == Sign::Unknown && self.one_in(2);
        fraction(
            if is_negative { -numerator } else { numerator },
            denominator,
        )
    }

    pub fn forget_law(&mut self, family: usize) {
        self.laws.remove(&family);
    }

    /// The family's moment or cumulant of these orders.
    pub fn member(
        &mut self,
        id: usize,
        family: &Family,
        orders: &[usize],
        ring: &mut Ring,
    ) -> Reach<BigRational> {
        if !self.laws.contains_key(&id) {
            let law = self.small_law(family);
            self.laws.insert(id, law);
        }
        let law = &self.laws[&id];
        if family.kind != FamilyKind::Cumulants {
            return Ok(raw_moment(law, orders));
        }
        let mut total = BigRational::zero();
        for (count, parts) in partitions(orders, usize::MAX, ring)? {
            let product: BigRational = parts.iter().map(|part| raw_moment(law, part)).product();
            total += product * count * cumulant_weight(parts.len());
        }
        Ok(total)
    }

    fn small_law(&mut self, family: &Family) -> SmallLaw {
        let count = if self.wants_special() {
            self.pick(&[1, 2])
        } else {
            5
        };
        // Bounds from other laws and from assumed moments call for other places and spreads.
        let (low, denominator) = if self.retries == 0 {
            (-6, 1)
        } else {
            (self.pick(&[-6, 0]), self.pick(&[1, 1, 4, 16]))
        };
        let mut law = vec![Vec::new(); count];
        for _ in 0..family.dimension {
            let mut values = Vec::new();
            for _ in 0..count {
                values.push(fraction(self.random.random_range(low..10), denominator));
            }
            let centre = match family.kind {
                FamilyKind::Central => values.iter().sum::<BigRational>() / BigInt::from(count),
                FamilyKind::Raw | FamilyKind::Cumulants => BigRational::zero(),
            };
            for (point, value) in law.iter_mut().zip(values) {
                point.push(value - &centre);
            }
        }
        law
    }
}

fn fraction(numerator: i64, denominator: i64) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn raw_moment(law: &SmallLaw, orders: &[usize]) -> BigRational {
    let mut total = BigRational::zero();
    for point in law {
        let powers = point.iter().zip(orders).map(|(x, &k)| x.pow(k as i32));
        total += powers.product::<BigRational>();
    }
    total / BigInt::from(law.len())
}
