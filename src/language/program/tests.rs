use super::Program;

const MODEL: &str = "param mu\nfor i in 1..n {\n X[i] ~ Normal(mu, 1)\n}\nfor j in 1..m {\n B[j] ~ Bernoulli(0.5)\n}\n";

#[test]
fn misuse_is_refused_with_its_cause() {
    for (statement, cause) in [
        ("let s = s + 1", "`s` is used in its own definition"),
        ("param mu", "`mu` is already declared at f:1"),
        ("derive d: X[i, j]", "`X` takes 1 index, but has 2"),
        (
            "derive d: sum(X[i]*B[i] for i)",
            "`i` cannot run over two blocks, of sizes n and m",
        ),
        (
            "derive d: sum(X[i] for i in 1..m)",
            "`i` cannot run over two blocks, of sizes n and m",
        ),
        ("derive d: sum(1 for k)", "nothing shows what `k` runs over"),
        (
            "derive d: sum(i*X[i] for i)",
            "the index `i` names a cell, and is not a number",
        ),
        ("derive d: mu^0.5", "an exponent must be a whole number"),
        (
            "derive d: 9^9^9^9",
            "this power passes the number size limit of 100000 bits",
        ),
        ("derive d: Cov(X[1])", "`Cov` is written `Cov(e, f)`"),
        (
            "T ~ Gamma(1, sd = 2)",
            "`Gamma` takes (shape, scale) or (shape, rate)",
        ),
        ("assume mu = 0, mu = 1 { }", "`mu = 0` is already assumed"),
        ("assume X = 0 { }", "`X` is not a parameter or a size"),
    ] {
        let error = Program::parse("f", &format!("{MODEL}{statement}")).unwrap_err();
        assert_eq!(error.to_string(), format!("f:8: {cause}"));
    }
}

#[test]
fn habits_from_other_notations_get_a_hint() {
    for (expression, hint) in [
        ("E[X[1]]", "`E` is written `E(e)`"),
        ("Var[mu]", "`Var` is written `Var(e)`"),
        ("X_i", "a cell is written `X[i]`"),
        ("mu**2", "write a power with `^`"),
        ("1e-3", "`10^-3`"),
        ("2mu", "write a product with `*`"),
        ("exp(mu)", "can be checked exactly"),
        ("Mu", "did you mean `mu`?"),
    ] {
        let message = Program::parse("f", &format!("{MODEL}derive d: {expression}"))
            .unwrap_err()
            .render(false);
        assert!(message.contains(hint), "{message}");
    }
}

#[test]
fn two_families_cannot_share_a_symbol() {
    let error =
        Program::parse("f", "(S, T) ~ Any(cumulants = k)\nU ~ Any(cumulants = k_1)").unwrap_err();
    assert_eq!(
        error.to_string(),
        "f:2: this family's symbols would look like those of another family"
    );
}

#[test]
fn a_file_is_read_once() {
    let files = crate::Memory::default()
        .with("a/x", "import \"../y\"\nimport \"../y\"\nparam a")
        .with("y", "import \"a/x\"\nparam b");
    let program = Program::load_from(&files, "a/x").unwrap();
    assert_eq!(
        program
            .model
            .parameters
            .iter()
            .map(|p| p.name.as_str())
            .collect::<Vec<_>>(),
        ["b", "a"]
    );
}
