//! Random uses of `sqrt`, `argmin`, `limit` and `subs`, aimed at the model's ranges and assumptions.

use super::Generator;
use super::assumptions::symbols_in;

const SYMBOLS: [&str; 11] = ["a", "mu", "b", "p", "t", "v", "q", "r", "w", "n", "m"];
const VALUES: [&str; 14] = [
    "0",
    "1",
    "«2¦3»",
    "-1",
    "«5¦3»/2",
    "«1¦2»/3",
    "b",
    "nu",
    "«2¦1» + 2*b",
    "n",
    "1/n",
    "a «+¦-» 1",
    "-a",
    "m",
];
const SIZES: [&str; 8] = ["n «+¦-» 1", "«4¦3»", "n - 1", "2", "1", "2*n", "m", "t"];

impl Generator {
    /// Mostly a symbol that an assumption or a law has tied.
    fn symbol(&mut self) -> String {
        let tied = symbols_in(&self.ranged.join(" "));
        match self.below(6) {
            1 | 2 if !self.assumed.is_empty() => self.choices.pick(&self.assumed),
            2..=4 if !tied.is_empty() => self.pick(&tied),
            5 if !self.families.is_empty() => {
                let template = self.pick(&["{2}", "{4}", "{3}", "{1}"]);
                self.with_members(template)
            }
            _ => self.pick_declared(&SYMBOLS),
        }
    }

    fn parameter(&mut self) -> String {
        let symbol = self.symbol();
        if is_size(&symbol) {
            "w".to_owned()
        } else {
            symbol
        }
    }

    fn value(&mut self) -> String {
        if !self.families.is_empty() && self.percent(15) {
            let template = self.pick(&["-«3¦1»*{2}^2", "{2}^2", "{1}^2"]);
            return self.with_members(template);
        }
        self.pick_declared(&VALUES)
    }

    /// Something that is not random, and whose sign the model may or may not settle.
    fn number(&mut self) -> String {
        match self.below(7) {
            1 | 2 if !self.ranged.is_empty() => format!("({})", self.choices.pick(&self.ranged)),
            3 => format!("({} «-¦+» ({}))", self.symbol(), self.value()),
            4 => format!("{}*{}", self.symbol(), self.symbol()),
            5 => format!("E({})", self.statistic(1, 1, &[])),
            6 => format!("Var({})", self.statistic(1, 1, &[])),
            _ => self.symbol(),
        }
    }

    pub(super) fn root(&mut self, depth: usize) -> String {
        match self.below(5 + 2 * depth) {
            0..=2 => format!("sqrt(({})^2)", self.number()),
            3 => format!("sqrt({})", self.number()),
            4 => format!("sqrt(Var({}))", self.statistic(1, 2, &[])),
            5 => format!("{} «+¦-» {}", self.root(0), self.root(0)),
            _ => format!(
                "Var({}/sqrt(n*a))*{}",
                self.statistic(2, 2, &[]),
                self.root(0)
            ),
        }
    }

    pub(super) fn minimum(&mut self) -> String {
        let symbol = self.parameter();
        let objective = match self.below(6) {
            0 | 1 => format!("({symbol} «-¦+» ({}))^2", self.value()),
            2 => format!("({} «-¦+» ({}))^2", self.number(), self.value()),
            3 => format!("{}*({symbol} - ({}))^2", self.number(), self.value()),
            4 => format!("MSE({symbol}*{}, «mu¦nu»)", self.statistic(2, 2, &[])),
            _ => format!("MSE({}/{symbol}, «b¦a»)", self.statistic(2, 1, &[])),
        };
        format!("argmin({symbol}, {objective})")
    }

    pub(super) fn limit(&mut self) -> String {
        let size = self.pick_declared(&["n", "n", "m"]);
        let sequence = match self.below(6) {
            0 => format!("«2¦3»*{size}/({size} + {})", self.symbol()),
            1 => format!(
                "({size}*{} + «1¦n»)/({size}*{} + 1)",
                self.number(),
                self.number()
            ),
            2 => format!("({})/{size}", self.root(0)),
            3 => format!("{}/{size}", self.number()),
            4 => format!("«{size}¦1»*Var(mean({}))", self.variable_of_cells()),
            _ => format!("{}/{size}^«1¦2»", self.moment(2, 1, &[])),
        };
        format!("limit({size}, {sequence})")
    }

    fn variable_of_cells(&mut self) -> String {
        let mut variables = self.variables.clone();
        variables.retain(|variable| !variable.path.is_empty());
        self.pick(&variables).name
    }

    pub(super) fn substitution(&mut self, depth: usize) -> String {
        let inner = match self.below(8 + depth) {
            0 | 1 => self.number(),
            2 => self.moment(3, 2, &[]),
            3 => self.root(0),
            4 => self.minimum(),
            5 => self.limit(),
            6 => format!("mean({})", self.variable_of_cells()),
            7 => {
                return format!(
                    "E(subs({}, {}))",
                    self.statistic(1, 1, &[]),
                    self.settings()
                );
            }
            _ => self.substitution(depth - 1),
        };
        format!("subs({inner}, {})", self.settings())
    }

    fn settings(&mut self) -> String {
        let symbol = self.symbol();
        match self.below(8) {
            7 => "a = b, b = a".to_owned(),
            5 | 6 => format!("mu = {}", self.value()),
            4 => format!("{symbol} = «2¦3»*{symbol}"),
            _ if is_size(&symbol) => format!("{symbol} = {}", self.pick_declared(&SIZES)),
            _ => format!("{symbol} = {}", self.value()),
        }
    }
}

fn is_size(symbol: &str) -> bool {
    ["n", "m"].contains(&symbol)
}
