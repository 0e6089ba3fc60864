//! Equations that are no identities and are not meant to be: conditions, data, and equations to solve.

use itertools::Itertools;
use num_traits::ToPrimitive;

use super::Document;
use super::claims::Draft;
use super::sides::Candidate;
use crate::document::tex::{self, Chain, Piece};
use crate::engine::model::{Assumption, Model, Term, TermKind};
use crate::language::syntax::{Assignment, Expr, ExprKind, Function, mentions, renamed};
use crate::verify::Verdict;

impl Document<'_> {
    /// Why the false `step` reads as something other than a claim.
    pub(super) fn not_a_claim(
        &self,
        chain: &Chain,
        draft: &Draft,
        step: usize,
    ) -> Option<&'static str> {
        let (left, right) = (
            draft.sides[step].candidate()?,
            draft.sides[step + 1].candidate()?,
        );
        let model = &self.program.model;
        let is_plain = |side: &Candidate| !side.term.has_moment && !is_random(model, &side.term);
        let (is_first, is_last) = (draft.sides[step].is_subject, step + 1 == draft.steps.len());
        let is_set_to_zero = is_last && right.reading.expr.to_string() == "0";
        let is_lone_algebra = draft.steps.len() == 1 && is_plain(left) && is_plain(right);
        let is_solved = chain.setting.is_solved
            || chain.has_derivative()
            || chain.leads_on && !left.term.has_moment;
        // "It is least when a = ..." does assert something.
        let is_supposed = chain.setting.is_supposed
            && (chain.is_inline || draft.steps.len() == 1)
            && !left
                .term
                .parts()
                .iter()
                .any(|part| matches!(part.kind, TermKind::Argmin(..)));
        let is_data = is_first && is_summary(&left.term) && is_number(&right.reading.expr)
            || is_random(model, &left.term)
                && !left.term.has_moment
                && is_number(&right.reading.expr)
                && right.reading.expr.to_string().contains('.');
        Some(if chain.is_conditional {
            "it is stated under a condition, which was not read"
        } else if is_supposed {
            "the prose supposes it, and does not assert it"
        } else if is_set_to_zero && is_solved || is_lone_algebra && chain.setting.is_solved {
            "it is an equation to solve, and not an identity"
        } else if is_first
            && is_one_symbol(&left.term)
            && is_plain(right)
            && !share_a_symbol(&left.term, &right.term)
        {
            "it gives a parameter a value, which is a condition or a solution and not an identity"
        } else if is_data {
            "it gives the data a value, which is a condition or an observation and not an identity"
        } else if is_first
            && tex::is_bare(&draft.sides[step].pieces)
            && is_sample_moment(left, right)
        {
            "it seems to define a sample's variance or covariance, and not to state the model's"
        } else if self.is_worked_example(left, right, &draft.steps[step].assumptions) {
            "it gives a number for what depends on the parameters, as a worked example does"
        } else if is_rounding(&left.reading.expr, &right.reading.expr) {
            "its numbers agree up to rounding"
        } else {
            return None;
        })
    }

    /// `Var(X) = 24` is no slip for `sigma^2`, although 0 or 1 may be.
    fn is_worked_example(
        &self,
        left: &Candidate,
        right: &Candidate,
        assumed: &[Assumption],
    ) -> bool {
        let has_parameter = |value: Expr| {
            let mut parameters = self.program.model.parameters.iter();
            parameters.any(|parameter| !parameter.is_size && mentions(&value, &parameter.name))
        };
        numeric(&right.reading.expr).is_some_and(|number| number != 0.0 && number.abs() != 1.0)
            && self
                .checker
                .value(&left.term, assumed)
                .is_ok_and(|value| value.is_ok_and(has_parameter))
    }

    /// A condition in the chain's sentence, such as `\mu = 0` or `i = j`, under which the false `step` holds.
    pub(super) fn saving_condition(
        &self,
        place: usize,
        draft: &Draft,
        step: usize,
    ) -> Option<String> {
        let chains = &self.mathematics.chains;
        let others = self
            .sentence(place)
            .filter(|&other| other != place)
            .map(|other| &chains[other]);
        let others = others
            .filter(|other| !other.setting.is_denied)
            .collect_vec();
        let [left, right] = [step, step + 1].map(|side| draft.sides[side].candidate());
        let (sides, assumed) = (
            [&left?.reading.expr, &right?.reading.expr],
            &draft.steps[step].assumptions,
        );
        let holds = |sides: [&Expr; 2], assignments: &[Assignment]| {
            let [left, right] = sides.map(|side| self.program.side(side).ok());
            let premises = assignments.iter().cloned().map(Into::into).collect_vec();
            let assumptions = self.program.assuming(assumed, &premises).ok()?;
            let decision = self
                .checker
                .decide(&left?.term, &right?.term, &assumptions)
                .ok()?;
            (decision.verdict() == Verdict::Holds).then_some(())
        };

        let mut equal_indices = others
            .iter()
            .filter_map(|other| self.lexicon.equal_indices(other));
        let for_one_cell = |(kept, other): &(String, String)| {
            holds(sides.map(|side| renamed(side, other, kept)).each_ref(), &[]).is_some()
        };
        if let Some((kept, other)) = equal_indices.find(for_one_cell) {
            return Some(format!(
                "it holds for {kept} = {other}, which its sentence speaks of"
            ));
        }
        let assignments = others
            .iter()
            .filter_map(|other| self.assignment(other))
            .collect_vec();
        let mut choices = assignments
            .chunks(1)
            .chain((assignments.len() > 1).then_some(&assignments[..]));
        let saving = choices
            .find(|assignments| holds(sides, assignments).is_some())?
            .iter()
            .join(", ");
        Some(format!(
            "it holds if {saving}, which its sentence speaks of but the model does not assume"
        ))
    }

    /// The chain as `name = value`, if its first side is a name or the square of one.
    fn assignment(&self, chain: &Chain) -> Option<Assignment> {
        let read = |side: &Vec<Piece>| self.plain_reading(side).map(|reading| reading.expr);
        let (subject, value) = (read(chain.sides.first()?)?, read(chain.sides.last()?)?);
        let (subject, value) = match subject.kind {
            ExprKind::Pow(base, power) if power.to_string() == "2" => {
                (*base, Expr::call(Function::Sqrt, vec![value]))
            }
            _ => (subject, value),
        };
        match subject.kind {
            ExprKind::Name(name, indices) if indices.is_empty() => Some(Assignment { name, value }),
            _ => None,
        }
    }
}

/// `a`, `a^2` or `1/a`, for a parameter `a`.
fn is_one_symbol(term: &Term) -> bool {
    match &term.kind {
        TermKind::Symbol(_) => true,
        TermKind::Pow(base, _) => is_one_symbol(base),
        TermKind::Mul(factors) => {
            matches!(&factors[..], [one, rest] if matches!(one.kind, TermKind::Number(_))
                && matches!(rest.kind, TermKind::Pow(_, -1))
                && is_one_symbol(rest))
        }
        _ => false,
    }
}

fn share_a_symbol(left: &Term, right: &Term) -> bool {
    let symbols = |term: &Term| {
        let symbol = |part: &Term| {
            if let TermKind::Symbol(own) = &part.kind {
                Some(own.clone())
            } else {
                None
            }
        };
        term.parts().into_iter().filter_map(symbol).collect_vec()
    };
    let left = symbols(left);
    symbols(right).iter().any(|symbol| left.contains(symbol))
}

/// A variable, or a total or a mean of products of variables: `\sum_i w_i` or `\bar x`.
fn is_summary(term: &Term) -> bool {
    let parts = term.parts();
    let is_simple = |part: &&Term| {
        use TermKind::{Mul, Number, Pow, Sum, Symbol, Variable};
        matches!(
            part.kind,
            Variable(..) | Sum(_) | Mul(_) | Pow(..) | Symbol(_) | Number(_)
        )
    };
    parts.iter().all(is_simple)
        && parts
            .iter()
            .any(|part| matches!(part.kind, TermKind::Variable(..)))
}

/// `Var(x)` or `Cov(x, y)` on the left, and a sum over the data on the right.
fn is_sample_moment(left: &Candidate, right: &Candidate) -> bool {
    matches!(
        left.reading.expr.kind,
        ExprKind::Call {
            function: Function::Var | Function::Cov,
            ..
        }
    ) && !right.term.has_moment
        && right
            .term
            .parts()
            .iter()
            .any(|part| matches!(part.kind, TermKind::Variable(..)))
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
    term.parts()
        .iter()
        .any(|part| matches!(part.kind, TermKind::Variable(id, _) if model.draw_of(id).is_some()))
}

/// Whether both sides are numerals that are within 1% or half of the last decimal place, and need not be whole.
fn is_rounding(left: &Expr, right: &Expr) -> bool {
    let Some((exact, rounded)) = numeric(left).zip(numeric(right)) else {
        return false;
    };
    let shown = right.to_string();
    let decimals = shown
        .split_once('.')
        .map(|(_, rest)| rest.chars().take_while(char::is_ascii_digit).count());
    let last_place = decimals.map_or(0.0, |decimals| 0.1_f64.powi(decimals as i32));
    format!("{left}{right}").contains(['.', '/', 's'])
        && (exact - rounded).abs() <= (exact.abs() / 100.0).max(last_place / 2.0)
}

fn numeric(expr: &Expr) -> Option<f64> {
    match &expr.kind {
        ExprKind::Number(number) => number.to_f64(),
        ExprKind::Add(terms) => terms.iter().map(numeric).sum(),
        ExprKind::Mul(factors) => factors.iter().map(numeric).product(),
        ExprKind::Neg(inner) => Some(-numeric(inner)?),
        ExprKind::Reciprocal(inner) => Some(numeric(inner)?.recip()),
        ExprKind::Pow(base, power) => Some(numeric(base)?.powf(numeric(power)?)),
        ExprKind::Call {
            function: Function::Sqrt,
            arguments,
            ..
        } => Some(numeric(arguments.first()?)?.sqrt()),
        _ => None,
    }
}
