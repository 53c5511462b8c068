//! The decoder's loss against an unquantised maximum-likelihood decoder, on the same noise.
//!
//! `cargo bench -p airphy-golden --bench viterbi_loss -- [SOFT_BITS [TRACEBACK [MBITS]]]`

#[path = "../tests/conv/channel.rs"]
mod channel;

use airphy_golden::fec::conv::{End, Rate, Viterbi, ViterbiSettings, ViterbiShape};
use channel::{THRESHOLDS, Transmission, most_likely};
use rand::SeedableRng;

const STEPS: usize = 100_000;
/// The loss is read off the line through our error rates at the threshold and this far above it.
const SPAN_DB: f32 = 0.15;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let numbers = std::env::args().skip(1).filter(|word| word != "--bench");
    let numbers = numbers.map(|word| word.parse()).collect::<Result<Vec<usize>, _>>()?;
    let number = |at: usize, default| numbers.get(at).copied().unwrap_or(default);
    let mut settings = ViterbiSettings::default();
    settings.soft_bits = number(0, settings.soft_bits);
    settings.traceback = number(1, settings.traceback);
    let (shape, blocks) = (ViterbiShape::new(&settings)?, 10 * number(2, 100));
    let (mut decoder, random) =
        (Viterbi::new(&shape), &mut rand_chacha::ChaCha8Rng::seed_from_u64(1));

    println!("| Rate | Eb/N0, dB | Ideal | Ours | Ours, {SPAN_DB} dB higher | Loss, dB |");
    println!("|---|---|---|---|---|---|");
    for (&rate, eb_n0) in Rate::ALL.iter().zip(THRESHOLDS) {
        let mut errors = [0; 3];
        for _ in 0..blocks {
            let block = Transmission::new(shape.code(), rate, STEPS, random);
            errors[0] += block.errors(&most_likely(&block.received(eb_n0), rate, STEPS));
            for (errors, eb_n0) in errors[1..].iter_mut().zip([eb_n0, eb_n0 + SPAN_DB]) {
                let mut bits = Vec::new();
                decoder.decode(&block.bytes(eb_n0), rate, End::Terminated, &mut bits);
                *errors += block.errors(&bits);
            }
        }
        let [ideal, ours, higher] = errors.map(|errors| errors as f32 / (blocks * STEPS) as f32);
        let loss = SPAN_DB * (ours / ideal).ln() / (ours / higher).ln();
        println!("| {rate} | {eb_n0:.2} | {ideal:.2e} | {ours:.2e} | {higher:.2e} | {loss:.2} |");
    }
    Ok(())
}
