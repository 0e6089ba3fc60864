//! A name as it is written: accents, a base and scripts, in whatever order they were typed.

use itertools::Itertools;

use super::piece::{Node, Piece, spelling};

/// The most letters in a name that is typed as a run of them, such as `SSE`.
const LETTERS: usize = 12;

/// A name without its subscript and its power.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Head {
    pub accents: Vec<&'static str>,
    pub base: String,
    /// What is raised but is no power: a star, a prime, a word.
    pub marks: String,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Written {
    pub head: Head,
    pub below: Vec<Piece>,
    pub exponent: Vec<Piece>,
}

/// The number of letters and words at the start that could make one name.
pub(super) fn run(pieces: &[Piece]) -> usize {
    pieces
        .iter()
        .take(LETTERS)
        .take_while(|piece| letters(piece).is_some())
        .count()
}

pub(super) fn letters(piece: &Piece) -> Option<String> {
    match &piece.node {
        Node::Letter(letter) => Some(letter.to_string()),
        Node::Word(word) => Some(word.clone()),
        _ => None,
    }
}

impl Written {
    /// The name whose base is the first `length` pieces, and the pieces after its scripts.
    pub fn starting(pieces: &[Piece], length: usize) -> Option<(Self, &[Piece])> {
        let (base, mut rest) = pieces.split_at_checked(length)?;
        let mut name = match &base.first()?.node {
            Node::Accent(accent, inside) => {
                // The bar over `X^2` makes the mean of the squares, which is not a name.
                let mut name = Self::whole(inside)
                    .filter(|name| *accent != "bar" || name.exponent.is_empty())?;
                name.head.accents.push(accent);
                name.head.accents.sort_unstable();
                name
            }
            Node::Group(None, inside) => Self::whole(inside).filter(|_| run(inside) <= 1)?,
            Node::Unknown(source) | Node::Remark(source) => Self::bare(source.clone()),
            _ => Self::bare(base.iter().map(letters).collect::<Option<_>>()?),
        };
        while let Some((next, after)) = rest.split_first() {
            match &next.node {
                Node::Below(below) if name.below.is_empty() => name.below.clone_from(below),
                Node::Mark('\'') => name.head.marks.push('\''),
                Node::Above(above) if name.exponent.is_empty() => name.raise(above),
                _ => break,
            }
            rest = after;
        }
        Some((name, rest))
    }

    /// The name that all of `pieces` make.
    pub fn whole(pieces: &[Piece]) -> Option<Self> {
        Self::starting(pieces, run(pieces).max(1))
            .filter(|(_, rest)| rest.is_empty())
            .map(|(name, _)| name)
    }

    fn bare(base: String) -> Self {
        Self {
            head: Head {
                base,
                ..Head::default()
            },
            ..Self::default()
        }
    }

    fn raise(&mut self, above: &[Piece]) {
        let is_capital = |piece: &Piece| matches!(piece.node, Node::Letter('A'..='Z'));
        let is_label = above.len() > 1 && above.iter().all(is_capital)
            || matches!(above, [Piece { node: Node::Group(Some('('), inside), .. }] if inside.len() == 1);
        let (marks, exponent): (Vec<_>, _) = above.iter().cloned().partition(|piece| {
            is_label || piece.is_any("*'") || matches!(piece.node, Node::Word(_) | Node::Unknown(_))
        });
        self.head.marks += &atoms(&marks).concat();
        self.exponent = exponent;
    }

    /// The power, if it is a plain whole number.
    pub fn power(&self) -> Option<i32> {
        if self.exponent.is_empty() {
            Some(1)
        } else {
            spelling(&self.exponent).parse().ok()
        }
    }

    /// LaTeX for the name without its power.
    pub fn latex(&self) -> String {
        let Head {
            accents,
            base,
            marks,
        } = &self.head;
        let letter = |c| {
            spelling(&[Piece {
                node: Node::Letter(c),
                place: Default::default(),
            }])
        };
        let base = match base.chars().exactly_one() {
            Ok(only) => letter(only),
            Err(_) if base.starts_with('\\') => base.clone(),
            Err(_) => format!(r"\mathrm{{{base}}}"),
        };
        let script = |mark, text: String| match text.chars().count() {
            0 => String::new(),
            1 => format!("{mark}{text}"),
            _ => format!("{mark}{{{text}}}"),
        };
        let accented = accents
            .iter()
            .fold(base, |inner, accent| format!(r"\{accent}{{{inner}}}"));
        accented
            + &script('_', spelling(&self.below))
            + &script('^', marks.replace('\'', r"\prime "))
    }
}

/// The smallest parts of some pieces, to compare names by. Typefaces of words and commas do not count.
pub(super) fn atoms(pieces: &[Piece]) -> Vec<String> {
    let mut all = Vec::<String>::new();
    for piece in pieces {
        let is_prime = |piece: &Piece| piece.is('\'');
        let primes = match &piece.node {
            Node::Above(above) if above.iter().all(is_prime) => above.len(),
            _ => usize::from(is_prime(piece)),
        };
        if let Some(last) = all.last_mut().filter(|_| primes > 0) {
            last.push_str(&"'".repeat(primes));
            continue;
        }
        let around = |open: &str, inside: &[Piece], close: &str| {
            let ends = [open, close].map(|end| Some(end.to_owned()).filter(|end| !end.is_empty()));
            let [open, close] = ends;
            open.into_iter().chain(atoms(inside)).chain(close).collect()
        };
        all.extend(match &piece.node {
            Node::Letter(c) => vec![c.to_string()],
            Node::Word(word) | Node::Remark(word) => word
                .chars()
                .filter(|c| *c != ' ')
                .map(String::from)
                .collect(),
            Node::Mark(',') | Node::Gap => Vec::new(),
            Node::Mark('.' | '·') => vec!["·".to_owned()],
            Node::Mark('+')
                if pieces.last().is_some_and(|last| last.is('+')) || pieces[0].is('+') =>
            {
                vec!["·".to_owned()]
            }
            Node::Mark('…') => vec!["·".to_owned(); 3],
            Node::Below(inside) => around("_{", inside, "}"),
            Node::Above(inside) => around("^{", inside, "}"),
            Node::Accent(accent, inside) => around(accent, inside, "}"),
            Node::Group(None, inside) => around("", inside, ""),
            Node::Group(_, inside) => around("(", inside, ")"),
            _ => vec![spelling(std::slice::from_ref(piece))],
        });
    }
    all
}

/// The `.deriv` name of the index that an atom shows: `j`, `2`, or `i_prime` for `i'`.
pub(super) fn index_name(atom: &str) -> Option<String> {
    let plain = atom.trim_end_matches('\'');
    let name = match plain.chars().exactly_one() {
        _ if plain == atom
            && !atom.is_empty()
            && atom.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            plain.to_owned()
        }
        Ok('ℓ') => "ell".to_owned(),
        Ok(letter) if letter.is_ascii_alphabetic() => letter.to_string(),
        Ok(letter) => crate::base::greek::greek_name(letter)?.to_owned(),
        Err(_) => return None,
    };
    Some(name + &"_prime".repeat(atom.len() - plain.len()))
}
