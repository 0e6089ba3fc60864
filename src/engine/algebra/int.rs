//! Integers that are machine words until they overflow.

use std::borrow::Cow;
use std::ops::{Add, AddAssign, Mul, Neg};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// `Big` holds only what `Small` cannot, so equal numbers have one form.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Int(Form);

/// The derived order serves for sorting; it is the numbers' own order only between small ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Form {
    Small(i128),
    Big(Box<BigInt>),
}

use Form::{Big, Small};

impl From<i64> for Int {
    fn from(number: i64) -> Self {
        Self(Small(number.into()))
    }
}

impl From<BigInt> for Int {
    fn from(number: BigInt) -> Self {
        Self(
            number
                .to_i128()
                .map_or_else(|| Big(Box::new(number)), Small),
        )
    }
}

impl Int {
    pub const ZERO: Self = Self(Small(0));
    pub const ONE: Self = Self(Small(1));

    pub fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Small(number) => Cow::Owned((*number).into()),
            Big(number) => Cow::Borrowed(number),
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(number) => *number < 0,
            Big(number) => number.is_negative(),
        }
    }

    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(number) => u64::from(128 - number.unsigned_abs().leading_zeros()),
            Big(number) => number.bits(),
        }
    }

    /// The cost of handling it, relative to a machine integer.
    pub fn weight(&self) -> usize {
        match &self.0 {
            Small(_) => 1,
            Big(number) => 3 + number.bits() as usize / 512,
        }
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    pub fn gcd(&self, other: &Self) -> Self {
        match (&self.0, &other.0) {
            (Small(1), _) | (_, Small(1)) => Self::ONE,
            (Small(a), Small(b)) if *a != i128::MIN && *b != i128::MIN => Self(Small(a.gcd(b))),
            _ if self.is_zero() || other.is_zero() => (self + other).abs(),
            // One remainder first: the binary algorithm is slow on numbers of very different lengths.
            _ if self.bits() < other.bits() => other.gcd(self),
            _ => other.big().gcd(&(&*self.big() % &*other.big())).into(),
        }
    }

    /// The quotient, if nothing remains. The divisor is not zero.
    pub fn exact_div(&self, divisor: &Self) -> Option<Self> {
        match (&self.0, &divisor.0) {
            (_, Small(1)) => Some(self.clone()),
            (Small(a), Small(b)) if *a != i128::MIN => (a % b == 0).then(|| Self(Small(a / b))),
            _ => {
                let (quotient, remainder) = self.big().div_rem(&divisor.big());
                remainder.is_zero().then(|| quotient.into())
            }
        }
    }

    /// Adds `a * b` in place.
    #[inline]
    pub fn add_product(&mut self, a: &Self, b: &Self) {
        if b.is_one() {
            *self += a
        } else {
            *self += &(a * b)
        }
    }
}

impl AddAssign<&Int> for Int {
    #[inline]
    fn add_assign(&mut self, other: &Int) {
        match (&mut self.0, &other.0) {
            (Small(a), Small(b)) => match a.checked_add(*b) {
                Some(sum) => *a = sum,
                None => *self = (BigInt::from(*a) + b).into(),
            },
            (Small(a), Big(b)) => *self = (&**b + *a).into(),
            (Big(a), b) => {
                match b {
                    Small(b) => **a += *b,
                    Big(b) => **a += &**b,
                }
                if let Some(small) = a.to_i128() {
                    self.0 = Small(small);
                }
            }
        }
    }
}

impl Add for &Int {
    type Output = Int;

    fn add(self, other: &Int) -> Int {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl Mul for &Int {
    type Output = Int;

    #[inline]
    fn mul(self, other: &Int) -> Int {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a
                .checked_mul(*b)
                .map_or_else(|| (BigInt::from(*a) * b).into(), |c| Int(Small(c))),
            (Small(a), Big(b)) | (Big(b), Small(a)) => (&**b * a).into(),
            (Big(a), Big(b)) => (&**a * &**b).into(),
        }
    }
}

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        self * &Int(Small(-1))
    }
}
