//! Crossing from one clock to another.

use crate::prelude::*;

/// Two registers in a row, for a level or a Gray-coded count that comes from another clock.
#[derive(LogicBlock)]
pub(crate) struct Synchronizer {
    pub clock: Signal<In, Clock>,
    pub foreign: Bus<In>,
    pub settled: Bus<Out>,
    first: Reg,
    second: Reg,
}

impl Synchronizer {
    pub fn new(width: usize) -> Self {
        Self {
            clock: Signal::default(),
            foreign: Bus::new(width),
            settled: Bus::new(width),
            first: Reg::new(width),
            second: Reg::new(width),
        }
    }
}

impl Logic for Synchronizer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, first, second);
        self.first.d.next = self.foreign.val();
        self.second.d.next = self.first.q.val();
        self.settled.next = self.second.q.val();
    }
}

const ADDRESS_BITS: usize = 4;

/// One side's place in the FIFO, with one more bit than the address to tell full from empty.
#[derive(LogicBlock)]
struct Pointer {
    clock: Signal<In, Clock>,
    step: Signal<In, Bit>,
    address: Bus<Out>,
    gray: Bus<Out>,
    following: Bus<Local>,
    count: Reg,
    code: Reg,
}

impl Pointer {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            address: Bus::new(ADDRESS_BITS),
            gray: Bus::new(ADDRESS_BITS + 1),
            following: Bus::new(ADDRESS_BITS + 1),
            count: Reg::new(ADDRESS_BITS + 1),
            code: Reg::new(ADDRESS_BITS + 1),
        }
    }
}

impl Logic for Pointer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, code);
        self.address.next = self.count.q.val().get_bits::<ADDRESS_BITS>(0);
        self.gray.next = self.code.q.val();
        self.following.next = self.count.q.val() + 1;
        if self.step.val() {
            self.count.d.next = self.following.val();
            self.code.d.next = self.following.val() ^ (self.following.val() >> 1);
        }
    }
}

/// A FIFO of 16 bytes from `write_clock` to `clock`.
///
/// It starts from its power-up values and has no reset, because the writer's clock may be absent.
/// To empty it, hold `m_axis.tready` high.
#[derive(LogicBlock)]
pub(crate) struct CrossingFifo {
    pub write_clock: Signal<In, Clock>,
    /// Bytes in, on `write_clock`.
    pub s_axis: StreamIn,
    pub clock: Signal<In, Clock>,
    pub m_axis: StreamOut,
    /// How the Gray codes of two pointers differ when they are a whole FIFO apart.
    full: Const<usize>,
    writer: Pointer,
    reader: Pointer,
    written: Synchronizer,
    taken: Synchronizer,
    ram: Ram,
    valid: Flag,
}

impl CrossingFifo {
    pub fn new() -> Self {
        Self {
            write_clock: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            clock: Signal::default(),
            m_axis: StreamOut::new(Layout::BYTES),
            full: Const(0b11 << (ADDRESS_BITS - 1)),
            writer: Pointer::new(),
            reader: Pointer::new(),
            written: Synchronizer::new(ADDRESS_BITS + 1),
            taken: Synchronizer::new(ADDRESS_BITS + 1),
            ram: Ram::new(8, 1 << ADDRESS_BITS),
            valid: Flag::default(),
        }
    }
}

impl Logic for CrossingFifo {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, write_clock, writer, taken);
        self.taken.foreign.next = self.reader.gray.val();
        self.s_axis.tready.next =
            (self.writer.gray.val() ^ self.taken.settled.val()) != self.full.val();
        self.writer.step.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.ram.write_clock.next = self.write_clock.val();
        self.ram.write.next = self.writer.step.val();
        self.ram.write_address.next = self.writer.address.val();
        self.ram.write_data.next = self.s_axis.tdata.val();

        clock!(self, clock, reader, written);
        dff_setup!(self, clock, valid);
        self.written.foreign.next = self.writer.gray.val();
        self.reader.step.next = false;
        if self.m_axis.tready.val() || !self.valid.q.val() {
            self.reader.step.next = self.reader.gray.val() != self.written.settled.val();
            self.valid.d.next = self.reader.step.val();
        }
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.reader.step.val();
        self.ram.read_address.next = self.reader.address.val();
        self.m_axis.tvalid.next = self.valid.q.val();
        self.m_axis.tdata.next = self.ram.read_data.val();
    }
}
