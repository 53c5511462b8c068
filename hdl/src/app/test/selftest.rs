//! The cores, each between a pattern and a judge, at a beat a clock.

use airphy_golden::dsp::fft::{self as model, FftPlan, FftSettings};
use airphy_golden::fec::conv::{Polys, ViterbiSettings, ViterbiShape};
use airphy_golden::fec::forney::{ForneySettings, ForneyShape};
use airphy_golden::phy::outer_decoder::{code, deinterleaver};
use airphy_golden::settings::ParamError;
use num_complex::Complex;

use super::dice::{Pattern, Sequence};
use super::judge::{Expectation, Judge};
use super::stages::{Injector, Signer, Softener, signature};
use crate::dsp::fft::Fft;
use crate::fec::conv::{ConvEncoder, Viterbi};
use crate::fec::forney::Forney;
use crate::fec::rs::{RsDecoder, RsEncoder};
use crate::prelude::*;

/// How much a part has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Room {
    /// Reed-Solomon, the interleaver, and a Viterbi decoder of K = 5.
    Small,
    /// The same with K = 7.
    Medium,
    /// And the FFT.
    Large,
}

const ENDLESS: Sequence = Sequence { seed: 0x1f35_a7c9, period: 0 };

/// The self-test. Its lanes run side by side: the streams between them carry nothing.
pub fn selftest(room: Room) -> Result<Chain, ParamError> {
    let coders = Chain::new("outer", outer()?).then("inner", inner(room)?);
    Ok(if room == Room::Large { coders.then("transform", transform()?) } else { coders })
}

fn judged(mut lane: Chain, expectation: &Expectation) -> Chain {
    let layout = lane.ports().m_axis.layout();
    lane.then("judge", Judge::new(layout, expectation)).naming_status(&expectation.names)
}

/// The bursts give every code word T errors, so both cores must be right.
fn outer() -> Result<Chain, ParamError> {
    let (code, settings) = (code(), ForneySettings::default());
    let branches = settings.branches;
    let lane = Chain::new("pattern", Pattern::new(ENDLESS, 8))
        .then("encoder", RsEncoder::new(&code))
        .then("interleaver", Forney::new(&ForneyShape::new(&settings)?))
        .then("injector", Injector::new(branches * code.n(), branches * code.shape().t()))
        .then("deinterleaver", Forney::new(&deinterleaver()))
        .then("decoder", RsDecoder::new(&code));
    let expectation = Expectation {
        names: ["rs_forney_verdict", "rs_forney_beats", "rs_forney_wrong"],
        sequence: ENDLESS,
        mask: 0xff,
        delay: (branches - 1) * code.k(),
        corrections: 0x7e,
    };
    Ok(judged(lane, &expectation))
}

/// One step in 15 has one or both of its bits wrong.
fn inner(room: Room) -> Result<Chain, ParamError> {
    let mut settings = ViterbiSettings::default();
    if room == Room::Small {
        (settings.polys, settings.soft_bits, settings.traceback) = (Polys(0o23, 0o35), 3, 48);
    }
    let shape = ViterbiShape::new(&settings)?;
    let lane = Chain::new("pattern", Pattern::new(ENDLESS, 1))
        .then("encoder", ConvEncoder::new(shape.code()))
        .then("injector", Injector::new(15, 1))
        .then("softener", Softener::new())
        .then("decoder", Viterbi::new(&shape));
    let expectation = Expectation {
        names: ["viterbi_verdict", "viterbi_beats", "viterbi_wrong"],
        sequence: ENDLESS,
        mask: 1,
        delay: 0,
        corrections: 0x3000,
    };
    Ok(judged(lane, &expectation))
}

/// Every bit of sixteen frames goes into a signature, which must be the model's.
fn transform() -> Result<Chain, ParamError> {
    let plan = FftPlan::new(&FftSettings::default())?;
    let samples = Sequence { period: 16 * plan.settings().size, ..ENDLESS };
    let mut model = model::Fft::new(&plan);
    let bins = samples.words().flat_map(|word| {
        let [re, im] = [word, word >> 16].map(|part| i32::from(part as i16));
        let pack = |bin: &model::Bin| bin.value.re as u32 & 0xffff | (bin.value.im as u32) << 16;
        model.push(Complex::new(re, im)).iter().map(pack).collect::<Vec<_>>()
    });
    let lane = Chain::new("pattern", Pattern::new(samples, 32))
        .then("fft", Fft::new(&plan))
        .then("signer", Signer::new(samples.period));
    let expectation = Expectation {
        names: ["fft_verdict", "fft_beats", "fft_wrong"],
        sequence: Sequence { seed: signature(bins), period: 1 },
        mask: u32::MAX,
        delay: samples.period,
        corrections: 0,
    };
    Ok(judged(lane, &expectation))
}
