//! The working behind a moment: its expansion into sums, and a row for each way their indices can coincide.

mod expansion;
mod quantities;

use itertools::Itertools;

use super::checker::Checker;
use super::findings::{CoincidencePattern, Working};
use crate::engine::algebra::Value;
use crate::engine::model::{Comparison, Condition, Index, Model, Reason, Term, TermKind};
use crate::engine::moments::{Cells, Evaluator, Known, Outcome, undecided};
use crate::language::syntax::{Binder, Expr, ExprKind, Function, Name, renamed, summed};
use expansion::{Cell, DistinctSum, Expander, label};
use quantities::outermost_moments;

/// Nobody reads more rows than this.
const ROWS: usize = 400;

struct Worker<'a> {
    checker: &'a Checker<'a>,
    evaluator: &'a Evaluator<'a>,
    quantity: &'a Expr,
    given: Known,
    free: Vec<Cell>,
}

impl Checker<'_> {
    /// The working for each outermost moment in the expression that has one of a readable length.
    pub(super) fn working(&self, evaluator: &Evaluator, expr: &Expr) -> Vec<Working> {
        let mut quantities = Vec::new();
        outermost_moments(self.program, expr, &mut quantities, &mut Vec::new());
        let budget = evaluator.ring.budget;
        quantities
            .iter()
            .unique()
            .filter_map(|quantity| {
                budget.aside(u64::MAX, || Worker::work(self, evaluator, quantity).ok())
            })
            .collect()
    }
}

impl Worker<'_> {
    fn work(checker: &Checker, evaluator: &Evaluator, quantity: &Expr) -> Outcome<Working> {
        let (term, ring) = (checker.program.side(quantity)?.term, &evaluator.ring);
        let TermKind::Cumulant(arguments, given) = &term.kind else {
            return undecided(Reason::GaveUp);
        };
        let worker = Worker {
            checker,
            evaluator,
            quantity,
            given: evaluator.given(given, &Cells::new()),
            free: free_cells(evaluator.model, &term),
        };

        let expansions = worker.expansions(arguments)?;
        let is_symmetric = arguments.iter().map(|argument| argument.id()).all_equal();
        let (rows, subtotals) = worker.rows(&expansions, is_symmetric)?;
        let total = evaluator.known(&term, &Cells::new())?;
        if rows.len() > ROWS || !ring.sub(&ring.sum(subtotals)?, &total)?.is_zero() {
            return undecided(Reason::GaveUp);
        }
        let expansion = worker.moment(expansions.iter().map(|sums| worker.sum_of(sums)).collect());
        Ok(Working {
            quantity: quantity.clone(),
            expansion,
            rows,
            total: worker.readable(&total),
        })
    }

    /// Each argument as sums over distinct cells. No two arguments share the name of an index.
    fn expansions(&self, arguments: &[Term]) -> Outcome<Vec<Vec<DistinctSum>>> {
        let (mut taken, mut expansions) = (self.free.clone(), Vec::new());
        for argument in arguments {
            let value = self.evaluator.known(argument, &Cells::new())?;
            let mut sums = self.distinct_sums(&value, &taken)?;
            taken.extend(sums.iter().flat_map(|sum| sum.cells.clone()));
            // A constant adds nothing to a variance or a higher cumulant.
            sums.retain(|sum| arguments.len() == 1 || self.evaluator.atoms.is_random(&sum.summand));
            expansions.push(sums);
        }
        Ok(expansions)
    }

    /// The rows for every choice of one sum from each argument, and their subtotals.
    fn rows(
        &self,
        expansions: &[Vec<DistinctSum>],
        is_symmetric: bool,
    ) -> Outcome<(Vec<CoincidencePattern>, Vec<Value>)> {
        let count = expansions
            .iter()
            .try_fold(1_usize, |count, sums| count.checked_mul(sums.len()));
        if count.is_none_or(|count| count > ROWS) {
            return undecided(Reason::GaveUp);
        }
        let mut choices = expansions
            .iter()
            .map(|sums| 0..sums.len())
            .multi_cartesian_product()
            .collect_vec();
        if is_symmetric {
            for choice in &mut choices {
                choice.sort();
            }
        }
        let mut rows = Vec::new();
        for (times, choice) in choices.into_iter().sorted().dedup_with_count() {
            let sums = expansions
                .iter()
                .zip(choice)
                .map(|(sums, place)| &sums[place])
                .collect_vec();
            let factors = sums.iter().map(|sum| sum.coefficient.clone());
            let coefficient = self
                .evaluator
                .ring
                .product(factors.chain([(times as i64).into()]))?;
            for pattern in self.patterns(&sums)? {
                rows.push(self.row(&sums, &pattern, &coefficient)?);
            }
        }
        Ok(rows.into_iter().unzip())
    }

    /// The statistic as sums over no cell, one cell, two distinct cells, and so on.
    fn distinct_sums(&self, value: &Value, taken: &[Cell]) -> Outcome<Vec<DistinctSum>> {
        let expander = Expander {
            checker: self.checker,
            evaluator: self.evaluator,
            taken,
        };
        expander.expand(value)
    }

    fn readable(&self, value: &Value) -> Expr {
        self.checker.readable.expr(self.evaluator, value)
    }

    /// For each index of the sums in turn, the index whose cell it takes: an earlier one, or itself.
    fn patterns(&self, sums: &[&DistinctSum]) -> Outcome<Vec<Vec<Cell>>> {
        let mut patterns = vec![Vec::<Cell>::new()];
        for (place, cell) in sums.iter().flat_map(|sum| sum.cells.iter().enumerate()) {
            let mut longer = Vec::new();
            for pattern in &patterns {
                let (earlier, own) = pattern.split_at(pattern.len() - place);
                let others = self
                    .free
                    .iter()
                    .chain(earlier)
                    .unique()
                    .filter(|other| other.0 == cell.0 && !own.contains(other));
                for chosen in others.chain([cell]) {
                    longer.push([&pattern[..], std::slice::from_ref(chosen)].concat());
                }
            }
            patterns = longer;
            if patterns.len() > ROWS {
                return undecided(Reason::GaveUp);
            }
        }
        patterns.sort_by_key(|pattern| pattern.iter().chain(&self.free).unique().count());
        Ok(patterns)
    }

    fn row(
        &self,
        sums: &[&DistinctSum],
        pattern: &[Cell],
        coefficient: &Value,
    ) -> Outcome<(CoincidencePattern, Value)> {
        let (evaluator, ring) = (self.evaluator, &self.evaluator.ring);
        let cells = sums.iter().flat_map(|sum| &sum.cells).zip(pattern);
        let (joined, apart): (Vec<_>, Vec<_>) = cells.partition(|(own, taken)| own != taken);
        let coincidences = joined
            .iter()
            .map(|(own, taken)| (own.1.clone(), taken.1.clone()))
            .collect_vec();
        let mut placed = Vec::new();
        for sum in sums {
            let mut summand = sum.summand.clone();
            for ((block, own), (_, taken)) in &joined {
                summand = evaluator.relabel(*block, &label(own), &label(taken), &summand)?;
            }
            placed.push(summand);
        }
        let value = evaluator.without_unknowns(evaluator.cumulant(placed, &self.given)?)?;
        let apart = apart.into_iter().map(|(cell, _)| cell).collect_vec();
        let subtotal = ring.mul(coefficient, &self.summed_apart(&apart, value.clone())?)?;
        // Renamed as text, so that `C[k]*C[l]` can become `C[j]*C[i]` and keep its order.
        let summands = sums.iter().map(|sum| {
            coincidences
                .iter()
                .fold(self.readable(&sum.summand), |expr, (old, new)| {
                    renamed(&expr, old, new)
                })
        });
        let row = CoincidencePattern {
            moment: self.moment(summands.collect()),
            coincidences,
            coefficient: self.readable(coefficient),
            count: self.readable(&self.summed_apart(&apart, 1.into())?),
            value: self.readable(&value),
            subtotal: self.readable(&subtotal),
        };
        Ok((row, subtotal))
    }

    /// The sum of a value over all ways for the `cells` to differ from each other and from the free ones.
    fn summed_apart(&self, cells: &[&Cell], mut value: Value) -> Outcome<Value> {
        let evaluator = self.evaluator;
        for (place, (block, name)) in cells.iter().enumerate().rev() {
            let own = label(name);
            let all = evaluator.sum_over(*block, &own, &value)?;
            let others = self.free.iter().chain(cells[..place].iter().copied());
            let mut parts = Vec::new();
            for (_, other) in others.filter(|cell| cell.0 == *block) {
                let repeat = evaluator.relabel(*block, &own, &label(other), &value)?;
                parts.push(repeat.negated());
            }
            parts.push(all);
            value = evaluator.ring.sum(parts)?;
        }
        Ok(value)
    }

    /// The quantity's kind of moment, of other arguments.
    fn moment(&self, arguments: Vec<Expr>) -> Expr {
        let given = if let ExprKind::Call { given, .. } = &self.quantity.kind {
            given.clone()
        } else {
            Vec::new()
        };
        let function = [Function::E, Function::Cov]
            .get(arguments.len() - 1)
            .copied()
            .unwrap_or(Function::JointCumulant);
        ExprKind::Call {
            function,
            arguments,
            given,
        }
        .into()
    }

    fn sum_of(&self, sums: &[DistinctSum]) -> Expr {
        let mut terms = Vec::new();
        for sum in sums {
            let body = over_distinct_cells(&sum.cells, self.readable(&sum.summand));
            terms.push(scaled(self.readable(&sum.coefficient), body));
        }
        Expr::add(terms)
    }
}

/// The cells that the term's free indices name.
fn free_cells(model: &Model, term: &Term) -> Vec<Cell> {
    let mut cells = Vec::new();
    for block in 1..model.blocks.len() {
        for index in model.free_cells(term, block) {
            if let Index::Free(name) = index {
                cells.push((block, name.to_string()));
            }
        }
    }
    cells.into_iter().unique().collect()
}

fn over_distinct_cells(cells: &[Cell], body: Expr) -> Expr {
    if cells.is_empty() {
        return body;
    }
    let (mut indices, mut tests) = (Vec::new(), Vec::new());
    for same_block in cells.chunk_by(|a, b| a.0 == b.0) {
        let names = same_block
            .iter()
            .map(|(_, name)| Name::from(name.as_str()))
            .collect_vec();
        match &names[..] {
            [_] => {}
            [a, b] => tests.push(Condition::Compare(
                a.clone(),
                Comparison::Unequal,
                b.clone(),
            )),
            all => tests.push(Condition::Distinct(all.to_vec())),
        }
        indices.extend(names.into_iter().map(|index| Binder::new(index, None)));
    }
    summed(false, body, indices, tests)
}

/// The product, with the coefficient's sign in front.
fn scaled(coefficient: Expr, body: Expr) -> Expr {
    match coefficient.kind {
        ExprKind::Neg(size) => scaled(*size, body).negated(),
        _ if coefficient.is_whole(1) => body,
        _ => Expr::multiply(vec![coefficient, body]),
    }
}
