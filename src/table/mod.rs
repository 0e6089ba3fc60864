//! Reads measurements from tables as people save them.
//!
//! ```
//! use isserlis::noise::{Analysis, Estimator};
//! use isserlis::table::{self, Input, Options};
//!
//! let text = "Strain M22\ncfp;yfp\n1,5;2,5\n3,5;2,5\nNA;4\n";
//! let input = Input::new("m22.csv", text.as_bytes());
//! let report = table::read_cells(input, &Options::default(), Analysis::default())?.estimate(&|| ());
//! let (_group, estimate) = report.groups().next().unwrap();
//! assert_eq!((estimate.n(), estimate.dropped()), (2, 1));
//! assert_eq!(estimate.variance(Estimator::IntrinsicUnbiased), Some(1.0));
//! # Ok::<(), table::Error>(())
//! ```

mod block;
mod cells;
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

pub use cells::read_cells;
pub use error::Error;
pub use field::Decimal;
pub use input::Input;
pub use matrices::read_matrices;
pub use measurements::{LongFormat, read_measurements};

/// What a table does not say about itself.
///
/// A column is named by its header, in any letter case, or by its number, counting from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The two reporters: columns for [`read_cells`], values of the reporter column for
    /// [`read_measurements`]. Needed when there are more than two.
    pub reporters: Option<[String; 2]>,
    /// The column whose values divide the cells into groups.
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
        return Err(error::Cause::Limit(MOST_VALUES_HELD, "values held in memory"));
    }
    Ok(())
}
