//! The estimates, against the published formulas evaluated in exact fractions.

use isserlis::noise::Estimator::*;
use isserlis::noise::{
    self, Analysis, Bootstrap, Estimate, Estimator, Normalization, Note, Population, Quantity,
};
use num_rational::BigRational;
use num_traits::ToPrimitive;

use crate::assert_close;

fn analyse(
    cells: &[[f64; 2]],
    normalization: Normalization,
    bootstrap: Option<Bootstrap>,
) -> Estimate {
    let mut analysis = Analysis::default();
    (analysis.normalization, analysis.bootstrap) = (normalization, bootstrap);
    let (c, y): (Vec<_>, Vec<_>) = cells.iter().map(|&[c, y]| (c, y)).unzip();
    analysis.estimate(&c, &y).unwrap()
}

fn plain(cells: &[[f64; 2]]) -> Estimate {
    analyse(cells, Normalization::None, None)
}

fn cells(n: usize, mu: f64, sigma: f64, sigma_mu: f64) -> Vec<[f64; 2]> {
    Population::new(mu, sigma, sigma_mu, 0.0)
        .unwrap()
        .cells(7)
        .take(n)
        .collect()
}

/// Table 1 of the preprint and the corrected divisors, from raw sums that are exact until the end.
fn by_the_book(cells: &[[f64; 2]], unit_means: bool) -> [(Estimator, f64); 12] {
    let exact = |value: f64| BigRational::from_float(value).unwrap();
    let n = cells.len() as f64;
    let [c, y] = [0, 1].map(|k| {
        let values: Vec<_> = cells.iter().map(|cell| exact(cell[k])).collect();
        let scale = if unit_means {
            values.iter().sum::<BigRational>() / exact(n)
        } else {
            exact(1.0)
        };
        values
            .into_iter()
            .map(|value| value / &scale)
            .collect::<Vec<_>>()
    });
    let d: Vec<_> = c.iter().zip(&y).map(|(c, y)| c - y).collect();
    let raw = |a: &[BigRational], b: &[BigRational]| {
        a.iter().zip(b).map(|(a, b)| a * b).sum::<BigRational>()
    };
    let centred = |a: &[BigRational], b: &[BigRational]| {
        let correction = a.iter().sum::<BigRational>() * b.iter().sum::<BigRational>() / exact(n);
        (raw(a, b) - correction).to_f64().unwrap()
    };
    let (spread, distance) = (centred(&d, &d) / 2.0, raw(&d, &d).to_f64().unwrap() / 2.0);
    let products = centred(&c, &y);
    let r = products / (centred(&c, &c) * centred(&y, &y)).sqrt();
    let ratio = r / (1.0 - r);
    let paper_a = (2.0 * n.powi(3) - 7.0 * n + 6.0 + 2.0 * (2.0 - n) * ratio + ratio * ratio)
        / (2.0 * (n * n - n));
    [
        (IntrinsicUnbiased, spread / (n - 1.0)),
        (IntrinsicMinMse, spread / (n + 1.0)),
        (IntrinsicLargeN, spread / n),
        (IntrinsicElss, distance / n),
        (IntrinsicMinMseEqualMeans, distance / (n + 2.0)),
        (ExtrinsicUnbiased, products / (n - 1.0)),
        (ExtrinsicMinMse, products / (n + r.powi(-2))),
        (ExtrinsicElss, products / n),
        (
            ExtrinsicMinMsePaper,
            products / ((n - 1.0) * (1.0 + 1.0 / n) + r.powi(-2)),
        ),
        (TotalUnbiased, (spread + products) / (n - 1.0)),
        (TotalElss, (distance + products) / n),
        (IntrinsicMinMsePaper, spread / paper_a),
    ]
}

#[test]
fn every_estimator_is_the_published_formula() {
    for n in [3, 4, 25] {
        let cells: Vec<_> = cells(n, 50.0, 4.0, 5.0)
            .iter()
            .map(|&[c, y]| [c, 1.5 * y])
            .collect();
        let estimate = plain(&cells);
        let [c, y] = [0, 1].map(|k| cells.iter().map(|cell| cell[k]).sum::<f64>() / n as f64);
        for (estimator, expected) in by_the_book(&cells, false) {
            assert_close(estimate.variance(estimator), expected);
            assert_close(estimate.noise(estimator), expected / (c * y));
        }
    }
}

#[test]
fn no_digits_are_lost_to_an_offset_a_tight_correlation_or_unlike_scales() {
    let unlike = |scale: f64| {
        cells(30, 50.0, 4.0, 5.0)
            .iter()
            .map(|&[c, y]| [c, scale * y])
            .collect()
    };
    let both = [Normalization::None, Normalization::Mean];
    let (offset, tight) = (cells(30, 1e9, 1.0, 2.0), cells(30, 1e9, 1.0, 1e8));
    for (cells, normalizations) in [
        (offset, &both[..]),
        (tight, &both[..1]),
        (unlike(1e9), &both),
        (unlike(1e-9), &both),
    ] {
        for &normalization in normalizations {
            let estimate = analyse(&cells, normalization, None);
            // The preprint's a is left out: it depends on 1 - r, which is lost when r is within rounding of 1.
            for (estimator, expected) in
                &by_the_book(&cells, normalization == Normalization::Mean)[..11]
            {
                assert_close(estimate.variance(*estimator), *expected);
            }
        }
    }
}

#[test]
fn what_is_undefined_is_none_with_the_reason() {
    let one = plain(&[[1.0, 2.0], [f64::NAN, 3.0]]);
    assert_eq!(
        (one.n(), one.dropped(), one.means()),
        (1, 1, [Some(1.0), Some(2.0)])
    );
    assert!(Estimator::all().all(|estimator| one.variance(estimator).is_none()));
    assert_eq!(
        (one.notes(), plain(&[]).means()),
        (vec![Note::TooFewCells], [None; 2])
    );

    let constant = plain(&[[0.1, 1.0], [0.1, 2.0], [0.1, 3.0]]);
    assert_close(constant.variance(IntrinsicMinMse), 1.0 / 4.0);
    assert_eq!(constant.variance(ExtrinsicUnbiased), Some(0.0));
    assert_eq!(
        (
            constant.value(Quantity::Correlation),
            constant.variance(ExtrinsicMinMse)
        ),
        (None, None)
    );
    assert!(constant.notes().contains(&Note::ConstantReporter));

    for normalization in [Normalization::None, Normalization::Mean] {
        let centred = analyse(&[[0.1, 1.0], [0.2, 2.0], [-0.3, 4.0]], normalization, None);
        assert_eq!(centred.noise(IntrinsicUnbiased), None);
        assert!(centred.notes().contains(&Note::ZeroMean));
    }

    let proportional = plain(&[[0.1, 0.3], [0.2, 0.6], [0.7, 2.1]]);
    assert_eq!(proportional.value(Quantity::ExtrinsicToIntrinsic), None);
    assert!(proportional.notes().contains(&Note::PerfectCorrelation));

    assert_eq!(
        plain(&[[1e200, 1.0], [3e200, 2.0]]).notes(),
        [Note::Overflow]
    );
    let tiny = plain(&[[1e-170, 2e-170], [3e-170, 1e-170]]);
    assert_eq!(
        (tiny.noise(IntrinsicUnbiased), tiny.notes()),
        (None, vec![Note::Overflow])
    );
    assert_eq!(
        noise::estimate(&[1.0], &[]).unwrap_err(),
        noise::Error::Unpaired(1, 0)
    );
}

#[test]
fn a_negative_extrinsic_estimate_is_kept() {
    let estimate = plain(&[[1.0, 3.0], [2.0, 2.0], [3.0, 1.0]]);
    assert_close(estimate.variance(ExtrinsicUnbiased), -1.0);
    assert_close(estimate.value(Quantity::ExtrinsicToIntrinsic), -0.5);
    assert!(estimate.notes().contains(&Note::NegativeExtrinsic));
}

#[test]
fn advice_is_given_only_when_it_applies() {
    let alike = cells(500, 100.0, 5.0, 10.0);
    let changed = |change: fn(f64) -> f64| {
        alike
            .iter()
            .map(|&[c, y]| [c, change(y)])
            .collect::<Vec<_>>()
    };
    assert_eq!(plain(&alike).notes(), []);
    assert_eq!(plain(&changed(|y| y + 20.0)).notes(), [Note::MeansDiffer]);
    assert_eq!(
        plain(&changed(|y| 2.0 * y - 100.0)).notes(),
        [Note::VariancesDiffer]
    );
    assert_eq!(
        analyse(&changed(|y| y * y), Normalization::Quantile, None).notes(),
        []
    );
    assert!(
        plain(&cells(40, 100.0, 10.0, 2.0))
            .notes()
            .contains(&Note::WeakCorrelation)
    );
}

#[test]
fn intervals_have_the_width_of_normal_theory_on_any_number_of_threads() {
    let cells = cells(1000, 100.0, 5.0, 10.0);
    let interval = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let estimate =
            pool.install(|| analyse(&cells, Normalization::None, Some(Bootstrap::new(400, seed))));
        estimate
            .interval(Quantity::Variance(IntrinsicUnbiased))
            .unwrap()
    };
    let [low, high] = interval(1, 1);
    assert_eq!([low, high], interval(3, 1));
    assert_ne!([low, high], interval(1, 2));
    // A sample variance has the standard error σ²·√(2/(n − 1)).
    let variance = plain(&cells).variance(IntrinsicUnbiased).unwrap();
    let expected = 2.0 * 1.96 * variance * (2.0_f64 / 999.0).sqrt();
    assert!(low < variance && variance < high && ((high - low) / expected - 1.0).abs() < 0.15);
}

#[test]
fn each_resample_is_normalised_afresh() {
    let estimate = analyse(
        &cells(50, 100.0, 5.0, 10.0),
        Normalization::Mean,
        Some(Bootstrap::new(50, 0)),
    );
    // Only then are the means 1 in every resample, so that a variance and its η² have the same interval.
    let interval = estimate.interval(Quantity::Variance(TotalElss));
    assert_eq!(
        Some(interval.unwrap()),
        estimate.interval(Quantity::Noise(TotalElss))
    );
}
