//! Holds what the engine found, as it is printed, against brute force.

use itertools::Itertools;

use super::checker::Checker;
use super::findings::{CheckedClaim, Derived, Fault, Finding, Witness};
use crate::base::error::{Error, Result, excerpt};
use crate::base::source::Span;
use crate::engine::model::{Assumption, Term};
use crate::language::program::{Claim, Request};
use crate::language::syntax::Expr;
use crate::verify::brute::{Miss, Point, Poly, Reach};

/// Points at which each finding is checked, each with larger sizes than the last.
const POINTS: usize = 3;
/// Sizes tried, and draws at each, in search of points at which all is defined.
const ROUNDS: usize = 10;
const DRAWS: usize = 3;

/// Why a check ended early.
enum Halt {
    Missed(Miss),
    Disagreed(String),
}

impl From<Miss> for Halt {
    fn from(miss: Miss) -> Self {
        Self::Missed(miss)
    }
}

/// Whether brute force saw all that the finding says. Sides that are false in general may agree at one point.
type Seen = Result<bool, Halt>;

impl Checker<'_> {
    /// The number of steps that brute force confirms. A disagreement is an error.
    pub fn cross_check(&self, claims: &[CheckedClaim]) -> Result<usize> {
        let mut confirmed = 0;
        for checked in claims {
            for (step, finding) in checked.findings.iter().enumerate() {
                confirmed += usize::from(self.confirms(
                    &self.program.claims[checked.index],
                    step,
                    finding,
                )?);
            }
        }
        Ok(confirmed)
    }

    pub fn cross_check_derived(&self, request: &Request, derived: &Derived) -> Result<()> {
        let Ok(printed) = &derived.value else {
            return Ok(());
        };
        let check = |point: &mut Point| {
            let value = point.value(&request.side.term)?;
            self.same(point, "the value", printed, &value)
                .map(|()| true)
        };
        self.at_points(&request.assumptions, &request.side.expr.span, check)
            .map(drop)
    }

    fn confirms(&self, claim: &Claim, step: usize, finding: &Finding) -> Result<bool> {
        let (sides, span) = (
            [step, step + 1].map(|side| &claim.sides[side].term),
            &claim.steps[step].span,
        );
        let fault = match finding {
            Finding::Unchecked(_) => return Ok(false),
            Finding::Holds => None,
            Finding::False(fault) => Some(&**fault),
        };
        let printed: Vec<_> = sides
            .iter()
            .map(|side| self.value(side, &claim.assumptions))
            .try_collect()?;
        let is_seen = self.at_points(&claim.assumptions, span, |point| {
            let [left, right] = [point.value(sides[0])?, point.value(sides[1])?];
            for (name, printed, value) in itertools::izip!(SIDES, &printed, [&left, &right]) {
                printed
                    .iter()
                    .try_for_each(|printed| self.same(point, name, printed, value))?;
            }
            match (fault, point.agree(&left, &right)?) {
                (None, true) => Ok(true),
                (None, false) => Err(Halt::Disagreed(format!(
                    "the engine says that the step holds, but brute force gives {} and {}, at {}",
                    point.show(&left),
                    point.show(&right),
                    point.describe()
                ))),
                (Some(fault), agree) => self
                    .same(
                        point,
                        "the difference",
                        &fault.difference,
                        &left.minus(&right),
                    )
                    .map(|()| !agree),
            }
        })?;
        let Some(Fault {
            witness: Some(witness),
            ..
        }) = fault
        else {
            return Ok(is_seen);
        };
        let is_witnessed =
            unless_disagreed(self.separates(witness, sides, &claim.assumptions), span)?;
        Ok(is_seen || is_witnessed == Ok(true))
    }

    /// Whether the check saw its finding at any of the points.
    fn at_points(
        &self,
        assumed: &[Assumption],
        span: &Span,
        check: impl Fn(&mut Point) -> Seen,
    ) -> Result<bool> {
        let mut seen = Vec::new();
        for (seed, (round, _)) in (0..).zip((0..ROUNDS).cartesian_product(0..DRAWS)) {
            if seen.len() == POINTS || seen.last().is_some_and(|&(last, _)| last == round) {
                continue;
            }
            let point = Point::new(&self.program.model, assumed, round, seed).map_err(Halt::from);
            match unless_disagreed(point.and_then(|mut point| check(&mut point)), span)? {
                Ok(is_seen) => seen.push((round, is_seen)),
                Err(Miss::Beyond(_)) => break,
                Err(Miss::Undefined(_)) => {}
            }
        }
        Ok(seen.iter().any(|&(_, is_seen)| is_seen))
    }

    /// The witness lies in range, the sides have its values there, and those differ.
    fn separates(&self, witness: &Witness, sides: [&Term; 2], assumed: &[Assumption]) -> Seen {
        let listed = || witness.symbols.iter().chain(&witness.cells);
        let fault = |what: &str| {
            let listed = listed()
                .map(|(name, value)| format!("{name} = {value}"))
                .join(", ");
            Err(Halt::Disagreed(format!(
                "brute force finds that {what} at the engine's witness, {listed}"
            )))
        };
        let pins =
            listed().map(|(name, value)| Ok::<_, Halt>((self.reread(name)?, self.reread(value)?)));
        let mut point = match Point::pinned(
            &self.program.model,
            assumed,
            &pins.try_collect::<_, Vec<_>, _>()?,
        ) {
            Err(Miss::Undefined(_)) => return fault("something is out of range"),
            point => point?,
        };
        let [left, right] = [point.sampled(sides[0])?, point.sampled(sides[1])?];
        self.same(&mut point, "the witness's left side", &witness.left, &left)?;
        self.same(
            &mut point,
            "the witness's right side",
            &witness.right,
            &right,
        )?;
        if point.agree(&left, &right)? {
            fault("the sides are equal")
        } else {
            Ok(true)
        }
    }

    fn same(
        &self,
        point: &mut Point,
        what: &str,
        printed: &Expr,
        value: &Poly,
    ) -> Result<(), Halt> {
        let engines = point.value(&self.reread(printed)?)?;
        if point.agree(&engines, value)? {
            return Ok(());
        }
        Err(Halt::Disagreed(format!(
            "the engine gives {what} as `{}`, which is {}, but brute force gives {}, at {}",
            excerpt(&printed.to_string()),
            point.show(&engines),
            point.show(value),
            point.describe()
        )))
    }

    fn reread(&self, printed: &Expr) -> Result<Term, Halt> {
        self.program
            .side(printed)
            .map(|side| side.term)
            .map_err(|error| {
                let printed = excerpt(&printed.to_string());
                Halt::Disagreed(format!(
                    "the engine's `{printed}` cannot be read back: {}",
                    error.message()
                ))
            })
    }
}

const SIDES: [&str; 2] = ["the left side", "the right side"];

fn unless_disagreed(seen: Seen, span: &Span) -> Result<Reach<bool>> {
    match seen {
        Ok(is_seen) => Ok(Ok(is_seen)),
        Err(Halt::Missed(miss)) => Ok(Err(miss)),
        Err(Halt::Disagreed(how)) => Err(Error::at(
            span,
            format!("this is a bug in isserlis: {how}"),
        )
        .hint(
            "trust neither answer for this step, and please report it with this file".to_owned(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::language::program::Program;
    use crate::verify::Verdict;
    use crate::{Options, audit};

    /// Cross-checks the findings on a false step, after `spoil` has changed them.
    fn spoiled(spoil: impl Fn(&mut Finding)) -> Result<usize> {
        let text = "param s > 0\nfor i in 1..n { X[i] ~ Normal(0, s) }\nclaim it: Var(mean(X)) = s";
        let (program, budget) = (Program::parse("f", text)?, Options::default().budget());
        let checker = Checker::new(&program, &budget);
        let mut claims = checker.claims(&[true])?;
        spoil(&mut claims[0].findings[0]);
        checker.cross_check(&claims)
    }

    #[test]
    fn a_wrong_answer_is_caught() {
        let caught = |spoil: &dyn Fn(&mut Fault)| {
            let spoil = |finding: &mut Finding| {
                if let Finding::False(fault) = finding {
                    spoil(fault);
                }
            };
            spoiled(spoil).unwrap_err().to_string()
        };
        assert_eq!(spoiled(|_| ()).unwrap(), 1);
        let messages = [
            spoiled(|finding| *finding = Finding::Holds)
                .unwrap_err()
                .to_string(),
            caught(&|fault| fault.difference = fault.difference.clone().negated()),
            caught(&|fault| fault.witness.as_mut().unwrap().left = Expr::whole(7)),
            caught(&|fault| fault.witness.as_mut().unwrap().symbols[1].1 = Expr::whole(-1)),
            caught(&|fault| {
                let witness = fault.witness.as_mut().unwrap();
                (witness.symbols[0].1, witness.left) = (Expr::whole(1), witness.right.clone());
            }),
        ];
        let causes = [
            "the engine says that the step holds, but brute force gives",
            "the engine gives the difference as",
            "the engine gives the witness's left side as `7`, which is 7, but brute force gives 1/2, at",
            "brute force finds that something is out of range at the engine's witness, n = 2, s = -1",
            "brute force finds that the sides are equal at the engine's witness, n = 1, s = 1",
        ];
        for (message, cause) in messages.iter().zip(causes) {
            assert!(
                message.starts_with(&format!("f:3: this is a bug in isserlis: {cause}")),
                "{message}"
            );
        }
    }

    #[test]
    fn brute_force_confirms_every_decided_step_of_the_derivations_except_limits() {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/derivations");
        for section in audit(&[folder], &Options::default().cross_check(true))
            .unwrap()
            .sections
        {
            let steps = section.claims.iter().flat_map(|checked| {
                checked
                    .findings
                    .iter()
                    .zip(section.program.claims[checked.index].sides.windows(2))
            });
            let has_limit =
                |side: &crate::language::program::Side| side.expr.to_string().contains("limit(");
            let in_reach = steps.filter(|(finding, sides)| {
                finding.verdict() != Verdict::Unchecked && !sides.iter().any(has_limit)
            });
            assert_eq!(
                section.cross_checked,
                Some(in_reach.count()),
                "{}",
                section.program.name
            );
        }
    }
}
