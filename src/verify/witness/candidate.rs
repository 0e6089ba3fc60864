//! Gives numbers to symbols, to constants of cells, and to samples.

use std::cell::RefCell;
use std::collections::BTreeMap;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use super::dice::Dice;
use super::interval::Interval;
use crate::base::source::Span;
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{
    BlockId, Draw, Law, Need, Origin, Reason, Setting, Sign, Symbol, Term, TermKind, VariableId,
};
use crate::engine::moments::{Atom, Evaluator, Label, Outcome, undecided};

/// A point that may serve as a witness: values for the symbols, and for the cells as they are asked for.
pub(crate) struct Candidate<'a> {
    pub(super) evaluator: Evaluator<'a>,
    pub(super) symbols: BTreeMap<Symbol, Value>,
    pub(super) dice: Dice,
    /// For each block, the label of each cell that has one.
    pub(super) labels: BTreeMap<(BlockId, usize), Label>,
    pub(super) cells: RefCell<BTreeMap<(VariableId, Vec<usize>), Value>>,
}

impl Candidate<'_> {
    /// The model with every symbol assumed to have its value here. The engine refuses that if it breaks a range.
    pub(super) fn pinned(&self) -> Outcome<Evaluator<'_>> {
        let mut assumptions = self.evaluator.assumptions().to_vec();
        for (symbol, value) in &self.symbols {
            let number = number(value)?;
            assumptions.push(Setting {
                symbol: symbol.clone(),
                text: format!("{} = {number}", self.evaluator.model.name_of(symbol)),
                value: Term::new(TermKind::Number(number), &Span::default()),
            });
        }
        Ok(self.evaluator.with_settings(&assumptions)?)
    }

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
        match &evaluator.atoms.get(var).atom {
            Atom::Symbol(symbol) => self.symbols.get(symbol).cloned().map_or_else(no_number, Ok),
            Atom::Variable(variable) => self.cell(*variable, path),
            Atom::At(block, label, inner) => {
                let cell = match label {
                    Label::Fresh(..) => own.get(path.len()).copied(),
                    Label::Named(_) => self.cell_of(*block, label),
                };
                self.atom(
                    *inner,
                    &[path, &[cell.map_or_else(no_number, Ok)?]].concat(),
                    own,
                )
            }
            Atom::Sum(block, shape) => {
                let (shape, mut terms) = (ring.value(shape.clone())?, Vec::new());
                for cell in 1..=self.size(*block)? {
                    terms.push(self.within(&shape, &[path, &[cell]].concat(), own, true)?);
                }
                Ok(ring.sum(terms)?)
            }
            Atom::Root(square) => {
                let square = self.within(&ring.value(square.clone())?, path, own, true)?;
                number(&square).and_then(|_| evaluator.root(&square, false))
            }
            _ => no_number(),
        }
    }

    fn cell_of(&self, block: BlockId, label: &Label) -> Option<usize> {
        let mut labels = self.labels.iter();
        labels.find_map(|(&(own, cell), known)| (own == block && known == label).then_some(cell))
    }

    pub(super) fn size(&self, block: BlockId) -> Outcome<usize> {
        let size = number(&self.value(&self.evaluator.size(block)?, false)?)?;
        size.to_usize()
            .filter(|_| size.is_integer())
            .map_or_else(no_number, Ok)
    }

    /// The proposal for an atom, moved into the range that the symbols chosen so far leave for it.
    pub(super) fn fitted(&self, var: Var, proposal: BigRational) -> BigRational {
        let (evaluator, mut interval) = (&self.evaluator, Interval::default());
        let domain = evaluator.domain();
        let mut is_whole = evaluator.atoms.is_size(var);
        for constraint in domain
            .constraints()
            .iter()
            .filter(|own| own.value.vars().contains(&var))
        {
            let rest = evaluator.ring.substitute(&constraint.value, |other| {
                let Atom::Symbol(symbol) = &evaluator.atoms.get(other).atom else {
                    return Outcome::Ok(None);
                };
                Ok(self.symbols.get(symbol).cloned())
            });
            rest.iter().for_each(|rest| interval.restrict(rest, var));
            is_whole |= constraint.need == Need::Count && constraint.value == var.into();
        }
        if evaluator
            .declared_signs()
            .shows(&var.into(), Need::NonNegative)
            == Ok(true)
        {
            interval.restrict(&var.into(), var);
        }
        interval.fit(proposal, is_whole, &self.dice)
    }

    fn cell(&self, variable: VariableId, path: &[usize]) -> Outcome<Value> {
        let (model, key) = (self.evaluator.model, (variable, path.to_vec()));
        if let Some(value) = self.cells.borrow().get(&key) {
            return Ok(value.clone());
        }
        // Cells that count upward are easy to check, and keep a sum of squares from being zero.
        let counted = BigRational::from_integer(
            (path.iter().sum::<usize>().max(1) + self.dice.roll(3)).into(),
        );
        let value = Value::from(&match model.variables[variable].origin {
            Origin::Constant(sign) => {
                let proposal = counted * self.dice.number(sign != Sign::Unknown);
                self.fitted(self.evaluator.in_any_cell(variable), proposal)
            }
            Origin::Drawn(draw) => self.sampled(&model.draws[draw], path, counted)?,
        });
        self.cells.borrow_mut().insert(key, value.clone());
        Ok(value)
    }

    /// A value that the draw can take, given values for its parents.
    fn sampled(&self, draw: &Draw, path: &[usize], counted: BigRational) -> Outcome<BigRational> {
        // On the edge of its range a law has fewer values.
        for range in draw.ranges.iter().filter(|range| range.need != Need::Zero) {
            let value = self.argument(draw, &range.term, path)?;
            if !value.is_positive() || range.need == Need::Count && !value.is_integer() {
                return no_number();
            }
        }
        let fraction = (&counted + BigRational::one()).recip();
        Ok(match draw.law {
            Law::Normal | Law::Any | Law::Family(_) | Law::Gamma | Law::Poisson => counted,
            Law::Binomial => {
                counted % (self.argument(draw, &draw.arguments[0], path)? + BigRational::one())
            }
            Law::Beta => fraction,
            Law::Uniform => {
                let ends = draw
                    .arguments
                    .iter()
                    .map(|end| self.argument(draw, end, path));
                let ends: Vec<_> = ends.try_collect()?;
                (&ends[1] - &ends[0]) * fraction + &ends[0]
            }
            _ => return no_number(),
        })
    }

    fn argument(&self, draw: &Draw, term: &Term, path: &[usize]) -> Outcome<BigRational> {
        let value = self
            .evaluator
            .value(term, &self.evaluator.own_cells(draw))?;
        number(&self.within(&value, &[], path, true)?)
    }
}

pub(super) fn no_number<T>() -> Outcome<T> {
    undecided(Reason::GaveUp)
}

pub(super) fn number(value: &Value) -> Outcome<BigRational> {
    value.as_number().map_or_else(no_number, Ok)
}
