//! Expectations and cumulants. Variables are integrated out from the last drawn to the first.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conditioning::Known;
use super::context::{Distribution, Laws, Table};
use super::law::moment_from_cumulants;
use super::{Atom, Evaluator, Label, Outcome, undecided};
use crate::engine::algebra::{Int, Monomial, Poly, Ring, Value, Var};
use crate::engine::atom::{Orders, Unknown};
use crate::engine::model::{BlockId, DrawId, Member, ROOT, Reason, VariableId};

type Mean<'a> = &'a dyn Fn(&Value) -> Outcome<Value>;

/// The joint moments and cumulants of a few values, each worked out once.
struct Joint<'a> {
    ring: &'a Ring<'a>,
    values: Vec<Value>,
    mean: Mean<'a>,
    moments: Table<Orders, Value>,
    cumulants: Table<Orders, Value>,
}

fn remembered(
    table: &Table<Orders, Value>,
    key: &[usize],
    work: impl FnOnce() -> Outcome<Value>,
) -> Outcome<Value> {
    if let Some(known) = table.borrow().get(key) {
        return Ok(known.clone());
    }
    let value = work()?;
    table.borrow_mut().insert(key.to_vec(), value.clone());
    Ok(value)
}

impl Joint<'_> {
    fn moment(&self, orders: &[usize]) -> Outcome<Value> {
        remembered(&self.moments, orders, || {
            let ring = self.ring;
            let mut powers = Vec::new();
            for (value, &order) in self.values.iter().zip(orders) {
                if order > 0 {
                    powers.push(ring.pow(value, order as i32)?);
                }
            }
            (self.mean)(&ring.product(powers)?)
        })
    }

    /// The moment, less what the lower cumulants put into it.
    fn cumulant(&self, orders: &[usize]) -> Outcome<Value> {
        remembered(&self.cumulants, orders, || {
            let ring = self.ring;
            let explained = moment_from_cumulants(
                ring,
                orders,
                |part| self.cumulant_below(orders, part),
                |rest| self.moment(rest),
            )?;
            Ok(ring.sub(&self.moment(orders)?, &explained)?)
        })
    }

    /// The cumulant of `part`, but zero for that of the `whole`, which is being solved for.
    fn cumulant_below(&self, whole: &[usize], part: &[usize]) -> Outcome<Value> {
        if part == whole {
            Ok(0.into())
        } else {
            self.cumulant(part)
        }
    }
}

/// The joint cumulant of the values, from the means of their products.
pub(crate) fn joint_cumulant(ring: &Ring, values: Vec<Value>, mean: Mean) -> Outcome<Value> {
    let (orders, values): (Orders, _) = values.into_iter().sorted().dedup_with_count().unzip();
    let joint = Joint {
        ring,
        values,
        mean,
        moments: Table::default(),
        cumulants: Table::default(),
    };
    joint.cumulant(&orders)
}

impl Evaluator<'_> {
    /// The joint cumulant: the mean of one value, the covariance of two.
    pub fn cumulant(&self, mut values: Vec<Value>, given: &Known) -> Outcome<Value> {
        self.ring.budget.spend(
            values
                .iter()
                .map(|value| value.numerator().terms().len())
                .sum(),
        )?;
        values.sort();
        let key = (values, given.clone());
        if let Some(cumulant) = self.context.cumulants.borrow().get(&key) {
            return Ok(cumulant.clone());
        }
        let cumulant = joint_cumulant(&self.ring, key.0.clone(), &|product| {
            self.mean(product, given)
        })?;
        self.context
            .cumulants
            .borrow_mut()
            .insert(key, cumulant.clone());
        Ok(cumulant)
    }

    pub(super) fn mean(&self, value: &Value, given: &Known) -> Outcome<Value> {
        if self.context.laws == Laws::Generic && !given.is_empty() {
            return undecided(Reason::UnbiasedConditional);
        }
        let numerator = self.ring.value(value.numerator().clone())?;
        let mean = self.integrate(ROOT, numerator, &self.with_ancestors(given)?)?;
        let scale = self.ring.with_numerator(value, Int::ONE.into())?;
        self.function_of(given, self.ring.mul(&mean, &scale)?)
    }

    /// Integrates out all that one cell of the block holds, except what is `fixed`.
    fn integrate(&self, block: BlockId, mut value: Value, fixed: &Known) -> Outcome<Value> {
        let members = &self.model.blocks[block].members;
        let mut present = self.random_variables(&value);
        self.ring.budget.spend(members.len() * present.len() / 8)?;
        for member in members.iter().rev() {
            value = match *member {
                Member::Block(inner)
                    if present
                        .iter()
                        .any(|&v| self.model.path_of(v).contains(&inner)) =>
                {
                    self.integrate_block(inner, value, fixed)?
                }
                Member::Draw(draw)
                    if present
                        .iter()
                        .any(|&v| self.model.draw_of(v) == Some(draw) && !fixed.has(v)) =>
                {
                    self.integrate_draw(draw, &value)?
                }
                _ => continue,
            };
            present = self.random_variables(&value);
        }
        Ok(value)
    }

    /// The random variables of each of the value's atoms, with repeats.
    fn random_variables(&self, value: &Value) -> Vec<VariableId> {
        self.atoms
            .of(value)
            .flat_map(|entry| entry.variables.clone())
            .collect()
    }

    fn depends_on(&self, var: Var, variables: &[VariableId]) -> bool {
        let entry = self.atoms.get(var);
        entry.variables.iter().any(|own| variables.contains(own))
    }

    fn integrate_draw(&self, draw: DrawId, value: &Value) -> Outcome<Value> {
        if self.context.laws == Laws::Generic {
            return undecided(Reason::UnbiasedOutsideCells);
        }
        let (law, own) = (self.distribution(draw)?, &self.model.draws[draw].variables);
        let own_vars = own
            .iter()
            .map(|&variable| self.atoms.var(Atom::Variable(variable)))
            .collect_vec();
        self.ring.map_products(
            value,
            |var| self.depends_on(var, own),
            |product| self.mean_over_draw(&law, &own_vars, product),
        )
    }

    /// The mean of a product of the draw's own variables, and of unknown moments that depend on them.
    fn mean_over_draw(
        &self,
        law: &Distribution,
        own_vars: &[Var],
        product: &Monomial,
    ) -> Outcome<Value> {
        let unknowns = product
            .vars()
            .filter(|var| !own_vars.contains(var))
            .collect_vec();
        if unknowns.is_empty() {
            let orders = own_vars.iter().map(|&var| product.power_of(var) as usize);
            return self.moment(law, &orders.collect_vec());
        }
        let own = &self.model.draws[law.draw].variables;
        let mut dependence = law.parents.clone();
        for var in unknowns {
            let Atom::Unknown(_, more) = &self.atoms.get(var).atom else {
                return self.without_unknowns(var.into());
            };
            dependence.extend(more.iter().filter(|(variable, _)| !own.contains(variable)));
        }
        self.unknown(
            Unknown::Averaged(law.draw, product.clone()),
            dependence.into_iter().sorted().dedup().collect(),
        )
    }

    /// The mean of a shape within one cell, given all that is drawn outside the block.
    fn cell_mean(&self, block: BlockId, shape: &Monomial, fixed: &Known) -> Outcome<Value> {
        if self.context.laws == Laws::Generic && !shape.is_one() {
            return self.generic_mean(block, shape);
        }
        let key = (block, shape.clone(), fixed.clone());
        if let Some(mean) = self.context.cell_means.borrow().get(&key) {
            return Ok(mean.clone());
        }
        let mean = self.integrate(block, self.ring.value(shape.clone())?, fixed)?;
        self.context
            .cell_means
            .borrow_mut()
            .insert(key, mean.clone());
        Ok(mean)
    }

    /// The labelled cells and the rest of the block are independent, so each is integrated on its own.
    fn integrate_block(&self, block: BlockId, value: Value, fixed: &Known) -> Outcome<Value> {
        let labels = value
            .vars()
            .into_iter()
            .filter_map(|var| self.random_cell(block, var))
            .chain(fixed.labels(self.model, block));
        let labels = labels.unique().collect_vec();
        let mut value = self.with_cells_apart(block, &value, &labels)?;
        for label in &labels {
            let fixed = fixed.inside(self.model, block, Some(label));
            value = self.ring.map_products(
                &value,
                |var| self.random_cell(block, var).as_ref() == Some(label),
                |product| {
                    let shape = self
                        .shape_in(block, label, product)
                        .expect("only this cell's atoms were selected");
                    self.at(block, label, &self.cell_mean(block, &shape, &fixed)?)
                },
            )?;
        }
        let rest = self.integrate_rest(
            block,
            value.numerator(),
            &labels,
            &fixed.inside(self.model, block, None),
        )?;
        Ok(self
            .ring
            .mul(&rest, &self.ring.with_numerator(&value, Int::ONE.into())?)?)
    }

    /// Takes the labelled cells out of each random power sum, which then stands for the other cells alone.
    fn with_cells_apart(&self, block: BlockId, value: &Value, labels: &[Label]) -> Outcome<Value> {
        self.ring.substitute(value, |var| {
            let Some(shape) = self.random_shape(block, var).filter(|_| !labels.is_empty()) else {
                return Ok(None);
            };
            let mut parts = Vec::new();
            for label in labels {
                parts.push(self.ring.value(self.shape_at(block, label, &shape))?);
            }
            parts.push(var.into());
            Ok(Some(self.ring.sum(parts)?))
        })
    }

    /// The labelled cell of the block that a random atom is in.
    fn random_cell(&self, block: BlockId, var: Var) -> Option<Label> {
        let entry = self.atoms.get(var);
        match &entry.atom {
            Atom::At(own, label, _) if *own == block && entry.is_random => Some(label.clone()),
            _ => None,
        }
    }

    pub fn random_shape(&self, block: BlockId, var: Var) -> Option<Monomial> {
        let entry = self.atoms.get(var);
        if let Atom::Sum(own, shape) = &entry.atom {
            (*own == block && entry.is_random).then(|| shape.clone())
        } else {
            None
        }
    }

    /// Expands the power sums into sums over distinct cells, in which every mean is a product of cells' means.
    fn integrate_rest(
        &self,
        block: BlockId,
        poly: &Poly,
        labels: &[Label],
        fixed: &Known,
    ) -> Outcome<Value> {
        let centres = if labels.is_empty() {
            self.centres(block, poly, fixed)?
        } else {
            Vec::new()
        };
        let centred = centres
            .iter()
            .map(|&(var, _)| self.slot(var.into()))
            .collect_vec();
        let expanded =
            self.over_distinct_cells(poly, |var| self.random_shape(block, var), &centred)?;
        let mut means = FxHashMap::default();
        for slot in expanded.iter().flat_map(|(slots, _)| slots.vars()).unique() {
            let shape = self.replace(&self.ring.value(self.shape_of_slot(slot))?, &centres)?;
            let mean = self.ring.map_products(
                &shape,
                |var| self.atoms.is_at_home_in(var, block),
                |own| self.cell_mean(block, own, fixed),
            )?;
            means.insert(slot, mean);
        }
        let expanded = expanded
            .into_iter()
            .filter(|(slots, _)| slots.vars().all(|slot| !means[&slot].is_zero()));
        if means
            .values()
            .flat_map(Value::vars)
            .any(|var| self.atoms.is_at_home_in(var, block))
        {
            // What a mean keeps of its cell, a constant or something given, is summed over distinct cells again.
            let expanded = self.ring.value(joined(expanded))?;
            let slotted = self.ring.substitute(&expanded, |var| {
                let mean = means.get(&var);
                mean.map(|mean| self.in_slots(block, mean)).transpose()
            })?;
            return self.in_power_sums(block, &slotted, labels);
        }
        let unlabelled = self
            .ring
            .sub(&self.size(block)?, &(labels.len() as i64).into())?;
        let mut parts = Vec::new();
        for (cells, group) in expanded.into_group_map_by(|(slots, _)| slots.degree()) {
            parts.push(self.ring.mul(
                &self.falling(&unlabelled, cells)?,
                &self.ring.value(joined(group))?,
            )?);
        }
        self.ring
            .substitute(&self.ring.sum(parts)?, |var| Ok(means.get(&var).cloned()))
    }

    /// The value with each product of a cell's own atoms put in a slot.
    fn in_slots(&self, block: BlockId, value: &Value) -> Outcome<Value> {
        self.over_cells(
            value,
            |var| self.atoms.is_at_home_in(var, block),
            |shape| Ok(self.slot(shape.clone()).into()),
        )
    }

    /// The cell's variables that can be shifted without changing the statistic, each less its mean.
    /// Centring them changes no result, and saves a great many terms that would cancel in the end.
    fn centres(&self, block: BlockId, poly: &Poly, fixed: &Known) -> Outcome<Vec<(Var, Value)>> {
        let sums = poly
            .vars()
            .into_iter()
            .filter_map(|var| Some((var, self.random_shape(block, var)?)))
            .collect_vec();
        let lone = sums.iter().filter_map(|(sum, shape)| match shape.powers() {
            [(var, 1)] if poly.degree_in(*sum) > 1 => Some(*var),
            _ => None,
        });
        let mut centres = Vec::new();
        for var in lone {
            // By the chain rule, the rate at which the statistic changes as the variable shifts in every cell.
            let mut rates = Vec::new();
            for (sum, shape) in sums.iter().filter(|(_, shape)| shape.power_of(var) > 0) {
                let inner = self.total(
                    block,
                    &self.ring.value(Poly::from(shape.clone()).derivative(var))?,
                )?;
                rates.push(
                    self.ring
                        .mul(&self.ring.value(poly.derivative(*sum))?, &inner)?,
                );
            }
            if self.ring.sum(rates)?.is_zero()
                && let Ok(mean) = self.cell_mean(block, &var.into(), fixed)
                && self.atoms.of(&mean).all(|entry| entry.home != block)
            {
                centres.push((var, self.ring.sub(&var.into(), &mean)?));
            }
        }
        Ok(centres)
    }
}

fn joined(terms: impl IntoIterator<Item = (Monomial, Poly)>) -> Poly {
    terms
        .into_iter()
        .flat_map(|(slots, rest)| rest.scaled(&slots, &Int::ONE).into_terms())
        .collect()
}
