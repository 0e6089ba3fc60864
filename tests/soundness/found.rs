//! Steps on which the engine was once wrong, or easily could be.

use crate::{audit, json};

const MODEL: &str = "
param mu, w
param a, p > 0
for i in 1..n {
  param x[i]
  X[i] ~ Normal(mu, a)
  B[i] ~ Bernoulli(p)
}
";

/// The verdicts that each claim's only step may have, after any further declarations.
fn assert_verdicts(allowed: &[&str], claims: &[&str]) {
    let faults = claims.iter().filter_map(|claim| {
        let verdict = match audit(&format!("{MODEL}{claim}")) {
            Ok(audit) => json(&audit)["steps"][0]["verdict"].as_str()?.to_owned(),
            Err(error) => error.to_string(),
        };
        (!allowed.contains(&verdict.as_str())).then(|| format!("{claim}\n  {verdict}\n"))
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn a_cell_that_a_law_singles_out_is_not_like_the_others() {
    assert_verdicts(
        &["holds"],
        &[
            "T ~ Normal(X[1], 1)\nclaim it: sum(Cov(X[i], T) for i) = a",
            "T ~ Normal(X[1], 0)\nclaim it: sum(Cov(X[i], T) for i) = a",
            "for j in 1..m { Y[j] ~ Normal(X[2], 1) }\nclaim it: sum(Cov(X[i], Y[j]) for i, j) = m*a",
        ],
    );
}

#[test]
fn a_moment_in_a_law_differs_in_the_cell_that_it_names() {
    assert_verdicts(
        &["false", "unchecked"],
        &["for i in 1..n { U[i] ~ Normal(Cov(X[i], X[1]), 0) }\nclaim it: E(mean(U)^4) = 0"],
    );
}

#[test]
fn a_witness_keeps_a_singled_out_cell_apart() {
    assert_verdicts(
        &["false"],
        &["T ~ Normal(X[1], 1)\nclaim it: X[u]*mean(X) = 0"],
    );
    let report = json(
        &audit(&format!(
            "{MODEL}T ~ Normal(X[1], 1)\nclaim it: sum(X) = X[u]"
        ))
        .unwrap(),
    );
    assert!(
        report["steps"][0]["witness_cells"]["X[1]"].is_string(),
        "{report:#}"
    );
}

#[test]
fn subs_does_not_carry_a_sign_to_a_value_that_lacks_it() {
    assert_verdicts(
        &["false", "unchecked"],
        &[
            "claim it: subs(sqrt(a^2), a = -1) = -1",
            "claim it: subs(sqrt(a^2), a = mu) = mu",
            "claim it: subs(sqrt((1 - p)^2), p = 2) = -1",
            "claim it: subs(argmin(w, a*w^2), a = -1) = 0",
            "claim it: subs(sqrt((1 - p)^2), p = a) = 1 - a",
            "claim it: subs(sqrt((n - 1)^2), n = 1/2) = -1/2",
            "claim it: subs(argmin(w, (2*n - 3)*(w - 1)^2), n = 1) = 1",
            "claim it: subs(limit(n, n*a/(n*a + 1)), a = 0) = 1",
            "param e >= 0\nclaim it: subs(limit(n, n*a/(n*a + 1)), a = e) = 1",
        ],
    );
    assert_verdicts(&["holds"], &["claim it: subs(sqrt(a^2), a = 0) = 0"]);
}

#[test]
fn a_variance_can_curve_downward_in_a_parameter_of_its_law() {
    assert_verdicts(
        &["false", "unchecked"],
        &[
            "claim it: argmin(p, Var(B[1])) = 1/2",
            "assume p = w { claim it: argmin(w, Var(B[1])) = 1/2 }",
        ],
    );
}

#[test]
fn a_minimum_lies_in_the_range_of_its_law() {
    assert_verdicts(
        &["unchecked"],
        &["claim it: argmin(p, (E(B[1]) - 2)^2) = 2"],
    );
    assert_verdicts(&["holds"], &["claim it: argmin(p, -Var(B[1])) = 1/2"]);
}

#[test]
fn subs_leaves_room_for_the_free_indices() {
    assert_verdicts(
        &["unchecked"],
        &["claim it: subs(Cov(X[1], X[2]), n = 1) = 0"],
    );
}

#[test]
fn an_assumed_moment_can_tie_the_others() {
    // A fourth moment this small leaves only symmetric laws on two points.
    let family = "T ~ Any(mean = mu, central = m)\nassume m_4 = m_2^2 { claim it: m_3 = 0 }";
    assert_verdicts(&["unchecked"], &[family]);
    assert_verdicts(&["false"], &[&family.replace("= m_2^2", "= 3*m_2^2")]);
}

#[test]
fn a_constant_of_no_declared_sign_can_be_negative() {
    assert_verdicts(
        &["false"],
        &[
            "claim it: sqrt(x[1]^2) = x[1]",
            "claim it: sqrt(sum(x)^2) = sum(x)",
        ],
    );
}

#[test]
fn a_minimum_keeps_the_bounds_that_other_moments_set() {
    assert_verdicts(
        &["unchecked"],
        &[
            "(S, T) ~ Any(cumulants = k)\nclaim it: argmin(k_2_0, k_2_0^2) = 0",
            "T ~ Any(cumulants = k)\nclaim it: argmin(k_4, (k_4 - 1)^2) = 1",
            "T ~ Any(cumulants = k)\nassume k_4 = -2 { claim it: argmin(k_2, (2*k_2 - 1)^2) = 1/2 }",
            "T ~ Any(cumulants = k)\nassume k_3 = 1 { claim it: argmin(k_2, k_2^2) = 0 }",
            "T ~ Any(cumulants = k)\nassume k_4 = w { claim it: argmin(w, (w + 3*k_2^2)^2) = -3*k_2^2 }",
        ],
    );
    assert_verdicts(
        &["holds"],
        &[
            "T ~ Any(cumulants = k)\nclaim it: argmin(k_2, (k_2 - 1)^2) = 1",
            "T ~ Any(cumulants = k)\nassume k_2 = 1, k_3 = 0 { claim it: argmin(k_4, (k_4 - 1)^2) = 1 }",
        ],
    );
}
