//! From a symbol's coded bits to its samples (5.4 to 5.7).

use num_complex::Complex;

use super::{Mapping, Section, Stages};
use crate::dsp::fft::{Fft, FftPlan, FftSettings, Order};
use crate::dsp::half_band::{self, HalfBand, Interpolator, rounded, saturated};
use crate::dsp::ofdm::{DATA_CARRIERS, EDGE, PILOTS, Polarity, SIZE, is_data};
use crate::settings::{ParamError, in_range};
use crate::sync::corrector::InputPlan;

/// The bits of I and of Q, into and out of the transform.
pub const SAMPLE_BITS: usize = 13;
/// The shift from there to the output at full power. It leaves the transform 6 dB more range than
/// the output has, for the peaks of a constant pattern at lower power.
pub const OUTPUT_SHIFT: usize = 4;
/// A carrier of unit power at the transform's input. It makes the output's rms 8192.
pub const UNIT: f64 = 1136.0;
/// The power steps, 3 dB apart (table 9).
pub const POWER_STEPS: usize = 16;

/// `value` at the transform's input. An odd power step is taken there, and the even part is a
/// shift of the output.
pub fn amplitude(value: f64, odd_step: bool) -> i32 {
    (value * UNIT * if odd_step { 0.5_f64.sqrt() } else { 1.0 }).round() as i32
}

/// What is fixed about the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    /// The interpolation filters.
    pub filters: &'static [HalfBand],
    /// The samples of silence after each burst, at 20 MS/s.
    pub gap: usize,
    /// Where two symbols meet, the sample is the mean of both, as in 802.11a's annex G.
    pub window: bool,
    /// What the receiver does to its samples, once they are at 20 MS/s.
    pub input: InputPlan,
}

impl Format {
    /// Validates the parameters. The gap must hold the filters' tail.
    pub fn new(oversample: usize, gap: usize, window: bool) -> Result<Self, ParamError> {
        let gap = in_range("gap", gap, 16 + usize::from(window)..=65_535)?;
        let input = InputPlan { invert: false, corrects: false, octaves: 0 };
        Ok(Self { filters: half_band::stages(oversample)?, gap, window, input })
    }

    /// The same for a receiver that undoes swapped I and Q, or their imbalance.
    pub fn receiving(self, invert: bool, corrects: bool) -> Self {
        Self { input: InputPlan { invert, corrects, ..self.input }, ..self }
    }

    /// The output's samples for each at 20 MS/s.
    pub fn oversample(&self) -> usize {
        1 << self.filters.len()
    }

    /// The inverse transform.
    pub fn transform(order: Order) -> FftPlan {
        let (width, base) = (SAMPLE_BITS, FftSettings::default());
        let settings = FftSettings { width, inverse: true, order, gain_shift: 2, ..base };
        FftPlan::new(&settings).expect("the transform is valid")
    }

    /// The power step for an `attenuation` in dB.
    pub fn power_step(attenuation: usize) -> Result<u8, ParamError> {
        match attenuation.is_multiple_of(3) && attenuation / 3 < POWER_STEPS {
            true => Ok((attenuation / 3) as u8),
            false => Err(ParamError::new("attenuation", attenuation, "give 0, 3, 6 … 45")),
        }
    }
}

/// Interleaver, mapper, pilots, transform, prefix, interpolator and power steps.
#[derive(Clone, Debug)]
pub struct Modulator {
    format: Format,
    fft: Fft,
    interpolator: Interpolator,
    polarity: Polarity,
    step: u8,
    prefix: usize,
    /// The sample with which the latest symbol would go on.
    overhang: Complex<i32>,
}

impl Modulator {
    /// A modulator as after reset.
    pub fn new(format: &Format) -> Self {
        Self {
            format: *format,
            fft: Fft::new(&Format::transform(Order::Natural)),
            interpolator: Interpolator::new(format.filters),
            polarity: Polarity::default(),
            step: 0,
            prefix: 16,
            overhang: Complex::ZERO,
        }
    }

    /// Starts a burst that is `step` times 3 dB down.
    pub fn begin(&mut self, preamble: &[Section], step: u8, short_prefix: bool, out: &mut Stages) {
        (self.polarity, self.step) = (Polarity::default(), step);
        self.prefix = if short_prefix { 8 } else { 16 };
        for section in preamble {
            let (field, mut frame) = (section.field(), [Complex::ZERO; SIZE]);
            for carrier in -EDGE..=EDGE {
                frame[bin(carrier)] = self.scaled(field.point(carrier), field.gain());
            }
            self.play(&frame, section.start(), section.samples(), section.inverts(), out);
        }
    }

    /// Sends a symbol's coded bits.
    pub fn symbol(&mut self, bits: &[u8], mapping: Mapping, out: &mut Stages) {
        let (mut labels, width) = ([0; DATA_CARRIERS], mapping.bits());
        for (k, bit) in bits.iter().enumerate() {
            let place = mapping.interleaved(k);
            labels[place / width] |= bit << (width - 1 - place % width);
        }
        let mut frame = [Complex::ZERO; SIZE];
        for (carrier, label) in (-EDGE..=EDGE).filter(|&carrier| is_data(carrier)).zip(labels) {
            frame[bin(carrier)] = self.scaled(mapping.point(label), mapping.power().sqrt().recip());
            out.labels.push((label, mapping));
            out.points.push(frame[bin(carrier)]);
        }
        let polarity = self.polarity.advance();
        for (carrier, sign) in PILOTS {
            frame[bin(carrier)] = self.scaled((sign * polarity).into(), 1.0);
        }
        self.play(&frame, SIZE - self.prefix, SIZE + self.prefix, false, out);
    }

    /// Ends the burst with its gap.
    pub fn end(&mut self, out: &mut Stages) {
        self.play(&[Complex::ZERO; SIZE], 0, self.format.gap, false, out);
    }

    fn scaled(&self, point: Complex<i32>, gain: f64) -> Complex<i32> {
        let scale = |part: i32| amplitude(f64::from(part) * gain, self.step % 2 == 1);
        Complex::new(scale(point.re), scale(point.im))
    }

    /// Sends `count` samples of the transform of `frame`, from `start`.
    fn play(
        &mut self,
        frame: &[Complex<i32>],
        start: usize,
        count: usize,
        inverts: bool,
        out: &mut Stages,
    ) {
        let bins = self.fft.transform(frame).expect("a frame has the transform's size");
        let at = |n: usize| bins[n % SIZE].value * if n % 2 == 1 { -1 } else { 1 };
        let shift = usize::from(self.step / 2);
        for n in 0..count {
            let mut sample = at(start + n);
            if inverts && n >= SIZE {
                sample = -sample;
            } else if n == 0 && self.format.window {
                let sum = sample + self.overhang;
                sample = Complex::new(sum.re >> 1, sum.im >> 1);
            }
            self.interpolator.push(sample, &mut |sample| {
                out.samples.push(saturated(rounded(sample * (1 << OUTPUT_SHIFT), shift)));
            });
        }
        self.overhang = at(start + count);
    }
}

/// The transform takes the carriers from −32 up, which gives its odd samples the wrong sign.
fn bin(carrier: i32) -> usize {
    (carrier + SIZE as i32 / 2) as usize
}
