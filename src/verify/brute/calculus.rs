//! `subs`, `argmin` and `limit`, each by evaluating its operand with other numbers.

use itertools::Itertools;
use num_rational::BigRational;

use super::instance::{Instance, Place, Scope};
use super::interpolate::{Sample, Trend, samples_needed, trend};
use super::poly::Poly;
use super::{Miss, Reach};
use crate::engine::model::{Symbol, Term, TermKind};

/// The highest degree of a quotient whose limit is sought.
const DEGREE: usize = 5;
/// Beyond the last change of sign under any root.
const FAR: usize = 1_000_000_000;
/// Sizes that may be passed over, as too small for the operand to be defined.
const GAPS: usize = 8;

impl Instance<'_> {
    /// Variables keep their laws: only the moments taken inside see the new values.
    pub(super) fn subs(
        &mut self,
        inner: &Term,
        settings: &[(Symbol, Term)],
        bound: &[Place],
    ) -> Reach<Poly> {
        let mut scope = self.inner_scope();
        for (symbol, to) in settings {
            let to = self.evaluate(to, bound)?;
            if to.is_random() && inner.has_moment {
                return Err(Miss::Beyond("it puts a statistic into an expectation"));
            }
            scope.replaced.insert(symbol.clone(), to);
        }
        self.within(scope, inner, bound)
    }

    fn scope_with(&self, symbol: &Symbol, value: Poly) -> Scope {
        let mut scope = self.inner_scope();
        scope.replaced.insert(symbol.clone(), value);
        scope
    }

    /// The term at a value of our own choosing, of which the engine has promised nothing.
    fn probe(&mut self, symbol: &Symbol, value: Poly, term: &Term, bound: &[Place]) -> Reach<Poly> {
        match self.within(self.scope_with(symbol, value), term, bound) {
            Err(Miss::Groundless(why)) => Err(Miss::Undefined(why)),
            outcome => outcome,
        }
    }

    /// Fits a parabola in `t` through five samples, where the symbol is `t` or else `1/t`.
    pub(super) fn argmin(&mut self, symbol: &Symbol, inner: &Term, bound: &[Place]) -> Reach<Poly> {
        for power in [1, -1] {
            let mut samples = Vec::new();
            for t in 1..=5 {
                let at = BigRational::from_integer(t.into()).pow(power);
                samples.push(self.probe(symbol, at.into(), inner, bound)?);
            }
            let slopes = differences(&samples);
            let curvatures = differences(&slopes);
            if !curvatures.iter().all_equal() {
                continue;
            }
            let mut best = Poly::ratio(3, 2).minus(&self.ring.over(&slopes[0], &curvatures[0])?);
            if power < 0 {
                best = self.ring.over(&Poly::whole(1), &best)?;
            }
            if self.ring.sign(&curvatures[0])?.is_lt() {
                return Err(self.no_minimum("the stationary point is a maximum")?);
            }
            if !best.is_random()
                && !self.is_in_range_under(self.scope_with(symbol, best.clone()))?
            {
                let why = "the least point is out of range";
                let is_promised = self.is_in_range_under(self.inner_scope())?;
                return Err(if is_promised {
                    self.no_minimum(why)?
                } else {
                    Miss::Undefined(why)
                });
            }
            return Ok(best);
        }
        Err(Miss::Beyond("it minimises something that is not quadratic"))
    }

    fn is_in_range_under(&mut self, scope: Scope) -> Reach<bool> {
        let outer = std::mem::replace(&mut self.scope, scope);
        let is_in_range = self.is_in_range();
        self.scope = outer;
        is_in_range
    }

    /// A minimum is promised only for sizes of at least 2.
    fn no_minimum(&mut self, why: &'static str) -> Reach<Miss> {
        for block in 1..self.model.blocks.len() {
            if self.size(block)? < 2 {
                return Ok(Miss::Undefined(why));
            }
        }
        Ok(Miss::Groundless(why))
    }

    /// Fits quotients of rising degree to the values at one size after another.
    pub(super) fn limit(&mut self, symbol: &Symbol, inner: &Term, bound: &[Place]) -> Reach<Poly> {
        let driver = self.driver_of(symbol)?;
        let first = self.first_probe(inner)?;
        let mut places = first..first + samples_needed(DEGREE) + GAPS;
        let mut samples = Vec::new();
        for degree in 0..=DEGREE {
            while samples.len() < samples_needed(degree) {
                let place = places
                    .next()
                    .ok_or(Miss::Undefined("it has no value at larger sizes"))?;
                samples.extend(self.sample(&driver, place, inner, bound)?);
            }
            match trend(&samples, degree) {
                Some(Trend::To(limit)) => return Ok(limit.into()),
                Some(Trend::Unbounded) => return Err(Miss::Groundless("the limit is not finite")),
                None => {}
            }
        }
        Err(Miss::Beyond("no small quotient fits its values"))
    }

    fn sample(
        &mut self,
        driver: &Symbol,
        place: usize,
        inner: &Term,
        bound: &[Place],
    ) -> Reach<Option<Sample>> {
        let value = match self.probe(driver, Poly::whole(place), inner, bound) {
            Err(Miss::Undefined(_)) => return Ok(None),
            value => value?.rational(),
        };
        let value = value.ok_or(Miss::Beyond("it needs the limit of more than a fraction"))?;
        Ok(Some((BigRational::from_integer(place.into()), value)))
    }

    /// What must grow for the symbol to grow with its assumption in force: `m`, after `assume n = 2*m`.
    fn driver_of(&mut self, symbol: &Symbol) -> Reach<Symbol> {
        let roots = self.roots_of(symbol);
        let is_tied = !roots.is_empty() && !self.scope.replaced.contains_key(symbol);
        let Some(value) = self.assumed(symbol).filter(|_| is_tied) else {
            return Ok(symbol.clone());
        };
        if let Ok(root) = roots.into_iter().exactly_one() {
            let far = self.probe(&root, Poly::whole(FAR), value, &[])?;
            if self
                .ring
                .sign(&far.minus(&Poly::whole(FAR.isqrt())))?
                .is_gt()
            {
                return Ok(root);
            }
        }
        Err(Miss::Beyond("an assumption leaves open how it grows"))
    }

    /// Sums can be written out only at small sizes, and a root shows its last form only at large ones.
    fn first_probe(&self, inner: &Term) -> Reach<usize> {
        let mut terms = vec![inner];
        terms.extend(self.settings().map(|(_, value)| value));
        if inner.has_moment {
            terms.extend(self.model.draws.iter().flat_map(|draw| &draw.arguments));
        }
        let (mut has_sum, mut has_root) = (false, false);
        for part in terms.into_iter().flat_map(Term::parts) {
            match &part.kind {
                TermKind::Sum(_) | TermKind::Unbiased(_) => has_sum = true,
                TermKind::Cumulant(_, given) => has_sum |= !given.is_empty(),
                TermKind::Sqrt(_) => has_root = true,
                _ => {}
            }
        }
        match (has_sum, has_root) {
            (true, true) => Err(Miss::Beyond("small sizes do not show the limit of a root")),
            (_, true) => Ok(FAR),
            (_, false) => Ok(2),
        }
    }
}

fn differences(row: &[Poly]) -> Vec<Poly> {
    row.iter()
        .tuple_windows()
        .map(|(a, b)| b.minus(a))
        .collect()
}
