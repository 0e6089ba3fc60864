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

impl Stage {
    fn new(sum: &Summation, groups: &[Option<usize>], at: usize) -> Self {
        let (index, block) = sum.indices[at].clone();
        let mut closes = Vec::new();
        if groups[at].is_some() && !groups[at + 1..].contains(&groups[at]) {
            let members = groups.iter().positions(|group| *group == groups[at]);
            closes.extend(members.map(|member| sum.indices[member].0.clone()));
        }
        Self {
            index,
            block,
            closes,
        }
    }
}

/// For each index of the sum, the group of indices that `<` links it to, if any.
fn ordered_groups(sum: &Summation) -> Outcome<Vec<Option<usize>>> {
    let mut groups = vec![None; sum.indices.len()];
    for (left, comparison, right) in sum.condition.iter().flat_map(Condition::comparisons) {
        if !comparison.needs_order() {
            continue;
        }
        let places =
            [left, right].map(|index| sum.indices.iter().position(|(own, _)| own == index));
        let [Some(left), Some(right)] = places else {
            return undecided(Reason::OrderOfFreeIndex);
        };
        let kept = *groups[left].get_or_insert(left);
        let joined = *groups[right].get_or_insert(right);
        for group in &mut groups {
            if *group == Some(joined) {
                *group = Some(kept);
            }
        }
    }
    Ok(groups)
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
        let groups = ordered_groups(sum)?;
        let order = (0..groups.len()).sorted_by_key(|&at| {
            let depth = self.model.blocks[sum.indices[at].1].path.len();
            (depth, groups[at].is_none(), groups[at])
        });
        Ok(order.map(|at| Stage::new(sum, &groups, at)).collect())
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
        let block = stage.block;
        let fresh = (0..)
            .map(|count| Label::Fresh(block, count))
            .find(|label| !choice.taken.contains(label));
        let fresh = fresh.expect("only finitely many labels are taken");
        let general = self.sum_at(sum, stage, &fresh, later, choice)?;
        let mut parts = vec![self.sum_over(block, &fresh, &general)?];
        // A plain polynomial cannot tell whether two of its cells are one.
        if sum.condition.is_some() || sum.body.has_condition || sum.body.has_moment {
            for label in choice
                .taken
                .iter()
                .filter(|label| !matches!(label, Label::Fresh(other, _) if *other != block))
            {
                parts.extend([
                    self.sum_at(sum, stage, label, later, choice)?,
                    self.relabel(block, &fresh, label, &general)?.negated(),
                ]);
            }
        }
        Ok(self.ring.sum(parts)?)
    }

    /// The sum over the `later` indices, with this stage's index in the cell `label`.
    fn sum_at(
        &self,
        sum: &Summation,
        stage: &Stage,
        label: &Label,
        later: &[Stage],
        choice: &Choice,
    ) -> Outcome<Value> {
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
            let value = self.sum_from(sum, later, &choice.ranked(group, &ranks, &order))?;
            // Symmetry under neighbouring exchanges is symmetry under all, for cells that are alike.
            for neighbour in 1..order.len() {
                let mut exchanged = order.clone();
                exchanged.swap(neighbour - 1, neighbour);
                let other = self.sum_from(sum, later, &choice.ranked(group, &ranks, &exchanged))?;
                if !self.ring.sub(&value, &other)?.is_zero() {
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
    /// Gives each index of the group its rank, and the cell that has that rank in `order`.
    fn ranked(&self, group: &[Index], ranks: &[usize], order: &[&Label]) -> Self {
        let mut next = self.clone();
        for (index, &rank) in group.iter().zip(ranks) {
            next.cells.push((index.clone(), order[rank].clone()));
            next.ranks.push((index.clone(), rank));
        }
        next
    }

    fn label(&self, index: &Index) -> Label {
        label_of(&self.cells, index)
    }

    fn rank(&self, index: &Index) -> Option<usize> {
        let (_, rank) = self.ranks.iter().find(|(own, _)| own == index)?;
        Some(*rank)
    }

    fn satisfies(&self, condition: &Condition<Index>) -> bool {
        match condition {
            Condition::Compare(left, comparison, right) => match comparison {
                Comparison::Equal => self.label(left) == self.label(right),
                Comparison::Unequal => self.label(left) != self.label(right),
                Comparison::Less => self.rank(left) < self.rank(right),
                Comparison::Greater => self.rank(left) > self.rank(right),
                Comparison::AtMost => self.rank(left) <= self.rank(right),
                Comparison::AtLeast => self.rank(left) >= self.rank(right),
            },
            Condition::Distinct(indices) => {
                indices.iter().map(|index| self.label(index)).all_unique()
            }
            Condition::All(parts) => parts.iter().all(|part| self.satisfies(part)),
            Condition::Any(parts) => parts.iter().any(|part| self.satisfies(part)),
            Condition::Not(inner) => !self.satisfies(inner),
        }
    }
}
