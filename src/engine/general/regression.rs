//! Among jointly normal variables, conditioning is regression.

use itertools::Itertools;

use super::form::Range;
use super::{Cell, Conditions, Form, General, Site};
use crate::engine::algebra::{Value, Var};
use crate::engine::model::Law;
use crate::engine::moments::{Outcome, joint_cumulant, moment_from_cumulants};

impl General<'_> {
    pub(super) fn by_regression(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        let powers = Self::powers(term);
        if given.is_empty()
            || term.divisor_factors().next().is_some()
            || powers.iter().any(|(_, power)| *power < 0)
        {
            return Ok(None);
        }
        let taken = self
            .cells_in(term, given)
            .into_iter()
            .map(|(_, cell)| cell)
            .chain(self.singled_out())
            .collect_vec();
        let mut regressors = given.statistics.clone();
        for site in &given.sites {
            regressors.push(self.total_of(site, &taken)?);
        }
        let targets = powers
            .iter()
            .map(|&(var, _)| Value::from(var))
            .collect_vec();
        for value in regressors.iter().chain(&targets) {
            if !self.is_normal(value)? {
                return Ok(None);
            }
        }
        let Some(residuals) = self.residuals(&targets, &regressors)? else {
            return Ok(None);
        };
        for (site, residual) in given.sites.iter().cartesian_product(&residuals) {
            if site.place.contains(&None)
                && !self.is_uncorrelated_with_cells(residual, site, &taken)?
            {
                return Ok(None);
            }
        }
        let orders = powers
            .iter()
            .map(|&(_, power)| power as usize)
            .collect_vec();
        self.normal_moment(&targets, &residuals, &orders).map(Some)
    }

    /// The variable, summed over the cells that the site leaves open.
    fn total_of(&self, site: &Site, taken: &[Cell]) -> Outcome<Value> {
        let (mut taken, mut cells, mut summed) = (taken.to_vec(), Vec::new(), Vec::new());
        for (size, cell) in self.sizes(site.variable).zip(&site.place) {
            cells.push(cell.clone().unwrap_or_else(|| Cell::fresh(size, &taken)));
            taken.extend(cells.last().cloned());
            summed.extend(
                cell.is_none()
                    .then(|| (cells[cells.len() - 1].clone(), Range { size, count: None })),
            );
        }
        let mut value = self.atom(Form::Variable(site.variable, cells));
        for (cell, range) in summed.iter().rev() {
            value = self.total(cell, range, &value)?;
        }
        Ok(value)
    }

    /// Whether the total said all that the cells do.
    fn is_uncorrelated_with_cells(
        &self,
        residual: &Value,
        site: &Site,
        taken: &[Cell],
    ) -> Outcome<bool> {
        let block = &self.model.blocks[self.model.variables[site.variable].block];
        if block.path.len() > 1 || block.count.is_some() {
            return Ok(false);
        }
        for cell in taken
            .iter()
            .cloned()
            .chain([Cell::fresh(block.size, taken)])
        {
            let variable = self.atom(Form::Variable(site.variable, vec![cell]));
            if !self.covariance(residual, &variable)?.is_zero() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether it is linear in normal variables whose means are so too, and whose variances are fixed.
    fn is_normal(&self, value: &Value) -> Outcome<bool> {
        self.ring.budget.spend(8)?;
        let is_random = |var: Var| !self.entry(var).sites.is_empty();
        if value.divisor_vars().any(is_random) {
            return Ok(false);
        }
        for (product, _) in value.numerator().collect_by(is_random) {
            let is_normal = match product.powers() {
                [] => true,
                [(var, 1)] => self.is_normal_atom(*var)?,
                _ => false,
            };
            if !is_normal {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_normal_atom(&self, var: Var) -> Outcome<bool> {
        let entry = self.entry(var);
        match &entry.form {
            Form::Sum(binding)
                if !binding
                    .ranges
                    .iter()
                    .flat_map(|range| &range.count)
                    .any(|count| self.is_random(count)) =>
            {
                let mut taken = entry.cells.iter().map(|(_, cell)| cell.clone()).collect();
                self.is_normal(&self.open(binding, &mut taken)?.1)
            }
            Form::Variable(variable, cells) => {
                let Some(draw) = self
                    .model
                    .draw_of(*variable)
                    .filter(|&draw| self.model.draws[draw].law == Law::Normal)
                else {
                    return Ok(false);
                };
                let arguments = self.arguments(draw, cells)?;
                let (means, covariances) =
                    arguments.split_at(self.model.draws[draw].variables.len());
                let means: Vec<_> = means
                    .iter()
                    .map(|mean| self.is_normal(mean))
                    .try_collect()?;
                Ok(!means.contains(&false)
                    && !covariances.iter().any(|value| self.is_random(value)))
            }
            _ => Ok(false),
        }
    }

    fn covariance(&self, first: &Value, second: &Value) -> Outcome<Value> {
        joint_cumulant(
            &self.ring,
            vec![first.clone(), second.clone()],
            &|product| self.mean(product, &Conditions::default()),
        )
    }

    /// Each target less its mean and its regression, unless the regressors may be collinear.
    fn residuals(&self, targets: &[Value], regressors: &[Value]) -> Outcome<Option<Vec<Value>>> {
        let (ring, mut rows) = (&self.ring, Vec::new());
        for value in targets.iter().chain(regressors) {
            rows.push(ring.sub(value, &self.mean(value, &Conditions::default())?)?);
        }
        while rows.len() > targets.len() {
            let pivot = rows.remove(rows.len() - 1);
            let variance = self.covariance(&pivot, &pivot)?;
            if variance.is_zero() {
                continue;
            }
            if !self.is_nonzero(&variance)? {
                return Ok(None);
            }
            for row in &mut rows {
                let slope = ring.div(&self.covariance(row, &pivot)?, &variance)?;
                *row = ring.sub(row, &ring.mul(&slope, &pivot)?)?;
            }
        }
        Ok(Some(rows))
    }

    fn normal_moment(
        &self,
        targets: &[Value],
        residuals: &[Value],
        orders: &[usize],
    ) -> Outcome<Value> {
        let cumulant = |part: &[usize]| {
            let places = part
                .iter()
                .enumerate()
                .flat_map(|(place, &times)| std::iter::repeat_n(place, times));
            match places.collect_vec()[..] {
                [only] => Ok(self.ring.sub(&targets[only], &residuals[only])?),
                [first, second] => self.covariance(&residuals[first], &residuals[second]),
                _ => Ok(0.into()),
            }
        };
        moment_from_cumulants(&self.ring, orders, cumulant, |rest| {
            self.normal_moment(targets, residuals, rest)
        })
    }
}
