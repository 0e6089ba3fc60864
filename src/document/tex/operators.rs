//! Reads expectations, variances and the other operators, with what they apply to.

use itertools::Itertools;

use super::expression::{Outcome, Reader, Signed, TIMES, is_dots, product, terms};
use super::formulas::is_among;
use super::lexicon::{Lexicon, Sense};
use super::piece::{Node, Piece, anywhere, spelling};
use super::readings::{Estimand, Question};
use super::written::{self, Written, letters};
use crate::language::syntax::{Expr, ExprKind, Function};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    Moment(Function),
    Deviation,
    Mean,
}

/// The words for each operator, and those that are operators only before a bracket.
const WORDS: [(Operator, &str, &str); 11] = [
    (Operator::Moment(Function::E), "E", ""),
    (
        Operator::Moment(Function::Var),
        "Var var VAR Variance variance",
        "V",
    ),
    (Operator::Moment(Function::Cov), "Cov cov COV Covar", ""),
    (Operator::Moment(Function::Corr), "Corr corr", "Cor cor"),
    (Operator::Moment(Function::Mse), "", "MSE mse Mse"),
    (Operator::Moment(Function::Bias), "", "Bias bias BIAS"),
    (Operator::Moment(Function::Cumulant), "", "κ cum"),
    (Operator::Moment(Function::Argmin), "argmin", ""),
    (Operator::Moment(Function::Limit), "lim", ""),
    (Operator::Deviation, "", "SD sd Sd SE se Std std"),
    (Operator::Mean, "mean", ""),
];

impl Lexicon {
    /// The operator that starts `pieces` and its length, unless they start with a name instead.
    pub(super) fn operator_at(&self, pieces: &[Piece]) -> Option<(Operator, usize)> {
        let run = written::run(pieces);
        let has_bracket = |length: usize| {
            let next = pieces[length..]
                .iter()
                .take(3)
                .find(|piece| !piece.is_script());
            next.is_some_and(|next| {
                matches!(next.node, Node::Group(Some(_), _)) || next.nesting() > 0
            })
        };
        let is_word = matches!(pieces.first()?.node, Node::Word(_));
        let (operator, length) = (1..=run).rev().find_map(|length| {
            let word = pieces[..length].iter().filter_map(letters).join("");
            // In blackboard bold these letters are no variables.
            let word = match word.as_str() {
                "V" | "D" if is_word => "Var",
                "C" if is_word => "Cov",
                word => word,
            };
            let fits = |row: &&(_, &str, &str)| {
                is_among(word, row.1) || is_among(word, row.2) && has_bracket(length)
            };
            WORDS.iter().find(fits).map(|row| (row.0, length))
        })?;
        let is_name = |length| {
            Written::starting(pieces, length).is_some_and(|(name, _)| !self.exact(&name).is_empty())
        };
        let is_plain = is_word && pieces[..length].iter().filter_map(letters).join("").len() == 1
            || (is_word || length > 1) && has_bracket(length);
        // `\kappa_3(\bar X)` is a cumulant, even where `\kappa_3(n - 1)` is a product.
        let is_random = |rest: &[Piece]| {
            self.name_of(&rest[..1])
                .is_some_and(|name| self.variables.contains(&name))
        };
        let is_cumulant = operator == Operator::Moment(Function::Cumulant)
            && pieces
                .get(length + 1)
                .is_some_and(|group| group.parts().any(|inside| anywhere(inside, &is_random)));
        (is_plain || is_cumulant || !(length..=run).any(is_name)).then_some((operator, length))
    }

    /// Whether `pieces` start with an operator that is applied to `rest`. For a parameter `c`, `MSE(c)` is a
    /// function of `c` instead.
    pub(super) fn is_applied(&self, pieces: &[Piece], rest: &[Piece]) -> bool {
        let is_parameter = |inside| {
            self.name_of(inside)
                .is_some_and(|name| self.parameters.contains(&name))
        };
        match (self.operator_at(pieces), rest) {
            (Some((Operator::Moment(Function::Mse | Function::Bias), _)), [only])
                if only.parts().any(is_parameter) =>
            {
                false
            }
            (Some((_, length)), [_, ..]) => length == written::run(pieces),
            _ => false,
        }
    }

    /// Whether a side holds an expectation, a variance, a covariance or a sum.
    pub fn has_statistics(&self, side: &[Piece]) -> bool {
        anywhere(side, &|rest| {
            rest[0].is_any("∑⟨")
                || rest[0].is('+') && rest.get(1).is_some_and(|next| next.is('…'))
                || self
                    .operator_at(rest)
                    .is_some_and(|(_, length)| length < rest.len())
        })
    }
}

impl Reader<'_> {
    pub fn operator_at(&self, pieces: &[Piece]) -> Option<(Operator, usize)> {
        self.context.lexicon.operator_at(pieces)
    }

    /// What follows an operator's word.
    pub fn apply(
        &mut self,
        operator: Operator,
        rest: &mut &[Piece],
        later: &mut &[Signed],
    ) -> Outcome {
        if operator == Operator::Mean {
            return self.sum(true, rest, later);
        }
        let (below, above) = scripts(rest);
        let value = match rest.first().map(|piece| &piece.node) {
            _ if matches!(
                operator,
                Operator::Moment(Function::Argmin | Function::Limit)
            ) =>
            {
                self.binder(operator, below, std::mem::take(rest), later)?
            }
            Some(Node::Group(Some('(' | '[' | '{'), inside)) => {
                *rest = &rest[1..];
                self.bracketed(operator, inside, below, rest)?
            }
            Some(_) => {
                let argument = self.unbracketed(rest, later)?;
                self.called(operator, vec![argument], Vec::new(), below)?
            }
            None => return Err("an operator has nothing to apply to".into()),
        };
        if above.is_empty() {
            Ok(value)
        } else {
            self.raise(value, above)
        }
    }

    /// `E[X]^2` may have its power inside, and `E(X - a)(Y - b)` its second factor.
    fn bracketed(
        &mut self,
        operator: Operator,
        inside: &[Piece],
        below: &[Piece],
        rest: &mut &[Piece],
    ) -> Outcome {
        let takes_one = matches!(operator, Operator::Moment(Function::E | Function::Var));
        if takes_one
            && inside
                .iter()
                .filter(|piece| piece.is_any("|,"))
                .exactly_one()
                .is_ok_and(|one| one.is(','))
        {
            self.guess = Some("it has a comma where one argument belongs");
            self.mendings.push("a stray `,` was left out".to_owned());
            let product = inside
                .iter()
                .filter(|piece| !piece.is(','))
                .cloned()
                .collect_vec();
            return self.bracketed(operator, &product, below, rest);
        }
        if !takes_one || inside.iter().any(|piece| piece.is_any("|,")) {
            return self.call(operator, inside, below);
        }
        let (mut argument, is_sum) = (self.expression(inside)?, terms(inside).len() > 1);
        if let Some(Node::Above(exponent)) = rest.first().map(|piece| &piece.node) {
            let question = if is_sum {
                Question::PowerOfSum
            } else {
                Question::PowerOfProduct
            };
            if is_sum == self.choices.unusual(question) {
                return self.called(operator, vec![argument], Vec::new(), below);
            }
            argument = self.raise(argument, exponent)?;
            *rest = &rest[1..];
        }
        let length = self.plain_factors(rest);
        let has_cell = |rest: &[Piece]| {
            matches!(
                rest[0].node,
                Node::Below(_) | Node::Accent(..) | Node::Letter('A'..='Z')
            )
        };
        if is_sum
            && anywhere(&rest[..length], &has_cell)
            && self.choices.unusual(Question::Cover) != is_product_of_sums(rest)
        {
            let more = self.term(rest.split_off(..length).unwrap_or_default(), &mut &[][..])?;
            argument = product(vec![argument, more]);
        }
        self.called(operator, vec![argument], Vec::new(), below)
    }

    /// `E X Y` covers the product up to the next operator, or only its first factor.
    fn unbracketed(&mut self, rest: &mut &[Piece], later: &mut &[Signed]) -> Outcome {
        let mut factors = vec![self.factor(rest, later)?];
        let goes_on = |reader: &Self, rest: &[Piece]| {
            let rest = &rest[usize::from(rest.first().is_some_and(|first| first.is_any(TIMES)))..];
            rest.first().is_some_and(|first| !first.is('/')) && reader.operator_at(rest).is_none()
        };
        if goes_on(self, rest) && !self.choices.unusual(Question::Cover) {
            while goes_on(self, rest) {
                *rest = &rest[usize::from(rest[0].is_any(TIMES))..];
                factors.push(self.factor(rest, later)?);
            }
        }
        Ok(product(factors))
    }

    /// An operator on all that its brackets hold.
    pub fn call(&mut self, operator: Operator, inside: &[Piece], below: &[Piece]) -> Outcome {
        let bar = inside
            .iter()
            .position(|piece| piece.is('|'))
            .unwrap_or(inside.len());
        if inside.iter().filter(|piece| piece.is('|')).count() > 1 {
            return Err("absolute values are not supported".into());
        }
        let arguments = inside[..bar].split(|piece| piece.is_any(",;"));
        let arguments = arguments
            .map(|argument| self.expression(argument))
            .try_collect()?;
        let given = inside
            .get(bar + 1..)
            .map(|given| self.given(given))
            .transpose()?;
        self.called(operator, arguments, given.unwrap_or_default(), below)
    }

    fn called(
        &mut self,
        operator: Operator,
        mut arguments: Vec<Expr>,
        mut given: Vec<Expr>,
        below: &[Piece],
    ) -> Outcome {
        // `E_{X \sim P}` only names the law.
        let below = below.split(|piece| piece.is('≈')).next().unwrap_or(below);
        if below.iter().any(Piece::is_relation) {
            return Err(
                "an expectation under a condition on the parameters is not supported".into(),
            );
        }
        // A subscript says what is averaged over. What is held fixed follows a bar, or may go without saying.
        if let Some(bar) = below.iter().position(|piece| piece.is('|')) {
            given.extend(self.given(&below[bar + 1..])?);
        } else if given.is_empty()
            && matches!(
                operator,
                Operator::Moment(Function::E | Function::Var | Function::Cov)
            )
        {
            if self.leaves_cells_out(below, &arguments) {
                return Err(
                    "an expectation over one cell, with the others held fixed, is not supported"
                        .into(),
                );
            }
            let lexicon = self.context.lexicon;
            let averaged = below
                .split(|piece| piece.is(','))
                .filter_map(|name| lexicon.name_of(name))
                .collect_vec();
            let first = lexicon
                .variables
                .iter()
                .position(|variable| averaged.contains(variable));
            if let Some(first @ 1..) = first
                && self.choices.unusual(Question::Meaning)
            {
                given.extend(
                    lexicon.variables[..first]
                        .iter()
                        .map(|variable| Expr::name(variable)),
                );
            }
        }
        if matches!(
            operator,
            Operator::Moment(Function::E | Function::Var | Function::Cov)
        ) {
            // In `g(x) = E[h(x, X_2)]` the expectation leaves `x` alone, whatever is put in for it.
            let passed = self.arguments.iter().map(|argument| argument.1.clone());
            let passed = passed
                .filter(|value| !self.context.lexicon.is_constant(value))
                .collect_vec();
            if !passed.is_empty() {
                self.guess =
                    Some("it passes something random to a function that takes an expectation");
            }
            given.extend(passed);
        }
        given.retain(|fixed| !self.context.lexicon.is_constant(fixed));
        let function = match operator {
            Operator::Moment(Function::Cumulant) if below.is_empty() => Function::JointCumulant,
            Operator::Moment(function) => function,
            _ => Function::Var,
        };
        match (function, arguments.as_slice()) {
            (Function::Cumulant, _) => arguments.insert(0, self.expression(below)?),
            (Function::Mse | Function::Bias, [estimator]) => {
                arguments.push(self.target(estimator, below)?)
            }
            _ => {}
        }
        let call = ExprKind::Call {
            function,
            arguments,
            given,
        }
        .into();
        Ok(if operator == Operator::Deviation {
            Expr::call(Function::Sqrt, vec![call])
        } else {
            call
        })
    }

    /// Whether the subscript names one cell of a variable and the arguments others, as in `E_{X_1}[X_1 X_2]`.
    fn leaves_cells_out(&mut self, below: &[Piece], arguments: &[Expr]) -> bool {
        let is_cell = matches!(
            below,
            [
                _,
                Piece {
                    node: Node::Below(_),
                    ..
                }
            ]
        );
        let Some(Ok(cell)) = is_cell.then(|| self.expression(below)) else {
            return false;
        };
        let ExprKind::Name(name, indices) = &cell.kind else {
            return false;
        };
        let others = arguments.iter().join(", ").replace(&cell.to_string(), "");
        !indices.is_empty()
            && others
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .contains(name.text.as_str())
    }

    /// What `MSE(T)` or `Bias(T)` measures against: the name without its hat, what it plainly estimates, or
    /// else a guess.
    fn target(&mut self, estimator: &Expr, below: &[Piece]) -> Outcome {
        let lexicon = self.context.lexicon;
        if let Some(target) = lexicon.estimated(estimator) {
            return Ok(target);
        }
        let possible = match (self.context.estimand)(estimator) {
            Some(Estimand::Plain(target)) => return Ok(target),
            Some(Estimand::Possible(target)) => Some(target),
            None => None,
        };
        self.guess = Some("it does not say what the estimator estimates");
        let stated = (!below.is_empty())
            .then(|| self.expression(below))
            .transpose()?;
        let powers = lexicon
            .parameters
            .iter()
            .flat_map(|name| [1, 2].map(|power| Expr::name(name).power(power)));
        let mut targets = stated
            .into_iter()
            .chain(powers)
            .chain(possible)
            .collect_vec();
        if targets.is_empty() {
            return Err("the model has no parameter to estimate".into());
        }
        Ok(targets.swap_remove(self.choices.choose(Question::Meaning, targets.len())))
    }

    /// The variables after a bar. One without its index, or with dots as in `X_1, \dots, X_n`, is all of it.
    fn given(&mut self, pieces: &[Piece]) -> Outcome<Vec<Expr>> {
        if pieces.iter().any(Piece::is_relation) {
            return Err("it conditions on an event, not on variables of the model".into());
        }
        let members = pieces.split(|piece| piece.is_any(",;")).collect_vec();
        let mut given = Vec::<Expr>::new();
        for (at, member) in members
            .iter()
            .enumerate()
            .filter(|(_, member)| !is_dots(member))
        {
            let plain = match member {
                [
                    Piece {
                        node: Node::Accent("boldsymbol" | "vec" | "underline", inside),
                        ..
                    },
                ] => inside,
                _ => *member,
            };
            let lexicon = self.context.lexicon;
            let whole = Written::whole(plain).filter(|name| lexicon.exact(name).is_empty());
            let whole = whole.and_then(|name| lexicon.loose(&name).pop());
            let mut expr = match whole.as_ref().map(|found| &found.entry.sense) {
                Some(Sense::Name(named)) => named.at([]),
                _ => self.expression(member)?,
            };
            if at > 0 && is_dots(members[at - 1]) {
                let ExprKind::Name(name, indices) = &mut expr.kind else {
                    return Err(DOTS.into());
                };
                let is_all = matches!(&indices[..], [last] if lexicon.blocks.iter().any(|block| block.shown == last.text));
                if !is_all
                    || !given
                        .iter()
                        .any(|first| first.to_string() == format!("{name}[1]"))
                {
                    return Err(DOTS.into());
                }
                indices.clear();
                given.retain(|earlier| !earlier.to_string().starts_with(&format!("{name}[")));
            }
            given.push(expr);
        }
        Ok(given)
    }

    /// `\arg\min_a` and `\lim_{n \to \infty}`, which reach to the end of their term.
    fn binder(
        &mut self,
        operator: Operator,
        below: &[Piece],
        rest: &[Piece],
        later: &mut &[Signed],
    ) -> Outcome {
        let name = match (operator, below) {
            (Operator::Moment(Function::Limit), [name @ .., to, end])
                if to.is('→') && end.is('∞') =>
            {
                name
            }
            (Operator::Moment(Function::Argmin), name) if !name.is_empty() => name,
            _ => {
                return Err(format!(
                    "`{}` is not understood under an operator",
                    crate::base::error::excerpt(&spelling(below))
                ));
            }
        };
        let arguments = vec![self.expression(name)?, self.term(rest, later)?];
        self.called(operator, arguments, Vec::new(), &[])
    }
}

const DOTS: &str = "its `…` does not run from the first cell to the last";

/// Whether `rest` starts with a sum in brackets, as the second factor of `E(X - a)(Y - b)` does.
fn is_product_of_sums(rest: &[Piece]) -> bool {
    matches!(&rest[0].node, Node::Group(Some('('), inside) if terms(inside).len() > 1)
}

/// The subscript and the superscript that start `rest`.
pub(super) fn scripts<'p>(rest: &mut &'p [Piece]) -> (&'p [Piece], &'p [Piece]) {
    let (mut below, mut above) = (&[][..], &[][..]);
    loop {
        match rest.first().map(|piece| &piece.node) {
            Some(Node::Below(script)) if below.is_empty() => below = script,
            Some(Node::Above(script)) if above.is_empty() => above = script,
            _ => return (below, above),
        }
        *rest = &rest[1..];
    }
}
