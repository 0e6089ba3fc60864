//! The exchanges of variables that leave a model as it is.

use std::iter::once;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::engine::model::{
    Draw, Given, Law, Model, Origin, Summation, Term, TermKind, VariableId,
};
use crate::engine::moments::Evaluator;

/// Exchanges that are tried, and that are kept.
const TRIED: usize = 720;
const KEPT: usize = 24;

/// The variable that takes the place of each.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Exchange(Vec<VariableId>);

/// The identity comes first.
pub(super) fn symmetries(evaluator: &Evaluator) -> Vec<Exchange> {
    let model = evaluator.model;
    let (count, classes) = (model.variables.len(), classes(model));
    // Plain swaps come first, so that they are tried however many variables there are.
    let swaps = classes
        .iter()
        .flat_map(|class| class.iter().copied().tuple_combinations())
        .map(|(a, b)| Exchange::moving(count, [(a, b), (b, a)]));
    let all = classes
        .iter()
        .map(|class| class.iter().copied().permutations(class.len()))
        .multi_cartesian_product()
        .map(|images| Exchange::moving(count, classes.concat().into_iter().zip(images.concat())));
    let identity = Exchange::moving(count, []);
    let mut kept = Vec::new();
    for exchange in once(identity).chain(swaps).chain(all).take(TRIED).unique() {
        if kept.is_empty()
            || model
                .draws
                .iter()
                .all(|draw| exchange.keeps(evaluator, draw))
        {
            kept.push(exchange);
        }
        if kept.len() == KEPT {
            break;
        }
    }
    kept
}

/// The variables, grouped by their block and their kind of law or sign. Only those of one class can be exchanged.
fn classes(model: &Model) -> Vec<Vec<VariableId>> {
    let mut classes = FxHashMap::<_, Vec<_>>::default();
    for (id, variable) in model.variables.iter().enumerate() {
        if !variable.is_plain {
            continue;
        }
        let kind = match variable.origin {
            Origin::Constant(sign) => Err(sign),
            Origin::Drawn(draw) => Ok((model.draws[draw].law, model.draws[draw].variables.len())),
        };
        classes.entry((variable.block, kind)).or_default().push(id);
    }
    classes.into_values().sorted().collect()
}

/// Where an argument of a joint law goes, when its variables go to these `places`.
fn moved_argument(law: Law, places: &[usize], argument: usize) -> usize {
    let count = places.len();
    match law {
        Law::Normal | Law::Any if argument < count => places[argument],
        Law::Normal | Law::Any => {
            count * (1 + places[argument / count - 1]) + places[argument % count]
        }
        _ => argument,
    }
}

impl Exchange {
    /// Of `count` variables, moves the first of each pair to the second.
    fn moving(count: usize, pairs: impl IntoIterator<Item = (VariableId, VariableId)>) -> Self {
        let mut images = (0..count).collect_vec();
        for (from, to) in pairs {
            images[from] = to;
        }
        Self(images)
    }

    /// Whether the draw's variables go to those of one draw, whose law is this one's with the exchange made.
    fn keeps(&self, evaluator: &Evaluator, draw: &Draw) -> bool {
        let model = evaluator.model;
        let Some(image) = model
            .draw_of(self.0[draw.variables[0]])
            .map(|image| &model.draws[image])
        else {
            return false;
        };
        let places = draw.variables.iter().map(|&variable| {
            image
                .variables
                .iter()
                .position(|&own| own == self.0[variable])
        });
        let Some(places) = places.collect::<Option<Vec<_>>>() else {
            return false;
        };
        if !places.is_sorted() && !matches!(draw.law, Law::Normal | Law::Any) {
            return false;
        }
        let cells = evaluator.own_cells(draw);
        draw.arguments.iter().enumerate().all(|(at, term)| {
            let Ok(own) = evaluator.value(&self.apply(term), &cells) else {
                return false;
            };
            let counterpart = &image.arguments[moved_argument(draw.law, &places, at)];
            evaluator
                .value(counterpart, &cells)
                .is_ok_and(|other| other == own)
        })
    }

    pub fn apply(&self, term: &Term) -> Term {
        self.rewritten(term, &mut FxHashMap::default())
    }

    /// A part that the exchange leaves alone stays the same term, so its value is remembered.
    fn rewritten(&self, term: &Term, done: &mut FxHashMap<usize, Term>) -> Term {
        if let Some(known) = done.get(&term.id()) {
            return known.clone();
        }
        let before = term.kind.children();
        let after = before
            .iter()
            .map(|child| self.rewritten(child, done))
            .collect_vec();
        let is_same = before.iter().zip(&after).all(|(a, b)| a.id() == b.id());
        let kind = match &term.kind {
            TermKind::Variable(variable, indices) if self.0[*variable] != *variable => {
                Some(TermKind::Variable(self.0[*variable], indices.clone()))
            }
            TermKind::Cumulant(_, given)
                if !is_same || given.iter().any(|own| self.0[own.variable] != own.variable) =>
            {
                let given = given.iter().map(|own| Given {
                    variable: self.0[own.variable],
                    ..own.clone()
                });
                Some(TermKind::Cumulant(after, given.collect()))
            }
            _ if is_same => None,
            TermKind::Add(_) => Some(TermKind::Add(after)),
            TermKind::Mul(_) => Some(TermKind::Mul(after)),
            TermKind::Pow(_, power) => Some(TermKind::Pow(after[0].clone(), *power)),
            TermKind::Sqrt(_) => Some(TermKind::Sqrt(after[0].clone())),
            TermKind::Let(_, indices) => Some(TermKind::Let(after[0].clone(), indices.clone())),
            TermKind::Sum(sum) => Some(TermKind::Sum(Summation {
                body: after[0].clone(),
                ..sum.clone()
            })),
            TermKind::Argmin(symbol, _) => Some(TermKind::Argmin(symbol.clone(), after[0].clone())),
            TermKind::Limit(symbol, _) => Some(TermKind::Limit(symbol.clone(), after[0].clone())),
            TermKind::Unbiased(_) => Some(TermKind::Unbiased(after[0].clone())),
            TermKind::Subs(_, settings) => {
                let symbols = settings.iter().map(|(symbol, _)| symbol.clone());
                Some(TermKind::Subs(
                    after[0].clone(),
                    symbols.zip(after[1..].iter().cloned()).collect(),
                ))
            }
            _ => None,
        };
        let rewritten = kind.map_or_else(|| term.clone(), |kind| term.beside(kind));
        done.insert(term.id(), rewritten.clone());
        rewritten
    }
}
