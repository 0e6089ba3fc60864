//! Reads what stands under and over a sum sign.

use itertools::Itertools;

use super::functions::comparison;
use crate::document::bind::lexicon::Lexicon;
use crate::document::parse::{
    Base, Factor, Items, List, Relation, Separator, Term, Tree, atoms, index_name,
};
use crate::engine::model::{Comparison, Condition};
use crate::language::syntax::Name;

#[derive(Default)]
pub(crate) struct Range {
    /// The indices that the sum surely binds, as in `i = 1` or `i, j`.
    pub listed: Vec<String>,
    /// Those that are only compared, as in `i \neq j`. Some of them may name a fixed cell.
    pub compared: Vec<String>,
    pub tests: Vec<Condition<Name>>,
    /// The upper end: a size, or another index.
    pub upper: Option<Tree>,
    /// Where the first index starts, if at a number.
    pub lower: Option<u8>,
}

impl Range {
    pub fn read(sign: &Factor, lexicon: &Lexicon) -> Option<Self> {
        let mut range = Self {
            upper: sign.above.as_deref().cloned(),
            ..Self::default()
        };
        let Some(below) = sign.below.as_deref() else {
            return Some(range);
        };
        let below = parted_by(below, "and");
        for part in below
            .all()
            .split(|separator| !matches!(separator, Separator::Relation(_)))
        {
            range.alternatives(part, lexicon)?;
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

    /// What stands between two commas: tests that may be joined by "or", or the word "distinct".
    fn alternatives(&mut self, part: Items, lexicon: &Lexicon) -> Option<()> {
        match part.only().map(|tree| tree.factors().unwrap_or_default()) {
            Some([]) if part.trees[0].terms.is_empty() => return Some(()),
            Some(
                [
                    Factor {
                        base: Base::Bracket(_, inside),
                        ..
                    },
                ],
            ) => {
                return inside
                    .all()
                    .members()
                    .into_iter()
                    .try_for_each(|inner| self.alternatives(inner, lexicon));
            }
            Some([names @ .., last]) if says(last, "distinct") || says(last, "different") => {
                self.listed.extend(names_in(names)?);
                self.tests.push(Condition::Distinct(
                    self.listed
                        .iter()
                        .map(|index| index.as_str().into())
                        .collect(),
                ));
                return Some(());
            }
            _ => {}
        }
        let whole = List {
            items: part.trees.to_vec(),
            separators: part.separators.to_vec(),
        };
        let mut alternatives = Vec::new();
        for alternative in parted_by(&whole, "or").all().members() {
            let before = self.tests.len();
            self.part(alternative, lexicon)?;
            alternatives.push(self.tests.split_off(before));
        }
        match alternatives.into_iter().exactly_one() {
            Ok(tests) => self.tests.extend(tests),
            Err(several) => self
                .tests
                .push(Condition::Any(several.map(Condition::All).collect())),
        }
        Some(())
    }

    fn part(&mut self, part: Items, lexicon: &Lexicon) -> Option<()> {
        match (part.trees, part.separators) {
            ([only], _) if is_one(only) => Some(()),
            ([only], _) => names_in(only.factors()?).map(|names| self.listed.extend(names)),
            ([index, set], [Separator::Relation(Relation::Member)]) => self.all_cells(index, set),
            ([index, start], [Separator::Relation(Relation::Equal)])
                if self.upper.is_some() || is_one(start) =>
            {
                self.start(index, start)
            }
            _ => self.comparisons(part, lexicon),
        }
    }

    fn comparisons(&mut self, part: Items, lexicon: &Lexicon) -> Option<()> {
        let mut relations: Vec<_> = part
            .separators
            .iter()
            .map(|&separator| comparison(separator))
            .collect::<Option<_>>()?;
        let mut operands = part.trees;
        // `1 \le i < j \le n` binds all that it names.
        let has_start = is_one(&operands[0]) && relations[0] == Comparison::AtMost;
        let is_size = lexicon
            .block_shown(&atoms(operands.last()?).concat())
            .is_some();
        let has_end = (is_size || has_start && operands.len() > 2)
            && relations.last() == Some(&Comparison::AtMost);
        if has_end {
            (self.upper, _) = (operands.split_off_last().cloned(), relations.pop());
        }
        if has_start && !relations.is_empty() {
            (_, _) = (operands.split_off_first(), relations.remove(0));
        }
        if relations.last() == Some(&Comparison::Equal) && is_one(operands.last()?) {
            (_, _) = (operands.split_off_last(), relations.pop());
        }
        let names: Vec<_> = operands
            .iter()
            .map(|operand| index_name(&atoms(operand).concat()))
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
    fn all_cells(&mut self, index: &Tree, set: &Tree) -> Option<()> {
        let [
            Factor {
                base: Base::Bracket(Some(bracket), inside),
                ..
            },
        ] = set.factors()?
        else {
            return None;
        };
        let is_counted = is_one(&inside.items[0]) && inside.items.iter().any(Tree::is_dots);
        (is_counted || *bracket == '[' && inside.items.len() == 1).then_some(())?;
        self.upper = inside.items.last().cloned();
        names_in(index.factors()?).map(|names| self.listed.extend(names))
    }

    /// `i = 1`, `j = i` or `j = i + 1`.
    fn start(&mut self, index: &Tree, start: &Tree) -> Option<()> {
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

fn is_one(tree: &Tree) -> bool {
    atoms(tree) == ["1"]
}

fn says(factor: &Factor, word: &str) -> bool {
    matches!(&factor.base, Base::Remark(own) | Base::Word(own) if own.ends_with(word))
}

/// The list with a comma in the place of each use of this word.
fn parted_by(list: &List, word: &str) -> List {
    let mut parted = List::default();
    for (at, item) in list.items.iter().enumerate() {
        match item.factors() {
            Some(factors) => {
                for (number, part) in factors.split(|factor| says(factor, word)).enumerate() {
                    parted
                        .separators
                        .extend((number > 0).then_some(Separator::Comma));
                    let term = (!part.is_empty()).then(|| Term {
                        sign: None,
                        factors: part.to_vec(),
                    });
                    parted.items.push(Tree {
                        terms: term.into_iter().collect(),
                    });
                }
            }
            None => parted.items.push(item.clone()),
        }
        parted.separators.extend(list.separators.get(at));
    }
    parted
}

/// The indices of `i` or `ij`.
fn names_in(factors: &[Factor]) -> Option<Vec<String>> {
    let mut names = Vec::new();
    for factor in factors {
        matches!(factor.base, Base::Letter(_)).then_some(())?;
        names.push(index_name(&factor.atoms().into_iter().exactly_one().ok()?)?);
    }
    Some(names)
}
