//! Packets to the bytes of MAC frames.

use airphy_golden::framing::ethernet::Layer;

use crate::framing::derandomizer::Derandomizer;
use crate::prelude::*;

/// Reads the headers and follows the pointers, a byte a clock. It is one register, which moves
/// whenever `m_axis.tready` is high.
#[derive(LogicBlock)]
pub(crate) struct Unpacker {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    /// `tuser` says that the beat has a byte of the MAC layer, and `tlast` that no MAC frame goes
    /// on after it.
    pub m_axis: StreamOut,
    /// The failed packets since reset.
    pub failed_blocks: Bus<Out>,
    is_mpeg: Const<bool>,
    first_pointer: Const<usize>,
    second_pointer: Const<usize>,
    pointer_place: Const<usize>,
    failed: Signal<Local, Bit>,
    at_pointer: Signal<Local, Bit>,
    in_payload: Signal<Local, Bit>,
    arriving: Signal<Local, Bit>,
    /// A bit for each byte up to the pointer, which is set while that one is due.
    head: Reg,
    ours: Flag,
    has_pointer: Flag,
    /// The pointer, less the bytes since.
    tail: Reg,
    /// A pointer has been followed since the last failed packet.
    following: Flag,
    failing: Flag,
    failures: Reg,
    valid: Flag,
    octet: Reg,
    is_data: Flag,
    cut: Flag,
}

impl Unpacker {
    pub const LATENCY: u64 = 1;
    pub const OUTPUT: Layout = Layout::BYTES.with_last().with_user(1);

    pub fn new(layer: Layer) -> Self {
        Self::at(layer, layer.pointer_place())
    }

    /// The same for packets of any length that have no sync byte before their pointer.
    pub fn bare() -> Self {
        Self::at(Layer::Pointer, 0)
    }

    fn at(layer: Layer, pointer_place: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Derandomizer::LAYOUT),
            m_axis: StreamOut::new(Self::OUTPUT),
            failed_blocks: Bus::new(32),
            is_mpeg: Const(layer == Layer::Mpeg),
            first_pointer: Const(layer.first_pointer().into()),
            second_pointer: Const(usize::from(layer.first_pointer()) + 1),
            pointer_place: Const(pointer_place),
            failed: Signal::default(),
            at_pointer: Signal::default(),
            in_payload: Signal::default(),
            arriving: Signal::default(),
            head: Reg::with_init(pointer_place + 1, 1),
            ours: Flag::starting(true),
            has_pointer: Flag::default(),
            tail: Reg::new(8),
            following: Flag::default(),
            failing: Flag::default(),
            failures: Reg::new(32),
            valid: Flag::default(),
            octet: Reg::new(8),
            is_data: Flag::default(),
            cut: Flag::default(),
        }
    }
}

impl_core!(Unpacker, status: [failed_blocks]);

impl Logic for Unpacker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, ours, has_pointer, tail, following, failing, failures);
        dff_setup!(self, clock, valid, octet, is_data, cut);
        self.s_axis.tready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.valid.q.val();
        self.m_axis.tdata.next = self.octet.q.val();
        self.m_axis.tuser.next = self.is_data.q.val().into();
        self.m_axis.tlast.next = self.cut.q.val();
        self.failed_blocks.next = self.failures.q.val();

        self.failed.next = self.s_axis.tuser.val().get_bit(0);
        self.at_pointer.next =
            self.ours.q.val() && self.head.q.val().get_bit(self.pointer_place.val());
        self.in_payload.next = self.ours.q.val() && !self.head.q.val().any();
        self.arriving.next = (self.at_pointer.val()
            && self.s_axis.tdata.val() == self.first_pointer.val())
            || (self.in_payload.val() && self.tail.q.val() == self.second_pointer.val());
        if self.m_axis.tready.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.octet.d.next = self.s_axis.tdata.val();
            self.is_data.d.next =
                self.in_payload.val() && self.following.q.val() && !self.failed.val();
            self.cut.d.next = self.arriving.val() || self.failed.val();
        }

        self.failing.d.next = false;
        if self.s_axis.tvalid.val() && self.m_axis.tready.val() {
            self.failing.d.next = self.failed.val() && self.s_axis.tlast.val();
            self.following.d.next =
                (self.following.q.val() || self.arriving.val()) && !self.failed.val();
            self.head.d.next = (self.head.q.val() << 1) | self.s_axis.tlast.val();
            if self.at_pointer.val() {
                self.tail.d.next = self.s_axis.tdata.val();
            } else if !self.in_payload.val() {
                self.tail.d.next = 0.into();
            } else if self.tail.q.val().any() {
                self.tail.d.next = self.tail.q.val() - 1;
            }
            if self.is_mpeg.val() {
                if self.head.q.val().get_bit(1) {
                    self.ours.d.next = (self.s_axis.tdata.val() & 0x9f) == 0x1f;
                    self.has_pointer.d.next = self.s_axis.tdata.val().get_bit(6);
                }
                if self.head.q.val().get_bit(2) && self.s_axis.tdata.val() != 0xfe {
                    self.ours.d.next = false;
                }
                if self.head.q.val().get_bit(3) && (self.s_axis.tdata.val() >> 4) != 1 {
                    self.ours.d.next = false;
                }
                if self.head.q.val().get_bit(3) && !self.has_pointer.q.val() {
                    self.head.d.next = 0.into();
                }
            }
        }
        if self.failing.q.val() {
            self.failures.d.next = self.failures.q.val() + 1;
        }
        if self.rst.val() {
            self.head.d.next = 1.into();
            self.ours.d.next = true;
            self.following.d.next = false;
            self.failing.d.next = false;
            self.failures.d.next = 0.into();
            self.valid.d.next = false;
        }
    }
}
