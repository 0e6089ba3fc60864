//! The files under `tests/cases/`, in which comments say what is expected of each line.
//!
//! `# expect: VERDICT` gives the verdict of the steps on its line, with `|` between verdicts that are both
//! sound. `false root` and `false inherited SOURCE` give the cause too. Every other step must hold.
//! `none` allows the line to have no step, and `refused` allows the file to be refused there.
//! Each file under `bad/` must be refused at the line with `# expect: refused`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use isserlis::{Format, Options, audit};
use itertools::Itertools;
use serde_json::Value;

fn cases(group: &str) -> Vec<PathBuf> {
    let files = Path::new("tests/cases").join(group).read_dir().unwrap();
    let files = files.map(|entry| entry.unwrap().path()).collect_vec();
    assert!(!files.is_empty());
    files
}

fn expectations(case: &Path) -> BTreeMap<usize, String> {
    let mut expected = BTreeMap::new();
    for (line, text) in (1..).zip(fs::read_to_string(case).unwrap().lines()) {
        if let Some((_, words)) = text.split_once(" expect: ") {
            expected.insert(line, words.to_owned());
        }
    }
    expected
}

fn allows(marker: &str, outcome: &str) -> bool {
    marker.split([' ', '|']).any(|word| word == outcome)
}

/// A document is read with the `.deriv` file of the same name.
fn options_for(case: &Path) -> Options {
    let model = case.with_extension("deriv");
    if model == case {
        Options::default()
    } else {
        Options::default().model(model)
    }
}

fn judge(case: &Path) {
    let expected = expectations(case);
    let audit = match audit(&[case], &options_for(case)) {
        Ok(audit) => audit,
        Err(error) => {
            let marker = error.place().and_then(|(_, line)| expected.get(&line));
            return assert!(
                marker.is_some_and(|marker| allows(marker, "refused")),
                "{error}"
            );
        }
    };
    for (line, marker) in &expected {
        assert!(
            allows(marker, "none") || audit.steps().any(|step| step.line() == *line),
            "{}:{line}: no step",
            case.display()
        );
    }
    let report: Value = serde_json::from_str(&audit.render(Format::Json)).unwrap();
    for (step, found) in audit.steps().zip_eq(report["steps"].as_array().unwrap()) {
        let mut words = expected
            .get(&step.line())
            .map_or("holds", String::as_str)
            .split_whitespace();
        let is_as_expected = words
            .next()
            .unwrap()
            .split('|')
            .any(|verdict| found["verdict"] == verdict)
            && words.next().is_none_or(|cause| found["cause"] == cause)
            && words.all(|source| found["from"].as_array().unwrap().contains(&source.into()));
        assert!(is_as_expected, "{found:#}");
    }
}

#[test]
fn verdicts_and_causes_are_as_marked() {
    ["core", "blame", "models", "sound"]
        .into_iter()
        .flat_map(cases)
        .for_each(|case| judge(&case));
}

#[test]
fn bad_files_are_refused_at_the_marked_line() {
    for case in cases("bad") {
        let line = expectations(&case).into_keys().exactly_one().unwrap();
        let error = audit(&[&case], &Options::default()).expect_err(case.to_str().unwrap());
        assert_eq!(
            error.place(),
            Some((case.to_str().unwrap(), line)),
            "{error}"
        );
    }
}
