//! From the decoder's blocks to the receiver's output.

use airphy_golden::phy::f1499_up::Contents;

use crate::dsp::delay::Delay;
use crate::framing::ethernet::mac_reader::MacReader;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// A byte, its `tlast` and its kind.
const BITS: usize = 11;
/// A byte, its `tlast` and the decoder's verdict.
const DECODED_BITS: usize = 16;
/// More blocks than the decoder and the queue before it can hold.
const BLOCKS: usize = 2048;
/// Clocks in which a byte learns whether it is a report's; and those of the way past the reader,
/// which ends a clock after a frame that it has cut.
const SORTING: usize = 2;
const PAST: usize = MacReader::LATENCY as usize + 1;

/// Nothing stalls between the decoder and the queue, so frames and reports stay in order.
#[derive(LogicBlock)]
pub(super) struct Delivery {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A block sets out for the decoder.
    pub begins_block: Signal<In, Bit>,
    pub is_report: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    has_frames: Const<bool>,
    /// For each block under way, whether it is a report.
    kinds: Ram,
    head: Reg,
    tail: Reg,
    taken: Delay,
    decoded: Delay,
    reporting: Flag,
    valid: Signal<Local, Bit>,
    reported: Reg,
    failed: Reg,
    corrected: Reg,
    /// The first clock after reset, on which the reader learns that a MAC frame may start.
    fresh: Flag,
    reader: Vec<MacReader>,
    framed: Bus<Local>,
    passing: Delay,
    passed: Delay,
    queue: Queue,
}

impl Delivery {
    pub const OUTPUT: Layout = Layout::BYTES.with_last().with_user(2);

    /// Clocks from a decoded byte to a frame's byte that it settles, or else to itself.
    pub const fn latency(is_frame: bool) -> u64 {
        (SORTING + PAST - is_frame as usize + Queue::LATENCY) as u64
    }

    pub fn new(contents: Contents) -> Self {
        let has_frames = contents == Contents::Ethernet;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            begins_block: Signal::default(),
            is_report: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last().with_user(7)),
            m_axis: StreamOut::new(Self::OUTPUT),
            bursts: Bus::new(32),
            failed_blocks: Bus::new(32),
            corrected_bytes: Bus::new(32),
            has_frames: Const(has_frames),
            kinds: Ram::block(1, BLOCKS),
            head: Reg::new(Shape::up_to(BLOCKS - 1)),
            tail: Reg::new(Shape::up_to(BLOCKS - 1)),
            taken: Delay::new(1, SORTING),
            decoded: Delay::new(DECODED_BITS, SORTING),
            reporting: Flag::default(),
            valid: Signal::default(),
            reported: Reg::new(32),
            failed: Reg::new(32),
            corrected: Reg::new(32),
            fresh: Flag::starting(true),
            reader: has_frames.then(MacReader::new).into_iter().collect(),
            framed: Bus::new(if has_frames { 8 } else { 0 }),
            passing: Delay::new(1, PAST),
            passed: Delay::new(BITS, PAST),
            queue: Queue::new(BITS, SORTING + PAST),
        }
    }
}

impl Logic for Delivery {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, reporting, reported, failed, corrected, fresh);
        clock!(self, clock, taken, decoded, passing, passed, queue);
        self.fresh.d.next = self.rst.val();
        self.s_axis.tready.next = self.queue.room.val();
        self.taken.rst.next = self.rst.val();
        self.taken.advance.next = true;
        self.taken.now.next = (self.s_axis.tvalid.val() && self.queue.room.val()).into();
        self.valid.next = self.taken.earlier.val().any();
        self.decoded.rst.next = false;
        self.decoded.advance.next = true;
        self.decoded.now.next = ((bit_cast_to(self.s_axis.tuser.val(), DECODED_BITS) << 9)
            | self.s_axis.tdata.val())
        .replace_bit(8, self.s_axis.tlast.val());

        self.kinds.write_clock.next = self.clock.val();
        self.kinds.write.next = self.begins_block.val();
        self.kinds.write_address.next = self.head.q.val();
        self.kinds.write_data.next = self.is_report.val().into();
        self.kinds.read_clock.next = self.clock.val();
        self.kinds.read.next = true;
        self.kinds.read_address.next = self.tail.q.val();
        self.reporting.d.next = self.kinds.read_data.val().any();
        if self.begins_block.val() {
            self.head.d.next = self.head.q.val() + 1;
        }
        if self.taken.now.val().any() && self.s_axis.tlast.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        if self.valid.val() && self.decoded.earlier.val().get_bit(8) {
            self.reported.d.next = self.reported.q.val() + self.reporting.q.val();
            self.failed.d.next = self.failed.q.val() + self.decoded.earlier.val().get_bit(9);
            self.corrected.d.next =
                self.corrected.q.val() + self.decoded.earlier.val().get_bits::<6>(10);
        }
        if self.rst.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.reported.d.next = 0.into();
            self.failed.d.next = 0.into();
            self.corrected.d.next = 0.into();
        }
        self.bursts.next = self.reported.q.val();
        self.failed_blocks.next = self.failed.q.val();
        self.corrected_bytes.next = self.corrected.q.val();

        self.passing.rst.next = self.rst.val();
        self.passing.advance.next = true;
        self.passing.now.next =
            (self.valid.val() && (self.reporting.q.val() || !self.has_frames.val())).into();
        self.passed.rst.next = false;
        self.passed.advance.next = true;
        self.passed.now.next =
            self.decoded.earlier.val().get_bits::<BITS>(0).replace_bit(10, self.reporting.q.val());
        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.passing.earlier.val().any();
        self.queue.data_in.next = self.passed.earlier.val();
        for i in 0..self.reader.len() {
            self.reader[i].clock.next = self.clock.val();
            self.reader[i].rst.next = self.rst.val();
            self.reader[i].s_axis.tvalid.next = self.valid.val() || self.fresh.q.val();
            self.reader[i].s_axis.tdata.next = self.decoded.earlier.val().get_bits::<8>(0);
            self.reader[i].s_axis.tlast.next = self.reporting.q.val() || self.fresh.q.val();
            self.reader[i].s_axis.tuser.next =
                (!self.reporting.q.val() && !self.fresh.q.val()).into();
            self.reader[i].m_axis.tready.next = true;
            self.framed.next = self.reader[i].m_axis.tdata.val();
            if self.reader[i].m_axis.tvalid.val() {
                self.queue.write.next = true;
                self.queue.data_in.next = bit_cast_to(self.framed.val(), BITS)
                    .replace_bit(8, self.reader[i].m_axis.tlast.val())
                    .replace_bit(9, self.reader[i].m_axis.tuser.val().any());
            }
        }

        self.queue.ready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.queue.valid.val();
        self.m_axis.tdata.next = self.queue.data_out.val().get_bits::<8>(0);
        self.m_axis.tlast.next = self.queue.data_out.val().get_bit(8);
        self.m_axis.tuser.next = self.queue.data_out.val().get_bits::<2>(9);
    }
}
