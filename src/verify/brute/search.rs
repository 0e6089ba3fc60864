//! Finds an instance inside every range, by drawing again the numbers that a broken range has read.

use num_rational::BigRational;

use super::chance::{Aim, Chance};
use super::instance::{Instance, Known};
use super::poly::Poly;
use super::{Miss, Reach};
use crate::engine::model::{Assumption, Model, Origin, Sign, Symbol, Term, TermKind};

const RETRIES: usize = 300;

impl<'a> Instance<'a> {
    /// An instance within every range and assumption. It is [`Miss::Groundless`] if there can be none.
    pub fn new(
        model: &'a Model,
        assumptions: &'a [Assumption],
        aim: Aim,
        seed: u64,
    ) -> Reach<Self> {
        Self::blank(model, assumptions, Chance::new(aim, seed)).settled()
    }

    /// The instance in which each of these symbols and variables has the value beside it.
    /// It is [`Miss::Groundless`] if those values alone break a range.
    pub fn pinned(
        model: &'a Model,
        assumptions: &'a [Assumption],
        pins: &[(Term, Term)],
    ) -> Reach<Self> {
        let mut instance = Self::blank(model, assumptions, Chance::new(Aim::Inside(0), 0));
        for (name, value) in pins {
            instance
                .pin(name, value)
                .ok_or(Miss::Beyond("a value is not a fraction, or has no cell"))?;
        }
        instance.settled()
    }

    fn pin(&mut self, name: &Term, value: &Term) -> Option<()> {
        let number = self.value(value).ok()?.rational()?;
        let known = match &name.kind {
            TermKind::Symbol(symbol) => Known::Symbol(symbol.clone()),
            TermKind::Variable(variable, indices) => {
                Known::Variable(*variable, self.cell(*variable, indices, &[]).ok()?)
            }
            _ => return None,
        };
        self.pinned.insert(known.clone());
        self.numbers.insert(known, number);
        Some(())
    }

    fn settled(mut self) -> Reach<Self> {
        while !self.is_in_range()? {
            self.read.retain(|known| !self.pinned.contains(known));
            if self.read.is_empty() {
                return Err(Miss::Groundless("something is out of range"));
            }
            if self.chance.retries == RETRIES {
                return Err(Miss::Beyond("no parameters were found within the ranges"));
            }
            self.chance.retries += 1;
            self.draw_again();
        }
        for block in 1..self.model.blocks.len() {
            let size = self.size(block)?;
            self.checked_sizes.insert(block, size);
        }
        self.ring.refill();
        Ok(self)
    }

    /// Only the numbers at fault are drawn again, so many ranges can be met at once.
    fn draw_again(&mut self) {
        let read = std::mem::take(&mut self.read);
        // Sizes are kept if they can be, since each round is meant to try larger ones.
        let keeps_sizes = read.iter().any(|known| !self.sets_a_size(known))
            && (self.chance.retries < RETRIES / 4 || !self.chance.one_in(4));
        for known in read {
            match known {
                Known::Symbol(Symbol::Member(family, _)) => self.forget_family(family),
                _ if !self.sets_a_size(&known) => drop(self.numbers.remove(&known)),
                _ if keeps_sizes => {}
                _ => {
                    let size = BigRational::from_integer(self.chance.other_size().into());
                    self.numbers.insert(known, size);
                }
            }
        }
    }

    fn forget_family(&mut self, family: usize) {
        self.chance.forget_law(family);
        self.numbers.retain(|known, _| match known {
            Known::Symbol(Symbol::Member(own, _)) => *own != family || self.pinned.contains(known),
            _ => true,
        });
    }

    /// Whether it is a size, or a parameter that an assumed size depends on.
    fn sets_a_size(&self, known: &Known) -> bool {
        matches!(known, Known::Symbol(symbol) if self.rank_as_size(symbol).is_some())
    }

    fn rank_as_size(&self, symbol: &Symbol) -> Option<usize> {
        (1..self.model.blocks.len())
            .position(|block| self.roots_of(&self.model.size_of(block)).contains(symbol))
    }

    pub(super) fn sign_of(&self, known: &Known) -> Sign {
        match known {
            Known::Symbol(symbol) => self.model.sign_of(symbol),
            Known::Variable(variable, _) => match self.model.variables[*variable].origin {
                Origin::Constant(sign) => sign,
                Origin::Drawn(_) => Sign::Unknown,
            },
        }
    }

    /// Its number, which is drawn when it is first needed.
    pub(super) fn number(&mut self, known: Known) -> Reach<Poly> {
        let known = self.within_checked_cells(known);
        self.read.insert(known.clone());
        if let Some(number) = self.numbers.get(&known) {
            return Ok(number.clone().into());
        }
        let number = match &known {
            Known::Symbol(Symbol::Member(id, orders)) => {
                let family = &self.model.families[*id];
                self.chance.member(*id, family, orders, &mut self.ring)?
            }
            Known::Symbol(symbol) => match self.rank_as_size(symbol) {
                Some(rank) => BigRational::from_integer(self.chance.size(rank).into()),
                None => self.chance.number(self.sign_of(&known)),
            },
            Known::Variable(..) => self.chance.number(self.sign_of(&known)),
        };
        self.numbers.insert(known, number.clone());
        Ok(number.into())
    }

    /// Cells that `subs` or `limit` adds repeat the constants of the others, which are in range.
    fn within_checked_cells(&self, mut known: Known) -> Known {
        if let Known::Variable(variable, cell) = &mut known {
            for (position, block) in cell.iter_mut().zip(self.model.path_of(*variable)) {
                *position %= self.checked_sizes.get(block).unwrap_or(&usize::MAX);
            }
        }
        known
    }
}
