//! `make bench`: places and routes every design of the catalogue, and writes the tables in `docs/`.
//!
//! A page holds a core's table between `<!-- size: NAME -->` and `<!-- /size -->`. A row of any
//! other table quotes one result after `<!-- PART: NAME PARAMETERS -->`, where a placer may follow
//! the part. A modem takes far longer than a core, so it is measured only where it is quoted, and with
//! one seed. Arguments name the designs to measure. A result is cached by its Verilog and the tools' versions.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};

use airphy_flow::{Error, Part, Placer, Source, Tools, synth_with};
use airphy_sim::cache_dir;
use airphy_sim::catalogue::{self, ENTRIES, Entry};
use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

const PARTS: [Part; 3] = [Part::Ecp5_45k, Part::Ice40Hx8k, Part::Ice40Up5k];
const SEEDS: [u32; 3] = [1, 2, 3];
const HEADING: &str = "| Parameters | Part | LUT4 | FF | BRAM | DSP | MHz, seeds 1, 2, 3 |\n|---|---|--:|--:|--:|--:|---|\n";
const END: &str = "<!-- /size -->";

/// A part and a placer. The default placer goes without saying.
#[derive(Clone, Copy)]
struct Target(Part, Placer);

impl Target {
    fn parse(text: &str) -> Option<Self> {
        let (part, placer) = text.split_once(' ').unwrap_or((text, Placer::default().name()));
        Some(Self(part.parse().ok()?, placer.parse().ok()?))
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self(part, placer) if placer == Placer::default() => write!(f, "{part}"),
            Self(part, placer) => write!(f, "{part} {}", placer.name()),
        }
    }
}

struct Row {
    parameters: String,
    target: Target,
    cells: String,
}

impl Row {
    fn line(&self) -> String {
        let Self { parameters, target, cells } = self;
        let label =
            if parameters.is_empty() { "defaults".into() } else { format!("`{parameters}`") };
        format!("| {label} | {target} | {cells} |\n")
    }
}

/// The cells of a row from LUT4 on.
fn measure(tools: &Tools, source: Source, target: Target, seeds: &[u32]) -> Result<String> {
    let reports = match synth_with(tools, source, target.0, target.1, seeds, None) {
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
    target: Target,
) -> Result<Row> {
    let configured = entry.configure(&catalogue::changes(parameters))?;
    let export = configured.export(&configured.module_name(), false)?;
    let seeds = if entry.phy().is_some() { &SEEDS[..1] } else { &SEEDS };
    let key = Sha256::digest(format!("{versions} {target} {seeds:?} {}", export.text));
    let stored = cache_dir().join("bench").join(format!("{key:x}"));
    let cells = fs::read_to_string(&stored).or_else(|_| {
        let cells = measure(tools, Source::new(&export.name, &export.text), target, seeds)?;
        fs::create_dir_all(cache_dir().join("bench")).and_then(|()| fs::write(&stored, &cells))?;
        anyhow::Ok(cells)
    });
    let cells = cells.with_context(|| format!("{} {parameters} on {target}", entry.name()))?;
    let row = Row { parameters: parameters.into(), target, cells };
    eprint!("{} {}", entry.name(), row.line());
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

/// The parameters and the targets at which `entry` is measured.
fn runs(entry: &Entry, pages: &[PathBuf]) -> Result<Vec<(String, Target)>> {
    if entry.phy().is_none() {
        let on_parts = |&parameters: &&str| {
            PARTS.map(|part| (parameters.into(), Target(part, Placer::default())))
        };
        return Ok(entry.benchmarks().iter().flat_map(on_parts).collect());
    }
    let mut runs = Vec::new();
    for page in pages {
        let text = fs::read_to_string(page)?;
        runs.extend(text.split("<!-- ").skip(1).filter_map(|rest| {
            let (target, quote) = rest.split_once(" -->")?.0.split_once(": ")?;
            let (name, parameters) = quote.split_once(' ').unwrap_or((quote, ""));
            (name == entry.name()).then_some((parameters.into(), Target::parse(target)?))
        }));
    }
    Ok(runs)
}

/// The page `text` with the table of `name`, if it has a place for one.
fn with_table(text: &str, name: &str, rows: &[Row]) -> Option<String> {
    let start = format!("<!-- size: {name} -->\n");
    let (before, rest) = text.split_once(&start)?;
    let (_, after) = rest.split_once(END)?;
    let rows: String = rows.iter().map(Row::line).collect();
    Some(format!("{before}{start}{HEADING}{rows}{END}{after}"))
}

/// The page `text` with the cells of `row`, if one of its lines quotes them.
fn with_quote(text: &str, name: &str, row: &Row) -> Option<String> {
    let start = format!("<!-- {}: {} -->", row.target, format!("{name} {}", row.parameters).trim());
    let (before, rest) = text.split_once(&start)?;
    let (_, after) = rest.split_once('\n')?;
    Some(format!("{before}{start} | {} |\n{after}", row.cells))
}

fn publish(entry: &Entry, rows: &[Row], pages: &[PathBuf]) -> Result<()> {
    let (name, mut has_table) = (entry.name(), entry.phy().is_some());
    for page in pages {
        let old = fs::read_to_string(page)?;
        let tabled = with_table(&old, name, rows);
        has_table |= tabled.is_some();
        let quote = |text: String, row| with_quote(&text, name, row).unwrap_or(text);
        let new = rows.iter().fold(tabled.unwrap_or_else(|| old.clone()), quote);
        if new != old {
            fs::write(page, new)?;
        }
    }
    ensure!(has_table, "no page in docs/ has `<!-- size: {name} -->` and `{END}`");
    Ok(())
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
    let pages = pages(&Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"))?;
    entries
        .par_iter()
        .with_max_len(1)
        .map(|entry| {
            let rows = runs(entry, &pages)?
                .into_par_iter()
                .with_max_len(1)
                .map(|(parameters, target)| row(&tools, &versions, entry, &parameters, target));
            Ok((entry, rows.collect::<Result<Vec<_>>>()?))
        })
        .collect::<Result<Vec<_>>>()?
        .iter()
        .try_for_each(|(entry, rows)| publish(entry, rows, &pages))
}
