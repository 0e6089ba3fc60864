//! Which name of the model, or of the document's own definitions, a written name is.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::brackets;
use super::formulas::Mathematics;
use super::piece::{Node, Piece};
use super::written::{Head, Written, atoms, index_name, run};
use crate::base::error::Result;
use crate::engine::model::TermKind;
use crate::language::program::{Meaning, Program};
use crate::language::syntax::{Binder, Expr, ExprKind, Function, Name, Sum, free_indices};

/// What a form stands for.
#[derive(Clone, Debug)]
pub(super) enum Sense {
    Name(Named),
    /// `h(x, y) = body`.
    Function(Vec<Written>, Vec<Piece>),
    /// `R(c) = ...` for parameters of the model: the name, and those parameters.
    Parametrised(Named, Vec<String>),
    /// A name whose definition could not be read, with the reason to give for its uses.
    Unread(String),
}

#[derive(Clone, Debug)]
pub(super) struct Named {
    pub name: String,
    /// Each index as it was declared, and the size that it runs up to.
    pub indices: Vec<(String, Option<String>)>,
    /// Whether it is an `argmin`, whose form may also be that of the parameter it solves for.
    pub is_solution: bool,
}

#[derive(Clone, Debug, PartialEq)]
enum Slot {
    Atom(String),
    /// A place among the name's indices.
    Index(usize),
}

#[derive(Debug)]
pub(super) struct Entry {
    /// The subscript of a name, or all of a phrase.
    slots: Vec<Slot>,
    /// 2 for a name that is defined whole as `S^2`.
    power: i32,
    pub sense: Sense,
    pub is_the_documents: bool,
}

/// An entry with the indices that one use gives it. `None` is an index that is averaged or left out.
#[derive(Clone)]
pub(super) struct Use {
    pub entry: Arc<Entry>,
    pub indices: Vec<Option<String>>,
}

/// Where a form is filed: a name by its head and any fixed subscript, a longer phrase by its first atom.
#[derive(PartialEq, Eq, Hash)]
enum Key {
    Name(Head, Option<Vec<String>>),
    Phrase(String),
}

/// `for index in 1..size`.
pub(super) struct Block {
    pub index: String,
    pub size: String,
    /// The atom that shows the size.
    pub shown: String,
}

#[derive(Default)]
pub(crate) struct Lexicon {
    entries: FxHashMap<Key, Vec<Arc<Entry>>>,
    /// The stem of each family of symbols, and its number of orders.
    families: FxHashMap<Head, (String, usize)>,
    pub(super) blocks: Vec<Block>,
    pub(super) has_nested_blocks: bool,
    /// For each name that wears a hat or a tilde, the same name without it and without its subscript.
    estimated: FxHashMap<String, Written>,
    /// The model's parameters, other than sizes.
    pub(super) parameters: Vec<String>,
    /// Its random variables, in the order in which they are drawn.
    pub(super) variables: Vec<String>,
}

impl Lexicon {
    /// Every form of every name of the model.
    pub fn new(program: &Program, document: &mut Mathematics) -> Result<Self> {
        let (mut lexicon, model) = (Self::default(), &program.model);
        let mut pieces = |form: &str| {
            document
                .form(form)
                .map(|form| brackets::plainly_nested(&form))
        };
        for (name, forms) in program.notation.forms() {
            let named = Named::new(program, name);
            let indices = named
                .indices
                .iter()
                .map(|(index, _)| index.clone())
                .collect_vec();
            // A form such as `h(X_i, X_j)`, with its indices apart, counts just as it is given.
            let given = program
                .notation
                .declaration(name)
                .into_iter()
                .flat_map(|declared| &declared.tex);
            let apart = given
                .filter(|form| indices.len() > 1 && form.matches('_').count() == indices.len());
            for form in forms.iter().chain(apart) {
                lexicon.insert(&pieces(form)?, &indices, Sense::Name(named.clone()), false);
            }
        }
        for family in &model.families {
            let stem = Written::whole(&pieces(&program.notation.name(&family.stem, &[]))?);
            lexicon
                .families
                .extend(stem.map(|stem| (stem.head, (family.stem.clone(), family.dimension))));
        }
        for block in &model.blocks[1..] {
            let size = &model.parameters[block.size].name;
            let shown = atoms(&pieces(&program.notation.name(size, &[]))?).concat();
            lexicon.blocks.push(Block {
                index: block.index.clone(),
                size: size.clone(),
                shown,
            });
            lexicon.has_nested_blocks |= block.path.len() > 1;
        }
        let parameters = model
            .parameters
            .iter()
            .filter(|parameter| !parameter.is_size);
        lexicon.parameters = parameters.map(|parameter| parameter.name.clone()).collect();
        let drawn = model.draws.iter().flat_map(|draw| &draw.variables);
        lexicon.variables = drawn
            .map(|&variable| model.variables[variable].name.clone())
            .collect();
        Ok(lexicon)
    }

    /// Files `form`, in which `indices` are placeholders. A definition replaces the document's earlier one.
    pub(super) fn insert(
        &mut self,
        form: &[Piece],
        indices: &[String],
        sense: Sense,
        is_the_documents: bool,
    ) {
        let slot = |atom: &String| {
            let place = indices
                .iter()
                .position(|index| index_name(atom).as_ref() == Some(index));
            place.map_or_else(|| Slot::Atom(atom.clone()), Slot::Index)
        };
        let (key, slots, power) = match Written::whole(form).filter(|name| name.power() > Some(0)) {
            Some(name) => {
                if let (Sense::Name(named), ["hat" | "tilde"]) = (&sense, &name.head.accents[..]) {
                    let head = Head {
                        base: name.head.base.clone(),
                        ..Head::default()
                    };
                    self.estimated.insert(
                        named.name.clone(),
                        Written {
                            head,
                            ..name.clone()
                        },
                    );
                }
                let below = atoms(&name.below);
                // In `S_{int,i}` only the last `i` is the index.
                let is_all_indices = below
                    .iter()
                    .all(|atom| matches!(slot(atom), Slot::Index(_)));
                let is_last = |at: usize| is_all_indices || !below[at + 1..].contains(&below[at]);
                let slot = |(at, atom): (usize, &String)| {
                    if is_last(at) {
                        slot(atom)
                    } else {
                        Slot::Atom(atom.clone())
                    }
                };
                let (slots, power) = (
                    below.iter().enumerate().map(slot).collect(),
                    name.power().unwrap_or(1),
                );
                (
                    Key::Name(name.head, indices.is_empty().then_some(below)),
                    slots,
                    power,
                )
            }
            None => {
                let (all, mut depth) = (atoms(form), 0);
                let slots = all.iter().map(|atom| {
                    depth = if atom == "_{" {
                        1
                    } else {
                        depth * usize::from(atom != "}")
                    };
                    if depth > 0 {
                        slot(atom)
                    } else {
                        Slot::Atom(atom.clone())
                    }
                });
                (
                    Key::Phrase(all.first().cloned().unwrap_or_default()),
                    slots.collect_vec(),
                    1,
                )
            }
        };
        let entries = self.entries.entry(key).or_default();
        entries.retain(|old| !(old.is_the_documents && old.power == power && old.slots == slots));
        entries.push(Arc::new(Entry {
            slots,
            power,
            sense,
            is_the_documents,
        }));
    }

    fn filed(&self, key: Key) -> &[Arc<Entry>] {
        self.entries.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The entries that are written just so, the best fit to the power first.
    pub(super) fn exact(&self, name: &Written) -> Vec<Use> {
        self.with_subscript(name, atoms(&name.below))
    }

    fn with_subscript(&self, name: &Written, below: Vec<String>) -> Vec<Use> {
        let indexed = self
            .partial(&name.head, &below)
            .filter(|found| found.indices.iter().all(Option::is_some));
        let fixed = self.filed(Key::Name(name.head.clone(), Some(below.clone())));
        let fixed = fixed.iter().map(|entry| Use {
            entry: entry.clone(),
            indices: Vec::new(),
        });
        let fit = |found: &Use| {
            if found.divides(name) {
                found.entry.power
            } else {
                0
            }
        };
        let mut uses = fixed.chain(self.member(&name.head, &below)).collect_vec();
        // Beside `\sigma_i^2`, the `x` of `\sigma_x` is no index.
        if !uses.iter().any(|found| found.divides(name)) || below.concat().parse::<u8>().is_ok() {
            uses.extend(indexed);
        }
        let best = uses.iter().map(fit).max();
        uses.retain(|found| Some(fit(found)) == best && (best > Some(0) || found.entry.power <= 2));
        uses
    }

    /// The indexed entries that fit if dots, and indices left out at the end, stand for indices.
    fn partial<'a>(&'a self, head: &Head, below: &'a [String]) -> impl Iterator<Item = Use> + 'a {
        self.filed(Key::Name(head.clone(), None))
            .iter()
            .filter_map(|entry| entry.fitted(below))
    }

    /// `k_4` or `k_{2,1}`, if `k` is the stem of a family.
    fn member(&self, head: &Head, below: &[String]) -> Option<Use> {
        let (stem, dimension) = self.families.get(head)?;
        let orders = if *dimension == 1 {
            vec![below.concat()]
        } else {
            below.to_vec()
        };
        (orders.len() == *dimension && orders.iter().all(|order| order.parse::<u8>().is_ok())).then(
            || {
                let named = Named {
                    name: format!("{stem}_{}", orders.join("_")),
                    indices: vec![],
                    is_solution: false,
                };
                let entry = Entry {
                    slots: Vec::new(),
                    power: 1,
                    sense: Sense::Name(named),
                    is_the_documents: false,
                };
                Use {
                    entry: Arc::new(entry),
                    indices: Vec::new(),
                }
            },
        )
    }

    /// `\bar X`, `\bar X_n` and `\bar y_{i\cdot}` are means, and `y_{i\cdot}` is a total.
    pub(super) fn aggregate(&self, name: &Written) -> Option<Expr> {
        let (mut head, below) = (name.head.clone(), atoms(&name.below));
        let bar = head
            .accents
            .iter()
            .position(|accent| *accent == "bar")
            .map(|at| head.accents.remove(at));
        // A grand mean may wear two bars.
        head.accents.retain(|accent| *accent != "bar");
        let aggregated = |below: &[String], size: Option<&String>| {
            self.partial(&head, below)
                .find_map(|Use { entry, indices }| {
                    let Sense::Name(named) = &entry.sense else {
                        return None;
                    };
                    let has_size = size.is_none_or(|size| {
                        named.indices.iter().any(|own| own.1.as_ref() == Some(size))
                    });
                    let is_aggregate =
                        indices.contains(&None) && (bar.is_some() || below.contains(&"·".into()));
                    (entry.power == 1 && has_size && is_aggregate)
                        .then(|| named.aggregate(&indices, bar.is_some()))
                })
        };
        let size = self
            .blocks
            .iter()
            .find(|block| below.last() == Some(&block.shown));
        size.and_then(|block| aggregated(&below[..below.len() - 1], Some(&block.size)))
            .or(aggregated(&below, None))
    }

    /// The entries that fit loosely: with a subscript `n` added or dropped, or with indices left out.
    pub(super) fn loose(&self, name: &Written) -> Vec<Use> {
        let below = atoms(&name.below);
        let sized = self.blocks.iter().map(|block| match below.split_last() {
            Some((last, others)) if *last == block.shown => others.to_vec(),
            _ => [&below[..], std::slice::from_ref(&block.shown)].concat(),
        });
        let sized = sized
            .flat_map(|below| self.with_subscript(name, below))
            .filter(|found| found.indices.is_empty());
        let implicit = self
            .partial(&name.head, &below)
            .filter(|found| found.indices.iter().all(Option::is_none));
        let implicit = implicit.filter(|found| found.divides(name) && !below.contains(&"·".into()));
        sized.chain(implicit).take(1).collect()
    }

    /// The `.deriv` name that all of `pieces` write, with its indices or without them.
    pub(super) fn name_of(&self, pieces: &[Piece]) -> Option<String> {
        let name = Written::whole(pieces).filter(|name| name.exponent.is_empty())?;
        match &self
            .exact(&name)
            .pop()
            .or_else(|| self.loose(&name).pop())?
            .entry
            .sense
        {
            Sense::Name(named) => Some(named.name.clone()),
            _ => None,
        }
    }

    /// The indices of the name that starts `pieces`. `S_{int}` has none.
    pub(super) fn indices_at(&self, pieces: &[Piece]) -> Vec<String> {
        let names = (1..=run(pieces).max(1)).filter_map(|length| Written::starting(pieces, length));
        let indices = |(name, _): (Written, _)| match self.exact(&name).pop() {
            Some(found) => found.indices.into_iter().flatten().collect(),
            None => self
                .aggregate(&name)
                .map_or_else(Vec::new, |mean| free_indices(&mean)),
        };
        names
            .filter(|(name, _)| !name.below.is_empty())
            .flat_map(indices)
            .collect()
    }

    /// Whether `expr` is made of numbers, parameters and sizes alone.
    pub(super) fn is_constant(&self, expr: &Expr) -> bool {
        let is_size = |word: &str| self.blocks.iter().any(|block| block.size == word);
        expr.to_string()
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .all(|word| {
                !word.starts_with(char::is_alphabetic)
                    || is_size(word)
                    || self.parameters.iter().any(|own| own == word)
            })
    }

    /// What an estimator such as `\hat\sigma^2_{ML}` estimates.
    pub(super) fn estimated(&self, estimator: &Expr) -> Option<Expr> {
        let ExprKind::Name(name, _) = &estimator.kind else {
            return None;
        };
        let bare = self.estimated.get(&name.text)?;
        let found = self
            .exact(bare)
            .pop()
            .or_else(|| self.with_subscript(bare, Vec::new()).pop())?;
        let Sense::Name(named) = &found.entry.sense else {
            return None;
        };
        let (value, power) = found.raised(named.at(found.indices.iter().flatten()), bare);
        Some(value.power(power?))
    }

    /// The longest form of several parts, such as `\rho(X, Y)`, at the start of `pieces`, and its length.
    pub(super) fn phrase(&self, pieces: &[Piece]) -> Option<(Use, usize)> {
        let first = match &pieces.first()?.node {
            Node::Group(Some(_), _) => "(".to_owned(),
            _ => atoms(&pieces[..1]).into_iter().next()?,
        };
        let fits = self.filed(Key::Phrase(first)).iter().filter_map(|entry| {
            let mut starts = (1..=pieces.len()).map(|length| (length, atoms(&pieces[..length])));
            let (length, all) = starts
                .by_ref()
                .take(entry.slots.len())
                .find(|(_, all)| all.len() >= entry.slots.len())?;
            Some((
                entry
                    .fitted(&all)
                    .filter(|found| !found.indices.contains(&None))?,
                length,
            ))
        });
        fits.max_by_key(|(_, length)| *length)
    }
}

impl Entry {
    fn fitted(self: &Arc<Self>, mut atoms: &[String]) -> Option<Use> {
        let count = self.slots.iter().filter_map(|slot| {
            if let Slot::Index(at) = slot {
                Some(at + 1)
            } else {
                None
            }
        });
        let mut indices = vec![None; count.max().unwrap_or(0)];
        let is_number = |atoms: &[String]| atoms.iter().all(|atom| atom.parse::<u8>().is_ok());
        for (at, slot) in self.slots.iter().enumerate() {
            let is_last = at + 1 == self.slots.len();
            let length = if is_last && is_number(atoms) {
                atoms.len()
            } else {
                atoms.len().min(1)
            };
            let atom = atoms.split_off(..length)?.concat();
            match slot {
                Slot::Atom(own) if *own == atom => {}
                Slot::Atom(_) => return None,
                Slot::Index(_) if atom.is_empty() || atom == "·" => {}
                Slot::Index(place) => {
                    let index = index_name(&atom)?;
                    (*indices[*place].get_or_insert(index.clone()) == index).then_some(())?;
                }
            }
        }
        atoms.is_empty().then(|| Use {
            entry: self.clone(),
            indices,
        })
    }
}

impl Use {
    /// Whether the written power is a whole power of the entry, as `\sigma^4` is of `\sigma^2`.
    pub fn divides(&self, name: &Written) -> bool {
        self.entry.power == 1
            || name
                .power()
                .is_some_and(|power| power % self.entry.power == 0)
    }

    /// The value of `name`, given the entry's. `None` is left for the caller's own power.
    pub fn raised(&self, value: Expr, name: &Written) -> (Expr, Option<i32>) {
        match name.power() {
            Some(power) if self.divides(name) => (value, Some(power / self.entry.power)),
            power if self.entry.power == 1 => (value, power),
            power => (Expr::call(Function::Sqrt, vec![value]), power),
        }
    }
}

impl Named {
    pub fn new(program: &Program, name: &str) -> Self {
        let (model, meaning) = (
            &program.model,
            program.names.get(name).map(|(meaning, _)| meaning),
        );
        let blocks = match meaning {
            Some(Meaning::Variable(id)) => model.path_of(*id).iter().copied().map(Some).collect(),
            Some(Meaning::Let(_, blocks) | Meaning::Group(_, blocks)) => blocks.clone(),
            _ => Vec::new(),
        };
        let sizes = blocks
            .into_iter()
            .map(|block| block.map(|block| model.name_of(&model.size_of(block))));
        let declared = program
            .notation
            .declaration(name)
            .into_iter()
            .flat_map(|declared| &declared.indices);
        Self {
            name: name.to_owned(),
            indices: declared
                .map(|index| index.text.clone())
                .zip(sizes)
                .collect(),
            is_solution: matches!(meaning, Some(Meaning::Let(body, _)) if matches!(body.kind, TermKind::Argmin(..))),
        }
    }

    pub fn at<'a>(&self, indices: impl IntoIterator<Item = &'a String>) -> Expr {
        let indices = indices
            .into_iter()
            .map(|index| Name::from(index.as_str()))
            .collect();
        ExprKind::Name(self.name.as_str().into(), indices).into()
    }

    /// The mean or the total over the indices that are not given.
    fn aggregate(&self, given: &[Option<String>], is_mean: bool) -> Expr {
        let (mut indices, mut binders) = (Vec::new(), Vec::new());
        if given.iter().any(Option::is_some) {
            for (given_here, (own, _)) in given.iter().zip(&self.indices) {
                let clashes = given.contains(&Some(own.clone()));
                let summed = if clashes {
                    format!("{own}_prime")
                } else {
                    own.clone()
                };
                binders.extend(given_here.is_none().then(|| Binder {
                    group: Vec::new(),
                    index: summed.as_str().into(),
                    size: None,
                }));
                indices.push(given_here.clone().unwrap_or(summed));
            }
        }
        ExprKind::Sum(Box::new(Sum {
            is_mean,
            body: self.at(&indices),
            indices: binders,
            condition: None,
        }))
        .into()
    }
}
