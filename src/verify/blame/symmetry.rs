//! The exchanges of variables that leave a model as it is.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::engine::algebra::Value;
use crate::engine::model::{Draw, Given, Law, Origin, Summation, Term, TermKind, VariableId};
use crate::engine::moments::Evaluator;

/// Exchanges that are tried, and that are kept.
const TRIED: usize = 720;
const KEPT: usize = 24;

/// The variable that takes the place of each.
pub(super) struct Exchange(Vec<VariableId>);

/// The identity comes first.
pub(super) fn symmetries(evaluator: &Evaluator) -> Vec<Exchange> {
    let model = evaluator.model;
    let identity = || (0..model.variables.len()).collect_vec();
    let kind = |variable: &VariableId| {
        let law = match model.variables[*variable].origin {
            Origin::Constant(sign) => Err(sign),
            Origin::Drawn(draw) => Ok((model.draws[draw].law, model.draws[draw].variables.len())),
        };
        (model.variables[*variable].block, law)
    };
    let classes = identity()
        .into_iter()
        .into_group_map_by(kind)
        .into_values()
        .sorted()
        .collect_vec();
    let moved = |pairs: &mut dyn Iterator<Item = (VariableId, VariableId)>| {
        let mut images = identity();
        pairs.for_each(|(from, to)| images[from] = to);
        images
    };
    // Plain swaps come first, so that they are tried however many variables there are.
    let swaps = classes
        .iter()
        .flat_map(|class| class.iter().copied().tuple_combinations());
    let swaps = swaps.map(|(a, b)| moved(&mut [(a, b), (b, a)].into_iter()));
    let all = classes
        .iter()
        .map(|class| class.iter().copied().permutations(class.len()))
        .multi_cartesian_product();
    let all = all.map(|images| moved(&mut classes.concat().into_iter().zip(images.concat())));
    let exchanges = [identity()]
        .into_iter()
        .chain(swaps)
        .chain(all)
        .take(TRIED)
        .unique()
        .map(Exchange);
    let is_symmetry = |(place, exchange): &(usize, Exchange)| {
        *place == 0
            || model
                .draws
                .iter()
                .all(|draw| exchange.keeps(evaluator, draw))
    };
    exchanges
        .enumerate()
        .filter(is_symmetry)
        .map(|(_, exchange)| exchange)
        .take(KEPT)
        .collect()
}

impl Exchange {
    /// Whether the draw's variables go to those of one draw, whose law is this one's with the exchange made.
    fn keeps(&self, evaluator: &Evaluator, draw: &Draw) -> bool {
        let model = evaluator.model;
        let Some(image) = model
            .draw_of(self.0[draw.variables[0]])
            .map(|image| &model.draws[image])
        else {
            return false;
        };
        let place = |&variable: &VariableId| {
            image
                .variables
                .iter()
                .position(|&own| own == self.0[variable])
        };
        let Some(places) = draw.variables.iter().map(place).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let count = places.len();
        let counterpart = |argument: usize| match draw.law {
            Law::Normal | Law::Any if argument < count => places[argument],
            Law::Normal | Law::Any => {
                count * (1 + places[argument / count - 1]) + places[argument % count]
            }
            _ => argument,
        };
        let value = |term: &Term| -> Option<Value> {
            evaluator.value(term, &evaluator.own_cells(draw)).ok()
        };
        let mut arguments = draw.arguments.iter().enumerate();
        (places.is_sorted() || matches!(draw.law, Law::Normal | Law::Any))
            && arguments.all(|(at, term)| {
                value(&self.apply(term))
                    .is_some_and(|own| Some(own) == value(&image.arguments[counterpart(at)]))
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
        let first = || after[0].clone();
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
            TermKind::Pow(_, power) => Some(TermKind::Pow(first(), *power)),
            TermKind::Sqrt(_) => Some(TermKind::Sqrt(first())),
            TermKind::Let(_, indices) => Some(TermKind::Let(first(), indices.clone())),
            TermKind::Sum(sum) => Some(TermKind::Sum(Summation {
                body: first(),
                ..sum.clone()
            })),
            TermKind::Argmin(symbol, _) => Some(TermKind::Argmin(symbol.clone(), first())),
            TermKind::Limit(symbol, _) => Some(TermKind::Limit(symbol.clone(), first())),
            TermKind::Unbiased(_) => Some(TermKind::Unbiased(first())),
            TermKind::Subs(_, settings) => {
                let symbols = settings.iter().map(|(symbol, _)| symbol.clone());
                Some(TermKind::Subs(
                    first(),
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
