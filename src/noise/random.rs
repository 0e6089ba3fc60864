//! Seeded random numbers that do not depend on the number of threads.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

/// One of a seed's independent generators, so that work can be shared between threads in any way.
pub(super) fn stream(seed: u64, number: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number);
    random
}
