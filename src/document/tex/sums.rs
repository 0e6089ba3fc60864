//! Reads sums: which indices they bind, and how far they reach.

use itertools::Itertools;

use super::expression::{Outcome, Reader, Signed, is_dots, product, signed};
use super::operators::scripts;
use super::piece::{Node, Piece, anywhere, spelling};
use super::ranges::Range;
use super::readings::Question;
use super::written::{atoms, index_name};
use crate::base::error::excerpt;
use crate::engine::model::{Comparison, Condition};
use crate::language::syntax::{
    Binder, Expr, ExprKind, Name, free_indices, mentions, renamed, summed,
};

impl Reader<'_> {
    /// A sum, from its sign or for a mean from its scripts, to the end of the term and perhaps beyond.
    pub fn sum(&mut self, is_mean: bool, rest: &mut &[Piece], later: &mut &[Signed]) -> Outcome {
        // `\sum\sum_{i \neq j}` is one sum.
        let signs = rest.iter().take_while(|piece| piece.is('∑')).count();
        *rest = &rest[signs..];
        let (below, above) = scripts(rest);
        let unclear = || {
            format!(
                "the range `{}` of a sum is not understood",
                excerpt(&spelling(below))
            )
        };
        let blocks = &self.context.lexicon.blocks;
        let mut range = Range::read(below, above, &|atom| {
            blocks.iter().any(|block| block.shown == atom)
        })
        .ok_or_else(unclear)?;

        let outer = self.bound.len();
        self.bound
            .extend(range.compared.iter().chain(&range.listed).cloned());
        let own = if range.listed.is_empty() {
            &range.compared
        } else {
            &range.listed
        };
        let body = self.reach(std::mem::take(rest), later, own);
        self.bound.truncate(outer);
        let body = body?;

        let used = free_indices(&body);
        let mut indices = self.binding(&range, &used, signs);
        // `\sum\sum \bar y_i` runs over the model's other index too.
        let others = blocks
            .iter()
            .map(|block| &block.index)
            .filter(|index| !self.bound.contains(index));
        if indices.len() < signs && blocks.len() == signs {
            indices = others.cloned().chain(indices).unique().collect();
        }
        if indices.len() < signs || signs > 1 && below.is_empty() && indices.len() > signs {
            return Err("its sums do not say what they run over".into());
        }
        let size = self.ends(&mut range, &indices, &body)?;
        let binder = |index: &String| {
            let size = size.clone().or_else(|| {
                (!used.contains(index)).then(|| self.size_for(index, &range.compared))?
            });
            let size = size
                .filter(|_| blocks.len() > 1)
                .map(|size| size.as_str().into());
            Binder {
                group: Vec::new(),
                index: index.as_str().into(),
                size,
            }
        };
        let binders = indices.iter().map(binder).collect_vec();
        self.conditions.extend(range.tests.iter().cloned());
        self.carry_conditions(&indices, &mut range.tests);
        Ok(summed(
            is_mean,
            ordered_sum_first(body),
            binders,
            range.tests,
        ))
    }

    /// The size for an index that no variable shows: that of the block declared with it, or with an index that
    /// it is compared with. Samples that stand side by side often share one letter.
    fn size_for(&mut self, index: &str, compared: &[String]) -> Option<String> {
        let lexicon = self.context.lexicon;
        let declared = |index: &str| {
            lexicon
                .blocks
                .iter()
                .position(|block| block.index == index.trim_end_matches("_prime"))
        };
        let own = declared(index).or_else(|| compared.iter().find_map(|other| declared(other)));
        let count = lexicon.blocks.len();
        if own.is_none() && count > 1 {
            self.guess = Some("it does not say how many terms a sum has");
        }
        let answers = if own.is_some() && lexicon.has_nested_blocks {
            1
        } else {
            count
        };
        let place = own.unwrap_or(0) + self.choices.choose(Question::Meaning, answers);
        Some(lexicon.blocks.iter().cycle().nth(place)?.size.clone())
    }

    /// A sum over pairs of terms, as in the variance of a sum over `i \neq j`, often leaves the terms' own
    /// conditions unsaid.
    fn carry_conditions(&mut self, indices: &[String], tests: &mut Vec<Condition<Name>>) {
        let Some(chain) = self.context.indices.filter(|_| indices.len() >= 4) else {
            return;
        };
        let compared = |test: &Condition<Name>| {
            let pairs = test.comparisons().into_iter();
            pairs
                .map(|(left, _, right)| [left, right].map(|index| index.text.clone()))
                .collect_vec()
        };
        let stated = tests.iter().flat_map(compared).collect_vec();
        let is_unsaid = |test: &&Condition<Name>| matches!(&compared(test)[..], [pair] if !stated.contains(pair) && pair.iter().all(|index| indices.contains(index)));
        let unsaid = chain
            .conditions
            .iter()
            .filter(is_unsaid)
            .unique_by(|test| compared(test))
            .collect_vec();
        if !unsaid.is_empty()
            && !tests
                .iter()
                .any(|test| matches!(test, Condition::Distinct(_)))
        {
            self.guess = Some(
                "a sum does not say whether its indices keep the conditions that they have beside it",
            );
            if self.choices.unusual(Question::Binding) {
                tests.extend(unsaid.into_iter().cloned());
            }
        }
    }

    /// The body of a sum: its own term and, for some authors, later ones.
    fn reach(&mut self, term: &[Piece], later: &mut &[Signed], own: &[String]) -> Outcome {
        let mut body = vec![self.term(term, later)?];
        let own = if own.is_empty() {
            free_indices(&body[0])
        } else {
            own.to_vec()
        };
        let is_own = |script: &[Piece]| {
            atoms(script)
                .iter()
                .filter_map(|atom| index_name(atom))
                .any(|index| own.contains(&index))
        };
        let has_own = |rest: &[Piece]| {
            self.context
                .lexicon
                .indices_at(rest)
                .iter()
                .any(|index| own.contains(index))
        };
        // A term with a sum over the same index starts afresh.
        let sums_again = |rest: &[Piece]| {
            (rest[0].is('∑') || matches!(&rest[0].node, Node::Word(word) if word == "mean")) && {
                let below = scripts(&mut &rest[1..]).0;
                below.is_empty() || is_own(&below[..1]) || spelling(below) == "1"
            }
        };
        let can_join = |(_, term): &&Signed| !is_dots(term) && !anywhere(term, &sums_again);
        let most = later.iter().take(LATER_TERMS).take_while(can_join).count();
        let is_summed_on = later[..most]
            .iter()
            .any(|(_, term)| anywhere(term, &has_own));
        let count = match self.choices.choose(Question::Reach, most + 1) {
            answer if is_summed_on => most - answer,
            0 => 0,
            answer => most + 1 - answer,
        };
        let mut taken = later.split_off(..count).unwrap_or_default();
        while let Some(&(is_subtracted, term)) = taken.split_off_first() {
            body.push(signed(is_subtracted, self.term(term, &mut taken)?));
        }
        Ok(Expr::add(body))
    }

    /// The indices that a sum binds, given those that its body has `used`.
    fn binding(&mut self, range: &Range, used: &[String], signs: usize) -> Vec<String> {
        let is_bare = range.listed.is_empty() && range.compared.is_empty();
        if !range.listed.is_empty() {
            let own = range.compared.iter().filter(|_| range.listed.len() < signs);
            return range.listed.iter().chain(own).cloned().collect();
        }
        let named = if is_bare { used } else { &range.compared };
        let open = named
            .iter()
            .filter(|index| !self.bound.contains(index))
            .cloned()
            .collect_vec();
        if open.is_empty() {
            // The index is bound again, or the terms are all alike.
            let unused = ["i", "j", "k"]
                .into_iter()
                .map(String::from)
                .find(|index| !self.bound.contains(index));
            return if named.is_empty() {
                unused.into_iter().collect()
            } else {
                named.to_vec()
            };
        }
        let Some(in_use) = self
            .context
            .indices
            .filter(|_| signs < 2)
            .map(|chain| &chain.fixed)
        else {
            return open;
        };
        let keep = |keep: &dyn Fn(&String) -> bool| {
            open.iter()
                .filter(|index| keep(index))
                .cloned()
                .collect_vec()
        };
        let mut options = vec![
            keep(&|index| !in_use.contains(index)),
            keep(&|index| used.contains(index)),
        ];
        if options[0] == open {
            options.swap(0, 1);
        }
        options.extend([open.clone(), range.compared.clone()]);
        options.extend(
            (keep(&|index| in_use.contains(index)) == open)
                .then(|| open.iter().map(|index| vec![index.clone()]))
                .into_iter()
                .flatten(),
        );
        let mut options = options
            .into_iter()
            .filter(|option| !option.is_empty())
            .unique()
            .collect_vec();
        options.swap_remove(self.choices.choose(Question::Binding, options.len()))
    }

    /// The size that the sum runs up to. Ends that leave out a cell become tests.
    fn ends(
        &mut self,
        range: &mut Range,
        indices: &[String],
        body: &Expr,
    ) -> Outcome<Option<String>> {
        let upper = atoms(range.upper).concat();
        let (shorter, blocks) = (upper.strip_suffix("-1"), &self.context.lexicon.blocks);
        let block = blocks
            .iter()
            .find(|block| block.shown == shorter.unwrap_or(&upper));
        let own = Name::from(indices.last().map_or("", String::as_str));
        let mut test = |relation, other: &str| {
            range
                .tests
                .push(Condition::Compare(own.clone(), relation, other.into()))
        };
        let other =
            index_name(shorter.unwrap_or(&upper)).filter(|index| self.bound.contains(index));
        let unclear = || {
            Err(format!(
                "a sum up to `{}` is not over the model's cells",
                excerpt(&spelling(range.upper))
            ))
        };
        match (block, &other, shorter.is_some(), range.lower) {
            (Some(_), _, true, Some(0)) => return Ok(block.map(|block| block.size.clone())),
            (.., Some(0 | 3..)) => return Err("a sum starts at a cell other than the first".into()),
            // In `\sum_{i=1}^{n-1} \sum_{j>i}` the last cell would add nothing.
            (Some(_), _, true, _) if has_inner_index(body, Comparison::Greater, &own.text) => {}
            (Some(block), _, true, _) => test(Comparison::Unequal, &block.shown),
            (Some(_), ..) => {}
            (None, Some(other), true, _) => test(Comparison::Less, other),
            (None, Some(other), false, _) => test(Comparison::AtMost, other),
            (None, None, ..) if upper.is_empty() => {}
            (None, None, ..) => {
                let upper = self.expression(range.upper)?.to_string();
                let block = blocks.iter().find(|block| block.size == upper);
                return block
                    .filter(|_| range.lower != Some(2))
                    .map_or_else(unclear, |block| Ok(Some(block.size.clone())));
            }
        }
        if range.lower == Some(2) && !has_inner_index(body, Comparison::Less, &own.text) {
            test(Comparison::Unequal, "1");
        }
        Ok(block.map(|block| block.size.clone()))
    }

    /// Replaces the terms before `+ \dots +` and the `last` one after it by their sum over the cells.
    pub fn fill_dots(&mut self, before: &mut Vec<Expr>, last: Expr) -> Outcome<()> {
        let (blocks, free) = (&self.context.lexicon.blocks, free_indices(&last));
        let unclear = "its `…` does not run from the first cell to the last";
        let block = match blocks.iter().find(|block| free.contains(&block.shown)) {
            Some(block) => block,
            None => {
                self.guess = Some("it does not say how many terms its `…` stands for");
                blocks
                    .get(self.choices.choose(Question::Meaning, blocks.len()))
                    .ok_or(unclear)?
            }
        };
        let term_at = |cell: usize| renamed(&last, &block.shown, &cell.to_string()).to_string();
        let leads = |&count: &usize| {
            before[before.len() - count..]
                .iter()
                .zip(1..)
                .all(|(term, cell)| term.to_string() == term_at(cell))
        };
        let count = (1..=before.len().min(5)).rev().find(leads).ok_or(unclear)?;
        before.truncate(before.len() - count);
        let index = [block.index.as_str(), "i", "j", "k", "l"]
            .into_iter()
            .find(|index| !mentions(&last, index))
            .ok_or(unclear)?;
        let binder = Binder {
            group: Vec::new(),
            index: index.into(),
            size: (blocks.len() > 1).then(|| block.size.as_str().into()),
        };
        before.push(summed(
            false,
            renamed(&last, &block.shown, index),
            vec![binder],
            Vec::new(),
        ));
        Ok(())
    }
}

/// The most terms after its own that a sum without brackets is tried on.
const LATER_TERMS: usize = 12;

/// The sum that is the last factor of `body`.
fn inner_sum(body: &Expr) -> Option<&crate::language::syntax::Sum> {
    match &body.kind {
        ExprKind::Sum(sum) if !sum.is_mean => Some(sum),
        ExprKind::Mul(factors) => inner_sum(factors.last()?),
        _ => None,
    }
}

/// Whether `body` is a multiple of a sum over indices that are greater, or less, than `index`.
fn has_inner_index(body: &Expr, relation: Comparison, index: &str) -> bool {
    let opposite = if relation == Comparison::Less {
        Comparison::Greater
    } else {
        Comparison::Less
    };
    let Some(Some(Condition::Compare(left, own, right))) =
        inner_sum(body).map(|sum| &sum.condition)
    else {
        return false;
    };
    *own == relation && right.text == index || *own == opposite && left.text == index
}

/// Moves factors into a sum over ordered indices, since those can be compared only in directly nested sums.
fn ordered_sum_first(body: Expr) -> Expr {
    let ExprKind::Mul(factors) = &body.kind else {
        return body;
    };
    let Some((
        Expr {
            kind: ExprKind::Sum(inner),
            ..
        },
        outside,
    )) = factors.split_last()
    else {
        return body;
    };
    let is_ordered = inner
        .condition
        .iter()
        .flat_map(Condition::comparisons)
        .any(|test| test.1.needs_order());
    let free = outside.iter().flat_map(free_indices).collect_vec();
    if inner.is_mean
        || !is_ordered
        || inner
            .indices
            .iter()
            .any(|binder| free.contains(&binder.index.text))
    {
        return body;
    }
    let mut inner = inner.clone();
    inner.body = product([outside, &[inner.body]].concat());
    ExprKind::Sum(inner).into()
}
