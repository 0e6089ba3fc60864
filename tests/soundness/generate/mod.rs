//! Random models and random quantities over them, as `.deriv` text.

mod assumptions;
mod calculus;
mod choices;
mod impossible;
mod laws;
mod model;
mod slips;
mod statistics;

pub use choices::Choices;
pub use impossible::empty_claim;
pub use slips::Quantity;

/// The blocks, by their sizes. `m` stands beside `n`, or inside it.
type Path = &'static [char];
/// The summed indices in force, each with the size that it runs to.
type Bound = [(String, char)];

/// What a variable can stand for in the arguments of a later law.
#[derive(Clone, Copy, PartialEq, Eq)]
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
    pub choices: Choices,
    /// The model, and the `let`s that the quantities use.
    pub declarations: String,
    /// The same, with each `let` inside a `for` written out where it is used.
    pub plain_declarations: String,
    /// Whether ranges or assumptions may leave no model, so that a refusal can be right.
    pub may_be_impossible: bool,
    variables: Vec<Variable>,
    /// The arguments that are the same in all cells. Their laws say something of their signs.
    ranged: Vec<String>,
    /// Each family's symbols of the orders 1 to 4, in its first variable.
    families: Vec<[String; 4]>,
    /// The symbols that the assumptions name.
    assumed: Vec<String>,
    names: usize,
}

impl Generator {
    /// A model, with nothing yet asked about it.
    pub fn new(choices: Choices) -> Self {
        let mut generator = Self {
            choices,
            declarations: String::new(),
            plain_declarations: String::new(),
            may_be_impossible: false,
            variables: Vec::new(),
            ranged: Vec::new(),
            families: Vec::new(),
            assumed: Vec::new(),
            names: 0,
        };
        generator.declare_model();
        generator
    }

    pub fn quantity(&mut self) -> Quantity {
        Quantity(match self.below(20) {
            0..=1 => self.statistic(3, 3, &[]),
            2..=5 => self.moment(4, 3, &[]),
            6 => format!("{}*{}", self.moment(2, 2, &[]), self.statistic(2, 2, &[])),
            7 => format!(
                "Corr({}, {})",
                self.statistic(1, 2, &[]),
                self.statistic(2, 2, &[])
            ),
            8 => self.estimator(),
            9..=11 => self.root(1),
            12..=14 => self.minimum(),
            15..=16 => self.limit(),
            _ => self.substitution(2),
        })
    }

    /// A low moment, which is short enough to be solved for a parameter.
    pub fn mean(&mut self) -> Quantity {
        Quantity(self.moment(2, 0, &[]))
    }

    /// A variance, or a mean of variances.
    pub fn variance(&mut self) -> Quantity {
        let statistic = self.statistic(2, 2, &[]);
        Quantity(match self.below(3) {
            0 => format!("Var({statistic})"),
            1 => format!("E(Var({statistic} | {}))", self.variable().name),
            _ => format!("E(({statistic})^2)"),
        })
    }

    fn below(&mut self, bound: usize) -> usize {
        self.choices.below(bound)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        self.choices.pick(options)
    }

    fn percent(&mut self, chance: usize) -> bool {
        self.choices.percent(chance)
    }

    fn variable(&mut self) -> Variable {
        self.choices.pick(&self.variables)
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn write(&mut self, line: &str) {
        self.declarations += &format!("{line}\n");
        self.plain_declarations += &format!("{line}\n");
    }

    /// One of the texts that name no size whose block is yet to be opened.
    fn pick_declared(&mut self, options: &[&str]) -> String {
        let mut usable = options.to_vec();
        for size in ["n", "m"] {
            if !self.declarations.contains(&format!("1..{size}")) {
                usable.retain(|text| words(text).all(|word| word != size));
            }
        }
        self.pick(&usable).to_owned()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
}

fn indexed(name: &str, indices: &[String]) -> String {
    if indices.is_empty() {
        name.to_owned()
    } else {
        format!("{name}[{}]", indices.join(", "))
    }
}

impl Variable {
    fn in_own_cell(&self) -> String {
        let indices: Vec<_> = self.path.iter().map(|size| format!("i_{size}")).collect();
        indexed(&self.name, &indices)
    }
}
