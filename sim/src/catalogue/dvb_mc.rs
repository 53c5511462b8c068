//! The DVB-MC transmitter.

use std::collections::VecDeque;

use airphy_golden::framing::ts::{NULL_PACKET, PACKET_BYTES, Packet, PacketFinder, SYNC};
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx, FLUSH_PACKETS, MODES, ROLLOFF};
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::{Tap, dvb_mc};
use airphy_hdl::stream::Core;
use rand::Rng;

use super::{Changes, Error, Listed, parameters};
use crate::design::{Beat, Design, Model, Random, Transmitter};
use crate::measure::{self, Constellation, Template};

#[derive(Clone)]
pub(super) struct Tx {
    settings: DvbMcSettings,
    phy: DvbMc,
    tap: Option<Tap>,
}

impl Listed for Tx {
    const NAME: &'static str = "dvb-mc-tx";
    const SUMMARY: &'static str =
        "DVB-MC (EN 300 749) transmitter: transport stream to I/Q samples";
    const VARIANTS: &'static [&'static str] =
        &["mod=16qam", "mod=32qam", "mod=64qam sps=2 span=24", "mod=32qam sps=5 span=26"];
    type Settings = DvbMcSettings;

    fn new(settings: &DvbMcSettings) -> Result<Self, ParamError> {
        Ok(Self { settings: settings.clone(), phy: DvbMc::new(settings)?, tap: None })
    }

    /// Without `mod` it tries each, and without `sps` it may divide the file's rate by `symbol-rate`.
    fn measurement(
        changes: &Changes,
        sample_rate: Option<f64>,
    ) -> Result<measure::Settings, Error> {
        let settings: DvbMcSettings = parameters::read(Self::NAME, changes)?;
        let given = |name| parameters::sets(changes, name);
        let rate = sample_rate.filter(|_| given("symbol-rate") && !given("sps"));
        let sps = rate.map_or(settings.sps, |rate| rate / settings.symbol_rate);
        let modulations = MODES
            .iter()
            .map(|(modulation, _)| *modulation)
            .filter(|&modulation| !given("mod") || modulation == settings.modulation);
        let candidates = modulations
            .map(|modulation| Constellation::new(&modulation.to_string(), modulation.points()));
        Ok(measure::Settings::new(
            sps,
            ROLLOFF,
            Template::DVB_MC,
            candidates.collect::<Result<_, _>>()?,
        ))
    }
}

impl Tx {
    fn chain(&self, waiting: Option<VecDeque<Packet>>) -> Box<dyn Model> {
        let sender = Sender { tx: DvbMcTx::new(&self.phy), tap: self.tap };
        Box::new(TxModel { finder: PacketFinder::default(), sender, waiting, lingered: 0 })
    }
}

impl Design for Tx {
    fn circuit(&self) -> Box<dyn Core> {
        let whole = dvb_mc::transmitter(&self.phy);
        Box::new(match self.tap {
            Some(tap) => whole.up_to(tap.name()).expect("DVB-MC has every stage"),
            None => whole,
        })
    }

    fn model(&self) -> Box<dyn Model> {
        self.chain(None)
    }

    fn checker(&self) -> Box<dyn Model> {
        self.chain(Some(VecDeque::new()))
    }

    fn setting(&self, _: &str) -> u64 {
        self.phy.mode() as u64
    }

    /// Good packets, junk that outlasts those waiting, a false start, and good packets again.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut bytes = Vec::new();
        for (packets, junk) in [(14, 6000), (2, 1), (4, 0)] {
            for _ in 0..packets {
                bytes.push(SYNC);
                bytes.extend(
                    (1..PACKET_BYTES)
                        .map(|_| if random.gen_bool(0.05) { SYNC } else { random.r#gen() }),
                );
            }
            // The end of the junk has no sync byte, so that the packets after it are found.
            bytes.extend(
                (0..junk).map(|at| if junk - at > 3 * PACKET_BYTES { random.r#gen() } else { 0 }),
            );
        }
        bytes.into_iter().map(Beat::from).collect()
    }

    fn latency(&self) -> u64 {
        dvb_mc::transmitter_latency(&self.phy)
    }

    fn beats_out(&self, beats_in: u64) -> Option<u64> {
        let packets = beats_in / PACKET_BYTES as u64;
        let coded = packets * self.phy.code().n() as u64;
        let symbols = coded * 8 / self.settings.modulation.bits() as u64;
        Some(match self.tap {
            Some(Tap::Randomizer) => packets * PACKET_BYTES as u64,
            Some(Tap::Symbols) => symbols,
            Some(_) => coded,
            None => symbols * self.sps() as u64,
        })
    }

    fn port_notes(&self) -> Vec<String> {
        vec![
            "s_axis takes 188-byte packets, and finds their sync bytes itself".into(),
            format!(
                "m_axis gives {} samples a symbol, without end: {{Q, I}}, 16 bits each, signed",
                self.sps()
            ),
            "modulation is 0 for 16-QAM, 1 for 32-QAM, 2 or 3 for 64-QAM; -p mod does not set it"
                .into(),
            "ts_locked is high while the input is a transport stream".into(),
            "ts_packet and null_packet pulse when an input packet or a filler starts out".into(),
        ]
    }

    fn transmitter(&self) -> Option<&dyn Transmitter> {
        Some(self)
    }
}

impl Transmitter for Tx {
    fn tapped(&self, tap: Tap) -> Box<dyn Design> {
        Box::new(Self { tap: Some(tap), ..self.clone() })
    }

    fn padding(&self) -> (usize, usize) {
        (self.settings.lead_in, FLUSH_PACKETS)
    }

    fn sps(&self) -> usize {
        self.phy.pulse().phases().len()
    }

    fn symbol_rate(&self) -> f64 {
        self.settings.symbol_rate
    }
}

struct Sender {
    tx: DvbMcTx,
    tap: Option<Tap>,
}

impl Sender {
    fn send(&mut self, packet: &Packet, out: &mut Vec<Beat>) {
        let stages = self.tx.push(packet);
        let word = |data: u32| Beat { data: data.into(), ..Beat::default() };
        let bytes = match self.tap {
            None => {
                return out.extend(
                    stages
                        .samples
                        .iter()
                        .map(|s| word(u32::from(s.im as u16) << 16 | u32::from(s.re as u16))),
                );
            }
            Some(Tap::Symbols) => {
                return out.extend(
                    stages
                        .symbols
                        .iter()
                        .map(|s| word(u32::from(s.im as u8) << 8 | u32::from(s.re as u8))),
                );
            }
            Some(Tap::Randomizer) => stages.randomized,
            Some(Tap::Rs) => stages.coded,
            Some(_) => stages.interleaved,
        };
        out.extend(
            bytes
                .iter()
                .zip(1..)
                .map(|(&byte, count)| Beat { last: count == bytes.len(), ..byte.into() }),
        );
    }
}

/// The clocks for which the circuit may overlook a packet that has just been confirmed: its
/// input register, the idle clock between packets, and the three registers up to `null_packet`.
const DECISION_CLOCKS: u32 = 5;

/// Beside a circuit, where null packets fall depends on when the input came. The model then keeps
/// its packets `waiting` until the circuit says which kind it starts, and checks that choice.
struct TxModel {
    finder: PacketFinder,
    sender: Sender,
    waiting: Option<VecDeque<Packet>>,
    /// For how many clocks some packet has been waiting.
    lingered: u32,
}

impl Model for TxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.finder.push(beat.data as u8, |packet| match &mut self.waiting {
            Some(waiting) => waiting.push_back(*packet),
            None => self.sender.send(packet, out),
        });
    }

    fn watch(
        &mut self,
        status: &[u64],
        out: &mut Vec<Beat>,
    ) -> Result<(), (&'static str, &'static str)> {
        let (Some(waiting), &[_locked, ts_packet, null_packet]) = (&mut self.waiting, status)
        else {
            return Err(("ts_packet", "the status ports have changed"));
        };
        self.lingered = if waiting.is_empty() { 0 } else { self.lingered.saturating_add(1) };
        if ts_packet != 0 {
            self.sender.send(
                &waiting.pop_front().ok_or(("ts_packet", "the model has no packet waiting"))?,
                out,
            );
        } else if null_packet != 0 && self.lingered > DECISION_CLOCKS {
            return Err(("null_packet", "the model has a packet waiting"));
        } else if null_packet != 0 {
            self.sender.send(&NULL_PACKET, out);
        }
        Ok(())
    }

    fn is_holding(&self) -> bool {
        self.waiting.as_ref().is_some_and(|waiting| !waiting.is_empty())
    }
}
