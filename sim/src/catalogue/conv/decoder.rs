//! The Viterbi decoder core.

use airphy_golden::fec::conv::{ConvEncoder, End, ViterbiSettings, ViterbiShape};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::conv::Viterbi;
use airphy_hdl::stream::Core;
use rand::Rng;

use super::beats::{ERASED, Framing, HALF_IN, Ported, TERMINATED};
use super::files::DecoderFiles;
use crate::catalogue::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

pub(crate) struct Decoder(ViterbiShape);

impl Listed for Decoder {
    const NAME: &'static str = "viterbi";
    const SUMMARY: &'static str = "Soft-decision Viterbi decoder with depuncturing";
    const VARIANTS: &'static [&'static str] = &[
        "radix=4",
        "polys=7,5 soft-bits=3 traceback=16 rate=2/3 block=50",
        "polys=15,16 soft-bits=8 traceback=32 block=77 radix=4",
        "polys=561,753 traceback=37",
    ];
    const BENCHMARKS: &'static [&'static str] = &["", "radix=4"];
    type Settings = ViterbiSettings;

    fn new(settings: &ViterbiSettings) -> Result<Self, ParamError> {
        ViterbiShape::new(settings).map(Self)
    }
}

impl Decoder {
    /// The beats in a whole segment.
    fn segment(&self) -> usize {
        self.0.traceback() / self.0.steps_per_beat()
    }

    /// Appends a block of `steps`, with junk wherever the ports allow it.
    fn add_block(&self, steps: usize, random: &mut Random, beats: &mut Vec<Beat>) {
        let (code, whole) = (self.0.code(), self.0.steps_per_beat());
        let (rate, terminated) = (random.gen_range(0..8), random.gen_bool(0.6));
        let mut encoder = ConvEncoder::new(code, super::rate(code, rate));
        // Full scale without noise spreads the metrics furthest; weak values make ties.
        let (level, noise) =
            [(80, 110), (80, 60), (200, 0), (0, 400), (0, 12)][random.gen_range(0..5)];
        let erasures = if random.gen_bool(0.3) { random.gen_range(0..1 << (2 * whole)) } else { 0 };
        for first in (0..steps).step_by(whole) {
            let mut bytes: [u8; 8] = random.r#gen();
            bytes[2 * whole..].fill(0);
            for (step, bytes) in (first..steps).zip(bytes[..2 * whole].chunks_mut(2)) {
                let tail = terminated && step + code.memory() >= steps;
                let mut sent = Vec::new();
                encoder.push(&[u8::from(!tail && random.r#gen())], &mut sent);
                for (byte, bit) in bytes.iter_mut().zip(sent) {
                    let soft = level * (1 - 2 * i32::from(bit)) + random.gen_range(-noise..=noise);
                    *byte = soft.clamp(-128, 127) as u8;
                }
            }
            let mut user: u64 = random.gen_range(0..1 << (3 + 3 * whole));
            user &= !(ERASED * (15 & !erasures));
            if first == 0 {
                user = user & !7 | rate;
            }
            let last = first + whole >= steps;
            if last {
                user &= !(TERMINATED | HALF_IN);
                user |= (TERMINATED * u64::from(terminated))
                    | (HALF_IN * u64::from(first + whole > steps));
            }
            beats.push(Beat { data: u64::from_le_bytes(bytes), last, user });
        }
    }
}

impl Design for Decoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(Viterbi::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(Ported::new(&self.0))
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let (segment, mut beats) = (self.0.traceback(), Vec::new());
        while beats.len() * self.0.steps_per_beat() < 3000.max(30 * segment) {
            // Blocks that end round a segment's end, and many short ones that queue behind them.
            let (count, lengths) = match random.gen_range(0..6) {
                0 => (1, 1..=7 * segment),
                1 => (random.gen_range(1..segment), 1..=random.gen_range(1..4)),
                2 => (8, 1..=segment / 2),
                n => (1, (n - 2) * segment - 10..=(n - 2) * segment + 2),
            };
            for _ in 0..count {
                self.add_block(random.gen_range(lengths.clone()), random, &mut beats);
            }
        }
        beats
    }

    fn latency(&self) -> u64 {
        let (segment, steps) = (self.segment(), self.0.steps_per_beat());
        let block = self.0.code().block().map_or(usize::MAX, |block| block.div_ceil(steps));
        let wait = if block <= segment { 2 * block } else { block.min(2 * segment) - 1 + segment };
        wait as u64 + Viterbi::TO_TRACEBACK + Viterbi::FROM_TRACEBACK
    }

    fn schedule(&self, input: &[Beat], beats: usize) -> Vec<u64> {
        // A block enters from clock `start`, and takes a slot for each `real` beat and its padding.
        let (mut framing, mut start, mut real) = (Framing::new(&self.0), 0, 0);
        let (mut traced, mut sent, mut clocks) = (0, 0, Vec::new());
        let segment = self.segment() as u64;
        for (i, &beat) in input.iter().enumerate() {
            real += 1;
            let slots = match framing.push(beat).1 {
                Some(End::Terminated) => real,
                Some(End::Open) => real + Viterbi::padding(&self.0) as u64,
                None if i + 1 == input.len() => u64::MAX - start,
                None => continue,
            };
            for first in (0..slots.min(real + 2 * segment)).step_by(segment as usize) {
                let length = segment.min(slots - first);
                // The next segment's last beat settles this one. The last waits one clock.
                let settled =
                    (first + length + segment).min(slots) - u64::from(first + length < slots);
                traced = (start + settled + Viterbi::TO_TRACEBACK).max(traced) + length;
                sent = (traced + Viterbi::FROM_TRACEBACK).max(sent) + length;
                clocks.extend((sent - length..sent).take(real.saturating_sub(first) as usize));
            }
            (start, real) = (start + slots, 0);
        }
        clocks.truncate(beats);
        clocks
    }

    fn port_notes(&self) -> Vec<String> {
        let mut notes = vec![
            "s_axis_tdata[7:0] is a step's first sent bit, and [15:8] its second if it has one"
                .into(),
            "each is signed: 127 is a sure 0, -127 a sure 1; s_axis_tuser[5:4] erases them".into(),
            "s_axis_tuser[3] with tlast: the block ends in a zero tail".into(),
        ];
        notes.extend(super::framing_notes(self.0.code()));
        notes.extend([
            "m_axis_tdata[0] is the step's bit; tuser[11:0] counts wrong signs in 2048".into(),
            "m_axis_tuser[13:12]: X and Y had the wrong sign; [15:14]: they were received".into(),
        ]);
        if self.0.steps_per_beat() == 2 {
            notes.extend([
                "the second step has s_axis_tdata[31:16] and tuser[7:6], m_axis_tdata[1] and tuser[19:16]".into(),
                "s_axis_tuser[8] and m_axis_tuser[20] with tlast: there is no second step".into(),
            ]);
        }
        notes
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(DecoderFiles::new(&self.0)))
    }
}
