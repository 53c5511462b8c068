//! The channel's speed on one core: the best of several passes, at 4 samples a symbol.

use std::hint::black_box;
use std::time::Instant;

use airphy_sim::channel::{Adjacent, Channel, Echo, Fading, Impairments, PhaseNoise, Signal};
use num_complex::Complex32;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const CHUNKS: usize = 200;
    let noise = Impairments { snr: Some(20.0), ..Impairments::default() };
    let offsets = Impairments { carrier_offset: 0.02, clock_offset: 100.0, ..noise.clone() };
    let all = Impairments {
        echoes: [1.1, 6.2].map(|delay| Echo { delay, level: -14.0, phase: 60.0 }).into(),
        fading: Some(Fading { doppler: 1e-4, k: Some(10.0) }),
        adjacent: vec![Adjacent { offset: 1.15, level: 0.0 }],
        phase_noise: Some(PhaseNoise { rms: 1.0, corner: 1e-3 }),
        ..offsets.clone()
    };
    let chunk: Vec<_> = (0..4096).map(|n| Complex32::cis(0.3 * n as f32)).collect();
    for (name, impairments) in [("noise", noise), ("and offsets", offsets), ("and the rest", all)] {
        let (mut channel, mut out) =
            (Channel::new(&impairments, &Signal::new(4.0, 1.0), 1)?, vec![]);
        let pass = |_| {
            let start = Instant::now();
            for _ in 0..CHUNKS {
                channel.push(&chunk, &mut out);
                black_box(&mut out).clear();
            }
            (CHUNKS * chunk.len()) as f64 / start.elapsed().as_secs_f64() / 1e6
        };
        println!("{name}: {:.0} Msamples/s", (0..30).map(pass).fold(0.0, f64::max));
    }
    Ok(())
}
