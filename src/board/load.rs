//! Gives a bitstream to openFPGALoader, once it is known to be the board's.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::Path;
use std::process::{Command, Stdio};

use airphy_flow::Board;
use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::formats::input::Input;
use crate::report::CheckFailed;

const LOADER: &str = "openFPGALoader";
/// Several times the largest part's.
const MOST_BYTES: u64 = 16 << 20;
/// Each family's name, and the word that its bitstreams have near their start.
const FAMILIES: [(&str, [u8; 4]); 2] =
    [("ice40", [0x7e, 0xaa, 0x99, 0x7e]), ("ecp5", [0xff, 0xff, 0xbd, 0xb3])];

/// What the manifest beside `file` says of it: its own, or that of `make bitstreams`.
fn manifest_of(file: &Path) -> Option<Value> {
    let read = |path| serde_json::from_slice::<Value>(&fs::read(path).ok()?).ok();
    let listed = read(file.with_file_name("manifest.json"))
        .and_then(|mut all| all.get_mut("bitstreams")?.as_array_mut().map(std::mem::take));
    let name = file.file_name()?.to_str()?;
    let mut manifests =
        read(file.with_extension("json")).into_iter().chain(listed.into_iter().flatten());
    manifests.find(|manifest| manifest["bitstream"] == name)
}

/// The board that `file` is for, which must be the `given` one if there is one.
pub(super) fn board_of(file: &Path, given: Option<&Board>) -> Result<Board> {
    let (name, mut bytes) = (file.display(), Vec::new());
    Input::open(file)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    let has = |word: [u8; 4]| bytes.windows(4).take(1024).any(|seen| seen == word);
    let Some((family, _)) = FAMILIES.into_iter().find(|&(_, word)| has(word)) else {
        bail!("{name} is not a bitstream; give the .bit or .bin file that `airphy build` wrote");
    };
    let manifest = manifest_of(file);
    if let Some(manifest) = &manifest {
        ensure!(
            manifest["sha256"] == format!("{:x}", Sha256::digest(&bytes)),
            "{name} is not the file that its manifest describes; build it again"
        );
    }
    let built_for = manifest.as_ref().and_then(|manifest| manifest["board"].as_str());
    let board = match (given, built_for) {
        (Some(given), Some(built_for)) if given.name() != built_for => {
            bail!("{name} is for {built_for}, not for {}; build one for that", given.name())
        }
        (Some(given), _) => given.clone(),
        (None, Some(built_for)) => built_for.parse().ok().with_context(|| {
            format!("{name} is for {built_for}, which is not built in; give its file with --board")
        })?,
        (None, None) => bail!("{name} has no manifest beside it; name its board with --board"),
    };
    ensure!(
        board.part().name().starts_with(family),
        "{name} is for an {family}, and {} has an {}; build one for it",
        board.name(),
        board.part()
    );
    Ok(board)
}

/// Fails now, and not after a build, if the loader is missing.
pub(super) fn check_loader() -> Result<()> {
    match Command::new(LOADER).arg("--Version").stdin(Stdio::null()).output() {
        Err(cause) if cause.kind() == ErrorKind::NotFound => {
            bail!("{LOADER} was not found; install the package openfpgaloader")
        }
        other => other.map(drop).with_context(|| format!("cannot run {LOADER}")),
    }
}

pub(super) fn load(file: &Path, board: &Board, flash: bool) -> Result<()> {
    // A whole path cannot be taken for a flag.
    let output = Command::new(LOADER)
        .args(["-b", board.loader()])
        .args(flash.then_some("-f"))
        .arg(std::path::absolute(file)?)
        .stdin(Stdio::null())
        .output()
        .with_context(|| format!("cannot run {LOADER}"))?;
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    let lines: Vec<_> = printed.split(['\n', '\r']).filter(|it| !it.trim().is_empty()).collect();
    ensure!(
        output.status.success(),
        CheckFailed(format!(
            "{LOADER} could not load {}; check that it is plugged in, and that you may use its USB \
             device, which {LOADER}'s udev rules allow. It said:\n  {}",
            board.name(),
            lines[lines.len().saturating_sub(6)..].join("\n  ")
        ))
    );
    Ok(())
}
