//! The 64-carrier layout of HIPERLAN/2 and 802.11a (TS 101 475, 5.6 and 5.7).

/// The size of the transform.
pub const SIZE: usize = 64;
/// Carriers from minus this to this are used, except carrier 0.
pub const EDGE: i32 = 26;
/// The carriers that hold data.
pub const DATA_CARRIERS: usize = 48;
/// Each pilot's carrier, and its sign where the polarity is +1.
pub const PILOTS: [(i32, i32); 4] = [(-21, 1), (-7, 1), (7, 1), (21, -1)];

/// Whether `carrier` holds data.
pub fn is_data(carrier: i32) -> bool {
    carrier != 0 && carrier.abs() <= EDGE && PILOTS.iter().all(|&(pilot, _)| pilot != carrier)
}

/// The sequence SC, of the long training field: +1 or −1, and 0 on a carrier that is not used.
pub fn training(carrier: i32) -> i32 {
    const SIGNS: &[u8; 53] = b"++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++";
    match usize::try_from(carrier + EDGE).ok().and_then(|place| SIGNS.get(place)) {
        Some(b'+') => 1,
        Some(b'-') => -1,
        _ => 0,
    }
}

/// The pilots' polarity, symbol by symbol from p₀: the scrambler's output from a state of all ones.
#[derive(Clone, Copy, Debug)]
pub struct Polarity(u8);

impl Default for Polarity {
    fn default() -> Self {
        Self(0x7f)
    }
}

impl Polarity {
    /// The next symbol's: +1 or −1.
    pub fn advance(&mut self) -> i32 {
        let bit = (self.0 >> 6 ^ self.0 >> 3) & 1;
        self.0 = (self.0 << 1 | bit) & 0x7f;
        1 - 2 * i32::from(bit)
    }
}
