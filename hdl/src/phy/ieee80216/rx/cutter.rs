//! Tells each symbol's block.

use airphy_golden::phy::ieee80216::Segment;
use airphy_golden::phy::qam_burst::{Format, REPORT_BYTES};

use super::super::sizer::{SLOTS_BITS, Sizer};
use crate::prelude::*;
use crate::sync::pack;

const FORMAT_BITS: usize = Format::BITS;
/// What a segment has beside its format: the seed `[14:0]` and whether to load it `[15]`, the
/// reference `[17:16]` and whether there is one `[18]`, and whether it opens a frame `[19]`.
const EXTRA_BITS: usize = 20;
pub(crate) const SEGMENT_BITS: usize = FORMAT_BITS + EXTRA_BITS;

/// A segment without its length.
pub(crate) fn segment_word(Segment { format, seed, reference, opens_frame, .. }: Segment) -> i64 {
    let [i, q] = reference.unwrap_or_default();
    let flags = [seed.is_some(), i, q, reference.is_some(), opens_frame].map(|it| (it.into(), 1));
    let numbers = [(format.word() as i64, FORMAT_BITS), (seed.unwrap_or(0).into(), 15)];
    pack(numbers.into_iter().chain(flags))
}

macro_rules! block_port {
    ($name:ident, $other:literal, $direction:ident) => {
        /// A beat on its clock 1, and its block. That stands for eight clocks or more.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            pub is_symbol: Signal<$direction, Bit>,
            pub is_word: Signal<$direction, Bit>,
            pub data: Bus<$direction>,
            pub begins: Signal<$direction, Bit>,
            pub mode: Bus<$direction>,
            pub fec: Bus<$direction>,
            pub n: Bus<$direction>,
            pub t: Bus<$direction>,
            pub is_report: Signal<$direction, Bit>,
            /// It is its segment's first, and what that has beside its format.
            pub is_first: Signal<$direction, Bit>,
            pub extra: Bus<$direction>,
        }

        impl $name {
            pub fn new() -> Self {
                Self {
                    is_symbol: Signal::default(),
                    is_word: Signal::default(),
                    data: Bus::new(32),
                    begins: Signal::default(),
                    mode: Bus::new(2),
                    fec: Bus::new(2),
                    n: Bus::new(8),
                    t: Bus::new(5),
                    is_report: Signal::default(),
                    is_first: Signal::default(),
                    extra: Bus::new(EXTRA_BITS),
                }
            }
        }
    };
}
block_port!(BlockIn, "BlockOut", In);
block_port!(BlockOut, "BlockIn", Out);

/// The sizer works a block ahead. Even one of a single slot lasts long enough for that.
#[derive(LogicBlock)]
pub(super) struct Cutter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub expects: Signal<In, Bit>,
    pub segment: Bus<In>,
    pub slots: Bus<In>,
    pub is_symbol: Signal<In, Bit>,
    pub is_word: Signal<In, Bit>,
    pub data: Bus<In>,
    pub block: BlockOut,
    has_turbo: Const<bool>,
    report_bytes: Const<usize>,
    // The segment that waits for the sizer.
    is_waiting: Flag,
    waiting: Reg,
    waiting_slots: Reg,
    // The one in it, of which no block may have been taken yet.
    is_busy: Flag,
    is_fresh: Flag,
    sized_extra: Reg,
    sizer: Sizer,
    /// The block's symbols after this one, and the words of the report so far.
    left: Reg,
    is_due: Flag,
    words: Reg,
    // The output.
    symbol: Flag,
    word: Flag,
    beat: Reg,
    begins: Flag,
    mode: Reg,
    fec: Reg,
    n: Reg,
    t: Reg,
    is_report: Flag,
    is_first: Flag,
    extra: Reg,
}

impl Cutter {
    pub fn new(has_turbo: bool) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            expects: Signal::default(),
            segment: Bus::new(SEGMENT_BITS),
            slots: Bus::new(SLOTS_BITS),
            is_symbol: Signal::default(),
            is_word: Signal::default(),
            data: Bus::new(32),
            block: BlockOut::new(),
            has_turbo: Const(has_turbo),
            report_bytes: Const(REPORT_BYTES),
            is_waiting: Flag::default(),
            waiting: Reg::new(SEGMENT_BITS),
            waiting_slots: Reg::new(SLOTS_BITS),
            is_busy: Flag::default(),
            is_fresh: Flag::default(),
            sized_extra: Reg::new(EXTRA_BITS),
            sizer: Sizer::new(),
            left: Reg::new(SLOTS_BITS + 2),
            is_due: Flag::default(),
            words: Reg::new(Shape::up_to(REPORT_BYTES / 2 - 1)),
            symbol: Flag::default(),
            word: Flag::default(),
            beat: Reg::new(32),
            begins: Flag::default(),
            mode: Reg::new(2),
            fec: Reg::new(2),
            n: Reg::new(8),
            t: Reg::new(5),
            is_report: Flag::default(),
            is_first: Flag::default(),
            extra: Reg::new(EXTRA_BITS),
        }
    }
}

impl Logic for Cutter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_waiting, waiting, waiting_slots, is_busy, is_fresh, sized_extra);
        dff_setup!(self, clock, left, is_due, words, symbol, word, beat, begins, mode, fec, n, t);
        dff_setup!(self, clock, is_report, is_first, extra);
        clock!(self, clock, sizer);
        self.sizer.load.next = self.is_waiting.q.val() && !self.is_busy.q.val();
        self.sizer.format.next = self.waiting.q.val().get_bits::<FORMAT_BITS>(0);
        self.sizer.length.next = self.waiting_slots.q.val();
        self.sizer.take.next = self.is_symbol.val() && self.is_due.q.val();
        if self.sizer.load.val() {
            self.is_waiting.d.next = false;
            self.is_busy.d.next = true;
            self.is_fresh.d.next = true;
            self.sized_extra.d.next = self.waiting.q.val().get_bits::<EXTRA_BITS>(18);
        }
        if self.expects.val() {
            self.is_waiting.d.next = true;
            self.waiting.d.next = self.segment.val();
            self.waiting_slots.d.next = self.slots.val();
        }

        self.symbol.d.next = self.is_symbol.val();
        self.word.d.next = self.is_word.val();
        self.beat.d.next = self.data.val();
        self.is_due.d.next = !self.left.q.val().any();
        self.begins.d.next =
            self.sizer.take.val() || (self.is_word.val() && !self.words.q.val().any());
        if self.is_symbol.val() {
            self.left.d.next = self.left.q.val() - 1;
        }
        if self.sizer.take.val() {
            self.left.d.next = (bit_cast_to(self.sizer.slots.val() - 1, SLOTS_BITS + 2) << 2) | 3;
            self.is_busy.d.next = !self.sizer.is_last.val();
            self.is_fresh.d.next = false;
            self.mode.d.next = self.sizer.mode.val();
            self.fec.d.next = self.sizer.fec.val();
            self.n.d.next = self.sizer.n.val();
            self.t.d.next = self.sizer.t.val();
            self.is_report.d.next = false;
            self.is_first.d.next = self.is_fresh.q.val();
            self.extra.d.next = self.sized_extra.q.val();
            if !self.has_turbo.val() && self.sizer.fec.val().all() {
                self.fec.d.next = 0.into();
                self.n.d.next = 0.into();
            }
        }
        if self.is_word.val() {
            self.words.d.next = self.words.q.val() + 1;
            self.fec.d.next = 0.into();
            self.n.d.next = self.report_bytes.val().into();
            self.t.d.next = 0.into();
            self.is_report.d.next = true;
            self.is_first.d.next = false;
        }
        if self.rst.val() {
            self.is_waiting.d.next = false;
            self.is_busy.d.next = false;
            self.left.d.next = 0.into();
            self.words.d.next = 0.into();
            self.symbol.d.next = false;
            self.word.d.next = false;
            self.begins.d.next = false;
        }
        self.block.is_symbol.next = self.symbol.q.val();
        self.block.is_word.next = self.word.q.val();
        self.block.data.next = self.beat.q.val();
        self.block.begins.next = self.begins.q.val();
        self.block.mode.next = self.mode.q.val();
        self.block.fec.next = self.fec.q.val();
        self.block.n.next = self.n.q.val();
        self.block.t.next = self.t.q.val();
        self.block.is_report.next = self.is_report.q.val();
        self.block.is_first.next = self.is_first.q.val();
        self.block.extra.next = self.extra.q.val();
    }
}
