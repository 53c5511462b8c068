//! `-p` and `--profile`, and the design that they configure.

use std::path::{Path, PathBuf};
use std::slice;

use airphy_golden::framing::ethernet::Payload;
use airphy_sim::catalogue::{self, Configured, ENTRIES, Entry};
use anyhow::{Context, Result, ensure};
use serde_json::{Map, Value};

use crate::formats::profile;

#[derive(clap::Args)]
pub(crate) struct Parameters {
    /// Set a parameter; `airphy list NAME` shows them
    #[arg(short = 'p', long = "param", value_name = "KEY=VALUE", value_parser = pair)]
    pairs: Vec<(String, String)>,
    /// Read parameters from a TOML file; -p overrides them
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
}

fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) =
        text.split_once('=').ok_or("write it as KEY=VALUE, such as -p mod=64qam")?;
    Ok((name.into(), value.into()))
}

impl Parameters {
    /// What the user set, the flags last.
    pub fn changes(&self) -> Result<Vec<(String, String)>> {
        let stored = self.profile.as_deref().map(profile::read).transpose()?;
        Ok(stored.into_iter().flatten().chain(self.pairs.iter().cloned()).collect())
    }

    pub fn configure(&self, entry: &Entry) -> Result<Configured> {
        Ok(entry.configure(&self.changes()?)?)
    }

    /// What the user set, and before it the `payload` that `file` holds, with which it must agree.
    pub fn carrying(&self, payload: Payload, file: &str) -> Result<Vec<(String, String)>> {
        let changes = self.changes()?;
        let set =
            changes.iter().rfind(|change| catalogue::sets(slice::from_ref(change), "payload"));
        if let Some(other) =
            set.and_then(|(_, text)| Payload::try_from(text.trim().to_owned()).ok())
        {
            ensure!(other == payload, "payload={other} does not suit {file}; leave it out");
        }
        Ok([vec![("payload".into(), payload.to_string())], changes].concat())
    }

    /// The profile, if there is one.
    pub fn files(&self) -> Vec<&Path> {
        self.profile.as_deref().into_iter().collect()
    }

    /// `input` and the profile: the files that no output may replace.
    pub fn protecting<'a>(&'a self, input: &'a Path) -> Vec<&'a Path> {
        [self.files(), vec![input]].concat()
    }
}

/// Parameters by name, as the changes that set them.
pub(crate) fn as_changes(values: &Map<String, Value>) -> Vec<(String, String)> {
    values.iter().map(|(name, value)| (name.clone(), catalogue::value_text(value))).collect()
}

/// The names of the PHYs.
pub(crate) fn phys() -> Vec<&'static str> {
    let mut names: Vec<_> = ENTRIES.iter().filter_map(Entry::phy).collect();
    names.dedup();
    names
}

/// The transmitter of the PHY called `name`.
pub(crate) fn transmitter_of(name: &str) -> Result<&'static Entry> {
    end_of(name, "-tx")
}

/// The design of the PHY called `name` whose own name ends in `suffix`.
pub(crate) fn end_of(name: &str, suffix: &str) -> Result<&'static Entry> {
    let phy = name.strip_suffix(suffix).unwrap_or(name);
    let entry = catalogue::find(&format!("{phy}{suffix}")).ok();
    entry.with_context(|| format!("there is no PHY {name:?}; {}", catalogue::hint(name, phys())))
}
