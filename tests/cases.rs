//! The files under `tests/cases/`, in which comments say what is expected of each line.
//!
//! `# expect: VERDICT` gives the verdict of the steps on its line, with `|` between verdicts that are both
//! sound. `false root` and `false inherited SOURCE` give the cause too. Every other step must hold.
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
    let expected =
        |(line, text): (usize, &str)| Some((line, text.split_once("# expect: ")?.1.to_owned()));
    (1..)
        .zip(fs::read_to_string(case).unwrap().lines())
        .filter_map(expected)
        .collect()
}

fn judge(case: &Path) {
    let (audit, expected) = (
        audit(&[case], &Options::default()).unwrap(),
        expectations(case),
    );
    for line in expected.keys() {
        assert!(
            audit.steps().any(|step| step.line() == *line),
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
    ["core", "blame", "models"]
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
