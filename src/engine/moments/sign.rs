//! Shows the sign of a value from the declared signs and the laws' ranges. It may fail to, but is never wrong.

use itertools::Itertools;

use super::{Atom, Evaluator, Outcome};
use crate::engine::algebra::{Factored, Int, Monomial, Poly, Value, Var};
use crate::engine::model::{Need, Origin, Sign};

/// Variables in which a square may be completed, one after another.
const SQUARES: usize = 3;

/// What may be taken for granted.
pub(super) struct Signs<'a> {
    evaluator: &'a Evaluator<'a>,
    /// Every size is at least this.
    pub least_size: i64,
    /// These are not zero.
    pub nonzero: Vec<Var>,
}

impl Evaluator<'_> {
    pub(super) fn signs(&self) -> Signs<'_> {
        Signs {
            evaluator: self,
            least_size: 1,
            nonzero: Vec::new(),
        }
    }

    pub fn plainly_breaks(&self, value: &Value, need: Need) -> Outcome<bool> {
        Ok(match need {
            Need::Zero => !value.is_zero(),
            _ if value.is_zero() => need == Need::Positive,
            Need::Count if value.as_number().is_some_and(|number| !number.is_integer()) => true,
            // Something that can at best be zero is a slip too.
            _ => self.signs().of(&value.negated())? != Sign::Unknown,
        })
    }
}

impl Signs<'_> {
    /// The sign wherever the value is defined.
    pub fn of(&self, value: &Value) -> Outcome<Sign> {
        self.of_value(value, SQUARES)
    }

    /// Whether the polynomial is the negative of something whose sign is shown, and that sign.
    pub fn either_way(&self, poly: &Poly) -> Outcome<(bool, Sign)> {
        self.oriented(poly, SQUARES)
    }

    fn of_value(&self, value: &Value, squares: usize) -> Outcome<Sign> {
        if value.is_zero() {
            return Ok(Sign::NonNegative);
        }
        // What is known of `1 - rho^2` is not known of its factors.
        let (number, monomial, rest) = value.numerator().primitive();
        let above = if self.required(&rest).max(self.required(&rest.negated())) == Sign::Unknown {
            value.numerator().factored(self.evaluator.ring.budget)?
        } else {
            Factored {
                number,
                monomial,
                factors: vec![(rest, 1)],
            }
        };
        let singles = above
            .monomial
            .powers()
            .iter()
            .map(|&(var, power)| (Monomial::from(var).into(), power));
        let below = value
            .divisor_factors()
            .map(|(factor, power)| (factor.clone(), -power));
        let (mut is_negative, mut sign) = (above.number.is_negative(), Sign::Positive);
        for (factor, power) in singles.chain(above.factors).chain(below) {
            let (is_flipped, mut own) = self.oriented(&factor, squares)?;
            if power % 2 == 0 {
                own = own.max(Sign::NonNegative);
            } else {
                is_negative ^= is_flipped;
            }
            sign = sign.min(if power < 0 && own == Sign::NonNegative {
                Sign::Positive
            } else {
                own
            });
        }
        Ok(if is_negative { Sign::Unknown } else { sign })
    }

    fn oriented(&self, poly: &Poly, squares: usize) -> Outcome<(bool, Sign)> {
        let [straight, flipped] = [
            self.of_poly(poly, squares)?,
            self.of_poly(&poly.negated(), squares)?,
        ];
        Ok((flipped > straight, straight.max(flipped)))
    }

    fn of_poly(&self, poly: &Poly, squares: usize) -> Outcome<Sign> {
        let sign = self.required(poly).max(self.by_terms(poly)?);
        if sign == Sign::Unknown && squares > 0 {
            self.by_discriminant(poly, squares - 1)
        } else {
            Ok(sign)
        }
    }

    /// The sign that a law asks of this polynomial, or that was shown elsewhere, up to a positive number.
    fn required(&self, poly: &Poly) -> Sign {
        let plain = |poly: &Poly| poly.clone().divided(&poly.content().abs());
        let requirements = self.evaluator.context.requirements.borrow();
        let squares = self
            .evaluator
            .squares
            .iter()
            .map(|square| (square, Need::NonNegative));
        let same = requirements
            .iter()
            .map(|(value, need)| (value, *need))
            .chain(squares)
            .filter(|(value, _)| {
                let is_alike = value.numerator().terms().len() == poly.terms().len()
                    && value.divisor_factors().next().is_none();
                is_alike && plain(value.numerator()) == plain(poly)
            });
        let sign = |need: Need| {
            if need == Need::Positive {
                Sign::Positive
            } else {
                Sign::NonNegative
            }
        };
        same.map(|(_, need)| sign(need))
            .max()
            .unwrap_or(Sign::Unknown)
    }

    /// With each size written as its least value plus an excess, no term is negative.
    fn by_terms(&self, poly: &Poly) -> Outcome<Sign> {
        let evaluator = self.evaluator;
        let is_size = |var: Var| evaluator.atoms.is_size(var);
        let cleared = poly.scaled(&poly.lowest().split(is_size).0.inverse(), &Int::ONE);
        let shifted = evaluator
            .ring
            .substitute(&evaluator.ring.value(cleared)?, |var| {
                is_size(var)
                    .then(|| evaluator.ring.add(&var.into(), &self.least_size.into()))
                    .transpose()
            })?;
        let mut signs = Vec::new();
        for (monomial, number) in shifted.numerator().terms() {
            let (excess, rest) = monomial.split(is_size);
            let cap = if excess.is_one() {
                Sign::Positive
            } else {
                Sign::NonNegative
            };
            signs.push(if number.is_negative() {
                Sign::Unknown
            } else {
                self.of_monomial(&rest)?.min(cap)
            });
        }
        let is_shown =
            !signs.contains(&Sign::Unknown) && shifted.divisor_factors().next().is_none();
        Ok(signs
            .into_iter()
            .max()
            .filter(|_| is_shown)
            .unwrap_or(Sign::Unknown))
    }

    /// `a*x^2 + b*x + c` with `a > 0` has at least the sign of `4*a*c - b^2`.
    fn by_discriminant(&self, poly: &Poly, squares: usize) -> Outcome<Sign> {
        let ring = &self.evaluator.ring;
        for var in poly.vars().into_iter().take(8) {
            if let Some(((high, a), (middle, b), (low, c))) = poly
                .collect_by(|own| own == var)
                .into_iter()
                .collect_tuple()
                && [high, middle, low].map(|power| power.degree()) == [2, 1, 0]
                && self.of_monomial(&var.into())? == Sign::Unknown
                && self.by_terms(&a)? == Sign::Positive
            {
                let outer = ring.product([4.into(), ring.value(a)?, ring.value(c)?])?;
                return self.of_value(&ring.sub(&outer, &ring.pow(&ring.value(b)?, 2)?)?, squares);
            }
        }
        Ok(Sign::Unknown)
    }

    fn of_monomial(&self, monomial: &Monomial) -> Outcome<Sign> {
        let mut sign = Sign::Positive;
        for &(var, power) in monomial.powers() {
            let own = self.of_atom(var)?.max(if power % 2 == 0 {
                Sign::NonNegative
            } else {
                Sign::Unknown
            });
            let is_nonzero = power < 0 || self.nonzero.contains(&var);
            sign = sign.min(if own == Sign::NonNegative && is_nonzero {
                Sign::Positive
            } else {
                own
            });
        }
        Ok(sign)
    }

    fn of_atom(&self, var: Var) -> Outcome<Sign> {
        let model = self.evaluator.model;
        self.evaluator.ring.budget.spend(8)?;
        let declared = match &self.evaluator.atoms.get(var).atom {
            Atom::Symbol(symbol) => model.sign_of(symbol),
            Atom::Variable(variable) => match model.variables[*variable].origin {
                Origin::Constant(sign) => sign,
                Origin::Drawn(_) => Sign::Unknown,
            },
            Atom::At(_, _, inner) => self.of_atom(*inner)?,
            Atom::Sum(_, shape) => self.of_monomial(shape)?,
            Atom::Root(square) => self.of_poly(square, 0)?.max(Sign::NonNegative),
            Atom::Unknown(..) | Atom::Moment(..) | Atom::Slot(_) | Atom::Opaque(_) => Sign::Unknown,
        };
        Ok(declared.max(self.required(&Monomial::from(var).into())))
    }
}
