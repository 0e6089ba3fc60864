//! The simulated bias and mean squared error of each estimator, beside the exact values.

use rayon::prelude::*;
use serde::Serialize;

use super::Error;
use super::estimator::{Component, Estimator};
use super::formulas::Formulas;
use super::moments::Moments;
use super::random::stream;
use super::simulation::Population;

/// Replicates are summed in this many parts, whatever the number of threads, so that rounding is the same.
const PARTS: u64 = 64;

/// How well each estimator does on samples from a [`Population`].
#[derive(Clone, Debug, Serialize)]
pub struct Study {
    pub(super) n: u64,
    #[serde(flatten)]
    pub(super) population: Population,
    pub(super) replicates: u64,
    pub(super) seed: u64,
    pub(super) estimators: Vec<Performance>,
    pub(super) comparisons: Vec<Comparison>,
}

/// What stands for the correlation in an estimator that needs it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Correlation {
    /// r, as in practice.
    Sample,
    /// ρ, as the derivation assumes.
    True,
}

/// An estimator, as it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Contender(Estimator, Option<Correlation>);

impl Contender {
    /// Each estimator once, or with both ρ and r if it needs a correlation.
    fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for estimator in Estimator::all() {
            let needs_correlation = COMPARISONS
                .iter()
                .any(|&(_, _, Self(own, correlation), _)| {
                    own == estimator && correlation.is_some()
                });
            if needs_correlation {
                all.push(Self(estimator, Some(Correlation::True)));
                all.push(Self(estimator, Some(Correlation::Sample)));
            } else {
                all.push(Self(estimator, None));
            }
        }
        all
    }

    fn position_in(self, all: &[Self]) -> usize {
        all.iter()
            .position(|own| *own == self)
            .expect("all uses are listed")
    }
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct Performance {
    pub component: Component,
    pub method: &'static str,
    pub correlation: Option<Correlation>,
    pub bias: Average,
    pub mse: Average,
}

/// How much larger one mean squared error is than another, on the same samples.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Comparison {
    pub name: &'static str,
    pub description: &'static str,
    pub excess_mse: Average,
    /// The simulated excess, as a share of the other's mean squared error.
    pub share: f64,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub(super) struct Average {
    pub simulated: f64,
    pub standard_error: f64,
    /// `None` if r is put in for ρ: the estimator is then no polynomial in the data.
    pub exact: Option<f64>,
}

/// A name, a description, and the two whose errors are compared.
const COMPARISONS: [(&str, &str, Contender, Contender); 4] = {
    use Correlation::{Sample, True};
    use Estimator::{ExtrinsicMinMse, ExtrinsicMinMsePaper, IntrinsicMinMse, IntrinsicMinMsePaper};
    let (best_a, best_b) = (
        Contender(IntrinsicMinMse, None),
        Contender(ExtrinsicMinMse, Some(True)),
    );
    [
        (
            "paper_a",
            "the preprint's a, with ρ",
            Contender(IntrinsicMinMsePaper, Some(True)),
            best_a,
        ),
        (
            "paper_a_with_r",
            "the preprint's a, with r",
            Contender(IntrinsicMinMsePaper, Some(Sample)),
            best_a,
        ),
        (
            "paper_b",
            "the preprint's b, with ρ",
            Contender(ExtrinsicMinMsePaper, Some(True)),
            best_b,
        ),
        (
            "r_for_rho",
            "the verified b, with r",
            Contender(ExtrinsicMinMse, Some(Sample)),
            best_b,
        ),
    ]
};

impl Study {
    /// Draws `replicates` samples of `n` cells, calling `progress` with the number of samples just finished.
    /// The result does not depend on the number of threads.
    ///
    /// # Errors
    /// If `n` or `replicates` is less than 2.
    pub fn run(
        population: Population,
        n: u64,
        replicates: u64,
        seed: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Result<Self, Error> {
        if let Some((name, _)) = [("n", n), ("replicates", replicates)]
            .into_iter()
            .find(|size| size.1 < 2)
        {
            return Err(Error::Parameter {
                name,
                requirement: "at least 2",
            });
        }
        let trial = Trial::new(population, n);
        let parts = (0..PARTS).into_par_iter().map(|part| {
            let count = replicates / PARTS + u64::from(part < replicates % PARTS);
            trial.run(count, seed, part, progress)
        });
        let tallies = Tallies {
            parts: parts.collect(),
            replicates,
        };
        let estimators = trial.performances(&tallies);
        let comparisons = trial.comparisons(&tallies, &estimators);
        Ok(Self {
            n,
            population,
            replicates,
            seed,
            estimators,
            comparisons,
        })
    }
}

/// What [`Trial::run`] gave for each part of the replicates.
struct Tallies {
    parts: Vec<Vec<[f64; 2]>>,
    replicates: u64,
}

impl Tallies {
    fn average(&self, tally: usize, exact: Option<f64>) -> Average {
        let [sum, squares] = [0, 1].map(|power| {
            self.parts
                .iter()
                .map(|part| part[tally][power])
                .sum::<f64>()
        });
        let count = self.replicates as f64;
        let variance = (squares - sum * sum / count).max(0.0) / (count - 1.0);
        Average {
            simulated: sum / count,
            standard_error: (variance / count).sqrt(),
            exact,
        }
    }
}

/// One experiment, ready to be repeated.
struct Trial {
    population: Population,
    n: u64,
    contenders: Vec<Contender>,
    /// The positions among `contenders` of the two sides of each comparison.
    compared: [[usize; 2]; COMPARISONS.len()],
}

impl Trial {
    fn new(population: Population, n: u64) -> Self {
        let contenders = Contender::all();
        let compared = COMPARISONS
            .map(|(_, _, own, other)| [own, other].map(|side| side.position_in(&contenders)));
        Self {
            population,
            n,
            contenders,
            compared,
        }
    }

    fn truth(&self, component: Component) -> f64 {
        let (intrinsic, extrinsic) = (
            self.population.sigma.powi(2),
            self.population.sigma_mu.powi(2),
        );
        match component {
            Component::Intrinsic => intrinsic,
            Component::Extrinsic => extrinsic,
            Component::Total => intrinsic + extrinsic,
        }
    }

    fn rho(&self) -> f64 {
        self.truth(Component::Extrinsic) / self.truth(Component::Total)
    }

    /// The sum and the sum of squares of: each contender's error and squared error, then each comparison.
    fn run(
        &self,
        count: u64,
        seed: u64,
        part: u64,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Vec<[f64; 2]> {
        let mut random = stream(seed, part);
        let mut tallies = vec![[0.0; 2]; 2 * self.contenders.len() + self.compared.len()];
        let mut errors = vec![0.0; self.contenders.len()];
        let report_every = (10_000 / self.n).max(1);
        for replicate in 1..=count {
            let moments = Moments::of((0..self.n).map(|_| self.population.draw(&mut random)));
            let r = moments.correlation();
            for (error, &Contender(estimator, correlation)) in
                errors.iter_mut().zip(&self.contenders)
            {
                let r = if correlation == Some(Correlation::True) {
                    self.rho()
                } else {
                    r
                };
                *error = Formulas::verified().variance(estimator, &moments, r)
                    - self.truth(estimator.component());
            }
            let excesses = self
                .compared
                .iter()
                .map(|&[own, other]| errors[own].powi(2) - errors[other].powi(2));
            let observed = errors
                .iter()
                .flat_map(|&error| [error, error * error])
                .chain(excesses);
            for (tally, value) in tallies.iter_mut().zip(observed) {
                *tally = [tally[0] + value, tally[1] + value * value];
            }
            if replicate % report_every == 0 {
                progress(report_every);
            }
        }
        progress(count % report_every);
        tallies
    }

    fn performances(&self, tallies: &Tallies) -> Vec<Performance> {
        let exact = Formulas::verified().bias_and_mse(&self.population, self.n);
        let mut performances = Vec::new();
        for (k, &Contender(estimator, correlation)) in self.contenders.iter().enumerate() {
            let [bias, mse] = match correlation {
                Some(Correlation::Sample) => [None; 2],
                _ => exact[estimator as usize].map(Some),
            };
            performances.push(Performance {
                component: estimator.component(),
                method: estimator.method(),
                correlation,
                bias: tallies.average(2 * k, bias),
                mse: tallies.average(2 * k + 1, mse),
            });
        }
        performances
    }

    fn comparisons(&self, tallies: &Tallies, performances: &[Performance]) -> Vec<Comparison> {
        let mut comparisons = Vec::new();
        for (k, (name, description, ..)) in COMPARISONS.into_iter().enumerate() {
            let [own, other] = self.compared[k].map(|contender| performances[contender].mse);
            let exact = own.exact.zip(other.exact).map(|(own, other)| own - other);
            let excess_mse = tallies.average(2 * performances.len() + k, exact);
            comparisons.push(Comparison {
                name,
                description,
                excess_mse,
                share: excess_mse.simulated / other.simulated,
            });
        }
        comparisons
    }
}
