//! A document's mathematics, read into the same tree as `.deriv` text gives.
//!
//! Files become tokens with their macros expanded (`files`, `markdown`, `macros`). Each formula among them
//! becomes pieces (`formulas`, `layout`), which are split into chains (`chains`, `rows`), each with what the
//! `prose` says of it. A side of a chain has one or more readings (`readings`), each an expression
//! (`expression`) over the names of a `lexicon`.

mod brackets;
mod chains;
mod definitions;
mod expression;
mod files;
mod formulas;

mod layout;
mod lexicon;
mod macros;
mod markdown;
mod names;
mod operators;
mod piece;
mod prose;
mod ranges;
mod readings;
mod rows;
mod sums;
mod symbols;
mod token;
mod written;

pub(crate) use chains::Chain;
pub(crate) use definitions::{Subject, identifier, name_from};
pub(crate) use files::is_document;
pub(crate) use formulas::Mathematics;

pub(crate) use lexicon::Lexicon;
pub(crate) use piece::{Piece, is_bare, size, spelling};
pub(crate) use readings::{ChainIndices, Context, Estimand, Reading, Readings, Unread};
pub(crate) use token::Place;
