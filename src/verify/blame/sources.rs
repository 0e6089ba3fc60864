//! The values that claims state, by quantity, under one set of assumptions.

use std::cell::RefCell;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::numbering::{Seat, Seating, numbered};
use super::quantity::{Quantities, Quantity};
use super::symmetry::{Exchange, symmetries};
use crate::engine::algebra::Value;
use crate::engine::model::{Index, Term, TermKind};
use crate::engine::moments::{Cells, Evaluator, Label, Outcome, StandIn, label_of};
use crate::language::program::Claim;
use crate::verify::Verdict;

/// Orders of a claim's free indices that are tried: all of them, up to four indices.
const ORDERS: usize = 24;

/// A claim's last side as a value of its first, under one renaming of indices and variables.
pub(super) struct Source {
    pub claim: usize,
    pub is_wrong: bool,
    pub stated: Term,
    seating: Seating,
}

/// The cell in each seat of a quantity.
pub(super) type Occupants = FxHashMap<Seat, Label>;

/// Only those sources that are wrong, or lead to one that is.
pub(super) struct Sources {
    quantities: Quantities,
    symmetries: Vec<Exchange>,
    by_quantity: FxHashMap<Quantity, Vec<Source>>,
    /// Whether some source is about more than one bare moment, so that any part of a step could match.
    has_compound: bool,
    /// Whether some false claim is about a term with no moment in it.
    pub has_plain: bool,
}

impl Source {
    /// The cells for its stated value, in the place of a quantity with these cells.
    pub fn cells(&self, occupants: &Occupants) -> Cells {
        let mut cells = Cells::new();
        for index in &self.stated.indices {
            // An index of the stated value must not fall on an occupant by its name alone.
            if let Index::Free(name) = index
                && occupants.values().contains(&Label::Named(name.clone()))
            {
                cells.push((index.clone(), Label::Named(format!("#{name}'").into())));
            }
        }
        let seated = self
            .seating
            .iter()
            .filter_map(|(index, seat)| Some((index.clone(), occupants.get(seat)?.clone())));
        // An index with seats in several blocks can follow only one: the first, which is put last.
        cells.extend(seated.rev());
        cells
    }
}

impl Sources {
    /// `verdicts` has, for each claim, the verdict on its first side against its last.
    pub fn new(evaluator: &Evaluator, claims: &[Claim], verdicts: &[Verdict]) -> Self {
        let (quantities, symmetries) = (Quantities::default(), symmetries(evaluator));
        let has_plain = claims
            .iter()
            .zip(verdicts)
            .any(|(claim, verdict)| *verdict == Verdict::False && !claim.sides[0].term.has_moment);
        let mut sources = Self {
            quantities,
            symmetries,
            by_quantity: FxHashMap::default(),
            has_compound: true,
            has_plain,
        };
        let mut stated = FxHashMap::default();
        for (place, (claim, verdict)) in claims.iter().zip(verdicts).enumerate() {
            let last = &claim.sides[claim.sides.len() - 1].term;
            let can_mislead = *verdict == Verdict::False
                || (*verdict == Verdict::Holds && (last.has_moment || has_plain));
            if !can_mislead || !is_in_force(evaluator, claim) {
                continue;
            }
            for (quantity, exchange, seating) in sources.spellings(evaluator, claim) {
                let source = Source {
                    claim: place,
                    is_wrong: *verdict == Verdict::False,
                    stated: sources.symmetries[exchange].apply(last),
                    seating,
                };
                let cells = source.cells(
                    &source
                        .seating
                        .iter()
                        .map(|&(_, seat)| (seat, numbered(seat.1)))
                        .collect(),
                );
                let value = sources.quantities.at(evaluator, &source.stated, &cells);
                // Two claims with one value are enough: a step may not use its own claim, but then has the other.
                let same: &mut Vec<usize> =
                    stated.entry((quantity.clone(), value.clone())).or_default();
                if value.as_ref() != Some(&quantity) && same.len() < 2 && !same.contains(&place) {
                    same.push(place);
                    sources
                        .by_quantity
                        .entry(quantity)
                        .or_default()
                        .push(source);
                }
            }
        }
        sources.keep_misleading(evaluator);
        let mut firsts = sources
            .by_quantity
            .values()
            .flatten()
            .map(|source| &claims[source.claim].sides[0].term);
        sources.has_compound = firsts.any(|first| !is_bare(first));
        sources
    }

    /// The claim's quantity under each symmetry, by its place, and each order of its free indices.
    pub fn spellings(
        &self,
        evaluator: &Evaluator,
        claim: &Claim,
    ) -> Vec<(Quantity, usize, Seating)> {
        let mut spellings = Vec::new();
        for (place, exchange) in self.symmetries.iter().enumerate() {
            let first = exchange.apply(&claim.sides[0].term);
            for cells in cells_of(&first, &Cells::new())
                .into_iter()
                .permutations(first.indices.len())
                .take(ORDERS)
            {
                let found = self
                    .quantities
                    .of(evaluator, &first, &cells)
                    .filter(|(quantity, _)| !quantity.is_number());
                spellings.extend(found.map(|(quantity, seating)| (quantity, place, seating)));
            }
        }
        spellings
    }

    /// The sources for a part of a step, in the order of their claims, with the part's quantity and cells.
    pub fn matching(
        &self,
        evaluator: &Evaluator,
        term: &Term,
        cells: &Cells,
    ) -> Option<(&[Source], Quantity, Occupants)> {
        let is_candidate =
            is_bare(term) || (self.has_compound && !matches!(term.kind, TermKind::Number(_)));
        let cells = is_candidate.then(|| cells_of(term, cells))?;
        let (quantity, seating) = self.quantities.of(evaluator, term, &cells)?;
        let sources = self.by_quantity.get(&quantity)?;
        Some((
            sources,
            quantity,
            seating
                .iter()
                .map(|(index, seat)| (*seat, label_of(&cells, index)))
                .collect(),
        ))
    }

    fn keep_misleading(&mut self, evaluator: &Evaluator) {
        let (mut users, mut waiting) = (FxHashMap::<Quantity, Vec<_>>::default(), Vec::new());
        for (quantity, source) in self
            .by_quantity
            .iter()
            .flat_map(|(q, all)| all.iter().map(move |one| (q, one)))
        {
            let user = (quantity.clone(), source.claim);
            if source.is_wrong {
                waiting.push(user);
                continue;
            }
            let probe = Probe {
                sources: self,
                plain: evaluator,
                met: RefCell::default(),
            };
            drop(
                evaluator
                    .with_stand_in(&probe)
                    .value(&source.stated, &Cells::new()),
            );
            for met in probe.met.into_inner() {
                users.entry(met).or_default().push(user.clone());
            }
        }
        let mut misleading = FxHashSet::default();
        while let Some(user) = waiting.pop() {
            waiting.extend(users.remove(&user.0).unwrap_or_default());
            misleading.insert(user);
        }
        self.by_quantity.retain(|quantity, sources| {
            sources.retain(|source| misleading.contains(&(quantity.clone(), source.claim)));
            !sources.is_empty()
        });
    }
}

/// Notes the quantities with sources that a term holds.
struct Probe<'a> {
    sources: &'a Sources,
    plain: &'a Evaluator<'a>,
    met: RefCell<Vec<Quantity>>,
}

impl StandIn for Probe<'_> {
    fn value(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Outcome<Value>> {
        if !term.has_moment && !self.sources.has_plain {
            return Some(self.plain.remembered(term, cells));
        }
        self.met.borrow_mut().extend(
            self.sources
                .matching(self.plain, term, cells)
                .map(|(_, quantity, _)| quantity),
        );
        as_variance_and_bias(self.plain, term, cells).map(|parts| evaluator.value(&parts, cells))
    }
}

fn cells_of(term: &Term, cells: &Cells) -> Cells {
    term.indices
        .iter()
        .map(|index| (index.clone(), label_of(cells, index)))
        .collect()
}

fn is_bare(term: &Term) -> bool {
    match &term.kind {
        TermKind::Let(body, _) => is_bare(body),
        kind => matches!(
            kind,
            TermKind::Cumulant(..) | TermKind::Argmin(..) | TermKind::Limit(..)
        ),
    }
}

fn is_in_force(evaluator: &Evaluator, claim: &Claim) -> bool {
    claim.assumptions.iter().all(|assumed| {
        let Some((symbol, value)) = assumed.as_value() else {
            return false;
        };
        let values = evaluator
            .symbol(symbol)
            .ok()
            .zip(evaluator.value(value, &Cells::new()).ok());
        values.is_some_and(|(actual, assumed)| actual == assumed)
    })
}

fn is_fixed(evaluator: &Evaluator, term: &Term, cells: &Cells) -> bool {
    evaluator
        .value(term, cells)
        .is_ok_and(|value| !evaluator.atoms.is_random(&value))
}

/// A mean squared error, written so that the stated variance and mean of its estimator can be put in.
pub(super) fn as_variance_and_bias(
    evaluator: &Evaluator,
    term: &Term,
    cells: &Cells,
) -> Option<Term> {
    let TermKind::Cumulant(arguments, given) = &term.kind else {
        return None;
    };
    let [square] = &arguments[..] else {
        return None;
    };
    let TermKind::Pow(error, 2) = &square.kind else {
        return None;
    };
    let TermKind::Add(parts) = &error.kind else {
        return None;
    };
    let place = parts
        .iter()
        .rposition(|part| is_fixed(evaluator, part, cells))?;
    let (target, others) = (
        &parts[place],
        [&parts[..place], &parts[place + 1..]].concat(),
    );
    // `target - estimator` has the same square.
    let (estimator, target) = match (place, &others[..]) {
        (0, [only]) if matches!(&only.kind, TermKind::Mul(factors) if factors.len() == 2) => {
            (only.negated(), target.negated())
        }
        _ => (error.beside(TermKind::Add(others)), target.clone()),
    };
    Some(
        estimator
            .cumulant(2, given)
            .plus(&estimator.cumulant(1, given).plus(&target).pow(2)),
    )
}
