//! Runs a property on one case for each seed, and shrinks those that fail.

use std::cell::Cell;
use std::ops::Range;

use proptest::collection::vec;
use proptest::prelude::{Strategy, TestCaseError, any};
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

/// Failures after which a run stops.
const FAILURES: usize = 10;
/// After this long, a failing case is reported as small as it has become.
const SHRINKING_MS: u32 = 5_000;

/// The choices for each part of a case. They are kept apart, so that each can shrink by itself.
#[derive(Clone, Debug)]
pub struct Script {
    pub model: Vec<u8>,
    pub quantity: Vec<u8>,
    pub other: Vec<u8>,
}

/// Whether the case was a real test of the property, or else how it failed.
pub type Outcome = Result<bool, String>;

pub struct Run {
    name: &'static str,
    seeds: Range<u64>,
}

impl Run {
    pub fn new(name: &'static str, count_variable: &str, usual_count: u64) -> Self {
        let first = setting("ISSERLIS_SEED").unwrap_or(0);
        let seeds = first..first + setting(count_variable).unwrap_or(usual_count);
        Self { name, seeds }
    }

    /// No case may fail, and `share` percent must be real tests.
    pub fn check(&self, share: usize, property: fn(&Script) -> Outcome) {
        let (mut all, mut tested, mut failures) = (0, 0, Vec::new());
        for seed in self.seeds.clone() {
            all += 1;
            match self.case(seed, property) {
                Ok(was_tested) => tested += usize::from(was_tested),
                Err(how) => failures.push(format!("seed {seed}: {how}")),
            }
            if failures.len() == FAILURES {
                break;
            }
        }
        let summary = format!("{}: {tested} of {all} cases", self.name);
        assert!(failures.is_empty(), "{summary}\n{}", failures.join("\n"));
        // One seed can be run again by itself, whatever it tests.
        assert!(all == 1 || tested * 100 >= all * share, "too few {summary}");
        println!("{summary}");
    }

    fn case(&self, seed: u64, property: fn(&Script) -> Outcome) -> Outcome {
        // Each property meets cases of its own.
        let stream = self.name.bytes().map(u64::from).sum::<u64>();
        let mut runner = TestRunner::new(Config {
            cases: 1,
            rng_seed: RngSeed::Fixed(stream << 40 ^ seed),
            failure_persistence: None,
            max_shrink_iters: 2000,
            max_shrink_time: SHRINKING_MS,
            ..Config::default()
        });
        let was_tested = Cell::new(false);
        let result = runner.run(&scripts(), |script| {
            was_tested.set(property(&script).map_err(TestCaseError::fail)?);
            Ok(())
        });
        match result {
            Ok(()) => Ok(was_tested.get()),
            Err(TestError::Fail(how, _) | TestError::Abort(how)) => Err(how.to_string()),
        }
    }
}

fn scripts() -> impl Strategy<Value = Script> {
    let parts = [64, 128, 32].map(|length| vec(any::<u8>(), length));
    parts.prop_map(|[model, quantity, other]| Script {
        model,
        quantity,
        other,
    })
}

fn setting(name: &str) -> Option<u64> {
    let text = std::env::var(name).ok()?;
    Some(text.parse().expect("a whole number"))
}
