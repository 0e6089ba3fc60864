//! `subs`, and what every binder of a symbol must ask before it gives that symbol a value.

use std::cell::RefCell;

use itertools::Itertools;

use super::{Atom, Cells, Evaluator, Outcome, undecided};
use crate::engine::algebra::{Value, Var};
use crate::engine::domain::{Constraint, Signs};
use crate::engine::model::{Index, Need, Operation, Reason, Symbol, Term, TermKind};

/// A minimum is shown for sizes of at least this.
pub(super) const ARGMIN_SIZE: i64 = 2;

/// Atoms, each with the value that takes its place.
pub(super) type Settings = [(Var, Value)];

/// How much of the domain a value may rest on, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reliance {
    /// A root is continuous, so it stays right on the edge of the domain.
    Root,
    Limit,
    Minimum,
}

impl Evaluator<'_> {
    pub(super) fn subs(
        &self,
        inner: &Term,
        settings: &[(Symbol, Term)],
        cells: &Cells,
    ) -> Outcome<Value> {
        let (free, value) = self.freed(
            &settings.iter().map(|(symbol, _)| symbol).collect_vec(),
            inner,
            cells,
        )?;
        let values = self.settings(settings, cells)?;
        if free.changes_a_size(&values)? {
            self.check_plain(&value, Operation::SubsOfSize)?;
            self.check_counts(&self.spare_after(inner, settings)?)?;
        }
        if let Some(reliance) = free.reliance(inner) {
            let mut signs = self.signs();
            signs.least_size = reliance.least_size();
            if !free.admits(&value, &values, &signs, reliance)? {
                return undecided(Reason::SubsOutOfRange);
            }
        }
        self.replace(&value, &values)
    }

    /// The evaluator in which the symbols are free of any assumption, and the term's value there.
    pub(super) fn freed(
        &self,
        symbols: &[&Symbol],
        term: &Term,
        cells: &Cells,
    ) -> Outcome<(Self, Value)> {
        let free = self.freeing(symbols)?;
        if free.shows_a_degenerate_variable(term) {
            return undecided(Reason::DegenerateUnderBinder);
        }
        let value = free.known(term, cells)?;
        Ok((free, value))
    }

    /// A variable without variance is written as its mean, in which no symbol may then be replaced.
    fn shows_a_degenerate_variable(&self, term: &Term) -> bool {
        let variables = 0..self.model.variables.len();
        let degenerate = variables
            .filter(|&own| self.mean_if_degenerate(own).is_some())
            .collect_vec();
        if degenerate.is_empty() {
            return false;
        }
        let outside_moments = term.parts_where(|part| !matches!(part.kind, TermKind::Cumulant(..)));
        outside_moments.iter().any(|part| match &part.kind {
            TermKind::Variable(variable, _) => degenerate.contains(variable),
            TermKind::Cumulant(_, given) => {
                given.iter().any(|own| degenerate.contains(&own.variable))
            }
            _ => false,
        })
    }

    fn settings(&self, settings: &[(Symbol, Term)], cells: &Cells) -> Outcome<Vec<(Var, Value)>> {
        let mut values = Vec::new();
        for (symbol, to) in settings {
            values.push((self.symbol_var(symbol), self.known(to, cells)?));
        }
        Ok(values)
    }

    pub(super) fn changes_a_size(&self, settings: &Settings) -> Outcome<bool> {
        for block in 1..self.model.blocks.len() {
            let size = self.size(block)?;
            if settings.iter().any(|(var, _)| self.holds_atom(&size, *var)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn holds_atom(&self, value: &Value, var: Var) -> bool {
        let wanted = self.atoms.get(var);
        self.atoms.any(value, |atom| *atom == wanted.atom)
    }

    /// The cells that `inner` leaves to spare once the settings are made, through any `subs` inside it too.
    fn spare_after(&self, inner: &Term, settings: &[(Symbol, Term)]) -> Outcome<Vec<Value>> {
        self.ring.budget.spend(64)?;
        let mut indices = settings.iter().flat_map(|(_, to)| &to.indices);
        if indices.any(|index| matches!(index, Index::Bound(_))) {
            return Ok(Vec::new());
        }
        let free = self.freeing(&settings.iter().map(|(symbol, _)| symbol).collect_vec())?;
        let mut spare = Vec::new();
        for block in 1..self.model.blocks.len() {
            if self.model.cells_needed(&[inner], block) > 0
                && (inner.has_moment || !inner.indices.is_empty())
            {
                spare.push(free.spare_cells(&[inner], block)?);
            }
        }
        for part in inner.parts_where(|part| !matches!(part.kind, TermKind::Subs(..))) {
            if let TermKind::Subs(deeper, own) = &part.kind {
                spare.extend(free.spare_after(deeper, own)?);
            }
        }
        let values = self.settings(settings, &Cells::new())?;
        spare
            .iter()
            .map(|count| self.replace(count, &values))
            .collect()
    }

    /// A root, a minimum or a limit is found from the domain: `sqrt(a^2)` is already `a`. One may also stand
    /// in an assumption or in a law.
    fn reliance(&self, term: &Term) -> Option<Reliance> {
        let assumed = self.assumptions().iter().map(|assumed| &assumed.value);
        let laws = self.model.draws.iter().flat_map(|draw| &draw.arguments);
        let terms = assumed
            .chain(laws.filter(|_| term.has_moment))
            .chain([term]);
        let reliances = terms
            .flat_map(Term::parts)
            .filter_map(|part| match part.kind {
                TermKind::Sqrt(_) => Some(Reliance::Root),
                TermKind::Limit(..) => Some(Reliance::Limit),
                TermKind::Argmin(..) => Some(Reliance::Minimum),
                _ => None,
            });
        reliances.max()
    }

    /// Whether `signs` show that the settings, made in `value`, stay inside this evaluator's domain.
    pub(super) fn admits(
        &self,
        value: &Value,
        settings: &Settings,
        signs: &Signs,
        reliance: Reliance,
    ) -> Outcome<bool> {
        let domain = self.domain();
        let mut constraints = domain.constraints().to_vec();
        for (var, to) in settings {
            if domain.hides(*var) {
                return Ok(false);
            }
            if self.atoms.is_size(*var) {
                let excess = self
                    .ring
                    .sub(&(*var).into(), &reliance.least_size().into())?;
                constraints.push(Constraint {
                    value: excess,
                    need: Need::Count,
                });
            } else if let Atom::Symbol(symbol) = &self.atoms.get(*var).atom
                && let Some(need) = self.model.sign_of(symbol).need()
                && !signs.shows(to, reliance.relaxed(need))?
            {
                return Ok(false);
            }
        }
        let present = self.symbols_in(
            constraints
                .iter()
                .map(|constraint| &constraint.value)
                .chain([value]),
        );
        Ok(
            self.keeps_constraints(&constraints, settings, signs, reliance)?
                && self.keeps_a_law(&present, settings)?,
        )
    }

    pub(super) fn keeps_constraints(
        &self,
        constraints: &[Constraint],
        settings: &Settings,
        signs: &Signs,
        reliance: Reliance,
    ) -> Outcome<bool> {
        for Constraint { value, need } in constraints {
            if settings.iter().any(|(var, _)| self.holds_atom(value, *var)) {
                let Ok(after) = self.replace(value, settings) else {
                    return Ok(false);
                };
                if !signs.shows(&after, reliance.relaxed(*need))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The symbols that stand anywhere in the values, in order.
    pub fn symbols_in<'v>(&self, values: impl IntoIterator<Item = &'v Value>) -> Vec<Symbol> {
        let symbols = RefCell::new(Vec::new());
        for value in values {
            self.atoms.any(value, |atom| {
                if let Atom::Symbol(symbol) = atom {
                    symbols.borrow_mut().push(symbol.clone());
                }
                false
            });
        }
        symbols.into_inner().into_iter().sorted().dedup().collect()
    }

    /// Replaces atoms at once, under roots too.
    pub fn replace(&self, value: &Value, settings: &Settings) -> Outcome<Value> {
        let lowest = value.numerator().lowest();
        let below = lowest.vars().filter(|&var| lowest.power_of(var) < 0);
        let divisors = below.chain(value.divisor_vars()).collect_vec();
        self.ring.substitute(value, |var| {
            if let Some((_, to)) = settings.iter().find(|(from, _)| *from == var) {
                if divisors.contains(&var) && self.atoms.is_random(to) {
                    return undecided(Reason::RandomDivisor);
                }
                return Ok(Some(to.clone()));
            }
            let Atom::Root(square) = &self.atoms.get(var).atom else {
                return Ok(None);
            };
            let square = self.ring.value(square.clone())?;
            let replaced = self.replace(&square, settings)?;
            (replaced != square)
                .then(|| self.root(&replaced, true))
                .transpose()
        })
    }

    pub fn symbol_var(&self, symbol: &Symbol) -> Var {
        self.atoms.var(Atom::Symbol(symbol.clone()))
    }

    /// A power sum changes with the size in a way that no formula shows.
    pub(super) fn check_plain(&self, value: &Value, operation: Operation) -> Outcome<()> {
        if self.atoms.is_random(value) {
            return undecided(Reason::RandomOperand(operation));
        }
        if self.atoms.any(value, |atom| matches!(atom, Atom::Sum(..))) {
            return undecided(Reason::SummedConstants(operation));
        }
        Ok(())
    }
}

impl Reliance {
    fn least_size(self) -> i64 {
        if self == Self::Minimum {
            ARGMIN_SIZE
        } else {
            1
        }
    }

    fn relaxed(self, need: Need) -> Need {
        if self == Self::Root && need == Need::Positive {
            Need::NonNegative
        } else {
            need
        }
    }
}
