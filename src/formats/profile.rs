//! Profiles: parameters in a TOML file.

use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use toml::{Table, Value};

use super::check_version;
use super::input::Input;

/// The format's version. A profile without a `version` key is version 1.
const VERSION: u32 = 1;
const MAX_BYTES: u64 = 1 << 20;

/// The parameters in the profile at `path`, as `-p` would give them.
pub(crate) fn read(path: &Path) -> Result<Vec<(String, String)>> {
    parse(&load(path)?).with_context(|| format!("cannot use the profile {}", path.display()))
}

/// As much of a file as [`table`] needs.
pub(super) fn load(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Input::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn parse(bytes: &[u8]) -> Result<Vec<(String, String)>> {
    pairs(table(bytes, VERSION)?)
}

/// TOML as people save it, less its `version`, which must be `ours`.
pub(super) fn table(bytes: &[u8], ours: u32) -> Result<Table> {
    ensure!(
        bytes.len() as u64 <= MAX_BYTES,
        "it is over 1 MiB; it should be lines such as mod = \"64qam\""
    );
    // This follows a byte-order mark, so UTF-16 from PowerShell is read too.
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    ensure!(!text.contains('\0'), "it is not text; save it as UTF-8");
    let mut table: Table = text.parse().or_else(|_| with_quotes(&text).parse())?;
    if let Some(version) = table.remove("version") {
        check_version(&version.to_string(), ours)?;
    }
    Ok(table)
}

/// The values in `table`, as `-p` would give them.
pub(super) fn pairs(table: Table) -> Result<Vec<(String, String)>> {
    let as_text = |(name, value): (String, Value)| match text_of(&value) {
        // TOML would forget its base and its leading zeros.
        Some(_) if value.is_integer() && name.replace('_', "-") == "preamble-pattern" => {
            bail!("{name} is a row of digits; put it in quotes")
        }
        Some(text) => Ok((name, text)),
        None => bail!("{name} is a table; put the parameters at the top level, with no [heading]"),
    };
    table.into_iter().map(as_text).collect()
}

/// `text` with quotes round the values that lack them, as in `mod = 64-QAM` or `rate = 3/4`.
fn with_quotes(text: &str) -> String {
    let quoted = |line: &str| {
        let line =
            line.replace(['\u{a0}', '\t'], " ").replace(['“', '”'], "\"").replace(['‘', '’'], "'");
        match line.split('#').next().and_then(|line| line.split_once('=')) {
            Some((name, value))
                if line.parse::<Table>().is_err() && !value.contains(['"', '\'', '[']) =>
            {
                format!("{name}= {}\n", Value::from(value.trim()))
            }
            _ => line + "\n",
        }
    };
    text.replace("\r\n", "\n").split(['\n', '\r']).map(quoted).collect()
}

fn text_of(value: &Value) -> Option<String> {
    match value {
        Value::Table(_) => None,
        Value::String(text) => Some(text.clone()),
        Value::Array(items) => {
            Some(items.iter().map(text_of).collect::<Option<Vec<_>>>()?.join(","))
        }
        other => Some(other.to_string()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn profiles_are_read_as_people_save_them() {
        let utf16: Vec<u8> = "\u{feff}mod = '64-QAM'\r\nsps = 2\r\n"
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        for bytes in [
            "version = 1\nmod = \"64-QAM\"\nsps = 2\n".as_bytes(),
            "\u{feff}mod = \"64-QAM\"\r\nsps = 2".as_bytes(),
            "version = \"1\"\nmod = \"64-QAM\"\nsps = 2\n".as_bytes(),
            "mod=64-QAM # the usual\rsps\u{a0}= 2\r".as_bytes(),
            "mod = “64-QAM”\nsps = \"2\"\n".as_bytes(),
            b"# caf\xe9\nmod = \"64-QAM\"\nsps = 2\n",
            &utf16,
        ] {
            assert_eq!(
                parse(bytes).unwrap(),
                [("mod".into(), "64-QAM".into()), ("sps".into(), "2".into())]
            );
        }
    }

    #[test]
    fn what_cannot_be_read_is_named() {
        for (text, cause) in [
            ("version = 2", "version is 2"),
            ("[dvb]\nsps = 2", "top level"),
            ("a = 1\na = 2", "line 2"),
            ("sps: 2", "line 1"),
        ] {
            let message = parse(text.as_bytes()).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
