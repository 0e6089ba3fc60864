//! Values are printed as a person would write them.

use isserlis::{Format, Options, Program};

use crate::{CUMULANTS, NORMAL, assert_all, derived, steps};

fn assert_printed(model: &str, cases: &[(&str, &str)]) {
    for (expression, form) in cases {
        assert_eq!(derived(model, expression), *form);
        assert_all("holds", model, &[&format!("{expression} = {form}")]);
    }
}

#[test]
fn factors_are_found_and_cancelled() {
    assert_printed(
        NORMAL,
        &[
            ("n^2 - n", "n*(n - 1)"),
            ("(n^2 - 1)/(n - 1)", "n + 1"),
            ("Var(SS/(n - 1))", "2*sigma^4/(n - 1)"),
            ("mu^4 + 2*mu^2*sigma^2 + sigma^4", "(mu^2 + sigma^2)^2"),
            ("sqrt(Var(mean(X)))", "sigma/sqrt(n)"),
        ],
    );
}

#[test]
fn a_root_cancels_against_its_square() {
    let model = "param p > 0\nB ~ Bernoulli(p)";
    assert_printed(
        model,
        &[
            ("1/sqrt(1 - p)", "1/sqrt(1 - p)"),
            ("-p/sqrt(Var(B))", "-sqrt(p)/sqrt(1 - p)"),
        ],
    );
}

#[test]
fn the_root_of_a_variance_reads_back() {
    let model = "(S, T) ~ Any(moments = m)";
    let correlation = derived(model, "Corr(S, S + T)");
    assert_all(
        "holds",
        model,
        &[
            &format!("Corr(S, S + T) = {correlation}"),
            &format!("{correlation} = Corr(S, S + T)"),
        ],
    );
}

#[test]
fn terms_are_collected_where_one_quotient_is_longer() {
    assert_printed(
        CUMULANTS,
        &[("Var(unbiased(Var(X[1])))", "k_4/n + 2*k_2^2/(n - 1)")],
    );
}

#[test]
fn statistics_are_written_about_their_means() {
    assert_printed(
        CUMULANTS,
        &[
            ("unbiased(E(X[1]))", "mean(X)"),
            (
                "unbiased(cumulant(3, X[1]))",
                "n*sum((X[i] - mean(X))^3 for i)/((n - 1)*(n - 2))",
            ),
        ],
    );
}

#[test]
fn a_form_stays_within_its_assumptions() {
    let pair = ("assume n = 2 {\nderive pair: sum(X)/2\n}", "mean(X)");
    let four = ("assume n = 4 {\nderive four: sum(X)/2\n}", "sum(X)/2");
    let general = ("derive general: sum(X)/2", "sum(X)/2");
    for order in [[pair, four, general], [general, four, pair]] {
        let requests = order.map(|(request, _)| request).join("\n");
        let program = Program::parse("f", &format!("{CUMULANTS}\n{requests}")).unwrap();
        let audit = program.audit(&Options::default()).unwrap();
        let forms: Vec<_> = audit.derived().map(|value| value.text().unwrap()).collect();
        assert_eq!(forms, order.map(|(_, form)| form));
    }
}

#[test]
fn a_difference_is_not_written_under_the_assumptions_of_another_claim() {
    let claims = "assume n = 2 {\nclaim pair: sum(X)/2 = 0\n}\nclaim general: sum(X) = sum(X)/2";
    let steps = steps(&format!("{CUMULANTS}\n{claims}"));
    assert_eq!(steps[0]["difference"], "mean(X)");
    assert_eq!(steps[1]["difference"], "sum(X)/2");
}

/// The LaTeX of an expression as it was typed, where `declaration` gives `q` its form.
fn latex(declaration: &str, expression: &str) -> String {
    let model = format!("param y, z\n{declaration}");
    let program = Program::parse("f", &model).unwrap();
    let derivation = program.derive(Some(expression), &[], &Options::default());
    let report = derivation.unwrap().render(Format::Latex);
    let (_, formula) = report.split_once("\\[\n").unwrap();
    formula.split_once(" = ").unwrap().0.to_owned()
}

/// Checks whether the form is bracketed as a base, before a factor, and after a minus.
fn assert_bracketed(forms: &[&str], expected: [bool; 3]) {
    let places = [("q^2", "#^{2}"), ("q*y", "# y"), ("y - q", "y - #")];
    for form in forms {
        for ((expression, frame), is_bracketed) in places.into_iter().zip(expected) {
            let shown = match is_bracketed {
                false => form.to_string(),
                true if form.contains(r"\frac") || form.contains(r"\sum") => {
                    format!(r"\left({form}\right)")
                }
                true => format!("({form})"),
            };
            let declaration = format!("param q tex \"{form}\"");
            assert_eq!(latex(&declaration, expression), frame.replace('#', &shown));
        }
    }
}

#[test]
fn a_tex_form_is_bracketed_where_its_binding_needs_it() {
    assert_bracketed(
        &[
            "1-p",
            r"-\mu",
            "{a+b}",
            r"a \pm b",
            r"\mathbf{a+b}",
            "(a)-(b)",
            "|a|-|b|",
        ],
        [true; 3],
    );
    assert_bracketed(
        &["a/b", r"\log x", r"\sum_k w_k", r"\operatorname{tr} A"],
        [true, true, false],
    );
    assert_bracketed(
        &[
            r"2\theta",
            "n p",
            "np",
            r"\frac{a}{b}",
            "p(1-p)",
            r"a \cdot b",
            r"2\log(x)",
            r"\hat\sigma^2_{ML}",
        ],
        [true, false, false],
    );
    assert_bracketed(
        &[
            "S_{int}",
            r"\text{SSE}",
            "SSE",
            "h(Z_i, Z_j)",
            "(1-p)",
            r"\left|a-b\right|",
            r"\bar X_{n-1}",
            r"\sqrt{1-p}",
            r"\mathrm{Var}(X+Y)",
            r"a_\text{p-value}",
        ],
        [false; 3],
    );
}

#[test]
fn a_tex_form_keeps_its_meaning_under_an_index() {
    for (form, expression, printed) in [
        ("1-p", "q[j]^2", "(1-p)_j^{2}"),
        ("1-p_i", "q[j]^2", "(1-p_j)^{2}"),
        ("1-p_i", "sum(q)", r"\sum_{i} (1-p_i)"),
        ("p_i(1-p_i)", "q[j]*y", "p_j(1-p_j) y"),
        ("x_i - x_{i-1}", "y*q[j]", "y (x_j - x_{j-1})"),
        (r"\sigma_\mu", "q[j]*y", r"{\sigma_\mu}_j y"),
    ] {
        let declaration = format!("for i in 1..n {{ q[i] tex \"{form}\" ~ Normal(0, 1) }}");
        assert_eq!(latex(&declaration, expression), printed);
    }
}
