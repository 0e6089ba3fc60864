//! Making the two reporters comparable, as the model assumes they are.

use itertools::Itertools;
use serde::Serialize;

use super::moments::Moments;

/// What is done to the two reporters of a sample before its noise is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Normalization {
    /// The values are used as they are.
    #[default]
    None,
    /// Each reporter is scaled to mean 1.
    Mean,
    /// Both reporters are given the same distribution, with ties treated as limma treats them.
    Quantile,
}

impl Normalization {
    /// The moments of the normalised cells. Quantile normalisation rewrites `cells`.
    pub(super) fn moments(self, cells: &mut [[f64; 2]]) -> Moments {
        if self == Self::Quantile {
            equalize_quantiles(cells);
        }
        self.rescale(Moments::of(cells.iter().copied()))
    }

    /// The part of normalising that needs the moments alone.
    pub(super) fn rescale(self, moments: Moments) -> Moments {
        if self == Self::Mean {
            moments.with_unit_means()
        } else {
            moments
        }
    }
}

/// With `t` the mean of the sorted columns, a value of average rank `k` becomes `(t[⌊k⌋] + t[⌈k⌉]) / 2`.
fn equalize_quantiles(cells: &mut [[f64; 2]]) {
    let sorted = [0, 1].map(|reporter| {
        let mut column = cells
            .iter()
            .map(|cell| cell[reporter])
            .zip(0_usize..)
            .collect_vec();
        column.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        column
    });
    for (reporter, column) in sorted.iter().enumerate() {
        let mut first = 0;
        for ties in column.chunk_by(|a, b| a.0 == b.0) {
            let twice_rank = 2 * first + ties.len() - 1;
            let [below, above] = [twice_rank / 2, twice_rank.div_ceil(2)]
                .map(|rank| f64::midpoint(sorted[0][rank].0, sorted[1][rank].0));
            let value = f64::midpoint(below, above);
            for &(_, cell) in ties {
                cells[cell][reporter] = value;
            }
            first += ties.len();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_take_the_target_at_their_average_rank() {
        // The targets are 1.5, 2.5, 6.5, 12.5 and 14.5; the three 1s have rank 2, and the two 20s rank 4.5.
        let mut cells = [
            [1.0, 2.0],
            [1.0, 4.0],
            [1.0, 12.0],
            [5.0, 20.0],
            [9.0, 20.0],
        ];
        equalize_quantiles(&mut cells);
        assert_eq!(
            cells,
            [
                [2.5, 1.5],
                [2.5, 2.5],
                [2.5, 6.5],
                [12.5, 13.5],
                [14.5, 13.5]
            ]
        );
    }
}
