//! Follows blame from claim to claim: which roots a step leads back to, and what a root spoils.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Step;
use crate::verify::{ProgramFindings, Verdict};

/// The most roots or claims that one list names. Without a bound, the report on a long chain of errors
/// would grow with the square of its length.
pub(super) const LONGEST_LIST: usize = 40;

/// Claims are known by their places in the section, and roots by their places in `roots`.
pub(super) struct Lineage<'a> {
    /// Each step where an error enters, with its claim.
    pub roots: Vec<(usize, Step<'a>)>,
    places: FxHashMap<&'a str, usize>,
    /// For each claim, those with a step that inherits from it.
    heirs: Vec<Vec<usize>>,
    /// For each claim, the roots in it or behind it.
    causes: Vec<Vec<usize>>,
    /// For each root, the headline claims that it makes false.
    headlines: Vec<Vec<usize>>,
}

impl<'a> Lineage<'a> {
    pub fn of(section: &'a ProgramFindings) -> Self {
        let claims = section.claims.iter().enumerate();
        let steps = claims
            .clone()
            .flat_map(|(claim, checked)| section.steps_of(checked).map(move |s| (claim, s)))
            .collect_vec();
        let roots = steps
            .iter()
            .copied()
            .filter(|(_, step)| step.is_root())
            .collect_vec();
        // A claim whose errors cancel states a right value, so it hands none of them on.
        let sources = claims
            .clone()
            .filter(|(_, checked)| checked.verdict != Verdict::Holds);
        let blank = vec![Vec::new(); section.claims.len()];
        let mut lineage = Self {
            places: sources
                .map(|(claim, checked)| (section.claim(checked).name.as_str(), claim))
                .collect(),
            heirs: blank.clone(),
            causes: blank,
            headlines: vec![Vec::new(); roots.len()],
            roots,
        };
        for (heir, step) in steps {
            for name in step.sources() {
                if let Some(source) = lineage.place_of(name) {
                    lineage.heirs[source].push(heir);
                }
            }
        }
        lineage.heirs.iter_mut().for_each(Vec::dedup);
        for root in 0..lineage.roots.len() {
            lineage.spread(root);
        }
        for (claim, checked) in claims {
            if section.claim(checked).is_headline && checked.verdict == Verdict::False {
                for &root in &lineage.causes[claim] {
                    lineage.headlines[root].push(claim);
                }
            }
        }
        lineage
    }

    fn spread(&mut self, root: usize) {
        let mut waiting = vec![self.roots[root].0];
        while let Some(claim) = waiting.pop() {
            let causes = &mut self.causes[claim];
            if causes.last() != Some(&root) && causes.len() <= LONGEST_LIST {
                causes.push(root);
                waiting.extend(&self.heirs[claim]);
            }
        }
    }

    /// The place of a claim that hands on an error, unless an earlier section has reported it.
    pub fn place_of(&self, source: &str) -> Option<usize> {
        self.places.get(source).copied()
    }

    pub fn roots_of_claim(&self, claim: usize) -> &[usize] {
        &self.causes[claim]
    }

    pub fn roots_of_step(&self, step: Step) -> Vec<usize> {
        let sources = step.sources().iter().filter_map(|name| self.place_of(name));
        sources
            .flat_map(|claim| self.causes[claim].iter().copied())
            .sorted()
            .dedup()
            .collect()
    }

    pub fn headlines_spoiled(&self, root: usize) -> &[usize] {
        &self.headlines[root]
    }

    /// The other claims that inherit from a root, nearest first.
    pub fn claims_spoiled(&self, root: usize) -> Vec<usize> {
        let start = self.roots[root].0;
        let (mut waiting, mut seen) = (VecDeque::from([start]), FxHashSet::from_iter([start]));
        let mut spoiled = Vec::new();
        while let Some(claim) = waiting.pop_front() {
            for &heir in self.heirs[claim].iter().filter(|&&heir| seen.insert(heir)) {
                spoiled.push(heir);
                waiting.push_back(heir);
                if spoiled.len() > LONGEST_LIST {
                    return spoiled;
                }
            }
        }
        spoiled
    }
}
