//! The manual is true: its examples print what it shows, its links lead somewhere, and the erratum is current.
//!
//! Each page runs in a scratch folder with copies of `derivations/` and `examples/`. A fence opened with
//! `LANG file=NAME` is saved there as `NAME`. In a `console` fence, each `$ isserlis ...` line is run and must
//! print the lines below it, among which `...` stands for any number of lines.
//!
//! `UPDATE_DOCS=1 cargo test --test docs` rewrites the erratum, and each stale example that has no `...`.
#![cfg(all(feature = "cli", feature = "tables", feature = "plots"))]

mod harness;

use std::fs;
use std::path::{Path, PathBuf};

use harness::{ROOT, Ran, Scratch, isserlis, run};
use itertools::Itertools;

const ADVICE: &str =
    "If the change is meant, run `UPDATE_DOCS=1 cargo test --test docs` and read the diff.";

#[test]
fn examples_print_what_the_pages_show() {
    let faults = std::thread::scope(|scope| {
        let running = pages()
            .into_iter()
            .map(|page| scope.spawn(move || run_page(&page)))
            .collect_vec();
        running
            .into_iter()
            .flat_map(|page| page.join().unwrap())
            .collect_vec()
    });
    assert!(faults.is_empty(), "{}\n{ADVICE}", faults.join("\n"));
}

#[test]
fn the_erratum_is_current() {
    let page = Path::new(ROOT).join("docs/erratum.md");
    let command = [
        "audit",
        "derivations/fu-pachter/paper.deriv",
        "--format",
        "markdown",
    ];
    let current = run(&mut isserlis(ROOT, &command)).exits(0);
    if is_updating() {
        replace(&page, &current);
    }
    assert!(read(&page) == current, "docs/erratum.md is stale. {ADVICE}");
}

#[test]
fn relative_links_resolve() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in links(&read(&page)) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() {
                page.clone()
            } else {
                page.with_file_name(file)
            };
            if !target.exists() || !anchor.is_empty() && !has_anchor(&read(&target), anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "broken links:\n{}", broken.join("\n"));
}

#[test]
fn an_ellipsis_skips_whole_lines_and_nothing_else_does() {
    let printed = ["a", "b", "c"];
    for shown in ["a b c", "...", "a ...", "... c", "a ... b ... c"] {
        assert!(agrees(&shown.split(' ').collect_vec(), &printed), "{shown}");
    }
    for shown in ["a b", "b c", "a c", "... b", "c ... a", "a b c d"] {
        assert!(
            !agrees(&shown.split(' ').collect_vec(), &printed),
            "{shown}"
        );
    }
}

fn pages() -> Vec<PathBuf> {
    let files = ["", "docs"]
        .iter()
        .flat_map(|folder| Path::new(ROOT).join(folder).read_dir().unwrap());
    let files = files.map(|entry| entry.unwrap().path());
    files
        .filter(|file| file.extension().is_some_and(|ending| ending == "md"))
        .sorted()
        .collect()
}

fn is_updating() -> bool {
    std::env::var_os("UPDATE_DOCS").is_some()
}

fn read(page: &Path) -> String {
    fs::read_to_string(page).unwrap().replace("\r\n", "\n")
}

/// Atomic, because another test may be reading the page.
fn replace(page: &Path, text: &str) {
    let draft = page.with_extension("new");
    fs::write(&draft, text)
        .and_then(|()| fs::rename(&draft, page))
        .unwrap();
}

/// Runs a page's examples in order, and describes those that print something else.
fn run_page(page: &Path) -> Vec<String> {
    let scratch = Scratch::with(&[]);
    for folder in ["derivations", "examples"] {
        copy(&Path::new(ROOT).join(folder), &scratch.path(folder));
    }
    let text = read(page);
    let (mut lines, mut updated, mut faults) = (text.lines().peekable(), Vec::new(), Vec::new());
    while let Some(line) = lines.next() {
        updated.push(line.to_owned());
        let Some((fence, info)) = opening(line) else {
            continue;
        };
        let body = lines
            .peeking_take_while(|line| *line != fence)
            .collect_vec();
        if let Some((_, name)) = info.split_once(" file=") {
            scratch.write(name, &(body.join("\n") + "\n"));
        }
        for example in body.chunk_by(|_, next| !next.starts_with("$ ")) {
            let mut example = example.iter().map(|&line| line.to_owned()).collect_vec();
            if info == "console" {
                faults.extend(
                    run_example(&scratch, &mut example)
                        .map(|why| format!("{}: {why}", page.display())),
                );
            }
            updated.extend(example);
        }
        updated.extend(lines.next().map(str::to_owned));
    }
    if is_updating() && !text.lines().eq(&updated) {
        replace(page, &(updated.join("\n") + "\n"));
    }
    faults
}

/// The backticks and the words of a line that opens a fence.
fn opening(line: &str) -> Option<(&str, &str)> {
    line.starts_with("```")
        .then(|| line.split_at(line.len() - line.trim_start_matches('`').len()))
}

/// Runs a command and compares with the lines below it, which an update replaces.
fn run_example(scratch: &Scratch, example: &mut Vec<String>) -> Option<String> {
    let (command, shown) = (
        example[0].clone(),
        example[1..].iter().map(String::as_str).collect_vec(),
    );
    let ran = run_pipeline(scratch, &command);
    let printed = ran.stdout.lines().chain(ran.stderr.lines()).collect_vec();
    // A failure must be shown, so that neither an ellipsis nor an update hides it.
    if matches!(ran.status, Some(0 | 1)) || shown.iter().any(|line| line.starts_with("error")) {
        if agrees(&shown, &printed) {
            return None;
        }
        if is_updating() && !shown.contains(&"...") {
            example.splice(1.., printed.into_iter().map(str::to_owned));
            return None;
        }
    }
    Some(format!(
        "{command}\n--- shown\n{}\n--- printed\n{}\n",
        shown.join("\n"),
        printed.join("\n")
    ))
}

fn run_pipeline(scratch: &Scratch, line: &str) -> Ran {
    let words = line
        .strip_prefix("$ ")
        .and_then(shlex::split)
        .unwrap_or_else(|| panic!("no command: {line}"));
    let mut ran = Ran {
        status: Some(0),
        stdout: String::new(),
        stderr: String::new(),
    };
    for stage in words
        .iter()
        .map(String::as_str)
        .collect_vec()
        .split(|&word| word == "|")
    {
        let ["isserlis", arguments @ ..] = stage else {
            panic!("this needs a `sh` fence: {line}")
        };
        if ran.status == Some(0) {
            scratch.write(".pipe", &ran.stdout);
            let piped = fs::File::open(scratch.path(".pipe")).unwrap();
            ran = run(isserlis(scratch.path(""), arguments).stdin(piped));
        }
    }
    ran
}

fn agrees(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["...", rest @ ..], _) => {
            (0..=printed.len()).any(|skipped| agrees(rest, &printed[skipped..]))
        }
        ([one, shown @ ..], [other, printed @ ..]) => one == other && agrees(shown, printed),
        _ => shown.is_empty() && printed.is_empty(),
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir(to).unwrap();
        from.read_dir()
            .unwrap()
            .map(Result::unwrap)
            .for_each(|e| copy(&e.path(), &to.join(e.file_name())));
    } else {
        fs::copy(from, to).unwrap();
    }
}

/// The lines that are outside fences.
fn prose(text: &str) -> Vec<&str> {
    let (mut lines, mut prose) = (text.lines(), Vec::new());
    while let Some(line) = lines.next() {
        match opening(line) {
            Some((fence, _)) => lines
                .by_ref()
                .take_while(|line| *line != fence)
                .for_each(drop),
            None => prose.push(line),
        }
    }
    prose
}

/// The targets of relative links and pictures.
fn links(text: &str) -> Vec<String> {
    let without_code = prose(text).join("\n").split('`').step_by(2).join("");
    let targets = [("](", ')'), ("src=\"", '"')]
        .into_iter()
        .flat_map(|(open, close)| {
            without_code
                .split(open)
                .skip(1)
                .filter_map(move |rest| rest.split([close, ' ']).next())
        });
    targets
        .filter(|target| !target.contains(':'))
        .map(str::to_owned)
        .collect()
}

/// GitHub makes an anchor of each heading.
fn has_anchor(text: &str, anchor: &str) -> bool {
    let slug = |heading: &str| {
        let words = heading
            .trim_start_matches('#')
            .trim()
            .to_lowercase()
            .replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    text.contains(&format!("id=\"{anchor}\""))
        || prose(text)
            .iter()
            .any(|line| line.starts_with('#') && slug(line) == anchor)
}
