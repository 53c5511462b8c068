//! Frames wait here for their segment, which is then cut into code words (2.2.7 and 2.5.2).

use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::eofdm::Profiles;
use airphy_golden::phy::eofdm::profile::WORD;

use super::BYTES;
use super::coder::WORDS;
use crate::framing::ethernet::MacWriter;
use crate::phy::eofdm::{by_profile, strengths};
use crate::prelude::*;
use crate::stream::queue::Queue;

/// More bytes than two superframes hold.
const ROOM: usize = 16_000;
/// A segment's profile, above that its blocks, and above those its bytes of data.
pub(super) const SEGMENT: usize = 3 + 8 + BYTES;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Cut {
    Idle,
    Size,
    Word,
    Shape,
    Send,
}

circuit! {
    /// Takes a frame of `length` bytes at a time, and after a segment's frames that `segment`.
    pub(super) struct Store(profiles: &Profiles) {
        pub rst: Signal<In, Bit>,
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub octet: Bus<In> = Bus::new(8),
        pub length: Bus<In> = Bus::new(16),
        pub room: Signal<Out, Bit>,
        pub close: Signal<In, Bit>,
        pub segment: Bus<In> = Bus::new(SEGMENT),
        pub m_axis: StreamOut = StreamOut::new(WORDS),
        most: Const<usize> = Const(ROOM),
        word: Const<usize> = Const(WORD),
        /// The MAC writer has had the command that it needs before its first frame.
        primed: Flag,
        mac: MacWriter = MacWriter::passing_commands(),
        offer: Bus<Local> = Bus::new(Offer::USER_BITS + 1),
        held: Reg = Reg::new(BYTES),
        has_room: Flag,
        bytes: Queue = Queue::new(8, ROOM / 2),
        segments: Queue = Queue::new(SEGMENT, 20),
        cut: Reg<Cut>,
        profile: Reg = Reg::new(3),
        data: Reg = Reg::new(BYTES),
        steps: Table = by_profile(profiles, 9, |profile| profile.steps()),
        tails: Table = by_profile(profiles, 3, |profile| profile.tail()),
        bits: Reg = Reg::new(17),
        zeros: Reg = Reg::new(4),
        /// The segment's bytes after this word, and this word's data that are still to go.
        left: Reg = Reg::new(BYTES),
        count: Reg = Reg::new(8),
        n: Reg = Reg::new(8),
        strengths: Table = strengths(),
        out: Skid = Skid::new(WORDS),
    }
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, primed, held, has_room, cut, profile, data, bits, zeros, left, count, n
        );
        clock!(self, clock, mac, bytes, segments, out);
        self.offer.next = 0.into();
        if self.primed.q.val() {
            self.offer.next = self.length.val();
        }
        self.mac.rst.next = self.rst.val();
        self.mac.s_axis.tvalid.next = self.valid.val() || !self.primed.q.val();
        self.mac.s_axis.tdata.next = self.octet.val();
        self.mac.s_axis.tuser.next = self.offer.val();
        self.mac.s_axis.tlast.next = false;
        self.ready.next = self.mac.s_axis.tready.val() && self.primed.q.val();
        self.primed.d.next = self.primed.q.val() || self.mac.s_axis.tready.val();
        self.mac.m_axis.tready.next = self.has_room.q.val();
        self.bytes.rst.next = self.rst.val();
        self.bytes.write.next = self.mac.m_axis.tvalid.val()
            && self.has_room.q.val()
            && !self.mac.m_axis.tuser.val().get_bit(8);
        self.bytes.data_in.next = self.mac.m_axis.tdata.val();
        self.bytes.ready.next = self.cut.q.val() == Cut::Send
            && self.data.q.val().any()
            && self.out.s_axis.tready.val();
        self.held.d.next = self.held.q.val() + self.bytes.write.val()
            - (self.bytes.valid.val() && self.bytes.ready.val());
        self.has_room.d.next = self.held.q.val() < self.most.val();
        self.segments.rst.next = self.rst.val();
        self.segments.write.next = self.close.val();
        self.segments.data_in.next = self.segment.val();
        self.segments.ready.next = self.cut.q.val() == Cut::Idle;
        self.room.next = self.segments.room.val();

        self.steps.address.next = self.segments.data_out.val().get_bits::<3>(0);
        self.tails.address.next = self.profile.q.val();
        self.strengths.address.next = self.n.q.val();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.cut.q.val() == Cut::Send && (self.bytes.valid.val() || !self.data.q.val().any());
        self.out.s_axis.tdata.next = 0xff.into();
        if self.data.q.val().any() {
            self.out.s_axis.tdata.next = self.bytes.data_out.val();
        }
        self.out.s_axis.tlast.next = self.count.q.val() == 1;
        self.out.s_axis.tuser.next = bit_cast_to(!self.left.q.val().any(), 21) << 20
            | bit_cast_to(self.zeros.q.val(), 20) << 16
            | bit_cast_to(self.profile.q.val(), 16) << 13
            | bit_cast_to(self.strengths.data.val(), 13) << 8
            | self.n.q.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        match self.cut.q.val() {
            Cut::Idle => {
                self.profile.d.next = self.segments.data_out.val().get_bits::<3>(0);
                self.bits.d.next =
                    self.segments.data_out.val().get_bits::<8>(3) * self.steps.data.val();
                self.data.d.next = self.segments.data_out.val().get_bits::<BYTES>(11);
                if self.segments.valid.val() {
                    self.cut.d.next = Cut::Size;
                }
            }
            Cut::Size => {
                self.left.d.next = (self.bits.q.val() - self.tails.data.val()).get_bits::<BYTES>(3);
                self.zeros.d.next =
                    bit_cast_to(self.bits.q.val().get_bits::<3>(0) - self.tails.data.val(), 4)
                        + self.tails.data.val();
                self.cut.d.next = Cut::Word;
            }
            Cut::Word => {
                self.n.d.next = self.word.val().into();
                if self.left.q.val() < self.word.val() {
                    self.n.d.next = self.left.q.val().get_bits::<8>(0);
                }
                self.cut.d.next = Cut::Shape;
            }
            Cut::Shape => {
                self.left.d.next = self.left.q.val() - self.n.q.val();
                self.count.d.next = self.n.q.val() - (self.strengths.data.val() << 1);
                self.cut.d.next = Cut::Send;
            }
            _ => {
                if self.out.s_axis.tvalid.val() && self.out.s_axis.tready.val() {
                    self.data.d.next = self.data.q.val() - self.data.q.val().any();
                    self.count.d.next = self.count.q.val() - 1;
                    if self.count.q.val() == 1 && self.left.q.val().any() {
                        self.cut.d.next = Cut::Word;
                    } else if self.count.q.val() == 1 {
                        self.cut.d.next = Cut::Idle;
                    }
                }
            }
        }
        if self.rst.val() {
            self.primed.d.next = false;
            self.held.d.next = 0.into();
            self.cut.d.next = Cut::Idle;
        }
    }
}
