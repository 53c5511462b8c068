//! `make bench`: places and routes every design of the catalogue, and writes the tables in `docs/`.
//!
//! A page holds a design's table between `<!-- size: NAME -->` and `<!-- /size -->`. Arguments name
//! the designs to measure. A result is cached by its Verilog and the tools' versions.

use std::fs;
use std::path::{Path, PathBuf};

use airphy_flow::{Error, Part, Source, Tools, synth_seeds};
use airphy_sim::cache_dir;
use airphy_sim::catalogue::{self, ENTRIES, Entry};
use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

const PARTS: [Part; 3] = [Part::Ecp5_45k, Part::Ice40Hx8k, Part::Ice40Up5k];
const SEEDS: [u32; 3] = [1, 2, 3];
const HEADING: &str = "| Parameters | Part | LUT4 | FF | BRAM | DSP | MHz, seeds 1, 2, 3 |\n|---|---|--:|--:|--:|--:|---|\n";
const END: &str = "<!-- /size -->";

/// The cells of a row from LUT4 on.
fn measure(tools: &Tools, source: Source, part: Part) -> Result<String> {
    let reports = match synth_seeds(tools, source, part, &SEEDS, None) {
        Err(Error::DoesNotFit { .. }) => return Ok("| | | | does not fit".into()),
        reports => reports?,
    };
    let first = &reports[0];
    let speeds: Vec<_> =
        reports.iter().map(|report| format!("{:.0}", report.fmax_mhz.floor())).collect();
    let caveat = if first.warnings.is_empty() { "" } else { " (not all paths timed)" };
    Ok(format!(
        "{} | {} | {} | {} | {}{caveat}",
        first.lut4,
        first.ff,
        first.bram,
        first.dsp,
        speeds.join(", ")
    ))
}

fn row(
    tools: &Tools,
    versions: &str,
    entry: &Entry,
    parameters: &str,
    part: Part,
) -> Result<String> {
    let configured = entry.configure(&catalogue::changes(parameters))?;
    let export = configured.export(&configured.module_name(), false)?;
    let key = Sha256::digest(format!("{versions} {part} {SEEDS:?} {}", export.text));
    let stored = cache_dir().join("bench").join(format!("{key:x}"));
    let cells = fs::read_to_string(&stored).or_else(|_| {
        let cells = measure(tools, Source::new(&export.name, &export.text), part)?;
        fs::create_dir_all(cache_dir().join("bench")).and_then(|()| fs::write(&stored, &cells))?;
        anyhow::Ok(cells)
    });
    let cells = cells.with_context(|| format!("{} {parameters} on {part}", entry.name()))?;
    let label = if parameters.is_empty() { "defaults".into() } else { format!("`{parameters}`") };
    let row = format!("| {label} | {part} | {cells} |\n");
    eprint!("{} {row}", entry.name());
    Ok(row)
}

fn pages(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in fs::read_dir(folder)? {
        match path?.path() {
            path if path.is_dir() => found.extend(pages(&path)?),
            path => {
                found.extend(path.extension().is_some_and(|ending| ending == "md").then_some(path))
            }
        }
    }
    Ok(found)
}

fn publish(name: &str, rows: &str) -> Result<()> {
    let start = format!("<!-- size: {name} -->\n");
    for page in pages(&Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"))? {
        let text = fs::read_to_string(&page)?;
        if let Some((before, rest)) = text.split_once(&start)
            && let Some((_, after)) = rest.split_once(END)
        {
            return Ok(fs::write(&page, format!("{before}{start}{HEADING}{rows}{END}{after}"))?);
        }
    }
    bail!("no page in docs/ has `{}` and `{END}`", start.trim())
}

fn main() -> Result<()> {
    let named = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let mut entries = named.map(|name| catalogue::find(&name)).collect::<Result<Vec<_>, _>>()?;
    if entries.is_empty() {
        entries.extend(ENTRIES);
    }
    let tools = Tools::install(&cache_dir(), |step| eprintln!("{step}"))?;
    let versions = format!(
        "{:?}",
        tools
            .doctor()
            .tools
            .iter()
            .filter(|tool| tool.name == "yosys" || tool.name.starts_with("nextpnr"))
            .map(|tool| &tool.version)
            .collect::<Vec<_>>()
    );
    entries
        .par_iter()
        .with_max_len(1)
        .map(|entry| {
            let runs: Vec<_> = entry
                .benchmarks()
                .iter()
                .flat_map(|parameters| PARTS.map(|part| (parameters, part)))
                .collect();
            let rows = runs
                .par_iter()
                .with_max_len(1)
                .map(|&(parameters, part)| row(&tools, &versions, entry, parameters, part));
            Ok((entry.name(), rows.collect::<Result<String>>()?))
        })
        .collect::<Result<Vec<_>>>()?
        .iter()
        .try_for_each(|(name, rows)| publish(name, rows))
}
