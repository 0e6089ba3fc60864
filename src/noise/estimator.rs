//! The names of what is estimated.

use serde::Serialize;

/// A part of the variability of expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Component {
    /// Between the two reporters of one cell: σ².
    Intrinsic,
    /// Between cells: σ_μ².
    Extrinsic,
    /// Their sum.
    Total,
}

impl Component {
    /// The three components, in the order of the reports.
    pub const ALL: [Self; 3] = [Self::Intrinsic, Self::Extrinsic, Self::Total];

    /// `intrinsic`, `extrinsic` or `total`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Intrinsic => "intrinsic",
            Self::Extrinsic => "extrinsic",
            Self::Total => "total",
        }
    }

    pub fn estimators(self) -> impl Iterator<Item = Estimator> {
        Estimator::all().filter(move |estimator| estimator.component() == self)
    }

    pub fn unbiased(self) -> Estimator {
        match self {
            Self::Intrinsic => Estimator::IntrinsicUnbiased,
            Self::Extrinsic => Estimator::ExtrinsicUnbiased,
            Self::Total => Estimator::TotalUnbiased,
        }
    }
}

/// An estimator of a variance. Each is defined in `derivations/estimators/estimators.deriv`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Estimator {
    /// Half the sample variance of `c - y`.
    IntrinsicUnbiased,
    /// The same sum of squares, with the divisor of least mean squared error.
    IntrinsicMinMse,
    /// The same sum of squares, with the divisor n.
    IntrinsicLargeN,
    /// The estimator of Elowitz, Levine, Siggia and Swain, which takes the reporters' means to be equal.
    IntrinsicElss,
    /// The same uncentred sum of squares, with the divisor of least mean squared error.
    IntrinsicMinMseEqualMeans,
    /// The preprint's refuted divisor, for comparison with the R package `noise`.
    IntrinsicMinMsePaper,
    /// The sample covariance.
    ExtrinsicUnbiased,
    /// The same sum of products, with the divisor of least mean squared error and r put in for ρ.
    ExtrinsicMinMse,
    /// The estimator of Elowitz, Levine, Siggia and Swain, with the divisor n.
    ExtrinsicElss,
    /// The preprint's refuted divisor, for comparison with the R package `noise`.
    ExtrinsicMinMsePaper,
    /// The sum of the two unbiased estimators.
    TotalUnbiased,
    /// The sum of the two estimators of Elowitz, Levine, Siggia and Swain.
    TotalElss,
}

/// In the order of the variants, which index it.
const ESTIMATORS: [(Estimator, Component, &str); 12] = [
    (
        Estimator::IntrinsicUnbiased,
        Component::Intrinsic,
        "unbiased",
    ),
    (Estimator::IntrinsicMinMse, Component::Intrinsic, "min_mse"),
    (Estimator::IntrinsicLargeN, Component::Intrinsic, "large_n"),
    (Estimator::IntrinsicElss, Component::Intrinsic, "elss"),
    (
        Estimator::IntrinsicMinMseEqualMeans,
        Component::Intrinsic,
        "min_mse_equal_means",
    ),
    (
        Estimator::IntrinsicMinMsePaper,
        Component::Intrinsic,
        "min_mse_paper",
    ),
    (
        Estimator::ExtrinsicUnbiased,
        Component::Extrinsic,
        "unbiased",
    ),
    (Estimator::ExtrinsicMinMse, Component::Extrinsic, "min_mse"),
    (Estimator::ExtrinsicElss, Component::Extrinsic, "elss"),
    (
        Estimator::ExtrinsicMinMsePaper,
        Component::Extrinsic,
        "min_mse_paper",
    ),
    (Estimator::TotalUnbiased, Component::Total, "unbiased"),
    (Estimator::TotalElss, Component::Total, "elss"),
];

impl Estimator {
    pub(super) const COUNT: usize = ESTIMATORS.len();

    /// Every estimator, in the order of the reports.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        ESTIMATORS.iter().map(|entry| entry.0)
    }

    /// What it estimates.
    pub(crate) fn component(self) -> Component {
        ESTIMATORS[self as usize].1
    }

    /// Its key within its component in JSON, such as `min_mse`.
    pub(crate) fn method(self) -> &'static str {
        ESTIMATORS[self as usize].2
    }

    /// Its name in the derivations, such as `intrinsic_min_mse`.
    pub(super) fn name(self) -> String {
        format!("{}_{}", self.component().name(), self.method())
    }
}

/// A number computed from a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantity {
    /// The sample correlation r, which estimates the extrinsic share of the total.
    Correlation,
    /// r/(1 − r), which estimates the ratio of extrinsic to intrinsic noise.
    ExtrinsicToIntrinsic,
    /// A variance, in the square of the data's unit.
    Variance(Estimator),
    /// η²: a variance divided by the product of the two means.
    Noise(Estimator),
}

/// One entry for each [`Quantity`], at its `index`.
pub(super) type PerQuantity<T> = [T; 2 + 2 * Estimator::COUNT];

impl Quantity {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        [Self::Correlation, Self::ExtrinsicToIntrinsic]
            .into_iter()
            .chain(Estimator::all().map(Self::Variance))
            .chain(Estimator::all().map(Self::Noise))
    }

    pub(super) fn index(self) -> usize {
        match self {
            Self::Correlation => 0,
            Self::ExtrinsicToIntrinsic => 1,
            Self::Variance(estimator) => 2 + estimator as usize,
            Self::Noise(estimator) => 2 + Estimator::COUNT + estimator as usize,
        }
    }
}
