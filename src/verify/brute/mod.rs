//! The second opinion: an evaluator that writes out every cell, for small sizes and numeric parameters.
//!
//! It shares only the tree of terms and the rationals with the engine, and takes the plainest route
//! to everything: a sum is a loop, and a statistic is a polynomial in the variables of all cells.
//! It proves nothing for general `n`, but a disagreement with it shows a bug.

mod calculus;
mod chance;
mod describe;
mod evaluate;
mod expect;
mod instance;
mod interpolate;
mod laws;
mod moment_bounds;
mod partitions;
mod poly;
mod ranges;
mod search;
mod support;

pub(crate) use chance::Aim;
pub(crate) use instance::Instance;
pub(crate) use poly::Poly;

/// Why brute force has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    /// There is none at this point, but other sizes or parameters may give one.
    Undefined(&'static str),
    /// No other point would help.
    Beyond(&'static str),
    /// There is certainly none where the engine's rules promise one, so the engine must give none.
    Groundless(&'static str),
}

pub(crate) type Reach<T> = Result<T, Miss>;

#[cfg(test)]
mod tests;
