//! Reads the laws, moments, independence and constants that one sentence states.

use itertools::Itertools;

use super::Reading;
use super::facts::{Content, Kind, Law, Occasion, Reach};
use super::survey::starts_with_dots;
use crate::document::files::token::Place;
use crate::document::infer::{Cue, Stance, StatedLaw, has_cue};
use crate::document::parse::{Chain, Factor, Item, Relation, Side, Term, Tree, Written};
use crate::language::syntax::{Expr, ExprKind, Function, Premise, renamed};

/// How many words may stand between a symbol and what is said of it.
const NEAR: usize = 5;

/// Symbols that are listed together, as in "X, Y and Z".
#[derive(Clone)]
pub(super) struct List {
    /// A numbered cell stays one, and every other cell is the symbol's general one.
    pub cells: Vec<Expr>,
    items: std::ops::Range<usize>,
    place: Place,
}

/// One sentence, while it is read.
pub(super) struct Sentence<'r, 'a> {
    reading: &'r mut Reading<'a>,
    number: usize,
    items: &'a [Item],
    lists: Vec<List>,
}

impl<'r, 'a> Sentence<'r, 'a> {
    pub fn read(reading: &'r mut Reading<'a>, number: usize) {
        let items = &reading.text.sentences[number].items[..];
        let mut sentence = Self {
            reading,
            number,
            items,
            lists: Vec::new(),
        };
        sentence.find_lists();
        for at in 0..items.len() {
            sentence.kinds(at);
        }
        for at in 0..items.len() {
            sentence.law(at);
        }
        sentence.moments();
        for at in 0..items.len() {
            sentence.dependence(at);
        }
        if let Some(first) = sentence.lists.first() {
            sentence.reading.last_subjects = first.cells.clone();
        }
    }

    fn chain(&self, at: usize) -> Option<&'a Chain> {
        match self.items.get(at)? {
            Item::Chain(chain) => Some(&self.reading.text.chains[*chain]),
            _ => None,
        }
    }

    fn find_lists(&mut self) {
        let mut at = 0;
        while at < self.items.len() {
            let is_value =
                self.moment_before(at).is_some() || Cue::Object.ends(&self.items[..at]).is_some();
            let is_described = [Cue::Has, Cue::Is]
                .iter()
                .any(|cue| cue.starts(&self.items[at + 1..]).is_some());
            // What is said of `\bar X` is not said of the list before it.
            let other = self.items[at]
                .symbols()
                .filter(|side| is_described && side.tree().and_then(StatedLaw::parts).is_none());
            let list = self.list(at).or_else(|| {
                Some(List {
                    cells: Vec::new(),
                    items: at..at + 1,
                    place: other?.place,
                })
            });
            at = list.as_ref().map_or(at + 1, |list| list.items.end);
            self.lists.extend(list.filter(|_| !is_value));
        }
    }

    /// The list that starts here. The left side of a law ends it.
    fn list(&mut self, start: usize) -> Option<List> {
        let (mut cells, mut has_dots, mut end, mut place) = (Vec::new(), false, start, None);
        for at in start..self.items.len() {
            let law = self.chain(at).filter(|chain| {
                matches!(chain.relation(), Relation::Law | Relation::IndependentLaw)
            });
            match self.items[at].symbols().or(law.map(|law| &*law.sides[0])) {
                Some(side) if side.tree().is_some_and(Tree::is_dots) && at > start => {
                    has_dots = true
                }
                Some(side) => {
                    let Some(listed) = self.cells(side, at) else {
                        break;
                    };
                    has_dots |= starts_with_dots(side) || side.has(&|rest| rest[0].is('…'));
                    cells.extend(listed);
                    place.get_or_insert(side.place);
                }
                None if at > start
                    && (self.items[at].is(',') || self.items[at].word() == Some("and")) =>
                {
                    continue;
                }
                None => break,
            }
            end = at + 1;
            if law.is_some() {
                break;
            }
        }
        let cells = cells
            .into_iter()
            .map(|cell| self.general(cell, has_dots))
            .unique()
            .collect();
        Some(List {
            cells,
            items: start..end,
            place: place?,
        })
    }

    /// The symbols of `X`, of `X | Z`, or of `(X_i, Y_i)`.
    fn cells(&mut self, side: &Side, at: usize) -> Option<Vec<Expr>> {
        let factors = side
            .factors()?
            .iter()
            .skip_while(|factor| factor.is('…'))
            .take_while(|factor| !factor.is('|'))
            .cloned()
            .collect_vec();
        let trees = match factors.first()?.arguments().filter(|_| factors.len() == 1) {
            Some(list) => list
                .items
                .iter()
                .filter(|tree| !tree.is_dots())
                .cloned()
                .collect(),
            None => vec![product(factors)],
        };
        let says_what = [Cue::Random, Cue::Independent, Cue::Constant]
            .iter()
            .any(|cue| has_cue(self.items, *cue));
        let restated = match self.chain(at) {
            Some(_) if side.has(&|rest| rest[0].is('|')) => Some(Reach::Sentence),
            Some(_) if !says_what && !self.stance(at).is_supposed() => Some(Reach::Section),
            chain => (says_what || chain.is_some()).then_some(Reach::Block),
        };
        trees
            .iter()
            .map(|tree| self.reading.subject(tree, self.number, restated))
            .collect()
    }

    fn general(&self, cell: Expr, has_dots: bool) -> Expr {
        let ExprKind::Name(name, indices) = &cell.kind else {
            return cell;
        };
        let is_numbered = !has_dots
            && indices
                .iter()
                .any(|index| index.text.starts_with(char::is_numeric));
        self.reading
            .symbols
            .get(&name.text)
            .filter(|_| !is_numbered)
            .map_or(cell.clone(), |symbol| symbol.cell())
    }

    fn stance(&self, at: usize) -> Stance {
        Stance::after(&self.items[..at], has_cue(&self.items[at..], Cue::Then))
    }

    /// Adds what is said of a list at this item, unless it is only asked for.
    fn state(&mut self, content: Content, list: &List, at: usize) {
        let reach = match (self.stance(list.items.start.min(at)), &content) {
            (Stance::Demanded, Content::Law(_) | Content::Premise(_)) => return,
            (Stance::Condition, Content::Premise(_)) => Reach::Sentence,
            (Stance::Condition, Content::Law(_)) => Reach::Block,
            _ => Reach::Document,
        };
        self.reading.facts.add(
            content,
            Occasion {
                place: list.place,
                sentence: self.number,
                reach,
                chain: None,
            },
        );
    }

    fn before(&self, at: usize) -> Option<&List> {
        self.lists.iter().rfind(|list| list.items.start <= at)
    }

    fn after(&self, at: usize) -> Option<&List> {
        let list = self.lists.iter().find(|list| list.items.start >= at)?;
        let between = &self.items[at..list.items.start];
        (between.len() <= NEAR
            && between.iter().all(|item| item.word().is_some())
            && !has_cue(between, Cue::Is)
            && !has_cue(between, Cue::With))
        .then_some(list)
    }

    /// The list of "X and Y are ...", for the words at this item.
    fn described(&self, at: usize) -> Option<&List> {
        let list = self.before(at)?;
        let between = &self.items[list.items.end.min(at)..at];
        (between.len() <= 2 * NEAR && has_cue(between, Cue::Is) && !has_cue(between, Cue::With))
            .then_some(list)
    }

    fn is_denied(&self, at: usize) -> bool {
        has_cue(&self.items[at.saturating_sub(3)..at], Cue::Not)
    }

    fn kinds(&mut self, at: usize) {
        let rest = &self.items[at..];
        let (kind, length) = match (Cue::Constant.starts(rest), Cue::Random.starts(rest)) {
            (Some(length), _)
                if !(length..length + 2)
                    .any(|next| rest.get(next..).is_some_and(names_a_moment)) =>
            {
                (Kind::Constant, length)
            }
            (_, Some(length)) if Cue::Constant.ends(&self.items[..=at]).is_none() => {
                (Kind::Random, length)
            }
            _ => return,
        };
        let following = self.after(at + length).filter(|list| {
            let between = &self.items[at + length..list.items.start];
            between.len() <= 1 && !has_cue(between, Cue::Link)
        });
        let described = self.described(at).filter(|list| {
            !has_cue(&self.items[list.items.end.min(at)..at], Cue::Link) || kind == Kind::Random
        });
        let Some(list) = following
            .or(described)
            .filter(|_| !self.is_denied(at))
            .cloned()
        else {
            return;
        };
        for name in list.cells.iter().flat_map(Expr::names) {
            self.state(Content::Kind(name.to_owned(), kind), &list, at);
        }
    }

    /// `X \sim N(0, 1)`, or "X is N(0, 1)".
    fn law(&mut self, at: usize) {
        let chain = self
            .chain(at)
            .filter(|chain| matches!(chain.relation(), Relation::Law | Relation::IndependentLaw));
        let (list, side) = match (chain, self.items[at].symbols()) {
            (Some(chain), _) => (
                self.before(at).filter(|list| list.items.contains(&at)),
                &*chain.sides[1],
            ),
            (_, Some(side)) => (
                self.before(at)
                    .filter(|list| has_cue(&self.items[list.items.end.min(at)..at], Cue::Is)),
                side,
            ),
            _ => return,
        };
        let Some((list, tree)) = list.cloned().zip(side.tree()) else {
            return;
        };
        let lexicon = &self.reading.walk.lexicon;
        let law = StatedLaw::read(tree, lexicon)
            .filter(|_| chain.is_some() || tree.has(&|rest| rest[0].arguments().is_some()));
        let law = law.or_else(|| self.law_by_its_moments(tree).filter(|_| chain.is_some()));
        let left = chain
            .and_then(|chain| chain.sides[0].factors())
            .unwrap_or_default();
        let given = left
            .split(|factor| factor.is('|'))
            .skip(1)
            .map(|given| lexicon.plain(&product(given.to_vec())).ok());
        let Some(given) = given
            .collect::<Option<Vec<_>>>()
            .filter(|_| law.is_some() || chain.is_some())
        else {
            return;
        };
        let written = left
            .split(|factor| factor.is('|'))
            .next()
            .and_then(Written::of)
            .and_then(|name| self.reading.symbols.find(&name));
        let written = written.map(|(_, indices)| indices).unwrap_or_default();
        for cell in &list.cells {
            self.state_law(
                Law {
                    cell: cell.clone(),
                    law: law.clone(),
                    given: given.clone(),
                },
                &written,
                &list,
                at,
            );
        }
        if chain.is_some_and(|chain| chain.relation() == Relation::IndependentLaw)
            || side.tree().is_some_and(StatedLaw::says_iid)
        {
            self.independent(&list, true, at);
        }
    }

    /// `F(a, b)`, where the sentences around it call `a` a mean and `b` a variance.
    fn law_by_its_moments(&self, tree: &Tree) -> Option<StatedLaw> {
        let lexicon = &self.reading.walk.lexicon;
        let arguments: Vec<_> = tree
            .factors()?
            .last()?
            .arguments()?
            .items
            .iter()
            .map(|tree| lexicon.plain(tree).ok())
            .collect::<Option<_>>()?;
        let near = self.reading.text.sentences[self.number.saturating_sub(1)..]
            .iter()
            .take(3);
        let is_called = |cue: Cue, value: &Expr| {
            let mut places = near.clone().flat_map(|sentence| {
                (0..sentence.items.len()).map(|at| sentence.items.split_at(at))
            });
            places.any(|(before, from)| {
                cue.ends(before).is_some()
                    && from[0]
                        .symbols()
                        .and_then(|side| lexicon.plain_side(side))
                        .as_ref()
                        == Some(value)
            })
        };
        let [mean, variance] = &arguments[..] else {
            return None;
        };
        (is_called(Cue::Mean, mean) && is_called(Cue::Variance, variance))
            .then(|| StatedLaw::named("iid", arguments.clone(), "var"))?
    }

    /// `written` has the indices that the law's arguments are written with.
    fn state_law(&mut self, mut law: Law, written: &[String], list: &List, at: usize) {
        let Some(symbol) = self.reading.symbols.get(law.name()) else {
            return;
        };
        let (is_general, name) = (symbol.cell() == law.cell, symbol.name.clone());
        for expr in law
            .law
            .iter_mut()
            .flat_map(|law| &mut law.arguments)
            .chain(&mut law.given)
        {
            let moved = written
                .iter()
                .zip(&symbol.indices)
                .filter(|(own, _)| is_general && !symbol.indices.contains(own));
            *expr = self
                .reading
                .inlined(&moved.fold(expr.clone(), |expr, (own, general)| {
                    renamed(&expr, own, general)
                }));
        }
        if is_general && law.law.is_some() {
            return self.state(Content::Law(law), list, at);
        }
        if is_general {
            self.reading.facts.end_where(
                self.number,
                |old| matches!(&old.content, Content::Law(own) if own.name() == name),
            );
        }
        self.state(Content::Kind(name, Kind::Random), list, at);
        law.premises()
            .into_iter()
            .for_each(|premise| self.state(Content::Premise(premise), list, at));
    }

    /// The moment that the words before this item give a value to, as "with variance" does.
    fn moment_before(&self, at: usize) -> Option<Cue> {
        let before = &self.items[..at];
        let before = &before[..at - Cue::Equal.ends(before).unwrap_or(0)];
        [Cue::Mean, Cue::Variance, Cue::Deviation, Cue::Argument]
            .into_iter()
            .find(|cue| cue.ends(before).is_some())
    }

    fn value(&self, at: usize) -> Option<Expr> {
        let lexicon = &self.reading.walk.lexicon;
        let value = match self.items.get(at)? {
            Item::Symbols(side) => lexicon.plain_side(side)?,
            Item::Chain(_) => lexicon
                .plain_side(&self.chain(at)?.sides[0])
                .filter(|side| !super::facts::has_moment(side))?,
            item => Expr::whole(item.number()?),
        };
        Some(self.reading.inlined(&value))
    }

    /// "... with mean a and variance b", for each list in turn.
    fn moments(&mut self) {
        let mut lists = self.lists.clone();
        if lists.first().is_none_or(|first| first.items.start > NEAR)
            && Cue::They.starts(self.items).is_some()
        {
            let place = self.reading.text.sentences[self.number].place;
            lists.insert(
                0,
                List {
                    cells: self.reading.last_subjects.clone(),
                    items: 0..0,
                    place,
                },
            );
        }
        for (place, list) in lists.iter().enumerate() {
            let said = list.items.end
                ..lists
                    .get(place + 1)
                    .map_or(self.items.len(), |next| next.items.start);
            if !has_cue(&self.items[said.clone()], Cue::Conditional) {
                self.moments_of(list, said);
            }
        }
    }

    fn moments_of(&mut self, list: &List, said: std::ops::Range<usize>) {
        let words = &self.items[said.clone()];
        let start = said.start
            + (0..words.len())
                .find(|&at| Cue::Has.starts(&words[at..]).is_some())
                .unwrap_or(0);
        let is_alike = has_cue(words, Cue::Alike)
            || Cue::Alike.ends(&self.items[..list.items.start]).is_some()
            || has_cue(
                &self.items[list.items.start.saturating_sub(4)..list.items.start],
                Cue::Alike,
            );
        let has_law = self.reading.facts.in_force(self.number).any(|fact| {
            fact.sentence == self.number
                && matches!(&fact.content, Content::Law(law) if list.cells.contains(&law.cell))
        });
        for (member, cell) in list.cells.iter().enumerate().filter(|_| !has_law) {
            let value = |cue| {
                (start..said.end)
                    .find_map(|at| self.moment_at(cue, at, member, list.cells.len()))
                    .filter(|_| has_cue(words, Cue::Has) || has_cue(words, Cue::Is))
            };
            let mean = value(Cue::Mean)
                .or_else(|| has_cue(words, Cue::WhiteNoise).then(|| Expr::whole(0)));
            let variance = value(Cue::Variance).or_else(|| Some(value(Cue::Deviation)?.power(2)));
            let named = words
                .iter()
                .filter_map(Item::word)
                .find(|word| StatedLaw::is_named(word))
                .or(has_cue(words, Cue::Normal).then_some("normal"));
            let law = match (
                named.or(is_alike.then_some("iid")),
                mean.clone().or_else(|| value(Cue::Argument)),
                variance.clone(),
            ) {
                (Some("normal" | "gaussian"), None, None)
                    if words.iter().any(|item| item.word() == Some("standard")) =>
                {
                    StatedLaw::named("normal", vec![Expr::whole(0), Expr::whole(1)], "var")
                }
                (Some(name), Some(first), Some(second)) => {
                    StatedLaw::named(name, vec![first, second], "var")
                }
                (Some(name), Some(only), None) => {
                    StatedLaw::named(name, vec![only], if mean.is_some() { "mean" } else { "" })
                }
                _ => None,
            };
            if law.is_some() {
                self.state_law(
                    Law {
                        cell: cell.clone(),
                        law,
                        given: Vec::new(),
                    },
                    &[],
                    list,
                    start,
                );
                continue;
            }
            if is_alike
                && self
                    .reading
                    .symbols
                    .get(cell.names().next().unwrap_or_default())
                    .is_some_and(|own| own.cell() == *cell && !own.indices.is_empty())
            {
                self.state(
                    Content::Law(Law {
                        cell: cell.clone(),
                        law: None,
                        given: Vec::new(),
                    }),
                    list,
                    start,
                );
            }
            for (function, value) in [(Function::E, mean), (Function::Var, variance)] {
                let moment = Expr::call(function, vec![self.reading.inlined(cell)]);
                value.into_iter().for_each(|value| {
                    self.state(
                        Content::Premise(Premise::Equal(moment.clone(), value)),
                        list,
                        start,
                    )
                });
            }
        }
    }

    /// The value that the words at this item give to a moment of one member of a list.
    fn moment_at(&self, cue: Cue, at: usize, member: usize, members: usize) -> Option<Expr> {
        let end = at + cue.starts(&self.items[at..])?;
        let earlier = at.checked_sub(1).map(|before| &self.items[before]);
        if earlier
            .and_then(Item::word)
            .is_some_and(|word| word == "sample" || word == "its" || word == "the")
        {
            return None;
        }
        let first = end + Cue::Equal.starts(&self.items[end..]).unwrap_or(0);
        let later = (first + 1..self.items.len()).take_while(|&at| {
            self.items[at].symbols().is_some()
                || self.items[at].is(',')
                || self.items[at].word() == Some("and")
        });
        let values = [first]
            .into_iter()
            .chain(later)
            .filter_map(|at| self.value(at))
            .collect_vec();
        match (self.value(first), values.len()) {
            (None, _) => Some(Expr::whole(earlier?.number()?)),
            (_, count) if count == members => values.into_iter().nth(member),
            (only, 1) => only,
            _ => None,
        }
    }

    fn dependence(&mut self, at: usize) {
        let rest = &self.items[at..];
        if let Some(chain) = self
            .chain(at)
            .filter(|chain| chain.relation() == Relation::Independent)
        {
            let cells = chain
                .sides
                .iter()
                .map(|side| {
                    self.cells(side, at)
                        .filter(|_| !side.has(&|rest| rest[0].is('|')))
                })
                .collect::<Option<Vec<_>>>();
            let lists = cells
                .into_iter()
                .flatten()
                .map(|cells| List {
                    cells,
                    items: at..at + 1,
                    place: chain.signs[0].place,
                })
                .collect_vec();
            lists
                .iter()
                .tuple_windows()
                .for_each(|(first, second)| self.apart(first, second, true, at));
        }
        let is_independent = Cue::Independent.starts(rest).is_some();
        if Cue::Dependent.starts(rest).is_some() || is_independent && self.is_denied(at) {
            return self
                .reading
                .facts
                .end_where(self.number, |old| old.independence().is_some());
        }
        let Some(length) = Cue::Independent
            .starts(rest)
            .or_else(|| Cue::Uncorrelated.starts(rest))
        else {
            return;
        };
        if self.is_denied(at) || has_cue(self.items, Cue::Conditional) {
            return;
        }
        let (before, after) = (self.before(at).cloned(), self.after(at + length).cloned());
        let is_linked =
            Cue::Link.starts(&rest[length..]).is_some() && Cue::Alike.starts(rest).is_none();
        let is_stated = |list: &List| {
            self.chain(list.items.end - 1).is_some()
                || has_cue(&self.items[list.items.end.min(at)..at], Cue::Is)
        };
        match (before.filter(is_stated), after) {
            (Some(_), Some(second)) if is_linked => {
                let first = self
                    .lists
                    .iter()
                    .rfind(|list| {
                        list.items.end <= at
                            && !has_cue(
                                &self.items[list.items.start.saturating_sub(1)..list.items.start],
                                Cue::Link,
                            )
                    })
                    .cloned();
                first
                    .into_iter()
                    .for_each(|first| self.apart(&first, &second, is_independent, at));
            }
            (Some(list), _) | (None, Some(list))
                if !is_linked
                    || has_cue(&rest[length..rest.len().min(length + 3)], Cue::EachOther) =>
            {
                self.independent(&list, is_independent, at)
            }
            _ => {}
        }
    }

    /// The cells of each member are independent or uncorrelated, and so are the members.
    fn independent(&mut self, list: &List, is_independent: bool, at: usize) {
        let members = list
            .cells
            .iter()
            .filter_map(|cell| self.reading.whole(cell))
            .collect_vec();
        let is_tuple = self.items[list.items.clone()]
            .iter()
            .filter_map(Item::symbols)
            .any(|side| {
                side.factors().is_some_and(|all| {
                    all[all.len().saturating_sub(1)..]
                        .iter()
                        .any(|own| own.arguments().is_some() && all.len() == 1)
                })
            });
        let with_cells = list
            .cells
            .iter()
            .zip(&members)
            .filter(|(cell, whole)| cell != whole)
            .collect_vec();
        if is_tuple {
            let group =
                Premise::Independent(vec![ExprKind::Group(members.clone()).into()], Vec::new());
            return (is_independent && with_cells.len() == members.len())
                .then_some(group)
                .into_iter()
                .for_each(|group| self.state(Content::Premise(group), list, at));
        }
        let mut premises = Vec::new();
        for (cell, whole) in with_cells {
            premises.push(if is_independent {
                Premise::Independent(vec![whole.clone()], Vec::new())
            } else {
                uncorrelated(cell, &in_another_cell(cell))
            });
        }
        match is_independent {
            true => premises
                .extend((members.len() > 1).then(|| Premise::Independent(members, Vec::new()))),
            false => premises.extend(
                list.cells
                    .iter()
                    .tuple_combinations()
                    .map(|(first, second)| uncorrelated(first, second)),
            ),
        }
        premises
            .into_iter()
            .for_each(|premise| self.state(Content::Premise(premise), list, at));
    }

    /// "X is independent of Y".
    fn apart(&mut self, first: &List, second: &List, is_independent: bool, at: usize) {
        if first.cells == second.cells {
            return self.independent(first, is_independent, at);
        }
        for (one, other) in first.cells.iter().cartesian_product(&second.cells) {
            let premise = match (self.reading.whole(one), self.reading.whole(other)) {
                (Some(one), Some(other)) if is_independent => {
                    Premise::Independent(vec![one, other], Vec::new())
                }
                _ => uncorrelated(&self.reading.inlined(one), &self.reading.inlined(other)),
            };
            self.state(Content::Premise(premise), first, at);
        }
    }
}

fn names_a_moment(items: &[Item]) -> bool {
    [Cue::Mean, Cue::Variance, Cue::Deviation]
        .iter()
        .any(|cue| cue.starts(items).is_some())
}

fn product(factors: Vec<Factor>) -> Tree {
    Tree {
        terms: vec![Term {
            sign: None,
            factors,
        }],
    }
}

fn in_another_cell(cell: &Expr) -> Expr {
    [("i", "r"), ("j", "s"), ("k", "t")]
        .iter()
        .fold(cell.clone(), |cell, (own, other)| {
            renamed(&cell, own, other)
        })
}

fn uncorrelated(first: &Expr, second: &Expr) -> Premise {
    Premise::Equal(
        Expr::call(Function::Cov, vec![first.clone(), second.clone()]),
        Expr::whole(0),
    )
}
