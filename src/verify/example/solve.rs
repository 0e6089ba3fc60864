//! Draws one variable, and turns its dials until the equations that it completes are met.
//!
//! The equations are taken as black boxes that are linear in one kind of dial at a time: the mean's, the
//! variance's, or the new parameters. Nothing rests on that, since each is checked at the end.

use itertools::Itertools;

use super::constraints::{Equation, Separation};
use super::dials::{Dial, Shape};
use super::number::Number;
use super::world::{Slot, World};
use super::{Miss, Reach};
use crate::engine::model::{Law, Term, TermKind};

const RETRIES: usize = 6;

type Dials = Vec<(Dial, Number)>;

/// One try at one variable, or at the parameters that come before any.
struct Stage<'s, 'a> {
    before: &'s World<'a>,
    slot: Option<&'s Slot>,
    shape: Shape,
    parents: Vec<usize>,
    equations: Vec<Equation<'a>>,
}

impl<'a> World<'a> {
    /// The example with one more variable. The equations that this meets leave the `waiting`.
    pub fn with(
        mut self,
        slot: Option<&Slot>,
        waiting: &mut Vec<Equation<'a>>,
        separations: &[Separation],
    ) -> Reach<Self> {
        let parents = slot.map_or(Vec::new(), |slot| self.possible_parents(slot, separations));
        for retry in 0..RETRIES {
            self.style.retry = retry;
            let mut stage = Stage {
                before: &self,
                slot,
                shape: self.shape_for(slot),
                parents: parents.clone(),
                equations: Vec::new(),
            };
            match stage.run(waiting) {
                Ok(mut world) => {
                    waiting.retain(|own| {
                        !stage.equations.iter().any(|met| {
                            met.sides[0].id() == own.sides[0].id() && met.cells == own.cells
                        })
                    });
                    world.style.retry = 0;
                    return Ok(world);
                }
                Err(Miss::OutOfWork) => return Err(Miss::OutOfWork),
                Err(_) => {}
            }
        }
        Err(Miss::Undefined)
    }

    fn shape_for(&self, slot: Option<&Slot>) -> Shape {
        let (style, usual) = (self.style, self.style.shape());
        let is_joint =
            slot.is_some_and(|slot| self.model.law_of(slot.variable) == Some(Law::Joint));
        match style.retry {
            _ if !is_joint => usual,
            // A function of the earlier variables keeps the table short.
            0 if style.attempt == 0
                && !self.drawn.is_empty()
                && self.plan.slice.assumptions.is_empty() =>
            {
                Shape::Determined
            }
            2 | 5 => Shape::Determined,
            4 if usual != Shape::Normal => Shape::Coin,
            _ if usual == Shape::ThreePoints && self.outcomes() > 30 => Shape::TwoPoints,
            _ => usual,
        }
    }
}

impl<'a> Stage<'_, 'a> {
    fn drawn_with(&self, dials: &Dials) -> Reach<World<'a>> {
        let mut world = World {
            dials: dials.clone(),
            ..self.before.clone()
        };
        world.spend(4 + dials.len())?;
        match self
            .slot
            .map(|slot| (slot, world.model.law_of(slot.variable)))
        {
            Some((slot, Some(Law::Joint | Law::Unspecified))) => {
                world.draw_unknown(slot, self.shape, &self.parents)?
            }
            Some((slot, _)) => world.draw_by_law(slot)?,
            None => {}
        }
        Ok(world)
    }

    fn run(&mut self, waiting: &[Equation<'a>]) -> Reach<World<'a>> {
        let mut world = self.drawn_with(&self.before.dials)?;
        for equation in waiting {
            let chosen = world.dials.len();
            match world.gap(equation) {
                Err(Miss::TooEarly) => world.dials.truncate(chosen),
                outcome => self.equations.push(outcome.map(|_| equation.clone())?),
            }
        }
        if self.unmet(&mut world)?.is_empty() {
            return world.with_signs_checked();
        }
        let mut dials = world.dials;
        let is_parameter = |dial: &Dial| {
            !matches!(dial, Dial::Mean(..) | Dial::Variance(..)) && !self.before.is_size(dial)
        };
        if self.before.style.retry % 2 == 1 {
            self.turn(&mut dials, &is_parameter, None)?;
        }
        let fixed_by_mean = self.rows_without_variance(&dials)?;
        self.turn(
            &mut dials,
            &|dial| matches!(dial, Dial::Mean(..)),
            Some(&fixed_by_mean),
        )?;
        self.turn(&mut dials, &|dial| matches!(dial, Dial::Variance(..)), None)?;
        self.turn(&mut dials, &is_parameter, None)?;
        self.finished(dials)
    }

    fn unmet(&self, world: &mut World) -> Reach<Vec<&Equation<'a>>> {
        let mut unmet = Vec::new();
        for equation in &self.equations {
            unmet.extend((!world.is_met(equation)?).then_some(equation));
        }
        Ok(unmet)
    }

    /// One equation may still be met by giving a new parameter its value, which need not be a fraction.
    fn finished(&self, dials: Dials) -> Reach<World<'a>> {
        let mut world = self.drawn_with(&dials)?;
        match self.unmet(&mut world)?[..] {
            [] => {}
            [only] => {
                let side = (0..2)
                    .find(|&side| matches!(only.sides[side].kind, TermKind::Symbol(_)))
                    .ok_or(Miss::Undefined)?;
                let TermKind::Symbol(symbol) = &only.sides[side].kind else {
                    unreachable!("it was just found")
                };
                let uses = self
                    .equations
                    .iter()
                    .flat_map(|own| own.sides)
                    .flat_map(Term::parts)
                    .filter(|part| *part == only.sides[side]);
                let dial = Dial::Symbol(symbol.clone());
                let is_free = uses.count() == 1
                    && !world.model.is_in_a_law(symbol)
                    && !world.is_size(&dial)
                    && !world.plan.is_in_a_setting(symbol);
                let place = world
                    .dial_place(&dial)
                    .filter(|&place| is_free && place >= self.before.dials.len());
                world.dials[place.ok_or(Miss::Undefined)?].1 =
                    world.sides(only)?[1 - side].number()?;
            }
            _ => return Err(Miss::Undefined),
        }
        world.with_signs_checked()
    }

    /// What must be zero: each gap, or if it is random, its mean beside each product of earlier variables.
    fn rows(&self, dials: &Dials) -> Reach<Vec<Number>> {
        let mut world = self.drawn_with(dials)?;
        let mut rows = Vec::new();
        for equation in &self.equations {
            let gap = world.gap(equation)?;
            let is_random = equation
                .sides
                .iter()
                .any(|side| world.model.is_random(side));
            for feature in world.features(if is_random { &self.parents } else { &[] }) {
                rows.push(world.mean(&world.product(&[gap.clone(), world.feature(&feature)?])?)?);
            }
        }
        Ok(rows)
    }

    fn stepped(&self, dials: &Dials, place: usize) -> Reach<Vec<Number>> {
        let mut stepped = dials.clone();
        stepped[place].1 = stepped[place].1 + Number::ONE;
        self.rows(&stepped)
    }

    fn rows_without_variance(&self, dials: &Dials) -> Reach<Vec<bool>> {
        let rows = self.rows(dials)?;
        let variance = (self.before.dials.len()..dials.len())
            .find(|&place| matches!(dials[place].0, Dial::Variance(..)));
        let stepped = variance.map_or(Ok(rows.clone()), |place| self.stepped(dials, place))?;
        Ok(rows
            .iter()
            .zip(stepped)
            .map(|(row, other)| *row == other)
            .collect())
    }

    /// Gaussian elimination on the selected new dials, of which no more are turned than is needed.
    fn turn(
        &self,
        dials: &mut Dials,
        select: &dyn Fn(&Dial) -> bool,
        wanted: Option<&[bool]>,
    ) -> Reach<()> {
        let places = (self.before.dials.len()..dials.len())
            .filter(|&place| select(&dials[place].0))
            .collect_vec();
        if places.is_empty() {
            return Ok(());
        }
        let start = self.rows(dials)?;
        let is_wanted = |row: usize| wanted.is_none_or(|wanted| wanted[row]);
        // Each vector has the rows, and then the turns of the dials that give it.
        let mut rest = start
            .iter()
            .copied()
            .chain(places.iter().map(|_| Number::ZERO))
            .collect_vec();
        let mut pivots: Vec<(usize, Vec<Number>)> = Vec::new();
        for (column, &place) in places.iter().enumerate() {
            if (0..start.len()).all(|row| !is_wanted(row) || rest[row].is_zero()) {
                break;
            }
            let stepped = match self.stepped(dials, place) {
                Err(Miss::Undefined) => continue,
                stepped => stepped?,
            };
            let changes = stepped
                .into_iter()
                .zip(&start)
                .map(|(after, before)| after - *before);
            let mut vector = changes
                .chain((0..places.len()).map(|own| i64::from(own == column).into()))
                .collect_vec();
            pivots
                .iter()
                .try_for_each(|(row, pivot)| eliminate(&mut vector, *row, pivot))?;
            if let Some(row) = (0..start.len()).find(|&row| {
                is_wanted(row) && vector[row].exact().is_some() && !vector[row].is_zero()
            }) {
                eliminate(&mut rest, row, &vector)?;
                pivots.push((row, vector));
            }
        }
        for (&place, turn) in places
            .iter()
            .zip(&rest[start.len()..])
            .filter(|(_, turn)| turn.exact().is_some())
        {
            dials[place].1 = dials[place].1 + *turn;
        }
        Ok(())
    }
}

/// Adds the multiple of `pivot` that makes this row zero.
fn eliminate(vector: &mut [Number], row: usize, pivot: &[Number]) -> Reach<()> {
    let share = vector[row].over(pivot[row])?;
    vector
        .iter_mut()
        .zip(pivot)
        .for_each(|(entry, own)| *entry = *entry - share * *own);
    Ok(())
}
