//! Which false steps are roots, and which only carry an error on.

use itertools::Itertools;

use crate::{NORMAL, steps};

/// For each step: `holds`, `root`, or the claims that it inherits from.
fn causes(claims: &str) -> Vec<String> {
    let cause = |step: &serde_json::Value| match step["cause"].as_str() {
        Some("inherited") => {
            step["from"].as_array().unwrap().iter().filter_map(|name| name.as_str()).join("+")
        }
        cause => cause.or(step["verdict"].as_str()).unwrap().to_owned(),
    };
    steps(&format!("{NORMAL}{claims}")).iter().map(cause).collect()
}

const SLIP: &str = "claim slip: Var(SS) = 2*n*sigma^4\n";

#[test]
fn a_source_may_stand_before_or_after_its_use() {
    let usage = "claim use: Var(SS)/n^2 = 2*sigma^4/n\n";
    assert_eq!(causes(&format!("{SLIP}{usage}")), ["root", "slip"]);
    assert_eq!(causes(&format!("{usage}{SLIP}")), ["slip", "root"]);
}

#[test]
fn a_further_slip_is_a_root_of_its_own() {
    assert_eq!(causes(&format!("{SLIP}claim use: Var(SS)/n^2 = 2*sigma^4")), ["root", "root"]);
}

#[test]
fn a_value_serves_under_renamed_indices_and_symmetries() {
    let usage = "claim use: 1 + Var(sum((Y[r] - mean(Y))^2 for r)) = 1 + 2*n*sigma^4";
    assert_eq!(causes(&format!("{SLIP}{usage}")), ["root", "slip"]);
}

#[test]
fn a_value_reaches_into_mse_and_argmin() {
    let usage = "claim best: argmin(a, MSE(a*SS, sigma^2)) = (n - 1)/(n^2 + 1)";
    assert_eq!(causes(&format!("claim slip: Var(a*SS) = 2*n*a^2*sigma^4\n{usage}")), ["root", "slip"]);
}

#[test]
fn a_source_counts_only_where_its_assumptions_are_in_force() {
    let usage = "claim use: Var(SS)/n^2 = 2*sigma^4/n";
    assert_eq!(causes(&format!("assume mu = 0 {{\n{SLIP}}}\n{usage}")), ["root", "root"]);
    assert_eq!(causes(&format!("{SLIP}assume mu = 0 {{\n{usage}\n}}")), ["root", "slip"]);
}

#[test]
fn two_statements_of_one_error_do_not_excuse_each_other() {
    assert_eq!(causes(&format!("{SLIP}claim again: Var(SS) = 2*n*sigma^4")), ["root", "slip"]);
}
