//! A value from the engine, compiled for floats.

use num_traits::ToPrimitive;

use crate::language::syntax::{Expr, ExprKind};

/// A rational function of numbered inputs.
#[derive(Clone, Debug)]
pub(super) enum Formula {
    Constant(f64),
    Input(usize),
    Sum(Vec<Formula>),
    Product(Vec<Formula>),
    Power(Box<Formula>, i32),
}

impl Formula {
    /// Fails with the part of `value` that is not arithmetic on `inputs`.
    pub fn compile<'a>(value: &'a Expr, inputs: &[&str]) -> Result<Self, &'a Expr> {
        Ok(match &value.kind {
            ExprKind::Number(number) => Self::Constant(number.to_f64().ok_or(value)?),
            ExprKind::Name(name, indices) if indices.is_empty() => Self::Input(
                inputs
                    .iter()
                    .position(|input| *input == name.text)
                    .ok_or(value)?,
            ),
            ExprKind::Add(terms) => Self::Sum(Self::compile_all(terms, inputs)?),
            ExprKind::Mul(factors) => Self::Product(Self::compile_all(factors, inputs)?),
            ExprKind::Neg(inner) => {
                Self::Product(vec![Self::Constant(-1.0), Self::compile(inner, inputs)?])
            }
            ExprKind::Reciprocal(inner) => Self::Power(Box::new(Self::compile(inner, inputs)?), -1),
            ExprKind::Pow(base, exponent) => Self::Power(
                Box::new(Self::compile(base, inputs)?),
                exponent.to_string().parse().map_err(|_| value)?,
            ),
            _ => return Err(value),
        })
    }

    pub fn compile_all<'a>(values: &'a [Expr], inputs: &[&str]) -> Result<Vec<Self>, &'a Expr> {
        values
            .iter()
            .map(|value| Self::compile(value, inputs))
            .collect()
    }

    pub fn evaluate(&self, inputs: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Input(position) => inputs[*position],
            Self::Sum(terms) => terms.iter().map(|term| term.evaluate(inputs)).sum(),
            // Dividing rounds once, where multiplying by a reciprocal rounds twice.
            Self::Product(factors) => factors.iter().fold(1.0, |product, factor| match factor {
                Self::Power(divisor, -1) => product / divisor.evaluate(inputs),
                _ => product * factor.evaluate(inputs),
            }),
            Self::Power(base, exponent) => base.evaluate(inputs).powi(*exponent),
        }
    }
}
