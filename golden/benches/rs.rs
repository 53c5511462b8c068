//! The Reed-Solomon models beside libfec and GNU Radio, on one thread and the same blocks.
//!
//! `make bench-models` prints Mbit/s of data, and fails if ours is slower.

#[path = "../tests/rs_libfec/karn.rs"]
mod karn;

use std::process::ExitCode;
use std::time::Instant;

use airphy_golden::fec::rs::{RsCode, RsDecoder, RsEncoder};
use rand::seq::index::sample;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use self::karn::{Karn, code_word, settings};

const BLOCKS: usize = 1000;
const ROUNDS: usize = 15;

/// GNU Radio's DVB-T and CCSDS blocks call this library. Only its development package, which we
/// do not need, has a name without a version.
fn gnuradio_file() -> Option<String> {
    let folders =
        ["/usr/lib/x86_64-linux-gnu", "/usr/lib/aarch64-linux-gnu", "/usr/lib64", "/usr/lib"];
    let files = folders.into_iter().flat_map(std::fs::read_dir).flatten().flatten();
    files.map(|file| file.path().display().to_string()).find(|f| f.contains("/libgnuradio-fec.so"))
}

/// The best round's blocks a second. `work` must turn each of `given`, behind `pad` zeros, into
/// the one of `sent`.
fn rate(given: &[Vec<u8>], sent: &[Vec<u8>], pad: usize, mut work: impl FnMut(&mut [u8])) -> f64 {
    let round = |_| {
        let mut words: Vec<_> =
            given.iter().map(|word| [&vec![0; pad], &word[..]].concat()).collect();
        let start = Instant::now();
        words.iter_mut().for_each(|word| work(word));
        let seconds = start.elapsed().as_secs_f64();
        assert!(words.iter().map(|word| &word[pad..]).eq(sent));
        BLOCKS as f64 / seconds
    };
    (0..ROUNDS).map(round).fold(0.0, f64::max)
}

fn main() -> ExitCode {
    let (random, mut fastest) = (&mut ChaCha8Rng::seed_from_u64(1), true);
    println!("| Code | Work | airphy | libfec | GNU Radio |\n|---|---|--:|--:|--:|");
    for (n, k) in [(204, 188), (255, 223)] {
        let settings = settings(n, k, 0x11d, 0);
        let code = RsCode::new(&settings).expect("the code exists");
        let libfec = Karn::libfec(&settings, code.shape());
        let gnuradio = gnuradio_file().and_then(|file| Karn::load(&file, &settings, 255, n - k));
        let sent: Vec<_> = (0..BLOCKS).map(|_| code_word(&code, code.shape(), random)).collect();
        let mut row = |work: &str, given: &[Vec<u8>], ours: f64, theirs: fn(&Karn, &mut [u8])| {
            let libfec = rate(given, &sent, 0, |word| theirs(&libfec, word));
            let gnuradio = gnuradio
                .as_ref()
                .map(|karn| rate(given, &sent, 255 - n, |word| theirs(karn, word)));
            fastest &= ours >= libfec.max(gnuradio.unwrap_or(0.0));
            let [ours, libfec, gnuradio] = [Some(ours), Some(libfec), gnuradio].map(|rate| {
                rate.map_or("not installed".into(), |rate| format!("{:.0}", rate * k as f64 * 8e-6))
            });
            println!("| ({n},{k}) | {work} | {ours} | {libfec} | {gnuradio} |");
        };

        let data: Vec<_> = sent.iter().map(|word| [&word[..k], &vec![0; n - k]].concat()).collect();
        let (mut encoder, mut out) = (RsEncoder::new(&code), Vec::new());
        let ours = rate(&data, &sent, 0, |word| {
            out.clear();
            word[..k].iter().for_each(|&symbol| encoder.push(symbol, &mut out));
            word.copy_from_slice(&out);
        });
        row("encode", &data, ours, Karn::encode);

        let decoder = RsDecoder::new(&code);
        for errors in [0, code.shape().t()] {
            let mut received = sent.clone();
            for word in &mut received {
                sample(random, n, errors).iter().for_each(|i| word[i] ^= random.gen_range(1..=255));
            }
            let ours = rate(&received, &sent, 0, |word| _ = decoder.decode(word));
            let work = format!("decode, {errors} errors");
            row(&work, &received, ours, |karn, word| _ = karn.decode(word, &[]));
        }
    }
    if fastest { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
