//! The circuit against the model, on input that a front end gives too slowly for a regression.

use airphy_golden::framing::ethernet::{Framer, Layer, Offer};
use airphy_golden::framing::ts::Packet;
use airphy_golden::sync::differential::Decided;
use airphy_hdl::stream::Core;
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Model, Random};
use airphy_sim::outer::Outer;
use rand::Rng;

use crate::signal::{FRAME, MODULATIONS, bytes, coded, noise, packets, symbols, unlocked};

/// With a mode past the modulations, the input is an inner decoder's bytes.
struct Case {
    mode: usize,
    framing: Option<Layer>,
}

impl Case {
    fn outer(&self) -> Outer {
        Outer::new(&MODULATIONS, self.mode % MODULATIONS.len(), self.framing)
    }

    /// With Ethernet, some packets have a wrong byte, most often in their header.
    fn payload(&self, count: usize, random: &mut Random) -> Vec<Packet> {
        let Some(layer) = self.framing else { return packets(count, random) };
        let (mut framer, mut stream) = (Framer::new(layer), Vec::new());
        while stream.len() < count * 188 {
            let longest = [3, 60, 500][random.gen_range(0..3)];
            let offer = Offer { length: random.gen_range(0..longest), more: random.gen_bool(0.9) };
            for byte in noise(offer.length.max(1).into(), random) {
                framer.push(byte, offer, &mut stream);
            }
        }
        let mut packets = stream.as_chunks().0[..count].to_vec();
        for packet in &mut packets {
            let at = [random.gen_range(1..12), random.gen_range(1..600)][random.gen_range(0..2)];
            if let Some(byte) = packet.get_mut(at).filter(|_| random.gen_bool(0.5)) {
                *byte ^= 1 << random.gen_range(0..8);
            }
        }
        packets
    }

    fn decide(&self, stream: &[u8], pose: u32) -> Vec<Decided> {
        match MODULATIONS.get(self.mode) {
            Some(&modulation) => symbols(stream, modulation, pose),
            None => bytes(stream, pose),
        }
    }
}

impl Design for Case {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(self.outer().circuit())
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(self.outer().model())
    }

    fn setting(&self, _: &str) -> u64 {
        (self.mode % MODULATIONS.len()) as u64
    }

    /// A signal with errors, a burst and a jump by three packets; a stretch without lock; and the
    /// signal again in the other sense or polarity.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut stream = coded(&self.payload(85, random)).split_off(4 * FRAME);
        stream.drain(50 * FRAME..53 * FRAME);
        stream.splice(36 * FRAME..37 * FRAME, noise(FRAME, random));
        for _ in 0..100 {
            let at = random.gen_range(6 * FRAME..stream.len());
            stream[at] ^= 1 << random.gen_range(0..8);
        }
        let mut input = self.decide(&stream, random.gen_range(0..4));
        input.extend(self.decide(&stream[17..14 * FRAME], 0).into_iter().map(unlocked));
        input.extend(self.decide(&stream[..50 * FRAME], random.gen_range(12..16)));
        let beat = |input: Decided| Beat { data: input.data(), user: input.user(), last: false };
        input.into_iter().map(beat).collect()
    }

    /// Longer than the pipeline's, so that lock step runs on into the first packets.
    fn latency(&self) -> u64 {
        2 * self.outer().latency()
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        self.outer().clocks(input, 0..)
    }
}

fn check(mode: usize, framing: Option<Layer>, checks: &[Check]) {
    for check in checks {
        if let Err(error) = check.run(&Case { mode, framing }, 1, None) {
            panic!("mode {mode}, {framing:?}, {}: {error}", check.name());
        }
    }
}

#[test]
fn packets_come_as_the_model_says_in_every_mode_at_a_beat_a_clock() {
    for mode in 0..=MODULATIONS.len() {
        check(mode, None, &[Check::Timing]);
    }
    check(2, None, &[Check::Stalls]);
}

#[test]
fn frames_come_as_the_model_says_from_both_layers() {
    check(3, Some(Layer::Mpeg), &[Check::Timing, Check::Stalls]);
    check(4, Some(Layer::Pointer), &[Check::Timing, Check::Stalls, Check::LockStep]);
}
