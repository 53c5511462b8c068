//! Keeps the mapper busy between blocks.

use crate::phy::qam_burst::TOKENS;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// A queue of tokens. At two clocks a symbol, the mapper has no time to spare for a pause.
#[derive(LogicBlock)]
pub(super) struct Buffer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    queue: Queue,
}

impl Buffer {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(TOKENS),
            queue: Queue::new(35, 253),
        }
    }
}

impl_core!(Buffer);

impl Logic for Buffer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, queue);
        self.queue.rst.next = self.rst.val();
        self.s_axis.tready.next = self.queue.room.val();
        self.queue.write.next = self.s_axis.tvalid.val() && self.queue.room.val();
        self.queue.data_in.next =
            (bit_cast_to(self.s_axis.tuser.val(), 35) << 32) | self.s_axis.tdata.val();
        self.queue.ready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.queue.valid.val();
        self.m_axis.tdata.next = self.queue.data_out.val().get_bits::<32>(0);
        self.m_axis.tuser.next = self.queue.data_out.val().get_bits::<3>(32);
    }
}
