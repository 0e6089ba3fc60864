//! The result for one sample.

use super::estimator::{Estimator, PerQuantity, Quantity};
use super::moments::Moments;
use super::note::{self, Note};
use super::sample::Analysis;

/// Every estimate for one sample of cells. What is undefined is `None`, and a [`Note`] says why.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub(crate) analysis: Analysis,
    pub(crate) moments: Moments,
    pub(super) dropped: u64,
    pub(super) values: PerQuantity<f64>,
    pub(super) intervals: Option<Box<PerQuantity<[f64; 2]>>>,
    /// The normalised cells that were kept for a picture.
    pub(crate) drawn: Vec<[f64; 2]>,
}

impl Estimate {
    /// The number of cells used.
    pub fn n(&self) -> u64 {
        self.moments.n
    }

    /// The number of cells left out for a missing value.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// The mean of each reporter, after normalising.
    pub fn means(&self) -> [Option<f64>; 2] {
        self.moments.means.map(defined)
    }

    /// The value of any quantity.
    pub fn value(&self, quantity: Quantity) -> Option<f64> {
        defined(self.values[quantity.index()])
    }

    /// A variance, in the square of the data's unit.
    pub fn variance(&self, estimator: Estimator) -> Option<f64> {
        self.value(Quantity::Variance(estimator))
    }

    /// η²: a variance divided by the product of the two means.
    pub fn noise(&self, estimator: Estimator) -> Option<f64> {
        self.value(Quantity::Noise(estimator))
    }

    /// The ends of the 95% interval, if a [`Bootstrap`](super::Bootstrap) was asked for and the quantity
    /// is defined in the sample and in most resamples.
    pub fn interval(&self, quantity: Quantity) -> Option<[f64; 2]> {
        self.value(quantity)?;
        let [low, high] = self.intervals.as_ref()?[quantity.index()];
        Some([defined(low)?, defined(high)?])
    }

    /// What a reader of these numbers should know.
    pub fn notes(&self) -> Vec<Note> {
        note::about(self)
    }
}

fn defined(value: f64) -> Option<f64> {
    // Adding zero turns -0 into 0.
    value.is_finite().then_some(value + 0.0)
}
