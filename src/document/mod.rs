//! From a document and its model to a program whose claims stand in the document.

mod assumptions;
mod choose;
mod claims;
mod conditions;
mod define;
mod doubts;
mod estimand;
mod roots;
mod sides;
pub(crate) mod tex;
mod transcribe;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

pub use transcribe::Transcript;

use crate::base::error::{Error, Result};
use crate::base::source::Source;
use crate::document::tex::{Lexicon, Mathematics, Subject};
use crate::engine::algebra::Budget;
use crate::language::program::Program;
use crate::verify::{Checker, Options};
use claims::Draft;

/// How many chains on each side of one are looked at for its definitions and conditions.
const NEIGHBOURS: usize = 8;

const STARTER: &str = r#"name one with `--model model.deriv`. A model for a sample of size n starts like this:

    param mu
    param sigma > 0
    for i in 1..n {
      X[i] ~ Any(mean = mu, var = sigma^2)  tex "X_i"
    }"#;

pub(crate) fn needs_a_model(document: &Path) -> Error {
    Error::new(format!(
        "{} is a document, so it needs a model",
        document.display()
    ))
    .hint(STARTER.to_owned())
}

/// The model's names, with the document's definitions, and its claims in place of the model's own.
pub(crate) fn read(source: Arc<Source>, model: &Program, options: &Options) -> Result<Program> {
    let budget = &options.budget();
    let mut program = model.clone();
    (program.name, program.claims, program.requests) =
        (source.name.clone(), Vec::new(), Vec::new());
    let mut mathematics = Mathematics::find(source, options.files.clone())?;
    let lexicon = Lexicon::new(model, &mut mathematics)?;
    program.files.extend(mathematics.files().iter().cloned());
    let mut document = Document {
        mathematics: &mathematics,
        lexicon,
        program,
        checker: Checker::new(model, budget),
        budget,
        unknown: FxHashMap::default(),
        versions: FxHashMap::default(),
        drafts: BTreeMap::new(),
    };
    for place in 0..mathematics.chains.len() {
        document.take_in(place)?;
    }
    let mut drafts: Vec<Draft> = mathematics
        .missing
        .iter()
        .map(|input| document.missing(input))
        .collect();
    drafts.extend(std::mem::take(&mut document.drafts).into_values().flatten());
    document.prefer_fewer_roots(&mut drafts)?;
    let Document {
        mut program,
        unknown,
        ..
    } = document;
    program.claims = claims::named(&drafts);
    program.unknown_symbols = unknown
        .into_iter()
        .sorted_by(|a, b| (b.1, &a.0).cmp(&(a.1, &b.0)))
        .collect();
    Ok(program)
}

/// A document while it is being read, from top to bottom.
struct Document<'a> {
    mathematics: &'a Mathematics,
    lexicon: Lexicon,
    program: Program,
    checker: Checker<'a>,
    budget: &'a Budget,
    /// How many sides use each symbol that nothing names.
    unknown: FxHashMap<String, usize>,
    /// How many definitions have wanted each `.deriv` name.
    versions: FxHashMap<String, usize>,
    /// The chains that have been taken in, by their places, each with its steps if it makes a claim.
    drafts: BTreeMap<usize, Option<Draft>>,
}

impl Document<'_> {
    /// The places of the chains near the one at `place` that are in its sentence.
    fn sentence(&self, place: usize) -> Range<usize> {
        let chains = &self.mathematics.chains;
        let is_inside =
            |other: &usize| chains[*other].setting.sentence == chains[place].setting.sentence;
        let before = (0..place)
            .rev()
            .take(NEIGHBOURS)
            .take_while(is_inside)
            .count();
        place - before
            ..place
                + (place..chains.len())
                    .take(NEIGHBOURS)
                    .take_while(is_inside)
                    .count()
    }

    /// Takes in a chain, after those later in its sentence that define its names, as in "where c = ...".
    fn take_in(&mut self, place: usize) -> Result<()> {
        let chains = &self.mathematics.chains;
        for later in (place..self.sentence(place).end).rev() {
            let is_needed = |subject: Subject| {
                let own = self.lexicon.subject(&chains[place].sides[0]);
                !subject.is_defined
                    && chains[place]
                        .sides
                        .iter()
                        .any(|side| subject.occurs_in(side))
                    && !own.is_some_and(|own| {
                        chains[later].sides.iter().any(|side| own.occurs_in(side))
                    })
            };
            if !self.drafts.contains_key(&later)
                && (later == place
                    || self
                        .lexicon
                        .subject(&chains[later].sides[0])
                        .is_some_and(is_needed))
            {
                let draft = self.chain(later)?;
                self.drafts.insert(later, draft);
            }
        }
        Ok(())
    }

    /// Learns a chain's definition, if it has one, and returns its steps, if it makes a claim.
    fn chain(&mut self, place: usize) -> Result<Option<Draft>> {
        let chain = &self.mathematics.chains[place];
        if self.lexicon.equal_indices(chain).is_some() {
            return Ok(None);
        }
        let is_claim = !chain.is_inline
            || chain
                .sides
                .iter()
                .any(|side| self.lexicon.has_statistics(side));
        let end = if chain.defines_last {
            chain.signs.len()
        } else {
            0
        };
        let body = &chain.sides[if chain.defines_last { end - 1 } else { 1 }];
        let is_fact = |subject: &Subject| {
            self.plain_reading(body)
                .is_some_and(|value| self.lexicon.is_fact(subject, body, &value.expr))
        };
        let subject = self
            .lexicon
            .subject(&chain.sides[end])
            .filter(|subject| !is_fact(subject));
        if !is_claim && subject.is_none() {
            return Ok(None);
        }
        let mut draft = self.draft(chain, subject.as_ref())?;
        let is_kept = match subject {
            Some(subject) => self.definition(&subject, chain, &mut draft, is_claim)?,
            None => self.settle(&mut draft).map(|()| true)?,
        };
        if !is_kept || draft.steps.is_empty() {
            return Ok(None);
        }
        self.withhold_doubtful(place, &mut draft);
        for symbol in draft.sides.iter().flat_map(|side| &side.unknown) {
            *self.unknown.entry(symbol.clone()).or_default() += 1;
        }
        Ok(Some(draft))
    }
}

#[cfg(test)]
mod tests;
