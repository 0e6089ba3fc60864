//! Random models and random quantities over them, as `.deriv` text.

use itertools::Itertools;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// The blocks, by their sizes. `m` stands beside `n`, or inside it.
type Path = &'static [char];
/// The summed indices in force, each with the size that it runs to.
type Bound = [(String, char)];

/// What a variable can stand for in the arguments of a later law.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    Real,
    Positive,
    Count,
    Probability,
}

#[derive(Clone)]
struct Variable {
    name: String,
    path: Path,
    support: Support,
    is_random: bool,
}

pub struct Generator {
    random: ChaCha8Rng,
    variables: Vec<Variable>,
    /// The model, and the `let`s that the quantities use.
    pub declarations: String,
    names: usize,
}

/// Text in which `«right¦wrong»` marks each place where a slip can be planted.
pub struct Quantity(String);

impl Quantity {
    pub fn text(&self) -> String {
        self.written(usize::MAX)
    }

    /// The text with one coefficient, sign or index changed, if it has any.
    pub fn with_slip(&self, choice: usize) -> Option<String> {
        Some(self.written(choice.checked_rem(self.0.matches('«').count())?))
    }

    fn written(&self, slip: usize) -> String {
        let piece = |(at, piece): (usize, &str)| match piece.split_once('¦') {
            Some((right, wrong)) => if at / 2 == slip { wrong } else { right }.to_owned(),
            None => piece.to_owned(),
        };
        self.0.split(['«', '»']).enumerate().map(piece).collect()
    }
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let declarations = "param mu, nu, w\nparam a, b, p, t > 0\n".to_owned();
        let mut this = Self {
            random: ChaCha8Rng::seed_from_u64(seed),
            variables: vec![],
            declarations,
            names: 0,
        };
        let layouts: [&[Path]; 8] = [
            &[&['n']],
            &[&['n'], &['n']],
            &[&['n'], &['n'], &['n']],
            &[&[], &['n'], &['n']],
            &[&[], &['n'], &['m']],
            &[&['n'], &[], &['m']],
            &[&['n'], &['n', 'm']],
            &[&[], &['n'], &['n', 'm'], &['n', 'm'], &['n']],
        ];
        for path in this.pick(&layouts) {
            let own = path
                .iter()
                .map(|size| format!("for i_{size} in 1..{size} {{\n"))
                .join("");
            this.declarations += &own;
            if !path.is_empty() && this.chance(0.25) {
                let (sign, support) =
                    this.pick(&[("", Support::Real), (" > 0", Support::Positive)]);
                let constant = this.declare(path, support, false);
                this.declarations += &format!("param {constant}{sign}\n");
            }
            let draw = this.draw(path);
            this.declarations += &format!("{draw}\n{}", "}\n".repeat(path.len()));
        }
        this
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices
            .choose(&mut self.random)
            .expect("there is a choice")
            .clone()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound)
    }

    fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn declare(&mut self, path: Path, support: Support, is_random: bool) -> String {
        let variable = Variable {
            name: self.fresh(if is_random { "X" } else { "x" }),
            path,
            support,
            is_random,
        };
        self.variables.push(variable.clone());
        in_own_cell(&variable)
    }

    /// A parameter, or an earlier variable whose values suit.
    fn argument(&mut self, path: Path, support: Support) -> String {
        let suits = |v: &&Variable| v.support == support || support < v.support.min(Support::Count);
        let is_one_cell = self.chance(0.3);
        let earlier = self
            .variables
            .iter()
            .filter(suits)
            .map(|variable| match variable.path {
                own if path.starts_with(own) => in_own_cell(variable),
                [_, _] if is_one_cell => format!("{}[i_n, 1]", variable.name),
                [_, _] => format!("sum({}[i_n, j] for j)", variable.name),
                _ if is_one_cell => format!("{}[1]", variable.name),
                _ if support == Support::Count => format!("sum({})", variable.name),
                _ => format!("mean({})", variable.name),
            });
        let earlier = earlier.collect_vec();
        if !earlier.is_empty() && self.chance(0.6) {
            let factor = if support == Support::Real {
                self.pick(&["", "", "nu + ", "a*"])
            } else {
                ""
            };
            return format!("{factor}{}", self.pick(&earlier));
        }
        let choices: &[_] = match support {
            Support::Real => &["mu", "nu", "0", "mu - a"],
            Support::Positive => &["a", "b", "2", "a^2", "a/b", "a/n"],
            Support::Count => &["t", "2", "5"],
            Support::Probability => &["p", "1/3", "a/(a + b)"],
        };
        // A size can be named only once its block is open.
        let is_declared = |text: &&str| !text.ends_with("/n") || self.declarations.contains("1..n");
        self.pick(&choices.iter().copied().filter(is_declared).collect_vec())
            .to_owned()
    }

    fn draw(&mut self, path: Path) -> String {
        use Support::*;
        let [real, positive, count, probability] =
            [Real, Positive, Count, Probability].map(|support| self.argument(path, support));
        let matrix = format!("mean = [{real}, mu], cov = [[a, nu], [nu, b]]");
        let stem = self.fresh("k");
        let (law, support, dimension) = self.pick(&[
            (format!("Normal({real}, {positive})"), Real, 1),
            (format!("Normal({real}, sd = {positive})"), Real, 1),
            (format!("Normal({matrix})"), Real, 2),
            (format!("Any({real}, {positive})"), Real, 1),
            (format!("Any({matrix})"), Real, 2),
            (format!("Any(cumulants = {stem})"), Real, 1),
            (format!("Any(cumulants = {stem})"), Real, 2),
            (format!("Any(moments = {stem})"), Real, 1),
            (format!("Any(moments = {stem})"), Real, 2),
            (format!("Any(mean = {real}, central = {stem})"), Real, 1),
            (
                format!("Any(mean = [{real}, mu], central = {stem})"),
                Real,
                2,
            ),
            (format!("Poisson({positive})"), Count, 1),
            (format!("Bernoulli({probability})"), Count, 1),
            (format!("Binomial({count}, {probability})"), Count, 1),
            (format!("Gamma({positive}, rate = b)"), Positive, 1),
            (format!("Gamma(a, {positive})"), Positive, 1),
            (format!("Exponential({positive})"), Positive, 1),
            (format!("ChiSquared({positive})"), Positive, 1),
            (format!("Uniform({real}, {real} + {positive})"), Real, 1),
            ("Beta(a, b + 1)".to_owned(), Probability, 1),
        ]);
        let count = if self.chance(0.2) { 2 } else { dimension };
        let names = (0..count)
            .map(|_| self.declare(path, support, true))
            .join(", ");
        if dimension == 2 {
            format!("({names}) ~ {law}")
        } else {
            format!("{names} ~ {law}")
        }
    }

    /// Something to follow `assume`, now and then.
    pub fn assumption(&mut self) -> Option<&'static str> {
        self.chance(0.2).then(|| {
            self.pick(&[
                "mu = 0",
                "a = b",
                "nu = 0",
                "b = n + 1",
                "n = 3",
                "p = 1",
                "t = 1",
            ])
        })
    }

    pub fn quantity(&mut self) -> Quantity {
        Quantity(match self.below(16) {
            0..=2 => self.statistic(3, 3, &[]),
            3..=8 => self.moment(4, 3, &[]),
            9 => format!("{}*{}", self.moment(2, 2, &[]), self.statistic(2, 2, &[])),
            10 => format!(
                "Corr({}, {})",
                self.statistic(1, 2, &[]),
                self.statistic(2, 2, &[])
            ),
            11 => format!(
                "Var({}/sqrt(n*a))*sqrt(b^2*{})",
                self.statistic(2, 2, &[]),
                self.pick(&["n", "8", "a^3"])
            ),
            12 => format!("argmin(w, MSE(w*{}, «mu¦nu»))", self.statistic(2, 2, &[])),
            13 => {
                let setting = self.pick(&[
                    "mu = a",
                    "a = b, b = a",
                    "n = n + 1",
                    "n = 4",
                    "a = 1/n",
                    "t = 1",
                ]);
                format!("subs({}, {setting})", self.moment(3, 2, &[]))
            }
            _ => {
                let estimator = format!("unbiased({})", self.target());
                self.pick(&[
                    format!("Var({estimator})"),
                    format!("E({estimator})"),
                    estimator,
                ])
            }
        })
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
    fn moment(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let mut given = Vec::new();
        while self.chance(0.25) {
            let variable = self.pick(&self.variables.clone());
            given.push(if self.chance(0.4) {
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
        let mut part = || self.statistic((degree / order).max(1), depth, bound);
        match (order, part()) {
            (1, first) => format!("E({first}{given})"),
            (2, first) if first.len() % 2 == 0 => format!("Var({first}{given})"),
            (2, first) => format!("Cov({first}, {}{given})", part()),
            (_, first) if first.len() % 2 == 0 => format!("cumulant(3, {first}{given})"),
            (_, first) => format!("joint_cumulant({first}, {}, {}{given})", part(), part()),
        }
    }

    fn statistic(&mut self, degree: usize, depth: usize, bound: &Bound) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return self.monomial(degree, bound);
        };
        match self.below(12) {
            0 | 1 => {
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
        self.declarations += &format!("let {name}[own] = {body}\n");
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
        if self.chance(0.5) {
            return format!("{}({body} for {binders})", self.pick(&["sum", "mean"]));
        }
        let [first, second] = [(); 2].map(|()| {
            let (index, size) = self.pick(&own);
            let others = inside
                .iter()
                .filter(|(other, _)| *other != index)
                .cloned()
                .collect_vec();
            let [one, another] = [(); 2].map(|()| self.index(size, &others));
            match self.below(5) {
                0 => format!("{index} == {one}"),
                1 => format!("distinct({index}, {one}, {another})"),
                _ => format!("{index} != {one}"),
            }
        });
        let joined = [
            format!("{first} and {second}"),
            format!("{first} or not {second}"),
            first.clone(),
            first,
        ];
        format!("sum({body} for {binders} if {})", self.pick(&joined))
    }

    /// A sum with `<`, whose summand is symmetric unless a slip spoils it.
    fn ordered_sum(&mut self, degree: usize, bound: &Bound) -> String {
        let size = self.size();
        let own = [(); 3].map(|()| (self.fresh("i"), size));
        let [i, j, k] = own.each_ref().map(|(index, _)| index);
        let at_i = self.monomial((degree / 2).max(1), &[bound, &own[..1]].concat());
        let at = |index: &str| Quantity(at_i.clone()).text().replace(i, index);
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
            format!("sum({at_i}*{} for {pair} if {i} {less} {j})", at(j)),
            format!(
                "sum(({at_i} «-¦+» {})^2 for {pair} if {i} {less} {j})",
                at(j)
            ),
            format!(
                "sum({at_i} + {} + {} for {triple} if {i} {less} {j} {chain})",
                at(j),
                at(k)
            ),
        ])
    }

    fn monomial(&mut self, degree: usize, bound: &Bound) -> String {
        let count = 1 + self.below(degree);
        let factor = |_| {
            let variable = self.pick(&self.variables.clone());
            if !variable.path.is_empty() && self.chance(0.15) {
                return format!("«mean¦sum»({})", variable.name);
            }
            self.in_some_cell(&variable, bound)
        };
        (0..count).map(factor).join("*")
    }

    fn in_some_cell(&mut self, variable: &Variable, bound: &Bound) -> String {
        indexed(
            &variable.name,
            variable
                .path
                .iter()
                .map(|&size| self.index(size, bound))
                .collect(),
        )
    }

    /// Mostly a summed index of that block, and otherwise a free one.
    fn index(&mut self, size: char, bound: &Bound) -> String {
        let summed = bound
            .iter()
            .filter(|(_, own)| *own == size)
            .map(|(index, _)| index.as_str())
            .collect_vec();
        let free = ["1", "1", "u"];
        let choices = if !summed.is_empty() && self.chance(0.85) {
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

fn in_own_cell(variable: &Variable) -> String {
    indexed(
        &variable.name,
        variable
            .path
            .iter()
            .map(|size| format!("i_{size}"))
            .collect(),
    )
}

fn indexed(name: &str, indices: Vec<String>) -> String {
    if indices.is_empty() {
        name.to_owned()
    } else {
        format!("{name}[{}]", indices.join(", "))
    }
}
