//! The columns of a table, and choosing among them.

use itertools::Itertools;

use super::error::{Cause, Excerpt, Listing};
use super::field::{self, Content};
use super::preview::PreviewRow;

/// What people and programs call a column that numbers the rows, without case or punctuation.
const IDENTIFIERS: &str = "id index idx row rowid no nr number cell cellid cellno cellnumber cellindex objectnumber unnamed0";

/// A column, with what its first rows hold.
pub(super) struct Column {
    position: usize,
    /// `None` if the table has no header.
    header: Option<String>,
    numbers: usize,
    fractions: usize,
    texts: usize,
    different_texts: usize,
}

impl Column {
    pub fn new(position: usize, header: Option<String>, rows: &[&PreviewRow<'_>]) -> Self {
        let (mut numbers, mut fractions, mut texts) = (0, 0, Vec::new());
        for row in rows {
            let content = row.content(position);
            numbers += usize::from(content.is_number());
            fractions += usize::from(content.is_fraction());
            if content == Content::Text {
                texts.push(row.fields[position]);
            }
        }
        Self {
            position,
            header,
            numbers,
            fractions,
            texts: texts.len(),
            different_texts: texts.iter().unique().count(),
        }
    }

    pub fn name(&self) -> String {
        let header = self.header.clone().filter(|header| !header.is_empty());
        header.unwrap_or_else(|| format!("column {}", self.position + 1))
    }

    pub fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.texts
    }

    pub fn is_text(&self) -> bool {
        self.texts > 0 && self.numbers == 0
    }

    /// Whether it has a few names that recur, as a column of strains has.
    pub fn is_category(&self) -> bool {
        self.is_text() && (2..=self.texts / 2).contains(&self.different_texts)
    }

    pub fn is_unnamed(&self) -> bool {
        self.header.as_deref() == Some("")
    }

    fn is_identifier(&self) -> bool {
        let Some(name) = self.header.as_deref().map(field::skeleton) else {
            return false;
        };
        (name.is_empty() || IDENTIFIERS.split(' ').contains(&&*name)) && self.fractions == 0
    }
}

pub(super) struct Columns(Vec<Column>);

impl std::ops::Deref for Columns {
    type Target = [Column];

    fn deref(&self) -> &[Column] {
        &self.0
    }
}

impl Columns {
    pub fn new(columns: Vec<Column>) -> Self {
        Self(columns)
    }

    /// The position of the column that `flag` names, by its header or else by its number.
    pub fn find(&self, flag: &'static str, wanted: &str) -> Result<usize, Cause> {
        let names = self.iter().map(Column::name).collect_vec();
        let name = Excerpt::of(wanted);
        match field::matching(wanted, &names)[..] {
            [found] => Ok(found),
            [] => match wanted.trim().parse::<usize>() {
                Ok(number) if (1..=names.len()).contains(&number) => Ok(number - 1),
                _ => Err(Cause::UnknownColumn {
                    flag,
                    name,
                    columns: Listing::of(names),
                }),
            },
            _ => Err(Cause::RepeatedColumn { flag, name }),
        }
    }

    pub fn find_optional(
        &self,
        flag: &'static str,
        wanted: Option<&str>,
    ) -> Result<Option<usize>, Cause> {
        wanted.map(|wanted| self.find(flag, wanted)).transpose()
    }

    /// The two columns of measurements, if there are just two besides `taken` and the row numbers.
    pub fn only_pair(&self, taken: Option<usize>) -> Result<[usize; 2], Cause> {
        let free = self
            .iter()
            .filter(|column| Some(column.position) != taken && !column.is_identifier());
        let mut found = free
            .clone()
            .filter(|column| column.is_numeric())
            .collect_vec();
        if found.iter().filter(|column| !column.is_unnamed()).count() == 2 {
            // What has no name beside two named columns is a remark or a calculation.
            found.retain(|column| !column.is_unnamed());
        } else if found.len() < 2 {
            // A reporter may be missing throughout, or be spoilt by text that deserves its own message.
            found = free.filter(|column| !column.is_text()).collect();
        }
        match found[..] {
            [c, y] => Ok([c.position, y.position]),
            [] | [_] => Err(Cause::TooFewColumns(Listing::of(
                self.iter().map(Column::name),
            ))),
            _ => Err(Cause::WhichColumns(Listing::of(
                found.into_iter().map(Column::name),
            ))),
        }
    }

    /// A note on a column, other than those `used`, that seems to divide the rows into groups.
    pub fn note_pooling(&self, used: &[usize]) -> Option<String> {
        let column = self
            .iter()
            .find(|column| column.is_category() && !used.contains(&column.position))?;
        Some(format!(
            "The rows are pooled over the column {}, whose differences count as extrinsic noise; \
             --by keeps them apart.",
            Excerpt::of(&column.name())
        ))
    }

    pub fn check_distinct(&self, chosen: impl IntoIterator<Item = usize>) -> Result<(), Cause> {
        match chosen.into_iter().duplicates().next() {
            Some(twice) => Err(Cause::ColumnUsedTwice(Excerpt::of(&self[twice].name()))),
            None => Ok(()),
        }
    }
}
