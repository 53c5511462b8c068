//! A user's board: a TOML file, which may name its pins as a PCF or an LPF file does.

use std::path::Path;

use airphy_flow::{Board, Part};
use airphy_sim::catalogue::hint;
use anyhow::{Context, Result, bail, ensure};
use toml::{Table, Value};

use super::extension;
use super::pin_file::Signals;
use super::profile::{load, table};

const VERSION: u32 = 1;
/// The keys that hold pins.
const PIN_KEYS: [&str; 4] = ["pin", "pins", "tx", "rx"];

/// Those of the top level.
const KEYS: [&str; 11] = [
    "version", "name", "part", "package", "loader", "pin-file", "clock", "uart", "leds", "button",
    "headers",
];

/// A built-in board's file, which users may copy, has several `parts`.
fn is_known(key: &str) -> bool {
    key == "parts" || KEYS.contains(&&*key.replace('_', "-"))
}

/// The built-in board called `name`, or the one in that file.
pub(crate) fn find(name: &str) -> Result<Board> {
    let path = Path::new(name);
    let is_toml = extension(path) == "toml";
    ensure!(
        !["pcf", "lpf"].contains(&&*extension(path)),
        "{name} is a pin file; give the board's TOML file, which names it as its pin-file"
    );
    match name.parse() {
        Ok(board) => Ok(board),
        Err(unknown) if !is_toml && !path.is_file() => {
            bail!("{unknown}, or give a board's TOML file")
        }
        Err(_) => {
            let bytes = load(path)?;
            parse(&bytes, path).with_context(|| format!("cannot use the board in {name}"))
        }
    }
}

fn parse(bytes: &[u8], path: &Path) -> Result<Board> {
    let mut fields = table(bytes, VERSION)?;
    if let Some(key) = fields.keys().find(|key| !is_known(key)) {
        bail!("it has no key {key:?}; {}", hint(key, KEYS));
    }
    let signals = match fields.remove("pin-file").or_else(|| fields.remove("pin_file")) {
        Some(Value::String(file)) => Some(Signals::read(&path.with_file_name("").join(file))?),
        Some(_) => bail!("pin-file must be the name of a .pcf or .lpf file"),
        None => None,
    };
    resolve(&mut fields, signals.as_ref())?;
    if let Some(part) = fields.remove("part") {
        ensure!(!fields.contains_key("parts"), "it has part and [parts]; keep only the first");
        part.as_str().unwrap_or_default().parse::<Part>()?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let plain = stem.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "-");
        let name = match fields.remove("name") {
            Some(Value::String(name)) => name,
            _ => plain.trim_start_matches(['.', '_', '-']).into(),
        };
        fields.insert("parts".into(), Table::from_iter([(name, part)]).into());
    }
    ensure!(fields.contains_key("parts"), "it has no part; add a line such as part = \"ecp5-25k\"");
    fields.insert("version".into(), VERSION.into());
    Ok(Board::from_table(fields)?)
}

/// Turns each pin, be it a number or a signal's name, into the pin's name on the package.
fn resolve(fields: &mut Table, signals: Option<&Signals>) -> Result<()> {
    for (key, value) in fields.iter_mut() {
        let values = match value {
            Value::Array(values) => values.as_mut_slice(),
            value => std::slice::from_mut(value),
        };
        for value in values {
            let name = match value {
                Value::Table(inner) => {
                    resolve(inner, signals)?;
                    continue;
                }
                Value::String(level) if key == "active" => {
                    *level = level.trim().to_lowercase();
                    continue;
                }
                Value::String(text) if key == "mhz" => {
                    let number = text.to_lowercase().trim_end_matches("mhz").trim().parse::<f64>();
                    *value = number.ok().context("mhz must be a number, such as 25")?.into();
                    continue;
                }
                Value::String(name) => name.trim().to_owned(),
                _ => value.to_string(),
            };
            if PIN_KEYS.contains(&key.as_str()) {
                *value = signals.map_or(Ok(name.to_uppercase()), |it| it.pin(&name))?.into();
            }
        }
    }
    Ok(())
}
