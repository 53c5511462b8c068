//! Cuts a burst into code words, and fills them with data and then with zeros (4.2.10).

use airphy_golden::phy::f1499_up::MIN_SHORTENED;

use crate::phy::qam_burst::{Gate, PLANNED, SYMBOLS_BITS, TOKENS, Token};
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Pass,
    /// It works out the sizes, and then whether a code word fits.
    Measure,
    Compare,
    Choose,
    Data,
    Flush,
}

/// Any token but a byte that waits at the input fills the burst.
#[derive(LogicBlock)]
pub(super) struct Filler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub lost_bytes: Bus<Out>,
    byte: Const<usize>,
    format: Const<usize>,
    shortest: Const<usize>,
    gate: Gate,
    advance: Signal<Local, Bit>,
    task: Reg<Task>,
    held: Reg,
    symbols: Bus<Local>,
    parity: Bus<Local>,
    /// The sizes of a whole code word and of the shortest, and the burst's bytes that are left.
    whole: Reg,
    least: Reg,
    bytes: Reg,
    has_whole: Flag,
    has_least: Flag,
    next_size: Bus<Local>,
    /// The code word's size, and its data bytes from this one on.
    size: Reg,
    left: Reg,
    data: Bus<Local>,
    out: Skid,
}

impl Filler {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(PLANNED),
            m_axis: StreamOut::new(TOKENS),
            lost_bytes: Bus::new(32),
            byte: Token::Byte.code(),
            format: Token::Format.code(),
            shortest: Const(MIN_SHORTENED),
            gate: Gate::new(),
            advance: Signal::default(),
            task: Reg::default(),
            held: Reg::new(16),
            symbols: Bus::new(SYMBOLS_BITS + 1),
            parity: Bus::new(8),
            whole: Reg::new(8),
            least: Reg::new(8),
            bytes: Reg::new(SYMBOLS_BITS),
            has_whole: Flag::default(),
            has_least: Flag::default(),
            next_size: Bus::new(8),
            size: Reg::new(8),
            left: Reg::new(8),
            data: Bus::new(8),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Filler, status: [lost_bytes]);

impl Logic for Filler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, held, whole, least, bytes, has_whole, has_least, size, left);
        clock!(self, clock, gate, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.gate.rst.next = self.rst.val();
        self.gate.is_shut.next = self.task.q.val() == Task::Pass;
        self.gate.valid.next = self.s_axis.tvalid.val();
        self.gate.kind.next = self.s_axis.tuser.val();
        self.gate.advance.next = self.advance.val();
        self.lost_bytes.next = self.gate.lost_bytes.val();
        self.s_axis.tready.next = self.advance.val()
            && (self.task.q.val() == Task::Pass
                || (self.task.q.val() == Task::Data && self.gate.is_byte.val()));
        self.symbols.next = self.s_axis.tdata.val().get_bits::<SYMBOLS_BITS>(18);
        self.data.next = 0.into();
        if self.gate.is_byte.val() {
            self.data.next = self.s_axis.tdata.val().get_bits::<8>(0);
        }

        self.parity.next = bit_cast_to(self.held.q.val().get_bits::<4>(8), 8) << 1;
        self.whole.d.next = self.held.q.val().get_bits::<8>(0) + self.parity.val();
        self.least.d.next = self.held.q.val().get_bits::<8>(0) + self.parity.val();
        if !self.parity.val().any() {
            self.whole.d.next = 255.into();
            self.least.d.next = 1.into();
        } else if self.held.q.val().get_bit(15) {
            self.least.d.next = self.parity.val() + self.shortest.val();
        }
        self.has_whole.d.next = self.bytes.q.val() >= self.whole.q.val();
        self.has_least.d.next = self.bytes.q.val() >= self.least.q.val();
        self.next_size.next = self.bytes.q.val().get_bits::<8>(0);
        if self.has_whole.q.val() {
            self.next_size.next = self.whole.q.val();
        }

        self.out.s_axis.tvalid.next = false;
        self.out.s_axis.tuser.next = self.s_axis.tuser.val().get_bits::<3>(0);
        self.out.s_axis.tdata.next = self.s_axis.tdata.val().get_bits::<32>(0);
        match self.task.q.val() {
            Task::Pass => {
                self.out.s_axis.tvalid.next = self.gate.passes.val();
                self.held.d.next = self.s_axis.tdata.val().get_bits::<16>(0);
                if self.s_axis.tdata.val().get_bit(17) {
                    self.bytes.d.next = (self.symbols.val() + (self.symbols.val() >> 1))
                        .get_bits::<SYMBOLS_BITS>(1);
                } else if self.s_axis.tdata.val().get_bit(16) {
                    self.bytes.d.next = self.symbols.val().get_bits::<SYMBOLS_BITS>(1);
                } else {
                    self.bytes.d.next = self.symbols.val().get_bits::<22>(2);
                }
                if self.gate.opens.val() {
                    self.task.d.next = Task::Measure;
                }
            }
            Task::Measure => {
                self.task.d.next = Task::Compare;
            }
            Task::Compare => {
                self.task.d.next = Task::Choose;
            }
            Task::Choose => {
                self.size.d.next = self.next_size.val();
                self.left.d.next = self.next_size.val() - self.parity.val();
                self.bytes.d.next = self.bytes.q.val() - self.next_size.val();
                self.task.d.next = Task::Flush;
                if self.has_whole.q.val() || self.has_least.q.val() {
                    self.task.d.next = Task::Data;
                }
            }
            Task::Data => {
                self.out.s_axis.tvalid.next = self.s_axis.tvalid.val();
                self.out.s_axis.tuser.next = self.byte.val().into();
                self.out.s_axis.tdata.next = (bit_cast_to(self.left.q.val() == 1, 32) << 24)
                    | (bit_cast_to(self.parity.val(), 32) << 15)
                    | (bit_cast_to(self.size.q.val(), 32) << 8)
                    | self.data.val();
                if self.advance.val() && self.s_axis.tvalid.val() {
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.task.d.next = Task::Compare;
                    }
                }
            }
            _ => {
                // Any format makes the mapper complete the last symbol.
                self.out.s_axis.tvalid.next = true;
                self.out.s_axis.tuser.next = self.format.val().into();
                self.out.s_axis.tdata.next = 0.into();
                if self.advance.val() {
                    self.task.d.next = Task::Pass;
                }
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Pass;
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
