//! Expectations, by integrating out one draw of one cell at a time, and the estimators that undo them.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::instance::{Atom, Instance, Place, Site};
use super::partitions::{cumulant_weight, partitions};
use super::poly::{Monomial, Poly};
use super::{Miss, Reach};
use crate::engine::model::{Given, Term, VariableId};

/// What an expectation is conditional on.
#[derive(Default)]
struct Held {
    atoms: BTreeSet<usize>,
    /// The sites of those atoms, and all that their laws depend on.
    ancestors: BTreeSet<Site>,
}

impl Instance<'_> {
    /// Whether two values are equal with probability one.
    pub fn agree(&mut self, left: &Poly, right: &Poly) -> Reach<bool> {
        let gap = left.minus(right);
        if !gap.is_random() {
            return Ok(gap.is_zero());
        }
        // Assumed moments may give a mean square of zero that no law has.
        let square = self.ring.times(&gap, &gap)?;
        Ok(self.expectation(square)?.is_zero() && self.expectation(gap)?.is_zero())
    }

    pub(super) fn expectation(&mut self, statistic: Poly) -> Reach<Poly> {
        self.mean(statistic, &Held::default())
    }

    /// The sum, over the partitions of the terms, of the weighted product of the parts' means.
    pub(super) fn cumulant(
        &mut self,
        terms: &[Term],
        given: &[Given],
        bound: &[Place],
    ) -> Reach<Poly> {
        let held = self.held(given, bound)?;
        let (orders, values): (Vec<_>, Vec<_>) = self
            .each(terms, bound)?
            .into_iter()
            .dedup_with_count()
            .unzip();
        let mut means = BTreeMap::new();
        let mut total = Poly::default();
        for (count, parts) in partitions(&orders, terms.len(), &mut self.ring)? {
            let mut product = Poly::whole(count * cumulant_weight(parts.len()));
            for part in parts {
                if !means.contains_key(&part) {
                    let factors = values
                        .iter()
                        .zip(&part)
                        .flat_map(|(v, &k)| std::iter::repeat_n(v.clone(), k));
                    let statistic = self.ring.product(factors)?;
                    means.insert(part.clone(), self.mean(statistic, &held)?);
                }
                product = self.ring.times(&product, &means[&part])?;
            }
            total = total.plus(product);
        }
        Ok(total)
    }

    fn held(&mut self, given: &[Given], bound: &[Place]) -> Reach<Held> {
        let mut held = Held::default();
        for Given { variable, indices } in given {
            let cells = if indices.is_empty() {
                self.cells(self.model.path_of(*variable))?
            } else {
                vec![self.cell(*variable, indices, bound)?]
            };
            held.atoms.extend(
                cells
                    .into_iter()
                    .map(|cell| self.atom(Atom::Variable(*variable, cell))),
            );
        }
        let mut waiting = held.atoms.iter().copied().collect_vec();
        while let Some(atom) = waiting.pop() {
            if let Some(site) = self
                .site(atom)
                .filter(|site| held.ancestors.insert(site.clone()))
            {
                waiting.extend(self.arguments(&site)?.iter().flat_map(Poly::atoms));
            }
        }
        Ok(held)
    }

    pub(super) fn site(&self, atom: usize) -> Option<Site> {
        let Atom::Variable(variable, cell) = &self.atoms[atom] else {
            return None;
        };
        Some((self.model.draw_of(*variable)?, cell.clone()))
    }

    fn mean(&mut self, mut statistic: Poly, held: &Held) -> Reach<Poly> {
        if self.scope.is_law_free {
            return self.law_free_mean(statistic, held);
        }
        loop {
            let atoms: BTreeSet<_> = statistic
                .atoms()
                .filter(|atom| !held.atoms.contains(atom))
                .collect();
            let sites = atoms.iter().filter_map(|&atom| self.site(atom));
            match sites.filter(|site| !held.ancestors.contains(site)).max() {
                Some(site) => statistic = self.integrate(statistic, &site)?,
                None if atoms.is_empty() => return Ok(statistic),
                None => return Err(Miss::Beyond("it needs a posterior")),
            }
        }
    }

    fn integrate(&mut self, statistic: Poly, site: &Site) -> Reach<Poly> {
        let variables = &self.model.draws[site.0].variables;
        let own = variables
            .iter()
            .map(|&one| self.atom(Atom::Variable(one, site.1.clone())))
            .collect_vec();
        self.ring.spend(statistic.0.len() / 4)?;
        let mut by_orders = BTreeMap::<_, Poly>::new();
        for (mut monomial, coefficient) in statistic.0 {
            let orders = own
                .iter()
                .map(|own| monomial.atoms.iter().filter(|&atom| atom == own).count());
            let cofactor = by_orders.entry(orders.collect_vec()).or_default();
            monomial.atoms.retain(|atom| !own.contains(atom));
            cofactor.add_term(monomial, coefficient);
        }
        let mut total = by_orders.remove(&vec![0; own.len()]).unwrap_or_default();
        for (orders, cofactor) in by_orders {
            let moment = self.moment(site, orders)?;
            total = total.plus(self.ring.times(&cofactor, &moment)?);
        }
        Ok(total)
    }

    /// The mean under any law at all: each cell's share of a monomial becomes a symbol.
    fn law_free_mean(&mut self, statistic: Poly, held: &Held) -> Reach<Poly> {
        let mut total = Poly::default();
        for (Monomial { atoms, roots }, coefficient) in statistic.0 {
            let mut by_cell = BTreeMap::<_, Vec<VariableId>>::new();
            let mut moments = Vec::new();
            for atom in atoms {
                match &self.atoms[atom] {
                    Atom::Variable(variable, cell) if cell.len() == 1 && held.atoms.is_empty() => {
                        by_cell
                            .entry((self.model.path_of(*variable), cell[0]))
                            .or_default()
                            .push(*variable);
                    }
                    Atom::Variable(..) => {
                        return Err(Miss::Beyond("it estimates more than one cell's moments"));
                    }
                    Atom::Moment(_) => moments.push(atom),
                }
            }
            for variables in by_cell.into_values() {
                moments.push(self.atom(Atom::Moment(variables.into_iter().sorted().collect())));
            }
            moments.sort_unstable();
            total.add_term(
                Monomial {
                    atoms: moments,
                    roots,
                },
                coefficient,
            );
        }
        Ok(total)
    }

    /// Estimates each product of moments by its average over all ways to give each moment a cell of its own.
    pub(super) fn estimator(&mut self, target: Poly) -> Reach<Poly> {
        let mut total = Poly::default();
        for (Monomial { atoms, roots }, coefficient) in target.0 {
            let mut by_block = BTreeMap::<_, Vec<_>>::new();
            for atom in atoms {
                let Atom::Moment(variables) = &self.atoms[atom] else {
                    return Err(Miss::Beyond("it estimates something random"));
                };
                by_block
                    .entry(self.model.variables[variables[0]].block)
                    .or_default()
                    .push(variables.clone());
            }
            let mut product = Poly::term(
                Monomial {
                    atoms: Vec::new(),
                    roots,
                },
                coefficient,
            );
            for (block, moments) in by_block {
                let (mut sum, mut count) = (Poly::default(), 0);
                for cells in (0..self.cells(&[block])?.len()).permutations(moments.len()) {
                    self.ring.spend(moments.len())?;
                    let placed = moments.iter().zip(cells).flat_map(|(variables, cell)| {
                        variables
                            .iter()
                            .map(move |&variable| Atom::Variable(variable, vec![cell]))
                    });
                    sum = sum.plus(Poly::product_of(
                        placed.map(|atom| self.atom(atom)).collect(),
                    ));
                    count += 1;
                }
                let average = self.ring.over(&sum, &Poly::whole(count))?;
                product = self.ring.times(&product, &average)?;
            }
            total = total.plus(product);
        }
        Ok(total)
    }
}
