//! Means: each rule in turn, and an atom if none applies.

use itertools::Itertools;

use super::binders::Binders;
use super::form::{Range, Size, sorted};
use super::{Binding, Cell, Conditions, Form, General, Renaming};
use crate::base::limits::NESTING;
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{Law, Reason, Term, TermKind, VariableId};
use crate::engine::moments::{Outcome, undecided};

/// Gives the mean of one term, if it applies.
type Rule<'a> = fn(&General<'a>, &Value, &Conditions) -> Outcome<Option<Value>>;

impl<'a> General<'a> {
    /// What is known is taken out. The conditions hold no events.
    pub fn mean(&self, value: &Value, given: &Conditions) -> Outcome<Value> {
        let value = self.reduced(value.clone())?;
        let mean = self.linear(&value, &|var| !self.is_known(var, given), &|term| {
            self.mean_of_term(term, given)
        })?;
        self.reduced(mean)
    }

    fn mean_of_term(&self, term: &Value, given: &Conditions) -> Outcome<Value> {
        if term.as_number().is_some() {
            return Ok(term.clone());
        }
        let (key, depth) = ((term.clone(), given.clone()), self.context.depth.get());
        let known = self.context.means.borrow().get(&key).cloned();
        match known {
            Some(Some(mean)) => return Ok(mean),
            // The rules have led back to where they started.
            Some(None) => return self.unopened(term, given),
            None if depth > NESTING => return undecided(Reason::TooManyIndices),
            None => {}
        }
        self.context.means.borrow_mut().insert(key.clone(), None);
        self.context.depth.set(depth + 1);
        let mean = self.by_rules(term, given);
        self.context.depth.set(depth);
        match &mean {
            Ok(mean) => self
                .context
                .means
                .borrow_mut()
                .insert(key, Some(mean.clone())),
            Err(_) => self.context.means.borrow_mut().remove(&key),
        };
        mean
    }

    fn by_rules(&self, term: &Value, given: &Conditions) -> Outcome<Value> {
        self.ring.budget.spend(32)?;
        let rules: [Rule<'a>; 8] = [
            Self::inside_sum,
            Self::by_a_law,
            Self::by_the_tower_law,
            Self::by_independence,
            Self::by_regression,
            Self::through_assumed_conditions,
            Self::by_a_known_statistic,
            Self::through_inner_conditions,
        ];
        for rule in rules {
            if let Some(mean) = rule(self, term, given)? {
                return Ok(mean);
            }
        }
        self.unopened(term, given)
    }

    /// The atoms above the line, with their powers.
    pub(super) fn powers(term: &Value) -> Vec<(Var, i32)> {
        term.numerator().lowest().powers().to_vec()
    }

    /// The free cells of a term and its conditions.
    pub(super) fn cells_in(&self, term: &Value, given: &Conditions) -> Vec<(Size, Cell)> {
        let values = given
            .values()
            .chain([term])
            .flat_map(|value| self.cells(value));
        sorted(values.chain(given.sites.iter().flat_map(|site| self.cells_of_site(site))))
    }

    /// The mean of a sum is the sum of the means. A random count is held fixed first.
    fn inside_sum(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        for (var, _) in Self::powers(term)
            .into_iter()
            .filter(|(_, power)| *power > 0)
        {
            let entry = self.entry(var);
            let Form::Sum(binding) = &entry.form else {
                continue;
            };
            let counts = binding
                .ranges
                .iter()
                .flat_map(|range| &range.count)
                .flat_map(|count| self.sites(count));
            let mut counts = counts.collect_vec();
            for cell in counts.iter_mut().flat_map(|site| &mut site.place) {
                cell.take_if(|cell| matches!(cell, Cell::Bound(..)));
            }
            let wider = given.and(&Conditions::new(counts, Vec::new()));
            if wider == *given {
                let cells = self.cells_in(term, given).into_iter().map(|(_, cell)| cell);
                let taken = cells.chain(self.singled_out()).unique().collect_vec();
                let rest = self.ring.div(term, &var.into())?;
                return self
                    .sum_of_means(binding, &Renaming::new(), &taken, &rest, given)
                    .map(Some);
            }
            if !self.is_known(var, &wider) {
                return self.mean(&self.mean(term, &wider)?, given).map(Some);
            }
        }
        Ok(None)
    }

    /// `chosen` has the cells of the sum's first indices.
    fn sum_of_means(
        &self,
        sum: &Binding,
        chosen: &Renaming,
        taken: &[Cell],
        rest: &Value,
        given: &Conditions,
    ) -> Outcome<Value> {
        let Some(range) = sum.ranges.get(chosen.len()) else {
            return self.mean(
                &self.ring.mul(rest, &self.rename(&sum.body, chosen)?)?,
                given,
            );
        };
        let range = self.renamed_range(range, chosen)?;
        self.check_fixed_cells(&range, taken)?;
        self.sum(&range, taken, &|cell, taken| {
            let next = (Cell::Bound(sum.height, chosen.len()), cell.clone());
            self.sum_of_means(sum, &[&chosen[..], &[next]].concat(), taken, rest, given)
        })
    }

    /// The conditional means among the factors whose conditions make known all that is `given`.
    fn finer_means(
        &self,
        term: &Value,
        given: &Conditions,
    ) -> Vec<(Var, i32, Binding, Conditions)> {
        let mut means = Vec::new();
        for (var, power) in Self::powers(term) {
            if let Form::Mean(binding, own) = &self.entry(var).form
                && own.events.is_empty()
                && self.includes(own, given)
            {
                means.push((var, power, binding.clone(), own.clone()));
            }
        }
        means
    }

    /// `E(f(X)*E(Y | X))` is `E(f(X)*Y)`, if no other factor is a mean under the same conditions.
    fn by_the_tower_law(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        let means = self.finer_means(term, given);
        for (var, power, binding, own) in &means {
            let rest = self.ring.div(term, &(*var).into())?;
            let is_alone = *power == 1 && means.iter().filter(|other| other.3 == *own).count() == 1;
            if is_alone
                && rest
                    .vars()
                    .into_iter()
                    .all(|other| self.is_known(other, own))
            {
                let mut taken = self
                    .cells_in(term, given)
                    .into_iter()
                    .map(|(_, cell)| cell)
                    .collect();
                let (copies, body) = self.open(binding, &mut taken)?;
                let mean = self.mean(&self.ring.mul(&rest, &body)?, given)?;
                // A copy is any cell, so the result must not name it.
                if !self
                    .cells(&mean)
                    .iter()
                    .any(|(_, cell)| copies.iter().any(|(copy, _)| copy == cell))
                {
                    return Ok(Some(mean));
                }
            }
        }
        Ok(None)
    }

    /// `E(Z*E(Y | X))` is `E(E(Z | X)*E(Y | X))`.
    fn through_inner_conditions(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        for (.., own) in self.finer_means(term, given) {
            if !term.vars().into_iter().all(|var| self.is_known(var, &own)) {
                let inner = self.mean(term, &own)?;
                // With two conditions that do not nest, each would lead to the other without end.
                let mut others = self.finer_means(term, given).into_iter();
                if others
                    .all(|(.., other)| self.includes(&own, &other) || self.includes(&other, &own))
                {
                    return self.mean(&inner, given).map(Some);
                }
            }
        }
        Ok(None)
    }

    /// Conditions first on what an assumption does, if that opens the mean.
    fn through_assumed_conditions(
        &self,
        term: &Value,
        given: &Conditions,
    ) -> Outcome<Option<Value>> {
        for assumed in self.assumed_conditions(&self.cells_in(term, given))? {
            let wider = given.and(&assumed);
            let (open, _) = term
                .numerator()
                .lowest()
                .split(|var| !self.is_known(var, &wider));
            if self.includes(given, &wider) || open.is_one() {
                continue;
            }
            let (open, inner) = (self.ring.value(open)?, self.mean(term, &wider)?);
            let mut atoms = self.entries(&inner);
            if !atoms.any(|entry| matches!(&entry.form, Form::Mean(binding, _) if binding.body == open || !binding.ranges.is_empty() && !entry.sites.is_empty())) {
                return self.mean(&inner, given).map(Some);
            }
        }
        Ok(None)
    }

    /// Given `S = X + Y`, `X` is `S - Y`.
    fn by_a_known_statistic(&self, term: &Value, given: &Conditions) -> Outcome<Option<Value>> {
        let (ring, powers) = (&self.ring, Self::powers(term));
        for statistic in &given.statistics {
            let Some(var) = statistic
                .vars()
                .into_iter()
                .rfind(|&var| !self.is_known(var, given))
            else {
                continue;
            };
            let Some(zero) = self
                .solved(statistic, var)?
                .filter(|_| powers.iter().any(|&(own, power)| own == var && power > 0))
            else {
                continue;
            };
            let known = ring.sub(&var.into(), &zero)?;
            if !self.is_random(&ring.div(&known, statistic)?) {
                let rest = ring.div(term, &var.into())?;
                let first = ring.mul(&known, &self.mean(&rest, given)?)?;
                return Ok(Some(
                    ring.add(&first, &self.mean(&ring.mul(&zero, &rest)?, given)?)?,
                ));
            }
        }
        Ok(None)
    }

    fn unopened(&self, term: &Value, given: &Conditions) -> Outcome<Value> {
        let mut copies = Binders::new();
        for (size, cell) in self.cells(term) {
            if self.is_any_cell(size, &cell, term, given) {
                copies.push((cell, Range { size, count: None }));
            }
        }
        self.with_rules(&self.moment_atom(Form::Mean, copies, term, given.clone())?)
    }

    /// Whether the mean is the same for any other cell in the place of this one.
    fn is_any_cell(&self, size: Size, cell: &Cell, term: &Value, given: &Conditions) -> bool {
        let names = |site: &super::Site, wanted: Option<&Cell>| {
            self.sizes(site.variable)
                .zip(&site.place)
                .any(|(own, at)| own == size && at.as_ref() == wanted)
        };
        let is_given = given.sites.iter().any(|site| names(site, None))
            || self
                .cells_in(&0.into(), given)
                .iter()
                .any(|(_, own)| own == cell);
        let is_shared = self
            .cells(term)
            .iter()
            .any(|(own, other)| other == cell && *own != size);
        let atoms = given
            .values()
            .chain([term])
            .flat_map(Value::vars)
            .collect_vec();
        if is_given
            || is_shared
            || atoms
                .iter()
                .any(|&var| self.contains(var, &|_, form| matches!(form, Form::Order(..))))
        {
            return false;
        }
        let mut mentions = atoms
            .iter()
            .flat_map(|&var| self.entry(var).mentions.clone())
            .chain(given.sites.clone());
        mentions.all(|site| {
            let is_aside = !names(&site, Some(cell))
                && !names(&site, None)
                && self
                    .model
                    .law_of(site.variable)
                    .is_none_or(|law| law == Law::Joint);
            is_aside || self.is_exchangeable(site.variable, size, 0)
        })
    }

    /// Whether the variable's law stays as it is when cells of this size are exchanged.
    fn is_exchangeable(&self, variable: VariableId, size: Size, depth: usize) -> bool {
        let draw = self
            .model
            .draw_of(variable)
            .map(|draw| &self.model.draws[draw]);
        let Some(draw) = draw.filter(|draw| draw.law != Law::Joint) else {
            return !self.sizes(variable).contains(&size);
        };
        let is_plain = |term: &Term| {
            !term.has_condition && term.indices.iter().all(|index| index.number().is_none())
        };
        depth < crate::base::limits::INDICES
            && draw.arguments.iter().all(is_plain)
            && draw
                .arguments
                .iter()
                .flat_map(Term::parts)
                .all(|part| match part.kind {
                    TermKind::Variable(parent, _) => self.is_exchangeable(parent, size, depth + 1),
                    _ => true,
                })
    }
}
