//! The upstream's grants (3.1.1 and 3.1.4). Time is counted in blocks, on from symbol to symbol.

use super::{Carriers, Up};
use crate::settings::{ParamError, in_range, settings};

/// The symbols in a ranging slot: the burst's two, and one for its unknown delay.
pub const RANGING_SYMBOLS: usize = 3;
/// The first symbol that a modem can use at any ranging offset.
pub const FIRST_SYMBOL: u64 = 2;
/// The receiver counts symbols in so many bits.
pub const SYMBOL_BITS: usize = 11;

/// A row of blocks for one segment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grant {
    /// Its first block.
    pub start: u64,
    /// Its blocks.
    pub blocks: usize,
    /// Its burst profile.
    pub profile: usize,
    /// It is a ranging slot, whose segment is one symbol of profile 0.
    pub ranging: bool,
    /// Whose it is. The receiver need not know.
    pub user: usize,
}

impl Grant {
    /// The bits of [`word`](Self::word).
    pub const BITS: usize = 28;

    /// The ranging slot that begins with `symbol`.
    pub fn ranging(carriers: Carriers, symbol: u64) -> Self {
        let blocks = carriers.blocks();
        Self { start: symbol * blocks as u64, blocks, ranging: true, ..Self::default() }
    }

    /// Its first symbol, and its first block in that.
    pub fn place(&self, carriers: Carriers) -> (u64, usize) {
        let blocks = carriers.blocks() as u64;
        (self.start / blocks, (self.start % blocks) as usize)
    }

    /// The first block that the next grant may have. In one symbol, two have an empty one between.
    pub fn next(&self, carriers: Carriers) -> u64 {
        let length = if self.ranging { RANGING_SYMBOLS * self.blocks } else { self.blocks };
        let end = self.start + length as u64;
        end + u64::from(!end.is_multiple_of(carriers.blocks() as u64))
    }

    /// The receiver's `tuser`.
    pub fn word(&self, carriers: Carriers) -> u64 {
        let (symbol, block) = self.place(carriers);
        let rest = usize::from(self.ranging) << 16 | self.profile << 13 | self.blocks << 5 | block;
        (rest as u64) << SYMBOL_BITS | (symbol % (1 << SYMBOL_BITS))
    }
}

settings! {
    /// A grant, as a schedule's file gives it.
    pub struct GrantSettings {
        /// Its first symbol, from 2; 0 puts it as early as it can be
        symbol: u32 = 0,
        /// Its first block in that symbol
        block: usize = 0,
        /// Its blocks, as the parameter grant
        blocks: usize = 0,
        /// Its burst profile
        profile: usize = 0,
        /// It is a ranging slot of three whole symbols
        ranging: bool = false,
        /// Whose it is
        user: usize = 0,
    }
}

impl GrantSettings {
    /// The grant, which comes after the one `before`.
    pub fn grant(&self, phy: &Up, before: Option<&Grant>) -> Result<Grant, ParamError> {
        let (carriers, width) = (phy.link.carriers, phy.link.carriers.blocks() as u64);
        let free = before.map_or(FIRST_SYMBOL * width, |before| before.next(carriers));
        let last = if self.ranging { 0 } else { carriers.blocks() - 1 };
        let block = in_range("block", self.block, 0..=last)? as u64;
        let start = match self.symbol {
            0 if self.ranging || block > 0 => {
                free.saturating_sub(block).next_multiple_of(width) + block
            }
            0 => free,
            symbol => u64::from(symbol) * width + block,
        };
        if start < free {
            let (symbol, block) = (free / width, free % width);
            let fix = format!(
                "the first free place is symbol {symbol}, block {block}; list the grants in order of \
                 time, with an empty block between two in one symbol"
            );
            return Err(ParamError::new("symbol", self.symbol, fix));
        } else if self.ranging {
            return Ok(Grant { user: self.user, ..Grant::ranging(carriers, start / width) });
        }
        let profile = in_range("profile", self.profile, 0..=6)?;
        let blocks = phy
            .blocks_of(profile, self.blocks)
            .map_err(|it| ParamError { name: "blocks", ..it })?;
        Ok(Grant { start, blocks, profile, ranging: false, user: self.user })
    }
}

/// Grants in order, which may repeat.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Schedule {
    /// Equal grants, each as early as it can be, from this one on.
    Equal(Grant),
    /// These, and then the same again every so many symbols.
    Listed(Vec<Grant>, Option<u64>),
}

impl Schedule {
    /// The usual one.
    pub fn usual(phy: &Up) -> Self {
        let start = FIRST_SYMBOL * phy.link.carriers.blocks() as u64;
        Self::Equal(Grant { start, blocks: phy.blocks, profile: phy.profile, ..Grant::default() })
    }

    /// Its grants, without the repeats.
    pub fn kinds(&self) -> &[Grant] {
        match self {
            Self::Equal(first) => std::slice::from_ref(first),
            Self::Listed(grants, _) => grants,
        }
    }

    /// All of its grants.
    pub fn grants(&self, carriers: Carriers) -> Box<dyn Iterator<Item = Grant>> {
        match self.clone() {
            Self::Equal(first) => Box::new(std::iter::successors(Some(first), move |last| {
                Some(Grant { start: last.next(carriers), ..first })
            })),
            Self::Listed(grants, period) => {
                let step = period.unwrap_or(0) * carriers.blocks() as u64;
                let round = move |round: u64| {
                    let later =
                        move |grant: Grant| Grant { start: grant.start + round * step, ..grant };
                    grants.clone().into_iter().map(later)
                };
                Box::new((0..period.map_or(1, |_| u64::MAX)).flat_map(round))
            }
        }
    }
}
