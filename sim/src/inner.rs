//! Mode A's inner decoder as a design: the stage between the front end and packet sync.

use airphy_golden::fec::inner::{Decoded, InnerDecoder, TRIAL_SYMBOLS};
use airphy_golden::framing::ts::NULL_PACKET;
use airphy_golden::phy::mode_a::{MODES, ModeA, ModeATx};
use airphy_golden::sync::Symbol;
use airphy_golden::sync::differential::Decided;
use airphy_hdl::fec::conv::Viterbi;
use airphy_hdl::fec::inner::InnerDecoder as Circuit;
use airphy_hdl::stream::Core;
use num_complex::Complex;
use rand::Rng;

use crate::design::{Beat, Design, Model, Random, Status};

/// The inner decoder in one mode.
#[derive(Clone)]
pub struct Inner(pub ModeA);

impl Inner {
    /// The circuit, which has every mode.
    pub fn decoder(&self) -> Circuit {
        Circuit::new(self.0.viterbi(), &MODES.map(|(modulation, _)| modulation))
    }

    fn golden(&self) -> Option<InnerDecoder> {
        self.0.inner_code().map(|code| InnerDecoder::new(self.0.viterbi(), code))
    }

    /// The clock of each beat out, when each of `symbols` is offered from its clock in `offered`.
    pub fn clocks(&self, symbols: &[Beat], offered: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let offers = symbols.iter().zip(offered);
        let Some(mut decoder) = self.golden() else {
            return offers.map(|(_, clock)| clock + Circuit::PASSING).collect();
        };
        let (mut steps, mut bytes, mut free) = (Vec::new(), Vec::new(), 0);
        for (beat, offered) in offers {
            let taken = offered.max(free);
            free = taken + 2;
            decoder.push(&[Symbol::from_beat(beat.data, beat.user)], &mut bytes);
            // The symbol's two values go on two clocks, and a period's first makes no step.
            let (count, waiting) = decoder.progress();
            let (made, end) = (count - steps.len() as u64, free - u64::from(waiting));
            steps.extend((end - made..end).map(|clock| clock + Circuit::TO_VITERBI));
        }
        // A segment is traced back when the next is whole, and then comes out a step a clock.
        let segment = self.0.viterbi().traceback() as u64;
        let delay =
            Viterbi::TO_TRACEBACK + segment + Viterbi::FROM_TRACEBACK + Circuit::FROM_VITERBI;
        let clock = |&Decoded { step, .. }: &Decoded| {
            steps[((step / segment + 2) * segment - 1) as usize] + delay + step % segment
        };
        bytes.iter().map(clock).collect()
    }
}

struct Decoding(Option<InnerDecoder>, Vec<Decoded>);

impl Model for Decoding {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        let Self(Some(decoder), bytes) = self else { return out.push(beat) };
        decoder.push(&[Symbol::from_beat(beat.data, beat.user)], bytes);
        out.extend(bytes.drain(..).map(|Decoded { byte, locked, .. }| {
            let decided = Decided::Byte { byte, locked };
            Beat { data: decided.data(), user: decided.user(), last: false }
        }));
    }

    fn status(&self) -> Status {
        let ports = |decoder: &InnerDecoder| {
            vec![
                ("inner_locked", decoder.is_locked().into()),
                ("sign_errors", decoder.sign_errors().into()),
            ]
        };
        Status(self.0.as_ref().map_or(vec![("inner_locked", 0)], ports))
    }
}

impl Design for Inner {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(self.decoder())
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(Decoding(self.golden(), Vec::new()))
    }

    fn setting(&self, port: &str) -> u64 {
        self.0.setting(port)
    }

    /// Values of any size; then a noisy signal, which after lock slips a quarter turn.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let junk = |_| Complex::new(random.gen_range(-2048..2048), random.gen_range(-2048..2048));
        let mut soft: Vec<Complex<i16>> = (0..TRIAL_SYMBOLS / 2).map(junk).collect();
        let (mut tx, mut packet) = (ModeATx::new(&self.0), NULL_PACKET);
        let length = if self.0.rate().is_some() { 32 * TRIAL_SYMBOLS } else { TRIAL_SYMBOLS };
        let mut turn = Complex::i().powu(random.gen_range(0..4));
        let slip = soft.len() + length * 2 / 3;
        while soft.len() < length {
            random.fill(&mut packet[4..]);
            for point in tx.map(&packet).symbols {
                let mut level = |level: i8| {
                    i16::from(level) * Symbol::UNIT
                        + (0..3).map(|_| random.gen_range(-50..=50)).sum::<i16>()
                };
                turn *= if soft.len() == slip { Complex::i() } else { Complex::ONE };
                soft.push(Complex::new(level(point.re), level(point.im)) * turn);
            }
        }
        let beat = |soft| {
            let user = random.gen_range(0..2 << Symbol::LOCKED_BIT);
            Beat { data: Symbol { soft, ..Symbol::default() }.data(), user, last: false }
        };
        soft.into_iter().map(beat).collect()
    }

    fn latency(&self) -> u64 {
        self.schedule(&vec![Beat::default(); 2 * self.0.viterbi().traceback()], 1)[0]
    }

    fn schedule(&self, input: &[Beat], beats: usize) -> Vec<u64> {
        self.clocks(input, 0..).into_iter().take(beats).collect()
    }
}
