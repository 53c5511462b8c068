//! Follows a frame, as its control section describes it.
//!
//! A group that the terminal does not listen to is skipped, and its loops rest. The phase is then
//! lost, so it hears no more until a TDMA burst of its own, which it finds by preamble 2.

use super::PREAMBLES;
use super::control::{self, Entry, Layout, SLOT_BITS, WORD_SLOTS};
use crate::framing::randomizer::SEED;
use crate::phy::ieee80216::{SLOT, Segment};
use crate::sync::burst_carrier::report::WEIGHT_BITS;
use crate::sync::burst_carrier::{Cue, Expected, Search, Seen, Sequence, mean_power};

/// The search opens this many symbols before a preamble is due. The detector is about 13 ahead.
pub const OPEN: usize = 20;
/// That for preamble 2 closes so many before.
pub const CLOSE: usize = 4;
/// The symbols after a group within which the search stays shut, so that the detector settles; and
/// those within which no burst begins, so that the report gets out.
pub const SETTLED: usize = 8;
/// See [`SETTLED`].
pub const RESTED: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Phase {
    /// Before a frame, or after its last group.
    #[default]
    Gap,
    Skip,
    Control,
    Group,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sequencer {
    /// A bit for each group that it listens to.
    pub listen: u16,
    pub layout: Layout,
    /// The segment that has begun since this was last taken.
    pub begun: Option<Segment>,
    phase: Phase,
    /// The symbols that are left of the word, the group or the gap, with the one that is entering;
    /// and those of them that are a preamble.
    left: usize,
    lead: usize,
    /// The symbols since it began.
    rest: usize,
    /// The slot in which it ends, and the place of the next entry.
    position: usize,
    cursor: usize,
    /// It began with a capture; that was of preamble 2; it is the frame's first word.
    is_captured: bool,
    is_short: bool,
    is_first: bool,
    mode: usize,
    has_equal_peak: bool,
    hint: Option<i32>,
    weight: usize,
}

impl Sequencer {
    fn next(&self) -> Option<Entry> {
        self.layout.entry(self.cursor, self.position)
    }

    fn wants(&self, entry: Entry) -> bool {
        self.listen >> entry.number & 1 == 1
    }

    /// Goes on to the next word of the control section.
    fn read_word(&mut self, is_first: bool) {
        self.lead = if is_first { PREAMBLES[0].len() } else { 0 };
        self.position = if is_first { self.lead / SLOT } else { self.position };
        self.position = (self.position + WORD_SLOTS) % (1 << SLOT_BITS);
        (self.phase, self.left) = (Phase::Control, self.lead + SLOT * WORD_SLOTS);
        (self.is_first, self.cursor, self.mode) = (is_first, 0, 0);
        self.begun = Some(Segment {
            format: control::FORMAT,
            slots: WORD_SLOTS,
            seed: is_first.then_some(SEED),
            reference: None,
            opens_frame: is_first,
        });
    }

    fn enter(&mut self, Entry { group, end, .. }: Entry, is_heard: bool) {
        let slots = end - std::mem::replace(&mut self.position, end);
        (self.phase, self.left, self.cursor) = (Phase::Skip, SLOT * slots, self.cursor + 1);
        if is_heard {
            (self.phase, self.lead, self.mode) =
                (Phase::Group, SLOT * group.lead(), group.format.mode());
            let (format, slots, seed) = (group.format, slots - group.lead(), Some(SEED));
            self.begun = Some(Segment { format, slots, seed, reference: None, opens_frame: false });
        }
    }

    /// Goes on from the control section or a group.
    fn leave(&mut self, frequency: i32) {
        let Layout { header, is_right, .. } = self.layout;
        if self.phase == Phase::Control {
            (self.hint, self.has_equal_peak) =
                (is_right.then_some(frequency), header.has_equal_peak);
        }
        (self.rest, self.is_captured) = (0, false);
        match self.next() {
            Some(entry) => self.enter(entry, self.phase != Phase::Skip && self.wants(entry)),
            None => {
                let slots = if is_right { header.slots.saturating_sub(self.position) } else { 0 };
                (self.phase, self.left) = (Phase::Gap, SLOT * slots);
            }
        }
    }
}

impl Sequence for Sequencer {
    #[inline]
    fn cue(&self) -> Cue {
        let is_heard = matches!(self.phase, Phase::Control | Phase::Group);
        let is_known = self.lead > 0 && self.is_captured;
        Cue {
            is_known,
            is_data: is_heard && !is_known,
            is_muted: self.lead > 0,
            mode: if self.lead > 0 { 0 } else { self.mode },
            has_equal_peak: self.has_equal_peak,
        }
    }

    #[inline]
    fn search(&self) -> Search {
        let is_ours = || self.next().is_some_and(|it| it.group.is_tdma && self.wants(it));
        let is_short = self.phase == Phase::Skip;
        let is_open = self.rest >= SETTLED
            && self.left <= OPEN
            && (self.phase == Phase::Gap || is_short && self.left >= CLOSE && is_ours());
        Search {
            is_open,
            expected: Expected { profile: is_short.into(), length: 1 },
            hint: self.hint,
        }
    }

    fn may_begin(&self) -> bool {
        self.rest >= RESTED
    }

    /// Above the weight: it began with preamble 2, the control section was right, the frame's number.
    fn label(&self, _: Expected) -> u32 {
        let Layout { header, is_right, .. } = self.layout;
        let high =
            u32::from(header.number) << 2 | u32::from(is_right) << 1 | u32::from(self.is_short);
        high << WEIGHT_BITS | (self.weight % (1 << WEIGHT_BITS)) as u32
    }

    #[inline]
    fn step(&mut self, seen: Seen) {
        let cue = self.cue();
        self.weight += usize::from(cue.is_known || cue.is_data) * mean_power(cue.mode) / 2;
        (self.rest, self.lead) = ((self.rest + 1).min(RESTED), self.lead.saturating_sub(1));
        if seen.begins.is_some() {
            (self.weight, self.is_captured, self.is_short) = (0, true, self.phase == Phase::Skip);
            match self.next().filter(|_| self.is_short) {
                Some(entry) => self.enter(entry, true),
                None => self.read_word(true),
            }
        } else if self.left > 1 {
            self.left -= 1;
        } else if self.phase == Phase::Control && (self.is_first || self.layout.header.more) {
            self.read_word(false);
        } else if self.phase != Phase::Gap && !seen.is_pending {
            self.leave(seen.frequency);
        }
    }
}
