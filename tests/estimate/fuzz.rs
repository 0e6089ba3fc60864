//! Mutated tables end in a result or a short message. `ISSERLIS_FUZZ_RUNS` sets the number of runs,
//! and `ISSERLIS_SEED` where they start.

use std::io;
use std::panic::catch_unwind;

use isserlis::noise::{Analysis, Bootstrap, Format, Normalization};
use isserlis::table::{self, Decimal, Input, Options, Rows};
use rand::rngs::ChaCha8Rng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};

use crate::layouts::{LONG, MATRIX, long_format};
use crate::text_files::FORMS;
use crate::workbooks::{sheet, workbook};

/// What is put in, with `~` between the pieces.
const PIECES: &str = ",~;~\t~ ~\n~\r~\"~\"\"~#~# ~NA~-~.~0~1e308~-1e308~1e-320~e~1e155~1,234~99999999999999999999~\
                      \0~\u{feff}~é~\x1b[2J~(~<~XFD~t=\"s\"~g";

fn mutate(bytes: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..random.random_range(1..5) {
        let start = random.random_range(0..=bytes.len());
        let span = start..bytes.len().min(start + random.random_range(0..8));
        let replacement = match random.random_range(0..5) {
            0 => Vec::new(),
            1 => vec![random.random()],
            2 => bytes[span.clone()].repeat(random.random_range(2..20)),
            _ => PIECES.split('~').choose(random).unwrap().as_bytes().to_vec(),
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
    let xml = sheet("g|c|y\na|1.5|2\na|3|#N/A\nb|4|'5");
    let rows = match random.random_range(0..10) {
        0 => {
            options.by = Some("g".to_owned());
            let format = long_format(random.random_bool(0.5).then_some("cell"));
            Rows::Measurements(input(mutate(LONG.as_bytes(), random)), format)
        }
        1 => Rows::Genes([(); 2].map(|()| input(mutate(MATRIX.as_bytes(), random)))),
        2 => Rows::Cells(input(workbook(&[("s", &mutate(xml.as_bytes(), random))]))),
        3 => Rows::Cells(input(mutate(&workbook(&[("s", xml.as_bytes())]), random))),
        _ => Rows::Cells(input(mutate(FORMS.choose(random).unwrap().as_bytes(), random))),
    };
    let report = match table::estimate(rows, &options, analysis, &|_| ()) {
        Ok(report) => report,
        Err(error) => {
            let message = error.to_string();
            assert!(message.len() < 4000 && !message.contains(char::is_control), "{message:?}");
            return false;
        }
    };
    for format in [Format::Text, Format::Json, Format::Csv, Format::Latex] {
        report.write(format, &mut io::sink()).unwrap();
    }
    let svg = report.svg();
    assert!(!svg.contains("NaN,") && !svg.contains("inf,"), "a coordinate is not finite");
    if random.random_bool(0.005) {
        assert!(report.png().starts_with(b"\x89PNG"));
    }
    assert_ne!(report.groups().count(), 0);
    true
}

#[test]
fn mutated_tables_never_panic() {
    let setting =
        |name, usual| std::env::var(name).map_or(usual, |text| text.parse().expect("a whole number"));
    let (first, runs) = (setting("ISSERLIS_SEED", 0), setting("ISSERLIS_FUZZ_RUNS", 1000));
    let outcomes = (first..first + runs).map(|seed| catch_unwind(|| run(seed)).map_err(|_| seed));
    let (read, failed): (Vec<_>, Vec<_>) = itertools::Itertools::partition_result(outcomes);
    assert!(failed.is_empty(), "these seeds panic: {failed:?}");
    println!(
        "mutated tables: {} of {runs} read, the others refused",
        read.iter().filter(|&&read| read).count()
    );
    assert!(read.contains(&true) && read.contains(&false));
}
