//! White noise, and a maximum-likelihood decoder that shares no code with the model's.

use airphy_golden::fec::conv::{ConvCode, ConvEncoder, Rate};
use rand::Rng;

/// The level of a soft value without noise.
const LEVEL: f32 = 80.0;

/// The Eb/N0 in dB at which the K = 7 code leaves a bit error rate near 2e-4, by rate.
pub const THRESHOLDS: [f32; 5] = [3.17, 3.68, 4.15, 4.7, 5.22];

/// A random terminated block, with its noise at unit power.
pub struct Transmission {
    pub bits: Vec<u8>,
    pub sent: Vec<u8>,
    noise: Vec<f32>,
}

impl Transmission {
    pub fn new(code: &ConvCode, rate: Rate, steps: usize, random: &mut impl Rng) -> Self {
        let mut bits: Vec<u8> = (code.memory()..steps).map(|_| random.r#gen::<u8>() & 1).collect();
        bits.resize(steps, 0);
        let mut sent = Vec::new();
        ConvEncoder::new(code, rate).push(&bits, &mut sent);
        let normal = |_| {
            let (radius, turn): (f32, f32) = random.r#gen();
            let (sin, cos) = (std::f32::consts::TAU * turn).sin_cos();
            [sin, cos].map(|part| part * (-2.0 * (1.0 - radius).ln()).sqrt())
        };
        let noise = sent.chunks(2).flat_map(normal).collect();
        Self { bits, sent, noise }
    }

    /// What is received at `eb_n0` dB.
    pub fn received(&self, eb_n0: f32) -> Vec<f32> {
        let rate = self.bits.len() as f32 / self.sent.len() as f32;
        let sigma = (2.0 * rate * 10f32.powf(eb_n0 / 10.0)).sqrt().recip();
        let value =
            |(&bit, noise): (&u8, &f32)| LEVEL * (1.0 - 2.0 * f32::from(bit) + sigma * noise);
        self.sent.iter().zip(&self.noise).map(value).collect()
    }

    /// The same, rounded and saturated to ±127.
    pub fn bytes(&self, eb_n0: f32) -> Vec<i8> {
        self.received(eb_n0).iter().map(|value| (value.round() as i8).max(-127)).collect()
    }

    pub fn errors(&self, decoded: &[u8]) -> usize {
        assert_eq!(decoded.len(), self.bits.len());
        decoded.iter().zip(&self.bits).filter(|(a, b)| a != b).count()
    }
}

/// The terminated block of the code 171,133 that correlates best with `received`: floating-point
/// metrics, and one traceback over the whole block.
pub fn most_likely(received: &[f32], rate: Rate, steps: usize) -> Vec<u8> {
    // Here the newest input is a state's highest bit, as in the generators.
    let signs = [0o171u32, 0o133].map(|poly| {
        std::array::from_fn::<f32, 32, _>(|i| {
            1.0 - 2.0 * ((poly & (2 * i as u32)).count_ones() % 2) as f32
        })
    });
    let mut scores = [f32::NEG_INFINITY; 64];
    scores[0] = 0.0;
    let (mut values, mut choices) = (received.iter(), vec![[0u8; 64]; steps]);
    for (step, choices) in choices.iter_mut().enumerate() {
        let [x, y] = rate.kept(step).map(|kept| if kept { *values.next().unwrap() } else { 0.0 });
        let old = scores;
        for i in 0..32 {
            let (even, odd) = (old[2 * i] - old[0], old[2 * i + 1] - old[0]);
            let gain = signs[0][i] * x + signs[1][i] * y;
            for (state, even, odd) in
                [(i, even + gain, odd - gain), (i + 32, even - gain, odd + gain)]
            {
                scores[state] = if odd > even { odd } else { even };
                choices[state] = u8::from(odd > even);
            }
        }
    }
    let (mut state, mut bits) = (0, vec![0; steps]);
    for (bit, choices) in bits.iter_mut().zip(&choices).rev() {
        *bit = state as u8 >> 5;
        state = state % 32 * 2 + usize::from(choices[state]);
    }
    bits
}
