//! Moves a proposed number into a narrow range, which plain numbers would miss.

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::dice::Dice;
use crate::engine::algebra::{Value, Var};

/// What the constraints leave for one atom, once others have their numbers.
#[derive(Default)]
pub(super) struct Interval {
    low: Option<BigRational>,
    high: Option<BigRational>,
}

impl Interval {
    /// Takes in that `value` is not negative, if it is a line in `var` alone.
    pub fn restrict(&mut self, value: &Value, var: Var) {
        let (mut slope, mut constant) = (BigRational::zero(), BigRational::zero());
        for (monomial, number) in value.numerator().terms() {
            let number = BigRational::from_integer(number.big().into_owned());
            match monomial.powers() {
                [] => constant = number,
                [(own, 1)] if *own == var => slope = number,
                _ => return,
            }
        }
        if slope.is_zero() || value.divisor_factors().next().is_some() {
            return;
        }
        let end = -constant / &slope;
        if slope.is_positive() {
            self.low = self.low.take().max(Some(end));
        } else {
            self.high = Some(self.high.take().map_or(end.clone(), |high| high.min(end)));
        }
    }

    /// The proposal if it lies inside, and otherwise something that does.
    pub fn fit(self, proposal: BigRational, is_whole: bool, dice: &Dice) -> BigRational {
        let is_inside = self.low.as_ref().is_none_or(|low| *low <= proposal)
            && self.high.as_ref().is_none_or(|high| proposal <= *high);
        let step = proposal.abs();
        let moved = match (self.low, self.high) {
            _ if is_inside => return proposal,
            (Some(low), Some(high)) => {
                let share = &step / (&step + BigRational::one());
                let share = if dice.roll(2) == 0 {
                    share
                } else {
                    BigRational::one() - share
                };
                (high - &low) * share + low
            }
            (Some(low), None) => low + step,
            (None, Some(high)) => high - step,
            (None, None) => proposal,
        };
        if is_whole { moved.round() } else { moved }
    }
}
