//! The steps that come out false but may not be errors. A false alarm costs more than an unchecked step.

use rustc_hash::FxHashSet;

use super::Document;
use super::claims::Draft;
use super::sides::Alternatives;
use crate::limits::READINGS;
use crate::model::{Model, Term, TermKind};
use crate::syntax::{Expr, ExprKind};
use crate::tex::Chain;
use crate::verify::Verdict;

impl Document<'_> {
    pub(super) fn withhold_doubtful(&self, chain: &Chain, draft: &mut Draft) {
        let is_conditional = chain.is_conditional;
        for at in 0..draft.steps.len() {
            if draft.steps[at].verdict != Verdict::False || draft.steps[at].withheld.is_some() {
                continue;
            }
            let condition =
                is_conditional.then(|| "it is stated under a condition, which was not read".to_owned());
            draft.steps[at].withheld = condition
                .or_else(|| self.side_doubt(draft, at, at))
                .or_else(|| self.side_doubt(draft, at, at + 1))
                .or_else(|| self.condition(&draft.sides[at], &draft.sides[at + 1]).map(str::to_owned));
        }
    }

    /// Why the chosen reading of side `at` is not sure enough to make `step` false.
    fn side_doubt(&self, draft: &Draft, step: usize, at: usize) -> Option<String> {
        let (side, chosen) = (&draft.sides[at], draft.sides[at].candidate()?);
        let other_step = if at == step { step.checked_sub(1) } else { Some(at) };
        let is_confirmed = other_step
            .and_then(|other| draft.steps.get(other))
            .is_some_and(|other| other.verdict == Verdict::Holds);
        if let Some(guess) = chosen.reading.guess {
            return Some(guess.to_owned());
        }
        if is_confirmed {
            return None;
        }
        if side.has_more {
            return Some(format!("a side has more readings than the limit of {READINGS}"));
        }
        let mut mended = side.candidates.iter().filter(|other| other.reading.is_only_mended);
        let first = mended.next()?;
        let differs = mended.any(|other| {
            self.verdict(Some(first), Some(other), &draft.steps[step]).ok() != Some(Verdict::Holds)
        });
        differs.then(|| "its brackets do not pair, and could be mended in several ways".to_owned())
    }

    /// Why an equation that is no identity reads as a condition, and not as a claim.
    fn condition(&self, left: &Alternatives, right: &Alternatives) -> Option<&'static str> {
        let (model, subject, value) = (&self.program.model, left.candidate()?, right.candidate()?);
        let is_plain = |term: &Term| !term.has_moment && !is_random(model, term);
        if !left.is_subject || !is_plain(&subject.term) || !is_plain(&value.term) {
            return None;
        }
        let is_defined = |term: &Term| matches!(term.kind, TermKind::Let(..));
        if is_one_symbol(&subject.term) {
            Some("it gives a parameter a value, which is a condition or a solution and not an identity")
        } else if matches!(&subject.term.kind, TermKind::Sum(sum) if is_constant_of_cell(&sum.body) && !is_defined(&sum.body))
            && is_number(&value.reading.expr)
        {
            Some("it is a condition on the cells' constants, and not an identity")
        } else {
            None
        }
    }
}

/// `a`, `a^2` or `1/a`.
fn is_one_symbol(term: &Term) -> bool {
    match &term.kind {
        TermKind::Symbol(_) => true,
        TermKind::Pow(base, _) => is_one_symbol(base),
        TermKind::Mul(factors) => {
            matches!(&factors[..], [one, rest] if matches!(one.kind, TermKind::Number(_)) && matches!(rest.kind, TermKind::Pow(_, -1)) && is_one_symbol(rest))
        }
        _ => false,
    }
}

fn is_constant_of_cell(term: &Term) -> bool {
    match &term.kind {
        TermKind::Variable(..) => true,
        TermKind::Mul(factors) => factors.iter().all(is_constant_of_cell),
        TermKind::Pow(base, _) => is_constant_of_cell(base),
        _ => false,
    }
}

pub(super) fn is_number(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Number(_) => true,
        ExprKind::Neg(inner) | ExprKind::Reciprocal(inner) => is_number(inner),
        ExprKind::Mul(factors) => factors.iter().all(is_number),
        _ => false,
    }
}

fn is_random(model: &Model, term: &Term) -> bool {
    let (mut waiting, mut seen) = (vec![term], FxHashSet::default());
    while let Some(term) = waiting.pop() {
        if matches!(term.kind, TermKind::Variable(id, _) if model.draw_of(id).is_some()) {
            return true;
        }
        waiting.extend(term.kind.children().into_iter().filter(|child| seen.insert(child.id())));
    }
    false
}
