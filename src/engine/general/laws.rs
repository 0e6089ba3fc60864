//! Integrates out one draw, from which nothing else in the mean descends.

use itertools::Itertools;
use num_traits::Signed;

use super::{Cell, Conditions, Form, General, Site};
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{DrawId, Head, Index, Law};
use crate::engine::moments::Outcome;

/// The factors of a term that depend on one draw.
#[derive(Default)]
struct Share {
    /// For each variable or cell of the draw: its place in the draw, its cells and its power.
    powers: Vec<(usize, Vec<Cell>, i32)>,
    /// The other atoms, and their powers.
    others: Vec<(Var, i32)>,
}

impl General<'_> {
    pub(super) fn arguments(&self, draw: DrawId, cells: &[Cell]) -> Outcome<Vec<Value>> {
        let cells = (0..).map(Index::Bound).zip(cells.iter().cloned()).collect();
        self.with_stand_in(None)
            .values(&self.model.draws[draw].arguments, &cells)
    }

    pub(super) fn by_a_law(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        let sites = self.sites(term);
        let drawn = sites
            .iter()
            .filter(|site| !self.is_joint(site.variable) && !site.place.contains(&None));
        for (place, site) in drawn.rev().enumerate() {
            let Some(draw) = self.model.draw_of(site.variable) else {
                continue;
            };
            let mut others = sites
                .iter()
                .filter(|other| !self.shares_the_draw(site, other))
                .cloned()
                .collect_vec();
            // Nothing descends from the last to be drawn.
            let is_last = place == 0 && others.iter().all(|other| other.variable <= site.variable);
            if is_last {
                others.clear();
            }
            others.extend(self.varying_sites(given));
            if self
                .with_ancestors(others)?
                .iter()
                .any(|other| self.shares_the_draw(site, other))
            {
                continue;
            }
            if let Some(value) = self.integrated(term, draw, site)? {
                return self.mean(&value, given).map(Some);
            }
        }
        Ok(None)
    }

    fn shares_the_draw(&self, site: &Site, other: &Site) -> bool {
        let is_tied = self
            .model
            .law_of(site.variable)
            .is_some_and(Law::ties_cells);
        let mut cells = site
            .place
            .iter()
            .zip(&other.place)
            .take(site.place.len() - usize::from(is_tied));
        self.model.draw_of(site.variable) == self.model.draw_of(other.variable)
            && cells.all(|(own, other)| other.is_none() || own == other)
    }

    /// The mean of the term, given all but this draw.
    fn integrated(&self, term: &Value, draw: DrawId, site: &Site) -> Outcome<Option<Value>> {
        let (ring, variables) = (&self.ring, &self.model.draws[draw].variables);
        let depends = |var: Var| {
            self.entry(var)
                .sites
                .iter()
                .any(|other| self.shares_the_draw(site, other))
        };
        let cells = site.place.iter().flatten().cloned().collect_vec();
        let (mut share, own) = (Share::default(), term.numerator().lowest().split(depends).0);
        for &(var, power) in own.powers() {
            match &self.entry(var).form {
                Form::Variable(variable, cells) => {
                    share
                        .powers
                        .push((variable - variables[0], cells.clone(), power))
                }
                _ => share.others.push((var, power)),
            }
        }
        let divides = term.divisor_vars().any(depends);
        let mean = match self.model.draws[draw].law {
            Law::Binomial
                if self.model.is_binary(site.variable) && (divides || !share.others.is_empty()) =>
            {
                return self.over_two_values(term, draw, &cells, &depends);
            }
            _ if divides => None,
            Law::LogNormal if share.others.is_empty() => {
                Some(self.lognormal(draw, &cells, share.powers[0].2)?)
            }
            _ if share.powers.iter().any(|(.., power)| *power < 0) => None,
            Law::Normal if !share.others.is_empty() => {
                self.tilted(draw, &cells, &share, &depends)?
            }
            _ if !share.others.is_empty() => None,
            _ => self.moment(draw, &cells, &share)?,
        };
        Ok(mean
            .map(|mean| ring.mul(&mean, &ring.div(term, &ring.value(own)?)?))
            .transpose()?)
    }

    fn over_two_values(
        &self,
        term: &Value,
        draw: DrawId,
        cells: &[Cell],
        depends: &dyn Fn(Var) -> bool,
    ) -> Outcome<Option<Value>> {
        let variable = self.atom(Form::Variable(
            self.model.draws[draw].variables[0],
            cells.to_vec(),
        ));
        let (ring, point) = (&self.ring, variable.vars()[0]);
        let [Ok(zero), Ok(one)] = [0, 1].map(|at| self.put(term, point, &at.into())) else {
            return Ok(None);
        };
        if zero.vars().into_iter().chain(one.vars()).any(depends) {
            return Ok(None);
        }
        let gain = ring.mul(&self.arguments(draw, cells)?[1], &ring.sub(&one, &zero)?)?;
        Ok(Some(self.with_rules(&ring.add(&zero, &gain)?)?))
    }

    fn orders(&self, draw: DrawId, share: &Share) -> Vec<usize> {
        let mut orders = vec![0; self.model.draws[draw].variables.len()];
        for (place, _, power) in &share.powers {
            orders[*place] += *power as usize;
        }
        orders
    }

    fn moment(&self, draw: DrawId, cells: &[Cell], share: &Share) -> Outcome<Option<Value>> {
        let (ring, arguments, orders) = (
            &self.ring,
            self.arguments(draw, cells)?,
            self.orders(draw, share),
        );
        let order: usize = orders.iter().sum();
        Ok(Some(match (self.model.draws[draw].law, &arguments[..]) {
            (Law::Any, _) if order > 2 => return Ok(None),
            (law, _) if law.is_plain() => {
                self.with_rules(&self.base.moment_with(draw, arguments, &orders)?)?
            }
            (Law::Geometric, [p]) => self.of_factorial_moments(order, &|k| {
                let odds = ring.div(&ring.sub(&1.into(), p)?, p)?;
                Ok(ring.div(
                    &ring.mul(&self.rising(&1.into(), k)?, &ring.pow(&odds, k - 1)?)?,
                    p,
                )?)
            })?,
            (Law::NegativeBinomial, [size, p]) => self.of_factorial_moments(order, &|k| {
                let odds = ring.div(&ring.sub(&1.into(), p)?, p)?;
                Ok(ring.mul(&self.rising(size, k)?, &ring.pow(&odds, k)?)?)
            })?,
            (Law::StudentT, [df]) => return self.student(df, order),
            (Law::Sampled, [size]) => {
                let (count, all) = (share.powers.len() as i32, self.population(draw, cells)?);
                ring.div(
                    &self.base.falling(size, count)?,
                    &self.base.falling(&all, count)?,
                )?
            }
            (Law::Multinomial, [trials, _]) => self.multinomial(draw, trials, &share.powers, 0)?,
            _ => return Ok(None),
        }))
    }

    /// The number of cells in the draw's own block.
    fn population(&self, draw: DrawId, cells: &[Cell]) -> Outcome<Value> {
        let block = self.model.variables[self.model.draws[draw].variables[0]].block;
        match self.model.blocks[block].count {
            Some(count) => self.variable(count, cells[..self.model.path_of(count).len()].to_vec()),
            None => self.base.size(block),
        }
    }

    fn rising(&self, start: &Value, count: i32) -> Outcome<Value> {
        Ok(self
            .base
            .falling(&self.ring.add(start, &i64::from(count - 1).into())?, count)?)
    }

    /// A power is a sum of falling factorials, weighted by Stirling numbers. `factorial` gives their means.
    fn of_factorial_moments(
        &self,
        order: usize,
        factorial: &dyn Fn(i32) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let mut terms = Vec::new();
        for (k, ways) in (0..)
            .zip(crate::engine::moments::stirling_numbers(
                self.ring.budget,
                order,
            )?)
            .skip(1)
        {
            terms.push(self.ring.mul(&ways.into(), &factorial(k)?)?);
        }
        Ok(self.ring.sum(terms)?)
    }

    /// The cells share the trials, of which `used` have gone to earlier ones.
    fn multinomial(
        &self,
        draw: DrawId,
        trials: &Value,
        powers: &[(usize, Vec<Cell>, i32)],
        used: i32,
    ) -> Outcome<Value> {
        let Some(((_, cells, power), later)) = powers.split_first() else {
            return Ok(self.base.falling(trials, used)?);
        };
        let p = &self.arguments(draw, cells)?[1];
        self.of_factorial_moments(*power as usize, &|k| {
            Ok(self.ring.mul(
                &self.ring.pow(p, k)?,
                &self.multinomial(draw, trials, later, used + k)?,
            )?)
        })
    }

    fn student(&self, df: &Value, order: usize) -> Outcome<Option<Value>> {
        let ring = &self.ring;
        let spare = ring.sub(df, &(order as i64).into())?;
        if spare
            .as_number()
            .is_some_and(|number| !number.is_positive())
            || self.is_random(df)
        {
            return Ok(None);
        }
        let mut factors = vec![Value::from(i64::from(order.is_multiple_of(2)))];
        for half in 1..=order as i64 / 2 {
            factors.push(ring.div(
                &ring.mul(df, &(2 * half - 1).into())?,
                &ring.sub(df, &(2 * half).into())?,
            )?);
        }
        Ok(Some(ring.product(factors)?))
    }

    fn lognormal(&self, draw: DrawId, cells: &[Cell], power: i32) -> Outcome<Value> {
        let (ring, arguments, power) = (&self.ring, self.arguments(draw, cells)?, i64::from(power));
        let spread = ring.div(
            &ring.mul(&arguments[1], &(power * power).into())?,
            &2.into(),
        )?;
        self.exp(&ring.add(&ring.mul(&arguments[0], &power.into())?, &spread)?)
    }

    /// A factor `exp(t*X)` of a normal `X` moves its mean by `t` times its variance.
    fn tilted(
        &self,
        draw: DrawId,
        cells: &[Cell],
        share: &Share,
        depends: &dyn Fn(Var) -> bool,
    ) -> Outcome<Option<Value>> {
        let (ring, variables) = (&self.ring, &self.model.draws[draw].variables);
        let (count, arguments) = (variables.len(), self.arguments(draw, cells)?);
        let (mut moved, mut tilts) = (arguments.clone(), Vec::new());
        for &(var, power) in &share.others {
            let entry = self.entry(var);
            let Form::Apply(Head::Exp, exponent) = &entry.form else {
                return Ok(None);
            };
            let slopes = variables.iter().map(|&own| {
                ring.div(
                    &exponent[0],
                    &self.atom(Form::Variable(own, cells.to_vec())),
                )
            });
            let mut slopes = slopes.flatten().enumerate();
            let Some((place, slope)) =
                slopes.find(|(_, slope)| !slope.vars().into_iter().any(depends))
            else {
                return Ok(None);
            };
            let tilt = ring.mul(&slope, &i64::from(power).into())?;
            for (other, mean) in moved[..count].iter_mut().enumerate() {
                *mean = ring.add(
                    mean,
                    &ring.mul(&tilt, &arguments[count * (1 + place) + other])?,
                )?;
            }
            tilts.push((place, tilt));
        }
        let mut exponent = Vec::new();
        for (place, tilt) in tilts {
            exponent.push(ring.mul(
                &tilt,
                &ring.div(&ring.add(&arguments[place], &moved[place])?, &2.into())?,
            )?);
        }
        let moment = self
            .base
            .moment_with(draw, moved, &self.orders(draw, share))?;
        Ok(Some(ring.mul(&self.exp(&ring.sum(exponent)?)?, &moment)?))
    }
}
