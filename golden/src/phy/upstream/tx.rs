//! The transmitter's model.

use super::command::Command;
use super::station::advance;
use super::{Profile, Standard, Upstream};
use crate::dsp::burst_modulator::{self, ModulatorPlan};
use crate::phy::qam_burst::{Emitter, Filler, Input, Intake, Map, Taken};
use crate::phy::{f1499_up, ieee80216};

/// The modulator's gain for `map` at so many decibels below full power.
pub fn gain(map: Map, attenuation: u8) -> u16 {
    burst_modulator::gain(map.mean_power(), attenuation.into())
}

#[derive(Clone, Debug)]
enum Fillers {
    F1499(f1499_up::Coder),
    Ieee80216(ieee80216::Coder),
}

impl Fillers {
    fn get(&mut self) -> &mut dyn Filler {
        match self {
            Self::F1499(filler) => filler,
            Self::Ieee80216(filler) => filler,
        }
    }
}

/// The transmitter, a beat at a time.
#[derive(Clone, Debug)]
pub struct UpstreamTx {
    /// Its output and its status.
    pub emitter: Emitter,
    standard: Standard,
    intake: Intake,
    taken: Vec<Taken>,
    rate: u8,
    slot: u8,
    profiles: Vec<Option<Profile>>,
    /// The latest profile, with its place, and the labels that it has had.
    arriving: Option<(usize, Profile)>,
    labels: usize,
    attenuation: u8,
    invert: bool,
    half_steps: u32,
    filler: Fillers,
}

impl UpstreamTx {
    /// A transmitter as after reset.
    pub fn new(phy: &Upstream, plan: &ModulatorPlan) -> Self {
        Self {
            emitter: Emitter::new(plan, Map::point),
            standard: phy.standard,
            intake: Intake::new(phy.payload),
            taken: Vec::new(),
            rate: 0,
            slot: 0,
            profiles: vec![None; phy.standard.profiles()],
            arriving: None,
            labels: 0,
            attenuation: 0,
            invert: false,
            half_steps: 0,
            filler: match phy.standard {
                Standard::F1499(_) => Fillers::F1499(f1499_up::Coder::default()),
                Standard::Ieee80216(coding) => Fillers::Ieee80216(ieee80216::Coder::new(coding)),
            },
        }
    }

    /// Takes a beat.
    pub fn push(&mut self, beat: Input) {
        self.intake.push(beat, &mut self.taken);
        for at in 0..self.taken.len() {
            self.filler.get().take(self.taken[at], &mut self.emitter);
            if let Taken::Command { opcode, operand } = self.taken[at] {
                self.obey(Command::read(self.standard, opcode, operand));
            }
        }
        self.taken.clear();
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::End => {}
            Command::Channel { rate, slot } => (self.rate, self.slot) = (rate, slot),
            Command::Profile(place, profile) => {
                self.profiles[usize::from(place)] = None;
                (self.arriving, self.labels) = (Some((place.into(), profile)), 0);
            }
            Command::Label(label) => {
                if let Some((_, profile)) = &mut self.arriving {
                    profile.preamble[self.labels] = label;
                    self.labels += 1;
                }
            }
            Command::Station { step, attenuation, invert, half_steps } => {
                (self.emitter.controls.step, self.attenuation) = (step, attenuation);
                (self.invert, self.half_steps) = (invert, half_steps);
            }
            Command::Coefficient(coefficient) => {
                self.emitter.controls.coefficients.remove(0);
                self.emitter.controls.coefficients.push(coefficient);
            }
            Command::Idle(until) => self.emitter.wait(until, false),
            Command::Grant { profile, start, slots } => self.begin(profile, start, slots),
        }
        if let Some((place, whole)) = self.arriving.take_if(|it| it.1.preamble.len() == self.labels)
        {
            self.profiles[place] = Some(whole).filter(|whole| self.standard.can_send(whole));
        }
    }

    /// A grant without a profile, or no longer than its preamble and its guard, is passed over.
    fn begin(&mut self, profile: u8, start: u32, slots: u32) {
        let Some(profile) = &self.profiles[usize::from(profile)] else { return };
        let free = (((slots as usize) << self.slot) % (1 << 23)).saturating_sub(profile.overhead());
        if free > 0 {
            let (map, early) = (profile.map(), advance(self.half_steps, self.rate.into()));
            self.emitter.wait((start << self.slot).wrapping_sub(early), true);
            self.emitter.format(map, gain(map, self.attenuation), profile.seed, self.invert);
            profile.preamble.iter().for_each(|&label| self.emitter.label(label));
            self.filler.get().open(profile.format, free, &mut self.emitter);
        }
    }
}
