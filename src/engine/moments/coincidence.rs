//! Between products of power sums and sums over distinct cells.
//!
//! A sum over distinct cells is written as a product of slots, one for each cell, that hold the cells' shapes.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Atom, Evaluator, Label, Outcome};
use crate::engine::algebra::{Failure, Int, Monomial, Poly, Value, Var};
use crate::engine::model::BlockId;

/// A coefficient, as a sparse vector over the monomials that take no part in the expansion.
type SparseCoefficient = Vec<(u32, Int)>;

/// A coefficient for each sum over distinct cells.
type Expansion = FxHashMap<Monomial, SparseCoefficient>;

struct Expander<'a> {
    evaluator: &'a Evaluator<'a>,
    merged: FxHashMap<(Var, Var), Var>,
    /// Slots whose mean is zero, so that a term counts only if something else joins each of them.
    vanishing: &'a [Var],
}

impl<'a> Expander<'a> {
    fn new(evaluator: &'a Evaluator<'a>, vanishing: &'a [Var]) -> Self {
        Self {
            evaluator,
            merged: FxHashMap::default(),
            vanishing,
        }
    }

    /// The slot of a cell that holds both shapes.
    fn merge(&mut self, a: Var, b: Var) -> Var {
        let evaluator = self.evaluator;
        *self.merged.entry((a, b)).or_insert_with(|| {
            let both = evaluator
                .shape_of_slot(a)
                .times(&evaluator.shape_of_slot(b));
            evaluator.slot(both)
        })
    }

    /// Each way for one more shape to join an occupied cell, with the number of cells that offer it.
    fn joinings(&mut self, slots: &Monomial, slot: Var) -> impl Iterator<Item = (Monomial, i32)> {
        slots.powers().iter().map(move |&(occupied, count)| {
            let change = Monomial::from_iter([(occupied, -1), (self.merge(occupied, slot), 1)]);
            (slots.times(&change), count)
        })
    }

    /// Horner's scheme over products that agree on their first `depth` factors, leaving those out.
    /// Multiplying by one more power sum either opens a new cell or joins an occupied one.
    fn expand(
        &mut self,
        products: &[(Vec<Var>, SparseCoefficient)],
        depth: usize,
    ) -> Result<Expansion, Failure> {
        let mut total = Expansion::default();
        for same in products.chunk_by(|a, b| a.0.get(depth) == b.0.get(depth)) {
            let Some(&slot) = same[0].0.get(depth) else {
                add_multiple(total.entry(Monomial::default()).or_default(), &same[0].1, 1);
                continue;
            };
            for (slots, coefficient) in self.expand(same, depth + 1)? {
                let before = total.len();
                let vanishing = self.vanishing;
                for (joined, count) in self
                    .joinings(&slots, slot)
                    .chain([(slots.times(&slot.into()), 1)])
                {
                    let lone: i32 = vanishing.iter().map(|&slot| joined.power_of(slot)).sum();
                    if lone <= depth as i32 {
                        add_multiple(total.entry(joined).or_default(), &coefficient, count);
                    }
                }
                let (handled, stored) = (1 + slots.powers().len(), total.len() - before);
                let weight: usize = coefficient
                    .iter()
                    .map(|(_, number)| number.weight().pow(2))
                    .sum();
                self.evaluator
                    .ring
                    .budget
                    .spend((handled + 2 * stored) * (10 + weight / 2))?;
            }
        }
        Ok(total)
    }

    /// One sum over distinct cells, as a polynomial in power sums, each of which is written as a lone slot.
    fn contract(
        &mut self,
        slots: &Monomial,
        known: &mut FxHashMap<Monomial, Poly>,
    ) -> Result<Poly, Failure> {
        let Some(slot) = slots.vars().next() else {
            return Ok(Int::ONE.into());
        };
        if let Some(poly) = known.get(slots) {
            return Ok(poly.clone());
        }
        let rest = slots.over(&slot.into());
        let mut terms = self
            .contract(&rest, known)?
            .scaled(&slot.into(), &Int::ONE)
            .into_terms();
        for (joined, count) in self.joinings(&rest, slot).collect_vec() {
            let counted_twice = self.contract(&joined, known)?;
            terms.extend(
                counted_twice
                    .scaled(&Monomial::default(), &i64::from(-count).into())
                    .into_terms(),
            );
        }
        self.evaluator.ring.budget.spend(terms.len() * 8)?;
        Ok(known
            .entry(slots.clone())
            .or_insert(terms.into_iter().collect())
            .clone())
    }
}

/// `columns` are in rising order, and hold each monomial of the polynomial.
fn in_columns(poly: &Poly, columns: &[&Monomial]) -> SparseCoefficient {
    let mut coefficient = Vec::with_capacity(poly.terms().len());
    for (monomial, number) in poly.terms().iter().rev() {
        let column = columns.partition_point(|other| *other < monomial);
        coefficient.push((column as u32, number.clone()));
    }
    coefficient
}

fn from_columns(coefficient: SparseCoefficient, columns: &[&Monomial]) -> Poly {
    coefficient
        .into_iter()
        .map(|(column, number)| (columns[column as usize].clone(), number))
        .collect()
}

fn add_multiple(total: &mut SparseCoefficient, other: &SparseCoefficient, times: i32) {
    let (length, times, mut at) = (total.len(), Int::from(i64::from(times)), 0);
    for (column, number) in other {
        while at < length && total[at].0 < *column {
            at += 1;
        }
        match total[..length].get_mut(at) {
            Some((own, sum)) if own == column => sum.add_product(number, &times),
            _ => total.push((*column, number * &times)),
        }
    }
    if 0 < length && length < total.len() {
        total.sort_by_key(|(column, _)| *column);
    }
}

impl Evaluator<'_> {
    pub(super) fn slot(&self, shape: Monomial) -> Var {
        self.atoms.var(Atom::Slot(shape))
    }

    fn is_slot(&self, var: Var) -> bool {
        matches!(self.atoms.get(var).atom, Atom::Slot(_))
    }

    pub fn shape_of_slot(&self, slot: Var) -> Monomial {
        let Atom::Slot(shape) = &self.atoms.get(slot).atom else {
            unreachable!("only slots are occupied")
        };
        shape.clone()
    }

    /// Expands the power sums, whose shapes `shape_of` gives, into products of slots with their coefficients.
    /// Products that hold a `vanishing` slot are left out.
    pub fn over_distinct_cells(
        &self,
        poly: &Poly,
        shape_of: impl Fn(Var) -> Option<Monomial>,
        vanishing: &[Var],
    ) -> Result<Vec<(Monomial, Poly)>, Failure> {
        let slots: FxHashMap<Var, (i32, Var)> = poly
            .vars()
            .into_iter()
            .filter_map(|var| shape_of(var).map(|shape| (var, (shape.degree(), self.slot(shape)))))
            .collect();
        let groups = poly.collect_by(|var| slots.contains_key(&var));
        let columns = groups
            .iter()
            .flat_map(|(_, rest)| rest.terms())
            .map(|(monomial, _)| monomial);
        let columns = columns.unique().sorted().collect_vec();
        let mut products = Vec::with_capacity(groups.len());
        for (sums, rest) in &groups {
            // The lightest factors are multiplied in last, which keeps the inner expansions small.
            let factors = sums
                .powers()
                .iter()
                .flat_map(|(var, power)| std::iter::repeat_n(slots[var], *power as usize));
            let factors = factors.sorted().map(|(_, slot)| slot).collect_vec();
            products.push((factors, in_columns(rest, &columns)));
        }
        products.sort_by(|a, b| a.0.cmp(&b.0));
        let mut terms = Vec::new();
        for (slots, coefficient) in Expander::new(self, vanishing).expand(&products, 0)? {
            let coefficient = from_columns(coefficient, &columns);
            if !coefficient.is_zero() {
                terms.push((slots, coefficient));
            }
        }
        Ok(terms)
    }

    /// Rewrites products of slots, summed over distinct cells other than the `excluded`, in power sums.
    pub(super) fn in_power_sums(
        &self,
        block: BlockId,
        value: &Value,
        excluded: &[Label],
    ) -> Outcome<Value> {
        let (mut expander, mut known) = (Expander::new(self, &[]), FxHashMap::default());
        let contracted = self.ring.map_products(
            value,
            |var| self.is_slot(var),
            |slots| self.ring.value(expander.contract(slots, &mut known)?),
        )?;
        self.ring.substitute(&contracted, |var| {
            if !self.is_slot(var) {
                return Ok(None);
            }
            let shape = self.ring.value(self.shape_of_slot(var))?;
            let total = self.total(block, &shape);
            let mut parts = Vec::new();
            for label in excluded {
                parts.push(self.at(block, label, &shape)?.negated());
            }
            parts.push(total?);
            Ok(Some(self.ring.sum(parts)?))
        })
    }

    /// The number of ways to choose `count` distinct cells, in order, from `size`.
    pub fn falling(&self, size: &Value, count: i32) -> Result<Value, Failure> {
        (0..count).try_fold(1.into(), |product, taken| {
            self.ring
                .mul(&product, &self.ring.sub(size, &i64::from(taken).into())?)
        })
    }
}
