//! What each of LaTeX's symbols and each pasted character is.

use super::formulas::is_among;
use super::piece::Node;
use crate::base::greek::{greek_letter, greek_name};

/// Each mark, with the commands that show it and the characters that are pasted for it.
const MARKS: [(char, &str, &str); 18] = [
    ('∑', "sum", ""),
    ('·', "cdot bullet centerdot cdotp", "⋅∙•"),
    ('×', "times", ""),
    ('*', "ast star", "∗⋆"),
    ('/', "div slash", "÷⁄∕"),
    ('-', "", "−–‐‑—"),
    ('…', "dots ldots cdots dotsb dotsc hdots", "⋯"),
    ('|', "mid vert lvert rvert given", "∣"),
    ('\'', "prime", "′’"),
    (':', "colon vcentcolon", ""),
    ('{', "{ lbrace", ""),
    ('}', "} rbrace", ""),
    ('[', "lbrack", ""),
    (']', "rbrack", ""),
    ('⟨', "langle", "〈"),
    ('⟩', "rangle", "〉"),
    ('∞', "infty", ""),
    ('∀', "forall", ""),
];

const RELATIONS: [(char, &str, &str); 11] = [
    ('=', "equiv coloneqq coloneq triangleq defeq eqdef", "≡≔≜＝"),
    ('≕', "eqqcolon", ""),
    ('≠', "neq ne", ""),
    ('<', "lt ll", ""),
    ('>', "gt gg", ""),
    ('≤', "le leq leqslant leqq", "⩽"),
    ('≥', "ge geq geqslant geqq", "⩾"),
    (
        '≈',
        "approx simeq cong doteq sim propto asymp approxeq lesssim gtrsim thickapprox",
        "∼≃≅∝",
    ),
    (
        '→',
        "to rightarrow longrightarrow mapsto leftarrow gets rightsquigarrow leadsto",
        "⟶",
    ),
    (
        '⇒',
        "Rightarrow implies Longrightarrow iff Leftrightarrow Longleftrightarrow Leftarrow therefore",
        "⟹⇔⟺∴",
    ),
    ('∈', "in notin subset subseteq perp", ""),
];

/// Commands that a package or a site's settings usually define as these words.
const OPERATORS: &str =
    "E V Var var Cov cov Corr corr Cor cor MSE mse Bias bias lim arg min argmin";

pub(super) fn command(name: &str) -> Node {
    let find = |table: &[(char, &str, &str)]| {
        table
            .iter()
            .find(|row| is_among(name, row.1))
            .map(|row| row.0)
    };
    let letter =
        greek_letter(name.strip_prefix("var").unwrap_or(name)).or((name == "ell").then_some('ℓ'));
    let known = letter
        .map(Node::Letter)
        .or(find(&MARKS).map(Node::Mark))
        .or(find(&RELATIONS).map(Node::Relation));
    known.unwrap_or_else(|| match name {
        "because" => Node::Remark(name.to_owned()),
        _ if is_among(name, OPERATORS) => Node::Word(name.to_owned()),
        _ => Node::Unknown(format!("\\{name}")),
    })
}

pub(super) fn character(c: char) -> Node {
    let find = |table: &[(char, &str, &str)]| {
        table
            .iter()
            .find(|row| row.0 == c || row.2.contains(c))
            .map(|row| row.0)
    };
    match c {
        '0'..='9' => Node::Digit(c),
        'a'..='z' | 'A'..='Z' => Node::Letter(c),
        '𝔼' => Node::Word("E".into()),
        '𝕍' => Node::Word("V".into()),
        '∵' => command("because"),
        _ if c.is_alphabetic() => greek_name(c).map_or(Node::Letter(c), command),
        _ => find(&RELATIONS).map_or_else(|| Node::Mark(find(&MARKS).unwrap_or(c)), Node::Relation),
    }
}

/// How a mark or a relation is typed.
pub(super) fn command_of(mark: char) -> String {
    let row = MARKS.iter().chain(&RELATIONS).find(|row| row.0 == mark);
    let command = row
        .filter(|_| !mark.is_ascii() || "{}".contains(mark))
        .and_then(|row| row.1.split(' ').next());
    command.map_or_else(|| mark.to_string(), |command| format!("\\{command}"))
}

/// The plain character of a raised or lowered one, and whether it is raised.
pub(super) fn script(c: char) -> Option<(char, bool)> {
    let find = |small: &str, plain: &str| small.chars().zip(plain.chars()).find(|pair| pair.0 == c);
    let raised = find("⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿ", "0123456789-n").map(|pair| (pair.1, true));
    raised.or_else(|| find("₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₙ₌", "0123456789ijkn=").map(|pair| (pair.1, false)))
}

/// The usual command for an accent, or for a typeface that makes a letter another symbol.
pub(super) fn accent(command: &str) -> Option<&'static str> {
    Some(match command {
        "bar" | "overline" | "widebar" | "overbar" | "\u{304}" | "\u{305}" => "bar",
        "hat" | "widehat" | "\u{302}" => "hat",
        "tilde" | "widetilde" | "\u{303}" => "tilde",
        "mathbf" | "boldsymbol" | "bm" | "bf" | "pmb" | "symbf" | "bold" => "boldsymbol",
        "mathcal" | "cal" | "mathscr" => "mathcal",
        "mathbb" | "Bbb" | "mathds" | "mathbbm" => "mathbb",
        _ => {
            return ["vec", "dot", "ddot", "check", "breve", "underline"]
                .into_iter()
                .find(|own| *own == command);
        }
    })
}
