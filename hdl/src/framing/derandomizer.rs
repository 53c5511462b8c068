//! Undoes DVB's sync inversion and randomiser, and sets the transport error indicator.

use airphy_golden::framing::randomizer::SEED;
use airphy_golden::framing::ts::SYNC;

use crate::prelude::*;

/// Restores the packets that leave the RS decoder, a byte a clock.
#[derive(LogicBlock)]
pub(crate) struct Derandomizer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Packets with the decoder's verdict. One whose first bit is set starts a period.
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The last packet was decoded.
    pub rs_locked: Bus<Out>,
    seed: Const<usize>,
    sync: Const<usize>,
    stages: Reg,
    at_sync: Flag,
    after_sync: Flag,
    decoded: Flag,
    /// The generator's next eight bits, the first of them on top.
    sequence: Bus<Local>,
    out: Skid,
}

impl Derandomizer {
    pub const LATENCY: u64 = 1;
    pub const LAYOUT: Layout = Layout::BYTES.with_last().with_user(7);

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Self::LAYOUT),
            m_axis: StreamOut::new(Self::LAYOUT),
            rs_locked: Bus::new(1),
            seed: Const(SEED.into()),
            sync: Const(SYNC.into()),
            stages: Reg::new(15),
            at_sync: Flag::starting(true),
            after_sync: Flag::default(),
            decoded: Flag::default(),
            sequence: Bus::new(8),
            out: Skid::new(Self::LAYOUT),
        }
    }
}

impl_core!(Derandomizer, status: [rs_locked]);

impl Logic for Derandomizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stages, at_sync, after_sync, decoded);
        clock!(self, clock, out);
        self.rs_locked.next = self.decoded.q.val().into();
        self.out.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.out.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        self.sequence.next = ((self.stages.q.val() >> 1) ^ self.stages.q.val()).get_bits::<8>(6);
        self.out.s_axis.tdata.next = self.s_axis.tdata.val() ^ self.sequence.val();
        if self.at_sync.q.val() {
            self.out.s_axis.tdata.next = self.sync.val().into();
        } else if self.after_sync.q.val() && self.s_axis.tuser.val().get_bit(0) {
            self.out.s_axis.tdata.next = (self.s_axis.tdata.val() ^ self.sequence.val()) | 0x80;
        }
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.at_sync.d.next = self.s_axis.tlast.val();
            self.after_sync.d.next = self.at_sync.q.val();
            self.decoded.d.next = !self.s_axis.tuser.val().get_bit(0);
            self.stages.d.next = (self.stages.q.val() << 8) | self.sequence.val();
            if self.at_sync.q.val() && self.s_axis.tdata.val().get_bit(7) {
                self.stages.d.next = self.seed.val().into();
            }
        }
        if self.rst.val() {
            self.stages.d.next = 0.into();
            self.at_sync.d.next = true;
            self.decoded.d.next = false;
        }
    }
}
