//! Simulation, as a check on the engine that shares none of its algebra.

use isserlis::noise::{Format, Population, Study};
use serde_json::Value;

use crate::assert_close;

fn study(n: u64, epsilon: f64, replicates: u64) -> Value {
    let population = Population::new(10.0, 1.0, 2_f64.sqrt(), epsilon).unwrap();
    let mut out = Vec::new();
    Study::run(population, n, replicates, 1, &|_| ())
        .unwrap()
        .write(Format::Json, &mut out)
        .unwrap();
    serde_json::from_slice(&out).unwrap()
}

fn number(average: &Value, key: &str) -> f64 {
    average[key].as_f64().unwrap()
}

#[test]
fn simulated_errors_agree_with_the_exact_ones() {
    for study in [study(3, 0.0, 20_000), study(6, 0.8, 20_000)] {
        let rows = study["estimators"].as_array().unwrap();
        let averages = rows.iter().flat_map(|row| [&row["bias"], &row["mse"]]);
        let exact: Vec<_> = averages
            .filter(|average| !average["exact"].is_null())
            .collect();
        assert_eq!(exact.len(), 24);
        for average in exact {
            let distance = (number(average, "simulated") - number(average, "exact")).abs();
            assert!(
                distance < 4.0 * number(average, "standard_error"),
                "{average}"
            );
        }
    }
}

#[test]
fn the_verified_divisor_beats_the_preprints() {
    let study = study(3, 0.0, 20_000);
    let [paper_a, .., r_for_rho] = &study["comparisons"].as_array().unwrap()[..] else {
        panic!("{study}")
    };
    // Here the MSE with divisor a is 4/a² + (2/a − 1)², and the preprint's a is 13/4 where the best is 4.
    assert_close(paper_a["excess_mse"]["exact"].as_f64(), 89.0 / 169.0 - 0.5);
    for excess in [&paper_a["excess_mse"], &r_for_rho["excess_mse"]] {
        assert!(
            number(excess, "simulated") > 4.0 * number(excess, "standard_error"),
            "{excess}"
        );
    }
}

#[test]
fn a_study_is_the_same_on_any_number_of_threads() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| study(4, 0.5, 300))
    };
    assert_eq!(on(1), on(3));
}
