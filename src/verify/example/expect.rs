//! Means: letters are integrated out from the last to the first, and outcomes are averaged in groups.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::number::Number;
use super::poly::{Poly, Table};
use super::world::World;
use super::{Miss, Reach};
use crate::engine::model::Law;

/// What a mean is conditional on.
#[derive(Default)]
pub(super) struct Held {
    pub statistics: Vec<Table>,
    /// Each statistic with its value.
    pub events: Vec<[Table; 2]>,
}

impl World<'_> {
    pub fn mean(&self, table: &Table) -> Reach<Number> {
        self.mean_given(table, &Held::default())?.number()
    }

    /// The mean of the product, less the part of it that lower cumulants explain.
    pub fn cumulant(&self, values: &[Table], held: &Held) -> Reach<Table> {
        let mut terms = vec![self.mean_given(&self.product(values)?, held)?];
        self.spend(1 << values.len().min(30))?;
        for chosen in (1..values.len())
            .powerset()
            .filter(|chosen| chosen.len() + 1 < values.len())
        {
            let (mut first, mut rest) = (Vec::new(), Vec::new());
            for (place, value) in values.iter().enumerate() {
                if place == 0 || chosen.contains(&place) {
                    &mut first
                } else {
                    &mut rest
                }
                .push(value.clone());
            }
            let factors = [
                (-1).into(),
                self.cumulant(&first, held)?,
                self.mean_given(&self.product(&rest)?, held)?,
            ];
            terms.push(self.product(&factors)?);
        }
        self.sum(&terms)
    }

    pub fn mean_given(&self, table: &Table, held: &Held) -> Reach<Table> {
        let statistics = held
            .statistics
            .iter()
            .chain(held.events.iter().map(|[statistic, _]| statistic));
        let lettered = statistics
            .filter(|statistic| statistic.has_letters())
            .collect_vec();
        let tables = held
            .statistics
            .iter()
            .chain(held.events.iter().flatten())
            .chain([table]);
        let arguments = self
            .letters
            .iter()
            .flat_map(|letter| &letter.arguments)
            .filter(|_| table.has_letters() || !lettered.is_empty());
        let length = tables.chain(arguments).map(Table::len).max().unwrap_or(1);
        let weights = self.weights_for(length);
        let mut means = vec![Poly::from(0); length];
        for group in self.groups(held, length)? {
            let mut members = Vec::new();
            for &outcome in group.iter().filter(|&&outcome| !weights[outcome].is_zero()) {
                members.extend(self.happens(held, outcome, length)?.then_some(outcome));
            }
            if members.is_empty() && group.iter().all(|&outcome| weights[outcome].is_zero()) {
                continue;
            }
            let mean = self.mean_over(table, &members, length, &lettered)?;
            let mean = self.at_values(mean, held, group[0], length)?;
            group
                .into_iter()
                .for_each(|outcome| means[outcome] = mean.clone());
        }
        Ok(if means.iter().all_equal() {
            means.swap_remove(0).into()
        } else {
            Table(means.into())
        })
    }

    /// The outcomes that the statistics without letters do not tell apart.
    fn groups(&self, held: &Held, length: usize) -> Reach<Vec<Vec<usize>>> {
        let numeric = held
            .statistics
            .iter()
            .filter(|statistic| !statistic.has_letters())
            .collect_vec();
        self.spend(length * (1 + numeric.len()))?;
        let mut keyed = Vec::new();
        for outcome in 0..length {
            let key: Option<Vec<_>> = numeric
                .iter()
                .map(|table| Some(table.at(outcome, length).constant.exact()?.into_raw()))
                .collect();
            keyed.push((key.ok_or(Miss::Undefined)?, outcome));
        }
        Ok(keyed
            .into_iter()
            .into_group_map()
            .into_values()
            .sorted()
            .collect())
    }

    /// Whether the events without letters happen. One whose value is random is given that as well.
    fn happens(&self, held: &Held, outcome: usize, length: usize) -> Reach<bool> {
        let mut all_happen = true;
        for [statistic, value] in held
            .events
            .iter()
            .filter(|[statistic, _]| !statistic.has_letters())
        {
            let gap = statistic
                .at(outcome, length)
                .minus(value.at(outcome, length))
                .number()?;
            all_happen &= gap.sign().ok_or(Miss::Undefined)?.is_eq();
        }
        Ok(all_happen)
    }

    /// Puts in the values that events give to normal letters, which can take any.
    fn at_values(&self, mut mean: Poly, held: &Held, outcome: usize, length: usize) -> Reach<Poly> {
        for [statistic, value] in held
            .events
            .iter()
            .filter(|[statistic, _]| statistic.has_letters())
        {
            let letter = statistic
                .at(outcome, length)
                .as_letter()
                .ok_or(Miss::Undefined)?;
            let own = &self.letters[usize::from(letter)];
            (own.law == Law::Normal && own.arguments[1].number()?.is_positive())
                .then_some(())
                .ok_or(Miss::Undefined)?;
            let value = value.number()?;
            mean = mean.replaced(letter, |power| {
                Ok(value.power((power as i64).into())?.into())
            })?;
        }
        Ok(mean)
    }

    /// The mean over some outcomes, given statistics with letters.
    fn mean_over(
        &self,
        table: &Table,
        outcomes: &[usize],
        length: usize,
        given: &[&Table],
    ) -> Reach<Poly> {
        let first = *outcomes.first().ok_or(Miss::Undefined)?;
        let statistics = given.iter().map(|own| own.at(first, length)).collect_vec();
        let ancestors = self.ancestors(
            statistics.iter().flat_map(|poly| poly.letters()),
            first,
            length,
        );
        // Otherwise what is given would change the odds of the outcomes.
        let tables = ancestors
            .iter()
            .flat_map(|&letter| &self.letters[usize::from(letter)].arguments)
            .chain(given.iter().copied());
        if tables.into_iter().any(|table| {
            !outcomes
                .iter()
                .map(|&outcome| table.at(outcome, length))
                .all_equal()
        }) {
            return Err(Miss::Undefined);
        }
        let (weights, mut total, mut sum) = (self.weights_for(length), Number::ZERO, Poly::from(0));
        for &outcome in outcomes {
            let mean = self.integrated(table.at(outcome, length), &ancestors, outcome, length)?;
            self.spend(2 + sum.terms.len())?;
            (total, sum) = (
                total + weights[outcome],
                sum.plus(&mean.scaled(weights[outcome])),
            );
        }
        let mean = sum.scaled(Number::ONE.over(total)?);
        if mean
            .letters()
            .all(|letter| statistics.iter().any(|own| own.as_letter() == Some(letter)))
        {
            return Ok(mean);
        }
        self.regressed(&mean, &statistics, &ancestors, first, length)
    }

    fn ancestors(
        &self,
        letters: impl Iterator<Item = u16>,
        outcome: usize,
        length: usize,
    ) -> BTreeSet<u16> {
        let (mut waiting, mut all) = (letters.collect_vec(), BTreeSet::new());
        while let Some(letter) = waiting.pop() {
            if all.insert(letter) {
                let arguments = &self.letters[usize::from(letter)].arguments;
                waiting.extend(
                    arguments
                        .iter()
                        .flat_map(|table| table.at(outcome, length).letters()),
                );
            }
        }
        all
    }

    /// The mean in one outcome, over all the letters but those that are `kept`.
    pub fn integrated(
        &self,
        poly: &Poly,
        kept: &BTreeSet<u16>,
        outcome: usize,
        length: usize,
    ) -> Reach<Poly> {
        let mut poly = poly.clone();
        while let Some(last) = poly.letters().filter(|letter| !kept.contains(letter)).max() {
            let moments = self.letters[usize::from(last)].moments(
                poly.terms
                    .iter()
                    .map(|(own, _)| own.iter().filter(|&&letter| letter == last).count())
                    .max()
                    .unwrap_or(0),
                outcome,
                length,
                self,
            )?;
            self.spend(
                poly.terms.len()
                    * (4 + moments
                        .iter()
                        .map(|moment| moment.terms.len())
                        .sum::<usize>()),
            )?;
            poly = poly.replaced(last, |power| Ok(moments[power].clone()))?;
        }
        Ok(poly)
    }

    /// The conditional mean of a polynomial of at most the second degree in jointly normal letters.
    fn regressed(
        &self,
        poly: &Poly,
        statistics: &[&Poly],
        ancestors: &BTreeSet<u16>,
        outcome: usize,
        length: usize,
    ) -> Reach<Poly> {
        let mut letters = ancestors
            .iter()
            .map(|&letter| &self.letters[usize::from(letter)]);
        let is_normal = letters.all(|own| {
            own.law == Law::Normal
                && own.arguments[0].at(outcome, length).degree() < 2
                && !own.arguments[1].has_letters()
        });
        if !is_normal || poly.degree() > 2 || statistics.iter().any(|own| own.degree() > 1) {
            return Err(Miss::Undefined);
        }
        let mean = |poly: &Poly| {
            self.integrated(poly, &BTreeSet::new(), outcome, length)?
                .number()
        };
        let mut basis = vec![Poly::from(1)];
        let fitted = |target: &Poly, basis: &[Poly]| -> Reach<Poly> {
            basis.iter().try_fold(Poly::from(0), |fit, own| {
                Ok(fit.plus(&own.scaled(mean(&target.times(own))?.over(mean(&own.times(own))?)?)))
            })
        };
        for statistic in statistics {
            let rest = statistic.minus(&fitted(statistic, &basis)?);
            basis.extend((!mean(&rest.times(&rest))?.is_zero()).then_some(rest));
        }
        let mut total = Poly::from(poly.constant);
        for (letters, number) in &poly.terms {
            let fits: Vec<_> = letters
                .iter()
                .map(|&letter| fitted(&Poly::letter(letter), &basis))
                .try_collect()?;
            let mut term = fits[0].clone();
            if let [first, second] = letters[..] {
                let rests = Poly::letter(first)
                    .minus(&fits[0])
                    .times(&Poly::letter(second).minus(&fits[1]));
                term = term.times(&fits[1]).plus(&mean(&rests)?.into());
            }
            total = total.plus(&term.scaled(*number));
        }
        Ok(total)
    }

    /// For each outcome that can happen, and of how many: the mean square of the table there.
    pub fn mean_squares(&self, table: &Table) -> Reach<Vec<((usize, usize), Number)>> {
        let length = if table.has_letters() {
            self.outcomes()
        } else {
            table.len()
        };
        let mut squares = Vec::new();
        for outcome in self
            .weights_for(length)
            .iter()
            .positions(|weight| !weight.is_zero())
        {
            let poly = table.at(outcome, length);
            self.spend(1 + poly.terms.len().pow(2))?;
            squares.push((
                (outcome, length),
                self.integrated(&poly.times(poly), &BTreeSet::new(), outcome, length)?
                    .number()?,
            ));
        }
        Ok(squares)
    }
}
