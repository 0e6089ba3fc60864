//! Loads a program with its imports, and finds the programs in a folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Program;
use crate::base::error::{Error, Result, excerpt};
use crate::base::files::{Disk, Files, Memory, identity, tidied};
use crate::base::input;
use crate::base::limits::NESTING;
use crate::base::source::Source;
use crate::base::stack::with_deep_stack;
use crate::language::syntax::{Name, Statement, parse_file};

const PATH_BYTES: usize = 4096;

impl Program {
    /// Reads a `.deriv` file and the files that it imports.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::load_from(&Disk, path)
    }

    /// As [`Program::load`], from other files than the disk's.
    pub fn load_from(files: &dyn Files, path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::read(files, path, &input::read(files, path)?)
    }

    /// Reads a program from text, which cannot import anything. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::read(
            &Memory::default(),
            Path::new(name),
            &Source::new(name, text),
        )
    }

    /// The files that were read for this program.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    fn read(files: &dyn Files, path: &Path, source: &Arc<Source>) -> Result<Self> {
        let mut program = Self {
            name: source.name.clone(),
            ..Self::default()
        };
        with_deep_stack(|| program.add_file(files, path, source, 0))?;
        Ok(program)
    }

    fn add_file(
        &mut self,
        files: &dyn Files,
        path: &Path,
        source: &Arc<Source>,
        depth: usize,
    ) -> Result<()> {
        self.files.push(source.identity.clone());
        for statement in parse_file(source)? {
            match statement {
                Statement::Import(file) => {
                    self.import(files, path, &file, depth + 1)
                        .map_err(|error| error.or_at(&file.span))?;
                }
                _ => self.declare(statement)?,
            }
        }
        Ok(())
    }

    fn import(
        &mut self,
        files: &dyn Files,
        importer: &Path,
        file: &Name,
        depth: usize,
    ) -> Result<()> {
        if file.text.len() > PATH_BYTES {
            return Err(Error::new(format!(
                "`{}` is too long for a path",
                excerpt(&file.text)
            )));
        }
        if depth > NESTING {
            return Err(Error::new(format!(
                "imports pass the nesting limit of {NESTING}"
            )));
        }
        let path = beside(files, importer, &file.text);
        if self.files.contains(&identity(files, &path)) {
            return Ok(());
        }
        self.add_file(files, &path, &input::read(files, &path)?, depth)
    }
}

/// The path of an import, without `..` where that names the same file.
fn beside(files: &dyn Files, importer: &Path, file: &str) -> PathBuf {
    let path = importer.parent().unwrap_or(Path::new("")).join(file);
    let tidy = tidied(&path);
    if identity(files, &tidy) == identity(files, &path) {
        tidy
    } else {
        path
    }
}

/// The programs of those `.deriv` files that no other one of them imports.
pub(crate) fn programs_among(files: &dyn Files, mut paths: Vec<PathBuf>) -> Result<Vec<Program>> {
    let mut imported = FxHashSet::default();
    for path in &paths {
        for statement in parse_file(&input::read(files, path)?)? {
            if let Statement::Import(other) = statement {
                imported.insert(identity(files, &beside(files, path, &other.text)));
            }
        }
    }
    // Files that only import one another come last, so that none is passed over.
    paths.sort_by_cached_key(|path| imported.contains(&identity(files, path)));
    let (mut programs, mut covered) = (Vec::new(), FxHashSet::default());
    for path in paths {
        if !covered.contains(&identity(files, &path)) {
            let program = Program::load_from(files, path)?;
            covered.extend(program.files.iter().cloned());
            programs.push(program);
        }
    }
    Ok(programs)
}
