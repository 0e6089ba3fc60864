//! The `.deriv` language: from text to a program, and from a value back to a short expression.

pub(crate) mod program;
pub(crate) mod readable;
mod reasons;
pub(crate) mod syntax;
