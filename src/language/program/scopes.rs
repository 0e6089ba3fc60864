//! `model in lines A..B { ... }`: names for some lines of a document, which hide the outer ones.

use super::{Meaning, Program};
use crate::base::error::{Error, Result};
use crate::language::syntax::{Scope, Statement};

/// The claims of a document that stand in one scope, with the model there.
#[derive(Clone, Debug)]
pub(crate) struct ScopedPart {
    pub program: Program,
    /// The place of each of its claims among those of the whole document.
    pub places: Vec<usize>,
}

impl Program {
    /// Keeps a scope for the documents that this model is used with, once its statements are seen to be sound.
    pub(super) fn add_scope(&mut self, scope: &Scope) -> Result<()> {
        self.within(&[scope])?;
        self.scopes.push(scope.clone());
        Ok(())
    }

    /// The model in force where all these scopes apply. A later one hides an earlier one.
    pub(crate) fn within(&self, scopes: &[&Scope]) -> Result<Self> {
        let mut inner = self.clone();
        for scope in scopes {
            inner.outer_names = inner.names.keys().cloned().collect();
            for statement in &scope.body {
                if matches!(
                    statement,
                    Statement::Scope(_) | Statement::Claim(_) | Statement::Derive(..)
                ) {
                    let message = "a claim, `derive` or `model` cannot stand inside this block";
                    return Err(Error::at(&scope.span, message));
                }
                inner.declare(statement.clone())?;
            }
        }
        Ok(inner)
    }

    /// Whether the name was declared outside the innermost scope.
    pub(crate) fn is_outer(&self, name: &str) -> bool {
        self.outer_names.contains(name)
    }

    pub(crate) fn is_hidden(&self, name: &str) -> bool {
        self.hidden_names.contains(name)
    }

    /// Frees an outer name for a new meaning. What was defined through the old one keeps its value.
    pub(super) fn hide(&mut self, name: &str) {
        if !self.outer_names.remove(name) {
            return;
        }
        let Some(entry) = self.names.remove(name) else {
            return;
        };
        let mut hidden = format!("{name}_outer");
        while self.names.contains_key(&hidden) {
            hidden += "_outer";
        }
        match entry.0 {
            Meaning::Parameter(id) => self.model.parameters[id].name.clone_from(&hidden),
            Meaning::Variable(id) => self.model.variables[id].name.clone_from(&hidden),
            Meaning::Function(id) => self.model.functions[id].clone_from(&hidden),
            _ => {}
        }
        self.notation.rename(name, &hidden);
        if let Some(indices) = self.captured.remove(name) {
            self.captured.insert(hidden.clone(), indices);
        }
        self.outer_names.insert(hidden.clone());
        self.hidden_names.insert(hidden.clone());
        self.names.insert(hidden, entry);
    }
}
