//! Splits formulas into runs of related sides: where each side starts and ends, and what is only said beside them.

use super::chains::{Origin, Sign};
use super::layout::Braced;
use super::piece::{Node, Piece, Relation};
use super::prose::{Item, Pause, Prose};
use super::rows::{self, ASIDES, OPERATIONS, Row, SEQUELS, has_word};
use crate::document::files::token::Place;

/// Remarks inside remarks that are set apart from them.
const ASIDE_DEPTH: usize = 4;

/// One display, or one stretch of inline mathematics.
pub(super) struct Formula {
    pub pieces: Vec<Piece>,
    pub braced: Vec<Braced>,
    pub place: Place,
    pub is_inline: bool,
    pub starts_line: bool,
    /// Whether its rows are centred, so that each is usually an equation of its own.
    pub is_gathered: bool,
}

/// Sides with any relations between them. One side alone is a run too.
pub(super) struct Run {
    pub sides: Vec<Vec<Piece>>,
    pub signs: Vec<Sign>,
    /// Each label, with the side that was being written when it came.
    pub labels: Vec<(usize, String)>,
    pub is_inline: bool,
    pub origin: Origin,
    /// How many brackets the last side has open.
    open: isize,
}

impl Run {
    fn side(&self) -> &[Piece] {
        self.sides.last().map_or(&[], Vec::as_slice)
    }

    fn awaits_operand(&self) -> bool {
        self.side()
            .last()
            .is_none_or(|last| last.is_any(OPERATIONS))
    }
}

/// Until the runs become chains, an `Item::Chain` of the prose is a place among the runs.
#[derive(Default)]
pub(super) struct Splitter {
    pub runs: Vec<Run>,
    pub prose: Prose,
    /// The run that is being added to.
    current: Option<usize>,
    /// The run that a row continues if it starts with `=` or `+`.
    main: Option<usize>,
    /// The same for a formula, among displays, and among all formulas that start a line.
    last_display: Option<usize>,
    last_line: Option<usize>,
    is_inline: bool,
    /// Whether the next run is one that later rows do not continue.
    is_minor: bool,
    /// How many remarks stand around what is being split.
    asides: usize,
    row_label: Option<String>,
}

/// What a piece does to its row.
enum Effect<'a> {
    None,
    /// The row ends with this remark.
    Aside(&'a [Piece]),
}

impl Splitter {
    pub fn add(&mut self, formula: Formula) {
        let is_adjacent = self.prose.start_formula(formula.place, formula.is_inline);
        let first = formula.pieces.iter().find(|piece| !piece.is_blank());
        let continues = first.is_some_and(|first| {
            first
                .relation()
                .is_some_and(|own| own.is_equality() || !formula.is_inline && !own.is_logical())
                || first.is('+') && !formula.is_inline
        });
        if !is_adjacent {
            let earlier = if formula.is_inline {
                self.last_line
            } else {
                self.last_display
            };
            let unfinished = self
                .main
                .filter(|&main| !formula.is_inline && self.runs[main].awaits_operand());
            self.main = if continues {
                earlier.or(self.main)
            } else {
                unfinished
            };
        }
        self.is_inline = formula.is_inline;
        formula
            .braced
            .into_iter()
            .for_each(|braced| self.braced(braced));
        let rows: Vec<_> = formula.pieces.split(Piece::is_row).collect();
        for (number, lane) in rows::lanes(&rows).into_iter().enumerate() {
            self.main = self.main.filter(|_| number == 0);
            self.lane(&lane, formula.is_gathered, formula.place);
        }
        if !formula.is_inline {
            self.last_display = self.main;
            let last = formula.pieces.iter().rfind(|piece| !piece.is_blank());
            self.prose.pause(if last.is_some_and(|last| last.is('.')) {
                Pause::Stop
            } else {
                Pause::Display
            });
        }
        if !formula.is_inline || formula.starts_line || continues {
            self.last_line = self.main;
        }
    }

    fn lane(&mut self, rows: &[&[Piece]], is_gathered: bool, place: Place) {
        let mut label = None;
        for (number, row) in rows.iter().enumerate() {
            if number > 0 && !row.iter().all(Piece::is_blank) {
                self.prose
                    .end_row(row.first().map_or(place, |first| first.place));
            }
            self.row_label = row.iter().find_map(label_of);
            label = label.or(self.row_label.clone());
            let (row, remarks) = rows::without_remarks(rows::unlabelled(row));
            self.is_minor = false;
            self.row(&row, number == 0 || is_gathered);
            self.aside(&remarks);
            if let Some(main) = self.main.filter(|_| number > 0 || !row.is_empty()) {
                let run = &mut self.runs[main];
                run.labels
                    .extend(label.take().map(|label| (run.sides.len() - 1, label)));
            }
        }
    }

    /// A label such as `= \sigma^2` says what the braced terms are. One such as `A` gives them a name.
    fn braced(&mut self, Braced { inside, label }: Braced) {
        let Some(first) = label.iter().find(|piece| !piece.is_blank()) else {
            return;
        };
        let (origin, pieces) = if first.is_relation() {
            (Origin::Brace, [inside, label].concat())
        } else if label.iter().any(Piece::is_relation) {
            (Origin::Aside, label)
        } else if label.len() <= 2
            && first
                .letter()
                .is_some_and(|letter| letter.is_ascii_uppercase())
        {
            let node = Node::Relation(Relation::Defines);
            let sign = vec![Piece {
                node,
                place: first.place,
            }];
            (Origin::BraceName, [label, sign, inside].concat())
        } else {
            return;
        };
        let first_new = self.runs.len();
        self.aside(&rows::without_remarks(&pieces).0);
        self.prose.push(Item::Row);
        if let Some(run) = self.runs.get_mut(first_new) {
            run.origin = origin;
        }
    }

    /// Splits what is said beside a run, and leaves the run to be continued.
    fn aside(&mut self, pieces: &[Piece]) {
        if pieces.iter().all(Piece::is_blank) {
            return;
        }
        let main = self.main.take();
        self.prose.mark('&');
        self.asides += 1;
        self.row(pieces, true);
        self.asides -= 1;
        (self.main, self.current) = (main, None);
    }

    fn row(&mut self, pieces: &[Piece], stands_alone: bool) {
        let Some(start) = pieces.iter().position(|piece| !piece.is_blank()) else {
            return;
        };
        let row = Row::new(pieces);
        self.current = self
            .main
            .filter(|&main| continues(&self.runs[main], &row, start, stands_alone));
        // A minus on both sides of a line break is one minus.
        let last = self
            .current
            .and_then(|current| self.runs[current].side().last());
        let is_repeated = pieces[start].is('-') && last.is_some_and(|last| last.is('-'));
        for at in start + usize::from(is_repeated)..pieces.len() {
            match self.piece(&row, at) {
                Effect::Aside(rest) if self.asides < ASIDE_DEPTH => return self.aside(rest),
                Effect::Aside(_) => self.current = None,
                Effect::None => {}
            }
        }
    }

    fn piece<'a>(&mut self, row: &Row<'a>, at: usize) -> Effect<'a> {
        let (piece, rest) = (&row.pieces[at], &row.pieces[at + 1..]);
        let run = self.current.map(|current| &self.runs[current]);
        let is_open = row.enclosed[at] || run.is_some_and(|run| run.open > 0);
        let is_complete = run.is_some_and(|run| !run.awaits_operand());
        let can_end = is_complete && !row.goes_on(at) && !row.enclosed[at];
        let is_over = can_end && !is_open && run.is_some_and(|run| !run.signs.is_empty());
        let has_later_sign = row.last_sign > Some(at);
        match &piece.node {
            Node::Relation(relation) if row.is_sign(at) => self.sign(*relation, piece.place),
            Node::Column if is_over => return Effect::Aside(rows::tag(rest).unwrap_or(rest)),
            Node::Gap if can_end && !is_open && rows::tag(rest).is_some() => {
                return Effect::Aside(rows::tag(rest).unwrap_or(rest));
            }
            Node::Gap if is_over && has_later_sign => self.end_unless_remark(row.after(at), ','),
            Node::Gap if is_over && rows::is_comment(rest) => return Effect::Aside(rest),
            Node::Column | Node::Gap => {}
            Node::Mark('∀') => {
                self.prose.remark("for all");
                return Effect::Aside(rest);
            }
            // `i = 1, \dots, n` gives a range.
            Node::Mark(',')
                if !is_open
                    && run.is_some_and(|run| !run.signs.is_empty())
                    && rows::is_rest_of_range(&row.pieces[at..]) =>
            {
                self.run().origin = Origin::Range;
                self.main = self.main.filter(|&main| Some(main) != self.current);
                self.end_unless_remark(None, ',');
            }
            Node::Mark(mark @ (',' | ';' | ':')) if !is_open && !row.goes_on(at) => {
                self.end_unless_remark(row.after(at), *mark)
            }
            Node::Mark(',' | ';') if !is_open && has_later_sign => {
                self.current = self
                    .current
                    .filter(|_| row.after(at).is_some_and(Piece::is_relation));
            }
            Node::Mark('.')
                if !is_open
                    && rest
                        .first()
                        .is_none_or(|next| next.is_blank() || next.is_remark()) =>
            {
                self.push(piece);
                self.current = self
                    .current
                    .filter(|_| row.after(at).is_some_and(Piece::is_remark));
            }
            Node::Word(word)
                if can_end
                    && row.after(at).is_none()
                    && rows::is_trailing_remark(word, &row.pieces[..at]) =>
            {
                self.prose.remark(word);
            }
            Node::Remark(words)
                if !row.enclosed[at] && (is_complete || run.is_none() && !row.goes_on(at)) =>
            {
                if can_end && has_word(words, ASIDES) && self.asides == 0 {
                    return Effect::Aside(&row.pieces[at..]);
                }
                self.prose.remark(words);
                if can_end {
                    (self.current, self.is_minor) = (None, !has_word(words, SEQUELS));
                }
            }
            Node::Remark(words) if run.is_none() && rows::is_prose(words) => {
                self.prose.remark(words)
            }
            // A word between two wide spaces parts two formulas.
            Node::Word(word) if run.is_none() && row.is_between_gaps(at) => self.prose.remark(word),
            _ => self.push(piece),
        }
        Effect::None
    }

    fn run(&mut self) -> &mut Run {
        let current = *self.current.get_or_insert(self.runs.len());
        if current == self.runs.len() {
            self.runs.push(Run {
                sides: vec![Vec::new()],
                signs: Vec::new(),
                labels: Vec::new(),
                is_inline: self.is_inline,
                origin: if self.asides > 0 {
                    Origin::Aside
                } else {
                    Origin::Formula
                },
                open: 0,
            });
            self.prose.push(Item::Chain(current));
            if !self.is_minor {
                self.main = Some(current);
            }
        }
        &mut self.runs[current]
    }

    fn push(&mut self, piece: &Piece) {
        let run = self.run();
        run.open = (run.open + piece.nesting()).max(0);
        // An operation may be repeated on both sides of a line break.
        let last = run
            .side()
            .last()
            .filter(|last| last.is_any("+×·") && piece.is_any("+×·"));
        let is_repeated = last.is_some_and(|last| last.is('+') == piece.is('+'));
        if let Some(side) = run.sides.last_mut().filter(|_| !is_repeated) {
            side.push(piece.clone());
        }
    }

    /// Punctuation ends a run, but a remark after it still speaks of that run.
    fn end_unless_remark(&mut self, next: Option<&Piece>, mark: char) {
        self.current = self.current.filter(|_| next.is_some_and(Piece::is_remark));
        self.prose.mark(mark);
    }

    fn sign(&mut self, relation: Relation, place: Place) {
        self.run();
        let (is_inline, label) = (self.is_inline, self.row_label.clone());
        let (sentence, position) = self.prose.position();
        let run = self.run();
        // Some authors end a row with `=` and start the next with it too, or skip steps with `= \dots =`.
        if run.side().iter().all(|piece| piece.is('…')) && run.signs.pop().is_some() {
            run.sides.pop();
        }
        run.signs.push(Sign {
            relation,
            place,
            label,
            sentence,
            position,
        });
        run.sides.push(Vec::new());
        run.open = 0;
        run.is_inline &= is_inline;
    }
}

fn label_of(piece: &Piece) -> Option<String> {
    match &piece.node {
        Node::Label(label) => Some(label.clone()),
        _ => None,
    }
}

/// Whether a row, whose first piece that shows is at `start`, belongs to `run` or starts another.
fn continues(run: &Run, row: &Row, start: usize, stands_alone: bool) -> bool {
    let (pieces, sign) = (row.pieces, row.first_sign);
    let first = &pieces[start];
    if first.is_relation() {
        return true;
    }
    let is_indented = pieces
        .iter()
        .find(|piece| !piece.is_gap())
        .is_some_and(Piece::is_column);
    let has_own_left = !is_indented && sign.is_some_and(|at| at > 0 && pieces[at - 1].is_column());
    let is_closed = run.side().last().is_some_and(|last| last.is_any(".;"));
    // A star before a remark marks a footnote.
    if first.is_remark() || first.is('*') && pieces.iter().take(3).any(Piece::is_remark) {
        return sign.is_none() && !run.awaits_operand();
    }
    let follows_arrow = run
        .signs
        .last()
        .is_some_and(|last| last.relation.is_logical())
        && run.side().is_empty();
    follows_arrow
        || !has_own_left
            && !is_closed
            && (run.awaits_operand()
                || first.is_any("+·×/*")
                || first.is('-') && (sign.is_none() || !stands_alone)
                || !stands_alone && sign.is_none() && (run.open > 0 || is_indented))
}
