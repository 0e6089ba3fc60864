//! The engine, and the model as it stands under a set of assumptions.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::atom::{Dependence, Orders};
use super::conditioning::Known;
use super::{Atom, Atoms, Cells, Label, Outcome, Stop, decided, label_of, undecided};
use crate::base::error::Error;
use crate::base::limits::NESTING;
use crate::engine::algebra::{Budget, Monomial, Ring, Value};
use crate::engine::model::{
    Assumption, AssumptionSet, BlockId, DrawId, Index, Model, Need, Reason, Sign, Symbol, Term,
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

/// A set of assumptions, with all that has been worked out under it.
pub(super) struct Context {
    pub assumptions: Vec<Assumption>,
    pub laws: Laws,
    /// The assumed values; `None` while one is being worked out.
    assumed: Table<Symbol, Option<Value>>,
    /// One for each draw.
    pub distributions: RefCell<Vec<Rc<Distribution>>>,
    /// What the laws and the declared signs ask of the symbols.
    pub requirements: RefCell<Vec<(Value, Need)>>,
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
    /// Values that have been shown elsewhere not to be negative.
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
    pub fn assuming(&self, assumptions: &[Assumption]) -> Result<Evaluator<'_>, Error> {
        self.evaluator(assumptions, Laws::Declared)
    }

    fn evaluator(&self, assumptions: &[Assumption], laws: Laws) -> Result<Evaluator<'_>, Error> {
        let key = (AssumptionSet::of(assumptions), laws);
        let known = self.contexts.borrow().get(&key).cloned();
        let context = known.clone().unwrap_or_else(|| {
            Rc::new(Context {
                assumptions: assumptions.to_vec(),
                laws,
                assumed: Table::default(),
                distributions: RefCell::default(),
                requirements: RefCell::default(),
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

    pub fn assumptions(&self) -> &[Assumption] {
        &self.context.assumptions
    }

    pub fn requirements(&self) -> Vec<(Value, Need)> {
        self.context.requirements.borrow().clone()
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
        let refusal = |message: &str| Err(Error::at(&assumption.value.span, message).into());
        let table = &self.context.assumed;
        match table.borrow().get(symbol) {
            Some(Some(value)) => return Ok(value.clone()),
            Some(None) => return refusal("this assumption rests on itself"),
            None if table.borrow().len() > NESTING => {
                return refusal(&format!("this passes the limit of {NESTING} assumptions"));
            }
            None => {}
        }
        table.borrow_mut().insert(symbol.clone(), None);
        let value = self.known(&assumption.value, &Cells::new());
        table.borrow_mut().remove(symbol);
        let value = value?;
        if self.atoms.is_random(&value) {
            return refusal("an assumed value cannot be random");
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

    fn set_up(&self) -> Result<(), Error> {
        for draw in 0..self.model.draws.len() {
            let distribution = self.read_law(draw)?;
            self.context
                .distributions
                .borrow_mut()
                .push(Rc::new(distribution));
            let draw = &self.model.draws[draw];
            for range in draw.ranges.iter() {
                let value = self.value(&range.term, &self.own_cells(draw));
                self.require(value, range.need, &range.term, || {
                    match self.assumptions() {
                        [] => range.rule.to_owned(),
                        assumed => {
                            format!(
                                "{}, given {}",
                                range.rule,
                                assumed.iter().map(|a| &a.text).join(", ")
                            )
                        }
                    }
                })?;
            }
        }
        for Assumption {
            symbol,
            value: term,
            ..
        } in self.assumptions()
        {
            let name = self.model.name_of(symbol);
            let value = self.symbol(symbol);
            decided(value.clone())?.ok();
            match self.model.sign_of(symbol) {
                Sign::Unknown => {}
                Sign::NonNegative => {
                    self.require(value.clone(), Need::NonNegative, term, || {
                        format!("`{name}` cannot be negative")
                    })?
                }
                Sign::Positive => self.require(value.clone(), Need::Positive, term, || {
                    format!("`{name}` must be positive")
                })?,
            }
            if self.model.is_size(symbol) {
                self.require(value, Need::Count, term, || {
                    format!("`{name}` must be a whole number")
                })?;
            }
        }
        Ok(())
    }

    fn require(
        &self,
        value: Outcome<Value>,
        need: Need,
        term: &Term,
        rule: impl Fn() -> String,
    ) -> Result<(), Error> {
        let checked = value.and_then(|value| {
            if self.plainly_breaks(&value, need)? {
                return Err(Stop::Refused(Error::new(rule())));
            }
            if value.as_number().is_none() {
                self.context.requirements.borrow_mut().push((value, need));
            }
            Ok(())
        });
        decided(checked)
            .map(drop)
            .map_err(|error| error.or_at(&term.span))
    }
}
