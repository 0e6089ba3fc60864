//! The engine, and the model as it stands under a set of assumptions.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::conditioning::Known;
use super::{Atom, Atoms, Cells, Label, Outcome, label_of, undecided};
use crate::base::error::Error;
use crate::base::limits::NESTING;
use crate::engine::algebra::{Budget, Monomial, Ring, Value};
use crate::engine::atom::{Dependence, Orders};
use crate::engine::domain::{Domain, Signs};
use crate::engine::model::{
    Assumption, AssumptionSet, BlockId, DrawId, Index, Model, Reason, Setting, Symbol, Term,
};

/// Evaluates terms of one model. Values from different engines cannot be mixed.
pub(crate) struct Engine<'a> {
    pub model: &'a Model,
    pub ring: Ring<'a>,
    pub atoms: Atoms<'a>,
    /// The cells that a law names, as `Normal(X[1], 1)` does. An expectation can tell them from the others.
    pub(super) singled_out: Vec<Label>,
    contexts: Table<(AssumptionSet, Laws), Rc<Context>>,
}

/// Which laws expectations are taken under.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Laws {
    Declared,
    /// As declared, with the normal law wherever only a mean and a variance are known.
    Normal,
    /// None in particular: the means of one cell stay symbols.
    Generic,
}

pub(super) type Table<K, V> = RefCell<FxHashMap<K, V>>;

/// Values by the term's identity and its cells. Holding the term keeps that identity from being reused.
pub(super) type Memo = Table<(usize, Vec<Label>), (Term, Value)>;

/// A draw's law, as seen from inside its cell.
pub(super) struct Distribution {
    pub draw: DrawId,
    /// An argument without a value spoils only the moments that need it.
    pub arguments: Vec<Outcome<Value>>,
    /// The variables that its arguments name.
    pub parents: Dependence,
    pub moments: Table<Orders, Value>,
}

impl Distribution {
    pub fn argument(&self, place: usize) -> Outcome<Value> {
        self.arguments[place].clone()
    }
}

/// A set of assumptions, with all that has been worked out under it.
pub(super) struct Context {
    pub assumptions: Vec<Setting>,
    pub laws: Laws,
    /// The assumed values; `None` while one is being worked out.
    assumed: Table<Symbol, Option<Value>>,
    /// One for each draw.
    pub distributions: RefCell<Vec<Rc<Distribution>>>,
    /// It grows while the laws are read.
    pub domain: RefCell<Rc<Domain>>,
    pub cell_means: Table<(BlockId, Monomial, Known), Value>,
    pub cumulants: Table<(Vec<Value>, Known), Value>,
    memo: Rc<Memo>,
}

/// Puts other values in the place of some terms. Blame uses this; no verdict does.
pub(crate) trait StandIn {
    fn value(&self, evaluator: &Evaluator, term: &Term, cells: &Cells) -> Option<Outcome<Value>>;
}

/// The engine under one set of assumptions.
#[derive(Clone)]
pub(crate) struct Evaluator<'a> {
    engine: &'a Engine<'a>,
    pub(super) context: Rc<Context>,
    pub(super) stand_in: Option<&'a dyn StandIn>,
    pub(super) memo: Rc<Memo>,
    /// Values that stand under a root on the other side of the step, and so may stand under one here.
    pub(super) squares: Rc<[Value]>,
}

impl<'a> std::ops::Deref for Evaluator<'a> {
    type Target = Engine<'a>;

    fn deref(&self) -> &Engine<'a> {
        self.engine
    }
}

impl<'a> Engine<'a> {
    pub fn new(model: &'a Model, budget: &'a Budget) -> Self {
        let indices = model
            .draws
            .iter()
            .flat_map(|draw| &draw.arguments)
            .flat_map(|term| &term.indices);
        let free = indices
            .filter(|index| matches!(index, Index::Free(_)))
            .unique();
        let singled_out = free.map(|index| label_of(&Cells::new(), index)).collect();
        Self {
            model,
            ring: Ring::new(budget),
            atoms: Atoms::new(model),
            singled_out,
            contexts: RefCell::default(),
        }
    }

    /// Refuses assumptions that plainly break a declared sign or a law's range.
    pub fn with_settings(&self, settings: &[Setting]) -> Result<Evaluator<'_>, Error> {
        self.evaluator(settings, Laws::Declared)
    }

    /// The same, under those of the assumptions that give a symbol its value.
    pub fn assuming(&self, assumptions: &[Assumption]) -> Result<Evaluator<'_>, Error> {
        self.with_settings(&Assumption::settings(assumptions))
    }

    fn evaluator(&self, assumptions: &[Setting], laws: Laws) -> Result<Evaluator<'_>, Error> {
        let key = (AssumptionSet::of(assumptions), laws);
        let known = self.contexts.borrow().get(&key).cloned();
        let context = known.clone().unwrap_or_else(|| {
            Rc::new(Context {
                assumptions: assumptions.to_vec(),
                laws,
                assumed: Table::default(),
                distributions: RefCell::default(),
                domain: RefCell::default(),
                cell_means: Table::default(),
                cumulants: Table::default(),
                memo: Rc::default(),
            })
        });
        let evaluator = Evaluator {
            engine: self,
            memo: context.memo.clone(),
            context,
            stand_in: None,
            squares: Rc::default(),
        };
        if known.is_none() {
            // Entered first, so that a law whose argument needs this same context does not recur for ever.
            self.contexts
                .borrow_mut()
                .insert(key.clone(), evaluator.context.clone());
            evaluator
                .set_up()
                .inspect_err(|_| drop(self.contexts.borrow_mut().remove(&key)))?;
        }
        Ok(evaluator)
    }
}

impl<'a> Evaluator<'a> {
    pub fn with_stand_in<'b>(&'b self, stand_in: &'b dyn StandIn) -> Evaluator<'b> {
        Evaluator {
            stand_in: Some(stand_in),
            memo: Rc::default(),
            ..self.clone()
        }
    }

    /// What stands under a root in the value may be put under a root again.
    pub(super) fn with_roots_of(&self, value: &Value) -> Self {
        let squares = value
            .vars()
            .into_iter()
            .filter_map(|var| self.ring.value(self.ring.square_of(var)?).ok());
        Self {
            squares: squares.collect(),
            memo: Rc::default(),
            ..self.clone()
        }
    }

    pub fn assumptions(&self) -> &[Setting] {
        &self.context.assumptions
    }

    pub fn domain(&self) -> Rc<Domain> {
        self.context.domain.borrow().clone()
    }

    pub fn declared_signs(&self) -> Signs<'a> {
        Signs::declared(self.engine.model, &self.engine.ring, &self.engine.atoms)
    }

    pub fn signs(&self) -> Signs<'a> {
        self.declared_signs().within(&self.domain())
    }

    pub(super) fn under(&self, laws: Laws) -> Outcome<Self> {
        Ok(self.engine.evaluator(self.assumptions(), laws)?)
    }

    /// Inside `argmin`, `limit` and `subs`, the symbols that they bind are free of any assumption.
    pub(super) fn freeing(&self, symbols: &[&Symbol]) -> Outcome<Self> {
        let kept = self
            .assumptions()
            .iter()
            .filter(|assumed| !symbols.contains(&&assumed.symbol))
            .cloned()
            .collect_vec();
        if kept.len() == self.assumptions().len() {
            return Ok(self.clone());
        }
        Ok(self.engine.evaluator(&kept, self.context.laws)?)
    }

    pub fn symbol(&self, symbol: &Symbol) -> Outcome<Value> {
        let Some(assumption) = self
            .assumptions()
            .iter()
            .find(|assumption| assumption.symbol == *symbol)
        else {
            return Ok(self.atoms.var(Atom::Symbol(symbol.clone())).into());
        };
        if let Some(Some(value)) = self.context.assumed.borrow().get(symbol) {
            return Ok(value.clone());
        }
        // What stands in for a term must not find its way into the table.
        let plain = Self {
            stand_in: None,
            memo: self.context.memo.clone(),
            ..self.clone()
        };
        plain.assumed_value(assumption)
    }

    fn assumed_value(
        &self,
        Setting {
            symbol,
            value: term,
            ..
        }: &Setting,
    ) -> Outcome<Value> {
        let table = &self.context.assumed;
        if table.borrow().contains_key(symbol) {
            return Err(Error::at(&term.span, "this assumption rests on itself").into());
        }
        if table.borrow().len() > NESTING {
            let message = format!("this passes the limit of {NESTING} assumptions");
            return Err(Error::at(&term.span, message).into());
        }
        table.borrow_mut().insert(symbol.clone(), None);
        let value = self.known(term, &Cells::new());
        table.borrow_mut().remove(symbol);
        let value = value?;
        if self.atoms.is_random(&value) {
            return Err(Error::at(&term.span, "an assumed value cannot be random").into());
        }
        table
            .borrow_mut()
            .insert(symbol.clone(), Some(value.clone()));
        Ok(value)
    }

    pub fn size(&self, block: BlockId) -> Outcome<Value> {
        self.symbol(&self.model.size_of(block))
    }

    pub(super) fn distribution(&self, draw: usize) -> Outcome<Rc<Distribution>> {
        let found = self.context.distributions.borrow().get(draw).cloned();
        found.map_or_else(|| undecided(Reason::LawRestsOnMoment), Ok)
    }
}
