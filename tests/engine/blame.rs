//! Which false steps are roots, and which only carry an error on.

use itertools::Itertools;

use crate::{NORMAL, steps};

/// For each step: `holds`, `root`, or the claims that it inherits from.
fn causes(claims: &str) -> Vec<String> {
    let cause = |step: &serde_json::Value| match step["cause"].as_str() {
        Some("inherited") => step["from"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|name| name.as_str())
            .join("+"),
        cause => cause.or(step["verdict"].as_str()).unwrap().to_owned(),
    };
    steps(&format!("{NORMAL}{claims}"))
        .iter()
        .map(cause)
        .collect()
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
    assert_eq!(
        causes(&format!("{SLIP}claim use: Var(SS)/n^2 = 2*sigma^4")),
        ["root", "root"]
    );
}

#[test]
fn a_value_serves_under_renamed_indices_and_symmetries() {
    let usage = "claim use: 1 + Var(sum((Y[r] - mean(Y))^2 for r)) = 1 + 2*n*sigma^4";
    assert_eq!(causes(&format!("{SLIP}{usage}")), ["root", "slip"]);
}

#[test]
fn a_label_may_name_cells_of_two_blocks() {
    let model =
        "for g in 1..m { for h in 1..r { Z[g, h] ~ Normal(mu, 2) } }\nlet W[g, h] = Z[g, h] - mu\n";
    for source in ["Var(W[1, 1])", "Var(Z[g, h] - mu)"] {
        for (usage, stated) in [
            ("sum(Var(W[g, h]) for g, h)", "m*r"),
            ("sum(Var(W[u, h]) for h)", "r"),
            ("Var(W[2, 2]) + Var(W[2, 1])", "2"),
        ] {
            let claims = format!("{model}claim slip: {source} = 1\nclaim use: {usage} = {stated}");
            assert_eq!(causes(&claims), ["root", "slip"], "{claims}");
        }
    }
    let apart = "claim slip: Cov(Z[1, 1], Z[1, 2]) = 1\nclaim use: 2*Cov(Z[1, 1], Z[2, 1]) = 2";
    assert_eq!(causes(&format!("{model}{apart}")), ["root", "root"]);
}

#[test]
fn a_value_reaches_into_mse_and_argmin() {
    let usage = "claim best: argmin(a, MSE(a*SS, sigma^2)) = (n - 1)/(n^2 + 1)";
    assert_eq!(
        causes(&format!("claim slip: Var(a*SS) = 2*n*a^2*sigma^4\n{usage}")),
        ["root", "slip"]
    );
}

#[test]
fn a_source_counts_only_where_its_assumptions_are_in_force() {
    let usage = "claim use: Var(SS)/n^2 = 2*sigma^4/n";
    assert_eq!(
        causes(&format!("assume mu = 0 {{\n{SLIP}}}\n{usage}")),
        ["root", "root"]
    );
    assert_eq!(
        causes(&format!("{SLIP}assume mu = 0 {{\n{usage}\n}}")),
        ["root", "slip"]
    );
}

#[test]
fn two_statements_of_one_error_do_not_excuse_each_other() {
    assert_eq!(
        causes(&format!("{SLIP}claim again: Var(SS) = 2*n*sigma^4")),
        ["root", "slip"]
    );
}
