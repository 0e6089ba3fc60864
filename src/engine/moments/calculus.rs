//! `subs`, `argmin` and `limit`.

use itertools::Itertools;

use super::{Atom, Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Poly, Value, Var};
use crate::engine::model::{Operation, Reason, Sign, Symbol, Term, TermKind};

/// A minimum is shown for sizes of at least this.
const ARGMIN_SIZE: i64 = 2;

impl Evaluator<'_> {
    pub(super) fn subs(
        &self,
        inner: &Term,
        settings: &[(Symbol, Term)],
        cells: &Cells,
    ) -> Outcome<Value> {
        let symbols = settings.iter().map(|(symbol, _)| symbol).collect_vec();
        let free = self.freeing(&symbols)?;
        let value = free.known(inner, cells)?;
        if symbols.iter().any(|symbol| self.model.is_size(symbol)) {
            self.check_plain(&value, Operation::SubsOfSize)?;
        }
        let setting =
            |(symbol, to): &(Symbol, Term)| Ok((self.symbol_var(symbol), self.known(to, cells)?));
        let settings = settings.iter().map(setting).collect::<Outcome<Vec<_>>>()?;
        self.check_cells_survive(inner, &settings)?;
        self.check_signs_survive(&free, inner, &settings)?;
        self.replace(&value, &settings)
    }

    fn check_cells_survive(&self, inner: &Term, settings: &[(Var, Value)]) -> Outcome<()> {
        for block in 1..self.model.blocks.len() {
            let size = self.symbol_var(&self.model.size_of(block));
            if let Some((_, to)) = settings.iter().find(|(var, _)| *var == size) {
                self.check_fits(to, &[inner], block)?;
            }
        }
        Ok(())
    }

    /// A root, a minimum or a limit was found from the signs of the symbols: `sqrt(a^2)` is already `a`.
    fn check_signs_survive(
        &self,
        free: &Self,
        inner: &Term,
        settings: &[(Var, Value)],
    ) -> Outcome<()> {
        // A root is continuous, so it stays right where a positive symbol becomes zero.
        let relied_on = |part: &&Term| match part.kind {
            TermKind::Sqrt(_) => Some((Sign::NonNegative, 1)),
            TermKind::Limit(..) => Some((Sign::Positive, 1)),
            TermKind::Argmin(..) => Some((Sign::Positive, ARGMIN_SIZE)),
            _ => None,
        };
        let Some((strictest, least_size)) = inner.parts().iter().filter_map(relied_on).max() else {
            return Ok(());
        };
        let [mut before, mut after] = [free.signs(), self.signs()];
        (before.least_size, after.least_size) = (least_size, least_size);
        let mut signed = free
            .requirements()
            .into_iter()
            .map(|(value, _)| value)
            .collect_vec();
        for &(var, _) in settings {
            let least = if self.atoms.is_size(var) {
                least_size
            } else {
                0
            };
            signed.push(self.ring.sub(&var.into(), &least.into())?);
        }
        for (signed, replaced) in self.changed(signed, settings) {
            if after.of(&replaced)? < before.of(&signed)?.min(strictest) {
                return undecided(Reason::SubsOutOfRange);
            }
        }
        Ok(())
    }

    /// Those values that are not random and that the settings change, before and after.
    fn changed(&self, values: Vec<Value>, settings: &[(Var, Value)]) -> Vec<(Value, Value)> {
        let fixed = values
            .into_iter()
            .filter(|value| !self.atoms.is_random(value));
        let pairs = fixed.filter_map(|value| {
            self.replace(&value, settings)
                .ok()
                .map(|after| (value, after))
        });
        pairs.filter(|(before, after)| before != after).collect()
    }

    /// Replaces atoms at once, under roots too.
    pub fn replace(&self, value: &Value, settings: &[(Var, Value)]) -> Outcome<Value> {
        let divisors = value
            .numerator()
            .lowest()
            .powers()
            .iter()
            .filter(|(_, power)| *power < 0)
            .map(|p| p.0)
            .collect_vec();
        let divisors = divisors
            .into_iter()
            .chain(value.divisor_vars())
            .collect_vec();
        self.ring.substitute(value, |var| {
            if let Some((_, to)) = settings.iter().find(|(from, _)| *from == var) {
                if divisors.contains(&var) && self.atoms.is_random(to) {
                    return undecided(Reason::RandomDivisor);
                }
                return Ok(Some(to.clone()));
            }
            let Atom::Root(square) = &self.atoms.get(var).atom else {
                return Ok(None);
            };
            let square = self.ring.value(square.clone())?;
            let replaced = self.replace(&square, settings)?;
            (replaced != square)
                .then(|| self.root(&replaced, true))
                .transpose()
        })
    }

    pub fn symbol_var(&self, symbol: &Symbol) -> Var {
        self.atoms.var(Atom::Symbol(symbol.clone()))
    }

    /// A power sum changes with the size in a way that no formula shows.
    fn check_plain(&self, value: &Value, operation: Operation) -> Outcome<()> {
        if self.atoms.is_random(value) {
            return undecided(Reason::RandomOperand(operation));
        }
        if self.atoms.any(value, |atom| matches!(atom, Atom::Sum(..))) {
            return undecided(Reason::SummedConstants(operation));
        }
        Ok(())
    }

    pub(super) fn argmin(&self, symbol: &Symbol, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let (free, ring) = (self.freeing(&[symbol])?, &self.ring);
        let (value, var, name) = (
            free.known(inner, cells)?,
            self.symbol_var(symbol),
            self.model.name_of(symbol),
        );
        if self.atoms.is_random(&value) {
            return undecided(Reason::RandomOperand(Operation::Argmin));
        }
        let is_hidden = |own: Var| {
            own != var
                && self
                    .atoms
                    .contains(own, &|atom| *atom == Atom::Symbol(symbol.clone()))
        };
        let mut terms = value.numerator().collect_by(|own| own == var);
        terms.retain(|(power, _)| !power.is_one());
        let is_inverse = terms.iter().any(|(power, _)| power.degree() < 0);
        let unit = if is_inverse { -1 } else { 1 };
        let coefficient = |degree| {
            terms
                .iter()
                .find(|(power, _)| power.degree() == degree * unit)
                .map(|(_, poly)| poly)
        };
        let is_quadratic = terms
            .iter()
            .all(|(power, _)| [1, 2].contains(&(power.degree() * unit)))
            && !value.divisor_vars().contains(&var)
            && !value.vars().into_iter().any(is_hidden);
        let Some(curvature) = coefficient(2).filter(|_| is_quadratic) else {
            return undecided(Reason::NotQuadratic(name));
        };
        let curvature = ring.with_numerator(&value, curvature.clone())?;
        let slope = ring.with_numerator(&value, coefficient(1).cloned().unwrap_or_default())?;
        if is_inverse && slope.is_zero() {
            return undecided(Reason::NoFiniteMinimum(name));
        }
        let stationary = ring.pow(
            &ring.div(&slope, &ring.mul(&curvature, &(-2).into())?)?,
            unit,
        )?;
        if self.stand_in.is_some() {
            return Ok(stationary);
        }
        let mut signs = free.signs();
        signs.least_size = ARGMIN_SIZE;
        signs.nonzero = stationary
            .numerator()
            .lowest()
            .powers()
            .iter()
            .filter(|(_, p)| *p < 0)
            .map(|p| p.0)
            .collect();
        if signs.of(&curvature)? != Sign::Positive && !free.is_mean_square_in(symbol, inner) {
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
        let required = free
            .requirements()
            .into_iter()
            .map(|(value, _)| value)
            .collect();
        for (before, there) in self.changed(required, &[(var, stationary.clone())]) {
            if signs.of(&there)? < signs.of(&before)? {
                return undecided(Reason::MinimumOutOfRange(name));
            }
        }
        Ok(stationary)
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
        let mut parts = laws
            .chain(self.assumptions().iter().map(|assumed| &assumed.value))
            .flat_map(Term::parts);
        is_square
            && matches!(symbol, Symbol::Parameter(_))
            && !parts.any(|part| matches!(&part.kind, TermKind::Symbol(own) if own == symbol))
    }

    pub(super) fn limit(&self, symbol: &Symbol, inner: &Term, cells: &Cells) -> Outcome<Value> {
        let (free, ring) = (self.freeing(&[symbol])?, &self.ring);
        let (value, var) = (free.known(inner, cells)?, self.symbol_var(symbol));
        self.check_plain(&value, Operation::Limit)?;
        let (mut growth, mut lead) = free.leading(value.numerator(), var)?;
        for (factor, power) in value.divisor_factors() {
            let (own_growth, own_lead) = free.leading(factor, var)?;
            // A lead that is the whole factor, but for powers of the size, is zero only where all is undefined.
            let signs = free.signs();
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
            _ if value.is_zero() => Ok(value),
            0 => Ok(ring.div(&lead, &value.divisor_number().clone().into())?),
            1.. => undecided(Reason::NoFiniteLimit(self.model.name_of(symbol))),
            _ => Ok(0.into()),
        }
    }

    /// The highest power of `var` in the polynomial, in halves, and its coefficient.
    fn leading(&self, poly: &Poly, var: Var) -> Outcome<(i32, Value)> {
        let growing = self.atoms.get(var);
        let mut terms = Vec::new();
        for (part, rest) in
            poly.collect_by(|own| self.atoms.contains(own, &|atom| *atom == growing.atom))
        {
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
        let leads = terms
            .into_iter()
            .filter(|(growth, _)| *growth == highest)
            .map(|(_, lead)| lead);
        Ok((highest, self.ring.sum(leads.collect())?))
    }
}
