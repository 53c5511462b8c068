//! A transmitter's transport stream input (EN 300 749, 4.1 and the end of 7.1).

mod finder;

use airphy_golden::framing::ts::{NULL_PACKET, PACKET_BYTES, Packet};

use self::finder::{PacketFinder, SLOT_BITS};
use crate::prelude::*;

/// After reset, null packets start once the input has been idle for this many clocks.
const PATIENCE: usize = 256;

/// Turns any input, or none, into an endless stream of whole packets.
///
/// Packets that are found in the input wait in a RAM of four. Whenever none is waiting, a null
/// packet goes out. Only just after reset does it wait for a stream that is arriving, so that the
/// first packet out is the first one in.
#[derive(LogicBlock)]
pub struct PacketSource {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the packets inside.
    pub rst: Signal<In, Bit>,
    /// Any bytes.
    pub s_axis: StreamIn,
    /// Packets, with `tlast` on the last byte of each.
    pub m_axis: StreamOut,
    /// The input's last three sync bytes were in place.
    pub ts_locked: Bus<Out>,
    /// High for one clock when a packet of the input starts out.
    pub ts_packet: Bus<Out>,
    /// High for one clock when a null packet starts out.
    pub null_packet: Bus<Out>,
    last_byte: Const<usize>,
    finder: PacketFinder,
    ram: Ram,
    idle: Reg,
    started: Flag,
    waiting: Signal<Local, Bit>,
    // Stage 0 counts through a packet.
    sending: Flag,
    live: Flag,
    begun: Flag,
    slot: Reg,
    position: Reg,
    header: Table,
    // Stage 1 has the RAM's byte and the null packet's.
    valid: Flag,
    last: Flag,
    from_ram: Flag,
    null_byte: Reg,
    out: Skid,
}

impl PacketSource {
    /// Clocks from the first byte of a stream that arrives without gaps to the first byte out.
    pub const LATENCY: u64 = PacketFinder::CLOCKS_TO_LOCK + 4;
}

impl Default for PacketSource {
    fn default() -> Self {
        Self::filling(&NULL_PACKET)
    }
}

impl PacketSource {
    /// A source with `idle` as its null packet, which is 0xFF from its fifth byte on.
    #[doc(hidden)]
    pub fn filling(idle: &Packet) -> Self {
        let layout = Layout::BYTES.with_last();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(layout),
            ts_locked: Bus::new(1),
            ts_packet: Bus::new(1),
            null_packet: Bus::new(1),
            last_byte: Const(PACKET_BYTES - 1),
            finder: PacketFinder::new(),
            ram: Ram::new(8, 256 << SLOT_BITS),
            idle: Reg::new(Shape::up_to(PATIENCE - 1)),
            started: Flag::default(),
            waiting: Signal::default(),
            sending: Flag::default(),
            live: Flag::default(),
            begun: Flag::default(),
            slot: Reg::new(SLOT_BITS + 1),
            position: Reg::new(8),
            header: Table::new(8, idle[..4].iter().map(|&byte| byte.into())),
            valid: Flag::default(),
            last: Flag::default(),
            from_ram: Flag::default(),
            null_byte: Reg::new(8),
            out: Skid::new(layout),
        }
    }
}

impl_core!(PacketSource, status: [ts_locked, ts_packet, null_packet]);

impl Logic for PacketSource {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, idle, started, sending, live, begun, slot, position);
        dff_setup!(self, clock, valid, last, from_ram, null_byte);
        clock!(self, clock, finder, out);
        self.finder.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.finder.s_axis);
        self.finder.oldest.next = self.slot.q.val();
        self.ts_locked.next = self.finder.locked.val().into();
        self.ts_packet.next = (self.begun.q.val() && self.live.q.val()).into();
        self.null_packet.next = (self.begun.q.val() && !self.live.q.val()).into();

        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.finder.write.val();
        self.ram.write_address.next = self.finder.address.val();
        self.ram.write_data.next = self.finder.data.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.out.s_axis.tready.val();
        self.ram.read_address.next =
            (bit_cast_to(self.slot.q.val(), self.ram.read_address.width()) << 8)
                | self.position.q.val();

        self.waiting.next = self.finder.confirmed.val() != self.slot.q.val();
        self.idle.d.next = self.idle.q.val() + 1;
        if self.s_axis.tvalid.val() {
            self.idle.d.next = 0.into();
        }
        if self.waiting.val() || self.finder.junk.val() || self.idle.q.val().all() {
            self.started.d.next = true;
        }

        self.header.address.next = self.position.q.val().get_bits::<2>(0);
        self.begun.d.next = false;
        if self.out.s_axis.tready.val() {
            if !self.sending.q.val() {
                self.sending.d.next = self.started.q.val();
                self.begun.d.next = self.started.q.val();
                self.live.d.next = self.waiting.val();
                self.position.d.next = 0.into();
            } else if self.position.q.val() == self.last_byte.val() {
                self.sending.d.next = false;
                self.slot.d.next = self.slot.q.val() + self.live.q.val();
            } else {
                self.position.d.next = self.position.q.val() + 1;
            }
            self.valid.d.next = self.sending.q.val();
            self.last.d.next = self.position.q.val() == self.last_byte.val();
            self.from_ram.d.next = self.live.q.val();
            self.null_byte.d.next = self.header.data.val();
            if (self.position.q.val() >> 2).any() {
                self.null_byte.d.next = 0xff.into();
            }
        }
        if self.rst.val() {
            self.idle.d.next = 0.into();
            self.started.d.next = false;
            self.sending.d.next = false;
            self.begun.d.next = false;
            self.slot.d.next = 0.into();
            self.valid.d.next = false;
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tlast.next = self.last.q.val();
        self.out.s_axis.tdata.next = self.null_byte.q.val();
        if self.from_ram.q.val() {
            self.out.s_axis.tdata.next = self.ram.read_data.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
