//! Finds whole packets in a stream of bytes.

use airphy_golden::framing::ts::{PACKET_BYTES, SYNC, SYNCS_TO_LOCK};

use crate::prelude::*;

/// The RAM holds 2^`SLOT_BITS` packets. Slot numbers have one more bit, to tell full from empty.
pub(super) const SLOT_BITS: usize = 2;

/// Writes likely packets to the slots of a RAM, and then confirms them or takes them back.
#[derive(LogicBlock)]
pub(super) struct PacketFinder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    /// The first slot that is still to be read.
    pub oldest: Bus<In>,
    /// The slot after the last one that may be read.
    pub confirmed: Bus<Out>,
    pub locked: Signal<Out, Bit>,
    /// A byte is being dropped.
    pub junk: Signal<Out, Bit>,
    pub write: Signal<Out, Bit>,
    pub address: Bus<Out>,
    pub data: Bus<Out>,
    sync: Const<usize>,
    last_but_one: Const<usize>,
    lock: Const<usize>,
    slots: Const<usize>,
    room: Flag,
    // The input, a step later.
    held: Flag,
    octet: Reg,
    is_sync: Flag,
    at_start: Flag,
    at_end: Flag,
    position: Reg,
    slot: Reg,
    readable: Reg,
    syncs: Reg,
}

impl PacketFinder {
    /// From the first byte until `confirmed` moves. Each packet is followed by one idle clock.
    pub const CLOCKS_TO_LOCK: u64 = ((SYNCS_TO_LOCK - 1) * (PACKET_BYTES + 1) + 3) as u64;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            oldest: Bus::new(SLOT_BITS + 1),
            confirmed: Bus::new(SLOT_BITS + 1),
            locked: Signal::default(),
            junk: Signal::default(),
            write: Signal::default(),
            address: Bus::new(SLOT_BITS + 8),
            data: Bus::new(8),
            sync: Const(SYNC.into()),
            last_but_one: Const(PACKET_BYTES - 2),
            lock: Const(SYNCS_TO_LOCK),
            slots: Const(1 << SLOT_BITS),
            room: Flag::starting(true),
            held: Flag::default(),
            octet: Reg::new(8),
            is_sync: Flag::default(),
            at_start: Flag::starting(true),
            at_end: Flag::default(),
            position: Reg::new(8),
            slot: Reg::new(SLOT_BITS + 1),
            readable: Reg::new(SLOT_BITS + 1),
            syncs: Reg::new(Shape::up_to(SYNCS_TO_LOCK)),
        }
    }
}

impl Logic for PacketFinder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, room, at_start, at_end, position, slot, readable, syncs);
        dff_setup!(self, clock, held, octet, is_sync);
        self.s_axis.tready.next = self.room.q.val();
        if self.room.q.val() {
            self.held.d.next = self.s_axis.tvalid.val();
            self.octet.d.next = self.s_axis.tdata.val();
            self.is_sync.d.next = self.s_axis.tdata.val() == self.sync.val();
        }
        self.confirmed.next = self.readable.q.val();
        self.locked.next = self.syncs.q.val() == self.lock.val();
        self.write.next = self.held.q.val() && self.room.q.val();
        self.junk.next = self.write.val() && self.at_start.q.val() && !self.is_sync.q.val();
        self.address.next =
            (bit_cast_to(self.slot.q.val(), self.address.width()) << 8) | self.position.q.val();
        self.data.next = self.octet.q.val();

        self.room.d.next = (self.slot.q.val() ^ self.oldest.val()) != self.slots.val();
        if self.locked.val() {
            self.readable.d.next = self.slot.q.val();
        }
        if self.junk.val() {
            self.syncs.d.next = 0.into();
            if !self.locked.val() {
                self.slot.d.next = self.readable.q.val();
            }
        } else if self.write.val() {
            self.syncs.d.next = self.syncs.q.val() + (self.at_start.q.val() && !self.locked.val());
            self.at_start.d.next = self.at_end.q.val();
            self.at_end.d.next = self.position.q.val() == self.last_but_one.val();
            self.position.d.next = self.position.q.val() + 1;
            if self.at_end.q.val() {
                self.position.d.next = 0.into();
                self.slot.d.next = self.slot.q.val() + 1;
                // One idle clock, to see whether the next slot is free.
                self.room.d.next = false;
            }
        }
        if self.rst.val() {
            self.held.d.next = false;
            self.room.d.next = true;
            self.at_start.d.next = true;
            self.at_end.d.next = false;
            self.position.d.next = 0.into();
            self.slot.d.next = 0.into();
            self.readable.d.next = 0.into();
            self.syncs.d.next = 0.into();
        }
    }
}
