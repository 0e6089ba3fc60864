//! Recognises a side that only names something, and teaches the lexicon the name.

use itertools::Itertools;

use super::brackets::plainly_nested;
use super::chains::Chain;
use super::lexicon::{Lexicon, Named, Sense, Use};
use super::piece::{Node, Piece, anywhere, size, spelling};
use super::written::{self, Written, atoms, index_name};
use crate::base::error::excerpt;
use crate::base::greek::greek_name;
use crate::language::program::Program;
use crate::language::syntax::Expr;

/// The most pieces in a name.
const LENGTH: usize = 60;

/// A side that is a name which the model does not have.
pub(crate) struct Subject {
    /// All of the side, and the name that starts it.
    form: Vec<Piece>,
    name: Written,
    /// For a function, its parameters.
    parameters: Option<Vec<Written>>,
    /// Whether the document has given it a value before.
    pub is_defined: bool,
}

impl Lexicon {
    /// The name that `side` would define.
    pub fn subject(&self, side: &[Piece]) -> Option<Subject> {
        let form = plainly_nested(Some(side).filter(|side| size(side) <= LENGTH)?);
        let (name, rest) = Written::starting(&form, written::run(&form).max(1))?;
        let is_letter = |piece: &Piece| matches!(piece.node, Node::Letter(_));
        let is_known = |piece: &Piece| {
            Written::whole(std::slice::from_ref(piece)).is_some_and(|one| self.knows(&one))
        };
        // `nS^2` is a product, and `SSE` is a name.
        let letters = &form[..written::run(&form)];
        let is_product = letters.len() > 1
            && (letters.iter().all(is_known)
                || is_letter(&letters[0])
                    && is_known(&letters[0])
                    && !name.head.base.starts_with(|c: char| c.is_ascii_uppercase()));
        let is_new_word = letters.len() > 2
            && name.head.base.chars().all(|c| c.is_ascii_uppercase())
            && rest.is_empty();
        let is_operation = self.has_statistics(&form[..form.len() - rest.len()]) && !is_new_word
            || self.is_applied(&form, rest);
        let is_mean = name.head.accents.contains(&"bar") && name.head.base.chars().count() > 1;
        if is_operation
            || is_mean
            || name.power() < Some(1)
            || name.head.base.starts_with(r"\begin")
            || self.aggregate(&name).is_some()
        {
            return None;
        }
        let is_read = |found: &Use| !matches!(found.entry.sense, Sense::Unread(_));
        let uses = self
            .exact(&name)
            .into_iter()
            .filter(|found| found.divides(&name) && is_read(found));
        let uses = uses.collect_vec();
        let is_value = |found: &Use| matches!(found.entry.sense, Sense::Name(_));
        // A power or a numbered cell of a defined name is a use of it.
        let is_whole = |found: &Use| {
            found.raised(Expr::whole(0), &name).1 == Some(1)
                && found
                    .indices
                    .iter()
                    .flatten()
                    .all(|index| !index.starts_with(char::is_numeric))
        };
        if uses
            .iter()
            .any(|found| !found.entry.is_the_documents || !is_whole(found))
            || is_product && uses.is_empty()
        {
            return None;
        }
        let (parameters, is_defined) = match rest {
            [] => (None, uses.iter().any(is_value)),
            [
                Piece {
                    node: Node::Group(Some(_), inside),
                    ..
                },
            ] if !uses.iter().any(is_value) => {
                let names = inside
                    .split(|piece| piece.is_any(",;"))
                    .map(Written::whole)
                    .collect::<Option<Vec<_>>>();
                let is_free = |name: &Written| {
                    name.exponent.is_empty()
                        && self.aggregate(name).is_none()
                        && self
                            .exact(name)
                            .iter()
                            .all(|found| !found.indices.is_empty())
                };
                // `P(X > 0)`, `\log(X)` and `\Sigma(X)` are calls of something unsupported.
                let names = names.filter(|_| !name.head.base.starts_with(['\\', 'Σ']))?;
                match (
                    names.iter().all(is_free).then_some(names),
                    self.phrase(&form),
                ) {
                    (_, Some((found, _))) if !found.entry.is_the_documents => return None,
                    _ if uses
                        .iter()
                        .any(|found| !matches!(found.entry.sense, Sense::Parametrised(..))) =>
                    {
                        return None;
                    }
                    (parameters, earlier) => (
                        parameters,
                        earlier.is_some_and(|(found, _)| is_value(&found)),
                    ),
                }
            }
            _ => return None,
        };
        Some(Subject {
            form,
            name,
            parameters,
            is_defined,
        })
    }

    fn knows(&self, name: &Written) -> bool {
        !self.exact(name).is_empty() || !self.loose(name).is_empty()
    }

    /// Whether the name is that of a variable without its index, which may stand for any one cell.
    pub fn is_implicit(&self, subject: &Subject) -> bool {
        !subject.is_defined
            && self
                .loose(&subject.name)
                .iter()
                .any(|found| !found.indices.is_empty())
    }

    /// From now on `subject` is the `let` called `name`.
    pub fn define(&mut self, subject: &Subject, program: &Program, name: &str) {
        let named = Named::new(program, name);
        let indices = named
            .indices
            .iter()
            .map(|(index, _)| index.clone())
            .collect_vec();
        let named = Named {
            is_solution: false,
            ..named
        };
        if let [
            stem @ ..,
            Piece {
                node: Node::Group(Some(_), inside),
                ..
            },
        ] = &subject.form[..]
        {
            let parameter = |pieces| {
                self.name_of(pieces)
                    .filter(|name| self.parameters.contains(name))
            };
            if let Some(parameters) = inside
                .split(|piece| piece.is_any(",;"))
                .map(parameter)
                .collect()
            {
                self.insert(
                    stem,
                    &indices,
                    Sense::Parametrised(named.clone(), parameters),
                    true,
                );
            }
        }
        self.insert(&subject.form, &indices, Sense::Name(named), true);
    }

    /// Whether `subject = value` states a fact about an unknown function, as `\mathrm{Skew}(X) = 0` does: a
    /// definition would use its arguments, or the data.
    pub fn is_fact(&self, subject: &Subject, side: &[Piece], value: &Expr) -> bool {
        let Some(Piece {
            node: Node::Group(Some(_), inside),
            ..
        }) = subject.form.last()
        else {
            return false;
        };
        let used = atoms(side);
        let is_used = |argument: &[Piece]| atoms(argument).iter().all(|atom| used.contains(atom));
        self.is_constant(value) && !inside.split(|piece| piece.is_any(",;")).any(is_used)
    }

    /// The indices of a chain that only says `i = j`.
    pub fn equal_indices(&self, chain: &Chain) -> Option<(String, String)> {
        let index = |side: &Vec<Piece>| {
            let name = Written::whole(side).filter(|name| !self.knows(name))?;
            let is_lower_case = name.head.base.chars().all(char::is_lowercase);
            index_name(
                &atoms(side)
                    .into_iter()
                    .exactly_one()
                    .ok()
                    .filter(|_| is_lower_case)?,
            )
        };
        chain
            .sides
            .iter()
            .map(index)
            .collect::<Option<Vec<_>>>()?
            .into_iter()
            .collect_tuple()
    }

    /// If `subject` has parameters, makes it the function with this body.
    pub fn define_function(&mut self, subject: &Subject, body: &[Piece]) -> bool {
        let Some(parameters) = &subject.parameters else {
            return false;
        };
        let sense = Sense::Function(parameters.clone(), plainly_nested(body));
        self.insert(&subject.form[..subject.form.len() - 1], &[], sense, true);
        true
    }

    /// From now on `subject` has no known value.
    pub fn define_unread(&mut self, subject: &Subject, line: usize) {
        let reason = format!(
            "the definition of `{}` on line {line} could not be read",
            subject.shown()
        );
        let letters = atoms(&subject.name.below)
            .iter()
            .filter_map(|atom| index_name(atom))
            .collect_vec();
        let indices = letters
            .into_iter()
            .filter(|index| ["i", "j", "k"].contains(&index.as_str()))
            .collect_vec();
        let is_indexed = indices.len() == atoms(&subject.name.below).len();
        self.insert(
            &subject.form,
            if is_indexed { &indices } else { &[] },
            Sense::Unread(reason),
            true,
        );
    }
}

impl Subject {
    /// Those of the `free` indices of its definition that its subscript shows.
    pub fn indices(&self, free: &[String]) -> Vec<String> {
        let shown = atoms(&self.name.below)
            .into_iter()
            .filter_map(|atom| index_name(&atom));
        shown
            .filter(|index| free.contains(index))
            .unique()
            .collect()
    }

    /// The letters of its subscript, any of which may be an index.
    pub fn letters(&self) -> Vec<String> {
        atoms(&self.name.below)
            .iter()
            .filter_map(|atom| index_name(atom))
            .collect()
    }

    /// Whether `side` writes this name, with any index.
    pub fn occurs_in(&self, side: &[Piece]) -> bool {
        let own = atoms(&self.name.below);
        let is_index = |atom: &String| ["i", "j", "k"].contains(&atom.as_str());
        let is_same = |name: Written| {
            let below = atoms(&name.below);
            name.head == self.name.head && (below == own || below.iter().chain(&own).all(is_index))
        };
        anywhere(side, &|rest| {
            (1..=written::run(rest).max(1))
                .filter_map(|n| Written::starting(rest, n))
                .any(|(name, _)| is_same(name))
        })
    }

    pub fn is_function(&self) -> bool {
        self.parameters.is_some()
    }

    pub fn shown(&self) -> String {
        excerpt(&spelling(&self.form))
    }

    /// Its LaTeX, unless that holds prose or commands which a report should not pass on.
    pub fn latex(&self) -> Option<String> {
        let is_foreign = |rest: &[Piece]| match &rest[0].node {
            Node::Unknown(_) | Node::Remark(_) => true,
            Node::Word(word) => !word.is_ascii(),
            Node::Letter(letter) => !letter.is_ascii() && greek_name(*letter).is_none(),
            Node::Mark(mark) => !"*',·+-".contains(*mark),
            Node::Accent(accent, _) => *accent == "mathbb",
            _ => false,
        };
        (!anywhere(&self.form, &is_foreign)).then(|| spelling(&self.form))
    }

    /// A `.deriv` name for it, without these indices.
    pub fn identifier(&self, indices: &[String]) -> String {
        let words = |atoms: Vec<String>| {
            atoms
                .iter()
                .map(|atom| index_name(atom).unwrap_or_default())
                .join("")
        };
        let (head, mut below) = (&self.name.head, atoms(&self.name.below));
        below.retain(|atom| index_name(atom).is_none_or(|index| !indices.contains(&index)));
        let base = words(head.base.chars().map(String::from).collect());
        let marks = head.marks.replace('*', "star").replace('\'', "prime");
        let power = match self.name.power() {
            Some(2) => "sq".to_owned(),
            Some(1) | None => String::new(),
            Some(power) => format!("pow{power}"),
        };
        identifier(&[base, head.accents.join("_"), words(below), marks, power].join("_"))
    }
}

/// The words of `text` joined by underscores, as a name of the `.deriv` language.
pub(crate) fn identifier(text: &str) -> String {
    let words = text
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let name: String = words.take(12).join("_").chars().take(60).collect();
    if name.starts_with(char::is_alphabetic) {
        name
    } else {
        format!("x{name}")
    }
}

/// A name made from a side's symbols alone, so that it survives changes of layout.
pub(crate) fn name_from(side: &[Piece]) -> String {
    let text = spelling(&side[..side.len().min(LENGTH)]);
    let noise = [r"\mathrm", r"\boldsymbol", r"\cdot", r"\frac", r"\text"];
    identifier(
        &noise
            .iter()
            .fold(text, |text, noise| text.replace(noise, " ")),
    )
}
