//! Tables with one row for each measurement.

use itertools::Itertools;

use super::error::{Cause, Excerpt, Fault, Listing};
use super::input::Stream;
use super::layout::Header;
use super::names::Names;
use super::scan::Table;
use super::{Options, field, hold};
use crate::noise::{Analysis, Dataset, Grouping, Origin, Sample};

/// The columns of a table with one row for each measurement.
#[derive(Clone, Debug)]
pub struct LongFormat {
    /// The column that says which reporter was measured.
    pub reporter: String,
    /// The column of the measurement.
    pub value: String,
    /// The column that identifies the cell within its group. Without it, the kth row of one reporter in a
    /// group is paired with the kth row of the other.
    pub cell: Option<String>,
}

struct Measurement {
    line: u64,
    reporter: usize,
    cell: usize,
    value: f64,
}

pub(super) fn read(
    file: &str,
    bytes: Stream<'_>,
    format: &LongFormat,
    options: &Options,
    analysis: Analysis,
) -> Result<Dataset, Fault> {
    let wanted = [&format.reporter, &format.value]
        .into_iter()
        .chain(&format.cell)
        .chain(&options.by);
    let table = Table::open(
        bytes,
        Header::Optional(&wanted.map(String::as_str).collect_vec()),
        options,
    )?;
    let columns = &table.layout.columns;
    let reporter = columns.find("--reporter", &format.reporter)?;
    let value = columns.find("--value", &format.value)?;
    let cell = columns.find_optional("--cell", format.cell.as_deref())?;
    let by = columns.find_optional("--by", options.by.as_deref())?;
    let labels = [reporter].into_iter().chain(cell).chain(by).collect_vec();
    columns.check_distinct(labels.iter().copied().chain([value]))?;
    let grouping = by.map_or(Grouping::None, |by| Grouping::Column(columns[by].name()));
    let required = [reporter]
        .into_iter()
        .chain(cell)
        .map(|column| columns[column].name())
        .collect_vec();
    let pooling = columns.note_pooling(&labels).filter(|_| by.is_none());
    let title = Some(table.title(file));

    let [mut reporters, mut cells, mut groups] = <[Names; 3]>::default();
    let (mut rows, mut held) = (Vec::<Vec<Measurement>>::new(), 0);
    let mut notes = table.scan(&labels, &[value], |row| {
        if let Some(k) = (0..required.len()).find(|&k| row.label(k).is_empty()) {
            return Err(Cause::Unnamed(Excerpt::of(&required[k])));
        }
        hold(&mut held, size_of::<Measurement>() / size_of::<f64>())?;
        let group = if by.is_some() {
            groups.group(row.label(labels.len() - 1))?
        } else {
            0
        };
        if group == rows.len() {
            rows.push(Vec::new());
        }
        let cell = if cell.is_some() {
            cells.number(row.label(1))?
        } else {
            0
        };
        let reporter = reporters.number(row.label(0))?;
        rows[group].push(Measurement {
            line: row.line,
            reporter,
            cell,
            value: row.numbers[0],
        });
        Ok(())
    })?;

    let reporters = Reporters::choose(reporters.into_vec(), options.reporters.as_ref())?;
    let names = if by.is_some() {
        groups.into_groups(&mut notes)
    } else {
        vec![String::new()]
    };
    let cells = cells.into_vec();
    notes.extend(pooling);
    if cell.is_none() {
        notes.push(
            "The reporters are paired by the order of their rows; --cell COLUMN pairs by name."
                .to_owned(),
        );
    }
    let mut samples = Vec::new();
    for (name, rows) in names.into_iter().zip(rows) {
        let pairs = match cell {
            Some(_) => reporters.pair_by_cell(rows, &cells)?,
            None => reporters.pair_by_order(&rows, by.map(|_| name.as_str()))?,
        };
        let mut sample = Sample::new(analysis.for_group(samples.len()));
        pairs.into_iter().for_each(|[c, y]| sample.push(c, y));
        samples.push((name, sample));
    }
    Ok(Dataset {
        origin: Origin {
            title,
            reporters: reporters.names,
            grouping,
            notes,
        },
        groups: samples,
    })
}

struct Reporters {
    names: [String; 2],
    /// For each spelling in the table, which of the two it is, if either.
    sides: Vec<Option<usize>>,
}

impl Reporters {
    fn choose(spellings: Vec<String>, wanted: Option<&[String; 2]>) -> Result<Self, Cause> {
        // `CFP` and `cfp` are one reporter, unless letter case is all that tells the two apart, as in `A`, `a`.
        let ignore_case = match wanted {
            Some([c, y]) => field::fold(c) != field::fold(y),
            None => spellings.len() != 2,
        };
        let distinct = spellings
            .iter()
            .unique_by(|name| field::key(name, ignore_case))
            .cloned()
            .collect_vec();
        let names = match (wanted, &distinct[..]) {
            (Some([c, y]), _) => [Self::find(c, &distinct)?, Self::find(y, &distinct)?],
            (None, [c, y]) => [c.clone(), y.clone()],
            (None, _) => return Err(Cause::WhichReporters(Listing::of(&distinct))),
        };
        if names[0] == names[1] {
            return Err(Cause::ColumnUsedTwice(Excerpt::of(&names[0])));
        }
        let keys = names.each_ref().map(|name| field::key(name, ignore_case));
        let sides = spellings
            .iter()
            .map(|spelling| field::key(spelling, ignore_case))
            .map(|own| keys.iter().position(|key| *key == own));
        Ok(Self {
            sides: sides.collect(),
            names,
        })
    }

    fn find(wanted: &str, names: &[String]) -> Result<String, Cause> {
        match field::matching(wanted, names)[..] {
            [found] => Ok(names[found].clone()),
            _ => Err(Cause::UnknownReporter(
                Excerpt::of(wanted),
                Listing::of(names),
            )),
        }
    }

    fn pair_by_order(
        &self,
        rows: &[Measurement],
        group: Option<&str>,
    ) -> Result<Vec<[f64; 2]>, Fault> {
        let [c, y] = [0, 1].map(|side| {
            rows.iter()
                .filter(|row| self.sides[row.reporter] == Some(side))
                .collect_vec()
        });
        if let Some(unpaired) = c.get(y.len()).or(y.get(c.len())) {
            let within = group.map_or_else(String::new, |group| {
                format!(" in group {}", Excerpt::of(group))
            });
            return Err(Cause::Unpaired {
                counts: [c.len(), y.len()],
                within,
            }
            .at(unpaired.line));
        }
        Ok(c.iter().zip(y).map(|(c, y)| [c.value, y.value]).collect())
    }

    fn pair_by_cell(
        &self,
        mut rows: Vec<Measurement>,
        cells: &[String],
    ) -> Result<Vec<[f64; 2]>, Fault> {
        rows.sort_by_key(|row| row.cell);
        rows.chunk_by(|a, b| a.cell == b.cell)
            .map(|rows| self.pair_of_cell(rows, cells))
            .collect()
    }

    /// The values in the rows of one cell. A reporter that it lacks is missing.
    fn pair_of_cell(&self, rows: &[Measurement], cells: &[String]) -> Result<[f64; 2], Fault> {
        let mut values = [None; 2];
        for row in rows {
            if let Some(side) = self.sides[row.reporter]
                && values[side].replace(row.value).is_some()
            {
                let (cell, reporter) = (
                    Excerpt::of(&cells[row.cell]),
                    Excerpt::of(&self.names[side]),
                );
                return Err(Cause::MeasuredTwice { cell, reporter }.at(row.line));
            }
        }
        Ok(values.map(|value| value.unwrap_or(f64::NAN)))
    }
}
