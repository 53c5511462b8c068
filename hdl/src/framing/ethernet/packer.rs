//! MAC frames to packets.

use airphy_golden::framing::ethernet::Layer;
use airphy_golden::framing::ts::{PACKET_BYTES, SYNC};

use crate::prelude::*;

/// Gives a packet's byte on every clock on which a beat waits. A beat that has no place in the
/// open packet waits while that is stuffed, so `s_axis.tready` follows `tuser`.
#[derive(LogicBlock)]
pub(super) struct Packer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Bytes. `tuser[7:0]` is 0 on a MAC frame's first, and otherwise counts its bytes from this
    /// one on, up to 255. With `tuser[8]` a beat is an idle packet, and with `tuser[9]` only the
    /// end of the open packet. With `tuser[10]` it is a byte of video, between two packets.
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    is_mpeg: Const<bool>,
    sync: Const<usize>,
    room: Const<usize>,
    first_pointer: Const<usize>,
    pointer_place: Const<usize>,
    last_but_one: Const<usize>,
    tail: Bus<Local>,
    idle: Signal<Local, Bit>,
    close: Signal<Local, Bit>,
    video: Signal<Local, Bit>,
    skipping: Signal<Local, Bit>,
    placing: Signal<Local, Bit>,
    position: Reg,
    /// A bit for each byte up to the pointer, which is set while that one is due.
    head: Reg,
    at_end: Flag,
    /// The packet is an idle one, and a frame may start in it.
    idling: Flag,
    pointed: Flag,
    continuity: Reg,
    out: Skid,
}

impl Packer {
    pub const LATENCY: u64 = 1;
    pub const INPUT: Layout = Layout::BYTES.with_user(11);

    pub fn new(layer: Layer) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Self::INPUT),
            m_axis: StreamOut::new(Layout::BYTES),
            is_mpeg: Const(layer == Layer::Mpeg),
            sync: Const(SYNC.into()),
            room: Const(layer.room()),
            first_pointer: Const(layer.first_pointer().into()),
            pointer_place: Const(layer.pointer_place()),
            last_but_one: Const(PACKET_BYTES - 2),
            tail: Bus::new(8),
            idle: Signal::default(),
            close: Signal::default(),
            video: Signal::default(),
            skipping: Signal::default(),
            placing: Signal::default(),
            position: Reg::new(8),
            head: Reg::with_init(layer.pointer_place() + 1, 1),
            at_end: Flag::default(),
            idling: Flag::default(),
            pointed: Flag::default(),
            continuity: Reg::new(4),
            out: Skid::new(Layout::BYTES),
        }
    }
}

impl_core!(Packer);

impl Logic for Packer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, position, head, at_end, idling, pointed, continuity);
        clock!(self, clock, out);
        self.tail.next = self.s_axis.tuser.val().get_bits::<8>(0);
        self.idle.next = self.s_axis.tuser.val().get_bit(8);
        self.close.next = self.s_axis.tuser.val().get_bit(9);
        self.video.next = self.s_axis.tuser.val().get_bit(10);
        self.skipping.next = self.close.val() && self.head.q.val().get_bit(0);
        self.placing.next = !self.head.q.val().any()
            && !self.idle.val()
            && !self.close.val()
            && (self.pointed.q.val() || self.tail.val().any());
        self.s_axis.tready.next = self.out.s_axis.tready.val()
            && (self.placing.val()
                || self.video.val()
                || self.skipping.val()
                || (self.idling.q.val() && self.at_end.q.val()));

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && !self.skipping.val();
        self.out.s_axis.tdata.next = 0xff.into();
        if self.placing.val() {
            self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        }
        if self.head.q.val().get_bit(0) {
            self.out.s_axis.tdata.next = self.sync.val().into();
        }
        if self.head.q.val().get_bit(self.pointer_place.val()) {
            self.out.s_axis.tdata.next = 0.into();
            if self.pointed.q.val() {
                self.out.s_axis.tdata.next = self.tail.val() + self.first_pointer.val();
            }
        }
        if self.is_mpeg.val() {
            // An idle packet has the PID after ours, 0x1FFF, and no count.
            if self.head.q.val().get_bit(1) {
                self.out.s_axis.tdata.next = (bit_cast_to(self.pointed.q.val(), 8) << 6) | 0x1f;
            }
            if self.head.q.val().get_bit(2) {
                self.out.s_axis.tdata.next = bit_cast_to(self.idling.q.val(), 8) | 0xfe;
            }
            if self.head.q.val().get_bit(3) {
                self.out.s_axis.tdata.next = bit_cast_to(self.continuity.q.val(), 8) | 0x10;
                if self.idling.q.val() {
                    self.out.s_axis.tdata.next = 0x10.into();
                }
            }
        }
        if self.video.val() {
            self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        if self.head.q.val().get_bit(0) {
            self.idling.d.next = self.idle.val();
            self.pointed.d.next = !self.idle.val() && self.tail.val() < self.room.val();
        }
        if self.out.s_axis.tvalid.val() && !self.video.val() && self.out.s_axis.tready.val() {
            self.position.d.next = self.position.q.val() + 1;
            self.at_end.d.next = self.position.q.val() == self.last_but_one.val();
            self.head.d.next = (self.head.q.val() << 1) | self.at_end.q.val();
            if self.is_mpeg.val() {
                if self.head.q.val().get_bit(3) && !self.pointed.q.val() {
                    self.head.d.next = 0.into();
                }
                if self.at_end.q.val() && !self.idling.q.val() {
                    self.continuity.d.next = self.continuity.q.val() + 1;
                }
            }
            if self.at_end.q.val() {
                self.position.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.position.d.next = 0.into();
            self.head.d.next = 1.into();
            self.at_end.d.next = false;
            self.continuity.d.next = 0.into();
        }
    }
}
