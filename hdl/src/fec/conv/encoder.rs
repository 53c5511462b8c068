//! The encoder.

use airphy_golden::fec::conv::ConvCode;

use super::framer::Framer;
use crate::prelude::*;

/// A convolutional encoder with puncturing, a step a clock. It adds no tail.
#[derive(LogicBlock)]
pub struct ConvEncoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Starts a block.
    pub rst: Signal<In, Bit>,
    /// A bit in `tdata[0]`. After `tlast`, the state is 0 and the puncturing starts again.
    /// On a block's first beat, `tuser[2:0]` is the code of its rate, or 0 for the code's own.
    pub s_axis: StreamIn,
    /// A beat for each: the first bit to send in `tdata[0]`, and if `tuser[0]`, a second in `tdata[1]`.
    pub m_axis: StreamOut,
    taps: Vec<Const<Word>>,
    framer: Framer,
    valid: Flag,
    last: Flag,
    /// The last K inputs, the newest in bit 0.
    history: Reg,
    x: Signal<Local, Bit>,
    y: Signal<Local, Bit>,
    out: Skid,
}

/// The taps of X and Y, as words of K bits.
pub(super) fn taps(code: &ConvCode) -> Vec<Const<Word>> {
    code.taps().map(|taps| Const(Word::new(taps.into(), code.memory() + 1))).into()
}

impl ConvEncoder {
    /// Clocks from a bit in to its coded bits out.
    pub const LATENCY: u64 = 2;

    /// An encoder for `code`.
    pub fn new(code: &ConvCode) -> Self {
        let coded = Layout::new(2).with_last().with_user(1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(1).with_last().with_user(3)),
            m_axis: StreamOut::new(coded),
            taps: taps(code),
            framer: Framer::new(code, 1),
            valid: Flag::default(),
            last: Flag::default(),
            history: Reg::new(code.memory() + 1),
            x: Signal::default(),
            y: Signal::default(),
            out: Skid::new(coded),
        }
    }
}

impl_core!(ConvEncoder);

impl Logic for ConvEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valid, last, history);
        clock!(self, clock, framer, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.framer.rst.next = self.rst.val();
        self.framer.take.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();
        self.framer.tlast.next = self.s_axis.tlast.val();
        self.framer.code.next = self.s_axis.tuser.val();
        if self.out.s_axis.tready.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.last.d.next = self.s_axis.tlast.val() || self.framer.full.val();
            if self.s_axis.tvalid.val() {
                self.history.d.next =
                    (self.history.q.val() << 1) | self.s_axis.tdata.val().get_bit(0);
                if self.framer.first.val() {
                    self.history.d.next = self.s_axis.tdata.val().get_bit(0).into();
                }
            }
        }
        if self.rst.val() {
            self.valid.d.next = false;
        }

        self.x.next = (self.history.q.val() & self.taps[0].val()).xor();
        self.y.next = (self.history.q.val() & self.taps[1].val()).xor();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tlast.next = self.last.q.val();
        self.out.s_axis.tuser.next = self.framer.kept.val().all().into();
        if self.framer.kept.val().all() {
            self.out.s_axis.tdata.next = bit_cast_to(self.x.val(), 2).replace_bit(1, self.y.val());
        } else if self.framer.kept.val().get_bit(0) {
            self.out.s_axis.tdata.next = self.x.val().into();
        } else {
            self.out.s_axis.tdata.next = self.y.val().into();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
