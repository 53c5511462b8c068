//! Mode B's parameters.

use crate::dsp::qam::Modulation;
use crate::phy::qam_burst::Fec;
use crate::settings::{settings, words};

settings! {
    /// The parameters of [`ModeB`](super::ModeB).
    pub struct ModeBSettings {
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
        /// The group is a TDMA burst, with a preamble of its own
        tdma: bool = false,
        /// Further groups, as changes to the first: mod:16qam,rs-t:5/mod:64qam,tdma:true
        groups: String = String::new(),
        /// fdd, tdd or fsdd; only fdd fills each frame to its end
        duplex: Duplex = Duplex::Fdd,
        /// A frame's milliseconds: 0.5, 1 or 2
        frame: f64 = 1.0,
        /// Symbols a second, 10e6 to 40e6
        symbol_rate: f64 = 20e6,
        /// In tdd, the downstream's slots of four symbols; 0 is three fifths of the frame
        down_slots: usize = 0,
        /// In tdd, the slots between the downstream and the upstream
        ttg: usize = 100,
        /// And those between the upstream and the next frame, 8 or more
        rtg: usize = 25,
        /// What all modulations have in common: the mean power or the peak
        power: Power = Power::Mean,
        /// The groups that the receiver listens to: all, or their numbers from 0, as in 0,2
        listen: String = "all".into(),
        /// The receiver undoes an inverted spectrum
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
        /// Frames without data to send before the input, up to a million
        lead_in: usize = 0,
    }
}

words! {
    /// How the two directions share the spectrum (clause 4).
    pub enum Duplex, "give fdd, tdd or fsdd" {
        /// Each has its frequency, and the downstream is always on.
        Fdd = "fdd",
        /// They take turns on one frequency.
        Tdd = "tdd",
        /// Each has its frequency, but some terminals cannot use both at once.
        Fsdd = "fsdd" | "h-fdd" | "hfdd",
    }
}

words! {
    /// The levels of the modulations in a frame.
    pub enum Power, "give mean or peak" {
        /// All have the same mean power.
        Mean = "mean" | "average",
        /// All have the same corners, so 16-QAM is 2.6 dB weaker than QPSK, and 64-QAM 3.7 dB.
        Peak = "peak",
    }
}
