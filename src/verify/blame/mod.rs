//! Tells the false steps where an error enters from those that only carry one on.

mod numbering;
mod quantity;
mod sources;
mod symmetry;
mod trial;

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Checker, Verdict};
use crate::engine::model::{AssumptionSet, Term};
use crate::language::program::Claim;
use sources::Sources;
use trial::Trial;

/// Work for the search on one step.
const WORK: u64 = 10_000_000;

/// Why a step is false.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cause {
    Root,
    /// It holds once the values that these claims state are put in.
    Inherited(Vec<usize>),
    /// The search passed its limit. The step counts as a root, since nothing is known to excuse it.
    Untraced,
}

pub(crate) struct Blame<'a> {
    checker: &'a Checker<'a>,
    claims: &'a [Claim],
    verdicts: Vec<Verdict>,
    by_assumptions: RefCell<FxHashMap<AssumptionSet, Rc<Sources>>>,
}

impl<'a> Blame<'a> {
    /// `verdicts` has, for each claim, the verdict on its first side against its last. A claim that is
    /// unchecked is no source.
    pub fn new(checker: &'a Checker<'a>, claims: &'a [Claim], verdicts: Vec<Verdict>) -> Self {
        Self {
            checker,
            claims,
            verdicts,
            by_assumptions: RefCell::default(),
        }
    }

    /// The cause of one false step of a claim, taken on its own.
    pub fn cause(&self, claim: usize, left: &Term, right: &Term) -> Cause {
        self.cause_among(claim, [left, right], &|_| true)
    }

    /// The cause of each false step, given as its claim and its place in it, in order. Every inherited one
    /// leads back to a root: where steps would excuse one another, the first of them is the root.
    pub fn causes(&self, steps: &[(usize, usize)]) -> Vec<Cause> {
        let sides =
            |at: usize| [0, 1].map(|side| &self.claims[steps[at].0].sides[steps[at].1 + side].term);
        let first_step = |claim: usize| {
            Some(steps.partition_point(|step| step.0 < claim))
                .filter(|&at| steps.get(at).is_some_and(|step| step.0 == claim))
        };
        let is_false = |claim: usize| self.verdicts[claim] == Verdict::False;
        let has_a_step = |claim: usize| !is_false(claim) || first_step(claim).is_some();
        let mut causes = (0..steps.len())
            .map(|at| self.cause_among(steps[at].0, sides(at), &has_a_step))
            .collect_vec();

        // Whether a claim is known to lead back to a root.
        let mut is_traced = vec![false; self.claims.len()];
        for start in 0..steps.len() {
            let mut path = vec![start];
            while let Some(&at) = path.last() {
                let from = if let Cause::Inherited(from) = &causes[at] {
                    &from[..]
                } else {
                    &[]
                };
                let Some(next) = from
                    .iter()
                    .find(|&&claim| is_false(claim) && !is_traced[claim])
                    .and_then(|&claim| first_step(claim))
                else {
                    is_traced[steps[at].0] = true;
                    path.pop();
                    continue;
                };
                let Some(circle) = path.iter().position(|&earlier| earlier == next) else {
                    path.push(next);
                    continue;
                };
                let is_safe = |claim: usize| !is_false(claim) || is_traced[claim];
                let retried = path[circle..]
                    .iter()
                    .map(|&at| (at, self.cause_among(steps[at].0, sides(at), &is_safe)));
                let way_out =
                    retried.min_by_key(|(at, cause)| (!matches!(cause, Cause::Inherited(_)), *at));
                let (at, cause) = way_out.expect("a circle has a step");
                causes[at] = cause;
                path.truncate(path.iter().take_while(|&&earlier| earlier != at).count() + 1);
            }
        }
        causes
    }

    fn cause_among(
        &self,
        claim: usize,
        [left, right]: [&Term; 2],
        is_allowed: &dyn Fn(usize) -> bool,
    ) -> Cause {
        let (assumptions, budget) = (
            &self.claims[claim].assumptions,
            self.checker.engine.ring.budget,
        );
        let Ok(plain) = &self.checker.engine.assuming(assumptions) else {
            return Cause::Untraced;
        };
        let key = AssumptionSet::of(assumptions);
        let gather = || {
            Rc::new(budget.aside(u64::MAX, || {
                Sources::new(plain, self.claims, &self.verdicts)
            }))
        };
        let sources = self
            .by_assumptions
            .borrow_mut()
            .entry(key)
            .or_insert_with(gather)
            .clone();
        budget.aside(WORK, || {
            let own = sources
                .spellings(plain, &self.claims[claim])
                .into_iter()
                .map(|(quantity, ..)| quantity)
                .collect_vec();
            let search = |is_allowed: &dyn Fn(usize) -> bool| {
                Trial {
                    sources: &sources,
                    plain,
                    claim,
                    own: &own,
                    is_allowed,
                    state: RefCell::default(),
                }
                .run(left, right)
            };
            let mut from = match search(is_allowed) {
                Ok(Some(from)) => from,
                Ok(None) => return Cause::Root,
                Err(_) => return Cause::Untraced,
            };
            // A value that cancels between the sides was not needed.
            for spare in from.clone() {
                if from.len() > 1
                    && let Ok(Some(fewer)) =
                        search(&|claim| claim != spare && from.contains(&claim))
                {
                    from = fewer;
                }
            }
            Cause::Inherited(from)
        })
    }
}
