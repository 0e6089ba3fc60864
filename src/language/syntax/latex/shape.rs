//! How tightly a `tex` form holds together. In doubt it is taken as loose, since spare brackets do no harm.

use crate::base::greek::is_greek;

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    /// `1-p`, `-\mu`
    Sum,
    /// `a/b`, `\log x`: it would reach over a factor that follows.
    Open,
    /// `2\theta`, `\frac{a}{b}`
    Product,
    /// `\hat\sigma^2_{ML}`, `h(Z_i, Z_j)`
    Atom,
}

/// What stands side by side in a form. Accents and scripts belong to the part that bears them.
#[derive(Clone, Copy)]
enum Part {
    Letter,
    /// A number or a root, which takes no arguments.
    Number,
    /// `\mathrm{Cov}`
    Word,
    /// `\log`
    Function,
    /// `(x, y)` is a function's arguments, while `(1-p)` may be a factor.
    Brackets {
        are_arguments: bool,
    },
    Loose(Shape),
}

/// Groups are looked into down to this depth.
const DEPTH: usize = 8;

const SIGNS: &str = r"+ - − ± = < > , : ; | \pm \mp \mid \vert \le \leq \ge \geq \ne \neq \sim \approx \to \cup \cap \setminus \wedge \vee \land \lor \oplus \bmod \mod";
const REACHING: &str =
    r"/ \div \over \sum \prod \int \iint \oint \bigcup \bigcap \lim \limsup \liminf \sup \inf";
const FUNCTIONS: &str = r"\log \ln \lg \exp \sin \cos \tan \cot \sec \csc \sinh \cosh \tanh \arcsin \arccos \arctan \det \dim \arg \Pr \max \min";
const FRACTIONS: &str = r"\frac \dfrac \tfrac \cfrac \nicefrac \sfrac";
const ACCENTS: &str = r"\hat \widehat \tilde \widetilde \bar \overline \underline \vec \dot \ddot \check \breve \acute \grave \mathring";
const TEXT_FONTS: &str = r"\text \textrm \textit \textbf \textsf \texttt \textsc \mbox";
const WORD_FONTS: &str = r"\mathrm \mathsf \mathit \mathtt \mathbb";
const LETTER_FONTS: &str = r"\mathbf \boldsymbol \bm \pmb \mathcal \mathscr \mathfrak";
/// Primes, spaces, sizes and styles, which change no binding.
const INERT: &str = r"' ! ~ \, \; \: \! \quad \limits \nolimits \displaystyle \textstyle \rm \bf \it \cal \left \right \big \Big \bigg \Bigg \bigl \bigr \Bigl \Bigr \biggl \biggr \Biggl \Biggr";
const OPENING: &str = r"{ ( [ \{ \langle \lvert \lVert \lfloor \lceil";
const CLOSING: &str = r"} ) ] \} \rangle \rvert \rVert \rfloor \rceil";

fn is_in(list: &str, token: &str) -> bool {
    list.split(' ').any(|own| own == token)
}

pub(super) fn shape_of(form: &str) -> Shape {
    shape_at(form, 0)
}

/// Whether the LaTeX would run together with a number before it.
pub(super) fn starts_like_number(mut latex: &str) -> bool {
    latex = latex.trim_start_matches(['{', ' ']);
    token(&mut latex).is_some_and(|first| first.starts_with(is_digit) || is_in(FRACTIONS, first))
}

fn shape_at(mut rest: &str, depth: usize) -> Shape {
    if depth > DEPTH {
        return Shape::Sum;
    }
    let mut parts = Vec::new();
    while let Some(first) = token(&mut rest) {
        parts.extend(part(first, &mut rest, depth));
    }
    match parts[..] {
        [Part::Loose(shape)] => shape,
        []
        | [_]
        | [Part::Word | Part::Function, Part::Brackets { .. }]
        | [
            Part::Letter,
            Part::Brackets {
                are_arguments: true,
            },
        ] => Shape::Atom,
        _ => loosest(&parts),
    }
}

/// The shape of several parts in a row.
fn loosest(parts: &[Part]) -> Shape {
    let mut loosest = Shape::Product;
    for place in 0..parts.len() {
        loosest = loosest.min(match parts[place..] {
            [Part::Loose(shape), ..] => shape,
            [Part::Function, Part::Brackets { .. }, ..] => Shape::Product,
            [Part::Function, ..] => Shape::Open,
            _ => Shape::Product,
        });
    }
    loosest
}

/// The part that starts with the token `first`, if that starts one.
fn part(first: &str, rest: &mut &str, depth: usize) -> Option<Part> {
    Some(match first {
        "^" | "_" => {
            argument(rest);
            return None;
        }
        "{" => match shape_at(enclosed(rest), depth + 1) {
            Shape::Atom => Part::Letter,
            shape => Part::Loose(shape),
        },
        "|" | r"\|" if rest.contains(first) => {
            *rest = rest.split_once(first)?.1;
            Part::Brackets {
                are_arguments: false,
            }
        }
        _ if first == r"\ " || is_in(INERT, first) => return None,
        _ if is_in(OPENING, first) => {
            let inside = enclosed(rest);
            let are_arguments =
                inside.contains([',', ';']) || shape_at(inside, depth + 1) == Shape::Atom;
            Part::Brackets { are_arguments }
        }
        _ if is_in(SIGNS, first) || is_in(CLOSING, first) => Part::Loose(Shape::Sum),
        _ if is_in(REACHING, first) => Part::Loose(Shape::Open),
        _ if first.starts_with('\\') => command(first, rest, depth),
        _ if first.starts_with(is_digit) => {
            *rest = rest.trim_start_matches(is_digit);
            Part::Number
        }
        _ => letters(first, rest),
    })
}

/// `SSE` and `SS` are abbreviations, but `np` and `AB` may be products.
fn letters(first: &str, rest: &mut &str) -> Part {
    let after = rest.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let capitals = &rest[..rest.len() - after.len()];
    if first.starts_with(|c: char| c.is_ascii_uppercase())
        && (capitals.len() > 1 || capitals == first)
    {
        *rest = after;
    }
    Part::Letter
}

fn command(name: &str, rest: &mut &str, depth: usize) -> Part {
    match name {
        r"\operatorname" => {
            *rest = rest.trim_start_matches('*');
            argument(rest);
            Part::Function
        }
        r"\sqrt" => {
            if let Some(degree) = rest.strip_prefix('[') {
                *rest = degree;
                enclosed(rest);
            }
            argument(rest);
            Part::Number
        }
        _ if is_in(FUNCTIONS, name) => Part::Function,
        _ if is_in(FRACTIONS, name) => {
            argument(rest);
            argument(rest);
            Part::Loose(Shape::Product)
        }
        _ if is_in(ACCENTS, name) => {
            argument(rest);
            Part::Letter
        }
        _ if is_in(TEXT_FONTS, name) => {
            argument(rest);
            Part::Word
        }
        // A font groups nothing, but it makes one word of its letters.
        _ if is_in(WORD_FONTS, name) => match shape_at(argument(rest), depth + 1) {
            Shape::Atom | Shape::Product => Part::Word,
            shape => Part::Loose(shape),
        },
        _ if is_in(LETTER_FONTS, name) => match shape_at(argument(rest), depth + 1) {
            Shape::Atom => Part::Letter,
            shape => Part::Loose(shape),
        },
        _ => {
            while !is_greek(&name[1..]) && rest.starts_with('{') {
                argument(rest);
            }
            Part::Letter
        }
    }
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit() || c == '.'
}

/// Takes one command or one character.
fn token<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let text = rest.trim_start();
    let mut chars = text.chars();
    let is_word = chars.next()? == '\\' && chars.next().is_some_and(|c| c.is_ascii_alphabetic());
    *rest = chars.as_str();
    if is_word {
        *rest = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    }
    Some(&text[..text.len() - rest.len()])
}

/// Takes the argument of a command or a script, and gives it without its accents, fonts and braces.
fn argument<'a>(rest: &mut &'a str) -> &'a str {
    while let Some(first) = token(rest) {
        if first == "{" {
            return enclosed(rest);
        }
        if ![ACCENTS, TEXT_FONTS, WORD_FONTS, LETTER_FONTS]
            .iter()
            .any(|list| is_in(list, first))
        {
            return first;
        }
    }
    ""
}

/// Takes the rest of a group or bracket that is open, and gives what is inside.
pub(super) fn enclosed<'a>(rest: &mut &'a str) -> &'a str {
    let (text, mut open) = (*rest, 1);
    while let Some(next) = token(rest) {
        if is_in(OPENING, next) {
            open += 1;
        } else if is_in(CLOSING, next) {
            open -= 1;
        }
        if open == 0 {
            return &text[..text.len() - rest.len() - next.len()];
        }
    }
    text
}
