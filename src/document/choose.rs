//! Chooses one reading for each side: the fewest false steps, then the fewest roots, then the commonest.

use itertools::Itertools;

use super::Document;
use super::claims::{Draft, Step};
use super::sides::Candidate;
use crate::base::error::{Error, Result};
use crate::verify::Verdict;

/// The most pairs of readings for one step that are each decided in full before one is chosen.
const DECIDED_PAIRS: usize = 64;

/// What some choice of readings costs, the weightiest count first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// Steps that an unusual reading makes undecidable. That is no way out of a false step.
    dodged: usize,
    false_steps: usize,
    unchecked: usize,
    rarity: usize,
}

impl Cost {
    fn after(mut self, verdict: Verdict, commonest: Verdict) -> Self {
        match verdict {
            Verdict::Holds => {}
            Verdict::False => self.false_steps += 1,
            Verdict::Unchecked if commonest == Verdict::Unchecked => self.unchecked += 1,
            Verdict::Unchecked => self.dodged += 1,
        }
        self
    }
}

impl Document<'_> {
    /// Reads the sides of a draft, chooses among their readings, and decides its steps.
    pub(super) fn settle(&self, draft: &mut Draft) -> Result<()> {
        self.checker.expect_steps(draft.steps.len());
        // Other readings are tried first beside the steps that do not hold, and then along the whole chain.
        let mut is_tried = vec![false; draft.sides.len()];
        self.read_sides(draft, |_| true, false)?;
        self.cheapest(draft)?;
        for reach in [1, draft.sides.len()] {
            let open = draft
                .steps
                .iter()
                .positions(|step| step.verdict != Verdict::Holds)
                .collect_vec();
            let is_near = |at: usize| {
                open.get(open.partition_point(|step| step + reach < at))
                    .is_some_and(|&step| step < at + reach)
            };
            let wanted = (0..is_tried.len())
                .map(|at| !is_tried[at] && draft.sides[at].had_choice() && is_near(at))
                .collect_vec();
            if wanted.contains(&true) {
                self.read_sides(draft, |at| wanted[at], true)?;
                self.cheapest(draft)?;
            }
            is_tried = wanted;
        }
        Ok(())
    }

    fn read_sides(
        &self,
        draft: &mut Draft,
        wanted: impl Fn(usize) -> bool,
        all: bool,
    ) -> Result<()> {
        for (at, side) in draft
            .sides
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| wanted(*at))
        {
            let beside = &draft.steps[at.saturating_sub(1)..draft.steps.len().min(at + 1)];
            let assumed = beside
                .iter()
                .map(|step| &step.assumptions[..])
                .collect_vec();
            self.read_side(side, &draft.indices, &assumed, all)?;
        }
        Ok(())
    }

    pub(super) fn verdict(
        &self,
        left: Option<&Candidate>,
        right: Option<&Candidate>,
        step: &Step,
    ) -> Result<Verdict> {
        let Some((left, right)) = left.zip(right) else {
            return Ok(Verdict::Unchecked);
        };
        Ok(self
            .checker
            .decide(&left.term, &right.term, &step.assumptions)
            .map_err(|error| error.or_at(&step.span))?
            .verdict())
    }

    /// Finds the cheapest path through the candidates, side by side.
    fn cheapest(&self, draft: &mut Draft) -> Result<()> {
        let Draft { sides, steps, .. } = draft;
        let rarity = |candidate: Option<&Candidate>| {
            candidate.map_or(0, |candidate| candidate.reading.rarity)
        };
        let start = sides[0].options().map(|own| {
            (
                Cost {
                    rarity: rarity(own),
                    ..Cost::default()
                },
                0,
            )
        });
        // For each candidate of each side: the least cost so far, and the candidate before it on that path.
        let mut paths = vec![start.collect_vec()];
        for (step, (left, right)) in steps.iter().zip(sides.iter().tuple_windows()) {
            let pairs = left.candidates.len() * right.candidates.len();
            self.budget
                .spend(pairs)
                .map_err(|failure| Error::from(failure).or_at(&step.span))?;
            let verdict = |left, right| match likely_verdict(left, right) {
                Verdict::False if (2..=DECIDED_PAIRS).contains(&pairs) => {
                    self.verdict(left, right, step)
                }
                likely => Ok(likely),
            };
            let (commonest, mut row) = (
                verdict(left.candidates.first(), right.candidates.first())?,
                Vec::new(),
            );
            for own in right.options() {
                let costs =
                    left.options()
                        .zip(&paths[paths.len() - 1])
                        .map(|(before, (cost, _))| {
                            Ok(Cost {
                                rarity: cost.rarity + rarity(own),
                                ..cost.after(verdict(before, own)?, commonest)
                            })
                        });
                row.extend(
                    costs
                        .collect::<Result<Vec<_>>>()?
                        .into_iter()
                        .zip(0..)
                        .min(),
                );
            }
            paths.push(row);
        }
        let mut chosen = paths[steps.len()].iter().position_min().unwrap_or(0);
        for (side, row) in sides.iter_mut().zip(&paths).rev() {
            (side.chosen, chosen) = (chosen, row[chosen].1);
        }
        for (step, (left, right)) in steps.iter_mut().zip(sides.iter().tuple_windows()) {
            step.verdict = self.verdict(left.candidate(), right.candidate(), step)?;
        }
        Ok(())
    }
}

/// The verdict by the forms of two values alone, which is quick and nearly always right.
fn likely_verdict(left: Option<&Candidate>, right: Option<&Candidate>) -> Verdict {
    let left = left.and_then(|left| left.values.last()?.as_ref());
    match left.zip(right.and_then(|right| right.values.first()?.as_ref())) {
        Some((left, right)) if left == right => Verdict::Holds,
        Some(_) => Verdict::False,
        None => Verdict::Unchecked,
    }
}
