//! Gives numbers to symbols, to constants of cells, and to samples.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use crate::engine::algebra::{Value, Var};
use crate::engine::model::{BlockId, Law, Need, Origin, Reason, Sign, Symbol, VariableId};
use crate::engine::moments::{Atom, Evaluator, Label, Outcome, undecided};

/// Small numbers, the plainest first. Those that are positive come before the others.
const NUMBERS: [(i64, i64); 10] = [
    (1, 1),
    (2, 1),
    (1, 2),
    (3, 1),
    (1, 3),
    (4, 1),
    (1, 10),
    (10, 1),
    (-1, 1),
    (0, 1),
];

/// For the last attempts, in case a law's range leaves out all of those.
const FAR: [(i64, i64); 6] = [
    (6, 1),
    (13, 2),
    (50, 1),
    (1000, 1),
    (1, 1000),
    (1, 1_000_000),
];

/// A repeatable source of choices, which keeps to the first few until many attempts have failed.
pub(super) struct Dice {
    state: Cell<u64>,
    reach: usize,
}

impl Dice {
    /// At attempt 0, every choice is the first.
    pub fn new(attempt: usize, seed: usize) -> Self {
        Self {
            state: Cell::new((attempt + 1000 * seed) as u64),
            reach: 1 + attempt.div_ceil(4),
        }
    }

    pub fn roll(&self, sides: usize) -> usize {
        self.state.set(
            self.state
                .get()
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407),
        );
        (self.state.get() >> 33) as usize % sides.min(self.reach)
    }

    pub fn number(&self, is_positive: bool) -> BigRational {
        let plain = NUMBERS[self.roll(if is_positive { 8 } else { NUMBERS.len() })];
        let (above, below) = if self.reach > NUMBERS.len() && self.roll(2) == 0 {
            FAR[self.roll(FAR.len())]
        } else {
            plain
        };
        BigRational::new(above.into(), below.into())
    }
}

/// Values for the symbols, and for the cells as they are asked for.
pub(crate) struct Point<'a> {
    pub(super) evaluator: Evaluator<'a>,
    pub(super) symbols: BTreeMap<Symbol, Value>,
    pub(super) dice: Dice,
    /// For each block, the label of each cell that has one.
    pub(super) labels: BTreeMap<(BlockId, usize), Label>,
    pub(super) cells: RefCell<BTreeMap<(VariableId, Vec<usize>), Value>>,
}

impl Point<'_> {
    /// The value with numbers for its atoms. Random ones stay as they are unless a `sample` is wanted.
    pub(super) fn value(&self, value: &Value, sample: bool) -> Outcome<Value> {
        self.within(value, &[], &[], sample)
    }

    /// `path` is the cell that the value is seen from, and `own` the cell that a law's fresh labels name.
    pub(super) fn within(
        &self,
        value: &Value,
        path: &[usize],
        own: &[usize],
        sample: bool,
    ) -> Outcome<Value> {
        self.evaluator.ring.substitute(value, |var| {
            let is_kept = !sample && self.evaluator.atoms.get(var).is_random;
            (!is_kept).then(|| self.atom(var, path, own)).transpose()
        })
    }

    fn atom(&self, var: Var, path: &[usize], own: &[usize]) -> Outcome<Value> {
        let (evaluator, ring) = (&self.evaluator, &self.evaluator.ring);
        let deeper = |cell: usize| [path, &[cell]].concat();
        match &evaluator.atoms.get(var).atom {
            Atom::Symbol(symbol) => self.symbols.get(symbol).cloned().map_or_else(no_number, Ok),
            Atom::Variable(variable) => self.cell(*variable, path),
            Atom::At(_, Label::Fresh(..), inner) => {
                self.atom(*inner, &deeper(own[path.len()]), own)
            }
            Atom::At(block, label, inner) => {
                let cell = self
                    .labels
                    .iter()
                    .find(|((own, _), known)| own == block && *known == label);
                self.atom(
                    *inner,
                    &deeper(cell.map_or_else(no_number, |((_, cell), _)| Ok(*cell))?),
                    own,
                )
            }
            Atom::Sum(block, shape) => {
                let shape = ring.value(shape.clone())?;
                let cells = (1..=self.size(*block)?)
                    .map(|cell| self.within(&shape, &deeper(cell), own, true));
                Ok(ring.sum(cells.try_collect()?)?)
            }
            Atom::Root(square) => {
                let square = self.within(&ring.value(square.clone())?, path, own, true)?;
                if square.as_number().is_some() {
                    evaluator.root(&square, false)
                } else {
                    no_number()
                }
            }
            _ => no_number(),
        }
    }

    pub(super) fn size(&self, block: BlockId) -> Outcome<usize> {
        let size = self.value(&self.evaluator.size(block)?, false)?.as_number();
        size.filter(BigRational::is_integer)
            .and_then(|size| size.to_usize())
            .map_or_else(no_number, Ok)
    }

    fn cell(&self, variable: VariableId, path: &[usize]) -> Outcome<Value> {
        let key = (variable, path.to_vec());
        if let Some(value) = self.cells.borrow().get(&key) {
            return Ok(value.clone());
        }
        // Cells that count upward are easy to check, and keep a sum of squares from being zero.
        let counted = BigRational::from_integer(
            (path.iter().sum::<usize>().max(1) + self.dice.roll(3)).into(),
        );
        let value = match self.evaluator.model.variables[variable].origin {
            Origin::Constant(sign) => {
                Value::from(&(counted * self.dice.number(sign != Sign::Unknown)))
            }
            Origin::Drawn(draw) => Value::from(&self.sampled(draw, path, counted)?),
        };
        self.cells.borrow_mut().insert(key, value.clone());
        Ok(value)
    }

    /// A value that the draw can take, given values for its parents.
    fn sampled(&self, draw: usize, path: &[usize], counted: BigRational) -> Outcome<BigRational> {
        let (evaluator, draw) = (&self.evaluator, &self.evaluator.model.draws[draw]);
        let number = |term| {
            let value = self.within(
                &evaluator.value(term, &evaluator.own_cells(draw))?,
                &[],
                path,
                true,
            )?;
            value.as_number().map_or_else(no_number, Ok)
        };
        // On the edge of its range a law has fewer values.
        for range in draw.ranges.iter().filter(|range| range.need != Need::Zero) {
            if !number(&range.term)?.is_positive() {
                return no_number();
            }
        }
        let fraction = (&counted + BigRational::from_integer(1.into())).recip();
        Ok(match draw.law {
            Law::Normal | Law::Any | Law::Family(_) | Law::Gamma | Law::Poisson => counted,
            Law::Binomial => {
                counted % (number(&draw.arguments[0])? + BigRational::from_integer(1.into()))
            }
            Law::Beta => fraction,
            Law::Uniform => {
                let (low, high) = (number(&draw.arguments[0])?, number(&draw.arguments[1])?);
                (high - &low) * fraction + low
            }
        })
    }
}

pub(super) fn no_number<T>() -> Outcome<T> {
    undecided(Reason::GaveUp)
}

/// Whether a symmetric matrix is positive definite.
pub(super) fn is_positive_definite(mut matrix: Vec<Vec<BigRational>>) -> bool {
    while let Some(pivots) = matrix.pop() {
        let last = matrix.len();
        if !pivots[last].is_positive() {
            return false;
        }
        for row in matrix.iter_mut().filter(|row| !row[last].is_zero()) {
            let ratio = &row[last] / &pivots[last];
            row.iter_mut()
                .zip(&pivots)
                .for_each(|(entry, pivot)| *entry -= &ratio * pivot);
        }
    }
    true
}
