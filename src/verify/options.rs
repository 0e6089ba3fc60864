//! The caller's choices for one run.

use std::path::PathBuf;
use std::sync::Arc;

use crate::base::files::{Disk, Files};
use crate::base::limits::DEFAULT_WORK;
use crate::base::workspace::Workspace;
use crate::engine::algebra::{Budget, Progress};

/// How to audit or derive. The defaults suit most uses.
#[derive(Clone)]
pub struct Options {
    max_work: u64,
    pub(crate) cross_check: bool,
    pub(crate) steps: bool,
    pub(crate) model: Option<PathBuf>,
    pub(crate) root: Option<PathBuf>,
    pub(crate) files: Arc<dyn Files>,
    pub(crate) documents: bool,
    workspace: PathBuf,
    progress: Option<Progress>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_work: DEFAULT_WORK,
            cross_check: false,
            steps: false,
            model: None,
            root: None,
            files: Arc::new(Disk),
            documents: false,
            workspace: ".".into(),
            progress: None,
        }
    }
}

impl Options {
    /// Sets the units of work that one program may take; see [`DEFAULT_WORK`].
    pub fn max_work(self, units: u64) -> Self {
        Self {
            max_work: units,
            ..self
        }
    }

    /// Whether a separate brute-force evaluator confirms every step that it can reach.
    pub fn cross_check(self, cross_check: bool) -> Self {
        Self {
            cross_check,
            ..self
        }
    }

    /// Whether derived values come with their working.
    pub fn steps(self, steps: bool) -> Self {
        Self { steps, ..self }
    }

    /// Sets the `.deriv` file that gives the model and the names for a LaTeX or Markdown document.
    pub fn model(self, path: impl Into<PathBuf>) -> Self {
        Self {
            model: Some(path.into()),
            ..self
        }
    }

    /// Sets the folder inside which a document may read other files, in place of its project's.
    pub fn root(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            root: Some(folder.into()),
            ..self
        }
    }

    /// Sets where files are read from, in place of the disk.
    pub fn files(self, files: impl Files + 'static) -> Self {
        Self {
            files: Arc::new(files),
            ..self
        }
    }

    /// Whether a folder means its documents as well as its `.deriv` files.
    pub fn documents(self, documents: bool) -> Self {
        Self { documents, ..self }
    }

    /// Sets the folder from which GitHub annotations and SARIF name their files, in place of the working folder.
    pub fn workspace(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            workspace: folder.into(),
            ..self
        }
    }

    /// Sets a function that is told, now and then, the units of work spent on the current program.
    pub fn progress(self, report: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self {
            progress: Some(Arc::new(report)),
            ..self
        }
    }

    pub(crate) fn found_workspace(&self) -> Workspace {
        Workspace::new(&*self.files, &self.workspace)
    }

    pub(crate) fn budget(&self) -> Budget {
        Budget::new(self.max_work, self.progress.clone())
    }
}
