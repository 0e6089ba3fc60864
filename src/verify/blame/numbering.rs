//! Numbers a term's cells within each block, so that `X[1, 1]` and `X[i, j]` get one name.

use std::cell::RefCell;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::engine::model::{BlockId, Condition, Index, Model, Term, TermKind, VariableId};
use crate::engine::moments::{Cells, Label};

/// A block, and the number of a cell in it.
pub(super) type Seat = (BlockId, usize);

/// Each index of a term, with its seat in each block in which it names a cell. Its number is the same in all.
pub(super) type Seating = Vec<(Index, Seat)>;

type Uses = Rc<[(Index, BlockId)]>;

#[derive(Default)]
pub(super) struct Numbering {
    /// Holding each term keeps its identity from being reused.
    known: RefCell<FxHashMap<usize, (Term, Uses)>>,
}

pub(super) fn numbered(number: usize) -> Label {
    Label::Named(format!("#{number}").into())
}

impl Numbering {
    /// Gives each index in turn the lowest number that keeps different cells of one block apart.
    pub fn seating(&self, model: &Model, term: &Term, cells: &Cells) -> Option<Seating> {
        let (uses, mut seated) = (self.uses(model, term), Vec::<(&Index, &Label, Seat)>::new());
        for (index, label) in cells {
            let blocks = uses
                .iter()
                .filter(|(own, _)| own == index)
                .map(|&(_, block)| block)
                .collect_vec();
            let rivals = seated
                .iter()
                .filter(|(.., (block, _))| blocks.contains(block));
            let number = (0..cells.len()).find(|&number| {
                rivals
                    .clone()
                    .all(|(_, other, (_, taken))| (*other == label) == (*taken == number))
            })?;
            seated.extend(
                blocks
                    .into_iter()
                    .map(|block| (index, label, (block, number))),
            );
        }
        Some(
            seated
                .into_iter()
                .map(|(index, _, seat)| (index.clone(), seat))
                .collect(),
        )
    }

    fn uses(&self, model: &Model, term: &Term) -> Uses {
        if term.indices.is_empty() {
            return Uses::default();
        }
        if let Some((_, uses)) = self.known.borrow().get(&term.id()) {
            return uses.clone();
        }
        let children = term.kind.children().into_iter();
        let mut uses = children
            .flat_map(|child| self.uses(model, child).to_vec())
            .collect_vec();
        match &term.kind {
            TermKind::Variable(variable, indices) => uses = along_path(model, *variable, indices),
            TermKind::Cumulant(_, given) => uses.extend(
                given
                    .iter()
                    .flat_map(|g| along_path(model, g.variable, &g.indices)),
            ),
            TermKind::Let(_, outer) => {
                for (index, _) in &mut uses {
                    if let Index::Bound(place) = *index {
                        *index = outer[place].clone();
                    }
                }
            }
            TermKind::Sum(sum) => {
                let compared = sum
                    .condition
                    .iter()
                    .flat_map(Condition::comparisons)
                    .flat_map(|(a, _, b)| [a, b]);
                uses.extend(
                    compared
                        .cloned()
                        .cartesian_product(sum.indices.iter().map(|&(_, block)| block)),
                );
            }
            _ => {}
        }
        let uses: Uses = uses
            .into_iter()
            .filter(|(index, _)| term.indices.contains(index))
            .unique()
            .collect();
        self.known
            .borrow_mut()
            .insert(term.id(), (term.clone(), uses.clone()));
        uses
    }
}

/// Each index of a variable, with the block whose cell it names.
fn along_path(model: &Model, variable: VariableId, indices: &[Index]) -> Vec<(Index, BlockId)> {
    let blocks = model.path_of(variable).iter().copied();
    indices.iter().cloned().zip(blocks).collect()
}
