//! Sums with conditions, and sums of expectations: the summand is taken once for each way its indices coincide.

use itertools::Itertools;

use super::{Cells, Evaluator, Label, Outcome, label_of, undecided};
use crate::engine::algebra::Value;
use crate::engine::model::{BlockId, Comparison, Condition, Index, Reason, Summation};

/// One index of a sum, in the order in which they are given cells.
struct Stage {
    index: Index,
    block: BlockId,
    /// If it is the last of a group that `<` links, the whole group.
    closes: Vec<Index>,
}

/// The cells chosen so far.
#[derive(Clone)]
struct Choice {
    cells: Cells,
    /// The cells that the next index could coincide with.
    taken: Vec<Label>,
    /// For each index under `<`, the rank of its cell within its group.
    ranks: Vec<(Index, usize)>,
}

impl Evaluator<'_> {
    /// `outside` are the cells of the indices that the sum uses and does not bind.
    pub(super) fn sum(
        &self,
        sum: &Summation,
        mut outside: Vec<Label>,
        cells: &Cells,
    ) -> Outcome<Value> {
        if sum.body.has_moment {
            outside.extend(self.singled_out.iter().cloned());
        }
        let choice = Choice {
            cells: cells.clone(),
            taken: outside.into_iter().unique().collect(),
            ranks: Vec::new(),
        };
        self.sum_from(sum, &self.stages(sum)?, &choice)
    }

    /// Outer blocks come first, and the indices that `<` links stand together.
    fn stages(&self, sum: &Summation) -> Outcome<Vec<Stage>> {
        let place = |index: &Index| sum.indices.iter().position(|(own, _)| own == index);
        let mut groups: Vec<Option<usize>> = vec![None; sum.indices.len()];
        for (left, comparison, right) in sum.condition.iter().flat_map(Condition::comparisons) {
            if comparison.needs_order() {
                let Some((left, right)) = place(left).zip(place(right)) else {
                    return undecided(Reason::OrderOfFreeIndex);
                };
                let (kept, joined) = (
                    *groups[left].get_or_insert(left),
                    *groups[right].get_or_insert(right),
                );
                groups
                    .iter_mut()
                    .filter(|group| **group == Some(joined))
                    .for_each(|group| *group = Some(kept));
            }
        }
        let depth = |place: usize| self.model.blocks[sum.indices[place].1].path.len();
        let order =
            (0..groups.len()).sorted_by_key(|&at| (depth(at), groups[at].is_none(), groups[at]));
        let stage = |at: usize| {
            let group = (0..groups.len())
                .filter(|&other| groups[other].is_some() && groups[other] == groups[at]);
            let closes = if group.clone().next_back() == Some(at) {
                group.collect()
            } else {
                Vec::new()
            };
            let (index, block) = sum.indices[at].clone();
            Stage {
                index,
                block,
                closes: closes
                    .into_iter()
                    .map(|at| sum.indices[at].0.clone())
                    .collect(),
            }
        };
        Ok(order.map(stage).collect())
    }

    /// Sums the summand at a cell unlike any other, as if that held for all, then corrects the cells taken.
    fn sum_from(&self, sum: &Summation, stages: &[Stage], choice: &Choice) -> Outcome<Value> {
        self.ring.budget.spend(16)?;
        let Some((stage, later)) = stages.split_first() else {
            let is_included = sum
                .condition
                .as_ref()
                .is_none_or(|condition| choice.satisfies(condition));
            return if is_included {
                self.value(&sum.body, &choice.cells)
            } else {
                Ok(0.into())
            };
        };
        let at = |label: &Label| {
            let mut next = choice.clone();
            next.cells.push((stage.index.clone(), label.clone()));
            if !next.taken.contains(label) {
                next.taken.push(label.clone());
            }
            if stage.closes.is_empty() {
                self.sum_from(sum, later, &next)
            } else {
                self.over_orders(sum, &stage.closes, later, &next)
            }
        };
        let block = stage.block;
        let fresh = (0..)
            .map(|count| Label::Fresh(block, count))
            .find(|label| !choice.taken.contains(label));
        let fresh = fresh.expect("only finitely many labels are taken");
        let general = at(&fresh)?;
        let mut parts = vec![self.sum_over(block, &fresh, &general)?];
        // A plain polynomial cannot tell whether two of its cells are one.
        if sum.condition.is_some() || sum.body.has_condition || sum.body.has_moment {
            for label in choice
                .taken
                .iter()
                .filter(|label| !matches!(label, Label::Fresh(other, _) if *other != block))
            {
                parts.extend([
                    at(label)?,
                    self.relabel(block, &fresh, label, &general)?.negated(),
                ]);
            }
        }
        Ok(self.ring.sum(parts)?)
    }

    /// The mean over every order of the group's cells. That is right if, in each order, exchanging two
    /// cells changes nothing.
    fn over_orders(
        &self,
        sum: &Summation,
        group: &[Index],
        later: &[Stage],
        choice: &Choice,
    ) -> Outcome<Value> {
        let own = group
            .iter()
            .map(|index| label_of(&choice.cells, index))
            .collect_vec();
        let labels = own.iter().unique().collect_vec();
        let mut values = Vec::new();
        for order in labels.iter().copied().permutations(labels.len()) {
            let ranks = own
                .iter()
                .map(|label| order.iter().take_while(|other| **other != label).count())
                .collect_vec();
            let with = |cells: &[&Label]| {
                let mut next = choice.clone();
                next.cells.extend(
                    group
                        .iter()
                        .zip(&ranks)
                        .map(|(index, &rank)| (index.clone(), cells[rank].clone())),
                );
                next.ranks
                    .extend(group.iter().cloned().zip(ranks.iter().copied()));
                self.sum_from(sum, later, &next)
            };
            let value = with(&order)?;
            // Symmetry under neighbouring exchanges is symmetry under all, for cells that are alike.
            for neighbour in 1..order.len() {
                let mut exchanged = order.clone();
                exchanged.swap(neighbour - 1, neighbour);
                if !self.ring.sub(&value, &with(&exchanged)?)?.is_zero() {
                    return undecided(Reason::OrderWithoutSymmetry);
                }
            }
            values.push(value);
        }
        let count = Value::from(values.len() as i64);
        Ok(self.ring.div(&self.ring.sum(values)?, &count)?)
    }
}

impl Choice {
    fn satisfies(&self, condition: &Condition<Index>) -> bool {
        let label = |index| label_of(&self.cells, index);
        let rank = |index: &Index| {
            self.ranks
                .iter()
                .find(|(own, _)| own == index)
                .map(|&(_, rank)| rank)
        };
        match condition {
            Condition::Compare(left, comparison, right) => match comparison {
                Comparison::Equal => label(left) == label(right),
                Comparison::Unequal => label(left) != label(right),
                Comparison::Less => rank(left) < rank(right),
                Comparison::Greater => rank(left) > rank(right),
                Comparison::AtMost => rank(left) <= rank(right),
                Comparison::AtLeast => rank(left) >= rank(right),
            },
            Condition::Distinct(indices) => indices.iter().map(label).all_unique(),
            Condition::All(parts) => parts.iter().all(|part| self.satisfies(part)),
            Condition::Any(parts) => parts.iter().any(|part| self.satisfies(part)),
            Condition::Not(inner) => !self.satisfies(inner),
        }
    }
}
