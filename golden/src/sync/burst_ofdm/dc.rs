//! DC removal.
//!
//! A fast loop would learn from a burst, and spoil that one and a weaker one after it. So the loop
//! is slow, but jumps when three blocks in a row have mostly one sign, as no OFDM signal has. It then
//! takes off the middle block's mean, which no burst can have touched.

use crate::sync::pipeline::saturate;

/// A block is 2 to the power of this many samples.
pub const BLOCK_BITS: usize = 6;
/// The slow loop averages over 2 to the power of this many samples.
pub const FRACTION: usize = 14;
/// A block leans when the signs of its samples add up to this, which is three deviations of noise.
pub const LEANING: i32 = 24;

/// For I or for Q.
#[derive(Clone, Debug, Default)]
pub(super) struct Dc {
    estimate: i32,
    count: u32,
    sum: i32,
    signs: i32,
    last_sum: i32,
    /// The blocks in a row that have leant.
    run: u32,
}

impl Dc {
    #[inline]
    pub fn remove(&mut self, sample: i16) -> i32 {
        let centred = saturate(i32::from(sample) - (self.estimate >> FRACTION), 16);
        self.sum += centred;
        self.signs += centred.signum();
        self.count = (self.count + 1) % (1 << BLOCK_BITS);
        if self.count == 0 {
            self.run = if self.signs.abs() >= LEANING { self.run + 1 } else { 0 };
            if self.run == 3 {
                self.estimate += self.last_sum << (FRACTION - BLOCK_BITS);
                self.run = 0;
            } else {
                self.estimate += self.sum;
            }
            (self.last_sum, self.sum, self.signs) = (self.sum, 0, 0);
        }
        centred
    }
}
