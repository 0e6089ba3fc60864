//! The choices that a search for a witness makes.

use std::cell::Cell;

use num_rational::BigRational;

/// Small numbers, the plainest first. Those that are positive come before the others.
#[rustfmt::skip]
const NUMBERS: [(i64, i64); 10] = [(1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (4, 1), (1, 10), (10, 1), (-1, 1), (0, 1)];
const POSITIVE: usize = 8;

/// For the last attempts, in case a law's range leaves out all of those.
#[rustfmt::skip]
const FAR: [(i64, i64); 6] = [(6, 1), (13, 2), (50, 1), (1000, 1), (1, 1000), (1, 1_000_000)];

/// A repeatable source of choices, which keeps to the first few until many attempts have failed.
pub(super) struct Dice {
    state: Cell<u64>,
    reach: usize,
}

impl Dice {
    /// At attempt 0, every choice is the first.
    pub fn new(attempt: usize, seed: usize) -> Self {
        Self {
            state: Cell::new((attempt + 1000 * seed) as u64),
            reach: 1 + attempt.div_ceil(4),
        }
    }

    pub fn roll(&self, sides: usize) -> usize {
        self.state.set(
            self.state
                .get()
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407),
        );
        (self.state.get() >> 33) as usize % sides.min(self.reach)
    }

    /// Whether the plain choices have all had their turn.
    pub fn is_late(&self) -> bool {
        self.reach > NUMBERS.len()
    }

    pub fn number(&self, is_positive: bool) -> BigRational {
        let plain = NUMBERS[self.roll(if is_positive { POSITIVE } else { NUMBERS.len() })];
        let (above, below) = if self.is_late() && self.roll(2) == 0 {
            FAR[self.roll(FAR.len())]
        } else {
            plain
        };
        BigRational::new(above.into(), below.into())
    }
}
