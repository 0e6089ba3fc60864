//! Looks for a small point, within the assumptions and the laws' ranges, at which two sides differ.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use num_traits::Zero;

use super::checker::Checker;
use super::family::Example;
use super::findings::Witness;
pub(super) use super::point::Point;
use super::point::{Dice, no_number};
use crate::engine::algebra::Value;
use crate::engine::model::{Assumption, BlockId, Index, Need, Sign, Symbol, Term, TermKind};
use crate::engine::moments::{Atom, Cells, Evaluator, Known, Label, Outcome, Stop};
use crate::language::program::Side;
use crate::language::syntax::{Expr, ExprKind, Name};

pub(super) const WORK: u64 = 5_000_000;
/// Sizes tried above the least, and points tried at each.
const SIZES: usize = 40;
const TRIES: usize = 48;

struct Search<'a, 'b> {
    evaluator: &'a Evaluator<'a>,
    sides: [&'b Term; 2],
    gap: &'b Value,
    symbols: BTreeSet<Symbol>,
    labels: BTreeMap<(BlockId, usize), Label>,
    /// What the laws ask; of a random argument, what they ask of its mean.
    requirements: Vec<(Value, Need)>,
}

pub(super) fn search<'a>(
    evaluator: &'a Evaluator<'a>,
    sides: [&Term; 2],
    gap: &Value,
) -> Option<Point<'a>> {
    let search = Search::new(evaluator, sides, gap).ok()?;
    for (excess, attempt) in (0..SIZES).cartesian_product(0..TRIES) {
        match search.attempt(excess, attempt) {
            Ok(point) => return Some(point),
            Err(Stop::Refused(error)) if error.is_limit() => break,
            Err(_) => {}
        }
    }
    None
}

impl<'a, 'b> Search<'a, 'b> {
    fn new(evaluator: &'a Evaluator<'a>, sides: [&'b Term; 2], gap: &'b Value) -> Outcome<Self> {
        let model = evaluator.model;
        let on_average = |(value, need): (Value, Need)| {
            let is_random = evaluator.atoms.is_random(&value);
            let mean = if is_random {
                evaluator.cumulant(vec![value], &Known::default()).ok()?
            } else {
                value
            };
            let need = if is_random && need == Need::Count {
                Need::NonNegative
            } else {
                need
            };
            Some((evaluator.without_unknowns(mean).ok()?, need))
        };
        let requirements = evaluator
            .requirements()
            .into_iter()
            .filter_map(on_average)
            .collect_vec();
        let mut values = vec![gap.clone()];
        values.extend(requirements.iter().map(|(value, _)| value.clone()));
        for side in sides {
            values.push(evaluator.value(side, &Cells::new())?);
        }
        for symbol in evaluator
            .assumptions()
            .iter()
            .map(|assumed| &assumed.symbol)
        {
            values.push(evaluator.symbol(symbol)?);
        }
        let mut labels = BTreeMap::new();
        for block in 1..model.blocks.len() {
            values.push(evaluator.size(block)?);
            // A cell that a law names is none of the step's other free cells.
            let terms = sides
                .into_iter()
                .chain(model.draws.iter().flat_map(|draw| &draw.arguments));
            let free = terms
                .flat_map(|term| model.free_cells(term, block))
                .unique();
            let names = free.filter_map(|index| {
                if let Index::Free(name) = index {
                    Some(name)
                } else {
                    None
                }
            });
            for name in names.sorted_by_key(|name| name.parse::<usize>().is_err()) {
                let cell = name
                    .parse()
                    .ok()
                    .or((1..).find(|&cell| !labels.contains_key(&(block, cell))));
                labels.extend(cell.map(|cell| ((block, cell), Label::Named(name))));
            }
        }
        let symbols = RefCell::new(BTreeSet::new());
        for value in &values {
            evaluator.atoms.any(value, |atom| {
                if let Atom::Symbol(symbol) = atom {
                    symbols.borrow_mut().insert(symbol.clone());
                }
                false
            });
        }
        Ok(Self {
            evaluator,
            sides,
            gap,
            symbols: symbols.into_inner(),
            labels,
            requirements,
        })
    }

    fn attempt(&self, excess: usize, attempt: usize) -> Outcome<Point<'a>> {
        let point = self.proposal(excess, attempt)?;
        for (value, need) in &self.requirements {
            // On the edge of its range a law is degenerate, which makes a poor example.
            let is_strict = *need == Need::NonNegative && attempt < TRIES / 2;
            self.check(
                &point,
                value,
                if is_strict { Need::Positive } else { *need },
            )?;
        }
        if point.value(self.gap, false)?.is_zero() {
            return no_number();
        }
        // A divisor that cancels from the formulas must not be zero either.
        let pinned = point.pinned(self.sides[0])?;
        pinned.check_room(&self.sides)?;
        for side in self.sides {
            if let Ok(value) = pinned.without_unknowns(pinned.value(side, &Cells::new())?) {
                point.value(&value, false)?;
            }
        }
        Ok(point)
    }

    fn proposal(&self, excess: usize, attempt: usize) -> Outcome<Point<'a>> {
        let (evaluator, model) = (self.evaluator, self.evaluator.model);
        evaluator.ring.budget.spend(64 * self.symbols.len())?;
        let dice = Dice::new(attempt, excess);
        let examples = model
            .families
            .iter()
            .map(|family| Example::new(family, &dice))
            .collect_vec();
        let mut symbols = BTreeMap::new();
        for symbol in &self.symbols {
            let value = match symbol {
                Symbol::Member(family, orders) => {
                    examples[*family].member(&evaluator.ring, orders)?
                }
                _ if model.is_size(symbol) => {
                    let cells = self
                        .labels
                        .keys()
                        .filter(|(block, _)| model.size_of(*block) == *symbol);
                    let least = cells.map(|&(_, cell)| cell).fold(2, usize::max);
                    let step = if model.blocks.len() > 2 {
                        dice.roll(2)
                    } else {
                        0
                    };
                    Value::from(
                        i64::try_from(least.saturating_add(excess + step)).unwrap_or(i64::MAX),
                    )
                }
                _ => Value::from(&dice.number(model.sign_of(symbol) != Sign::Unknown)),
            };
            symbols.insert(symbol.clone(), value);
        }
        let point = Point {
            evaluator: evaluator.clone(),
            symbols,
            dice,
            labels: self.labels.clone(),
            cells: RefCell::default(),
        };
        for (id, example) in examples.iter().enumerate() {
            let order = |symbol: &Symbol| match symbol {
                Symbol::Member(family, orders) if *family == id => {
                    Some(orders.iter().sum::<usize>())
                }
                _ => None,
            };
            if let Some(assumed) = evaluator
                .assumptions()
                .iter()
                .filter_map(|assumed| order(&assumed.symbol))
                .max()
                && !example.survives_assumptions(
                    id,
                    self.symbols
                        .iter()
                        .filter_map(order)
                        .fold(assumed, usize::max),
                    &point,
                )?
            {
                return no_number();
            }
        }
        Ok(point)
    }

    /// Checks a requirement in every cell that it speaks of.
    fn check(&self, point: &Point, value: &Value, need: Need) -> Outcome<()> {
        let model = self.evaluator.model;
        let speaks_of = |block: BlockId| {
            self.evaluator.atoms.any(
                value,
                |atom| matches!(atom, Atom::At(own, Label::Fresh(..), _) if *own == block),
            )
        };
        let path = (1..model.blocks.len())
            .rfind(|&block| speaks_of(block))
            .map_or(&[][..], |block| &model.blocks[block].path);
        let sizes: Vec<_> = path.iter().map(|&block| point.size(block)).try_collect()?;
        for cell in sizes
            .into_iter()
            .map(|size| 1..=size)
            .multi_cartesian_product()
        {
            let there = point.within(value, &[], &cell, false)?;
            if self.evaluator.plainly_breaks(&there, need)?
                || there
                    .as_number()
                    .is_some_and(|n| n.is_zero() && need == Need::Count)
            {
                return no_number();
            }
        }
        Ok(())
    }
}

impl<'a> Point<'a> {
    /// The model with every symbol assumed to have its value here. Messages point `near` this term.
    fn pinned(&self, near: &Term) -> Outcome<Evaluator<'_>> {
        let mut assumptions = self.evaluator.assumptions().to_vec();
        for (symbol, value) in &self.symbols {
            let number = value.as_number().map_or_else(no_number, Ok)?;
            let text = format!("{} = {number}", self.evaluator.model.name_of(symbol));
            assumptions.push(Assumption {
                symbol: symbol.clone(),
                value: near.beside(TermKind::Number(number)),
                text,
            });
        }
        Ok(self.evaluator.assuming(&assumptions)?)
    }

    /// Both sides at a sample on which they differ, if one is found soon; otherwise with the symbols put in.
    fn sides(&self, values: &[Value]) -> Outcome<Vec<Value>> {
        let constants = self.cells.borrow().clone();
        for attempt in 0..TRIES {
            let sampler = Point {
                evaluator: self.evaluator.clone(),
                symbols: self.symbols.clone(),
                labels: self.labels.clone(),
                dice: Dice::new(attempt, 0),
                cells: constants.clone().into(),
            };
            let sides: Outcome<Vec<_>> = values
                .iter()
                .map(|value| sampler.value(value, true))
                .collect();
            if let Some(sides) = sides.ok().filter(|sides| sides[0] != sides[1]) {
                self.cells.swap(&sampler.cells);
                return Ok(sides);
            }
        }
        values
            .iter()
            .map(|value| self.value(value, false))
            .collect()
    }
}

impl Checker<'_> {
    pub(super) fn witness(
        &self,
        evaluator: &Evaluator,
        sides: [&Side; 2],
        gap: &Value,
    ) -> Option<Witness> {
        let point = self.point(evaluator, sides.map(|side| &side.term), gap)?;
        self.engine
            .ring
            .budget
            .aside(WORK, || self.describe(&point, sides))
            .ok()
    }

    fn describe(&self, point: &Point, sides: [&Side; 2]) -> Outcome<Witness> {
        let (pinned, model) = (point.pinned(&sides[0].term)?, &self.program.model);
        let written = |value: &Value| self.readable.expr(&point.evaluator, value);
        let values: Outcome<Vec<_>> = sides
            .iter()
            .map(|side| pinned.known(&side.term, &Cells::new()))
            .collect();
        let [left, right] = match values {
            Ok(values) => point
                .sides(&values)
                .map(|sides| [written(&sides[0]), written(&sides[1])])?,
            Err(_) => sides.map(|side| side.expr.clone()),
        };
        let assumed = pinned.assumptions().iter().map(|assumed| &assumed.symbol);
        let mut symbols = Vec::new();
        for symbol in assumed.sorted_by_key(|&symbol| (!model.is_size(symbol), symbol)) {
            symbols.push((
                Expr::name(&model.name_of(symbol)),
                written(&point.value(&pinned.symbol(symbol)?, false)?),
            ));
        }
        let index = |(&block, &cell): (&BlockId, &usize)| match point.labels.get(&(block, cell)) {
            Some(Label::Named(name)) => Name::from(&**name),
            _ => Name::from(cell.to_string().as_str()),
        };
        let cells = point
            .cells
            .take()
            .into_iter()
            .map(|((variable, path), value)| {
                let indices = model
                    .path_of(variable)
                    .iter()
                    .zip(&path)
                    .map(index)
                    .collect();
                (
                    ExprKind::Name(model.variables[variable].name.as_str().into(), indices).into(),
                    written(&value),
                )
            });
        Ok(Witness {
            symbols,
            cells: cells.collect(),
            left,
            right,
        })
    }
}
