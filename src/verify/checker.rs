//! Decides steps and derives values for one program.

use super::witness;
use crate::base::error::{Error, Result};
use crate::base::limits::WORK_PER_STEP;
use crate::engine::algebra::{Budget, Value};
use crate::engine::model::{Assumption, Reason, Slice, Term};
use crate::engine::moments::{Cells, Comparison, Engine, decided};
use crate::language::program::Program;
use crate::language::readable::Readable;
use crate::language::syntax::Expr;

/// Units of work for writing one term out. As text it takes far more memory than as a number and its powers.
const WRITING: usize = 500;

/// The engine for one program. It remembers what it has worked out, so asking twice costs little.
pub(crate) struct Checker<'a> {
    pub program: &'a Program,
    pub engine: Engine<'a>,
    pub readable: Readable<'a>,
}

#[derive(Clone, Debug)]
pub(crate) enum Decision {
    Holds,
    False(Mismatch),
    Unchecked(Reason),
}

/// How two sides differ; see [`Comparison::Different`].
#[derive(Clone, Debug)]
pub(crate) struct Mismatch {
    pub difference: Value,
    pub gap: Value,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, budget: &'a Budget) -> Self {
        Self {
            program,
            engine: Engine::new(&program.model, budget),
            readable: Readable::new(program),
        }
    }

    /// An error is bad input, or a passed limit.
    pub fn decide(
        &self,
        left: &Term,
        right: &Term,
        assumptions: &[Assumption],
    ) -> Result<Decision> {
        let evaluator = self.engine.assuming(assumptions)?;
        if !Slice::new(&self.program.model, &[left, right], assumptions).has_only_settings() {
            return Ok(Decision::Unchecked(Reason::NotPlain));
        }
        let comparison =
            decided(evaluator.compare(left, right)).map_err(|error| error.or_at(&right.span))?;
        Ok(match comparison {
            Ok(Comparison::Equal) => Decision::Holds,
            Ok(Comparison::Different { difference, gap }) => {
                let is_shown = !evaluator.needs_a_point([left, right], &gap)
                    || witness::find(&evaluator, &[left, right], &gap).is_some();
                if is_shown {
                    self.allow_writing(&difference, right)?;
                    Decision::False(Mismatch { difference, gap })
                } else {
                    Decision::Unchecked(Reason::NoWitness)
                }
            }
            Err(reason) => Decision::Unchecked(reason),
        })
    }

    /// The term's value in its shortest form, or the reason why it has none.
    pub fn value(&self, term: &Term, assumptions: &[Assumption]) -> Result<Result<Expr, Reason>> {
        let evaluator = self.engine.assuming(assumptions)?;
        let value = evaluator
            .check_room(&[term])
            .and_then(|()| evaluator.known(term, &Cells::new()));
        let value = decided(value)?;
        value
            .iter()
            .try_for_each(|value| self.allow_writing(value, term))?;
        Ok(value.map(|value| self.readable.expr(&evaluator, &value)))
    }

    fn allow_writing(&self, value: &Value, near: &Term) -> Result<()> {
        let spent = self
            .engine
            .ring
            .budget
            .spend(WRITING * value.numerator().terms().len());
        spent.map_err(|failure| Error::from(failure).or_at(&near.span))
    }

    /// Allows the work that this many further steps ordinarily take.
    pub fn expect_steps(&self, steps: usize) {
        self.engine.ring.budget.grant(WORK_PER_STEP * steps as u64);
    }
}
