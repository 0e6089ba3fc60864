//! Claims about models that cannot exist, for a reason that is known by construction.

use itertools::Itertools;

use super::Choices;

/// A program whose only claim is about nothing.
pub fn empty_claim(choices: &mut Choices) -> String {
    let build = choices.pick(&[
        moments_of_no_law,
        argument_out_of_range,
        no_room,
        covariance_of_no_law,
        stray_index,
    ]);
    format!("param mu\nparam a > 0\n{}\n", build(choices))
}

/// A claim that the algebra alone would find true.
fn claim(quantity: &str) -> String {
    format!("claim it: 2*{quantity} = {quantity} + {quantity}")
}

fn moments_of_no_law(choices: &mut Choices) -> String {
    let (variance, shortfall) = (1 + choices.below(4) as i64, 1 + choices.below(5) as i64);
    let skew = choices.below(3) as i64;
    // The least fourth central moment, where the third is `skew` times the variance.
    let fourth = variance * (variance + skew * skew) - shortfall;
    let (law, fourth) = choices.pick(&[
        ("cumulants = k", fourth - 3 * variance * variance),
        ("mean = mu, central = k", fourth),
    ]);
    let assumed = match choices.below(3) {
        0 if skew == 0 => format!("k_2 = {variance}, k_4 = {fourth}"),
        1 => format!("k_2 = 0, k_{} = {shortfall}", 3 + choices.below(2)),
        _ => format!(
            "k_2 = {variance}, k_3 = {}, k_4 = {fourth}",
            skew * variance
        ),
    };
    format!(
        "X ~ Any({law})\nassume {assumed} {{\n{}\n}}",
        claim("Var(X^2)")
    )
}

fn argument_out_of_range(choices: &mut Choices) -> String {
    let below_zero = [
        "Normal(1/2, 1)",
        "Normal(mu, a)",
        "Uniform(-1, 1)",
        "Uniform(-a, 1)",
    ];
    let above_one = [
        "Poisson(a)",
        "Gamma(a, 2)",
        "Uniform(0, 2)",
        "Binomial(3, 1/2)",
    ];
    let fractions = ["Beta(a, 1)", "Exponential(a)", "Uniform(1, 5)"];
    let (sources, law) = choices.pick(&[
        (&below_zero[..], "Bernoulli(_)"),
        (&below_zero[..], "Poisson(_)"),
        (&below_zero[..], "Normal(0, _)"),
        (&below_zero[..], "Gamma(a, _)"),
        (&above_one[..], "Bernoulli(_)"),
        (&above_one[..], "Poisson(1 - _)"),
        (&fractions[..], "Binomial(_, 1/2)"),
    ]);
    let source = choices.pick(sources);
    let (model, argument) = choices.pick(&[
        (format!("P ~ {source}"), "P"),
        (format!("for i in 1..n {{ P[i] ~ {source} }}"), "P[1]"),
        (format!("for i in 1..n {{ P[i] ~ {source} }}"), "mean(P)"),
    ]);
    format!(
        "{model}\nY ~ {}\n{}",
        law.replace('_', argument),
        claim("Var(Y)")
    )
}

fn no_room(choices: &mut Choices) -> String {
    let size = 1 + choices.below(3);
    let cells = (1..=size + 1 + choices.below(2))
        .map(|cell| format!("X[{cell}]"))
        .join(" + ");
    let spread = format!("Var(sum(X) - ({cells}))");
    let rest = match choices.below(5) {
        0 => format!("assume n = {size} {{\n{}\n}}", claim(&spread)),
        1 => format!(
            "Y ~ Normal({cells}, 1)\nassume n = {size} {{\n{}\n}}",
            claim("Var(Y - sum(X))")
        ),
        2 => claim(&format!(
            "subs(subs({spread}, n = n - 1), n = {})",
            size + 1
        )),
        3 => format!(
            "assume n = m {{\n{}\n}}",
            claim(&format!("subs({spread}, m = {size})"))
        ),
        _ => format!("assume n = {} - m {{\n{}\n}}", size + 1, claim(&spread)),
    };
    format!(
        "for i in 1..n {{ X[i] ~ Normal(mu, a) }}\nfor j in 1..m {{ Z[j] ~ Normal(0, 1) }}\n{rest}"
    )
}

/// Among d variables, a common correlation is at least −1/(d − 1).
fn covariance_of_no_law(choices: &mut Choices) -> String {
    let count = 2 + choices.below(5);
    let correlation = format!("-{}/{}", 11 + choices.below(9), 10 * (count - 1));
    let mut rows = Vec::new();
    for row in 0..count {
        let mut entries = vec![correlation.as_str(); count];
        entries[row] = "1";
        rows.push(format!("[{}]", entries.join(", ")));
    }
    let names = (0..count).map(|place| format!("X{place}")).collect_vec();
    format!(
        "({}) ~ {}(mean = [{}], cov = [{}])\n{}",
        names.join(", "),
        choices.pick(&["Normal", "Any"]),
        vec!["mu"; count].join(", "),
        rows.join(", "),
        claim(&format!("Var({})", names.join(" + ")))
    )
}

fn stray_index(choices: &mut Choices) -> String {
    let source = choices.pick(&["param x[i]", "x[i] ~ Normal(mu, a)"]);
    let size = choices.pick(&["n", "m"]);
    format!(
        "for i in 1..n {{ {source} }}\nfor j in 1..{size} {{ Y[j] ~ Normal(a*x[i], 1) }}\n{}",
        claim("E(Y[1])")
    )
}
