//! `limit`, as a symbol grows without bound.

use super::{Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Poly, Value, Var};
use crate::engine::domain::Constraint;
use crate::engine::model::{Need, Operation, Reason, Sign, Symbol, Term};

impl Evaluator<'_> {
    pub(super) fn limit(&self, symbol: &Symbol, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let (free, value) = self.freed(&[symbol], inner, cells)?;
        // With `n = 2*m` assumed, `n` cannot grow alone.
        let assumed = self.symbol(symbol)?;
        if assumed != self.symbol_var(symbol).into() && assumed.as_number().is_none() {
            self.check_plain(&value, Operation::Limit)?;
            return undecided(Reason::CannotGrow(self.model.name_of(symbol)));
        }
        free.limit_of(symbol, &value)
    }

    /// The limit of a value. Nothing is assumed of the symbol.
    pub fn limit_of(&self, symbol: &Symbol, value: &Value) -> Outcome<Value> {
        let (ring, var, name) = (
            &self.ring,
            self.symbol_var(symbol),
            self.model.name_of(symbol),
        );
        self.check_plain(value, Operation::Limit)?;
        if !self.lets_grow(symbol, value)? {
            return undecided(Reason::CannotGrow(name));
        }
        let (mut growth, mut lead) = self.leading(value.numerator(), var)?;
        for (factor, power) in value.divisor_factors() {
            let (own_growth, own_lead) = self.leading(factor, var)?;
            // A lead that is the whole factor, but for powers of the size, is zero only where all is undefined.
            let signs = self.signs();
            let is_whole = ring.value(factor.clone())? == own_lead;
            if !is_whole
                && signs.of(&own_lead)?.max(signs.of(&own_lead.negated())?) != Sign::Positive
            {
                return undecided(Reason::VanishingLead);
            }
            growth -= own_growth * power;
            lead = ring.div(&lead, &ring.pow(&own_lead, power)?)?;
        }
        match growth {
            _ if value.is_zero() => Ok(0.into()),
            0 => Ok(ring.div(&lead, &value.divisor_number().clone().into())?),
            1.. => undecided(Reason::NoFiniteLimit(name)),
            _ => Ok(0.into()),
        }
    }

    /// Whether the domain is shown to reach as far as one likes in the symbol, with all else held.
    fn lets_grow(&self, symbol: &Symbol, value: &Value) -> Outcome<bool> {
        let (domain, var) = (self.domain(), self.symbol_var(symbol));
        if let Symbol::Member(family, _) = symbol {
            let mut others = self
                .symbols_in([value])
                .into_iter()
                .filter(|other| other != symbol);
            if self.model.is_bounded_member(symbol)
                && others.any(|other| matches!(other, Symbol::Member(own, _) if own == *family))
            {
                return Ok(false);
            }
        }
        for constraint in domain.constraints() {
            if self.holds_atom(&constraint.value, var) && !self.is_met_far_out(constraint, var)? {
                return Ok(false);
            }
        }
        Ok(!domain.hides(var))
    }

    fn is_met_far_out(&self, Constraint { value, need }: &Constraint, var: Var) -> Outcome<bool> {
        let divides = value.divisor_vars().any(|own| own == var)
            || value.numerator().lowest().power_of(var) < 0;
        if *need == Need::Count && divides {
            return Ok(false);
        }
        let (_, mut lead) = self.leading(value.numerator(), var)?;
        for (factor, _) in value.divisor_factors().filter(|(_, power)| power % 2 != 0) {
            lead = self.ring.mul(&lead, &self.leading(factor, var)?.1)?;
        }
        let signs = self.signs();
        let slope = self
            .ring
            .with_numerator(value, value.numerator().derivative(var))?;
        let is_rising_line = !divides
            && !self.holds_atom(&slope, var)
            && !slope.is_zero()
            && signs.shows(&slope, Need::NonNegative)?;
        let is_multiple = value
            .numerator()
            .collect_by(|own| self.holds_atom(&own.into(), var))
            .len()
            == 1;
        Ok(is_rising_line
            || signs.shows(
                &lead,
                if is_multiple {
                    Need::NonNegative
                } else {
                    Need::Positive
                },
            )?)
    }

    /// The highest power of `var` in the polynomial, in halves, and its coefficient.
    fn leading(&self, poly: &Poly, var: Var) -> Outcome<(i32, Value)> {
        let mut terms = Vec::new();
        for (part, rest) in poly.collect_by(|own| self.holds_atom(&own.into(), var)) {
            let (mut growth, mut lead) = (2 * part.power_of(var), self.ring.value(rest)?);
            for root in part.vars().filter(|own| *own != var) {
                let square = self.ring.square_of(root).unwrap_or_default();
                let (own_growth, own_lead) = self.leading(&square, var)?;
                if own_growth % 2 != 0 || part.power_of(root) != 1 {
                    return undecided(Reason::LimitOfNestedRoot);
                }
                growth += own_growth / 2;
                lead = self.ring.mul(&lead, &self.root(&own_lead, true)?)?;
            }
            terms.push((growth, lead));
        }
        let highest = terms.iter().map(|(growth, _)| *growth).max().unwrap_or(0);
        terms.retain(|(growth, _)| *growth == highest);
        Ok((
            highest,
            self.ring
                .sum(terms.into_iter().map(|(_, lead)| lead).collect())?,
        ))
    }
}
