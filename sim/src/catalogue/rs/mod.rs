//! The Reed-Solomon cores.

mod files;
mod stimulus;

use airphy_golden::fec::rs::{self as golden, RsCode, RsSettings, RsShape, Verdict};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::rs::{RsDecoder, RsEncoder};
use airphy_hdl::stream::Core;

use self::files::{DecoderFiles, EncoderFiles};
use super::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

/// The size that `tuser` asks for.
fn shape_in(code: &RsCode, user: u64) -> RsShape {
    code.shape_for(user as usize & 0xff, user as usize >> 8 & 0x1f)
}

/// The `tuser` that gives a block's size.
fn size_user(code: &RsCode, shape: RsShape) -> u64 {
    if code.is_per_block() { (shape.t() << 8 | shape.n()) as u64 } else { 0 }
}

/// The bit of `tuser` that marks an erasure, or zero.
fn erasure_user(code: &RsCode) -> u64 {
    u64::from(code.has_erasures()) << if code.is_per_block() { 13 } else { 0 }
}

/// Moves `symbols` to `out`, with `tlast` on the last if they end a block.
fn send(symbols: &mut Vec<u8>, ends: bool, user: u64, out: &mut Vec<Beat>) {
    let count = symbols.len();
    let beat =
        |(symbol, number): (u8, _)| Beat { last: ends && number == count, user, ..symbol.into() };
    out.extend(symbols.drain(..).zip(1..).map(beat));
}

fn size_note(code: &RsCode) -> String {
    format!(
        "s_axis_tuser on a block's first beat: [7:0] n, from 2T + 1 to {}; [12:8] T, from 0 to {}",
        code.n(),
        code.shape().t()
    )
}

pub(super) struct Encoder(RsCode);

impl Listed for Encoder {
    const NAME: &'static str = "rs-encoder";
    const SUMMARY: &'static str = "Reed-Solomon encoder";
    const VARIANTS: &'static [&'static str] =
        &["n=128 k=122 field=0x89 first-root=1", "n=255 k=223 per-block=true", "n=3 k=1 field=0xb"];
    type Settings = RsSettings;

    fn new(settings: &RsSettings) -> Result<Self, ParamError> {
        RsCode::new(settings).map(Self)
    }
}

impl Design for Encoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(RsEncoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (code, mut encoder) = (self.0.clone(), golden::RsEncoder::new(&self.0));
        let (mut symbols, mut block) = (Vec::new(), None);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let shape = block.unwrap_or_else(|| shape_in(&code, beat.user));
            let ends = encoder.push_shaped(beat.data as u8, shape, &mut symbols);
            send(&mut symbols, ends, size_user(&code, shape), out);
            block = (!ends).then_some(shape);
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        stimulus::data(&self.0, random)
    }

    fn latency(&self) -> u64 {
        RsEncoder::latency(&self.0)
    }

    fn port_notes(&self) -> Vec<String> {
        match self.0.is_per_block() {
            true => vec![
                "s_axis takes blocks of n - 2T symbols, counted from reset".into(),
                size_note(&self.0),
                "m_axis gives code words of n, with tlast on the last and n and T in tuser".into(),
            ],
            false => vec![
                format!("s_axis takes blocks of {} symbols, counted from reset", self.0.k()),
                format!("m_axis gives code words of {}, with tlast on the last", self.0.n()),
            ],
        }
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(EncoderFiles::new(&self.0)))
    }
}

pub(super) struct Decoder(RsCode);

impl Listed for Decoder {
    const NAME: &'static str = "rs-decoder";
    const SUMMARY: &'static str = "Reed-Solomon decoder";
    const VARIANTS: &'static [&'static str] = &[
        "n=255 k=223 per-block=true",
        "n=40 k=32 field=0x187 first-root=112 per-block=true erasures=true",
        "n=128 k=122 field=0x89 first-root=1",
        "n=6 k=3 field=0xb erasures=true",
    ];
    const BENCHMARKS: &'static [&'static str] = &["", "erasures=true"];
    type Settings = RsSettings;

    fn new(settings: &RsSettings) -> Result<Self, ParamError> {
        RsCode::new(settings).map(Self)
    }
}

impl Design for Decoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(RsDecoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (code, mut decoder) = (self.0.clone(), golden::RsDecoder::new(&self.0));
        let mut symbols = Vec::new();
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let (shape, erased) =
                (shape_in(&code, beat.user), beat.user & erasure_user(&code) != 0);
            match decoder.push_shaped(beat.data as u8, shape, erased, &mut symbols) {
                Some(Verdict::Corrected(count)) => send(&mut symbols, true, 2 * count as u64, out),
                Some(Verdict::Failed) => send(&mut symbols, true, 1, out),
                None => {}
            }
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        stimulus::received(&self.0, random)
    }

    fn latency(&self) -> u64 {
        RsDecoder::latency(&self.0)
    }

    fn schedule(&self, mut input: &[Beat], _beats: usize) -> Vec<u64> {
        let mut blocks = Vec::new();
        while let Some(shape) = input.first().map(|beat| shape_in(&self.0, beat.user))
            && input.split_off(..shape.n()).is_some()
        {
            blocks.push(shape);
        }
        let firsts = RsDecoder::schedule(&self.0, blocks.iter().copied());
        firsts
            .into_iter()
            .zip(blocks)
            .flat_map(|(first, shape)| (first..).take(shape.k()))
            .collect()
    }

    fn port_notes(&self) -> Vec<String> {
        let code = &self.0;
        let (n, k) = match code.is_per_block() {
            true => ("n".into(), "n - 2T".into()),
            false => (code.n().to_string(), code.k().to_string()),
        };
        let erasure = erasure_user(code).checked_ilog2();
        let notes = [
            Some(format!("s_axis takes code words of {n} symbols, counted from reset")),
            code.is_per_block().then(|| size_note(code)),
            erasure.map(|bit| format!("s_axis_tuser[{bit}] marks an erased symbol")),
            Some(format!("m_axis gives their {k} data symbols, with tlast on the last")),
            Some(
                "m_axis_tuser: [0] the block failed, and is unchanged; [6:1] symbols corrected"
                    .into(),
            ),
        ];
        notes.into_iter().flatten().collect()
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(DecoderFiles::new(&self.0)))
    }
}
