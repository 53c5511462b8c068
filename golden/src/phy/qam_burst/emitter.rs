//! From coded bytes to samples: scrambler, mapper, timer and modulator.

use num_complex::Complex;

use super::{MODULATIONS, Map, next_quadrant};
use crate::dsp::burst_modulator::{Controls, Modulator, ModulatorPlan};
use crate::framing::randomizer::next_byte;

/// What leaves each stage.
#[derive(Clone, Debug, Default)]
pub struct Stages {
    /// The Reed-Solomon words.
    pub coded: Vec<u8>,
    /// Those after any inner code and its padding.
    pub encoded: Vec<u8>,
    /// Those scrambled.
    pub scrambled: Vec<u8>,
    /// The points of preambles and data, without the silence between bursts.
    pub points: Vec<Complex<i8>>,
    /// The signal.
    pub samples: Vec<Complex<i16>>,
}

/// The end of a transmitter, and its status ports. The counts wrap.
#[derive(Clone, Debug)]
pub struct Emitter {
    /// What has come out since this was last taken.
    pub stages: Stages,
    /// The time of the next symbol into the modulator.
    pub symbol_time: u32,
    /// The bursts that were not sent because their time had passed.
    pub late_bursts: u32,
    /// The bytes for which no burst had room.
    pub lost_bytes: u32,
    /// The gain for the next symbol, and the other controls for the next burst.
    pub(crate) controls: Controls,
    point: fn(Map, u8) -> Complex<i8>,
    map: Map,
    invert: bool,
    scrambler: u16,
    /// The bits that wait to fill a label, and their number.
    bits: usize,
    count: usize,
    quadrant: u8,
    /// The next point is a burst's first; and that burst is not sent.
    is_first: bool,
    is_late: bool,
    modulator: Modulator,
}

impl Emitter {
    /// An emitter as after reset, whose labels have the places that `point` gives.
    pub(crate) fn new(plan: &ModulatorPlan, point: fn(Map, u8) -> Complex<i8>) -> Self {
        Self {
            stages: Stages::default(),
            symbol_time: plan.delay() as u32,
            late_bursts: 0,
            lost_bytes: 0,
            controls: plan.rest(),
            point,
            map: Map { modulation: MODULATIONS[0], differential: false },
            invert: false,
            scrambler: 0,
            bits: 0,
            count: 0,
            quadrant: 0,
            is_first: false,
            is_late: false,
            modulator: Modulator::new(plan),
        }
    }

    /// Sends silence up to `time`, at which a burst may start.
    pub(crate) fn wait(&mut self, time: u32, starts: bool) {
        let left = time.wrapping_sub(self.symbol_time) as i32;
        (0..left).for_each(|_| self.send(Complex::ZERO));
        (self.is_first, self.is_late) = (starts, starts && left < 0);
        self.late_bursts = self.late_bursts.wrapping_add(self.is_late.into());
    }

    /// Sets what the next symbols have.
    pub(crate) fn format(&mut self, map: Map, gain: u16, seed: u16, invert: bool) {
        (self.map, self.scrambler, self.invert, self.quadrant) = (map, seed, invert, 0b11);
        self.controls.gain = gain;
        self.modulator.set_gain(gain);
    }

    /// Sends a label as it stands.
    pub(crate) fn label(&mut self, label: u8) {
        self.quadrant = self.map.quadrant(label);
        let point = (self.point)(self.map, label);
        let point = if self.invert { point.conj() } else { point };
        self.stages.points.push(point);
        if !self.is_late {
            if std::mem::take(&mut self.is_first) {
                self.modulator.set(&self.controls);
            }
            self.send(point);
        }
    }

    /// Scrambles a byte, and sends the symbols that it completes.
    pub(crate) fn byte(&mut self, byte: u8) {
        let scrambled = byte ^ next_byte(&mut self.scrambler);
        self.stages.encoded.push(byte);
        self.stages.scrambled.push(scrambled);
        self.bits(scrambled, 8);
    }

    /// Completes the last symbol with zeros.
    pub(crate) fn flush(&mut self) {
        self.bits(0, (self.map.bits() - self.count) % self.map.bits());
    }

    fn bits(&mut self, bits: u8, count: usize) {
        let (map, low) = (self.map, self.map.bits() - 2);
        (self.bits, self.count) = (self.bits << count | usize::from(bits), self.count + count);
        while self.count >= map.bits() {
            self.count -= map.bits();
            let mut label = (self.bits >> self.count) as u8 & ((4 << low) - 1);
            if map.differential {
                label =
                    next_quadrant(self.quadrant, label >> low) << low | label & ((1 << low) - 1);
            }
            self.label(label);
        }
    }

    fn send(&mut self, point: Complex<i8>) {
        self.modulator.push(point, &mut self.stages.samples);
        self.symbol_time = self.symbol_time.wrapping_add(1);
    }
}
