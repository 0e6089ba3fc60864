//! Splits a mean into independent parts, and drops the conditions that tell a part nothing.
//!
//! The joint density of a term's variables, its conditions and their ancestors is a product of factors: one for
//! each draw, and one for each set of `random` variables that no assumption parts. Variables that no chain of
//! factors links, once what is given is fixed, are independent.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::form::{Size, sorted};
use super::{Cell, Conditions, General, Site};
use crate::engine::algebra::Value;
use crate::engine::model::Law;
use crate::engine::moments::Outcome;

/// Stands for any one cell, while a law's arguments are read for all.
const ANY: usize = usize::MAX;

/// Variables in single cells. Here `None` is not every cell, but all those that the mean does not name.
type Nodes = BTreeSet<Site>;

/// An assumption of independence, in some cells.
#[derive(Clone)]
pub(super) struct Statement {
    /// If there is only one, its cells are independent.
    pub members: Vec<Vec<Site>>,
    pub given: Vec<Site>,
}

/// Some of a term's factors and of its conditions, with the variables that they are tied to.
#[derive(Default)]
struct Part {
    nodes: Nodes,
    factors: Vec<Value>,
    statistics: Vec<Value>,
}

impl General<'_> {
    pub(super) fn by_independence(
        &self,
        term: &Value,
        given: &Conditions,
    ) -> Outcome<Option<Value>> {
        let factors = self.factors(term)?;
        if factors.len() == 1 && given.is_empty() {
            return Ok(None);
        }
        let mut cells = self.cells_in(term, given);
        for block in &self.model.blocks[1..] {
            cells.extend(
                self.singled_out()
                    .into_iter()
                    .map(|cell| (block.size, cell)),
            );
        }
        let cells = sorted(cells);
        let mut parts = Vec::new();
        for factor in factors {
            parts.push(Part {
                nodes: self.nodes(&self.sites(&factor), &cells),
                factors: vec![factor],
                ..Part::default()
            });
        }
        for statistic in &given.statistics {
            parts.push(Part {
                nodes: self.nodes(&self.sites(statistic), &cells),
                statistics: vec![statistic.clone()],
                ..Part::default()
            });
        }
        let named = parts
            .iter()
            .flat_map(|part| part.nodes.clone())
            .chain(self.nodes(&given.sites, &cells))
            .collect();
        parts.extend(
            self.density(named, given, &cells)?
                .into_iter()
                .map(|nodes| Part {
                    nodes,
                    ..Part::default()
                }),
        );
        let mut means = Vec::new();
        for part in linked(parts, given)
            .into_iter()
            .filter(|part| !part.factors.is_empty())
        {
            let own = (
                self.ring.product(part.factors)?,
                narrowed(given, &part.nodes, part.statistics),
            );
            if own.0 == *term && own.1 == *given {
                return Ok(None);
            }
            means.push(self.mean(&own.0, &own.1)?);
        }
        Ok(Some(self.ring.product(means)?))
    }

    fn factors(&self, term: &Value) -> Outcome<Vec<Value>> {
        let above = Self::powers(term)
            .into_iter()
            .map(|(var, power)| (Value::from(var), power));
        let below = term
            .divisor_factors()
            .map(|(factor, power)| (Value::of_poly(factor.clone()), -power));
        Ok(above
            .chain(below)
            .map(|(base, power)| self.ring.pow(&base, power))
            .try_collect()?)
    }

    /// Each site in each of the named cells that it covers, and in the rest.
    fn nodes(&self, sites: &[Site], cells: &[(Size, Cell)]) -> Nodes {
        let mut nodes = Nodes::new();
        for site in sites {
            let choices =
                self.sizes(site.variable)
                    .zip(&site.place)
                    .map(|(size, cell)| match cell {
                        Some(Cell::Fresh(_, ANY)) => vec![None],
                        Some(_) => vec![cell.clone()],
                        None => cells
                            .iter()
                            .filter(|(own, _)| *own == size)
                            .map(|(_, cell)| Some(cell.clone()))
                            .chain([None])
                            .collect(),
                    });
            let places = choices.collect_vec().into_iter().multi_cartesian_product();
            nodes.extend(places.map(|place| Site {
                variable: site.variable,
                place,
            }));
        }
        nodes
    }

    /// The variables in each factor of the density of these nodes and their ancestors.
    fn density(
        &self,
        named: Nodes,
        given: &Conditions,
        cells: &[(Size, Cell)],
    ) -> Outcome<Vec<Nodes>> {
        let (mut waiting, mut seen) = (named.into_iter().collect_vec(), Nodes::new());
        let (mut factors, mut joint) = (Vec::new(), Nodes::new());
        while let Some(node) = waiting.pop() {
            self.ring.budget.spend(16)?;
            if self.is_joint(node.variable) {
                joint.insert(node);
            } else if seen.insert(node.clone()) {
                let (mut family, parents) = self.family(&node)?;
                family.extend(parents);
                let family = self.nodes(&family, cells);
                waiting.extend(family.iter().cloned());
                factors.push(family);
            }
        }
        let statements = self.statements(cells);
        let usable = statements.iter().filter(|own| {
            own.given
                .iter()
                .all(|site| self.is_joint(site.variable) && given.covers(site))
        });
        factors.extend(parted(joint, &usable.collect_vec()));
        Ok(factors)
    }

    /// The variables that are drawn together with a site, and those that its law names.
    fn family(&self, site: &Site) -> Outcome<(Vec<Site>, Vec<Site>)> {
        let Some(draw) = self.model.draw_of(site.variable) else {
            return Ok(Default::default());
        };
        let places = self.sizes(site.variable).zip(&site.place);
        let cells = places
            .map(|(size, cell)| cell.clone().unwrap_or(Cell::Fresh(size, ANY)))
            .collect_vec();
        let parents = self
            .arguments(draw, &cells)?
            .iter()
            .flat_map(|argument| self.sites(argument))
            .collect();
        let draw = &self.model.draws[draw];
        let mut together = draw
            .variables
            .iter()
            .map(|&variable| Site::at(variable, &cells))
            .collect_vec();
        if draw.law.ties_cells() {
            *together[0].place.last_mut().expect("it stands in a block") = None;
        }
        Ok((together, parents))
    }

    /// The sites, with all that is drawn with them or that their laws depend on.
    pub(super) fn with_ancestors(&self, mut waiting: Vec<Site>) -> Outcome<BTreeSet<Site>> {
        let mut all = BTreeSet::new();
        while let Some(mut site) = waiting.pop() {
            self.ring.budget.spend(8)?;
            for cell in &mut site.place {
                cell.take_if(|cell| matches!(cell, Cell::Fresh(_, ANY)));
            }
            if all.insert(site.clone()) && self.model.law_of(site.variable) != Some(Law::Joint) {
                let (together, parents) = self.family(&site)?;
                waiting.extend(together.into_iter().chain(parents));
            }
        }
        Ok(all)
    }
}

/// The sets into which the statements part some `random` variables.
fn parted(nodes: Nodes, statements: &[&Statement]) -> Vec<Nodes> {
    for statement in statements {
        let (fixed, open): (Nodes, Nodes) = nodes
            .iter()
            .cloned()
            .partition(|node| statement.given.iter().any(|site| site.covers(node)));
        let keyed: Option<Vec<_>> = open
            .into_iter()
            .map(|node| Some((statement.part_of(&node)?, node)))
            .collect();
        let groups = keyed
            .unwrap_or_default()
            .into_iter()
            .sorted()
            .chunk_by(|(key, _)| key.clone());
        let groups = groups
            .into_iter()
            .map(|(_, group)| {
                group
                    .map(|(_, node)| node)
                    .chain(fixed.clone())
                    .collect::<Nodes>()
            })
            .collect_vec();
        if groups.len() > 1 {
            return groups
                .into_iter()
                .flat_map(|group| parted(group, statements))
                .collect();
        }
    }
    vec![nodes]
}

impl Statement {
    /// What tells the node's part from the others: its member, or its cell.
    fn part_of(&self, node: &Site) -> Option<(usize, Vec<Option<Cell>>)> {
        let member = self
            .members
            .iter()
            .position(|member| member.iter().any(|site| site.covers(node)))?;
        Some((
            member,
            if self.members.len() == 1 {
                node.place.clone()
            } else {
                Vec::new()
            },
        ))
    }
}

/// Joins the parts that share a variable which is not given.
fn linked(parts: Vec<Part>, given: &Conditions) -> Vec<Part> {
    let mut joined: Vec<Part> = Vec::new();
    for mut part in parts {
        let open = part
            .nodes
            .iter()
            .filter(|node| !given.covers(node))
            .cloned()
            .collect_vec();
        for other in joined.extract_if(.., |other| {
            open.iter().any(|node| other.nodes.contains(node))
        }) {
            part.nodes.extend(other.nodes);
            part.factors.extend(other.factors);
            part.statistics.extend(other.statistics);
        }
        joined.push(part);
    }
    joined
}

/// Those of the conditions that a part is tied to.
fn narrowed(given: &Conditions, nodes: &Nodes, statistics: Vec<Value>) -> Conditions {
    let mut sites = Vec::new();
    for site in &given.sites {
        let own = nodes.iter().filter(|node| site.covers(node)).collect_vec();
        if own.iter().any(|node| node.place.contains(&None)) {
            sites.push(site.clone());
        } else {
            sites.extend(own.into_iter().cloned());
        }
    }
    Conditions::new(sites, statistics)
}
