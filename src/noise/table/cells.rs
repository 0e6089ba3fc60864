//! Tables with one row for each cell.

use super::error::{Cause, Excerpt, Fault};
use super::input::Stream;
use super::layout::Header;
use super::names::Names;
use super::scan::Table;
use super::{Options, field, hold};
use crate::noise::{Analysis, Dataset, Grouping, Origin, Sample};

/// What spreadsheets call a row that is computed from the others.
const SUMMARIES: [&str; 7] = ["total", "sum", "mean", "average", "median", "sd", "stdev"];

pub(super) fn read(
    file: &str,
    bytes: Stream<'_>,
    options: &Options,
    analysis: Analysis,
) -> Result<Dataset, Fault> {
    let wanted: Vec<_> = options
        .reporters
        .iter()
        .flatten()
        .chain(&options.by)
        .map(String::as_str)
        .collect();
    let table = Table::open(bytes, Header::Optional(&wanted), options)?;
    let columns = &table.layout.columns;
    let by = columns.find_optional("--by", options.by.as_deref())?;
    let pair = match &options.reporters {
        Some([c, y]) => [columns.find("--columns", c)?, columns.find("--columns", y)?],
        None => columns.only_pair(by)?,
    };
    columns.check_distinct(pair.into_iter().chain(by))?;
    let reporters = pair.map(|column| columns[column].name());
    let grouping = by.map_or(Grouping::None, |by| Grouping::Column(columns[by].name()));
    let pooling = columns.note_pooling(&pair).filter(|_| by.is_none());
    let title = Some(table.title(file));
    let row_names = Some(0).filter(|first| !pair.contains(first) && by != Some(*first));

    let (mut groups, mut samples) = (Names::default(), Vec::new());
    let (mut held, mut summary) = (0, None);
    let labels: Vec<_> = by.into_iter().chain(row_names).collect();
    let mut notes = table.scan(&labels, &pair, |row| {
        let group = if by.is_some() {
            groups.group(row.label(0))?
        } else {
            0
        };
        if group == samples.len() {
            samples.push(Sample::new(analysis.for_group(group)));
        }
        if analysis.needs_every_cell() {
            hold(&mut held, 2)?;
        }
        if let Some(name) = row_names.map(|_| row.label(labels.len() - 1))
            && SUMMARIES
                .iter()
                .any(|summary| name.eq_ignore_ascii_case(summary.as_bytes()))
        {
            summary.get_or_insert_with(|| (row.line, Excerpt::of(&field::name(name))));
        }
        samples[group].push(row.numbers[0], row.numbers[1]);
        Ok::<(), Cause>(())
    })?;
    notes.extend(pooling);
    if let Some((line, name)) = summary {
        notes.push(format!(
            "Line {line}, {name}, is counted as a cell: remove it if it summarises the others."
        ));
    }
    let names = if by.is_some() {
        groups.into_groups(&mut notes)
    } else {
        vec![String::new()]
    };
    let groups = names.into_iter().zip(samples).collect();
    Ok(Dataset {
        origin: Origin {
            title,
            reporters,
            grouping,
            notes,
        },
        groups,
    })
}
