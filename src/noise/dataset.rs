//! Named groups of cells, before and after their noise is estimated.

use rayon::prelude::*;

use super::estimate::Estimate;
use super::sample::Sample;

/// What divides the cells into groups.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "tables"), expect(dead_code))]
pub(crate) enum Grouping {
    None,
    Column(String),
    Genes,
}

impl Grouping {
    /// What a group is called, if there are groups.
    pub fn heading(&self) -> Option<&str> {
        match self {
            Self::None => None,
            Self::Column(name) => Some(name),
            Self::Genes => Some("gene"),
        }
    }
}

/// Where some measurements came from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub title: String,
    pub reporters: [String; 2],
    pub grouping: Grouping,
    /// What was inferred or left out in reading them.
    pub notes: Vec<String>,
}

/// The samples read from a table: one, or one for each group or gene.
#[derive(Clone, Debug)]
pub struct Dataset {
    origin: Origin,
    groups: Vec<(String, Sample)>,
}

impl Dataset {
    #[cfg(feature = "tables")]
    pub(crate) fn new(
        title: String,
        reporters: [String; 2],
        grouping: Grouping,
        groups: Vec<(String, Sample)>,
        notes: Vec<String>,
    ) -> Self {
        Self { origin: Origin { title, reporters, grouping, notes }, groups }
    }

    /// The number of samples.
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// Estimates the noise of each group, calling `resampled` after each bootstrap resample of any.
    pub fn estimate(self, resampled: &(dyn Fn() + Sync)) -> Report {
        let estimate = |(name, sample): (String, Sample)| (name, sample.estimate_with_progress(resampled));
        Report { origin: self.origin, groups: self.groups.into_par_iter().map(estimate).collect() }
    }
}

/// The estimates for a [`Dataset`].
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) origin: Origin,
    pub(crate) groups: Vec<(String, Estimate)>,
}

impl Report {
    /// Each group's name and estimates, in order of first appearance. Without groups, the name is `None`.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = (Option<&str>, &Estimate)> + Clone {
        let is_grouped = self.origin.grouping != Grouping::None;
        self.groups.iter().map(move |(name, estimate)| (is_grouped.then_some(name.as_str()), estimate))
    }

    /// What was inferred or left out in reading the table. Each [`Estimate`] has notes of its own.
    pub fn notes(&self) -> &[String] {
        &self.origin.notes
    }

    /// How the groups were analysed.
    pub(crate) fn analysis(&self) -> super::Analysis {
        self.groups.first().map(|(_, estimate)| estimate.analysis).unwrap_or_default()
    }
}
