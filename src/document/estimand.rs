//! What `MSE(T)` and `Bias(T)` measure against, where the document does not say.

use itertools::Itertools;

use super::Document;
use crate::document::tex::Estimand;
use crate::engine::model::TermKind;
use crate::language::syntax::{Expr, ExprKind, Function, mentions};

impl Document<'_> {
    /// The parameter, or its square, that `estimator` tends to. With a constant left to choose, as in `c S^2`,
    /// it is the one of which the estimator's mean is a multiple.
    pub(super) fn estimand(&self, estimator: &Expr) -> Option<Estimand> {
        let model = &self.program.model;
        let value = |expr: &Expr| {
            self.checker
                .value(&self.program.side(expr).ok()?.term, &[])
                .ok()?
                .ok()
        };
        let sizes = model
            .parameters
            .iter()
            .filter(|parameter| parameter.is_size)
            .map(|size| &size.name);
        let mean = Expr::call(Function::E, vec![estimator.clone()]);
        let in_the_limit =
            |expr, size: &String| Expr::call(Function::Limit, vec![Expr::name(size), expr]);
        let limit = value(&sizes.clone().fold(mean.clone(), in_the_limit));

        let term = self.program.side(estimator).ok()?.term;
        let own = term
            .parts()
            .into_iter()
            .filter_map(|part| match &part.kind {
                TermKind::Symbol(symbol) if !model.is_size(symbol) => Some(model.name_of(symbol)),
                _ => None,
            });
        let own = own.collect_vec();
        let is_unknown = |factor: &Expr| {
            let mut parameters = model
                .parameters
                .iter()
                .filter(|parameter| !parameter.is_size);
            parameters.any(|parameter| {
                !own.contains(&parameter.name) && mentions(factor, &parameter.name)
            })
        };
        let factors = match limit.clone().or_else(|| value(&mean))? {
            Expr {
                kind: ExprKind::Mul(factors),
                ..
            } => factors,
            only => vec![only],
        };
        let (unknown, known): (Vec<_>, Vec<_>) = factors.into_iter().partition(is_unknown);
        let is_tuned = known
            .iter()
            .any(|factor| own.iter().any(|name| mentions(factor, name)));
        match unknown.into_iter().exactly_one() {
            Ok(target)
                if is_power_of_name(&target)
                    && (is_tuned || known.is_empty() && limit.is_some()) =>
            {
                Some(Estimand::Plain(target))
            }
            _ => limit.map(Estimand::Possible),
        }
    }
}

fn is_power_of_name(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Pow(base, _) => is_power_of_name(base),
        kind => matches!(kind, ExprKind::Name(..)),
    }
}
