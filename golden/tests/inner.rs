//! Mode A's inner decoder, from symbols in white noise.

use airphy_golden::dsp::qam::Modulation::{self, Qam16, Qpsk};
use airphy_golden::fec::conv::Rate;
use airphy_golden::fec::inner::{Decoded, InnerDecoder, TRIAL_SYMBOLS};
use airphy_golden::framing::ts::NULL_PACKET;
use airphy_golden::phy::mode_a::{InnerRate, ModeA, ModeASettings, ModeATx};
use airphy_golden::sync::Symbol;
use num_complex::{Complex, Complex64};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Each coded mode, with the Es/N0 at which the whole receiver must work.
const MODES: [(Modulation, Rate, f64); 7] = [
    (Qpsk, Rate::Half, 3.7),
    (Qpsk, Rate::TwoThirds, 5.4),
    (Qpsk, Rate::ThreeQuarters, 6.4),
    (Qpsk, Rate::FiveSixths, 7.6),
    (Qpsk, Rate::SevenEighths, 8.2),
    (Qam16, Rate::ThreeQuarters, 12.5),
    (Qam16, Rate::SevenEighths, 14.2),
];

struct Link {
    phy: ModeA,
    bytes: Vec<u8>,
    points: Vec<Complex<i8>>,
    random: ChaCha8Rng,
}

impl Link {
    /// A signal of null packets, which repeat, or of `random` ones.
    fn new(modulation: Modulation, rate: Rate, symbols: usize, random: bool) -> Self {
        let mut settings = ModeASettings::default();
        (settings.modulation, settings.rate) = (modulation, InnerRate::Coded(rate));
        let phy = ModeA::new(&settings).unwrap();
        let (mut tx, mut packet) = (ModeATx::new(&phy), NULL_PACKET);
        let mut link =
            Self { phy, bytes: vec![], points: vec![], random: ChaCha8Rng::seed_from_u64(1) };
        while link.points.len() < symbols {
            if random {
                link.random.fill(&mut packet[4..]);
            }
            let stages = tx.map(&packet);
            link.bytes.extend(stages.interleaved);
            link.points.extend(stages.symbols);
        }
        link
    }

    fn decoder(&self) -> InnerDecoder {
        InnerDecoder::new(self.phy.viterbi(), self.phy.inner_code().unwrap())
    }

    /// The points at `snr`, as a front end gives them.
    fn receive(&mut self, snr: f64) -> Vec<Symbol> {
        let power = if self.phy.mode() == 0 { 2.0 } else { 10.0 };
        let noise = power / 10f64.powf(snr / 10.0);
        let mut symbol = |point: &Complex<i8>| {
            let [size, turn]: [f64; 2] = self.random.r#gen();
            let error = Complex64::from_polar(
                (-noise * (1.0 - size).ln()).sqrt(),
                std::f64::consts::TAU * turn,
            );
            let level = |level: i8, error: f64| {
                (f64::from(Symbol::UNIT) * (f64::from(level) + error)).round() as i16
            };
            let soft = Complex::new(level(point.re, error.re), level(point.im, error.im));
            Symbol { soft, hard: *point, locked: true }
        };
        self.points.iter().map(&mut symbol).collect()
    }

    /// The share of `decoded` that differs from what was sent, where and in the sign that fit best.
    fn byte_error_rate(&self, decoded: &[Decoded]) -> f64 {
        let errors = |(start, flip): (usize, u8), count: usize| {
            let pairs = self.bytes[start..].iter().zip(decoded).take(count);
            pairs.filter(|(sent, got)| **sent != got.byte ^ flip).count()
        };
        // Lock comes on a sync byte.
        let starts = (1..=self.bytes.len() - decoded.len()).step_by(204);
        let best =
            starts.flat_map(|start| [(start, 0), (start, 0xff)]).min_by_key(|&at| errors(at, 200));
        errors(best.unwrap(), usize::MAX) as f64 / decoded.len() as f64
    }
}

/// `symbols` mirrored if bit 2 of `way` is set, and after `way` quarter turns.
fn turned(symbols: &[Symbol], way: u32) -> Vec<Symbol> {
    let turn = |symbol: &Symbol| {
        let soft = if way & 4 == 0 { symbol.soft } else { symbol.soft.conj() };
        Symbol { soft: soft * Complex::i().powu(way % 4), ..*symbol }
    };
    symbols.iter().map(turn).collect()
}

/// The symbols until lock, and the bytes from then on, none of which may be unlocked.
fn acquire(decoder: &mut InnerDecoder, symbols: &[Symbol]) -> (usize, Vec<Decoded>) {
    let (mut bytes, mut waited) = (Vec::new(), 0);
    for (block, end) in symbols.chunks(256).zip((256..).step_by(256)) {
        decoder.push(block, &mut bytes);
        waited = if decoder.is_locked() { waited } else { end };
    }
    let last_unlocked = bytes.iter().rposition(|byte| !byte.locked).unwrap();
    (waited, bytes.split_off(last_unlocked + 1))
}

#[test]
fn it_locks_in_any_turn_sense_and_phase_within_50000_symbols() {
    for (modulation, rate, snr) in MODES {
        let mut worst = 0;
        for (snr, random) in [(snr - 0.5, true), (60.0, false)] {
            let mut link = Link::new(modulation, rate, 80_000, random);
            let symbols = link.receive(snr);
            for (way, late) in
                [0, 1, 6, 7].into_iter().flat_map(|way| (0..4).map(move |late| (way, late)))
            {
                let symbols = turned(&symbols[20_000 + 777 * late..][..55_000], way);
                let (waited, bytes) = acquire(&mut link.decoder(), &symbols);
                let errors = link.byte_error_rate(&bytes);
                assert!(
                    waited < 50_000 && errors <= if random { 0.03 } else { 0.0 },
                    "{modulation} {rate} at {snr} dB, way {way}, {late} late: {waited}, {errors}"
                );
                worst = worst.max(waited);
            }
        }
        println!("{modulation} {rate}: locked after {worst} symbols at most");
    }
}

#[test]
fn it_locks_again_after_a_slip_of_the_carrier_or_the_clock() {
    for (modulation, rate, snr) in MODES {
        let mut link = Link::new(modulation, rate, 200_000, true);
        let (symbols, mut decoder) = (link.receive(snr), link.decoder());
        acquire(&mut decoder, &symbols[..40_000]);
        let (turn, bytes) = acquire(&mut decoder, &turned(&symbols[40_000..100_000], 1));
        assert!(
            turn < 40_000 && link.byte_error_rate(&bytes) < 0.01,
            "{modulation} {rate}: {turn}"
        );
        let (slip, bytes) = acquire(&mut decoder, &turned(&symbols[100_001..], 1));
        assert!(
            slip < 70_000 && link.byte_error_rate(&bytes) < 0.01,
            "{modulation} {rate}: {slip}"
        );
        println!(
            "{modulation} {rate}: {turn} symbols after a quarter turn, {slip} after a lost symbol"
        );
    }
}

#[test]
fn it_holds_lock_a_decibel_below_its_threshold() {
    for (modulation, rate, snr) in MODES {
        let mut link = Link::new(modulation, rate, 500_000, true);
        let (waited, _) = acquire(&mut link.decoder(), &link.receive(snr - 1.0));
        assert!(waited < 50_000, "{modulation} {rate}: {waited}");
    }
}

#[test]
fn it_does_not_lock_on_noise_silence_or_another_rate() {
    for (mode, (modulation, rate, _)) in MODES.into_iter().enumerate() {
        let (other, other_rate, _) = MODES[(mode + 1) % MODES.len()];
        let mut wrong = Link::new(other, other_rate, 32 * TRIAL_SYMBOLS, true);
        let silence = vec![Symbol::default(); 16 * TRIAL_SYMBOLS];
        let (mut decoder, mut bytes) = (Link::new(modulation, rate, 0, true).decoder(), Vec::new());
        decoder.push(&[wrong.receive(-10.0), silence, wrong.receive(30.0)].concat(), &mut bytes);
        assert!(
            bytes.len() > 20_000 && bytes.iter().all(|byte| !byte.locked),
            "{modulation} {rate}"
        );
    }
}
