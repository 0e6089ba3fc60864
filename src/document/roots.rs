//! Among readings that leave equally many false steps, prefers those whose errors come from elsewhere.

use itertools::Itertools;

use super::Document;
use super::claims::Draft;
use super::sides::Candidate;
use crate::base::error::Result;
use crate::language::program::Claim;
use crate::verify::{Blame, Cause, Verdict};

/// The most readings of one side whose errors are traced.
const TRACED: usize = 8;

impl Document<'_> {
    pub(super) fn prefer_fewer_roots(&self, drafts: &mut [Draft]) -> Result<()> {
        let has_false = |draft: &Draft| {
            draft
                .steps
                .iter()
                .any(|step| step.verdict == Verdict::False)
        };
        if !drafts.iter().any(|draft| {
            has_false(draft) && draft.sides.iter().any(|side| side.candidates.len() > 1)
        }) {
            return Ok(());
        }
        let by_draft = drafts.iter().map(Draft::claims).collect_vec();
        let claims = by_draft.concat();
        let ends = |Claim {
                        sides, assumptions, ..
                    }: &Claim| {
            Ok(self
                .checker
                .decide(&sides[0].term, &sides[sides.len() - 1].term, assumptions)?
                .verdict())
        };
        let blame = Blame::new(
            &self.checker,
            &claims,
            claims.iter().map(ends).collect::<Result<_>>()?,
        );
        let mut numbers = 0..;
        for (draft, own) in drafts.iter_mut().zip(&by_draft) {
            let owners = own
                .iter()
                .zip(&mut numbers)
                .flat_map(|(claim, number)| vec![number; claim.steps.len()]);
            let owners = owners.collect_vec();
            for at in 0..draft.sides.len() {
                self.reconsider(draft, at, &|step, left, right| {
                    blame.cause(owners[step], &left.term, &right.term)
                })?;
            }
        }
        Ok(())
    }

    /// Changes the reading of side `at`, if another gives its steps the same verdicts and fewer roots.
    fn reconsider(
        &self,
        draft: &mut Draft,
        at: usize,
        cause: &dyn Fn(usize, &Candidate, &Candidate) -> Cause,
    ) -> Result<()> {
        let (side, beside) = (
            &draft.sides[at],
            at.saturating_sub(1)..draft.steps.len().min(at + 1),
        );
        let steps = &draft.steps[beside.clone()];
        let verdicts = steps.iter().map(|step| step.verdict).collect_vec();
        if !verdicts.contains(&Verdict::False) || steps.iter().any(|step| step.withheld.is_some()) {
            return Ok(());
        }
        let pair = |step: usize, place: usize| {
            [step, step + 1].map(|own| {
                if own == at {
                    side.candidates.get(place)
                } else {
                    draft.sides[own].candidate()
                }
            })
        };
        let verdicts_with = |place| -> Result<Vec<_>> {
            beside
                .clone()
                .map(|step| {
                    let [left, right] = pair(step, place);
                    self.verdict(left, right, &draft.steps[step])
                })
                .collect()
        };
        let is_sure =
            |place: &usize| side.candidates[*place].reading.is_sure() && *place != side.chosen;
        let mut tied = vec![(side.chosen, verdicts.clone())];
        for place in (0..side.candidates.len()).filter(is_sure).take(TRACED) {
            let own = verdicts_with(place)?;
            if own == verdicts {
                tied.push((place, own));
            }
        }
        if tied.len() == 1 {
            return Ok(());
        }
        let roots = |(place, verdicts): &(usize, Vec<Verdict>)| {
            let is_root = |(step, verdict): &(usize, &Verdict)| match (verdict, pair(*step, *place))
            {
                (Verdict::False, [Some(left), Some(right)]) => {
                    !matches!(cause(*step, left, right), Cause::Inherited(_))
                }
                _ => false,
            };
            beside.clone().zip(verdicts).filter(is_root).count()
        };
        if let Some((place, verdicts)) = tied.into_iter().min_by_key(roots) {
            draft.sides[at].chosen = place;
            draft.steps[beside]
                .iter_mut()
                .zip(verdicts)
                .for_each(|(step, verdict)| step.verdict = verdict);
        }
        Ok(())
    }
}
