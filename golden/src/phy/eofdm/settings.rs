//! The parameters of both directions.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::settings::{ParamError, settings};

/// The rate that puts 1738 of 2048 carriers in 95 % of 6 MHz (4.1.2).
const RATE: f64 = 6_717_440.0;

/// The transform's length over the guard's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Guard(pub(super) usize);

impl From<Guard> for String {
    fn from(guard: Guard) -> Self {
        format!("1/{}", guard.0)
    }
}

/// Reads `1/8`, `8` or `0.125`.
impl TryFrom<String> for Guard {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let number = text.replace(' ', "").trim_start_matches("1/").parse().unwrap_or(0.0);
        let is_meant = |&parts: &usize| [parts as f64, 1.0 / parts as f64].contains(&number);
        [4, 8, 16, 32].into_iter().find(is_meant).map(Self).ok_or("give 1/4, 1/8, 1/16 or 1/32")
    }
}

/// What a receiver gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Delivery {
    /// Ethernet frames.
    Ethernet,
    /// The data of each code word, with the flags of 2.2.10.
    Segments,
}

impl fmt::Display for Delivery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Ethernet { "ethernet" } else { "segments" })
    }
}

impl From<Delivery> for String {
    fn from(delivery: Delivery) -> Self {
        delivery.to_string()
    }
}

impl TryFrom<String> for Delivery {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.to_lowercase().as_str() {
            "ethernet" | "pcap" => Ok(Self::Ethernet),
            "segments" | "bytes" => Ok(Self::Segments),
            _ => Err("give ethernet or segments"),
        }
    }
}

settings! {
    /// The parameters of the downstream.
    pub struct DownSettings {
        /// Points of the transform: 256, 512, 1024 or 2048
        fft: usize = 2048,
        /// The guard interval: 1/4, 1/8, 1/16 or 1/32
        guard: Guard = Guard(8),
        /// The profile of the frames that tx sends, 0 to 6; rx learns it from the headers
        burst_profile: usize = 2,
        /// Profiles that frames take in turn, in place of burst-profile, such as 0,3x2,8x6
        mix: String = String::new(),
        /// Changes to profiles 1 to 6, such as 1:qpsk:7/8,6:64qam:3/4
        profiles: String = String::new(),
        /// Blocks of 60 carriers in a superframe: whole symbols, and at most 129
        superframe: usize = 120,
        /// Samples for each of the transform's: 1, 2 or 4
        oversample: usize = 1,
        /// The transform's samples a second, for file headers and frequencies in Hz
        fft_rate: f64 = RATE,
        /// Idle symbols before the first frame, which are made up to whole superframes
        lead_in: usize = 0,
        /// The two low-rate bits, 0 to 3
        low_rate: usize = 0,
        /// The profiles that the receiver decodes, such as 0,1,2; all if empty
        listen: String = String::new(),
        /// The receiver undoes an inverted spectrum: I and Q swapped
        invert: bool = false,
        /// The receiver removes any DC and I/Q imbalance that it finds
        iq_correction: bool = true,
        /// What the receiver gives: ethernet, or segments for each code word's data and flags
        payload: Delivery = Delivery::Ethernet,
    }
}

settings! {
    /// The parameters of the upstream.
    pub struct UpSettings {
        /// Points of the transform: 256, 512, 1024 or 2048
        fft: usize = 2048,
        /// The guard interval: 1/4, 1/8, 1/16 or 1/32
        guard: Guard = Guard(8),
        /// The profile of each grant, 0 to 6
        burst_profile: usize = 2,
        /// Blocks of 60 carriers in each grant, 2 to 255; 0 is whole symbols for a frame of 1518 bytes
        grant: usize = 0,
        /// Changes to profiles 1 to 6, such as 1:qpsk:7/8,6:64qam:3/4
        profiles: String = String::new(),
        /// Samples for each of the transform's: 1, 2 or 4
        oversample: usize = 1,
        /// The transform's samples a second, for file headers and frequencies in Hz
        fft_rate: f64 = RATE,
        /// Grants that stay silent before the first frame
        lead_in: usize = 0,
        /// The modem's dB below full power, 0 to 30
        attenuation: f64 = 0.0,
        /// The Hz by which the modem raises its carrier, within three spacings
        frequency_offset: f64 = 0.0,
        /// The samples by which the modem sends early, within the transform's length
        ranging_offset: f64 = 0.0,
        /// Not 0: tx uses only this user's grants of a schedule
        user: usize = 0,
        /// For ber: the dB by which every other burst is stronger, 0 to 30
        spread: f64 = 0.0,
        /// The receiver undoes an inverted spectrum: I and Q swapped
        invert: bool = false,
        /// The receiver removes any DC and I/Q imbalance that it finds
        iq_correction: bool = true,
        /// What the receiver gives: ethernet, or segments for each code word's data and flags
        payload: Delivery = Delivery::Ethernet,
    }
}

/// The profiles in a `text` such as `0,3x2`, each with its count.
pub(super) fn counted_profiles(
    name: &'static str,
    text: &str,
) -> Result<Vec<(usize, usize)>, ParamError> {
    let read = |item: &str| {
        let (count, profile) = item.split_once(['x', 'X', '*']).unwrap_or(("1", item));
        let count = count.parse().ok().filter(|&count| count > 0);
        profile.parse().ok().filter(|&profile| profile <= 6).zip(count)
    };
    let items = text.split([',', ' ']).filter(|item| !item.is_empty());
    let fix = "give profiles from 0 to 6 with commas, each maybe after a count, such as 0,3x2";
    items.map(read).collect::<Option<_>>().ok_or_else(|| ParamError::new(name, text, fix))
}
