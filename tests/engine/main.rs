//! The engine against published results, and what it says about a false step.

mod blame;
mod evidence;
mod moments;
mod printing;
mod ranges;
mod verdicts;

use isserlis::{Format, Options, Program};
use serde_json::Value;

/// The JSON of each step, after brute force has had its say.
fn steps(text: &str) -> Vec<Value> {
    let audit = Program::parse("f", text)
        .and_then(|program| program.audit(&Options::default().cross_check(true)));
    let report = audit
        .unwrap_or_else(|error| panic!("{}", error.render(false)))
        .render(Format::Json);
    serde_json::from_str::<Value>(&report).unwrap()["steps"]
        .as_array()
        .unwrap()
        .clone()
}

fn step(model: &str, equation: &str) -> Value {
    steps(&format!("{model}\nclaim it: {equation}")).remove(0)
}

fn assert_all(verdict: &str, model: &str, equations: &[&str]) {
    for equation in equations {
        let step = step(model, equation);
        assert_eq!(step["verdict"], verdict, "{equation}\n{step:#}");
    }
}

/// The number that a false step's witness gives to a symbol.
fn witnessed(step: &Value, symbol: &str) -> f64 {
    let text = step["witness"][symbol].as_str().unwrap();
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
}

fn derived(model: &str, expression: &str) -> String {
    let derivation =
        Program::parse("f", model)
            .unwrap()
            .derive(Some(expression), &[], &Options::default());
    derivation.unwrap().values().next().unwrap().text().unwrap()
}

const NORMAL: &str = "
param mu, a
param sigma > 0
for i in 1..n { X[i], Y[i] ~ Normal(mu, sigma^2) }
let SS = sum((X[i] - mean(X))^2 for i)
";

const CUMULANTS: &str = "for i in 1..n { X[i] ~ Any(cumulants = k) }";
