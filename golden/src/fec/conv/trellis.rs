//! Add, compare and select.
//!
//! A state holds the last K − 1 inputs, the newest in bit 0. A step's decision for a state is the
//! oldest bit of the better state before it, and 0 on a tie. A branch costs the sum of the soft
//! values at which it has a 1.

use super::ViterbiShape;

/// The most states.
const STATES: usize = 256;

/// Path metrics, in the fastest form that the processor and their width allow.
#[derive(Clone, Debug)]
pub(super) enum Trellis {
    Portable(Box<Portable>),
    #[cfg(target_arch = "x86_64")]
    Avx2(Box<super::avx2::Avx2>),
}

impl Trellis {
    pub fn fastest(shape: &ViterbiShape) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(trellis) = super::avx2::Avx2::new(shape) {
            return Self::Avx2(trellis.into());
        }
        Self::portable(shape)
    }

    pub fn portable(shape: &ViterbiShape) -> Self {
        let mask = |history, bit: usize| -((shape.code().label(history) >> bit & 1) as i16);
        let ones = [0, 1].map(|bit| std::array::from_fn(|history| mask(history, bit)));
        Self::Portable(Portable { shape: *shape, metrics: [0; STATES], ones }.into())
    }

    /// Takes `steps`, and fills `decisions` with a bit a state, in whole words for each step.
    /// If `forced`, every decision is 0.
    pub fn advance(&mut self, steps: &[[i8; 2]], forced: bool, decisions: &mut [u64]) {
        match self {
            Self::Portable(trellis) => match trellis.shape.code().states() {
                4 => trellis.advance::<4>(steps, forced, decisions),
                8 => trellis.advance::<8>(steps, forced, decisions),
                16 => trellis.advance::<16>(steps, forced, decisions),
                32 => trellis.advance::<32>(steps, forced, decisions),
                64 => trellis.advance::<64>(steps, forced, decisions),
                128 => trellis.advance::<128>(steps, forced, decisions),
                _ => trellis.advance::<STATES>(steps, forced, decisions),
            },
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(trellis) => trellis.advance(steps, forced, decisions),
        }
    }
}

/// Wrapping 16-bit metrics, in loops that a compiler can vectorise.
#[derive(Clone, Debug)]
pub(super) struct Portable {
    shape: ViterbiShape,
    metrics: [i16; STATES],
    /// For X and Y: all ones where the branch with that history of K inputs has a 1.
    ones: [[i16; 2 * STATES]; 2],
}

impl Portable {
    fn advance<const N: usize>(&mut self, steps: &[[i8; 2]], forced: bool, decisions: &mut [u64]) {
        let free = if forced { 0 } else { -1 };
        for (step, words) in steps.iter().zip(decisions.chunks_exact_mut(N.div_ceil(64))) {
            let [x, y] = step.map(|soft| self.shape.quantise(soft));
            let cost = |i: usize| (self.ones[0][i] & x).wrapping_add(self.ones[1][i] & y);
            let mut before = [[[0; 2]; STATES / 2]; 2];
            for (oldest, before) in before.iter_mut().enumerate() {
                for (pair, &metric) in
                    before[..N / 2].iter_mut().zip(&self.metrics[oldest * N / 2..])
                {
                    *pair = [metric; 2];
                }
            }
            let mut chosen = [0u8; STATES];
            for (state, chosen) in chosen[..N].iter_mut().enumerate() {
                let zero = before[0].as_flattened()[state].wrapping_add(cost(state));
                let one = before[1].as_flattened()[state].wrapping_add(cost(state + N));
                let gain = one.wrapping_sub(zero).min(0) & free;
                self.metrics[state] = zero.wrapping_add(gain);
                *chosen = u8::from(gain < 0);
            }
            // The product gathers bit 0 of eight bytes in its top byte.
            let gather =
                |&bytes| u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            for (word, bytes) in words.iter_mut().zip(chosen.as_chunks::<8>().0.chunks(8)) {
                let bytes = bytes[..N.div_ceil(8).min(8)].iter().rev();
                *word = bytes.fold(0, |word, bytes| word << 8 | gather(bytes));
            }
        }
    }
}
