//! The LaTeX of one name with its indices.

use itertools::Itertools;

use crate::base::greek::is_greek;
use crate::base::markup;
use crate::language::syntax::Name;

/// `sigma_mu` is `\sigma_\mu`, `k2` is `k_2`, `mu_hat` is `\hat{\mu}`, and `X[i]` is `X_i`.
pub(super) fn default_form(name: &str, indices: &[String]) -> String {
    let mut parts = name.split('_').filter(|part| !part.is_empty());
    let first = parts.next().unwrap_or("x");
    let (letters, digits) = match first.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "" => return first.to_owned(),
        letters => first.split_at(letters.len()),
    };
    let is_word = letters.len() > 1 && letters.is_ascii() && !is_greek(letters);
    let mut head = if is_word {
        format!(r"\mathrm{{{letters}}}")
    } else {
        word(letters)
    };
    let mut below = if digits.is_empty() {
        Vec::new()
    } else {
        vec![digits.to_owned()]
    };
    for part in parts {
        match part {
            "hat" | "tilde" | "bar" => head = format!(r"\{part}{{{head}}}"),
            _ => below.push(word(part)),
        }
    }
    below.extend_from_slice(indices);
    head + &subscript(&below.join(","))
}

fn word(text: &str) -> String {
    match text {
        _ if is_greek(text) => format!("\\{text}"),
        _ if text.is_ascii() => text.to_owned(),
        _ => format!(r"\text{{{}}}", markup::latex(text)),
    }
}

fn subscript(content: &str) -> String {
    match content.len() {
        0 => String::new(),
        1 => format!("_{content}"),
        _ if content.strip_prefix('\\').is_some_and(is_greek) => format!("_{content}"),
        _ => format!("_{{{content}}}"),
    }
}

/// A `tex` form with the `declared` indices in its last subscript replaced by `indices`.
pub(super) fn reindexed(form: &str, declared: &[Name], indices: &[String]) -> String {
    if declared.is_empty() {
        return form.to_owned();
    }
    let names = || declared.iter().map(|index| index.text.as_str());
    for (at, _) in form.rmatch_indices('_') {
        let after = &form[at + 1..];
        let (content, rest) = match after.strip_prefix('{') {
            Some(braced) => braced
                .rsplit_once('}')
                .filter(|_| !braced.contains('^'))
                .or(braced.split_once('}')),
            None => after.split_at_checked(1),
        }
        .unwrap_or(("", after));
        let content = content.replace(' ', "");
        let others = content
            .strip_suffix(&names().join(","))
            .or(content.strip_suffix(&names().join("")));
        if let Some(others) = others.filter(|others| !others.ends_with(char::is_alphabetic)) {
            let others = Some(others.trim_end_matches(',')).filter(|others| !others.is_empty());
            let content = others
                .into_iter()
                .chain(indices.iter().map(String::as_str))
                .join(",");
            return format!("{}{}{rest}", &form[..at], subscript(&content));
        }
    }
    // `h(Z_i, Z_j)` has a subscript for each.
    let marks = names()
        .map(|name| [format!("_{{{name}}}"), format!("_{name}")])
        .collect_vec();
    if indices.len() == marks.len()
        && marks
            .iter()
            .all(|either| either.iter().any(|mark| form.contains(mark)))
    {
        let replaced = |piece: &str| {
            let piece = format!("_{piece}");
            let mut found = marks.iter().zip(indices).flat_map(|(either, index)| {
                either
                    .iter()
                    .filter_map(|mark| Some(subscript(index) + piece.strip_prefix(mark)?))
            });
            found.next().unwrap_or_else(|| piece.clone())
        };
        let mut pieces = form.split('_');
        return pieces
            .next()
            .map(str::to_owned)
            .into_iter()
            .chain(pieces.map(replaced))
            .collect();
    }
    let form = if form.contains('_') {
        format!("{{{form}}}")
    } else {
        form.to_owned()
    };
    form + &subscript(&indices.join(","))
}
