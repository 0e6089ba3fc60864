//! Damaged `.deriv` text, through a whole audit: a report or a located refusal, and never a panic.

use isserlis::{Error, Format};
use itertools::Itertools;

use crate::audit;
use crate::generate::{Choices, Generator};
use crate::runner::{Outcome, Run, Script};

const SAMPLES: [&str; 4] = [
    include_str!("../../derivations/textbook/anova.deriv"),
    include_str!("../../derivations/textbook/bessel.deriv"),
    include_str!("../../derivations/textbook/least-squares.deriv"),
    include_str!("../../derivations/textbook/poisson-gamma.deriv"),
];

const FORMATS: [Format; 5] = [
    Format::Text,
    Format::Json,
    Format::Latex,
    Format::Markdown,
    Format::Html,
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

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn joins(token: &str, c: char) -> bool {
    (token.starts_with(is_word) && !token.ends_with(']'))
        && (token.contains('[') || is_word(c) || c == '[')
}

fn is_value(token: &str) -> bool {
    ["2", "mu", "nu", "sigma", "alpha"].contains(&token)
        || (token.len() > 1 && token.ends_with(']'))
}

/// Words, with any indices that follow them, and single characters.
fn tokens(text: &str) -> Vec<String> {
    let mut tokens: Vec<String> = Vec::new();
    for c in text.chars() {
        match tokens.last_mut() {
            Some(token) if joins(token, c) => token.push(c),
            _ => tokens.push(c.into()),
        }
    }
    tokens
}

/// A page of the gallery with few of its claims.
fn page(random: &mut Choices) -> String {
    let lines = random.pick(&SAMPLES).lines();
    let lines = lines.filter(|line| !line.starts_with('#')).collect_vec();
    lines
        .chunk_by(|_, next| next.starts_with([' ', '}']))
        .filter(|statement| !statement[0].contains(':') || random.percent(20))
        .flatten()
        .join("\n")
}

fn random_program(script: &Script) -> String {
    let mut generator = Generator::new(Choices::new(&script.model));
    generator.choices = Choices::new(&script.quantity);
    let assumed = generator.assumption().unwrap_or("mu = nu".to_owned());
    let [left, right] = [(); 2].map(|()| generator.quantity().text());
    let claims =
        format!("claim a: {left} = {right}\nclaim b: 2*{left} = 2*{right}\nderive c: {right}");
    format!(
        "{}assume {assumed} {{\n{claims}\n}}\n",
        generator.declarations
    )
}

fn damaged(script: &Script) -> String {
    let mut random = Choices::new(&script.other);
    let text = if random.percent(50) {
        page(&mut Choices::new(&script.model))
    } else {
        random_program(script)
    };
    let mut tokens = tokens(&text);
    let first_claim = tokens
        .iter()
        .position(|token| token == "claim")
        .unwrap_or(0);
    for _ in 0..=random.below(2) {
        // Most changes keep the syntax whole, so that they reach the engine.
        let values = tokens
            .iter()
            .positions(|token| is_value(token))
            .collect_vec();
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

/// It counts as a test if the text was reported on, in every format, rather than refused.
fn is_reported(script: &Script) -> Outcome {
    let text = damaged(script);
    let outcome = std::panic::catch_unwind(|| {
        audit(&text).map(|audit| FORMATS.map(|format| audit.render(format)))
    });
    match outcome {
        Ok(Ok(reports)) if reports.iter().all(|report| !report.is_empty()) => Ok(true),
        Ok(Ok(_)) => Err(format!("a report is empty\n{text}")),
        Ok(Err(error)) if is_located_refusal(&error) => Ok(false),
        Ok(Err(error)) => Err(format!("{error}\n{text}")),
        Err(_) => Err(format!("it panicked\n{text}")),
    }
}

fn is_located_refusal(error: &Error) -> bool {
    !error.message().contains("bug in isserlis")
        && error.place().is_some()
        && error.render(false).len() < 2000
}

#[test]
fn damaged_text_gets_a_report_or_a_located_refusal() {
    Run::new("damaged texts reported on", "ISSERLIS_FUZZ_RUNS", 100).check(10, is_reported);
}
