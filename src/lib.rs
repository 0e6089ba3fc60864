//! An exact verifier for the algebra in statistics papers.
//!
//! A [`Program`] is a model with claims about it, in the `.deriv` language. [`Program::audit`] decides each `=`
//! of each claim, for all sizes and parameters at once, and [`Program::derive`] works out a value.
//!
//! ```
//! use isserlis::{Options, Program, Verdict};
//!
//! let text = "
//!     param mu
//!     param sigma > 0
//!     for i in 1..n {
//!       X[i] ~ Normal(mu, sigma^2)
//!     }
//!     claim second_moment: E(mean(X)^2) = Var(mean(X)) = sigma^2/n
//! ";
//! let audit = Program::parse("notes.deriv", text)?.audit(&Options::default())?;
//! let steps: Vec<_> = audit.steps().collect();
//! assert_eq!(steps[0].difference().as_deref(), Some("mu^2"));
//! assert_eq!(steps[1].verdict(), Verdict::Holds);
//! # Ok::<(), isserlis::Error>(())
//! ```
//!
//! [`audit`] reads files, folders, and LaTeX or Markdown documents. [`Audit::render`] writes a report in any
//! [`Format`], and a [`Baseline`] tells what has changed since an earlier audit. [`noise`] estimates gene
//! expression noise with the verified formulas.
//!
//! The default features are `cli` (the program), `tables` (reading measurements) and `plots`. The verifier needs
//! none of them.

mod algebra;
mod brute;
mod document;
mod error;
mod greek;
mod input;
mod limits;
mod markup;
mod model;
mod moments;
pub mod noise;
mod options;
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
pub use options::Options;
pub use program::Program;
pub use report::{DerivedValue, Detail, Format, Step, Style};
pub use run::{audit, transcribe};
pub use verify::{Audit, Baseline, Changes, Derivation, Verdict};
