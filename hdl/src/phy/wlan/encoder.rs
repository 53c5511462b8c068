//! The encoder and the puncturing (5.3).

use airphy_golden::phy::wlan::code;

use super::ORDER_BITS;
use super::scheduler::STEPS;
use crate::fec::conv::ConvEncoder;
use crate::prelude::*;

/// Coded bits, the first lowest. Above the order, `tuser` has a bit each for: the symbol ends;
/// there is [`ANY`] bit; there are [`TWO`].
pub(super) const CODED: Layout = Layout::new(2).with_user(ORDER_BITS + 3);
pub(super) const ANY: usize = ORDER_BITS + 1;
pub(super) const TWO: usize = ORDER_BITS + 2;

/// Encodes at rate 1/2, and keeps the bits that the scheduler has marked.
#[derive(LogicBlock)]
pub(super) struct Encoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    core: ConvEncoder,
    /// The step, in a register and a slice that keep pace with the core's.
    valid: Flag,
    bits: Reg,
    marks: Reg,
    beside: Skid,
    earlier_y: Flag,
    x: Signal<Local, Bit>,
    y: Signal<Local, Bit>,
}

impl Encoder {
    pub const LATENCY: u64 = ConvEncoder::LATENCY;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(STEPS),
            m_axis: StreamOut::new(CODED),
            core: ConvEncoder::new(&code()),
            valid: Flag::default(),
            bits: Reg::new(2),
            marks: Reg::new(STEPS.user),
            beside: Skid::new(Layout::new(2).with_user(STEPS.user)),
            earlier_y: Flag::default(),
            x: Signal::default(),
            y: Signal::default(),
        }
    }
}

impl_core!(Encoder);

impl Logic for Encoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valid, bits, marks, earlier_y);
        clock!(self, clock, core, beside);
        self.s_axis.tready.next = self.core.s_axis.tready.val();
        self.core.rst.next = self.rst.val();
        self.core.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.core.s_axis.tdata.next = self.s_axis.tdata.val();
        self.core.s_axis.tlast.next = self.s_axis.tuser.val().get_bit(14);
        self.core.s_axis.tuser.next = 0.into();
        self.core.m_axis.tready.next = self.m_axis.tready.val();

        if self.core.s_axis.tready.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.bits.d.next = self.s_axis.tdata.val().get_bits::<2>(0);
            self.marks.d.next = self.s_axis.tuser.val();
        }
        if self.rst.val() {
            self.valid.d.next = false;
        }
        self.beside.rst.next = self.rst.val();
        self.beside.s_axis.tvalid.next = self.valid.q.val();
        self.beside.s_axis.tdata.next = self.bits.q.val();
        self.beside.s_axis.tlast.next = false;
        self.beside.s_axis.tuser.next = self.marks.q.val();
        self.beside.m_axis.tready.next = self.m_axis.tready.val();

        if self.core.m_axis.tvalid.val() && self.m_axis.tready.val() {
            self.earlier_y.d.next = self.core.m_axis.tdata.val().get_bit(1);
        }
        self.x.next = self.core.m_axis.tdata.val().get_bit(0);
        self.y.next = self.core.m_axis.tdata.val().get_bit(1);
        if self.beside.m_axis.tuser.val().get_bit(13) {
            self.x.next = self.beside.m_axis.tdata.val().get_bit(0);
            self.y.next = self.beside.m_axis.tdata.val().get_bit(1);
        } else if self.beside.m_axis.tuser.val().get_bit(12) {
            self.y.next = self.earlier_y.q.val();
        }
        self.m_axis.tvalid.next = self.core.m_axis.tvalid.val();
        self.m_axis.tlast.next = false;
        self.m_axis.tuser.next = self
            .beside
            .m_axis
            .tuser
            .val()
            .get_bits::<12>(0)
            .replace_bit(10, self.beside.m_axis.tuser.val().get_bits::<2>(10).any())
            .replace_bit(11, self.beside.m_axis.tuser.val().get_bits::<2>(10).all());
        self.m_axis.tdata.next = self.y.val().into();
        if self.beside.m_axis.tuser.val().get_bit(10) {
            self.m_axis.tdata.next = bit_cast_to(self.x.val(), 2)
                .replace_bit(1, self.y.val() && self.beside.m_axis.tuser.val().get_bit(11));
        }
    }
}
