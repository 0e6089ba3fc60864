//! Hostile `.deriv` input is refused with the name of the limit that it passes, or else simply decided.

use isserlis::{Audit, Error, Format, Options, Program};
use itertools::Itertools;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

const MODEL: &str = "param a, b\nfor i in 1..n { X[i] ~ Normal(a, 1) }\n";

fn audit(statements: &str, work: u64) -> Result<Audit, Error> {
    Program::parse("f", &format!("{MODEL}{statements}\n"))?
        .audit(&Options::default().max_work(work))
}

/// `let s0 = first`, then `count` more that are each `next` with the last one for `_`, and a claim.
fn lets(first: &str, next: &str, count: usize) -> String {
    let later =
        (1..=count).map(|k| format!("let s{k} = {}\n", next.replace('_', &format!("s{}", k - 1))));
    format!(
        "let s0 = {first}\n{}claim it: s{count} = 0",
        later.format("")
    )
}

fn assert_refused(outcome: Result<Audit, Error>, cause: &str) {
    let Err(error) = outcome else {
        panic!("nothing was refused for its {cause}")
    };
    assert!(
        error.message().contains(cause),
        "{error} does not name the {cause}"
    );
    assert!(
        error.render(false).len() < 1000,
        "the message for the {cause} is long"
    );
}

#[test]
fn each_limit_is_named() {
    let nested = |open: &str, close: &str| {
        format!(
            "derive it: {}a{}",
            open.repeat(200_000),
            close.repeat(200_000)
        )
    };
    for (statements, limit) in [
        (nested("(", ")"), "nesting limit"),
        (nested("E(", ")"), "nesting limit"),
        (nested("-", ""), "nesting limit"),
        (nested("", "^1"), "nesting limit"),
        ("assume a = 0 {\n".repeat(200_000), "nesting limit"),
        (lets("a", "_ + 1", 5_000), "depth limit"),
        ("derive it: 9^9^9^9".to_owned(), "number size limit"),
        (
            format!("derive it: {}", "9".repeat(200_000)),
            "number size limit",
        ),
        (lets("3", "_*_", 80), "number size limit"),
        (lets("a", "_^2", 80), "degree limit"),
        ("derive it: X[1]^1001".to_owned(), "degree limit"),
        ("derive it: E(X[1]^201)".to_owned(), "order limit"),
        ("derive it: cumulant(201, X[1])".to_owned(), "order limit"),
        (
            "derive it: sum(1 for c, d, e, f, g, h, i, j, k)".to_owned(),
            "limit of 8 indices",
        ),
        (lets("a + b + mean(X)", "_^2", 80), "work limit"),
        (
            "derive it: cumulant(40, sum((X[i] - mean(X))^4 for i))".to_owned(),
            "work limit",
        ),
    ] {
        assert_refused(audit(&statements, 200_000), limit);
    }
}

#[test]
fn long_but_plain_input_is_decided() {
    for statements in [
        format!("claim it: {} = 200000*a", ["a"; 200_000].join("+")),
        lets("a - a", "_ + _", 80),
        lets("0*X[1]", "E(_) + Var(_)", 80),
    ] {
        let report = audit(&statements, isserlis::DEFAULT_WORK)
            .unwrap()
            .render(Format::Json);
        assert!(
            report.contains("\"verdict\": \"holds\"") && !report.contains("\"verdict\": \"false\"")
        );
    }
}

#[test]
fn an_import_cycle_reads_each_file_once() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("a.deriv", "import \"b.deriv\"\nclaim it: x = x"),
        ("b.deriv", "import \"a.deriv\"\nparam x"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(
        Program::load(folder.path().join("a.deriv"))
            .unwrap()
            .files()
            .len(),
        2
    );
}

#[test]
#[cfg(unix)]
fn an_endless_device_passes_the_size_limit() {
    assert_refused(
        isserlis::audit(&["/dev/zero"], &Options::default()),
        "size limit",
    );
}

#[test]
fn random_bytes_are_refused_at_a_line() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), ChaCha8Rng::seed_from_u64(0));
    let file = folder.path().join("noise.deriv");
    for length in [20, 100, 1_000, 100_000] {
        std::fs::write(
            &file,
            (0..length).map(|_| random.random::<u8>()).collect_vec(),
        )
        .unwrap();
        let error = Program::load(&file).unwrap_err();
        assert!(
            error.to_string().contains("noise.deriv:") && error.render(false).len() < 1000,
            "{error}"
        );
    }
}
