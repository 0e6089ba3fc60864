//! The cells of one group, gathered one at a time.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::Error;
use super::analysis::Analysis;
use super::estimate::Estimate;
use super::formulas::Formulas;
use super::moments::Accumulator;
use super::normalize::Normalization;

/// A picture of more cells than this shows no more.
const MOST_CELLS_DRAWN: usize = 20_000;

impl Analysis {
    /// Every estimate for the cells `(c[i], y[i])`. A cell with a NaN or an infinity is dropped and counted.
    ///
    /// # Errors
    /// If the slices differ in length.
    pub fn estimate(self, c: &[f64], y: &[f64]) -> Result<Estimate, Error> {
        if c.len() != y.len() {
            return Err(Error::Unpaired(c.len(), y.len()));
        }
        let mut sample = Sample::new(self);
        c.iter().zip(y).for_each(|(&c, &y)| sample.push(c, y));
        Ok(sample.estimate(&|| ()))
    }
}

/// Two reporters measured in each of some cells.
///
/// Its size is bounded, unless quantile normalisation or the bootstrap needs every cell.
#[derive(Clone, Debug)]
pub(crate) struct Sample {
    analysis: Analysis,
    accumulator: Accumulator,
    dropped: u64,
    every_cell: Vec<[f64; 2]>,
    selection: Option<Box<Reservoir>>,
}

impl Sample {
    pub fn new(analysis: Analysis) -> Self {
        let selection = (analysis.keep_for_plot && !analysis.needs_every_cell()).then(Box::default);
        Self {
            analysis,
            accumulator: Accumulator::default(),
            dropped: 0,
            every_cell: Vec::new(),
            selection,
        }
    }

    /// Adds a cell. If either value is NaN or infinite, the cell is dropped and counted.
    #[inline(always)]
    pub fn push(&mut self, c: f64, y: f64) {
        if !(c.is_finite() && y.is_finite()) {
            self.dropped += 1;
            return;
        }
        self.accumulator.push([c, y]);
        if self.analysis.needs_every_cell() {
            self.every_cell.push([c, y]);
        } else if let Some(selection) = &mut self.selection {
            selection.offer([c, y]);
        }
    }

    /// Calls `resampled` after each bootstrap resample, from any thread.
    pub fn estimate(self, resampled: &(dyn Fn() + Sync)) -> Estimate {
        let Self {
            analysis,
            accumulator,
            dropped,
            mut every_cell,
            mut selection,
        } = self;
        let Analysis {
            normalization,
            bootstrap,
            keep_for_plot,
        } = analysis;
        let intervals =
            bootstrap.map(|bootstrap| bootstrap.intervals(&every_cell, normalization, resampled));
        let raw = accumulator.moments();
        let moments = match normalization {
            Normalization::Quantile => normalization.moments(&mut every_cell),
            _ => normalization.rescale(raw),
        };
        if keep_for_plot {
            let selection = selection.get_or_insert_default();
            every_cell
                .into_iter()
                .for_each(|cell| selection.offer(cell));
        }
        let mut drawn = selection
            .map(|selection| selection.cells)
            .unwrap_or_default();
        if normalization == Normalization::Mean {
            drawn
                .iter_mut()
                .for_each(|cell| *cell = [0, 1].map(|k| cell[k] / raw.means[k]));
        }
        let values = Formulas::verified().evaluate(&moments);
        Estimate {
            analysis,
            moments,
            dropped,
            values,
            intervals,
            drawn,
        }
    }
}

/// A uniform selection from a stream of unknown length (Vitter's algorithm R).
#[derive(Clone, Debug)]
struct Reservoir {
    cells: Vec<[f64; 2]>,
    offered: u64,
    random: Xoshiro256PlusPlus,
}

impl Default for Reservoir {
    fn default() -> Self {
        Self {
            cells: Vec::new(),
            offered: 0,
            random: Xoshiro256PlusPlus::seed_from_u64(0),
        }
    }
}

impl Reservoir {
    #[inline(never)]
    fn offer(&mut self, cell: [f64; 2]) {
        self.offered += 1;
        if self.cells.len() < MOST_CELLS_DRAWN {
            self.cells.push(cell);
        } else if let Some(kept) = self
            .cells
            .get_mut(self.random.random_range(0..self.offered) as usize)
        {
            *kept = cell;
        }
    }
}
