//! Rebuilds atoms from changed parts, by rules that hold whether or not cells coincide.

use itertools::Itertools;

use super::binders::Binders;
use super::form::Size;
use super::{Cell, Conditions, Form, General, Renaming};
use crate::engine::algebra::{Value, Var};
use crate::engine::moments::Outcome;

pub(super) fn renamed_cell(cell: &Cell, renaming: &Renaming) -> Cell {
    renaming
        .iter()
        .find(|(old, _)| old == cell)
        .map_or(cell, |(_, new)| new)
        .clone()
}

impl General<'_> {
    pub fn rename(&self, value: &Value, renaming: &Renaming) -> Outcome<Value> {
        self.ring
            .substitute(value, |var| self.renamed_atom(var, renaming))
    }

    fn renamed_atom(&self, var: Var, renaming: &Renaming) -> Outcome<Option<Value>> {
        let entry = self.entry(var);
        let own = renaming
            .iter()
            .filter(|(old, new)| old != new && entry.cells.iter().any(|(_, cell)| cell == old));
        let key = (var, own.cloned().collect_vec());
        if key.1.is_empty() {
            return Ok(None);
        }
        if let Some(known) = self.store.renamed.borrow().get(&key) {
            return Ok(Some(known.clone()));
        }
        let value = self.rebuilt(var, &key.1, &|inner| self.rename(inner, &key.1))?;
        self.store.renamed.borrow_mut().insert(key, value.clone());
        Ok(Some(value))
    }

    /// The atom with its own cells renamed, and each value inside it changed.
    pub(super) fn rebuilt(
        &self,
        var: Var,
        renaming: &Renaming,
        change: &dyn Fn(&Value) -> Outcome<Value>,
    ) -> Outcome<Value> {
        self.ring.budget.spend(16)?;
        let entry = self.entry(var);
        let free = entry.cells.iter().map(|(_, cell)| cell);
        let mut taken = free
            .chain(renaming.iter().map(|(_, new)| new))
            .cloned()
            .collect_vec();
        match &entry.form {
            Form::Symbol => Ok(var.into()),
            Form::Root(square) => self.base.root(&change(square)?, true),
            Form::Variable(variable, cells) => {
                let cells = cells
                    .iter()
                    .map(|cell| renamed_cell(cell, renaming))
                    .collect();
                Ok(self.atom(Form::Variable(*variable, cells)))
            }
            Form::Order(size, first, second) => Ok(self.order(
                *size,
                renamed_cell(first, renaming),
                renamed_cell(second, renaming),
            )),
            Form::Apply(head, arguments) => {
                self.apply(*head, arguments.iter().map(change).try_collect()?)
            }
            Form::Sum(binding) => {
                let (binders, body) = self.open(binding, &mut taken)?;
                let mut value = change(&body)?;
                for (cell, mut range) in binders.into_iter().rev() {
                    range.count = range.count.as_ref().map(change).transpose()?;
                    value = self.total(&cell, &range, &value)?;
                }
                Ok(value)
            }
            Form::Mean(binding, given) | Form::Covariance(binding, given) => {
                let (binders, body) = self.open(binding, &mut taken)?;
                let form = if matches!(entry.form, Form::Mean(..)) {
                    Form::Mean
                } else {
                    Form::Covariance
                };
                self.moment_atom(
                    form,
                    binders,
                    &change(&body)?,
                    given.changed(renaming, change)?,
                )
            }
        }
    }

    pub(super) fn order(&self, size: Size, first: Cell, second: Cell) -> Value {
        match first.cmp(&second) {
            std::cmp::Ordering::Less => self.atom(Form::Order(size, first, second)),
            std::cmp::Ordering::Equal => 0.into(),
            std::cmp::Ordering::Greater => self.atom(Form::Order(size, second, first)).negated(),
        }
    }

    /// The mean as an atom, in which the `copies` are any different cells.
    pub(super) fn moment_atom(
        &self,
        form: fn(super::Binding, Conditions) -> Form,
        copies: Binders,
        body: &Value,
        given: Conditions,
    ) -> Outcome<Value> {
        let heights = given
            .values()
            .flat_map(|value| self.entries(value))
            .map(|entry| entry.height);
        Ok(
            match self.close(copies, body, heights.max().unwrap_or(0))? {
                Some((number, binding)) => {
                    self.ring.mul(&number, &self.atom(form(binding, given)))?
                }
                None => 0.into(),
            },
        )
    }

    pub fn centred(&self, value: &Value) -> Outcome<Value> {
        self.centred_where(value, false)
    }

    /// In a sum, a conditional mean stays: the rules would take its cell to differ from those that are given.
    fn centred_where(&self, value: &Value, is_summed: bool) -> Outcome<Value> {
        self.ring
            .substitute(value, |var| match &self.entry(var).form {
                Form::Mean(binding, given) if !is_summed || given.is_empty() => {
                    self.through_covariance(var, binding, given)
                }
                Form::Sum(_) | Form::Root(_) => self
                    .rebuilt(var, &Renaming::new(), &|inner| {
                        self.centred_where(inner, true)
                    })
                    .map(Some),
                _ => Ok(None),
            })
    }

    fn through_covariance(
        &self,
        var: Var,
        binding: &super::Binding,
        given: &Conditions,
    ) -> Outcome<Option<Value>> {
        let mut taken = self
            .entry(var)
            .cells
            .iter()
            .map(|(_, cell)| cell.clone())
            .collect();
        let (_, body) = self.open(binding, &mut taken)?;
        let Some(pair) = two_factors(&body).filter(|_| given.events.is_empty()) else {
            return Ok(None);
        };
        let means = pair.map(|factor| self.mean(&factor.into(), given));
        let product = self
            .ring
            .product(means.into_iter().collect::<Outcome<Vec<_>>>()?)?;
        let covariance = self.atom(Form::Covariance(binding.clone(), given.clone()));
        Ok(Some(self.ring.add(&covariance, &product)?))
    }
}

/// The atoms of `X*Y` or `X^2`.
pub(crate) fn two_factors(product: &Value) -> Option<[Var; 2]> {
    let [(monomial, _)] = product.numerator().terms() else {
        return None;
    };
    let pair = match monomial.powers() {
        [(only, 2)] => [*only, *only],
        [(second, 1), (first, 1)] => [*first, *second],
        _ => return None,
    };
    product.divisor_factors().next().is_none().then_some(pair)
}
