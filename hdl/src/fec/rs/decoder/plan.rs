//! The decoder's dimensions, and the timing that follows from them.

use airphy_golden::fec::rs::{RsCode, RsShape};

use crate::fec::rs::framer::Framer;

/// Blocks of this length or more never leave a gap at the input.
const GAPLESS: usize = 204;
/// The solver needs this many clocks for each step.
const MIN_ROWS: usize = 3;
/// Clocks from a block's last position in the search to its first symbol out.
const SEARCH_TO_OUTPUT: u64 = 9;

/// The solver is a ring of `rows` × `lanes` cells, which turns once a step.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub code: &'a RsCode,
    pub lanes: usize,
    pub rows: usize,
    /// Whether the locator's first 1 starts in the last cell, not just past it.
    pub starts_inside: bool,
    /// Clocks from the input register to the syndromes. The erasure list needs a head start.
    pub lag: usize,
}

impl<'a> Plan<'a> {
    /// The fewest lanes that keep up with the code's blocks, or else with those of `GAPLESS`.
    pub fn new(code: &'a RsCode) -> Self {
        let steps = code.shape().parity();
        let starts_inside = code.has_erasures() || code.is_per_block();
        let cells = steps + code.capacity() + usize::from(starts_inside);
        let lag = if code.has_erasures() { 3 } else { 1 };
        let most_rows = |n: usize| n.saturating_sub(lag + 3) / steps;
        let n = if code.is_per_block() { code.n().min(GAPLESS) } else { code.n() };
        let lanes = cells.div_ceil(most_rows(if most_rows(n) < MIN_ROWS { GAPLESS } else { n }));
        Self { code, lanes, rows: cells.div_ceil(lanes).max(MIN_ROWS), starts_inside, lag }
    }

    /// The cell in which the locator's constant term ends.
    pub fn locator_cell(self) -> usize {
        self.lanes * self.rows - usize::from(self.starts_inside) - self.code.shape().parity()
    }

    /// The positions that the search tries. An extension symbol has none.
    pub fn positions(self, shape: RsShape) -> usize {
        shape.n() - usize::from(self.code.is_extended())
    }

    /// Clocks from a block's last symbol leaving the input register to its solution.
    fn solving(self, shape: RsShape) -> usize {
        let steps = self.code.shape().parity();
        let skips = (steps - shape.parity()).saturating_sub(1) / self.lanes;
        self.lag + 2 + skips + (steps - skips * self.lanes) * self.rows
    }

    /// The clock of each block's first symbol out.
    pub fn schedule(self, blocks: impl IntoIterator<Item = RsShape>) -> Vec<u64> {
        let mut taken = Framer::latency(self.code) as u64 - 1;
        let mut timeline = Timeline::new(self.code);
        let first_out = |shape: RsShape| {
            taken = (taken + shape.n() as u64).max(timeline.solver_free);
            timeline.take(shape, taken)
        };
        blocks.into_iter().map(first_out).collect()
    }
}

/// The clocks from which the decoder's stages are free, while its output does not stall.
pub(crate) struct Timeline<'a> {
    plan: Plan<'a>,
    solver_free: u64,
    search_free: u64,
    output_free: u64,
}

impl<'a> Timeline<'a> {
    pub fn new(code: &'a RsCode) -> Self {
        Self { plan: Plan::new(code), solver_free: 0, search_free: 0, output_free: 0 }
    }

    /// A block's last symbol waits in the input register until this clock.
    pub fn solver_free(&self) -> u64 {
        self.solver_free
    }

    /// The clock of the first symbol out, for a block whose last leaves that register on `clock`.
    pub fn take(&mut self, shape: RsShape, clock: u64) -> u64 {
        let handed_over = (clock + self.plan.solving(shape) as u64).max(self.search_free);
        self.solver_free = handed_over + 1;
        self.search_free = handed_over + self.plan.positions(shape) as u64;
        let first = (self.search_free + SEARCH_TO_OUTPUT).max(self.output_free);
        self.output_free = first + shape.k() as u64;
        first
    }
}

#[cfg(test)]
mod tests {
    use airphy_golden::fec::rs::RsSettings;

    use super::*;

    #[test]
    fn no_code_leaves_a_gap_between_blocks_of_204_or_more() {
        for (n, parity) in
            [204, 205, 230, 255].into_iter().flat_map(|n| (2..=32).map(move |p| (n, p)))
        {
            for (per_block, erasures) in
                [(false, false), (false, true), (true, false), (true, true)]
            {
                let mut settings = RsSettings::default();
                (settings.n, settings.k) = (n, n - parity);
                (settings.per_block, settings.erasures) = (per_block && parity % 2 == 0, erasures);
                let code = RsCode::new(&settings).unwrap();
                for shape in (0..=16).map(|t| code.shape_for(204, t)) {
                    let firsts = Plan::new(&code).schedule([shape; 3]);
                    assert_eq!(firsts[2] - firsts[0], 2 * shape.n() as u64, "{settings:?}");
                }
            }
        }
    }
}
