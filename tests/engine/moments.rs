//! Results that stand in any textbook of distribution theory.

use crate::{CUMULANTS, NORMAL, assert_all, derived};

#[test]
fn each_law_has_its_moments() {
    for (law, equation) in [
        ("Normal(a, b)", "E(T^4) = a^4 + 6*a^2*b + 3*b^2"),
        ("Normal(0, sd = b)", "E(T^8) = 105*b^8"),
        ("Poisson(a)", "E(T^4) = a^4 + 6*a^3 + 7*a^2 + a"),
        (
            "Bernoulli(p)",
            "cumulant(4, T) = p*(1 - p)*(1 - 6*p + 6*p^2)",
        ),
        ("Binomial(a, p)", "cumulant(3, T) = a*p*(1 - p)*(1 - 2*p)"),
        ("Gamma(a, b)", "E(T^3) = a*(a + 1)*(a + 2)*b^3"),
        ("Gamma(a, rate = b)", "Var(T) = a/b^2"),
        ("Exponential(a)", "E(T^5) = 120*a^5"),
        ("Uniform(a, a + b)", "cumulant(4, T) = -b^4/120"),
        ("Beta(a, b)", "Var(T) = a*b/((a + b)^2*(a + b + 1))"),
        ("ChiSquared(a)", "cumulant(4, T) = 48*a"),
        (
            "Any(moments = m)",
            "cumulant(3, T) = m_3 - 3*m_1*m_2 + 2*m_1^3",
        ),
        (
            "Any(mean = a, central = m)",
            "cumulant(5, T) = m_5 - 10*m_2*m_3",
        ),
    ] {
        assert_all(
            "holds",
            &format!("param a, b, p > 0\nT ~ {law}"),
            &[equation],
        );
    }
}

#[test]
fn isserlis_theorem() {
    let model = "param u, v > 0\nparam c\n(S, T) ~ Normal(mean = [0, 0], cov = [[u, c], [c, v]])";
    assert_all(
        "holds",
        model,
        &[
            "E(S^2*T^2) = u*v + 2*c^2",
            "E(S^3*T^3) = 9*u*v*c + 6*c^3",
            "E(S^2*T) = 0",
        ],
    );
}

#[test]
fn a_correlation_lies_between_minus_one_and_one() {
    let model = "param rho\n(S, T) ~ Normal(mean = [0, 0], cov = [[1, rho], [rho, 1]])";
    assert_all(
        "holds",
        model,
        &[
            "Var(sqrt(1 - rho^2)*S) = Var(T - rho*S)",
            "Corr(S + T, S) = sqrt((1 + rho)/2)",
        ],
    );
}

#[test]
fn a_normal_sum_of_squares_is_chi_squared_and_independent_of_the_mean() {
    assert_all(
        "holds",
        NORMAL,
        &[
            "E(SS^3) = (n - 1)*(n + 1)*(n + 3)*sigma^6",
            "Cov(SS, mean(X)^2) = 0",
            "Corr(X[1], mean(X)) = 1/sqrt(n)",
            "sum(Cov(X[i], X[j]) for i, j) = n*sigma^2",
            "argmin(a, MSE(a*SS, sigma^2)) = 1/(n + 1)",
        ],
    );
}

#[test]
fn fishers_sampling_cumulants_of_k_statistics() {
    let model =
        format!("{CUMULANTS}\nlet k2 = unbiased(Var(X[1]))\nlet k3 = unbiased(cumulant(3, X[1]))");
    assert_all(
        "holds",
        &model,
        &[
            "Cov(k2, k3) = k_5/n + 6*k_2*k_3/(n - 1)",
            "Var(k3) = k_6/n + 9*(k_2*k_4 + k_3^2)/(n - 1) + 6*n*k_2^3/((n - 1)*(n - 2))",
            "cumulant(3, k2) = k_6/n^2 + 12*k_2*k_4/(n*(n - 1)) + 4*(n - 2)*k_3^2/(n*(n - 1)^2) + 8*k_2^3/(n - 1)^2",
        ],
    );
}

#[test]
fn the_best_divisor_grows_with_the_kurtosis() {
    let model = format!("param d > 0\n{CUMULANTS}\nlet SS = sum((X[i] - mean(X))^2 for i)");
    assert_all(
        "holds",
        &model,
        &["argmin(d, MSE(SS/d, k_2)) = n + 1 + (n - 1)*k_4/(n*k_2^2)"],
    );
}

/// The value is from a separate program that expands the same variance on FLINT's polynomials.
#[test]
fn the_variance_of_the_tenth_k_statistic() {
    let settings: String = (1..=20)
        .map(|order| format!(", k_{order} = {order}"))
        .collect();
    let variance = format!("subs(Var(unbiased(cumulant(10, X[1]))), n = 31{settings})");
    assert_eq!(
        derived(CUMULANTS, &variance),
        "5349732074075020017086/62093031"
    );
}

#[test]
fn the_standard_error_of_a_slope() {
    let model = "
        param a, b
        param sigma > 0
        for i in 1..n {
          param x[i]
          Y[i] ~ Any(a + b*x[i], sigma^2)
        }
        let Sxx = sum((x[i] - mean(x))^2 for i)
        let slope = sum((x[i] - mean(x))*Y[i] for i)/Sxx";
    assert_all(
        "holds",
        model,
        &[
            "sqrt(Var(slope)) = sigma/sqrt(Sxx)",
            "Corr(mean(Y) - slope*mean(x), slope) = -mean(x)/sqrt(mean(x[i]^2 for i))",
        ],
    );
}

#[test]
fn the_laws_of_total_variance_and_covariance() {
    let model =
        "param a, b > 0\nfor i in 1..n {\n L[i] ~ Gamma(a, b)\n N[i], M[i] ~ Poisson(L[i])\n}";
    assert_all(
        "holds",
        model,
        &[
            "Var(N[i]) = E(Var(N[i] | L[i])) + Var(E(N[i] | L[i]))",
            "Var(N[i]) = a*b*(1 + b)",
            "Cov(N[i], M[i]) = Var(L[i])",
            "Var(mean(N) | L) = mean(L)/n",
        ],
    );
}
