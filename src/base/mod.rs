//! What every other part stands on: source text, errors, limits, and the door to the disk.

pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod folder;
pub(crate) mod greek;
pub(crate) mod input;
pub(crate) mod limits;
pub(crate) mod markup;
pub(crate) mod source;
pub(crate) mod stack;
pub(crate) mod workspace;
