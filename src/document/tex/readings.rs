//! Lists the readings of a side, by reading it again with other answers to its open questions.

use std::collections::VecDeque;

use itertools::Itertools;

use super::expression::Reader;
use super::lexicon::Lexicon;
use super::piece::Piece;
use crate::engine::model::Condition;
use crate::language::syntax::{Expr, Name};

/// A kind of ambiguity. An author tends to settle all of one kind alike.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    /// Whether the power in `E[X]^2` is inside.
    PowerOfProduct,
    /// The same for `E[X - Y]^2`, where it usually is.
    PowerOfSum,
    /// How many later terms a sum takes.
    Reach,
    /// How many factors an expectation or a `/` takes.
    Cover,
    /// Which indices a sum binds.
    Binding,
    Mending,
    /// Which of several things a symbol is.
    Meaning,
}

/// The answers for one reading. Answer 0 is always the commonest.
#[derive(Clone, Default)]
pub(super) struct Choices {
    /// The answers to the first questions.
    planned: Vec<usize>,
    /// Later questions of these kinds get answer 1.
    habits: Vec<Question>,
    /// Each question so far, with its number of answers and the one taken.
    asked: Vec<(Question, usize, usize)>,
}

impl Choices {
    pub fn choose(&mut self, question: Question, answers: usize) -> usize {
        if answers < 2 {
            return 0;
        }
        let planned = self.planned.get(self.asked.len()).copied();
        let answer = planned.unwrap_or(usize::from(self.habits.contains(&question)));
        self.asked.push((question, answers, answer));
        answer
    }

    pub fn unusual(&mut self, question: Question) -> bool {
        self.choose(question, 2) == 1
    }
}

/// What the meaning of a side can depend on.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub lexicon: &'a Lexicon,
    /// `None` while they are being found.
    pub indices: Option<&'a ChainIndices>,
    /// What a statistic estimates.
    pub estimand: &'a dyn Fn(&Expr) -> Option<Estimand>,
    /// Whether this is the first side of its chain.
    pub is_subject: bool,
}

/// How the sides of a chain use their indices.
#[derive(Default)]
pub(crate) struct ChainIndices {
    /// Those that name one fixed cell.
    pub fixed: Vec<String>,
    /// The conditions of its sums.
    pub conditions: Vec<Condition<Name>>,
}

pub(crate) enum Estimand {
    Plain(Expr),
    /// One of several things that the author may mean.
    Possible(Expr),
}

#[derive(Clone, Debug)]
pub(crate) struct Reading {
    pub expr: Expr,
    /// The conditions of its sums.
    pub conditions: Vec<Condition<Name>>,
    /// How many of its choices are not the commonest.
    pub rarity: usize,
    /// What was mended.
    pub mendings: Vec<String>,
    /// Whether it takes the commonest choice in all but the mending.
    pub is_only_mended: bool,
    /// What had to be guessed. A guess can show that a step holds, but never that it is false.
    pub guess: Option<&'static str>,
}

impl Reading {
    pub fn is_sure(&self) -> bool {
        self.mendings.is_empty() && self.guess.is_none()
    }
}

/// Why a side could not be read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Unread {
    pub reason: String,
    /// The symbols in it that nothing names.
    pub unknown: Vec<String>,
}

/// The attempts at reading a side, the commonest first.
pub(crate) struct Readings<'a> {
    side: &'a [Piece],
    context: Context<'a>,
    plans: VecDeque<Choices>,
}

impl<'a> Readings<'a> {
    pub fn new(side: &'a [Piece], context: Context<'a>) -> Self {
        Self {
            side,
            context,
            plans: [Choices::default()].into(),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.plans.is_empty()
    }

    fn plan_after(&mut self, done: &Choices) {
        if done.planned.is_empty() && done.habits.is_empty() {
            let repeated = done.asked.iter().map(|asked| asked.0).duplicates();
            let habits = repeated.collect_vec().into_iter().powerset().skip(1);
            self.plans.extend(habits.map(|habits| Choices {
                habits,
                ..Choices::default()
            }));
        }
        for (at, &(_, answers, _)) in done.asked.iter().enumerate().skip(done.planned.len()) {
            // The plans beyond these would never be reached, and one that is left shows that some were.
            let room = (2 * crate::base::limits::READINGS).saturating_sub(self.plans.len());
            for answer in (1..answers).filter(|_| done.habits.is_empty()).take(room) {
                let planned = done.asked[..at]
                    .iter()
                    .map(|asked| asked.2)
                    .chain([answer])
                    .collect();
                self.plans.push_back(Choices {
                    planned,
                    ..Choices::default()
                });
            }
        }
    }
}

impl Iterator for Readings<'_> {
    type Item = Result<Reading, Unread>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut choices = self.plans.pop_front()?;
        let reading = Reader::read(self.side, self.context, &mut choices);
        self.plan_after(&choices);
        let rarity = choices.asked.iter().filter(|asked| asked.2 > 0).count();
        let is_only_mended = choices
            .asked
            .iter()
            .all(|asked| asked.2 == 0 || asked.0 == Question::Mending);
        Some(reading.map(|reading| Reading {
            rarity,
            is_only_mended,
            ..reading
        }))
    }
}
