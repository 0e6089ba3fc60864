//! How each atom is written, and in which order atoms stand.

use std::cell::RefCell;

use itertools::Itertools;
use num_bigint::BigInt;

use super::form::{FormSearch, Rank, Spelling};
use crate::engine::algebra::{Failure, Int, Monomial, Ring, Value, Var};
use crate::engine::model::{BlockId, Symbol};
use crate::engine::moments::{Atom, Evaluator, Label};
use crate::language::program::Program;
use crate::language::syntax::{Binder, Expr, ExprKind, Function, Name, Sum};

/// Statistics that are no atoms of the engine. They take the variables from the last one down.
#[derive(Clone, PartialEq)]
enum Extra {
    Mean(BlockId, Var),
    /// The sum of a product of deviations from the means.
    Central(BlockId, Monomial),
}

pub(super) struct Namer<'a> {
    program: &'a Program,
    evaluator: &'a Evaluator<'a>,
    /// The free indices, which a summed index must not hide.
    taken: Vec<String>,
    extras: RefCell<Vec<Extra>>,
}

impl<'a> Namer<'a> {
    pub fn new(program: &'a Program, evaluator: &'a Evaluator<'a>, value: &Value) -> Self {
        let taken = RefCell::new(Vec::new());
        evaluator.atoms.any(value, |atom| {
            if let Atom::At(_, Label::Named(name), _) = atom {
                taken.borrow_mut().push(name.to_string());
            }
            false
        });
        Self {
            program,
            evaluator,
            taken: taken.into_inner(),
            extras: RefCell::default(),
        }
    }

    fn extra(&self, var: Var) -> Option<Extra> {
        self.extras
            .borrow()
            .get((u32::MAX - var.0) as usize)
            .cloned()
    }

    fn var(&self, extra: Extra) -> Value {
        let mut extras = self.extras.borrow_mut();
        let place = extras
            .iter()
            .position(|known| *known == extra)
            .unwrap_or(extras.len());
        if place == extras.len() {
            extras.push(extra);
        }
        Var(u32::MAX - place as u32).into()
    }

    /// Writes each plain sum through its mean and, if `central`, every other power sum about the means.
    pub fn in_means(&self, value: &Value, central: bool) -> Result<Value, Failure> {
        let (evaluator, ring) = (self.evaluator, &self.evaluator.ring);
        ring.substitute(value, |var| {
            let Atom::Sum(block, shape) = &evaluator.atoms.get(var).atom else {
                return Ok(None);
            };
            let is_plain = shape
                .powers()
                .iter()
                .all(|&(own, power)| power > 0 && ring.square_of(own).is_none());
            let Some(size) = evaluator
                .size(*block)
                .ok()
                .filter(|_| is_plain && (central || shape.degree() == 1))
            else {
                return Ok(None);
            };
            self.about_means(*block, shape, &size).map(Some)
        })
    }

    /// A power sum in means and central sums, by the binomial theorem for each of its variables.
    fn about_means(
        &self,
        block: BlockId,
        shape: &Monomial,
        size: &Value,
    ) -> Result<Value, Failure> {
        let ring = &self.evaluator.ring;
        let choices = shape.powers().iter().map(|&(_, power)| 0..=power);
        let mut terms = Vec::new();
        for part in choices.multi_cartesian_product() {
            let deviations: Monomial = shape.vars().zip(part.iter().copied()).collect();
            let mut factors = vec![match deviations.degree() {
                0 => size.clone(),
                1 => continue,
                _ => self.var(Extra::Central(block, deviations)),
            }];
            for (&(own, power), &taken) in shape.powers().iter().zip(&part) {
                let ways = num_integer::binomial(BigInt::from(power), taken.into());
                factors.push(Int::from(ways).into());
                factors.push(ring.pow(&self.var(Extra::Mean(block, own)), power - taken)?);
            }
            terms.push(ring.product(factors)?);
        }
        ring.sum(terms)
    }

    fn text(&self, var: Var) -> String {
        self.expr(var).to_string()
    }

    /// The atom, inside the cells with these indices.
    fn placed(&self, var: Var, path: &[Name]) -> Expr {
        let model = &self.program.model;
        match &self.evaluator.atoms.get(var).atom {
            Atom::Symbol(symbol) => Expr::name(&model.name_of(symbol)),
            Atom::Variable(variable) => ExprKind::Name(
                model.variables[*variable].name.as_str().into(),
                path.to_vec(),
            )
            .into(),
            Atom::At(_, Label::Named(name), inner) => {
                self.placed(*inner, &[path, &[(&**name).into()]].concat())
            }
            Atom::Sum(block, shape) => self.summed(false, *block, path, |path| {
                self.shape(shape, |var| self.placed(var, path))
            }),
            Atom::Root(square) => {
                let inner = match (square.terms(), self.evaluator.ring.value(square.clone())) {
                    ([(monomial, number)], _) if !path.is_empty() => {
                        let shape = self.shape(monomial, |var| self.placed(var, path));
                        if number.is_negative() {
                            shape.negated()
                        } else {
                            shape
                        }
                    }
                    // In central sums, a sum of squares is seen to be one when the text is read again.
                    (_, value) => value
                        .and_then(|value| FormSearch::new(self).best(&self.in_means(&value, true)?))
                        .unwrap_or_else(|_| FormSearch::new(self).expanded(square)),
                };
                Expr::call(Function::Sqrt, vec![inner])
            }
            inner => unreachable!("{inner:?} does not outlast the step that made it"),
        }
    }

    fn shape(&self, shape: &Monomial, write: impl Fn(Var) -> Expr) -> Expr {
        let powers = shape
            .powers()
            .iter()
            .map(|&(var, power)| (write(var), power));
        let powers = powers.sorted_by_cached_key(|(expr, power)| (*power < 0, expr.to_string()));
        let mut factors = Vec::new();
        for (expr, power) in powers {
            factors.push(if power < 0 {
                expr.power(-power).reciprocal()
            } else {
                expr.power(power)
            });
        }
        Expr::multiply(factors)
    }

    fn summed(
        &self,
        is_mean: bool,
        block: BlockId,
        path: &[Name],
        body: impl Fn(&[Name]) -> Expr,
    ) -> Expr {
        let index = self.program.unused_index(block, |name| {
            self.taken.iter().any(|own| own == name) || path.iter().any(|own| own.text == name)
        });
        let index = Name::from(index.as_str());
        let body = body(&[path, std::slice::from_ref(&index)].concat());
        let sum = match body.kind {
            ExprKind::Name(name, indices) if indices.len() == 1 => Sum {
                is_mean,
                body: Expr::name(&name.text),
                indices: Vec::new(),
                condition: None,
            },
            _ => Sum {
                is_mean,
                body,
                indices: vec![Binder::new(index, None)],
                condition: None,
            },
        };
        ExprKind::Sum(Box::new(sum)).into()
    }
}

impl Spelling for Namer<'_> {
    fn ring(&self) -> &Ring<'_> {
        &self.evaluator.ring
    }

    fn is_size(&self, var: Var) -> bool {
        self.extra(var).is_none() && self.evaluator.atoms.is_size(var)
    }

    fn rank(&self, var: Var) -> Rank {
        match self.extra(var) {
            Some(Extra::Mean(..)) => return (5, 0, Vec::new(), self.text(var)),
            Some(Extra::Central(_, shape)) => {
                return (5, degree(&shape), Vec::new(), self.text(var));
            }
            None => {}
        }
        let entry = self.evaluator.atoms.get(var);
        match &entry.atom {
            Atom::Symbol(Symbol::Parameter(id)) => {
                (u8::from(!self.is_size(var)), *id, Vec::new(), String::new())
            }
            Atom::Symbol(Symbol::Member(family, orders)) => {
                (2, *family, orders.clone(), String::new())
            }
            Atom::Root(_) => (3, 0, Vec::new(), self.text(var)),
            Atom::Sum(_, shape) => (5, degree(shape), Vec::new(), self.text(var)),
            _ => (4, 0, entry.variables.clone(), self.text(var)),
        }
    }

    fn expr(&self, var: Var) -> Expr {
        match self.extra(var) {
            Some(Extra::Mean(block, inner)) => {
                self.summed(true, block, &[], |path| self.placed(inner, path))
            }
            Some(Extra::Central(block, shape)) => self.summed(false, block, &[], |path| {
                self.shape(&shape, |inner| {
                    let mean = self.summed(true, block, &[], |path| self.placed(inner, path));
                    Expr::add(vec![self.placed(inner, path), mean.negated()])
                })
            }),
            None => self.placed(var, &[]),
        }
    }
}

fn degree(shape: &Monomial) -> usize {
    shape.degree().unsigned_abs() as usize
}

impl Program {
    /// A name for an index of the block that hides no other name.
    pub(crate) fn unused_index(&self, block: BlockId, is_taken: impl Fn(&str) -> bool) -> String {
        let letters = "ijklrstuvw"
            .chars()
            .map(String::from)
            .chain((1..).map(|count| format!("i{count}")));
        let mut names = std::iter::once(self.model.blocks[block].index.clone()).chain(letters);
        names
            .find(|name| !is_taken(name) && !self.names.contains_key(name))
            .expect("the names never run out")
    }
}
