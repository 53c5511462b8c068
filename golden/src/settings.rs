//! Parameters as users give them, before they are validated.
//!
//! A settings struct's serde form is the `-p` flags, the profile file and the exported header.

use std::fmt::Display;
use std::ops::RangeInclusive;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A parameter that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{name}={value}: {fix}")]
#[non_exhaustive]
pub struct ParamError {
    /// The parameter, as `-p` spells it.
    pub name: &'static str,
    /// The value given.
    pub value: String,
    /// What is allowed.
    pub fix: String,
}

impl ParamError {
    #[doc(hidden)]
    pub fn new(name: &'static str, value: impl Display, fix: impl Into<String>) -> Self {
        Self { name, value: value.to_string(), fix: fix.into() }
    }
}

/// `value`, if it is in `range`.
pub(crate) fn in_range<T: PartialOrd + Display>(
    name: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, ParamError> {
    match range.contains(&value) {
        true => Ok(value),
        false => {
            Err(ParamError::new(name, value, format!("give {} to {}", range.start(), range.end())))
        }
    }
}

/// The parameters of one design. Start from `default()` and change the fields that differ.
pub trait Settings: Default + Serialize + DeserializeOwned {
    /// The description of each parameter, in the order in which they serialise.
    const HELP: &'static [&'static str];
}

/// Declares a [`Settings`] struct from fields with a description and a default.
macro_rules! settings {
    ($(#[$meta:meta])* pub struct $name:ident {
        $($(#[doc = $help:literal])+ $(#[serde($($serde:tt)*)])? $field:ident: $type:ty = $default:expr,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
        #[non_exhaustive]
        pub struct $name {
            $($(#[doc = $help])+ $(#[serde($($serde)*)])? pub $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl $crate::settings::Settings for $name {
            const HELP: &'static [&'static str] = &[$(concat!($($help),+)),*];
        }
    };
}
pub(crate) use settings;

/// Declares a parameter that is one of a few words. Each has its spellings, the usual one first.
macro_rules! words {
    ($(#[$meta:meta])* pub enum $name:ident, $fix:literal {
        $($(#[$doc:meta])* $variant:ident = $usual:literal $(| $other:literal)*,)*
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        #[serde(try_from = "String", into = "String")]
        pub enum $name {
            $($(#[$doc])* $variant,)*
        }

        impl $name {
            /// All, in the order of their discriminants.
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $usual,)* })
            }
        }

        impl From<$name> for String {
            fn from(word: $name) -> Self {
                word.to_string()
            }
        }

        impl TryFrom<String> for $name {
            type Error = &'static str;
            fn try_from(text: String) -> Result<Self, Self::Error> {
                match text.to_lowercase().replace(['_', '+', ' '], "-").as_str() {
                    $($usual $(| $other)* => Ok(Self::$variant),)*
                    _ => Err($fix),
                }
            }
        }
    };
}
pub(crate) use words;

/// A number that is shown in hexadecimal, and read in hexadecimal with `0x` or in decimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Hex(pub u32);

impl Display for Hex {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:#x}", self.0)
    }
}

impl From<Hex> for String {
    fn from(hex: Hex) -> Self {
        hex.to_string()
    }
}

impl TryFrom<String> for Hex {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = match text.to_lowercase().strip_prefix("0x") {
            Some(digits) => u32::from_str_radix(digits, 16),
            None => text.parse(),
        };
        number.map(Self).map_err(|_| "give a number such as 0x11d or 285")
    }
}
