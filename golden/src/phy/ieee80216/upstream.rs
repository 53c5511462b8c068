//! The upstream (clause 8): an [`Upstream`] whose slots are physical slots.

use num_complex::Complex;

use super::{Coding, Decoder, SLOT, Segment, Step, format, rolloff, span};
use crate::dsp::qam::Modulation;
use crate::framing::randomizer::SEED;
use crate::phy::qam_burst::{Contents, Fec, Received};
use crate::phy::upstream::{Profile, RxPlan, Standard, Station, Upstream};
use crate::settings::{Hex, ParamError, in_range, settings};
use crate::sync::burst_carrier::sequencer::Sequencer;
use crate::sync::burst_carrier::{Datapath, Expected};

settings! {
    /// The parameters of 802.16.1's upstream.
    pub struct UpSettings {
        /// qpsk, 16qam or 64qam
        #[serde(rename = "mod")]
        modulation: Modulation = Modulation::Qpsk,
        /// The code type: rs, rs-parity, rs-conv or btc
        fec: Fec = Fec::Rs,
        /// The bytes that a Reed-Solomon word can correct, 0 to 16
        rs_t: usize = 8,
        /// Its data bytes, 6 to 255 − 2T
        rs_k: usize = 188,
        /// Shorten the last word to fill the burst
        shortened: bool = true,
        /// The data bytes in a turbo block: 57, 128, 188 or 392
        btc_block: usize = 188,
        /// Code the quadrant differentially; otherwise the map is Gray's
        differential: bool = false,
        /// The scrambler's 15 bits, with stage 1 lowest; 0 turns it off
        seed: Hex = Hex(SEED.into()),
        /// The preamble's length in bits, 0 to 1024; rx needs 32 symbols or more
        preamble: usize = 384,
        /// Its bits in hexadecimal, repeated to that length; auto is noise-like, on four points
        preamble_pattern: String = "auto".into(),
        /// Silent symbols at a grant's end, 0 to 255; rx needs 5 or more
        guard: usize = 8,
        /// Symbols a second, 5e6 to 40e6
        symbol_rate: f64 = 20e6,
        /// Symbols in a physical slot: a multiple of 4, up to 252
        slot: usize = SLOT,
        /// Slots in a grant, 1 to 65535; 0 is the fewest that hold a 1518-byte frame
        grant: usize = 0,
        /// Give each block a pointer and a CRC
        convergence: bool = true,
        /// Decibels below full power, 0 to 50
        attenuation: usize = 0,
        /// The carrier's offset in hertz, within a tenth of the symbol rate
        frequency_offset: f64 = 0.0,
        /// How early to send, in symbols: 0 to 65535
        ranging_offset: usize = 0,
        /// Invert the spectrum; the receiver undoes that, or swapped I and Q
        invert: bool = false,
        /// The receiver removes any DC and I/Q imbalance that it finds
        iq_correction: bool = true,
        /// The pulse's roll-off: 0.15, 0.25 or 0.35
        rolloff: f64 = 0.25,
        /// Samples a symbol: a whole number from 2 to 16 to transmit, and 2 to 64 to receive
        sps: f64 = 4.0,
        /// The transmit filter's length in symbols: an even number from 12 to 32; 0 suits the roll-off
        span: usize = 0,
        /// The blocks that the turbo decoder works on at once, up to 16; 0 leaves it out
        lanes: usize = 4,
        /// Its most passes over the rows and the columns, 1 to 15
        iterations: usize = 4,
        /// The receiver's further profiles, as changes to the first: mod:16qam,fec:btc/mod:64qam
        profiles: String = String::new(),
        /// For ber: every second burst is so many decibels stronger, 0 to 30
        spread: f64 = 0.0,
        /// Bursts without data to send before the input, up to a million
        lead_in: usize = 0,
        /// ethernet or bytes; tx sees that from its input, and rx from its output's name
        payload: Contents = Contents::Ethernet,
    }
}

impl UpSettings {
    /// Validates them, but for what only the [`modulator`](Upstream::modulator) needs.
    pub fn phy(&self) -> Result<Upstream, ParamError> {
        let &Self { sps, payload, lead_in, spread, slot, .. } = self;
        let &Self { attenuation, frequency_offset, invert, .. } = self;
        let sizes = [self.rs_t, self.rs_k, self.btc_block];
        let format = format(self.modulation, self.fec, sizes, self.shortened)?;
        let guard = in_range("guard", self.guard, 0..=255)?;
        let preamble = (self.preamble, &*self.preamble_pattern);
        if slot % SLOT != 0 || !(SLOT..=252).contains(&slot) {
            return Err(ParamError::new("slot", slot, "give a multiple of 4, from 4 to 252"));
        }
        let (ranging_offset, pre_equaliser) = (self.ranging_offset as f64, vec![Complex::ONE]);
        let coding = Coding::new(self.convergence, payload, self.lanes, self.iterations)?;
        let phy = Upstream {
            standard: Standard::Ieee80216(coding),
            symbol_rate: in_range("symbol-rate", self.symbol_rate, 5e6..=40e6)?,
            rolloff: rolloff(self.rolloff)?,
            sps,
            span: span(self.span, self.rolloff),
            pre_taps: 1,
            payload,
            lead_in,
            spread,
            iq_correction: self.iq_correction,
            slot,
            slots: 0,
            profile: Profile::new(format, self.differential, self.seed, preamble, guard)?,
            station: Station {
                attenuation,
                frequency_offset,
                ranging_offset,
                invert,
                pre_equaliser,
            },
        };
        phy.granting(self.grant)
    }
}

/// What follows the preamble of a burst of `profile` that has so many `slots`.
pub fn segment(profile: &Profile, slots: usize) -> Segment {
    let last = profile.preamble.last().map_or(Complex::ONE, |&label| profile.map().point(label));
    let reference = profile.differential.then_some([last.re < 0, last.im < 0]);
    Segment {
        format: profile.format,
        slots,
        seed: Some(profile.seed),
        reference,
        opens_frame: false,
    }
}

/// The base station's receiver, a sample at a time.
#[derive(Clone, Debug)]
pub struct UpRx {
    /// Its back end.
    pub decoder: Decoder,
    plan: RxPlan,
    datapath: Datapath,
    sequencer: Sequencer,
}

impl UpRx {
    /// A receiver as after reset.
    pub fn new(plan: &RxPlan, coding: Coding) -> Self {
        Self {
            decoder: Decoder::new(coding, false),
            plan: plan.clone(),
            datapath: Datapath::new(&plan.front_end),
            sequencer: Sequencer::new(&plan.front_end),
        }
    }

    /// Takes a sample, and what to expect of a burst that is found now. The rest is as for
    /// [`Decoder::push`].
    #[inline]
    pub fn push(
        &mut self,
        sample: Complex<i16>,
        expected: Expected,
        give: impl FnMut(Received, usize),
    ) -> Option<Step> {
        self.sequencer.offered = expected;
        let given = self.datapath.push(sample, &mut self.sequencer);
        if let Some(Expected { profile, length }) = self.sequencer.begun.take() {
            self.decoder.expect(segment(self.plan.profile(profile), length));
        }
        self.decoder.push(given?, give)
    }
}
