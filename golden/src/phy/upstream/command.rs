//! The commands of an upstream's transmitter.

use num_complex::Complex;

use super::{Profile, Standard};
use crate::phy::qam_burst::{Format, Input, write_command};

/// The high four bits of each opcode. With the highest set, the low six are a preamble's label.
pub mod opcode {
    #![expect(missing_docs, reason = "each is the command of its name")]
    pub const END: u8 = 0;
    pub const CHANNEL: u8 = 1;
    pub const PROFILE: u8 = 2;
    pub const STATION: u8 = 3;
    pub const COEFFICIENT: u8 = 4;
    pub const IDLE: u8 = 5;
    pub const GRANT: u8 = 6;
}

/// What a MAC tells the transmitter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// Only ends the data.
    End,
    /// Sets the channel.
    Channel {
        /// The symbols in a tick are two to this power.
        rate: u8,
        /// And those in a slot to this.
        slot: u8,
    },
    /// Stores a profile in one of its places. Of the preamble it has only the length.
    Profile(u8, Profile),
    /// The next label of the last profile's preamble.
    Label(u8),
    /// Sets the modem's own parameters, from the next burst on.
    Station {
        /// The frequency offset, in 2⁻²⁴ turns a sample.
        step: u32,
        /// Decibels below full power.
        attenuation: u8,
        /// Negates Q.
        invert: bool,
        /// The ranging offset, in 128ths of a tick.
        half_steps: u32,
    },
    /// Shifts a coefficient into the pre-equaliser's late end, for the next burst.
    Coefficient(Complex<i16>),
    /// Sends silence up to this symbol, modulo 2³².
    Idle(u32),
    /// Starts a burst, whose data follow.
    Grant {
        /// The place of its profile.
        profile: u8,
        /// Its first slot, modulo 2³².
        start: u32,
        /// Its slots.
        slots: u32,
    },
}

impl Command {
    /// Appends its beats.
    pub fn write(&self, out: &mut Vec<Input>) {
        let pack = |fields: &[(u64, u32)]| fields.iter().map(|(value, at)| value << at).sum();
        let (code, low, bytes, operand): (u8, u8, usize, u64) = match *self {
            Self::End => (opcode::END, 0, 0, 0),
            Self::Channel { rate, slot } => {
                (opcode::CHANNEL, 0, 2, pack(&[(rate.into(), 0), (slot.into(), 8)]))
            }
            Self::Profile(place, ref profile) => {
                let fields = [
                    (profile.format.word(), 0),
                    (profile.differential.into(), 18),
                    (profile.seed.into(), 19),
                    (profile.guard as u64, 34),
                    (profile.preamble.len() as u64, 42),
                ];
                (opcode::PROFILE, place, 7, pack(&fields))
            }
            Self::Label(label) => (8, label, 0, 0),
            Self::Station { step, attenuation, invert, half_steps } => {
                let power = [(attenuation.into(), 24), (invert.into(), 30)];
                let rest = [(step.into(), 0), (half_steps.into(), 32)];
                (opcode::STATION, 0, 7, pack(&power) | pack(&rest))
            }
            Self::Coefficient(tap) => {
                let parts = [((tap.re as u16).into(), 0), ((tap.im as u16).into(), 16)];
                (opcode::COEFFICIENT, 0, 4, pack(&parts))
            }
            Self::Idle(until) => (opcode::IDLE, 0, 4, until.into()),
            Self::Grant { profile, start, slots } => {
                (opcode::GRANT, profile, 7, pack(&[(start.into(), 0), (slots.into(), 32)]))
            }
        };
        write_command(code << 4 | low, operand, bytes, out);
    }

    /// The command of an opcode `byte` after `operand`. A profile's preamble is all zeros.
    pub(super) fn read(standard: Standard, byte: u8, operand: u64) -> Self {
        let place = byte % standard.profiles() as u8;
        let field = |at: u32, bits: u32| (operand >> at & ((1 << bits) - 1)) as u32;
        let size = |at, bits| field(at, bits) as usize;
        match byte >> 4 {
            8.. => Self::Label(byte & 63),
            opcode::CHANNEL => Self::Channel { rate: field(0, 3) as u8, slot: field(8, 4) as u8 },
            opcode::PROFILE => {
                let profile = Profile {
                    format: Format::from_word(operand),
                    differential: field(18, 1) == 1,
                    seed: field(19, 15) as u16,
                    guard: size(34, 8),
                    preamble: vec![0; size(42, 10)],
                };
                Self::Profile(place, profile)
            }
            opcode::STATION => Self::Station {
                step: field(0, 24),
                attenuation: field(24, 6) as u8,
                invert: field(30, 1) == 1,
                half_steps: field(32, 17),
            },
            opcode::COEFFICIENT => {
                Self::Coefficient(Complex::new(field(0, 16) as i16, field(16, 16) as i16))
            }
            opcode::IDLE => Self::Idle(field(0, 32)),
            opcode::GRANT => Self::Grant {
                profile: place,
                start: field(0, 32),
                slots: field(32, standard.length_bits() as u32),
            },
            _ => Self::End,
        }
    }
}
