//! Adds statements to a program.

use itertools::Itertools;

use super::resolve::Resolver;
use super::{Claim, Equals, Meaning, Program, Request, Side};
use crate::base::error::{Error, Result, excerpt};
use crate::base::limits::INDICES;
use crate::base::source::Span;
use crate::engine::model::{
    Assumption, Block, BlockId, Index, Member, Origin, Parameter, ROOT, Sign, Symbol, Variable,
    VariableId,
};
use crate::language::syntax::{Assignment, Chain, Declared, Expr, ExprKind, Name, Statement};

/// What stands around a statement.
#[derive(Clone, Default)]
pub(super) struct Surroundings {
    /// The index and block of each `for`, outermost first.
    pub loops: Vec<(String, BlockId)>,
    assumptions: Vec<Assumption>,
}

impl Surroundings {
    pub fn block(&self) -> BlockId {
        self.loops.last().map_or(ROOT, |&(_, block)| block)
    }

    fn outside_loops(&self, what: &str, span: &Span) -> Result<()> {
        if self.loops.is_empty() {
            Ok(())
        } else {
            Err(Error::at(span, format!("{what} cannot stand inside `for`")))
        }
    }

    pub fn outside_assumptions(&self, span: &Span) -> Result<()> {
        if self.assumptions.is_empty() {
            return Ok(());
        }
        Err(Error::at(
            span,
            "the model cannot be declared inside `assume`",
        ))
    }
}

impl Program {
    /// Adds a statement at the top level.
    pub(crate) fn declare(&mut self, statement: Statement) -> Result<()> {
        self.statement(&statement, &Surroundings::default())?;
        if matches!(
            statement,
            Statement::Param(..) | Statement::For { .. } | Statement::Draw(_) | Statement::Let(..)
        ) {
            self.declarations.push(statement);
        }
        Ok(())
    }

    /// Looks up the names of an expression that stands outside any block.
    pub(crate) fn side(&self, expr: &Expr) -> Result<Side> {
        Ok(Side {
            term: Resolver::new(self, &[]).term(expr)?,
            expr: expr.clone(),
        })
    }

    /// The assumptions in force when `assignments` are made inside `outer`.
    pub(crate) fn assuming(
        &self,
        outer: &[Assumption],
        assignments: &[Assignment],
    ) -> Result<Vec<Assumption>> {
        let mut all = outer.to_vec();
        for assignment in assignments {
            let (symbol, value) = Resolver::new(self, &[]).setting(assignment)?;
            let (text, span) = (assignment.to_string(), &assignment.name.span);
            if !value.indices.is_empty() {
                return Err(Error::at(span, "an assumed value cannot depend on a cell"));
            }
            match all.iter().find(|earlier| earlier.symbol == symbol) {
                None => all.push(Assumption {
                    symbol,
                    value,
                    text,
                }),
                Some(earlier) if earlier.value == value => {}
                Some(earlier) => {
                    return Err(Error::at(
                        span,
                        format!("`{}` is already assumed", excerpt(&earlier.text)),
                    ));
                }
            }
        }
        Ok(all)
    }

    fn statement(&mut self, statement: &Statement, around: &Surroundings) -> Result<()> {
        match statement {
            Statement::Import(file) => Err(Error::at(
                &file.span,
                "`import` cannot stand inside a block",
            )),
            Statement::Param(names, extent) => names
                .iter()
                .try_for_each(|name| self.param(name, extent, around)),
            Statement::For { index, size, body } => {
                let inside = self.open_block(index, size, around)?;
                body.iter()
                    .try_for_each(|statement| self.statement(statement, &inside))
            }
            Statement::Draw(drawing) => self.draw(drawing, around),
            Statement::Let(declared, value) => self.define(declared, value, around),
            Statement::Tex(name, forms) => {
                if !self.names.contains_key(&name.text) {
                    self.symbol(name)?;
                }
                self.notation.add_forms(name, forms);
                Ok(())
            }
            Statement::Derive(name, expr) => {
                around.outside_loops("`derive`", &name.span)?;
                let (name, assumptions) = (self.label("derive", name)?, around.assumptions.clone());
                self.requests.push(Request {
                    name,
                    assumptions,
                    side: self.side(expr)?,
                });
                Ok(())
            }
            Statement::Claim(chain) => self.claim(chain, around),
            Statement::Assume(assignments, body) => {
                around.outside_loops("`assume`", &assignments[0].name.span)?;
                let assumptions = self.assuming(&around.assumptions, assignments)?;
                let inside = Surroundings {
                    loops: Vec::new(),
                    assumptions,
                };
                body.iter()
                    .try_for_each(|statement| self.statement(statement, &inside))
            }
            Statement::Scope(scope) => {
                around.outside_loops("`model`", &scope.span)?;
                around.outside_assumptions(&scope.span)?;
                self.add_scope(scope)
            }
            Statement::AssumeInLines(assignments, lines) => {
                self.assuming(&[], assignments)?;
                self.assumed_in_lines
                    .push((assignments.clone(), lines.clone()));
                Ok(())
            }
        }
    }

    fn bind(&mut self, declared: &Declared, meaning: Meaning) -> Result<()> {
        let Name { text, span } = &declared.name;
        self.hide(text);
        let earlier = match self.names.get(text) {
            Some((_, earlier)) => Some(format!("at {earlier:?}")),
            None => self
                .family_member(&declared.name)
                .ok()
                .flatten()
                .map(|_| "by a law's family".to_owned()),
        };
        if let Some(earlier) = earlier {
            return Err(Error::at(
                span,
                format!("`{}` is already declared {earlier}", excerpt(text)),
            ));
        }
        self.names.insert(text.clone(), (meaning, span.clone()));
        self.notation.declare(declared);
        Ok(())
    }

    fn label(&mut self, keyword: &'static str, name: &Name) -> Result<String> {
        if !self.labels.insert((keyword, name.text.clone())) {
            return Err(Error::at(
                &name.span,
                format!("there is already a `{keyword} {}`", excerpt(&name.text)),
            ));
        }
        Ok(name.text.clone())
    }

    pub(super) fn parameter(
        &mut self,
        declared: &Declared,
        sign: Sign,
        is_size: bool,
    ) -> Result<usize> {
        let id = self.model.parameters.len();
        self.bind(declared, Meaning::Parameter(id))?;
        self.model.parameters.push(Parameter {
            name: declared.name.text.clone(),
            sign,
            is_size,
        });
        Ok(id)
    }

    pub(super) fn variable(
        &mut self,
        declared: &Declared,
        origin: Origin,
        around: &Surroundings,
    ) -> Result<VariableId> {
        let (name, loops) = (
            declared.name.text.clone(),
            around.loops.iter().map(|(index, _)| index),
        );
        if !declared
            .indices
            .iter()
            .map(|index| &index.text)
            .eq(loops.clone())
        {
            let message = match loops.format(", ").to_string().as_str() {
                "" => format!(
                    "`{}` stands outside any `for`, so it takes no index",
                    excerpt(&name)
                ),
                own => format!(
                    "in this block the name must be `{}[{}]`",
                    excerpt(&name),
                    excerpt(own)
                ),
            };
            return Err(Error::at(&declared.name.span, message));
        }
        let id = self.model.variables.len();
        self.bind(declared, Meaning::Variable(id))?;
        self.model.variables.push(Variable {
            name,
            block: around.block(),
            origin,
        });
        Ok(id)
    }

    /// A second `for` over the same size, in the same place, adds to the same cells.
    fn open_block(
        &mut self,
        index: &Name,
        size: &Declared,
        around: &Surroundings,
    ) -> Result<Surroundings> {
        around.outside_assumptions(&index.span)?;
        if around.loops.len() == INDICES {
            return Err(Error::at(
                &index.span,
                format!("blocks pass the nesting limit of {INDICES}"),
            ));
        }
        if around.loops.iter().any(|(outer, _)| *outer == index.text) {
            return Err(Error::at(
                &index.span,
                "an outer block already has this index",
            ));
        }
        let size = match self.names.get(&size.name.text) {
            Some(&(Meaning::Parameter(id), _)) if self.model.is_size(&Symbol::Parameter(id)) => id,
            _ => self.parameter(size, Sign::Positive, true)?,
        };
        let (parent, model) = (around.block(), &mut self.model);
        let block = (1..model.blocks.len())
            .find(|&block| model.blocks[block].size == size && model.parent(block) == parent)
            .unwrap_or(model.blocks.len());
        if block == model.blocks.len() {
            let path = [&model.blocks[parent].path[..], &[block]].concat();
            model.blocks.push(Block {
                path,
                size,
                index: index.text.clone(),
                members: Vec::new(),
            });
        }
        let members = &mut model.blocks[parent].members;
        members.retain(|member| *member != Member::Block(block));
        members.push(Member::Block(block));
        let mut inside = around.clone();
        inside.loops.push((index.text.clone(), block));
        Ok(inside)
    }

    fn define(&mut self, declared: &Declared, value: &Expr, around: &Surroundings) -> Result<()> {
        if let Some(twice) = declared
            .indices
            .iter()
            .duplicates_by(|index| &index.text)
            .next()
        {
            return Err(Error::at(&twice.span, "this index is named twice"));
        }
        if let Some(number) = declared
            .indices
            .iter()
            .find(|index| index.text.starts_with(char::is_numeric))
        {
            return Err(Error::at(
                &number.span,
                "a definition's index must be a name",
            ));
        }
        let mut resolver = Resolver::new(self, &[]).defining(declared);
        if let ExprKind::Group(members) = &value.kind {
            let given = resolver.given(members)?;
            let given =
                given.ok_or_else(|| Error::at(&value.span, "a group can hold only variables"))?;
            return self.bind(declared, Meaning::Group(given, resolver.blocks()));
        }
        let (mut body, blocks) = (resolver.term(value)?, resolver.blocks());
        let captured = around
            .loops
            .iter()
            .filter(|(index, _)| body.indices.contains(&Index::Free(index.as_str().into())));
        let captured = captured.cloned().collect_vec();
        if !captured.is_empty() {
            body = Resolver::new(self, &captured)
                .defining(declared)
                .term(value)?;
            let indices = captured
                .iter()
                .map(|(index, block)| (index.as_str().into(), *block));
            self.captured
                .insert(declared.name.text.clone(), indices.collect());
        }
        self.bind(declared, Meaning::Let(body, blocks))
    }

    fn claim(&mut self, chain: &Chain, around: &Surroundings) -> Result<()> {
        around.outside_loops("a claim", &chain.name.span)?;
        let sides = [&chain.first]
            .into_iter()
            .chain(chain.links.iter().map(|link| &link.side));
        let claim = Claim {
            name: self.label("claim", &chain.name)?,
            title: chain.title.clone(),
            is_headline: chain.is_headline,
            assumptions: around.assumptions.clone(),
            sides: sides.map(|side| self.side(side)).try_collect()?,
            steps: chain
                .links
                .iter()
                .map(|link| Equals {
                    span: link.equals.clone(),
                    at: link.at,
                    ..Equals::default()
                })
                .collect(),
        };
        self.claims.push(claim);
        Ok(())
    }
}
