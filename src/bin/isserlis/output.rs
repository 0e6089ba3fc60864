//! Where results go: standard output, or a file that is replaced whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Outcome;

/// Writes to `file`, or to standard output when there is none.
pub fn emit(file: Option<&Path>, content: &str, inputs: &[PathBuf]) -> Outcome<()> {
    stream(file, inputs, |out| out.write_all(content.as_bytes()))
}

/// The same, for output that is written piece by piece.
pub fn stream(
    file: Option<&Path>,
    inputs: &[PathBuf],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome<()> {
    match file {
        Some(path) => save(path, inputs, write),
        None => print(write),
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Replaces `path` atomically, unless it is one of the `inputs`.
pub fn save(
    path: &Path,
    inputs: &[PathBuf],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Outcome<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(format!("{} is an input of this run, so it is not overwritten", path.display()).into());
    }
    replace(&target, write).map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

fn replace(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let existing = fs::metadata(target).ok();
    // A device or a pipe cannot be replaced, only written to.
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        return write(&mut fs::OpenOptions::new().write(true).open(target)?);
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let draft = tempfile::Builder::new()
        .make_in(folder.unwrap_or(Path::new(".")), |path| fs::File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    let mut out = io::BufWriter::new(draft);
    write(&mut out)?;
    out.into_inner().map_err(io::IntoInnerError::into_error)?.persist(target)?;
    Ok(())
}
