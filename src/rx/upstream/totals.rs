//! What `rx` says of all the bursts together.

use airphy_golden::phy::qam_burst::Contents;
use airphy_sim::catalogue::value_text;
use serde_json::{Map, Value, json};

use super::sink::{Heard, Place};
use crate::formats::counted;
use crate::report::keys;

/// The parameters without which no burst is found, and those without which none is decoded.
const TO_FIND: &str = "sps invert rolloff preamble-pattern";
const TO_DECODE: &str = "mod differential preamble seed fec rs-t rs-k btc-block shortened convergence guard grant mini-slot slot";

#[derive(Default)]
pub(super) struct Totals {
    /// They are of Mode B, and so many of its control sections could not be read.
    is_framed: bool,
    failed_frames: u64,
    pub samples: u64,
    pub bursts: u64,
    /// Frames, or without frames code words.
    pub packets: u64,
    pub failed_packets: u64,
    pub failed_blocks: u64,
    pub corrected_bytes: u64,
    /// The sums of the bursts' levels, carrier offsets and MERs.
    sums: [f64; 3],
}

impl Totals {
    pub fn new(is_framed: bool) -> Self {
        Self { is_framed, ..Self::default() }
    }

    pub fn add(&mut self, heard: &Heard) {
        if let Place::Framed { frame: None, .. } = heard.place {
            self.failed_frames += 1;
            return;
        }
        self.bursts += 1;
        self.packets += heard.packets;
        self.failed_packets += heard.failed_packets;
        let more = [heard.level_dbfs, heard.carrier_offset_hz, heard.mer_db];
        self.sums.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
    }

    fn means(&self) -> Option<[f64; 3]> {
        (self.bursts > 0).then(|| self.sums.map(|sum| sum / self.bursts as f64))
    }

    pub fn keys(&self) -> Map<String, Value> {
        let [level, offset, mer] = [0, 1, 2].map(|which| self.means().map(|means| means[which]));
        let mut all = keys(json!({
            "samples": self.samples, "bursts": self.bursts, "packets": self.packets,
            "failed_packets": self.failed_packets, "failed_blocks": self.failed_blocks,
            "corrected_bytes": self.corrected_bytes, "mer_db": mer, "level_dbfs": level,
            "carrier_offset_hz": offset,
        }));
        all.extend(self.is_framed.then(|| ("failed_frames".into(), self.failed_frames.into())));
        all
    }

    pub fn summary(&self, contents: Contents) -> String {
        let result = match contents {
            Contents::Ethernet => format!(
                "{}; {} more failed their checks",
                counted(self.packets, "frame"),
                self.failed_packets
            ),
            Contents::Bytes => counted(self.packets + self.failed_packets, "block"),
        };
        let mut text = format!(
            "{} with {} became {result}, and {} could not be corrected",
            counted(self.samples, "sample"),
            counted(self.bursts, "burst"),
            counted(self.failed_blocks, "code word"),
        );
        if self.failed_frames > 0 {
            text +=
                &format!("; {} could not be read", counted(self.failed_frames, "control section"));
        }
        if let Some([level, offset, mer]) = self.means() {
            let kilohertz = offset / 1e3;
            text +=
                &format!("\nLevel {level:.1} dBFS, MER {mer:.1} dB, carrier {kilohertz:+.1} kHz");
        }
        text
    }

    /// If nothing was decoded with these `values`: why, and what to try.
    pub fn failure(&self, values: &Map<String, Value>) -> Option<String> {
        let tried = |names: &str| -> String {
            let shown = |name| Some(format!(" {name}={}", value_text(values.get(name)?)));
            names.split(' ').filter_map(shown).collect()
        };
        (self.packets == 0).then(|| match self.bursts {
            0 if self.is_framed => format!(
                "no frame's control section could be read, with{}. Likely cause: those or the sample \
                 format are not the signal's, I and Q are swapped (-p invert=true), there is too much \
                 noise, or its carrier is over 2 % of the symbol rate off",
                tried(TO_FIND)
            ),
            bursts if self.is_framed => format!(
                "it has {}, but no Ethernet frame whose checks pass, with{}. Likely cause: there is too \
                 much noise for its modulation, or the groups that hold the data are not listened to",
                counted(bursts, "burst"),
                tried("listen lanes")
            ),
            0 => format!(
                "no whole burst was found, with{}. Likely cause: those or the sample format are not \
                 the signal's, I and Q are swapped (-p invert=true), its preamble is under 32 symbols, \
                 its grants are shorter, or its carrier is over 2 % of the symbol rate off",
                tried(TO_FIND)
            ),
            bursts => format!(
                "it has {}, but no data whose checks pass, with{}. Set those as they were sent, and \
                 --schedule if tx had one; or else there is too much noise, or the bursts hold \
                 bytes for a .bin file",
                counted(bursts, "burst"),
                tried(TO_DECODE)
            ),
        })
    }
}
