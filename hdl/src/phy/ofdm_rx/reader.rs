//! Two symbol buffers, read out as the steps of the trellis.
//!
//! A table says where each step's two values lie, so it holds both the interleaver and the
//! puncturing. Only P1 needs logic, since it moves X against Y.

use airphy_golden::phy::ofdm_rx::decoder::P1_PAIRS;
use airphy_golden::phy::ofdm_rx::demapper::SOFT_BITS;
use airphy_golden::phy::ofdm_rx::reading::Readings;
use airphy_golden::phy::wlan::P1_SKIP;

use super::demapper::WORD_BITS;
use crate::prelude::*;

/// A value's place in a buffer: its carrier above its lane.
const SOURCE_BITS: usize = 9;
pub(super) const START_BITS: usize = 10;
/// A job, from its lowest bits: where it starts in the table, its steps, its periods of P1, and
/// whether it ends a block.
pub(super) const JOB_BITS: usize = START_BITS + 8 + 3 + 1;

/// One copy of the buffers, which gives a soft byte three advances after its source.
#[derive(LogicBlock)]
struct Port {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Bus<In>,
    pub word: Bus<In>,
    pub advance: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub buffer: Signal<In, Bit>,
    pub source: Bus<In>,
    pub soft: Bus<Out>,
    soft_bits: Const<usize>,
    buffers: Ram,
    lane_2: Reg,
    lane_3: Reg,
    word_3: Reg,
    soft_4: Reg,
}

impl Port {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            write_address: Bus::new(7),
            word: Bus::new(WORD_BITS),
            advance: Signal::default(),
            valid: Signal::default(),
            buffer: Signal::default(),
            source: Bus::new(SOURCE_BITS),
            soft: Bus::new(8),
            soft_bits: Const(SOFT_BITS),
            buffers: Ram::block(WORD_BITS, 128),
            lane_2: Reg::new(3),
            lane_3: Reg::new(3),
            word_3: Reg::new(WORD_BITS),
            soft_4: Reg::new(8),
        }
    }
}

impl Logic for Port {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, lane_2, lane_3, word_3, soft_4);
        self.buffers.write_clock.next = self.clock.val();
        self.buffers.write.next = self.write.val();
        self.buffers.write_address.next = self.write_address.val();
        self.buffers.write_data.next = self.word.val();
        self.buffers.read_clock.next = self.clock.val();
        self.buffers.read.next = self.advance.val() && self.valid.val();
        self.buffers.read_address.next =
            bit_cast_to(self.source.val() >> 3, 7).replace_bit(6, self.buffer.val());
        if self.advance.val() {
            self.lane_2.d.next = self.source.val().get_bits::<3>(0);
            self.lane_3.d.next = self.lane_2.q.val();
            self.word_3.d.next = self.buffers.read_data.val();
            self.soft_4.d.next = 0.into();
            for i in 0..6 {
                if self.lane_3.q.val() == i {
                    self.soft_4.d.next =
                        ((self.word_3.q.val() >> (self.soft_bits.val() * i)).get_bits::<8>(0) << 2)
                            | 2;
                }
            }
        }
        self.soft.next = self.soft_4.q.val();
    }
}

/// A step a clock, for the Viterbi decoder. `m_axis.tready` is the enable of the whole pipeline.
#[derive(LogicBlock)]
pub(super) struct Reader {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A buffer is free for the next symbol.
    pub room: Signal<Out, Bit>,
    pub write: Signal<In, Bit>,
    pub word: Bus<In>,
    /// The word is the symbol's last, and this is to be done with the symbol.
    pub done: Signal<In, Bit>,
    pub job: Bus<In>,
    pub m_axis: StreamOut,
    first_late: Const<usize>,
    last_pair: Const<usize>,
    carrier: Reg,
    writing: Flag,
    reading: Flag,
    /// For each buffer: it holds a symbol, and its job.
    full: Reg,
    first_job: Reg,
    second_job: Reg,
    due: Signal<Local, Bit>,
    next_job: Bus<Local>,
    active: Flag,
    address: Reg,
    left: Reg,
    periods: Reg,
    ends: Flag,
    /// The place in a period of P1, and that this is the step that has no pair of its own.
    phase: Reg,
    extra: Flag,
    sources: Rom,
    x: Port,
    y: Port,
    /// The buffer that stage 1 reads, and that it does so for the last time.
    buffer_1: Flag,
    frees_1: Flag,
    /// A bit for each of the four stages.
    valids: Reg,
    lasts: Reg,
    lates: Reg,
    no_x: Reg,
    no_y: Reg,
    held: Reg,
}

impl Reader {
    pub fn new(readings: &Readings, layout: Layout) -> Self {
        let entry = |&[x, y]: &[u16; 2]| i64::from(x) | i64::from(y) << SOURCE_BITS;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            room: Signal::default(),
            write: Signal::default(),
            word: Bus::new(WORD_BITS),
            done: Signal::default(),
            job: Bus::new(JOB_BITS),
            m_axis: StreamOut::new(layout),
            first_late: Const(P1_SKIP),
            last_pair: Const(P1_PAIRS - 1),
            carrier: Reg::new(6),
            writing: Flag::default(),
            reading: Flag::default(),
            full: Reg::new(2),
            first_job: Reg::new(JOB_BITS),
            second_job: Reg::new(JOB_BITS),
            due: Signal::default(),
            next_job: Bus::new(JOB_BITS),
            active: Flag::default(),
            address: Reg::new(START_BITS),
            left: Reg::new(8),
            periods: Reg::new(3),
            ends: Flag::default(),
            phase: Reg::new(4),
            extra: Flag::default(),
            sources: Rom::new(2 * SOURCE_BITS, readings.sources().iter().map(entry)),
            x: Port::new(),
            y: Port::new(),
            buffer_1: Flag::default(),
            frees_1: Flag::default(),
            valids: Reg::new(4),
            lasts: Reg::new(4),
            lates: Reg::new(4),
            no_x: Reg::new(4),
            no_y: Reg::new(4),
            held: Reg::new(8),
        }
    }
}

impl Logic for Reader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, carrier, writing, reading, full, first_job, second_job, active);
        dff_setup!(self, clock, address, left, periods, ends, phase, extra, buffer_1, frees_1);
        dff_setup!(self, clock, valids, lasts, lates, no_x, no_y, held);
        clock!(self, clock, sources, x, y);
        self.room.next = !self.full.q.val().all();
        self.due.next = self.full.q.val().get_bit(0);
        self.next_job.next = self.first_job.q.val();
        if self.reading.q.val() {
            self.due.next = self.full.q.val().get_bit(1);
            self.next_job.next = self.second_job.q.val();
        }

        if self.m_axis.tready.val() {
            if self.active.q.val() {
                self.left.d.next = self.left.q.val() - 1;
                if self.left.q.val() == 1 {
                    self.active.d.next = false;
                    self.reading.d.next = !self.reading.q.val();
                }
                self.extra.d.next = self.phase.q.val() == self.last_pair.val();
                if self.extra.q.val() {
                    self.phase.d.next = 0.into();
                    self.periods.d.next = self.periods.q.val() - 1;
                } else {
                    self.address.d.next = self.address.q.val() + 1;
                    self.phase.d.next = self.phase.q.val() + self.periods.q.val().any();
                }
            } else {
                self.active.d.next = self.due.val();
                self.address.d.next = self.next_job.val().get_bits::<START_BITS>(0);
                self.left.d.next = self.next_job.val().get_bits::<8>(10);
                self.periods.d.next = self.next_job.val().get_bits::<3>(18);
                self.ends.d.next = self.next_job.val().get_bit(21);
            }
            self.buffer_1.d.next = self.reading.q.val();
            self.frees_1.d.next = self.active.q.val() && self.left.q.val() == 1;
            self.valids.d.next = (self.valids.q.val() << 1) | self.active.q.val();
            self.lasts.d.next =
                (self.lasts.q.val() << 1) | (self.ends.q.val() && self.left.q.val() == 1);
            self.lates.d.next =
                (self.lates.q.val() << 1) | (self.phase.q.val() > self.first_late.val());
            self.no_x.d.next =
                (self.no_x.q.val() << 1) | (self.phase.q.val() == self.first_late.val());
            self.no_y.d.next = (self.no_y.q.val() << 1) | self.extra.q.val();
            // A symbol's steps follow one another without a gap.
            self.held.d.next = self.x.soft.val();
        }
        self.full.d.next = (self.full.q.val()
            | (bit_cast_to(self.done.val(), 2) << self.writing.q.val()))
            & !(bit_cast_to(self.frees_1.q.val() && self.m_axis.tready.val(), 2)
                << self.buffer_1.q.val());
        self.carrier.d.next = self.carrier.q.val() + self.write.val();
        if self.done.val() {
            self.carrier.d.next = 0.into();
            self.writing.d.next = !self.writing.q.val();
            if self.writing.q.val() {
                self.second_job.d.next = self.job.val();
            } else {
                self.first_job.d.next = self.job.val();
            }
        }

        self.sources.read.next = self.m_axis.tready.val();
        self.sources.address.next = self.address.q.val();
        self.x.source.next = self.sources.data.val().get_bits::<SOURCE_BITS>(0);
        self.y.source.next = self.sources.data.val().get_bits::<SOURCE_BITS>(9);
        self.x.write.next = self.write.val();
        self.y.write.next = self.write.val();
        self.x.write_address.next =
            bit_cast_to(self.carrier.q.val(), 7).replace_bit(6, self.writing.q.val());
        self.y.write_address.next = self.x.write_address.val();
        self.x.word.next = self.word.val();
        self.y.word.next = self.word.val();
        self.x.advance.next = self.m_axis.tready.val();
        self.y.advance.next = self.m_axis.tready.val();
        self.x.valid.next = self.valids.q.val().get_bit(0);
        self.y.valid.next = self.valids.q.val().get_bit(0);
        self.x.buffer.next = self.buffer_1.q.val();
        self.y.buffer.next = self.buffer_1.q.val();

        self.m_axis.tvalid.next = self.valids.q.val().get_bit(3);
        self.m_axis.tlast.next = self.lasts.q.val().get_bit(3);
        self.m_axis.tdata.next = (bit_cast_to(self.y.soft.val(), 16) << 8) | self.x.soft.val();
        if self.lates.q.val().get_bit(3) {
            self.m_axis.tdata.next = (bit_cast_to(self.y.soft.val(), 16) << 8) | self.held.q.val();
        }
        // Rate 1/2, a block that ends in state 0, and the two erasures.
        self.m_axis.tuser.next = (bit_cast_to(self.no_y.q.val().get_bit(3), 6) << 5)
            .replace_bit(4, self.no_x.q.val().get_bit(3))
            .replace_bit(3, true);

        if self.rst.val() {
            self.carrier.d.next = 0.into();
            self.writing.d.next = false;
            self.reading.d.next = false;
            self.full.d.next = 0.into();
            self.active.d.next = false;
            self.phase.d.next = 0.into();
            self.extra.d.next = false;
            self.frees_1.d.next = false;
            self.valids.d.next = 0.into();
        }
    }
}
