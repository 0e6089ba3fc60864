//! Seeded random tests of the reader. `ISSERLIS_FUZZ_RUNS` sets the number of cases for each.

use itertools::Itertools;

use crate::limits::with_deep_stack;
use crate::options::Options;
use crate::program::Program;
use crate::source::Source;
use crate::syntax::{Expr, parse_expression};
use crate::tex::{Context, Lexicon, Mathematics, Readings};
use crate::verify::{Checker, Verdict};

fn runs(usual: u64) -> u64 {
    std::env::var("ISSERLIS_FUZZ_RUNS").map_or(usual, |runs| runs.parse().expect("a number of runs"))
}

/// SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (mixed ^ mixed >> 31) as usize % bound
    }

    fn pick<T: Copy>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())]
    }

    /// A random expression in the `.deriv` language, over the model `PRINTED`.
    fn expression(&mut self, depth: usize) -> String {
        const LEAVES: &str = "2 0.25 n m mu sigma sigma_mu v k_2 k_3 X[i] X[j] X[1] X[12] V[i] w[i] Z[1] A[g] \
                              Y[g,h] mean(X) mean(Y) sum(X) mean(V) D[j] S_int mu_hat sqrt(n) mean(Y[g,h]~for~h)";
        const FORMS: &str = "#+# #-# #*# #*# -# #/n #/(n-1) #/(2*sigma) #^2 E(#) E(#)^2 Var(#) Cov(#,#) E(#|V) \
                             cumulant(3,#) sum(#*X[i]~for~i) mean(#*w[j]~for~j) sum(X[i]*X[j]*#~for~i,j~if~i!=j) \
                             sum(#~for~j~in~1..n~if~j!=i) sum(#~for~h~in~1..m) MSE(#,mu)";
        let choices = if depth == 0 { LEAVES } else { FORMS }.split_whitespace().collect_vec();
        let form = self.pick(&choices).replace('~', " ");
        let mut parts = form.split('#');
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |text, part| {
            let depth = self.below(depth);
            format!("{text}({}){part}", self.expression(depth))
        })
    }
}

const PRINTED: &str = r#"
param mu
param sigma, sigma_mu > 0
param v > 0  tex "\tau^2"
for i in 1..n {
  param w[i]
  V[i] ~ Gamma(2, v)  tex "\Sigma^2_i"
  X[i] ~ Normal(mu, V[i])
}
for l in 1..r {
  Z[l] ~ Any(cumulants = k)
}
for g in 1..a {
  A[g] ~ Normal(0, sigma_mu^2)
  for h in 1..m {
    Y[g, h] ~ Normal(A[g], sigma^2)
  }
}
let D[i] = X[i] - mean(X)
let S_int = sum(D[i]^2 for i)
let mu_hat = mean(X)/2
"#;

/// The commonest reading of the LaTeX.
fn read_back(model: &Program, latex: &str) -> Result<Expr, String> {
    let mut document = Mathematics::find(Source::new("printed.tex", &format!(r"\[ {latex} = 0 \]"))).unwrap();
    let lexicon = Lexicon::new(model, &mut document).unwrap();
    let context = Context {
        lexicon: &lexicon,
        indices: Some(&Default::default()),
        estimand: &|_| None,
        is_subject: false,
    };
    let reading = Readings::new(&document.chains[0].sides[0], context).next().unwrap();
    reading.map(|reading| reading.expr).map_err(|unread| unread.reason)
}

#[test]
fn our_own_latex_reads_back_to_the_same_value() {
    let (model, mut compared, mut faults) = (Program::parse("model", PRINTED).unwrap(), 0, Vec::new());
    for seed in 0..runs(300) {
        let budget = Options::default().max_work(300_000).budget();
        let (checker, text) = (Checker::new(&model, &budget), Dice(seed).expression(3));
        let Ok(side) = model.side(&parse_expression(&Source::new("", &text)).unwrap()) else { continue };
        let Ok(Ok(value)) = checker.value(&side.term, &[]) else { continue };
        for expr in [&value, &side.expr] {
            let latex = model.notation.latex(expr);
            let read = read_back(&model, &latex);
            let term = read.clone().and_then(|read| model.side(&read).map_err(|error| error.to_string()));
            match term
                .map(|read| checker.decide(&side.term, &read.term, &[]).map(|decision| decision.verdict()))
            {
                Ok(Ok(Verdict::Holds)) => compared += 1,
                _ if budget.is_spent() || latex.len() > 10_000 => {}
                _ => faults.push(format!(
                    "{expr}\n  {latex}\n  {}",
                    read.map_or_else(|why| why, |read| read.to_string())
                )),
            }
        }
    }
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults.iter().sorted_by_key(|fault| fault.len()).take(12).join("\n")
    );
    assert!(compared > runs(300), "only {compared} values were compared");
}

const SAMPLES: [(&str, &str); 5] = [
    ("a.tex", include_str!("../../tests/documents/operators.tex")),
    ("a.tex", include_str!("../../tests/documents/sums.tex")),
    ("a.tex", include_str!("../../tests/documents/chains.tex")),
    ("a.tex", include_str!("../../tests/documents/names.tex")),
    ("a.md", include_str!("../../tests/documents/groups.Rmd")),
];

fn mutated(dice: &mut Dice, text: &str) -> String {
    const SCRAPS: &str = r"{ } ( ) [ ] $ $$ \[ \] _ ^ & \\ = | , . ' % # ` < > \ - / 0 1 n i é ² \sum \frac \bar \dots \def \let
        \text \left \begin{align} \end{align} \begin{ \label \neq \not \quad \sqrt \over \overset \mathbb E <!-- --> ``` =: \iffalse";
    let (lines, scraps) = (text.lines().collect_vec(), SCRAPS.split_whitespace().collect_vec());
    let start = dice.below(lines.len());
    let mut text = lines[start..].iter().take(1 + dice.below(6)).join("\n").chars().collect_vec();
    for _ in 0..1 + dice.below(4) {
        let at = dice.below(text.len() + 1);
        let stretch = at..text.len().min(at + dice.below(6));
        let new = match dice.below(3) {
            0 => Vec::new(),
            1 => dice.pick(&scraps).chars().collect(),
            _ => text[dice.below(at + 1)..stretch.end].iter().copied().take(20).collect(),
        };
        text.splice(stretch, new);
    }
    text.into_iter().collect()
}

#[test]
fn a_damaged_document_is_read_or_refused_and_its_readings_parse() {
    let models = [
        include_str!("../../tests/documents/sample.deriv"),
        include_str!("../../tests/documents/groups.deriv"),
    ];
    let models = models.map(|model| Program::parse("model", model).unwrap());
    let (options, mut steps) = (Options::default().max_work(1_000_000), 0);
    for seed in 0..runs(300) {
        let mut dice = Dice(seed);
        let (name, sample) = dice.pick(&SAMPLES);
        let (text, model) = (mutated(&mut dice, sample), &models[usize::from(name == "a.md")]);
        let check = || {
            let Ok(program) = super::read(Source::new(name, &text), model, &options.budget()) else {
                return 0;
            };
            let steps = program.claims.iter().flat_map(|claim| &claim.steps).collect_vec();
            for side in steps.iter().flat_map(|step| &step.reading).flat_map(|reading| reading.split(" = ")) {
                program.side(&parse_expression(&Source::new("reading", side)).unwrap()).unwrap();
            }
            if let Err(error) = program.audit(&options) {
                assert!(error.message().contains("limit"), "{error}");
            }
            steps.len()
        };
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| with_deep_stack(check)));
        steps += outcome.unwrap_or_else(|_| panic!("seed {seed}:\n{text}")) as u64;
    }
    assert!(steps > runs(300), "only {steps} steps were found");
}
