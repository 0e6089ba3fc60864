//! Pairs a side's brackets, and lists the ways to mend one that is stray or missing.

use itertools::Itertools;

use super::piece::{CLOSING, Node, OPENING, Piece, closing_of};
use super::symbols::command_of;
use crate::base::limits::NESTING;

/// The longest list of pieces in which a bracket is mended.
const MENDED: usize = 500;
/// The most ways to mend it that are tried.
const MENDINGS: usize = 24;

/// The pieces with each pair of brackets as one group, and notes on what was mended.
type Paired = (Vec<Piece>, Vec<String>);

/// One for each way to mend the brackets.
pub(super) fn pairings(pieces: &[Piece]) -> Result<Vec<Paired>, String> {
    let (mut all, mut ways) = (Vec::new(), 1);
    while all.len() < ways {
        let mut pairing = Pairing {
            way: all.len(),
            ways: None,
            notes: Vec::new(),
        };
        let paired = pairing.list(pieces, 0)?;
        ways = pairing.ways.unwrap_or(1);
        all.push((paired, pairing.notes.into_iter().unique().collect()));
    }
    Ok(all)
}

struct Pairing {
    /// Which mending to take, and how many there are, once a list has needed one. Only one list is mended.
    way: usize,
    ways: Option<usize>,
    notes: Vec<String>,
}

impl Pairing {
    fn list(&mut self, pieces: &[Piece], depth: usize) -> Result<Vec<Piece>, String> {
        if pairs(pieces.iter(), false) {
            return self.grouped(pieces.iter(), depth);
        }
        let pieces = pieces.iter().collect_vec();
        let mendings = mendings(&pieces);
        let is_first = self.ways.replace(mendings.len()).is_none();
        let (at, added) = mendings
            .get(self.way)
            .filter(|_| is_first)
            .ok_or("its brackets do not pair")?;
        self.notes.push(match added {
            Some(added) => format!("a missing `{}` was put in", shown(added)),
            None => format!("a stray `{}` was left out", shown(pieces[*at])),
        });
        self.grouped(mended(&pieces, *at, added.as_ref()), depth)
    }

    fn grouped<'a>(
        &mut self,
        pieces: impl Iterator<Item = &'a Piece>,
        depth: usize,
    ) -> Result<Vec<Piece>, String> {
        let (mut outer, mut current) = (Vec::new(), Vec::new());
        for piece in pieces {
            if depth + outer.len() > NESTING {
                return Err(format!("it passes the nesting limit of {NESTING}"));
            }
            if let (Node::Mark(kind), 1) = (&piece.node, piece.nesting()) {
                outer.push((*kind, piece.place, std::mem::take(&mut current)));
            } else if let Some((kind, place, before)) = outer.pop_if(|_| piece.nesting() < 0) {
                if !piece.is(closing_of(kind)) {
                    self.notes
                        .push("brackets of different kinds were taken as a pair".to_owned());
                }
                let node = Node::Group(Some(kind), std::mem::replace(&mut current, before));
                current.push(Piece {
                    node,
                    place: place.joined(piece.place),
                });
            } else {
                let node = self.node(&piece.node, depth + outer.len() + 1)?;
                current.push(Piece {
                    node,
                    place: piece.place,
                });
            }
        }
        Ok(current)
    }

    fn node(&mut self, node: &Node, depth: usize) -> Result<Node, String> {
        Ok(match node {
            Node::Below(inside) => Node::Below(self.list(inside, depth)?),
            Node::Above(inside) => Node::Above(self.list(inside, depth)?),
            Node::Root(inside) => Node::Root(self.list(inside, depth)?),
            Node::Matrix(inside) => Node::Matrix(self.list(inside, depth)?),
            Node::Accent(accent, inside) => Node::Accent(accent, self.list(inside, depth)?),
            Node::Group(kind, inside) => Node::Group(*kind, self.list(inside, depth)?),
            Node::Fraction(above, below) => {
                Node::Fraction(self.list(above, depth)?, self.list(below, depth)?)
            }
            Node::Binomial(above, below) => {
                Node::Binomial(self.list(above, depth)?, self.list(below, depth)?)
            }
            plain => plain.clone(),
        })
    }
}

fn shown(bracket: &Piece) -> String {
    match bracket.node {
        Node::Mark(mark) => command_of(mark),
        _ => String::new(),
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
    let mut kinds = OPENING.chars().zip(CLOSING.chars());
    let uneven = kinds.find(|&(open, close)| count(pieces, open) != count(pieces, close));
    let Some((open, close)) = uneven.filter(|_| pieces.len() <= MENDED) else {
        return Vec::new();
    };
    let place = pieces[0].place;
    let [opening, closing] = [open, close].map(|kind| {
        Some(Piece {
            node: Node::Mark(kind),
            place,
        })
    });
    let places = (0..pieces.len()).rev();
    let mut changes = Vec::new();
    if count(pieces, open) > count(pieces, close) {
        let inner = places.filter(|&at| {
            pieces[at].is_any("+-,")
                || pieces[at].nesting() < 0
                || matches!(pieces[at].node, Node::Above(_))
        });
        changes.extend(
            [pieces.len()]
                .into_iter()
                .chain(inner)
                .map(|at| (at, closing.clone())),
        );
    } else {
        changes.extend(
            places
                .clone()
                .filter(|&at| pieces[at].is(close))
                .map(|at| (at, None)),
        );
        let starts = places.filter(|&at| pieces[at].is_any("+-,") || pieces[at].nesting() > 0);
        changes.extend(
            starts
                .map(|at| at + 1)
                .chain([0])
                .map(|at| (at, opening.clone())),
        );
    }
    changes.retain(|(at, added)| pairs(mended(pieces, *at, added.as_ref()), true));
    changes.truncate(MENDINGS);
    changes
}

fn count(pieces: &[&Piece], kind: char) -> usize {
    pieces.iter().filter(|piece| piece.is(kind)).count()
}
