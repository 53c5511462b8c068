//! The decoder.
//!
//! A beat is traced back at most two segments after it came, and its own segment takes a third to
//! trace. So memories of three segments never fill, and only the two ends of the pipeline stall:
//! while the output waits, no beat enters.

use airphy_golden::fec::conv::ViterbiShape;

use super::intake::Intake;
use super::lane::NOTES;
use super::monitor::Monitor;
use super::origins::Origins;
use super::reorder::Reorder;
use super::segments::Segments;
use super::traceback::Traceback;
use super::trellis::Trellis;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// A Viterbi decoder with depuncturing, a beat of one or two steps a clock.
#[derive(LogicBlock)]
pub struct Viterbi {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops all that is inside, and starts a block.
    pub rst: Signal<In, Bit>,
    /// 16 bits of `tdata` a step: the soft byte of its first sent bit, then of its second, if any.
    ///
    /// | `tuser` | |
    /// |---|---|
    /// | 2:0 | on a block's first beat: the code of its rate, or 0 for the shape's own |
    /// | 3 | with `tlast`: the block ends in a zero tail |
    /// | 5:4, and 7:6 at radix 4 | erases each byte of `tdata` |
    /// | 8, at radix 4 | with `tlast`: the beat has only its first step |
    pub s_axis: StreamIn,
    /// A beat for each, with a decoded bit a step from `tdata[0]` up.
    ///
    /// | `tuser` | |
    /// |---|---|
    /// | 11:0 | wrong signs in the latest 2048 received values |
    /// | 13:12, and 17:16 at radix 4 | the step's X and Y had the wrong sign |
    /// | 15:14, and 19:18 at radix 4 | they were received: not punctured, erased or 0 |
    /// | 20, at radix 4 | the beat has only its first step |
    pub m_axis: StreamOut,
    steps: Const<usize>,
    note_bits: Const<usize>,
    intake: Intake,
    /// `valid` and `end`, a clock ahead of the decisions.
    control: Delay,
    noted: Bus<Local>,
    notes: Delay,
    trellis: Trellis,
    origins: Origins,
    segments: Segments,
    traceback: Traceback,
    reorder: Reorder,
    monitor: Monitor,
}

impl Viterbi {
    /// Clocks from the beat that settles a segment's last state to the start of its traceback.
    #[doc(hidden)]
    pub const TO_TRACEBACK: u64 = 10;
    /// Clocks from the end of a segment's traceback to its first beat out.
    #[doc(hidden)]
    pub const FROM_TRACEBACK: u64 = 6;

    /// The clocks for which the input waits after a block that has no tail.
    #[doc(hidden)]
    pub fn padding(shape: &ViterbiShape) -> usize {
        Intake::padding(shape)
    }

    /// A decoder of `shape`.
    pub fn new(shape: &ViterbiShape) -> Self {
        let steps = shape.steps_per_beat();
        let pipeline = (Self::TO_TRACEBACK + Self::FROM_TRACEBACK) as usize;
        let depth = (3 * shape.traceback() / steps + pipeline).next_power_of_two();
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Intake::layout(shape)),
            m_axis: StreamOut::new(Monitor::layout(shape)),
            steps: Const(steps),
            note_bits: Const(NOTES),
            intake: Intake::new(shape),
            control: Delay::new(2, 3),
            noted: Bus::new(NOTES * steps),
            notes: Delay::new(NOTES * steps, 4),
            trellis: Trellis::new(shape),
            origins: Origins::new(shape),
            segments: Segments::new(shape, depth),
            traceback: Traceback::new(shape, depth),
            reorder: Reorder::new((NOTES + 1) * steps, depth),
            monitor: Monitor::new(shape),
        }
    }
}

impl_core!(Viterbi);

impl Logic for Viterbi {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, intake, control, notes, trellis, origins, segments);
        clock!(self, clock, traceback, reorder, monitor);
        self.intake.rst.next = self.rst.val();
        self.intake.advance.next = self.monitor.advance.val();
        StreamIn::link(&mut self.s_axis, &mut self.intake.s_axis);

        self.noted.next = 0.into();
        for i in 0..self.steps.val() {
            for j in 0..2 {
                self.trellis.soft[2 * i + j].next = self.intake.soft[2 * i + j].val();
                self.noted.next = self
                    .noted
                    .val()
                    .replace_bit(
                        self.note_bits.val() * i + j,
                        self.intake.soft[2 * i + j].val().get_bit(7),
                    )
                    .replace_bit(
                        self.note_bits.val() * i + 2 + j,
                        self.intake.soft[2 * i + j].val().any(),
                    );
            }
            self.noted.next = self
                .noted
                .val()
                .replace_bit(self.note_bits.val() * i + 4, self.intake.filler.val().get_bit(i))
                .replace_bit(self.note_bits.val() * i + 5, self.intake.last.val());
        }
        self.notes.rst.next = false;
        self.notes.advance.next = true;
        self.notes.now.next = self.noted.val();
        self.control.rst.next = self.rst.val();
        self.control.advance.next = true;
        self.control.now.next =
            bit_cast_to(self.intake.valid.val(), 2).replace_bit(1, self.intake.end.val());

        self.trellis.valid.next = self.intake.valid.val();
        self.trellis.forced.next = self.intake.forced.val();
        for i in 0..self.trellis.decisions.len() {
            self.origins.decisions[i].next = self.trellis.decisions[i].val();
            self.traceback.decisions[i].next = self.trellis.decisions[i].val();
        }

        self.origins.valid.next = self.segments.valid.val();
        self.origins.close.next = self.segments.close.val();
        self.segments.rst.next = self.rst.val();
        self.segments.coming.next = self.control.earlier.val().get_bit(0);
        self.segments.end.next = self.control.earlier.val().get_bit(1);
        self.segments.origin.next = self.origins.origin.val();
        self.segments.take.next = self.traceback.take.val();

        self.traceback.rst.next = self.rst.val();
        self.traceback.write.next = self.segments.valid.val();
        self.traceback.write_address.next = self.segments.address.val();
        self.traceback.notes.next = self.notes.earlier.val();
        self.traceback.offer.next = self.segments.offer.val();
        self.traceback.top.next = self.segments.top.val();
        self.traceback.top_state.next = self.segments.state.val();
        self.traceback.single.next = self.segments.single.val();

        self.reorder.rst.next = self.rst.val();
        self.reorder.write.next = self.traceback.valid.val();
        self.reorder.write_address.next = self.traceback.address.val();
        self.reorder.write_data.next = self.traceback.decoded.val();
        self.reorder.limit.next = self.traceback.limit.val();
        self.reorder.advance.next = self.monitor.advance.val();

        self.monitor.rst.next = self.rst.val();
        self.monitor.valid.next = self.reorder.valid.val();
        self.monitor.decoded.next = self.reorder.data.val();
        StreamOut::link(&mut self.m_axis, &mut self.monitor.m_axis);
    }
}
