//! Looks for a small point of the domain, at which two sides differ.

use std::cell::RefCell;
use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use super::candidate::{Candidate, no_number, number};
use super::dice::Dice;
use super::example_law::ExampleLaw;
use crate::engine::algebra::Value;
use crate::engine::domain::Constraint;
use crate::engine::model::{BlockId, Index, Need, Sign, Symbol, Term};
use crate::engine::moments::{Atom, Cells, Evaluator, Label, Outcome, Stop};

/// Sizes tried above the least, and points tried at each.
const SIZES: usize = 40;
const TRIES: usize = 48;

pub(super) struct Search<'a, 'b> {
    evaluator: &'a Evaluator<'a>,
    sides: &'b [&'b Term],
    gap: &'b Value,
    symbols: Vec<Symbol>,
    labels: BTreeMap<(BlockId, usize), Label>,
    /// Matrices that must be positive definite, for a family to stay in the range of a law that it is an argument of.
    localisers: Vec<Vec<Vec<Value>>>,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(
        evaluator: &'a Evaluator<'a>,
        sides: &'b [&'b Term],
        gap: &'b Value,
    ) -> Outcome<Self> {
        let (model, domain) = (evaluator.model, evaluator.domain());
        let mut values = vec![gap.clone()];
        values.extend(
            domain
                .constraints()
                .iter()
                .map(|constraint| constraint.value.clone()),
        );
        for draw in &model.draws {
            for range in draw.ranges.iter() {
                let value = evaluator.known(&range.term, &evaluator.own_cells(draw));
                values.extend(value.ok().and_then(|value| evaluator.known_mean(&value)));
            }
        }
        for side in sides {
            values.push(evaluator.value(side, &Cells::new())?);
        }
        for assumed in evaluator.assumptions() {
            values.push(evaluator.symbol(&assumed.symbol)?);
        }
        let mut labels = BTreeMap::new();
        for block in model.sized_blocks() {
            values.push(evaluator.size(block)?);
            seat(&mut labels, block, model.named_cells(sides, block));
        }
        values.extend(domain.unstated().iter().map(|&var| var.into()));
        let localisers = localisers(
            evaluator,
            highest_order(&evaluator.symbols_in(&values), None),
        )?;
        let symbols =
            evaluator.symbols_in(values.iter().chain(localisers.iter().flatten().flatten()));
        Ok(Self {
            evaluator,
            sides,
            gap,
            symbols,
            labels,
            localisers,
        })
    }

    pub fn run(&self) -> Option<Candidate<'a>> {
        // A size of 1 makes a poor example, so it has its turn only after a few others.
        let sizes = [2, 3, 4, 1].into_iter().chain(5..=SIZES);
        for (size, attempt) in sizes.cartesian_product(0..TRIES) {
            match self.attempt(size, attempt) {
                Ok(point) => return Some(point),
                Err(Stop::Refused(error)) if error.is_limit() => break,
                Err(_) => {}
            }
        }
        None
    }

    fn attempt(&self, size: usize, attempt: usize) -> Outcome<Candidate<'a>> {
        let point = self.proposal(size, attempt)?;
        for constraint in self.evaluator.domain().constraints() {
            // On the edge of its range a law is degenerate, which makes a poor example.
            self.check(&point, constraint, attempt < TRIES / 2)?;
        }
        for matrix in &self.localisers {
            check_definite(&point, matrix)?;
        }
        if point.value(self.gap, false)?.is_zero() {
            return no_number();
        }
        // What the domain leaves unstated for symbols, it can often settle for numbers.
        let pinned = point.pinned()?;
        if !pinned.domain().is_complete() {
            return no_number();
        }
        pinned.check_room(self.sides)?;
        // A divisor that cancels from the formulas must not be zero either.
        for side in self.sides {
            if let Ok(value) = pinned.without_unknowns(pinned.value(side, &Cells::new())?) {
                point.value(&value, false)?;
            }
        }
        Ok(point)
    }

    fn proposal(&self, size: usize, attempt: usize) -> Outcome<Candidate<'a>> {
        let (evaluator, model) = (self.evaluator, self.evaluator.model);
        evaluator.ring.budget.spend(64 * (1 + self.symbols.len()))?;
        let dice = Dice::new(attempt, size.abs_diff(2));
        let laws = model
            .families
            .iter()
            .map(|family| ExampleLaw::new(family, &dice))
            .collect_vec();
        let mut point = Candidate {
            evaluator: evaluator.clone(),
            symbols: BTreeMap::new(),
            dice,
            labels: self.labels.clone(),
            cells: RefCell::default(),
        };
        for symbol in &self.symbols {
            let value = match symbol {
                Symbol::Member(family, orders) => laws[*family].member(&evaluator.ring, orders)?,
                Symbol::Parameter(_) => Value::from(&self.parameter(&point, symbol, size, attempt)),
            };
            point.symbols.insert(symbol.clone(), value);
        }
        for (family, law) in laws.iter().enumerate() {
            self.check_family(&point, family, law)?;
        }
        Ok(point)
    }

    fn parameter(
        &self,
        point: &Candidate,
        symbol: &Symbol,
        size: usize,
        attempt: usize,
    ) -> BigRational {
        let (model, dice) = (self.evaluator.model, &point.dice);
        let proposal = if model.is_size(symbol) {
            let cells = self
                .labels
                .keys()
                .filter(|(block, _)| model.size_of(*block) == *symbol);
            let least = cells.map(|&(_, cell)| cell).fold(size.min(2), usize::max);
            let step = if model.blocks.len() > 2 {
                dice.roll(2)
            } else {
                0
            };
            BigRational::from_integer(least.saturating_add(size.saturating_sub(2) + step).into())
        } else if model.sign_of(symbol) == Sign::NonNegative && dice.is_late() && dice.roll(3) == 0
        {
            BigRational::zero()
        } else {
            dice.number(model.sign_of(symbol) != Sign::Unknown)
        };
        // Plain numbers have the first few attempts.
        if size == 2 && attempt < TRIES / 2 {
            proposal
        } else {
            point.fitted(self.evaluator.symbol_var(symbol), proposal)
        }
    }

    /// Some law must still have the family's symbols, once the assumed ones take their own values.
    fn check_family(&self, point: &Candidate, family: usize, law: &ExampleLaw) -> Outcome<()> {
        let evaluator = self.evaluator;
        let assumed = evaluator
            .assumptions()
            .iter()
            .map(|one| one.symbol.clone())
            .collect_vec();
        if highest_order(&assumed, Some(family)) == 0 {
            return Ok(());
        }
        let order = highest_order(&[&assumed[..], &self.symbols].concat(), Some(family));
        let matrix =
            evaluator.covariances_of_powers(family, order.next_multiple_of(2), &|orders| {
                let symbol = Symbol::Member(family, orders.to_vec());
                if assumed.contains(&symbol) {
                    point.value(&evaluator.symbol(&symbol)?, false)
                } else {
                    law.member(&evaluator.ring, orders)
                }
            })?;
        check_definite(point, &matrix)
    }

    /// Checks a constraint in every cell that it speaks of.
    fn check(
        &self,
        point: &Candidate,
        Constraint { value, need }: &Constraint,
        is_strict: bool,
    ) -> Outcome<()> {
        let (evaluator, model) = (self.evaluator, self.evaluator.model);
        let innermost = (1..model.blocks.len()).rfind(|&block| {
            evaluator.atoms.any(
                value,
                |atom| matches!(atom, Atom::At(own, Label::Fresh(..), _) if *own == block),
            )
        });
        let path = innermost.map_or(&[][..], |block| &model.blocks[block].path);
        let sizes: Vec<_> = path.iter().map(|&block| point.size(block)).try_collect()?;
        for cell in sizes
            .into_iter()
            .map(|size| 1..=size)
            .multi_cartesian_product()
        {
            let there = point.within(value, &[], &cell, false)?;
            if is_strict && there.is_zero() || !is_met(evaluator, &there, *need)? {
                return no_number();
            }
        }
        Ok(())
    }
}

/// A sum of roots of numbers has a sign that the domain may not be able to show.
fn is_met(evaluator: &Evaluator, number: &Value, need: Need) -> Outcome<bool> {
    let signs = evaluator.declared_signs();
    let terms = number.numerator().terms();
    let Some(root) = terms
        .iter()
        .flat_map(|(monomial, _)| monomial.vars())
        .next()
        .filter(|_| need != Need::Count)
    else {
        return Ok(signs.shows(number, need)?);
    };
    if number.divisor_factors().next().is_some() {
        return Ok(signs.shows(number, need)?);
    }
    // In a + b*sqrt(r), the part with the larger square decides.
    let ring = &evaluator.ring;
    let plain = evaluator.replace(number, &[(root, 0.into())])?;
    let rooted = ring.sub(number, &plain)?;
    let excess = ring.sub(&ring.pow(&plain, 2)?, &ring.pow(&rooted, 2)?)?;
    let larger = if is_met(evaluator, &excess, Need::Positive)? {
        plain
    } else {
        evaluator.replace(&rooted, &[(root, 1.into())])?
    };
    is_met(evaluator, &larger, need)
}

/// Gives each free index a cell: its number, or else the first that is left.
fn seat(labels: &mut BTreeMap<(BlockId, usize), Label>, block: BlockId, indices: Vec<Index>) {
    for index in indices
        .into_iter()
        .sorted_by_key(|index| index.number().is_none())
    {
        let cell = index
            .number()
            .or_else(|| (1..).find(|&cell| !labels.contains_key(&(block, cell))));
        if let (Some(cell), Index::Free(name)) = (cell, index) {
            labels.insert((block, cell), Label::Named(name));
        }
    }
}

/// The highest order among the symbols of one family, or of any.
fn highest_order(symbols: &[Symbol], family: Option<usize>) -> usize {
    let orders = symbols.iter().map(|symbol| match symbol {
        Symbol::Member(own, orders) if family.is_none_or(|family| family == *own) => {
            orders.iter().sum()
        }
        _ => 0,
    });
    orders.max().unwrap_or(0)
}

/// If `r` is never negative, nor is the mean of `r` times a square. The domain states that up to order 2.
fn localisers(evaluator: &Evaluator, order: usize) -> Outcome<Vec<Vec<Vec<Value>>>> {
    let (ring, domain, mut matrices) = (&evaluator.ring, evaluator.domain(), Vec::new());
    let half = order.saturating_sub(1) as i32 / 2;
    let arguments = domain.trusted().iter().filter(|_| order > 2).collect_vec();
    let products = arguments
        .iter()
        .copied()
        .tuple_combinations()
        .filter(|(a, b)| a.vars().iter().any(|var| b.vars().contains(var)));
    let mut weights = arguments
        .iter()
        .map(|&argument| (argument, argument.clone()))
        .collect_vec();
    for (first, second) in products {
        weights.push((first, ring.mul(first, second)?));
    }
    for (base, weight) in weights {
        let mut means = Vec::new();
        for power in 0..=2 * half {
            means.push(evaluator.known_mean(&ring.mul(&weight, &ring.pow(base, power)?)?));
        }
        if let Some(means) = means.into_iter().collect::<Option<Vec<_>>>() {
            matrices.push(
                means
                    .windows(half as usize + 1)
                    .map(<[Value]>::to_vec)
                    .collect(),
            );
        }
    }
    Ok(matrices)
}

fn check_definite(point: &Candidate, matrix: &[Vec<Value>]) -> Outcome<()> {
    let mut rows = Vec::new();
    for row in matrix {
        let numbers = row.iter().map(|entry| number(&point.value(entry, false)?));
        rows.push(numbers.collect::<Outcome<Vec<_>>>()?);
    }
    point.evaluator.ring.budget.spend(rows.len().pow(3))?;
    while let Some(pivots) = rows.pop() {
        let last = rows.len();
        if !pivots[last].is_positive() {
            return no_number();
        }
        for row in &mut rows {
            let ratio = &row[last] / &pivots[last];
            row.iter_mut()
                .zip(&pivots)
                .for_each(|(entry, pivot)| *entry -= &ratio * pivot);
        }
    }
    Ok(())
}
