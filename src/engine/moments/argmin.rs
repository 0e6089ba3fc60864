//! `argmin` of something quadratic in a symbol, or in its inverse.

use super::subs::{ARGMIN_SIZE, Reliance};
use super::{Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Poly, Value, Var};
use crate::engine::model::{Operation, Reason, Sign, Symbol, Term, TermKind};

/// `curvature*t^2 + slope*t` and a constant, where `t` is the symbol or its inverse.
struct Parabola {
    curvature: Value,
    slope: Value,
    is_inverse: bool,
}

impl Evaluator<'_> {
    pub(super) fn argmin(&self, symbol: &Symbol, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let (mut free, value) = self.freed(&[symbol], inner, cells)?;
        free.stand_in = self.stand_in;
        free.minimum(symbol, inner, &value)
    }

    /// Where `value`, which is that of `inner`, is least. Nothing is assumed of the symbol.
    pub fn minimum(&self, symbol: &Symbol, inner: &Term, value: &Value) -> Outcome<Value> {
        let (ring, var, name) = (
            &self.ring,
            self.symbol_var(symbol),
            self.model.name_of(symbol),
        );
        if self.atoms.is_random(value) {
            return undecided(Reason::RandomOperand(Operation::Argmin));
        }
        let Some(Parabola {
            curvature,
            slope,
            is_inverse,
        }) = self.parabola(value, var)?
        else {
            return undecided(Reason::NotQuadratic(name));
        };
        if is_inverse && slope.is_zero() {
            return undecided(Reason::NoFiniteMinimum(name));
        }
        let vertex = ring.div(&slope, &ring.mul(&curvature, &(-2).into())?)?;
        let stationary = if is_inverse {
            ring.pow(&vertex, -1)?
        } else {
            vertex
        };
        if self.stand_in.is_some() {
            return Ok(stationary);
        }
        let settings = [(var, stationary.clone())];
        if self.changes_a_size(&settings)? {
            self.check_plain(value, Operation::Argmin)?;
        }

        let mut signs = self.signs();
        let lowest = stationary.numerator().lowest();
        signs.least_size = ARGMIN_SIZE;
        signs.nonzero = lowest
            .vars()
            .filter(|&own| lowest.power_of(own) < 0)
            .collect();
        if signs.of(&curvature)? != Sign::Positive && !self.is_mean_square_in(symbol, inner) {
            return undecided(Reason::NotAMinimum(name));
        }
        // With the curvature positive, the minimum lies downhill from zero. A slope of zero has none in 1/a.
        let downhill = match signs.of(&slope.negated())? {
            Sign::NonNegative if is_inverse => Sign::Positive,
            sign => sign,
        };
        if signs.of(&stationary)?.max(downhill) < self.model.sign_of(symbol) {
            return undecided(Reason::MinimumOfWrongSign(name));
        }
        let domain = self.domain();
        let held = [self.symbols_in([value]), self.members_held_by(&settings)?].concat();
        let is_allowed = !domain.hides(var)
            && self.keeps_constraints(
                domain.constraints(),
                &settings,
                &signs,
                Reliance::Minimum,
            )?
            && self.keeps_a_law(&held, &settings)?;
        if is_allowed {
            Ok(stationary)
        } else {
            undecided(Reason::MinimumOutOfRange(name))
        }
    }

    fn parabola(&self, value: &Value, var: Var) -> Outcome<Option<Parabola>> {
        let mut others = value.vars().into_iter().filter(|&own| own != var);
        if others.any(|own| self.holds_atom(&own.into(), var))
            || value.divisor_vars().any(|own| own == var)
        {
            return Ok(None);
        }
        let terms = value.numerator().collect_by(|own| own == var);
        let is_inverse = terms.iter().any(|(power, _)| power.degree() < 0);
        let (mut curvature, mut slope) = (Poly::default(), Poly::default());
        for (power, coefficient) in terms {
            match if is_inverse {
                -power.degree()
            } else {
                power.degree()
            } {
                0 => {}
                1 => slope = coefficient,
                2 => curvature = coefficient,
                _ => return Ok(None),
            }
        }
        if curvature.is_zero() {
            return Ok(None);
        }
        Ok(Some(Parabola {
            curvature: self.ring.with_numerator(value, curvature)?,
            slope: self.ring.with_numerator(value, slope)?,
            is_inverse,
        }))
    }

    /// A mean square under laws that are free of the symbol is never negative, so it cannot curve downward.
    fn is_mean_square_in(&self, symbol: &Symbol, term: &Term) -> bool {
        let is_square = match &term.kind {
            TermKind::Let(body, _) => return self.is_mean_square_in(symbol, body),
            TermKind::Cumulant(terms, _) => match &terms[..] {
                [only] => matches!(only.kind, TermKind::Pow(_, 2)),
                [first, second] => first.id() == second.id(),
                _ => false,
            },
            _ => false,
        };
        let laws = self.model.draws.iter().flat_map(|draw| &draw.arguments);
        let assumed = self.assumptions().iter().map(|assumed| &assumed.value);
        let mut parts = laws.chain(assumed).flat_map(Term::parts);
        is_square
            && matches!(symbol, Symbol::Parameter(_))
            && !parts.any(|part| matches!(&part.kind, TermKind::Symbol(own) if own == symbol))
    }
}
