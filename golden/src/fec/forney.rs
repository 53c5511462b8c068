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
        /// The cells by which each branch is longer than the one before, M: 1 to 255
        depth: usize = 17,
        /// De-interleave: the first branch is the longest
        inverse: bool = false,
        /// 0 fixes the shape. A power of two makes it an input, in a RAM of that many bytes
        ram: usize = 0,
    }
}

/// The delay lines of an interleaver or a de-interleaver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ForneyShape {
    branches: usize,
    depth: usize,
    inverse: bool,
    ram: Option<usize>,
}

impl ForneyShape {
    /// Validates `settings`.
    pub fn new(settings: &ForneySettings) -> Result<Self, ParamError> {
        let branches = in_range("branches", settings.branches, 2..=256)?;
        let deepest = (MAX_CELLS / (branches * (branches - 1) / 2)).min(255);
        let depth = in_range("depth", settings.depth, 1..=deepest)?;
        let ram = Some(settings.ram).filter(|&ram| ram > 0);
        let shape = Self { branches, depth, inverse: settings.inverse, ram };
        let least = (shape.cells() + 1).next_power_of_two();
        if ram.is_some_and(|ram| !ram.is_power_of_two() || !(least..=MAX_CELLS + 1).contains(&ram))
        {
            let fix = format!(
                "give 0, or for {branches} × {depth} a power of two from {least} to {}",
                MAX_CELLS + 1
            );
            return Err(ParamError::new("ram", settings.ram, fix));
        }
        Ok(shape)
    }

    /// The size of the RAM, if the shape is an input.
    pub fn ram(&self) -> Option<usize> {
        self.ram
    }

    /// Whether this de-interleaves.
    pub fn is_inverse(&self) -> bool {
        self.inverse
    }

    /// The shape as an input: the depth above the number of the last branch, a byte each.
    pub fn word(&self) -> u16 {
        (self.depth << 8 | (self.branches - 1)) as u16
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

/// An interleaver whose shape comes with each byte.
///
/// A byte with a new shape finds the delay lines empty and the switch on branch 0. The branches
/// are given room in their order, and those for which there is none give no bytes.
#[derive(Clone, Debug)]
pub struct VariableForney {
    shape: ForneyShape,
    lines: Vec<Option<VecDeque<u8>>>,
    branch: usize,
}

impl VariableForney {
    /// An interleaver with the direction and the RAM of `shape`.
    pub fn new(shape: &ForneyShape) -> Self {
        Self { shape: *shape, lines: Vec::new(), branch: 0 }
    }

    /// One byte in with its [`ForneyShape::word`], and one out unless its branch has no room.
    pub fn push(&mut self, byte: u8, word: u16) -> Option<u8> {
        if self.lines.is_empty() || word != self.shape.word() {
            let [last_branch, depth] = word.to_le_bytes().map(usize::from);
            self.shape = ForneyShape { branches: last_branch + 1, depth, ..self.shape };
            let mut cells = 0;
            let line = |branch| {
                cells += self.shape.delay(branch);
                (cells < self.shape.ram.unwrap_or(MAX_CELLS))
                    .then(|| vec![0; self.shape.delay(branch)].into())
            };
            (self.lines, self.branch) = ((0..=last_branch).map(line).collect(), 0);
        }
        let branch = self.branch;
        self.branch = (branch + 1) % self.lines.len();
        let line = self.lines[branch].as_mut()?;
        line.push_back(byte);
        line.pop_front()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_that_is_an_input_acts_as_the_fixed_one() {
        let shape = |branches, depth| {
            ForneyShape::new(&ForneySettings { branches, depth, inverse: true, ram: 8192 }).unwrap()
        };
        let mut variable = VariableForney::new(&shape(2, 1));
        for shape in [shape(12, 17), shape(128, 1), shape(8, 16)] {
            let mut fixed = Forney::new(&shape);
            for byte in (1..=255).cycle().take(20_001) {
                assert_eq!(variable.push(byte, shape.word()), Some(fixed.push(byte)));
            }
        }
    }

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
