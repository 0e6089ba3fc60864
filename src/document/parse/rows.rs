//! What stands in one row of a display besides its mathematics: remarks, numbers and other columns.

use super::piece::{Node, Piece};
use crate::document::files::is_among;

/// Words after which the row only gives a reason, or says when its equation is meant to hold.
pub(super) const ASIDES: &str = "since because by as using from via due recall see \
    if when whenever for given provided assuming under unless at otherwise";
/// Words after which the row goes on with an equation of equal rank.
pub(super) const SEQUELS: &str = "and so thus hence therefore";
const CONNECTIVES: &str = "or then where with while whereas but also similarly";
pub(super) const OPERATIONS: &str = "+-·×/*";

/// Whether a single word is prose and not a name.
pub(super) fn is_prose(word: &str) -> bool {
    let plain = word.to_lowercase();
    [ASIDES, SEQUELS, CONNECTIVES]
        .iter()
        .any(|words| is_among(&plain, words))
        && !word.chars().skip(1).any(char::is_uppercase)
}

/// Whether `, \dots` or `, 2, \dots` starts `rest`.
pub(super) fn is_rest_of_range(rest: &[Piece]) -> bool {
    let mut near = rest.iter().take(10);
    near.find(|piece| !piece.is(',') && !piece.is_digit() && !piece.is_gap())
        .is_some_and(|piece| piece.is('…'))
}

pub(super) fn has_word(remark: &str, words: &str) -> bool {
    remark
        .split(|c: char| !c.is_alphabetic())
        .any(|word| is_among(&word.to_lowercase(), words))
}

/// Whether a word at the end of a row is a remark, as in `\quad \text{linearity}`.
pub(super) fn is_trailing_remark(word: &str, before: &[Piece]) -> bool {
    let is_plain = word.chars().skip(1).all(char::is_lowercase);
    before.last().is_some_and(Piece::is_blank) || is_plain && word.len() > 4 || word == "iid"
}

/// Whether the rest of a row is a symbol and then words, as in `\quad X_i \text{ are independent}`.
pub(super) fn is_comment(rest: &[Piece]) -> bool {
    let mut near = rest.iter().take(4).take_while(|piece| !piece.is_blank());
    near.next().is_some_and(|first| !first.is_remark())
        && near.any(|piece| {
            piece.is_remark() || matches!(&piece.node, Node::Word(word) if word == "iid")
        })
}

/// If the rest of a row is an equation's number or an aside in brackets, as `(2.1)` or `(i \neq j)` is, what the
/// brackets hold.
pub(super) fn tag(rest: &[Piece]) -> Option<&[Piece]> {
    let start = rest.iter().position(|piece| !piece.is_blank())?;
    let end = rest
        .iter()
        .take(100)
        .rposition(|piece| !piece.is_blank() && !piece.is_any(".,;"))?;
    let [open, inside @ .., close] = rest.get(start..=end)? else {
        return None;
    };
    let is_number = inside.iter().all(|piece| {
        matches!(
            piece.node,
            Node::Digit(_) | Node::Unknown(_) | Node::Mark('.' | '*')
        )
    });
    let is_pair = open.is_any("([")
        && close.is_any(")]")
        && enclosed(&rest[start..=end])[1..=inside.len()]
            .iter()
            .all(|is| *is);
    (is_pair && (is_number || inside.iter().any(Piece::is_relation))).then_some(inside)
}

/// For each piece, whether a pair of brackets in this row stands around it.
pub(super) fn enclosed(row: &[Piece]) -> Vec<bool> {
    let (mut open, mut change) = (Vec::new(), vec![0; row.len() + 1]);
    for (at, piece) in row.iter().enumerate() {
        if piece.nesting() > 0 {
            open.push(at);
        } else if let Some(start) = open.pop_if(|_| piece.nesting() < 0) {
            change[start + 1] += 1;
            change[at] -= 1;
        }
    }
    let (mut depth, mut enclosed) = (0, Vec::new());
    for change in change {
        depth += change;
        enclosed.push(depth > 0);
    }
    enclosed
}

/// The row without a label at its start: a number such as `(2)` or `(ii)` that stands apart, or a word in
/// brackets before `&=`.
pub(super) fn unlabelled(row: &[Piece]) -> &[Piece] {
    let Some(end) = row
        .iter()
        .take(60)
        .position(|piece| piece.is_gap() || piece.is_column())
    else {
        return row;
    };
    let [open, inside @ .., close] = &row[..end] else {
        return row;
    };
    let next = row[end..].iter().find(|piece| !piece.is_blank());
    let goes_on = next.is_none_or(|next| next.is_relation() || next.is_any(OPERATIONS));
    let is_numeral = inside.len() < 5
        && inside.iter().all(|piece| {
            matches!(
                piece.node,
                Node::Digit(_) | Node::Letter('a'..='d' | 'i' | 'v')
            )
        });
    let is_word = inside.iter().all(|piece| matches!(piece.node, Node::Letter('a'..='z' | 'A'..='Z') | Node::Word(_) | Node::Remark(_) | Node::Mark('.')))
        && (inside.len() > 2 || inside.iter().any(|piece| piece.letter().is_none()));
    let is_label = is_numeral && !goes_on
        || (is_word || inside.iter().all(Piece::is_digit)) && row[end].is_column();
    if open.is('(') && close.is(')') && is_label {
        &row[end..]
    } else {
        row
    }
}

/// The row without its label and its remarks in brackets, and those remarks.
pub(super) fn without_remarks(row: &[Piece]) -> (Vec<Piece>, Vec<Piece>) {
    let (mut kept, mut remarks, mut depth) = (Vec::new(), Vec::new(), 0);
    for (at, piece) in row.iter().enumerate() {
        let opens = match &piece.node {
            Node::Label(_) => continue,
            Node::Remark(words) => words.starts_with(['(', '[']),
            _ => piece.is_any("([") && starts_remark(&row[at + 1..], &kept),
        };
        if depth <= 0 && !opens {
            kept.push(piece.clone());
            continue;
        }
        depth = depth.max(0) + piece.nesting();
        if let Node::Remark(words) = &piece.node {
            depth += words.matches(['(', '[']).count() as isize
                - words.matches([')', ']']).count() as isize;
        }
        if piece.nesting() == 0 || depth > isize::from(piece.nesting() > 0) {
            remarks.push(piece.clone());
        }
    }
    (kept, remarks)
}

/// Whether `rest`, after a bracket, is a remark and not an argument or a factor.
fn starts_remark(rest: &[Piece], before: &[Piece]) -> bool {
    match rest.first().map(|next| &next.node) {
        Some(Node::Remark(_)) => !before.last().is_some_and(|last| {
            matches!(last.node, Node::Word(_) | Node::Letter('E' | 'P')) || last.is_any(OPERATIONS)
        }),
        Some(Node::Word(word)) => {
            let follows_operator = before
                .last()
                .is_some_and(|last| matches!(last.node, Node::Word(_) | Node::Letter('E')));
            rest.get(1).is_some_and(|close| close.nesting() < 0)
                && is_trailing_remark(word, before)
                && !follows_operator
        }
        _ => false,
    }
}

/// The rows of each column of equations, where `a &= b & c &= d` sets several side by side.
pub(super) fn lanes<'a>(rows: &[&'a [Piece]]) -> Vec<Vec<&'a [Piece]>> {
    if !rows.iter().any(|row| has_two_equations(row)) {
        return vec![rows.to_vec()];
    }
    let mut lanes = Vec::<Vec<_>>::new();
    for row in rows {
        let mut columns = 0;
        let parts = row.split(|piece| {
            columns += usize::from(piece.is_column());
            piece.is_column() && columns % 2 == 0
        });
        for (number, part) in parts.enumerate() {
            lanes.resize_with(lanes.len().max(number + 1), Vec::new);
            lanes[number].push(part);
        }
    }
    lanes
}

fn has_two_equations(row: &[Piece]) -> bool {
    let cells: Vec<_> = row.split(Piece::is_column).take(4).collect();
    let [_, [first, _, ..], left, [second, _, ..]] = cells[..] else {
        return false;
    };
    first.is_equals()
        && second.is_equals()
        && !left.iter().all(Piece::is_blank)
        && !left.iter().any(Piece::is_remark)
}

/// What the splitting of a row needs to know about each of its pieces.
pub(super) struct Row<'a> {
    pub pieces: &'a [Piece],
    pub enclosed: Vec<bool>,
    /// The next piece that shows anything, from each place.
    shown: Vec<Option<&'a Piece>>,
    pub first_sign: Option<usize>,
    pub last_sign: Option<usize>,
}

impl<'a> Row<'a> {
    pub fn new(pieces: &'a [Piece]) -> Self {
        let mut shown = vec![None; pieces.len() + 1];
        for (at, piece) in pieces.iter().enumerate().rev() {
            shown[at] = if piece.is_blank() {
                shown[at + 1]
            } else {
                Some(piece)
            };
        }
        let mut row = Self {
            pieces,
            enclosed: enclosed(pieces),
            shown,
            first_sign: None,
            last_sign: None,
        };
        row.first_sign = (0..pieces.len()).find(|&at| row.is_sign(at));
        row.last_sign = (0..pieces.len()).rfind(|&at| row.is_sign(at));
        row
    }

    /// Whether a relation stands here that parts two sides.
    pub fn is_sign(&self, at: usize) -> bool {
        self.pieces[at].is_relation()
            && (!self.enclosed[at] || at > 0 && self.pieces[at - 1].is_column())
    }

    pub fn after(&self, at: usize) -> Option<&'a Piece> {
        self.shown[at + 1]
    }

    /// Whether an operation or a relation comes next.
    pub fn goes_on(&self, at: usize) -> bool {
        self.after(at)
            .is_some_and(|next| next.is_relation() || next.is_any(OPERATIONS))
    }

    pub fn is_between_gaps(&self, at: usize) -> bool {
        at > 0 && self.pieces[at - 1].is_gap() && self.pieces.get(at + 1).is_some_and(Piece::is_gap)
    }
}
