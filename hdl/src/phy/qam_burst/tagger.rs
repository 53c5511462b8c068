//! The Reed-Solomon decoder of a receiver of bursts, with what it knows of each block.

use airphy_golden::fec::rs::{RsCode, RsShape};

use super::delivery::DECODED_BITS;
use crate::dsp::delay::Delay;
use crate::fec::rs::{RsDecoder, Timeline};
use crate::prelude::*;
use crate::stream::queue::Queue;

/// The bytes that may wait for the decoder while the front end runs on.
const WAITING: usize = 250;
/// More blocks than the decoder and the queue before it can hold.
const BLOCKS: usize = 2048;

/// Queues bytes for the decoder, and joins each block's tag to them again behind it.
#[derive(LogicBlock)]
pub(crate) struct Tagger {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A block sets out, no later than its first byte. Bit 0 of its tag says that it is a report.
    pub begins_block: Signal<In, Bit>,
    pub tag: Bus<In>,
    pub write: Signal<In, Bit>,
    /// The byte; and with a block's first, its n and its T above that.
    pub coded: Bus<In>,
    pub room: Signal<Out, Bit>,
    /// It gives a byte up to [`Self::LATENCY`] clocks after this has fallen.
    pub may_give: Signal<In, Bit>,
    pub gives: Signal<Out, Bit>,
    pub decoded: Bus<Out>,
    pub corrected_bytes: Bus<Out>,
    queue: Queue,
    rs: RsDecoder,
    tags: Ram,
    head: Reg,
    tail: Reg,
    taken: Delay,
    /// The byte, its `tlast` and the verdict.
    beat: Delay,
    known: Reg,
    corrected: Reg,
}

impl Tagger {
    /// The bits of `coded`.
    pub const CODED_BITS: usize = 21;
    /// Clocks from the decoder's output to this block's.
    pub const LATENCY: usize = 2;

    pub fn new(code: &RsCode) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            begins_block: Signal::default(),
            tag: Bus::new(2),
            write: Signal::default(),
            coded: Bus::new(Self::CODED_BITS),
            room: Signal::default(),
            may_give: Signal::default(),
            gives: Signal::default(),
            decoded: Bus::new(DECODED_BITS),
            corrected_bytes: Bus::new(32),
            queue: Queue::new(Self::CODED_BITS, WAITING),
            rs: RsDecoder::new(code),
            tags: Ram::block(2, BLOCKS),
            head: Reg::new(Shape::up_to(BLOCKS - 1)),
            tail: Reg::new(Shape::up_to(BLOCKS - 1)),
            taken: Delay::new(1, Self::LATENCY),
            beat: Delay::new(16, Self::LATENCY),
            known: Reg::new(DECODED_BITS),
            corrected: Reg::new(32),
        }
    }
}

impl Logic for Tagger {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, known, corrected);
        clock!(self, clock, queue, rs, taken, beat);
        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.write.val();
        self.queue.data_in.next = self.coded.val();
        self.room.next = self.queue.room.val();
        self.rs.rst.next = self.rst.val();
        self.rs.s_axis.tvalid.next = self.queue.valid.val();
        self.rs.s_axis.tdata.next = self.queue.data_out.val().get_bits::<8>(0);
        self.rs.s_axis.tuser.next = self.queue.data_out.val().get_bits::<13>(8);
        self.rs.s_axis.tlast.next = false;
        self.queue.ready.next = self.rs.s_axis.tready.val();
        self.rs.m_axis.tready.next = self.may_give.val();

        self.taken.rst.next = self.rst.val();
        self.taken.advance.next = true;
        self.taken.now.next = (self.rs.m_axis.tvalid.val() && self.may_give.val()).into();
        self.beat.rst.next = false;
        self.beat.advance.next = true;
        self.beat.now.next = ((bit_cast_to(self.rs.m_axis.tuser.val(), 16) << 9)
            | self.rs.m_axis.tdata.val())
        .replace_bit(8, self.rs.m_axis.tlast.val());
        self.tags.write_clock.next = self.clock.val();
        self.tags.write.next = self.begins_block.val();
        self.tags.write_address.next = self.head.q.val();
        self.tags.write_data.next = self.tag.val();
        self.tags.read_clock.next = self.clock.val();
        self.tags.read.next = true;
        self.tags.read_address.next = self.tail.q.val();
        self.known.d.next = self.tags.read_data.val();
        self.gives.next = self.taken.earlier.val().any();
        self.decoded.next = (self.known.q.val() << 10) | self.beat.earlier.val().get_bits::<10>(0);
        if self.begins_block.val() {
            self.head.d.next = self.head.q.val() + 1;
        }
        if self.taken.now.val().any() && self.rs.m_axis.tlast.val() {
            self.tail.d.next = self.tail.q.val() + 1;
        }
        if self.gives.val() && self.beat.earlier.val().get_bit(8) {
            self.corrected.d.next =
                self.corrected.q.val() + self.beat.earlier.val().get_bits::<6>(10);
        }
        if self.rst.val() {
            self.head.d.next = 0.into();
            self.tail.d.next = 0.into();
            self.corrected.d.next = 0.into();
        }
        self.corrected_bytes.next = self.corrected.q.val();
    }
}

/// The clock on which a [`Tagger`] gives each block's first byte, from those on which its bytes are
/// `written`. A block's last has its shape.
///
/// The bytes move through the queue's two registers and the decoder's first three.
pub(crate) fn decoder_clocks(code: &RsCode, written: Vec<(u64, Option<RsShape>)>) -> Vec<u64> {
    let (mut timeline, mut clocks) = (Timeline::new(code), Vec::new());
    let mut written = written.into_iter().peekable();
    let mut stages: [Option<Option<RsShape>>; 5] = Default::default();
    let mut clock = 0;
    while written.peek().is_some() || stages.iter().any(Option::is_some) {
        let waits = matches!(stages[4], Some(Some(_))) && clock < timeline.solver_free();
        let moving = if !waits { 5 } else { 2 * usize::from(stages[1].is_none()) };
        if moving > 0 {
            stages[..moving].rotate_right(1);
            let fetched = written.next_if(|(at, _)| *at < clock).map(|(_, shape)| shape);
            if let Some(Some(shape)) = std::mem::replace(&mut stages[0], fetched) {
                clocks.push(timeline.take(shape, clock) + Tagger::LATENCY as u64);
            }
        }
        clock += 1;
    }
    clocks
}
