//! Expands a statistic into sums over distinct cells, with a name for each cell.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::engine::algebra::{Int, Monomial, Poly, Value, Var};
use crate::engine::model::{BlockId, ROOT};
use crate::engine::moments::{Atom, Evaluator, Label, Outcome};
use crate::language::syntax::ExprKind;
use crate::verify::Checker;

/// An index of a block, by name.
pub(super) type Cell = (BlockId, String);

/// `coefficient` times the sum of `summand` over distinct cells.
pub(super) struct DistinctSum {
    pub coefficient: Value,
    pub summand: Value,
    pub cells: Vec<Cell>,
}

/// A summand for each list of cells that is summed over.
type Summands = BTreeMap<Vec<Cell>, Poly>;

pub(super) struct Expander<'a> {
    pub checker: &'a Checker<'a>,
    pub evaluator: &'a Evaluator<'a>,
    /// The cells whose names are in use elsewhere.
    pub taken: &'a [Cell],
}

pub(super) fn label(name: &str) -> Label {
    Label::Named(name.into())
}

impl Expander<'_> {
    /// The sums over fewer cells come first.
    pub fn expand(&self, value: &Value) -> Outcome<Vec<DistinctSum>> {
        let model = self.evaluator.model;
        let mut summands = Summands::from([(Vec::new(), value.numerator().clone())]);
        for block in (1..model.blocks.len()).filter(|&block| model.parent(block) == ROOT) {
            summands = self.expand_block(block, summands)?;
        }
        summands
            .into_iter()
            .filter(|(_, poly)| !poly.is_zero())
            .sorted_by_key(|(cells, _)| cells.len())
            .map(|(cells, poly)| self.distinct_sum(value, cells, poly))
            .collect()
    }

    fn expand_block(&self, block: BlockId, summands: Summands) -> Outcome<Summands> {
        let evaluator = self.evaluator;
        let mut finer: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (cells, poly) in summands {
            let expanded = evaluator.over_distinct_cells(
                &poly,
                |var| evaluator.random_shape(block, var),
                &[],
            )?;
            for (slots, rest) in expanded {
                let (mut cells, mut product) = (cells.clone(), Monomial::default());
                for shape in self.shapes_in(&slots) {
                    let name = self.unused_index(block, &cells);
                    product = product.times(&evaluator.shape_at(block, &label(&name), &shape));
                    cells.push((block, name));
                }
                let terms = rest.scaled(&product, &Int::ONE).into_terms();
                finer.entry(cells).or_default().extend(terms);
            }
        }
        Ok(finer
            .into_iter()
            .map(|(cells, terms)| (cells, Poly::from_iter(terms)))
            .collect())
    }

    /// The shape in each slot: higher degrees first, and then earlier variables.
    fn shapes_in(&self, slots: &Monomial) -> Vec<Monomial> {
        let mut shapes = Vec::new();
        for &(slot, count) in slots.powers() {
            shapes.extend(vec![self.evaluator.shape_of_slot(slot); count as usize]);
        }
        shapes.sort_by_key(|shape| {
            let variables = shape
                .vars()
                .map(|var| self.evaluator.atoms.get(var).variables.clone());
            (-shape.degree(), variables.sorted().collect_vec())
        });
        shapes
    }

    /// A name that no cell has, and that no inner block uses for its index.
    fn unused_index(&self, block: BlockId, cells: &[Cell]) -> String {
        let blocks = &self.evaluator.model.blocks;
        self.checker.program.unused_index(block, |name| {
            blocks
                .iter()
                .any(|own| own.path.len() > 1 && own.index == name)
                || self.taken.iter().chain(cells).any(|(_, own)| own == name)
        })
    }

    /// The sum of `poly`, a part of the numerator of `whole`, with its sign and its constant factor in front.
    fn distinct_sum(&self, whole: &Value, cells: Vec<Cell>, poly: Poly) -> Outcome<DistinctSum> {
        let ring = &self.evaluator.ring;
        let mut constant = self.constant_factor(&poly)?;
        let mut summand = ring.div(&ring.value(poly)?, &ring.value(constant.clone())?)?;
        let form = self.checker.readable.expr(self.evaluator, &summand);
        if matches!(form.kind, ExprKind::Neg(_)) {
            (summand, constant) = (summand.negated(), constant.negated());
        }
        Ok(DistinctSum {
            coefficient: ring.with_numerator(whole, constant)?,
            summand,
            cells,
        })
    }

    fn constant_factor(&self, poly: &Poly) -> Outcome<Poly> {
        let budget = self.evaluator.ring.budget;
        let factored = poly.factored(budget)?;
        let (monomial, _) = factored.monomial.split(|var| self.is_constant(var));
        let mut constant = Poly::from_iter([(monomial, factored.number)]);
        for (factor, power) in &factored.factors {
            if factor.vars().into_iter().all(|var| self.is_constant(var)) {
                constant = constant.times(&factor.pow(*power as u32, budget)?, budget)?;
            }
        }
        Ok(constant)
    }

    /// Whether the atom is neither random nor in a named cell.
    fn is_constant(&self, var: Var) -> bool {
        let entry = self.evaluator.atoms.get(var);
        !entry.is_random && !matches!(entry.atom, Atom::At(..))
    }
}
