//! The FPGAs that the flow targets.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// An FPGA. The ECP5 parts are LFE5U at speed grade 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "&str", try_from = "String")]
#[non_exhaustive]
pub enum Part {
    /// `ecp5-12k`
    Ecp5_12k,
    /// `ecp5-25k`
    Ecp5_25k,
    /// `ecp5-45k`
    Ecp5_45k,
    /// `ecp5-85k`
    Ecp5_85k,
    /// `ice40-hx8k`
    Ice40Hx8k,
    /// `ice40-up5k`
    Ice40Up5k,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Ecp5,
    Ice40,
}

impl Part {
    /// Every part.
    pub const ALL: &[Self] = &[
        Self::Ecp5_12k,
        Self::Ecp5_25k,
        Self::Ecp5_45k,
        Self::Ecp5_85k,
        Self::Ice40Hx8k,
        Self::Ice40Up5k,
    ];

    /// The name that users type.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ecp5_12k => "ecp5-12k",
            Self::Ecp5_25k => "ecp5-25k",
            Self::Ecp5_45k => "ecp5-45k",
            Self::Ecp5_85k => "ecp5-85k",
            Self::Ice40Hx8k => "ice40-hx8k",
            Self::Ice40Up5k => "ice40-up5k",
        }
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::Ice40Hx8k | Self::Ice40Up5k => Family::Ice40,
            _ => Family::Ecp5,
        }
    }

    /// The package that cores are measured in, and its number of I/O pins.
    pub(crate) fn package(self) -> (&'static str, usize) {
        match self {
            Self::Ecp5_12k | Self::Ecp5_25k => ("CABGA381", 197),
            Self::Ecp5_45k => ("CABGA381", 203),
            Self::Ecp5_85k => ("CABGA381", 205),
            Self::Ice40Hx8k => ("ct256", 206),
            Self::Ice40Up5k => ("sg48", 39),
        }
    }

    /// The Yosys commands that map the module `top` to it.
    pub(crate) fn yosys_script(self, top: &str) -> String {
        let synth = match self {
            Self::Ice40Hx8k => "synth_ice40",
            Self::Ice40Up5k => "synth_ice40 -dsp",
            _ => return format!("synth_ecp5 -top {top}"),
        };
        let commands = include_str!("ice40.ys").lines().filter(|line| !line.starts_with('#'));
        Vec::from_iter(commands).join("; ").replace("@synth@", synth).replace("@top@", top)
    }

    pub(crate) fn nextpnr_flags(self) -> &'static [&'static str] {
        match self {
            Self::Ecp5_12k => &["--12k", "--speed", "6"],
            Self::Ecp5_25k => &["--25k", "--speed", "6"],
            Self::Ecp5_45k => &["--45k", "--speed", "6"],
            Self::Ecp5_85k => &["--85k", "--speed", "6"],
            Self::Ice40Hx8k => &["--hx8k"],
            Self::Ice40Up5k => &["--up5k"],
        }
    }
}

/// Whether two names are the same, but for case and punctuation.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    let letters = |name: &str| name.replace(['-', '_', ' '], "").to_ascii_lowercase();
    letters(a.trim()) == letters(b.trim())
}

impl FromStr for Part {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|part| same_name(part.name(), name)).ok_or_else(|| {
            let choices = Self::ALL.iter().map(Self::to_string).collect();
            Error::Unknown { kind: "part", name: name.to_owned(), choices }
        })
    }
}

impl TryFrom<String> for Part {
    type Error = Error;

    fn try_from(name: String) -> Result<Self, Error> {
        name.parse()
    }
}

impl From<Part> for &str {
    fn from(part: Part) -> Self {
        part.name()
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_parse_as_people_type_them() {
        for &part in Part::ALL {
            assert_eq!(part.name().parse::<Part>().unwrap(), part);
        }
        assert_eq!("iCE40_UP5K".parse::<Part>().unwrap(), Part::Ice40Up5k);
    }

    #[test]
    fn an_unknown_name_lists_the_parts() {
        assert_eq!(
            "xc7".parse::<Part>().unwrap_err().to_string(),
            "unknown part \"xc7\"; choose one of: \
             ecp5-12k, ecp5-25k, ecp5-45k, ecp5-85k, ice40-hx8k, ice40-up5k"
        );
    }
}
