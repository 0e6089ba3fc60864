//! The steps that come out false but may not be errors. A false alarm costs more than an unchecked step.

use super::Document;
use super::claims::Draft;
use crate::base::limits::READINGS;
use crate::verify::Verdict;

impl Document<'_> {
    /// Looks over the draft of the chain at `place`.
    pub(super) fn withhold_doubtful(&self, place: usize, draft: &mut Draft) {
        for step in 0..draft.steps.len() {
            if draft.steps[step].verdict == Verdict::False && draft.steps[step].withheld.is_none() {
                draft.steps[step].withheld = self
                    .side_doubt(draft, step, step)
                    .or_else(|| self.side_doubt(draft, step, step + 1))
                    .or_else(|| {
                        self.not_a_claim(&self.mathematics.chains[place], draft, step)
                            .map(str::to_owned)
                    })
                    .or_else(|| self.saving_condition(place, draft, step));
            }
        }
    }

    /// Why the chosen reading of side `at` is not sure enough to make `step` false.
    fn side_doubt(&self, draft: &Draft, step: usize, at: usize) -> Option<String> {
        let (side, chosen) = (&draft.sides[at], draft.sides[at].candidate()?);
        let other_step = if at == step {
            step.checked_sub(1)
        } else {
            Some(at)
        };
        // A reading under which the side's other step holds is no longer in doubt.
        if other_step
            .and_then(|other| draft.steps.get(other))
            .is_some_and(|other| other.verdict == Verdict::Holds)
        {
            return None;
        }
        if let Some(guess) = chosen.reading.guess {
            return Some(guess.to_owned());
        }
        if side.has_more {
            return Some(format!(
                "a side has more readings than the limit of {READINGS}"
            ));
        }
        let mut mended = side
            .candidates
            .iter()
            .filter(|other| other.reading.is_only_mended);
        let first = mended.next()?;
        let differs = mended.any(|other| {
            self.verdict(Some(first), Some(other), &draft.steps[step])
                .ok()
                != Some(Verdict::Holds)
        });
        differs.then(|| "its brackets do not pair, and could be mended in several ways".to_owned())
    }
}
