//! An instance and its values in words, for the message about a disagreement.

use itertools::Itertools;

use super::instance::{Atom, Cell, Instance, Known};
use super::poly::Poly;
use crate::engine::model::VariableId;

impl Instance<'_> {
    /// The numbers drawn so far, and the cells of the free indices.
    pub fn describe(&self) -> String {
        let numbers = self.numbers.iter().map(|(known, number)| match known {
            Known::Symbol(symbol) => format!("{} = {number}", self.model.name_of(symbol)),
            Known::Variable(variable, cell) => format!("{} = {number}", self.name(*variable, cell)),
        });
        let named = self.named.values().flat_map(|names| (1..).zip(names));
        numbers
            .chain(named.map(|(place, name)| format!("index {name} in cell {place}")))
            .join(", ")
    }

    /// A value for a message, cut short after a few terms.
    pub fn show(&self, value: &Poly) -> String {
        let mut terms = value.0.iter().take(6).map(|(monomial, coefficient)| {
            let root = (monomial.roots != 0)
                .then(|| format!("*sqrt({})", self.ring.radicand(monomial.roots)));
            let variables = monomial
                .atoms
                .iter()
                .filter_map(|&atom| match &self.atoms[atom] {
                    Atom::Variable(variable, cell) => {
                        Some(format!("*{}", self.name(*variable, cell)))
                    }
                    Atom::Moment(_) => None,
                });
            format!(
                "{coefficient}{}",
                root.into_iter().chain(variables).format("")
            )
        });
        match value.0.len() {
            0 => "0".to_owned(),
            1..=6 => terms.join(" + "),
            _ => terms.join(" + ") + " + ...",
        }
    }

    fn name(&self, variable: VariableId, cell: &Cell) -> String {
        let name = &self.model.variables[variable].name;
        if cell.is_empty() {
            name.clone()
        } else {
            format!("{name}[{}]", cell.iter().map(|at| at + 1).join(", "))
        }
    }
}
