//! The evidence for a false step: its witness, and what would mend it.

use super::outline::{Entry, Formula, Line, assumptions, join, math, message, text};
use crate::language::syntax::{Expr, ExprKind};
use crate::verify::{Distribution, Fault, Witness};

/// The most rows of a distribution that a report for people shows.
const ROWS: usize = 16;

pub(super) fn evidence(mut entry: Entry, fault: &Fault) -> Entry {
    entry = entry.fact("witness", fault.witness.as_ref().map(witness));
    for own in fault
        .witness
        .iter()
        .flat_map(|witness| &witness.distributions)
    {
        for (place, line) in distribution(own).into_iter().enumerate() {
            entry = entry.fact(if place == 0 { "where" } else { "" }, line);
        }
    }
    let enough = fault.holds_if.iter().map(|enough| assumptions([enough]));
    entry
        .fact("holds if", join(enough, ", or if "))
        .fact("hint", fault.hint.as_deref().map(message))
}

fn witness(witness: &Witness) -> Line {
    let settings = witness.symbols.iter().chain(&witness.cells);
    let point = join(
        settings.map(|(symbol, value)| math(Formula::equation(symbol, value))),
        ", ",
    )
    .after(", at ");
    text("left ") + math(&witness.left) + " and right " + math(&witness.right) + point
}

fn tuple(members: &[Expr]) -> Expr {
    match members {
        [only] => only.clone(),
        _ => ExprKind::Group(members.to_vec()).into(),
    }
}

fn distribution(distribution: &Distribution) -> Vec<Line> {
    match distribution {
        Distribution::Table { variables, rows } => {
            let shown = rows
                .iter()
                .take(ROWS)
                .map(|(values, chance)| math(&tuple(values)) + " with probability " + math(chance));
            let more = (rows.len() > ROWS).then(|| {
                message(&format!(
                    "and {} more rows, which `--format json` lists",
                    rows.len() - ROWS
                ))
            });
            [math(&tuple(variables)) + " is"]
                .into_iter()
                .chain(shown)
                .chain(more)
                .collect()
        }
        Distribution::Normal {
            variables,
            means,
            covariances,
        } => {
            let matrix = tuple(&covariances.iter().map(|row| tuple(row)).collect::<Vec<_>>());
            let spread = if variables.len() == 1 {
                " and variance "
            } else {
                " and covariances "
            };
            vec![
                math(&tuple(variables))
                    + " is normal, with mean "
                    + math(&tuple(means))
                    + spread
                    + math(&matrix),
            ]
        }
        Distribution::AroundItsMean {
            variable,
            step: None,
        } => vec![math(variable) + " is normal"],
        Distribution::AroundItsMean {
            variable,
            step: Some(step),
        } => {
            vec![
                math(variable)
                    + " has two values, of which the higher is "
                    + math(step)
                    + " above its mean",
            ]
        }
    }
}
