//! Draws a variable whose distribution is open: around a mean, and with a variance, that are polynomials in the
//! earlier variables. Their coefficients are dials.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::constraints::Separation;
use super::dials::{Dial, Shape};
use super::number::Number;
use super::poly::{Poly, Table};
use super::world::{Slot, World};
use super::{Miss, Reach};
use crate::engine::model::{Law, VariableId};

impl World<'_> {
    /// How far above its mean the higher of a variable's values lies.
    pub fn step_of(&self, variable: VariableId) -> Number {
        let style = super::dials::Style {
            retry: 0,
            ..self.style
        };
        (if style.is_plain() {
            1
        } else {
            1 + style.roll(variable, 2) as i64
        })
        .into()
    }

    /// The earlier variables that the slot may depend on, and still be independent of what it is assumed to be.
    pub fn possible_parents(&self, slot: &Slot, separations: &[Separation]) -> Vec<usize> {
        if self.model.law_of(slot.variable) != Some(Law::Joint) {
            return Vec::new();
        }
        let mut parents = (0..self.drawn.len()).collect_vec();
        for Separation { members, given } in separations {
            if members.iter().any(|member| member.contains(slot)) {
                let others = members
                    .iter()
                    .filter(|member| !member.contains(slot))
                    .flatten();
                let (barred, free) = (self.ancestry(others), self.ancestry(given));
                parents.retain(|&parent| {
                    let is_given = given.contains(&self.drawn[parent].slot);
                    is_given
                        || !free.contains(&parent)
                            && self.drawn[parent]
                                .ancestry
                                .iter()
                                .all(|own| !barred.contains(own) || free.contains(own))
                });
            }
        }
        parents
    }

    /// Of those that have been drawn.
    pub fn ancestry<'s>(&self, slots: impl IntoIterator<Item = &'s Slot>) -> BTreeSet<usize> {
        let places = slots.into_iter().filter_map(|slot| self.place_of(slot));
        places
            .flat_map(|place| self.drawn[place].ancestry.iter().copied())
            .collect()
    }

    /// The products of parents that a mean or a variance is made of, the simplest first.
    pub fn features(&self, parents: &[usize]) -> Vec<Vec<usize>> {
        let mut features = vec![Vec::new()];
        features.extend(parents.iter().map(|&parent| vec![parent]));
        if self.style.shape() != Shape::Normal {
            features.extend(
                parents
                    .iter()
                    .take(3)
                    .copied()
                    .combinations_with_replacement(2),
            );
        }
        features
    }

    pub fn feature(&self, parents: &[usize]) -> Reach<Table> {
        self.product(
            &parents
                .iter()
                .map(|&parent| self.drawn[parent].values.clone())
                .collect_vec(),
        )
    }

    pub fn draw_unknown(&mut self, slot: &Slot, shape: Shape, parents: &[usize]) -> Reach<()> {
        let is_alike = self.model.law_of(slot.variable) == Some(Law::Unspecified);
        let owner = Slot {
            variable: slot.variable,
            cell: if is_alike {
                Vec::new()
            } else {
                slot.cell.clone()
            },
        };
        let (features, mut used) = (self.features(parents), Vec::new());
        let values = match shape {
            Shape::Coin => self.coin(&owner, parents, &mut used)?,
            _ => {
                let mean = self.combination(
                    &features,
                    |place| Dial::Mean(owner.clone(), place),
                    &mut used,
                )?;
                let features = if shape == Shape::Normal {
                    &features[..1]
                } else {
                    &features
                };
                match shape {
                    Shape::Determined => mean,
                    _ => {
                        let variance = self.combination(
                            features,
                            |place| Dial::Variance(owner.clone(), place),
                            &mut used,
                        )?;
                        self.around(slot, mean, variance, shape)?
                    }
                }
            }
        };
        self.add(slot.clone(), values, used);
        Ok(())
    }

    fn around(&mut self, slot: &Slot, mean: Table, variance: Table, shape: Shape) -> Reach<Table> {
        if shape != Shape::Normal {
            return self.spread(&mean, &variance, self.step_of(slot.variable), shape);
        }
        variance
            .number()?
            .is_not_negative()
            .then_some(())
            .ok_or(Miss::Undefined)?;
        Ok(self.letter(slot, Law::Normal, vec![mean, variance]))
    }

    /// Adds to `used` the parents whose coefficients are not zero.
    fn combination(
        &mut self,
        features: &[Vec<usize>],
        dial: impl Fn(usize) -> Dial,
        used: &mut Vec<usize>,
    ) -> Reach<Table> {
        let mut terms = Vec::new();
        for (place, feature) in features.iter().enumerate() {
            let is_new = self.dial_place(&dial(place)).is_none();
            let mut coefficient = self.dial(dial(place));
            // Products make long numbers, so only some attempts have them unasked.
            if is_new
                && feature.len() > 1
                && (self.style.is_plain() || self.style.roll(dial(place), 2) == 0)
            {
                coefficient = Number::ZERO;
                self.dials.last_mut().expect("it was just chosen").1 = coefficient;
            }
            if !coefficient.is_zero() {
                terms.push(self.product(&[self.feature(feature)?, coefficient.into()])?);
                used.extend(feature);
            }
        }
        self.sum(&terms)
    }

    /// Two or three values with this mean and variance.
    pub fn spread(
        &mut self,
        mean: &Table,
        variance: &Table,
        step: Number,
        shape: Shape,
    ) -> Reach<Table> {
        if variance.number() == Ok(Number::ZERO) {
            return Ok(mean.clone());
        }
        let (weights, share) = (
            self.weights_for(self.outcomes()),
            Number::ratio(1, if shape == Shape::ThreePoints { 2 } else { 1 }),
        );
        self.split(|outcome, of| {
            let variance = if weights[outcome].is_zero() {
                Number::ZERO
            } else {
                variance.at(outcome, of).number()?
            };
            variance
                .is_not_negative()
                .then_some(())
                .ok_or(Miss::Undefined)?;
            let (mean, drop) = (mean.at(outcome, of).number()?, variance.over(share * step)?);
            let high = drop.over(step + drop)?;
            let mut branches = vec![
                (mean - drop, share * (Number::ONE - high)),
                (mean + step, share * high),
            ];
            branches.extend((shape == Shape::ThreePoints).then_some((mean, share)));
            Ok(branches)
        })
    }

    /// A coin whose chance leans on its parents. In every other attempt the coins are fair, and one may be the
    /// parity of the first two, which is independent of each and not of both.
    fn coin(&mut self, owner: &Slot, parents: &[usize], used: &mut Vec<usize>) -> Reach<Table> {
        let is_fair = self.style.attempt % 8 == 6;
        if is_fair
            && self.drawn.len() >= 2
            && self.style.retry == 0
            && self.model.law_of(owner.variable) == Some(Law::Joint)
        {
            used.extend([0, 1]);
            let gap = self.drawn[0]
                .values
                .with(&self.drawn[1].values, Poly::minus);
            return self.product(&[gap.clone(), gap]);
        }
        let features = [Vec::new()]
            .into_iter()
            .chain(parents.iter().map(|&parent| vec![parent]))
            .collect_vec();
        let lean = self.combination(&features, |place| Dial::Mean(owner.clone(), place), used)?;
        let scale = Number::ratio(i64::from(!is_fair), 4 * (1 + parents.len() as i64));
        self.split(|outcome, of| {
            let chance = Number::ratio(1, 2) - lean.at(outcome, of).number()? * scale;
            let branches = vec![(Number::ZERO, Number::ONE - chance), (Number::ONE, chance)];
            branches
                .iter()
                .all(|(_, own)| own.is_not_negative())
                .then_some(branches)
                .ok_or(Miss::Undefined)
        })
    }
}
