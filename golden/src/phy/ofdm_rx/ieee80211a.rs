//! The 802.11a receiver: SIGNAL, the scrambler's seed, the bytes and their FCS.

use num_complex::Complex;

use super::decoder::{Decoder, Job, Step, TO_DONE};
use super::demapper::is_lost;
use super::reading::Readings;
use super::{Found, Received};
use crate::dsp::half_band::Decimator;
use crate::dsp::ofdm::DATA_CARRIERS;
use crate::phy::ieee80211a::{Header, Ieee80211a, MODES, SERVICE_BITS, SIGNAL_BITS, Signal, fcs};
use crate::phy::wlan::{Scrambler, TAIL_BITS};
use crate::sync::burst_ofdm::{Answer, Burst, Carrier, FrontEnd, Listener};
use crate::sync::corrector::Corrector;

/// In `tuser`, with `tlast`: the FCS is wrong, or the frame was cut short. Below it is the
/// transmitter's [`Header`], without a power step.
pub const FAILED_AT: usize = 22;
/// SIGNAL is refused if this many of its first 46 coded bits had to be corrected. Its own checks
/// would pass one in eight symbols of noise.
pub const DOUBTFUL_BITS: u32 = 8;
/// The FCS's polynomial, reflected.
pub const FCS_TAPS: u32 = 0xedb8_8320;
/// What a frame with a right FCS leaves in that register.
pub const FCS_RESIDUE: u32 = 0xdebb_20e3;

/// How each mode is read.
pub fn readings() -> Readings {
    Readings::new(MODES)
}

/// The scrambler's state before it gave `bits`, its first seven, the earliest highest.
pub fn seed(bits: u8) -> u8 {
    let mut scrambler = Scrambler(bits);
    (7..127).for_each(|_| _ = scrambler.advance());
    scrambler.0
}

/// `data`, and its FCS.
pub fn with_fcs(data: &[u8]) -> Vec<u8> {
    [data, &fcs(data)].concat()
}

/// Makes a frame's bytes of its bits.
struct Frame {
    header: Header,
    /// The top of `tuser`.
    arrival: u64,
    bits: usize,
    scrambler: Scrambler,
    byte: u8,
    remainder: u32,
}

impl Frame {
    fn take(&mut self, step: Step, out: &mut Vec<Received>) {
        let end = SERVICE_BITS + 8 * self.header.signal.length;
        if self.bits < 7 {
            // SERVICE starts with zeros, so these are the scrambler's own bits.
            self.scrambler.0 = self.scrambler.0 << 1 | step.bit;
            self.header.seed = if self.bits == 6 { seed(self.scrambler.0) } else { 0 };
        } else if self.bits < end {
            let bit = step.bit ^ self.scrambler.advance();
            self.byte = self.byte >> 1 | bit << 7;
            if self.bits >= SERVICE_BITS {
                let feedback = (self.remainder ^ u32::from(bit)) & 1;
                self.remainder = self.remainder >> 1 ^ (feedback * FCS_TAPS);
            }
        }
        self.bits += 1;
        // The last byte waits for the tail, and so for the verdict.
        if step.last || self.bits.is_multiple_of(8) && (SERVICE_BITS + 1..end).contains(&self.bits)
        {
            let failed = step.last && (self.bits <= end || self.remainder != FCS_RESIDUE);
            let user = self.arrival | u64::from(failed) << FAILED_AT | self.header.user();
            out.push(Received { byte: self.byte, last: step.last, user, clock: step.clock + 1 });
        }
    }
}

struct Behind {
    decoder: Decoder,
    found: Found,
    /// The frame under way, and its steps that are still to be read.
    frame: Option<(Frame, usize)>,
    out: Vec<Received>,
}

impl Behind {
    fn signal(&mut self, carriers: &[Carrier; DATA_CARRIERS], clock: u64) -> Answer {
        let (job, mut bits, mut heard) =
            (Job { reading: 0, pairs: SIGNAL_BITS, periods: 0, ends: true }, 0, 0);
        let mut corrected = 0;
        self.decoder.symbol(carriers, job, clock, |step| {
            corrected += if step.last { 0 } else { step.corrected };
            (bits, heard) = (bits >> 1 | u32::from(step.bit) << (SIGNAL_BITS - 1), step.clock);
        });
        self.frame = Signal::from_bits(bits).filter(|_| corrected < DOUBTFUL_BITS).map(|signal| {
            let (header, arrival) =
                (Header { signal, ..Header::default() }, self.found.arrival().user());
            let (scrambler, remainder) = (Scrambler(0), u32::MAX);
            let frame = Frame { header, arrival, bits: 0, scrambler, byte: 0, remainder };
            (frame, SERVICE_BITS + 8 * signal.length + TAIL_BITS)
        });
        Answer { more: self.frame.is_some(), clock: heard + 2 }
    }
}

impl Listener for Behind {
    fn begin(&mut self, burst: &Burst) {
        self.found.begin(burst);
    }

    /// A frame ends early when its signal is lost, so that a wrong length cannot hide later frames.
    fn symbol(&mut self, carriers: &[Carrier; DATA_CARRIERS], clock: u64) -> Answer {
        let Some((frame, left)) = &mut self.frame else { return self.signal(carriers, clock) };
        let reading = frame.header.signal.mode;
        let pairs = MODES[reading].data_bits().min(*left);
        *left -= pairs;
        let job = Job { reading, pairs, periods: 0, ends: *left == 0 || is_lost(carriers) };
        self.decoder.symbol(carriers, job, clock, |step| frame.take(step, &mut self.out));
        self.frame.take_if(|_| job.ends);
        Answer { more: !job.ends, clock: clock + TO_DONE + 1 }
    }
}

/// The receiver.
pub struct Ieee80211aRx {
    corrector: Corrector,
    decimator: Decimator,
    front_end: FrontEnd,
    behind: Behind,
}

impl Ieee80211aRx {
    /// A receiver as after reset.
    pub fn new(phy: &Ieee80211a) -> Self {
        let decoder = Decoder::new(readings());
        Self {
            corrector: Corrector::new(phy.format.input),
            decimator: Decimator::new(phy.format.filters),
            front_end: FrontEnd::new(false),
            behind: Behind { decoder, found: Found::default(), frame: None, out: Vec::new() },
        }
    }

    /// Takes a sample, and gives the bytes that it settles.
    pub fn push(&mut self, sample: Complex<i16>) -> impl Iterator<Item = Received> {
        if let Some(sample) = self.decimator.push(sample).map(|it| self.corrector.push(it)) {
            self.front_end.push(sample, &mut self.behind);
        }
        self.behind.out.drain(..)
    }

    /// The status ports, by name.
    pub fn status(&self) -> Vec<(&'static str, u64)> {
        self.behind.found.ports()
    }
}
