//! Square roots of what is not random.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Atom, Cells, Evaluator, Label, Outcome, undecided};
use crate::engine::algebra::{Int, Monomial, Poly, Value, Var};
use crate::engine::model::{Origin, ROOT, Reason, Sign, Term, TermKind};

/// Square factors of a number are looked for among the primes up to this.
const TRIAL_PRIMES: u64 = 100_000;

impl Evaluator<'_> {
    pub(super) fn sqrt(&self, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let value = self.known(inner, cells)?;
        self.root(&value, self.is_never_negative(inner)?)
    }

    /// Whether the term's form shows it, as a sum of squares or a variance does.
    fn is_never_negative(&self, term: &Term) -> Outcome<bool> {
        self.ring.budget.spend(8)?;
        let all = |terms: &[&Term]| {
            terms.iter().try_fold(true, |all, term| {
                Outcome::Ok(all && self.is_never_negative(term)?)
            })
        };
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
            | TermKind::Cumulant(..) => all(&term.kind.children())?,
            _ => false,
        };
        if by_form || !term.indices.is_empty() {
            return Ok(by_form);
        }
        Ok(self.signs().of(&self.value(term, &Cells::new())?)? != Sign::Unknown)
    }

    /// Takes the root factor by factor, so that equal roots have one form as far as factors are found.
    pub fn root(&self, value: &Value, is_never_negative: bool) -> Outcome<Value> {
        if self.atoms.is_random(value) {
            return undecided(Reason::RandomRoot);
        }
        if value.is_zero() {
            return Ok(value.clone());
        }
        let (ring, signs) = (&self.ring, self.signs());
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
        let mut roots = vec![ring.div(
            &self.root_of_number(&number.abs().big())?,
            &value.divisor_number().clone().into(),
        )?];
        let (mut is_negative, mut unsigned) = (number.is_negative(), Vec::new());
        let size_of = |factor: &Poly| self.plain_root(factor.pow(2, ring.budget)?);
        for (factor, power) in singles.chain(above.factors).chain(below) {
            match signs.either_way(&factor)? {
                (_, Sign::Unknown) if power % 2 == 0 => {
                    roots.push(ring.pow(&size_of(&factor)?, power / 2)?)
                }
                (_, Sign::Unknown) => unsigned.push((factor, power)),
                (is_flipped, _) => {
                    is_negative ^= is_flipped && power % 2 != 0;
                    let factor = if is_flipped { factor.negated() } else { factor };
                    roots.push(ring.pow(&self.plain_root(factor)?, power)?);
                }
            }
        }
        let sign = Poly::from(Int::from(if is_negative { -1 } else { 1 }));
        match &unsigned[..] {
            [] if !is_negative => {}
            // The only factor in doubt has the sign that the whole needs.
            [(factor, power)] if is_never_negative => {
                roots.push(ring.pow(&self.plain_root(sign.times(factor, ring.budget)?)?, *power)?);
            }
            // Several stay under one root.
            [_, ..] if is_never_negative => {
                let mut square = sign;
                for (factor, power) in &unsigned {
                    square = square.times(factor, ring.budget)?;
                    if *power != 1 {
                        roots.push(ring.pow(&size_of(factor)?, power.div_euclid(2))?);
                    }
                }
                roots.push(self.plain_root(square)?);
            }
            _ => {
                return undecided(Reason::RootOfUnknownSign);
            }
        }
        Ok(ring.product(roots)?)
    }

    fn plain_root(&self, square: Poly) -> Outcome<Value> {
        if let ([var], [(monomial, number)]) = (&square.vars()[..], square.terms()) {
            return Ok(self.root_in_cell(*var, monomial.degree(), number).into());
        }
        let varies = |atom: &Atom| matches!(atom, Atom::At(_, Label::Fresh(..), _));
        if square
            .vars()
            .into_iter()
            .any(|var| self.atoms.get(var).home != ROOT || self.atoms.contains(var, &varies))
        {
            return undecided(Reason::RootByCell);
        }
        Ok(self.root_var(square).into())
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
        let prime_root = |prime: BigInt| Value::from(self.root_var(Int::from(prime).into()));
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
            roots.push(prime_root(prime));
        }
        if !rest.is_one() {
            roots.push(Int::from(rest.sqrt()).into());
        }
        Ok(self.ring.product(roots)?)
    }
}
