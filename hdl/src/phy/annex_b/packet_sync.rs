//! Finds packets by their checksums.

use airphy_golden::framing::ts::{PACKET_BYTES, SYNC};
use airphy_golden::phy::annex_b::checksum::syndrome;
use airphy_golden::phy::annex_b::packet_sync::{TO_LOCK, TO_UNLOCK};

use super::regroup::Joiner;
use crate::fec::gf::Linear;
use crate::framing::derandomizer::Derandomizer;
use crate::prelude::*;

/// Stage 1 delays the bytes by a packet and forms the syndrome. Stage 2 follows the packets.
#[derive(LogicBlock)]
pub(super) struct PacketSync {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub sync_locked: Bus<Out>,
    sync: Const<usize>,
    /// The RAM's share of the delay: its output and `fetched` make it 187.
    stored: Const<usize>,
    last: Const<usize>,
    to_lock: Const<usize>,
    to_unlock: Const<usize>,
    advance: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
    line: Ram,
    address: Reg,
    filled: Flag,
    fetched: Reg,
    syndrome: Linear,
    valid: Flag,
    earlier: Reg,
    syndromes: Reg,
    verdict: Reg,
    /// For each shift: the checksum is right, and a packet may also start there.
    rights: Bus<Local>,
    starts: Bus<Local>,
    highest: Table,
    right: Signal<Local, Bit>,
    searching: Signal<Local, Bit>,
    turning: Signal<Local, Bit>,
    shift: Reg,
    place: Reg,
    run: Reg,
    locked: Flag,
    /// Verdicts as in `tuser`.
    gathered: Bus<Local>,
    coming: Reg,
    going: Reg,
    out: Skid,
}

impl PacketSync {
    pub const LATENCY: u64 = 2;

    pub fn new() -> Self {
        let next = |x: u64| syndrome((x >> 24) as u8, (x >> 16) as u8, x as u16).into();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Joiner::OUTPUT),
            m_axis: StreamOut::new(Derandomizer::LAYOUT),
            sync_locked: Bus::new(1),
            sync: Const(SYNC.into()),
            stored: Const(PACKET_BYTES - 3),
            last: Const(PACKET_BYTES - 1),
            to_lock: Const(TO_LOCK as usize - 1),
            to_unlock: Const(TO_UNLOCK as usize - 1),
            advance: Signal::default(),
            taking: Signal::default(),
            line: Ram::new(8, 256),
            address: Reg::new(8),
            filled: Flag::default(),
            fetched: Reg::new(8),
            syndrome: Linear::of(32, 8, next),
            valid: Flag::default(),
            earlier: Reg::new(24),
            syndromes: Reg::new(16),
            verdict: Reg::new(3),
            rights: Bus::new(8),
            starts: Bus::new(8),
            highest: Table::new(
                3,
                (0..256u32).map(|bits| bits.checked_ilog2().unwrap_or(0).into()),
            ),
            right: Signal::default(),
            searching: Signal::default(),
            turning: Signal::default(),
            shift: Reg::new(3),
            place: Reg::new(8),
            run: Reg::new(4),
            locked: Flag::default(),
            gathered: Bus::new(4),
            coming: Reg::new(4),
            going: Reg::new(4),
            out: Skid::new(Derandomizer::LAYOUT),
        }
    }
}

impl_core!(PacketSync, status: [sync_locked]);

impl Logic for PacketSync {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, address, filled, fetched, valid, earlier, syndromes, verdict);
        dff_setup!(self, clock, shift, place, run, locked, coming, going);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        self.taking.next = self.advance.val() && self.s_axis.tvalid.val();
        self.line.write_clock.next = self.clock.val();
        self.line.write.next = self.taking.val();
        self.line.write_address.next = self.address.q.val();
        self.line.write_data.next = self.s_axis.tdata.val();
        self.line.read_clock.next = self.clock.val();
        self.line.read.next = self.taking.val();
        self.line.read_address.next = self.address.q.val() - self.stored.val();
        self.syndrome.element.next = (bit_cast_to(self.syndromes.q.val(), 32) << 24)
            | (bit_cast_to(self.s_axis.tdata.val(), 24) << 16)
            | (self.earlier.q.val().get_bits::<16>(0) << 8)
            | self.fetched.q.val();
        if self.advance.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
        }
        if self.taking.val() {
            self.address.d.next = self.address.q.val() + 1;
            if self.address.q.val() == self.stored.val() {
                self.filled.d.next = true;
            }
            if self.filled.q.val() {
                self.fetched.d.next = self.line.read_data.val();
            }
            self.earlier.d.next = (self.earlier.q.val() << 8) | self.fetched.q.val();
            self.syndromes.d.next = (self.syndromes.q.val() << 8) | self.syndrome.image.val();
            self.verdict.d.next = self.s_axis.tuser.val();
        }

        self.rights.next = 0.into();
        for i in 0..8 {
            self.rights.next = self
                .rights
                .val()
                .replace_bit(i, self.syndromes.q.val().get_bits::<8>(i) == self.sync.val());
        }
        self.starts.next = self.rights.val() & !self.earlier.q.val().get_bits::<8>(7);
        self.highest.address.next = self.starts.val();
        self.right.next = (self.rights.val() >> self.shift.q.val()).get_bit(0);
        self.searching.next = !self.locked.q.val() && self.run.q.val() == 0;
        self.turning.next = self.place.q.val() == 0
            && ((self.locked.q.val()
                && !self.right.val()
                && self.run.q.val() == self.to_unlock.val())
                || (!self.locked.q.val()
                    && self.right.val()
                    && self.run.q.val() == self.to_lock.val()));
        self.gathered.next =
            (self.coming.q.val() + (self.verdict.q.val() & 6)) | (self.verdict.q.val() & 1);

        self.sync_locked.next = self.locked.q.val().into();
        self.out.s_axis.tvalid.next =
            self.valid.q.val() && (self.locked.q.val() ^ self.turning.val());
        self.out.s_axis.tlast.next = self.place.q.val() == self.last.val();
        self.out.s_axis.tuser.next = self.going.q.val();
        self.out.s_axis.tdata.next = (self.earlier.q.val() >> self.shift.q.val()).get_bits::<8>(8);
        if self.place.q.val() == 0 {
            self.out.s_axis.tuser.next = self.gathered.val() | !self.right.val();
            self.out.s_axis.tdata.next = self.sync.val().into();
        } else if self.place.q.val() == 1 && self.going.q.val().get_bit(0) {
            self.out.s_axis.tdata.next =
                (self.earlier.q.val() >> self.shift.q.val()).get_bits::<8>(8) | 0x80;
        }

        if self.advance.val() && self.valid.q.val() {
            self.coming.d.next = self.gathered.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
            }
            if self.searching.val() {
                self.shift.d.next = self.highest.data.val();
                self.place.d.next = 1.into();
                self.run.d.next = self.starts.val().any().into();
            } else if self.place.q.val() == 0 {
                self.going.d.next = self.gathered.val() | !self.right.val();
                self.coming.d.next = self.verdict.q.val() & 1;
                self.locked.d.next = self.locked.q.val() ^ self.turning.val();
                self.run.d.next = 0.into();
                if (self.right.val() ^ self.locked.q.val()) && !self.turning.val() {
                    self.run.d.next = self.run.q.val() + 1;
                }
            }
        }
        if self.rst.val() {
            self.address.d.next = 0.into();
            self.filled.d.next = false;
            self.fetched.d.next = 0.into();
            self.valid.d.next = false;
            self.earlier.d.next = 0.into();
            self.syndromes.d.next = 0.into();
            self.run.d.next = 0.into();
            self.locked.d.next = false;
        }
    }
}
