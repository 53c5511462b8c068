//! To symbols of seven bits, and back to bytes.

use airphy_golden::phy::annex_b::{ControlWord, Format, SYMBOL_BITS};

use super::FRAMED;
use super::frame_sync::FrameSync;
use crate::framing::derandomizer::Derandomizer;
use crate::prelude::*;

/// Cuts seven bytes into eight symbols, one a clock.
#[derive(LogicBlock)]
pub(super) struct Cutter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The last byte, and how many of its bits are still to be sent.
    held: Reg,
    count: Reg,
    out: Skid,
}

impl Cutter {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(Layout::BYTES),
            held: Reg::new(SYMBOL_BITS),
            count: Reg::new(3),
            out: Skid::new(Layout::BYTES),
        }
    }
}

impl_core!(Cutter);

impl Logic for Cutter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, count);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.s_axis.tready.next = self.out.s_axis.tready.val() && !self.count.q.val().all();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() || self.count.q.val().all();
        self.out.s_axis.tdata.next = (((bit_cast_to(self.held.q.val(), 14) << 7)
            | (self.s_axis.tdata.val() >> 1))
            >> self.count.q.val())
        .get_bits::<SYMBOL_BITS>(0);
        if self.out.s_axis.tvalid.val() && self.out.s_axis.tready.val() {
            self.held.d.next = self.s_axis.tdata.val().get_bits::<SYMBOL_BITS>(0);
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
        }
    }
}

/// Joins the Reed-Solomon decoder's symbols to bytes. `tuser[0]` says that one has failed, and
/// above it is a block's count of corrections, once.
#[derive(LogicBlock)]
pub(super) struct Joiner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The last symbol, and one less than its bits that are still to be sent, modulo 8.
    held: Reg,
    spare: Reg,
    failed: Flag,
    corrected: Reg,
    corrections: Bus<Local>,
    out: Skid,
}

impl Joiner {
    pub const OUTPUT: Layout = Layout::BYTES.with_user(3);

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Derandomizer::LAYOUT),
            m_axis: StreamOut::new(Self::OUTPUT),
            held: Reg::new(SYMBOL_BITS),
            spare: Reg::with_init(3, 7),
            failed: Flag::default(),
            corrected: Reg::new(2),
            corrections: Bus::new(2),
            out: Skid::new(Self::OUTPUT),
        }
    }
}

impl_core!(Joiner);

impl Logic for Joiner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, spare, failed, corrected);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.corrections.next = self.corrected.q.val();
        if self.s_axis.tlast.val() {
            self.corrections.next = self.s_axis.tuser.val().get_bits::<2>(1);
        }
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && !self.spare.q.val().all();
        self.out.s_axis.tdata.next = (((bit_cast_to(self.held.q.val(), 14) << 7)
            | self.s_axis.tdata.val().get_bits::<SYMBOL_BITS>(0))
            >> self.spare.q.val())
        .get_bits::<8>(0);
        self.out.s_axis.tuser.next = (bit_cast_to(self.corrections.val(), 3) << 1)
            | (self.failed.q.val() || self.s_axis.tuser.val().get_bit(0));
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.held.d.next = self.s_axis.tdata.val().get_bits::<SYMBOL_BITS>(0);
            self.spare.d.next = self.spare.q.val() - 1;
            self.failed.d.next = self.s_axis.tuser.val().get_bit(0);
            self.corrected.d.next = 0.into();
            if self.spare.q.val().all() {
                self.corrected.d.next = self.corrections.val();
            }
        }
        if self.rst.val() {
            self.spare.d.next = 7.into();
            self.corrected.d.next = 0.into();
        }
    }
}

/// Cuts a frame's pieces into symbols. Each clock takes a piece or gives a symbol.
#[derive(LogicBlock)]
pub(super) struct Splitter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    unit_bits: Const<usize>,
    tail_bits: Const<usize>,
    /// The lowest `count` of `bits` are not yet sent.
    bits: Reg,
    count: Reg,
    kept: Bus<Local>,
    padded: Bus<Local>,
    hungry: Flag,
    first: Flag,
    word: Reg,
    out: Skid,
}

impl Splitter {
    pub fn new(format: Format) -> Self {
        let most = format.unit_bits + SYMBOL_BITS - 1;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FrameSync::pieces(format)),
            m_axis: StreamOut::new(FRAMED),
            unit_bits: Const(format.unit_bits),
            tail_bits: Const(format.tail_bits()),
            bits: Reg::new(most),
            count: Reg::new(Shape::up_to(most)),
            kept: Bus::new(Shape::up_to(most)),
            padded: Bus::new(most + SYMBOL_BITS),
            hungry: Flag::starting(true),
            first: Flag::default(),
            word: Reg::new(ControlWord::BITS),
            out: Skid::new(FRAMED),
        }
    }
}

impl_core!(Splitter);

impl Logic for Splitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bits, count, hungry, first, word);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.s_axis.tready.next = self.hungry.q.val();
        self.padded.next = bit_cast_to(self.bits.q.val(), self.padded.width()) << 7;
        self.out.s_axis.tvalid.next = !self.hungry.q.val();
        self.out.s_axis.tdata.next =
            (self.padded.val() >> self.count.q.val()).get_bits::<SYMBOL_BITS>(0);
        self.out.s_axis.tuser.next = (bit_cast_to(self.word.q.val(), 5) << 1) | self.first.q.val();
        self.kept.next = self.count.q.val();
        if self.s_axis.tuser.val().get_bit(0) {
            self.kept.next = 0.into();
        }
        if self.hungry.q.val() {
            if self.s_axis.tvalid.val() {
                self.bits.d.next =
                    (self.bits.q.val() << self.unit_bits.val()) | self.s_axis.tdata.val();
                self.count.d.next = self.kept.val() + self.unit_bits.val();
                if self.s_axis.tuser.val().get_bit(5) {
                    self.bits.d.next =
                        (self.bits.q.val() << self.tail_bits.val()) | self.s_axis.tdata.val();
                    self.count.d.next = self.kept.val() + self.tail_bits.val();
                }
                self.hungry.d.next = false;
                self.first.d.next = self.s_axis.tuser.val().get_bit(0);
                self.word.d.next = self.s_axis.tuser.val().get_bits::<4>(1);
            }
        } else if self.out.s_axis.tready.val() {
            self.count.d.next = self.count.q.val() - 7;
            self.hungry.d.next = self.count.q.val() < 14;
            self.first.d.next = false;
        }
        if self.rst.val() {
            self.hungry.d.next = true;
        }
    }
}
