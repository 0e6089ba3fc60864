//! Random assumptions about parameters, sizes and moments.

use super::{Generator, words};

const OF_PARAMETERS: [&str; 13] = [
    "mu = 0",
    "a = b",
    "nu = 0",
    "b = n + 1",
    "p = 1",
    "t = 1",
    "v = 0",
    "v = 0",
    "q = 1/2",
    "p = w",
    "w = sqrt(a^2)",
    "mu = sqrt(b^2) - nu",
    "a = 1/n",
];
const OF_SIZES: [&str; 10] = [
    "n = 3",
    "n = 1",
    "n = 2",
    "n = a",
    "n = t + 1",
    "n = 2*m",
    "n = 2*m",
    "n = 3 - m",
    "n = m",
    "m = n - 1",
];
/// `{2}` is a family's symbol of order 2.
const OF_MOMENTS: [&str; 8] = [
    "{3} = 0",
    "{2} = 0",
    "{2} = a",
    "{4} = 3*{2}^2",
    "{4} = {2}^2",
    "{4} = -2*{2}^2",
    "{1} = 0, {2} = 1, {4} = 2",
    "{1} = 0, {2} = 1, {4} = -5",
];

impl Generator {
    /// Something to follow `assume`, now and then.
    pub fn assumption(&mut self) -> Option<String> {
        if !self.percent(40) {
            return None;
        }
        let assumption = match self.below(3) {
            1 => self.pick_declared(&OF_SIZES),
            2 if !self.families.is_empty() => {
                let template = self.pick(&OF_MOMENTS);
                self.with_members(template)
            }
            _ => self.pick_declared(&OF_PARAMETERS),
        };
        self.may_be_impossible = true;
        self.assumed = symbols_in(&assumption);
        Some(assumption)
    }

    pub(super) fn with_members(&mut self, template: &str) -> String {
        let mut text = template.to_owned();
        for (order, member) in (1..).zip(self.choices.pick(&self.families)) {
            text = text.replace(&format!("{{{order}}}"), &member);
        }
        text
    }
}

pub(super) fn symbols_in(text: &str) -> Vec<String> {
    let names = words(text).filter(|word| word.starts_with(char::is_alphabetic) && *word != "sqrt");
    names.map(str::to_owned).collect()
}
