//! The model's speed beside libfec's and GNU Radio's, on the same noisy blocks.
//!
//! `make bench-models` prints Mbit/s, and fails if ours is slower.

#[path = "../tests/conv/channel.rs"]
#[expect(dead_code, reason = "this needs no ideal decoder")]
mod channel;
#[path = "../tests/conv/libfec.rs"]
mod libfec;

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use airphy_golden::fec::conv::{End, Polys, Rate, Viterbi, ViterbiSettings, ViterbiShape};
use channel::Transmission;
use rand::SeedableRng;

/// 4096 bits and the tail.
const STEPS: usize = 4102;
const BLOCKS: usize = 16;
const EB_N0: f32 = 7.0;

/// Prints and returns the best speed of many passes, so that other programs disturb it least.
fn time(name: &str, pass: &mut dyn FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        pass();
        start.elapsed().as_secs_f64()
    };
    let seconds = (0..200).map(once).fold(f64::MAX, f64::min);
    let speed = (BLOCKS * STEPS) as f64 / seconds / 1e6;
    println!("| {name} | {speed:.0} |");
    speed
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut settings = ViterbiSettings::default();
    settings.polys = Polys(0o133, 0o171);
    let (wifi, dvb) = (ViterbiShape::new(&settings)?, ViterbiShape::new(&Default::default())?);
    let blocks = |shape: &ViterbiShape, rate| {
        let random = &mut rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let blocks = (0..BLOCKS).map(|_| Transmission::new(shape.code(), rate, STEPS, random));
        blocks.map(|block| (block.bytes(EB_N0), block)).collect::<Vec<_>>()
    };

    println!("| Decoder | Mbit/s |\n|---|---|");
    let [ours, ..] = [
        ("airphy", Viterbi::new(&wifi), wifi, Rate::Half),
        ("airphy, rate 7/8", Viterbi::new(&dvb), dvb, Rate::SevenEighths),
        ("airphy without AVX2", Viterbi::portable(&wifi), wifi, Rate::Half),
    ]
    .map(|(name, mut decoder, shape, rate)| {
        let (blocks, mut bits) = (blocks(&shape, rate), Vec::new());
        time(name, &mut || {
            for (soft, block) in &blocks {
                bits.clear();
                decoder.decode(soft, rate, End::Terminated, &mut bits);
                assert!(bits == block.bits);
            }
        })
    });

    let (blocks, mut decoder) = (blocks(&wifi, Rate::Half), libfec::Libfec::new(STEPS));
    let symbols: Vec<_> = blocks.iter().map(|(soft, _)| libfec::symbols(soft)).collect();
    let mut decoded = Vec::new();
    let mut best_other = time("libfec", &mut || {
        decoded = symbols.iter().map(|block| decoder.decode(block)).collect()
    });
    for (bytes, (_, block)) in decoded.iter().zip(&blocks) {
        assert_eq!(block.errors(&libfec::unpacked(bytes, STEPS)), 0);
    }

    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../tools/gnuradio_viterbi.py");
    let python = std::env::var_os("GNURADIO_PYTHON").unwrap_or("/usr/bin/python3".into());
    let mut python =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let bits = blocks.iter().flat_map(|(_, block)| &block.bits[..STEPS - 6]);
    let input: Vec<u8> = symbols.iter().flatten().chain(bits).copied().collect();
    // If it has stopped reading, its status says more than the broken pipe does.
    let _ = python.stdin.take().ok_or("no pipe to Python")?.write_all(&input);
    let output = python.wait_with_output()?;
    if !output.status.success() {
        return Err("GNU Radio was not measured; it needs the system package gnuradio".into());
    }
    for row in String::from_utf8(output.stdout)?.lines() {
        println!("{row}");
        best_other = best_other.max(row.rsplit('|').nth(1).unwrap_or(row).trim().parse()?);
    }
    if ours >= best_other { Ok(()) } else { Err("another decoder is faster than ours".into()) }
}
