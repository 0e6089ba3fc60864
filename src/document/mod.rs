//! From a document and its model to a program whose claims stand in the document.
//!
//! `files` finds the text, and `parse` gives one tree for each formula. `infer` says what the prose means, and
//! `bind` turns the trees into claims.

mod bind;
mod files;
mod infer;
mod parse;
mod transcribe;

use std::path::Path;

pub(crate) use files::is_document;
pub use transcribe::Transcript;

use crate::base::error::{Error, Result};
use crate::base::input;
use crate::language::program::Program;
use crate::verify::Options;
use files::{Project, Stream};

const STARTER: &str = r#"name one with `--model model.deriv`. A model for a sample of size n starts like this:

    param mu
    param sigma > 0
    for i in 1..n {
      X[i] ~ Any(mean = mu, var = sigma^2)  tex "X_i"
    }"#;

pub(crate) fn needs_a_model(document: &Path) -> Error {
    Error::new(format!(
        "{} is a document, so it needs a model",
        document.display()
    ))
    .hint(STARTER.to_owned())
}

/// The model's names, with the document's definitions, and its claims in place of the model's own.
pub(crate) fn read(path: &Path, model: &Program, options: &Options) -> Result<Program> {
    let source = input::read(&*options.files, path)?;
    let mut model = model.clone();
    (model.name, model.claims, model.requests) = (source.name.clone(), Vec::new(), Vec::new());
    let project = Project::around(path, options.root.as_deref(), options.files.clone())?;
    let (text, mut forms) = parse::parse(Stream::new(source, project)?)?;
    let mut program = bind::bind(&text, &mut forms, &model, &options.budget())?;
    program.files.extend(text.files);
    program.is_document = true;
    program.is_incomplete = !text.missing.is_empty();
    Ok(program)
}

#[cfg(test)]
mod tests;
