//! Mathematics as it looks on the page, with the many ways to type one thing made one.

use super::token::Place;
use crate::base::greek::greek_name;

#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub(super) node: Node,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    /// Latin or Greek.
    Letter(char),
    Digit(char),
    /// An operation, a bracket or punctuation, as the character that shows it.
    Mark(char),
    /// `=`, `≕` for a definition of its right side, or a relation that breaks a chain.
    Relation(char),
    /// Letters set as one word, such as `\text{Var}`.
    Word(String),
    /// Prose inside mathematics.
    Remark(String),
    /// A command or an environment that has no meaning here.
    Unknown(String),
    Below(Vec<Piece>),
    Above(Vec<Piece>),
    /// An accent or a typeface, by its usual command.
    Accent(&'static str, Vec<Piece>),
    Fraction(Vec<Piece>, Vec<Piece>),
    Binomial(Vec<Piece>, Vec<Piece>),
    Root(Vec<Piece>),
    /// A pair of brackets by its opening one, or `None` for braces that carry a script.
    Group(Option<char>, Vec<Piece>),
    Row,
    Column,
    /// A wide space.
    Gap,
    Label(String),
}

pub(super) const OPENING: &str = "([{⟨";
pub(super) const CLOSING: &str = ")]}⟩";

impl Piece {
    pub(super) fn is(&self, mark: char) -> bool {
        matches!(self.node, Node::Mark(own) | Node::Relation(own) if own == mark)
    }

    pub(super) fn is_any(&self, marks: &str) -> bool {
        matches!(self.node, Node::Mark(own) | Node::Relation(own) if marks.contains(own))
    }

    pub(super) fn is_relation(&self) -> bool {
        matches!(self.node, Node::Relation(_))
    }

    pub(super) fn is_script(&self) -> bool {
        matches!(self.node, Node::Below(_) | Node::Above(_))
    }

    /// How the piece changes the depth of brackets.
    pub(super) fn nesting(&self) -> isize {
        isize::from(self.is_any(OPENING)) - isize::from(self.is_any(CLOSING))
    }

    /// The lists of pieces directly inside this one.
    pub(super) fn parts(&self) -> impl Iterator<Item = &[Piece]> {
        let parts = match &self.node {
            Node::Below(only) | Node::Above(only) | Node::Root(only) => [Some(only), None],
            Node::Accent(_, only) | Node::Group(_, only) => [Some(only), None],
            Node::Fraction(first, second) | Node::Binomial(first, second) => {
                [Some(first), Some(second)]
            }
            _ => [None, None],
        };
        parts.into_iter().flatten().map(Vec::as_slice)
    }
}

/// Whether `test` accepts the rest of some list, from any piece at any depth.
pub(super) fn anywhere(pieces: &[Piece], test: &impl Fn(&[Piece]) -> bool) -> bool {
    (0..pieces.len())
        .any(|at| test(&pieces[at..]) || pieces[at].parts().any(|part| anywhere(part, test)))
}

/// Whether nothing among the pieces has a subscript or an accent.
pub(crate) fn is_bare(pieces: &[Piece]) -> bool {
    !anywhere(pieces, &|rest| {
        matches!(rest[0].node, Node::Below(_) | Node::Accent(..))
    })
}

/// The number of pieces at every depth.
pub(crate) fn size(pieces: &[Piece]) -> usize {
    pieces.len()
        + pieces
            .iter()
            .flat_map(Piece::parts)
            .map(size)
            .sum::<usize>()
}

/// The pieces as plain LaTeX. Two ways to type the same thing give the same text.
pub(crate) fn spelling(pieces: &[Piece]) -> String {
    let mut text = String::new();
    let mut after_command = false;
    for piece in pieces {
        let own = spelled(&piece.node);
        if after_command && own.starts_with(char::is_alphabetic) {
            text.push(' ');
        }
        after_command = own.starts_with('\\') && own.ends_with(char::is_alphabetic);
        text += &own;
    }
    text
}

fn spelled(node: &Node) -> String {
    let script = |mark: char, inside: &[Piece]| match inside {
        [
            Piece {
                node: Node::Letter(_) | Node::Digit(_),
                ..
            },
        ] => format!("{mark}{}", spelling(inside)),
        _ => format!("{mark}{{{}}}", spelling(inside)),
    };
    match node {
        Node::Letter(c) => greek_name(*c).map_or_else(|| c.to_string(), |name| format!("\\{name}")),
        Node::Digit(c) => c.to_string(),
        Node::Mark(c) | Node::Relation(c) => super::symbols::command_of(*c),
        Node::Word(word) => format!(r"\mathrm{{{word}}}"),
        Node::Remark(words) => format!(r"\text{{{words}}}"),
        Node::Unknown(source) => source.clone(),
        Node::Below(inside) => script('_', inside),
        Node::Above(inside) => script('^', inside),
        Node::Accent(command, inside) => format!(r"\{command}{{{}}}", spelling(inside)),
        Node::Fraction(above, below) => {
            format!(r"\frac{{{}}}{{{}}}", spelling(above), spelling(below))
        }
        Node::Binomial(above, below) => {
            format!(r"\binom{{{}}}{{{}}}", spelling(above), spelling(below))
        }
        Node::Root(inside) => format!(r"\sqrt{{{}}}", spelling(inside)),
        Node::Group(None, inside) => format!("{{{}}}", spelling(inside)),
        Node::Group(Some(open), inside) => {
            let [open, close] = [*open, closing_of(*open)].map(super::symbols::command_of);
            format!(
                "{open}{}{}{close}",
                if open.len() > 2 { " " } else { "" },
                spelling(inside)
            )
        }
        Node::Row | Node::Column | Node::Gap | Node::Label(_) => String::new(),
    }
}

pub(super) fn closing_of(open: char) -> char {
    OPENING
        .chars()
        .zip(CLOSING.chars())
        .find(|pair| pair.0 == open)
        .map_or(open, |pair| pair.1)
}
