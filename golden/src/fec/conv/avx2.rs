//! Add, compare and select for 64 states with 8-bit metrics, in two AVX2 registers.

use std::arch::x86_64::*;
use std::array::from_fn;

use super::ViterbiShape;

/// The steps whose branch costs are worked out together.
const BATCH: usize = 64;

/// It exists only where the processor has AVX2.
#[derive(Clone, Debug)]
pub(super) struct Avx2 {
    shape: ViterbiShape,
    /// States 0 to 31, and 32 to 63.
    metrics: [__m256i; 2],
    /// By newest input and decision: the label of that branch of each butterfly.
    labels: [[__m256i; 2]; 2],
}

impl Avx2 {
    pub fn new(shape: &ViterbiShape) -> Option<Self> {
        let code = shape.code();
        // SAFETY: the two types have the same size, and any bits are valid for both.
        let vector = |bytes| unsafe { std::mem::transmute::<[u8; 32], __m256i>(bytes) };
        let labels = |input, decision| {
            vector(from_fn(|butterfly| code.label(64 * decision + 2 * butterfly + input) as u8))
        };
        (code.states() == 64 && shape.metric_bits() <= 8 && is_x86_feature_detected!("avx2")).then(
            || Self {
                shape: *shape,
                metrics: [vector([0; 32]); 2],
                labels: from_fn(|input| from_fn(|decision| labels(input, decision))),
            },
        )
    }

    pub fn advance(&mut self, steps: &[[i8; 2]], forced: bool, decisions: &mut [u64]) {
        // SAFETY: `new` has seen that the processor has AVX2.
        unsafe {
            match forced {
                true => self.run::<true>(steps, decisions),
                false => self.run::<false>(steps, decisions),
            }
        }
    }

    #[target_feature(enable = "avx2")]
    fn run<const FORCED: bool>(&mut self, steps: &[[i8; 2]], decisions: &mut [u64]) {
        let interleave = |even, odd| {
            let (low, high) = (_mm256_unpacklo_epi8(even, odd), _mm256_unpackhi_epi8(even, odd));
            [
                _mm256_permute2x128_si256::<0x20>(low, high),
                _mm256_permute2x128_si256::<0x31>(low, high),
            ]
        };
        let (shape, labels, mut metrics) = (self.shape, self.labels, self.metrics);
        let mut costs = [0; BATCH];
        for (steps, decisions) in steps.chunks(BATCH).zip(decisions.chunks_mut(BATCH)) {
            for (costs, &[x, y]) in costs.iter_mut().zip(steps) {
                let (x, y) = (shape.quantise(x) as u8, shape.quantise(y) as u8);
                *costs = i32::from_le_bytes([0, x, y, x.wrapping_add(y)]);
            }
            for (&costs, word) in costs.iter().zip(decisions) {
                let costs = _mm256_set1_epi32(costs);
                let select = |labels: [__m256i; 2]| {
                    let zero = _mm256_add_epi8(metrics[0], _mm256_shuffle_epi8(costs, labels[0]));
                    let one = _mm256_add_epi8(metrics[1], _mm256_shuffle_epi8(costs, labels[1]));
                    let gain =
                        if FORCED { _mm256_setzero_si256() } else { _mm256_sub_epi8(one, zero) };
                    (_mm256_blendv_epi8(zero, one, gain), gain)
                };
                let (even, odd) = (select(labels[0]), select(labels[1]));
                metrics = interleave(even.0, odd.0);
                let [low, high] = interleave(even.1, odd.1);
                let (low, high) = (_mm256_movemask_epi8(low), _mm256_movemask_epi8(high));
                *word = u64::from(low as u32) | u64::from(high as u32) << 32;
            }
        }
        self.metrics = metrics;
    }
}
