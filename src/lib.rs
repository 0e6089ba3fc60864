//! An exact verifier for the algebra in statistics papers.
#![allow(dead_code, unused_imports)]

mod brute;
mod error;
mod input;
mod limits;
mod markup;
mod model;
mod program;
mod source;
mod syntax;
mod verify;

pub use error::Error;
pub use program::Program;
