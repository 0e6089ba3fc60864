//! Assumptions as rules. Each equation is solved for one atom, whose coefficient is shown not to be zero.
//! One that cannot be solved is not used.

use std::rc::Rc;

use itertools::Itertools;

use super::form::{Size, sorted};
use super::functions::is_square;
use super::independence::Statement;
use super::{Cell, Cells, Conditions, Form, General, Renaming, Site};
use crate::base::error::{Error, excerpt};
use crate::base::limits::NESTING;
use crate::engine::algebra::{Value, Var};
use crate::engine::model::{
    Assumed, Assumption, Given, Independence, Index, Reason, Sign, Slice, Symbol, Term, TermKind,
    VariableId,
};
use crate::engine::moments::{Outcome, decided, undecided};

#[derive(Clone)]
struct Rule {
    head: Var,
    value: Value,
    /// The cells of the head that stand for any, and differ from one another and from the `numbered`.
    free: Vec<(Size, Cell)>,
    numbered: Vec<Cell>,
}

#[derive(Clone, Default)]
pub(super) struct Rules {
    equations: Vec<Rule>,
    statements: Vec<Statement>,
    /// Variables that are assumed to equal their squares.
    binary: Vec<VariableId>,
    /// The numbered cells that a law or an assumption names.
    singled_out: Vec<Cell>,
    symbols: Vec<Symbol>,
    /// Whether a rule outside any mean may apply to some cells and not to others.
    tell_cells_apart: bool,
}

fn is_numbered(cell: &Cell) -> bool {
    matches!(cell, Cell::Named(name) if Index::Free(name.clone()).number().is_some())
}

fn numbered<'t>(indices: impl Iterator<Item = &'t Index>) -> Vec<Cell> {
    let cells = indices.filter_map(|index| {
        if let Index::Free(name) = index {
            Some(Cell::Named(name.clone()))
        } else {
            None
        }
    });
    sorted(cells.filter(is_numbered))
}

/// Equations between variables come first, then conditional means, and the shallowest before the deeper.
fn turn([left, right]: [&Term; 2]) -> (bool, bool, bool, usize) {
    let parts = [left.parts(), right.parts()].concat();
    let is_conditional = parts
        .iter()
        .any(|part| !part.kind.given().is_empty() || matches!(part.kind, TermKind::Conditional(_)));
    let has_moment =
        (left.has_moment || right.has_moment) && constant_variable(left, right).is_none();
    (
        has_moment,
        !is_conditional,
        parts
            .iter()
            .any(|part| matches!(part.kind, TermKind::Sum(_))),
        left.kind.children().len() + left.depth,
    )
}

/// The `X` of `Var(X) = 0`.
fn constant_variable<'t>(left: &'t Term, right: &Term) -> Option<&'t Term> {
    let TermKind::Cumulant(terms, given) = &left.kind else {
        return None;
    };
    let is_variance = terms.len() == 2 && terms[0] == terms[1] && given.is_empty();
    (is_variance && *right == right.whole(0) && matches!(terms[0].kind, TermKind::Variable(..)))
        .then(|| &terms[0])
}

impl General<'_> {
    fn rules(&self) -> Rc<Rules> {
        self.context.rules.borrow().clone()
    }

    /// What was worked out before a new rule may not have used it.
    fn change_rules(&self, change: impl FnOnce(&mut Rules)) {
        change(Rc::make_mut(&mut self.context.rules.borrow_mut()));
        self.context.values.borrow_mut().clear();
        self.context.means.borrow_mut().clear();
    }

    pub(super) fn learn(&self, assumptions: &[Assumption]) -> Result<(), Error> {
        let (mut rules, mut equations) = (Rules::default(), Vec::new());
        let mut terms = self
            .model
            .draws
            .iter()
            .flat_map(|draw| &draw.arguments)
            .collect_vec();
        for assumption in assumptions {
            match &assumption.assumed {
                Assumed::Independence(independence) => {
                    rules.statements.push(self.statement(independence));
                    let sites = independence
                        .members
                        .iter()
                        .flatten()
                        .chain(&independence.given);
                    rules
                        .singled_out
                        .extend(numbered(sites.flat_map(|given| &given.indices)));
                }
                Assumed::Equation(left, right) => equations.push(([left, right], assumption)),
                Assumed::Value(symbol, value) => {
                    rules
                        .symbols
                        .extend(symbols_in(value).chain([symbol.clone()]));
                }
            }
        }
        rules.symbols.extend(
            equations
                .iter()
                .flat_map(|(sides, _)| sides)
                .flat_map(|side| symbols_in(side)),
        );
        terms.extend(equations.iter().flat_map(|(sides, _)| sides));
        rules.singled_out = sorted(
            rules
                .singled_out
                .into_iter()
                .chain(numbered(terms.iter().flat_map(|term| &term.indices))),
        );
        self.change_rules(|old| *old = rules);
        equations.sort_by_cached_key(|(sides, _)| turn(*sides));
        for (sides, assumption) in equations {
            if decided(self.learn_equation(sides)).map_err(|error| error.or_at(&assumption.span))?
                == Ok(false)
            {
                return Err(self.contradiction(assumption, sides, assumptions));
            }
        }
        Ok(())
    }

    fn contradiction(
        &self,
        assumption: &Assumption,
        sides: [&Term; 2],
        all: &[Assumption],
    ) -> Error {
        let slice = Slice::new(self.model, &sides, all);
        let others = slice
            .assumptions
            .iter()
            .filter(|other| other.text != assumption.text)
            .map(|other| match other.span.line() {
                0 => format!("`{}`", excerpt(&other.text)),
                line => format!("`{}` on line {line}", excerpt(&other.text)),
            });
        let draws = slice
            .variables
            .iter()
            .filter(|&&variable| !self.is_joint(variable))
            .filter_map(|&variable| {
                let line = self.model.draws[self.model.draw_of(variable)?].span.line();
                Some(format!(
                    "the distribution of `{}` on line {line}",
                    excerpt(&self.model.variables[variable].name)
                ))
            });
        let causes = others.chain(draws).take(6).join(", ");
        let because = if causes.is_empty() {
            String::new()
        } else {
            format!(", given {causes}")
        };
        Error::at(
            &assumption.span,
            format!("`{}` cannot be true{because}", excerpt(&assumption.text)),
        )
    }

    fn statement(&self, independence: &Independence) -> Statement {
        let sites = |all: &[Given]| {
            all.iter()
                .map(|given| {
                    Site::of(
                        given,
                        self.model.path_of(given.variable).len(),
                        &Cells::new(),
                    )
                })
                .collect_vec()
        };
        Statement {
            members: independence
                .members
                .iter()
                .map(|member| sites(member))
                .collect(),
            given: sites(&independence.given),
        }
    }

    /// Says whether the equation can be true.
    fn learn_equation(&self, [left, right]: [&Term; 2]) -> Outcome<bool> {
        let (ring, cells) = (&self.ring, &Cells::new());
        let (mut subject, mut value) = (self.value(left, cells)?, self.value(right, cells)?);
        let gap = ring.sub(&subject, &value)?;
        if self.is_nonzero(&gap)?
            || is_square(left) && self.signs(&value)?.of(&value.negated())? == Sign::Positive
        {
            return Ok(false);
        }
        if let Some(variable) = constant_variable(left, right) {
            subject = self.value(variable, cells)?;
            value = self.mean(&subject, &Conditions::default())?;
        }
        let gap = ring.sub(&subject, &value)?;
        if let Some(variable) = self.idempotent_variable(&gap)? {
            self.change_rules(|rules| rules.binary.push(variable));
            return Ok(true);
        }
        let indices = left
            .indices
            .iter()
            .chain(&right.indices)
            .unique()
            .collect_vec();
        let numbered = numbered(indices.iter().copied());
        let rule = match constant_variable(left, right).and(self.lone(&subject)) {
            Some(head) => self.rule(head, value, indices.len(), &numbered)?,
            None => self.solve(&gap, &subject, indices.len(), &numbered)?,
        };
        if let Some(rule) = rule {
            let is_bare = !matches!(self.entry(rule.head).form, Form::Mean(..));
            self.change_rules(|rules| {
                rules.tell_cells_apart |= is_bare
                    && (rule
                        .free
                        .iter()
                        .map(|(size, _)| size)
                        .duplicates()
                        .next()
                        .is_some()
                        || !rule.numbered.is_empty());
                rules.equations.push(rule);
            });
        }
        Ok(true)
    }

    /// The `T` of `T^2 - T`, in any cell.
    fn idempotent_variable(&self, gap: &Value) -> Outcome<Option<VariableId>> {
        let [var] = gap.vars()[..] else {
            return Ok(None);
        };
        let entry = self.entry(var);
        let Form::Variable(variable, cells) = &entry.form else {
            return Ok(None);
        };
        let wanted = self
            .ring
            .sub(&self.ring.pow(&var.into(), 2)?, &var.into())?;
        let is_general = !cells.iter().any(is_numbered) && self.sizes(*variable).all_unique();
        Ok((is_general && self.without_content(gap)?.1 == wanted).then_some(*variable))
    }

    /// Solves for the left side if that is one atom, and otherwise for the most complex.
    fn solve(
        &self,
        gap: &Value,
        subject: &Value,
        indices: usize,
        numbered: &[Cell],
    ) -> Outcome<Option<Rule>> {
        let is_random = self.is_random(gap);
        let mut heads = gap.vars();
        heads.retain(|&var| {
            !self.atoms.is_size(var) && self.entry(var).sites.is_empty() != is_random
        });
        heads.sort_by_cached_key(|&var| {
            let is_subject =
                self.lone(subject) == Some(var) && !matches!(self.entry(var).form, Form::Symbol);
            std::cmp::Reverse((
                is_subject && (!is_random || self.entry(var).height == 0),
                self.complexity(var),
                subject.vars().contains(&var),
            ))
        });
        for head in heads {
            if let Some(value) = self.solved(gap, head)?
                && let Some(rule) = self.rule(head, value, indices, numbered)?
            {
                return Ok(Some(rule));
            }
        }
        Ok(None)
    }

    fn complexity(&self, var: Var) -> (usize, i32) {
        match &self.entry(var).form {
            Form::Symbol | Form::Root(_) | Form::Order(..) => (0, 0),
            Form::Variable(..) | Form::Apply(..) => (1, 0),
            Form::Sum(binding) | Form::Mean(binding, _) | Form::Covariance(binding, _) => (
                1 + binding.height,
                binding.body.numerator().lowest().degree(),
            ),
        }
    }

    /// The rule, unless it would speak of cells that its head does not, and that may not exist.
    fn rule(
        &self,
        head: Var,
        mut value: Value,
        indices: usize,
        numbered: &[Cell],
    ) -> Outcome<Option<Rule>> {
        let entry = self.entry(head);
        let free = entry
            .cells
            .iter()
            .filter(|(_, cell)| !is_numbered(cell))
            .cloned()
            .collect_vec();
        let extra = self
            .cells(&value)
            .into_iter()
            .filter(|own| !is_numbered(&own.1) && !free.contains(own))
            .collect_vec();
        let copies = if let Form::Mean(binding, _) = &entry.form {
            binding.ranges.len()
        } else {
            0
        };
        match (&free[..], &extra[..]) {
            // What is the same in every two cells is as in the first.
            ([(_, own)], [(_, other)])
                if indices == 2 && self.is_the_same_in_both(head, &value, own, other)? =>
            {
                value = self.rename(&value, &vec![(other.clone(), Cell::Named("1".into()))])?;
            }
            (_, []) if indices <= 1.max(free.len() + copies + numbered.len()) => {}
            _ => return Ok(None),
        }
        Ok(Some(Rule {
            head,
            value,
            free,
            numbered: numbered.to_vec(),
        }))
    }

    /// Whether `head = value` says that something, such as a variance, is the same in two cells.
    fn is_the_same_in_both(
        &self,
        head: Var,
        value: &Value,
        own: &Cell,
        other: &Cell,
    ) -> Outcome<bool> {
        Ok(self.rename(value, &vec![(other.clone(), own.clone())])? == head.into())
    }

    /// The value with each atom that a rule speaks of replaced.
    pub(super) fn with_rules(&self, value: &Value) -> Outcome<Value> {
        let rules = self.rules();
        if rules.equations.is_empty() {
            return Ok(value.clone());
        }
        self.ring.substitute(value, |var| {
            let Some(replacement) = self.replacement(var, &rules)? else {
                return Ok(None);
            };
            let depth = self.context.depth.get();
            if depth > NESTING {
                return undecided(Reason::TooManyIndices);
            }
            self.context.depth.set(depth + 1);
            let replacement = self.with_rules(&replacement);
            self.context.depth.set(depth);
            replacement.map(Some)
        })
    }

    fn replacement(&self, var: Var, rules: &Rules) -> Outcome<Option<Value>> {
        let entry = self.entry(var);
        for rule in &rules.equations {
            let head = self.entry(rule.head);
            let variables =
                [&head, &entry].map(|own| own.mentions.iter().map(|site| site.variable));
            if head.cells.len() != entry.cells.len()
                || head.height != entry.height
                || !itertools::equal(variables[0].clone(), variables[1].clone())
            {
                continue;
            }
            let cells = entry
                .cells
                .iter()
                .filter(|(_, cell)| !rule.numbered.contains(cell))
                .cloned()
                .collect_vec();
            for renaming in Self::matchings(&rule.free, &cells) {
                if self.rename(&rule.head.into(), &renaming)? == var.into() {
                    let value = self.rename(&rule.value, &renaming)?;
                    if value != var.into() {
                        return Ok(Some(value));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Each assumption of independence, in each way that it can speak of these cells.
    pub(super) fn statements(&self, cells: &[(Size, Cell)]) -> Vec<Statement> {
        let mut all = Vec::new();
        for Statement { members, given } in &self.rules().statements {
            let named = sorted(
                members
                    .iter()
                    .flatten()
                    .chain(given)
                    .flat_map(|site| self.cells_of_site(site)),
            );
            let (numbered, free): (Vec<_>, Vec<_>) =
                named.into_iter().partition(|(_, cell)| is_numbered(cell));
            let others = cells
                .iter()
                .filter(|cell| !numbered.contains(cell))
                .cloned()
                .collect_vec();
            for renaming in Self::matchings(&free, &others) {
                let members = members
                    .iter()
                    .map(|member| renamed(member, &renaming))
                    .collect();
                all.push(Statement {
                    members,
                    given: renamed(given, &renaming),
                });
            }
        }
        all
    }

    /// What the assumptions condition on, in each way that they can speak of these cells.
    pub(super) fn assumed_conditions(&self, cells: &[(Size, Cell)]) -> Outcome<Vec<Conditions>> {
        let mut all = Vec::new();
        for rule in &self.rules().equations {
            if let Form::Mean(_, given) = &self.entry(rule.head).form
                && given.events.is_empty()
            {
                let mut free = self.cells_in(&0.into(), given);
                free.retain(|(_, cell)| !is_numbered(cell));
                for renaming in Self::matchings(&free, cells) {
                    all.push(given.changed(&renaming, &|value| self.rename(value, &renaming))?);
                }
            }
        }
        all.extend(
            self.statements(cells)
                .into_iter()
                .map(|statement| Conditions::new(statement.given, Vec::new())),
        );
        Ok(all
            .into_iter()
            .filter(|given| !given.is_empty())
            .unique()
            .collect())
    }

    pub(super) fn singled_out(&self) -> Vec<Cell> {
        self.rules().singled_out.clone()
    }

    pub(super) fn is_assumed_binary(&self, variable: VariableId) -> bool {
        self.context.rules.borrow().binary.contains(&variable)
    }

    pub(super) fn is_assumed_about(&self, symbol: &Symbol) -> bool {
        self.rules().symbols.contains(symbol)
    }

    pub(super) fn rules_tell_cells_apart(&self) -> bool {
        self.rules().tell_cells_apart
    }
}

fn renamed(sites: &[Site], renaming: &Renaming) -> Vec<Site> {
    sites.iter().map(|site| site.renamed(renaming)).collect()
}

fn symbols_in(term: &Term) -> impl Iterator<Item = Symbol> {
    term.parts().into_iter().filter_map(|part| {
        if let TermKind::Symbol(symbol) = &part.kind {
            Some(symbol.clone())
        } else {
            None
        }
    })
}
