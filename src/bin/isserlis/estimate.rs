//! `isserlis estimate`: noise from measurements.

use std::io;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use isserlis::noise::{Analysis, Bootstrap, Dataset, Format, Normalization};
use isserlis::table::{self, Decimal, Input, LongFormat, Options};

use crate::simulate::Destination;
use crate::{Outcome, output, progress};

const EXAMPLES: &str = "\
Examples:
  isserlis estimate cells.csv --normalize quantile --plot noise.svg
  isserlis estimate plate.xlsx --sheet day2 --columns CFP,YFP --by strain --bootstrap 2000
  isserlis estimate long.csv --reporter fluorophore --value intensity --cell id
  isserlis estimate --matrix maternal.tsv paternal.tsv --output genes.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Estimate {
    /// A text table or an xlsx workbook; `-` or nothing reads standard input
    data: Option<PathBuf>,
    /// The two reporters, by name or column number [default: the only two numeric columns]
    #[arg(long, value_name = "A,B", value_parser = parse_pair)]
    columns: Option<[String; 2]>,
    /// Give a result for each value of this column
    #[arg(long, value_name = "COLUMN")]
    by: Option<String>,

    /// With one row for each measurement: the column that names the reporter
    #[arg(long, value_name = "COLUMN", requires = "value", help_heading = "Other layouts")]
    reporter: Option<String>,
    /// With one row for each measurement: the column of the measurement
    #[arg(long, value_name = "COLUMN", requires = "reporter", help_heading = "Other layouts")]
    value: Option<String>,
    /// With one row for each measurement: the column that names the cell [default: pair by order]
    #[arg(long, value_name = "COLUMN", requires = "reporter", help_heading = "Other layouts")]
    cell: Option<String>,
    /// Two gene-by-cell tables, matched by their names; gives a result for each gene
    #[arg(long, num_args = 2, value_names = ["A", "B"], action = clap::ArgAction::Set)]
    #[arg(conflicts_with_all = ["data", "columns", "by", "reporter"], help_heading = "Other layouts")]
    matrix: Option<Vec<PathBuf>>,

    /// The sheet of a workbook, by name or number [default: the only one with a table]
    #[arg(long, help_heading = "Reading")]
    sheet: Option<String>,
    /// The line of the header, or 0 for none [default: found]
    #[arg(long, value_name = "LINE", help_heading = "Reading")]
    header: Option<u64>,
    /// The decimal mark; the other mark may then separate thousands [default: found]
    #[arg(long, value_name = "MARK", help_heading = "Reading")]
    decimal: Option<Mark>,

    /// Make the two reporters comparable first, within each group
    #[arg(long, visible_alias = "normalise", value_name = "HOW", default_value = "none")]
    normalize: Normalize,
    /// Add 95% percentile intervals from this many resamples of the cells
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    bootstrap: Option<u32>,
    /// The seed of the bootstrap
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw the cells and the estimates, as FILE.svg or FILE.png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

#[derive(Clone, Copy, ValueEnum)]
enum Normalize {
    None,
    Mean,
    Quantile,
}

#[derive(Clone, Copy, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

fn parse_pair(text: &str) -> Result<[String; 2], &'static str> {
    let names: Vec<_> = text.split(',').map(str::to_owned).collect();
    names.try_into().map_err(|_| "give two names with a comma between them, or two column numbers")
}

impl Estimate {
    pub fn run(&self) -> Outcome<()> {
        let picture = self.plot.as_deref().map(Picture::new).transpose()?;
        if self.plot.is_some() && self.plot == self.destination.output {
            return Err("--plot and --output name the same file".into());
        }
        let dataset = self.read()?;
        let resamples = u64::from(self.bootstrap.unwrap_or(0)) * dataset.group_count() as u64;
        let bar = progress::bar("resampling", resamples);
        let report = dataset.estimate(&|| bar.inc(1));
        bar.finish_and_clear();

        let (format, inputs) = (self.destination.format(), self.inputs());
        if format == Format::Csv {
            report.notes().iter().for_each(|note| anstream::eprintln!("note: {note}"));
        }
        // The picture is saved once the report is known to have a place, so that a failure leaves both as they were.
        let mut drawn = Ok(());
        let written = output::stream(self.destination.output.as_deref(), &inputs, |out| {
            if let Some(Picture { path, render }) = picture {
                drawn = output::save(path, &inputs, |out| out.write_all(&render(&report)));
            }
            if drawn.is_ok() { report.write(format, out) } else { Err(io::ErrorKind::Interrupted.into()) }
        });
        drawn.and(written)
    }

    /// The files that are read, among them the one that standard input may be redirected from.
    fn inputs(&self) -> Vec<PathBuf> {
        let named = self.matrix.clone().unwrap_or_else(|| vec![self.data.clone().unwrap_or("-".into())]);
        named
            .into_iter()
            .map(|path| if path == Path::new("-") { "/dev/stdin".into() } else { path })
            .collect()
    }

    fn read(&self) -> Outcome<Dataset> {
        let (options, analysis) = (self.options(), self.analysis());
        if let Some([a, b]) = self.matrix.as_deref() {
            return Ok(table::read_matrices([open(a)?, open(b)?], &options, analysis)?);
        }
        let input = match &self.data {
            None if io::IsTerminal::is_terminal(&io::stdin()) => {
                return Err("name a table, as in `isserlis estimate cells.csv`, or pipe one in".into());
            }
            data => open(data.as_deref().unwrap_or(Path::new("-")))?,
        };
        let (Some(reporter), Some(value)) = (&self.reporter, &self.value) else {
            return Ok(table::read_cells(input, &options, analysis)?);
        };
        let format = self.cell.iter().fold(LongFormat::new(reporter, value), LongFormat::paired_by);
        Ok(table::read_measurements(input, &format, &options, analysis)?)
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        options.reporters.clone_from(&self.columns);
        options.by.clone_from(&self.by);
        options.sheet.clone_from(&self.sheet);
        options.header = self.header;
        options.decimal = self.decimal.map(|mark| match mark {
            Mark::Point => Decimal::Point,
            Mark::Comma => Decimal::Comma,
        });
        options
    }

    fn analysis(&self) -> Analysis {
        let mut analysis = Analysis::default();
        analysis.normalization = match self.normalize {
            Normalize::None => Normalization::None,
            Normalize::Mean => Normalization::Mean,
            Normalize::Quantile => Normalization::Quantile,
        };
        analysis.bootstrap = self.bootstrap.map(|resamples| Bootstrap::new(resamples, self.seed));
        analysis.keep_for_plot = self.plot.is_some();
        analysis
    }
}

fn open(path: &Path) -> Result<Input<'static>, table::Error> {
    if path == Path::new("-") { Ok(Input::new("<stdin>", io::stdin())) } else { Input::open(path) }
}

/// A picture that was asked for. Its kind is settled before any long work.
struct Picture<'a> {
    path: &'a Path,
    render: fn(&isserlis::noise::Report) -> Vec<u8>,
}

impl<'a> Picture<'a> {
    #[cfg(feature = "plots")]
    fn new(path: &'a Path) -> Outcome<Self> {
        use isserlis::plot::Plot;
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("svg") => Ok(Self { path, render: |report| Plot::new(report).svg().into_bytes() }),
            Some("png") => Ok(Self { path, render: |report| Plot::new(report).png() }),
            _ => Err(format!("--plot {}: the name must end in .svg or .png", path.display()).into()),
        }
    }

    #[cfg(not(feature = "plots"))]
    fn new(_: &'a Path) -> Outcome<Self> {
        Err("--plot needs a build with the feature `plots`".into())
    }
}
