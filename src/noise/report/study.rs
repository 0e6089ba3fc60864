//! The tables of a simulation study that people read.

use super::page::{Cell, Page, Table};
use crate::noise::Study;
use crate::noise::study::{Average, Comparison, Correlation, Performance};

pub(super) fn page(study: &Study) -> Page {
    let Study {
        n,
        population,
        replicates,
        seed,
        ..
    } = study;
    let heading = format!(
        "{replicates} samples of {n} cells: μ = {}, σ = {}, σ_μ = {}, ε = {}, seed {seed}",
        population.mu, population.sigma, population.sigma_mu, population.epsilon
    );
    let tables = vec![
        Table::new(
            &[
                "",
                "estimator",
                "bias",
                "s.e.",
                "exact",
                "MSE",
                "s.e.",
                "exact",
            ],
            study.estimators.iter().map(performance).collect(),
        ),
        Table::new(
            &[
                "beyond the least MSE",
                "excess MSE",
                "s.e.",
                "exact",
                "share",
            ],
            study.comparisons.iter().map(comparison).collect(),
        ),
    ];
    let legend = [
        "Exact values are derived for symbolic n. There are none with the sample's r put in for the true ρ.",
        "The second table compares each with min_mse (with ρ) on the same samples; that is optimal at ε = 0.",
        "min_mse_paper has the preprint's refuted divisors.",
    ];
    Page {
        heading: vec![heading],
        tables,
        legend: legend.map(str::to_owned).into(),
        ..Page::default()
    }
}

fn performance(row: &Performance) -> Vec<Cell> {
    let with = match row.correlation {
        Some(Correlation::True) => ", with ρ",
        Some(Correlation::Sample) => ", with r",
        None => "",
    };
    let labels = [
        row.component.name().to_owned(),
        format!("{}{with}", row.method),
    ]
    .map(Cell::Label);
    labels
        .into_iter()
        .chain(cells(row.bias))
        .chain(cells(row.mse))
        .collect()
}

fn comparison(row: &Comparison) -> Vec<Cell> {
    let share = if row.share.is_finite() {
        Cell::Percent(row.share)
    } else {
        Cell::Figure(None)
    };
    [Cell::Label(row.description.to_owned())]
        .into_iter()
        .chain(cells(row.excess_mse))
        .chain([share])
        .collect()
}

fn cells(average: Average) -> [Cell; 3] {
    [
        figure(average.simulated),
        figure(average.standard_error),
        average.exact.map_or(Cell::Blank, figure),
    ]
}

fn figure(value: f64) -> Cell {
    Cell::Figure(value.is_finite().then_some(value))
}
