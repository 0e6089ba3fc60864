//! Reads what stands under and over a sum sign.

use itertools::Itertools;

use super::piece::{Node, Piece};
use super::written::{atoms, index_name};
use crate::engine::model::{Comparison, Condition};
use crate::language::syntax::Name;

#[derive(Default)]
pub(super) struct Range<'p> {
    /// The indices that the sum surely binds, as in `i = 1` or `i, j`.
    pub listed: Vec<String>,
    /// Those that are only compared, as in `i \neq j`. Some of them may name a fixed cell.
    pub compared: Vec<String>,
    pub tests: Vec<Condition<Name>>,
    /// The upper end: a size, or another index.
    pub upper: &'p [Piece],
    /// 0, 1 or 2, where the first index starts at a number.
    pub lower: Option<u8>,
}

impl<'p> Range<'p> {
    /// `is_size` tells the atom of a size from that of an index.
    pub fn read(
        below: &'p [Piece],
        upper: &'p [Piece],
        is_size: &impl Fn(&str) -> bool,
    ) -> Option<Self> {
        let mut range = Self {
            upper,
            ..Self::default()
        };
        let says = |piece: &Piece, word: &str| matches!(&piece.node, Node::Remark(own) | Node::Word(own) if own.ends_with(word));
        let is_separator = |piece: &Piece| {
            piece.is_any(",;:|") || matches!(piece.node, Node::Row) || says(piece, "and")
        };
        for part in below.split(is_separator).filter(|part| !part.is_empty()) {
            let part = match part {
                [
                    Piece {
                        node: Node::Group(_, inside),
                        ..
                    },
                ] => inside,
                _ => part,
            };
            if let [names @ .., last] = part
                && (says(last, "distinct") || says(last, "different"))
            {
                range.listed.extend(names_in(names)?);
                range.tests.push(Condition::Distinct(
                    range
                        .listed
                        .iter()
                        .map(|index| index.as_str().into())
                        .collect(),
                ));
                continue;
            }
            let mut alternatives = Vec::new();
            for alternative in part.split(|piece| says(piece, "or")) {
                let before = range.tests.len();
                range.part(alternative, is_size)?;
                alternatives.push(range.tests.split_off(before));
            }
            match alternatives.into_iter().exactly_one() {
                Ok(tests) => range.tests.extend(tests),
                Err(several) => range
                    .tests
                    .push(Condition::Any(several.map(Condition::All).collect())),
            }
        }
        range.listed = range.listed.into_iter().unique().collect();
        range.compared = range
            .compared
            .into_iter()
            .unique()
            .filter(|index| !range.listed.contains(index))
            .collect();
        Some(range)
    }

    fn part(&mut self, part: &'p [Piece], is_size: &impl Fn(&str) -> bool) -> Option<()> {
        if let [index, among, set] = part
            && among.is('∈')
        {
            return self.all_cells(index, set);
        }
        let mut operands = part.split(Piece::is_relation).collect_vec();
        let mut relations = part
            .iter()
            .filter(|piece| piece.is_relation())
            .map(comparison)
            .collect::<Option<Vec<_>>>()?;
        let text = |operand: &[Piece]| atoms(operand).concat();
        match (&operands[..], &relations[..]) {
            ([only], _) if text(only) == "1" => return Some(()),
            ([only], _) => return names_in(only).map(|names| self.listed.extend(names)),
            ([index, start], [Comparison::Equal])
                if !self.upper.is_empty() || text(start) == "1" =>
            {
                return self.start(index, start);
            }
            _ => {}
        }
        // `1 \le i < j \le n` binds all that it names.
        let has_start = text(operands[0]) == "1" && relations[0] == Comparison::AtMost;
        let has_end =
            is_size(&text(operands.last()?)) && relations.last() == Some(&Comparison::AtMost);
        if has_end {
            (self.upper, _) = (operands.pop()?, relations.pop());
        }
        if has_start && !relations.is_empty() {
            (_, _) = (operands.remove(0), relations.remove(0));
        }
        // So does `i \neq j = 1`.
        let starts_at_one =
            relations.last() == Some(&Comparison::Equal) && text(operands.last()?) == "1";
        if starts_at_one {
            (_, _) = (operands.pop(), relations.pop());
        }
        let names: Vec<String> = operands
            .iter()
            .map(|operand| index_name(&text(operand)))
            .collect::<Option<_>>()?;
        let letters = names
            .iter()
            .filter(|name| !name.starts_with(char::is_numeric))
            .cloned();
        if has_start || has_end {
            &mut self.listed
        } else {
            &mut self.compared
        }
        .extend(letters);
        let names = names
            .iter()
            .map(|name| Name::from(name.as_str()))
            .collect_vec();
        if names.len() > 2
            && relations
                .iter()
                .all(|relation| *relation == Comparison::Unequal)
        {
            self.tests.push(Condition::Distinct(names));
        } else {
            let pairs = names.into_iter().tuple_windows().zip(relations);
            self.tests.extend(
                pairs.map(|((left, right), relation)| Condition::Compare(left, relation, right)),
            );
        }
        Some(())
    }

    /// `i \in [n]` or `i \in \{1, \dots, n\}`.
    fn all_cells(&mut self, index: &Piece, set: &'p Piece) -> Option<()> {
        let Node::Group(Some(bracket), inside) = &set.node else {
            return None;
        };
        let is_counted = atoms(inside).first()? == "1" && inside.iter().any(|piece| piece.is('…'));
        (is_counted || *bracket == '[' && inside.len() == 1).then_some(())?;
        self.upper = inside.rsplit(|piece| piece.is_any(",…")).next()?;
        names_in(std::slice::from_ref(index)).map(|names| self.listed.extend(names))
    }

    /// `i = 1`, `j = i` or `j = i + 1`.
    fn start(&mut self, index: &[Piece], start: &[Piece]) -> Option<()> {
        let (index, start) = (index_name(&atoms(index).concat())?, atoms(start).concat());
        if let Ok(number) = start.parse() {
            self.lower = Some(number);
        } else {
            let after = start.strip_suffix("+1");
            let relation = if after.is_some() {
                Comparison::Greater
            } else {
                Comparison::AtLeast
            };
            let other = index_name(after.unwrap_or(&start))?;
            self.tests.push(Condition::Compare(
                index.as_str().into(),
                relation,
                other.as_str().into(),
            ));
        }
        self.listed.push(index);
        Some(())
    }
}

/// The indices of `i`, `ij` or `(i, j)`.
fn names_in(pieces: &[Piece]) -> Option<Vec<String>> {
    let is_letter = |name: &String| !name.starts_with(char::is_numeric);
    let is_plain = !pieces
        .iter()
        .any(|piece| matches!(piece.node, Node::Word(_) | Node::Remark(_)));
    atoms(pieces)
        .iter()
        .map(|atom| index_name(atom).filter(is_letter).filter(|_| is_plain))
        .collect()
}

fn comparison(relation: &Piece) -> Option<Comparison> {
    "=≠<>≤≥"
        .chars()
        .zip(Comparison::ALL)
        .find(|(mark, _)| relation.is(*mark))
        .map(|(_, comparison)| comparison)
}
