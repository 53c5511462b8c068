//! The front end for OFDM bursts that have the long training field CP C C: samples in, and each
//! symbol's data carriers out.
//!
//! It works through a buffer, one job at a time, so the circuit needs only one complex multiplier:
//!
//! 1. [`search`] for 96 samples that repeat after 64. That gives the level, the carrier offset
//!    within a carrier spacing, and a rough time.
//! 2. [`training`]: transform both C, and compare neighbouring carriers with the known sequence.
//!    That proves a burst, and gives the whole carrier offset, the exact time, and the channel.
//! 3. For each symbol that is wanted: transform it, and follow the pilots with the [`tracker`].

pub mod angle;
pub mod clocks;
pub mod dc;
pub mod search;
pub mod tracker;
pub mod training;

use num_complex::Complex;

use self::angle::{ANGLE_BITS, Normal};
use self::clocks::Clocks;
use self::dc::Dc;
use self::search::{Candidate, Search};
use self::tracker::Tracker;
use self::training::{Channel, Fit};
use super::phasor::{self, phasor};
use super::pipeline::{Rails, each, saturate};
use crate::dsp::fft::{Fft, FftPlan, FftSettings, Order};
use crate::dsp::ofdm::{DATA_CARRIERS, SIZE};

/// The samples in the buffer.
pub const BUFFER: usize = 1024;
/// The bits of a phase, in a whole turn.
pub const PHASE_BITS: usize = 24;
/// The bits dropped from a product, rounding down. The rest is saturated to 16 bits.
pub const DROPPED_BITS: usize = 9;
/// The gain that changes nothing.
pub const UNITY: i32 = 1 << DROPPED_BITS;
/// The bits of a gain.
pub const GAIN_BITS: usize = 17;
/// The bits of [`Carrier::strength`].
pub const STRENGTH_BITS: usize = 14;
/// The bits of [`Burst::frequency`].
pub const FREQUENCY_BITS: usize = ANGLE_BITS + 2;
/// The first window begins this many samples before the rough time: mid-way through the prefix.
pub const LEAD: usize = 2 * SIZE + 16;
/// The rms that the gain brings a burst to, which makes the mean strength 1024.
const TARGET: f64 = 5222.0;

/// The samples in a cyclic prefix.
pub fn prefix(short: bool) -> usize {
    if short { 8 } else { 16 }
}

/// How early a symbol's window begins, against the centre of the channel's impulse response. Echoes
/// trail, so more of the prefix is left for them.
pub fn backoff(short_prefix: bool) -> usize {
    if short_prefix { 4 } else { 6 }
}

/// The transform.
pub fn fft_plan() -> FftPlan {
    let settings = FftSettings { order: Order::BitReversed, ..FftSettings::default() };
    FftPlan::new(&settings).expect("these settings are in range")
}

/// The mean of I² + Q² for a [`Burst::level`].
fn power(level: u16) -> f64 {
    angle::antilog(level) / search::WINDOW as f64
}

/// The gain for a [`Burst::level`].
pub fn gain(level: u16) -> i32 {
    let gain = f64::from(UNITY) * TARGET / power(level).sqrt();
    (gain.round() as i32).min((1 << GAIN_BITS) - 1)
}

/// What the training field tells of a burst.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Burst {
    /// The number of the first sample after the field.
    pub end_of_training: u64,
    /// The energy of 96 samples: its top bit's place, above the three bits that follow that bit.
    pub level: u16,
    /// In the same form, a quarter of the energy of the two C's difference, after the gain.
    pub noise: u16,
    /// The carrier offset, in units of 2⁻¹⁴ of the carrier spacing.
    pub frequency: i16,
}

impl Burst {
    /// The power of the signal and the noise, in dB of full scale.
    pub fn dbfs(&self) -> f64 {
        10.0 * (power(self.level) / f64::from(1 << 30)).log10()
    }

    /// The ratio of signal to noise over the sample rate. One burst's is good to about 1 dB.
    pub fn snr_db(&self) -> f64 {
        let gain = f64::from(gain(self.level)) / f64::from(UNITY);
        let noise = 2.0 * angle::antilog(self.noise) / SIZE as f64;
        10.0 * (power(self.level) * gain * gain / noise - 1.0).max(0.01).log10()
    }

    /// The carrier offset at 20 MS/s.
    pub fn hertz(&self) -> f64 {
        f64::from(self.frequency) * 312_500.0 / f64::from(1 << ANGLE_BITS)
    }
}

/// A data carrier. Without noise, `point` is `strength` times the point of unit power that was sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Carrier {
    /// What was received, times the channel's conjugate.
    pub point: Complex<i16>,
    /// The channel's power: 1024 on an average carrier, less the share of the noise.
    pub strength: u16,
}

/// Whether another symbol is wanted, and the first clock on which the circuit is told so.
#[derive(Clone, Copy, Debug)]
pub struct Answer {
    /// The circuit's `go`, and else its `stop`.
    pub more: bool,
    /// See [`clocks`].
    pub clock: u64,
}

/// What follows the front end.
pub trait Listener {
    /// A burst is found. At least one symbol follows.
    fn begin(&mut self, burst: &Burst);

    /// A symbol's carriers in ascending order, the last of which the circuit gives on `clock`.
    fn symbol(&mut self, carriers: &[Carrier; DATA_CARRIERS], clock: u64) -> Answer;
}

/// `a × b`, as the circuit's multiplier scales it.
#[inline]
fn product(a: Rails, b: Rails) -> Rails {
    let wide = |value: Rails| each(value, i64::from);
    each(wide(a) * wide(b), |part| saturate((part >> DROPPED_BITS) as i32, 16))
}

/// I² + Q², of a 16-bit value.
#[inline]
fn energy(value: Rails) -> i64 {
    each(value, i64::from).norm_sqr()
}

/// Turns values by a phase, and scales them.
#[derive(Clone, Debug)]
struct Rotator(Vec<Rails>);

impl Rotator {
    #[inline]
    fn turn(&self, value: Rails, phase: i32, gain: i32) -> Rails {
        let address = (phase >> (PHASE_BITS - phasor::ADDRESS_BITS)) as usize % self.0.len();
        product(value, each(self.0[address] * gain, |part| part >> (phasor::PART_BITS - 1)))
    }
}

/// Where the next window begins, with the phase that takes the carrier offset off there.
#[derive(Clone, Copy, Debug)]
struct Cursor {
    place: u64,
    phase: i32,
    frequency: i32,
    gain: i32,
}

impl Cursor {
    fn ahead(self, samples: usize) -> Self {
        let turn = (self.frequency << (PHASE_BITS - ANGLE_BITS)) / SIZE as i32;
        let phase = self.phase.wrapping_sub(turn.wrapping_mul(samples as i32));
        Self { place: self.place + samples as u64, phase, ..self }
    }
}

#[derive(Clone, Debug)]
struct Reception {
    cursor: Cursor,
    channel: Channel,
    tracker: Tracker,
}

/// The model of the whole front end.
#[derive(Clone, Debug)]
pub struct FrontEnd {
    short_prefix: bool,
    dc: [Dc; 2],
    buffer: Vec<Rails>,
    written: u64,
    /// The next sample to search.
    searched: u64,
    search: Search,
    reception: Option<Box<Reception>>,
    rotator: Rotator,
    fft: Fft,
    clocks: Clocks,
}

impl FrontEnd {
    /// A front end as after reset.
    pub fn new(short_prefix: bool) -> Self {
        Self {
            short_prefix,
            dc: Default::default(),
            buffer: vec![Rails::default(); BUFFER],
            written: 0,
            searched: 0,
            search: Search::default(),
            reception: None,
            rotator: Rotator((0..1 << phasor::ADDRESS_BITS).map(phasor).collect()),
            fft: Fft::new(&fft_plan()),
            clocks: Clocks::default(),
        }
    }

    /// Takes a sample, and tells `listener` of all that it completes.
    pub fn push(&mut self, sample: Complex<i16>, listener: &mut impl Listener) {
        let centred = Rails::new(self.dc[0].remove(sample.re), self.dc[1].remove(sample.im));
        self.buffer[self.written as usize % BUFFER] = centred;
        self.written += 1;
        loop {
            match self.reception.take() {
                Some(reception) if reception.cursor.place + SIZE as u64 <= self.written => {
                    self.symbol(reception, listener);
                }
                None if self.searched < self.written => self.look(listener),
                waiting => break self.reception = waiting,
            }
        }
    }

    fn sample(&self, place: u64) -> Rails {
        self.buffer[place as usize % BUFFER]
    }

    /// The window at `cursor`, without its carrier offset and at the right level.
    fn window(&self, cursor: Cursor) -> [Rails; SIZE] {
        std::array::from_fn(|n| {
            let Cursor { place, phase, gain, .. } = cursor.ahead(n);
            self.rotator.turn(self.sample(place), phase, gain)
        })
    }

    fn transform(&mut self, window: &[Rails; SIZE]) -> Spectrum {
        let bins = self.fft.transform(window).expect("a window is a frame");
        Spectrum(std::array::from_fn(|k| bins[usize::from((k as u8).reverse_bits() >> 2)].value))
    }

    /// Searches one more sample.
    fn look(&mut self, listener: &mut impl Listener) {
        self.clocks.search(self.searched);
        let candidate = self.search.push(self.sample(self.searched));
        self.searched += 1;
        if let Some(candidate) = candidate {
            self.reception = self.train(candidate, listener);
            self.clocks.train(self.reception.is_some());
        }
    }

    fn train(&mut self, found: Candidate, listener: &mut impl Listener) -> Option<Box<Reception>> {
        let Normal { logarithm: level, vector } = angle::normalise(found.energy, found.correlation);
        let mut cursor = Cursor {
            place: self.searched - u64::from(found.age) - LEAD as u64,
            phase: 0,
            frequency: angle::measure(vector).angle,
            gain: gain(level),
        };
        let (first, second) = (self.window(cursor), self.window(cursor.ahead(SIZE)));
        let half = |sum: Rails| each(sum, |part| part >> 1);
        let differences = (0..SIZE).map(|n| energy(half(first[n] - second[n])));
        let noise = angle::logarithm(differences.sum());
        let spectrum = self.transform(&std::array::from_fn(|n| half(first[n] + second[n])));

        let fit = Fit::find(&spectrum)?;
        let channel = Channel::estimate(&spectrum, &fit, noise, &self.rotator);
        cursor.frequency += fit.shift << ANGLE_BITS;
        let end = (2 * SIZE).saturating_add_signed(fit.delay() as isize);
        let frequency = cursor.frequency as i16;
        listener.begin(&Burst {
            end_of_training: cursor.place + end as u64,
            level,
            noise,
            frequency,
        });

        let backoff = backoff(self.short_prefix);
        let cursor = cursor.ahead(end + prefix(self.short_prefix) - backoff);
        let tracker = Tracker::new(fit.slope, fit.delay() - backoff as i32, noise);
        Some(Box::new(Reception { cursor, channel, tracker }))
    }

    fn symbol(&mut self, mut reception: Box<Reception>, listener: &mut impl Listener) {
        let Reception { cursor, channel, tracker } = &mut *reception;
        let spectrum = self.transform(&self.window(*cursor));
        let carriers = tracker.symbol(&spectrum, channel, &self.rotator);
        self.searched = cursor.place + SIZE as u64;
        *cursor = cursor.ahead(SIZE + prefix(self.short_prefix));

        let answer = listener.symbol(&carriers, self.clocks.symbol(self.searched - 1));
        self.clocks.answer(answer.clock);
        match answer.more {
            true => self.reception = Some(reception),
            false => self.search = Search::default(),
        }
    }
}

/// A transform's bins, in natural order.
struct Spectrum([Rails; SIZE]);

impl Spectrum {
    fn at(&self, carrier: i32) -> Rails {
        self.0[carrier as usize % SIZE]
    }
}
