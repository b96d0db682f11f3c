//! A repository's whole tree at one revision, so that includes are of that revision too.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use corepick::Error;
use tempfile::TempDir;

/// A temporary copy of the tree, which is removed when this is dropped. The repository, its index
/// and its working files are not touched.
pub(crate) struct Checkout {
    _folder: TempDir,
    revision: String,
    /// The top of the copy.
    pub(super) top: PathBuf,
    /// The top of the working files.
    pub(super) work_tree: PathBuf,
    /// The copy of the path that was asked for.
    pub(crate) path: PathBuf,
}

impl Checkout {
    pub(crate) fn new(revision: &str, path: &Path) -> Result<Self, Error> {
        Self::make(revision, path).map_err(|why| Error::invalid(why).verbatim().in_field("git"))
    }

    fn make(revision: &str, path: &Path) -> Result<Self, String> {
        let shown = path.display();
        // The file's own name stays as it is: it may be a link that points elsewhere by now.
        let (folder, name) = match (path.parent(), path.file_name()) {
            (Some(parent), Some(name)) if path.is_file() => (Path::new(".").join(parent), name),
            _ if path.is_dir() => (path.into(), "".as_ref()),
            _ => return Err(format!("{shown} is not a file or folder in a repository")),
        };
        let work_tree = PathBuf::from(run(git(&folder).args(["rev-parse", "--show-toplevel"]))?);
        let prefix = run(git(&folder).args(["rev-parse", "--show-prefix"]))?;
        let tree = format!("{revision}^{{tree}}");
        let tree = run(git(&folder).args([
            "rev-parse",
            "--verify",
            "--quiet",
            "--end-of-options",
            &tree,
        ]))
        .map_err(|_| {
            format!(
                "the repository has no revision {revision}; a shallow clone must fetch it first"
            )
        })?;

        let copy = TempDir::with_prefix("corepick-")
            .map_err(|why| format!("cannot make a temporary folder: {why}"))?;
        let real = copy.path().canonicalize().map_err(|why| why.to_string())?;
        let top = real.join("tree");
        let with_own_index = || {
            let mut command = git(&work_tree);
            command.env("GIT_INDEX_FILE", real.join("index"));
            command.args([
                "-c",
                "core.sparseCheckout=false",
                "-c",
                "core.splitIndex=false",
            ]);
            command
        };
        run(with_own_index().args(["read-tree", &tree]))?;
        run(with_own_index()
            .args(["checkout-index", "--all", "--prefix"])
            .arg(top.join("")))?;
        let mut path = top.join(prefix);
        path.extend(Some(name).filter(|name| !name.is_empty()));
        if !path.exists() {
            return Err(format!("{shown} is not in the revision {revision}"));
        }
        Ok(Self {
            _folder: copy,
            revision: revision.into(),
            top,
            work_tree,
            path,
        })
    }

    /// What labels show in place of the temporary folder, as git itself names a file of a revision.
    pub(super) fn prefix(&self) -> String {
        format!("{}:", self.revision)
    }
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    // A hook inherits these, and they are relative to another folder.
    command
        .env_remove("GIT_DIR")
        .env_remove("GIT_WORK_TREE")
        .env_remove("GIT_INDEX_FILE");
    command.arg("-C").arg(folder).stdin(Stdio::null());
    command
}

fn run(command: &mut Command) -> Result<String, String> {
    let output = command
        .output()
        .map_err(|why| format!("cannot run git: {why}"))?;
    let text = |bytes| {
        String::from_utf8_lossy(bytes)
            .trim_end_matches(['\r', '\n'])
            .to_owned()
    };
    match output.status.success() {
        true => Ok(text(&output.stdout)),
        false => Err(format!("git says: {}", text(&output.stderr))),
    }
}
