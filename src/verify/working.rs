//! The working behind a moment: its expansion into sums, and a row for each way their indices can coincide.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::checker::Checker;
use super::findings::{CoincidencePattern, Working};
use crate::engine::algebra::{Int, Monomial, Poly, Value, Var};
use crate::engine::model::{BlockId, Comparison, Condition, Index, ROOT, Reason, TermKind};
use crate::engine::moments::{Atom, Cells, Evaluator, Known, Label, Outcome, undecided};
use crate::language::syntax::{Binder, Expr, ExprKind, Function, Name, Statement, renamed, summed};

/// Nobody reads more rows than this.
const ROWS: usize = 400;

/// An index of a block, by name.
type Cell = (BlockId, String);

/// `coefficient` times the sum of `summand` over distinct cells.
struct Piece {
    coefficient: Value,
    summand: Value,
    cells: Vec<Cell>,
}

struct Worker<'a> {
    checker: &'a Checker<'a>,
    evaluator: &'a Evaluator<'a>,
    quantity: &'a Expr,
    given: Known,
    free: Vec<Cell>,
}

fn label(name: &str) -> Label {
    Label::Named(name.into())
}

impl Checker<'_> {
    /// The working for each outermost moment in the expression that has one of a readable length.
    pub(super) fn working(&self, evaluator: &Evaluator, expr: &Expr) -> Vec<Working> {
        let mut quantities = Vec::new();
        self.moments_in(expr, &mut quantities, &mut Vec::new());
        let quantities = quantities.iter().unique();
        let work = |quantity| {
            evaluator
                .ring
                .budget
                .aside(u64::MAX, || Worker::work(self, evaluator, quantity).ok())
        };
        quantities.filter_map(work).collect()
    }

    fn moments_in(&self, expr: &Expr, found: &mut Vec<Expr>, opened: &mut Vec<String>) {
        let inner: Vec<&Expr> = match &expr.kind {
            ExprKind::Call {
                function,
                arguments,
                given,
            } => {
                let of = |function, arguments: &[Expr]| {
                    Expr::from(ExprKind::Call {
                        function,
                        arguments: arguments.to_vec(),
                        given: given.clone(),
                    })
                };
                let (first, rest) = arguments.split_at(1);
                return match function {
                    Function::Bias => found.push(of(Function::E, first)),
                    Function::Mse => {
                        found.extend([of(Function::E, first), of(Function::Var, first)])
                    }
                    Function::Corr => found.extend([
                        of(Function::Cov, arguments),
                        of(Function::Var, first),
                        of(Function::Var, rest),
                    ]),
                    Function::Argmin | Function::Limit | Function::Sqrt => {
                        arguments
                            .iter()
                            .for_each(|argument| self.moments_in(argument, found, opened));
                    }
                    Function::Unbiased => {}
                    _ => found.push(expr.clone()),
                };
            }
            ExprKind::Add(parts) | ExprKind::Mul(parts) => parts.iter().collect(),
            ExprKind::Neg(inner)
            | ExprKind::Reciprocal(inner)
            | ExprKind::Pow(inner, _)
            | ExprKind::Subs(inner, _) => vec![inner],
            ExprKind::Name(name, indices) if indices.is_empty() && !opened.contains(&name.text) => {
                opened.push(name.text.clone());
                let definitions =
                    self.program
                        .declarations
                        .iter()
                        .filter_map(|statement| match statement {
                            Statement::Let(declared, value) if declared.name.text == name.text => {
                                Some(value)
                            }
                            _ => None,
                        });
                definitions.collect()
            }
            _ => Vec::new(),
        };
        inner
            .into_iter()
            .for_each(|inner| self.moments_in(inner, found, opened));
    }
}

impl Worker<'_> {
    fn work(checker: &Checker, evaluator: &Evaluator, quantity: &Expr) -> Outcome<Working> {
        let (term, model, ring) = (
            checker.program.side(quantity)?.term,
            evaluator.model,
            &evaluator.ring,
        );
        let TermKind::Cumulant(arguments, given) = &term.kind else {
            return undecided(Reason::GaveUp);
        };
        let name = |index| {
            if let Index::Free(name) = index {
                Some(name.to_string())
            } else {
                None
            }
        };
        let free = (1..model.blocks.len()).flat_map(|block| {
            model
                .free_cells(&term, block)
                .into_iter()
                .filter_map(name)
                .map(move |name| (block, name))
        });
        let worker = Worker {
            checker,
            evaluator,
            quantity,
            given: evaluator.given(given, &Cells::new()),
            free: free.unique().collect(),
        };

        let (mut taken, mut expansions) = (worker.free.clone(), Vec::new());
        for argument in arguments {
            let mut pieces = worker.pieces(&evaluator.known(argument, &Cells::new())?, &taken)?;
            taken.extend(pieces.iter().flat_map(|piece| piece.cells.clone()));
            // A constant adds nothing to a variance or a higher cumulant.
            pieces
                .retain(|piece| arguments.len() == 1 || evaluator.atoms.is_random(&piece.summand));
            expansions.push(pieces);
        }
        if expansions
            .iter()
            .try_fold(1_usize, |count, pieces| count.checked_mul(pieces.len()))
            .is_none_or(|count| count > ROWS)
        {
            return undecided(Reason::GaveUp);
        }
        let is_symmetric = arguments.iter().map(|argument| argument.id()).all_equal();
        let choices = expansions
            .iter()
            .map(|pieces| 0..pieces.len())
            .multi_cartesian_product();
        let choices = choices.map(|choice| {
            if is_symmetric {
                choice.into_iter().sorted().collect()
            } else {
                choice
            }
        });
        let mut rows = Vec::new();
        for (times, choice) in choices.sorted().dedup_with_count() {
            let pieces = expansions
                .iter()
                .zip(choice)
                .map(|(pieces, place)| &pieces[place])
                .collect_vec();
            let factors = pieces.iter().map(|piece| piece.coefficient.clone());
            let coefficient = ring.product(factors.chain([(times as i64).into()]))?;
            for pattern in worker.patterns(&pieces)? {
                rows.push(worker.row(&pieces, &pattern, &coefficient)?);
            }
        }
        let (rows, subtotals): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let total = evaluator.known(&term, &Cells::new())?;
        if rows.len() > ROWS || !ring.sub(&ring.sum(subtotals)?, &total)?.is_zero() {
            return undecided(Reason::GaveUp);
        }
        let expansion = worker.moment(
            expansions
                .iter()
                .map(|pieces| worker.expansion(pieces))
                .collect(),
        );
        Ok(Working {
            quantity: quantity.clone(),
            expansion,
            rows,
            total: worker.written(&total),
        })
    }

    fn written(&self, value: &Value) -> Expr {
        self.checker.readable.expr(self.evaluator, value)
    }

    /// The statistic as sums over no cell, one cell, two distinct cells, and so on.
    fn pieces(&self, value: &Value, taken: &[Cell]) -> Outcome<Vec<Piece>> {
        let (evaluator, model) = (self.evaluator, self.evaluator.model);
        let mut groups = BTreeMap::from([(Vec::<Cell>::new(), value.numerator().clone())]);
        for block in (1..model.blocks.len()).filter(|&block| model.parent(block) == ROOT) {
            let mut finer: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for (cells, poly) in groups {
                for (slots, rest) in evaluator.over_distinct_cells(
                    &poly,
                    |var| evaluator.random_shape(block, var),
                    &[],
                )? {
                    let shapes = slots.powers().iter().flat_map(|&(slot, count)| {
                        vec![evaluator.shape_of_slot(slot); count as usize]
                    });
                    let order = |shape: &Monomial| {
                        (
                            -shape.degree(),
                            shape
                                .vars()
                                .map(|var| evaluator.atoms.get(var).variables.clone())
                                .sorted()
                                .collect_vec(),
                        )
                    };
                    let (mut cells, mut product) = (cells.clone(), Monomial::default());
                    for shape in shapes.sorted_by_key(order) {
                        let is_taken = |name: &str| {
                            let inner = model
                                .blocks
                                .iter()
                                .filter(|own| own.path.len() > 1)
                                .any(|own| own.index == name);
                            inner || taken.iter().chain(&cells).any(|(_, own)| own == name)
                        };
                        let name = self.checker.program.unused_index(block, is_taken);
                        product = product.times(&evaluator.shape_at(block, &label(&name), &shape));
                        cells.push((block, name));
                    }
                    finer
                        .entry(cells)
                        .or_default()
                        .extend(rest.scaled(&product, &Int::ONE).into_terms());
                }
            }
            groups = finer
                .into_iter()
                .map(|(cells, terms)| (cells, Poly::from_iter(terms)))
                .collect();
        }
        let is_outer = |var: Var| {
            !evaluator.atoms.get(var).is_random
                && !matches!(evaluator.atoms.get(var).atom, Atom::At(..))
        };
        let piece = |(cells, poly): (Vec<Cell>, Poly)| {
            let factored = poly.factored(evaluator.ring.budget)?;
            let mut outer =
                Poly::from_iter([(factored.monomial.split(is_outer).0, factored.number)]);
            for (factor, power) in factored
                .factors
                .iter()
                .filter(|(factor, _)| factor.vars().into_iter().all(is_outer))
            {
                outer = outer.times(
                    &factor.pow(*power as u32, evaluator.ring.budget)?,
                    evaluator.ring.budget,
                )?;
            }
            let mut summand = evaluator.ring.div(
                &evaluator.ring.value(poly)?,
                &evaluator.ring.value(outer.clone())?,
            )?;
            if matches!(self.written(&summand).kind, ExprKind::Neg(_)) {
                (summand, outer) = (summand.negated(), outer.negated());
            }
            Ok(Piece {
                coefficient: evaluator.ring.with_numerator(value, outer)?,
                summand,
                cells,
            })
        };
        groups
            .into_iter()
            .filter(|(_, poly)| !poly.is_zero())
            .sorted_by_key(|(cells, _)| cells.len())
            .map(piece)
            .collect()
    }

    /// For each index of the pieces in turn, the index whose cell it takes: an earlier one, or itself.
    fn patterns(&self, pieces: &[&Piece]) -> Outcome<Vec<Vec<Cell>>> {
        let mut patterns = vec![Vec::<Cell>::new()];
        for (place, cell) in pieces
            .iter()
            .flat_map(|piece| piece.cells.iter().enumerate())
        {
            let extend = |pattern: &Vec<Cell>| {
                let (earlier, own) = pattern.split_at(pattern.len() - place);
                let options = self
                    .free
                    .iter()
                    .chain(earlier)
                    .unique()
                    .filter(|other| other.0 == cell.0 && !own.contains(other));
                options
                    .chain([cell])
                    .map(|chosen| [&pattern[..], std::slice::from_ref(chosen)].concat())
                    .collect_vec()
            };
            patterns = patterns.iter().flat_map(extend).collect();
            if patterns.len() > ROWS {
                return undecided(Reason::GaveUp);
            }
        }
        patterns.sort_by_key(|pattern| pattern.iter().chain(&self.free).unique().count());
        Ok(patterns)
    }

    fn row(
        &self,
        pieces: &[&Piece],
        pattern: &[Cell],
        coefficient: &Value,
    ) -> Outcome<(CoincidencePattern, Value)> {
        let (evaluator, ring) = (self.evaluator, &self.evaluator.ring);
        let cells = pieces.iter().flat_map(|piece| &piece.cells).zip(pattern);
        let (joined, apart): (Vec<_>, Vec<_>) = cells.partition(|(own, taken)| own != taken);
        let coincidences = joined
            .iter()
            .map(|(own, taken)| (own.1.clone(), taken.1.clone()))
            .collect_vec();
        let placed = |piece: &&Piece| {
            let join = |value: Value, (own, taken): &(&Cell, &Cell)| {
                evaluator.relabel(own.0, &label(&own.1), &label(&taken.1), &value)
            };
            joined.iter().try_fold(piece.summand.clone(), join)
        };
        let value = evaluator.without_unknowns(
            evaluator.cumulant(pieces.iter().map(placed).try_collect()?, &self.given)?,
        )?;
        let over_distinct_cells = |mut value: Value| -> Outcome<Value> {
            for (place, ((block, name), _)) in apart.iter().enumerate().rev() {
                let others = self
                    .free
                    .iter()
                    .chain(apart[..place].iter().map(|(cell, _)| *cell))
                    .filter(|cell| cell.0 == *block);
                let repeats = others.map(|(_, other)| {
                    Ok(evaluator
                        .relabel(*block, &label(name), &label(other), &value)?
                        .negated())
                });
                value = ring.sum(
                    repeats
                        .chain([evaluator.sum_over(*block, &label(name), &value)])
                        .collect::<Outcome<_>>()?,
                )?;
            }
            Ok(value)
        };
        let subtotal = ring.mul(coefficient, &over_distinct_cells(value.clone())?)?;
        // Renamed as text, so that `C[k]*C[l]` can become `C[j]*C[i]` and keep its order.
        let summands = pieces.iter().map(|piece| {
            coincidences
                .iter()
                .fold(self.written(&piece.summand), |expr, (old, new)| {
                    renamed(&expr, old, new)
                })
        });
        let row = CoincidencePattern {
            moment: self.moment(summands.collect()),
            coincidences,
            coefficient: self.written(coefficient),
            count: self.written(&over_distinct_cells(1.into())?),
            value: self.written(&value),
            subtotal: self.written(&subtotal),
        };
        Ok((row, subtotal))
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

    fn expansion(&self, pieces: &[Piece]) -> Expr {
        let term = |piece: &Piece| {
            let mut body = self.written(&piece.summand);
            if !piece.cells.is_empty() {
                let names = |cells: &[Cell]| {
                    cells
                        .iter()
                        .map(|(_, name)| Name::from(name.as_str()))
                        .collect_vec()
                };
                let tests = piece
                    .cells
                    .chunk_by(|a, b| a.0 == b.0)
                    .filter(|same| same.len() > 1)
                    .map(|same| match &names(same)[..] {
                        [a, b] => Condition::Compare(a.clone(), Comparison::Unequal, b.clone()),
                        all => Condition::Distinct(all.to_vec()),
                    })
                    .collect_vec();

                let indices = names(&piece.cells)
                    .into_iter()
                    .map(|index| Binder { index, size: None })
                    .collect();
                body = summed(false, body, indices, tests);
            }
            let times = |factor: Expr| {
                if factor.is_whole(1) {
                    body.clone()
                } else {
                    Expr::multiply(vec![factor, body.clone()])
                }
            };
            match self.written(&piece.coefficient) {
                negative @ Expr {
                    kind: ExprKind::Neg(_),
                    ..
                } => times(negative.negated()).negated(),
                positive => times(positive),
            }
        };
        Expr::add(pieces.iter().map(term).collect())
    }
}
