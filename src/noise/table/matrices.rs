//! Two gene-by-cell tables, one for each reporter or allele.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use super::error::{Cause, Error, Excerpt, Fault, Listing};
use super::input::{Input, Stream};
use super::layout::Header;
use super::names::Names;
use super::scan::Table;
use super::{Options, field, hold};
use crate::noise::{Analysis, Dataset, Grouping, Origin, Sample};

/// The first table is held in memory, and the second is streamed past it.
pub(super) fn read(
    inputs: [Input<'_>; 2],
    options: &Options,
    analysis: Analysis,
) -> Result<Dataset, Error> {
    let [
        Input {
            name: first,
            bytes: first_bytes,
        },
        Input {
            name: second,
            bytes: second_bytes,
        },
    ] = inputs;
    let a = Matrix::open(first_bytes, options).map_err(|fault| fault.in_file(&first))?;
    let b = Matrix::open(second_bytes, options).map_err(|fault| fault.in_file(&second))?;
    let mut notes = Vec::new();

    let cells = pair_up(&a.cells, &b.cells);
    if cells.is_empty() {
        return Err(nothing_shared("cell", &first, &second));
    }
    let (in_a, in_b): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    notes.extend(left_out("cells", &first, &a.cells_besides(&in_a)));
    notes.extend(left_out("cells", &second, &b.cells_besides(&in_b)));

    let (mut genes, mut waiting, mut held) = (Names::default(), Vec::new(), 0);
    let read = a.scan(&in_a, &mut genes, |_, values| {
        let row = SparseRow::new(values);
        let size = if analysis.needs_every_cell() {
            values.len()
        } else {
            row.size()
        };
        waiting.push(row);
        hold(&mut held, size)
    });
    notes.extend(
        read.map_err(|fault| fault.in_file(&first))?
            .into_iter()
            .map(|note| format!("{first}: {note}")),
    );

    let in_first = waiting.len();
    let mut samples = vec![None; in_first];
    let read = b.scan(&in_b, &mut genes, |gene, values| {
        if gene < in_first {
            let sample = samples[gene].insert(Sample::new(analysis.for_gene()));
            std::mem::take(&mut waiting[gene])
                .unpack()
                .zip(values)
                .for_each(|(c, &y)| sample.push(c, y));
        }
        Ok(())
    });
    notes.extend(
        read.map_err(|fault| fault.in_file(&second))?
            .into_iter()
            .map(|note| format!("{second}: {note}")),
    );

    let mut names = genes.into_vec();
    let only_second = names.split_off(in_first);
    let (mut groups, mut only_first) = (Vec::new(), Vec::new());
    for (name, sample) in names.into_iter().zip(samples) {
        match sample {
            Some(sample) => groups.push((name, sample)),
            None => only_first.push(name),
        }
    }
    if groups.is_empty() {
        return Err(nothing_shared("gene", &first, &second));
    }
    notes.extend(left_out("genes", &first, &only_first));
    notes.extend(left_out("genes", &second, &only_second));
    Ok(Dataset {
        origin: Origin {
            title: None,
            reporters: [first, second],
            grouping: Grouping::Genes,
            notes,
        },
        groups,
    })
}

fn nothing_shared(kind: &'static str, first: &str, second: &str) -> Error {
    Fault::from(Cause::NothingShared(kind, first.to_owned())).in_file(second)
}

/// A row without its zeros, which make up most of a table of single cells.
#[derive(Default)]
struct SparseRow {
    /// A bit for each cell, set if its value is among `others`.
    masks: Vec<u64>,
    others: Vec<f64>,
}

impl SparseRow {
    fn new(values: &[f64]) -> Self {
        let mut others = values
            .iter()
            .copied()
            .filter(|&value| value != 0.0)
            .collect_vec();
        others.shrink_to_fit();
        Self {
            masks: values.chunks(64).map(Self::mask).collect(),
            others,
        }
    }

    fn mask(values: &[f64]) -> u64 {
        values
            .iter()
            .rfold(0, |mask, &value| mask << 1 | u64::from(value != 0.0))
    }

    /// The room it takes, counted in values.
    fn size(&self) -> usize {
        self.masks.len() + self.others.len()
    }

    /// The values, followed by up to 63 zeros.
    fn unpack(self) -> impl Iterator<Item = f64> {
        let mut others = self.others.into_iter();
        let bits = self
            .masks
            .into_iter()
            .flat_map(|mask| (0..64).map(move |k| mask >> k & 1 == 1));
        bits.map_while(move |is_other| if is_other { others.next() } else { Some(0.0) })
    }
}

/// The positions in each list of the names that both have, in any letter case if that is unambiguous.
fn pair_up(a: &[String], b: &[String]) -> Vec<(usize, usize)> {
    let ignore_case = [a, b]
        .iter()
        .all(|names| names.iter().map(|name| field::fold(name)).all_unique());
    let positions: HashMap<_, _> = b
        .iter()
        .map(|name| field::key(name, ignore_case))
        .zip(0..)
        .collect();
    a.iter()
        .enumerate()
        .filter_map(|(k, name)| Some((k, *positions.get(&field::key(name, ignore_case))?)))
        .collect()
}

fn left_out(kind: &str, file: &str, names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| {
        format!(
            "Left out the {kind} that only {file} has: {}.",
            Listing::of(names)
        )
    })
}

struct Matrix<'a> {
    table: Table<'a>,
    /// The column of the genes' names.
    genes: usize,
    /// The column and the name of each cell.
    columns: Vec<usize>,
    cells: Vec<String>,
}

impl<'a> Matrix<'a> {
    fn open(bytes: Stream<'a>, options: &Options) -> Result<Self, Fault> {
        let mut table = Table::open(bytes, Header::Required, options)?;
        let all = &table.layout.columns;
        // The genes' names are text at either end, or else the first column, as Entrez numbers are.
        let texts = (0..all.len()).filter(|&k| all[k].is_text()).collect_vec();
        let genes = match texts.first() {
            Some(&k) if all[..k].iter().all(|column| column.is_unnamed()) || k + 1 == all.len() => {
                k
            }
            _ => 0,
        };
        let annotations = texts
            .iter()
            .filter(|&&k| k != genes)
            .map(|&k| &all[k])
            .collect_vec();
        let columns = (0..all.len())
            .filter(|&k| k != genes && !all[k].is_text() && !all[k].is_unnamed())
            .collect_vec();
        let cells = columns.iter().map(|&k| all[k].name()).collect_vec();
        if let Some(twice) = cells.iter().duplicates().next() {
            return Err(Cause::RepeatedName("cell", Excerpt::of(twice)).into());
        }
        if !annotations.is_empty() {
            let names = Listing::of(annotations.iter().map(|column| column.name()));
            table
                .layout
                .notes
                .push(format!("Skipped the columns of text: {names}."));
        }
        Ok(Self {
            table,
            genes,
            columns,
            cells,
        })
    }

    /// The names of the cells that are not at these positions.
    fn cells_besides(&self, positions: &[usize]) -> Vec<String> {
        let positions: HashSet<_> = positions.iter().collect();
        let others = (0..self.cells.len()).filter(|k| !positions.contains(k));
        others.map(|k| self.cells[k].clone()).collect()
    }

    /// Visits each gene's number in `genes` and its values in the given cells.
    fn scan(
        self,
        cells: &[usize],
        genes: &mut Names,
        mut visit: impl FnMut(usize, &[f64]) -> Result<(), Cause> + Send,
    ) -> Result<Vec<String>, Fault> {
        let columns = cells.iter().map(|&cell| self.columns[cell]).collect_vec();
        let heading = self.table.layout.columns[self.genes].name();
        let mut seen = HashSet::new();
        self.table.scan(&[self.genes], &columns, |row| {
            let name = field::name(row.label(0));
            if name.is_empty() {
                return Err(Cause::Unnamed(Excerpt::of(&heading)));
            }
            match genes.group(row.label(0))? {
                gene if seen.insert(gene) => visit(gene, row.numbers),
                _ => Err(Cause::RepeatedName("gene", Excerpt::of(&name))),
            }
        })
    }
}
