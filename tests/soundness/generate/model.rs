//! The parameters and blocks of a random model.

use super::{Generator, Path, Support, Variable};

/// Where each draw stands.
const LAYOUTS: [&[Path]; 9] = [
    &[&['n']],
    &[&['n'], &['n']],
    &[&['n'], &[]],
    &[&['n'], &['n'], &['n']],
    &[&[], &['n'], &['n']],
    &[&[], &['n'], &['m']],
    &[&['n'], &[], &['m']],
    &[&['n'], &['n', 'm']],
    &[&[], &['n'], &['n', 'm'], &['n', 'm'], &['n']],
];

/// Each lies within [0, 1].
const UNIT_RANGES: [&str; 5] = ["(0, 1)", "[0, 1]", "(0, 1]", "[0, 1/2)", "(1/3, 1)"];
const OTHER_RANGES: [&str; 6] = [
    "(-1, 1)",
    "[1, inf)",
    "(-inf, 0]",
    "[-2, 3]",
    "(0, a]",
    "(2, inf)",
];

impl Generator {
    pub(super) fn declare_model(&mut self) {
        let (unit, other) = (self.pick(&UNIT_RANGES), self.pick(&OTHER_RANGES));
        self.write("param mu, nu, w\nparam a, b, p, t > 0\nparam v >= 0");
        self.write(&format!("param q in {unit}\nparam r in {other}"));
        for path in self.pick(&LAYOUTS) {
            for size in *path {
                self.write(&format!("for i_{size} in 1..{size} {{"));
            }
            if !path.is_empty() && self.percent(25) {
                self.declare_constant(path);
            }
            self.declare_draw(path);
            for _ in *path {
                self.write("}");
            }
        }
    }

    fn declare_constant(&mut self, path: Path) {
        let (range, support) = self.pick(&[
            ("", Support::Real),
            (" > 0", Support::Positive),
            (" in (0, 1)", Support::Probability),
            (" >= 0", Support::Real),
        ]);
        let constant = self.declare(path, support, false);
        self.write(&format!("param {constant}{range}"));
    }

    pub(super) fn declare(&mut self, path: Path, support: Support, is_random: bool) -> String {
        let variable = Variable {
            name: self.fresh(if is_random { "X" } else { "x" }),
            path,
            support,
            is_random,
        };
        self.variables.push(variable.clone());
        variable.in_own_cell()
    }
}
