//! Chooses the samples to read: for the search, and for each window with its phase.

use airphy_golden::sync::burst_ofdm::search::WINDOW;
use airphy_golden::sync::burst_ofdm::{FREQUENCY_BITS, LEAD, backoff, prefix};
use airphy_golden::sync::phasor::ADDRESS_BITS;

use super::sequencer::Steps;
use super::training::DELAY_BITS;
use super::{PLACE_BITS, TAG_BITS};
use crate::prelude::*;

/// The bits of the phase: a unit of the frequency is one of these each sample.
const TURN_BITS: usize = 20;

#[derive(LogicBlock)]
pub(super) struct Reader {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub steps: Steps,
    pub short_prefix: Signal<In, Bit>,
    pub written: Bus<In>,
    /// With a candidate: where its first window begins.
    pub start: Bus<In>,
    pub frequency: Bus<In>,
    pub delay: Bus<In>,
    /// The delay less the backoff: how much later than the field's a symbol's window is.
    pub later: Bus<Out>,
    pub searched: Bus<Out>,
    /// The sample after the training field, once `delay` is known.
    pub end_of_training: Bus<Out>,
    pub available: Signal<Out, Bit>,
    pub place: Bus<Out>,
    pub angle: Bus<Out>,
    /// A sample is read for a window.
    pub windowed: Signal<Out, Bit>,
    /// Bit 0: one is read for the search. Bits 1 to 3: it has 64, 96 and 143 samples before it.
    pub tag: Bus<Out>,
    window: Const<usize>,
    full: Const<usize>,
    prefixes: Table,
    backoffs: Table,
    pointer: Reg,
    filled: Reg,
    cursor: Reg,
    phase: Reg,
    /// The samples that the cursor has yet to pass over.
    skip: Reg,
    second: Signal<Local, Bit>,
}

impl Reader {
    pub fn new() -> Self {
        let by_prefix =
            |samples: fn(bool) -> usize| [false, true].map(|short| samples(short) as i64);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            steps: Steps::new(),
            short_prefix: Signal::default(),
            written: Bus::new(PLACE_BITS),
            start: Bus::new(PLACE_BITS),
            frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
            delay: Bus::new(Shape::signed(DELAY_BITS)),
            later: Bus::new(Shape::signed(DELAY_BITS)),
            searched: Bus::new(PLACE_BITS),
            end_of_training: Bus::new(PLACE_BITS),
            available: Signal::default(),
            place: Bus::new(PLACE_BITS),
            angle: Bus::new(ADDRESS_BITS),
            windowed: Signal::default(),
            tag: Bus::new(TAG_BITS),
            window: Const(WINDOW),
            full: Const(LEAD - 1),
            prefixes: Table::new(DELAY_BITS, by_prefix(prefix)),
            backoffs: Table::new(Shape::signed(DELAY_BITS), by_prefix(backoff)),
            pointer: Reg::new(PLACE_BITS),
            filled: Reg::new(Shape::up_to(LEAD)),
            cursor: Reg::new(PLACE_BITS),
            phase: Reg::new(Shape::signed(TURN_BITS)),
            skip: Reg::new(DELAY_BITS),
            second: Signal::default(),
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pointer, filled, cursor, phase, skip);
        self.prefixes.address.next = self.short_prefix.val().into();
        self.backoffs.address.next = self.short_prefix.val().into();
        self.later.next = self.delay.val() - self.backoffs.data.val();
        self.searched.next = self.pointer.q.val();
        self.end_of_training.next =
            self.cursor.q.val() + 64 + unsigned_cast(bit_cast_to(self.delay.val(), PLACE_BITS));
        self.available.next = signed_cast(self.cursor.q.val() - self.written.val()) < 0;
        self.windowed.next =
            self.steps.field.val() || self.steps.symbol.val() && self.available.val();

        self.second.next = self.steps.field.val() && self.steps.count.val().get_bit(0);
        self.place.next = self.cursor.q.val();
        self.angle.next = unsigned_cast(self.phase.q.val()).get_bits::<ADDRESS_BITS>(10);
        if self.steps.search.val() {
            self.place.next = self.pointer.q.val();
        } else if self.second.val() {
            self.place.next = self.cursor.q.val() + 64;
            self.angle.next = unsigned_cast(
                self.phase.q.val() - (bit_cast_to(self.frequency.val(), TURN_BITS) << 6),
            )
            .get_bits::<ADDRESS_BITS>(10);
        }

        self.tag.next = (bit_cast_to(self.filled.q.val() == self.full.val(), TAG_BITS) << 3)
            | (bit_cast_to(self.filled.q.val() >= self.window.val(), TAG_BITS) << 2)
            | (bit_cast_to(self.filled.q.val() >= 64, TAG_BITS) << 1)
            | (self.steps.search.val() && self.pointer.q.val() != self.written.val());
        if self.tag.val().get_bit(0) {
            self.pointer.d.next = self.pointer.q.val() + 1;
            if self.filled.q.val() != self.full.val() {
                self.filled.d.next = self.filled.q.val() + 1;
            }
        }

        if self.skip.q.val().any() {
            self.skip.d.next = self.skip.q.val() - 1;
        }
        if self.second.val()
            || self.steps.symbol.val() && self.available.val()
            || self.skip.q.val().any()
        {
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.phase.d.next = self.phase.q.val() - self.frequency.val();
        }
        if self.steps.search.val() {
            self.cursor.d.next = self.start.val();
            self.phase.d.next = 0.into();
        }
        if self.steps.align.val() && !self.steps.count.val().any() {
            self.skip.d.next = unsigned_cast(self.later.val()) + self.prefixes.data.val() + 64;
        }
        if self.steps.symbol_bins.val() && !self.steps.count.val().any() {
            self.skip.d.next = self.prefixes.data.val();
            self.pointer.d.next = self.cursor.q.val();
            self.filled.d.next = 0.into();
        }
        if self.rst.val() {
            self.pointer.d.next = 0.into();
            self.filled.d.next = 0.into();
            self.skip.d.next = 0.into();
        }
    }
}
