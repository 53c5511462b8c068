//! nextpnr's placers.

use std::str::FromStr;

use serde::Serialize;

use crate::Error;

/// How nextpnr places a design.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Placer {
    /// Its default. With many multipliers it may leave one far from its registers.
    #[default]
    Heap,
    /// The electrostatic one, which spreads the logic along with the multipliers. For ECP5 only.
    Static,
}

impl Placer {
    const ALL: [Self; 2] = [Self::Heap, Self::Static];

    /// Its name, for nextpnr as for us.
    pub fn name(self) -> &'static str {
        match self {
            Self::Heap => "heap",
            Self::Static => "static",
        }
    }
}

impl FromStr for Placer {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let choices = Self::ALL.map(|it| it.name().to_owned()).into();
            Error::Unknown { kind: "placer", name: name.to_owned(), choices }
        })
    }
}
