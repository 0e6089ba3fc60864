//! What stands in one row of a display besides its mathematics: remarks, numbers and other columns.

use super::formulas::is_among;
use super::piece::{Node, Piece};

/// Words after which the row only gives a reason.
pub(super) const REASONS: &str = "since because by as using from via due recall see";
/// Words after which the row says when its equation is meant to hold.
pub(super) const PROVISOS: &str = "if when whenever for given provided assuming under unless at";
const CONNECTIVES: &str =
    "and or so thus hence therefore then where with while whereas but also similarly";
pub(super) const OPERATIONS: &str = "+-·×/*";

/// Whether a single word is prose and not a name.
pub(super) fn is_prose(word: &str) -> bool {
    [REASONS, PROVISOS, CONNECTIVES]
        .iter()
        .any(|words| is_among(&word.to_lowercase(), words))
        && !word.chars().skip(1).any(char::is_uppercase)
}

/// Whether `, \dots` or `, 2, \dots` starts `rest`.
pub(super) fn is_rest_of_range(rest: &[Piece]) -> bool {
    let is_listed =
        |piece: &&Piece| piece.is(',') || matches!(piece.node, Node::Digit(_) | Node::Gap);
    rest.iter()
        .take(10)
        .find(|piece| !is_listed(piece))
        .is_some_and(|piece| piece.is('…'))
}

pub(super) fn has_word(remark: &str, words: &str) -> bool {
    remark
        .split(|c: char| !c.is_alphabetic())
        .any(|word| is_among(&word.to_lowercase(), words))
}

pub(super) fn is_blank(piece: &Piece) -> bool {
    matches!(
        piece.node,
        Node::Column | Node::Gap | Node::Row | Node::Label(_)
    )
}

pub(super) fn is_column(piece: &Piece) -> bool {
    matches!(piece.node, Node::Column)
}

pub(super) fn is_remark(piece: &Piece) -> bool {
    matches!(piece.node, Node::Remark(_))
}

/// Whether a word at the end of a row is a remark, as in `\quad \text{linearity}`.
pub(super) fn is_trailing_remark(word: &str, before: &[Piece]) -> bool {
    let is_plain = word.chars().skip(1).all(char::is_lowercase);
    before.last().is_some_and(is_blank) || is_plain && word.len() > 4 || word == "iid"
}

/// Whether the rest of a row is a symbol and then words, as in `\quad X_i \text{ are independent}`.
pub(super) fn is_comment(rest: &[Piece]) -> bool {
    let mut near = rest.iter().take(4).take_while(|piece| !is_blank(piece));
    let is_words = |piece: &Piece| {
        is_remark(piece) || matches!(&piece.node, Node::Word(word) if word == "iid")
    };
    near.next().is_some_and(|first| !is_remark(first)) && near.any(is_words)
}

/// Whether the rest of a row is an equation's number or an aside in brackets: `(2.1)`, `(i \neq j)`.
pub(super) fn is_tag(rest: &[Piece]) -> bool {
    let end = rest
        .iter()
        .take(100)
        .rposition(|piece| !is_blank(piece) && !piece.is_any(".,;"));
    let [open, inside @ .., close] = &rest[..end.map_or(0, |end| end + 1)] else {
        return false;
    };
    let is_number = |piece: &Piece| {
        matches!(piece.node, Node::Digit(_) | Node::Unknown(_)) || piece.is_any(".*")
    };
    open.is_any("([")
        && close.is_any(")]")
        && (inside.iter().all(is_number) || inside.iter().any(Piece::is_relation))
        && !inside
            .iter()
            .scan(0, |depth, piece| {
                *depth += piece.nesting();
                Some(*depth)
            })
            .any(|depth| depth < 0)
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
    let depths = change.into_iter().scan(0, |depth, change| {
        *depth += change;
        Some(*depth > 0)
    });
    depths.collect()
}

/// The row without a number such as `(2)` or `(ii)` that stands apart at its start.
pub(super) fn unnumbered(row: &[Piece]) -> &[Piece] {
    let Some(gap) = row
        .iter()
        .take(7)
        .position(|piece| matches!(piece.node, Node::Gap))
    else {
        return row;
    };
    let is_numeral = |piece: &Piece| {
        matches!(
            piece.node,
            Node::Digit(_) | Node::Letter('a'..='d' | 'i' | 'v')
        )
    };
    let goes_on = row[gap..]
        .iter()
        .find(|piece| !is_blank(piece))
        .is_none_or(|next| next.is_relation() || next.is_any(OPERATIONS));
    match &row[..gap] {
        [open, inside @ .., close]
            if open.is('(') && close.is(')') && inside.iter().all(is_numeral) && !goes_on =>
        {
            &row[gap..]
        }
        _ => row,
    }
}

/// The row without its label and its remarks in brackets.
pub(super) fn without_remarks(row: &[Piece]) -> Vec<Piece> {
    let (mut kept, mut depth) = (Vec::<Piece>::new(), 0);
    for (at, piece) in row.iter().enumerate() {
        let is_aside = |next: &Piece| match &next.node {
            Node::Remark(_) => !kept
                .last()
                .is_some_and(|last| matches!(last.node, Node::Word(_)) || last.is_any(OPERATIONS)),
            Node::Word(word) => {
                row.get(at + 2).is_some_and(|close| close.nesting() < 0)
                    && is_trailing_remark(word, &kept)
            }
            _ => false,
        };
        if depth > 0 || piece.is_any("([") && row.get(at + 1).is_some_and(is_aside) {
            depth += piece.nesting();
            continue;
        }
        match &piece.node {
            Node::Label(_) => {}
            Node::Remark(words) if words.starts_with(['(', '[']) && words.ends_with([')', ']']) => {
            }
            _ => kept.push(piece.clone()),
        }
    }
    kept
}

/// The rows of each column of equations, where `a &= b & c &= d` sets several side by side.
pub(super) fn lanes<'a>(rows: &[&'a [Piece]]) -> Vec<Vec<&'a [Piece]>> {
    let has_two = |row: &&[Piece]| {
        let cells: Vec<_> = row.split(is_column).take(4).collect();
        let is_right = |cell: &[Piece]| cell.len() > 1 && cell[0].is('=');
        matches!(cells[..], [_, b, c, d] if is_right(b) && is_right(d) && !c.iter().all(is_blank) && !c.iter().any(is_remark))
    };
    if !rows.iter().any(has_two) {
        return vec![rows.to_vec()];
    }
    let mut lanes = Vec::<Vec<_>>::new();
    for row in rows {
        let mut columns = 0;
        let parts = row.split(|piece| {
            columns += usize::from(is_column(piece));
            is_column(piece) && columns % 2 == 0
        });
        for (number, part) in parts.enumerate() {
            lanes.resize_with(lanes.len().max(number + 1), Vec::new);
            lanes[number].push(part);
        }
    }
    lanes
}
