//! After junk, or a wrong `tlast`, the next good block is right.
//!
//! The `junk` check holds each circuit to its model through all junk. These tests compare what
//! follows it with what a fresh circuit gives. The receivers' are in `faults`, and the continuous
//! transmitters' regression has its own junk.

use airphy_golden::phy::eofdm::{Down, DownSettings, Up, UpSettings};
use airphy_golden::phy::ieee80216::mode_b::ModeBSettings;
use airphy_hdl::phy::Tap;
use airphy_sim::catalogue::{eofdm, find, mode_b, upstream_tx};
use airphy_sim::cosim::{Engine, EngineKind, junk};
use airphy_sim::design::{Beat, Design, Random};
use airphy_sim::upstream::{NAMES, read};
use rand::{Rng, SeedableRng};

fn data(design: &dyn Design, kind: EngineKind, input: &[&[Beat]]) -> Vec<(u64, bool)> {
    let (mut engine, mut out) = (Engine::new(design, kind, None).unwrap(), Vec::new());
    engine.feed(&input.concat(), &mut out).unwrap();
    engine.finish(&mut out).unwrap();
    out.into_iter().map(|beat| (beat.data, beat.last)).collect()
}

#[test]
fn a_core_or_a_transmitter_of_ofdm_bursts_forgets_junk() {
    // A core that counts its blocks is given whole ones. The interleaver holds old bytes for a time.
    for (name, block, delay) in [
        ("rs-encoder", 188, 0),
        ("rs-decoder", 204, 0),
        ("conv-encoder", 1, 0),
        ("viterbi", 1, 0),
        ("btc-encoder", 188, 0),
        ("btc-decoder", 2099, 0),
        ("forney", 12, 2244),
        ("fft", 64, 0),
        ("hiperlan2-tx", 1, 0),
        ("802.11a-tx", 1, 0),
    ] {
        let (design, random) =
            (find(name).unwrap().configure(&[]).unwrap().design, &mut Random::seed_from_u64(1));
        let (mut wrong, good) = (junk(&*design, random), design.stimulus(random));
        wrong.truncate(wrong.len() / block * block);
        for (beat, left) in wrong.iter_mut().rev().zip(0..) {
            beat.last = left == 0 || beat.last != random.gen_bool(0.01);
            beat.user *= u64::from(block == 1);
        }
        let alone = data(&*design, EngineKind::Golden, &[&good]);
        let after = data(&*design, EngineKind::Rtl, &[&wrong, &good]);
        assert!(alone.len() > delay && after.ends_with(&alone[delay..]), "{name}");
    }
}

/// The points of the model, since the samples depend on the time that the junk has taken.
#[test]
fn a_transmitter_that_takes_commands_forgets_junk() {
    let tap = Some(Tap::Symbols);
    let upstream = |name| upstream_tx::Tx::<()>::of(read(name, &[]).unwrap(), tap).unwrap();
    let frames = mode_b::Tx::of(mode_b::phy(&ModeBSettings::default()).unwrap(), tap).unwrap();
    let down = eofdm::Tx { phy: Down::new(&DownSettings::default()).unwrap(), tap: Some(Tap::Rs) };
    let up = eofdm::Tx { phy: Up::new(&UpSettings::default()).unwrap(), tap: Some(Tap::Rs) };
    let designs: [&dyn Design; 5] = [&upstream(NAMES[0]), &upstream(NAMES[1]), &frames, &down, &up];
    for (number, design) in designs.into_iter().enumerate() {
        let random = &mut Random::seed_from_u64(1);
        let (wrong, good) = (junk(design, random), design.stimulus(random));
        // Enough beats of no length to end any frame.
        let end = vec![Beat::default(); 2000];
        let alone = data(design, EngineKind::Golden, &[&good]);
        let after = data(design, EngineKind::Golden, &[&wrong, &end, &good]);
        assert!(alone.len() > 100 && after.ends_with(&alone[alone.len() / 2..]), "{number}");
    }
}
