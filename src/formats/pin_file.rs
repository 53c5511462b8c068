//! The names and voltages of pins, from a maker's PCF or LPF file.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use airphy_sim::catalogue::hint;
use anyhow::{Context, Result, bail, ensure};

use super::profile::load;

#[derive(Default)]
pub(super) struct Signals {
    file: String,
    pins: BTreeMap<String, BTreeSet<String>>,
    /// The I/O standard of the signals that name one, and of all others.
    standards: BTreeMap<String, String>,
    usual_standard: Option<String>,
    /// A bank's voltage, if one is not 3.3.
    low_bank: Option<String>,
}

/// `text` without its comments.
fn code(mut text: &str) -> String {
    let mut code = String::new();
    loop {
        let starts =
            ["#", "//", "/*"].into_iter().filter_map(|mark| Some((text.find(mark)?, mark)));
        let Some((start, mark)) = starts.min() else { return code + text };
        code += &text[..start];
        code.push('\n');
        text =
            text[start..].split_once(if mark == "/*" { "*/" } else { "\n" }).map_or("", |it| it.1);
    }
}

impl Signals {
    pub fn read(path: &Path) -> Result<Self> {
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
        let text = code(&text.replace('\r', "\n")).replace(['"', '“', '”', '='], " ");
        let mut signals = Self::default();
        // A PCF's statement ends with its line, and an LPF's with a semicolon.
        for line in text.lines() {
            signals.read_pcf(&Vec::from_iter(line.split_whitespace()));
        }
        for statement in text.split(';') {
            signals.read_lpf(&Vec::from_iter(statement.split_whitespace()));
        }
        signals
    }

    fn locate(&mut self, found: Option<(&str, &str)>) {
        if let Some((signal, pin)) = found {
            self.pins.entry(signal.into()).or_default().insert(pin.to_uppercase());
        }
    }

    fn read_pcf(&mut self, words: &[&str]) {
        if words.first().is_some_and(|word| word.eq_ignore_ascii_case("set_io")) {
            let is_plain =
                |pair: &&[&str]| !pair[1].starts_with('-') && !pair[0].starts_with("-pullup");
            let mut plain = words.windows(2).filter(is_plain).map(|pair| pair[1]);
            self.locate(plain.next().zip(plain.next()));
        }
    }

    fn read_lpf(&mut self, words: &[&str]) {
        let after =
            |key: &str| words.windows(2).find(|it| it[0].eq_ignore_ascii_case(key)).map(|it| it[1]);
        self.locate(after("comp").zip(after("site")));
        match (after("port"), after("io_type")) {
            (Some(signal), Some(standard)) => {
                _ = self.standards.insert(signal.into(), standard.into())
            }
            (None, Some(standard)) => self.usual_standard = Some(standard.into()),
            _ => {}
        }
        if let Some(volts) = after("vccio").filter(|volts| !volts.starts_with("3.3")) {
            self.low_bank = Some(volts.into());
        }
    }

    /// The pin of the signal `name`. A pin's own name will do too, if the file has that pin.
    pub fn pin(&self, name: &str) -> Result<String> {
        let (file, upper) = (&self.file, name.to_uppercase());
        let is_named = |(signal, pins): &(&String, &BTreeSet<_>)| {
            signal.eq_ignore_ascii_case(name) || pins.contains(&upper)
        };
        let found = self.pins.get_key_value(name).or_else(|| self.pins.iter().find(is_named));
        let (signal, pins) = found.with_context(|| {
            let choices = self.pins.keys().map(String::as_str);
            format!("{file} has no signal {name:?}; {}", hint(name, choices))
        })?;
        match (self.standards.get(signal).or(self.usual_standard.as_ref()), &self.low_bank) {
            (Some(standard), _) if !standard.ends_with("33") => {
                bail!("{signal} is {standard} in {file}, and airphy drives 3.3 V; use other pins")
            }
            (None, Some(volts)) => bail!(
                "{file} has a bank of {volts} V, and airphy drives 3.3 V; if {signal} is in \
                 another bank, give it IO_TYPE=LVCMOS33 there"
            ),
            _ => {}
        }
        let all = Vec::from_iter(pins.iter().cloned()).join(" and ");
        ensure!(pins.len() == 1, "{file} puts {signal} on {all}; keep one");
        Ok(all)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PCF: &str = "set_io -nowarn CLK 35 # the oscillator\r\n#set_io old 1\rset_io -pullup yes btn[0] 10\n\
        set_io late 9 -pullup_resistor 10K\nset_frequency CLK 12\n";
    const LPF: &str = "LOCATE COMP \"led\"\n SITE \"b2\"; // the first\n/*\nLOCATE COMP \"led\" SITE \"A2\";\n*/\n";

    #[test]
    fn both_kinds_of_pin_file_are_read() {
        let pins = ["CLK", "clk", "btn[0]", "late"].map(|it| Signals::parse(PCF).pin(it).unwrap());
        assert_eq!(pins, ["35", "35", "10", "9"]);
        assert!(Signals::parse(PCF).pin("old").is_err());
        assert_eq!(["led", "b2"].map(|it| Signals::parse(LPF).pin(it).unwrap()), ["B2"; 2]);
    }

    #[test]
    fn a_pin_in_doubt_or_of_another_voltage_is_refused() {
        let with = |more: &str| Signals::parse(&[LPF, more].concat()).pin("led");
        for (more, cause) in [
            ("iobuf port \"led\" DRIVE=4 IO_TYPE = SSTL135_I;", "led is SSTL135_I"),
            ("IOBUF ALLPORTS IO_TYPE=LVCMOS18 ;", "led is LVCMOS18"),
            ("BANK 0 VCCIO 1.8 V;", "a bank of 1.8 V"),
            ("LOCATE COMP \"led\" SITE \"A2\";", "on A2 and B2"),
        ] {
            assert!(with(more).unwrap_err().to_string().contains(cause), "{more}");
        }
        assert!(with("BANK 0 VCCIO 1.8 V; IOBUF PORT \"led\" IO_TYPE=LVCMOS33;").is_ok());
    }
}
