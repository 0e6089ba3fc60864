//! Numbering the names in a column in the order in which they first appear.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::error::{Cause, Excerpt};
use super::field;

const MOST_GROUPS: usize = 500_000;
const MOST_MEGABYTES: usize = 500;
/// About what a name takes in memory besides its text.
const OVERHEAD: usize = 100;

#[derive(Default)]
pub(super) struct Names {
    numbers: FxHashMap<Box<str>, usize>,
    bytes: usize,
    /// The field last seen and its number: rows of one group mostly stand together.
    recent: Option<(Vec<u8>, usize)>,
    has_legacy_text: bool,
}

impl Names {
    pub fn number(&mut self, field: &[u8]) -> Result<usize, Cause> {
        if let Some((recent, number)) = &self.recent
            && recent == field
        {
            return Ok(*number);
        }
        let name = field::name(field);
        let number = match self.numbers.get(&*name) {
            Some(&number) => number,
            None => {
                self.bytes += name.len() + OVERHEAD;
                if self.bytes > MOST_MEGABYTES << 20 {
                    return Err(Cause::Limit(
                        MOST_MEGABYTES,
                        "MB for the different names in a column",
                    ));
                }
                self.has_legacy_text |= std::str::from_utf8(field).is_err();
                self.numbers.insert(name.into(), self.numbers.len());
                self.numbers.len() - 1
            }
        };
        let recent = self.recent.get_or_insert_default();
        field.clone_into(&mut recent.0);
        recent.1 = number;
        Ok(number)
    }

    /// As `number`, for a name that will have results of its own.
    pub fn group(&mut self, field: &[u8]) -> Result<usize, Cause> {
        match self.number(field)? {
            MOST_GROUPS.. => Err(Cause::Limit(MOST_GROUPS, "groups")),
            number => Ok(number),
        }
    }

    /// The names, each at its number.
    pub fn into_vec(self) -> Vec<String> {
        let names = self
            .numbers
            .into_iter()
            .sorted_unstable_by_key(|entry| entry.1);
        names.map(|(name, _)| name.into()).collect()
    }

    /// The names as those of groups, with notes on any that may not be meant as they are read.
    pub fn into_groups(self, notes: &mut Vec<String>) -> Vec<String> {
        if self.has_legacy_text {
            notes.push("Some names are not UTF-8, and were read as Windows-1252.".to_owned());
        }
        let names = self.into_vec();
        if names.iter().any(String::is_empty) {
            notes.push("The rows whose group is left empty form a group of their own.".to_owned());
        }
        if let Some((a, b)) = first_lookalikes(&names) {
            let (a, b) = (Excerpt::of(a), Excerpt::of(b));
            notes.push(format!(
                "{a} and {b} are spelt almost alike, and are kept as separate groups."
            ));
        }
        names
    }
}

/// The first two names that differ only in letter case, spaces or a final point.
fn first_lookalikes(names: &[String]) -> Option<(&String, &String)> {
    let mut seen = FxHashMap::default();
    for name in names {
        // Signs and inner points tell real groups apart, as in `IPTG+` and `IPTG-`, or `1.5` and `15`.
        let loose = field::fold(name).trim_end_matches('.').replace(' ', "");
        if let Some(earlier) = seen.insert(loose, name) {
            return Some((earlier, name));
        }
    }
    None
}
