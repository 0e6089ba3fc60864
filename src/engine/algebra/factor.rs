//! Finds factors. It may miss some, but each one that it gives has been confirmed by exact division.

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::{Budget, Failure, Int, Monomial, Poly, Var};

/// The integers in a search for a common divisor stay below this many bits.
const SEARCH_BITS: u64 = 20_000;
/// Linear factors `q*x - p` are looked for up to this size of `p`.
const ROOT_SEARCH: i64 = 64;

/// `number * monomial * factors`. Each factor has a positive first term, and no number or variable divides it.
#[derive(Clone, Debug)]
pub(crate) struct Factored {
    pub number: Int,
    pub monomial: Monomial,
    pub factors: Vec<(Poly, i32)>,
}

impl Poly {
    /// The number and monomial that divide every term, and what is left. The polynomial is not zero.
    pub fn primitive(&self) -> (Int, Monomial, Poly) {
        let (number, monomial) = (self.content(), self.lowest());
        let rest = self.scaled(&monomial.inverse(), &Int::ONE).divided(&number);
        (number, monomial, rest)
    }

    /// The polynomial is not zero.
    pub fn factored(&self, budget: &Budget) -> Result<Factored, Failure> {
        let (number, monomial, rest) = self.primitive();
        let (mut waiting, mut found) = (vec![rest], Vec::new());
        while let Some(poly) = waiting.pop() {
            if poly.as_constant().is_none() {
                // A repeated factor is found once on its own, and then stands in its cofactor too.
                let by_known = found
                    .iter()
                    .find_map(|known| poly.split_by(known, budget).transpose());
                match by_known.map_or_else(|| poly.split(budget), |parts| parts.map(Some))? {
                    Some([divisor, cofactor]) => waiting.extend([cofactor, divisor]),
                    None => found.push(poly),
                }
            }
        }
        let factors = found
            .into_iter()
            .sorted()
            .dedup_with_count()
            .map(|(power, poly)| (poly, power as i32));
        Ok(Factored {
            number,
            monomial,
            factors: factors.collect(),
        })
    }

    /// Whether a factor from [`Poly::factored`] is sure to have no factors of its own.
    pub(super) fn is_linear(&self) -> bool {
        self.vars().into_iter().any(|var| self.degree_in(var) == 1)
    }

    /// A proper divisor of a primitive polynomial and its cofactor, if `candidate` is one.
    pub(super) fn split_by(
        &self,
        candidate: &Poly,
        budget: &Budget,
    ) -> Result<Option<[Poly; 2]>, Failure> {
        let (_, _, candidate) = candidate.primitive();
        if candidate.as_constant().is_some() || candidate == *self {
            return Ok(None);
        }
        Ok(self
            .exact_div(&candidate, budget)?
            .map(|cofactor| [candidate, cofactor]))
    }

    fn split(&self, budget: &Budget) -> Result<Option<[Poly; 2]>, Failure> {
        let vars = self.vars();
        for &var in &vars {
            budget.spend(self.terms().len() * 4)?;
            let coefficients = self
                .collect_by(|own| own == var)
                .into_iter()
                .map(|(_, poly)| poly)
                .collect_vec();
            if coefficients
                .iter()
                .all(|coefficient| coefficient.terms().len() > 1)
                && let Some(parts) =
                    self.split_by(&common_divisor(coefficients, budget)?, budget)?
            {
                return Ok(Some(parts));
            }
        }
        if self.is_linear() {
            return Ok(None);
        }
        if let [var] = vars[..]
            && let Some(linear) = self.linear_factor(var, budget)?
        {
            return self.split_by(&linear, budget);
        }
        if self.terms().len() == 2 {
            return Ok(None);
        }
        self.split_by(&self.gcd(&self.derivative(vars[0]), budget)?, budget)
    }

    /// Looks for a small rational root of a polynomial in one variable.
    fn linear_factor(&self, var: Var, budget: &Budget) -> Result<Option<Poly>, Failure> {
        let (first, last) = (&self.terms()[0].1, &self.terms()[self.terms().len() - 1].1);
        for (q, p) in small_divisors(first, 6)
            .into_iter()
            .cartesian_product(small_divisors(last, ROOT_SEARCH))
        {
            for p in [p, -p].into_iter().filter(|p| p.gcd(&q) == 1) {
                budget.spend(self.degree_in(var) as usize * self.weight())?;
                if self.vanishes_at(var, p, q) {
                    return Ok(Some(Poly::from_iter([
                        (var.into(), q.into()),
                        (Monomial::default(), (-p).into()),
                    ])));
                }
            }
        }
        Ok(None)
    }

    /// Whether `p/q` is a root of a polynomial in `var` alone.
    fn vanishes_at(&self, var: Var, p: i64, q: i64) -> bool {
        // The value is scaled by a power of q, to stay whole.
        let (mut value, mut scale) = (Int::ZERO, Int::ONE);
        let mut terms = self.terms().iter().peekable();
        for power in (0..=self.degree_in(var)).rev() {
            value = &value * &p.into();
            if let Some((_, number)) = terms.next_if(|(monomial, _)| monomial.degree() == power) {
                value.add_product(number, &scale);
            }
            scale = &scale * &q.into();
        }
        value.is_zero()
    }

    /// The polynomial with `var` set to an integer.
    fn with_integer(&self, var: Var, integer: &BigInt) -> Poly {
        let mut terms = Vec::with_capacity(self.terms().len());
        for (monomial, number) in self.terms() {
            let (power, rest) = monomial.split(|own| own == var);
            terms.push((rest, number * &integer.pow(power.degree() as u32).into()));
        }
        Poly::from_iter(terms)
    }

    /// A common divisor, nearly always the greatest.
    pub(super) fn gcd(&self, other: &Poly, budget: &Budget) -> Result<Poly, Failure> {
        if self.is_zero() || other.is_zero() {
            return Ok(if self.is_zero() { other } else { self }.clone());
        }
        let bits = self.bits().min(other.bits()) as usize;
        budget.spend((self.terms().len() + other.terms().len()) * 8 + bits * bits / 4096)?;
        let ((a_number, a_monomial, a), (b_number, b_monomial, b)) =
            (self.primitive(), other.primitive());
        let (a_vars, b_vars) = (a.vars(), b.vars());
        let divisor = if a == b {
            a
        } else if !a_vars.iter().any(|var| b_vars.binary_search(var).is_ok()) {
            Int::ONE.into()
        } else if a_vars == b_vars {
            gcd_by_evaluation(&a, &b, a_vars[0], budget)?
        } else {
            let mut shared = a_vars;
            shared.retain(|var| b_vars.binary_search(var).is_ok());
            let coefficients = [a, b]
                .into_iter()
                .flat_map(|poly| poly.collect_by(|var| shared.binary_search(&var).is_err()));
            common_divisor(coefficients.map(|(_, poly)| poly).collect(), budget)?
        };
        Ok(divisor.scaled(&a_monomial.common(&b_monomial), &a_number.gcd(&b_number)))
    }
}

fn small_divisors(number: &Int, most: i64) -> Vec<i64> {
    (1..=most)
        .filter(|&divisor| number.exact_div(&divisor.into()).is_some())
        .collect()
}

/// A primitive common divisor.
fn common_divisor(mut polys: Vec<Poly>, budget: &Budget) -> Result<Poly, Failure> {
    polys.sort_by_key(|poly| poly.terms().len());
    let mut divisor = polys[0].primitive().2;
    for poly in &polys[1..] {
        if divisor.as_constant().is_none() && poly.exact_div(&divisor, budget)?.is_none() {
            divisor = divisor.gcd(poly, budget)?.primitive().2;
        }
    }
    Ok(divisor)
}

/// The heuristic of Char, Geddes and Gonnet: set `var` to a large integer, take the divisor of what is
/// left, and read its digits in that base as coefficients.
fn gcd_by_evaluation(a: &Poly, b: &Poly, var: Var, budget: &Budget) -> Result<Poly, Failure> {
    let degree = a.degree_in(var).max(b.degree_in(var)) as u64;
    let mut base: BigInt = (BigInt::from(4) << a.bits().min(b.bits())) + 29;
    for _ in 0..3 {
        if base.bits() * degree > SEARCH_BITS {
            break;
        }
        budget.spend(
            (a.terms().len() + b.terms().len()) * (8 + (base.bits() * degree) as usize / 64),
        )?;
        let (a_there, b_there) = (a.with_integer(var, &base), b.with_integer(var, &base));
        let mut terms = Vec::new();
        for (monomial, number) in a_there.gcd(&b_there, budget)?.terms() {
            let (mut rest, mut power) = (number.big().into_owned(), 0);
            while !rest.is_zero() {
                let higher = (&rest + &base / 2u8).div_floor(&base);
                terms.push((
                    monomial.times(&Monomial::power(var, power)),
                    Int::from(rest - &higher * &base),
                ));
                (rest, power) = (higher, power + 1);
            }
        }
        if !terms.is_empty() {
            let (_, _, candidate) = Poly::from_iter(terms).primitive();
            if a.exact_div(&candidate, budget)?.is_some()
                && b.exact_div(&candidate, budget)?.is_some()
            {
                return Ok(candidate);
            }
        }
        base = base * 37 + 6;
    }
    Ok(Int::ONE.into())
}
