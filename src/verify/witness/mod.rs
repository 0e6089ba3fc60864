//! Witnesses: small points of the domain at which two sides differ, written so that a reader can check them.

mod candidate;
mod dice;
mod example_law;
mod interval;
mod search;

use itertools::Itertools;

use super::checker::Checker;
use super::findings::Witness;
use crate::engine::algebra::Value;
use crate::engine::model::{BlockId, Term};
use crate::engine::moments::{Cells, Evaluator, Label, Outcome};
use crate::language::program::Side;
use crate::language::syntax::{Expr, ExprKind, Name};
use candidate::Candidate;
use dice::Dice;
use search::Search;

const WORK: u64 = 5_000_000;
/// Samples that are tried for random sides.
const SAMPLES: usize = 48;

/// A point of the domain, with room for the sides' free indices, at which `gap` is not zero.
pub(super) fn find<'a>(
    evaluator: &'a Evaluator<'a>,
    sides: &[&Term],
    gap: &Value,
) -> Option<Candidate<'a>> {
    evaluator
        .ring
        .budget
        .aside(WORK, || Search::new(evaluator, sides, gap).ok()?.run())
}

/// Whether the model is known to exist under the evaluator's assumptions.
pub(super) fn has_an_example(evaluator: &Evaluator, sides: &[&Term]) -> bool {
    !evaluator.ties_symbols() || find(evaluator, sides, &1.into()).is_some()
}

impl Checker<'_> {
    pub(super) fn witness(
        &self,
        evaluator: &Evaluator,
        sides: [&Side; 2],
        gap: &Value,
    ) -> Option<Witness> {
        let point = find(evaluator, &sides.map(|side| &side.term), gap)?;
        self.engine
            .ring
            .budget
            .aside(WORK, || self.describe(&point, sides))
            .ok()
    }

    fn describe(&self, point: &Candidate, sides: [&Side; 2]) -> Outcome<Witness> {
        let (evaluator, pinned, model) = (&point.evaluator, point.pinned()?, &self.program.model);
        let values: Outcome<Vec<_>> = sides
            .iter()
            .map(|side| pinned.known(&side.term, &Cells::new()))
            .collect();
        let [left, right] = match values {
            Ok(values) => {
                let values = point.sides(&values)?;
                [0, 1].map(|side| self.readable.expr(evaluator, &values[side]))
            }
            Err(_) => sides.map(|side| side.expr.clone()),
        };
        let assumed = pinned.assumptions().iter().map(|assumed| &assumed.symbol);
        let mut symbols = Vec::new();
        for symbol in assumed.sorted_by_key(|&symbol| (!model.is_size(symbol), symbol)) {
            let value = point.value(&pinned.symbol(symbol)?, false)?;
            symbols.push((
                Expr::name(&model.name_of(symbol)),
                self.readable.expr(evaluator, &value),
            ));
        }
        let mut cells = Vec::new();
        for ((variable, path), value) in point.cells.take() {
            let places = model.path_of(variable).iter().zip(path);
            let indices = places
                .map(|(&block, cell)| point.index(block, cell))
                .collect();
            let name = ExprKind::Name(model.variables[variable].name.as_str().into(), indices);
            cells.push((name.into(), self.readable.expr(evaluator, &value)));
        }
        Ok(Witness {
            symbols,
            cells,
            distributions: Vec::new(),
            left,
            right,
        })
    }
}

impl Candidate<'_> {
    /// Both sides at a sample on which they differ, if one is found soon; otherwise with the symbols put in.
    fn sides(&self, values: &[Value]) -> Outcome<Vec<Value>> {
        let constants = self.cells.borrow().clone();
        for attempt in 0..SAMPLES {
            let sampler = Candidate {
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

    fn index(&self, block: BlockId, cell: usize) -> Name {
        match self.labels.get(&(block, cell)) {
            Some(Label::Named(name)) => Name::from(&**name),
            _ => Name::from(cell.to_string().as_str()),
        }
    }
}
