//! The decoder.

use super::trellis::Trellis;
use super::{Depuncturer, Rate, ViterbiShape};

/// How a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Its last K − 1 bits are zeros.
    Terminated,
    /// It stops in any state, as a stream that is cut off does.
    Open,
}

/// A Viterbi decoder. Each block starts in state 0, and may be endless.
///
/// A block is cut into segments of [`traceback`](ViterbiShape::traceback) steps. A segment's bits
/// are those of the path that survives into state 0 at the end of the next segment, or of the block.
///
/// ```
/// use airphy_golden::fec::conv::{ConvEncoder, End, Rate, Viterbi, ViterbiSettings, ViterbiShape};
///
/// let shape = ViterbiShape::new(&ViterbiSettings::default())?;
/// let (bits, mut sent, mut decoded) = ([1, 0, 1, 1, 0, 0, 0, 0, 0, 0], Vec::new(), Vec::new());
/// ConvEncoder::new(shape.code(), Rate::TwoThirds).push(&bits, &mut sent);
/// let mut soft: Vec<i8> = sent.iter().map(|&bit| if bit == 0 { 80 } else { -80 }).collect();
/// soft[3] = -soft[3];
/// Viterbi::new(&shape).decode(&soft, Rate::TwoThirds, End::Terminated, &mut decoded);
/// assert_eq!(decoded, bits);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Viterbi {
    shape: ViterbiShape,
    trellis: Trellis,
    /// The steps to come whose decisions are 0, which leaves only paths from state 0.
    opening: usize,
    /// The undecided steps, at most two segments, and the decisions of each.
    pending: usize,
    decisions: Vec<u64>,
    /// The state after each pending step. The first `traced` are those of the last traceback.
    path: Vec<u8>,
    traced: usize,
}

impl Viterbi {
    /// A decoder at the start of a block. It uses AVX2 where it can.
    pub fn new(shape: &ViterbiShape) -> Self {
        Self::with(shape, Trellis::fastest(shape))
    }

    /// The same decoder without AVX2.
    #[doc(hidden)]
    pub fn portable(shape: &ViterbiShape) -> Self {
        Self::with(shape, Trellis::portable(shape))
    }

    fn with(shape: &ViterbiShape, trellis: Trellis) -> Self {
        let steps = 2 * shape.traceback();
        Self {
            shape: *shape,
            trellis,
            opening: shape.code().memory(),
            pending: 0,
            decisions: vec![0; steps * shape.code().states().div_ceil(64)],
            path: vec![0; steps],
            traced: 0,
        }
    }

    /// Decodes a whole block from a soft value for each sent bit, and appends a bit for each step.
    pub fn decode(&mut self, soft: &[i8], rate: Rate, end: End, bits: &mut Vec<u8>) {
        let (mut depuncturer, mut steps) = (Depuncturer::new(rate), Vec::new());
        for soft in soft.chunks(4096) {
            steps.clear();
            depuncturer.push(soft, &mut steps);
            self.push(&steps, bits);
        }
        self.push(depuncturer.finish().as_slice(), bits);
        self.end(end, bits);
    }

    /// Takes the soft X and Y of more steps, and appends the bits that are now decided.
    pub fn push(&mut self, mut steps: &[[i8; 2]], bits: &mut Vec<u8>) {
        let (segment, words) = (self.shape.traceback(), self.shape.code().states().div_ceil(64));
        while !steps.is_empty() {
            let room = if self.opening > 0 { self.opening } else { 2 * segment - self.pending };
            let now;
            (now, steps) = steps.split_at(room.min(steps.len()));
            let decisions = &mut self.decisions[self.pending * words..][..now.len() * words];
            self.trellis.advance(now, self.opening > 0, decisions);
            self.opening = self.opening.saturating_sub(now.len());
            self.pending += now.len();
            if self.pending == 2 * segment {
                self.trace(segment, bits);
                self.decisions.copy_within(segment * words.., 0);
                self.path.copy_within(segment.., 0);
                (self.pending, self.traced) = (segment, segment);
            }
        }
    }

    /// Ends the block, and appends the rest of its bits.
    pub fn end(&mut self, end: End, bits: &mut Vec<u8>) {
        let (memory, total) = (self.shape.code().memory(), bits.len() + self.pending);
        if end == End::Open {
            // After K − 1 erased steps, the best path of all survives into every state.
            self.push(&[[0; 2]; 8][..memory], bits);
        }
        self.trace(self.pending, bits);
        bits.truncate(total);
        (self.opening, self.pending, self.traced) = (memory, 0, 0);
    }

    /// Traces the pending steps back from state 0, and appends the first `count` bits.
    fn trace(&mut self, count: usize, bits: &mut Vec<u8>) {
        match self.shape.code().states().div_ceil(64) {
            1 => self.follow::<1>(),
            2 => self.follow::<2>(),
            _ => self.follow::<4>(),
        }
        bits.extend(self.path[..count].iter().map(|state| state & 1));
    }

    fn follow<const WORDS: usize>(&mut self) {
        let (oldest, mut state) = (self.shape.code().states() / 2, 0);
        let steps = self.path[..self.pending].iter_mut().zip(self.decisions.as_chunks::<WORDS>().0);
        for (step, (visited, words)) in steps.enumerate().rev() {
            // Two paths that have met stay together, so the rest is known.
            if step < self.traced && usize::from(*visited) == state {
                break;
            }
            *visited = state as u8;
            let one = words[state / 64 % WORDS] >> (state % 64) & 1 == 1;
            state = std::hint::select_unpredictable(one, state >> 1 | oldest, state >> 1);
        }
    }
}
