//! DVB's sync inversion and randomiser (EN 300 749, 7.1).

use airphy_golden::framing::randomizer::{PERIOD, SEED};

use crate::prelude::*;

/// Randomises transport packets, a byte a clock.
#[derive(LogicBlock)]
pub struct Randomizer {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Makes the next byte the sync byte that starts a period.
    pub rst: Signal<In, Bit>,
    /// Packets, with `tlast` on the last byte of each.
    pub s_axis: StreamIn,
    /// Randomised packets.
    pub m_axis: StreamOut,
    seed: Const<usize>,
    stages: Reg,
    packet: Reg,
    at_sync: Flag,
    /// The generator's next eight bits, the first of them on top.
    sequence: Bus<Local>,
    out: Skid,
}

impl Randomizer {
    /// Clocks from a byte in to the same byte out.
    pub const LATENCY: u64 = 1;
}

impl Default for Randomizer {
    fn default() -> Self {
        let layout = Layout::BYTES.with_last();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            seed: Const(SEED.into()),
            stages: Reg::new(15),
            packet: Reg::new(Shape::up_to(PERIOD - 1)),
            at_sync: Flag::starting(true),
            sequence: Bus::new(8),
            out: Skid::new(layout),
        }
    }
}

impl_core!(Randomizer);

impl Logic for Randomizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stages, packet, at_sync);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.out.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        self.sequence.next =
            self.stages.q.val().get_bits::<8>(7) ^ self.stages.q.val().get_bits::<8>(6);
        if !self.at_sync.q.val() {
            self.out.s_axis.tdata.next = self.s_axis.tdata.val() ^ self.sequence.val();
        } else if self.packet.q.val() == 0 {
            self.out.s_axis.tdata.next = !self.s_axis.tdata.val();
        }
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.stages.d.next = (self.stages.q.val() << 8) | self.sequence.val();
            if self.at_sync.q.val() && self.packet.q.val() == 0 {
                self.stages.d.next = self.seed.val().into();
            }
            self.at_sync.d.next = self.s_axis.tlast.val();
            self.packet.d.next = self.packet.q.val() + self.s_axis.tlast.val();
        }
        if self.rst.val() {
            self.at_sync.d.next = true;
            self.packet.d.next = 0.into();
        }
    }
}
