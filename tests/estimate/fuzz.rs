//! Mutated tables end in a result or a short message. `ISSERLIS_FUZZ_RUNS` sets the number of runs.

use std::io;
use std::panic::catch_unwind;

use isserlis::noise::{Analysis, Bootstrap, Format, Normalization};
use isserlis::plot::Plot;
use isserlis::table::{self, Decimal, Input, LongFormat, Options};
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::layouts::{LONG, MATRIX};
use crate::text_files::FORMS;
use crate::workbooks::{sheet, workbook};

const PIECES: [&str; 30] = [
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    "\"",
    "\"\"",
    "#",
    "# ",
    "NA",
    "-",
    ".",
    "0",
    "1e308",
    "-1e308",
    "1e-320",
    "e",
    "1e155",
    "1,234",
    "99999999999999999999",
    "\0",
    "\u{feff}",
    "é",
    "\x1b[2J",
    "(",
    "<",
    "XFD",
    "t=\"s\"",
    "g",
];

fn mutate(bytes: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..5) {
        let start = random.random_range(0..=bytes.len());
        let span = start..bytes.len().min(start + random.random_range(0..8));
        let replacement = match random.random_range(0..5) {
            0 => Vec::new(),
            1 => vec![random.random()],
            2 => bytes[span.clone()].repeat(random.random_range(2..20)),
            _ => PIECES.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(span, replacement);
    }
    bytes
}

/// Returns whether the table was read.
fn run(seed: u64) -> bool {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut analysis = Analysis::default();
    analysis.normalization =
        *[Normalization::None, Normalization::Mean, Normalization::Quantile].choose(random).unwrap();
    analysis.bootstrap = random.random_bool(0.1).then(|| Bootstrap::new(3, seed));
    analysis.keep_for_plot = true;
    let mut options = Options::default();
    options.header = random.random_bool(0.1).then(|| random.random_range(0..4));
    options.decimal = random.random_bool(0.1).then_some(Decimal::Comma);
    options.by = random.random_bool(0.2).then(|| "1".to_owned());

    let input = |bytes| Input::new("data", io::Cursor::new(bytes));
    let rows = sheet("g|c|y\na|1.5|2\na|3|#N/A\nb|4|'5");
    let read = match random.random_range(0..10) {
        0 => {
            options.by = Some("g".to_owned());
            let format = LongFormat::new("dye", "level");
            let format = if random.random() { format.paired_by("cell") } else { format };
            table::read_measurements(input(mutate(LONG.as_bytes(), random)), &format, &options, analysis)
        }
        1 => table::read_matrices(
            [(); 2].map(|()| input(mutate(MATRIX.as_bytes(), random))),
            &options,
            analysis,
        ),
        2 => {
            table::read_cells(input(workbook(&[("s", &mutate(rows.as_bytes(), random))])), &options, analysis)
        }
        3 => {
            table::read_cells(input(mutate(&workbook(&[("s", rows.as_bytes())]), random)), &options, analysis)
        }
        _ => table::read_cells(
            input(mutate(FORMS.choose(random).unwrap().as_bytes(), random)),
            &options,
            analysis,
        ),
    };
    let report = match read {
        Ok(dataset) => dataset.estimate(&|| ()),
        Err(error) => {
            let message = error.to_string();
            assert!(message.len() < 4000 && !message.contains(char::is_control), "{message:?}");
            return false;
        }
    };
    for format in [Format::Text, Format::Json, Format::Csv, Format::Latex] {
        report.write(format, &mut io::sink()).unwrap();
    }
    let svg = Plot::new(&report).svg();
    assert!(!svg.contains("NaN,") && !svg.contains("inf,"), "a coordinate is not finite");
    assert_ne!(report.groups().len(), 0);
    true
}

#[test]
fn mutated_tables_never_panic() {
    let runs = std::env::var("ISSERLIS_FUZZ_RUNS").map_or(1000, |runs| runs.parse().unwrap());
    let outcomes = (0..runs).map(|seed| catch_unwind(|| run(seed)).map_err(|_| seed));
    let (read, failed): (Vec<_>, Vec<_>) = itertools::Itertools::partition_result(outcomes);
    assert!(failed.is_empty(), "these seeds panic: {failed:?}");
    assert!(read.contains(&true) && read.contains(&false));
}
