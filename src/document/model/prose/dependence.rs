//! Which symbols a sentence calls independent, uncorrelated or dependent.

use itertools::Itertools;

use super::{List, Sentence};
use crate::document::infer::{Cue, has_cue};
use crate::document::model::facts::Content;
use crate::document::parse::{Item, Relation};
use crate::language::syntax::{Expr, ExprKind, Function, Premise, renamed};

impl Sentence<'_, '_> {
    pub(super) fn dependence(&mut self, at: usize) {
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
    pub(super) fn independent(&mut self, list: &List, is_independent: bool, at: usize) {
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
