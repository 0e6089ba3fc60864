//! Mathematics as it looks on the page, with the many ways to type one thing made one.

use super::symbols::command_of;
use crate::base::greek::greek_name;
use crate::document::files::token::Place;

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub node: Node,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    /// Latin or Greek.
    Letter(char),
    Digit(char),
    /// An operation, a bracket or punctuation, as the character that shows it.
    Mark(char),
    Relation(Relation),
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
    /// A pair of brackets by its opening one, or `None` for braces that hold an argument or carry a script.
    Group(Option<char>, Vec<Piece>),
    /// These two hold their `Row`s and `Column`s.
    Matrix(Vec<Piece>),
    Cases(Vec<Piece>),
    Row,
    Column,
    /// A wide space.
    Gap,
    Label(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Equal,
    /// `:=`.
    Defines,
    /// `=:`.
    DefinesRight,
    /// An `=` under a mark such as `?` or `!`, which makes it a question or a demand.
    Supposed,
    Unequal,
    Less,
    Greater,
    AtMost,
    AtLeast,
    Approximate,
    /// `\sim`, and the same under `iid` or `ind`.
    Law,
    IndependentLaw,
    Tends,
    Implies,
    Equivalent,
    Member,
    Independent,
    /// Any other, such as `\propto` or equality in distribution.
    Other,
}

impl Relation {
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::Defines | Self::DefinesRight)
    }

    /// Whether it joins statements, and not quantities.
    pub fn is_logical(self) -> bool {
        matches!(self, Self::Implies | Self::Equivalent)
    }

    pub fn latex(self) -> &'static str {
        match self {
            Self::Equal | Self::Defines | Self::DefinesRight | Self::Supposed => "=",
            Self::Unequal => r"\neq",
            Self::Less => "<",
            Self::Greater => ">",
            Self::AtMost => r"\le",
            Self::AtLeast => r"\ge",
            Self::Approximate | Self::Other => r"\approx",
            Self::Law | Self::IndependentLaw => r"\sim",
            Self::Tends => r"\to",
            Self::Implies | Self::Equivalent => r"\Rightarrow",
            Self::Member => r"\in",
            Self::Independent => r"\perp",
        }
    }
}

pub(super) const OPENING: &str = "([{⟨";
pub(super) const CLOSING: &str = ")]}⟩";

impl Piece {
    pub fn is(&self, mark: char) -> bool {
        matches!(self.node, Node::Mark(own) if own == mark)
    }

    pub fn is_any(&self, marks: &str) -> bool {
        matches!(self.node, Node::Mark(own) if marks.contains(own))
    }

    pub fn relation(&self) -> Option<Relation> {
        match self.node {
            Node::Relation(relation) => Some(relation),
            _ => None,
        }
    }

    pub fn is_relation(&self) -> bool {
        self.relation().is_some()
    }

    pub fn is_equals(&self) -> bool {
        self.relation().is_some_and(Relation::is_equality)
    }

    pub fn is_script(&self) -> bool {
        matches!(self.node, Node::Below(_) | Node::Above(_))
    }

    pub fn is_digit(&self) -> bool {
        matches!(self.node, Node::Digit(_))
    }

    pub fn is_row(&self) -> bool {
        matches!(self.node, Node::Row)
    }

    pub fn is_column(&self) -> bool {
        matches!(self.node, Node::Column)
    }

    pub fn is_gap(&self) -> bool {
        matches!(self.node, Node::Gap)
    }

    pub fn is_remark(&self) -> bool {
        matches!(self.node, Node::Remark(_))
    }

    /// Whether it shows nothing.
    pub fn is_blank(&self) -> bool {
        matches!(
            self.node,
            Node::Column | Node::Gap | Node::Row | Node::Label(_)
        )
    }

    pub fn letter(&self) -> Option<char> {
        match self.node {
            Node::Letter(letter) => Some(letter),
            _ => None,
        }
    }

    /// How the piece changes the depth of brackets.
    pub fn nesting(&self) -> isize {
        isize::from(self.is_any(OPENING)) - isize::from(self.is_any(CLOSING))
    }

    /// The lists of pieces directly inside this one.
    pub fn parts(&self) -> impl Iterator<Item = &[Piece]> {
        let parts = match &self.node {
            Node::Below(only) | Node::Above(only) | Node::Root(only) => [Some(only), None],
            Node::Accent(_, only) | Node::Group(_, only) => [Some(only), None],
            Node::Matrix(only) | Node::Cases(only) => [Some(only), None],
            Node::Fraction(first, second) | Node::Binomial(first, second) => {
                [Some(first), Some(second)]
            }
            _ => [None, None],
        };
        parts.into_iter().flatten().map(Vec::as_slice)
    }
}

/// The number of pieces at every depth.
pub(super) fn size(pieces: &[Piece]) -> usize {
    pieces.len()
        + pieces
            .iter()
            .flat_map(Piece::parts)
            .map(size)
            .sum::<usize>()
}

/// The stretch of the source that the pieces take up.
pub(super) fn extent(pieces: &[Piece]) -> Option<Place> {
    pieces.iter().map(|piece| piece.place).reduce(Place::joined)
}

/// The letters, digits and commands that the pieces show, with a blank for all else. Claims are named from this,
/// and baselines keep those names, so it must not change.
pub(super) fn words(pieces: &[Piece]) -> String {
    let mut text = String::new();
    let mut after_command = false;
    for piece in pieces {
        let own = own_words(piece);
        if after_command && own.starts_with(char::is_alphabetic) {
            text.push(' ');
        }
        after_command = own.starts_with('\\') && own.ends_with(char::is_alphabetic);
        text += &own;
    }
    text
}

fn own_words(piece: &Piece) -> String {
    let inside: Vec<String> = piece.parts().map(words).collect();
    let inside = inside.join(" ");
    match &piece.node {
        Node::Letter(c) => greek_name(*c).map_or_else(|| c.to_string(), |name| format!("\\{name}")),
        Node::Digit(c) => c.to_string(),
        Node::Mark('·') => " ".to_owned(),
        Node::Mark(c) => command_of(*c),
        Node::Relation(relation) => relation.latex().to_owned(),
        Node::Word(word) | Node::Remark(word) => format!(" {word} "),
        Node::Unknown(source) => source.clone(),
        Node::Below(script) | Node::Above(script) if matches!(&script[..], [only] if only.is_digit() || only.letter().is_some()) =>
        {
            format!(" {inside}")
        }
        Node::Accent(command, _) if *command != "boldsymbol" => format!(" {command} {inside} "),
        Node::Binomial(..) => format!(" binom {inside} "),
        Node::Root(_) => format!(" sqrt {inside} "),
        Node::Row | Node::Column | Node::Gap | Node::Label(_) => String::new(),
        _ => format!(" {inside} "),
    }
}

pub(super) fn closing_of(open: char) -> char {
    let mut pairs = OPENING.chars().zip(CLOSING.chars());
    pairs
        .find(|pair| pair.0 == open)
        .map_or(open, |pair| pair.1)
}
