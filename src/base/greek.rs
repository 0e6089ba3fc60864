//! Greek letters, and the names that both `.deriv` and LaTeX give them.

#[rustfmt::skip]
const LETTERS: [(char, &str); 40] = [
    ('α', "alpha"), ('β', "beta"), ('γ', "gamma"), ('δ', "delta"), ('ε', "epsilon"), ('ϵ', "epsilon"),
    ('ζ', "zeta"), ('η', "eta"), ('θ', "theta"), ('ϑ', "vartheta"), ('ι', "iota"), ('κ', "kappa"),
    ('λ', "lambda"), ('μ', "mu"), ('µ', "mu"), ('ν', "nu"), ('ξ', "xi"), ('π', "pi"), ('ρ', "rho"),
    ('ϱ', "varrho"), ('σ', "sigma"), ('τ', "tau"), ('υ', "upsilon"), ('φ', "phi"), ('ϕ', "phi"), ('χ', "chi"),
    ('ψ', "psi"), ('ω', "omega"), ('Γ', "Gamma"), ('Δ', "Delta"), ('Θ', "Theta"), ('Λ', "Lambda"), ('Ξ', "Xi"),
    ('Π', "Pi"), ('Σ', "Sigma"), ('Υ', "Upsilon"), ('Φ', "Phi"), ('Ψ', "Psi"), ('Ω', "Omega"), ('ς', "varsigma"),
];

pub(crate) fn greek_name(letter: char) -> Option<&'static str> {
    LETTERS
        .iter()
        .find(|&&(c, _)| c == letter)
        .map(|&(_, name)| name)
}

pub(crate) fn greek_letter(name: &str) -> Option<char> {
    LETTERS
        .iter()
        .find(|&&(_, known)| known == name)
        .map(|&(letter, _)| letter)
}

pub(crate) fn is_greek(name: &str) -> bool {
    LETTERS.iter().any(|&(_, known)| known == name) || ["varepsilon", "varphi"].contains(&name)
}
