//! The assumptions, written out for every cell, and whether an example meets them.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::number::Number;
use super::poly::{Poly, Table};
use super::world::{Slot, World};
use super::{Miss, Reach};
use crate::engine::model::{Assumed, BlockId, Given, Independence, Index, Model, Term, TermKind};

/// The cells of some free indices.
type Choice = Vec<(Arc<str>, usize)>;

/// An assumed equation in some cells.
#[derive(Clone)]
pub(super) struct Equation<'a> {
    pub sides: [&'a Term; 2],
    pub cells: Choice,
}

/// Sets of variables that are mutually independent, given some others.
pub(super) struct Separation {
    pub members: Vec<Vec<Slot>>,
    pub given: Vec<Slot>,
}

/// A use of a free index: the block, and the indices of the blocks around that.
type Use = (Arc<str>, BlockId, Vec<Index>);

fn add_uses(
    model: &Model,
    given: &Given,
    outer: &dyn Fn(&Index) -> Option<Index>,
    uses: &mut Vec<Use>,
) {
    let indices = given
        .indices
        .iter()
        .map(|index| outer(index).unwrap_or(Index::Bound(0)))
        .collect_vec();
    for (depth, (index, &block)) in indices
        .iter()
        .zip(model.path_of(given.variable))
        .enumerate()
    {
        if let (Index::Free(name), None) = (index, index.number()) {
            uses.push((name.clone(), block, indices[..depth].to_vec()));
        }
    }
}

/// `passed` has the indices of the `let` whose body the term is in.
fn uses_in(model: &Model, term: &Term, passed: &[Index], uses: &mut Vec<Use>) {
    let outer = |index: &Index| match index {
        Index::Bound(level) => passed.get(*level).cloned(),
        Index::Free(_) => Some(index.clone()),
    };
    for part in term
        .parts_where(|part| !matches!(part.kind, TermKind::Let(..)))
        .into_iter()
        .filter(|part| !part.indices.is_empty())
    {
        match &part.kind {
            TermKind::Variable(variable, indices) => add_uses(
                model,
                &Given {
                    variable: *variable,
                    indices: indices.clone(),
                },
                &outer,
                uses,
            ),
            TermKind::Let(body, indices) if uses.len() < 1000 => {
                uses_in(
                    model,
                    body,
                    &indices
                        .iter()
                        .map(|index| outer(index).unwrap_or(Index::Bound(0)))
                        .collect_vec(),
                    uses,
                );
            }
            kind => kind
                .given()
                .iter()
                .for_each(|given| add_uses(model, given, &outer, uses)),
        }
    }
}

impl<'a> World<'a> {
    /// Each way to give the free indices cells, such that two of one block differ, and differ from its numbered ones.
    fn choices(&mut self, uses: &[Use], numbered: &[usize]) -> Reach<Vec<Choice>> {
        let mut choices = vec![Choice::new()];
        for (name, block, outer) in uses
            .iter()
            .sorted_by_key(|(.., outer)| outer.len())
            .unique_by(|(name, ..)| name)
        {
            for choice in std::mem::take(&mut choices) {
                let position = |index: &Index| match index {
                    Index::Free(other) => choice
                        .iter()
                        .find(|(own, _)| own == other)
                        .map(|own| own.1)
                        .or(index.number().map(|number| number - 1)),
                    Index::Bound(_) => None,
                };
                let cell = outer.iter().map_while(position).collect_vec();
                let rivals = uses
                    .iter()
                    .filter(|(other, own, _)| other != name && own == block);
                let taken = rivals
                    .filter_map(|(other, ..)| position(&Index::Free(other.clone())))
                    .chain(numbered.iter().copied())
                    .collect_vec();
                self.spend(8)?;
                for place in
                    (0..self.most_cells(*block, &cell)?).filter(|place| !taken.contains(place))
                {
                    choices.push([&choice[..], &[(name.clone(), place)]].concat());
                }
            }
        }
        Ok(choices)
    }

    pub fn written_out(&mut self) -> Reach<(Vec<Equation<'a>>, Vec<Separation>)> {
        let (mut equations, mut separations) = (Vec::new(), Vec::new());
        for assumption in &self.plan.slice.assumptions {
            let mut uses = Vec::new();
            match &assumption.assumed {
                Assumed::Value(..) => {}
                Assumed::Equation(left, right) => {
                    [left, right]
                        .into_iter()
                        .for_each(|side| uses_in(self.model, side, &[], &mut uses));
                    let indices = left
                        .indices
                        .iter()
                        .chain(&right.indices)
                        .unique()
                        .collect_vec();
                    let numbered = indices
                        .iter()
                        .filter_map(|index| Some(index.number()? - 1))
                        .collect_vec();
                    // An index that only a sum's condition names has no block to run over.
                    (uses.iter().unique_by(|own| &own.0).count() + numbered.len() == indices.len())
                        .then_some(())
                        .ok_or(Miss::Undefined)?;
                    let numbered = if uses.iter().map(|own| own.1).all_equal()
                        && self.model.blocks.len() == 2
                    {
                        numbered
                    } else {
                        Vec::new()
                    };
                    equations.extend(self.choices(&uses, &numbered)?.into_iter().map(|cells| {
                        Equation {
                            sides: [left, right],
                            cells,
                        }
                    }));
                }
                Assumed::Independence(independence) => {
                    let all = independence
                        .members
                        .iter()
                        .flatten()
                        .chain(&independence.given);
                    all.clone().for_each(|given| {
                        add_uses(self.model, given, &|index| Some(index.clone()), &mut uses)
                    });
                    let numbered = all
                        .flat_map(|given| &given.indices)
                        .filter_map(|index| Some(index.number()? - 1))
                        .collect_vec();
                    for cells in self.choices(
                        &uses,
                        if self.model.blocks.len() == 2 {
                            &numbered
                        } else {
                            &[]
                        },
                    )? {
                        separations.push(self.separation(independence, &cells)?);
                    }
                }
            }
        }
        Ok((equations, separations))
    }

    fn separation(&mut self, independence: &Independence, cells: &Choice) -> Reach<Separation> {
        let mut reader = self.reader();
        reader.free = cells;
        let mut slots = |all: &[Given]| {
            all.iter()
                .map(|given| reader.slots(given, &[]))
                .flatten_ok()
                .collect::<Reach<Vec<_>>>()
        };
        let mut members: Vec<_> = independence
            .members
            .iter()
            .map(|member| slots(member))
            .try_collect()?;
        if let [only] = &members[..] {
            members = only
                .iter()
                .cloned()
                .into_group_map_by(|slot| slot.cell.clone())
                .into_values()
                .sorted()
                .collect();
        }
        Ok(Separation {
            members,
            given: slots(&independence.given)?,
        })
    }

    pub fn sides(&mut self, equation: &Equation) -> Reach<[Table; 2]> {
        let mut reader = self.reader();
        reader.free = &equation.cells;
        Ok([
            reader.value(equation.sides[0], &[])?,
            reader.value(equation.sides[1], &[])?,
        ])
    }

    /// Left minus right.
    pub fn gap(&mut self, equation: &Equation) -> Reach<Table> {
        self.sides(equation)
            .map(|[left, right]| left.with(&right, Poly::minus))
    }

    pub fn is_met(&mut self, equation: &Equation) -> Reach<bool> {
        let gap = self.gap(equation)?;
        Ok(self
            .mean_squares(&gap)?
            .iter()
            .all(|(_, square)| square.is_zero()))
    }

    pub fn is_separated(&self, Separation { members, given }: &Separation) -> Reach<bool> {
        let ancestries = members
            .iter()
            .map(|member| self.ancestry(member))
            .collect_vec();
        let fixed: BTreeSet<_> = given
            .iter()
            .filter_map(|slot| self.place_of(slot))
            .collect();
        // With no ancestor in common but what is given, and that has no other, they are drawn apart.
        let mut shared = ancestries.iter().flatten().duplicates();
        if self.ancestry(given) == fixed && shared.all(|own| fixed.contains(own)) {
            return Ok(true);
        }
        let all = self.chances(members.iter().flatten().chain(given))?;
        let of_given = self.chances(given)?;
        let each: Vec<_> = members
            .iter()
            .map(|member| self.chances(member.iter().chain(given)))
            .try_collect()?;
        Ok((0..all.len()).all(|outcome| {
            let joint =
                (1..members.len()).fold(all[outcome], |product, _| product * of_given[outcome]);
            (joint
                - each
                    .iter()
                    .fold(Number::ONE, |product, own| product * own[outcome]))
            .is_zero()
        }))
    }

    /// For each outcome, the probability that these variables have the values that they have in it.
    fn chances<'s>(&self, slots: impl IntoIterator<Item = &'s Slot>) -> Reach<Vec<Number>> {
        let places: Option<Vec<_>> = slots.into_iter().map(|slot| self.place_of(slot)).collect();
        let (places, length) = (places.ok_or(Miss::TooEarly)?, self.outcomes());
        self.spend(4 * length * (1 + places.len()))?;
        let (mut keys, mut totals) = (Vec::new(), FxHashMap::default());
        for (outcome, &weight) in self.weights_for(length).iter().enumerate() {
            let values = places.iter().map(|&place| {
                Some(
                    self.drawn[place]
                        .values
                        .at(outcome, length)
                        .number()
                        .ok()?
                        .exact()?
                        .into_raw(),
                )
            });
            keys.push(values.collect::<Option<Vec<_>>>().ok_or(Miss::Undefined)?);
            let total = totals.entry(keys[outcome].clone()).or_insert(Number::ZERO);
            *total = *total + weight;
        }
        Ok(keys.iter().map(|key| totals[key]).collect())
    }
}
