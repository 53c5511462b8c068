//! IEEE 802.11a.

use crc::Crc;

use super::wlan::{CodeRate, Coder, Format, Mapping, Mode, Scrambler, Section, Stages, TAIL_BITS};
use crate::settings::{ParamError, in_range, settings};

/// The modes, from 6 to 54 Mbit/s.
pub const MODES: [Mode; 8] = [
    Mode::new(Mapping::Bpsk, CodeRate::Half),
    Mode::new(Mapping::Bpsk, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qpsk, CodeRate::Half),
    Mode::new(Mapping::Qpsk, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qam16, CodeRate::Half),
    Mode::new(Mapping::Qam16, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qam64, CodeRate::TwoThirds),
    Mode::new(Mapping::Qam64, CodeRate::ThreeQuarters),
];
/// Each mode's RATE field, with the first bit sent in bit 0.
pub const RATES: [u32; 8] = [0b1011, 0b1111, 0b1010, 0b1110, 0b1001, 0b1101, 0b1000, 0b1100];
/// The short and the long training field.
pub const PREAMBLE: [Section; 3] = [Section::B, Section::B, Section::C];
/// The bits of SIGNAL, its tail included.
pub const SIGNAL_BITS: usize = 24;
/// The zeros before a frame's bytes.
pub const SERVICE_BITS: usize = 16;
/// The longest frame, its FCS included.
pub const MAX_FRAME: usize = 4095;

/// The FCS of a frame's other `bytes`.
pub fn fcs(bytes: &[u8]) -> [u8; 4] {
    static FCS: Crc<u32> = Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    FCS.checksum(bytes).to_le_bytes()
}

settings! {
    /// The parameters of [`Ieee80211a`].
    pub struct Ieee80211aSettings {
        /// The rate to transmit at, in Mbit/s: 6, 9, 12, 18, 24, 36, 48 or 54
        mbps: usize = 36,
        /// The first frame's scrambler state, 1 to 127; tx counts up from it
        seed: usize = 93,
        /// The sample rate in units of 20 MS/s: 1, 2 or 4
        oversample: usize = 1,
        /// Lowers the transmitted power by this many dB: 0 to 45, in steps of 3
        attenuation: usize = 0,
        /// The silence after each frame, in samples of 50 ns: 17 to 65535
        gap: usize = 320,
        /// Gaps to send before the first frame, up to a million
        lead_in: usize = 0,
        /// The receiver undoes an inverted spectrum: I and Q swapped
        invert: bool = false,
        /// The receiver removes any I/Q imbalance that it finds
        iq_correction: bool = false,
        /// The bytes in each frame that ber sends, its FCS included: 1 to 4095
        length: usize = 1000,
    }
}

/// The SIGNAL field.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signal {
    /// The mode's place in [`MODES`].
    pub mode: usize,
    /// The frame's bytes, its FCS included.
    pub length: usize,
}

impl Signal {
    /// Its bits, with the first in bit 0.
    pub fn bits(self) -> u32 {
        let fields = (self.length as u32) << 5 | RATES[self.mode];
        (fields.count_ones() & 1) << 17 | fields
    }

    /// The field in `bits`, if its rate, reserved bit, parity and tail are right and it has bytes.
    pub fn from_bits(bits: u32) -> Option<Self> {
        let mode = RATES.iter().position(|&rate| rate == bits & 15)?;
        let signal = Self { mode, length: (bits >> 5) as usize & MAX_FRAME };
        (signal.bits() == bits && signal.length > 0).then_some(signal)
    }

    /// The DATA symbols that follow it.
    pub fn symbols(self) -> usize {
        (SERVICE_BITS + 8 * self.length + TAIL_BITS).div_ceil(MODES[self.mode].data_bits())
    }
}

/// What comes in `tuser` with a frame's first byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The length in bits 11 to 0, and the mode in 14 to 12.
    pub signal: Signal,
    /// Bits 21 to 15: the scrambler's state.
    pub seed: u8,
    /// Bits 25 to 22: the steps of 3 dB below full power.
    pub power_step: u8,
}

impl Header {
    /// The bits of `tuser`.
    pub const USER_BITS: usize = 26;

    /// `tuser`.
    pub fn user(self) -> u64 {
        let signal = (self.signal.mode << 12 | self.signal.length) as u64;
        u64::from(self.power_step) << 22 | u64::from(self.seed) << 15 | signal
    }

    /// The header in this `tuser`.
    pub fn from_user(user: u64) -> Self {
        let signal = Signal { mode: user as usize >> 12 & 7, length: user as usize & MAX_FRAME };
        Self { signal, seed: (user >> 15) as u8 & 127, power_step: (user >> 22) as u8 & 15 }
    }
}

/// Validated 802.11a parameters.
#[derive(Clone, Debug)]
pub struct Ieee80211a {
    /// The transmitter's output.
    pub format: Format,
    first: Header,
}

impl Ieee80211a {
    /// Validates `settings`.
    pub fn new(settings: &Ieee80211aSettings) -> Result<Self, ParamError> {
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        in_range("length", settings.length, 1..=MAX_FRAME)?;
        let first = Header {
            signal: Signal { mode: Mode::find(&MODES, settings.mbps)?, length: 0 },
            seed: in_range("seed", settings.seed, 1..=127)? as u8,
            power_step: Format::power_step(settings.attenuation)?,
        };
        let format = Format::new(settings.oversample, settings.gap, true)?;
        Ok(Self { format: format.receiving(settings.invert, settings.iq_correction), first })
    }

    /// The header of the frame with this `number`, from 0, and `length`.
    pub fn header(&self, number: u64, length: usize) -> Header {
        let seed = ((u64::from(self.first.seed) - 1 + number) % 127 + 1) as u8;
        Header { signal: Signal { length, ..self.first.signal }, seed, ..self.first }
    }
}

/// The transmitter.
#[derive(Clone, Debug)]
pub struct Ieee80211aTx {
    coder: Coder,
    scrambler: Scrambler,
    /// The mode of the frame under way.
    mode: Option<Mode>,
}

impl Ieee80211aTx {
    /// A transmitter as after reset.
    pub fn new(phy: &Ieee80211a) -> Self {
        Self { coder: Coder::new(&phy.format), scrambler: Scrambler::default(), mode: None }
    }

    /// Sends a whole frame.
    pub fn frame(&mut self, bytes: &[u8], header: Header) -> Stages {
        let mut out = Stages::default();
        for (&byte, count) in bytes.iter().zip(1..) {
            self.push(byte, header, count == bytes.len(), &mut out);
        }
        out
    }

    /// Takes a byte. Only a frame's first needs its `header`.
    pub fn push(&mut self, byte: u8, header: Header, last: bool, out: &mut Stages) {
        let mode = self.mode.unwrap_or_else(|| self.begin(header, out));
        self.mode = Some(mode).filter(|_| !last);
        (0..8).for_each(|bit| self.send(byte >> bit & 1, true, mode, out));
        if last {
            (0..TAIL_BITS).for_each(|_| self.send(0, false, mode, out));
            while self.coder.in_symbol() {
                self.send(0, true, mode, out);
            }
            self.coder.clear();
            self.coder.modulator.end(out);
        }
    }

    fn begin(&mut self, header: Header, out: &mut Stages) -> Mode {
        self.coder.modulator.begin(&PREAMBLE, header.power_step, false, out);
        let (signal, mode) = (header.signal.bits(), MODES[header.signal.mode]);
        (0..SIGNAL_BITS).for_each(|bit| self.coder.step((signal >> bit & 1) as u8, MODES[0], out));
        self.scrambler = Scrambler(header.seed);
        (0..SERVICE_BITS).for_each(|_| self.send(0, true, mode, out));
        mode
    }

    /// The scrambler runs on through the tail, which is not `scrambled`.
    fn send(&mut self, bit: u8, scrambled: bool, mode: Mode, out: &mut Stages) {
        let bit = bit ^ self.scrambler.advance() & u8::from(scrambled);
        out.scrambled.push(bit);
        self.coder.step(bit, mode, out);
    }
}
