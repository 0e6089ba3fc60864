//! The numbers from which a case is built. Smaller and fewer numbers give a simpler case, so
//! shrinking them shrinks the case.

use std::collections::VecDeque;

#[derive(Clone, Debug)]
pub struct Choices(VecDeque<u8>);

impl Choices {
    pub fn new(numbers: &[u8]) -> Self {
        Self(numbers.iter().copied().collect())
    }

    /// It is 0 once the numbers have run out, so option 0 must lead to no endless further choices.
    pub fn below(&mut self, bound: usize) -> usize {
        let width = if bound > 100 { 2 } else { 1 };
        let mut fraction = 0;
        for _ in 0..width {
            fraction = fraction << 8 | usize::from(self.0.pop_front().unwrap_or(0));
        }
        (fraction * bound) >> (8 * width)
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) >= 100 - chance
    }
}
