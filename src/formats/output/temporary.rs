//! Temporary files that neither an error nor a signal leaves behind.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// The temporary files that exist now. They are made, renamed and removed under this lock.
fn live() -> MutexGuard<'static, Vec<PathBuf>> {
    static LIVE: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether we were started to outlive the terminal, as by `nohup`.
fn hangups_are_ignored() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut old: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGHUP, std::ptr::null(), &mut old) == 0
            && old.sa_sigaction == libc::SIG_IGN
    }
}

/// Makes the signals that end the process remove the temporary files first. A limit on the size of
/// files becomes an error of the write.
pub(super) fn remove_on_signal() -> io::Result<()> {
    let mut signals = Signals::new([SIGINT, SIGQUIT, SIGTERM, SIGXFSZ])?;
    if !hangups_are_ignored() {
        signals.add_signal(SIGHUP)?;
    }
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            // The lock is held to the end, so that no other thread makes or renames a file.
            let paths = live();
            for path in paths.iter() {
                let _ = fs::remove_file(path);
            }
            let _ = emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    })?;
    Ok(())
}

/// A file that waits beside its target to take its place. Dropping it removes it.
pub(super) struct Temporary {
    path: PathBuf,
    target: PathBuf,
}

impl Temporary {
    /// Makes the file in `folder`, with the permissions that any new file would get.
    pub(super) fn create(folder: &Path, target: &Path) -> io::Result<(File, Self)> {
        let mut paths = live();
        let (file, path) = tempfile::Builder::new()
            .prefix(".airphy-")
            .suffix(".part")
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)
            .map_err(|error| io::Error::from(error.kind()))?
            .keep()?;
        paths.push(path.clone());
        Ok((file, Self { path, target: target.into() }))
    }

    /// Whether there is a file that this one would replace.
    pub(super) fn replaces_a_file(&self) -> bool {
        self.target.exists()
    }

    /// Puts every file in its target's place; no signal comes between them.
    pub(super) fn rename_all(files: &[Self]) -> io::Result<()> {
        let _lock = live();
        files.iter().try_for_each(|file| fs::rename(&file.path, &file.target))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut paths = live();
        // After a rename there is nothing left to remove.
        let _ = fs::remove_file(&self.path);
        paths.retain(|path| *path != self.path);
    }
}
