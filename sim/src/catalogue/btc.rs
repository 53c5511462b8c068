//! The block turbo codes' encoder and decoder.

use airphy_golden::fec::btc::{self, Btc, BtcCode, BtcSettings, decode, encode};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::btc::{BtcDecoder, BtcEncoder};
use airphy_hdl::stream::Core;
use rand::Rng;
use rand::seq::SliceRandom;
use serde_json::{Map, Value};

use super::Listed;
use super::conv::HARD_BITS;
use crate::channel::Gaussian;
use crate::design::{Beat, Codec, Design, Model, Random};

const CODE_NOTE: &str =
    "s_axis_tuser, on a block's first beat: 1 to 4 for 57, 128, 188 and 392 bytes; else -p block";

/// The model that gives `answer` each whole block, whose beats `length` counts.
fn blockwise(
    btc: Btc,
    length: fn(BtcCode) -> usize,
    mut answer: impl FnMut(BtcCode, &[u8], &mut Vec<Beat>) + 'static,
) -> Box<dyn Model> {
    let (mut code, mut block) = (btc.code(0), Vec::new());
    Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
        code = if block.is_empty() { btc.code(beat.user) } else { code };
        block.push(beat.data as u8);
        if block.len() == length(code) {
            answer(code, &std::mem::take(&mut block), out);
        }
    })
}

/// The code of each block of `input`.
fn codes(btc: &Btc, input: &[Beat], length: fn(BtcCode) -> usize) -> Vec<BtcCode> {
    let (mut rest, mut codes) = (input, Vec::new());
    while let Some(code) = rest.first().map(|beat| btc.code(beat.user)) {
        rest = &rest[length(code).min(rest.len())..];
        codes.push(code);
    }
    codes
}

/// Blocks of every code and then `small` of the smallest, with junk in `tuser` where it is not read.
fn stimulus(
    btc: &Btc,
    small: usize,
    random: &mut Random,
    mut block: impl FnMut(BtcCode, Vec<u8>, &mut Random) -> Vec<u8>,
) -> Vec<Beat> {
    let mut users =
        [vec![1, 2, 3, 4, *[0, 5, 6, 7].choose(random).unwrap_or(&0)], vec![1; small]].concat();
    users[1..].shuffle(random);
    let mut beats = Vec::new();
    for first in users {
        let data = (0..btc.code(first).bytes()).map(|_| random.r#gen()).collect();
        for (place, byte) in block(btc.code(first), data, random).into_iter().enumerate() {
            beats.push(Beat {
                user: if place == 0 { first } else { random.gen_range(0..8) },
                ..byte.into()
            });
        }
    }
    beats
}

#[derive(Clone, Copy)]
pub(super) struct Encoder(Btc);

impl Listed for Encoder {
    const NAME: &'static str = "btc-encoder";
    const SUMMARY: &'static str = "Block turbo encoder: the four product codes of IEEE 802.16.1";
    const VARIANTS: &'static [&'static str] = &[];
    type Settings = BtcSettings;

    fn new(settings: &BtcSettings) -> Result<Self, ParamError> {
        Btc::new(settings).map(Self)
    }
}

impl Design for Encoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(BtcEncoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (btc, mut open) = (self.0, None);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let encoder = open.get_or_insert_with(|| btc::Encoder::new(btc.code(beat.user)));
            out.extend(encoder.push(beat.data as u8).iter().copied().map(Beat::from));
            if let Some((_, last)) = open.take_if(|it| it.is_done()).zip(out.last_mut()) {
                last.last = true;
            }
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        stimulus(&self.0, 1, random, |_, data, _| data)
    }

    fn latency(&self) -> u64 {
        BtcEncoder::LATENCY + self.0.code(0).removed as u64
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let (mut start, mut clocks) = (BtcEncoder::LATENCY, Vec::new());
        for code in codes(&self.0, input, BtcCode::bytes) {
            let end = start + (code.rows * code.columns) as u64;
            clocks.extend(start + code.removed as u64..end);
            start = end + BtcEncoder::PAUSE;
        }
        clocks
    }

    fn port_notes(&self) -> Vec<String> {
        let streams =
            "s_axis takes a block's bytes; m_axis gives a bit a beat, with tlast on its last";
        [streams, CODE_NOTE].map(Into::into).into()
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(*self))
    }
}

impl Codec for Encoder {
    fn block(&self) -> usize {
        self.0.code(0).bytes()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Decoder(Btc);

impl Listed for Decoder {
    const NAME: &'static str = "btc-decoder";
    const SUMMARY: &'static str = "Iterative soft decoder for those block turbo codes";
    const VARIANTS: &'static [&'static str] = &["block=57 iterations=2 lanes=1"];
    const BENCHMARKS: &'static [&'static str] = &["lanes=1"];
    type Settings = BtcSettings;

    fn new(settings: &BtcSettings) -> Result<Self, ParamError> {
        Btc::new(settings).map(Self)
    }
}

impl Design for Decoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(BtcDecoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let most = self.0.passes;
        blockwise(self.0, BtcCode::bits, move |code, bytes, out| {
            let soft: Vec<_> = bytes.iter().map(|&byte| byte as i8).collect();
            let block = decode(code, &soft, most);
            out.extend(block.data.iter().map(|&byte| Beat::from(byte)));
            if let Some(beat) = out.last_mut() {
                (beat.last, beat.user) = (true, 2 * block.passes as u64 + u64::from(block.failed));
            }
        })
    }

    /// From no noise to nothing else, a level at which many values are equal, and strong values
    /// that are wrong. Blocks that fail show the most: every small fault changes their data.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        // The level, the noise, and the share of bits that are inverted.
        let mut cases = [
            (80.0, 0.0, 0.0),
            (80.0, 40.0, 0.0),
            (80.0, 50.0, 0.0),
            (80.0, 58.0, 0.0),
            (0.0, 150.0, 0.0),
            (8.0, 5.0, 0.0),
            (127.0, 0.0, 0.06),
            (127.0, 25.0, 0.04),
            (100.0, 20.0, 0.08),
            (90.0, 30.0, 0.03),
            (70.0, 10.0, 0.1),
            (110.0, 40.0, 0.5),
        ];
        cases.shuffle(random);
        let small = self.0.lanes.max(cases.len() - 5);
        let mut cases = cases.into_iter().cycle();
        stimulus(&self.0, small, random, |code, data, random| {
            let ((level, sigma, wrong), mut noise) =
                (cases.next().unwrap_or_default(), Gaussian::new(random));
            let soft = |bit: u8| {
                let bit = bit ^ u8::from(random.gen_bool(wrong));
                (level - 2.0 * level * f32::from(bit) + sigma * noise.draw()) as i8 as u8
            };
            encode(code, &data).into_iter().map(soft).collect()
        })
    }

    /// For a block that takes every pass.
    fn latency(&self) -> u64 {
        BtcDecoder::schedule(&self.0, [(self.0.code(0), self.0.passes)])[0]
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        let (mut model, mut out) = (self.model(), Vec::new());
        input.iter().for_each(|&beat| model.push(beat, &mut out));
        let passes = out.iter().filter(|beat| beat.last).map(|beat| beat.user as usize / 2);
        BtcDecoder::schedule(&self.0, codes(&self.0, input, BtcCode::bits).into_iter().zip(passes))
    }

    fn port_notes(&self) -> Vec<String> {
        [
            "s_axis takes a signed byte for each bit sent: about +80 for a 0, and -80 for a 1",
            CODE_NOTE,
            "m_axis gives the data; with tlast, m_axis_tuser[0] says that it failed, and [5:1] are its passes",
        ]
        .map(Into::into)
        .into()
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(DecoderFiles {
            code: self.0.code(0),
            only_bits: true,
            blocks: 0,
            failed: 0,
            passes: 0,
        }))
    }
}

struct DecoderFiles {
    code: BtcCode,
    only_bits: bool,
    blocks: u64,
    failed: u64,
    passes: u64,
}

impl Codec for DecoderFiles {
    fn block(&self) -> usize {
        self.code.bits()
    }

    fn encode(&mut self, bytes: &[u8], _: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        self.only_bits &= bytes.iter().all(|&byte| byte <= 1);
        beats.extend(bytes.iter().copied().map(Beat::from));
        Ok(())
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        for beat in beats {
            bytes.push(beat.data as u8);
            self.blocks += u64::from(beat.last);
            self.failed += beat.user % 2;
            self.passes += beat.user / 2;
        }
    }

    fn report(&self) -> Map<String, Value> {
        let counts =
            [("blocks", self.blocks), ("failed_blocks", self.failed), ("passes", self.passes)];
        counts.into_iter().map(|(key, count)| (key.into(), count.into())).collect()
    }

    fn warning(&self) -> Option<&'static str> {
        self.only_bits.then_some(HARD_BITS)
    }
}
