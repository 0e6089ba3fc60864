//! Which of a chain's free indices may be one cell. Without a word from the text, all differ.

use itertools::Itertools;

use super::phrases::{Cue, has_cue};
use crate::document::parse::{
    Base, Chain, Factor, Item, Items, List, Origin, Relation, Separator, Text, Tree, atoms,
    index_name,
};

/// Pairs of indices that are one cell: the one that is kept, and the other.
pub(crate) type Coincidence = Vec<(String, String)>;

/// The most pairs of indices whose coincidences are tried.
const PAIRS: usize = 4;

/// `i = j`, or `(i, j) \neq (k, l)`.
#[derive(Clone, PartialEq)]
struct Test {
    pairs: Coincidence,
    is_equal: bool,
}

/// The cases that a chain speaks of.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// The one with the fewest coincidences.
    pub main: Coincidence,
    pub others: Vec<Coincidence>,
    /// Whether a condition beside the chain was read.
    pub is_stated: bool,
}

impl Cells {
    pub fn of(text: &Text, chain: &Chain, free: &[String]) -> Self {
        if let Origin::Case { condition, earlier } = &chain.origin {
            return Self::of_case(condition.as_ref(), earlier, free).unwrap_or_default();
        }
        let items = &text.sentences[chain.sentence].items;
        let is_one_row = chain
            .signs
            .iter()
            .map(|sign| (sign.sentence, sign.position))
            .all_equal();
        let after = if is_one_row {
            text.after_step(chain, 0)
        } else {
            &[]
        };
        let before = &items[..chain.position];
        if has_cue(before, Cue::EqualOrNot) || has_cue(after, Cue::EqualOrNot) {
            return Self::any(free);
        }
        let tests = match (leading_tests(text, before), trailing_tests(text, after)) {
            (tests, none) | (none, tests) if none.is_empty() => tests,
            _ => return Self::default(),
        };
        if tests.is_empty() && (is_said_for_all(before, free) || is_said_for_all(after, free)) {
            return Self::any(free);
        }
        Self::meeting(&tests, free).unwrap_or_default()
    }

    fn of_case(
        condition: Option<&List>,
        earlier: &[Option<List>],
        free: &[String],
    ) -> Option<Self> {
        if earlier.is_empty() {
            return Self::meeting(&tests_in(condition?.all())?, free);
        }
        let mut tests = Vec::new();
        for condition in earlier {
            let own = tests_in(condition.as_ref()?.all())?;
            // The opposite of several equalities is that not all of them are met.
            let is_equal = own.iter().all(|test| test.is_equal);
            (is_equal || own.len() == 1).then_some(())?;
            tests.push(Test {
                pairs: own.into_iter().flat_map(|test| test.pairs).collect(),
                is_equal: !is_equal,
            });
        }
        Self::meeting(&tests, free)
    }

    /// Any two of the indices may be equal.
    fn any(free: &[String]) -> Self {
        let pairs = free.iter().cloned().tuple_combinations().take(PAIRS);
        Self {
            others: pairs.powerset().skip(1).collect(),
            ..Self::default()
        }
    }

    fn meeting(tests: &[Test], free: &[String]) -> Option<Self> {
        let pairs = tests
            .iter()
            .flat_map(|test| test.pairs.clone())
            .unique()
            .collect_vec();
        let is_about_these = pairs
            .iter()
            .all(|(kept, other)| free.contains(kept) && free.contains(other));
        (is_about_these && (1..=PAIRS).contains(&pairs.len())).then_some(())?;
        let mut cases = pairs
            .into_iter()
            .powerset()
            .filter(|case| tests.iter().all(|test| test.is_met_in(case)));
        Some(Self {
            main: cases.next()?,
            others: cases.collect(),
            is_stated: true,
        })
    }
}

impl Test {
    fn is_met_in(&self, case: &Coincidence) -> bool {
        self.pairs.iter().all(|pair| case.contains(pair)) == self.is_equal
    }

    fn new(left: &Tree, relation: Relation, right: &Tree) -> Option<Self> {
        matches!(
            relation,
            Relation::Equal | Relation::Unequal | Relation::Less | Relation::Greater
        )
        .then_some(())?;
        let (left, right) = (indices(left)?, indices(right)?);
        let ordered = |(a, b): (String, String)| if a < b { (a, b) } else { (b, a) };
        (left.len() == right.len()).then(|| Self {
            pairs: left.into_iter().zip(right).map(ordered).collect(),
            is_equal: relation == Relation::Equal,
        })
    }

    fn of(chain: &Chain) -> Option<Self> {
        let [left, right] = &chain.sides[..] else {
            return None;
        };
        Self::new(left.tree()?, chain.relation(), right.tree()?)
    }
}

/// The indices of `i`, `j'` or `(i, j)`.
fn indices(tree: &Tree) -> Option<Vec<String>> {
    if let [
        Factor {
            base: Base::Bracket(Some('('), inside),
            ..
        },
    ] = tree.factors()?
    {
        return inside
            .items
            .iter()
            .map(|item| indices(item)?.into_iter().exactly_one().ok())
            .collect();
    }
    let name = index_name(&atoms(tree).into_iter().exactly_one().ok()?)?;
    name.starts_with(|c: char| c.is_ascii_lowercase())
        .then(|| vec![name])
}

/// The two indices of a chain such as `i = j`, if it says no more.
pub(crate) fn is_index_condition(chain: &Chain) -> Option<Coincidence> {
    Test::of(chain)
        .filter(|test| test.is_equal)
        .map(|test| test.pairs)
}

fn tests_in(condition: Items) -> Option<Vec<Test>> {
    let mut tests = Vec::new();
    for member in condition.members() {
        let ([left, right], [Separator::Relation(relation)]) = (member.trees, member.separators)
        else {
            return None;
        };
        tests.push(Test::new(left, *relation, right)?);
    }
    Some(tests)
}

/// The tests of "... if i = j and k \neq l".
fn trailing_tests(text: &Text, after: &[Item]) -> Vec<Test> {
    let mut tests = Vec::new();
    for (at, item) in after.iter().enumerate() {
        let is_filler =
            Cue::For.starts(&after[at..]).is_some() || Cue::Every.starts(&after[at..]).is_some();
        match item {
            Item::Chain(chain) => match Test::of(&text.chains[*chain]) {
                Some(test) => tests.push(test),
                None => break,
            },
            Item::Mark(',' | '&' | '(') => {}
            Item::Word(word)
                if if tests.is_empty() {
                    is_filler
                } else {
                    &**word == "and"
                } => {}
            _ => break,
        }
    }
    tests
}

/// The tests of "For i = j, ...", unless they follow another formula and so may be that one's.
fn leading_tests(text: &Text, before: &[Item]) -> Vec<Test> {
    let mut tests = Vec::new();
    for (at, item) in before.iter().enumerate().rev() {
        let Item::Chain(chain) = item else {
            continue;
        };
        match Test::of(&text.chains[*chain]) {
            Some(test) => tests.push(test),
            None if trailing_tests(text, &before[at + 1..]).is_empty() => break,
            None => return Vec::new(),
        }
    }
    // "For i = j and for i \neq j" gives two cases, and not one.
    if tests.iter().map(|test| &test.pairs).all_unique() {
        tests
    } else {
        Vec::new()
    }
}

/// Whether "for all i, j" stands among the items, with no word such as "distinct".
fn is_said_for_all(items: &[Item], free: &[String]) -> bool {
    (0..items.len()).any(|at| {
        let Some(length) = Cue::Every.starts(&items[at..]) else {
            return false;
        };
        let listed = items[at + length..].iter().take_while(|item| {
            matches!(item, Item::Symbols(_) | Item::Mark(',')) || item.word() == Some("and")
        });
        let named = listed.filter_map(|item| match item {
            Item::Symbols(side) => indices(side.tree()?),
            _ => None,
        });
        named.flatten().filter(|index| free.contains(index)).count() > 1
    })
}
