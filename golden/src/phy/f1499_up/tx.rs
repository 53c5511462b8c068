//! The transmitter's model (figure 18).

use num_complex::Complex;

use super::command::{Command, Input};
use super::station::advance;
use super::{Codewords, Contents, F1499Up, Map, PROFILES, Profile, next_quadrant};
use crate::dsp::burst_modulator::{self, Controls, Modulator, ModulatorPlan};
use crate::fec::rs::{RsCode, RsEncoder};
use crate::framing::ethernet::{fcs, mac_header};
use crate::framing::randomizer::next_byte;

/// What leaves each stage.
#[derive(Clone, Debug, Default)]
pub struct Stages {
    /// The code words.
    pub coded: Vec<u8>,
    /// Those scrambled.
    pub scrambled: Vec<u8>,
    /// The points of preambles and data, without the silence between bursts.
    pub points: Vec<Complex<i8>>,
    /// The signal.
    pub samples: Vec<Complex<i16>>,
}

/// The modulator's gain for `map` at so many decibels below full power.
pub fn gain(map: Map, attenuation: u8) -> u16 {
    burst_modulator::gain(map.mean_power(), attenuation.into())
}

/// The burst under way.
#[derive(Clone, Debug)]
struct Burst {
    map: Map,
    words: Codewords,
    /// The data bytes so far.
    taken: usize,
    scrambler: u16,
    /// The bits that wait to fill a label, and their number.
    bits: usize,
    count: usize,
    quadrant: u8,
    /// Its time had passed, so it is not sent.
    late: bool,
}

/// The transmitter, a beat at a time.
#[derive(Clone, Debug)]
pub struct F1499UpTx {
    contents: Contents,
    /// The frame under way, and its length.
    frame: Vec<u8>,
    length: usize,
    operand: u64,
    rate: u8,
    mini_slot: u8,
    profiles: [Option<Profile>; PROFILES],
    /// The profile and the symbol that the next label is for.
    label_place: (usize, usize),
    attenuation: u8,
    invert: bool,
    half_steps: u32,
    /// The modulator's controls for the next burst.
    controls: Controls,
    burst: Option<Burst>,
    code: RsCode,
    encoder: RsEncoder,
    /// The time of the next symbol into the modulator.
    now: u32,
    late_bursts: u32,
    lost_bytes: u32,
    modulator: Modulator,
}

impl F1499UpTx {
    /// A transmitter as after reset.
    pub fn new(phy: &F1499Up, plan: &ModulatorPlan) -> Self {
        Self {
            contents: phy.settings.payload,
            frame: Vec::new(),
            length: 0,
            operand: 0,
            rate: 0,
            mini_slot: 0,
            profiles: Default::default(),
            label_place: (0, 0),
            attenuation: 0,
            invert: false,
            half_steps: 0,
            controls: plan.rest(),
            burst: None,
            code: phy.code.clone(),
            encoder: RsEncoder::new(&phy.code),
            now: plan.delay() as u32,
            late_bursts: 0,
            lost_bytes: 0,
            modulator: Modulator::new(plan),
        }
    }

    /// The time of the next symbol into the modulator, modulo 2³².
    pub fn symbol_time(&self) -> u32 {
        self.now
    }

    /// The bursts that were not sent because their time had passed, modulo 2³².
    pub fn late_bursts(&self) -> u32 {
        self.late_bursts
    }

    /// The bytes for which no grant had room, modulo 2³².
    pub fn lost_bytes(&self) -> u32 {
        self.lost_bytes
    }

    /// Takes a beat, and appends what it settles.
    pub fn push(&mut self, (byte, offer): Input, out: &mut Stages) {
        if self.frame.is_empty() && offer.length == 0 {
            while self.burst.is_some() {
                self.data(&[0], out);
            }
            match offer.more {
                true => self.obey(Command::read(byte, self.operand), out),
                false => self.operand = self.operand << 8 | u64::from(byte),
            }
            return;
        } else if self.contents == Contents::Bytes {
            return self.data(&[byte], out);
        } else if self.frame.is_empty() {
            self.length = offer.length.into();
            self.data(&mac_header(offer.length), out);
        }
        self.frame.push(byte);
        self.data(&[byte], out);
        if self.frame.len() == self.length {
            self.data(&fcs(&self.frame), out);
            self.frame.clear();
        }
    }

    fn obey(&mut self, command: Command, out: &mut Stages) {
        match command {
            Command::End => {}
            Command::Channel { rate, mini_slot } => (self.rate, self.mini_slot) = (rate, mini_slot),
            Command::Profile(place, profile) => {
                self.profiles[usize::from(place)] = Some(profile);
                self.label_place = (place.into(), 0);
            }
            Command::Label(label) => {
                let (place, symbol) = self.label_place;
                let profile = self.profiles[place].as_mut();
                if let Some(stored) = profile.and_then(|profile| profile.preamble.get_mut(symbol)) {
                    *stored = label;
                }
                self.label_place.1 += 1;
            }
            Command::Station { step, attenuation, invert, half_steps } => {
                (self.controls.step, self.attenuation) = (step, attenuation);
                (self.invert, self.half_steps) = (invert, half_steps);
            }
            Command::Coefficient(coefficient) => {
                self.controls.coefficients.remove(0);
                self.controls.coefficients.push(coefficient);
            }
            Command::Idle(until) => _ = self.wait(until, out),
            Command::Grant { profile, start, slots } => {
                if let Some(profile) = self.profiles[usize::from(profile)].clone() {
                    self.begin(&profile, start, slots, out);
                }
            }
        }
    }

    /// Sends silence up to `time`, and returns whether that had not passed.
    fn wait(&mut self, time: u32, out: &mut Stages) -> bool {
        let left = time.wrapping_sub(self.now) as i32;
        (0..left).for_each(|_| self.send(Complex::ZERO, out));
        left >= 0
    }

    fn send(&mut self, point: Complex<i8>, out: &mut Stages) {
        self.modulator.push(point, &mut out.samples);
        self.now = self.now.wrapping_add(1);
    }

    fn begin(&mut self, profile: &Profile, start: u32, slots: u8, out: &mut Stages) {
        let words = profile.codewords(usize::from(slots) << self.mini_slot);
        if words.data_bytes() == 0 {
            return;
        }
        let early = advance(self.half_steps, self.rate.into());
        let late = !self.wait((start << self.mini_slot).wrapping_sub(early), out);
        self.late_bursts = self.late_bursts.wrapping_add(late.into());
        if !late {
            self.controls.gain = gain(profile.map, self.attenuation);
            self.modulator.set(&self.controls);
        }
        let (map, scrambler) = (profile.map, profile.seed);
        let mut burst =
            Burst { map, words, taken: 0, scrambler, bits: 0, count: 0, quadrant: 0b11, late };
        profile.preamble.iter().for_each(|&label| self.symbol(&mut burst, label, out));
        self.burst = Some(burst);
    }

    fn data(&mut self, bytes: &[u8], out: &mut Stages) {
        for &byte in bytes {
            let Some(mut burst) = self.burst.take() else {
                self.lost_bytes = self.lost_bytes.wrapping_add(1);
                continue;
            };
            let (Codewords { whole, k, last, parity }, from) = (burst.words, out.coded.len());
            let k = if burst.taken < whole * k { k } else { last };
            let shape = self.code.shape_for(k + parity, parity / 2);
            self.encoder.push_shaped(byte, shape, &mut out.coded);
            for at in from..out.coded.len() {
                let scrambled = out.coded[at] ^ next_byte(&mut burst.scrambler);
                out.scrambled.push(scrambled);
                self.bits(&mut burst, scrambled, 8, out);
            }
            burst.taken += 1;
            if burst.taken < burst.words.data_bytes() {
                self.burst = Some(burst);
            } else if burst.count > 0 {
                let missing = burst.map.bits() - burst.count;
                self.bits(&mut burst, 0, missing, out);
            }
        }
    }

    /// Takes the `count` low bits of `bits`, and sends the symbols that they complete.
    fn bits(&mut self, burst: &mut Burst, bits: u8, count: usize, out: &mut Stages) {
        let (map, low) = (burst.map, burst.map.bits() - 2);
        (burst.bits, burst.count) = (burst.bits << count | usize::from(bits), burst.count + count);
        while burst.count >= map.bits() {
            burst.count -= map.bits();
            let mut label = (burst.bits >> burst.count) as u8 & ((4 << low) - 1);
            if map.differential {
                label =
                    next_quadrant(burst.quadrant, label >> low) << low | label & ((1 << low) - 1);
            }
            self.symbol(burst, label, out);
        }
    }

    fn symbol(&mut self, burst: &mut Burst, label: u8, out: &mut Stages) {
        burst.quadrant = burst.map.quadrant(label);
        let point = burst.map.point(label);
        let point = if self.invert { point.conj() } else { point };
        out.points.push(point);
        if !burst.late {
            self.send(point, out);
        }
    }
}
