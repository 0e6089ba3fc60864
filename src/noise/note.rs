//! Why a value is undefined, and advice on reading the others.

use std::fmt;

use super::estimate::Estimate;
use super::estimator::Estimator;
use super::moments::Moments;
use super::normalize::Normalization;

/// Reporters are said to differ only beyond this many standard errors...
const CLEAR: f64 = 3.0;
/// ...and only if that changes an estimate or a spread by this share.
const MATTERS: f64 = 0.1;
/// Percentile intervals for a variance cover far less than they should below this many cells.
const ENOUGH_TO_RESAMPLE: u64 = 30;

/// Something to know about an [`Estimate`]. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Note {
    /// There are fewer than 2 cells.
    TooFewCells,
    /// The squares of the values do not fit in a float.
    Overflow,
    /// A reporter's mean is zero.
    ZeroMean,
    /// A reporter has one value in all cells.
    ConstantReporter,
    /// r is 1.
    PerfectCorrelation,
    /// One mean is negative and the other positive.
    OppositeMeans,
    /// The sample covariance is negative.
    NegativeExtrinsic,
    /// The reporters' means differ by more than chance explains.
    MeansDiffer,
    /// The reporters' variances differ by more than chance explains.
    VariancesDiffer,
    /// 1/r² is at least a tenth of n.
    WeakCorrelation,
    /// There are too few cells for the bootstrap to keep its level.
    NarrowIntervals,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewCells => "With fewer than 2 cells, no variance can be estimated.",
            Self::Overflow => "The values are too large or too small to square: rescale them.",
            Self::ZeroMean => "A reporter's mean is zero, so whatever is divided by it is undefined.",
            Self::ConstantReporter => {
                "A reporter is constant, so the correlation r and the estimates that use it are undefined."
            }
            Self::PerfectCorrelation => "The correlation r is 1, so r/(1 − r) is undefined.",
            Self::OppositeMeans => {
                "The means have opposite signs, so η² has no meaning: check the background subtraction."
            }
            Self::NegativeExtrinsic => {
                "The extrinsic estimate is negative, and is reported as it is: \
                 these cells show no extrinsic noise."
            }
            Self::MeansDiffer => {
                "The reporters' means differ, which inflates the ELSS intrinsic estimate: \
                 consider --normalize mean or --normalize quantile."
            }
            Self::VariancesDiffer => {
                "The reporters' variances differ, which inflates every intrinsic estimate: \
                 consider --normalize quantile."
            }
            Self::WeakCorrelation => {
                "1/r² is comparable to n or larger, so the extrinsic estimate is imprecise, \
                 and min_mse shrinks it markedly."
            }
            Self::NarrowIntervals => "With so few cells, bootstrap intervals tend to be too narrow.",
        })
    }
}

pub(super) fn about(estimate: &Estimate) -> Vec<Note> {
    let moments = &estimate.moments;
    let Moments {
        n,
        means,
        squares,
        products,
        ..
    } = *moments;
    if n < 2 {
        return vec![Note::TooFewCells];
    }
    // Scaling to mean 1 leaves a mean undefined only if it was zero.
    let zero_mean = means.iter().any(|mean| *mean == 0.0 || mean.is_nan());
    if !zero_mean && estimate.noise(Estimator::TotalElss).is_none() {
        return vec![Note::Overflow];
    }
    let r = moments.correlation();
    let comparable = estimate.analysis.normalization == Normalization::Quantile;
    [
        (zero_mean, Note::ZeroMean),
        (squares.contains(&0.0), Note::ConstantReporter),
        (r == 1.0, Note::PerfectCorrelation),
        (means[0] * means[1] < 0.0, Note::OppositeMeans),
        (products < 0.0, Note::NegativeExtrinsic),
        (!comparable && means_differ(moments), Note::MeansDiffer),
        (
            !comparable && variances_differ(moments),
            Note::VariancesDiffer,
        ),
        (1.0 / (r * r) >= MATTERS * n as f64, Note::WeakCorrelation),
        (
            estimate.intervals.is_some() && n < ENOUGH_TO_RESAMPLE,
            Note::NarrowIntervals,
        ),
    ]
    .into_iter()
    .filter_map(|(applies, note)| applies.then_some(note))
    .collect()
}

/// The paired t test.
fn means_differ(moments: &Moments) -> bool {
    let n = moments.n as f64;
    let inflation = n * moments.gap.powi(2) / moments.differences;
    inflation > MATTERS && inflation * (n - 1.0) > CLEAR.powi(2)
}

/// Pitman and Morgan's test for paired variances.
fn variances_differ(moments: &Moments) -> bool {
    let ratio = (moments.squares[0] / moments.squares[1]).sqrt();
    let unexplained = 1.0 - moments.correlation().powi(2);
    let t = (ratio - ratio.recip()) / 2.0 * ((moments.n as f64 - 2.0) / unexplained).sqrt();
    ratio.max(ratio.recip()) > 1.0 + MATTERS && t.abs() > CLEAR
}
