//! Finds the moments in an expression whose working is worth showing.

use crate::language::program::Program;
use crate::language::syntax::{Expr, ExprKind, Function, Statement};

/// Adds to `found` the moments that stand inside no other. `opened` has the definitions already looked into.
pub(super) fn outermost_moments(
    program: &Program,
    expr: &Expr,
    found: &mut Vec<Expr>,
    opened: &mut Vec<String>,
) {
    let inner: Vec<&Expr> = match &expr.kind {
        ExprKind::Call {
            function,
            arguments,
            given,
        } => match function {
            Function::Argmin | Function::Limit | Function::Sqrt => arguments.iter().collect(),
            Function::Unbiased => return,
            _ => {
                return found.extend(
                    ingredients(*function, arguments, given).unwrap_or_else(|| vec![expr.clone()]),
                );
            }
        },
        ExprKind::Add(parts) | ExprKind::Mul(parts) => parts.iter().collect(),
        ExprKind::Neg(inner)
        | ExprKind::Reciprocal(inner)
        | ExprKind::Pow(inner, _)
        | ExprKind::Subs(inner, _) => vec![inner],
        ExprKind::Name(name, indices) if indices.is_empty() && !opened.contains(&name.text) => {
            opened.push(name.text.clone());
            definitions(program, &name.text)
        }
        _ => return,
    };
    for inner in inner {
        outermost_moments(program, inner, found, opened);
    }
}

/// The plain moments that a bias, a mean squared error or a correlation is made of.
fn ingredients(function: Function, arguments: &[Expr], given: &[Expr]) -> Option<Vec<Expr>> {
    let (first, rest) = arguments.split_at(1);
    let calls = match function {
        Function::Bias => vec![(Function::E, first)],
        Function::Mse => vec![(Function::E, first), (Function::Var, first)],
        Function::Corr => vec![
            (Function::Cov, arguments),
            (Function::Var, first),
            (Function::Var, rest),
        ],
        _ => return None,
    };
    let calls = calls
        .into_iter()
        .map(|(function, arguments)| ExprKind::Call {
            function,
            arguments: arguments.to_vec(),
            given: given.to_vec(),
        });
    Some(calls.map(Expr::from).collect())
}

fn definitions<'a>(program: &'a Program, name: &str) -> Vec<&'a Expr> {
    let mut values = Vec::new();
    for statement in &program.declarations {
        if let Statement::Let(declared, value) = statement
            && declared.name.text == name
        {
            values.push(value);
        }
    }
    values
}
