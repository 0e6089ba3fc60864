//! Makes chains of the runs: each stretch of equalities, each other relation, and each row of `cases`.

use std::rc::Rc;

use super::brackets::pairings;
use super::grammar;
use super::piece::{self, Node, Piece, Relation};
use super::prose::{Item, Sentence};
use super::rows;
use super::runs::{Run, Splitter};
use super::tree::{Factor, List, Tree};
use crate::base::limits::SIDE_PIECES;
use crate::document::files::token::Place;

/// The most pieces of a side that its claim is named from.
const NAMED: usize = 60;

/// `sides[0] = sides[1] = ...`, or two sides with another relation between them.
pub(crate) struct Chain {
    pub sides: Vec<Rc<Side>>,
    pub signs: Vec<Sign>,
    pub label: Option<String>,
    /// The letters and commands of its first side.
    pub words: String,
    pub is_inline: bool,
    pub origin: Origin,
    /// The relations that join it to what stands before and after it.
    pub before: Option<Relation>,
    pub after: Option<Relation>,
    /// The number of its sentence, and its place among that sentence's items.
    pub sentence: usize,
    pub position: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Sign {
    pub relation: Relation,
    pub place: Place,
    /// The label of its own row.
    pub label: Option<String>,
    /// The number of its sentence, and of the item that follows it there.
    pub sentence: usize,
    pub position: usize,
}

/// Where a chain stands.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Formula,
    /// In a remark beside a row.
    Aside,
    /// In the label of a brace: a value, or a name.
    Brace,
    BraceName,
    /// `i = 1, \dots, n`.
    Range,
    /// Before `cases`, each of whose rows is a chain of its own.
    Cases,
    /// In a row of `cases`, with its condition, and those of the rows above if it says "otherwise".
    Case {
        condition: Option<List>,
        earlier: Vec<Option<List>>,
    },
}

#[derive(Debug)]
pub(crate) struct Side {
    /// One tree. If the brackets do not pair, one for each way to mend them, the likeliest first.
    pub trees: Result<Vec<Mended>, String>,
    pub place: Place,
}

#[derive(Debug)]
pub(crate) struct Mended {
    pub tree: Tree,
    /// What was done to the brackets.
    pub notes: Vec<String>,
}

impl Side {
    pub(super) fn of(mut pieces: &[Piece], near: Place) -> Self {
        while pieces
            .last()
            .is_some_and(|last| last.is_any(".,;") || last.is_blank())
        {
            pieces = &pieces[..pieces.len() - 1];
        }
        let trees = if piece::size(pieces) > SIDE_PIECES {
            Err(format!(
                "it passes the limit of {SIDE_PIECES} symbols in a side"
            ))
        } else {
            pairings(pieces).map(|all| {
                all.into_iter()
                    .map(|(pieces, notes)| Mended {
                        tree: grammar::tree(&pieces),
                        notes,
                    })
                    .collect()
            })
        };
        Self {
            trees,
            place: piece::extent(pieces).unwrap_or(near),
        }
    }

    /// Its tree, if nothing had to be mended.
    pub fn tree(&self) -> Option<&Tree> {
        let first = self.trees.as_ref().ok()?.first()?;
        first.notes.is_empty().then_some(&first.tree)
    }

    /// Its factors, if it is one plain product.
    pub fn factors(&self) -> Option<&[Factor]> {
        self.tree()?.factors()
    }

    /// Whether anything in it passes the test, which is given the rest of a product from each factor on.
    pub fn has(&self, test: &impl Fn(&[Factor]) -> bool) -> bool {
        self.trees
            .iter()
            .flatten()
            .take(1)
            .any(|mended| mended.tree.has(test))
    }
}

impl Chain {
    pub fn relation(&self) -> Relation {
        self.signs[0].relation
    }
}

/// The sentences with chains in the places of their runs, and all the chains in order.
pub(super) fn finish(splitter: Splitter) -> (Vec<Sentence>, Vec<Chain>) {
    let mut runs: Vec<_> = splitter.runs.into_iter().map(Some).collect();
    let (mut sentences, mut chains) = (splitter.prose.finish(), Vec::new());
    // For each sentence, the new place of each item.
    let mut moves = Vec::new();
    for (number, sentence) in sentences.iter_mut().enumerate() {
        let mut moved = Vec::new();
        for item in std::mem::take(&mut sentence.items) {
            moved.push(sentence.items.len());
            match item {
                Item::Chain(run) => runs[run]
                    .take()
                    .into_iter()
                    .for_each(|run| add(run, number, sentence, &mut chains)),
                _ => sentence.items.push(item),
            }
        }
        moved.push(sentence.items.len());
        moves.push(moved);
    }
    for sign in chains.iter_mut().flat_map(|chain| &mut chain.signs) {
        sign.position = moves[sign.sentence][sign.position];
    }
    (sentences, chains)
}

fn add(mut run: Run, number: usize, sentence: &mut Sentence, chains: &mut Vec<Chain>) {
    let is_unfinished = run
        .sides
        .last()
        .is_some_and(|side| side.iter().all(|piece| piece.is_any(".,;")));
    if is_unfinished && run.is_inline && run.signs.len() > 1 {
        run.sides.pop();
        run.signs.pop();
    }
    let near = run
        .signs
        .first()
        .map_or(Place::default(), |sign| sign.place);
    let sides: Vec<_> = run
        .sides
        .iter()
        .map(|side| Rc::new(Side::of(side, near)))
        .collect();
    if run.signs.is_empty() {
        return sentence.items.push(Item::Symbols(sides[0].clone()));
    }
    let mut start = 0;
    while start < run.signs.len() {
        let is_plain = |at: &usize| {
            run.signs[*at].relation.is_equality() && cases_in(&run.sides[at + 1]).is_none()
        };
        let end = start + (start..run.signs.len()).take_while(is_plain).count().max(1);
        let chain = stretch(&run, &sides, start..end, number);
        let rows = rows_of_cases(&chain, &run.sides[end]);
        let origin = if rows.is_empty() {
            chain.origin.clone()
        } else {
            Origin::Cases
        };
        for mut chain in [Chain { origin, ..chain }].into_iter().chain(rows) {
            chain.position = sentence.items.len();
            sentence.items.push(Item::Chain(chains.len()));
            chains.push(chain);
        }
        start = end;
    }
}

/// The chain of these signs of a run.
fn stretch(run: &Run, sides: &[Rc<Side>], signs: std::ops::Range<usize>, sentence: usize) -> Chain {
    let first = &run.sides[signs.start];
    let label = run
        .labels
        .iter()
        .find(|(side, _)| (signs.start..=signs.end).contains(side));
    Chain {
        sides: sides[signs.start..=signs.end].to_vec(),
        signs: run.signs[signs.clone()].to_vec(),
        label: label.map(|(_, label)| label.clone()),
        words: piece::words(&first[..first.len().min(NAMED)]),
        is_inline: run.is_inline,
        origin: run.origin.clone(),
        before: signs.start.checked_sub(1).map(|at| run.signs[at].relation),
        after: run.signs.get(signs.end).map(|sign| sign.relation),
        sentence,
        position: 0,
    }
}

/// The place and the content of `cases` in a side.
fn cases_in(side: &[Piece]) -> Option<(usize, &[Piece])> {
    side.iter()
        .enumerate()
        .find_map(|(at, piece)| match &piece.node {
            Node::Cases(inside) => Some((at, &inside[..])),
            _ => None,
        })
}

/// A chain for each row of the `cases` in the last side of `whole`.
fn rows_of_cases(whole: &Chain, side: &[Piece]) -> Vec<Chain> {
    let Some((at, inside)) = cases_in(side).filter(|_| whole.relation().is_equality()) else {
        return Vec::new();
    };
    let (mut chains, mut conditions) = (Vec::new(), Vec::new());
    for row in inside.split(Piece::is_row) {
        let Some(start) = row.iter().position(|piece| !piece.is_blank()) else {
            continue;
        };
        let (values, condition) = value_and_condition(&row[start..]);
        let is_otherwise = condition.iter().any(says_otherwise);
        let earlier = if is_otherwise {
            conditions.clone()
        } else {
            Vec::new()
        };
        conditions.push(condition_of(condition));
        let mut chain = Chain {
            sides: vec![whole.sides[0].clone()],
            signs: vec![Sign {
                place: row[start].place,
                ..whole.signs[0].clone()
            }],
            label: None,
            words: whole.words.clone(),
            origin: Origin::Case {
                condition: condition_of(condition),
                earlier,
            },
            ..*whole
        };
        for value in values.split_inclusive(Piece::is_equals) {
            let sign = value.last().filter(|last| last.is_equals());
            let value = &value[..value.len() - usize::from(sign.is_some())];
            chain.sides.push(Rc::new(in_place_of_cases(
                side,
                at,
                value,
                row[start].place,
            )));
            chain.signs.extend(sign.map(|sign| Sign {
                place: sign.place,
                ..whole.signs[0].clone()
            }));
        }
        chain.signs.truncate(chain.sides.len() - 1);
        chains.extend((!chain.signs.is_empty()).then_some(chain));
    }
    chains
}

/// A row of `cases` is parted by `&`, or else by a word or a wide space.
fn value_and_condition(row: &[Piece]) -> (&[Piece], &[Piece]) {
    let enclosed = rows::enclosed(row);
    let parting =
        (1..row.len()).find(|&at| !enclosed[at] && (row[at].is_remark() || row[at].is_gap()));
    row.split_at(
        row.iter()
            .position(Piece::is_column)
            .or(parting)
            .unwrap_or(row.len()),
    )
}

fn says_otherwise(piece: &Piece) -> bool {
    matches!(&piece.node, Node::Remark(words) | Node::Word(words) if rows::has_word(words, "otherwise else"))
}

/// The mathematics of a condition, unless it has words that say more than "if".
fn condition_of(pieces: &[Piece]) -> Option<List> {
    let mut kept = Vec::new();
    for piece in pieces
        .iter()
        .filter(|piece| !piece.is_blank() && !piece.is('.'))
    {
        match &piece.node {
            Node::Remark(words) if words == "and" => kept.push(Piece {
                node: Node::Mark(','),
                ..*piece
            }),
            Node::Remark(words)
                if words
                    .split([' ', ','])
                    .all(|word| word.is_empty() || rows::has_word(word, "if for when")) => {}
            Node::Remark(_) | Node::Word(_) => return None,
            _ => kept.push(piece.clone()),
        }
    }
    kept.pop_if(|last| last.is_any(",;"));
    let (paired, _) = pairings(&kept).ok()?.into_iter().next()?;
    Some(grammar::list(&paired))
}

/// The side with one of the values in the place of its `cases`.
fn in_place_of_cases(side: &[Piece], at: usize, mut value: &[Piece], near: Place) -> Side {
    while value
        .last()
        .is_some_and(|last| last.is_blank() || last.is_any(".,;"))
    {
        value = &value[..value.len() - 1];
    }
    let (before, after) = (&side[..at], &side[at + 1..]);
    if before.is_empty() && after.iter().all(|piece| piece.is_any(".,;")) {
        return Side::of(value, near);
    }
    let [open, close] = ['(', ')'].map(|mark| {
        [Piece {
            node: Node::Mark(mark),
            place: near,
        }]
    });
    Side::of(&[before, &open, value, &close, after].concat(), near)
}
