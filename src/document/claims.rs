//! A chain on its way to being claims.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Document;
use super::sides::Alternatives;
use crate::base::error::{Result, excerpt};
use crate::base::source::Span;
use crate::document::tex::{self, Chain, ChainIndices, Place, Subject};
use crate::engine::model::Assumption;
use crate::language::program::{Claim, Equals};
use crate::verify::Verdict;

/// Step `k` joins sides `k` and `k + 1`.
pub(super) struct Draft {
    pub name: String,
    pub sides: Vec<Alternatives>,
    pub steps: Vec<Step>,
    pub indices: ChainIndices,
}

pub(super) struct Step {
    pub span: Span,
    pub assumptions: Vec<Assumption>,
    /// The verdict under the chosen readings.
    pub verdict: Verdict,
    /// Why the step is left unchecked, although its sides were read.
    pub withheld: Option<String>,
}

impl Step {
    fn new(span: Span, assumptions: Vec<Assumption>) -> Self {
        Self {
            span,
            assumptions,
            verdict: Verdict::Unchecked,
            withheld: None,
        }
    }
}

impl Document<'_> {
    pub(super) fn draft(&self, chain: &Chain, subject: Option<&Subject>) -> Result<Draft> {
        let span = |place| self.mathematics.span(place);
        let sides = chain.sides.iter().enumerate().map(|(at, side)| {
            Alternatives::new(
                side,
                span(
                    side.first()
                        .map_or(chain.signs[at.saturating_sub(1)], |first| first.place),
                ),
                at == 0,
            )
        });
        let steps = chain
            .signs
            .iter()
            .map(|&sign| Ok(Step::new(span(sign), self.assumptions_at(sign)?)));
        let label = chain
            .label
            .as_ref()
            .map(|label| excerpt(label.trim()))
            .filter(|label| !label.is_empty());
        let mut indices = self.indices_of(&chain.sides);
        indices
            .fixed
            .extend(subject.into_iter().flat_map(Subject::letters));
        Ok(Draft {
            name: label.unwrap_or_else(|| tex::name_from(&chain.sides[0])),
            sides: sides.collect(),
            steps: steps.collect::<Result<_>>()?,
            indices,
        })
    }

    /// An unchecked step for a file that could not be input, so that its absence is seen.
    pub(super) fn missing(&self, (file, place): &(String, Place)) -> Draft {
        let span = self.mathematics.span(*place);
        let reason = format!("there is no file `{}` to input", excerpt(file));
        let side = || Alternatives {
            reason: reason.clone(),
            ..Alternatives::new(&[], span.clone(), false)
        };
        let (name, sides) = (
            tex::identifier(&format!("input {file}")),
            vec![side(), side()],
        );
        Draft {
            name,
            sides,
            steps: vec![Step::new(span, Vec::new())],
            indices: ChainIndices::default(),
        }
    }
}

impl Draft {
    /// One claim, or several where the assumptions change or a step in the middle is withheld.
    pub fn claims(&self) -> Vec<Claim> {
        let texts = |step: &Step| {
            step.assumptions
                .iter()
                .map(|assumption| assumption.text.clone())
                .collect_vec()
        };
        let numbers = (0..self.steps.len()).collect_vec();
        let runs = numbers.chunk_by(|&a, &b| {
            texts(&self.steps[a]) == texts(&self.steps[b]) && self.steps[b].withheld.is_none()
        });
        runs.map(|run| self.claim(run[0], run.len())).collect()
    }

    fn claim(&self, first: usize, length: usize) -> Claim {
        let (alternatives, steps) = (
            &self.sides[first..=first + length],
            &self.steps[first..first + length],
        );
        let mut sides = alternatives.iter().map(Alternatives::side).collect_vec();
        if let Some(reason) = &steps[0].withheld {
            sides[0].term = alternatives[0].undecidable(reason);
        }
        let equals =
            steps
                .iter()
                .zip(alternatives.iter().tuple_windows())
                .map(|(step, (left, right))| {
                    let read = left
                        .candidate()
                        .zip(right.candidate())
                        .map(|(left, right)| [&left.reading, &right.reading]);
                    let mendings = read
                        .iter()
                        .flatten()
                        .flat_map(|reading| &reading.mendings)
                        .unique()
                        .join("; ");
                    Equals {
                        span: step.span.clone(),
                        reading: read
                            .map(|[left, right]| format!("{} = {}", left.expr, right.expr)),
                        had_choice: read.is_some() && (left.had_choice() || right.had_choice()),
                        note: Some(mendings).filter(|note| !note.is_empty()),
                        ..Equals::default()
                    }
                });
        let (name, assumptions) = (self.name.clone(), steps[0].assumptions.clone());
        Claim {
            name,
            title: None,
            is_headline: false,
            assumptions,
            sides,
            steps: equals.collect(),
        }
    }
}

/// The claims of all the drafts, each with a name of its own.
pub(super) fn named(drafts: &[Draft]) -> Vec<Claim> {
    let mut claims = drafts.iter().flat_map(Draft::claims).collect_vec();
    make_unique(claims.iter_mut().map(|claim| &mut claim.name));
    claims
}

/// Numbers the second and later uses of a name.
pub(super) fn make_unique<'a>(names: impl Iterator<Item = &'a mut String>) {
    let (mut taken, mut uses) = (FxHashSet::default(), FxHashMap::<String, usize>::default());
    for name in names {
        let wanted = name.clone();
        while !taken.insert(name.clone()) {
            let count = uses.entry(wanted.clone()).or_insert(1);
            *count += 1;
            *name = format!("{wanted}_{count}");
        }
    }
}
