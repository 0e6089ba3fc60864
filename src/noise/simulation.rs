//! Random cells from the two-reporter model.

use rand::{Rng, RngExt};
use rand_distr::{Distribution, Gamma, StandardNormal};
use serde::Serialize;

use super::Error;
use super::random::stream;

/// The two-reporter model with values for its parameters.
///
/// A cell has a normal mean with expectation μ and standard deviation σ_μ, and a variance with expectation
/// σ² and variance ε, which is drawn from a gamma law. Given these, its reporters are independent and normal.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Population {
    pub(super) mu: f64,
    pub(super) sigma: f64,
    pub(super) sigma_mu: f64,
    pub(super) epsilon: f64,
    /// `None` if every cell has the variance σ².
    #[serde(skip)]
    variances: Option<Gamma<f64>>,
}

impl Population {
    /// A population with these parameters.
    ///
    /// # Errors
    /// Unless σ > 0, σ_μ ≥ 0 and ε ≥ 0, with sizes whose eighth powers fit in a float.
    pub fn new(mu: f64, sigma: f64, sigma_mu: f64, epsilon: f64) -> Result<Self, Error> {
        let ranges = [
            ("mu", mu, -1e30, "between -1e30 and 1e30"),
            ("sigma", sigma, 1e-30, "positive, between 1e-30 and 1e30"),
            ("sigma_mu", sigma_mu, 0.0, "between 0 and 1e30"),
            ("epsilon", epsilon, 0.0, "between 0 and 1e30"),
        ];
        for (name, value, least, requirement) in ranges {
            if !(least..=1e30).contains(&value) {
                return Err(Error::Parameter { name, requirement });
            }
        }
        let scale = epsilon / sigma.powi(2);
        let shape = sigma.powi(2) / scale;
        let variances = Gamma::new(shape, scale).ok().filter(|_| shape.is_finite());
        Ok(Self {
            mu,
            sigma,
            sigma_mu,
            epsilon,
            variances,
        })
    }

    /// An endless supply of cells `[c, y]`, the same for the same seed.
    pub fn cells(self, seed: u64) -> impl Iterator<Item = [f64; 2]> {
        let mut random = stream(seed, 0);
        std::iter::repeat_with(move || self.draw(&mut random))
    }

    pub(super) fn draw(&self, random: &mut impl Rng) -> [f64; 2] {
        let deviation = self
            .variances
            .map_or(self.sigma, |law| law.sample(random).sqrt());
        let [cell, c, y]: [f64; 3] = std::array::from_fn(|_| random.sample(StandardNormal));
        let mean = self.mu + self.sigma_mu * cell;
        [mean + deviation * c, mean + deviation * y]
    }
}
