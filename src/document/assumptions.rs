//! The assumptions in force at a place in a document.

use super::Document;
use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::document::tex::Place;
use crate::engine::model::Assumption;
use crate::language::syntax::parse_premises;

impl Document<'_> {
    /// Those of the model's line ranges, then those of the document's comments.
    pub(super) fn assumptions_at(&self, place: Place) -> Result<Vec<Assumption>> {
        let (passage, program) = (self.mathematics.passage(place), &self.program);
        let line = passage
            .input_at
            .unwrap_or_else(|| passage.source.line_of(place.start));
        let mut assumptions = program.standing.clone();
        for (assignments, ranges) in &program.assumed_in_lines {
            if ranges.iter().any(|range| range.contains(&line)) {
                assumptions = program.assuming(&assumptions, assignments)?;
            }
        }
        self.checker.engine.assuming(&assumptions)?;
        for comment in passage.assumed.iter() {
            let text = comment
                .source
                .as_ref()
                .and_then(|source| source.text.get(comment.range.clone()));
            assumptions = parse_premises(&Source::new(comment.file(), text.unwrap_or("")))
                .and_then(|assignments| program.assuming(&assumptions, &assignments))
                .and_then(|all| self.checker.engine.assuming(&all).map(drop).map(|()| all))
                .map_err(|error| Error::at(comment, error.message()))?;
        }
        Ok(assumptions)
    }
}
