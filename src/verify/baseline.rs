//! Baselines: a record of what an audit found, and what has changed since.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use itertools::{EitherOrBoth, Itertools};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Audit, Checker, Decision, Finding};
use crate::base::error::{Error, Result, excerpt};
use crate::base::files::{Disk, Files};
use crate::base::input;
use crate::base::source::{Source, Span};
use crate::base::stack::with_deep_stack;
use crate::engine::model::TermKind;
use crate::language::program::Program;
use crate::language::syntax::{Expr, parse_expression};
use crate::verify::Options;

const FORMAT: &str = "isserlis baseline";
const VERSION: u64 = 1;

/// Each step's verdict and difference, and each derived value, as an audit once found them.
///
/// `Display` gives the text of its file, which has no line numbers and lists names in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Baseline {
    format: String,
    version: u64,
    /// By their paths from the deepest folder that holds them all.
    files: BTreeMap<String, FileRecords>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct FileRecords {
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    claims: BTreeMap<String, Vec<Record>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    derived: BTreeMap<String, Record>,
}

/// What is kept of a step or of a derived value. Expressions are in the `.deriv` language.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Record {
    Holds,
    Unchecked,
    /// Left minus right.
    False(String),
    Value(String),
}

/// How an audit differs from a baseline.
#[derive(Clone, Debug)]
pub struct Changes<'a> {
    pub(crate) audit: &'a Audit,
    pub(crate) list: Vec<Change>,
}

#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub name: String,
    /// The step's number in its claim, or none for a derived value.
    pub step: Option<usize>,
    pub file: String,
    /// What is gone has no place.
    pub place: Option<Span>,
    pub old: Option<Record>,
    pub new: Option<Record>,
}

impl Changes<'_> {
    /// Whether the audit agrees with the baseline.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }
}

impl Baseline {
    /// Records an audit.
    pub fn of(audit: &Audit) -> Self {
        let mut files = BTreeMap::<_, FileRecords>::new();
        for Found { key, records, .. } in with_deep_stack(|| found_in(audit)) {
            let file = files.entry(key.file).or_default();
            if key.is_claim {
                file.claims.insert(key.name, records);
            } else {
                file.derived.insert(key.name, records[0].clone());
            }
        }
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            files,
        }
    }

    /// Reads a baseline's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let source = input::read(&Disk, path.as_ref())?;
        check_kind(&source)?;
        let baseline: Self = serde_json::from_str(&source.text).map_err(|error| {
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            damaged(&source, error.line(), &excerpt(cause))
        })?;
        if let Some((text, error)) = with_deep_stack(|| baseline.unreadable_formula()) {
            let line = source
                .text
                .find(&format!("{text:?}"))
                .map_or(1, |at| source.line_of(at));
            return Err(damaged(&source, line, error.message()));
        }
        Ok(baseline)
    }

    /// The first stored formula that does not parse, with the reason.
    fn unreadable_formula(&self) -> Option<(&str, Error)> {
        self.entries()
            .flat_map(|(_, records)| records)
            .filter_map(Record::formula)
            .find_map(|text| Some((text, parse(text).err()?)))
    }

    /// Refuses a file that recording a baseline would destroy: anything but an empty file or a baseline,
    /// whole or damaged, of a version that this release knows.
    pub fn may_replace(path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let is_empty =
            !Disk.is_file(path) || Disk.read(path, 1).is_ok_and(|start| start.is_empty());
        if is_empty {
            Ok(())
        } else {
            check_kind(&input::read(&Disk, path)?)
        }
    }

    /// What has changed. Values are compared by what they mean, not by how they are printed.
    pub fn compare<'a>(&self, audit: &'a Audit, options: &Options) -> Result<Changes<'a>> {
        with_deep_stack(|| {
            let (found, mut stored) = (found_in(audit), self.entries().map(Some).collect_vec());
            let partners = pair(&found, &mut stored);
            let mut list = Vec::new();
            for (found, old) in found.iter().zip(partners) {
                list.extend(found.changes_from(old, options)?);
            }
            for (key, records) in stored.into_iter().flatten() {
                list.extend(
                    records
                        .iter()
                        .enumerate()
                        .map(|(place, old)| key.change(place, Some(old), None)),
                );
            }
            Ok(Changes { audit, list })
        })
    }

    fn entries(&self) -> impl Iterator<Item = (Key, &[Record])> {
        self.files.iter().flat_map(|(file, records)| {
            let claims = records
                .claims
                .iter()
                .map(|(name, steps)| (Key::new(true, name, file), steps.as_slice()));
            let derived = records
                .derived
                .iter()
                .map(|(name, value)| (Key::new(false, name, file), std::slice::from_ref(value)));
            claims.chain(derived)
        })
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}",
            serde_json::to_string_pretty(self).map_err(|_| fmt::Error)?
        )
    }
}

/// Refuses what is no baseline, or one of another version. It does not parse, so that damage hides neither.
fn check_kind(source: &Arc<Source>) -> Result<()> {
    let start = Span::new(source, source.line_range(1));
    let dense: String = source.text.split_whitespace().collect();
    if !dense.starts_with(['{', '<'])
        || !dense.contains(&format!(r#""format":"{}""#, FORMAT.replace(' ', "")))
    {
        return Err(Error::at(&start, "this file is not a baseline"));
    }
    let after = dense
        .split_once(r#""version":"#)
        .map_or("", |(_, after)| after);
    match after
        .split(|c: char| !c.is_ascii_digit())
        .next()
        .and_then(|digits| digits.parse::<u64>().ok())
    {
        Some(version) if version != VERSION => {
            let message = format!(
                "this baseline has version {version}, and this release knows only version {VERSION}"
            );
            Err(Error::at(&start, message).hint("use a newer release of isserlis".to_owned()))
        }
        _ => Ok(()),
    }
}

fn damaged(source: &Arc<Source>, line: usize, cause: &str) -> Error {
    let line = line.clamp(1, source.line_of(source.text.len()));
    let span = Span::new(source, source.line_range(line));
    Error::at(&span, format!("the baseline is damaged: {cause}"))
        .hint("restore it, or record it again with `--update`".to_owned())
}

fn parse(text: &str) -> Result<Expr> {
    parse_expression(&Source::new("the baseline", text))
}

impl Record {
    fn of(finding: &Finding) -> Self {
        match finding {
            Finding::Holds => Self::Holds,
            Finding::False(fault) => Self::False(fault.difference.to_string()),
            Finding::Unchecked(_) => Self::Unchecked,
        }
    }

    fn formula(&self) -> Option<&str> {
        match self {
            Self::False(text) | Self::Value(text) => Some(text),
            Self::Holds | Self::Unchecked => None,
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    is_claim: bool,
    name: String,
    file: String,
}

impl Key {
    fn new(is_claim: bool, name: &str, file: &str) -> Self {
        Self {
            is_claim,
            name: name.to_owned(),
            file: file.to_owned(),
        }
    }

    /// The key with only the last `parts` of its file's path.
    fn shortened(&self, parts: usize) -> Self {
        let file = self.file.rsplit('/').take(parts).join("/");
        Self::new(self.is_claim, &self.name, &file)
    }

    fn change(&self, place: usize, old: Option<&Record>, new: Option<&Record>) -> Change {
        let (name, file, step) = (
            self.name.clone(),
            self.file.clone(),
            self.is_claim.then_some(place + 1),
        );
        Change {
            name,
            step,
            file,
            place: None,
            old: old.cloned(),
            new: new.cloned(),
        }
    }
}

/// A claim or a `derive` statement of the audit, with the place of each record.
struct Found<'a> {
    key: Key,
    program: &'a Program,
    records: Vec<Record>,
    spans: Vec<&'a Span>,
}

fn found_in(audit: &Audit) -> Vec<Found<'_>> {
    let mut all = Vec::new();
    for findings in &audit.sections {
        let program = &*findings.program;
        for checked in &findings.claims {
            if checked.findings.is_empty() {
                continue;
            }
            let claim = &program.claims[checked.index];
            all.push(Found {
                key: Key::new(true, &claim.name, ""),
                program,
                records: checked.findings.iter().map(Record::of).collect(),
                spans: claim.steps.iter().map(|step| &step.span).collect(),
            });
        }
        for derived in &findings.derived {
            let record = match &derived.value {
                Ok(value) => Record::Value(value.to_string()),
                Err(_) => Record::Unchecked,
            };
            all.push(Found {
                key: Key::new(false, &derived.name, ""),
                program,
                records: vec![record],
                spans: vec![&derived.expr.span],
            });
        }
    }
    let files = portable(all.iter().map(|found| found.spans[0].identity()));
    for found in &mut all {
        found.key.file.clone_from(&files[found.spans[0].identity()]);
    }
    all
}

/// For each file, a name that depends neither on the working directory nor on how its path was spelt.
fn portable<'a>(files: impl Iterator<Item = &'a Path>) -> FxHashMap<&'a Path, String> {
    let files = files.unique().collect_vec();
    let mut folders = files
        .first()
        .into_iter()
        .flat_map(|first| first.ancestors().skip(1));
    let shared = folders.find(|folder| files.iter().all(|path| path.starts_with(folder)));
    let depth = shared.map_or(0, |folder| folder.iter().count());
    let mut names = FxHashMap::default();
    for file in files {
        names.insert(
            file,
            file.iter().skip(depth).map(|part| part.display()).join("/"),
        );
    }
    names
}

/// Takes from `stored` the records of each thing found. Its file only tells apart things of one name, so a
/// claim may move to another file, and a file to another folder.
fn pair<'a>(found: &[Found], stored: &mut [Option<(Key, &'a [Record])>]) -> Vec<&'a [Record]> {
    let mut partners = vec![None; found.len()];
    // The last parts of the path that must agree: all, then fewer and fewer.
    for parts in [usize::MAX, 2, 1, 0] {
        let mut unpaired = FxHashMap::<_, VecDeque<_>>::default();
        for entry in stored.iter_mut() {
            if let Some((key, _)) = entry {
                unpaired
                    .entry(key.shortened(parts))
                    .or_default()
                    .push_back(entry);
            }
        }
        for (found, partner) in found
            .iter()
            .zip(&mut partners)
            .filter(|(_, partner)| partner.is_none())
        {
            let entry = unpaired
                .get_mut(&found.key.shortened(parts))
                .and_then(VecDeque::pop_front);
            *partner = entry.and_then(Option::take).map(|(_, records)| records);
        }
    }
    partners
        .into_iter()
        .map(Option::unwrap_or_default)
        .collect()
}

impl Found<'_> {
    fn changes_from(&self, mut old: &[Record], options: &Options) -> Result<Vec<Change>> {
        // Steps are paired from the end for as long as they agree, so that one more or fewer is one change.
        let mut new = self.records.as_slice();
        while let ([old_rest @ .., a], [new_rest @ .., b]) = (old, new)
            && self.agree(a, b, options)?
        {
            (old, new) = (old_rest, new_rest);
        }
        let mut changes = Vec::new();
        for (place, records) in old.iter().zip_longest(new).enumerate() {
            if matches!(records, EitherOrBoth::Both(old, new) if self.agree(old, new, options)?) {
                continue;
            }
            let ((old, new), span) = (
                records.left_and_right(),
                self.spans[place.min(self.spans.len() - 1)],
            );
            changes.push(Change {
                file: span.file().to_owned(),
                place: Some(span.clone()),
                ..self.key.change(place, old, new)
            });
        }
        Ok(changes)
    }

    fn agree(&self, old: &Record, new: &Record, options: &Options) -> Result<bool> {
        let ((Record::False(old), Record::False(new)) | (Record::Value(old), Record::Value(new))) =
            (old, new)
        else {
            return Ok(old == new);
        };
        if old == new {
            return Ok(true);
        }
        // A value that names what the model no longer has is a changed value.
        let [Ok(old), Ok(new)] = [old, new].map(|text| self.program.side(&parse(text)?)) else {
            return Ok(false);
        };
        // Values hold no definitions, so this name was a symbol then and is one no more.
        if old
            .term
            .parts()
            .iter()
            .any(|part| matches!(part.kind, TermKind::Let(..)))
        {
            return Ok(false);
        }
        // Each value has its own assumptions put in already. Today's must not hide a change of assumptions.
        let budget = options.budget();
        Ok(matches!(
            Checker::new(self.program, &budget).decide(&old.term, &new.term, &[])?,
            Decision::Holds
        ))
    }
}
