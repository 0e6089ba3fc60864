//! The `isserlis` program: each command parses its flags, calls the library and prints.

mod output;

/// The result of a command. A failure is printed on standard error, with exit status 2.
type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome<()> {
    output::emit(None, "", &[])
}
