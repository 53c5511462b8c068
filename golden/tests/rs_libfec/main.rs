//! The Reed-Solomon models against libfec.

mod karn;

use airphy_golden::fec::rs::{RsCode, RsDecoder, RsSettings, RsShape, Verdict};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use self::karn::{Karn, code_word, settings};

/// Compares `blocks` blocks, and returns how many failed and how many decoded to another word.
fn compare(settings: &RsSettings, shape: Option<(usize, usize)>, blocks: usize) -> [usize; 2] {
    let code = RsCode::new(settings).unwrap();
    let shape: RsShape = shape.map_or(code.shape(), |(n, t)| code.shape_for(n, t));
    let (ours, theirs) = (RsDecoder::new(&code), Karn::libfec(settings, shape));
    let (n, parity, top) = (shape.n(), shape.parity(), code.field().order());
    let is_code_word = |word: &[u8]| {
        let mut again = word.to_vec();
        theirs.encode(&mut again);
        again == word
    };
    let (random, mut counts) = (&mut ChaCha8Rng::seed_from_u64((n * parity) as u64), [0; 2]);
    for block in 0..blocks {
        let sent = code_word(&code, shape, random);
        assert!(is_code_word(&sent), "{settings:?}");

        // Errors from the first symbol on, from the last back, from the first parity, or anywhere.
        let mut places: Vec<usize> = (0..n).collect();
        match block % 6 {
            0 => {}
            1 => places.reverse(),
            2 => places.rotate_left(shape.k()),
            _ => places.shuffle(random),
        }
        let erasures = if settings.erasures { random.gen_range(0..=parity) } else { 0 };
        let errors = random.gen_range(0..=(parity - erasures) / 2 + 2);
        let (mut received, mut erased) = (sent.clone(), vec![false; n]);
        for (number, &i) in places.iter().take(erasures + errors).enumerate() {
            erased[i] = number < erasures;
            received[i] ^= random.gen_range(u8::from(!erased[i])..=top as u8);
        }

        // libfec also accepts roots in the shortened part, and locators past the code's power.
        let mut answer = received.clone();
        let accepted = theirs.decode(&mut answer, &places[..erasures]);
        let changed = (0..n).filter(|&i| answer[i] != received[i]);
        let cost = erasures + 2 * changed.clone().filter(|&i| !erased[i]).count();
        let expected = match accepted && cost <= parity && is_code_word(&answer) {
            true => (Verdict::Corrected(changed.count()), &answer),
            false => (Verdict::Failed, &received),
        };
        let mut word = received.clone();
        let verdict = ours.decode_shaped(&mut word, shape, &erased);
        assert_eq!((verdict, &word), expected, "{settings:?}, block {block}");
        assert!(word == sent || erasures + 2 * errors > parity);
        counts[usize::from(verdict != Verdict::Failed)] += usize::from(word != sent);
    }
    counts
}

#[test]
fn named_codes_agree_within_and_beyond_their_power() {
    let mut miscorrected = 0;
    for (n, k, field, first_root) in [
        (204, 188, 0x11d, 0),
        (255, 223, 0x187, 112),
        (14, 8, 0x11d, 0),
        (83, 81, 0x11d, 0),
        (127, 122, 0x89, 1),
    ] {
        for erasures in [false, true] {
            let mut settings = settings(n, k, field, first_root);
            settings.erasures = erasures;
            let [failed, wrong] = compare(&settings, None, 3000);
            assert!(failed > 100, "{settings:?}");
            miscorrected += wrong;
        }
    }
    assert!(miscorrected > 100);
}

#[test]
fn every_field_agrees() {
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    let fields = (8..512u32).filter(|&field| airphy_golden::fec::gf::Field::new(field).is_ok());
    for field in fields {
        let order = (1 << field.ilog2()) - 1;
        let n: usize = random.gen_range(3..=order);
        let k = n - random.gen_range(2..=32.min(n - 1));
        let mut settings = settings(n, k, field, random.gen_range(0..order));
        settings.erasures = random.r#gen();
        compare(&settings, None, 200);
    }
}

#[test]
fn every_t_of_a_per_block_code_agrees() {
    let mut settings = settings(255, 223, 0x11d, 0);
    settings.per_block = true;
    for t in 1..=16 {
        settings.erasures = t % 2 == 0;
        for n in [2 * t + 1, 100, 255] {
            compare(&settings, Some((n, t)), 100);
        }
    }
}
