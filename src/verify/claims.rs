//! Checks every claim of one program, and derives what it asks for.

use itertools::Itertools;

use super::blame::{Blame, Cause};
use super::checker::{Checker, Decision, Mismatch};
use super::findings::{CheckedClaim, Derived, Fault, Finding, Verdict};
use crate::base::error::Result;
use crate::engine::model::{Index, TermKind};
use crate::engine::moments::Cells;
use crate::language::program::{Claim, Request, Side};

impl Decision {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Holds => Verdict::Holds,
            Self::False(_) => Verdict::False,
            Self::Unchecked(_) => Verdict::Unchecked,
        }
    }
}

impl Checker<'_> {
    /// Decides all the claims, since any may be a source, and explains those that are `wanted`.
    pub fn claims(&self, wanted: &[bool]) -> Result<Vec<CheckedClaim>> {
        let claims = &self.program.claims;
        self.engine.assuming(&[])?;
        let decisions: Vec<_> = claims.iter().map(|claim| self.steps(claim)).try_collect()?;
        let verdicts: Vec<_> = claims
            .iter()
            .zip(&decisions)
            .map(|(claim, steps)| self.ends(claim, steps))
            .try_collect()?;
        let false_steps = decisions.iter().enumerate().flat_map(|(claim, steps)| {
            steps
                .iter()
                .positions(|step| step.verdict() == Verdict::False)
                .map(move |step| (claim, step))
        });
        let false_steps = false_steps.collect_vec();
        let causes = Blame::new(self, claims, verdicts.clone()).causes(&false_steps);

        let mut checked = Vec::new();
        for (index, claim) in claims
            .iter()
            .enumerate()
            .filter(|(index, _)| wanted[*index])
        {
            let hides_an_error = verdicts[index] == Verdict::False
                && decisions[index]
                    .iter()
                    .all(|step| step.verdict() != Verdict::False);
            let finding = |(step, decision): (usize, &Decision)| match decision {
                Decision::Holds => Ok(Finding::Holds),
                Decision::Unchecked(reason) if hides_an_error => Ok(Finding::Unchecked(format!(
                    "{reason}; but the chain's first and last sides differ, so it has an error"
                ))),
                Decision::Unchecked(reason) => Ok(Finding::Unchecked(reason.to_string())),
                Decision::False(mismatch) => {
                    let cause =
                        &causes[false_steps.partition_point(|&other| other < (index, step))];
                    self.fault(claim, step, mismatch, cause)
                        .map(|fault| Finding::False(Box::new(fault)))
                }
            };
            let findings = decisions[index]
                .iter()
                .enumerate()
                .map(finding)
                .try_collect()?;
            let value = self.value(&claim.sides[0].term, &claim.assumptions)?.ok();
            checked.push(CheckedClaim {
                index,
                verdict: verdicts[index],
                value,
                findings,
            });
        }
        Ok(checked)
    }

    fn steps(&self, claim: &Claim) -> Result<Vec<Decision>> {
        self.expect_steps(claim.steps.len());
        claim
            .sides
            .windows(2)
            .map(|sides| self.decide(&sides[0].term, &sides[1].term, &claim.assumptions))
            .collect()
    }

    /// The verdict on the first side against the last.
    fn ends(&self, claim: &Claim, steps: &[Decision]) -> Result<Verdict> {
        if let [only] = steps {
            return Ok(only.verdict());
        }
        Ok(self
            .decide(
                &claim.sides[0].term,
                &claim.sides[steps.len()].term,
                &claim.assumptions,
            )?
            .verdict())
    }

    fn fault(
        &self,
        claim: &Claim,
        step: usize,
        mismatch: &Mismatch,
        cause: &Cause,
    ) -> Result<Fault> {
        let evaluator = self.engine.assuming(&claim.assumptions)?;
        let sides = [&claim.sides[step], &claim.sides[step + 1]];
        // An unknown moment may stand on both sides and cancel.
        let value = |side: &Side| {
            self.value(&side.term, &claim.assumptions)
                .map(|value| value.unwrap_or(side.expr.clone()))
        };
        let from = if let Cause::Inherited(from) = cause {
            &from[..]
        } else {
            &[]
        };
        let hint = match cause {
            Cause::Untraced => Some(
                "the search for an earlier source of this error passed the work limit".to_owned(),
            ),
            Cause::Inherited(_) => None,
            Cause::Root => self.hint(&evaluator, sides[1], &mismatch.difference),
        };
        Ok(Fault {
            left: value(sides[0])?,
            right: value(sides[1])?,
            difference: self.readable.expr(&evaluator, &mismatch.difference),
            from: from
                .iter()
                .map(|&source| self.program.claims[source].name.clone())
                .collect(),
            witness: self.witness(&evaluator, sides, &mismatch.gap),
            holds_if: self.holds_if(&evaluator, sides, &mismatch.difference),
            hint,
        })
    }

    pub fn derive(&self, request: &Request, with_working: bool) -> Result<Derived> {
        let Request {
            name,
            assumptions,
            side,
        } = request;
        self.expect_steps(1);
        let (evaluator, model) = (self.engine.assuming(assumptions)?, &self.program.model);
        let value = self.value(&side.term, assumptions)?;
        let needs = side
            .term
            .parts()
            .into_iter()
            .filter_map(|part| match &part.kind {
                TermKind::Unbiased(target)
                    if value.is_ok()
                        && !part
                            .indices
                            .iter()
                            .any(|index| matches!(index, Index::Bound(_))) =>
                {
                    evaluator.cells_needed(target, &Cells::new()).ok()
                }
                _ => None,
            });
        let least = needs
            .flatten()
            .into_grouping_map()
            .max()
            .into_iter()
            .sorted();
        Ok(Derived {
            name: name.clone(),
            expr: side.expr.clone(),
            assumptions: assumptions
                .iter()
                .map(|assumed| assumed.text.clone())
                .collect(),
            least_sizes: least
                .map(|(block, cells)| (model.name_of(&model.size_of(block)), cells))
                .collect(),
            working: (with_working && value.is_ok()).then(|| self.working(&evaluator, &side.expr)),
            value: value.map_err(|reason| reason.to_string()),
        })
    }
}
