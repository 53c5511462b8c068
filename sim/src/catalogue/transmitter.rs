//! What the transmitters of an endless stream of packets have in common.

use std::collections::VecDeque;

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::ethernet::{Layer, filler};
use airphy_golden::framing::ts::{PACKET_BYTES, Packet, PacketFinder, SYNC};
use airphy_golden::phy::dvb_mc::Stages;
use airphy_hdl::phy::Tap;
use airphy_hdl::stream::{Chain, Core, Layout, Skid};
use rand::Rng;

use super::ethernet::Framed;
use super::{Changes, Error, parameters};
use crate::design::{Beat, Design, Model, Random, Transmitter};
use crate::measure::Constellation;
use crate::reception::sample_beat;

/// A packet with its parity.
pub(super) const CODEWORD_BYTES: u64 = 204;

/// The packets before the junk in the regression's input.
const FIRST_PACKETS: usize = 14;

/// A transmitter's model, a packet at a time.
pub(super) type Encode = Box<dyn FnMut(&Packet) -> Stages>;

/// Such a PHY. The defaults are for DVB's outer code.
pub(super) trait Continuous: Clone + Send + Sync + 'static {
    /// The bytes of its taps come in packets, with `tlast`.
    const TAPS_PACKETS: bool = true;

    fn flush_packets(&self) -> usize;
    /// What its setting ports mean.
    fn setting_notes(&self) -> Vec<String>;
    fn circuit(&self) -> Chain;
    fn latency(&self) -> u64;
    fn model(&self) -> Encode;
    fn setting(&self, port: &str) -> u64;
    fn sps(&self) -> usize;
    fn framing(&self) -> Option<Layer>;
    /// The symbols that the first `packets` complete.
    fn symbols(&self, packets: u64) -> u64;

    /// The bytes that they give at `tap`.
    fn bytes(&self, packets: u64, tap: Tap) -> u64 {
        packets * if tap == Tap::Randomizer { PACKET_BYTES as u64 } else { CODEWORD_BYTES }
    }
}

/// The samples a symbol of a signal to measure. Without `sps` in `changes`, it may be the file's
/// rate divided by `symbol-rate`.
pub(super) fn measured_sps(
    changes: &Changes,
    file_rate: Option<f64>,
    sps: f64,
    symbol_rate: f64,
) -> f64 {
    let given = |name| parameters::sets(changes, name);
    file_rate
        .filter(|_| given("symbol-rate") && !given("sps"))
        .map_or(sps, |rate| rate / symbol_rate)
}

/// The constellations that a signal to measure may have: without `mod` in `changes`, all `modes`.
pub(super) fn candidates(
    changes: &Changes,
    modes: &[(Modulation, u8)],
    chosen: Modulation,
) -> Result<Vec<Constellation>, Error> {
    let modes = modes.iter().filter(|mode| !parameters::sets(changes, "mod") || mode.0 == chosen);
    modes.map(|(mode, _)| Ok(Constellation::new(&mode.to_string(), mode.points())?)).collect()
}

#[derive(Clone)]
pub(super) struct Tx<P> {
    phy: P,
    lead_in: usize,
    symbol_rate: f64,
    tap: Option<Tap>,
}

impl<P: Continuous> Tx<P> {
    pub fn of(phy: P, lead_in: usize, symbol_rate: f64) -> Self {
        Self { phy, lead_in, symbol_rate, tap: None }
    }

    /// The same, with the Ethernet framer before it if the payload needs one.
    pub fn framed(self) -> Box<dyn Design> {
        match self.phy.framing() {
            Some(layer) => Box::new(Framed { layer, packets: Box::new(self) }),
            None => Box::new(self),
        }
    }

    fn chain(&self, waiting: Option<VecDeque<Packet>>) -> Box<dyn Model> {
        let sender = Sender { tx: self.phy.model(), tap: self.tap, marks: P::TAPS_PACKETS };
        let idle = filler(self.phy.framing());
        Box::new(TxModel { finder: PacketFinder::default(), sender, idle, waiting, lingered: 0 })
    }
}

impl<P: Continuous> Design for Tx<P> {
    fn circuit(&self) -> Box<dyn Core> {
        let whole = self.phy.circuit();
        let Some(tap) = self.tap else { return Box::new(whole) };
        let part = whole.up_to(tap.name()).expect("the PHY has every stage");
        let is_marked = P::TAPS_PACKETS || tap == Tap::Symbols;
        Box::new(if is_marked { part } else { part.then("bytes", Skid::new(Layout::BYTES)) })
    }

    fn model(&self) -> Box<dyn Model> {
        self.chain(None)
    }

    fn checker(&self) -> Box<dyn Model> {
        self.chain(Some(VecDeque::new()))
    }

    fn setting(&self, port: &str) -> u64 {
        self.phy.setting(port)
    }

    /// Good packets, junk that outlasts those waiting, a false start, and good packets again.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut bytes = Vec::new();
        for (packets, junk) in [(FIRST_PACKETS, 6000), (2, 1), (4, 0)] {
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

    fn steady_stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.stimulus(random)[..FIRST_PACKETS * PACKET_BYTES].into()
    }

    fn latency(&self) -> u64 {
        self.phy.latency()
    }

    fn beats_out(&self, beats_in: u64) -> Option<u64> {
        let packets = beats_in / PACKET_BYTES as u64;
        let symbols = self.phy.symbols(packets);
        Some(match self.tap {
            Some(Tap::Symbols) => symbols,
            Some(tap) => self.phy.bytes(packets, tap),
            None => symbols * self.sps() as u64,
        })
    }

    fn port_notes(&self) -> Vec<String> {
        let samples = format!(
            "m_axis gives {} samples a symbol, without end: {{Q, I}}, 16 bits each, signed",
            self.sps()
        );
        let streams =
            ["s_axis takes 188-byte packets, and finds their sync bytes itself", &samples];
        let status = [
            "ts_locked is high while the input is a transport stream",
            "ts_packet and null_packet pulse when an input packet or a filler starts out",
        ];
        [streams.map(Into::into).into(), self.phy.setting_notes(), status.map(Into::into).into()]
            .concat()
    }

    fn transmitter(&self) -> Option<&dyn Transmitter> {
        Some(self)
    }
}

impl<P: Continuous> Transmitter for Tx<P> {
    fn tapped(&self, tap: Tap) -> Box<dyn Design> {
        Box::new(Self { tap: Some(tap), ..self.clone() })
    }

    fn padding(&self) -> (usize, usize) {
        (self.lead_in, self.phy.flush_packets())
    }

    fn sps(&self) -> usize {
        self.phy.sps()
    }

    fn symbol_rate(&self) -> f64 {
        self.symbol_rate
    }
}

struct Sender {
    tx: Encode,
    tap: Option<Tap>,
    marks: bool,
}

impl Sender {
    fn send(&mut self, packet: &Packet, out: &mut Vec<Beat>) {
        let stages = (self.tx)(packet);
        let word = |data: u32| Beat { data: data.into(), ..Beat::default() };
        let bytes = match self.tap {
            None => return out.extend(stages.samples.into_iter().map(sample_beat)),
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
        out.extend(bytes.iter().zip(1..).map(|(&byte, count)| Beat {
            last: self.marks && count == bytes.len(),
            ..byte.into()
        }));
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
    idle: Packet,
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
            self.sender.send(&self.idle, out);
        }
        Ok(())
    }

    fn is_holding(&self) -> bool {
        self.waiting.as_ref().is_some_and(|waiting| !waiting.is_empty())
    }
}
