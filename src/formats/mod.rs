//! Users' files. Everything here streams in constant memory, and `-` names a standard stream.

pub(crate) mod board;
#[cfg(test)]
mod fuzz;
pub(crate) mod grants;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod pcap;
mod pin_file;
pub(crate) mod profile;
mod radiotap;
pub(crate) mod results;
pub(crate) mod samples;
pub(crate) mod schedule;
mod signature;
pub(crate) mod ts;
pub(crate) mod wave;

use std::path::Path;

/// Whether `path` stands for standard input or output.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub(crate) fn input_name(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

/// The extension of `path` in lower case; empty when it has none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Refuses a file whose version, as it is written there, is not `ours`.
fn check_version(written: &str, ours: u32) -> anyhow::Result<()> {
    let fix = match written.trim_matches(['"', '\'', ' ']).parse::<f64>() {
        Ok(version) if version == f64::from(ours) => return Ok(()),
        Ok(version) if version > f64::from(ours) => "upgrade airphy",
        _ => "correct it",
    };
    anyhow::bail!("its version is {written}, and this airphy reads version {ours}; {fix}")
}

/// A count and its noun, such as "1 packet" or "2 packets".
pub(crate) fn counted(count: u64, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// A file among the outside test data, or `None`, with a notice, when they are not at hand.
#[cfg(test)]
fn outside_sample(name: &str) -> Option<std::path::PathBuf> {
    let folder = std::env::var_os("AIRPHY_SAMPLES");
    if folder.is_none() {
        // The test runner would hide an `eprintln!`.
        crate::report::note(format_args!("skipped {name}: AIRPHY_SAMPLES is not set"));
    }
    Some(Path::new(&folder?).join(name))
}
