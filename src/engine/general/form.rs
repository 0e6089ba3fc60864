//! What the variables of the polynomials stand for.

use std::rc::Rc;
use std::sync::Arc;

use itertools::Itertools;

use super::{Conditions, General, Site};
use crate::engine::algebra::{Value, Var};
use crate::engine::atom::Atom;
use crate::engine::model::{Head, Law, VariableId};

/// A place in `Model::parameters`. Blocks of one size have the same cells.
pub(super) type Size = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Cell {
    /// A free index, or a number.
    Named(Arc<str>),
    /// A cell that no other one names, while a sum is being worked out.
    Fresh(Size, usize),
    /// A place among the ranges of the [`Binding`] of this height.
    Bound(usize, usize),
}

/// What an index runs over.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Range {
    pub size: Size,
    /// For a size that differs by group, or is random.
    pub count: Option<Value>,
}

/// One term in which some cells are bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Binding {
    /// More than that of any binding inside, so that no cell is captured.
    pub height: usize,
    pub ranges: Vec<Range>,
    pub body: Value,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    /// A parameter or a size, as the power-sum engine has it.
    Symbol,
    /// The same for a square root.
    Root(Value),
    /// A random variable or a constant, in one cell.
    Variable(VariableId, Vec<Cell>),
    /// 1 if the first cell comes before the second, -1 if after, and 0 if they are one.
    Order(Size, Cell, Cell),
    Apply(Head, Vec<Value>),
    /// Over all cells, whether or not they coincide. Its factors hang together.
    Sum(Binding),
    /// Its bound cells are any different ones, since all give the same mean.
    Mean(Binding, Conditions),
    /// For printing: the mean of the product of two variables, less the product of their means.
    Covariance(Binding, Conditions),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub form: Form,
    /// Its free cells.
    pub cells: Vec<(Size, Cell)>,
    /// The random variables that it is a function of.
    pub sites: Vec<Site>,
    /// Every variable and constant that stands in it, under a mean too.
    pub mentions: Vec<Site>,
    pub height: usize,
}

impl Form {
    /// The values directly inside it.
    pub fn inside(&self) -> Vec<&Value> {
        match self {
            Self::Symbol | Self::Variable(..) | Self::Order(..) => Vec::new(),
            Self::Root(square) => vec![square],
            Self::Apply(_, arguments) => arguments.iter().collect(),
            Self::Sum(Binding { ranges, body, .. }) => ranges
                .iter()
                .flat_map(|range| &range.count)
                .chain([body])
                .collect(),
            Self::Mean(binding, given) | Self::Covariance(binding, given) => {
                given.values().chain([&binding.body]).collect()
            }
        }
    }
}

impl General<'_> {
    pub(super) fn atom(&self, form: Form) -> Value {
        if let Some(&var) = self.store.vars.borrow().get(&form) {
            return var.into();
        }
        let var = self
            .atoms
            .var(Atom::General(self.store.vars.borrow().len()));
        let entry = Rc::new(self.describe(form.clone()));
        self.store.entries.borrow_mut().insert(var, entry);
        self.store.vars.borrow_mut().insert(form, var);
        var.into()
    }

    pub fn entry(&self, var: Var) -> Rc<Entry> {
        if let Some(entry) = self.store.entries.borrow().get(&var) {
            return entry.clone();
        }
        let square = self.ring.square_of(var).map(Value::of_poly);
        let entry = Rc::new(self.describe(square.map_or(Form::Symbol, Form::Root)));
        self.store.entries.borrow_mut().insert(var, entry.clone());
        entry
    }

    pub fn entries(&self, value: &Value) -> impl Iterator<Item = Rc<Entry>> + use<> {
        value
            .vars()
            .into_iter()
            .map(|var| self.entry(var))
            .collect_vec()
            .into_iter()
    }

    /// The atom that the value is, if it is no more.
    pub fn lone(&self, value: &Value) -> Option<Var> {
        value
            .vars()
            .into_iter()
            .exactly_one()
            .ok()
            .filter(|&var| *value == var.into())
    }

    /// Whether `test` accepts this atom or any inside it.
    pub fn contains(&self, var: Var, test: &impl Fn(Var, &Form) -> bool) -> bool {
        let entry = self.entry(var);
        let mut inner = entry.form.inside().into_iter().flat_map(Value::vars);
        test(var, &entry.form) || inner.any(|own| self.contains(own, test))
    }

    pub fn cells(&self, value: &Value) -> Vec<(Size, Cell)> {
        sorted(self.entries(value).flat_map(|entry| entry.cells.clone()))
    }

    pub fn sites(&self, value: &Value) -> Vec<Site> {
        sorted(self.entries(value).flat_map(|entry| entry.sites.clone()))
    }

    pub fn is_random(&self, value: &Value) -> bool {
        self.entries(value).any(|entry| !entry.sites.is_empty())
    }

    pub fn is_joint(&self, variable: VariableId) -> bool {
        self.model.law_of(variable) == Some(Law::Joint)
    }

    /// The size of each block around the variable.
    pub(super) fn sizes(&self, variable: VariableId) -> impl Iterator<Item = Size> {
        self.model
            .path_of(variable)
            .iter()
            .map(|&block| self.model.blocks[block].size)
    }

    pub(super) fn cells_of_site(&self, site: &Site) -> Vec<(Size, Cell)> {
        let places = self.sizes(site.variable).zip(&site.place);
        places
            .filter_map(|(size, cell)| Some((size, cell.clone()?)))
            .collect()
    }

    fn describe(&self, form: Form) -> Entry {
        let inner = form
            .inside()
            .into_iter()
            .flat_map(|value| self.entries(value))
            .collect_vec();
        let mut cells = inner
            .iter()
            .flat_map(|entry| entry.cells.clone())
            .collect_vec();
        let mut sites = inner
            .iter()
            .flat_map(|entry| entry.sites.clone())
            .collect_vec();
        let mut mentions = inner
            .iter()
            .flat_map(|entry| entry.mentions.clone())
            .collect_vec();
        let mut height = inner.iter().map(|entry| entry.height).max().unwrap_or(0);
        let mut named = Vec::new();
        match &form {
            Form::Variable(variable, place) => {
                named.push(Site::at(*variable, place));
                sites.extend(self.model.draw_of(*variable).map(|_| named[0].clone()));
            }
            Form::Order(size, first, second) => {
                cells.extend([first, second].map(|cell| (*size, cell.clone())))
            }
            Form::Mean(_, given) | Form::Covariance(_, given) => {
                named.clone_from(&given.sites);
                sites = self.varying_sites(given);
            }
            _ => {}
        }
        cells.extend(named.iter().flat_map(|site| self.cells_of_site(site)));
        mentions.append(&mut named);
        if let Form::Sum(binding) | Form::Mean(binding, _) | Form::Covariance(binding, _) = &form {
            height = binding.height;
            cells.retain(|(_, cell)| !cell.is_bound_at(height));
            for cell in sites
                .iter_mut()
                .chain(&mut mentions)
                .flat_map(|site| &mut site.place)
            {
                cell.take_if(|cell| cell.is_bound_at(height));
            }
        }
        Entry {
            form,
            cells: sorted(cells),
            sites: sorted(sites),
            mentions: sorted(mentions),
            height,
        }
    }
}

impl Cell {
    fn is_bound_at(&self, height: usize) -> bool {
        matches!(self, Self::Bound(own, _) if *own == height)
    }

    /// The first cell of this size that is not taken.
    pub(super) fn fresh(size: Size, taken: &[Cell]) -> Self {
        let mut all = (0..).map(|count| Self::Fresh(size, count));
        all.find(|cell| !taken.contains(cell))
            .expect("only finitely many cells are taken")
    }
}

pub(super) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().sorted().dedup().collect()
}
