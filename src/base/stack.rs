//! Room on the stack for the deepest input that the limits allow.

use std::cell::Cell;
use std::panic::resume_unwind;
use std::thread;

/// The stack, in bytes, that the most deeply nested input needs in a build without optimisation.
pub const STACK_BYTES: usize = 128 << 20;

thread_local! {
    static HAS_ROOM: Cell<bool> = const { Cell::new(false) };
}

/// Runs `job`, in which auditing, deriving and rendering start no thread.
///
/// Otherwise each such call starts one, for its deep stack. Here the caller provides the stack: ordinary
/// input fits any, but hostile input can overflow one that is smaller than [`STACK_BYTES`].
pub fn on_this_thread<T>(job: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            HAS_ROOM.set(self.0);
        }
    }
    let _restore = Restore(HAS_ROOM.replace(true));
    job()
}

/// Runs `job` on a deep stack or, where no thread can be started, on this one.
pub(crate) fn with_deep_stack<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    let mut job = Some(job);
    let mut run = || on_this_thread(job.take().expect("the job runs once"));
    if HAS_ROOM.get() {
        return run();
    }
    let finished = thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        Some(builder.spawn_scoped(scope, &mut run).ok()?.join())
    });
    match finished {
        Some(Ok(result)) => result,
        Some(Err(panic)) => resume_unwind(panic),
        None => run(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn worker() -> thread::ThreadId {
        with_deep_stack(|| thread::current().id())
    }

    #[test]
    fn a_thread_is_started_only_outside_on_this_thread() {
        assert_eq!(on_this_thread(worker), thread::current().id());
        assert_ne!(worker(), thread::current().id());
    }
}
