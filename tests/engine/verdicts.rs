//! Where the line runs between `holds`, `false` and `unchecked`.

use crate::{NORMAL, assert_all, step};

#[test]
fn an_identity_on_a_laws_support_holds() {
    let model = "param p > 0\nfor i in 1..n {\n B[i] ~ Bernoulli(p)\n T[i] ~ Binomial(2, p)\n K[i] ~ Normal(p, 0)\n}";
    assert_all(
        "holds",
        model,
        &[
            "sum(B[i]^2 for i) = sum(B)",
            "T[1]*(T[1] - 1)*(T[1] - 2) = 0",
            "mean(K) = p",
        ],
    );
    assert_all("false", model, &["T[1]^2 = T[1]", "B[1]*B[2] = B[1]"]);
}

#[test]
fn equal_means_do_not_make_equal_variables() {
    assert_all(
        "false",
        NORMAL,
        &["X[1] = X[2]", "mean(X) = mean(Y)", "SS/(n - 1) = sigma^2"],
    );
}

#[test]
fn what_holds_only_for_small_sizes_is_false() {
    assert_all(
        "false",
        NORMAL,
        &["E(SS) = (n - 1)*sigma^2 + (n - 1)*(n - 2)*(n - 3)*(n - 4)*(n - 5)*(n - 6)"],
    );
}

#[test]
fn what_cannot_be_decided_says_why() {
    let model = format!("{NORMAL}T ~ Any(mu, 1)\nB ~ Poisson(1)");
    for (equation, reason) in [
        ("E(T^3) = mu^3 + 3*mu", "a moment of order 3 of T"),
        ("E(1/X[1]) = 1/mu", "divides by a random quantity"),
        ("E(1/B) = 2", "may be zero with positive probability"),
        ("E(exp(X[1])) = exp(mu)", "no example was found"),
        ("sqrt(mu) = 1", "not shown to be at least zero"),
        ("argmin(a, mu*a^2) = 0", "not shown to be a minimum"),
        ("limit(n, n/(mu*n + 1)) = 1/mu", "can vanish"),
    ] {
        let step = step(&model, equation);
        assert!(
            step["reason"]
                .as_str()
                .is_some_and(|text| text.contains(reason)),
            "{equation}\n{step:#}"
        );
    }
}

#[test]
fn an_error_between_unchecked_steps_is_pointed_out() {
    let warns = |last: &str| {
        let step = step(NORMAL, &format!("E(X[1]) = sqrt(mu)^2 = {last}"));
        step["reason"]
            .as_str()
            .unwrap()
            .contains("first and last sides differ")
    };
    assert!(warns("2*mu") && !warns("mu"));
}

#[test]
fn an_unknown_moment_that_cancels_is_no_obstacle() {
    assert_all(
        "holds",
        "param mu\nT ~ Any(mu, 1)",
        &["Var(T^2) = E(T^4) - (1 + mu^2)^2"],
    );
}
