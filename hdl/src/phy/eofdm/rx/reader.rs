//! Follows the headers, and turns each downstream symbol's blocks into jobs (2.2.2 and 2.2.6).

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::phy::eofdm::carriers::{BLOCK, PREFIX};

use super::demapper::{HEAD, JOB};
use crate::prelude::*;

/// Clocks from a symbol's start, once its header is there, to the first choice of a job, and from
/// each choice to its offer.
pub(super) const TO_CHOICE: u64 = 2;
pub(super) const TO_OFFER: u64 = 6;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Read {
    Idle,
    Begin,
    Check,
    Choose,
    Seek,
    Offer,
}

circuit! {
    /// A header waits, in the place that the next symbols do not use, while a continued segment
    /// holds the decoder.
    pub(super) struct Reader(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        /// A symbol's cells are there. It may start a superframe, and even a lock.
        pub handed: Signal<In, Bit>,
        pub is_first: Signal<In, Bit>,
        pub is_fresh: Signal<In, Bit>,
        pub busy: Signal<Out, Bit>,
        pub is_spare: Signal<Out, Bit>,
        pub listen: Bus<In> = Bus::new(7),
        pub job: Bus<Out> = Bus::new(JOB),
        pub valid: Signal<Out, Bit>,
        pub ready: Signal<In, Bit>,
        pub is_open: Signal<In, Bit>,
        pub profile: Bus<In> = Bus::new(3),
        pub header_done: Signal<In, Bit>,
        pub header_good: Signal<In, Bit>,
        pub header: Bus<In> = Bus::new(64),
        pub header_locked: Signal<Out, Bit>,
        prefix: Const<usize> = Const(PREFIX),
        head: Const<usize> = Const(HEAD),
        cells: Const<usize> = Const(carriers.cells()),
        block_cells: Const<usize> = Const(BLOCK),
        /// The top bits of a header's second job, and of a cut.
        second: Const<usize> = Const(1 << 15 | 1 << 14 | (PREFIX + BLOCK)),
        cut: Const<usize> = Const(1 << 17 | 1 << 14),
        read: Reg<Read>,
        starts: Flag,
        fresh: Flag,
        spare: Flag,
        /// A header is being decoded, or has been.
        awaited: Flag,
        known: Flag,
        locked: Flag,
        /// What is left of the entries, the one under way on top.
        entries: Reg = Reg::new(60),
        continues: Flag,
        fragmented: Flag,
        lengths: Const<Word> = Const(Word::new((0..5).map(|entry| 0x3f8 << (10 * entry)).sum(), 60)),
        length: Bus<Local> = Bus::new(7),
        cutting: Flag,
        /// The header's blocks that wait.
        parked: Reg = Reg::new(2),
        in_header: Flag,
        seeks: Reg = Reg::new(3),
        base: Reg = Reg::new(11),
        is_wanted: Signal<Local, Bit>,
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, read, starts, fresh, spare, awaited, known, locked, entries, continues
        );
        dff_setup!(self, clock, fragmented, cutting, parked, in_header, seeks, base);
        self.busy.next = self.read.q.val() != Read::Idle;
        self.is_spare.next = self.spare.q.val();
        self.header_locked.next = self.locked.q.val();
        self.length.next = self.entries.q.val().get_bits::<7>(53);
        self.is_wanted.next = self.length.val().any()
            && (self.is_open.val()
                || (!self.continues.q.val()
                    && (self.listen.val() >> self.entries.q.val().get_bits::<3>(50)).get_bit(0)));
        self.valid.next = self.read.q.val() == Read::Offer
            && (self.cutting.q.val() || self.in_header.q.val() || self.is_wanted.val());
        self.job.next = bit_cast_to(self.spare.q.val(), JOB) << 16
            | bit_cast_to(
                self.length.val() == 1
                    && (self.continues.q.val()
                        || !self.fragmented.q.val()
                        || (self.entries.q.val() & self.lengths.val()).any()),
                15,
            ) << 14
            | bit_cast_to(self.entries.q.val().get_bits::<3>(50), 14) << 11
            | self.base.q.val();
        if self.cutting.q.val() {
            self.job.next = self.cut.val().into();
        } else if self.in_header.q.val() && self.parked.q.val() == 2 {
            self.job.next =
                bit_cast_to(!self.spare.q.val(), JOB) << 16 | (1 << 15 | self.prefix.val());
        } else if self.in_header.q.val() {
            self.job.next = bit_cast_to(!self.spare.q.val(), JOB) << 16 | self.second.val();
        }
        if self.header_done.val() {
            self.awaited.d.next = false;
            self.known.d.next = self.header_good.val();
        }
        match self.read.q.val() {
            Read::Idle => {
                self.starts.d.next = self.is_first.val();
                self.fresh.d.next = self.is_fresh.val();
                self.base.d.next = self.prefix.val().into();
                if self.handed.val() {
                    self.read.d.next = Read::Begin;
                }
            }
            Read::Begin => {
                if !self.starts.q.val() {
                    self.read.d.next = Read::Check;
                } else if !self.awaited.q.val() {
                    self.entries.d.next = 0.into();
                    self.locked.d.next = self.known.q.val() && !self.fresh.q.val();
                    if self.known.q.val() && !self.fresh.q.val() {
                        self.entries.d.next = self.header.val().get_bits::<60>(4);
                    }
                    self.continues.d.next = self.header.val().get_bit(3);
                    self.fragmented.d.next = self.header.val().get_bit(2);
                    self.known.d.next = false;
                    self.spare.d.next = !self.spare.q.val();
                    self.parked.d.next = 2.into();
                    self.base.d.next = self.head.val().into();
                    self.read.d.next = Read::Check;
                }
            }
            Read::Check => {
                self.cutting.d.next = self.starts.q.val()
                    && self.is_open.val()
                    && !(self.continues.q.val()
                        && self.length.val().any()
                        && self.entries.q.val().get_bits::<3>(50) == self.profile.val());
                self.read.d.next = Read::Choose;
            }
            Read::Choose => {
                self.seeks.d.next = 0.into();
                self.in_header.d.next =
                    self.parked.q.val() == 1 || (self.parked.q.val() == 2 && !self.is_open.val());
                self.read.d.next = Read::Seek;
                if self.base.q.val() == self.cells.val()
                    && !(self.parked.q.val() == 1
                        || (self.parked.q.val() == 2 && !self.is_open.val()))
                {
                    self.read.d.next = Read::Idle;
                }
            }
            Read::Seek => {
                self.seeks.d.next = self.seeks.q.val() + 1;
                if !self.length.val().any() {
                    self.entries.d.next = self.entries.q.val() << 10;
                    self.continues.d.next = false;
                }
                if self.seeks.q.val() == 4 {
                    self.read.d.next = Read::Offer;
                }
            }
            _ => {
                if self.ready.val() || !self.valid.val() {
                    self.read.d.next = Read::Choose;
                    self.cutting.d.next = false;
                    if self.in_header.q.val() {
                        self.parked.d.next = self.parked.q.val() - 1;
                        self.awaited.d.next = true;
                    } else if !self.cutting.q.val() {
                        self.base.d.next = self.base.q.val() + self.block_cells.val();
                        self.entries.d.next =
                            bit_cast_to(self.length.val() - self.length.val().any(), 60) << 53
                                | self.entries.q.val().get_bits::<53>(0);
                    }
                }
            }
        }
        if self.rst.val() {
            self.read.d.next = Read::Idle;
            self.awaited.d.next = false;
            self.known.d.next = false;
            self.locked.d.next = false;
        }
    }
}
