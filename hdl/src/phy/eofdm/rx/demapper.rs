//! From a symbol's cells to the Viterbi decoder's steps. Reading them in the order of the coded
//! bits undoes the bit interleaver.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::carriers::{BLOCK, PREFIX};
use airphy_golden::phy::eofdm::decoder::SURE;
use airphy_golden::phy::eofdm::header;
use airphy_golden::phy::eofdm::interleaver::destination;
use airphy_golden::phy::eofdm::profile::inner_code;

use crate::dsp::saturate::Saturate;
use crate::dsp::trail::Trail;
use crate::phy::eofdm::{by_profile, rates};
use crate::prelude::*;
use crate::sync::pilot_ofdm::{CELL, COMPLEX};

/// A job is a block: its first cell `[10:0]` and its profile `[13:11]`, and whether it is its
/// segment's last `[14]`, is a header's `[15]`, and has its first cells in the spare place `[16]`.
/// With bit 17 it only cuts the open segment short.
pub(super) const JOB: usize = 18;
/// The cells up to a header's end, which have two places so that a header can wait in one.
pub(super) const HEAD: usize = PREFIX + header::BLOCKS * BLOCK;
/// Clocks from taking a job to the step of its first bit, and from its last bit until it is not busy.
pub(super) const TO_STEP: u64 = 10;
pub(super) const TO_FREE: u64 = 3;

/// For half of a carrier's bits, and above that a bit's place: its cell in the block's first round,
/// above that its stream, and whether it is the last.
fn route(address: usize) -> i64 {
    let (bits, place) = (2 * (address % 4).max(1), address / 4);
    let (cell, stream) = destination(place % bits, bits, BLOCK);
    (usize::from(place + 1 == bits) << 9 | stream << 6 | cell) as i64
}

circuit! {
    /// Keeps a symbol's cells, and works off a coded bit on each clock.
    pub(super) struct Demapper(link: &Link)
    where depth = (link.carriers.cells() + HEAD).next_power_of_two(),
        taps = inner_code().taps().map(|taps| Const(taps as usize));
    {
        pub rst: Signal<In, Bit>,
        pub write: Signal<In, Bit>,
        pub number: Bus<In> = Bus::new(CELL),
        pub is_spare: Signal<In, Bit>,
        pub cell_data: Bus<In> = Bus::new(COMPLEX),
        pub job: Bus<In> = Bus::new(JOB),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        /// It still needs the cells.
        pub busy: Signal<Out, Bit>,
        /// A segment has begun and not ended, and has this profile.
        pub is_open: Signal<Out, Bit>,
        pub profile: Bus<Out> = Bus::new(3),
        pub m_axis: StreamOut = StreamOut::new(Layout::new(16).with_last().with_user(6)),
        head: Const<usize> = Const(HEAD),
        spare: Const<usize> = Const(link.carriers.cells()),
        sure: Const<usize> = Const(SURE as usize),
        taps: [Const<usize>; 2] = taps,
        target: Bus<Local> = Bus::new(CELL),
        cells: Ram = Ram::new(COMPLEX, depth),
        advance: Signal<Local, Bit>,
        running: Flag,
        opened: Flag,
        task: Reg = Reg::new(JOB),
        /// Each round has a bit of each stream. After the last come an uncoded segment's six zeros.
        round: Reg = Reg::new(7),
        place: Reg = Reg::new(3),
        halves: Table = by_profile(&link.profiles, 2, |profile| profile.bits / 2),
        rates: Table = rates(&link.profiles),
        routes: Table = Table::new(10, (0..24).map(route)),
        /// Those of the task's profile.
        half: Reg = Reg::new(2),
        rate: Reg = Reg::new(3),
        turned: Bus<Local> = Bus::new(7),
        has_tail: Signal<Local, Bit>,
        finishes: Signal<Local, Bit>,
        /// Bit 0: a bit. 3 to 1: its stream. 5, 4: `half`. 8 to 6: `rate`. 9: it ends a segment.
        /// 10: it is of the tail. 11: it is a cut. 12: the spare place.
        notes: Trail = Trail::new(13, 8),
        index: Reg = Reg::new(CELL),
        address: Reg = Reg::new(CELL),
        weight: Reg = Reg::new(12),
        values: Trail = Trail::new(12, 3),
        scaled: Bus<Local> = Bus::new(18),
        boundary: Reg = Reg::new(Shape::signed(13)),
        inner: Reg = Reg::new(Shape::signed(13)),
        outer: Reg = Reg::new(Shape::signed(13)),
        distance: Reg = Reg::new(Shape::signed(13)),
        limit: Saturate = Saturate::new(13, 8),
        soft: Reg = Reg::new(8),
        /// The bits in each rate's pattern, less one, and this bit's place in that.
        lasts: Table = Table::new(3, [0, 1, 2, 3, 5, 7]),
        phase: Reg = Reg::new(3),
        first: Reg = Reg::new(8),
        history: Reg = Reg::new(6),
        latest: Bus<Local> = Bus::new(7),
        coded: [Bus<Local>; 2] = [(); 2].map(|()| Bus::new(8)),
        offered: Flag,
        step: Reg = Reg::new(16),
        ends: Flag,
        code: Reg = Reg::new(3),
    }
}

impl Logic for Demapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, running, opened, task, round, place, half, rate, index, address);
        dff_setup!(
            self, clock, weight, boundary, inner, outer, distance, soft, phase, first, history
        );
        dff_setup!(self, clock, offered, step, ends, code);
        clock!(self, clock, notes, values);
        self.target.next = self.number.val();
        if self.is_spare.val() && self.number.val() < self.head.val() {
            self.target.next = self.number.val() + self.spare.val();
        }
        self.cells.write_clock.next = self.clock.val();
        self.cells.write.next = self.write.val();
        self.cells.write_address.next =
            bit_cast_to(self.target.val(), self.cells.write_address.width());
        self.cells.write_data.next = self.cell_data.val();

        self.advance.next = self.m_axis.tready.val();
        self.ready.next = !self.running.q.val();
        self.busy.next =
            self.running.q.val() || (self.notes.ago[1].val() | self.notes.ago[2].val()).get_bit(0);
        self.is_open.next = self.opened.q.val();
        self.profile.next = self.task.q.val().get_bits::<3>(11);
        self.halves.address.next = self.job.val().get_bits::<3>(11);
        self.rates.address.next = self.job.val().get_bits::<3>(11);
        self.routes.address.next = bit_cast_to(self.place.q.val(), 5) << 2 | self.half.q.val();
        self.has_tail.next = self.task.q.val().get_bit(14) && !self.rate.q.val().any();
        self.finishes.next = self.task.q.val().get_bit(17)
            || (self.routes.data.val().get_bit(9)
                && self.round.q.val() == 59
                && !self.has_tail.val())
            || self.round.q.val() == 65;
        if !self.running.q.val() {
            if self.valid.val() {
                self.running.d.next = true;
                self.opened.d.next = !self.job.val().get_bit(14);
                self.task.d.next = self.job.val();
                self.half.d.next = self.halves.data.val();
                self.rate.d.next = self.rates.data.val();
            }
            self.round.d.next = 0.into();
            self.place.d.next = 0.into();
        } else if self.advance.val() {
            self.running.d.next = !self.finishes.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.routes.data.val().get_bit(9) || self.round.q.val() >= 60 {
                self.place.d.next = 0.into();
                self.round.d.next = self.round.q.val() + 1;
            }
        }
        self.notes.rst.next = self.rst.val();
        self.notes.advance.next = self.advance.val();
        self.notes.now.next = bit_cast_to(self.task.q.val().get_bits::<1>(16), 13) << 12
            | bit_cast_to(self.task.q.val().get_bit(17), 12) << 11
            | bit_cast_to(self.round.q.val() >= 60, 11) << 10
            | bit_cast_to(self.finishes.val() && self.task.q.val().get_bit(14), 10) << 9
            | bit_cast_to(self.rate.q.val(), 9) << 6
            | bit_cast_to(self.half.q.val(), 6) << 4
            | bit_cast_to(self.routes.data.val().get_bits::<3>(6), 4) << 1
            | self.running.q.val();

        self.turned.next = self.round.q.val() + self.routes.data.val().get_bits::<6>(0);
        self.cells.read_clock.next = self.clock.val();
        self.cells.read.next = self.advance.val();
        self.cells.read_address.next =
            bit_cast_to(self.address.q.val(), self.cells.read_address.width());
        self.values.rst.next = false;
        self.values.advance.next = self.advance.val();
        self.values.now.next = self.cells.read_data.val().get_bits::<12>(0);
        if self.notes.ago[3].val().get_bit(1) {
            self.values.now.next = self.cells.read_data.val().get_bits::<12>(12);
        }
        self.scaled.next = (bit_cast_to(self.weight.q.val(), 18) << 6)
            - (bit_cast_to(self.weight.q.val(), 18) << 2);
        self.limit.wide.next = self.distance.q.val() >> !self.notes.ago[7].val().get_bits::<2>(4);
        self.lasts.address.next = self.notes.ago[8].val().get_bits::<3>(6);
        self.latest.next = bit_cast_to(self.history.q.val(), 7) << 1
            | (self.soft.q.val().get_bit(7) && !self.notes.ago[8].val().get_bit(10));
        for i in 0..2 {
            self.coded[i].next = self.sure.val().into();
            if (self.latest.val() & self.taps[i].val()).xor() {
                self.coded[i].next = (256 - self.sure.val()).into();
            }
        }
        if self.advance.val() {
            self.index.d.next = self.task.q.val().get_bits::<CELL>(0) + self.turned.val();
            if self.turned.val() >= 60 {
                self.index.d.next =
                    self.task.q.val().get_bits::<CELL>(0) + (self.turned.val() - 60);
            }
            self.address.d.next = self.index.q.val();
            if self.notes.ago[1].val().get_bit(12) && self.index.q.val() < self.head.val() {
                self.address.d.next = self.index.q.val() + self.spare.val();
            }
            self.weight.d.next = self.cells.read_data.val().get_bits::<12>(24);
            // 61 / 128 of a pilot is 16-QAM's level 2, and 59 / 128 is 64-QAM's level 4.
            self.boundary.d.next =
                signed_cast((self.scaled.val() + self.weight.q.val()).get_bits::<13>(7));
            if self.notes.ago[4].val().get_bit(4) {
                self.boundary.d.next =
                    signed_cast((self.scaled.val() - self.weight.q.val()).get_bits::<13>(7));
            }
            self.outer.d.next = (signed_cast(self.values.ago[2].val())
                ^ signed_cast(self.values.ago[2].val()) >> 11)
                - self.boundary.q.val();
            self.inner.d.next = self.boundary.q.val() >> 1;
            self.distance.d.next = signed_cast(self.values.ago[3].val());
            if self.notes.ago[6].val().get_bit(3) {
                self.distance.d.next =
                    (self.outer.q.val() ^ self.outer.q.val() >> 12) - self.inner.q.val();
            } else if self.notes.ago[6].val().get_bit(2) {
                self.distance.d.next = self.outer.q.val();
            }
            self.soft.d.next = unsigned_cast(self.limit.narrow.val());

            self.offered.d.next = false;
            if self.notes.ago[8].val().get_bit(0) {
                self.offered.d.next = true;
                self.first.d.next = self.soft.q.val();
                self.ends.d.next = self.notes.ago[8].val().get_bit(9);
                self.code.d.next = self.notes.ago[8].val().get_bits::<3>(6);
                self.step.d.next = self.soft.q.val();
                if self.notes.ago[8].val().get_bit(11) {
                    self.step.d.next = 0.into();
                    self.history.d.next = 0.into();
                } else if !self.notes.ago[8].val().get_bits::<3>(6).any() {
                    self.step.d.next =
                        bit_cast_to(self.coded[1].val(), 16) << 8 | self.coded[0].val();
                    self.history.d.next = self.latest.val().get_bits::<6>(0);
                } else {
                    self.offered.d.next = self.phase.q.val().any();
                    self.phase.d.next = self.phase.q.val() + 1;
                    if self.phase.q.val() == self.lasts.data.val() {
                        self.phase.d.next = 0.into();
                    }
                    if self.phase.q.val() == 1 {
                        self.step.d.next =
                            bit_cast_to(self.soft.q.val(), 16) << 8 | self.first.q.val();
                    }
                }
            }
        }
        if self.rst.val() {
            self.running.d.next = false;
            self.opened.d.next = false;
            self.phase.d.next = 0.into();
            self.history.d.next = 0.into();
            self.offered.d.next = false;
        }
        self.m_axis.tvalid.next = self.offered.q.val();
        self.m_axis.tdata.next = self.step.q.val();
        self.m_axis.tlast.next = self.ends.q.val();
        self.m_axis.tuser.next = bit_cast_to(self.code.q.val(), 4) | 8;
    }
}
