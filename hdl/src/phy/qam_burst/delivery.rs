//! From decoded blocks to the receiver's output.

use airphy_golden::phy::qam_burst::Contents;

use crate::dsp::delay::Delay;
use crate::framing::ethernet::mac_reader::MacReader;
use crate::framing::ethernet::unpacker::Unpacker;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// A decoded byte `[7:0]`: it ends its block `[8]`, that has failed `[9]`, it is a report `[10]`, it
/// opens a frame `[11]`.
pub(super) const DECODED_BITS: usize = 12;
/// A byte, its `tlast` and its kind.
const BITS: usize = 11;

/// Nothing stalls between its input and its queue, so frames and reports stay in order.
#[derive(LogicBlock)]
pub(crate) struct Delivery {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub takes: Signal<In, Bit>,
    pub decoded: Bus<In>,
    /// Bytes may come for four clocks after this has fallen.
    pub room: Signal<Out, Bit>,
    pub m_axis: StreamOut,
    pub bursts: Bus<Out>,
    pub failed_blocks: Bus<Out>,
    has_frames: Const<bool>,
    is_report: Signal<Local, Bit>,
    reported: Reg,
    failed: Reg,
    /// The first clock after reset, on which the reader learns that a MAC frame may start.
    fresh: Flag,
    unpacker: Vec<Unpacker>,
    /// What the reader takes: a beat, its byte, whether that is data, and whether it cuts the frame.
    reads: Signal<Local, Bit>,
    octet: Bus<Local>,
    is_data: Signal<Local, Bit>,
    cuts: Signal<Local, Bit>,
    reader: Vec<MacReader>,
    framed: Bus<Local>,
    passing: Delay,
    passed: Delay,
    queue: Queue,
}

impl Delivery {
    pub const OUTPUT: Layout = Layout::BYTES.with_last().with_user(2);
    pub const DECODED_BITS: usize = DECODED_BITS;

    /// The clocks of the way past the reader, which ends a clock after a frame that it has cut.
    const fn past(pointers: bool) -> usize {
        pointers as usize * Unpacker::LATENCY as usize + MacReader::LATENCY as usize + 1
    }

    /// Clocks from a decoded byte to a frame's byte that it settles, or else to itself.
    pub const fn latency(pointers: bool, is_frame: bool) -> u64 {
        (Self::past(pointers) - is_frame as usize + Queue::LATENCY) as u64
    }

    pub fn new(contents: Contents, pointers: bool) -> Self {
        let (has_frames, past) = (contents == Contents::Ethernet, Self::past(pointers));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            takes: Signal::default(),
            decoded: Bus::new(DECODED_BITS),
            room: Signal::default(),
            m_axis: StreamOut::new(Self::OUTPUT),
            bursts: Bus::new(32),
            failed_blocks: Bus::new(32),
            has_frames: Const(has_frames),
            is_report: Signal::default(),
            reported: Reg::new(32),
            failed: Reg::new(32),
            fresh: Flag::starting(true),
            unpacker: (has_frames && pointers).then(Unpacker::bare).into_iter().collect(),
            reads: Signal::default(),
            octet: Bus::new(8),
            is_data: Signal::default(),
            cuts: Signal::default(),
            reader: has_frames.then(MacReader::new).into_iter().collect(),
            framed: Bus::new(if has_frames { 8 } else { 0 }),
            passing: Delay::new(1, past),
            passed: Delay::new(BITS, past),
            queue: Queue::new(BITS, 4 + past),
        }
    }
}

impl Logic for Delivery {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reported, failed, fresh);
        clock!(self, clock, passing, passed, queue);
        self.fresh.d.next = self.rst.val();
        self.room.next = self.queue.room.val();
        self.is_report.next = self.decoded.val().get_bit(10);
        if self.takes.val() && self.decoded.val().get_bit(8) {
            self.reported.d.next = self.reported.q.val() + self.is_report.val();
            self.failed.d.next = self.failed.q.val() + self.decoded.val().get_bit(9);
        }
        if self.rst.val() {
            self.reported.d.next = 0.into();
            self.failed.d.next = 0.into();
        }
        self.bursts.next = self.reported.q.val();
        self.failed_blocks.next = self.failed.q.val();

        self.reads.next = self.takes.val() || self.fresh.q.val();
        self.octet.next = self.decoded.val().get_bits::<8>(0);
        self.cuts.next = self.is_report.val() || self.fresh.q.val();
        self.is_data.next = !self.is_report.val() && !self.fresh.q.val();
        for i in 0..self.unpacker.len() {
            self.unpacker[i].clock.next = self.clock.val();
            self.unpacker[i].rst.next = self.rst.val();
            self.unpacker[i].s_axis.tvalid.next = self.takes.val();
            self.unpacker[i].s_axis.tdata.next = self.decoded.val().get_bits::<8>(0);
            self.unpacker[i].s_axis.tlast.next = self.decoded.val().get_bit(8);
            self.unpacker[i].s_axis.tuser.next = self.decoded.val().get_bits::<2>(9).any().into();
            self.unpacker[i].m_axis.tready.next = true;
            self.reads.next = self.unpacker[i].m_axis.tvalid.val();
            self.octet.next = self.unpacker[i].m_axis.tdata.val();
            self.cuts.next = self.unpacker[i].m_axis.tlast.val();
            self.is_data.next = self.unpacker[i].m_axis.tuser.val().any();
        }

        self.passing.rst.next = self.rst.val();
        self.passing.advance.next = true;
        self.passing.now.next =
            (self.takes.val() && (self.is_report.val() || !self.has_frames.val())).into();
        self.passed.rst.next = false;
        self.passed.advance.next = true;
        self.passed.now.next = self.decoded.val().get_bits::<BITS>(0);
        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.passing.earlier.val().any();
        self.queue.data_in.next = self.passed.earlier.val();
        for i in 0..self.reader.len() {
            self.reader[i].clock.next = self.clock.val();
            self.reader[i].rst.next = self.rst.val();
            self.reader[i].s_axis.tvalid.next = self.reads.val();
            self.reader[i].s_axis.tdata.next = self.octet.val();
            self.reader[i].s_axis.tlast.next = self.cuts.val();
            self.reader[i].s_axis.tuser.next = self.is_data.val().into();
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
