//! A continuous receiver: the front end, and a back end that makes packets of its symbols.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::ethernet::{Framer, Offer, filler};
use airphy_golden::framing::ts::{PACKET_BYTES, Packet, SYNC};
use airphy_golden::sync::Symbol;
use airphy_golden::sync::continuous::{self, FrontEnd, FrontEndPlan};
use airphy_hdl::stream::{Chain, Core};
use airphy_hdl::sync::continuous::front_end;
use rand::Rng;

use super::transmitter::Continuous;
use crate::channel::{Impairments, pass};
use crate::design::{Beat, Design, Model, Random, Receiver, Stage, Status};
use crate::reception::{beat_sample, sample_beat};

/// More symbols than the front end's filters delay by.
const FLUSH_SYMBOLS: f64 = 64.0;

/// The regression's signal: symbols for the front end to lock in, and packets for the rest.
const STIMULUS: (f64, usize) = (56_000.0, 36);

const FRONT_STAGES: [Stage; 2] = [
    Stage {
        name: "symbol timing",
        port: "timing_lock",
        advice: "sps is not the signal's, or the sample format is wrong, or there is only noise or silence; \
                 set -p sps, or -p symbol-rate for a file that has a sample rate",
    },
    Stage {
        name: "the carrier",
        port: "carrier_lock",
        advice: "mod is not the signal's, or it is too noisy or clipped, or more than 2 % of the symbol rate \
                 off centre; `airphy measure` finds the modulation of a clean signal",
    },
];

/// All that follows the front end: [`Symbol`] beats in, and packets or frames out.
pub(super) trait BackEnd: Send + Sync {
    /// The whole receiver.
    fn circuit(&self, front_end: Chain) -> Chain;
    fn model(&self) -> Box<dyn Model>;
    /// The clock of each output beat, when `input` comes on `clocks` and nothing stalls.
    fn clocks(&self, input: &[Beat], clocks: Vec<u64>) -> Vec<u64>;
    /// The most clocks from a beat in to the output that it settles.
    fn latency(&self) -> u64;
    fn stages(&self) -> Vec<Stage>;
    /// The fewest symbols of the regression's signal.
    fn stimulus_symbols(&self) -> f64;
    /// What its output and its own ports mean.
    fn port_notes(&self) -> Vec<String>;
}

pub(super) struct Rx<P> {
    /// The transmitter, at any whole number of samples a symbol.
    pub phy: P,
    pub plan: FrontEndPlan,
    pub back: Box<dyn BackEnd>,
    pub symbol_rate: f64,
}

impl<P: Continuous> Rx<P> {
    fn mode(&self) -> usize {
        self.phy.setting("modulation") as usize
    }

    fn modulation(&self) -> Modulation {
        self.plan.modulations[self.mode()]
    }

    /// Packets of random bytes, or of frames of them.
    fn payload(&self, count: usize, random: &mut Random) -> Vec<Packet> {
        let (mut framer, mut bytes) = (self.phy.framing().map(Framer::new), Vec::new());
        while bytes.len() < count * PACKET_BYTES {
            let Some(framer) = &mut framer else {
                bytes.push(if bytes.len() % PACKET_BYTES == 0 { SYNC } else { random.r#gen() });
                continue;
            };
            let offer = Offer { length: random.gen_range(1..400), more: true };
            (0..offer.length).for_each(|_| framer.push(random.r#gen(), offer, &mut bytes));
        }
        bytes.as_chunks().0[..count].into()
    }
}

impl<P: Continuous> Design for Rx<P> {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(self.back.circuit(front_end(&self.plan)))
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(RxModel {
            front_end: FrontEnd::new(&self.plan, self.mode()),
            back: self.back.model(),
            symbols: Vec::new(),
        })
    }

    fn setting(&self, port: &str) -> u64 {
        self.phy.setting(port)
    }

    /// A signal at any phase and time, with offsets of carrier and clock, and with enough noise
    /// for some wrong decisions.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let packets = |symbols: f64| (symbols / self.symbols_per_packet()) as usize;
        let least = packets(self.back.stimulus_symbols()).saturating_sub(STIMULUS.1);
        let idle = packets(STIMULUS.0).max(least);
        let packets = [vec![filler(self.phy.framing()); idle], self.payload(STIMULUS.1, random)];
        let mut encode = self.phy.model();
        let sent: Vec<_> = packets.iter().flatten().flat_map(|it| encode(it).samples).collect();
        let channel = Impairments {
            snr: Some(3.0 * self.modulation().bits() as f64 + 6.0),
            carrier_offset: random.gen_range(-0.02..0.02),
            clock_offset: random.gen_range(-100.0..100.0),
            phase: random.gen_range(0.0..360.0),
            delay: random.gen_range(0.0..1.0),
            resample: Some(self.plan.sps),
            ..Impairments::default()
        };
        let received = pass(&channel, self.phy.sps() as f64, random.r#gen(), &sent);
        received.expect("the channel is in range").into_iter().map(sample_beat).collect()
    }

    /// Through the pipelines alone: the lock, and the packets in the de-interleaver, are not in it.
    fn latency(&self) -> u64 {
        self.plan.latency() + self.back.latency()
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let samples = || input.iter().copied().map(beat_sample);
        let (mut model, mut symbols) = (FrontEnd::new(&self.plan, self.mode()), Vec::new());
        samples().for_each(|sample| model.push(sample, &mut symbols));
        let beats: Vec<_> = symbols.into_iter().map(symbol_beat).collect();
        self.back.clocks(&beats, self.plan.clocks(samples()))
    }

    fn port_notes(&self) -> Vec<String> {
        let FrontEndPlan { sps, pace, .. } = self.plan;
        let front = [
            format!(
                "s_axis takes {sps} samples a symbol, one in {pace} clocks: {{Q, I}}, 16 bits each, signed"
            ),
            "timing_lock and carrier_lock are the front end's; error_power gives the MER".into(),
            "frequency and clock_error are the offsets that it has found, and gain is its gain"
                .into(),
        ];
        front.into_iter().chain(self.back.port_notes()).collect()
    }

    fn receiver(&self) -> Option<&dyn Receiver> {
        Some(self)
    }
}

impl<P: Continuous> Receiver for Rx<P> {
    fn stages(&self) -> Vec<Stage> {
        FRONT_STAGES.into_iter().chain(self.back.stages()).collect()
    }

    fn mer_db(&self, status: &Status) -> Option<f64> {
        let ports = continuous::Status::PORTS.map(|(port, _)| status.get(port).unwrap_or(0));
        let status = continuous::Status::from_ports(&ports);
        status.carrier_lock.then(|| status.mer_db(self.modulation()))
    }

    fn front_end(&self) -> Option<(&FrontEndPlan, usize)> {
        Some((&self.plan, self.mode()))
    }

    fn sps(&self) -> f64 {
        self.plan.sps
    }

    fn symbol_rate(&self) -> f64 {
        self.symbol_rate
    }

    /// Over whole puncturing periods in every mode, and over many frames.
    fn symbols_per_packet(&self) -> f64 {
        self.phy.symbols(105_000) as f64 / 105_000.0
    }

    fn flush(&self) -> usize {
        (FLUSH_SYMBOLS * self.plan.sps) as usize
    }
}

fn symbol_beat(symbol: Symbol) -> Beat {
    Beat { data: symbol.data(), last: false, user: symbol.user() }
}

struct RxModel {
    front_end: FrontEnd,
    back: Box<dyn Model>,
    symbols: Vec<Symbol>,
}

impl Model for RxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.front_end.push(beat_sample(beat), &mut self.symbols);
        self.symbols.drain(..).for_each(|symbol| self.back.push(symbol_beat(symbol), out));
    }

    fn status(&self) -> Status {
        Status(self.front_end.status().ports().into_iter().chain(self.back.status().0).collect())
    }
}
