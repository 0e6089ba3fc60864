//! Reads one side into an expression, in one of its readings.
//!
//! ```text
//! side    = term (("+" | "-") term)*                  one term may be "…"
//! term    = factor (["·" | "×" | "/"] factor)*
//! factor  = "∑" limits term (("+" | "-") term)*       as far as it reaches
//!         | operator scripts (group [power] | factor+)
//!         | (number | name | group | fraction | binomial | root) power*
//! ```

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::brackets;
use super::operators::Operator;
use super::piece::{Node, Piece, is_bare, spelling};
use super::readings::{Choices, Context, Question, Reading, Unread};
use super::written::Written;
use crate::base::error::excerpt;
use crate::base::limits::{NESTING, SIDE_PIECES};
use crate::engine::model::Condition;
use crate::language::syntax::{Expr, ExprKind, Function, Name};

/// `Err` is the reason why the side cannot be read.
pub(super) type Outcome<T = Expr> = Result<T, String>;

/// A term, and whether it is subtracted.
pub(super) type Signed<'p> = (bool, &'p [Piece]);

pub(super) const TIMES: &str = "·×*.";

pub(super) struct Reader<'a> {
    pub context: Context<'a>,
    pub choices: &'a mut Choices,
    /// The indices of the sums around this place.
    pub bound: Vec<String>,
    /// In the body of a function: each parameter, its value, and the size of that.
    pub arguments: Vec<(Written, Expr, usize)>,
    pub unknown: Vec<String>,
    pub guess: Option<&'static str>,
    pub mendings: Vec<String>,
    pub conditions: Vec<Condition<Name>>,
    /// Whether the side is one name among numbers, as in `1/a = ...`.
    pub is_solved_for: bool,
    /// The factors so far, with functions written out.
    pub size: usize,
    depth: usize,
}

impl<'a> Reader<'a> {
    pub fn read(
        side: &[Piece],
        context: Context<'a>,
        choices: &'a mut Choices,
    ) -> Result<Reading, Unread> {
        let mut mendings = Vec::new();
        let side = if super::piece::size(side) > SIDE_PIECES {
            Err(too_long())
        } else {
            brackets::nested(side, choices, &mut mendings)
        };
        let side = side.map_err(|reason| Unread {
            reason,
            ..Unread::default()
        })?;
        let mut reader = Reader {
            context,
            choices,
            bound: Vec::new(),
            arguments: Vec::new(),
            unknown: Vec::new(),
            guess: None,
            mendings,
            conditions: Vec::new(),
            is_solved_for: context.is_subject && is_one_name(&side),
            size: 0,
            depth: 0,
        };
        let expr = reader.expression(&side);
        let unknown = reader.unknown.into_iter().unique().collect_vec();
        let listed = unknown
            .iter()
            .take(4)
            .map(|symbol| format!("`{symbol}`"))
            .join(", ");
        let reason = match (expr, unknown.len()) {
            (Ok(expr), 0) => {
                let Reader {
                    mendings,
                    conditions,
                    guess,
                    ..
                } = reader;
                let mendings = mendings.into_iter().unique().collect();
                return Ok(Reading {
                    expr,
                    conditions,
                    rarity: 0,
                    is_only_mended: true,
                    mendings,
                    guess,
                });
            }
            (Err(reason), 0) => reason,
            (_, 1) => format!("unknown symbol {listed}"),
            _ => format!("unknown symbols {listed}"),
        };
        Err(Unread { reason, unknown })
    }

    pub fn expression(&mut self, pieces: &[Piece]) -> Outcome {
        let all = terms(pieces);
        let (mut later, mut read) = (all.as_slice(), Vec::new());
        while let Some(&(is_subtracted, term)) = later.split_off_first() {
            if is_dots(term) || term.first().is_some_and(|first| first.is('…')) {
                // The sign after the dots is often left out.
                let (is_subtracted, last) = match is_dots(term) {
                    true => *later.split_off_first().ok_or("its `…` has no last term")?,
                    false => (is_subtracted, &term[1..]),
                };
                let last = signed(is_subtracted, self.term(last, &mut &[][..])?);
                self.fill_dots(&mut read, last)?;
            } else {
                read.push(signed(is_subtracted, self.term(term, &mut later)?));
            }
        }
        Ok(Expr::add(read))
    }

    /// A product. A sum in it may take some of the `later` terms.
    pub fn term(&mut self, mut rest: &[Piece], later: &mut &[Signed]) -> Outcome {
        let mut factors = vec![self.factor(&mut rest, later)?];
        while let Some((first, after)) = rest.split_first() {
            if first.is_any(TIMES) || first.is('/') {
                rest = after;
            }
            let mut factor = self.factor(&mut rest, later)?;
            if first.is('/') {
                // `1/2n` is one over 2n, but `1/n X_i` is a share of X_i.
                let length = self.plain_factors(rest);
                if length > 0 && is_bare(&rest[..length]) != self.choices.unusual(Question::Cover) {
                    let more =
                        self.term(rest.split_off(..length).unwrap_or_default(), &mut &[][..])?;
                    factor = Expr::multiply(vec![factor, more]);
                }
                factor = factor.reciprocal();
            }
            factors.push(factor);
        }
        Ok(product(factors))
    }

    /// How many pieces stand side by side before the next operation, sum or operator.
    pub fn plain_factors(&self, pieces: &[Piece]) -> usize {
        let stops = |&at: &usize| {
            pieces[at].is_any(TIMES)
                || pieces[at].is_any("/∑")
                || self.operator_at(&pieces[at..]).is_some()
        };
        (0..pieces.len()).find(stops).unwrap_or(pieces.len())
    }

    pub fn factor(&mut self, rest: &mut &[Piece], later: &mut &[Signed]) -> Outcome {
        self.grow(1)?;
        if self.depth == NESTING {
            return Err(format!("it passes the nesting limit of {NESTING}"));
        }
        self.depth += 1;
        let base = self.base(rest, later);
        let factor = base.and_then(|base| self.powers(base, rest));
        self.depth -= 1;
        factor
    }

    pub fn grow(&mut self, factors: usize) -> Outcome<()> {
        self.size += factors;
        if self.size > SIDE_PIECES {
            Err(too_long())
        } else {
            Ok(())
        }
    }

    fn base(&mut self, rest: &mut &[Piece], later: &mut &[Signed]) -> Outcome {
        let (first, after) = rest.split_first().ok_or("a term is missing")?;
        if let Some((found, length)) = self.context.lexicon.phrase(rest) {
            *rest = &rest[length..];
            return self.value(&found, rest);
        }
        if let Some((operator, length)) = self.operator_at(rest) {
            *rest = &rest[length..];
            return self.apply(operator, rest, later);
        }
        // Some textbooks write a variance as `\sigma^2(b)` or `\sigma^2\{b\}`.
        if let [
            _,
            _,
            Piece {
                node: Node::Group(Some(_), inside),
                ..
            },
            after @ ..,
        ] = rest
            && spelling(&rest[..2]) == r"\sigma^2"
            && Written::whole(inside).is_some()
            && self.choices.unusual(Question::Meaning)
        {
            *rest = after;
            return self.call(Operator::Moment(Function::Var), inside, &[]);
        }
        if let Some(named) = self.name(rest)? {
            return Ok(named);
        }
        if matches!(first.node, Node::Digit(_)) || first.is('.') {
            return number(rest);
        }
        if first.is('∑') {
            return self.sum(false, rest, later);
        }
        *rest = after;
        match &first.node {
            Node::Mark('-') => Ok(self.factor(rest, later)?.negated()),
            Node::Mark('+') => self.factor(rest, later),
            Node::Group(Some('⟨'), inside) => {
                self.call(Operator::Moment(Function::E), inside, &[])
            }
            Node::Group(_, inside) => self.expression(inside),
            Node::Fraction(above, below) => Ok(product(vec![
                self.expression(above)?,
                self.expression(below)?.reciprocal(),
            ])),
            Node::Binomial(above, below) => binomial(self.expression(above)?, below),
            Node::Root(inside) => Ok(Expr::call(Function::Sqrt, vec![self.expression(inside)?])),
            Node::Accent("bar", inside) => self.bar(inside, rest),
            _ => Err(unsupported(first)),
        }
    }

    fn powers(&mut self, mut base: Expr, rest: &mut &[Piece]) -> Outcome {
        while let Some(Node::Above(exponent)) = rest.first().map(|piece| &piece.node) {
            base = self.raise(base, exponent)?;
            self.grow(
                SIDE_PIECES / NESTING * usize::from(rest.get(1).is_some_and(Piece::is_script)),
            )?;
            *rest = &rest[1..];
        }
        Ok(base)
    }

    pub fn raise(&mut self, base: Expr, exponent: &[Piece]) -> Outcome {
        let text = spelling(exponent)
            .replace(r"\frac{", "")
            .replace("}{2}", "/2")
            .replace("0.5", "1/2");
        if let Some(Ok(halves)) = text.strip_suffix("/2").map(str::parse) {
            return Ok(Expr::call(Function::Sqrt, vec![base]).power(halves));
        }
        // With only `S^2` defined, `(S)^2` is that, although the root of something random has no value here.
        if let (
            ExprKind::Call {
                function: Function::Sqrt,
                arguments,
                ..
            },
            Ok(power),
        ) = (&base.kind, text.parse::<i32>())
            && matches!(arguments[0].kind, ExprKind::Name(..))
            && !self.context.lexicon.is_constant(&arguments[0])
            && power % 2 == 0
        {
            return Ok(arguments[0].clone().power(power / 2));
        }
        Ok(ExprKind::Pow(Box::new(base), Box::new(self.expression(exponent)?)).into())
    }
}

pub(super) fn unsupported(piece: &Piece) -> String {
    format!(
        "`{}` is not understood here",
        excerpt(&spelling(std::slice::from_ref(piece)))
    )
}

fn too_long() -> String {
    format!("it passes the limit of {SIDE_PIECES} symbols in a side")
}

pub(super) fn is_dots(term: &[Piece]) -> bool {
    !term.is_empty() && term.iter().all(|piece| piece.is_any("….·"))
}

pub(super) fn signed(is_subtracted: bool, term: Expr) -> Expr {
    if is_subtracted {
        ExprKind::Neg(Box::new(term)).into()
    } else {
        term
    }
}

/// Multiplies, without brackets around the factors that are products themselves.
pub(super) fn product(factors: Vec<Expr>) -> Expr {
    let own = |factor: Expr| {
        if let ExprKind::Mul(inner) = factor.kind {
            inner
        } else {
            vec![factor]
        }
    };
    Expr::multiply(factors.into_iter().flat_map(own).collect())
}

pub(super) fn terms(pieces: &[Piece]) -> Vec<Signed<'_>> {
    let (mut terms, mut start, mut is_subtracted) = (Vec::new(), 0, false);
    for (at, piece) in pieces.iter().enumerate() {
        if !piece.is_any("+-")
            || at > start && pieces[at - 1].is_any("·×*/") && !is_dots(&pieces[start..at])
        {
            continue;
        }
        if at > start {
            terms.push((std::mem::take(&mut is_subtracted), &pieces[start..at]));
        }
        is_subtracted ^= piece.is('-');
        start = at + 1;
    }
    terms.push((is_subtracted, &pieces[start..]));
    terms
}

fn is_one_name(side: &[Piece]) -> bool {
    match side {
        [
            Piece {
                node: Node::Fraction(above, below),
                ..
            },
        ] => spelling(above) == "1" && is_one_name(below),
        [one, over, below @ ..] if matches!(one.node, Node::Digit('1')) && over.is('/') => {
            Written::whole(below).is_some()
        }
        _ => Written::whole(side).is_some(),
    }
}

fn number(rest: &mut &[Piece]) -> Outcome {
    let digit = |piece: &Piece| {
        if let Node::Digit(digit) = piece.node {
            Some(digit)
        } else {
            None
        }
    };
    let whole: String = rest.iter().map_while(digit).collect();
    let after = &rest[whole.len()..];
    let has_point = after.first().is_some_and(|point| point.is('.'));
    let decimals: String = after
        .iter()
        .skip(1)
        .map_while(digit)
        .take_while(|_| has_point)
        .collect();
    let digits: BigInt = format!("{whole}{decimals}")
        .parse()
        .map_err(|_| unsupported(&rest[0]))?;
    *rest = &after[if decimals.is_empty() {
        0
    } else {
        decimals.len() + 1
    }..];
    Ok(ExprKind::Number(BigRational::new(
        digits,
        BigInt::from(10).pow(decimals.len() as u32),
    ))
    .into())
}

fn binomial(above: Expr, below: &[Piece]) -> Outcome {
    let count = spelling(below)
        .parse::<u32>()
        .ok()
        .filter(|count| *count <= 12 && above.to_string().len() < 100);
    let count = count.ok_or("a binomial coefficient needs a small whole number below")?;
    let less = |by| {
        if by == 0 {
            above.clone()
        } else {
            Expr::add(vec![above.clone(), Expr::whole(by).negated()])
        }
    };
    let divisor = Expr::whole((1..=count).product::<u32>()).reciprocal();
    Ok(Expr::multiply(
        (0..count).map(less).chain([divisor]).collect(),
    ))
}
