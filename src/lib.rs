//! An exact verifier for the algebra in statistics papers.

mod algebra;
mod brute;
mod document;
mod error;
mod input;
mod limits;
mod markup;
mod model;
mod moments;
pub mod noise;
#[cfg(feature = "plots")]
mod plot;
mod program;
mod readable;
mod report;
mod run;
mod source;
mod syntax;
#[cfg(feature = "tables")]
pub mod table;
mod tex;
mod verify;

pub use document::Transcript;
pub use error::Error;
pub use limits::DEFAULT_WORK;
pub use program::Program;
pub use report::{DerivedValue, Detail, Format, Step, Style};
pub use run::{Options, audit, transcribe};
pub use verify::{Audit, Baseline, Changes, Derivation, Verdict};
