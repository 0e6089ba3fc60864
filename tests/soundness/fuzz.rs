//! Damaged `.deriv` text, through a whole audit: a report or a located refusal, and never a panic.

use isserlis::Format;
use itertools::Itertools;

use crate::generate::Generator;
use crate::{audit, seeds};

const SAMPLES: [&str; 4] = [
    include_str!("../../derivations/textbook/anova.deriv"),
    include_str!("../../derivations/textbook/bessel.deriv"),
    include_str!("../../derivations/textbook/least-squares.deriv"),
    include_str!("../../derivations/textbook/poisson-gamma.deriv"),
];

const PIECES: &str = "( ) [ ] { } , | = == != < > + - * / ^ ^-1 ^0 ^1000 *0 /0 ~ : @ \" # \\ .. \n \r \t \0 − σ \u{a0} \
    \u{1f600} 0 1 0.5 2147483648 99999999999999999999 for if in not let param claim derive assume tex import";

/// Wrappers for a name or a number, which stands for the `_`.
const WRAPPERS: [&str; 12] = [
    "E(_)",
    "Var(_)",
    "sqrt(_)",
    "sqrt(_^2)",
    "unbiased(_)",
    "limit(n, _)",
    "argmin(mu, (mu - _)^2)",
    "subs(_, n = 1)",
    "sum(_ for i in 1..n)",
    "(1/_)",
    "(-_)",
    "(_ - _)",
];

/// Words, with any indices that follow them, and single characters.
fn tokens(text: &str) -> Vec<String> {
    let joins = |token: &str, c: char| {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        (token.starts_with(is_word) && !token.ends_with(']'))
            && (token.contains('[') || is_word(c) || c == '[')
    };
    let mut tokens: Vec<String> = Vec::new();
    for c in text.chars() {
        match tokens.last_mut() {
            Some(token) if joins(token, c) => token.push(c),
            _ => tokens.push(c.into()),
        }
    }
    tokens
}

/// A page of the gallery with few of its claims, or a random program.
fn sample(random: &mut Generator) -> String {
    if random.below(2) == 0 {
        let lines = random
            .pick(&SAMPLES)
            .lines()
            .filter(|line| !line.starts_with('#'))
            .collect_vec();
        let statements = lines.chunk_by(|_, next| next.starts_with([' ', '}']));
        let is_kept = |lines: &&[&str]| !lines[0].contains(':') || random.below(5) == 0;
        return statements.filter(is_kept).flatten().join("\n");
    }
    let [left, right] = [(); 2].map(|()| random.quantity().text());
    let assumed = random.assumption().unwrap_or("mu = nu");
    let claims =
        format!("claim a: {left} = {right}\nclaim b: 2*{left} = 2*{right}\nderive c: {right}");
    format!("{}assume {assumed} {{\n{claims}\n}}\n", random.declarations)
}

fn damaged(seed: u64) -> String {
    let mut random = Generator::new(seed);
    let mut tokens = tokens(&sample(&mut random));
    let is_value = |token: &String| {
        ["2", "mu", "nu", "sigma", "alpha"].contains(&token.as_str())
            || (token.len() > 1 && token.ends_with(']'))
    };
    let first_claim = tokens
        .iter()
        .position(|token| token == "claim")
        .unwrap_or(0);
    for _ in 0..=random.below(2) {
        // Most changes keep the syntax whole, so that they reach the engine.
        let values = tokens.iter().positions(is_value).collect_vec();
        let claimed = values
            .iter()
            .copied()
            .filter(|&at| at > first_claim)
            .collect_vec();
        let among = if claimed.is_empty() || random.below(4) == 0 {
            &values
        } else {
            &claimed
        };
        let (value, other) = (random.pick(among), random.pick(&values));
        let anywhere = random.below(tokens.len());
        match random.below(8) {
            0 => drop(tokens.remove(anywhere)),
            1 => tokens.insert(
                anywhere,
                random.pick(&PIECES.split(' ').collect_vec()).to_owned(),
            ),
            2 => tokens[value] = random.pick(&["0", "1", "7", "n"]).to_owned(),
            3 | 4 => tokens[value] = tokens[other].clone(),
            _ => tokens[value] = random.pick(&WRAPPERS).replace('_', &tokens[value]),
        }
    }
    tokens.concat()
}

/// Whether the text was reported on, in every format, rather than refused.
fn is_reported(text: &str) -> bool {
    match audit(text) {
        Ok(audit) => [
            Format::Text,
            Format::Json,
            Format::Latex,
            Format::Markdown,
            Format::Html,
        ]
        .into_iter()
        .all(|format| !audit.render(format).is_empty()),
        Err(error) => {
            let is_refusal = !error.message().contains("bug in isserlis");
            assert!(
                is_refusal && error.place().is_some() && error.render(false).len() < 2000,
                "{error}"
            );
            false
        }
    }
}

#[test]
fn damaged_text_gets_a_report_or_a_located_refusal() {
    let run = |seed| {
        let text = damaged(seed);
        std::panic::catch_unwind(|| is_reported(&text))
            .inspect_err(|_| println!("{text}"))
            .map_err(|_| seed)
    };
    let (outcomes, failed): (Vec<_>, Vec<_>) =
        seeds("ISSERLIS_FUZZ_RUNS", 100).map(run).partition_result();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    let (all, reported) = (
        outcomes.len(),
        outcomes.iter().filter(|&&is_reported| is_reported).count(),
    );
    println!("damaged texts: {reported} of {all} reported on, the others refused");
    assert!(
        all < reported * 10 && reported < all,
        "{reported} of {all} were reported on"
    );
}
