//! Splits formulas into chains of equalities: where each side starts and ends.

use super::formulas::Formula;
use super::piece::{Node, Piece, spelling};
use super::prose::Setting;
use super::rows::{
    OPERATIONS, PROVISOS, REASONS, enclosed, has_word, is_blank, is_column, is_comment, is_prose,
    is_remark, is_rest_of_range, is_tag, is_trailing_remark, lanes, unnumbered, without_remarks,
};
use super::token::Place;

/// `sides[0] = sides[1] = ...`
#[derive(Default)]
pub(crate) struct Chain {
    pub sides: Vec<Vec<Piece>>,
    /// Where each `=` stands.
    pub signs: Vec<Place>,
    pub label: Option<String>,
    pub is_inline: bool,
    /// Whether the last sign is `=:`.
    pub defines_last: bool,
    /// Whether a condition such as `if i = j` stands beside it.
    pub is_conditional: bool,
    /// Whether an arrow such as `\implies` follows it.
    pub leads_on: bool,
    pub setting: Setting,
    /// How many brackets the last side has open.
    open: isize,
}

impl Chain {
    /// Whether its first side starts with `\frac{d}{dc}` or the like, or is a call such as `f'(c)`.
    pub fn has_derivative(&self) -> bool {
        let start = spelling(&self.sides[0][..self.sides[0].len().min(4)]);
        start.starts_with(r"\frac{d")
            || [r"\partial", r"\nabla", "'("]
                .iter()
                .any(|sign| start.contains(sign))
    }

    fn side(&self) -> &[Piece] {
        self.sides.last().map_or(&[], Vec::as_slice)
    }

    fn awaits_operand(&self) -> bool {
        self.side()
            .last()
            .is_none_or(|last| last.is_any(OPERATIONS))
    }
}

#[derive(Default)]
pub(super) struct Splitter {
    chains: Vec<Chain>,
    /// The chain that is being added to.
    current: Option<usize>,
    /// The chain that a row continues if it starts with `=` or `+`.
    main: Option<usize>,
    /// The same for a formula, among displays, and among all formulas that start a line.
    last_display: Option<usize>,
    last_line: Option<usize>,
    is_inline: bool,
    setting: Setting,
    /// Whether the next chain is an aside, which later rows do not continue.
    is_aside: bool,
}

impl Splitter {
    pub fn add(&mut self, formula: Formula) {
        let Formula {
            pieces,
            is_inline,
            is_adjacent,
            setting,
            starts_line,
            is_gathered,
        } = formula;
        let first = pieces.iter().find(|piece| !is_blank(piece));
        let continues = first.is_some_and(|first| first.is('=') || first.is('+') && !is_inline);
        if !is_adjacent {
            let earlier = if is_inline {
                self.last_line
            } else {
                self.last_display
            };
            let unfinished = |&main: &usize| !is_inline && self.chains[main].awaits_operand();
            self.main = if continues {
                earlier.or(self.main)
            } else {
                self.main.filter(unfinished)
            };
        }
        (self.is_inline, self.setting) = (is_inline, setting);
        let rows: Vec<_> = pieces
            .split(|piece| matches!(piece.node, Node::Row))
            .collect();
        for (number, lane) in lanes(&rows).into_iter().enumerate() {
            self.main = self.main.filter(|_| number == 0);
            let mut label = None;
            for (place, row) in lane.into_iter().enumerate() {
                let own = |piece: &Piece| {
                    if let Node::Label(own) = &piece.node {
                        Some(own.clone())
                    } else {
                        None
                    }
                };
                label = label.or(row.iter().find_map(own));
                let row = without_remarks(unnumbered(row));
                self.row(&row, place == 0 || is_gathered);
                if let Some(main) = self.main.filter(|_| place > 0 || !row.is_empty()) {
                    let chain = &mut self.chains[main];
                    chain.label = chain.label.take().or(label.take());
                }
            }
        }
        if !is_inline {
            self.last_display = self.main;
        }
        if !is_inline || starts_line || continues {
            self.last_line = self.main;
        }
    }

    pub fn finish(mut self) -> Vec<Chain> {
        for chain in &mut self.chains {
            for side in &mut chain.sides {
                while side.pop_if(|last| last.is_any(".,;")).is_some() {}
            }
            if chain.side().is_empty() && chain.is_inline {
                chain.sides.pop();
                chain.signs.pop();
            }
        }
        self.chains.retain(|chain| !chain.signs.is_empty());
        self.chains
    }

    fn chain(&mut self) -> &mut Chain {
        let current = *self.current.get_or_insert(self.chains.len());
        if current == self.chains.len() {
            self.chains.push(Chain {
                sides: vec![Vec::new()],
                is_inline: self.is_inline,
                setting: self.setting,
                ..Chain::default()
            });
            if !self.is_aside {
                self.main = Some(current);
            }
        }
        &mut self.chains[current]
    }

    fn row(&mut self, row: &[Piece], stands_alone: bool) {
        let enclosed = enclosed(row);
        let is_sign = |at: usize| {
            row[at].is_relation() && (!enclosed[at] || at > 0 && is_column(&row[at - 1]))
        };
        let is_gap = |at: usize| {
            row.get(at)
                .is_some_and(|piece| matches!(piece.node, Node::Gap))
        };
        let last_sign = (0..row.len()).rfind(|&at| is_sign(at));
        // The next piece that shows anything, from each place.
        let mut shown = vec![None; row.len() + 1];
        for at in (0..row.len()).rev() {
            shown[at] = if is_blank(&row[at]) {
                shown[at + 1]
            } else {
                Some(&row[at])
            };
        }
        let Some(start) = row.iter().position(|piece| !is_blank(piece)) else {
            return;
        };
        self.is_aside = false;
        self.current = self.main.filter(|&main| {
            let first_sign = (0..row.len()).find(|&at| is_sign(at));
            continues(
                &self.chains[main],
                row,
                &row[start],
                first_sign,
                stands_alone,
            )
        });
        // A minus on both sides of a line break is one minus.
        let last = self
            .current
            .and_then(|current| self.chains[current].side().last());
        let is_repeated = row[start].is('-') && last.is_some_and(|last| last.is('-'));
        let mut has_relation = false;
        for (at, piece) in row
            .iter()
            .enumerate()
            .skip(start + usize::from(is_repeated))
        {
            let chain = self.current.map(|current| &self.chains[current]);
            let is_open = enclosed[at] || chain.is_some_and(|chain| chain.open > 0);
            let is_complete = chain.is_some_and(|chain| !chain.awaits_operand());
            let goes_on =
                shown[at + 1].is_some_and(|next| next.is_relation() || next.is_any(OPERATIONS));
            let can_end = is_complete && !goes_on && !enclosed[at];
            let after_sign = chain.is_some_and(|chain| has_relation || !chain.signs.is_empty());
            match &piece.node {
                Node::Relation(sign @ ('=' | '≕')) if is_sign(at) => {
                    self.equals(piece.place, *sign == '≕')
                }
                Node::Relation(sign) if is_sign(at) => {
                    if let Some(ended) = self.current.take() {
                        self.chains[ended].leads_on = *sign == '⇒';
                    }
                    has_relation = true;
                }
                Node::Column if can_end && after_sign && !is_open => {
                    return self.note_proviso(&row[at..]);
                }
                Node::Gap if can_end && !is_open && is_tag(&row[at + 1..]) => {
                    return self.note_proviso(&row[at..]);
                }
                Node::Gap if can_end && !is_open && after_sign && last_sign > Some(at) => {
                    if !shown[at + 1].is_some_and(|next| matches!(next.node, Node::Remark(_))) {
                        self.current = None;
                    }
                }
                Node::Gap if can_end && !is_open && after_sign && is_comment(&row[at + 1..]) => {
                    return self.note_proviso(&row[at..]);
                }
                Node::Column | Node::Gap => {}
                Node::Mark('∀') => return,
                // `i = 1, \dots, n` gives a range.
                Node::Mark(',') if !is_open && after_sign && is_rest_of_range(&row[at..]) => {
                    self.chain().signs.clear();
                    (self.current, self.main) =
                        (None, self.main.filter(|&main| Some(main) != self.current));
                }
                Node::Mark(',' | ';' | ':') if !is_open && !goes_on => {
                    self.end_unless_remark(shown[at + 1])
                }
                Node::Mark(',' | ';') if !is_open && last_sign > Some(at) => {
                    self.current = self
                        .current
                        .filter(|_| shown[at + 1].is_some_and(Piece::is_relation));
                }
                Node::Mark('.')
                    if !is_open
                        && row
                            .get(at + 1)
                            .is_none_or(|next| is_blank(next) || is_remark(next)) =>
                {
                    self.push(piece);
                    self.end_unless_remark(shown[at + 1]);
                }
                Node::Word(word)
                    if can_end
                        && shown[at + 1].is_none()
                        && is_trailing_remark(word, &row[..at]) => {}
                Node::Remark(words)
                    if !enclosed[at] && (is_complete || chain.is_none() && !goes_on) =>
                {
                    if has_word(words, REASONS) || has_word(words, PROVISOS) {
                        if can_end {
                            return self.note_proviso(&row[at..]);
                        }
                    } else if can_end {
                        (self.current, self.is_aside) =
                            (None, !has_word(words, "and so thus hence therefore"));
                    }
                }
                Node::Remark(words) if chain.is_none() && is_prose(words) => {}
                // A word between two wide spaces parts two formulas.
                Node::Word(_)
                    if chain.is_none() && at > start && is_gap(at - 1) && is_gap(at + 1) => {}
                _ => self.push(piece),
            }
        }
    }

    fn push(&mut self, piece: &Piece) {
        let chain = self.chain();
        chain.open = (chain.open + piece.nesting()).max(0);
        let Some(side) = chain.sides.last_mut() else {
            return;
        };
        // An operation may be repeated on both sides of a line break.
        if !(piece.is_any("+×·")
            && side
                .last()
                .is_some_and(|last| last.is_any("+×·") && last.is('+') == piece.is('+')))
        {
            side.push(piece.clone());
        }
    }

    /// Punctuation ends a chain, but a remark after it still speaks of that chain.
    fn end_unless_remark(&mut self, next: Option<&Piece>) {
        self.current = self.current.filter(|_| next.is_some_and(is_remark));
    }

    fn equals(&mut self, place: Place, defines_last: bool) {
        let is_inline = self.is_inline;
        let chain = self.chain();
        // Some authors end a row with `=` and start the next with it too, or skip steps with `= \dots =`.
        if chain.side().iter().all(|piece| piece.is('…')) && chain.signs.pop().is_some() {
            chain.sides.pop();
        }
        chain.signs.push(place);
        chain.sides.push(Vec::new());
        (chain.open, chain.defines_last) = (0, defines_last);
        chain.is_inline &= is_inline;
    }

    /// Notes whether the rest of a row sets a condition, as `if i = j` does and `for i = 1, ..., n` does not.
    fn note_proviso(&mut self, rest: &[Piece]) {
        let says = |list| {
            rest.iter()
                .any(|piece| matches!(&piece.node, Node::Remark(words) if has_word(words, list)))
        };
        let has_equals = |piece: &Piece| {
            piece.is('=') || matches!(&piece.node, Node::Remark(w) if w.contains('='))
        };
        let is_range = rest.iter().any(|piece| piece.is('…'));
        let shown = rest
            .iter()
            .filter(|piece| !is_blank(piece) && !piece.is_any("()[].,"))
            .take(4);
        let is_index = |piece: &Piece| matches!(piece.node, Node::Letter('a'..='z'));
        let is_case = matches!(shown.collect::<Vec<_>>()[..], [a, sign, b] if is_index(a) && sign.is('=') && is_index(b));
        if is_case || says(PROVISOS) && !says(REASONS) && rest.iter().any(has_equals) && !is_range {
            self.chain().is_conditional = true;
        }
    }
}

/// Whether a row belongs to `chain`, or starts another.
fn continues(
    chain: &Chain,
    row: &[Piece],
    first: &Piece,
    sign: Option<usize>,
    stands_alone: bool,
) -> bool {
    if first.is_relation() {
        return true;
    }
    let is_indented = row
        .iter()
        .find(|piece| !matches!(piece.node, Node::Gap))
        .is_some_and(is_column);
    let has_own_left = !is_indented && sign.is_some_and(|at| at > 0 && is_column(&row[at - 1]));
    let is_closed = chain.side().last().is_some_and(|last| last.is_any(".;"));
    // A star before a remark marks a footnote.
    if is_remark(first) || first.is('*') && row.iter().take(3).any(is_remark) {
        return sign.is_none() && !chain.awaits_operand();
    }
    !has_own_left
        && !is_closed
        && (chain.awaits_operand()
            || first.is_any("+·×/*")
            || first.is('-') && (sign.is_none() || !stands_alone)
            || !stands_alone && sign.is_none() && (chain.open > 0 || is_indented))
}
