//! Products of powers of variables.

use std::cmp::Ordering;

use itertools::{EitherOrBoth, Itertools};
use smallvec::SmallVec;

/// A variable. What it stands for is the caller's business.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(pub u32);

/// Variables in falling order, each with a power that is not zero and may be negative.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Monomial(SmallVec<[(Var, i32); 6]>);

impl Clone for Monomial {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl From<Var> for Monomial {
    fn from(var: Var) -> Self {
        Self::power(var, 1)
    }
}

impl FromIterator<(Var, i32)> for Monomial {
    fn from_iter<I: IntoIterator<Item = (Var, i32)>>(powers: I) -> Self {
        let mut powers: SmallVec<[(Var, i32); 6]> = powers.into_iter().collect();
        powers.sort_unstable_by_key(|&(var, _)| std::cmp::Reverse(var));
        powers.dedup_by(|later, kept| (later.0 == kept.0).then(|| kept.1 += later.1).is_some());
        powers.retain(|(_, power)| *power != 0);
        Self(powers)
    }
}

impl Monomial {
    pub fn power(var: Var, power: i32) -> Self {
        Self((power != 0).then_some((var, power)).into_iter().collect())
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn powers(&self) -> &[(Var, i32)] {
        &self.0
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        self.0.iter().map(|&(var, _)| var)
    }

    pub fn power_of(&self, var: Var) -> i32 {
        self.0
            .iter()
            .find(|(own, _)| *own == var)
            .map_or(0, |&(_, power)| power)
    }

    pub fn degree(&self) -> i32 {
        self.0.iter().map(|(_, power)| power).sum()
    }

    pub fn times(&self, other: &Self) -> Self {
        if other.is_one() {
            self.clone()
        } else {
            self.combine(other, |a, b| a + b)
        }
    }

    pub fn over(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a - b)
    }

    /// The lower power of each variable.
    pub fn common(&self, other: &Self) -> Self {
        self.combine(other, i32::min)
    }

    /// Whether no power of `other` is lower.
    pub fn divides(&self, other: &Self) -> bool {
        self.aligned(other).all(|(_, own, others)| own <= others)
    }

    pub fn inverse(&self) -> Self {
        Self::default().over(self)
    }

    /// The selected variables' part, and the rest.
    pub fn split(&self, select: impl Fn(Var) -> bool) -> (Self, Self) {
        let (selected, rest) = self.0.iter().copied().partition(|(var, _)| select(*var));
        (Self(selected), Self(rest))
    }

    #[inline]
    fn aligned<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Var, i32, i32)> + 'a {
        self.0
            .iter()
            .merge_join_by(other.0.iter(), |a, b| b.0.cmp(&a.0))
            .map(|pair| match pair {
                EitherOrBoth::Both(&(var, a), &(_, b)) => (var, a, b),
                EitherOrBoth::Left(&(var, a)) => (var, a, 0),
                EitherOrBoth::Right(&(var, b)) => (var, 0, b),
            })
    }

    #[inline]
    fn combine(&self, other: &Self, join: impl Fn(i32, i32) -> i32) -> Self {
        let mut powers = SmallVec::new();
        for (var, a, b) in self.aligned(other) {
            let power = join(a, b);
            if power != 0 {
                powers.push((var, power));
            }
        }
        Self(powers)
    }
}

/// Lexicographic, from the highest variable down. Multiplying both by one monomial keeps their order.
impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        let shared = self
            .0
            .iter()
            .zip(&other.0)
            .take_while(|(a, b)| a == b)
            .count();
        match (self.0.get(shared), other.0.get(shared)) {
            (None, None) => Ordering::Equal,
            (Some(a), Some(b)) if a.0 == b.0 => a.1.cmp(&b.1),
            (Some(a), b) if b.is_none_or(|b| a.0 > b.0) => a.1.cmp(&0),
            (_, b) => 0.cmp(&b.map_or(0, |b| b.1)),
        }
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
