//! The program as a linter: folders of documents, code hosts, watching, and output to streams.
#![cfg(feature = "cli")]

mod harness;

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use harness::{MODEL, ROOT, Scratch, isserlis, run};
use serde_json::{Value, json};

const TRUE: &str = "We have $$E[X_1] = \\mu.$$\n";
const FALSE: &str = "We have $$E[X_1] = 2\\mu.$$\n";

/// Each step of the audit, as `file:line verdict`.
fn steps(scratch: &Scratch, arguments: &[&str]) -> Vec<String> {
    let ran = scratch.run(&[&["audit", "--format", "json"], arguments].concat());
    let report: Value = serde_json::from_str(&ran.exits(0)).unwrap();
    let steps = report["steps"].as_array().unwrap().iter();
    steps
        .map(|step| format!("{}:{} {}", step["file"], step["line"], step["verdict"]))
        .map(|step| step.replace('"', "").replace('\\', "/"))
        .collect()
}

#[test]
fn unchecked_steps_can_be_allowed_and_false_ones_cannot() {
    for (claim, status) in [("E(1/X[1]) = 0", 0), ("E(X[1]) = 0", 1)] {
        let scratch = Scratch::claiming(&format!("claim c: {claim}\n"));
        let report = scratch.run(&["check", "a.deriv", "--allow-unchecked"]);
        assert!(report.exits(status).starts_with("a.deriv:6: "));
    }
}

#[test]
fn a_folder_means_each_document_that_no_other_includes() {
    let scratch = Scratch::with(&[
        ("model.deriv", MODEL),
        ("book/README.md", "No mathematics.\n"),
        ("book/a-part.tex", "So $$\\mean{X_1} = 2\\mu.$$\n"),
        (
            "book/main.tex",
            "\\newcommand{\\mean}[1]{E[#1]}\n\\input{a-part}\n",
        ),
        ("book/more/post.md", TRUE),
        ("book/.hidden/post.md", FALSE),
    ]);
    let documents = ["book/a-part.tex:1 false", "book/more/post.md:1 holds"];
    let folder = ["book", "--model", "model.deriv"];
    assert_eq!(steps(&scratch, &folder), documents);

    scratch.write("book/own.deriv", "claim c: 1 = 1\n");
    assert_eq!(steps(&scratch, &["book"]), ["book/own.deriv:1 holds"]);
    let both = steps(&scratch, &[&folder[..], &["--documents"]].concat());
    assert_eq!(both[0], "book/own.deriv:1 holds");
    assert_eq!(both[1..], documents);
}

#[test]
fn documents_that_git_ignores_are_left_out() {
    let scratch = Scratch::with(&[
        ("model.deriv", MODEL),
        (".git/info/exclude", "private.md\n"),
        (".gitignore", "# built\n_book/\n*.knit.md\n/docs/top.md\n"),
        ("docs/.gitignore", "draft*\n!draft-kept.md\n"),
    ]);
    let kept = ["docs/deep/top.md", "docs/draft-kept.md", "docs/post.md"];
    let ignored = [
        "docs/_book/post.md",
        "docs/deep/a.knit.md",
        "docs/draft.md",
        "docs/private.md",
        "docs/top.md",
    ];
    for name in kept.iter().chain(&ignored) {
        scratch.write(name, TRUE);
    }
    let found = |path| steps(&scratch, &[path, "--model", "model.deriv"]);
    assert_eq!(found("docs"), kept.map(|name| format!("{name}:1 holds")));
    for named in ["docs/_book", "docs/draft.md"] {
        assert_eq!(found(named).len(), 1, "what is named is read");
    }
}

#[test]
fn a_document_that_cannot_be_read_stops_no_other_and_never_passes() {
    let scratch = Scratch::with(&[
        ("model.deriv", MODEL),
        ("docs/a.md", "Some text\n\n\0"),
        ("docs/b.md", TRUE),
    ]);
    let folder = ["docs", "--model", "model.deriv"];
    assert_eq!(
        steps(&scratch, &folder),
        ["docs/a.md:1 unchecked", "docs/b.md:1 holds"]
    );
    let report = scratch.run(&[&["check", "--allow-unchecked"], &folder[..]].concat());
    assert!(report.exits(1).contains("a.md:3: this is not text"));

    scratch.write("model.deriv", "param\n");
    scratch
        .run(&[&["check"], &folder[..]].concat())
        .is_refused("model.deriv:1");
}

#[test]
fn the_hook_for_pre_commit_is_a_command_that_works() {
    let hooks = fs::read_to_string(format!("{ROOT}/.pre-commit-hooks.yaml")).unwrap();
    let field = |key| hooks.lines().find_map(|line| line.trim().strip_prefix(key));
    let mut words: Vec<_> = field("entry: isserlis ").unwrap().split(' ').collect();
    words.extend(field("args: [").unwrap().trim_end_matches(']').split(", "));
    for (claim, status) in [("E(1/X[1]) = 0", 0), ("E(X[1]) = 0", 1)] {
        Scratch::claiming(&format!("claim c: {claim}\n"))
            .run(&words)
            .exits(status);
    }
}

/// A root, an inherited error and an unchecked step, on lines 6 to 8.
fn every_kind() -> String {
    format!("{MODEL}claim a: E(X[1]) = 0\nclaim b: 2*E(X[1]) = 0\nclaim c: E(1/X[1]) = 0\n")
}

/// What stands before the title of each annotation.
fn places(log: &str) -> Vec<&str> {
    let places = log.lines().filter_map(|line| line.split_once(",title="));
    places.map(|(place, _)| place).collect()
}

#[test]
fn the_roots_of_all_files_are_annotated_first() {
    let scratch = Scratch::with(&[("a.deriv", &every_kind()), ("b.deriv", &every_kind())]);
    let log = scratch.run(&["check", ".", "--format", "github"]).exits(1);
    assert_eq!(
        places(&log),
        [
            "::error file=a.deriv,line=6",
            "::error file=b.deriv,line=6",
            "::error file=a.deriv,line=7",
            "::error file=b.deriv,line=7",
            "::warning file=a.deriv,line=8",
            "::warning file=b.deriv,line=8",
        ]
    );
}

#[test]
fn annotations_name_files_from_the_workspace_or_else_the_working_folder() {
    let scratch = Scratch::with(&[
        ("paper/a.deriv", "claim c: 1 = 2\n"),
        ("paper/broken.deriv", "param mu\nclaim a: E(mu = 2\n"),
        ("paper/empty.deriv", ""),
    ]);
    let record = [
        "check",
        "paper/empty.deriv",
        "--baseline",
        "old",
        "--update",
    ];
    scratch.run(&record).exits(0);
    let absolute = scratch.path("paper/a.deriv");
    for (arguments, place) in [
        (&["../paper/a.deriv"][..], "a.deriv,line=1"),
        (&[absolute.to_str().unwrap()], "a.deriv,line=1"),
        (&["a.deriv", "--baseline", "../old"], "a.deriv,line=1"),
        (&["broken.deriv"], "broken.deriv,line=2"),
    ] {
        let mut command = isserlis(scratch.path("paper"), &["check", "--format", "github"]);
        let here = run(command.args(arguments));
        let there = run(command.env("GITHUB_WORKSPACE", scratch.path("")));
        for (ran, folder) in [(here, ""), (there, "paper/")] {
            let log = ran.stdout + &ran.stderr;
            assert_eq!(places(&log), [format!("::error file={folder}{place}")]);
        }
    }
}

#[cfg(unix)]
#[test]
fn no_text_of_a_user_starts_a_workflow_command() {
    let name = "::stop-commands::x ##[error]y";
    let [program, document, broken] = ["deriv", "md", "b.deriv"].map(|end| format!("{name}.{end}"));
    let long = "\u{a0}::stop-commands::x ".repeat(30);
    let scratch = Scratch::with(&[
        ("model.deriv", MODEL),
        (
            &program,
            &format!("headline claim c \"##[error]y {long}\": 1 = 2\n"),
        ),
        (
            &document,
            "$$E[X_1] = \\text{##[error]y}\n::stop-commands::x$$\n",
        ),
        (&broken, "import \"##[error]y\"\n"),
    ]);
    let mut runs = vec![
        vec!["transcribe", &document, "--model", "model.deriv"],
        vec!["audit", "--##[error]y.md"],
        vec!["audit", "absent\n::stop-commands::x.deriv"],
    ];
    for format in ["text", "json", "github", "sarif", "markdown", "html"] {
        let inputs = [&program, &broken, "absent ##[error]y.deriv"];
        runs.extend(inputs.map(|input| vec!["audit", input, "--format", format]));
        runs.push(vec![
            "audit",
            &document,
            "--model",
            "model.deriv",
            "--format",
            format,
        ]);
    }
    runs.push(vec!["check", &program, "--baseline", name, "--update"]);
    for arguments in runs {
        let ran = scratch.run(&arguments);
        let log = ran.stdout + &ran.stderr;
        assert!(!log.is_empty() && !log.contains("##["), "{log}");
        let mut lines = log.lines().map(str::trim_start);
        assert!(!lines.any(|line| line.starts_with("::stop")), "{log}");
    }
    let report = scratch.run(&["audit", &program, "--format", "json"]);
    let report: Value = serde_json::from_str(&report.exits(0)).unwrap();
    assert_eq!(report["steps"][0]["file"], program, "JSON loses nothing");
}

#[test]
fn sarif_has_a_result_for_each_false_or_unchecked_step() {
    let scratch = Scratch::with(&[("my notes/é.deriv", &every_kind())]);
    scratch.run(&["check", ".", "-o", "log.sarif"]).exits(1);
    let log: Value = serde_json::from_str(&scratch.read("log.sarif")).unwrap();
    assert_eq!(log["version"], "2.1.0");
    let (results, driver) = (
        &log["runs"][0]["results"],
        &log["runs"][0]["tool"]["driver"],
    );
    let expected = [
        ("false-step", "error"),
        ("inherited-error", "error"),
        ("unchecked-step", "warning"),
    ];
    assert_eq!(results.as_array().unwrap().len(), expected.len());
    for (place, (rule, level)) in expected.into_iter().enumerate() {
        let result = &results[place];
        assert_eq!([&result["ruleId"], &result["level"]], [rule, level]);
        assert_eq!(driver["rules"][place]["id"], rule);
        assert_eq!(
            result["locations"][0]["physicalLocation"],
            json!({
                "artifactLocation": {"uri": "my%20notes/%C3%A9.deriv"},
                "region": {"startLine": 6 + place},
            })
        );
    }
}

/// A running program, which ends with the test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// Starts the program, and gives the lines of both of its outputs as they come.
fn start(scratch: &Scratch, arguments: &[&str]) -> (Running, Receiver<String>) {
    let (reader, writer) = std::io::pipe().unwrap();
    let mut command = isserlis(scratch.path(""), arguments);
    command.stdout(writer.try_clone().unwrap()).stderr(writer);
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let mut lines = BufReader::new(reader).lines().map_while(Result::ok);
        lines.try_for_each(|line| sender.send(line))
    });
    (Running(command.spawn().unwrap()), lines)
}

#[track_caller]
fn wait_for(lines: &Receiver<String>, words: &str) {
    // The wait is bounded only so that a fault does not hang the tests.
    let patience = Duration::from_secs(120);
    while !lines.recv_timeout(patience).expect(words).contains(words) {}
}

#[test]
fn watching_follows_imports_refusals_and_new_files() {
    let scratch = Scratch::with(&[
        ("notes/a.deriv", "import \"../m.deriv\"\nclaim c: k = 1\n"),
        ("m.deriv", "let k = 1\n"),
    ]);
    let (_running, lines) = start(&scratch, &["check", "notes", "--watch"]);
    wait_for(&lines, "1 holds");
    scratch.write("m.deriv", "let k = 22\n");
    wait_for(&lines, "1 false");
    fs::remove_file(scratch.path("m.deriv")).unwrap();
    wait_for(&lines, "cannot read");
    scratch.write("m.deriv", "let k = 1\n");
    wait_for(&lines, "1 holds");
    scratch.write("notes/b.deriv", "claim c: 1 = 1 = 1\n");
    wait_for(&lines, "2 hold");
}

#[cfg(unix)]
#[test]
fn output_to_an_open_stream_is_added_to_it() {
    let scratch = Scratch::claiming("derive d: mu\n");
    std::os::unix::fs::symlink("/dev/stdout", scratch.path("link")).unwrap();
    for stream in ["/dev/stdout", "/dev/fd/1", "/dev/stderr", "link"] {
        scratch.write("log", "before\n");
        let log = fs::File::options().append(true).open(scratch.path("log"));
        let mut command = isserlis(scratch.path(""), &["derive", "a.deriv", "-o", stream]);
        match stream {
            "/dev/stderr" => command.stderr(log.unwrap()),
            _ => command.stdout(log.unwrap()),
        };
        run(&mut command).exits(0);
        assert_eq!(scratch.read("log"), "before\nd:\nmu = mu\n", "{stream}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_is_killed_while_it_writes_leaves_nothing() {
    let scratch = Scratch::with(&[("cells.csv", "as it was")]);
    let arguments = ["simulate", "--cells", "50000000", "-o", "cells.csv"];
    let mut command = isserlis(scratch.path(""), &arguments);
    let mut running = Running(command.stderr(Stdio::null()).spawn().unwrap());
    let open = std::path::PathBuf::from(format!("/proc/{}/fd", running.0.id()));
    while !is_writing_under(&open, &scratch.path("")) {
        assert!(running.0.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    drop(running);
    assert_eq!(scratch.path("").read_dir().unwrap().count(), 1);
    assert_eq!(scratch.read("cells.csv"), "as it was");
}

/// Whether one of a process's open files lies in the folder, and has grown long.
#[cfg(target_os = "linux")]
fn is_writing_under(open: &std::path::Path, folder: &std::path::Path) -> bool {
    let mut files = open.read_dir().into_iter().flatten().flatten();
    files.any(|file| {
        let is_inside = fs::read_link(file.path()).is_ok_and(|path| path.starts_with(folder));
        is_inside && fs::metadata(file.path()).is_ok_and(|about| about.len() > 1000)
    })
}
