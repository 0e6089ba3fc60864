//! Random statistics, and their moments.

use itertools::Itertools;

use super::{Bound, Generator, Quantity, Variable, indexed};

impl Generator {
    pub(super) fn estimator(&mut self) -> String {
        let estimator = format!("unbiased({})", self.target());
        match self.below(3) {
            0 => estimator,
            1 => format!("E({estimator})"),
            _ => format!("Var({estimator})"),
        }
    }

    /// A polynomial in the moments of one cell.
    fn target(&mut self) -> String {
        let own = self
            .variables
            .iter()
            .filter(|v| v.path == ['n'] && v.is_random)
            .map(|v| format!("{}[1]", v.name));
        let own = own.collect_vec();
        let [x, y, z] = [(); 3].map(|()| self.pick(&own));
        self.pick(&[
            format!("Cov({x}, {y})"),
            format!("joint_cumulant({x}, {y}, {z})"),
            format!("E({x})*E({y}^«2¦1») «-¦+» E({z})"),
            format!("Var({x} «+¦-» {y})*E({z}) + mu"),
        ])
    }

    /// An expectation or cumulant whose degree in the variables is about `degree`.
    pub(super) fn moment(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let mut given = Vec::new();
        while self.percent(25) {
            let variable = self.variable();
            given.push(if self.percent(40) {
                variable.name
            } else {
                self.in_some_cell(&variable, bound)
            });
        }
        let given = if given.is_empty() {
            String::new()
        } else {
            format!(" | {}", given.join(", "))
        };
        let order = 1 + self.below(degree.clamp(1, 3));
        let is_repeated = order > 1 && self.percent(50);
        let parts = (0..if is_repeated { 1 } else { order })
            .map(|_| self.statistic((degree / order).max(1), depth, bound))
            .join(", ");
        match (order, is_repeated) {
            (1, _) => format!("E({parts}{given})"),
            (2, true) => format!("Var({parts}{given})"),
            (2, false) => format!("Cov({parts}{given})"),
            (_, true) => format!("cumulant(3, {parts}{given})"),
            (_, false) => format!("joint_cumulant({parts}{given})"),
        }
    }

    pub(super) fn statistic(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.monomial(degree, bound);
        };
        match self.below(13) {
            0 => self.monomial(degree, bound),
            1 | 9 => {
                let coefficient = self.pick(&[
                    "«2¦3»",
                    "«1¦2»/n",
                    "«mu¦nu»",
                    "(n «-¦+» 1)",
                    "«1¦4»/(a + b)",
                ]);
                let (first, second) = (
                    self.statistic(degree, depth, bound),
                    self.statistic(degree, depth, bound),
                );
                format!("({first} «-¦+» {coefficient}*{second})")
            }
            2 | 3 if degree > 1 => {
                let share = 1 + self.below(degree - 1);
                format!(
                    "{}*{}",
                    self.statistic(share, depth, bound),
                    self.statistic(degree - share, depth, bound)
                )
            }
            4 if degree > 1 => format!("({})^2", self.statistic(degree / 2, depth, bound)),
            5 | 6 => self.moment(degree, depth, bound),
            7 => self.definition(degree, depth, bound),
            8 if bound.len() < 2 => self.ordered_sum(degree, bound),
            _ if bound.len() < 3 => self.sum(degree, depth, bound),
            _ => self.monomial(degree, bound),
        }
    }

    fn size(&mut self) -> char {
        self.pick(
            &self
                .variables
                .iter()
                .flat_map(|variable| variable.path)
                .copied()
                .collect_vec(),
        )
    }

    /// The use of a new `let` with one index.
    fn definition(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let size = self.size();
        let body = Quantity(self.statistic(degree, depth, &[("own".to_owned(), size)])).text();
        let name = self.fresh("D");
        self.write(&format!("let {name}[own] = {body}"));
        format!("{name}[{}]", self.index(size, bound))
    }

    fn sum(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let own = (0..self.pick(&[1, 1, 2]))
            .map(|_| (self.fresh("i"), self.size()))
            .collect_vec();
        let inside = [bound, &own].concat();
        let (body, binders) = (
            self.statistic(degree, depth, &inside),
            own.iter().map(binder).join(", "),
        );
        if self.percent(50) {
            return format!("{}({body} for {binders})", self.pick(&["sum", "mean"]));
        }
        let [first, second] = [(); 2].map(|()| self.condition(&own, &inside));
        let joined = [
            format!("{first} and {second}"),
            format!("{first} or not {second}"),
            first.clone(),
            first,
        ];
        format!("sum({body} for {binders} if {})", self.pick(&joined))
    }

    /// A condition on one of a sum's own indices.
    fn condition(&mut self, own: &Bound, inside: &Bound) -> String {
        let (index, size) = self.pick(own);
        let mut others = inside.to_vec();
        others.retain(|(other, _)| *other != index);
        let [one, another] = [(); 2].map(|()| self.index(size, &others));
        match self.below(5) {
            0..=2 => format!("{index} != {one}"),
            3 => format!("{index} == {one}"),
            _ => format!("distinct({index}, {one}, {another})"),
        }
    }

    /// A sum with `<`, whose summand is symmetric unless a slip spoils it.
    fn ordered_sum(&mut self, degree: usize, bound: &Bound) -> String {
        let size = self.size();
        let own = [(); 3].map(|()| (self.fresh("i"), size));
        let [i, j, k] = own.each_ref().map(|(index, _)| index);
        let at_i = self.monomial((degree / 2).max(1), &[bound, &own[..1]].concat());
        let [at_j, at_k] = [j, k].map(|index| Quantity(at_i.clone()).text().replace(i, index));
        let (pair, triple) = (
            own[..2].iter().map(binder).join(", "),
            own.iter().map(binder).join(", "),
        );
        let [less, chain] = [
            self.pick(&["<", ">", "<=", ">="]).to_owned(),
            self.pick(&[
                format!("and {j} < {k}"),
                format!("and {i} < {k}"),
                format!("or {k} <= {j}"),
            ]),
        ];
        self.pick(&[
            format!("sum({at_i}*{at_j} for {pair} if {i} {less} {j})"),
            format!("sum(({at_i} «-¦+» {at_j})^2 for {pair} if {i} {less} {j})"),
            format!("sum({at_i} + {at_j} + {at_k} for {triple} if {i} {less} {j} {chain})"),
        ])
    }

    fn monomial(&mut self, degree: usize, bound: &Bound) -> String {
        let count = 1 + self.below(degree);
        (0..count).map(|_| self.factor(bound)).join("*")
    }

    fn factor(&mut self, bound: &Bound) -> String {
        let variable = self.variable();
        if !variable.path.is_empty() && self.percent(15) {
            return format!("«mean¦sum»({})", variable.name);
        }
        self.in_some_cell(&variable, bound)
    }

    fn in_some_cell(&mut self, variable: &Variable, bound: &Bound) -> String {
        let indices = variable.path.iter().map(|&size| self.index(size, bound));
        indexed(&variable.name, &indices.collect_vec())
    }

    /// Mostly a summed index of that block, and otherwise a free one.
    fn index(&mut self, size: char, bound: &Bound) -> String {
        let summed = bound
            .iter()
            .filter(|(_, own)| *own == size)
            .map(|(index, _)| index.as_str())
            .collect_vec();
        let free = ["1", "1", "u"];
        let choices = if !summed.is_empty() && self.percent(85) {
            &summed[..]
        } else {
            &free
        };
        let right = self.pick(choices);
        let others = summed
            .iter()
            .chain(&free)
            .filter(|other| **other != right)
            .collect_vec();
        format!("«{right}¦{}»", self.pick(&others))
    }
}

fn binder((index, size): &(String, char)) -> String {
    format!("{index} in 1..{size}")
}
