//! Equations whose subject is a name of the document's own.

use super::Document;
use super::claims::Draft;
use super::conditions::is_number;
use crate::base::error::Result;
use crate::base::source::Source;
use crate::document::tex::{Chain, Subject};
use crate::language::syntax::{
    Declared, Expr, ExprKind, Name, Statement, free_indices, parse_expression,
};
use crate::verify::Verdict;

impl Document<'_> {
    /// Defines or redefines `subject`, and leaves in `draft` the steps to report. Returns whether to report them.
    pub(super) fn definition(
        &mut self,
        subject: &Subject,
        chain: &Chain,
        draft: &mut Draft,
        is_claim: bool,
    ) -> Result<bool> {
        if subject.is_defined && !chain.defines_last {
            return self.redefinition(subject, draft, is_claim);
        }
        let (at, step) = if chain.defines_last {
            (draft.steps.len(), draft.steps.len() - 1)
        } else {
            (0, 0)
        };
        let (name, sign) = (draft.sides.remove(at), draft.steps.remove(step));
        if is_claim
            && self
                .lexicon
                .define_function(subject, &draft.sides[step].pieces)
            && draft.steps.is_empty()
        {
            return Ok(false);
        }
        self.settle(draft)?;
        let is_read = draft.sides[step].candidate().is_some();
        let value = value_in(draft, step);
        // `X = \mu + \epsilon` speaks of any one cell, but `X = \sum_i X_i` names something new.
        let is_use = self.lexicon.is_implicit(subject)
            && value
                .as_ref()
                .is_none_or(|value| !free_indices(value).is_empty());
        if !is_claim && !is_use && subject.is_function() {
            self.lexicon
                .define_function(subject, &draft.sides[step].pieces);
            return Ok(false);
        }
        if !is_claim && (is_use || value.as_ref().is_none_or(is_number)) {
            return Ok(false);
        }
        let unread = (!is_read).then(|| draft.sides[step].reason.clone());
        let is_value = !is_use && !subject.is_function();
        let refusal = is_value
            .then(|| self.define(subject, value, sign.span.line()))
            .flatten();
        let fault = unread.filter(|_| !subject.is_function()).or(refusal);
        if is_use || fault.is_some() {
            draft.sides.insert(at, name);
            draft.steps.insert(step, sign);
        }
        if is_use {
            self.settle(draft)?;
        } else if let Some(fault) = fault {
            draft.sides[at].reason = format!(
                "it defines `{}`, and cannot be read: {fault}",
                subject.shown()
            );
        }
        Ok(is_claim)
    }

    /// A later equation for a name is a step if it holds, and otherwise replaces the definition.
    fn redefinition(
        &mut self,
        subject: &Subject,
        draft: &mut Draft,
        is_claim: bool,
    ) -> Result<bool> {
        self.settle(draft)?;
        let value = value_in(draft, 1);
        if draft.steps[0].verdict == Verdict::Holds
            || !is_claim && value.as_ref().is_none_or(is_number)
        {
            return Ok(is_claim);
        }
        if let (Some(old), Some(new)) = (draft.sides[0].candidate(), draft.sides[1].candidate()) {
            let step = &mut draft.steps[0];
            let difference = match self
                .checker
                .value(&old.term.minus(&new.term), &step.assumptions)?
            {
                Ok(difference) => format!("the old value minus the new is {difference}"),
                Err(reason) => format!("the two values cannot be compared: {reason}"),
            };
            step.withheld = Some(format!("it redefines `{}`; {difference}", subject.shown()));
        }
        self.define(subject, value, draft.steps[0].span.line());
        Ok(true)
    }

    /// Declares a `let` for `subject`, or else says why the model refuses it. Later uses are then unchecked.
    fn define(&mut self, subject: &Subject, value: Option<Expr>, line: usize) -> Option<String> {
        let declared = value
            .ok_or_else(|| "its value rests on a guess".to_owned())
            .and_then(|value| {
                let indices = subject.indices(&free_indices(&value));
                let name = self.unused_name(&subject.identifier(&indices));
                let indices = indices
                    .iter()
                    .map(|index| Name::from(index.as_str()))
                    .collect();
                let declared = Declared {
                    name: name.as_str().into(),
                    indices,
                    tex: subject.latex().into_iter().collect(),
                };
                self.program
                    .declare(Statement::Let(declared, value))
                    .map_err(|error| error.message().to_owned())?;
                Ok(name)
            });
        match &declared {
            Ok(name) => self.lexicon.define(subject, &self.program, name),
            Err(_) => self.lexicon.define_unread(subject, line),
        }
        declared.err()
    }

    fn unused_name(&mut self, wanted: &str) -> String {
        loop {
            let version = self.versions.entry(wanted.to_owned()).or_default();
            *version += 1;
            let name = if *version == 1 {
                wanted.to_owned()
            } else {
                format!("{wanted}_v{version}")
            };
            let is_name = parse_expression(&Source::new("", &name))
                .is_ok_and(|expr| matches!(expr.kind, ExprKind::Name(..)));
            if is_name
                && !self.program.names.contains_key(&name)
                && !self
                    .program
                    .model
                    .families
                    .iter()
                    .any(|family| family.could_name(&name))
            {
                return name;
            }
        }
    }
}

/// The side at `nearest`, or failing that the first later one that was read without a guess.
fn value_in(draft: &Draft, nearest: usize) -> Option<Expr> {
    let mut readings = draft.sides[nearest..]
        .iter()
        .filter_map(|side| Some(&side.candidate()?.reading));
    readings
        .find(|reading| reading.guess.is_none())
        .map(|reading| reading.expr.clone())
}
