//! The tree of a side. It keeps what only a model or the author's habits can settle: whether letters side by side
//! are one name, whether a bracket holds arguments or a factor, whose a power is, and how far a sum reaches.

use super::piece::Relation;
use crate::document::files::token::Place;

/// A sum of terms. With none, nothing was written.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Term {
    /// `+` or `-`, where one is written.
    pub sign: Option<char>,
    pub factors: Vec<Factor>,
}

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    /// How it is joined to the factor before it.
    pub joint: Joint,
    pub base: Base,
    pub below: Option<Box<List>>,
    /// What is raised but is no power: a star, a prime, a word, a transpose.
    pub marks: String,
    /// The power, or the upper end of a sum.
    pub above: Option<Box<Tree>>,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Joint {
    Beside,
    Times,
    Over,
}

#[derive(Clone, Debug)]
pub(crate) enum Base {
    /// Its digits, and any decimal point.
    Number(String),
    Letter(char),
    /// Letters set as one word.
    Word(String),
    Remark(String),
    /// A command that has no meaning here, with its backslash.
    Unknown(String),
    /// `∑`, `…`, or a sign that stands where no operation can.
    Mark(char),
    Accent(&'static str, Tree),
    /// By the opening bracket, which is `|` for an absolute value and `‖` for a norm. `None` is TeX's braces.
    Bracket(Option<char>, List),
    Fraction(Tree, Tree),
    Binomial(Tree, Tree),
    Root(Tree),
    /// By rows.
    Matrix(Vec<Vec<Tree>>),
}

/// What brackets or a subscript hold: arguments, a condition, indices or a range.
#[derive(Clone, Debug, Default)]
pub(crate) struct List {
    /// One more than the separators.
    pub items: Vec<Tree>,
    pub separators: Vec<Separator>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Separator {
    /// Or a new row.
    Comma,
    /// Or a colon.
    Semicolon,
    Bar,
    Relation(Relation),
}

/// Some items of a list that follow one another, with the separators between them.
#[derive(Clone, Copy)]
pub(crate) struct Items<'a> {
    pub trees: &'a [Tree],
    pub separators: &'a [Separator],
}

impl Tree {
    /// Its factors, if it is one product with no sign.
    pub fn factors(&self) -> Option<&[Factor]> {
        match &self.terms[..] {
            [only] if only.sign.is_none() => Some(&only.factors),
            _ => None,
        }
    }

    /// Whether anything in it passes the test, which is given the rest of a product from each factor on.
    pub fn has(&self, test: &impl Fn(&[Factor]) -> bool) -> bool {
        self.terms.iter().any(|term| has(&term.factors, test))
    }

    pub fn is_dots(&self) -> bool {
        matches!(&self.terms[..], [only] if only.is_dots())
    }
}

/// As [`Tree::has`], for one product.
pub(crate) fn has(factors: &[Factor], test: &impl Fn(&[Factor]) -> bool) -> bool {
    (0..factors.len())
        .any(|at| test(&factors[at..]) || factors[at].inner().any(|tree| tree.has(test)))
}

impl Term {
    pub fn is_subtracted(&self) -> bool {
        self.sign == Some('-')
    }

    pub fn is_dots(&self) -> bool {
        !self.factors.is_empty()
            && self
                .factors
                .iter()
                .all(|factor| matches!(factor.base, Base::Mark('…' | '.' | '·')))
    }
}

impl Factor {
    pub fn is(&self, mark: char) -> bool {
        matches!(self.base, Base::Mark(own) if own == mark)
    }

    pub fn has_scripts(&self) -> bool {
        self.below.is_some() || self.above.is_some() || !self.marks.is_empty()
    }

    /// What it holds, if it is round, square or curly brackets or TeX's braces that directly follow a factor.
    pub fn arguments(&self) -> Option<&List> {
        match &self.base {
            Base::Bracket(None | Some('(' | '[' | '{'), list) if self.joint == Joint::Beside => {
                Some(list)
            }
            _ => None,
        }
    }

    /// The trees inside its base and its power.
    pub fn inner(&self) -> impl Iterator<Item = &Tree> {
        let (pair, list, rows): ([Option<&Tree>; 2], &[Tree], &[Vec<Tree>]) = match &self.base {
            Base::Accent(_, only) | Base::Root(only) => ([Some(only), None], &[], &[]),
            Base::Fraction(first, second) | Base::Binomial(first, second) => {
                ([Some(first), Some(second)], &[], &[])
            }
            Base::Bracket(_, list) => ([None; 2], &list.items, &[]),
            Base::Matrix(rows) => ([None; 2], &[], rows),
            _ => ([None; 2], &[], &[]),
        };
        pair.into_iter()
            .flatten()
            .chain(list)
            .chain(rows.iter().flatten())
            .chain(self.above.as_deref())
    }
}

impl List {
    pub fn all(&self) -> Items<'_> {
        Items {
            trees: &self.items,
            separators: &self.separators,
        }
    }

    /// Its one item, if it has no more.
    pub fn only(&self) -> Option<&Tree> {
        self.all().only()
    }
}

impl<'a> Items<'a> {
    pub fn only(self) -> Option<&'a Tree> {
        self.trees.first().filter(|_| self.separators.is_empty())
    }

    /// The stretches between the separators that pass the test.
    pub fn split(self, is_parting: impl Fn(Separator) -> bool) -> Vec<Self> {
        let (mut parts, mut start) = (Vec::new(), 0);
        for end in 0..self.trees.len() {
            if self
                .separators
                .get(end)
                .is_none_or(|separator| is_parting(*separator))
            {
                parts.push(Self {
                    trees: &self.trees[start..=end],
                    separators: &self.separators[start..end],
                });
                start = end + 1;
            }
        }
        parts
    }

    /// The stretches between commas and semicolons.
    pub fn members(self) -> Vec<Self> {
        self.split(|separator| matches!(separator, Separator::Comma | Separator::Semicolon))
    }

    pub fn has_relation(self) -> bool {
        self.separators
            .iter()
            .any(|separator| matches!(separator, Separator::Relation(_)))
    }
}
