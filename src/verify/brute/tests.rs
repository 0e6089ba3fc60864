//! Brute force against published values, without the engine.

use super::{Aim, Instance, Miss, Reach};
use crate::language::program::Program;

const MODEL: &str = "
param mu, t, w
param s, a, b, d, p, trials > 0
R ~ Gamma(a, b)
for i in 1..n {
  param x[i]
  M[i] ~ Normal(mu, s^2)
  X[i] ~ Normal(M[i], a)
  K[i] ~ Any(cumulants = k)
  W[i] ~ Any(mean = mu, var = a)
  P[i] ~ Poisson(R)
  B[i] ~ Bernoulli(p)
  for j in 1..m {
    Z[i, j] ~ Normal(M[i], b)
  }
}
N ~ Binomial(trials, p)
U ~ Uniform(a, a + b)
Q ~ Beta(a, b)
H ~ Any(mean = mu, central = h)
(F, G) ~ Normal(mean = [mu, 0], cov = [[a, t], [t, b]])
(I, J) ~ Any(mean = [mu, 0], cov = [[a, t], [t, b]])
(S, T) ~ Any(cumulants = c)
";

/// Whether the two sides of the only claim agree where `n` is 4 and `m` is 5.
fn agree(statement: &str) -> Reach<bool> {
    let program = Program::parse("model", &format!("{MODEL}{statement}")).unwrap();
    let claim = &program.claims[0];
    let mut instance = Instance::new(&program.model, &claim.assumptions, Aim::Inside(2), 1)?;
    let (left, right) = (
        instance.value(&claim.sides[0].term)?,
        instance.value(&claim.sides[1].term)?,
    );
    instance.agree(&left, &right)
}

#[test]
fn textbook_identities_hold_and_their_neighbours_do_not() {
    for identity in [
        "E(M[1]^4) = mu^4 + 6*mu^2*s^2 + 3*s^4",
        "E((F - mu)^2*G^2) = a*b + 2*t^2",
        "E((I - mu)^2*J^2) = 2*(a*b + 2*t^2)",
        "cumulant(4, R) = 6*a*b^4",
        "cumulant(5, P[1] | R) = R",
        "cumulant(3, N) = trials*p*(1 - p)*(1 - 2*p)",
        "cumulant(4, U) = -b^4/120",
        "Var(Q) = a*b/((a + b)^2*(a + b + 1))",
        "cumulant(4, H) = h_4 - 3*h_2^2",
        "E(S^2*T) = c_2_1 + c_2_0*c_0_1 + 2*c_1_1*c_1_0 + c_1_0^2*c_0_1",
        "E(W[1]^2) = mu^2 + a",
        "Var(mean(P)) = a*b/n + a*b^2",
        "Var(mean(Z)) = s^2/n + b/(n*m)",
        "E(X[i]*X[j] | M[i]) = M[i]*mu",
        "sum(Cov(X[i], X[j]) for i, j) = n*(a + s^2)",
        "2*sum(x[i]*x[j] for i, j if i < j) = sum(x)^2 - sum(x[i]^2 for i)",
        "sum(X[j] for j if distinct(i, j, k)) = sum(X) - X[i] - X[k]",
        "B[i]^2 = B[i]",
        "Corr(M[1], mean(M)) = 1/sqrt(n)",
        "1/(sqrt(2) + sqrt(3)) = sqrt(12)/2 - sqrt(2)",
        "Var(unbiased(Var(K[1]))) = k_4/n + 2*k_2^2/(n - 1)",
        "unbiased(cumulant(3, K[1])) = n*sum((K[i] - mean(K))^3 for i)/((n - 1)*(n - 2))",
        "argmin(d, MSE(sum((M[i] - mean(M))^2 for i)/d, s^2)) = n + 1",
        "argmin(t, sum((X[i] - t)^2 for i)) = mean(X)",
        "argmin(d, (d + sqrt(2) - sqrt(3))^2) = sqrt(3) - sqrt(2)",
        "subs(Var(mean(M)), n = 7, s = a) = a^2/7",
        "subs(subs(a*n, n = n - 1), n = 3) = 2*a",
        "E(subs(M[1], mu = 0)) = mu",
        "limit(n, n*Var(mean(X))) = s^2 + a",
        "limit(n, (2*n^2 + 1)/((n - 3)*(n + m))) = 2",
        "limit(n, sqrt((100 - n)^2)/n) = 1",
    ] {
        assert_eq!(
            agree(&format!("claim it: {identity}")),
            Ok(true),
            "{identity}"
        );
        assert_eq!(
            agree(&format!("claim it: {identity} + 1")),
            Ok(false),
            "{identity}"
        );
    }
}

#[test]
fn any_law_is_not_taken_to_be_normal() {
    assert_eq!(agree("claim it: cumulant(3, W[1]) = 0"), Ok(false));
}

#[test]
fn a_bound_name_is_free_of_its_assumption() {
    assert_eq!(
        agree("assume mu = 0 { claim it: E(X[1]) + subs(E(X[1]), mu = 2) = 2 }"),
        Ok(true)
    );
}

#[test]
fn what_is_out_of_reach_is_named() {
    for (expression, miss) in [
        ("E(M[1] | X[1])", Miss::Beyond("it needs a posterior")),
        ("E(G | F)", Miss::Beyond("it needs a posterior")),
        ("E(1/R)", Miss::Beyond("a divisor is random")),
        ("sum(Z)^9", Miss::Beyond("it is too large to write out")),
        ("1/(n - 4)", Miss::Undefined("a divisor is zero")),
        (
            "argmin(w, -w^2)",
            Miss::Groundless("the stationary point is a maximum"),
        ),
        (
            "limit(n, n^2/(n + 1))",
            Miss::Groundless("the limit is not finite"),
        ),
        (
            "X[1] + X[2] + X[3] + X[4] + X[5]",
            Miss::Undefined("there is no room for the free indices"),
        ),
    ] {
        assert_eq!(
            agree(&format!("claim it: {expression} = 0")),
            Err(miss),
            "{expression}"
        );
    }
}

#[test]
fn a_limit_keeps_the_assumptions() {
    assert_eq!(
        agree("assume n = 2*m { claim it: limit(n, n/(n + m)) = 2/3 }"),
        Ok(true)
    );
}

#[test]
fn a_minimum_must_lie_in_every_range() {
    for minimum in [
        "argmin(d, (d + 1)^2)",
        "argmin(p, (p - 2)^2)",
        "argmin(trials, (trials - 5/2)^2)",
        "argmin(t, (t - a - b)^2)",
        "argmin(k_4, (k_4 + 3*k_2^2)^2)",
    ] {
        assert_eq!(
            agree(&format!("claim it: {minimum} = 0")),
            Err(Miss::Groundless("the least point is out of range")),
            "{minimum}"
        );
    }
}

/// Whether an instance is found, or is shown not to exist.
fn is_possible(model: &str, assumed: &str) -> Option<bool> {
    let text = format!("param a, b\n{model}\nassume {assumed} {{ claim it: 0 = 0 }}");
    let program = Program::parse("model", &text).unwrap();
    match Instance::new(
        &program.model,
        &program.claims[0].assumptions,
        Aim::Inside(0),
        0,
    ) {
        Ok(_) => Some(true),
        Err(Miss::Groundless(_)) => Some(false),
        Err(_) => None,
    }
}

#[test]
fn the_ends_of_each_kind_of_range_are_known() {
    let sizes =
        "for i in 1..n { X[i] ~ Normal(0, 1) }\nfor j in 1..m { Y[j] ~ Normal(X[1] + X[2], 1) }";
    let family = "X ~ Any(cumulants = k)";
    for (model, inside, outside) in [
        ("param q in (0, 1]", "q = 1", "q = 0"),
        (sizes, "n = 3 - m", "n = 1"),
        (sizes, "n = a", "n = 5/2"),
        (family, "k_2 = 1, k_3 = 0, k_4 = -2", "k_2 = 1, k_4 = -3"),
        (family, "k_2 = 0", "k_2 = 0, k_3 = 0, k_4 = 1"),
        (
            "U ~ Uniform(0, 1)\nB ~ Bernoulli(a*U)",
            "a = 1",
            "a = 11/10",
        ),
        (
            "U ~ Uniform(a - 2, a + 2)\nC ~ Poisson(U)",
            "a = 2",
            "a = 1",
        ),
        ("P ~ Normal(1/2, a)\nB ~ Bernoulli(P)", "a = 0", "a = 1/100"),
        (
            "P ~ Any(a, b)\nB ~ Bernoulli(P)",
            "a = 1/2, b = 1/4",
            "a = 1/2, b = 1/3",
        ),
        ("K ~ Poisson(1)\nB ~ Binomial(a*K, 1/2)", "a = 2", "a = 1/2"),
    ] {
        assert_eq!(is_possible(model, inside), Some(true), "{model}: {inside}");
        assert_eq!(
            is_possible(model, outside),
            Some(false),
            "{model}: {outside}"
        );
    }
}
