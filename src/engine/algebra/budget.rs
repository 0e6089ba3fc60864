//! Counts work, so that every computation ends.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use crate::base::error::Error;
use crate::base::limits::{DEGREE, NUMBER_BITS};

/// Why arithmetic gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    DivisionByZero,
    Work(u64),
    Degree,
    NumberSize,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DivisionByZero => write!(f, "this divides by zero"),
            Self::Work(limit) => write!(f, "this passes the work limit of {limit} units"),
            Self::Degree => write!(f, "this passes the degree limit of {DEGREE}"),
            Self::NumberSize => {
                write!(f, "this passes the number size limit of {NUMBER_BITS} bits")
            }
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let error = Self::new(failure.to_string());
        match failure {
            Failure::DivisionByZero => error,
            Failure::Work(_) => error
                .hint("`--max-work` raises the limit".to_owned())
                .past_a_limit(),
            Failure::Degree | Failure::NumberSize => error.past_a_limit(),
        }
    }
}

/// Is told the units of work spent so far, now and then.
pub(crate) type Progress = Arc<dyn Fn(u64) + Send + Sync>;

pub(crate) struct Budget {
    spent: Cell<u64>,
    limit: Cell<u64>,
    /// What is left for [`Budget::aside`].
    spare: Cell<u64>,
    /// The limit as the user set it, for the message.
    stated: u64,
    is_spent: Cell<bool>,
    progress: Option<Progress>,
}

impl Budget {
    pub fn new(limit: u64, progress: Option<Progress>) -> Self {
        Self {
            spent: Cell::new(0),
            limit: Cell::new(limit),
            spare: Cell::new(limit),
            stated: limit,
            is_spent: Cell::new(false),
            progress,
        }
    }

    pub fn grant(&self, units: u64) {
        self.limit.set(self.limit.get().saturating_add(units));
        self.spare.set(self.spare.get().saturating_add(4 * units));
    }

    pub fn spend(&self, units: usize) -> Result<(), Failure> {
        let before = self.spent.get();
        let after = before.saturating_add(units as u64);
        if after > self.limit.get() {
            self.is_spent.set(true);
            return Err(Failure::Work(self.stated));
        }
        self.spent.set(after);
        if let Some(progress) = self
            .progress
            .as_ref()
            .filter(|_| before >> 20 != after >> 20)
        {
            progress(after);
        }
        Ok(())
    }

    /// Whether work has been refused, other than work done aside.
    pub fn is_spent(&self) -> bool {
        self.is_spent.get()
    }

    /// Runs work that can be done without, such as a search for a shorter form, on at most `units` of a
    /// second allowance. However it ends, the work that must be done has as much left as before.
    pub fn aside<T>(&self, units: u64, job: impl FnOnce() -> T) -> T {
        let (before, spare) = (self.spent.get(), self.spare.get());
        let limit = self.limit.replace(before.saturating_add(units.min(spare)));
        let (was_spent, result) = (self.is_spent.get(), job());
        self.is_spent.set(was_spent);
        let used = self.spent.get() - before;
        self.limit.set(limit.saturating_add(used));
        self.spare.set(spare.saturating_sub(used));
        result
    }
}
