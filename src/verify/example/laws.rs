//! Draws the variables that have a named law: into the table if they have few values, and otherwise as letters.

use std::rc::Rc;

use itertools::Itertools;

use super::dials::Shape;
use super::evaluate::places;
use super::number::Number;
use super::poly::{Poly, Table};
use super::world::{Slot, World};
use super::{Miss, Reach};
use crate::engine::model::{Law, Need, Range};

/// A variable whose law gives it a choice joins the table only while that is shorter than this.
const TABULATED: usize = 64;

/// A variable that is not tabulated. `Law::Any` is the law on two points: its third argument above the mean,
/// and as far below as gives the variance.
pub(super) struct Letter {
    pub slot: Slot,
    pub law: Law,
    pub arguments: Vec<Table>,
}

fn choose(all: usize, some: usize) -> Number {
    num_integer::binomial(all as i64, some as i64).into()
}

impl Letter {
    /// Its raw moments up to `order`, each from the earlier ones.
    pub fn moments(
        &self,
        order: usize,
        outcome: usize,
        length: usize,
        world: &World,
    ) -> Reach<Vec<Poly>> {
        let arguments = self
            .arguments
            .iter()
            .map(|table| table.at(outcome, length))
            .collect_vec();
        let mut moments = vec![Poly::from(1)];
        for k in 1..=order {
            world.spend(
                4 * k
                    * (1 + moments[k - 1].terms.len())
                    * (1 + arguments.first().map_or(0, |first| first.terms.len())),
            )?;
            (k < 40).then_some(()).ok_or(Miss::Undefined)?;
            moments.push(next_moment(self.law, &arguments, &moments)?);
        }
        Ok(moments)
    }

    /// The least and the greatest of its values, where it has such.
    fn ends(&self) -> [Option<Number>; 2] {
        let argument = |place: usize| self.arguments[place].number().ok();
        match self.law {
            Law::Uniform => [argument(0), argument(1)],
            Law::Beta => [Some(Number::ZERO), Some(Number::ONE)],
            Law::Binomial => [Some(Number::ZERO), argument(0)],
            Law::Normal | Law::Any | Law::StudentT => [None, None],
            _ => [Some(Number::ZERO), None],
        }
    }
}

fn next_moment(law: Law, arguments: &[&Poly], earlier: &[Poly]) -> Reach<Poly> {
    let (k, last) = (earlier.len(), &earlier[earlier.len() - 1]);
    let (before, less) = (
        earlier.iter().rev().nth(1).cloned().unwrap_or(0.into()),
        Number::from(k as i64 - 1),
    );
    // Panjer's recursion, for counts.
    let counted = |a: &Poly, b: &Poly| {
        let terms = earlier.iter().enumerate().map(|(j, moment)| {
            a.scaled(choose(k, j))
                .plus(&b.scaled(choose(k - 1, j)))
                .times(moment)
        });
        terms.fold(Poly::from(0), |sum, term| sum.plus(&term))
    };
    Ok(match (law, arguments) {
        (Law::Normal, [mean, variance]) => {
            mean.times(last).plus(&variance.times(&before).scaled(less))
        }
        (Law::Any, [mean, ..]) if k == 1 => (*mean).clone(),
        (Law::Any, [mean, variance, step]) => {
            let (high, low) = (
                mean.plus(step),
                mean.minus(&variance.scaled(Number::ONE.over(step.number()?)?)),
            );
            high.plus(&low)
                .times(last)
                .minus(&high.times(&low).times(&before))
        }
        (Law::Poisson, [mean]) => counted(&0.into(), mean),
        (Law::Binomial, [trials, p]) => {
            counted(&p.scaled((-1).into()), &trials.plus(&1.into()).times(p))
        }
        (Law::NegativeBinomial, [size, p]) => {
            let odds = (Number::ONE - p.number()?).over(p.number()?)?;
            counted(&odds.into(), &size.minus(&1.into()).scaled(odds))
        }
        (Law::Geometric, [p]) => {
            let odds = (Number::ONE - p.number()?).over(p.number()?)?;
            counted(&odds.into(), &0.into()).plus(&1.into())
        }
        (Law::Gamma, [shape, scale]) => shape.plus(&less.into()).times(scale).times(last),
        (Law::Beta, [a, b]) => {
            last.scaled((a.number()? + less).over(a.number()? + b.number()? + less)?)
        }
        (Law::Uniform, [low, high]) => {
            let power = (0..k).fold(Poly::from(1), |power, _| power.times(high));
            low.times(last)
                .scaled((k as i64).into())
                .plus(&power)
                .scaled(Number::ratio(1, k as i64 + 1))
        }
        (Law::StudentT, [df]) => {
            let spare = Some(df.number()? - (k as i64).into()).filter(|spare| spare.is_positive());
            before.scaled((less * df.number()?).over(spare.ok_or(Miss::Undefined)?)?)
        }
        (Law::LogNormal, [mean, variance]) => {
            last.scaled((mean.number()? + variance.number()? * (less + Number::ratio(1, 2))).exp())
        }
        _ => return Err(Miss::Undefined),
    })
}

impl World<'_> {
    /// Draws the variable, and those that are drawn together with it.
    pub fn draw_by_law(&mut self, slot: &Slot) -> Reach<()> {
        let draw = &self.model.draws[self.model.draw_of(slot.variable).expect("it is drawn")];
        let mut reader = self.reader();
        let arguments = reader.values(&draw.arguments, &places(&slot.cell))?;
        let mut parents = reader.read;
        draw.ranges
            .iter()
            .try_for_each(|range| self.check_range(range, &slot.cell))?;
        let values = match draw.law {
            Law::Normal | Law::Any => return self.draw_together(slot, arguments, parents),
            Law::Sampled | Law::Multinomial => {
                self.share_of_the_rest(slot, draw.law, &arguments, &mut parents)?
            }
            Law::Binomial if self.is_tabulated(slot, &arguments) => {
                self.binomial(&arguments[0], &arguments[1])?
            }
            law => self.letter(slot, law, arguments),
        };
        let values = if self.plan.counts_cells(self.model, slot.variable) && values.has_letters() {
            self.as_few_counts(&values)?
        } else {
            values
        };
        self.add(slot.clone(), values, parents);
        Ok(())
    }

    pub fn check_range(&mut self, range: &Range, cell: &[usize]) -> Reach<()> {
        let values = self.reader().value(&range.term, &places(cell))?;
        let weights = self.weights_for(values.len());
        let mut possible = values
            .0
            .iter()
            .zip(weights.iter())
            .filter(|(_, weight)| !weight.is_zero());
        possible
            .all(|(poly, _)| self.meets(poly, range.need))
            .then_some(())
            .ok_or(Miss::Undefined)
    }

    pub fn meets(&self, poly: &Poly, need: Need) -> bool {
        match (need, poly.number()) {
            (Need::Zero, number) => number.is_ok_and(Number::is_zero),
            (Need::Positive, Ok(number)) => number.is_positive(),
            (Need::Count, Ok(number)) => number.count().is_some(),
            (Need::Count, Err(_)) => poly
                .as_letter()
                .is_some_and(|letter| self.letters[usize::from(letter)].law.is_count()),
            _ => self.least(poly).is_some_and(Number::is_not_negative),
        }
    }

    /// A number that the polynomial is never below.
    fn least(&self, poly: &Poly) -> Option<Number> {
        let mut least = poly.constant;
        for (letters, number) in &poly.terms {
            let ends = |letter: u16| self.letters[usize::from(letter)].ends();
            if let [only] = letters[..] {
                least = least + *number * ends(only)[usize::from(number.sign()?.is_lt())]?;
                continue;
            }
            let mut powers = letters.iter().dedup_with_count();
            let is_safe = powers.all(|(power, &letter)| {
                power % 2 == 0 || ends(letter)[0].is_some_and(Number::is_not_negative)
            });
            (is_safe && number.is_positive()).then_some(())?;
        }
        Some(least)
    }

    fn is_tabulated(&self, slot: &Slot, arguments: &[Table]) -> bool {
        let mut blocks = self
            .model
            .path_of(slot.variable)
            .iter()
            .filter_map(|&block| self.model.blocks[block].count);
        let is_counted = blocks.any(|count| self.model.draw_of(count).is_some());
        self.outcomes() < TABULATED && !is_counted && !arguments.iter().any(Table::has_letters)
    }

    pub fn letter(&mut self, slot: &Slot, law: Law, arguments: Vec<Table>) -> Table {
        self.letters.push(Rc::new(Letter {
            slot: slot.clone(),
            law,
            arguments,
        }));
        Poly::letter(self.letters.len() as u16 - 1).into()
    }

    /// Each variable is drawn around its regression on the earlier ones.
    fn draw_together(
        &mut self,
        first: &Slot,
        arguments: Vec<Table>,
        mut parents: Vec<usize>,
    ) -> Reach<()> {
        let draw = &self.model.draws[self.model.draw_of(first.variable).expect("it is drawn")];
        let count = draw.variables.len();
        let mut means = arguments[..count].to_vec();
        let mut covariances = arguments[count..]
            .chunks(count)
            .map(<[Table]>::to_vec)
            .collect_vec();
        for (place, &variable) in draw.variables.iter().enumerate() {
            let (slot, variance) = (
                Slot {
                    variable,
                    cell: first.cell.clone(),
                },
                covariances[place][place].clone(),
            );
            variance
                .0
                .iter()
                .all(|poly| self.meets(poly, Need::NonNegative))
                .then_some(())
                .ok_or(Miss::Undefined)?;
            let moments = [means[place].clone(), variance.clone()];
            let values = match draw.law {
                Law::Any if self.style.shape() != Shape::Normal => self.any(&slot, moments)?,
                _ => self.letter(&slot, Law::Normal, moments.to_vec()),
            };
            let surprise = values.with(&means[place], Poly::minus);
            for later in place + 1..count {
                let slope = self.pointwise(
                    &[covariances[later][place].clone(), variance.clone()],
                    |own| {
                        if own[0].is_zero() {
                            Ok(own[0])
                        } else {
                            own[0].over(own[1])
                        }
                    },
                )?;
                means[later] = means[later].with(
                    &self.product(&[slope.clone(), surprise.clone()])?,
                    Poly::plus,
                );
                let (done, rest) = covariances.split_at_mut(later);
                for (own, pivot) in rest[0].iter_mut().zip(&done[place]).skip(place + 1) {
                    *own = own.with(&self.product(&[slope.clone(), pivot.clone()])?, Poly::minus);
                }
            }
            self.add(slot, values, parents.iter().copied());
            parents.push(self.drawn.len() - 1);
        }
        Ok(())
    }

    fn any(&mut self, slot: &Slot, [mean, variance]: [Table; 2]) -> Reach<Table> {
        let step = self.step_of(slot.variable);
        if self.is_tabulated(slot, &[mean.clone(), variance.clone()]) {
            self.spread(&mean, &variance, step, Shape::TwoPoints)
        } else {
            Ok(self.letter(slot, Law::Any, vec![mean, variance, step.into()]))
        }
    }

    fn binomial(&mut self, trials: &Table, p: &Table) -> Reach<Table> {
        let most = trials
            .0
            .iter()
            .map(|count| count.number().ok()?.count())
            .collect::<Option<Vec<_>>>();
        let most = most
            .and_then(|all| all.into_iter().max())
            .filter(|&most| most < 10)
            .ok_or(Miss::Undefined)?;
        self.split(|outcome, of| {
            let (trials, p) = (
                trials.at(outcome, of).number()?.count().unwrap_or(0),
                p.at(outcome, of).number()?,
            );
            let chances = (0..=most).map(|hits| match trials.checked_sub(hits) {
                Some(misses) => Ok(choose(trials, hits)
                    * p.power((hits as i64).into())?
                    * (Number::ONE - p).power((misses as i64).into())?),
                None => Ok(Number::ZERO),
            });
            (0..)
                .map(Number::from)
                .zip(chances)
                .map(|(hits, chance)| Ok((hits, chance?)))
                .collect()
        })
    }

    /// One cell of a sample or of a multinomial draw, given what the earlier cells have taken.
    fn share_of_the_rest(
        &mut self,
        slot: &Slot,
        law: Law,
        arguments: &[Table],
        parents: &mut Vec<usize>,
    ) -> Reach<Table> {
        let (&position, outer) = slot.cell.split_last().expect("it stands in a block");
        let (mut left, mut chance_left) = (arguments[0].clone(), Number::ONE);
        for earlier in (0..position).map(|own| [outer, &[own]].concat()) {
            if law == Law::Multinomial {
                let p = &self.model.draws[self.model.draw_of(slot.variable).expect("it is drawn")]
                    .arguments[1];
                chance_left = chance_left - self.reader().value(p, &places(&earlier))?.number()?;
            }
            let place = self
                .place_of(&Slot {
                    variable: slot.variable,
                    cell: earlier,
                })
                .ok_or(Miss::TooEarly)?;
            left = left.with(&self.drawn[place].values, Poly::minus);
            parents.push(place);
        }
        if law == Law::Multinomial {
            let left = self.pointwise(&[left], |own| {
                Ok(if own[0].is_positive() {
                    own[0]
                } else {
                    Number::ZERO
                })
            })?;
            return self.binomial(&left, &arguments[1].number()?.over(chance_left)?.into());
        }
        let cells = self
            .count(self.model.variables[slot.variable].block, outer)?
            .number()?
            - (position as i64).into();
        let p = self.pointwise(&[left], |own| own[0].over(cells))?;
        self.binomial(&1.into(), &p)
    }

    /// A random number of cells is put on 0, 1, ... with weights that give it its own moments, as far as the step
    /// needs them. The step's means are polynomials in it, so they come out as under its true law.
    fn as_few_counts(&mut self, count: &Table) -> Reach<Table> {
        let letter = count.0[0]
            .as_letter()
            .map(|letter| &self.letters[usize::from(letter)]);
        let has_zero = letter.is_some_and(|own| {
            matches!(own.law, Law::Poisson | Law::NegativeBinomial)
                && own.arguments.iter().all(|table| table.number().is_ok())
        });
        let degree = self
            .plan
            .degree_in_counts
            .filter(|_| has_zero)
            .ok_or(Miss::Undefined)?;
        let mut branches = Vec::new();
        for node in 0..=degree as i64 {
            let mut lagrange = Poly::from(1);
            for other in (0..=degree as i64).filter(|&other| other != node) {
                lagrange = lagrange.times(
                    &count.0[0]
                        .minus(&other.into())
                        .scaled(Number::ratio(1, node - other)),
                );
            }
            branches.push((Number::from(node), self.mean(&lagrange.into())?));
        }
        // A weight of zero would hide its count, and with all the weight on 0 the others cannot happen.
        branches
            .iter()
            .all(|(_, weight)| !weight.is_zero())
            .then_some(())
            .ok_or(Miss::Undefined)?;
        self.split(|_, _| Ok(branches.clone()))
    }
}
