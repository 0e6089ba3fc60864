//! What a claim may take for granted, beyond its model.

use std::collections::BTreeMap;

use super::{Given, Symbol, Term};
use crate::base::source::Span;

/// One thing that follows `assume`. A free index in it means every cell, and two mean every two different cells.
#[derive(Clone, Debug)]
pub(crate) struct Assumption {
    pub assumed: Assumed,
    /// As it would be written after `assume`.
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Assumed {
    /// A symbol has a value that the power-sum engine can work out.
    Value(Symbol, Term),
    /// The two are equal with probability one.
    Equation(Term, Term),
    Independence(Independence),
}

/// Given some variables, the members are mutually independent. If there is only one, its cells are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Independence {
    /// The variables of each member.
    pub members: Vec<Vec<Given>>,
    pub given: Vec<Given>,
}

/// `symbol = value`: the one kind of assumption that the power-sum engine knows.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub symbol: Symbol,
    pub value: Term,
    /// As it would be written after `assume`.
    pub text: String,
}

impl Assumption {
    /// The symbol that it sets, with the value.
    pub fn as_value(&self) -> Option<(&Symbol, &Term)> {
        match &self.assumed {
            Assumed::Value(symbol, value) => Some((symbol, value)),
            _ => None,
        }
    }

    fn setting(&self) -> Option<Setting> {
        self.as_value().map(|(symbol, value)| Setting {
            symbol: symbol.clone(),
            value: value.clone(),
            text: self.text.clone(),
        })
    }

    pub fn settings(assumptions: &[Self]) -> Vec<Setting> {
        assumptions.iter().filter_map(Self::setting).collect()
    }
}

impl From<Setting> for Assumption {
    fn from(setting: Setting) -> Self {
        Self {
            span: setting.value.span.clone(),
            assumed: Assumed::Value(setting.symbol, setting.value),
            text: setting.text,
        }
    }
}

/// A set of settings as a key: neither their order nor their spelling counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct AssumptionSet(BTreeMap<Symbol, Term>);

impl AssumptionSet {
    pub fn of(settings: &[Setting]) -> Self {
        Self(
            settings
                .iter()
                .map(|assumed| (assumed.symbol.clone(), assumed.value.clone()))
                .collect(),
        )
    }
}
