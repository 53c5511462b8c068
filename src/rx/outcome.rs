//! What `rx` says of a run.

use airphy_sim::catalogue::{Configured, value_text};
use airphy_sim::design::Receiver;
use airphy_sim::reception::Reception;
use serde_json::{Map, Value, json};

use crate::formats::counted;
use crate::report::keys;

/// The parameters that must be those of the signal.
const MUST_MATCH: [&str; 5] = ["annex", "mod", "rate", "rolloff", "sps"];

pub(super) struct Outcome<'a> {
    pub configured: &'a Configured,
    pub receiver: &'a dyn Receiver,
    pub reception: Reception<'a>,
    pub samples: u64,
    /// A transport stream has the first, and Ethernet the second.
    pub null_packets: Option<u64>,
    pub failed_blocks: Option<u64>,
    /// J.83 Annex B's, once a frame has been found.
    pub control_word: Option<u64>,
}

impl Outcome<'_> {
    fn good(&self) -> u64 {
        self.reception.packets - self.reception.failed_packets
    }

    /// How often the stage that fell out of lock most often did so. A failed packet is no loss.
    fn losses(&self) -> u64 {
        self.reception.locks.iter().rev().skip(1).map(|lock| lock.losses).max().unwrap_or(0)
    }

    pub fn keys(&self) -> Map<String, Value> {
        let reception = &self.reception;
        let locked = reception.locks.iter().map(|lock| (lock.stage.port.into(), lock.ever.into()));
        let mut report = keys(json!({
            "samples": self.samples,
            "packets": if self.null_packets.is_some() { reception.packets } else { self.good() },
            "failed_packets": reception.failed_packets,
            "mer_db": reception.mer_db(),
            "locked": locked.collect::<Map<_, _>>(),
            "lock_losses": self.losses(),
        }));
        report.extend(keys(match self.null_packets {
            Some(nulls) => {
                json!({"null_packets": nulls, "corrected_bytes": reception.corrected_bytes})
            }
            None => json!({"failed_blocks": self.failed_blocks}),
        }));
        report.extend(self.control_word.map(|word| ("control_word".into(), word.into())));
        report
    }

    pub fn summary(&self) -> String {
        let Reception { packets, failed_packets, corrected_bytes, .. } = self.reception;
        let result = match self.null_packets {
            Some(nulls) => format!(
                "{} ({nulls} null, {failed_packets} failed), with {} corrected",
                counted(packets, "packet"),
                counted(corrected_bytes, "byte"),
            ),
            None => format!(
                "{}; {failed_packets} more failed their checks, and {} could not be corrected",
                counted(self.good(), "frame"),
                counted(self.failed_blocks.unwrap_or(0), "packet"),
            ),
        };
        let mut text = format!("{} became {result}", counted(self.samples, "sample"));
        text.extend(self.reception.mer_db().map(|mer| format!("\nMER {mer:.1} dB")));
        text.extend(self.control_word.map(|word| format!("\nThe signal has control word {word}")));
        if self.losses() > 0 {
            text +=
                &format!("\nLock was lost {}, and data with it", counted(self.losses(), "time"));
        }
        text
    }

    /// If nothing was decoded: why, and what to try.
    pub fn failure(&self) -> Option<String> {
        if self.good() > 0 {
            return None;
        }
        let lead_in = self.receiver.lead_in();
        let more = format!("record for longer, or transmit with -p lead-in={lead_in}");
        let Some(stage) = self.reception.unlocked() else {
            return Some(format!(
                "every stage locked, but no Ethernet frame came whole. If the signal carries a \
                 transport stream, name a .ts file; if its frames came before the lock, {more}"
            ));
        };
        let value =
            |name| Some(format!(" {name}={}", value_text(self.configured.values.get(name)?)));
        let tried: String = MUST_MATCH.into_iter().filter_map(value).collect();
        let symbols = (self.samples as f64 / self.receiver.sps()).round();
        let needed = lead_in as f64 * self.receiver.symbols_per_packet();
        let short = format!(
            "The signal has only {symbols} symbols, which may be too few: {more}. Otherwise,"
        );
        let lead = if symbols < needed { &*short } else { "Likely cause:" };
        Some(format!("{} did not lock, with{tried}. {lead} {}", stage.name, stage.advice))
    }
}
