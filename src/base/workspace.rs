//! Paths as a code host wants them: from the top of the checkout, with `/` between their parts.

use std::path::{Component, Path, PathBuf};

use crate::base::files::{Files, tidied};
use crate::base::source::Span;

/// The folder from which annotations name their files.
#[derive(Clone, Debug, Default)]
pub(crate) struct Workspace(Option<PathBuf>);

impl Workspace {
    pub fn new(files: &dyn Files, folder: &Path) -> Self {
        Self(files.canonical(folder))
    }

    /// The path of the span's file. A text that is on no disk keeps its name.
    pub fn path(&self, span: &Span) -> String {
        let path = match &self.0 {
            Some(folder) if folder.has_root() == span.identity().has_root() => {
                relative(span.identity(), folder)
            }
            _ => tidied(Path::new(span.file())),
        };
        path.to_string_lossy()
            .replace(std::path::MAIN_SEPARATOR, "/")
    }
}

fn relative(file: &Path, folder: &Path) -> PathBuf {
    let shared = file.iter().zip(folder).take_while(|(a, b)| a == b).count();
    if shared == 0 && file.has_root() {
        // It is on another drive.
        return file.to_owned();
    }
    let up = folder.iter().skip(shared).map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}
