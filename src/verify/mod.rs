//! Verdicts, blame and evidence.

mod findings;

pub(crate) use findings::*;
pub use findings::{Audit, Verdict};
