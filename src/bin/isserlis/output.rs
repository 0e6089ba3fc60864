//! Where results go: standard output, or a file that is replaced whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::CommandResult;

/// Writes to `file`, or to standard output when there is none.
pub fn emit(file: Option<&Path>, content: &str, inputs: &[PathBuf]) -> CommandResult<()> {
    stream(file, inputs, |out| out.write_all(content.as_bytes()))
}

/// The same, for output that is written piece by piece.
pub fn stream(
    file: Option<&Path>,
    inputs: &[PathBuf],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> CommandResult<()> {
    match file {
        Some(path) => save(path, inputs, write),
        None => print(write),
    }
}

/// Writes to standard output. A reader that has left, as `head` does, is no failure.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> CommandResult<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Replaces `path` atomically, unless it is one of the `inputs`. `-` is standard output.
pub fn save(
    path: &Path,
    inputs: &[PathBuf],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> CommandResult<()> {
    if path == Path::new("-") {
        print(write)
    } else {
        draft(path, inputs, write)?.commit()
    }
}

/// New content that has not yet replaced its file. Dropped, it leaves the file as it was.
#[must_use]
pub struct Draft<'a> {
    path: &'a Path,
    /// A device or a pipe has none: it cannot be replaced, only written to.
    file: Option<NamedTempFile>,
}

/// The first half of [`save`], for a run that may still fail.
pub fn draft<'a>(
    path: &'a Path,
    inputs: &[PathBuf],
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> CommandResult<Draft<'a>> {
    if path.to_string_lossy().ends_with(std::path::is_separator) {
        return Err(cannot_write(path, &io::ErrorKind::IsADirectory.into()).into());
    }
    let target = resolved(path);
    if inputs.iter().any(|input| resolved(input) == target) {
        return Err(format!(
            "{} is an input of this run, so it is not overwritten",
            path.display()
        )
        .into());
    }
    Ok(Draft {
        path,
        file: write_beside(&target, write).map_err(|error| cannot_write(path, &error))?,
    })
}

impl Draft<'_> {
    pub fn commit(self) -> CommandResult<()> {
        if let Some(file) = self.file {
            file.persist(resolved(self.path))
                .map_err(|failed| cannot_write(self.path, &failed.error))?;
        }
        Ok(())
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}

/// One spelling for each file, whether or not it exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize()
        .ok()
        .or_else(|| in_resolved_folder(path))
        .unwrap_or_else(|| path.to_owned())
}

fn in_resolved_folder(path: &Path) -> Option<PathBuf> {
    let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
    Some(folder.join(path.file_name()?))
}

fn write_beside(
    target: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<NamedTempFile>> {
    let existing = fs::metadata(target).ok();
    if let Some(existing) = &existing {
        // This also refuses a read-only file, which renaming would replace.
        let mut opened = fs::OpenOptions::new().write(true).open(target)?;
        if !existing.is_file() {
            return write(&mut opened).map(|()| None);
        }
    }
    let draft = tempfile::Builder::new().make_in(target.parent().unwrap_or(target), |path| {
        fs::File::create_new(path)
    })?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    let mut out = io::BufWriter::new(draft);
    write(&mut out)?;
    out.into_inner()
        .map(Some)
        .map_err(io::IntoInnerError::into_error)
}
