//! The normal form for what power sums cannot express: unknown laws, functions, conditions and designs.
//!
//! A value is a quotient of polynomials in [`Form`]s. A sum is a small graph with canonical labels, and a mean
//! that no rule opens is an atom. Each rule is sound, but the form is not complete: a difference of zero
//! shows that a step holds, and any other shows nothing.
//!
//! Different cells in a value are different observations, and the rules may rely on that. A sum does not keep
//! its cells apart, so `rename` and `total`, which look inside sums, use no such rule.

mod binders;
mod evaluate;
mod form;
mod functions;
mod given;
mod independence;
mod laws;
mod mean;
mod regression;
mod rename;
mod rules;
mod sums;

pub(crate) use evaluate::Cells;
pub(crate) use form::{Binding, Cell, Entry, Form};
pub(crate) use given::{Conditions, Site};
pub(crate) use rename::two_factors;

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::error::Error;
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{Assumed, Assumption, Term};
use crate::engine::moments::{Engine, Evaluator, Outcome};
use rules::Rules;

/// Work for showing that a random difference is zero with probability one.
const SQUARING: u64 = 300_000;

type Table<K, V> = RefCell<FxHashMap<K, V>>;

/// Pairs of an old cell and a new one.
pub(crate) type Renaming = Vec<(Cell, Cell)>;

/// All that has been worked out for one [`Engine`].
#[derive(Default)]
pub(crate) struct Store {
    vars: Table<Form, Var>,
    entries: Table<Var, Rc<Entry>>,
    renamed: Table<(Var, Renaming), Value>,
    contexts: Table<Vec<Assumed>, Rc<Context>>,
}

/// What has been worked out under one list of assumptions.
#[derive(Default)]
struct Context {
    rules: RefCell<Rc<Rules>>,
    /// Holding the term keeps its identity from being reused.
    values: Table<(usize, Vec<Cell>), (Term, Value)>,
    /// `None` while one is being worked out.
    means: Table<(Value, Conditions), Option<Value>>,
    depth: std::cell::Cell<usize>,
}

/// Puts other values in the place of some terms. Blame uses this; no verdict does.
pub(crate) type StandIn<'a> = &'a dyn Fn(&General, &Term, &Cells) -> Option<Outcome<Value>>;

/// The general engine under one list of assumptions. It shares the ring, the symbols and the domain with the
/// power-sum engine.
#[derive(Clone)]
pub(crate) struct General<'a> {
    pub base: Evaluator<'a>,
    store: &'a Store,
    context: Rc<Context>,
    stand_in: Option<StandIn<'a>>,
}

impl<'a> std::ops::Deref for General<'a> {
    type Target = Engine<'a>;

    fn deref(&self) -> &Engine<'a> {
        &self.base
    }
}

impl<'a> General<'a> {
    /// Refuses assumptions that plainly contradict the model or one another.
    pub fn new(
        engine: &'a Engine<'a>,
        store: &'a Store,
        assumptions: &[Assumption],
    ) -> Result<Self, Error> {
        let key: Vec<_> = assumptions.iter().map(|one| one.assumed.clone()).collect();
        let known = store.contexts.borrow().get(&key).cloned();
        let general = Self {
            base: engine.assuming(assumptions)?,
            store,
            context: known.clone().unwrap_or_default(),
            stand_in: None,
        };
        if known.is_none() {
            general.learn(assumptions)?;
            store
                .contexts
                .borrow_mut()
                .insert(key, general.context.clone());
        }
        Ok(general)
    }

    pub fn with_stand_in<'b>(&'b self, stand_in: Option<StandIn<'b>>) -> General<'b> {
        General {
            stand_in,
            ..self.clone()
        }
    }

    /// Left minus right. Every `holds` of this engine is a zero from here.
    pub fn difference(&self, left: &Term, right: &Term) -> Outcome<Value> {
        let cells = &Cells::new();
        let difference = self
            .ring
            .sub(&self.value(left, cells)?, &self.value(right, cells)?)?;
        self.base.check_room(&[left, right])?;
        let difference = self.reduced(difference)?;
        Ok(if self.is_surely_zero(&difference) {
            0.into()
        } else {
            difference
        })
    }

    /// Different forms can be one random variable, as the size of a sample and the sum of its indicators are.
    fn is_surely_zero(&self, difference: &Value) -> bool {
        let is_tied = self
            .sites(difference)
            .iter()
            .any(|site| !self.is_joint(site.variable));
        is_tied
            && self
                .ring
                .budget
                .aside(SQUARING, || {
                    let square = self.ring.pow(difference, 2)?;
                    self.mean(&square, &Conditions::default())
                })
                .is_ok_and(|mean| mean.is_zero())
    }
}
