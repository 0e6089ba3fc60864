//! Statistics in canonical form, and their expectations.
//!
//! A value is a quotient of polynomials in [`Atom`]s: symbols, the variables of free cells, and power sums.
//! For symbolic sizes these are algebraically independent, so equal polynomials are equal statistics.
//! [`Evaluator::value`] brings a term to that form, and [`Evaluator::compare`] decides a step.

mod argmin;
mod cells;
mod coincidence;
mod compare;
mod conditioning;
mod context;
mod evaluate;
mod expectation;
mod family;
mod law;
mod limit;
mod ranges;
mod root;
mod subs;
mod summation;
mod support;
mod unbiased;

pub(crate) use crate::engine::atom::{Atom, Atoms, Label, Orders};
pub(crate) use compare::Comparison;
pub(crate) use conditioning::Known;
pub(crate) use context::{Engine, Evaluator, StandIn};
pub(crate) use evaluate::{Cells, label_of};
pub(crate) use expectation::joint_cumulant;
pub(crate) use law::{moment_from_cumulants, stirling_numbers};

use crate::base::error::Error;
use crate::engine::algebra::Failure;
use crate::engine::model::Reason;

/// Why a term has no value.
#[derive(Clone, Debug)]
pub(crate) enum Stop {
    /// The engine cannot decide it, for this reason.
    Undecided(Reason),
    /// The input is bad, or passes a limit.
    Refused(Error),
}

pub(crate) type Outcome<T> = Result<T, Stop>;

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Refused(failure.into())
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Refused(error)
    }
}

pub(crate) fn undecided<T>(reason: Reason) -> Outcome<T> {
    Err(Stop::Undecided(reason))
}

/// Parts a refusal, which ends the run, from a reason for giving no answer, which does not.
pub(crate) fn decided<T>(outcome: Outcome<T>) -> Result<Result<T, Reason>, Error> {
    match outcome {
        Ok(value) => Ok(Ok(value)),
        Err(Stop::Undecided(reason)) => Ok(Err(reason)),
        Err(Stop::Refused(error)) => Err(error),
    }
}
