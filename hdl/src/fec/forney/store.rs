//! The interleaver's data path.

use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Writes each byte to the RAM, and reads the one that leaves in its place.
#[derive(LogicBlock)]
pub(super) struct Store {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// For the byte on `s_axis`: where it goes, unless it is not to be kept.
    pub write_address: Bus<In>,
    pub keep: Signal<In, Bit>,
    /// Its branch has no cells, so it leaves again at once.
    pub is_direct: Signal<In, Bit>,
    /// Its branch has filled. Until then zeros leave, so a reset need not clear the RAM.
    pub is_filled: Signal<In, Bit>,
    /// One step later: where the byte lies that leaves in its place.
    pub read_address: Bus<In>,
    advance: Signal<Local, Bit>,
    // Stage 1 drives the RAM.
    taken: Flag,
    writing: Flag,
    address: Reg,
    byte_1: Reg,
    direct: Flag,
    filled: Flag,
    ram: Ram,
    // Stages 2 and 3 carry what leaves when the RAM's word does not: the byte itself, or zero.
    byte_2: Reg,
    byte_3: Reg,
    stored_2: Flag,
    stored_3: Flag,
    fetched: Reg,
    valid: Delay,
    last: Delay,
    user: Delay,
    out: Skid,
}

impl Store {
    pub const LATENCY: u64 = 4;

    pub fn new(size: usize, layout: Layout) -> Self {
        let address = Shape::up_to(size - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            write_address: Bus::new(address),
            keep: Signal::default(),
            is_direct: Signal::default(),
            is_filled: Signal::default(),
            read_address: Bus::new(address),
            advance: Signal::default(),
            taken: Flag::default(),
            writing: Flag::default(),
            address: Reg::new(address),
            byte_1: Reg::new(8),
            direct: Flag::default(),
            filled: Flag::default(),
            ram: Ram::new(8, size),
            byte_2: Reg::new(8),
            byte_3: Reg::new(8),
            stored_2: Flag::default(),
            stored_3: Flag::default(),
            fetched: Reg::new(8),
            valid: Delay::new(1, 2),
            last: Delay::new(1, 3),
            user: Delay::new(layout.user, 3),
            out: Skid::new(layout),
        }
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken, writing, address, byte_1, direct, filled);
        dff_setup!(self, clock, byte_2, byte_3, stored_2, stored_3, fetched);
        clock!(self, clock, valid, last, user, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        if self.advance.val() {
            self.taken.d.next = self.s_axis.tvalid.val();
            self.writing.d.next = self.s_axis.tvalid.val() && self.keep.val();
            self.address.d.next = self.write_address.val();
            self.byte_1.d.next = self.s_axis.tdata.val();
            self.direct.d.next = self.is_direct.val();
            self.filled.d.next = self.is_filled.val();

            self.byte_2.d.next = 0.into();
            if self.direct.q.val() {
                self.byte_2.d.next = self.byte_1.q.val();
            }
            self.stored_2.d.next = self.filled.q.val() && !self.direct.q.val();

            self.byte_3.d.next = self.byte_2.q.val();
            self.stored_3.d.next = self.stored_2.q.val();
            self.fetched.d.next = self.ram.read_data.val();
        }
        if self.rst.val() {
            self.taken.d.next = false;
        }

        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.advance.val() && self.writing.q.val();
        self.ram.write_address.next = self.address.q.val();
        self.ram.write_data.next = self.byte_1.q.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.advance.val();
        self.ram.read_address.next = self.read_address.val();

        self.valid.rst.next = self.rst.val();
        self.valid.advance.next = self.advance.val();
        self.valid.now.next = self.taken.q.val().into();
        self.last.rst.next = false;
        self.last.advance.next = self.advance.val();
        self.last.now.next = self.s_axis.tlast.val().into();
        self.user.rst.next = false;
        self.user.advance.next = self.advance.val();
        self.user.now.next = self.s_axis.tuser.val();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.earlier.val().any();
        self.out.s_axis.tlast.next = self.last.earlier.val().any();
        self.out.s_axis.tuser.next = self.user.earlier.val();
        self.out.s_axis.tdata.next = self.byte_3.q.val();
        if self.stored_3.q.val() {
            self.out.s_axis.tdata.next = self.fetched.q.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
