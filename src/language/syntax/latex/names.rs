//! The LaTeX of one name with its indices.

use itertools::Itertools;

use super::shape::enclosed;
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

/// A `tex` form with the `declared` indices in its subscripts replaced by `indices`, if it shows them all.
pub(super) fn reindexed(form: &str, declared: &[Name], indices: &[String]) -> Option<String> {
    let names = declared
        .iter()
        .map(|index| index.text.as_str())
        .collect_vec();
    let (mut text, mut changed_from) = (form.to_owned(), form.len());
    let (mut has_all, mut alone) = (names.is_empty(), Vec::new());
    for (at, _) in form.rmatch_indices('_') {
        let (content, end) = subscript_at(form, at);
        // A subscript around one that is replaced already stays as it is.
        if names.is_empty() || end > changed_from {
            continue;
        }
        let replaced = if let Some(label) = before_indices(content, &names) {
            has_all = true;
            let label = Some(&label).filter(|label| !label.is_empty());
            label.into_iter().chain(indices).join(",")
        } else {
            // `h(Z_i, Z_j)` has a subscript for each.
            alone.push(content);
            let renamed = with_names_replaced(content, &names, indices);
            if renamed == content {
                continue;
            }
            renamed
        };
        text.replace_range(at..end, &subscript(&replaced));
        changed_from = at;
    }
    let has_each = indices.len() == names.len() && names.iter().all(|name| alone.contains(name));
    (has_all || has_each).then_some(text)
}

/// A form that does not show its indices, with a subscript for them.
pub(super) fn subscripted(form: &str, indices: &[String]) -> String {
    let below = subscript(&indices.join(","));
    if form.contains('_') {
        format!("{{{form}}}{below}")
    } else {
        format!("{form}{below}")
    }
}

/// The content of the subscript whose `_` is at `at`, and where the subscript ends.
fn subscript_at(form: &str, at: usize) -> (&str, usize) {
    let after = &form[at + 1..];
    let (content, rest) = match after.strip_prefix('{') {
        Some(mut rest) => (enclosed(&mut rest), rest),
        None => after.split_at_checked(1).unwrap_or(("", after)),
    };
    (content, form.len() - rest.len())
}

/// If the subscript ends with all the names, what stands before them: `1` in `X_{1,ij}`.
fn before_indices(content: &str, names: &[&str]) -> Option<String> {
    let content = content.replace(' ', "");
    let label = content
        .strip_suffix(&names.join(","))
        .or(content.strip_suffix(&names.join("")))?;
    (!label.ends_with(char::is_alphabetic)).then(|| label.trim_end_matches(',').to_owned())
}

/// A subscript such as `i-1`, with the index in the place of each name.
fn with_names_replaced(content: &str, names: &[&str], indices: &[String]) -> String {
    let mut text = String::new();
    for (_, run) in &content.chars().chunk_by(|c| c.is_alphanumeric()) {
        let run: String = run.collect();
        let place = names
            .iter()
            .position(|name| *name == run && !text.ends_with('\\'));
        text += place.and_then(|place| indices.get(place)).unwrap_or(&run);
    }
    text
}
