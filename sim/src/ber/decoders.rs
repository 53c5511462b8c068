//! Trials of a decoder alone, behind its encoder and BPSK in white noise.

use airphy_golden::fec::btc::{self, Btc, BtcCode};
use airphy_golden::fec::conv::{ConvCode, ConvEncoder, ViterbiShape};
use airphy_golden::fec::rs::{RsCode, RsEncoder};
use rand::{Rng, RngCore};

use super::counts::{BATCH, Course, Tally, distance};
use super::theory::{bpsk_errors, rs_rate};
use super::{Error, Experiment, Setup, Task};
use crate::catalogue;
use crate::channel::{Gaussian, Impairments, ratio};
use crate::cosim::Engine;
use crate::design::{Beat, Design, Random};

const FIRST_TRIAL_BITS: u64 = 1 << 19;
/// The bits in a packet of a stream that has no blocks: those of a transport packet.
const STREAM_BITS: usize = 1504;
/// A soft value without noise.
const LEVEL: f32 = 80.0;

/// A decoder's code.
pub(super) enum Code {
    Convolutional(ConvCode),
    ReedSolomon(RsCode),
    Turbo(BtcCode),
}

impl Code {
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let (name, changes) = (setup.name.as_str(), setup.changes());
        Ok(match name {
            "viterbi" => Self::Convolutional(
                *ViterbiShape::new(&catalogue::settings(name, &changes)?)?.code(),
            ),
            "btc-decoder" => Self::Turbo(Btc::new(&catalogue::settings(name, &changes)?)?.code(0)),
            _ => Self::ReedSolomon(RsCode::new(&catalogue::settings(name, &changes)?)?),
        })
    }
}

/// Appends one packet's data, and what the decoder's file would hold of it.
type Source<'a> = Box<dyn FnMut(&mut Vec<u8>, &mut Vec<u8>) + 'a>;

struct Decoding {
    design: Box<dyn Design>,
    code: Code,
    /// The bytes that the decoder gives for a packet, and how many of them are data.
    bytes: usize,
    data: usize,
    /// The data bits in a packet.
    bits: u64,
}

pub(super) fn new(setup: &Setup) -> Result<Box<dyn Experiment>, Error> {
    if setup.channel != Impairments::default() {
        return Err(Error::Refused(format!(
            "{} sees only white noise; leave out the channel's flags, or name a PHY",
            setup.name
        )));
    }
    let design = catalogue::find(&setup.name)?.configure(&setup.changes())?.design;
    let code = Code::new(setup)?;
    let (bytes, data, width) = match &code {
        Code::Convolutional(code) => match code.block() {
            Some(steps) => (steps, steps - code.memory(), 1),
            None => (STREAM_BITS, STREAM_BITS, 1),
        },
        Code::ReedSolomon(code) => (code.k(), code.k(), code.field().bits()),
        Code::Turbo(code) => (code.bytes(), code.bytes(), 8),
    };
    Ok(Box::new(Decoding { design, code, bytes, data, bits: (data * width) as u64 }))
}

/// The soft byte that is received for `bit`.
fn soft(bit: u8, noise: f32) -> u8 {
    ((LEVEL - 2.0 * LEVEL * f32::from(bit) + noise).clamp(-127.0, 127.0) + 256.5) as i32 as u8
}

impl Decoding {
    /// Soft values. The energy of a block's tail is not charged to its data.
    fn convolutional(&self, code: ConvCode, snr: f64, mut random: Random) -> Source<'_> {
        let (rate, mut noise) = (code.rate(), Gaussian::new(&mut random));
        let sent_per_bit = rate.sent_bits(rate.period()) as f64 / rate.period() as f64;
        let sigma = LEVEL * (sent_per_bit / (2.0 * ratio(snr))).sqrt() as f32;
        let mut encoder = ConvEncoder::new(&code, rate);
        Box::new(move |bits, file| {
            let (first, start) = (bits.len(), file.len());
            bits.resize(first + self.bytes, 0);
            for word in bits[first..first + self.data].chunks_mut(64) {
                let drawn = random.next_u64();
                word.iter_mut().enumerate().for_each(|(at, bit)| *bit = (drawn >> at) as u8 & 1);
            }
            if code.block().is_some() {
                encoder = ConvEncoder::new(&code, rate);
            }
            encoder.push(&bits[first..], file);
            file[start..].iter_mut().for_each(|bit| *bit = soft(*bit, sigma * noise.draw()));
        })
    }

    fn turbo<'a>(code: BtcCode, snr: f64, mut random: Random) -> Source<'a> {
        let sent_per_bit = code.bits() as f64 / (8 * code.bytes()) as f64;
        let sigma = LEVEL * (sent_per_bit / (2.0 * ratio(snr))).sqrt() as f32;
        let mut noise = Gaussian::new(&mut random);
        Box::new(move |data, file| {
            let first = data.len();
            data.resize(first + code.bytes(), 0);
            random.fill_bytes(&mut data[first..]);
            let bits = btc::encode(code, &data[first..]);
            file.extend(bits.into_iter().map(|bit| soft(bit, sigma * noise.draw())));
        })
    }

    /// Hard decisions, without erasures.
    fn reed_solomon<'a>(code: &'a RsCode, snr: f64, mut random: Random) -> Source<'a> {
        let (width, mut encoder) = (code.field().bits() as u64, RsEncoder::new(code));
        let scale = (-bpsk_errors(rs_rate(code) * ratio(snr))).ln_1p().recip();
        // The right bits before the next wrong one are geometrically distributed.
        let gap = move |random: &mut Random| {
            ((1.0 - random.r#gen::<f64>()).ln() * scale).abs().min(1e18) as u64
        };
        let (mut wrong, mut word) = (gap(&mut random), Vec::new());
        Box::new(move |data, file| {
            let first = data.len();
            data.resize(first + code.k(), 0);
            random.fill_bytes(&mut data[first..]);
            for symbol in &mut data[first..] {
                *symbol &= code.field().order() as u8;
                encoder.push(*symbol, &mut word);
            }
            let bits = code.n() as u64 * width;
            while wrong < bits {
                word[(wrong / width) as usize] ^= 1 << (wrong % width);
                wrong += 1 + gap(&mut random);
            }
            wrong -= bits;
            if code.is_per_block() {
                file.extend([code.n() as u8, code.shape().t() as u8]);
            }
            match code.has_erasures() {
                true => file.extend(word.drain(..).flat_map(|symbol| [symbol, 0])),
                false => file.append(&mut word),
            }
        })
    }
}

impl Experiment for Decoding {
    fn first_trial(&self) -> u64 {
        match FIRST_TRIAL_BITS.div_ceil(self.bits) {
            packets @ ..BATCH => packets,
            packets => packets.next_multiple_of(BATCH),
        }
    }

    fn run(&self, task: Task) -> Result<Option<Course>, Error> {
        let Task { snr, packets, engine, random, sent } = task;
        // The end of a stream is decoded with less hindsight, so one more packet follows it.
        let (mut source, total, has_flags) = match &self.code {
            Code::Convolutional(code) => {
                (self.convolutional(*code, snr, random), packets + 1, false)
            }
            Code::ReedSolomon(code) => (Self::reed_solomon(code, snr, random), packets, true),
            Code::Turbo(code) => (Self::turbo(*code, snr, random), packets, true),
        };
        let mut codec = self.design.codec().expect("a decoder reads files");
        let mut engine = Engine::new(&*self.design, engine, None)?;
        let (mut data, mut file, mut decoded) = (Vec::new(), Vec::new(), Vec::new());
        let (mut input, mut output, mut flags) = (Vec::new(), Vec::<Beat>::new(), Vec::new());
        let mut tally = Tally::new(self.bits);
        let mut count = |output: &[Beat], data: &mut Vec<u8>, decoded: &mut Vec<u8>| {
            flags.extend(output.iter().filter(|b| has_flags && b.last).map(|b| b.user & 1 == 1));
            let whole = decoded.len().min(data.len()) / self.bytes;
            let mut flagged = flags.drain(..whole.min(flags.len()));
            let pairs = data.chunks(self.bytes).zip(decoded.chunks(self.bytes));
            for (sent, got) in pairs.take(whole.min((packets - tally.packets()) as usize)) {
                tally.arrived(
                    distance(&sent[..self.data], &got[..self.data]),
                    flagged.next() == Some(true),
                );
            }
            data.drain(..whole * self.bytes);
            decoded.drain(..whole * self.bytes);
        };
        for left in (0..total).rev() {
            source(&mut data, &mut file);
            codec.encode(&file, left == 0, &mut input).map_err(Error::Refused)?;
            engine.feed(&input, &mut output)?;
            codec.decode(&output, &mut decoded);
            count(&output, &mut data, &mut decoded);
            file.clear();
            input.clear();
            output.clear();
            if !sent(1) {
                return Ok(None);
            }
        }
        let beats = engine.fed();
        engine.finish(&mut output)?;
        codec.decode(&output, &mut decoded);
        count(&output, &mut data, &mut decoded);
        Ok(Some(tally.finish(packets, beats)))
    }
}
