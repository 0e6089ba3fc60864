//! Declared ranges, the ranges of laws, and models that cannot exist.

use isserlis::{Audit, Format, Options, Program};
use serde_json::{Value, json};

use crate::{assert_all, step, witnessed};

fn audit(text: &str) -> Result<Audit, isserlis::Error> {
    Program::parse("f", text)?.audit(&Options::default())
}

fn assert_refused(cases: &[(&str, &str)]) {
    for (model, rule) in cases {
        let error = audit(&format!("{model}\nclaim it: 1 = 1")).expect_err(model);
        assert!(error.to_string().contains(rule), "{model}\n{error}");
    }
}

#[test]
fn a_declared_range_gives_signs() {
    let model = "param p in (0, 1)\nparam r in [-1, 1]\nparam t in [2, inf)\nparam u in (-inf, p]";
    assert_all(
        "holds",
        model,
        &[
            "sqrt((1 - p)^2) = 1 - p",
            "sqrt((r - 1)^2) = 1 - r",
            "sqrt((t - r)^2) = t - r",
            "sqrt((u - 1)^2) = 1 - u",
        ],
    );
    assert_all(
        "false",
        model,
        &["sqrt(r^2) = r", "sqrt((t - 3)^2) = t - 3"],
    );
}

#[test]
fn a_minimum_lies_in_the_declared_range() {
    let (open, closed) = ("param p in (0, 1)", "param p in [0, 1]");
    assert_all("holds", closed, &["argmin(p, (p - 1)^2) = 1"]);
    assert_all(
        "unchecked",
        open,
        &["argmin(p, (p - 1)^2) = 1", "limit(p, 1/p) = 0"],
    );
}

#[test]
fn a_witness_lies_in_the_declared_range() {
    let step = step("param a in (70, 71)\nparam b in (a, 71)", "a = b");
    let (a, b) = (witnessed(&step, "a"), witnessed(&step, "b"));
    assert!(70.0 < a && a < b && b < 71.0, "{step:#}");
}

#[test]
fn a_range_without_room_is_refused() {
    assert_refused(&[
        ("param p in (1, 1)", "declared range"),
        ("param p in [2, 1]", "declared range"),
        (
            "param p in (0, 1)\nassume p = 1 { claim at_one: p = 1 }",
            "declared range",
        ),
        ("X ~ Normal(0, 1)\nparam p in (0, X)", "cannot be random"),
        ("param p in (2, 3)\nB ~ Bernoulli(p)", "probability"),
    ]);
}

#[test]
fn a_random_argument_keeps_the_witness_in_range() {
    let poisson = "param m\nU ~ Uniform(m - 2, m + 2)\nC ~ Poisson(U)";
    assert!(witnessed(&step(poisson, "Var(C) = m"), "m") >= 2.0);

    let open = "param m, v > 0\nP ~ Any(m, v)\nB ~ Bernoulli(P)";
    let step = step(open, "E(Var(B | P)) = m*(1 - m)");
    let (m, v) = (witnessed(&step, "m"), witnessed(&step, "v"));
    assert!(v <= m * (1.0 - m), "{step:#}");
}

#[test]
fn no_advice_leaves_the_range() {
    let model = "param a > 0\nU ~ Uniform(0, 1)\nB ~ Bernoulli(a*U)";
    assert_eq!(step(model, "E(B) = 2")["holds_if"], json!([]));
    assert_eq!(step(model, "E(B) = 1/4")["holds_if"], json!(["a = 1/2"]));
}

#[test]
fn a_root_on_one_side_gives_no_sign_to_the_other() {
    let line =
        "param s >= 0\nfor i in 1..n {\n param x[i]\n}\nlet D = sum((x[i] - mean(x))^2 for i)";
    assert_all("holds", line, &["sqrt(s/D) = sqrt(s)/sqrt(D)"]);
    let step = step(
        "param a >= 0\nparam b\nY ~ Normal(0, a*b)",
        "sqrt(Var(Y)) + b = sqrt(b)*sqrt(a) + sqrt(b^2)",
    );
    assert_ne!(step["verdict"], "holds");
}

#[test]
fn the_report_says_when_no_model_was_found() {
    // No size makes this a whole number of trials, which inequalities do not show.
    let model = "for i in 1..n { X[i] ~ Normal(0, 1) }\nparam k > 0\nB ~ Binomial(k, 1/2)";
    let claims = "claim plain: E(B) = k/2\nassume k = n + 1/2 { claim empty: E(X[1]) = 0 }";
    let audit = audit(&format!("{model}\n{claims}")).unwrap();
    let report: Value = serde_json::from_str(&audit.render(Format::Json)).unwrap();
    assert_eq!(
        report["programs"][0]["without_example"],
        json!([["k = n + 1/2"]])
    );
    let page = audit.render(Format::Markdown);
    assert!(
        page.contains("No example of the model was found with `k = n + 1/2`"),
        "{page}"
    );
}
