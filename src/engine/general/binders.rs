//! Binds cells under canonical labels, and opens them again.

use itertools::Itertools;

use super::form::Range;
use super::{Binding, Cell, General, Renaming};
use crate::engine::algebra::{Int, Value};
use crate::engine::model::Reason;
use crate::engine::moments::{Outcome, undecided};

/// The most labellings of one term that are compared.
const LABELLINGS: usize = 720;

/// Cells, each with what it runs over.
pub(super) type Binders = Vec<(Cell, Range)>;

impl General<'_> {
    /// One term with these cells bound, as a number and a binding that is the same for all ways to name them.
    /// `None` if exchanging cells changes the term's sign, so that it cancels.
    pub(super) fn close(
        &self,
        mut binders: Binders,
        body: &Value,
        least_height: usize,
    ) -> Outcome<Option<(Value, Binding)>> {
        let counts = binders.iter().flat_map(|(_, range)| &range.count);
        let heights = counts
            .chain([body])
            .flat_map(|value| self.entries(value))
            .map(|entry| entry.height);
        let height = 1 + heights.fold(least_height, usize::max);
        // A count may name the cell of an outer block, whose size was declared earlier.
        binders.sort_by_key(|(_, range)| (range.count.is_some(), range.size));
        let alike = binders.chunk_by(|a, b| a.1.size == b.1.size);
        let orders = alike
            .map(|same| same.iter().permutations(same.len()))
            .multi_cartesian_product();
        let mut labelled = Vec::new();
        for order in orders {
            if labelled.len() == LABELLINGS {
                return undecided(Reason::TooManyIndices);
            }
            labelled.push(self.labelled(&order.concat(), body, height)?);
        }
        let least = labelled.into_iter().min_set_by(|a, b| a.1.cmp(&b.1));
        let cancels = !least.iter().map(|(number, _)| number).all_equal();
        Ok(least
            .into_iter()
            .next()
            .filter(|(number, _)| !cancels && !number.is_zero()))
    }

    fn labelled(
        &self,
        binders: &[&(Cell, Range)],
        body: &Value,
        height: usize,
    ) -> Outcome<(Value, Binding)> {
        let places = binders.iter().enumerate();
        let renaming = places
            .map(|(place, (cell, _))| (cell.clone(), Cell::Bound(height, place)))
            .collect();
        let (number, body) = self.without_content(&self.rename(body, &renaming)?)?;
        let ranges = binders
            .iter()
            .map(|(_, range)| self.renamed_range(range, &renaming))
            .try_collect()?;
        Ok((
            number,
            Binding {
                height,
                ranges,
                body,
            },
        ))
    }

    /// The number that divides the value, with the sign of its first term, and the rest.
    pub(super) fn without_content(&self, value: &Value) -> Outcome<(Value, Value)> {
        if value.is_zero() {
            return Ok((0.into(), 1.into()));
        }
        let [above, below]: [Int; 2] =
            [value.numerator().content(), value.divisor_number().clone()];
        let number = self.ring.div(&above.into(), &below.into())?;
        Ok((number.clone(), self.ring.div(value, &number)?))
    }

    pub(super) fn renamed_range(&self, range: &Range, renaming: &Renaming) -> Outcome<Range> {
        let count = range
            .count
            .as_ref()
            .map(|count| self.rename(count, renaming));
        Ok(Range {
            size: range.size,
            count: count.transpose()?,
        })
    }

    /// The term with fresh cells for its bound ones. They join those that are `taken`.
    pub(super) fn open(
        &self,
        binding: &Binding,
        taken: &mut Vec<Cell>,
    ) -> Outcome<(Binders, Value)> {
        let mut renaming = Renaming::new();
        for (place, range) in binding.ranges.iter().enumerate() {
            let cell = Cell::fresh(range.size, taken);
            taken.push(cell.clone());
            renaming.push((Cell::Bound(binding.height, place), cell));
        }
        let mut binders = Binders::new();
        for ((_, cell), range) in renaming.iter().zip(&binding.ranges) {
            binders.push((cell.clone(), self.renamed_range(range, &renaming)?));
        }
        Ok((binders, self.rename(&binding.body, &renaming)?))
    }
}
