//! The Forney convolutional interleaver, and its inverse.

use std::collections::VecDeque;

use crate::settings::{ParamError, in_range, settings};

/// The most bytes that the delay lines may hold.
const MAX_CELLS: usize = (1 << 20) - 1;

settings! {
    /// The parameters of a [`ForneyShape`]. The defaults are DVB's.
    pub struct ForneySettings {
        /// Branches, I: 2 to 256
        branches: usize = 12,
        /// The cells by which each branch is longer than the one before, M: 1 to 256
        depth: usize = 17,
        /// De-interleave: the first branch is the longest
        inverse: bool = false,
    }
}

/// The delay lines of an interleaver or a de-interleaver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForneyShape {
    branches: usize,
    depth: usize,
    inverse: bool,
}

impl ForneyShape {
    /// Validates `settings`.
    pub fn new(settings: &ForneySettings) -> Result<Self, ParamError> {
        let branches = in_range("branches", settings.branches, 2..=256)?;
        let deepest = (MAX_CELLS / (branches * (branches - 1) / 2)).min(256);
        let depth = in_range("depth", settings.depth, 1..=deepest)?;
        Ok(Self { branches, depth, inverse: settings.inverse })
    }

    /// The number of branches.
    pub fn branches(&self) -> usize {
        self.branches
    }

    /// The cells in `branch`: how many turns of the switch it delays a byte.
    pub fn delay(&self, branch: usize) -> usize {
        self.depth * if self.inverse { self.branches - 1 - branch } else { branch }
    }

    /// The cells in all branches together.
    pub fn cells(&self) -> usize {
        self.depth * self.branches * (self.branches - 1) / 2
    }
}

/// An interleaver whose delay lines start as zeros, with the switch on branch 0.
///
/// ```
/// use airphy_golden::fec::forney::{Forney, ForneySettings, ForneyShape};
///
/// let mut settings = ForneySettings::default();
/// (settings.branches, settings.depth) = (2, 1);
/// let mut interleaver = Forney::new(&ForneyShape::new(&settings)?);
/// assert_eq!([1, 2, 3, 4, 5, 6].map(|byte| interleaver.push(byte)), [1, 0, 3, 2, 5, 4]);
/// # Ok::<(), airphy_golden::settings::ParamError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Forney {
    lines: Vec<VecDeque<u8>>,
    branch: usize,
}

impl Forney {
    /// An empty interleaver.
    pub fn new(shape: &ForneyShape) -> Self {
        let line = |branch| VecDeque::from(vec![0; shape.delay(branch)]);
        Self { lines: (0..shape.branches).map(line).collect(), branch: 0 }
    }

    /// One byte in, one byte out.
    pub fn push(&mut self, byte: u8) -> u8 {
        let branch = self.branch;
        self.branch = if branch + 1 == self.lines.len() { 0 } else { branch + 1 };
        self.lines[branch].push_back(byte);
        self.lines[branch].pop_front().unwrap_or(byte)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_leaves_a_pure_delay() {
        for (branches, depth) in [(12, 17), (2, 1), (128, 1), (8, 16)] {
            let shape = |inverse| {
                ForneyShape::new(&ForneySettings { branches, depth, inverse, ..Default::default() })
                    .unwrap()
            };
            let (mut forward, mut back) = (Forney::new(&shape(false)), Forney::new(&shape(true)));
            let delay = branches * (branches - 1) * depth;
            let byte = |n: usize| (n % 251 + 1) as u8;
            for n in 0..3 * delay + 10 {
                assert_eq!(back.push(forward.push(byte(n))), n.checked_sub(delay).map_or(0, byte));
            }
        }
    }
}
