//! The readings of a side that the model accepts.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Document;
use crate::base::error::{Error, Result, excerpt};
use crate::base::limits::{READINGS, SIDE_PIECES};
use crate::base::source::Span;
use crate::document::tex::{self, ChainIndices, Context, Piece, Reading, Readings, Unread};
use crate::engine::algebra::Value;
use crate::engine::model::{Assumption, Reason, Term, TermKind};
use crate::engine::moments::{Cells, decided};
use crate::language::program::Side;
use crate::language::syntax::{Expr, free_indices};

/// The work that reading one piece is charged, about the time of that many products of terms.
const WORK_PER_PIECE: usize = 10;

/// The most conditions of a chain that its other sums are tried with.
const CONDITIONS: usize = 50;

pub(super) struct Candidate {
    pub reading: Reading,
    pub term: Term,
    /// Its value, if it has one, in the step before it and in the step after it.
    pub values: Vec<Option<Value>>,
}

/// One side of a chain.
pub(super) struct Alternatives {
    pub pieces: Vec<Piece>,
    pub span: Span,
    pub is_subject: bool,
    /// The commonest first. None at all means that the side cannot be read.
    pub candidates: Vec<Candidate>,
    pub chosen: usize,
    /// Whether there are readings that have not been tried.
    pub has_more: bool,
    /// Why the commonest reading failed, if it did.
    pub reason: String,
    pub unknown: Vec<String>,
}

impl Alternatives {
    pub fn new(pieces: &[Piece], span: Span, is_subject: bool) -> Self {
        let (pieces, reason) = (pieces.to_vec(), String::new());
        Self {
            pieces,
            span,
            is_subject,
            candidates: vec![],
            chosen: 0,
            has_more: true,
            reason,
            unknown: vec![],
        }
    }

    pub fn candidate(&self) -> Option<&Candidate> {
        self.candidates.get(self.chosen)
    }

    /// The candidates, or one `None` for a side that cannot be read.
    pub fn options(&self) -> impl Iterator<Item = Option<&Candidate>> {
        (0..self.candidates.len().max(1)).map(|place| self.candidates.get(place))
    }

    pub fn had_choice(&self) -> bool {
        self.candidates.len() > 1 || self.has_more && !self.candidates.is_empty()
    }

    pub fn side(&self) -> Side {
        match self.candidate() {
            Some(Candidate { reading, term, .. }) => Side {
                expr: reading.expr.clone(),
                term: term.clone(),
            },
            None => {
                let source = tex::spelling(&self.pieces[..self.pieces.len().min(100)]);
                Side {
                    expr: Expr::unreadable(excerpt(&source)),
                    term: self.undecidable(&self.reason),
                }
            }
        }
    }

    pub fn undecidable(&self, reason: &str) -> Term {
        Term::new(
            TermKind::Undecidable(Reason::Unread(reason.to_owned())),
            &self.span,
        )
    }
}

impl Document<'_> {
    /// The commonest reading of a side that stands alone.
    pub(super) fn plain_reading(&self, side: &[Piece]) -> Option<Reading> {
        let context = Context {
            lexicon: &self.lexicon,
            indices: None,
            estimand: &|_| None,
            is_subject: false,
        };
        Readings::new(side, context).next()?.ok()
    }

    pub(super) fn indices_of(&self, sides: &[Vec<Piece>]) -> ChainIndices {
        let readings = sides
            .iter()
            .filter_map(|side| self.plain_reading(side))
            .collect_vec();
        let fixed = readings
            .iter()
            .flat_map(|reading| free_indices(&reading.expr))
            .unique()
            .collect();
        let conditions = readings.into_iter().flat_map(|reading| reading.conditions);
        ChainIndices {
            fixed,
            conditions: conditions.take(CONDITIONS).collect(),
        }
    }

    /// Finds the commonest reading that has a meaning under each set of assumptions, or with `all` every one.
    pub(super) fn read_side(
        &self,
        side: &mut Alternatives,
        indices: &ChainIndices,
        assumed: &[&[Assumption]],
        all: bool,
    ) -> Result<()> {
        let estimand = &|estimator: &Expr| self.estimand(estimator);
        let context = Context {
            lexicon: &self.lexicon,
            indices: Some(indices),
            estimand,
            is_subject: side.is_subject,
        };
        let (mut readings, size) = (
            Readings::new(&side.pieces, context),
            tex::size(&side.pieces) + 1,
        );
        let mut seen: FxHashSet<_> = side
            .candidates
            .iter()
            .map(|known| known.reading.expr.to_string())
            .collect();
        for attempt in readings
            .by_ref()
            .take(READINGS.min(1 + 4 * SIDE_PIECES / size))
        {
            self.budget
                .spend(WORK_PER_PIECE * size.min(SIDE_PIECES))
                .map_err(|failure| Error::from(failure).or_at(&side.span))?;
            let refusal = match attempt {
                Ok(reading) if !seen.insert(reading.expr.to_string()) => continue,
                Ok(reading) => match self.candidate(reading, assumed) {
                    Ok(Ok(candidate)) => {
                        side.candidates.push(candidate);
                        if all {
                            continue;
                        }
                        break;
                    }
                    Ok(Err(reason)) => Unread {
                        reason,
                        ..Unread::default()
                    },
                    Err(error) => return Err(error.or_at(&side.span)),
                },
                Err(unread) => unread,
            };
            if side.reason.is_empty() {
                (side.reason, side.unknown) = (refusal.reason, refusal.unknown);
            }
            if !side.unknown.is_empty() {
                break;
            }
        }
        side.has_more = !readings.is_exhausted();
        Ok(())
    }

    /// The reading with its meaning, or why it has none: the model refuses it, or it divides by zero.
    fn candidate(
        &self,
        reading: Reading,
        assumed: &[&[Assumption]],
    ) -> Result<Result<Candidate, String>> {
        let candidate = self
            .program
            .side(&reading.expr)
            .and_then(|Side { term, .. }| {
                let value = |assumptions: &&[Assumption]| {
                    decided(
                        self.checker
                            .engine
                            .assuming(assumptions)?
                            .value(&term, &Cells::new()),
                    )
                    .map(Result::ok)
                };
                Ok(Candidate {
                    values: assumed.iter().map(value).collect::<Result<_>>()?,
                    reading,
                    term,
                })
            });
        match candidate {
            Err(error) if self.budget.is_spent() => Err(error),
            candidate => Ok(candidate.map_err(|error| error.message().to_owned())),
        }
    }
}
