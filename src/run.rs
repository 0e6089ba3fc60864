//! The library's entry points: audit files, folders and documents, and derive values.

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::base::error::{Error, Result};
use crate::base::input;
use crate::base::source::{Source, Span};
use crate::base::stack::with_deep_stack;
use crate::document::tex::is_document;
use crate::document::{self, Transcript};
use crate::language::program::{Program, Request, programs_in};
use crate::language::syntax::{parse_assignments, parse_expression};
use crate::verify::Options;
use crate::verify::{Audit, Checker, Derivation, Derived, ProgramFindings};

/// Audits `.deriv` files, folders of them, and documents.
///
/// A folder means each `.deriv` file under it that no other one there imports. Each is a program of its
/// own, and a step that several of them import is reported once.
pub fn audit(paths: &[impl AsRef<Path>], options: &Options) -> Result<Audit> {
    let paths = paths.iter().map(AsRef::as_ref).collect_vec();
    if options.model.is_some() && !paths.iter().any(|path| is_document(path)) {
        let hint = "name each document, since a folder means only its .deriv files; a .deriv file imports its model";
        return Err(
            Error::new("a model is given, but no document to read with it").hint(hint.to_owned()),
        );
    }
    with_deep_stack(|| {
        let (mut audit, mut reported) = (Audit::default(), FxHashSet::default());
        for path in paths {
            for program in programs_at(path, options)? {
                let spans = program.claims.iter().map(|claim| &claim.steps[0].span);
                let spans = spans.chain(
                    program
                        .requests
                        .iter()
                        .map(|request| &request.side.expr.span),
                );
                let read = spans
                    .map(Span::identity)
                    .unique()
                    .map(Path::to_owned)
                    .collect_vec();
                audit.sections.push(section(program, options, &|span| {
                    !reported.contains(span.identity())
                })?);
                reported.extend(read);
            }
        }
        Ok(audit)
    })
}

fn model_for(document: &Path, options: &Options) -> Result<Program> {
    Program::load_from(
        &*options.files,
        options
            .model
            .as_ref()
            .ok_or_else(|| document::needs_a_model(document))?,
    )
}

fn programs_at(path: &Path, options: &Options) -> Result<Vec<Program>> {
    let files = &*options.files;
    if files.is_folder(path) {
        programs_in(files, path)
    } else if is_document(path) {
        let source = input::read(files, path)?;
        Ok(vec![document::read(
            source,
            &model_for(path, options)?,
            options,
        )?])
    } else {
        Ok(vec![Program::load_from(files, path)?])
    }
}

/// Writes what is read in a LaTeX or Markdown document as a `.deriv` file, with unreadable steps as comments.
///
/// The model is that of [`Options::model`]. The file imports it by a relative path if it lies under
/// `folder`, where the file is to be saved, and otherwise by its absolute path.
pub fn transcribe(
    document: impl AsRef<Path>,
    folder: Option<&Path>,
    options: &Options,
) -> Result<Transcript> {
    let path = document.as_ref();
    if !is_document(path) {
        return Err(Error::new(format!(
            "{} is not a .tex, .md, .qmd or .Rmd document",
            path.display()
        )));
    }
    with_deep_stack(|| {
        let model = model_for(path, options)?;
        let files = &*options.files;
        let folder = folder.and_then(|folder| files.canonical(&Path::new(".").join(folder)));
        Transcript::new(
            &document::read(input::read(files, path)?, &model, options)?,
            &model,
            folder.as_deref(),
        )
    })
}

fn section(
    program: Program,
    options: &Options,
    is_new: &dyn Fn(&Span) -> bool,
) -> Result<ProgramFindings> {
    let (program, budget) = (Arc::new(program), options.budget());
    let checker = Checker::new(&program, &budget);
    let claims = checker.claims(
        &program
            .claims
            .iter()
            .map(|claim| is_new(&claim.steps[0].span))
            .collect_vec(),
    )?;
    let requests = program
        .requests
        .iter()
        .filter(|request| is_new(&request.side.expr.span));
    let derived = requests
        .map(|request| derived(&checker, request, options))
        .try_collect()?;
    let cross_checked = options
        .cross_check
        .then(|| checker.cross_check(&claims))
        .transpose()?;
    Ok(ProgramFindings {
        program: program.clone(),
        without_example: checker.without_example(&claims)?,
        claims,
        derived,
        cross_checked,
    })
}

fn derived(checker: &Checker, request: &Request, options: &Options) -> Result<Derived> {
    let derived = checker.derive(request, options.steps)?;
    if options.cross_check {
        checker.cross_check_derived(request, &derived)?;
    }
    Ok(derived)
}

impl Program {
    /// Decides every step, and evaluates every `derive` statement.
    pub fn audit(&self, options: &Options) -> Result<Audit> {
        with_deep_stack(|| {
            Ok(Audit {
                sections: vec![section(self.clone(), options, &|_| true)?],
            })
        })
    }

    /// Derives one expression or, with `None`, the program's `derive` statements.
    ///
    /// Each of `assume` is written as after the keyword: `"mu = 0, epsilon = 0"`. A value that cannot be
    /// derived is an error.
    pub fn derive(
        &self,
        expression: Option<&str>,
        assume: &[&str],
        options: &Options,
    ) -> Result<Derivation> {
        with_deep_stack(|| {
            let mut assignments = Vec::new();
            for text in assume {
                assignments.extend(parse_assignments(&Source::new("<assumption>", text))?);
            }
            let requests = match expression {
                Some(text) => {
                    let side = self.side(&parse_expression(&Source::new("<expression>", text))?)?;
                    vec![Request {
                        name: side.expr.to_string(),
                        assumptions: Vec::new(),
                        side,
                    }]
                }
                None if self.requests.is_empty() => {
                    let hint = "give an expression to derive, such as \"Var(mean(X))\"".to_owned();
                    return Err(Error::new(format!(
                        "{}:1: there is no `derive` statement",
                        self.name
                    ))
                    .hint(hint));
                }
                None => self.requests.clone(),
            };
            let budget = options.budget();
            let checker = Checker::new(self, &budget);
            let mut derived = Vec::new();
            for mut request in requests {
                request.assumptions = self.assuming(&request.assumptions, &assignments)?;
                let result = self::derived(&checker, &request, options)?;
                if let Err(reason) = &result.value {
                    return Err(Error::at(
                        &request.side.expr.span,
                        format!("this cannot be derived: {reason}"),
                    ));
                }
                derived.push(result);
            }
            Ok(Derivation {
                notation: self.notation.clone(),
                derived,
            })
        })
    }
}
