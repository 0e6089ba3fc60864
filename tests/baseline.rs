//! What `check --baseline` takes for a change, and which files it will not touch.
#![cfg(feature = "cli")]

mod harness;

use harness::{MODEL, ROOT, Scratch, isserlis, run};

const CLAIMS: &str = "claim right: Var(mean(X)) = n*sigma^2/n^2 = sigma^2/n
claim wrong: E(X[1]^2) = sigma^2
derive total: Var(sum(X))
";
const CHECK: [&str; 4] = ["check", "a.deriv", "--baseline", "base"];
const UPDATE: [&str; 5] = ["check", "a.deriv", "--baseline", "base", "--update"];

fn recorded() -> Scratch {
    let scratch = Scratch::claiming(CLAIMS);
    scratch.run(&UPDATE).exits(0);
    scratch
}

/// The report after one edit of the recorded file.
#[track_caller]
fn after_edit(old: &str, new: &str, status: i32) -> String {
    let scratch = recorded();
    assert!(scratch.read("a.deriv").contains(old));
    scratch.write("a.deriv", &scratch.read("a.deriv").replace(old, new));
    scratch.run(&CHECK).exits(status)
}

#[test]
fn the_paper_is_as_recorded() {
    let check = [
        "check",
        "derivations/fu-pachter/paper.deriv",
        "--baseline",
        "tests/fixtures/fu-pachter.baseline",
    ];
    let ran = run(&mut isserlis(ROOT, &check));
    let advice = format!(
        "If the change is meant, run `cargo run -- {} --update`.",
        check.join(" ")
    );
    assert_eq!(ran.status, Some(0), "{}{}{advice}", ran.stdout, ran.stderr);
}

/// The fixture writes each value in another way than the program does. It is never recorded again.
#[test]
fn version_1_is_read_and_compared_by_meaning() {
    let check = [
        "check",
        "tests/fixtures/slips.deriv",
        "--baseline",
        "tests/fixtures/version-1.baseline",
    ];
    assert!(
        run(&mut isserlis(ROOT, &check))
            .exits(0)
            .contains("No change")
    );
}

/// The fixture was recorded by release 0.1.0, and is never recorded again.
#[test]
fn a_document_recorded_by_the_first_release_is_unchanged() {
    let check = [
        "check",
        "tests/fixtures/version-1.tex",
        "--model",
        "tests/documents/normal.deriv",
        "--baseline",
        "tests/fixtures/version-1-document.baseline",
    ];
    assert!(
        run(&mut isserlis(ROOT, &check))
            .exits(0)
            .contains("No change")
    );
}

#[test]
fn moved_lines_comments_and_equal_formulas_are_no_change() {
    after_edit("claim right", "# A remark.\n\nclaim right", 0);
    after_edit("= sigma^2/n\n", "= sigma*sigma*(1/n)\n", 0);
    after_edit("E(X[1]^2) = sigma^2", "Var(X[1]) + mu^2 = Var(X[2])", 0);
    after_edit("Var(sum(X))", "n^2*Var(mean(X))", 0);
    after_edit(
        CLAIMS,
        &CLAIMS.lines().rev().collect::<Vec<_>>().join("\n"),
        0,
    );
}

#[test]
fn each_kind_of_change_shows_old_beside_new() {
    for (old, new, shown) in [
        (
            "= sigma^2/n\n",
            "= 0\n",
            "claim right, step 2\n  old  holds\n  new  false, left - right = sigma^2/n\n",
        ),
        (
            "2) = sigma^2\n",
            "2) = mu^2\n",
            "  old  false, left - right = mu^2\n  new  false, left - right = sigma^2\n",
        ),
        (
            "2) = sigma^2\n",
            "2) = sigma^2 + mu^2\n",
            "  old  false, left - right = mu^2\n  new  holds\n",
        ),
        (
            "claim wrong",
            "# ",
            "claim wrong, step 1\n  old  false, left - right = mu^2\n  new  absent\n",
        ),
        (
            "derive",
            "claim more: mu = mu\nderive",
            "claim more, step 1\n  old  absent\n  new  holds\n",
        ),
        (
            "claim wrong:",
            "claim wrong: E(X[2]^2) =",
            "claim wrong, step 1\n  old  absent\n  new  holds\n",
        ),
        (
            "Var(sum(X))",
            "E(sum(X))",
            "derive total\n  old  n*sigma^2\n  new  n*mu\n",
        ),
        (
            "param mu",
            "let mu = 5",
            "  old  false, left - right = mu^2\n  new  false, left - right = 25\n",
        ),
        (
            "mu",
            "nu",
            "  old  false, left - right = mu^2\n  new  false, left - right = nu^2\n",
        ),
        (
            "derive total: Var(sum(X))",
            "assume n = 2 {\nderive total: Var(sum(X))\n}",
            "  new  2*sigma^2\n",
        ),
    ] {
        let report = after_edit(old, new, 1);
        assert!(
            report.contains(shown) && report.ends_with("1 change from the baseline.\n"),
            "{report}"
        );
    }
}

#[test]
fn changes_reach_json_and_github() {
    let scratch = recorded();
    scratch.write("base", &scratch.read("base").replace("mu^2", "mu^3"));
    let report = |format| {
        scratch
            .run(&[&CHECK[..], &["--format", format]].concat())
            .exits(1)
    };
    let json: serde_json::Value = serde_json::from_str(&report("json")).unwrap();
    let change = serde_json::json!({
        "name": "wrong", "step": 1, "file": "a.deriv", "line": 7, "old": {"false": "mu^3"}, "new": {"false": "mu^2"}
    });
    assert_eq!(json["changes"], serde_json::json!([change]));
    assert!(
        report("github").starts_with(
            "::error file=a.deriv,line=7,title=Changed from the baseline::claim wrong"
        )
    );
}

#[test]
fn programs_with_the_same_names_stay_apart_however_the_paths_are_spelt() {
    let [one, two] = ["0", "1"].map(|stated| format!("{MODEL}claim same: E(X[1]) = {stated}\n"));
    let scratch = Scratch::with(&[("all/one/a.deriv", &one), ("all/two/a.deriv", &two)]);
    scratch
        .run(&["check", "all", "--baseline", "base", "--update"])
        .exits(0);
    let (recorded, whole) = (scratch.read("base"), scratch.path("all/../all"));
    for paths in [
        &["../two/a.deriv", "./a.deriv"][..],
        &[whole.to_str().unwrap()],
    ] {
        let check = [&["check", "--baseline", "../../base"], paths].concat();
        run(&mut isserlis(scratch.path("all/one"), &check)).exits(0);
        run(isserlis(scratch.path("all/one"), &check).arg("--update")).exits(0);
        assert_eq!(scratch.read("base"), recorded);
    }
    scratch.write("all/one/a.deriv", &two);
    scratch.write("all/two/a.deriv", &one);
    assert!(
        scratch
            .run(&["check", "all", "--baseline", "base"])
            .exits(1)
            .contains("2 changes")
    );
}

#[test]
fn a_claim_may_move_to_another_file() {
    let scratch = recorded();
    scratch.write("parts/b.deriv", CLAIMS);
    scratch.write("a.deriv", &format!("{MODEL}import \"parts/b.deriv\"\n"));
    scratch.run(&CHECK).exits(0);
}

#[test]
fn a_missing_or_damaged_baseline_is_an_error_and_update_mends_it() {
    let scratch = Scratch::claiming(CLAIMS);
    scratch.run(&CHECK).is_refused("--update");
    scratch.run(&UPDATE).exits(0);
    let whole = scratch.read("base");
    for damaged in [
        &whole[..whole.len() / 2],
        &whole.replace("holds", "hold"),
        &whole.replace("mu^2", "mu^"),
    ] {
        scratch.write("base", damaged);
        scratch.run(&CHECK).is_refused("the baseline is damaged");
        scratch.run(&UPDATE).exits(0);
        assert_eq!(scratch.read("base"), whole);
    }
}

#[test]
fn update_destroys_nothing() {
    let scratch = recorded();
    let whole = scratch.read("base");
    for (other, cause) in [
        ("my notes\n", "not a baseline"),
        (r#"{"version": 1, "steps": []}"#, "not a baseline"),
        (
            &whole.replace("\"version\": 1", "\"version\": 2"),
            "version 2",
        ),
    ] {
        scratch.write("base", other);
        scratch.run(&CHECK).is_refused(cause);
        scratch.run(&UPDATE).is_refused(cause);
        assert_eq!(scratch.read("base"), other);
    }
    scratch.write("base", &whole);
    scratch
        .run(&[&CHECK[..], &["--output", "base"]].concat())
        .is_refused("is an input");
    scratch.write("a.deriv", MODEL);
    scratch
        .run(&[&UPDATE[..], &["--output", "base"]].concat())
        .is_refused("is an input");
    scratch
        .run(&[&UPDATE[..], &["--output", "absent/report"]].concat())
        .is_refused("cannot write");
    assert_eq!(scratch.read("base"), whole);
    scratch
        .run(&[
            "check",
            "a.deriv",
            "--baseline",
            "new",
            "--update",
            "-o",
            "./new",
        ])
        .is_refused("is an input");
    assert_eq!(
        scratch.path("").read_dir().unwrap().count(),
        2,
        "no draft is left behind"
    );
    scratch.write("a.deriv", "");
    scratch
        .run(&["check", "a.deriv", "--baseline", "a.deriv", "--update"])
        .is_refused("is an input");
    scratch.write("a.deriv", "claim broken: (");
    scratch.run(&UPDATE).is_refused("a.deriv:1");
    assert_eq!(scratch.read("base"), whole);
}
