//! Decides whether two terms are equal. Every `holds` comes from here.

use super::conditioning::Known;
use super::context::Laws;
use super::{Atom, Cells, Evaluator, Outcome, decided, undecided};
use crate::engine::algebra::Value;
use crate::engine::model::{FamilyKind, Symbol, Term, TermKind};

#[derive(Clone, Debug)]
pub(crate) enum Comparison {
    Equal,
    Different {
        /// Left minus right.
        difference: Value,
        /// Not random, and not zero as a formula. Wherever its value is not zero, the sides differ.
        gap: Value,
    },
}

impl Evaluator<'_> {
    pub fn compare(&self, left: &Term, right: &Term) -> Outcome<Comparison> {
        let [left_value, right_value] = self.sides(left, right)?;
        self.check_room(&[left, right])?;
        let difference = self.ring.sub(&left_value, &right_value)?;
        Ok(match self.gap(&difference)? {
            gap if gap.is_zero() => Comparison::Equal,
            gap => Comparison::Different {
                difference: self.without_unknowns(difference)?,
                gap,
            },
        })
    }

    /// A variance on one side can show that the same formula, written out on the other, has a root.
    fn sides(&self, left: &Term, right: &Term) -> Outcome<[Value; 2]> {
        let cells = &Cells::new();
        match (
            decided(self.value(left, cells))?,
            decided(self.value(right, cells))?,
        ) {
            (Ok(left), Ok(right)) => Ok([left, right]),
            (Ok(left), Err(_)) => {
                Ok([left.clone(), self.with_roots_of(&left).value(right, cells)?])
            }
            (Err(_), Ok(right)) => Ok([self.with_roots_of(&right).value(left, cells)?, right]),
            (Err(reason), Err(_)) => undecided(reason),
        }
    }

    /// Two different polynomials can be one random variable, as B^2 and B are for a Bernoulli B. So a
    /// random difference counts only if its mean, or the mean of its square, is not zero.
    pub fn gap(&self, difference: &Value) -> Outcome<Value> {
        let difference = &self.without_unknowns(difference.clone())?;
        if !self.atoms.is_random(difference) {
            return Ok(difference.clone());
        }
        let nothing = Known::default();
        if let Ok(mean) = self
            .mean(difference, &nothing)
            .and_then(|mean| self.without_unknowns(mean))
            && !mean.is_zero()
        {
            return Ok(mean);
        }
        let square = self.ring.pow(difference, 2)?;
        self.without_unknowns(self.mean(&square, &nothing)?)
            .or_else(|open| {
                // One allowed law under which the sides differ is enough.
                Some(self.under(Laws::Normal)?.mean(&square, &nothing)?)
                    .filter(|mean| !mean.is_zero())
                    .ok_or(open)
            })
    }

    /// Whether something may tie the atoms of a gap, so that only a point at which it is not zero shows a difference.
    pub fn needs_a_point(&self, sides: [&Term; 2], gap: &Value) -> bool {
        let mut parts = sides
            .into_iter()
            .filter(|side| !side.indices.is_empty())
            .flat_map(Term::parts);
        self.ties_symbols()
            || self.atoms.any(gap, |atom| self.is_related_to_others(atom))
            || parts.any(|part| matches!(part.kind, TermKind::Subs(..)))
    }

    /// Whether more than the declared signs binds the symbols, so that no point may be allowed at all.
    pub fn ties_symbols(&self) -> bool {
        self.domain().ties_symbols()
            || self
                .assumptions()
                .iter()
                .any(|assumed| self.ties_its_family(&assumed.symbol))
    }

    fn is_related_to_others(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Root(_) => true,
            Atom::Sum(block, _) => self
                .size(*block)
                .is_ok_and(|size| size.as_number().is_some()),
            _ => false,
        }
    }

    /// Assuming `mu_4 = mu_2^2` leaves only laws on two points, so `mu_3` is no longer free. A lone variance
    /// that is not zero ties nothing, nor do higher cumulants of zero, since the normal law has them.
    fn ties_its_family(&self, assumed: &Symbol) -> bool {
        let Symbol::Member(family, orders) = assumed else {
            return false;
        };
        let kind = self.model.families[*family].kind;
        let is_zero = self.symbol(assumed).is_ok_and(|value| value.is_zero());
        match orders.iter().sum::<usize>() {
            1 => false,
            2 if orders.contains(&2) => is_zero || orders.len() > 1 || kind == FamilyKind::Raw,
            _ => !is_zero || kind != FamilyKind::Cumulants,
        }
    }
}
