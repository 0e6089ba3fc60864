//! A point: small sizes, and a number for each parameter, family symbol and constant of a cell.

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashMap;

use super::poly::{Poly, Ring};
use super::{Miss, Reach};
use crate::model::{Assumption, BlockId, DrawId, Model, Need, Symbol, Term, VariableId};
use crate::syntax::Sign;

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
    Constant(VariableId, Cell),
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
    pub fn new(model: &'a Model, assumptions: &'a [Assumption], round: usize, seed: u64) -> Reach<Self> {
        let mut point = Self {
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
        };
        for _ in 0..500 {
            if point.is_in_range()? {
                return Ok(point);
            }
            // Only the numbers at fault are drawn again, so many ranges can be met at once.
            for known in &point.read {
                point.numbers.remove(known);
            }
        }
        Err(Miss::Undefined("no parameters were found within the laws' ranges"))
    }

    fn is_in_range(&mut self) -> Reach<bool> {
        let model = self.model;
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
            for (cell, range) in self.cells(path)?.iter().cartesian_product(draw.ranges.iter()) {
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
        if let Some(assumed) = self.assumptions.iter().find(|assumed| assumed.symbol == *symbol) {
            return self.evaluate(&assumed.value, &[]);
        }
        Ok(self.number(Known::Symbol(symbol.clone()), self.model.sign_of(symbol)))
    }

    pub(super) fn number(&mut self, known: Known, sign: Sign) -> Poly {
        self.read.push(known.clone());
        let (model, random) = (self.model, &mut self.random);
        let number = self.numbers.entry(known).or_insert_with_key(|known| match known {
            Known::Symbol(symbol @ Symbol::Parameter(id)) if model.is_size(symbol) => {
                let rank = model.parameters[..*id].iter().filter(|earlier| earlier.is_size).count();
                BigRational::from_integer((2 + (self.round ^ (rank % 2))).into())
            }
            _ => {
                let sign = if sign == Sign::Unknown && random.random() { -1 } else { 1 };
                let denominator = [1, 1, 2, 17][random.random_range(0..4)];
                BigRational::new((sign * random.random_range(3..17)).into(), denominator.into())
            }
        });
        number.clone().into()
    }

    pub(super) fn size(&mut self, block: BlockId) -> Reach<usize> {
        let size = self.symbol(&self.model.size_of(block))?.rational().filter(BigRational::is_integer);
        size.and_then(|size| size.to_usize()).ok_or(Miss::Undefined("a size is not a count"))
    }

    /// Every choice of one place in each of the blocks.
    pub(super) fn cells(&mut self, blocks: &[BlockId]) -> Reach<Vec<Cell>> {
        let sizes: Vec<_> = blocks.iter().map(|&block| self.size(block)).try_collect()?;
        self.ring.spend(sizes.iter().fold(1, |count, &size| count.saturating_mul(size)))?;
        Ok(sizes.into_iter().map(|size| 0..size).multi_cartesian_product().collect())
    }

    pub(super) fn position(&mut self, place: &Place, block: BlockId) -> Reach<usize> {
        let position = match place {
            Place::At(_, position) => *position,
            Place::Named(name) => {
                let named = self.named.entry(block).or_default();
                named.iter().position(|other| other == name).unwrap_or_else(|| {
                    named.push(name.clone());
                    named.len() - 1
                })
            }
        };
        let has_room = position < self.size(block)?;
        has_room.then_some(position).ok_or(Miss::Undefined("there is no room for the free indices"))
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
            Known::Constant(variable, cell) => format!("{} = {number}", self.name(*variable, cell)),
        });
        let named = self.named.values().flat_map(|names| (1..).zip(names));
        numbers.chain(named.map(|(place, name)| format!("index {name} in cell {place}"))).join(", ")
    }

    /// A value for a message, cut short after a few terms.
    pub fn show(&self, value: &Poly) -> String {
        let mut terms = value.0.iter().take(6).map(|(monomial, coefficient)| {
            let root =
                (monomial.roots != 0).then(|| format!("*sqrt({})", self.ring.radicand(monomial.roots)));
            let variables = monomial.atoms.iter().filter_map(|&atom| match &self.atoms[atom] {
                Atom::Variable(variable, cell) => Some(format!("*{}", self.name(*variable, cell))),
                Atom::Moment(_) => None,
            });
            format!("{coefficient}{}", root.into_iter().chain(variables).format(""))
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
    blocks.iter().zip(cell).map(|(&block, &position)| Place::At(block, position)).collect()
}
