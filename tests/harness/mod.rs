//! Runs the built program in a scratch folder.
#![allow(dead_code, reason = "each test crate uses a part")]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub const MODEL: &str =
    "param mu\nparam sigma > 0\nfor i in 1..n {\n  X[i] ~ Normal(mu, sigma^2)\n}\n";

pub struct Scratch(tempfile::TempDir);

pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| scratch.write(name, text));
        scratch
    }

    /// A folder whose `a.deriv` holds [`MODEL`] and then these statements, from line 6 on.
    pub fn claiming(statements: &str) -> Self {
        Self::with(&[("a.deriv", &format!("{MODEL}{statements}"))])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        run(&mut isserlis(self.0.path(), arguments))
    }
}

pub fn isserlis(folder: impl AsRef<Path>, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_isserlis"));
    command
        .current_dir(folder)
        .args(arguments)
        .env_remove("CLICOLOR_FORCE")
        .env_remove("GITHUB_WORKSPACE")
        .env_remove("NO_COLOR");
    command
}

pub fn run(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran {
        status: output.status.code(),
        stdout,
        stderr,
    }
}

impl Ran {
    /// The standard output of a run that must end with this status, and without complaint.
    #[track_caller]
    pub fn exits(self, status: i32) -> String {
        assert_eq!(
            (self.status, self.stderr.as_str()),
            (Some(status), ""),
            "{}",
            self.stdout
        );
        self.stdout
    }

    #[track_caller]
    pub fn is_refused(&self, cause: &str) {
        assert_eq!(
            (self.status, self.stdout.as_str()),
            (Some(2), ""),
            "{}",
            self.stderr
        );
        assert!(
            self.stderr.contains(cause),
            "expected `{cause}` in: {}",
            self.stderr
        );
    }
}
