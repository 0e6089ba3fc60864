//! What a mean is conditional on, and what that makes known.

use itertools::Itertools;

use super::evaluate::cell_of;
use super::form::sorted;
use super::rename::renamed_cell;
use super::sums::as_line;
use super::{Cell, Cells, Form, General, Renaming};
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{Comparison, Given, Head, Reason, TermKind, VariableId};
use crate::engine::moments::{Outcome, Stop, undecided};

/// A variable in a cell of each block around it. `None` is every cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Site {
    pub variable: VariableId,
    pub place: Vec<Option<Cell>>,
}

/// Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Conditions {
    pub sites: Vec<Site>,
    pub statistics: Vec<Value>,
    /// Each statistic with its value.
    pub events: Vec<[Value; 2]>,
}

impl Site {
    pub(super) fn at(variable: VariableId, cells: &[Cell]) -> Self {
        Self {
            variable,
            place: cells.iter().cloned().map(Some).collect(),
        }
    }

    pub(super) fn of(given: &Given, depth: usize, cells: &Cells) -> Self {
        let place = (0..depth).map(|at| given.indices.get(at).map(|index| cell_of(cells, index)));
        Self {
            variable: given.variable,
            place: place.collect(),
        }
    }

    pub(super) fn covers(&self, other: &Self) -> bool {
        self.variable == other.variable
            && self
                .place
                .iter()
                .zip(&other.place)
                .all(|(own, other)| own.is_none() || own == other)
    }

    pub(super) fn renamed(&self, renaming: &Renaming) -> Self {
        let place = self
            .place
            .iter()
            .map(|cell| cell.as_ref().map(|cell| renamed_cell(cell, renaming)));
        Self {
            variable: self.variable,
            place: place.collect(),
        }
    }
}

impl Conditions {
    pub(super) fn new(sites: Vec<Site>, statistics: Vec<Value>) -> Self {
        let all = sorted(sites);
        let widest = all
            .iter()
            .filter(|site| !all.iter().any(|other| other != *site && other.covers(site)));
        Self {
            sites: widest.cloned().collect(),
            statistics: sorted(statistics),
            events: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &Value> {
        self.statistics.iter().chain(self.events.iter().flatten())
    }

    pub(super) fn covers(&self, site: &Site) -> bool {
        self.sites.iter().any(|own| own.covers(site))
    }

    pub(super) fn and(&self, other: &Self) -> Self {
        Self::new(
            [&self.sites[..], &other.sites].concat(),
            [&self.statistics[..], &other.statistics].concat(),
        )
    }

    pub fn changed(
        &self,
        renaming: &Renaming,
        change: &dyn Fn(&Value) -> Outcome<Value>,
    ) -> Outcome<Self> {
        let sites = self
            .sites
            .iter()
            .map(|site| site.renamed(renaming))
            .collect();
        let mut changed = Self::new(sites, self.statistics.iter().map(change).try_collect()?);
        for [statistic, value] in &self.events {
            changed.events.push([change(statistic)?, change(value)?]);
        }
        changed.events.sort();
        Ok(changed)
    }
}

impl General<'_> {
    /// What follows the bar of a moment.
    pub fn conditions(&self, moment: &TermKind, cells: &Cells) -> Outcome<Conditions> {
        let (mut sites, mut statistics, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for given in moment
            .given()
            .iter()
            .filter(|given| self.model.draw_of(given.variable).is_some())
        {
            let site = Site::of(given, self.model.path_of(given.variable).len(), cells);
            match site.place.iter().cloned().collect() {
                Some(place) => statistics.push(self.variable(given.variable, place)?),
                None => sites.push(site),
            }
        }
        if let TermKind::Conditional(conditional) = moment {
            statistics.extend(self.values(&conditional.statistics, cells)?);
            for [statistic, value] in &conditional.events {
                events.push([self.value(statistic, cells)?, self.value(value, cells)?]);
            }
        }
        Ok(Conditions {
            events: sorted(events),
            ..self.knowing(sites, &statistics)?
        })
    }

    /// The conditions in which a statistic that is one variable counts as that.
    fn knowing(&self, mut sites: Vec<Site>, statistics: &[Value]) -> Outcome<Conditions> {
        let mut others = Vec::new();
        for statistic in statistics
            .iter()
            .filter(|statistic| self.is_random(statistic))
        {
            let statistic = self.plainest(statistic)?;
            match self.lone(&statistic).map(|var| self.entry(var)) {
                Some(entry) if matches!(entry.form, Form::Variable(..)) => {
                    sites.extend(entry.sites.clone())
                }
                _ => others.push(statistic),
            }
        }
        let variables = Conditions::new(sites, Vec::new());
        others.retain(|statistic| {
            !self
                .sites(statistic)
                .iter()
                .all(|site| variables.covers(site))
        });
        Ok(Conditions::new(variables.sites, others))
    }

    /// The statistic without its constant term, and without a constant factor that is not zero.
    fn plainest(&self, statistic: &Value) -> Outcome<Value> {
        let is_random = |var| !self.entry(var).sites.is_empty();
        let mut terms = statistic.numerator().collect_by(is_random);
        if statistic.divisor_vars().any(is_random)
            || terms.iter().all(|(product, _)| product.is_one())
        {
            return Ok(statistic.clone());
        }
        terms.retain(|(product, _)| !product.is_one());
        let lead = self.ring.value(terms[0].1.clone())?;
        let varying = terms
            .iter()
            .flat_map(|(product, rest)| rest.scaled(product, &1.into()).into_terms());
        let varying = self
            .ring
            .value(varying.collect::<crate::engine::algebra::Poly>())?;
        Ok(if self.is_nonzero(&lead)? {
            self.ring.div(&varying, &lead)?
        } else {
            varying
        })
    }

    /// The variables that a mean under these conditions is a function of.
    pub(super) fn varying_sites(&self, given: &Conditions) -> Vec<Site> {
        let values = given
            .statistics
            .iter()
            .chain(given.events.iter().map(|[_, value]| value));
        values
            .flat_map(|value| self.sites(value))
            .chain(given.sites.clone())
            .collect()
    }

    pub(super) fn is_known(&self, var: Var, given: &Conditions) -> bool {
        let entry = self.entry(var);
        if entry.sites.iter().all(|site| given.covers(site)) {
            return true;
        }
        !given.statistics.is_empty()
            && (given.statistics.contains(&var.into())
                || match &entry.form {
                    Form::Apply(..) | Form::Root(_) => entry
                        .form
                        .inside()
                        .into_iter()
                        .all(|inner| self.knows(given, inner)),
                    Form::Mean(_, own) => self.includes(given, own),
                    _ => false,
                })
    }

    fn knows(&self, given: &Conditions, value: &Value) -> bool {
        value
            .vars()
            .into_iter()
            .all(|var| self.is_known(var, given))
            || self.plainest(value).is_ok_and(|plain| {
                given
                    .statistics
                    .iter()
                    .any(|own| self.plainest(own).is_ok_and(|own| own == plain))
            })
    }

    /// Whether all that `inner` makes known is known under `outer`.
    pub(super) fn includes(&self, outer: &Conditions, inner: &Conditions) -> bool {
        inner.events.is_empty()
            && inner.sites.iter().all(|site| outer.covers(site))
            && inner
                .statistics
                .iter()
                .all(|value| self.knows(outer, value))
    }

    /// The mean under conditions that may hold events.
    pub(super) fn mean_at(&self, value: &Value, given: &Conditions) -> Outcome<Value> {
        let (ring, others) = (
            &self.ring,
            Conditions {
                events: Vec::new(),
                ..given.clone()
            },
        );
        if given.events.is_empty() {
            return self.mean(value, &others);
        }
        let (mut weight, mut points) = (Value::from(1), Vec::new());
        for [statistic, target] in &given.events {
            let gap = ring.sub(statistic, target)?;
            let indicator = self.apply(Head::Indicator(Comparison::Equal), vec![gap.clone()])?;

            match self.as_point(&gap)? {
                Some(point) if !self.is_binary(point.0) || point.1.as_number().is_none() => {
                    points.push(point)
                }
                _ if gap.vars().into_iter().all(|var| self.is_binary(var)) => {
                    weight = ring.mul(&weight, &indicator)?
                }
                _ => return undecided(Reason::UnclearEvent),
            }
        }
        let wider = others.and(&self.knowing(
            Vec::new(),
            &points.iter().map(|(var, _)| (*var).into()).collect_vec(),
        )?);
        let mut value = value.clone();
        for (var, target) in &points {
            value = self.put_outside_means(&value, *var, target)?;
        }
        let chance = self.mean(&weight, &wider)?;
        if chance.is_zero() {
            return undecided(Reason::UnclearEvent);
        }
        let mut mean = ring.div(&self.mean(&ring.mul(&value, &weight)?, &wider)?, &chance)?;
        for (var, target) in &points {
            mean = self.put(&mean, *var, target)?;
        }
        if self.knows(&others, &mean) {
            self.with_rules(&mean)
        } else {
            undecided(Reason::UnclearEvent)
        }
    }

    /// The one random atom of an equation `gap = 0`, and its value.
    fn as_point(&self, gap: &Value) -> Outcome<Option<(Var, Value)>> {
        let random = gap
            .vars()
            .into_iter()
            .filter(|&var| !self.entry(var).sites.is_empty());
        match random.exactly_one() {
            Ok(var) => Ok(self.solved(gap, var)?.map(|value| (var, value))),
            Err(_) => Ok(None),
        }
    }

    /// The value of `var` at which `value` is zero, if that is a line whose slope is not zero.
    pub(super) fn solved(&self, value: &Value, var: Var) -> Outcome<Option<Value>> {
        let mut others = value.vars().into_iter().filter(|&own| own != var);
        if value.divisor_vars().any(|own| own == var)
            || others.any(|own| self.contains(own, &|inner, _| inner == var))
        {
            return Ok(None);
        }
        let Some((slope, rest)) = as_line(value.numerator(), var) else {
            return Ok(None);
        };
        // What the value divides by is not zero.
        let lowest = value.numerator().lowest();
        let is_divisor =
            |own: Var| lowest.power_of(own) < 0 || self.is_root_of_a_divisor(own, value);
        let (divisors, _) = slope.lowest().split(is_divisor);
        let slope = self.ring.value(slope)?;
        let is_safe = self.is_nonzero(&self.ring.div(&slope, &self.ring.value(divisors)?)?)?;
        Ok(is_safe
            .then(|| self.ring.div(&self.ring.value(rest.negated())?, &slope))
            .transpose()?)
    }

    fn is_root_of_a_divisor(&self, var: Var, value: &Value) -> bool {
        let Some(square) = self.ring.square_of(var) else {
            return false;
        };
        let lowest = value.numerator().lowest();
        let is_single = matches!(square.terms(), [(monomial, _)] if !monomial.is_one() && monomial.vars().all(|own| lowest.power_of(own) < 0));
        is_single
            || value
                .divisor_factors()
                .any(|(factor, _)| *factor == square || factor.negated() == square)
    }

    fn put_outside_means(&self, value: &Value, point: Var, target: &Value) -> Outcome<Value> {
        defined(self.ring.substitute(value, |var| {
            match self.entry(var).form {
                _ if var == point => Ok(Some(target.clone())),
                Form::Apply(..) | Form::Root(_) => self
                    .rebuilt(var, &Renaming::new(), &|inner| {
                        self.put_outside_means(inner, point, target)
                    })
                    .map(Some),
                _ => Ok(None),
            }
        }))
    }

    /// The value where the atom `point` is `target`. A mean that is conditional on it becomes one at that event.
    pub(super) fn put(&self, value: &Value, point: Var, target: &Value) -> Outcome<Value> {
        let own = self.entry(point);
        let site = own
            .sites
            .first()
            .filter(|_| matches!(own.form, Form::Variable(..)));
        defined(self.ring.substitute(value, |var| {
            match &self.entry(var).form {
                _ if var == point => Ok(Some(target.clone())),
                Form::Apply(..) | Form::Root(_) => self
                    .rebuilt(var, &Renaming::new(), &|inner| {
                        self.put(inner, point, target)
                    })
                    .map(Some),
                Form::Mean(binding, given) => {
                    let mut fewer = given.clone();
                    fewer.sites.retain(|other| Some(other) != site);
                    fewer.statistics.retain(|other| *other != point.into());
                    if fewer == *given {
                        return Ok(None);
                    }
                    fewer.events = sorted(
                        fewer
                            .events
                            .into_iter()
                            .chain([[point.into(), target.clone()]]),
                    );
                    let cells = self
                        .cells(&var.into())
                        .into_iter()
                        .chain(self.cells(target));
                    let (copies, body) =
                        self.open(binding, &mut cells.map(|(_, cell)| cell).collect())?;
                    self.moment_atom(Form::Mean, copies, &body, fewer).map(Some)
                }
                _ => Ok(None),
            }
        }))
    }
}

/// A formula that has no value at a point is no fault of the step's.
fn defined(outcome: Outcome<Value>) -> Outcome<Value> {
    match outcome {
        Err(Stop::Refused(error)) if !error.is_limit() => undecided(Reason::UnclearEvent),
        outcome => outcome,
    }
}
