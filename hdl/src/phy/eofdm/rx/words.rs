//! From decoded bits to corrected code words (2.2.7, 2.5.2 and 2.5.3).

use airphy_golden::phy::eofdm::profile::{SHORTEST_WORD, WORD, outer_code};

use crate::fec::rs::RsDecoder;
use crate::phy::eofdm::{Sequence, strengths};
use crate::prelude::*;
use crate::stream::queue::Queue;

/// Each word's data, with the flags of a receiver's segments in `tuser`. A beat with the bit of a
/// report has no data, and ends a segment.
pub(super) const WORDS: Layout = Layout::BYTES.with_last().with_user(7);
/// Clocks from a word's last bit until it can be fetched, and from that to its first byte's entry
/// into the decoder.
pub(super) const TO_FETCH: u64 = 4;
pub(super) const TO_DECODER: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Turn {
    Idle,
    Decode,
    End,
}

circuit! {
    /// A word's length shows only at its end, so each is collected whole, and then decoded alone.
    pub(super) struct Words() {
        pub rst: Signal<In, Bit>,
        /// A segment begins, of this profile. Above it: the segment is a header.
        pub begins: Signal<In, Bit>,
        pub segment: Bus<In> = Bus::new(4),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub value: Signal<In, Bit>,
        pub last: Signal<In, Bit>,
        pub m_axis: StreamOut = StreamOut::new(WORDS),
        /// A header has been decoded, and may be right.
        pub header_done: Signal<Out, Bit>,
        pub header_good: Signal<Out, Bit>,
        pub header: Bus<Out> = Bus::new(64),
        pub failed_blocks: Bus<Out> = Bus::new(32),
        pub corrected_bytes: Bus<Out> = Bus::new(32),
        whole: Const<usize> = Const(WORD),
        shortest: Const<usize> = Const(SHORTEST_WORD),
        segments: Queue = Queue::new(4, 12),
        has_room: Flag,
        /// The latest bits, and those that must come before a byte has a whole tail behind it.
        recent: Reg = Reg::new(14),
        needed: Reg = Reg::with_init(4, 13),
        has_byte: Flag,
        ends: Flag,
        sequence: Sequence,
        count: Reg = Reg::new(8),
        length: Bus<Local> = Bus::new(8),
        is_first: Flag = Flag::starting(true),
        head: Reg = Reg::new(11),
        bytes: Ram = Ram::new(8, 2048),
        /// A word's n, above it its segment, and then whether it is that one's first and its last.
        words: Queue = Queue::new(14, 28),
        turn: Reg<Turn>,
        word: Reg = Reg::new(14),
        tail: Reg = Reg::new(11),
        left: Reg = Reg::new(8),
        fetched: Reg = Reg::new(2),
        octet: Reg = Reg::new(8),
        strengths: Table = strengths(),
        rs: RsDecoder = RsDecoder::new(&outer_code()),
        gives: Signal<Local, Bit>,
        at_start: Flag,
        latest: Reg = Reg::new(64),
        is_good: Flag,
        failed: Reg = Reg::new(32),
        corrected: Reg = Reg::new(32),
    }
}

impl Logic for Words {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, has_room, recent, needed, has_byte, ends, count, is_first, head, turn,
            word
        );
        dff_setup!(
            self, clock, tail, left, fetched, octet, at_start, latest, is_good, failed, corrected
        );
        clock!(self, clock, segments, sequence, words, rs);
        self.segments.rst.next = self.rst.val();
        self.segments.write.next = self.begins.val();
        self.segments.data_in.next = self.segment.val();
        self.segments.ready.next = self.ends.q.val();
        self.has_room.d.next =
            self.words.room.val() && !(self.head.q.val() - self.tail.q.val()).get_bit(10);
        self.ready.next = self.has_room.q.val();
        self.has_byte.d.next = false;
        self.ends.d.next = false;
        if self.valid.val() && self.has_room.q.val() {
            self.recent.d.next = self.recent.q.val() << 1 | self.value.val();
            self.has_byte.d.next = !self.needed.q.val().any();
            self.ends.d.next = self.last.val();
            self.needed.d.next = self.needed.q.val() - 1;
            if self.last.val() {
                self.needed.d.next = 13.into();
            } else if !self.needed.q.val().any() {
                self.needed.d.next = 7.into();
            }
        }
        self.sequence.restart.next = self.rst.val() || self.ends.q.val();
        self.sequence.step.next = self.has_byte.q.val();
        self.bytes.write_clock.next = self.clock.val();
        self.bytes.write.next = self.has_byte.q.val();
        self.bytes.write_address.next = self.head.q.val();
        self.bytes.write_data.next =
            self.recent.q.val().get_bits::<8>(6) ^ self.sequence.octet.val();
        self.head.d.next = self.head.q.val() + self.has_byte.q.val();
        self.length.next = self.count.q.val() + self.has_byte.q.val();
        self.count.d.next = self.length.val();
        self.words.rst.next = self.rst.val();
        self.words.write.next = self.ends.q.val() || self.length.val() == self.whole.val();
        self.words.data_in.next = bit_cast_to(self.ends.q.val(), 14) << 13
            | bit_cast_to(self.is_first.q.val(), 13) << 12
            | bit_cast_to(self.segments.data_out.val(), 12) << 8
            | self.length.val();
        if self.ends.q.val() || self.length.val() == self.whole.val() {
            self.count.d.next = 0.into();
            self.is_first.d.next = self.ends.q.val();
        }

        self.words.ready.next = self.turn.q.val() == Turn::Idle;
        self.bytes.read_clock.next = self.clock.val();
        self.bytes.read.next = true;
        self.bytes.read_address.next = self.tail.q.val();
        self.tail.d.next = self.tail.q.val() + self.left.q.val().any();
        self.left.d.next = self.left.q.val() - self.left.q.val().any();
        self.fetched.d.next = self.fetched.q.val() << 1 | self.left.q.val().any();
        self.octet.d.next = self.bytes.read_data.val();
        self.strengths.address.next = self.word.q.val().get_bits::<8>(0);
        self.rs.rst.next = self.rst.val();
        self.rs.s_axis.tvalid.next = self.fetched.q.val().get_bit(1);
        self.rs.s_axis.tdata.next = self.octet.q.val();
        self.rs.s_axis.tlast.next = false;
        self.rs.s_axis.tuser.next =
            bit_cast_to(self.strengths.data.val(), 13) << 8 | self.word.q.val().get_bits::<8>(0);
        self.rs.m_axis.tready.next = self.m_axis.tready.val() || self.word.q.val().get_bit(11);
        self.gives.next = self.rs.m_axis.tvalid.val()
            && (self.m_axis.tready.val() || self.word.q.val().get_bit(11));
        self.m_axis.tvalid.next = self.turn.q.val() == Turn::End
            || (self.rs.m_axis.tvalid.val() && !self.word.q.val().get_bit(11));
        self.m_axis.tdata.next = self.rs.m_axis.tdata.val();
        self.m_axis.tlast.next = self.rs.m_axis.tlast.val();
        self.m_axis.tuser.next = bit_cast_to(self.word.q.val().get_bits::<3>(8), 7) << 4
            | bit_cast_to(self.at_start.q.val() && self.word.q.val().get_bit(12), 4) << 3
            | bit_cast_to(self.at_start.q.val(), 3) << 2
            | bit_cast_to(self.turn.q.val() == Turn::End, 2) << 1
            | self.rs.m_axis.tuser.val().get_bit(0);
        self.header_done.next = false;
        match self.turn.q.val() {
            Turn::Idle => {
                self.at_start.d.next = true;
                if self.words.valid.val() {
                    self.word.d.next = self.words.data_out.val();
                    if self.words.data_out.val().get_bits::<8>(0) < self.shortest.val() {
                        self.tail.d.next =
                            self.tail.q.val() + self.words.data_out.val().get_bits::<3>(0);
                        self.turn.d.next = Turn::End;
                    } else {
                        self.left.d.next = self.words.data_out.val().get_bits::<8>(0);
                        self.turn.d.next = Turn::Decode;
                    }
                }
            }
            Turn::Decode => {
                if self.gives.val() {
                    self.at_start.d.next = false;
                    if self.word.q.val().get_bit(11) {
                        self.latest.d.next = self.latest.q.val() << 8 | self.rs.m_axis.tdata.val();
                        self.is_good.d.next = !self.rs.m_axis.tuser.val().get_bit(0);
                    } else if self.rs.m_axis.tlast.val() {
                        self.failed.d.next =
                            self.failed.q.val() + self.rs.m_axis.tuser.val().get_bit(0);
                        self.corrected.d.next =
                            self.corrected.q.val() + (self.rs.m_axis.tuser.val() >> 1);
                    }
                    if self.rs.m_axis.tlast.val() && self.word.q.val().get_bit(13) {
                        self.turn.d.next = Turn::End;
                    } else if self.rs.m_axis.tlast.val() {
                        self.turn.d.next = Turn::Idle;
                    }
                }
            }
            _ => {
                if self.m_axis.tready.val() {
                    self.header_done.next = self.word.q.val().get_bit(11);
                    self.turn.d.next = Turn::Idle;
                }
            }
        }
        if self.rst.val() {
            self.needed.d.next = 13.into();
            self.has_byte.d.next = false;
            self.ends.d.next = false;
            self.count.d.next = 0.into();
            self.is_first.d.next = true;
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.left.d.next = 0.into();
            self.fetched.d.next = 0.into();
            self.turn.d.next = Turn::Idle;
            self.failed.d.next = 0.into();
            self.corrected.d.next = 0.into();
        }
        self.header_good.next = self.is_good.q.val();
        self.header.next = self.latest.q.val();
        self.failed_blocks.next = self.failed.q.val();
        self.corrected_bytes.next = self.corrected.q.val();
    }
}
