//! The upstream's parameters.

use crate::dsp::qam::Modulation;
use crate::phy::qam_burst::Contents;
use crate::settings::{Hex, settings};

settings! {
    /// The parameters of F.1499's upstream.
    pub struct F1499UpSettings {
        /// qpsk, 16qam or 64qam
        #[serde(rename = "mod")]
        modulation: Modulation = Modulation::Qpsk,
        /// Code the quadrant differentially; otherwise the map is Gray's
        differential: bool = false,
        /// The bytes that a code word can correct, 1 to 10; 0 is no coding
        rs_t: usize = 8,
        /// Data bytes in a code word, 1 to 253, and at most 255 − 2T
        rs_k: usize = 188,
        /// Shorten the last code word to fill the grant; rs-k below 16 never does
        shortened: bool = true,
        /// The scrambler's 15 bits, with stage 1 lowest
        seed: Hex = Hex(0x152),
        /// The preamble's length in bits, 0 to 1024; rx needs 32 symbols or more
        preamble: usize = 576,
        /// Its bits in hexadecimal, repeated to that length; auto is noise-like, on four points
        preamble_pattern: String = "auto".into(),
        /// Silent symbols at a grant's end, 5 to 255
        guard: usize = 8,
        /// Symbols a second: 160e3, or that doubled up to 20480e3
        symbol_rate: f64 = 5.12e6,
        /// Symbols in a mini-slot, a power of two; 0 is 128, or more if a 1518-byte frame needs it
        mini_slot: usize = 0,
        /// Mini-slots in a grant, 1 to 255; 0 is the fewest that hold a 1518-byte frame
        grant: usize = 0,
        /// Decibels below full power, 0 to 50
        attenuation: usize = 0,
        /// The carrier's offset in hertz, within ±350e3
        frequency_offset: f64 = 0.0,
        /// How early to send, in 64ths of 6.25 µs: 0 to 65535, halves too
        ranging_offset: f64 = 0.0,
        /// Invert the spectrum; the receiver undoes that, or swapped I and Q
        invert: bool = false,
        /// The receiver removes any DC and I/Q imbalance that it finds
        iq_correction: bool = true,
        /// Coefficients a symbol apart, as in -0.1,1,0.2-0.1j; the largest is the main tap
        pre_equaliser: String = "1".into(),
        /// The pre-equaliser's taps in the circuit, 1 to 64; the main one is in the middle
        pre_taps: usize = 8,
        /// Samples a symbol: a whole number from 2 to 16 to transmit
        sps: f64 = 4.0,
        /// The transmit filter's length in symbols: an even number from 12 to 32
        span: usize = 16,
        /// The receiver's further profiles, as changes to the first: mod:16qam,rs-t:5/mod:64qam
        profiles: String = String::new(),
        /// For ber: every second burst is so many decibels stronger, 0 to 30
        spread: f64 = 0.0,
        /// Bursts without data to send before the input, up to a million
        lead_in: usize = 0,
        /// ethernet or bytes; tx sees that from its input, and rx from its output's name
        payload: Contents = Contents::Ethernet,
    }
}
