//! A user's board: a TOML file, which may name its pins as a PCF or an LPF file does.

use std::collections::BTreeMap;
use std::path::Path;

use airphy_flow::Board;
use anyhow::{Context, Result, bail, ensure};
use toml::{Table, Value};

use super::profile::{load, table};

const VERSION: u32 = 1;
/// The keys that hold pins.
const PIN_KEYS: [&str; 4] = ["pin", "pins", "tx", "rx"];

/// The built-in board called `name`, or the one in that file.
pub(crate) fn find(name: &str) -> Result<Board> {
    let path = Path::new(name);
    let is_toml = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml"));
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
    let signals = match fields.remove("pin-file").or_else(|| fields.remove("pin_file")) {
        Some(Value::String(file)) => Some(Signals::read(&path.with_file_name("").join(file))?),
        Some(_) => bail!("pin-file must be the name of a .pcf or .lpf file"),
        None => None,
    };
    resolve(&mut fields, signals.as_ref())?;
    if let Some(part) = fields.remove("part") {
        ensure!(!fields.contains_key("parts"), "it has part and [parts]; keep only the first");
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

/// A pin file's signals.
#[derive(Default)]
struct Signals {
    file: String,
    pins: BTreeMap<String, String>,
    /// The I/O standard of those that name one.
    standards: BTreeMap<String, String>,
}

impl Signals {
    fn read(path: &Path) -> Result<Self> {
        let bytes = load(path)?;
        let signals = Self::parse(&encoding_rs::UTF_8.decode(&bytes).0);
        let file = path.display().to_string();
        ensure!(
            !signals.pins.is_empty(),
            "{file} has no line such as `set_io clk 35` or `LOCATE COMP \"clk\" SITE \"G2\";`"
        );
        Ok(Self { file, ..signals })
    }

    fn parse(text: &str) -> Self {
        let mut signals = Self::default();
        let code =
            text.split(['\n', '\r']).filter_map(|line| line.split('#').next()?.split("//").next());
        for statement in code.flat_map(|line| line.split(';')) {
            let statement = statement.replace(['"', '“', '”', '='], " ");
            let words: Vec<_> = statement.split_whitespace().collect();
            let after = |key: &str| {
                let place = words.iter().position(|word| word.eq_ignore_ascii_case(key))?;
                words.get(place + 1).map(|word| word.to_string())
            };
            match words.first().map(|word| word.to_lowercase()).as_deref() {
                Some("set_io") => {
                    let is_option = |place: usize| {
                        words[place].starts_with('-') || words[place - 1].starts_with("-pullup")
                    };
                    let mut plain = (1..words.len()).filter(|&place| !is_option(place));
                    let mut next = || plain.next().map(|place| words[place].to_owned());
                    signals.pins.extend(next().zip(next()));
                }
                Some("locate") => signals.pins.extend(after("comp").zip(after("site"))),
                Some("iobuf") => signals.standards.extend(after("port").zip(after("io_type"))),
                _ => {}
            }
        }
        signals
    }

    /// The pin of the signal `name`. A pin's own name will do too, if the file has that pin.
    fn pin(&self, name: &str) -> Result<String> {
        let mut pins = self.pins.iter();
        let found = self.pins.get_key_value(name).or_else(|| {
            pins.find(|(signal, pin)| {
                signal.eq_ignore_ascii_case(name) || pin.eq_ignore_ascii_case(name)
            })
        });
        let (signal, pin) = found.with_context(|| {
            let hint = airphy_sim::catalogue::hint(name, self.pins.keys().map(String::as_str));
            format!("{} has no signal {name:?}; {hint}", self.file)
        })?;
        if let Some(standard) = self.standards.get(signal).filter(|it| !it.ends_with("33")) {
            bail!(
                "{signal} is {standard} in {}, and airphy drives 3.3 V; use other pins",
                self.file
            );
        }
        Ok(pin.to_uppercase())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_pin_file_are_read() {
        let signals = Signals::parse(
            "set_io -nowarn CLK 35 # the oscillator\r\n#set_io old 1\rset_io -pullup yes btn[0] 10\n\
             set_io late 9 -pullup_resistor 10K\nset_frequency CLK 12\n\
             LOCATE COMP \"led[0]\" SITE \"b2\"; IOBUF PORT \"led[0]\" DRIVE=4 IO_TYPE=LVCMOS33;\n\
             locate comp \"ddr\" site \"N3\";\nIOBUF PORT \"ddr\" IO_TYPE = SSTL135_I;",
        );
        let pins =
            ["CLK", "clk", "btn[0]", "late", "led[0]", "B2"].map(|it| signals.pin(it).unwrap());
        assert_eq!(pins, ["35", "35", "10", "9", "B2", "B2"]);
        for (name, cause) in [("old", "no signal \"old\""), ("ddr", "ddr is SSTL135_I")] {
            assert!(signals.pin(name).unwrap_err().to_string().contains(cause), "{name}");
        }
    }
}
