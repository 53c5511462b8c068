//! Gaussian numbers, by Box and Muller's method in vector registers.

use std::f32::consts::PI;

use num_complex::Complex32;
use rand::{Rng, RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use wide::{f32x4, i32x4};

use crate::design::Random;

const BLOCK: usize = 512;
/// 2⁻³¹.
const STEP: f32 = 1.0 / 2_147_483_648.0;

/// Independent numbers of unit variance. Their tails reach 6.66 standard deviations.
pub(crate) struct Gaussian {
    bits: Xoshiro256PlusPlus,
    block: [f32; BLOCK],
    used: usize,
}

impl Gaussian {
    pub fn new(random: &mut Random) -> Self {
        let bits = Xoshiro256PlusPlus::from_seed(random.r#gen());
        Self { bits, block: [0.0; BLOCK], used: BLOCK }
    }

    fn refill(&mut self) {
        for [first, second] in self.block.as_chunks_mut::<4>().0.as_chunks_mut::<2>().0 {
            let bits = &mut self.bits;
            let words = [bits.next_u64(), bits.next_u64(), bits.next_u64(), bits.next_u64()];
            let part = |shift: u32| {
                let lane = |lane: usize| (words[lane] >> shift) as i32;
                i32x4::new([lane(0), lane(1), lane(2), lane(3)]).round_float()
            };
            let radius = (((part(33) + 0.5) * STEP).ln() * -2.0).sqrt();
            let (sin, cos) = (part(0) * f32x4::splat(PI * STEP)).sin_cos();
            (*first, *second) = ((radius * cos).to_array(), (radius * sin).to_array());
        }
        self.used = 0;
    }

    #[inline]
    pub fn draw(&mut self) -> f32 {
        if self.used == BLOCK {
            self.refill();
        }
        self.used += 1;
        self.block[self.used - 1]
    }

    /// Adds `sigma` times a number to each rail of `samples`.
    pub fn add(&mut self, sigma: f32, mut samples: &mut [Complex32]) {
        while !samples.is_empty() {
            if self.used + 2 > BLOCK {
                self.refill();
            }
            let pairs = self.block[self.used..].as_chunks::<2>().0;
            let (now, later) = samples.split_at_mut(pairs.len().min(samples.len()));
            for (sample, &[re, im]) in now.iter_mut().zip(pairs) {
                *sample += Complex32::new(re, im) * sigma;
            }
            self.used += 2 * now.len();
            samples = later;
        }
    }
}
