//! Moves a finished build's files to the user's folder.

use std::fs;
use std::path::Path;

use crate::error::{Error, Result};

/// Fails now, not after minutes of routing, if `folder` cannot be made or written to.
pub(super) fn check_writable(folder: &Path) -> Result<()> {
    let whole = std::path::absolute(folder).map_err(Error::io("write to", folder))?;
    let existing = whole.ancestors().find(|path| path.exists()).unwrap_or(&whole);
    tempfile::tempfile_in(existing).map(drop).map_err(Error::io("write to", folder))
}

/// Copies each file of `from` to its new name in `folder`. All are written before any is renamed
/// into place, so a full disk leaves an older build whole.
pub(super) fn publish(from: &Path, folder: &Path, files: &[(&str, String)]) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::io("make the folder", folder))?;
    let staging = tempfile::tempdir_in(folder).map_err(Error::io("write to", folder))?;
    for (old, new) in files {
        fs::copy(from.join(old), staging.path().join(new))
            .map_err(Error::io("write", &folder.join(new)))?;
    }
    for (_, new) in files {
        let target = folder.join(new);
        fs::rename(staging.path().join(new), &target).map_err(Error::io("write", &target))?;
    }
    Ok(())
}
