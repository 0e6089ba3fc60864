//! The bounds on a family's symbols: under any law, the covariance matrix of powers is positive semidefinite.

use itertools::Itertools;

use super::context::Table;
use super::ranges::{CHECKING, Standing};
use super::{Evaluator, Orders, Outcome, moment_from_cumulants};
use crate::engine::algebra::{Ring, Value, Var};
use crate::engine::model::{FamilyKind, Need, Symbol};

/// Gives a family's symbol of these orders a value.
pub(crate) type Members<'a> = &'a dyn Fn(&[usize]) -> Outcome<Value>;

impl Evaluator<'_> {
    /// The covariances of the products of the family's variables, as far as moments up to `order` give them.
    pub fn covariances_of_powers(
        &self,
        id: usize,
        order: usize,
        member: Members,
    ) -> Outcome<Vec<Vec<Value>>> {
        let (family, ring, half) = (&self.model.families[id], &self.ring, order / 2);
        ring.budget.spend(
            (half + 1)
                .saturating_pow(2 * family.dimension as u32)
                .saturating_mul(16),
        )?;
        let powers = (0..family.dimension)
            .map(|_| 0..=half)
            .multi_cartesian_product();
        let powers = powers
            .filter(|orders| (1..=half).contains(&orders.iter().sum()))
            .collect_vec();
        let moments = Moments {
            ring,
            kind: family.kind,
            member,
            known: Table::default(),
        };
        let mut matrix = Vec::new();
        // Elimination starts from the last row, and the lowest powers make the shortest pivots.
        for first in powers.iter().rev() {
            let row = powers
                .iter()
                .rev()
                .map(|second| moments.covariance(first, second));
            matrix.push(row.try_collect()?);
        }
        Ok(matrix)
    }

    /// Asks that some law have the family's symbols up to `order`, with the assumed ones put in.
    pub(super) fn require_a_law(&self, id: usize, order: usize) -> Outcome<Standing> {
        let is_broken = self.ring.budget.aside(CHECKING, || -> Outcome<bool> {
            let member = &|orders: &[usize]| self.symbol(&Symbol::Member(id, orders.to_vec()));
            let matrix = self.covariances_of_powers(id, order.max(2), member)?;
            let signs = self.declared_signs();
            for (i, j) in (0..matrix.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let minor = if i == j {
                    matrix[i][i].clone()
                } else {
                    let product = self.ring.mul(&matrix[i][i], &matrix[j][j])?;
                    self.ring.sub(&product, &self.ring.pow(&matrix[i][j], 2)?)?
                };
                if signs.shows(&minor.negated(), Need::Positive)? {
                    return Ok(true);
                }
            }
            let is_numeric = matrix
                .iter()
                .flatten()
                .all(|entry| entry.as_number().is_some());
            Ok(is_numeric && !self.is_semidefinite(matrix)?)
        });
        Ok(if matches!(is_broken, Ok(true)) {
            Standing::Broken
        } else {
            Standing::Possible
        })
    }

    /// Whether some law is shown to have the assumed family symbols and those `present`, once the settings
    /// are made. The others may be anything, so they are taken to be those of a symmetric law.
    pub(super) fn keeps_a_law(
        &self,
        present: &[Symbol],
        settings: &[(Var, Value)],
    ) -> Outcome<bool> {
        let mut present = present.to_vec();
        for assumed in self.assumptions() {
            if matches!(assumed.symbol, Symbol::Member(..)) {
                present.push(assumed.symbol.clone());
                present.extend(self.symbols_in([&self.symbol(&assumed.symbol)?]));
            }
        }
        for (id, _) in self
            .moved_members(settings)?
            .into_iter()
            .unique_by(|(id, _)| *id)
        {
            if !self.keeps_the_law_of(id, &present, settings)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The family and order of each bounded symbol that the settings change, directly or through an assumption.
    fn moved_members(&self, settings: &[(Var, Value)]) -> Outcome<Vec<(usize, usize)>> {
        let mut symbols = Vec::new();
        for (var, _) in settings {
            symbols.extend(self.symbols_in([&Value::from(*var)]));
            for assumed in self.assumptions() {
                if self.holds_atom(&self.symbol(&assumed.symbol)?, *var) {
                    symbols.push(assumed.symbol.clone());
                }
            }
        }
        let mut moved = Vec::new();
        for symbol in &symbols {
            if let Symbol::Member(id, orders) = symbol
                && self.model.is_bounded_member(symbol)
            {
                moved.push((*id, orders.iter().sum()));
            }
        }
        Ok(moved)
    }

    /// A minimum is taken with the other symbols of a family held, up to the order of the one that moves.
    pub(super) fn members_held_by(&self, settings: &[(Var, Value)]) -> Outcome<Vec<Symbol>> {
        let mut held = Vec::new();
        for (id, order) in self.moved_members(settings)? {
            let dimension = self.model.families[id].dimension;
            self.ring
                .budget
                .spend((order + 1).saturating_pow(dimension as u32))?;
            let all = (0..dimension).map(|_| 0..=order).multi_cartesian_product();
            let low = all.filter(|orders| (1..=order).contains(&orders.iter().sum()));
            held.extend(low.map(|orders| Symbol::Member(id, orders)));
        }
        Ok(held)
    }

    fn keeps_the_law_of(
        &self,
        id: usize,
        present: &[Symbol],
        settings: &[(Var, Value)],
    ) -> Outcome<bool> {
        let member = &|orders: &[usize]| self.member_after(id, orders, present, settings);
        let has_cumulants = self.model.families[id].kind == FamilyKind::Cumulants;
        let mut highest = 2;
        for symbol in present {
            if let Symbol::Member(own, orders) = symbol
                && *own == id
                && !(has_cumulants && member(orders)?.is_zero())
            {
                highest = highest.max(orders.iter().sum());
            }
        }
        let matrix = self.covariances_of_powers(id, highest, member)?;
        let before = &|orders: &[usize]| self.member_after(id, orders, present, &[]);
        if highest == 2 && matrix == self.covariances_of_powers(id, highest, before)? {
            return Ok(true);
        }
        // The matrix lacks a last moment of odd order, which is free only if no power is constant.
        let is_stuck = highest % 2 == 1 && (0..matrix.len()).any(|at| matrix[at][at].is_zero());
        Ok(!is_stuck && matches!(self.is_semidefinite(matrix), Ok(true)))
    }

    fn member_after(
        &self,
        id: usize,
        orders: &[usize],
        present: &[Symbol],
        settings: &[(Var, Value)],
    ) -> Outcome<Value> {
        let symbol = Symbol::Member(id, orders.to_vec());
        let is_odd = orders.iter().any(|order| order % 2 == 1);
        let is_high_cumulant = self.model.families[id].kind == FamilyKind::Cumulants
            && orders.iter().sum::<usize>() > 2;
        let var = self.symbol_var(&symbol);
        match settings.iter().find(|(own, _)| *own == var) {
            Some((_, value)) => Ok(value.clone()),
            None if !present.contains(&symbol) && (is_odd || is_high_cumulant) => Ok(0.into()),
            None => self.replace(&self.symbol(&symbol)?, settings),
        }
    }
}

/// The moments that a family's symbols give: about the mean, unless the symbols are raw moments.
struct Moments<'a> {
    ring: &'a Ring<'a>,
    kind: FamilyKind,
    member: Members<'a>,
    known: Table<Orders, Value>,
}

impl Moments<'_> {
    fn covariance(&self, first: &[usize], second: &[usize]) -> Outcome<Value> {
        let both = first.iter().zip(second).map(|(a, b)| a + b).collect_vec();
        let means = self.ring.mul(&self.moment(first)?, &self.moment(second)?)?;
        Ok(self.ring.sub(&self.moment(&both)?, &means)?)
    }

    fn moment(&self, orders: &[usize]) -> Outcome<Value> {
        if let Some(known) = self.known.borrow().get(orders) {
            return Ok(known.clone());
        }
        let moment = match self.kind {
            FamilyKind::Cumulants => moment_from_cumulants(
                self.ring,
                orders,
                |part| self.centred(part),
                |rest| self.moment(rest),
            )?,
            FamilyKind::Central => self.centred(orders)?,
            FamilyKind::Raw => (self.member)(orders)?,
        };
        self.known
            .borrow_mut()
            .insert(orders.to_vec(), moment.clone());
        Ok(moment)
    }

    fn centred(&self, orders: &[usize]) -> Outcome<Value> {
        if orders.iter().sum::<usize>() == 1 {
            Ok(0.into())
        } else {
            (self.member)(orders)
        }
    }
}
