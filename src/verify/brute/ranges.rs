//! Whether the numbers of an instance are allowed. After a `false`, `read` holds those at fault.

use itertools::Itertools;

use super::instance::{Instance, Known, Place, places};
use super::poly::Poly;
use super::{Miss, Reach};
use crate::engine::model::{Draw, Need, Range, Sign, Symbol};

impl Instance<'_> {
    pub(super) fn is_in_range(&mut self) -> Reach<bool> {
        if !self.has_right_signs()? || !self.has_whole_sizes()? {
            return Ok(false);
        }
        for (block, range) in &self.model.declared_ranges {
            let path = &self.model.blocks[*block].path;
            for cell in self.cells(path)? {
                if !self.meets(range, &places(path, &cell))? {
                    return Ok(false);
                }
            }
        }
        for family in 0..self.model.families.len() {
            if !self.has_moments_of_a_law(family)? {
                return Ok(false);
            }
        }
        for draw in &self.model.draws {
            let path = self.model.path_of(draw.variables[0]);
            for cell in self.cells(path)? {
                if !self.has_a_law(draw, &places(path, &cell))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Runs one check so that `read` holds all that it depends on. What is out of reach is taken on trust.
    pub(super) fn traced(&mut self, check: impl FnOnce(&mut Self) -> Reach<bool>) -> Reach<bool> {
        self.scope = self.inner_scope();
        self.read.clear();
        match check(self) {
            Ok(is_met) => Ok(is_met),
            Err(Miss::Undefined(_)) => Ok(false),
            Err(_) => self.ring.spend(0).map(|()| true),
        }
    }

    /// Drawn numbers have their signs already.
    fn has_right_signs(&mut self) -> Reach<bool> {
        let assumed = self.settings().map(|(symbol, _)| symbol);
        let symbols = assumed.chain(self.scope.replaced.keys()).cloned();
        let given = symbols.map(Known::Symbol).chain(self.pinned.clone());
        for known in given.collect_vec() {
            if !self.traced(|this| this.has_right_sign(known))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn has_right_sign(&mut self, known: Known) -> Reach<bool> {
        let sign = self.sign_of(&known);
        let value = match known {
            Known::Symbol(symbol) => self.symbol(&symbol)?,
            Known::Variable(..) => self.number(known)?,
        };
        match sign {
            Sign::Unknown => Ok(true),
            Sign::NonNegative => self.satisfies(&value, Need::NonNegative),
            Sign::Positive => self.satisfies(&value, Need::Positive),
        }
    }

    fn has_whole_sizes(&mut self) -> Reach<bool> {
        for block in 1..self.model.blocks.len() {
            let size = self.model.size_of(block);
            if !self.traced(|this| this.is_whole_and_positive(&size))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_whole_and_positive(&mut self, size: &Symbol) -> Reach<bool> {
        let spare = self.symbol(size)?.minus(&Poly::whole(1));
        self.satisfies(&spare, Need::Count)
    }

    /// The arguments are defined, so the cells that they name exist, and they are in range.
    fn has_a_law(&mut self, draw: &Draw, bound: &[Place]) -> Reach<bool> {
        for argument in &draw.arguments {
            if !self.traced(|this| this.evaluate(argument, bound).map(|_| true))? {
                return Ok(false);
            }
        }
        for range in draw.ranges.iter() {
            if !self.meets(range, bound)? {
                return Ok(false);
            }
        }
        for (first, second) in draw.ranges.iter().tuple_combinations() {
            if !self.traced(|this| this.can_meet_both([first, second], bound))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn meets(&mut self, range: &Range, bound: &[Place]) -> Reach<bool> {
        self.traced(|this| {
            let value = this.evaluate(&range.term, bound)?;
            if value.is_random() {
                this.always_satisfies(&value, range.need)
            } else {
                this.satisfies(&value, range.need)
            }
        })
    }

    pub(super) fn satisfies(&mut self, number: &Poly, need: Need) -> Reach<bool> {
        let sign = self.ring.sign(number)?;
        Ok(match need {
            Need::Positive => sign.is_gt(),
            Need::NonNegative => sign.is_ge(),
            Need::Count => {
                sign.is_ge() && number.rational().is_some_and(|count| count.is_integer())
            }
            Need::Zero => sign.is_eq(),
        })
    }
}
