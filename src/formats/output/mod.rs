//! Output that appears whole or not at all.

mod temporary;

use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::is_standard_stream;
use super::samples::files_of;
use temporary::Temporary;

const BUFFER_SIZE: usize = 1 << 16;
const MAX_LINKS: usize = 40;

/// Makes SIGINT and SIGTERM remove unfinished outputs before they end the process.
pub(crate) fn install_signal_handler() -> Result<()> {
    temporary::remove_on_signal().context("cannot install the signal handler")
}

/// Whether `error` says only that the reader of our output has gone, as `head` does.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == ErrorKind::BrokenPipe)
}

/// Prints `bytes` that are a report, and not the data of a run.
pub(crate) fn print(bytes: &[u8]) -> Result<()> {
    let named = |error| explain("the report to standard output", error);
    Ok(io::stdout().write_all(bytes).map_err(named)?)
}

/// A buffered writer whose target changes only on [`Output::commit`].
///
/// Standard output, pipes and devices cannot wait, and are written directly.
pub(crate) struct Output {
    name: String,
    file: BufWriter<File>,
    temporary: Option<Temporary>,
}

impl Output {
    /// Starts writing `path`, or standard output for `-`. It may be none of `inputs`.
    pub(crate) fn create(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let standard = is_standard_stream(path);
        let name = if standard { "standard output".into() } else { path.display().to_string() };
        let existing = metadata(path, io::stdout().as_fd());
        if let Some(existing) = &existing {
            if existing.is_dir() {
                bail!("{name} is a directory; name a file in it");
            }
            if existing.is_file() && is_one_of(existing, inputs) {
                bail!(
                    "the output, {name}, is also the input or another output; choose another name"
                );
            }
        }
        // Another output of the same command may not be there yet.
        if existing.is_none() && !standard && inputs.iter().any(|other| same_place(path, other)) {
            bail!("{name} is named for two files; choose another name for one");
        }
        let (file, temporary) = open(path, existing).map_err(|error| explain(&name, error))?;
        if file.is_terminal() {
            bail!("{name} is a terminal; pipe it to a program, or name a file");
        }
        Ok(Self { name, file: BufWriter::with_capacity(BUFFER_SIZE, file), temporary })
    }

    /// What messages call this output.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Replaces the first bytes written. Pipes and devices have passed them on, and keep them.
    pub(super) fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.temporary.is_none() {
            return Ok(());
        }
        self.flush()?;
        self.file.get_ref().write_all_at(bytes, 0).map_err(|error| explain(&self.name, error))
    }

    /// Finishes the output and gives it its name. Without this call the target stays as it was.
    pub(crate) fn commit(self) -> Result<()> {
        Self::commit_all([self])
    }

    /// Commits outputs that belong together: none is renamed until all are written.
    pub(crate) fn commit_all(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let (mut names, mut finished) = (Vec::new(), Vec::new());
        for mut output in outputs {
            output.flush()?;
            if output.temporary.as_ref().is_some_and(Temporary::replaces_a_file) {
                // Some file systems report a full disk only now.
                output.file.get_ref().sync_data().map_err(|error| explain(&output.name, error))?;
            }
            finished.extend(output.temporary);
            names.push(output.name);
        }
        Ok(Temporary::rename_all(&finished).map_err(|error| explain(&names.join(", "), error))?)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| explain(&self.name, error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|error| explain(&self.name, error))
    }
}

/// Names the output in `error`, whose kind is kept.
fn explain(name: &str, error: io::Error) -> io::Error {
    let cause = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "the disk is full".into(),
        ErrorKind::FileTooLarge => "it has reached the limit of `ulimit -f` or of its disk".into(),
        _ => error.to_string(),
    };
    io::Error::new(error.kind(), format!("cannot write {name}: {cause}"))
}

/// What is at `path`, with `stream` standing for `-`.
fn metadata(path: &Path, stream: BorrowedFd) -> Option<Metadata> {
    if is_standard_stream(path) {
        File::from(stream.try_clone_to_owned().ok()?).metadata().ok()
    } else {
        fs::metadata(path).ok()
    }
}

/// Whether two paths have one name in one folder.
fn same_place(first: &Path, second: &Path) -> bool {
    let place = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    place(first).is_some_and(|first| Some(first) == place(second))
}

fn is_one_of(file: &Metadata, inputs: &[&Path]) -> bool {
    let paths = inputs.iter().flat_map(|input| files_of(input));
    let mut others = paths.filter_map(|path| metadata(&path, io::stdin().as_fd()));
    others.any(|other| (other.dev(), other.ino()) == (file.dev(), file.ino()))
}

fn open(path: &Path, existing: Option<Metadata>) -> io::Result<(File, Option<Temporary>)> {
    if is_standard_stream(path) {
        return Ok((io::stdout().as_fd().try_clone_to_owned()?.into(), None));
    }
    if let Some(existing) = &existing {
        // Opening changes nothing, and proves that the file is not write-protected.
        let file = OpenOptions::new().append(true).open(path)?;
        if !existing.is_file() || path == Path::new("/dev/stdout") || path.starts_with("/dev/fd") {
            return Ok((file, None));
        }
    }
    let target = follow_links(path)?;
    if target.file_name().is_none() || target.to_string_lossy().ends_with('/') {
        return Err(io::Error::other("that is not a file's name"));
    }
    let folder = target.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        let message = format!("the folder {} does not exist; make it first", folder.display());
        return Err(io::Error::new(ErrorKind::NotFound, message));
    }
    let (file, temporary) = Temporary::create(folder, &target)?;
    if let Some(existing) = existing {
        // A file system without modes, such as FAT, may refuse this.
        let _ = file.set_permissions(existing.permissions());
    }
    Ok((file, Some(temporary)))
}

/// Where `path` leads, even when nothing is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(link);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

#[cfg(test)]
mod tests;
