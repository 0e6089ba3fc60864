//! What helps an author to mend a false step: assumptions under which it holds, and simple slips.

use itertools::Itertools;

use super::checker::{Checker, Decision};
use crate::base::error::excerpt;
use crate::engine::algebra::{Poly, Value, Var};
use crate::engine::model::Symbol;
use crate::engine::moments::{Atom, Cells, Evaluator, Outcome};
use crate::language::program::Side;
use crate::language::syntax::{Assignment, ExprKind};

const WORK: u64 = 2_000_000;
/// A condition or a factor counts as simple up to this many terms.
const SIMPLE: usize = 3;

impl Checker<'_> {
    /// Each candidate is confirmed by deciding the step again under it.
    pub(super) fn holds_if(
        &self,
        evaluator: &Evaluator,
        [left, right]: [&Side; 2],
        difference: &Value,
    ) -> Vec<String> {
        let holds = |settings: &[(Symbol, Value)]| {
            let assignment = |(symbol, value): &(Symbol, Value)| Assignment {
                name: self.program.model.name_of(symbol).as_str().into(),
                value: self.readable.expr(evaluator, value),
            };
            let assignments = settings.iter().map(assignment).collect_vec();
            let assumptions = self
                .program
                .assuming(evaluator.assumptions(), &assignments)
                .ok()?;
            let decision = self.decide(&left.term, &right.term, &assumptions).ok()?;
            matches!(decision, Decision::Holds).then(|| assignments.iter().join(", "))
        };
        evaluator.ring.budget.aside(WORK, || {
            let singles = solutions(evaluator, difference).unwrap_or_default();
            let found = singles
                .iter()
                .filter_map(|single| holds(std::slice::from_ref(single)))
                .take(SIMPLE)
                .collect_vec();
            if !found.is_empty() {
                return found;
            }
            let parameters = parameters(evaluator, difference.numerator())
                .into_iter()
                .take(12)
                .collect_vec();
            let clears = |pair: &[&(Var, Symbol)]| {
                let mut monomials = difference
                    .numerator()
                    .terms()
                    .iter()
                    .map(|(monomial, _)| monomial);
                monomials.all(|monomial| pair.iter().any(|(var, _)| monomial.power_of(*var) > 0))
            };
            let pairs = parameters
                .iter()
                .combinations(2)
                .filter(|pair| clears(pair));
            let zeros = pairs.map(|pair| {
                pair.iter()
                    .map(|(_, symbol)| (symbol.clone(), 0.into()))
                    .collect_vec()
            });
            zeros.filter_map(|zeros| holds(&zeros)).take(1).collect()
        })
    }

    /// A factor or a sign, on a whole side or on one of its terms.
    pub(super) fn hint(
        &self,
        evaluator: &Evaluator,
        right: &Side,
        difference: &Value,
    ) -> Option<String> {
        // What `part` of the right side must be multiplied by to mend the step.
        let factor = |part: &Value, difference: &Value| {
            let factor = evaluator
                .ring
                .add(&ratio(evaluator, difference, part)?, &1.into())
                .ok()?;
            (factor.numerator().terms().len() <= SIMPLE).then_some(factor)
        };
        let value = |term| evaluator.value(term, &Cells::new()).ok();
        let written = |factor: &Value| self.readable.expr(evaluator, factor);
        evaluator.ring.budget.aside(WORK, || {
            match factor(&value(&right.term)?, difference) {
                Some(factor) if factor == (-1).into() => {
                    return Some("the two sides differ only in sign".to_owned());
                }
                Some(factor) if !factor.is_zero() => {
                    return Some(format!(
                        "the right side is off by a factor: multiplied by {}, it is right",
                        written(&factor)
                    ));
                }
                _ => {}
            }
            let ExprKind::Add(exprs) = &right.expr.kind else {
                return None;
            };
            let mut mendings =
                exprs
                    .iter()
                    .zip(right.term.kind.children())
                    .filter_map(|(expr, term)| {
                        Some((
                            excerpt(expr.to_string().trim_start_matches('-')),
                            factor(&value(term)?, difference)?,
                        ))
                    });
            // With several terms to choose from, naming one would be a guess.
            let (term, factor) = mendings.next().filter(|_| mendings.next().is_none())?;
            Some(match factor {
                _ if factor == (-1).into() => format!("it holds if the term {term} changes sign"),
                _ if factor.is_zero() => format!("it holds without the term {term}"),
                _ => format!(
                    "it holds if the term {term} is multiplied by {}",
                    written(&factor)
                ),
            })
        })
    }
}

fn symbol_of(evaluator: &Evaluator, var: Var) -> Option<Symbol> {
    if let Atom::Symbol(symbol) = &evaluator.atoms.get(var).atom {
        Some(symbol.clone())
    } else {
        None
    }
}

fn parameters(evaluator: &Evaluator, poly: &Poly) -> Vec<(Var, Symbol)> {
    let symbols = poly
        .vars()
        .into_iter()
        .filter_map(|var| Some((var, symbol_of(evaluator, var)?)));
    symbols
        .filter(|(var, _)| !evaluator.atoms.is_size(*var))
        .sorted_by(|a, b| a.1.cmp(&b.1))
        .collect()
}

/// For each short factor of the difference, a value of one symbol that makes it zero.
fn solutions(evaluator: &Evaluator, difference: &Value) -> Outcome<Vec<(Symbol, Value)>> {
    let ring = &evaluator.ring;
    let factored = difference.numerator().factored(ring.budget)?;
    let dividing = parameters(evaluator, &factored.monomial.clone().into());
    let zeros = dividing
        .into_iter()
        .filter(|(var, _)| factored.monomial.power_of(*var) > 0);
    let mut solutions = zeros
        .map(|(_, symbol)| (symbol, Value::from(0)))
        .collect_vec();
    for (factor, _) in factored
        .factors
        .iter()
        .filter(|(factor, _)| factor.terms().len() <= SIMPLE)
    {
        let vars = factor.vars();
        let Some(symbols) = vars
            .iter()
            .map(|&var| symbol_of(evaluator, var))
            .collect::<Option<Vec<_>>>()
        else {
            continue;
        };
        let is_count = vars.iter().all(|&var| evaluator.atoms.is_size(var));
        let candidates = vars
            .iter()
            .zip(symbols)
            .filter(|(var, _)| evaluator.atoms.is_size(**var) == is_count);
        let linear = candidates
            .sorted_by(|a, b| b.1.cmp(&a.1))
            .find_map(|(&var, symbol)| {
                let ((power, slope), (_, rest)) = factor
                    .collect_by(|own| own == var)
                    .into_iter()
                    .collect_tuple()?;
                (power.degree() == 1 && slope.terms().len() == 1).then_some((symbol, slope, rest))
            });
        // That a step holds for one sample size is no help.
        if let Some((symbol, slope, rest)) = linear.filter(|_| !is_count || vars.len() > 1) {
            solutions.push((
                symbol,
                ring.div(&ring.value(rest.negated())?, &ring.value(slope)?)?,
            ));
        }
    }
    Ok(solutions)
}

/// `a / b`, if that holds nothing but sizes.
fn ratio(evaluator: &Evaluator, a: &Value, b: &Value) -> Option<Value> {
    let ring = &evaluator.ring;
    let lead = |value: &Value| {
        let (_, coefficient) = value
            .numerator()
            .collect_by(|var| !evaluator.atoms.is_size(var))
            .into_iter()
            .next()?;
        ring.with_numerator(value, coefficient).ok()
    };
    let ratio = ring.div(&lead(a)?, &lead(b)?).ok()?;
    let fits = ring.sub(a, &ring.mul(&ratio, b).ok()?).ok()?.is_zero();
    (fits
        && ratio
            .vars()
            .into_iter()
            .all(|var| evaluator.atoms.is_size(var)))
    .then_some(ratio)
}
