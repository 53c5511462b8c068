//! The Reed-Solomon decoder.
//!
//! It takes the syndromes from the last root to the first. The locator's roots are then the
//! positions themselves, Forney's formula does not depend on T, and an error in an extension
//! symbol shows as a locator one short of its degree.

use std::sync::Arc;

use super::{MAX_PARITY, RsCode, RsShape};
use crate::fec::gf::Field;

/// Coefficients, from the constant up.
type Polynomial = [u8; MAX_PARITY + 1];

/// What became of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is a code word now that this many symbols, parity included, have been changed.
    Corrected(usize),
    /// No code word is near enough, and the block is unchanged.
    Failed,
}

/// Evaluates polynomials at `N` fixed points at once. The values are linear in each half of each
/// coefficient, so they are a sum of table rows, which compiles to vector instructions.
#[derive(Debug)]
struct Evaluator<const N: usize>(Vec<[[u8; N]; 32]>);

impl<const N: usize> Evaluator<N> {
    /// For polynomials of up to `terms` coefficients, at α^first, α^(first + 1) and so on.
    fn new(field: &Field, terms: usize, first: usize) -> Self {
        let rows = |degree: usize| {
            let powers: [u8; N] = std::array::from_fn(|i| field.power((first + i) * degree));
            std::array::from_fn(|row| {
                let half = if row < 16 { row } else { (row - 16) << 4 };
                powers.map(|power| field.multiply(power, (half & field.order()) as u8))
            })
        };
        Self((0..terms).map(rows).collect())
    }

    fn values<'a>(&self, coefficients: impl IntoIterator<Item = &'a u8>) -> [u8; N] {
        let mut values = [0; N];
        for (rows, &coefficient) in self.0.iter().zip(coefficients) {
            let (low, high) = (usize::from(coefficient & 15), usize::from(coefficient >> 4));
            for ((value, low), high) in values.iter_mut().zip(&rows[low]).zip(&rows[16 + high]) {
                *value ^= low ^ high;
            }
        }
        values
    }
}

/// Finds the code word, if there is one, for which 2 × errors + erasures ≤ n − k.
///
/// Bits above the field's are ignored. Cloning is cheap, as the tables are shared.
#[derive(Clone, Debug)]
pub struct RsDecoder {
    code: RsCode,
    at_roots: Arc<Evaluator<MAX_PARITY>>,
    at_positions: Arc<Evaluator<256>>,
    /// The block that `push` is gathering.
    shape: RsShape,
    word: Vec<u8>,
    erased: Vec<bool>,
}

impl RsDecoder {
    /// A decoder at the start of a block.
    pub fn new(code: &RsCode) -> Self {
        Self {
            code: code.clone(),
            at_roots: Evaluator::new(&code.field, code.shape.parity, code.first_root).into(),
            at_positions: Evaluator::new(&code.field, code.capacity() + 1, 0).into(),
            shape: code.shape,
            word: Vec::new(),
            erased: Vec::new(),
        }
    }

    /// Takes one symbol. If it ends a block, appends the block's data to `out`.
    pub fn push(&mut self, symbol: u8, out: &mut Vec<u8>) -> Option<Verdict> {
        self.push_shaped(symbol, self.code.shape, false, out)
    }

    /// The same with the options. A per-block code reads `shape` with a block's first symbol
    /// only, and only a code with erasures reads `erased`.
    pub fn push_shaped(
        &mut self,
        symbol: u8,
        shape: RsShape,
        erased: bool,
        out: &mut Vec<u8>,
    ) -> Option<Verdict> {
        if self.word.is_empty() {
            self.shape = self.code.shape_for(shape.n, shape.t());
        }
        self.word.push(self.code.symbol(symbol));
        self.erased.push(erased);
        if self.word.len() < self.shape.n {
            return None;
        }
        let mut word = std::mem::take(&mut self.word);
        let verdict = self.decode_shaped(&mut word, self.shape, &self.erased);
        out.extend(&word[..self.shape.k()]);
        word.clear();
        self.word = word;
        self.erased.clear();
        Some(verdict)
    }

    /// Corrects one block in place.
    ///
    /// # Panics
    /// If `word` does not have n symbols.
    pub fn decode(&self, word: &mut [u8]) -> Verdict {
        self.decode_shaped(word, self.code.shape, &[])
    }

    /// The same with the options. `erased` has a flag for each symbol, or is empty; only a code
    /// with erasures reads it.
    ///
    /// # Panics
    /// If `shape` is not one of this code's, or `word` does not have its n symbols.
    pub fn decode_shaped(&self, word: &mut [u8], shape: RsShape, erased: &[bool]) -> Verdict {
        let (code, field) = (&self.code, &self.code.field);
        assert_eq!(shape, code.shape_for(shape.n, shape.t()), "the shape is another code's");
        assert_eq!(word.len(), shape.n, "a block has n symbols");
        let flags = erased.iter().zip((0..shape.n).rev()).filter(|_| code.erasures);
        let erasures = flags.filter_map(|(&erased, position)| erased.then_some(position));
        if erasures.clone().count() > shape.parity {
            return Verdict::Failed;
        }
        let syndromes = self.syndromes(word, shape);
        if syndromes == [0; MAX_PARITY] {
            return Verdict::Corrected(0);
        }
        let syndromes = &syndromes[..shape.parity];
        let Some((locator, length)) = locator(field, syndromes, erasures) else {
            return Verdict::Failed;
        };

        let (locator, positions) = (&locator[..=length], shape.n.min(field.order()));
        let values = self.at_positions.values(locator);
        let values = &values[..positions];
        let in_extension = code.is_extended() && locator[length] == 0;
        let roots = values.iter().map(|&value| u8::from(value == 0)).fold(0, u8::wrapping_add);
        if usize::from(roots) + usize::from(in_extension) != length {
            return Verdict::Failed;
        }

        // The part of locator × syndromes that lies above the syndromes.
        let mut evaluator = [0; MAX_PARITY];
        for (degree, term) in evaluator[..length].iter_mut().enumerate() {
            *term = dot(field, &locator[degree + 1..], syndromes);
        }
        let mut changed = usize::from(in_extension);
        for position in (0..positions).filter(|&position| values[position] == 0) {
            let x = field.power(position);
            let above = horner(field, evaluator[..length].iter(), x);
            let slope = horner(field, locator[1..].iter().step_by(2), field.multiply(x, x));
            let below = field.multiply(slope, field.power(position * code.first_root));
            let error = field.multiply(above, field.inverse(below));
            word[positions - 1 - position] ^= error;
            changed += usize::from(error != 0);
        }
        if in_extension {
            let right = code.extension(&word[..positions]);
            word[positions] ^= code.symbol(word[positions]) ^ right;
        }
        Verdict::Corrected(changed)
    }

    /// The word's values at the roots, from the last to the first, and then zeros.
    fn syndromes(&self, word: &[u8], shape: RsShape) -> [u8; MAX_PARITY] {
        let (code, (data, parity)) = (&self.code, word.split_at(shape.k()));
        let degree = shape.parity - usize::from(code.is_extended());
        let mut remainder = code.divider(shape).parity(data);
        for (term, &byte) in remainder.iter_mut().zip(&parity[..degree]) {
            *term ^= code.symbol(byte);
        }
        let mut syndromes = [0; MAX_PARITY];
        if remainder != syndromes {
            syndromes = self.at_roots.values(remainder[..degree].iter().rev());
            syndromes[degree..].fill(0);
        }
        if code.is_extended() {
            syndromes[degree] = code.extension(&word[..shape.n - 1]) ^ code.symbol(parity[degree]);
        }
        syndromes[..shape.parity].reverse();
        syndromes
    }
}

/// The Berlekamp-Massey algorithm, started from the erasures. Returns the locator and the number
/// of symbols that it must locate, unless those are more than the code can correct.
fn locator(
    field: &Field,
    syndromes: &[u8],
    erasures: impl Iterator<Item = usize>,
) -> Option<(Polynomial, usize)> {
    let (mut locator, mut erased): (Polynomial, _) = ([0; _], 0);
    locator[0] = 1;
    for position in erasures {
        erased += 1;
        let reciprocal = field.inverse(field.power(position));
        for degree in (1..=erased).rev() {
            locator[degree] ^= field.multiply(locator[degree - 1], reciprocal);
        }
    }
    // The locator before the length last grew, with its length, and the reciprocal of its miss.
    let (mut earlier, mut earlier_length, mut scale) = (locator, erased, 1);
    let (mut length, mut shift) = (erased, 0);
    for step in erased..syndromes.len() {
        shift += 1;
        let miss = dot(field, &locator[..=length], &syndromes[..=step]);
        if miss == 0 {
            continue;
        }
        let (before, factor) = (locator, field.multiply(miss, scale));
        for (term, &old) in locator[shift..].iter_mut().zip(&earlier[..=earlier_length]) {
            *term ^= field.multiply(old, factor);
        }
        if 2 * length <= step + erased {
            (earlier, earlier_length, scale) = (before, length, field.inverse(miss));
            (length, shift) = (step + 1 + erased - length, 0);
        }
    }
    (2 * length <= syndromes.len() + erased).then_some((locator, length))
}

/// The sum of products of `rising` from its start and `falling` from its end.
fn dot(field: &Field, rising: &[u8], falling: &[u8]) -> u8 {
    rising.iter().zip(falling.iter().rev()).fold(0, |sum, (&a, &b)| sum ^ field.multiply(a, b))
}

fn horner<'a>(field: &Field, terms: impl DoubleEndedIterator<Item = &'a u8>, x: u8) -> u8 {
    terms.rev().fold(0, |sum, &term| field.multiply(sum, x) ^ term)
}
