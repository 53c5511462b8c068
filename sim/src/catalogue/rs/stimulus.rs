//! The regression's input for the Reed-Solomon cores.

use std::ops::Range;

use airphy_golden::fec::rs::{RsCode, RsEncoder, RsShape};
use rand::Rng;
use rand::seq::SliceRandom;

use super::{erasure_user, shape_in};
use crate::design::{Beat, Random};

/// Any size, reserved ones included.
fn junk_size(code: &RsCode, random: &mut Random) -> u64 {
    if code.is_per_block() { random.gen_range(0..1 << 13) } else { 0 }
}

/// A block's size, as `tuser` and as it is understood. The shortest are common.
fn size(code: &RsCode, random: &mut Random) -> (u64, RsShape) {
    let t = random.gen_range(0..=code.shape().t()) as u64;
    let user = match random.gen_range(0..8) {
        _ if !code.is_per_block() => 0,
        0 => junk_size(code, random),
        1 => random.gen_range(0..4),
        2 | 3 => t << 8 | (2 * t + random.gen_range(0..4)),
        4 => t << 8 | code.n() as u64,
        _ => t << 8 | random.gen_range(0..=code.n() as u64),
    };
    (user, shape_in(code, user))
}

/// Beats whose `tuser` is junk after the first, and whose bits above the field are junk too.
fn beats(code: &RsCode, user: u64, symbols: &[u8], random: &mut Random) -> Vec<Beat> {
    let beat = |(i, symbol): (usize, &u8)| Beat {
        user: if i == 0 { user } else { junk_size(code, random) },
        ..(symbol | random.r#gen::<u8>() & !(code.field().order() as u8)).into()
    };
    symbols.iter().enumerate().map(beat).collect()
}

pub(super) fn data(code: &RsCode, random: &mut Random) -> Vec<Beat> {
    let block = |_| {
        let (user, shape) = size(code, random);
        let symbols: Vec<u8> = (0..shape.k()).map(|_| random.r#gen()).collect();
        beats(code, user, &symbols, random)
    };
    (0..if code.is_per_block() { 80 } else { 12 }).flat_map(block).collect()
}

pub(super) fn received(code: &RsCode, random: &mut Random) -> Vec<Beat> {
    let block = |number| {
        let (user, shape) = size(code, random);
        let (mut encoder, mut word) = (RsEncoder::new(code), Vec::new());
        while !encoder.push_shaped(random.r#gen(), shape, &mut word) {}
        let erased = damage(code, shape, number, &mut word, random);
        let mut beats = beats(code, user, &word, random);
        erased.into_iter().for_each(|i| beats[i].user |= erasure_user(code));
        beats
    };
    (0..(12_000 / code.n()).clamp(80, 400)).flat_map(block).collect()
}

/// Damages `word` in a way that `number` chooses, and returns the symbols to mark as erased.
fn damage(
    code: &RsCode,
    shape: RsShape,
    number: usize,
    word: &mut [u8],
    random: &mut Random,
) -> Vec<usize> {
    let (field, n, parity) = (code.field(), shape.n(), shape.parity());
    let mut places: Vec<usize> = (0..n).collect();
    match random.gen_range(0..6) {
        0 => {}
        1 => places.reverse(),
        2 => places.rotate_left(shape.k() - 1),
        _ => places.shuffle(random),
    }
    let erasures = match random.gen_range(0..8) {
        _ if !code.has_erasures() => 0,
        0 => 0,
        1 => random.gen_range(0..=n),
        _ => random.gen_range(0..=parity + 1),
    };
    let (erased, others) = places.split_at(erasures);
    for &i in erased {
        word[i] ^= random.gen_range(0..=field.order() as u8) * u8::from(random.gen_bool(0.8));
    }
    let most = parity.saturating_sub(erasures) / 2;
    let errors = match number % 8 {
        0 | 1 => most,
        2 => most + 1,
        3 => random.gen_range(0..=n),
        4 => 0,
        _ => random.gen_range(0..=most),
    };
    for &i in others.iter().take(errors) {
        word[i] ^= random.gen_range(1..=field.order() as u8);
    }

    if number % 16 == 4 {
        // Some syndromes are zero, so the locator's length leaps or its degree falls short.
        let factor = with_roots(code, random.gen_range(0..=1)..random.gen_range(0..=parity));
        word.iter_mut().zip(factor).for_each(|(symbol, error)| *symbol ^= error);
    } else if number % 8 == 5 && n < field.order() {
        // The syndromes of one more error, in the part that shortening took away.
        let (mut remainder, generator) = (vec![0; parity], with_roots(code, 0..parity));
        let beyond = if random.r#gen() { n } else { random.gen_range(n..field.order()) };
        for step in 0..=beyond - parity {
            remainder.push(0);
            let feedback = remainder.remove(0) ^ u8::from(step == 0);
            for (term, &coefficient) in remainder.iter_mut().zip(&generator[1..]) {
                *term ^= field.multiply(feedback, coefficient);
            }
        }
        word[shape.k()..].iter_mut().zip(remainder).for_each(|(symbol, error)| *symbol ^= error);
    }
    erased.to_vec()
}

/// The polynomial with some of the generator's roots, from its leading 1 down.
fn with_roots(code: &RsCode, roots: Range<usize>) -> Vec<u8> {
    code.field().polynomial(roots.map(|i| code.root(i)))
}
