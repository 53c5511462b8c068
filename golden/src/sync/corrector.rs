//! Undoes what a zero-IF tuner adds to a signal: DC, and an imbalance of I and Q.
//!
//! Each of its four loops sleeps until its error stands out by six deviations or more, so a clean
//! signal passes unchanged. A loop that has woken runs fast for 8192 to 16,384 symbols, and then
//! slowly until reset. None of that needs a lock or a known level, so it suits bursts.

use num_complex::Complex;

use super::pipeline::{Rails, each, saturate, size};

/// A sleeping loop forgets its sum after 2 to the power of this many symbols.
pub const WINDOW_BITS: usize = 16;
/// A loop that is awake goes up a gear after so many, likewise.
pub const GEAR_BITS: usize = 13;
/// Until its top gear, its errors are shifted up by this.
pub const HASTE: usize = 4;
/// The samples for which the corrections stand still. They are worked out at the first of these and
/// used from the middle one on, which leaves the circuit's pipeline the time to deliver them.
pub const HOLD_BITS: usize = 5;
/// The fraction bits of a part of I, or of Q, that Q gains.
pub const POINT: usize = 12;

/// The word lengths of a loop, at a sample a symbol. Its sum wraps.
#[derive(Clone, Copy, Debug)]
pub struct Law {
    /// The bits of its correction.
    pub bits: usize,
    /// The sum's bits below those.
    pub fraction: usize,
    /// It wakes when its sum, without this many bits, is larger than its bar.
    pub evidence: usize,
}

/// DC's error is the sample, and its bar the window's largest sample.
pub const DC: Law = Law { bits: 17, fraction: 14, evidence: 10 };
/// The balance's errors are signs. Its parts are within ±¼.
pub const BALANCE: Law = Law { bits: 11, fraction: 3, evidence: 9 };
/// Its bar.
pub const BALANCE_BAR: i32 = 2;

/// What a receiver does to its samples before all else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InputPlan {
    /// The spectrum is inverted, so it exchanges I and Q.
    pub invert: bool,
    /// It has a corrector.
    pub corrects: bool,
    /// A symbol has up to 2 to the power of this many samples.
    pub octaves: usize,
}

impl InputPlan {
    /// One that corrects, for so many samples a symbol.
    pub fn new(sps: f64) -> Self {
        Self { invert: false, corrects: true, octaves: sps.log2().ceil() as usize }
    }
}

#[derive(Clone, Copy, Debug)]
struct Loop {
    law: Law,
    sum: i64,
    /// 0 is asleep, and 3 the top.
    gear: u8,
}

impl Loop {
    fn new(Law { bits, fraction, evidence }: Law, octaves: usize) -> Self {
        let law = Law { bits, fraction: fraction + octaves, evidence: evidence + octaves };
        Self { law, sum: 0, gear: 0 }
    }

    fn correction(self) -> i32 {
        if self.gear == 0 { 0 } else { (self.sum >> self.law.fraction) as i32 }
    }

    #[inline]
    fn step(&mut self, error: i32, bar: i32, shifts: bool, forgets: bool) {
        let Self { law, sum, gear } = *self;
        let spare = 64 - law.bits - law.fraction;
        let haste = if matches!(gear, 1 | 2) { HASTE } else { 0 };
        self.sum = (sum + (i64::from(error) << haste)) << spare >> spare;
        if gear == 0 {
            self.gear = u8::from(size((sum >> law.evidence) as i32) > bar);
            self.sum *= i64::from(!forgets);
        } else if shifts {
            self.gear = (gear + 1).min(3);
        }
    }
}

/// The model. It gives a sample for each, without delay.
#[derive(Clone, Debug)]
pub struct Corrector {
    plan: InputPlan,
    count: u32,
    /// For the DC of I and of Q, and then for the part of I and of Q.
    loops: [Loop; 4],
    next: [i32; 4],
    used: [i32; 4],
    peaks: Rails,
    /// The last sample, its difference from the one before, and the balance's errors from the last
    /// difference. A difference has the imbalance, but no DC.
    last: Rails,
    change: Rails,
    votes: [i32; 2],
}

impl Corrector {
    /// A corrector as after reset.
    pub fn new(plan: InputPlan) -> Self {
        let loops = [DC, DC, BALANCE, BALANCE].map(|law| Loop::new(law, plan.octaves));
        let ([peaks, last, change], [next, used]) = Default::default();
        Self { plan, count: 0, loops, next, used, peaks, last, change, votes: [0; 2] }
    }

    /// Corrects a sample. Products round down, and the result saturates.
    #[inline]
    pub fn push(&mut self, sample: Complex<i16>) -> Complex<i16> {
        let sample = if self.plan.invert { Complex::new(sample.im, sample.re) } else { sample };
        if !self.plan.corrects {
            return sample;
        }
        let place = self.count % (1 << HOLD_BITS);
        let changes = place == 1 << (HOLD_BITS - 1);
        if changes {
            self.used = self.next;
        } else if place == 0 {
            self.next = self.loops.map(Loop::correction);
        }
        // The DC goes first, or the balance's jitter would turn it into noise.
        let [dc_i, dc_q, of_i, of_q] = self.used;
        let (i, q) = (i32::from(sample.re) - dc_i, i32::from(sample.im) - dc_q);
        let balanced = q + ((of_i * i + of_q * q) >> POINT);
        let out = each(Rails::new(i, balanced), |part| saturate(part, 16));
        self.learn(out, changes);
        each(out, |part| part as i16)
    }

    /// Where the correction `changes`, the difference is ours and not the signal's.
    #[inline]
    fn learn(&mut self, out: Rails, changes: bool) {
        self.count = self.count.wrapping_add(1);
        let [shifts, forgets] = [GEAR_BITS, WINDOW_BITS]
            .map(|bits| self.count.is_multiple_of(1 << (bits + self.plan.octaves)));
        let errors = [out.re, out.im, self.votes[0], self.votes[1]];
        let bars = [self.peaks.re, self.peaks.im, BALANCE_BAR, BALANCE_BAR];
        for (place, one) in self.loops.iter_mut().enumerate() {
            one.step(errors[place], bars[place], shifts, forgets);
        }
        let peak = |peak: i32, part: i32| if forgets { 0 } else { peak.max(size(part)) };
        self.peaks = Rails::new(peak(self.peaks.re, out.re), peak(self.peaks.im, out.im));
        let Rails { re, im } = self.change;
        self.votes = [-re.signum() * im.signum(), (re + im).signum() * (re - im).signum()];
        self.change = if changes { Rails::ZERO } else { out - self.last };
        self.last = out;
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    /// Noise of this rms in I and in Q, in bursts of `on` samples in every 1000.
    fn signal(rms: f64, on: usize) -> impl Iterator<Item = Complex<f64>> {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut part = move || (0..3).map(|_| random.gen_range(-rms..rms)).sum::<f64>();
        (0..300_000).map(move |n| Complex::new(part(), part()) * f64::from(n % 1000 < on))
    }

    fn rounded(sample: Complex<f64>) -> Complex<i16> {
        each(sample, |part| part.round() as i16)
    }

    #[test]
    fn a_clean_signal_passes_unchanged_at_any_level_and_load() {
        for (rms, on) in [(6000.0, 1000), (30.0, 1000), (6000.0, 30), (30_000.0, 1000)] {
            let mut corrector = Corrector::new(InputPlan::new(1.0));
            assert!(signal(rms, on).map(rounded).all(|it| corrector.push(it) == it), "{rms} {on}");
        }
    }

    #[test]
    fn dc_and_imbalance_end_40_db_below_the_signal() {
        let (sin, cos) = 5f64.to_radians().sin_cos();
        for (rms, on, gain) in [(6000.0, 1000, 1.122), (200.0, 1000, 0.891), (6000.0, 500, 1.122)] {
            let (mut corrector, mut error) = (Corrector::new(InputPlan::new(1.0)), 0.0);
            for (number, sent) in signal(rms, on).enumerate() {
                let q = gain * (sin * sent.re + cos * sent.im);
                let out = corrector.push(rounded(Complex::new(sent.re + 1638.0, q - 1638.0)));
                error += (each(out, f64::from) - sent).norm_sqr() * f64::from(number >= 250_000);
            }
            let level = 10.0 * (error / 50_000.0 / (2.0 * rms * rms)).log10();
            assert!(level < -40.0, "{rms} {on} {gain}: {level}");
        }
    }
}
