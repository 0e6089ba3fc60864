//! Documents audited as they stand, through the program.
#![cfg(feature = "cli")]

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/documents")
        .join(name)
}

fn run(command: &str, path: &Path, model: Option<&Path>) -> Output {
    let mut program = Command::new(env!("CARGO_BIN_EXE_isserlis"));
    program
        .arg(command)
        .arg(path)
        .args(model.iter().flat_map(|model| ["--model".as_ref(), *model]));
    if command == "audit" {
        program.args(["--format", "json"]);
    }
    program.output().unwrap()
}

fn steps(output: &Output) -> Vec<Value> {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["steps"]
        .as_array()
        .unwrap()
        .clone()
}

fn column(steps: &[Value], key: &str) -> Vec<String> {
    steps
        .iter()
        .map(|step| {
            step[key]
                .as_str()
                .map_or_else(|| step[key].to_string(), str::to_owned)
        })
        .collect()
}

/// A scratch folder with these files, audited from its `main.tex` under the sample model.
fn audit(files: &[(&str, &[u8])]) -> Output {
    let folder = TempDir::new().unwrap();
    let inner = folder.path().join("paper");
    fs::create_dir_all(inner.join("parts")).unwrap();
    files
        .iter()
        .for_each(|(name, content)| fs::write(inner.join(name), content).unwrap());
    let model = Some(inner.join("model.deriv"))
        .filter(|own| own.exists())
        .unwrap_or(fixture("sample.deriv"));
    run("audit", &inner.join("main.tex"), Some(&model))
}

fn audit_text(text: &str) -> Output {
    audit(&[("main.tex", text.as_bytes())])
}

fn assert_refused(output: &Output, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        (output.status.code(), output.stdout.len()),
        (Some(2), 0),
        "{message}"
    );
    assert!(message.contains(cause) && message.len() < 2000, "{message}");
}

/// The only step stands for an input that was not read.
fn assert_outside(output: &Output) {
    let reasons = column(&steps(output), "reason");
    assert!(
        matches!(&reasons[..], [only] if only.contains("outside the document's project")),
        "{reasons:?}"
    );
}

/// The steps that a line's comment promises: `% 2 holds + unchecked PART OF THE REASON`.
fn promised(line: &str) -> Vec<(&str, &str)> {
    let comment = line
        .rsplit_once("% ")
        .map_or("", |(_, comment)| comment.trim_end_matches(" $$"));
    let each = comment.split(" + ").flat_map(|promise| {
        let counted = promise
            .split_once(' ')
            .and_then(|(count, rest)| Some((count.parse().ok()?, rest)));
        let (count, promise) = counted.unwrap_or((1, promise));
        vec![promise.split_once(' ').unwrap_or((promise, "")); count]
    });
    each.filter(|(verdict, _)| ["holds", "false", "unchecked"].contains(verdict))
        .collect()
}

const STYLES: [(&str, &str); 12] = [
    ("operators.tex", "sample.deriv"),
    ("sums.tex", "sample.deriv"),
    ("chains.tex", "sample.deriv"),
    ("names.tex", "sample.deriv"),
    ("groups.Rmd", "groups.deriv"),
    ("lecture.tex", "normal.deriv"),
    ("macros.tex", "normal.deriv"),
    ("counts.qmd", "counts.deriv"),
    ("regression.Rmd", "regression.deriv"),
    ("anova.md", "anova.deriv"),
    ("post.md", "post.deriv"),
    ("hierarchy.tex", "hierarchy.deriv"),
];

#[test]
fn each_line_has_exactly_the_steps_that_its_comment_promises() {
    let mut faults = Vec::new();
    for (document, model) in STYLES {
        let mut by_line = BTreeMap::<_, Vec<_>>::new();
        for step in steps(&run("audit", &fixture(document), Some(&fixture(model)))) {
            by_line
                .entry(step["line"].as_u64().unwrap())
                .or_default()
                .push(step);
        }
        for (line, number) in fs::read_to_string(fixture(document))
            .unwrap()
            .lines()
            .zip(1..)
        {
            let (found, wanted) = (by_line.remove(&number).unwrap_or_default(), promised(line));
            let fits = |(step, (verdict, reason)): (&Value, &(&str, &str))| {
                step["verdict"] == *verdict
                    && step["reason"].as_str().unwrap_or("").contains(reason)
            };
            if found.len() != wanted.len() || !found.iter().zip(&wanted).all(fits) {
                let shown = ["verdict", "reason", "reading"].map(|key| column(&found, key));
                faults.push(format!("{document}:{number}: {line}\n    {shown:?}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_transcription_has_the_same_verdicts_at_the_same_lines() {
    for (document, model) in STYLES {
        let (document, model, folder) =
            (fixture(document), fixture(model), TempDir::new().unwrap());
        let written = folder.path().join("written.deriv");
        fs::write(&written, run("transcribe", &document, Some(&model)).stdout).unwrap();
        let (mut read, again) = (
            steps(&run("audit", &document, Some(&model))),
            steps(&run("audit", &written, None)),
        );
        let written_steps = again.len();
        let again: Vec<_> = again
            .into_iter()
            .filter(|step| step["verdict"] != "unchecked")
            .collect();
        // A step with a symbol that the model lacks is decided in the document, and is a comment here.
        let text = fs::read_to_string(&written).unwrap();
        let is_comment = |step: &Value| {
            text.lines().any(|line| {
                line.starts_with("#   ") && line.ends_with(&format!("  @ {}", step["line"]))
            })
        };
        let commented = text
            .lines()
            .filter(|line| line.starts_with("#   ") && line.contains("  @ "))
            .count();
        assert!(
            read.len() <= written_steps + commented,
            "a step is missing in {text}"
        );
        read.retain(|step| {
            step["verdict"] != "unchecked"
                && (!is_comment(step) || again.iter().any(|own| own["at"] == step["line"]))
        });
        assert_eq!(column(&read, "line"), column(&again, "at"));
        assert_eq!(column(&read, "verdict"), column(&again, "verdict"));
    }
}

#[test]
fn claims_are_named_by_label_or_first_side_and_never_by_line() {
    let text = r"\[ E[X_1] = \mu \label{eq:mean} \] \[ \text{Var}(\bar X) = 0 \] \[ \mathrm{Var}[\overline{X}] = 1 \]";
    for text in [text.to_owned(), text.replace(r"\[", "\n\n\\[")] {
        assert_eq!(
            column(&steps(&audit_text(&text)), "claim"),
            ["eq:mean", "Var_bar_X", "Var_bar_X_2"]
        );
    }
}

#[test]
fn a_side_keeps_one_reading_for_both_of_its_steps() {
    let found = steps(&audit_text(r"\[ \mu^2 = E[X_1]^2 = \sigma^2 + \mu^2 \]"));
    assert_eq!(column(&found, "verdict"), ["holds", "false"]);
    assert_eq!(found[1]["reading"], "E(X[1])^2 = sigma^2 + mu^2");
}

#[test]
fn the_model_scopes_assumptions_and_states_an_argmin() {
    let model = "param mu\nparam a > 0\nfor i in 1..n {\nX[i] ~ Normal(mu, 1)\n}\n\
                 let best = argmin(a, MSE(sum(X[i]^2 for i)/a, 1)) tex \"a\"\nassume mu = 0 in lines 2..3";
    let text = "$E X_1 = 0$\n\\[ a = n + 2 \\] \\[ \\frac1a = \\frac1n \\] $E X_1/a = 0$\n\\input{parts/one}\n$E X_1 = 0$";
    let files = [
        ("main.tex", text),
        ("model.deriv", model),
        ("parts/one.tex", "$E X_2 = 0$"),
    ];
    let found = steps(&audit(&files.map(|(name, text)| (name, text.as_bytes()))));
    assert_eq!(
        column(&found, "verdict"),
        ["false", "holds", "false", "holds", "holds", "false"]
    );
    assert!(found[4]["file"].as_str().unwrap().ends_with("one.tex") && found[4]["line"] == 1);
}

#[test]
fn transcribing_without_a_model_shows_one() {
    assert_refused(
        &run("transcribe", &fixture("sums.tex"), None),
        "for i in 1..n {",
    );
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let text = "Soit é:\n\\[ E[X_1]\u{a0}= \\mu \\]\n\\[\tE[X_1] = 2 × \\mu \\]\n";
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let stray = [text.as_bytes(), b"caf\xe9"].concat();
    for bytes in [
        stray,
        text.into(),
        text.replace('\n', "\r\n").into(),
        format!("\u{feff}{text}").into(),
        utf16,
        latin,
    ] {
        let found = steps(&audit(&[("main.tex", &bytes)]));
        assert_eq!(
            [column(&found, "line"), column(&found, "verdict")],
            [["2", "3"], ["holds", "false"]]
        );
    }
}

#[test]
fn input_stays_inside_the_folder_and_ends() {
    assert_outside(&audit(&[
        ("main.tex", br"\input{../secret}"),
        ("../secret.tex", b"$E X_1 = 0$"),
    ]));
    assert_outside(&audit_text(&format!(
        r"\input{{{}}}",
        fixture("sums.tex").display()
    )));
    assert_refused(
        &audit(&[("main.tex", br"\input a"), ("a.tex", br"\include{main}")]),
        "inputs itself",
    );
    let many = |name: &str| format!(r"\input{{{name}}}").repeat(50).into_bytes();
    assert_refused(
        &audit(&[
            ("main.tex", &many("a")),
            ("a.tex", &many("b")),
            ("b.tex", b""),
        ]),
        "limit of 1000 files",
    );
    assert_eq!(
        column(
            &steps(&audit_text(r"\input{lost} $E X_1 = \mu$")),
            "verdict"
        ),
        ["unchecked", "holds"]
    );
}

#[test]
#[cfg(unix)]
fn input_follows_no_link_out_of_the_folder() {
    let folder = TempDir::new().unwrap();
    std::os::unix::fs::symlink(fixture("sums.tex"), folder.path().join("link.tex")).unwrap();
    fs::write(folder.path().join("main.tex"), r"\input{link}").unwrap();
    let output = run(
        "audit",
        &folder.path().join("main.tex"),
        Some(&fixture("sample.deriv")),
    );
    assert_outside(&output);
}

#[test]
fn runaway_macros_and_braces_are_refused() {
    assert_refused(&audit_text("\n\\def\\a{\\a\\a} \\a"), "main.tex:2");
    assert_refused(
        &audit_text(r"\def\a#1{\a{#1#1}} $\a x$"),
        "macro expansion limit",
    );
    assert_refused(
        &audit_text(&format!("${}$", "{".repeat(200_000))),
        "nesting limit",
    );
}

#[test]
fn a_side_past_a_limit_is_unchecked_and_hides_nothing() {
    for (side, limit) in [
        (
            format!(r"{}\mu{}", "(".repeat(300), ")".repeat(300)),
            "nesting limit",
        ),
        (
            r"\sum ".repeat(300).replace(' ', "_i ") + "X_i",
            "nesting limit",
        ),
        ("1+".repeat(20_000) + "1", "symbols in a side"),
        ("9^{9^{9^9}}".to_owned(), "number size limit"),
    ] {
        let found = steps(&audit_text(&format!(r"\[ {side} = \mu = E X_1 \]")));
        assert_eq!(column(&found, "verdict"), ["unchecked", "holds"]);
        assert!(
            found[0]["reason"].as_str().unwrap().contains(limit),
            "{}",
            found[0]["reason"]
        );
    }
}
