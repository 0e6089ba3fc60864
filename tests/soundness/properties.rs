//! Properties of the engine on random models. Every audit here is cross-checked, so it fails
//! whenever brute force disagrees with a value, a verdict, a difference or a witness.

use std::panic::catch_unwind;

use itertools::Itertools;
use serde_json::Value;

use crate::generate::{Generator, Quantity};
use crate::{audit, json, seeds};

struct Case {
    generator: Generator,
    assumption: Option<&'static str>,
    quantity: Quantity,
}

/// The report on one step.
struct Step {
    verdict: String,
    /// The value of the left side, as printed.
    value: Option<String>,
    has_witness: bool,
    is_confirmed: bool,
    program: String,
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut generator = Generator::new(seed);
        Self {
            assumption: generator.assumption(),
            quantity: generator.quantity(),
            generator,
        }
    }

    /// Nothing if the step is rightly refused: chance can divide by zero, or ask for too much.
    fn step(&self, left: &str, right: &str) -> Option<Step> {
        let claim = format!("claim it: {left}\n  = {right}");
        let claim = self.assumption.map_or(claim.clone(), |assumed| {
            format!("assume {assumed} {{\n{claim}\n}}")
        });
        let program = format!("{}{claim}\n", self.generator.declarations);
        let report = match audit(&program) {
            Ok(audit) => json(&audit),
            Err(error)
                if ["by zero", "work limit"]
                    .iter()
                    .any(|cause| error.message().contains(cause)) =>
            {
                return None;
            }
            Err(error) => panic!("{error}\n{program}"),
        };
        let text = |value: &Value| value.as_str().map(str::to_owned);
        Some(Step {
            verdict: text(&report["steps"][0]["verdict"])?,
            value: text(&report["claims"][0]["value"]),
            has_witness: report["steps"][0]["witness"].is_object(),
            is_confirmed: report["programs"][0]["cross_checked"] == 1,
            program,
        })
    }

    fn value(&self) -> Option<Step> {
        self.step(&self.quantity.text(), "0")
            .filter(|step| step.value.is_some())
    }
}

/// Runs `property` on each case. It says whether the case was a real test, as `share` percent must be.
fn for_cases(name: &str, first_seed: u64, share: usize, property: fn(Case) -> Option<bool>) {
    let seeds = seeds("ISSERLIS_CASES", 60);
    let run = |seed| catch_unwind(|| property(Case::new(first_seed + seed))).map_err(|_| seed);
    let (tested, failed): (Vec<_>, Vec<_>) = seeds.map(run).partition_result();
    assert!(failed.is_empty(), "{name}: these seeds fail: {failed:?}");
    let (all, tested) = (
        tested.len(),
        tested
            .iter()
            .filter(|&&was_tested| was_tested == Some(true))
            .count(),
    );
    println!("{name}: {tested} of {all} cases");
    assert!(
        tested * 100 >= all * share,
        "{name}: only {tested} of {all} cases"
    );
}

#[test]
fn the_engine_equals_brute_force() {
    for_cases("values confirmed", 0, 60, |case| {
        Some(case.value()?.is_confirmed)
    });
}

#[test]
fn a_printed_value_reads_back_as_itself() {
    for_cases("values read back", 1 << 32, 60, |case| {
        let step = case.step(&case.quantity.text(), &case.value()?.value?)?;
        assert_eq!(step.verdict, "holds", "{}", step.program);
        Some(true)
    });
}

#[test]
fn a_planted_slip_is_found_exactly_when_brute_force_sees_it() {
    for_cases(
        "slips found, each with a witness",
        2 << 32,
        25,
        |mut case| {
            let slipped = case.quantity.with_slip(case.generator.below(1000))?;
            let step = case.step(&slipped, &case.quantity.text())?;
            // A false step is confirmed only where brute force sees a gap, so it may be missed only out of reach.
            if step.verdict == "false" && !step.is_confirmed {
                let both = format!("{slipped} - {}", case.quantity.text());
                assert!(
                    !case.step(&both, &both)?.is_confirmed,
                    "brute force sees no slip in\n{}",
                    step.program
                );
            }
            Some(step.verdict == "false" && step.is_confirmed && step.has_witness)
        },
    );
}
