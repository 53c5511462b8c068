//! The interleaver and its inverse, whose shape follows the control word.

use airphy_golden::phy::annex_b::{AnnexB, BLOCK, ControlWord, SYMBOL_BITS};

use super::FRAMED;
use crate::fec::forney::VariableForney;
use crate::prelude::*;

fn shapes() -> Table {
    Table::new(16, (0..1 << ControlWord::BITS).map(|word| ControlWord(word).forney_word().into()))
}

/// Counts the frames. From the middle of each, the word on its output is the next frame's.
#[derive(LogicBlock)]
pub(super) struct Interleaver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub control_word: Bus<In>,
    middle: Const<usize>,
    last: Const<usize>,
    fresh: Flag,
    place: Reg,
    word: Reg,
    announced: Reg,
    shapes: Table,
    lines: VariableForney,
}

impl Interleaver {
    pub fn new(phy: &AnnexB) -> Self {
        let symbols = phy.format.symbols;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(FRAMED),
            control_word: Bus::new(ControlWord::BITS),
            middle: Const(symbols / 2),
            last: Const(symbols - 1),
            fresh: Flag::starting(true),
            place: Reg::new(Shape::up_to(symbols - 1)),
            word: Reg::new(ControlWord::BITS),
            announced: Reg::new(ControlWord::BITS),
            shapes: shapes(),
            lines: VariableForney::new(&phy.interleaver(false)),
        }
    }
}

impl_core!(Interleaver, settings: [control_word]);

impl Logic for Interleaver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fresh, place, word, announced);
        clock!(self, clock, lines);
        self.lines.rst.next = self.rst.val();
        self.shapes.address.next = self.word.q.val();
        self.s_axis.tready.next = self.lines.s_axis.tready.val();
        self.lines.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.lines.s_axis.tdata.next = self.s_axis.tdata.val();
        self.lines.s_axis.tlast.next = self.place.q.val() == 0;
        self.lines.s_axis.tuser.next = self.shapes.data.val();
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.fresh.d.next = false;
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.middle.val() {
                self.announced.d.next = self.control_word.val();
            }
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
                self.word.d.next = self.announced.q.val();
            }
        } else if self.fresh.q.val() {
            self.word.d.next = self.control_word.val();
        }
        if self.rst.val() {
            self.fresh.d.next = true;
            self.place.d.next = 0.into();
        }
        self.lines.m_axis.tready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.lines.m_axis.tvalid.val();
        self.m_axis.tdata.next = self.lines.m_axis.tdata.val().get_bits::<SYMBOL_BITS>(0);
        self.m_axis.tuser.next =
            (bit_cast_to(self.announced.q.val(), 5) << 1) | self.lines.m_axis.tlast.val();
    }
}

#[derive(LogicBlock)]
pub(super) struct Deinterleaver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The place in a block of the next symbol in, and of the next one out.
    place: Reg,
    due: Reg,
    here: Bus<Local>,
    word: Reg,
    passed: Skid,
    shapes: Table,
    lines: VariableForney,
}

impl Deinterleaver {
    pub const LATENCY: u64 = 1 + VariableForney::LATENCY;

    pub fn new(phy: &AnnexB) -> Self {
        let place = Shape::up_to(BLOCK - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FRAMED),
            m_axis: StreamOut::new(Layout::BYTES),
            place: Reg::new(place),
            due: Reg::new(place),
            here: Bus::new(place),
            word: Reg::new(ControlWord::BITS),
            passed: Skid::new(Layout::BYTES.with_user(ControlWord::BITS)),
            shapes: shapes(),
            lines: VariableForney::new(&phy.interleaver(true)),
        }
    }
}

impl_core!(Deinterleaver);

impl Logic for Deinterleaver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, due, word);
        clock!(self, clock, passed, lines);
        self.here.next = self.place.q.val();
        if self.s_axis.tuser.val().get_bit(0) {
            self.here.next = 0.into();
        }
        self.passed.rst.next = self.rst.val();
        self.s_axis.tready.next = self.passed.s_axis.tready.val();
        self.passed.s_axis.tvalid.next =
            self.s_axis.tvalid.val() && self.here.val() == self.due.q.val();
        self.passed.s_axis.tdata.next = self.s_axis.tdata.val();
        self.passed.s_axis.tuser.next = self.word.q.val();
        if self.due.q.val() == 0 {
            self.passed.s_axis.tuser.next = self.s_axis.tuser.val().get_bits::<4>(1);
        }
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.place.d.next = self.here.val() + 1;
            self.word.d.next = self.passed.s_axis.tuser.val();
            if self.passed.s_axis.tvalid.val() {
                self.due.d.next = self.due.q.val() + 1;
            }
        }
        if self.rst.val() {
            self.due.d.next = 0.into();
        }

        self.lines.rst.next = self.rst.val();
        self.shapes.address.next = self.passed.m_axis.tuser.val();
        self.passed.m_axis.tready.next = self.lines.s_axis.tready.val();
        self.lines.s_axis.tvalid.next = self.passed.m_axis.tvalid.val();
        self.lines.s_axis.tdata.next = self.passed.m_axis.tdata.val();
        self.lines.s_axis.tlast.next = false;
        self.lines.s_axis.tuser.next = self.shapes.data.val();
        self.lines.m_axis.tready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.lines.m_axis.tvalid.val();
        self.m_axis.tdata.next = self.lines.m_axis.tdata.val().get_bits::<SYMBOL_BITS>(0);
    }
}
