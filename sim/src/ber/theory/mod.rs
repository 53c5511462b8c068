//! What an ideal receiver achieves in white noise. None of it uses our decoders.

mod convolutional;
mod differential;
#[cfg(test)]
mod tests;
mod upstream;

use std::f64::consts::SQRT_2;

use airphy_golden::fec::inner::InnerCode;
use airphy_golden::fec::rs::RsCode;
use airphy_golden::phy::dvb_mc::DvbMcSettings;
use airphy_golden::phy::f1499_down::{Annex, DownSettings};
use airphy_golden::phy::mode_a::ModeASettings;

use super::decoders::Code;
use super::{Error, Setup};
use crate::catalogue::{mode_b, settings};
use crate::channel::ratio;

/// An error rate against the ratio in dB.
pub(super) type Curve = Box<dyn Fn(f64) -> f64>;

/// The chance that a Gaussian number is more than `x` standard deviations above its mean.
fn q(x: f64) -> f64 {
    libm::erfc(x / SQRT_2) / 2.0
}

/// BPSK's bit error rate at a ratio of energy to noise density.
pub(super) fn bpsk_errors(ratio: f64) -> f64 {
    q((2.0 * ratio).sqrt())
}

pub(super) fn rs_rate(code: &RsCode) -> f64 {
    code.k() as f64 / code.n() as f64
}

/// The chance that more than `t` of `n` independent symbols are wrong, each with the chance `p`.
fn beyond(n: usize, t: usize, p: f64) -> f64 {
    let p = p.clamp(1e-30, 1.0 - 1e-9);
    let mut log = n as f64 * (-p).ln_1p();
    let term = |wrong: usize| {
        log += ((n + 1 - wrong) as f64 / wrong as f64 * p / (1.0 - p)).ln();
        if wrong > t { log.exp() } else { 0.0 }
    };
    (1..=n).map(term).sum::<f64>().min(1.0)
}

/// The packet loss of RS(204,188), whose bytes the interleaver has made independent.
fn outer_code(byte_errors: impl Fn(f64) -> f64 + 'static) -> Option<Curve> {
    Some(Box::new(move |snr| beyond(204, 8, byte_errors(snr))))
}

/// The union bound on a Viterbi decoder's bit error rate, or else the ideal packet error rate.
pub(super) fn curve(setup: &Setup) -> Result<Option<Curve>, Error> {
    let (name, changes) = (setup.name.as_str(), setup.changes());
    let differential =
        |modulation| outer_code(move |snr| differential::byte_errors(modulation, snr));
    Ok(match name {
        "dvb-mc" => differential(settings::<DvbMcSettings>(name, &changes)?.modulation),
        "f1499-down" => {
            let DownSettings { annex, modulation, .. } = settings(name, &changes)?;
            differential(modulation).filter(|_| annex == Annex::A)
        }
        "802.16-a" => {
            let settings: ModeASettings = settings(name, &changes)?;
            match settings.mode()?.1.and_then(|rate| InnerCode::new(settings.modulation, rate)) {
                Some(code) => outer_code(convolutional::byte_errors(code)?),
                None => differential(settings.modulation),
            }
        }
        "f1499-up" | "802.16-up" => upstream::curve(&crate::upstream::read(name, &changes)?),
        "802.16-b" => upstream::downstream(&mode_b::phy(&settings(name, &changes)?)?),
        _ if !setup.is_decoder() => None,
        _ => match Code::new(setup)? {
            Code::Turbo(_) => None,
            Code::Convolutional(code) => convolutional::union_bound(&code),
            Code::ReedSolomon(code) => Some(Box::new(move |snr| {
                let right = (-bpsk_errors(rs_rate(&code) * ratio(snr))).ln_1p();
                beyond(code.n(), code.shape().t(), -(right * code.field().bits() as f64).exp_m1())
            })),
        },
    })
}

/// The ratio at which a falling `curve` reaches `rate`.
pub(super) fn crossing(curve: &Curve, rate: f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        middle if curve(middle) > rate => (middle, high),
        middle => (low, middle),
    };
    (0..24).fold((-10.0, 50.0), halve).0
}
