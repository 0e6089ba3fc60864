//! Random laws, whose arguments may tie parameters, name cells or leave their ranges.

use itertools::Itertools;

use super::Support::{self, Count, Positive, Probability, Real};
use super::{Generator, Path, Variable};

/// Each law with its support and its number of variables. `{r}`, `{+}`, `{v}`, `{#}` and `{p}` stand for a
/// real, a positive number, a variance, a count and a probability, and `{k}` for a family's stem.
const LAWS: [(&str, Support, usize); 24] = [
    ("Normal({r}, {v})", Real, 1),
    ("Normal({r}, {v})", Real, 1),
    ("Normal({r}, sd = {v})", Real, 1),
    (
        "Normal(mean = [{r}, mu], cov = [[a, nu], [nu, b]])",
        Real,
        2,
    ),
    ("Any({r}, {v})", Real, 1),
    ("Any(q, {v})", Probability, 1),
    ("Any(mean = [{r}, mu], cov = [[a, nu], [nu, b]])", Real, 2),
    ("Any(cumulants = {k})", Real, 1),
    ("Any(cumulants = {k})", Real, 2),
    ("Any(moments = {k})", Real, 1),
    ("Any(moments = {k})", Real, 2),
    ("Any(mean = {r}, central = {k})", Real, 1),
    ("Any(mean = [{r}, mu], central = {k})", Real, 2),
    ("Poisson({v})", Count, 1),
    ("Bernoulli({p})", Count, 1),
    ("Bernoulli({p})", Count, 1),
    ("Binomial({#}, {p})", Count, 1),
    ("Gamma({+}, rate = b)", Positive, 1),
    ("Gamma(a, {+})", Positive, 1),
    ("Exponential({+})", Positive, 1),
    ("ChiSquared({+})", Positive, 1),
    ("Uniform({r}, {r} + {+})", Real, 1),
    ("Uniform(0, 1)", Probability, 1),
    ("Beta(a, b + 1)", Probability, 1),
];

impl Generator {
    pub(super) fn declare_draw(&mut self, path: Path) {
        let (law, support, dimension) = self.pick(&LAWS);
        let mut law = law.to_owned();
        self.may_be_impossible |= law.starts_with("Any(q");
        for (mark, needed) in [("{+}", Positive), ("{#}", Count), ("{p}", Probability)] {
            if law.contains(mark) {
                law = law.replace(mark, &self.argument(path, needed));
            }
        }
        if law.contains("{v}") {
            law = law.replace("{v}", &self.spread(path));
        }
        if law.contains("{k}") {
            law = law.replace("{k}", &self.family(&law, dimension));
        }
        let location = if law.contains("{r}") {
            self.argument(path, Real)
        } else {
            String::new()
        };
        let count = if self.percent(20) { 2 } else { dimension };
        let names = (0..count)
            .map(|_| self.declare(path, support, true))
            .join(", ");
        let names = if dimension == 2 {
            format!("({names})")
        } else {
            names
        };
        self.write_draw(&format!("{names} ~ {law}"), &location);
    }

    /// Now and then the location goes through a `let`, which must keep the block's indices.
    fn write_draw(&mut self, draw: &str, location: &str) {
        let plain = draw.replace("{r}", location) + "\n";
        self.plain_declarations += &plain;
        if location.is_empty() || !self.percent(15) {
            self.declarations += &plain;
            return;
        }
        let name = self.fresh("L");
        self.declarations += &format!("let {name} = {location}\n{}\n", draw.replace("{r}", &name));
    }

    fn family(&mut self, law: &str, dimension: usize) -> String {
        let stem = self.fresh("k");
        let rest = if dimension == 2 { "_0" } else { "" };
        let mut members = [1, 2, 3, 4].map(|order| format!("{stem}_{order}{rest}"));
        if law.contains("central") {
            members[0] = "mu".to_owned();
        }
        self.families.push(members);
        stem
    }

    /// An argument that may be zero, as a variance may.
    fn spread(&mut self, path: Path) -> String {
        if !self.percent(35) {
            return self.argument(path, Positive);
        }
        let spread = self.pick_declared(&[
            "v",
            "0",
            "v*mu",
            "v*mu",
            "t - n",
            "n - 1",
            "q*(1 - q)",
            "v*a",
            "mu",
        ]);
        self.may_be_impossible |= spread.contains("mu") || spread.contains('t');
        self.ranged.push(spread.clone());
        spread
    }

    fn argument(&mut self, path: Path, needed: Support) -> String {
        let is_careless = needed != Real && self.percent(8);
        let mut earlier = self.variables.clone();
        earlier.retain(|variable| is_careless || suits(variable.support, needed));
        if earlier.is_empty() || !self.percent(60) {
            return self.fixed_argument(needed);
        }
        let variable = self.pick(&earlier);
        let value = self.seen_from(path, &variable, needed);
        if needed == Real {
            return match self.below(8) {
                0..=3 => value,
                4 => format!("nu + {value}"),
                5 => format!("a*{value}"),
                _ if variable.path != ['n'] => value,
                6 => format!("Cov({value}, {}[1])", variable.name),
                // Cells are independent, so a law cannot use another cell of its own block.
                _ if path.starts_with(&['n']) => value,
                _ => format!("{value} + {}[2]", variable.name),
            };
        }
        let is_scaled = needed != Count && self.percent(25);
        self.may_be_impossible |= is_careless || is_scaled || value.starts_with("sum");
        if is_scaled {
            format!("a*{value}")
        } else {
            value
        }
    }

    /// The variable in the same cell, in a named cell, or pooled over cells.
    fn seen_from(&mut self, path: Path, variable: &Variable, needed: Support) -> String {
        let (name, is_one_cell) = (&variable.name, self.percent(30));
        match variable.path {
            own if path.starts_with(own) => variable.in_own_cell(),
            [_, _] if is_one_cell => format!("{name}[i_n, 1]"),
            [_, _] => format!("sum({name}[i_n, j] for j)"),
            _ if is_one_cell => format!("{name}[1]"),
            _ if needed == Count => format!("sum({name})"),
            _ => format!("mean({name})"),
        }
    }

    fn fixed_argument(&mut self, needed: Support) -> String {
        let is_tied = needed != Real && self.percent(30);
        let argument = self.pick_declared(match (needed, is_tied) {
            (Real, _) => &["mu", "nu", "0", "mu - a", "r"],
            (Positive, false) => &["a", "b", "2", "a^2", "a/b", "a/n"],
            (Positive, true) => &["a - b", "t - n", "mu*nu", "3 - a", "r"],
            (Count, false) => &["t", "2", "5", "n"],
            (Count, true) => &["t - n", "2*t", "t - 1", "t/2"],
            (Probability, false) => &["p", "q", "1/3", "a/(a + b)"],
            (Probability, true) => &["a/(1 + b)", "p*q", "n*p", "1 - v", "a - b", "r^2"],
        });
        self.may_be_impossible |= is_tied;
        if needed != Real {
            self.ranged.push(argument.clone());
        }
        argument
    }
}

fn suits(support: Support, needed: Support) -> bool {
    support == needed || needed == Real || (needed == Positive && support == Probability)
}
