//! Holds one block, and decodes it in place, a bit a clock.

use airphy_golden::fec::btc::{
    Btc, BtcCode, CANDIDATES, CHANNEL_BITS, EXTRINSIC_BITS, PLACE_BITS, SIZE_BITS, WEAKEST,
};

use super::chase::{Chase, TO_LIST};
use super::extrinsic::{self, Extrinsic};
use super::scanner::Scanner;
use super::{ADDRESS_BITS, by_code};
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// A cell is the decision, above what the last pass adds in its favour, above what was received.
const CELL_BITS: usize = 1 + EXTRINSIC_BITS + CHANNEL_BITS;
/// What goes with a bit until it is written back: whether it ends the pass, its address, its last
/// decision, and what was received.
const TAG_BITS: usize = 1 + ADDRESS_BITS + 1 + CHANNEL_BITS;
/// Its sign, its size and its position.
const VALUE_BITS: usize = 1 + SIZE_BITS + PLACE_BITS;
pub(super) const PASS_BITS: usize = 5;

#[derive(LogicBlock)]
pub(super) struct Lane {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Takes the lane for a block of `new_code`.
    pub claim: Signal<In, Bit>,
    pub new_code: Bus<In>,
    /// Stores what was received, and after the block's last starts on it.
    pub load: Signal<In, Bit>,
    pub start: Signal<In, Bit>,
    pub load_address: Bus<In>,
    pub received: Bus<In>,
    pub busy: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub code: Bus<Out>,
    pub passes: Bus<Out>,
    /// Once it is done: gives a decision two reads later, and frees the lane.
    pub read: Signal<In, Bit>,
    pub read_address: Bus<In>,
    pub decision: Signal<Out, Bit>,
    pub release: Signal<In, Bit>,
    most: Const<usize>,
    to_list: Const<usize>,
    claimed: Flag,
    scanning: Flag,
    finished: Flag,
    own_code: Reg,
    count: Reg,
    changed: Flag,
    ended: Flag,
    decided: Flag,
    scanner: Scanner,
    cells: Ram,
    // Four steps make a cell into a sign and a size.
    valid: Reg,
    lasts: Reg,
    places: Delay,
    cell: Reg,
    old: Delay,
    sum: Reg,
    absolute: Bus<Local>,
    negative: Flag,
    size: Reg,
    position: Reg,
    first: Flag,
    taps: Table,
    chase: Chase,
    // The bits wait here for their word's candidates.
    waiting: Ram,
    bits_in: Reg,
    word_end: Reg,
    limit: Reg,
    bits_out: Reg,
    /// A bit for each step from there to the array.
    leaving: Reg,
    item: Reg,
    output_stage: Extrinsic,
    tag: Delay,
}

impl Lane {
    /// The clocks of a pass.
    pub fn clocks(code: BtcCode, by_columns: bool) -> usize {
        code.rows * code.columns + code.words(by_columns).0 + TO_LIST + extrinsic::STEPS + 5
    }

    pub fn new(btc: &Btc) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            claim: Signal::default(),
            load: Signal::default(),
            start: Signal::default(),
            busy: Signal::default(),
            done: Signal::default(),
            read: Signal::default(),
            decision: Signal::default(),
            release: Signal::default(),
            claimed: Flag::default(),
            scanning: Flag::default(),
            finished: Flag::default(),
            changed: Flag::default(),
            ended: Flag::default(),
            decided: Flag::default(),
            negative: Flag::default(),
            first: Flag::default(),
            new_code: Bus::new(2),
            load_address: Bus::new(ADDRESS_BITS),
            received: Bus::new(CHANNEL_BITS),
            code: Bus::new(2),
            passes: Bus::new(PASS_BITS),
            read_address: Bus::new(ADDRESS_BITS),
            most: Const(btc.passes - 1),
            to_list: Const(TO_LIST),
            own_code: Reg::new(2),
            count: Reg::new(PASS_BITS),
            scanner: Scanner::new(false),
            cells: Ram::new(CELL_BITS, 1 << ADDRESS_BITS),
            valid: Reg::new(4),
            lasts: Reg::new(4),
            places: Delay::new(1 + ADDRESS_BITS, 4),
            cell: Reg::new(CELL_BITS),
            old: Delay::new(1 + CHANNEL_BITS, 2),
            sum: Reg::new(Shape::signed(EXTRINSIC_BITS + 1)),
            absolute: Bus::new(EXTRINSIC_BITS + 1),
            size: Reg::new(SIZE_BITS),
            position: Reg::new(PLACE_BITS),
            taps: by_code(PLACE_BITS, |code| usize::from(code.polynomial) >> 1),
            chase: Chase::new(),
            waiting: Ram::block(VALUE_BITS + TAG_BITS, 128),
            bits_in: Reg::new(7),
            word_end: Reg::new(7),
            limit: Reg::new(7),
            bits_out: Reg::new(7),
            leaving: Reg::new(2 + extrinsic::STEPS),
            item: Reg::new(VALUE_BITS + TAG_BITS),
            output_stage: Extrinsic::new(),
            tag: Delay::new(TAG_BITS, extrinsic::STEPS),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, claimed, scanning, finished, own_code, count, changed, ended);
        dff_setup!(self, clock, valid, lasts, cell, sum, negative, size, position, first);
        dff_setup!(self, clock, bits_in, word_end, limit, bits_out, leaving, item, decided);
        clock!(self, clock, scanner, places, old, chase, output_stage, tag);
        self.scanner.rst.next = self.rst.val();
        self.scanner.step.next = self.scanning.q.val();
        self.scanner.code.next = self.own_code.q.val();
        self.scanner.by_columns.next = self.count.q.val().get_bit(0);
        self.cells.read_clock.next = self.clock.val();
        self.cells.read.next = !self.finished.q.val() || self.read.val();
        self.cells.read_address.next = self.scanner.address.val();
        if self.finished.q.val() {
            self.cells.read_address.next = self.read_address.val();
        }
        if self.read.val() {
            self.decided.d.next = self.cells.read_data.val().get_bit(11);
        }
        self.decision.next = self.decided.q.val();

        self.valid.d.next = (self.valid.q.val() << 1) | self.scanning.q.val();
        self.lasts.d.next = (self.lasts.q.val() << 1) | self.scanner.ends_word.val();
        self.places.rst.next = false;
        self.places.advance.next = true;
        self.places.now.next = bit_cast_to(self.scanner.address.val(), 13)
            .replace_bit(12, self.scanner.ends_word.val() && self.scanner.in_last_word.val());
        self.cell.d.next = self.cells.read_data.val();
        self.old.rst.next = false;
        self.old.advance.next = true;
        self.old.now.next =
            self.cell.q.val().get_bits::<6>(0).replace_bit(5, self.cell.q.val().get_bit(11));
        self.sum.d.next =
            bit_cast_to(signed_cast(self.cell.q.val().get_bits::<CHANNEL_BITS>(0)), 7)
                + signed_cast(self.cell.q.val().get_bits::<EXTRINSIC_BITS>(5));
        if self.cell.q.val().get_bit(11) {
            self.sum.d.next =
                bit_cast_to(signed_cast(self.cell.q.val().get_bits::<CHANNEL_BITS>(0)), 7)
                    - signed_cast(self.cell.q.val().get_bits::<EXTRINSIC_BITS>(5));
        }
        self.negative.d.next = self.sum.q.val().get_bit(6);
        self.absolute.next =
            unsigned_cast(self.sum.q.val() ^ (self.sum.q.val() >> 6)) + self.sum.q.val().get_bit(6);
        self.size.d.next = self.absolute.val().get_bits::<SIZE_BITS>(0);
        if self.absolute.val().get_bit(5) {
            self.size.d.next = 31.into();
        }
        self.taps.address.next = self.own_code.q.val();
        self.first.d.next = self.position.q.val() == 0;
        self.position.d.next = self.position.q.val() >> 1;
        if !self.valid.q.val().get_bit(2) || self.lasts.q.val().get_bit(2) {
            self.position.d.next = 0.into();
        } else if self.position.q.val() == 0 {
            self.position.d.next = 1.into();
        } else if self.position.q.val().get_bit(0) {
            self.position.d.next = (self.position.q.val() >> 1) ^ self.taps.data.val();
        }

        self.chase.rst.next = self.rst.val();
        self.chase.shape.next =
            (bit_cast_to(self.own_code.q.val(), 3) << 1) | self.count.q.val().get_bit(0);
        self.chase.valid.next = self.valid.q.val().get_bit(3);
        self.chase.first.next = self.first.q.val();
        self.chase.last.next = self.lasts.q.val().get_bit(3);
        self.chase.negative.next = self.negative.q.val();
        self.chase.size.next = self.size.q.val();
        self.chase.position.next = self.position.q.val();
        self.waiting.write_clock.next = self.clock.val();
        self.waiting.write.next = self.valid.q.val().get_bit(3);
        self.waiting.write_address.next = self.bits_in.q.val();
        self.waiting.write_data.next = (bit_cast_to(self.places.earlier.val(), 31) << 18)
            | (bit_cast_to(self.old.earlier.val(), 18) << 12)
            | (bit_cast_to(self.negative.q.val(), 12) << 11)
            | (bit_cast_to(self.size.q.val(), 11) << 6)
            | self.position.q.val();
        self.bits_in.d.next = self.bits_in.q.val() + self.valid.q.val().get_bit(3);
        if self.chase.age.val().get_bit(0) {
            self.word_end.d.next = self.bits_in.q.val();
        }
        // A word's first bit is out of the RAM on the clock after its list is finished.
        if self.chase.age.val().get_bit(self.to_list.val() - 3) {
            self.limit.d.next = self.word_end.q.val();
        }
        self.waiting.read_clock.next = self.clock.val();
        self.waiting.read.next = true;
        self.waiting.read_address.next = self.bits_out.q.val();
        self.bits_out.d.next =
            self.bits_out.q.val() + (self.bits_out.q.val() != self.limit.q.val());
        self.leaving.d.next =
            (self.leaving.q.val() << 1) | (self.bits_out.q.val() != self.limit.q.val());
        self.item.d.next = self.waiting.read_data.val();

        self.output_stage.load.next = self.chase.age.val().get_bit(self.to_list.val() - 1);
        for i in 0..WEAKEST {
            self.output_stage.weak[i].next = self.chase.weak[i].val();
        }
        for i in 0..CANDIDATES {
            self.output_stage.candidates[i].next = self.chase.candidates[i].val();
        }
        self.output_stage.position.next = self.item.q.val().get_bits::<PLACE_BITS>(0);
        self.output_stage.size.next = self.item.q.val().get_bits::<SIZE_BITS>(6);
        self.output_stage.negative.next = self.item.q.val().get_bit(11);
        self.tag.rst.next = false;
        self.tag.advance.next = true;
        self.tag.now.next = self.item.q.val().get_bits::<TAG_BITS>(12);

        self.cells.write_clock.next = self.clock.val();
        self.cells.write.next = self.load.val() || self.leaving.q.val().get_bit(5);
        self.cells.write_address.next = self.load_address.val();
        self.cells.write_data.next = self.received.val();
        self.ended.d.next = false;
        if self.leaving.q.val().get_bit(5) {
            self.cells.write_address.next = self.tag.earlier.val().get_bits::<ADDRESS_BITS>(6);
            self.cells.write_data.next = (bit_cast_to(self.output_stage.bit.val(), CELL_BITS)
                << 11)
                | (bit_cast_to(self.output_stage.extrinsic.val(), 11) << 5)
                | self.tag.earlier.val().get_bits::<CHANNEL_BITS>(0);
            self.ended.d.next = self.tag.earlier.val().get_bit(18);
            if self.output_stage.lost.val()
                || (self.output_stage.bit.val() ^ self.tag.earlier.val().get_bit(5))
            {
                self.changed.d.next = true;
            }
        }

        if self.claim.val() {
            self.claimed.d.next = true;
            self.own_code.d.next = self.new_code.val();
            self.count.d.next = 0.into();
            self.changed.d.next = true;
        }
        if self.start.val() {
            self.scanning.d.next = true;
        }
        if self.scanner.ends_word.val() && self.scanner.in_last_word.val() {
            self.scanning.d.next = false;
        }
        if self.ended.q.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.changed.d.next = false;
            self.scanning.d.next = self.changed.q.val() && self.count.q.val() != self.most.val();
            self.finished.d.next = !self.changed.q.val() || self.count.q.val() == self.most.val();
        }
        if self.rst.val() || self.release.val() {
            self.claimed.d.next = false;
            self.finished.d.next = false;
        }
        if self.rst.val() {
            self.scanning.d.next = false;
            self.ended.d.next = false;
            self.valid.d.next = 0.into();
            self.bits_in.d.next = 0.into();
            self.limit.d.next = 0.into();
            self.bits_out.d.next = 0.into();
            self.leaving.d.next = 0.into();
        }
        self.busy.next = self.claimed.q.val();
        self.done.next = self.finished.q.val();
        self.code.next = self.own_code.q.val();
        self.passes.next = self.count.q.val();
    }
}
