//! Loads a program with its imports, and finds the programs in a folder.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Program;
use crate::base::error::{Error, Result, excerpt};
use crate::base::input;
use crate::base::limits::{NESTING, with_deep_stack};
use crate::base::source::Source;
use crate::language::syntax::{Statement, parse_file};

/// Gives a file's identity, and its text unless that identity was seen before.
type Opener<'a> = dyn Fn(&Path, &[PathBuf]) -> Result<Option<(PathBuf, Arc<Source>)>> + Sync + 'a;

impl Program {
    /// Reads a `.deriv` file and the files that it imports.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::open(path.as_ref(), &|path, seen| {
            let identity = identity(path);
            if seen.contains(&identity) {
                Ok(None)
            } else {
                Ok(Some((identity, input::read(path)?)))
            }
        })
    }

    /// Reads a program from text, which cannot import anything. Messages call it `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Self::from_texts(name, &[(name, text)])
    }

    /// Reads the text called `entry`, whose imports are among the other named `texts`.
    pub(crate) fn from_texts(entry: &str, texts: &[(&str, &str)]) -> Result<Self> {
        Self::open(Path::new(entry), &|path, seen| {
            let found = texts
                .iter()
                .find(|(name, _)| Path::new(name).iter().eq(tidied(path).iter()) || *name == path);
            let (name, text) =
                found.ok_or_else(|| Error::new(format!("there is no {}", path.display())))?;
            Ok((!seen.contains(&PathBuf::from(name)))
                .then(|| (name.into(), Source::new(*name, text))))
        })
    }

    /// The files that were read for this program.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    fn open(path: &Path, opener: &Opener) -> Result<Self> {
        let mut program = Self {
            name: path.display().to_string(),
            ..Self::default()
        };
        with_deep_stack(|| program.import(path, opener, 0))?;
        Ok(program)
    }

    fn import(&mut self, path: &Path, opener: &Opener, depth: usize) -> Result<()> {
        if depth > NESTING {
            return Err(Error::new(format!(
                "imports pass the nesting limit of {NESTING}"
            )));
        }
        let Some((identity, source)) = opener(path, &self.files)? else {
            return Ok(());
        };
        self.files.push(identity);
        for statement in parse_file(&source)? {
            match statement {
                Statement::Import(file) if file.text.len() > 4096 => {
                    return Err(Error::at(
                        &file.span,
                        format!("`{}` is too long for a path", excerpt(&file.text)),
                    ));
                }
                Statement::Import(file) => {
                    let imported = beside(path, &file.text);
                    self.import(&imported, opener, depth + 1)
                        .map_err(|error| error.or_at(&file.span))?;
                }
                _ => self.declare(statement)?,
            }
        }
        Ok(())
    }
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The path of an import, without `..` where that names the same file.
fn beside(importer: &Path, file: &str) -> PathBuf {
    let path = importer.parent().unwrap_or(Path::new("")).join(file);
    let tidy = tidied(&path);
    if identity(&tidy) == identity(&path) {
        tidy
    } else {
        path
    }
}

fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.iter().filter(|part| *part != ".") {
        if part == ".." && tidy.file_name().is_some() {
            tidy.pop();
        } else {
            tidy.push(part);
        }
    }
    tidy
}

/// The `.deriv` files under `folder` that no other one there imports, in the order of their paths.
pub(crate) fn programs_in(folder: &Path) -> Result<Vec<Program>> {
    let mut files = Vec::new();
    collect(folder, &mut files, &mut FxHashSet::default())?;
    if files.is_empty() {
        return Err(Error::new(format!(
            "there is no .deriv file under {}",
            folder.display()
        )));
    }
    let mut imported = FxHashSet::default();
    for file in &files {
        for statement in parse_file(&input::read(file)?)? {
            if let Statement::Import(other) = statement {
                imported.insert(identity(&beside(file, &other.text)));
            }
        }
    }
    // Files that only import one another come last, so that none is passed over.
    files.sort_by_cached_key(|file| imported.contains(&identity(file)));
    let (mut programs, mut covered) = (Vec::new(), FxHashSet::default());
    for file in files {
        if !covered.contains(&identity(&file)) {
            let program = Program::load(file)?;
            covered.extend(program.files.iter().cloned());
            programs.push(program);
        }
    }
    Ok(programs)
}

fn collect(
    folder: &Path,
    files: &mut Vec<PathBuf>,
    visited: &mut FxHashSet<PathBuf>,
) -> Result<()> {
    if !visited.insert(identity(folder)) {
        return Ok(());
    }
    let entries = folder
        .read_dir()
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<_> = entries
        .map_err(|error| Error::new(format!("cannot read {}: {error}", folder.display())))?;
    paths.sort();
    // Hidden entries are editors' locks and version control, not the user's files.
    paths.retain(|path| {
        !path
            .file_name()
            .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
    });
    for path in paths {
        if path.is_dir() {
            collect(&path, files, visited)?;
        } else if path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("deriv"))
        {
            files.push(path);
        }
    }
    Ok(())
}
