//! Square roots of what is not random.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Atom, Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Int, Monomial, Poly, Value, Var};
use crate::engine::domain::Signs;
use crate::engine::model::{Index, Origin, ROOT, Reason, Sign, Term, TermKind};

/// Square factors of a number are looked for among the primes up to this.
const TRIAL_PRIMES: u64 = 100_000;

/// A factor of what stands under a root, turned so that its sign is shown if either way allows that.
struct Factor {
    poly: Poly,
    power: i32,
    sign: Sign,
}

impl Factor {
    fn is_in_doubt(&self) -> bool {
        self.sign == Sign::Unknown && self.power % 2 != 0
    }
}

impl Evaluator<'_> {
    pub(super) fn sqrt(&self, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let value = self.known(inner, cells)?;
        self.root(&value, self.is_never_negative(inner)?)
    }

    /// Whether the term's form shows it, as a sum of squares or a variance does.
    fn is_never_negative(&self, term: &Term) -> Outcome<bool> {
        self.ring.budget.spend(8)?;
        let by_form = match &term.kind {
            TermKind::Pow(_, power) if power % 2 == 0 => true,
            TermKind::Sqrt(_) => true,
            TermKind::Cumulant(terms, _) if terms.len() > 1 => {
                terms.len() == 2 && terms[0].id() == terms[1].id()
            }
            TermKind::Variable(variable, _) => {
                matches!(self.model.variables[*variable].origin, Origin::Constant(sign) if sign != Sign::Unknown)
            }
            TermKind::Add(_)
            | TermKind::Mul(_)
            | TermKind::Pow(..)
            | TermKind::Let(..)
            | TermKind::Sum(_)
            | TermKind::Cumulant(..) => self.are_never_negative(&term.kind.children())?,
            _ => false,
        };
        let mut indices = term.indices.iter();
        if by_form || indices.any(|index| matches!(index, Index::Bound(_))) {
            return Ok(by_form);
        }
        let mut signs = self.signs();
        for square in self.squares.iter() {
            signs.grant(square)?;
        }
        Ok(signs.of(&self.value(term, &Cells::new())?)? != Sign::Unknown)
    }

    fn are_never_negative(&self, terms: &[&Term]) -> Outcome<bool> {
        for term in terms {
            if !self.is_never_negative(term)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes the root factor by factor, so that equal roots have one form as far as factors are found.
    pub fn root(&self, value: &Value, is_never_negative: bool) -> Outcome<Value> {
        self.root_within(value, is_never_negative, &self.signs())
    }

    pub fn root_within(
        &self,
        value: &Value,
        is_never_negative: bool,
        signs: &Signs,
    ) -> Outcome<Value> {
        if self.atoms.is_random(value) {
            return undecided(Reason::RandomRoot);
        }
        if value.is_zero() {
            return Ok(value.clone());
        }
        let ring = &self.ring;
        let above = value.numerator().factored(ring.budget)?;
        let singles = above
            .monomial
            .powers()
            .iter()
            .map(|&(var, power)| (Monomial::from(var).into(), power));
        let below = value
            .divisor_factors()
            .map(|(factor, power)| (factor.clone(), -power));
        let number = &above.number * value.divisor_number();
        let mut is_negative = number.is_negative();
        let mut factors = Vec::new();
        for (poly, power) in singles.chain(above.factors).chain(below) {
            let (is_flipped, sign) = signs.either_way(&poly)?;
            is_negative ^= is_flipped && power % 2 != 0;
            factors.push(Factor {
                poly: if is_flipped { poly.negated() } else { poly },
                power,
                sign,
            });
        }
        let is_in_doubt = factors.iter().any(Factor::is_in_doubt);
        let is_shown = if is_in_doubt {
            is_never_negative
        } else {
            !is_negative
        };
        if !is_shown {
            return undecided(Reason::RootOfUnknownSign);
        }
        // Where a factor that stands apart is zero, the rest may be negative, and their root is multiplied by zero.
        // So a root in a value does not show the sign of what stands under it.
        let (together, apart): (Vec<_>, Vec<_>) =
            factors.into_iter().partition(Factor::is_in_doubt);
        let mut roots = vec![ring.div(
            &self.root_of_number(&number.abs().big())?,
            &value.divisor_number().clone().into(),
        )?];
        for Factor { poly, power, sign } in apart {
            roots.push(match sign {
                Sign::Unknown => ring.pow(&self.absolute(&poly)?, power / 2)?,
                _ => ring.pow(&self.plain_root(poly)?, power)?,
            });
        }
        if is_in_doubt {
            roots.push(self.root_of_product(&together, is_negative)?);
        }
        Ok(ring.product(roots)?)
    }

    /// The root of a product that is never negative, though its factors may be.
    fn root_of_product(&self, factors: &[Factor], is_negative: bool) -> Outcome<Value> {
        let ring = &self.ring;
        let mut square = Poly::from(Int::from(if is_negative { -1 } else { 1 }));
        if let [only] = factors {
            return Ok(ring.pow(
                &self.plain_root(square.times(&only.poly, ring.budget)?)?,
                only.power,
            )?);
        }
        let mut roots = Vec::new();
        for Factor { poly, power, .. } in factors {
            square = square.times(poly, ring.budget)?;
            if *power != 1 {
                roots.push(ring.pow(&self.absolute(poly)?, power.div_euclid(2))?);
            }
        }
        roots.push(self.plain_root(square)?);
        Ok(ring.product(roots)?)
    }

    fn absolute(&self, poly: &Poly) -> Outcome<Value> {
        self.plain_root(poly.pow(2, self.ring.budget)?)
    }

    fn plain_root(&self, square: Poly) -> Outcome<Value> {
        if let ([var], [(monomial, number)]) = (&square.vars()[..], square.terms()) {
            return Ok(self.root_in_cell(*var, monomial.degree(), number).into());
        }
        if square
            .vars()
            .into_iter()
            .any(|var| self.differs_by_cell(var))
        {
            return undecided(Reason::RootByCell);
        }
        Ok(self.root_var(square).into())
    }

    fn differs_by_cell(&self, var: Var) -> bool {
        self.atoms.get(var).home != ROOT || self.atoms.contains(var, &Atom::is_in_a_fresh_cell)
    }

    /// The root of a power of one atom is an atom of the same cell, and so can be summed over cells.
    fn root_in_cell(&self, var: Var, power: i32, number: &Int) -> Var {
        match &self.atoms.get(var).atom {
            Atom::At(block, label, inner) => {
                self.var_at(*block, label, self.root_in_cell(*inner, power, number))
            }
            _ => self.root_var(Poly::from_iter([(
                Monomial::power(var, power),
                number.clone(),
            )])),
        }
    }

    fn root_var(&self, square: Poly) -> Var {
        let var = self.atoms.var(Atom::Root(square.clone()));
        self.ring.declare_root(var, square);
        var
    }

    /// A whole number times roots of distinct primes, which are independent over the rationals.
    fn root_of_number(&self, number: &BigInt) -> Outcome<Value> {
        let (mut rest, mut roots) = (number.clone(), Vec::new());

        let mut divisor = 2_u64;
        while rest.sqrt().pow(2) != rest {
            while !(&rest % divisor).is_zero() && BigInt::from(divisor * divisor) <= rest {
                self.ring.budget.spend(1 + rest.bits() as usize / 256)?;
                divisor += 1;
                if divisor > TRIAL_PRIMES {
                    return undecided(Reason::RootOfLargeFactors);
                }
            }
            self.ring.budget.spend(rest.bits() as usize)?;
            let prime = if (&rest % divisor).is_zero() {
                divisor.into()
            } else {
                rest.clone()
            };
            rest /= &prime;
            roots.push(self.root_var(Int::from(prime).into()).into());
        }
        if !rest.is_one() {
            roots.push(Int::from(rest.sqrt()).into());
        }
        Ok(self.ring.product(roots)?)
    }
}
