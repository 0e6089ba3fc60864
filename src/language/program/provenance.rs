//! Where a step stands, and how it was read.

use crate::base::source::Span;

/// Where a step's `=` stands.
#[derive(Clone, Debug, Default)]
pub(crate) struct Equals {
    pub span: Span,
    /// The line of the document that the step was transcribed from.
    pub at: Option<usize>,
    /// For a document: the step as it was read, in the `.deriv` language.
    pub reading: Option<String>,
    /// Whether the document's notation allowed another reading.
    pub had_choice: bool,
    /// What else the reader should know about the reading, such as a mended bracket.
    pub note: Option<String>,
}
