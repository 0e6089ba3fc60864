//! The limit of a quotient of polynomials, from its exact values.

use num_rational::BigRational;
use num_traits::{One, Zero};

/// A place, and the value there.
pub(super) type Sample = (BigRational, BigRational);

pub(super) enum Trend {
    To(BigRational),
    Unbounded,
}

/// Samples that fix a quotient of this degree, and two more to confirm it.
pub(super) fn samples_needed(degree: usize) -> usize {
    2 * degree + 3
}

/// Where p/q goes, if polynomials of this degree fit the samples. No lower degree may fit.
pub(super) fn trend(samples: &[Sample], degree: usize) -> Option<Trend> {
    // Each sample gives p(x) − y q(x) = 0, in the coefficients of p and q by turns.
    let mut equations = Vec::new();
    for (x, y) in samples {
        let powers = (0..=degree).map(|k| x.pow(k as i32));
        equations.push(
            powers
                .flat_map(|power| [power.clone(), -power * y])
                .collect(),
        );
    }
    let coefficients = solution(equations)?;
    let (above, below) = (&coefficients[2 * degree], &coefficients[2 * degree + 1]);
    Some(if below.is_zero() {
        Trend::Unbounded
    } else {
        Trend::To(above / below)
    })
}

/// A solution other than zero of homogeneous equations, of which there are more than unknowns.
fn solution(mut rows: Vec<Vec<BigRational>>) -> Option<Vec<BigRational>> {
    let unknowns = rows[0].len();
    for column in 0..unknowns {
        let Some(pivot) = (column..rows.len()).find(|&row| !rows[row][column].is_zero()) else {
            let mut solution: Vec<_> = rows[..column].iter().map(|row| -&row[column]).collect();
            solution.push(BigRational::one());
            solution.resize(unknowns, BigRational::zero());
            return Some(solution);
        };
        rows.swap(column, pivot);
        let unit: Vec<_> = rows[column]
            .iter()
            .map(|x| x / &rows[column][column])
            .collect();
        for row in &mut rows {
            let share = row[column].clone();
            for (entry, part) in row.iter_mut().zip(&unit) {
                *entry -= &share * part;
            }
        }
        rows[column] = unit;
    }
    None
}
