//! Fu and Pachter's preprint: each result that it states, beside the derived one.

use std::fs;
use std::sync::LazyLock;

use isserlis::{Audit, Format, Options, Step, Verdict, audit};
use itertools::Itertools;
use serde_json::Value;

static PAPER: LazyLock<Audit> =
    LazyLock::new(|| audit(&["derivations/fu-pachter/paper.deriv"], &Options::default()).unwrap());

/// The lines whose statements are in the prose or in Table 1, not in a display.
const PROSE: [usize; 18] = [
    75, 160, 192, 204, 222, 227, 247, 266, 273, 288, 346, 347, 348, 352, 353, 363, 366, 831,
];

fn at(step: &Step) -> usize {
    step.at()
        .unwrap_or_else(|| panic!("{step:?} has no `@` line"))
}

/// The right side of a step, as transcribed: from its `=` to its `@`.
fn right_side(step: &Step) -> String {
    let text = fs::read_to_string(step.file()).unwrap();
    let words = text
        .lines()
        .skip(step.line() - 1)
        .flat_map(str::split_whitespace);
    words
        .skip_while(|word| *word != "=")
        .skip(1)
        .take_while(|word| *word != "@")
        .join(" ")
}

/// One claim: what it states, what is derived, and its steps that do not hold.
fn describe(claim: &Value, steps: &[Step]) -> String {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let last = steps.last().unwrap();
    let mut lines = vec![format!(
        "{}, line {}: {}",
        last.claim(),
        at(last),
        text(&claim["verdict"])
    )];
    if let Some(assumptions) = claim["assumptions"]
        .as_array()
        .filter(|all| !all.is_empty())
    {
        lines.push(format!(
            "  assuming {}",
            assumptions.iter().map(text).join(", ")
        ));
    }
    lines.push(format!("  stated   {}", right_side(last)));
    lines.push(format!("  derived  {}", text(&claim["value"])));
    for step in steps {
        if let Some(difference) = step.difference() {
            let cause = if step.is_root() { "root" } else { "inherited" };
            lines.push(format!(
                "  line {} is off by {difference} ({cause})",
                at(step)
            ));
        }
    }
    lines.join("\n")
}

#[test]
fn stated_results_stand_beside_the_derived_ones() {
    let report: Value = serde_json::from_str(&PAPER.render(Format::Json)).unwrap();
    let steps = PAPER.steps().into_group_map_by(Step::claim);
    let files = report["claims"].as_array().unwrap().iter().map(|claim| {
        let steps = &steps[claim["name"].as_str().unwrap()];
        (steps[0].file(), describe(claim, steps))
    });
    let files = files.into_group_map();
    assert_eq!(files.len(), 10, "six sections and four appendices");

    insta::with_settings!({snapshot_path => "../snapshots", omit_expression => true}, {
        for (file, claims) in files {
            let name = std::path::Path::new(file).file_stem().unwrap().to_str().unwrap();
            insta::assert_snapshot!(name, claims.join("\n\n"));
        }
    });
}

#[test]
fn every_displayed_step_is_transcribed() {
    let displayed = PAPER
        .steps()
        .map(|step| at(&step))
        .filter(|line| !PROSE.contains(line))
        .collect_vec();
    assert_eq!(displayed.len(), 266);
    assert_eq!(displayed.iter().unique().count(), 243);
}

#[test]
fn no_step_is_unchecked() {
    let unchecked = PAPER
        .steps()
        .filter(|step| step.verdict() == Verdict::Unchecked)
        .collect_vec();
    assert!(unchecked.is_empty(), "{unchecked:#?}");
}

#[test]
fn errors_enter_at_six_lines() {
    let roots = PAPER
        .steps()
        .filter(Step::is_root)
        .map(|step| at(&step))
        .collect_vec();
    assert_eq!(roots, [458, 472, 509, 532, 549, 831]);
}

#[test]
fn every_corrected_step_holds() {
    let corrected = audit(&["derivations/corrected"], &Options::default()).unwrap();
    assert!(corrected.passes(), "{}", corrected.render(Format::Text));
    for result in [
        "mse_s_int",
        "mse_s_ext",
        "best_a",
        "best_a_equal_means",
        "best_b",
    ] {
        assert!(
            corrected.steps().any(|step| step.claim() == result),
            "`{result}` is missing"
        );
    }
}
