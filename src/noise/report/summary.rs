//! The short table of estimates that people read.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::page::{Cell, Page, Table, figure};
use crate::noise::{Component, Estimate, Normalization, Note, Quantity, Report};

/// The other methods that the table of a single sample shows, and their headings.
const COMPARED: [(&str, &str); 3] = [
    ("min_mse", "η² min MSE"),
    ("elss", "η² ELSS"),
    ("min_mse_paper", "η² preprint"),
];

pub(super) fn page(report: &Report) -> Page {
    let heading = report
        .origin
        .title
        .iter()
        .cloned()
        .chain([report.subject()])
        .join(": ");
    let mut page = Page {
        heading: vec![heading],
        notes: report.notes().to_vec(),
        ..Page::default()
    };
    match (report.origin.grouping.heading(), &report.groups[..]) {
        (None, [(_, estimate)]) => describe_sample(&mut page, estimate),
        (heading, groups) => describe_groups(&mut page, heading.unwrap_or_default(), groups),
    }
    if let Some(bootstrap) = report.analysis.bootstrap {
        let (resamples, seed) = (bootstrap.resamples, bootstrap.seed);
        page.legend.push(format!(
            "The 95% intervals are percentiles of {resamples} resamples of the cells (seed {seed})."
        ));
    }
    page
}

impl Report {
    /// What was measured, and how it was normalised.
    pub(crate) fn subject(&self) -> String {
        let normalized = match self.analysis.normalization {
            Normalization::None => "not normalised",
            Normalization::Mean => "each scaled to mean 1",
            Normalization::Quantile => "quantile-normalised",
        };
        format!("{}, {normalized}", self.origin.reporters.join(" and "))
    }
}

fn describe_sample(page: &mut Page, estimate: &Estimate) {
    let has_intervals = estimate.intervals.is_some();
    let dropped = match estimate.dropped() {
        0 => String::new(),
        dropped => format!(" ({dropped} more dropped for a missing value)"),
    };
    let [c, y] = estimate.means().map(figure);
    let [r, ratio] =
        [Quantity::Correlation, Quantity::ExtrinsicToIntrinsic].map(|q| figure(estimate.value(q)));
    page.heading.push(format!(
        "n = {}{dropped}, means {c} and {y}, r = {r}, r/(1 − r) = {ratio}",
        estimate.n()
    ));

    let mut header = vec!["", "unbiased η²"];
    header.extend(has_intervals.then_some("95% interval"));
    header.extend(["η", "variance"]);
    header.extend(COMPARED.map(|(_, heading)| heading));
    let rows = Component::ALL.map(|component| component_row(estimate, component));
    page.tables.push(Table::new(&header, rows.into()));
    page.advice = Some(match estimate.notes().contains(&Note::VariancesDiffer) {
        true => {
            "Normalise first, as the note says; then quote the unbiased η², in the first column."
        }
        false => "Quote the unbiased η², in the first column.",
    });
    let legend = [
        "η² is a variance over the product of the means; η and variance go with the first column.",
        "Min MSE trades a little bias for less error. ELSS is Elowitz, Levine, Siggia and Swain's estimator.",
        "The preprint's divisors are refuted, and are shown only to compare with the R package noise.",
    ];
    page.legend = legend.map(str::to_owned).into();
    page.notes
        .extend(estimate.notes().iter().map(Note::to_string));
}

fn component_row(estimate: &Estimate, component: Component) -> Vec<Cell> {
    let unbiased = component.unbiased();
    let noise = estimate.noise(unbiased);
    let mut row = vec![
        Cell::Label(component.name().to_owned()),
        Cell::Figure(noise),
    ];
    if estimate.intervals.is_some() {
        row.push(Cell::Interval(estimate.interval(Quantity::Noise(unbiased))));
    }
    let eta = noise.filter(|noise| *noise >= 0.0).map(f64::sqrt);
    row.extend([eta, estimate.variance(unbiased)].map(Cell::Figure));
    for (method, _) in COMPARED {
        let estimator = component.estimators().find(|own| own.method() == method);
        row.push(match estimator {
            Some(estimator) => Cell::Figure(estimate.noise(estimator)),
            None => Cell::Blank,
        });
    }
    row
}

fn describe_groups(page: &mut Page, heading: &str, groups: &[(String, Estimate)]) {
    let has_dropped = groups.iter().any(|(_, estimate)| estimate.dropped() > 0);
    let counts = ["n"]
        .into_iter()
        .chain(has_dropped.then_some("dropped"))
        .collect_vec();
    let noises = Component::ALL.map(|component| {
        (
            format!("{} η²", component.name()),
            Quantity::Noise(component.unbiased()),
        )
    });
    let columns = noises
        .into_iter()
        .chain([("r".to_owned(), Quantity::Correlation)])
        .collect_vec();
    let mut rows = Vec::new();
    for (name, estimate) in groups {
        let sizes = [estimate.n(), estimate.dropped()]
            .into_iter()
            .take(counts.len())
            .map(Cell::Count);
        let values = columns
            .iter()
            .map(|(_, quantity)| Cell::Figure(estimate.value(*quantity)));
        rows.push(
            [Cell::Label(name.clone())]
                .into_iter()
                .chain(sizes)
                .chain(values)
                .collect(),
        );
        if estimate.intervals.is_some() {
            let intervals = columns
                .iter()
                .map(|(_, quantity)| Cell::Interval(estimate.interval(*quantity)));
            rows.push(
                (0..=counts.len())
                    .map(|_| Cell::Blank)
                    .chain(intervals)
                    .collect(),
            );
        }
    }
    let header = [heading]
        .into_iter()
        .chain(counts)
        .map(str::to_owned)
        .chain(columns.into_iter().map(|column| column.0));
    page.tables.push(Table {
        header: header.collect(),
        rows,
    });
    page.advice = Some(
        "Quote these unbiased estimates. --format csv or json gives the variances and the other estimators.",
    );
    page.legend.push(
        "η² is the unbiased estimate of a variance over the product of the means.".to_owned(),
    );
    page.notes.extend(group_notes(groups));
}

/// Each note once, after the groups that it concerns.
fn group_notes(groups: &[(String, Estimate)]) -> Vec<String> {
    let mut concerned = BTreeMap::<Note, Vec<&str>>::new();
    for (name, estimate) in groups {
        let name = if name.is_empty() { "(no name)" } else { name };
        for note in estimate.notes() {
            concerned.entry(note).or_default().push(name);
        }
    }
    let mut notes = Vec::new();
    for (note, names) in concerned {
        notes.push(match &names[..] {
            [first, second, third, others @ ..] if others.len() > 1 => {
                format!(
                    "{first}, {second}, {third} and {} more: {note}",
                    others.len()
                )
            }
            _ => format!("{}: {note}", names.join(", ")),
        });
    }
    notes
}
