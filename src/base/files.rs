//! The only door to the disk. Another [`Files`] lets the same code run where there is none, as in a browser.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// Where programs, documents and baselines are read from.
pub trait Files: Send + Sync {
    /// The first `limit` bytes of a file.
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>>;

    /// The paths of a folder's entries, in any order.
    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>>;

    /// Whether the path leads to an ordinary file.
    fn is_file(&self, path: &Path) -> bool;

    /// Whether the path leads to a folder.
    fn is_folder(&self, path: &Path) -> bool;

    /// The one name of the file or folder that the path leads to, or `None` if there is nothing there.
    fn canonical(&self, path: &Path) -> Option<PathBuf>;
}

/// The files of this machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect()
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn is_folder(&self, path: &Path) -> bool {
        path.is_dir()
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        path.canonicalize().ok()
    }
}

/// Files that are held in memory. A folder is there if it holds a file.
///
/// ```
/// use isserlis::{Memory, Options};
///
/// let files = Memory::default()
///     .with("model.deriv", "X ~ Poisson(3)")
///     .with("notes/a.deriv", "import \"../model.deriv\"\nclaim spread: Var(X) = 3");
/// let audit = isserlis::audit(&["notes"], &Options::default().files(files))?;
/// assert_eq!(audit.steps().count(), 1);
/// # Ok::<(), isserlis::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Memory(BTreeMap<PathBuf, Vec<u8>>);

impl Memory {
    /// Adds a file, or replaces the one at that path.
    #[must_use]
    pub fn with(mut self, path: impl AsRef<Path>, content: impl Into<Vec<u8>>) -> Self {
        self.0.insert(tidied(path.as_ref()), content.into());
        self
    }
}

impl Files for Memory {
    fn read(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let content = self.0.get(&tidied(path)).ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = Vec::new();
        content.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<PathBuf>> {
        let (tidy, mut entries) = (tidied(folder), Vec::new());
        for path in self.0.keys() {
            let name = path
                .strip_prefix(&tidy)
                .ok()
                .and_then(|rest| rest.iter().next());
            entries.extend(name.map(|name| folder.join(name)));
        }
        entries.dedup();
        Ok(entries)
    }

    fn is_file(&self, path: &Path) -> bool {
        self.0.contains_key(&tidied(path))
    }

    fn is_folder(&self, path: &Path) -> bool {
        self.list(path).is_ok_and(|entries| !entries.is_empty())
    }

    fn canonical(&self, path: &Path) -> Option<PathBuf> {
        (self.is_file(path) || self.is_folder(path)).then(|| tidied(path))
    }
}

/// What tells the file at this path from every other, even if it does not exist.
pub(crate) fn identity(files: &dyn Files, path: &Path) -> PathBuf {
    files.canonical(path).unwrap_or_else(|| path.to_owned())
}

/// The path without `.`, and without any `..` that follows a name. Symbolic links are not followed.
pub(crate) fn tidied(path: &Path) -> PathBuf {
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
