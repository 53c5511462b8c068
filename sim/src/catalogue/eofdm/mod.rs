//! The transmitters and the receivers of EOFDM.

mod down;
mod up;

use airphy_golden::phy::eofdm::coder::Stages;
use airphy_golden::phy::eofdm::decoder::Event;
use airphy_golden::phy::eofdm::{CLOCKS_PER_SAMPLE, Delivery, Link};
pub use airphy_golden::phy::eofdm::{Down, Up};
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::eofdm::{rx, tx};
use airphy_hdl::stream::{Chain, Core};
use num_complex::Complex;
use rand::Rng;

use crate::design::{Beat, Design, Model, Random, Receiver, Stage, Status, spoil};
use crate::reception::sample_beat;

/// These take a transmitter of 256 points to its first samples, and the upstream's receiver to its
/// first burst. The other sizes are the same code.
const LOCK_STEP_CLOCKS: [u64; 2] = [2000, 9000];

/// A transmitter's model. It takes a beat, and returns the frames that it has dropped.
type Modulate = Box<dyn FnMut(Beat, &mut Stages) -> u32>;

/// A receiver's model.
pub trait Demodulator {
    /// Takes a beat.
    fn take(&mut self, beat: Beat, tell: &mut dyn FnMut(Event));
    /// Its status ports.
    fn ports(&self) -> Status;
}

/// The downstream or the upstream.
pub trait Direction: Send + Sync {
    /// Which it is.
    const IS_DOWN: bool;
    /// What only its transmitter's ports carry, and what only its receiver's do.
    const NOTES: [&'static [&'static str]; 2];
    /// The receiver's stages that must lock.
    const STAGES: &'static [Stage];

    /// What both have.
    fn link(&self) -> &Link;
    /// The transmitter's circuit.
    fn transmitter(&self, tap: Option<Tap>) -> Chain;
    /// The receiver's.
    fn receiver(&self) -> Chain;
    /// The transmitter's model.
    fn modulator(&self) -> Modulate;
    /// The receiver's.
    fn demodulator(&self) -> Box<dyn Demodulator>;
    /// The regression's input for the transmitter.
    fn offers(&self, random: &mut Random) -> Vec<Beat>;
    /// That for the receiver.
    fn samples(&self, random: &mut Random) -> Vec<Beat>;
    /// The value of a setting port.
    fn setting(&self, port: &str) -> u64;
    /// The symbols within which the receiver locks.
    fn acquisition(&self) -> usize;
}

/// A transmitter.
pub struct Tx<D> {
    /// Its direction.
    pub phy: D,
    /// The stage that it ends at. [`tx::downstream`] says what it then gives.
    pub tap: Option<Tap>,
}

struct TxModel(Modulate, Option<Tap>, u32);

impl Model for TxModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        let mut stages = Stages::default();
        self.2 = (self.0)(beat, &mut stages);
        let point =
            |point: Complex<i32>| sample_beat(Complex::new(point.re as i16, point.im as i16));
        let bytes = match self.1 {
            None => return out.extend(stages.samples.into_iter().map(sample_beat)),
            Some(Tap::Rs) => stages.words,
            Some(Tap::Randomizer) => stages.randomised,
            Some(Tap::Encoder) => stages.coded,
            Some(Tap::Interleaver) => stages.labels,
            Some(_) => return out.extend(stages.points.into_iter().map(point)),
        };
        out.extend(bytes.into_iter().map(Beat::from));
    }

    fn status(&self) -> Status {
        Status(vec![("dropped_frames", self.2.into())])
    }
}

fn pace_note(link: &Link, port: &str) -> String {
    let (clocks, megahertz) =
        (CLOCKS_PER_SAMPLE / link.oversample(), link.rate * CLOCKS_PER_SAMPLE as f64 / 1e6);
    format!(
        "{port} {{Q, I}}, 16 bits each, signed: a sample in {clocks} clocks of {megahertz:.2} MHz or more"
    )
}

impl<D: Direction> Design for Tx<D> {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(self.phy.transmitter(self.tap))
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(TxModel(self.phy.modulator(), self.tap, 0))
    }

    fn setting(&self, port: &str) -> u64 {
        self.phy.setting(port)
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.phy.offers(random)
    }

    /// A silence is obeyed however long it is, so those are kept short; and so are most frames.
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        spoil(self.phy.offers(random), random, |_, random| {
            let (beat, length) =
                (Beat::random(random), random.gen_range(0..100_u64).saturating_sub(5));
            Beat { user: beat.user & !(0xfff0 << 29 | 0xffff | 0xf0 << 21) | length, ..beat }
        })
    }

    fn latency(&self) -> u64 {
        tx::latency(self.phy.link(), D::IS_DOWN)
    }

    /// Real time: from the first sample on there is no pause.
    fn schedule(&self, _: &[Beat], beats: usize) -> Vec<u64> {
        let spacing = CLOCKS_PER_SAMPLE / self.phy.link().oversample();
        (self.latency()..).step_by(spacing).take(beats).collect()
    }

    fn lock_step_clocks(&self) -> Option<u64> {
        Some(LOCK_STEP_CLOCKS[0])
    }

    /// Some superframes, or as many of the longest bursts as the upstream queues.
    fn longest_pause(&self) -> u64 {
        if D::IS_DOWN { 500_000 } else { 4_000_000 }
    }

    fn port_notes(&self) -> Vec<String> {
        let own = D::NOTES[0].iter().map(|&note| note.into());
        own.chain([pace_note(self.phy.link(), "m_axis gives")]).collect()
    }
}

/// A receiver.
pub struct Rx<D>(pub D);

impl Model for Box<dyn Demodulator> {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.take(beat, &mut |event| {
            if let Event::Output(output, _) = event {
                out.push(Beat { data: output.byte.into(), last: output.last, user: output.user });
            }
        });
    }

    fn status(&self) -> Status {
        self.ports()
    }
}

impl<D: Direction> Design for Rx<D> {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(self.0.receiver())
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(self.0.demodulator())
    }

    fn setting(&self, port: &str) -> u64 {
        self.0.setting(port)
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.0.samples(random)
    }

    fn latency(&self) -> u64 {
        rx::latency(self.0.link())
    }

    fn lock_step_clocks(&self) -> Option<u64> {
        let is_deep = !D::IS_DOWN && self.0.link().carriers.size == 256;
        Some(LOCK_STEP_CLOCKS[usize::from(is_deep)])
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let (mut model, mut timeline) =
            (self.0.demodulator(), rx::Timeline::new(self.0.link(), D::IS_DOWN));
        input.iter().for_each(|&beat| model.take(beat, &mut |event| timeline.push(event)));
        timeline.clocks
    }

    fn port_notes(&self) -> Vec<String> {
        let output: &[&str] = match self.0.link().delivery {
            Delivery::Ethernet => &[
                "m_axis gives Ethernet frames without their FCS; tuser[0] with tlast: drop the frame",
            ],
            Delivery::Segments => &[
                "m_axis gives each code word's data, with tlast on its last byte; tvalid is D_valid",
                "m_axis_tuser: [0] RS_fail, [2] SOP, [3] SDS, [6:4] the segment's profile",
            ],
        };
        let counters = "failed_blocks and corrected_bytes count the data's code words from reset";
        let notes = output.iter().chain(D::NOTES[1]).chain([&counters]).map(|&note| note.into());
        [pace_note(self.0.link(), "s_axis takes")].into_iter().chain(notes).collect()
    }

    fn receiver(&self) -> Option<&dyn Receiver> {
        Some(self)
    }
}

/// A symbol here is a sample at the transform's rate, and a packet is an OFDM symbol.
impl<D: Direction> Receiver for Rx<D> {
    fn stages(&self) -> Vec<Stage> {
        D::STAGES.to_vec()
    }

    fn mer_db(&self, status: &Status) -> Option<f64> {
        let [level, noise, gear] = ["level", "noise", "gear"].map(|port| status.get(port));
        let (level, noise, gear) =
            (level? as u16, noise.filter(|&noise| noise > 0)? as u16, gear? as u32);
        let mer = airphy_golden::sync::pilot_ofdm::continuous::mer_db(
            self.0.link().carriers,
            level,
            noise,
            gear,
        );
        (status.get("pilots_locked")? == 1).then_some(mer)
    }

    fn sps(&self) -> f64 {
        self.0.link().oversample() as f64
    }

    fn symbol_rate(&self) -> f64 {
        self.0.link().rate
    }

    fn symbols_per_packet(&self) -> f64 {
        self.0.link().carriers.period() as f64
    }

    /// A window may end as late as its symbol, behind the decimator.
    fn flush(&self) -> usize {
        let link = self.0.link();
        (link.carriers.guard / 2 + 2 * link.interpolator_delay()) * link.oversample()
    }

    fn lead_in(&self) -> usize {
        self.0.acquisition()
    }
}
