//! A point: small sizes, and a number for each parameter, family symbol and constant of a cell.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

use super::poly::{Monomial, Poly, Ring};
use super::{Miss, Reach};
use crate::engine::model::{
    Assumption, BlockId, DrawId, Model, Need, Origin, Sign, Symbol, Term, TermKind, VariableId,
};

/// A place in each block of a path, counted from 0.
pub(super) type Cell = Vec<usize>;

/// What an index stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Place {
    At(BlockId, usize),
    /// A free index, which gets a cell of its own in each block where it is used.
    Named(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Variable(VariableId, Cell),
    /// Inside `unbiased`: the mean of this product of one cell's variables, whatever their law.
    Moment(Vec<VariableId>),
}

/// Something that is given a number.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Known {
    Symbol(Symbol),
    /// A constant of a cell, or part of a pinned sample.
    Variable(VariableId, Cell),
}

/// What `subs`, `argmin` and `unbiased` change, and the values that were found under that.
#[derive(Default)]
pub(super) struct Scope {
    pub replaced: FxHashMap<Symbol, Poly>,
    pub is_law_free: bool,
    /// Each entry keeps its term alive, so that no other term can take its id.
    pub values: FxHashMap<(usize, Vec<Place>), (Term, Poly)>,
    pub moments: FxHashMap<(DrawId, Cell, Vec<usize>), Poly>,
}

/// A model with every cell written out. The numbers are drawn when they are first needed.
pub(crate) struct Point<'a> {
    pub(super) model: &'a Model,
    pub(super) ring: Ring,
    pub(super) scope: Scope,
    pub(super) atoms: Vec<Atom>,
    atom_ids: FxHashMap<Atom, usize>,
    assumptions: &'a [Assumption],
    numbers: BTreeMap<Known, BigRational>,
    /// What the range that is being checked has read.
    read: Vec<Known>,
    named: BTreeMap<BlockId, Vec<Arc<str>>>,
    round: usize,
    random: ChaCha8Rng,
}

impl<'a> Point<'a> {
    /// A point within the declared signs, the laws' ranges and the assumptions.
    /// Its first size is `round + 2`; its second is one more or one less.
    pub fn new(
        model: &'a Model,
        assumptions: &'a [Assumption],
        round: usize,
        seed: u64,
    ) -> Reach<Self> {
        Self::blank(model, assumptions, round, seed).settled()
    }

    /// The point at which each of these symbols and variables has the value beside it.
    /// It is [`Miss::Undefined`] only if those values are out of range.
    pub fn pinned(
        model: &'a Model,
        assumptions: &'a [Assumption],
        pins: &[(Term, Term)],
    ) -> Reach<Self> {
        let mut point = Self::blank(model, assumptions, 0, 0);
        let unreadable = Miss::Beyond("a value is not a fraction, or has no cell");
        for (name, value) in pins {
            let number = point
                .value(value)
                .ok()
                .and_then(|value| value.rational())
                .ok_or(unreadable)?;
            let known = match &name.kind {
                TermKind::Symbol(symbol) => Known::Symbol(symbol.clone()),
                TermKind::Variable(variable, indices) => Known::Variable(
                    *variable,
                    point.cell(*variable, indices, &[]).or(Err(unreadable))?,
                ),
                _ => return Err(unreadable),
            };
            point.numbers.insert(known, number);
        }
        point.settled()
    }

    fn blank(model: &'a Model, assumptions: &'a [Assumption], round: usize, seed: u64) -> Self {
        Self {
            model,
            ring: Ring::default(),
            scope: Scope::default(),
            atoms: Vec::new(),
            atom_ids: FxHashMap::default(),
            assumptions,
            numbers: BTreeMap::new(),
            read: Vec::new(),
            named: BTreeMap::new(),
            round,
            random: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Only the numbers at fault are drawn again, so many ranges can be met at once.
    fn settled(mut self) -> Reach<Self> {
        let pinned = self.numbers.clone();
        for _ in 0..500 {
            if self.is_in_range()? {
                return Ok(self);
            }
            let is_size = |known: &Known| matches!(known, Known::Symbol(symbol) if self.model.is_size(symbol));
            self.read
                .retain(|known| !pinned.contains_key(known) && !is_size(known));
            if self.read.is_empty() {
                return Err(Miss::Undefined("something is out of range"));
            }
            self.numbers.retain(|known, _| !self.read.contains(known));
        }
        Err(Miss::Beyond(
            "no parameters were found within the laws' ranges",
        ))
    }

    /// The term's value, with the pinned sample put in if there is one.
    pub fn sampled(&mut self, term: &Term) -> Reach<Poly> {
        let value = self.value(term)?;
        let is_drawn = |known: &Known| matches!(known, Known::Variable(id, _) if self.model.draw_of(*id).is_some());
        if !self.numbers.keys().any(is_drawn) {
            return Ok(value);
        }
        let mut total = Poly::default();
        for (Monomial { atoms, roots }, coefficient) in value.0 {
            let factors = atoms.iter().map(|&atom| match &self.atoms[atom] {
                Atom::Variable(variable, cell) => {
                    self.numbers.get(&Known::Variable(*variable, cell.clone()))
                }
                Atom::Moment(_) => None,
            });
            let product: Option<BigRational> = factors.product();
            let product = product.ok_or(Miss::Beyond("the sample leaves out a variable"))?;
            total.add_term(
                Monomial {
                    atoms: Vec::new(),
                    roots,
                },
                coefficient * product,
            );
        }
        Ok(total)
    }

    fn is_in_range(&mut self) -> Reach<bool> {
        let model = self.model;
        self.read.clear();
        let is_signed = |(known, number): (&Known, &BigRational)| match self.sign_of(known) {
            Sign::Unknown => true,
            Sign::NonNegative => !number.is_negative(),
            Sign::Positive => number.is_positive(),
        };
        if !self.numbers.iter().all(is_signed) {
            return Ok(false);
        }
        for Assumption { symbol, value, .. } in self.assumptions {
            let need = match model.sign_of(symbol) {
                Sign::Unknown => continue,
                Sign::NonNegative => Need::NonNegative,
                Sign::Positive => Need::Positive,
            };
            if !self.meets(value, &[], need)? {
                return Ok(false);
            }
        }
        for draw in model.draws.iter().filter(|draw| !draw.ranges.is_empty()) {
            let path = model.path_of(draw.variables[0]);
            for (cell, range) in self
                .cells(path)?
                .iter()
                .cartesian_product(draw.ranges.iter())
            {
                if !self.meets(&range.term, &places(path, cell), range.need)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A random argument is taken on trust, as the model states it.
    fn meets(&mut self, term: &Term, bound: &[Place], need: Need) -> Reach<bool> {
        (self.scope, self.read) = Default::default();
        let value = match self.evaluate(term, bound) {
            Ok(value) if !value.is_random() => value,
            Err(Miss::Undefined(_)) => return Ok(false),
            _ => return self.ring.spend(0).map(|()| true),
        };
        let sign = self.ring.sign(&value)?;
        Ok(match need {
            Need::Positive => sign.is_gt(),
            Need::NonNegative => sign.is_ge(),
            Need::Count => sign.is_ge() && value.rational().is_some_and(|count| count.is_integer()),
            Need::Zero => sign.is_eq(),
        })
    }

    pub(super) fn symbol(&mut self, symbol: &Symbol) -> Reach<Poly> {
        if let Some(value) = self.scope.replaced.get(symbol) {
            return Ok(value.clone());
        }
        // The engine has refused any assumption that leads back to itself.
        if let Some(assumed) = self
            .assumptions
            .iter()
            .find(|assumed| assumed.symbol == *symbol)
        {
            return self.evaluate(&assumed.value, &[]);
        }
        Ok(self.number(Known::Symbol(symbol.clone())))
    }

    fn sign_of(&self, known: &Known) -> Sign {
        match known {
            Known::Symbol(symbol) => self.model.sign_of(symbol),
            Known::Variable(variable, _) => match self.model.variables[*variable].origin {
                Origin::Constant(sign) => sign,
                Origin::Drawn(_) => Sign::Unknown,
            },
        }
    }

    pub(super) fn number(&mut self, known: Known) -> Poly {
        let sign = self.sign_of(&known);
        self.read.push(known.clone());
        let (model, random) = (self.model, &mut self.random);
        let number = self
            .numbers
            .entry(known)
            .or_insert_with_key(|known| match known {
                Known::Symbol(symbol @ Symbol::Parameter(id)) if model.is_size(symbol) => {
                    let rank = model.parameters[..*id]
                        .iter()
                        .filter(|earlier| earlier.is_size)
                        .count();
                    BigRational::from_integer((2 + (self.round ^ (rank % 2))).into())
                }
                _ => {
                    let sign = if sign == Sign::Unknown && random.random() {
                        -1
                    } else {
                        1
                    };
                    let denominator = [1, 1, 2, 17][random.random_range(0..4)];
                    BigRational::new(
                        (sign * random.random_range(3..17)).into(),
                        denominator.into(),
                    )
                }
            });
        number.clone().into()
    }

    pub(super) fn size(&mut self, block: BlockId) -> Reach<usize> {
        let size = self
            .symbol(&self.model.size_of(block))?
            .rational()
            .filter(BigRational::is_integer);
        size.and_then(|size| size.to_usize())
            .ok_or(Miss::Undefined("a size is not a count"))
    }

    /// Every choice of one place in each of the blocks.
    pub(super) fn cells(&mut self, blocks: &[BlockId]) -> Reach<Vec<Cell>> {
        let sizes: Vec<_> = blocks.iter().map(|&block| self.size(block)).try_collect()?;
        self.ring.spend(
            sizes
                .iter()
                .fold(1, |count, &size| count.saturating_mul(size)),
        )?;
        Ok(sizes
            .into_iter()
            .map(|size| 0..size)
            .multi_cartesian_product()
            .collect())
    }

    pub(super) fn position(&mut self, place: &Place, block: BlockId) -> Reach<usize> {
        let position = match place {
            Place::At(_, position) => *position,
            Place::Named(name) => {
                let named = self.named.entry(block).or_default();
                named
                    .iter()
                    .position(|other| other == name)
                    .unwrap_or_else(|| {
                        named.push(name.clone());
                        named.len() - 1
                    })
            }
        };
        let has_room = position < self.size(block)?;
        has_room
            .then_some(position)
            .ok_or(Miss::Undefined("there is no room for the free indices"))
    }

    pub(super) fn atom(&mut self, atom: Atom) -> usize {
        *self.atom_ids.entry(atom).or_insert_with_key(|atom| {
            self.atoms.push(atom.clone());
            self.atoms.len() - 1
        })
    }

    /// The numbers drawn so far, and the cells of the free indices.
    pub fn describe(&self) -> String {
        let numbers = self.numbers.iter().map(|(known, number)| match known {
            Known::Symbol(symbol) => format!("{} = {number}", self.model.name_of(symbol)),
            Known::Variable(variable, cell) => format!("{} = {number}", self.name(*variable, cell)),
        });
        let named = self.named.values().flat_map(|names| (1..).zip(names));
        numbers
            .chain(named.map(|(place, name)| format!("index {name} in cell {place}")))
            .join(", ")
    }

    /// A value for a message, cut short after a few terms.
    pub fn show(&self, value: &Poly) -> String {
        let mut terms = value.0.iter().take(6).map(|(monomial, coefficient)| {
            let root = (monomial.roots != 0)
                .then(|| format!("*sqrt({})", self.ring.radicand(monomial.roots)));
            let variables = monomial
                .atoms
                .iter()
                .filter_map(|&atom| match &self.atoms[atom] {
                    Atom::Variable(variable, cell) => {
                        Some(format!("*{}", self.name(*variable, cell)))
                    }
                    Atom::Moment(_) => None,
                });
            format!(
                "{coefficient}{}",
                root.into_iter().chain(variables).format("")
            )
        });
        match value.0.len() {
            0 => "0".to_owned(),
            1..=6 => terms.join(" + "),
            _ => terms.join(" + ") + " + ...",
        }
    }

    fn name(&self, variable: VariableId, cell: &Cell) -> String {
        let name = &self.model.variables[variable].name;
        if cell.is_empty() {
            name.clone()
        } else {
            format!("{name}[{}]", cell.iter().map(|at| at + 1).join(", "))
        }
    }
}

pub(super) fn places(blocks: &[BlockId], cell: &[usize]) -> Vec<Place> {
    blocks
        .iter()
        .zip(cell)
        .map(|(&block, &position)| Place::At(block, position))
        .collect()
}
