//! Pairs a side's brackets, and lists the ways to mend one that is stray or missing.

use std::slice::from_ref;

use itertools::Itertools;

use super::piece::{CLOSING, Node, OPENING, Piece, closing_of, spelling};
use super::readings::{Choices, Question};
use crate::base::limits::NESTING;

/// The longest list of pieces in which a bracket is mended.
const MENDED: usize = 500;
/// The most ways to mend it that are tried.
const MENDINGS: usize = 24;

/// The pieces with each pair of brackets as one group. Any mending is a choice, and is added to `notes`.
pub(super) fn nested(
    pieces: &[Piece],
    choices: &mut Choices,
    notes: &mut Vec<String>,
) -> Result<Vec<Piece>, String> {
    Pairing { choices, notes }.list(pieces, 0)
}

/// The same for a name's form, which is left as it is unless its brackets pair.
pub(super) fn plainly_nested(pieces: &[Piece]) -> Vec<Piece> {
    let mut notes = Vec::new();
    nested(pieces, &mut Choices::default(), &mut notes)
        .ok()
        .filter(|_| notes.is_empty())
        .unwrap_or(pieces.to_vec())
}

struct Pairing<'a> {
    choices: &'a mut Choices,
    notes: &'a mut Vec<String>,
}

impl Pairing<'_> {
    fn list(&mut self, pieces: &[Piece], depth: usize) -> Result<Vec<Piece>, String> {
        let mut pieces = pieces.iter().collect_vec();
        let mendings = if pairs(pieces.iter().copied(), false) {
            None
        } else {
            Some(mendings(&pieces))
        };
        if let Some(mendings) = &mendings {
            let chosen = mendings.get(self.choices.choose(Question::Mending, mendings.len()));
            let (at, added) = chosen.ok_or("its brackets do not pair")?;
            self.notes.push(match added {
                Some(added) => format!("a missing `{}` was put in", spelling(from_ref(added))),
                None => format!("a stray `{}` was left out", spelling(from_ref(pieces[*at]))),
            });
            pieces = mended(&pieces, *at, added.as_ref()).collect();
        }
        let (mut outer, mut current) = (Vec::<(&Piece, Vec<Piece>)>::new(), Vec::new());
        for piece in pieces {
            if depth + outer.len() > NESTING {
                return Err(format!("it passes the nesting limit of {NESTING}"));
            }
            if piece.nesting() > 0 {
                outer.push((piece, std::mem::take(&mut current)));
            } else if let Some((open, before)) = outer.pop_if(|_| piece.nesting() < 0) {
                let Node::Mark(kind) = open.node else {
                    continue;
                };
                if !piece.is(closing_of(kind)) {
                    self.notes
                        .push("brackets of different kinds were taken as a pair".to_owned());
                }
                let group = Node::Group(Some(kind), std::mem::replace(&mut current, before));
                current.push(Piece {
                    node: group,
                    place: open.place,
                });
            } else {
                current.push(Piece {
                    node: self.node(&piece.node, depth + outer.len() + 1)?,
                    place: piece.place,
                });
            }
        }
        Ok(current)
    }

    fn node(&mut self, node: &Node, depth: usize) -> Result<Node, String> {
        let mut list = |pieces| self.list(pieces, depth);
        Ok(match node {
            Node::Below(inside) => Node::Below(list(inside)?),
            Node::Above(inside) => Node::Above(list(inside)?),
            Node::Root(inside) => Node::Root(list(inside)?),
            Node::Accent(accent, inside) => Node::Accent(accent, list(inside)?),
            Node::Group(kind, inside) => Node::Group(*kind, list(inside)?),
            Node::Fraction(above, below) => Node::Fraction(list(above)?, list(below)?),
            Node::Binomial(above, below) => Node::Binomial(list(above)?, list(below)?),
            plain => plain.clone(),
        })
    }
}

/// Whether every bracket has a partner, and if `by_kind` one of its own kind.
fn pairs<'a>(pieces: impl Iterator<Item = &'a Piece>, by_kind: bool) -> bool {
    let mut open = Vec::new();
    for piece in pieces {
        match (&piece.node, piece.nesting()) {
            (Node::Mark(kind), 1) => open.push(closing_of(*kind)),
            (_, -1) if open.pop().is_none_or(|wanted| by_kind && !piece.is(wanted)) => {
                return false;
            }
            _ => {}
        }
    }
    open.is_empty()
}

/// The pieces with one `added` at `at`, or else with the one there left out.
fn mended<'a>(
    pieces: &[&'a Piece],
    at: usize,
    added: Option<&'a Piece>,
) -> impl Iterator<Item = &'a Piece> {
    pieces[..at]
        .iter()
        .copied()
        .chain(added)
        .chain(pieces[at + usize::from(added.is_none())..].iter().copied())
}

/// Each single change that makes the brackets pair, the likeliest first.
fn mendings(pieces: &[&Piece]) -> Vec<(usize, Option<Piece>)> {
    let count = |kind| pieces.iter().filter(|piece| piece.is(kind)).count();
    let uneven = OPENING
        .chars()
        .zip(CLOSING.chars())
        .find(|&(open, close)| count(open) != count(close));
    let Some((open, close)) = uneven.filter(|_| pieces.len() <= MENDED) else {
        return Vec::new();
    };
    let new = |kind| {
        Some(Piece {
            node: Node::Mark(kind),
            place: pieces[0].place,
        })
    };
    let (places, is_sign) = ((0..pieces.len()).rev(), |at: &usize| {
        pieces[*at].is_any("+-,")
    });
    let mut changes = Vec::new();
    if count(open) > count(close) {
        let ends_factor =
            |at: &usize| pieces[*at].nesting() < 0 || matches!(pieces[*at].node, Node::Above(_));
        let inner = places.filter(|at| is_sign(at) || ends_factor(at));
        changes.extend(
            [pieces.len()]
                .into_iter()
                .chain(inner)
                .map(|at| (at, new(close))),
        );
    } else {
        changes.extend(
            places
                .clone()
                .filter(|&at| pieces[at].is(close))
                .map(|at| (at, None)),
        );
        let starts = places
            .filter(|at| is_sign(at) || pieces[*at].nesting() > 0)
            .map(|at| at + 1);
        changes.extend(starts.chain([0]).map(|at| (at, new(open))));
    }
    changes
        .into_iter()
        .filter(|(at, added)| pairs(mended(pieces, *at, added.as_ref()), true))
        .take(MENDINGS)
        .collect()
}
