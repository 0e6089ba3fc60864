//! Exact polynomials and their quotients over the rationals. Knows no statistics.

mod budget;
mod factor;
mod int;
mod monomial;
mod packing;
mod poly;
mod ring;
mod substitute;

pub(crate) use budget::{Budget, Failure, Progress};

pub(crate) use factor::Factored;
pub(crate) use int::Int;
pub(crate) use monomial::{Monomial, Var};
pub(crate) use poly::Poly;
pub(crate) use ring::{Ring, Value};

#[cfg(test)]
mod tests;
