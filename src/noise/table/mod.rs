//! Reads measurements from tables as people save them.
//!
//! ```
//! use isserlis::noise::{Analysis, Estimator};
//! use isserlis::table::{self, Input, Options, Rows};
//!
//! let text = "Strain M22\ncfp;yfp\n1,5;2,5\n3,5;2,5\nNA;4\n";
//! let rows = Rows::Cells(Input::new("m22.csv", text.as_bytes()));
//! let report = table::estimate(rows, &Options::default(), Analysis::default(), &|_| ())?;
//! let (_group, estimate) = report.groups().next().unwrap();
//! assert_eq!((estimate.n(), estimate.dropped()), (2, 1));
//! assert_eq!(estimate.variance(Estimator::IntrinsicUnbiased), Some(1.0));
//! # Ok::<(), table::Error>(())
//! ```

mod cells;
mod chunk;
mod columns;
mod error;
mod field;
mod input;
mod layout;
mod matrices;
mod measurements;
mod names;
mod preview;
mod record;
mod scan;
mod workbook;

pub use error::Error;
pub use field::Decimal;
pub use input::Input;
pub use measurements::LongFormat;

use crate::noise::{Analysis, Report};

/// Reads measurements and estimates their noise.
///
/// After each bootstrap resample, `progress` is called with the number of resamples in all, from any thread.
///
/// # Errors
/// If the input is no table, its columns are ambiguous, text stands among its numbers, or the two
/// reporters cannot be paired.
pub fn estimate(
    rows: Rows<'_>,
    options: &Options,
    analysis: Analysis,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Report, Error> {
    let dataset = match rows {
        Rows::Cells(Input { name, bytes }) => {
            cells::read(&name, bytes, options, analysis).map_err(|fault| fault.in_file(&name))
        }
        Rows::Measurements(Input { name, bytes }, format) => {
            measurements::read(&name, bytes, &format, options, analysis)
                .map_err(|fault| fault.in_file(&name))
        }
        Rows::Genes(inputs) => matrices::read(inputs, options, analysis),
    };
    Ok(dataset?.estimate(analysis, progress))
}

/// The input, by what one of its rows stands for.
#[non_exhaustive]
pub enum Rows<'a> {
    /// A cell, with a column for each reporter. Text is streamed, so that memory does not grow with its
    /// length unless the analysis needs every cell.
    Cells(Input<'a>),
    /// One reporter in one cell.
    Measurements(Input<'a>, LongFormat),
    /// A gene, with a column for each cell and a table for each reporter. Genes and cells are matched by
    /// name, and come in the order of the first table. Those that only one has are left out, with a note.
    Genes([Input<'a>; 2]),
}

/// What a table does not say about itself.
///
/// A column is named by its header, in any letter case, or by its number, counting from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The two reporters: columns for [`Rows::Cells`], values of the reporter column for
    /// [`Rows::Measurements`]. Needed when there are more than two.
    pub reporters: Option<[String; 2]>,
    /// The column whose values divide the cells into groups. Genes have none.
    pub by: Option<String>,
    /// The sheet of a workbook, by name or number. Needed when several hold a table.
    pub sheet: Option<String>,
    /// The line of the header, or 0 if there is none.
    pub header: Option<u64>,
    /// The decimal mark. The other mark may then separate thousands.
    pub decimal: Option<Decimal>,
}

/// The limit on the values held in memory, for the tables and analyses that cannot be streamed.
const MOST_VALUES_HELD: usize = 60_000_000;

/// Counts values that are kept in memory.
fn hold(held: &mut usize, values: usize) -> Result<(), error::Cause> {
    *held += values;
    if *held > MOST_VALUES_HELD {
        return Err(error::Cause::Limit(
            MOST_VALUES_HELD,
            "values held in memory",
        ));
    }
    Ok(())
}
