//! The second opinion: an evaluator that writes out every cell, for small sizes and numeric parameters.
//!
//! It shares only the tree of terms and the rationals with the engine, and takes the plainest route
//! to everything: a sum is a loop, and a statistic is a polynomial in the variables of all cells.
//! It proves nothing for general `n`, but a disagreement with it shows a bug.

mod evaluate;
mod expect;
mod laws;
mod point;
mod poly;

pub(crate) use point::Point;
pub(crate) use poly::Poly;

/// Why brute force has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Miss {
    /// There is none at this point, but other sizes or parameters may give one.
    Undefined(&'static str),
    /// No other point would help.
    Beyond(&'static str),
}

pub(crate) type Reach<T> = Result<T, Miss>;

#[cfg(test)]
mod tests;
