use super::*;
use crate::base::source::Source;

fn parsed(text: &str) -> Expr {
    parse_expression(&Source::new("test", text)).unwrap()
}

fn refusal(text: &str) -> String {
    parse_file(&Source::new("f", text)).unwrap_err().to_string()
}

#[test]
fn printing_keeps_the_brackets_that_matter() {
    for text in [
        "a - (b - c)",
        "-x^2",
        "(-x)^2",
        "a/(b*c)",
        "a/b*c",
        "(a^b)^c",
        "a^b^c",
        "0.07*n^(-1)",
        "E(C[i]^2 | M[i], V[i])",
        "sum(X[i]*X[j] for i in 1..n, j if (i < j or i == 1) and not (distinct(i, j, k)))",
        "subs(e, a = n + 1)",
    ] {
        assert_eq!(parsed(text).to_string(), text);
    }
}

#[test]
fn pasted_symbols_are_their_plain_spellings() {
    assert_eq!(parsed("σ_μ² −\u{a0}2 × µ").to_string(), "sigma_mu^2 - 2*mu");
}

#[test]
fn a_statement_continues_at_an_operator() {
    let statements = parse_file(&Source::new(
        "f",
        "claim c:\r\n a # why\n\n = b +\n c @ 7\n = d\nlet e = 1",
    ))
    .unwrap();
    let [Statement::Claim(chain), Statement::Let(..)] = &statements[..] else {
        panic!("{statements:?}")
    };
    let links: Vec<_> = chain
        .links
        .iter()
        .map(|link| (link.equals.line(), link.at))
        .collect();
    assert_eq!(links, [(4, Some(7)), (6, None)]);
}

#[test]
fn an_open_bracket_is_reported_where_it_opens() {
    assert_eq!(
        refusal("\nclaim c: E(x = 1\nclaim d: (1) = 1"),
        "f:2: this `(` is never closed"
    );
}

#[test]
fn latex_follows_the_names() {
    let mut notation = Notation::default();
    let Statement::Param(names, _) = &parse_file(&Source::new(
        "f",
        r#"param V[i] tex "\Sigma^2_i", h[i, j] tex "h(Z_i, Z_{j})""#,
    ))
    .unwrap()[0] else {
        panic!()
    };
    names.iter().for_each(|name| notation.declare(name));
    for (text, latex) in [
        ("sigma_mu^2/S_int", r"\frac{\sigma_\mu^{2}}{S_{int}}"),
        (
            "V[j]^2 + mean(V) - mean(X)^2",
            r"(\Sigma^2_j)^{2} + \overline{\Sigma^2} - \bar{X}^{2}",
        ),
        ("h[j, 12]", "h(Z_j, Z_{12})"),
        (
            "sum(V) - V[i] + sum(V) - V[j]",
            r"\left(\sum_{i} \Sigma^2_i\right) - \Sigma^2_i + \sum_{i} \Sigma^2_i - \Sigma^2_j",
        ),
        ("sum(X[i] for i)*2", r"\left(\sum_{i} X_i\right) \cdot 2"),
        (
            "sum(X[i]*X[j] for i, j if i != j)/n",
            r"\frac{1}{n} \sum_{i \neq j} X_i X_j",
        ),
    ] {
        assert_eq!(notation.latex(&parsed(text)), latex);
    }
}

#[test]
fn premises_and_events_print_as_they_are_written() {
    for text in [
        "E(Y | X == x, Z) = a + b*f(X, exp(Z))",
        "independent(X, (Y, U[i]) | Z)",
        "P(X <= t, Y != 0 | Z > 1) = sum(w[i, j]^(1/2) for j in 1..n[i])",
    ] {
        let premises = super::parse_premises(&Source::new("f", text)).unwrap();
        assert_eq!(premises.len(), 1);
        assert_eq!(premises[0].to_string(), text);
    }
}
