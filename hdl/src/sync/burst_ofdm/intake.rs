//! Takes a sample every fourth clock, removes its DC, and keeps it in the buffer.

use airphy_golden::sync::burst_ofdm::BUFFER;
use airphy_golden::sync::burst_ofdm::dc::{BLOCK_BITS, FRACTION, LEANING};

use super::{PLACE_BITS, VALUE, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

/// The input waits while it is this far ahead of the search, which leaves what lies behind the
/// search for a candidate to go back to.
const AHEAD: usize = BUFFER - 384;

#[derive(LogicBlock)]
pub(super) struct Intake {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub searched: Bus<In>,
    pub written: Bus<Out>,
    pub place: Bus<In>,
    /// The sample at the last clock's `place`.
    pub sample: Bus<Out>,
    ahead: Const<usize>,
    ready: Flag,
    room: Flag,
    /// A bit for each of the three clocks after a sample is taken.
    busy: Reg,
    taken: Reg,
    count: Reg,
    dc: [Dc; 2],
    buffer: Ram,
}

impl Intake {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            searched: Bus::new(PLACE_BITS),
            written: Bus::new(PLACE_BITS),
            place: Bus::new(PLACE_BITS),
            sample: Bus::new(32),
            ahead: Const(AHEAD),
            ready: Flag::starting(true),
            room: Flag::default(),
            busy: Reg::new(3),
            taken: Reg::new(32),
            count: Reg::new(PLACE_BITS),
            dc: rails(Dc::new),
            buffer: Ram::block(32, BUFFER),
        }
    }
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ready, room, busy, taken, count);
        self.s_axis.tready.next = self.ready.q.val();
        self.written.next = self.count.q.val();
        self.room.d.next = self.count.q.val() - self.searched.val() < self.ahead.val();
        self.taken.d.next = self.s_axis.tdata.val();
        self.busy.d.next = self.busy.q.val() << 1;
        if !self.ready.q.val() {
            self.ready.d.next = self.room.q.val() && !self.busy.q.val().get_bits::<2>(0).any();
        } else if self.s_axis.tvalid.val() {
            self.ready.d.next = false;
            self.busy.d.next = 1.into();
        }
        if self.busy.q.val().get_bit(1) {
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.rst.val() {
            self.ready.d.next = true;
            self.busy.d.next = 0.into();
            self.count.d.next = 0.into();
        }

        self.dc[0].sample.next = signed_cast(self.taken.q.val().get_bits::<16>(0));
        self.dc[1].sample.next = signed_cast(self.taken.q.val().get_bits::<16>(16));
        for i in 0..2 {
            self.dc[i].clock.next = self.clock.val();
            self.dc[i].rst.next = self.rst.val();
            self.dc[i].adding.next = self.busy.q.val().get_bit(1);
            self.dc[i].ended.next =
                self.busy.q.val().get_bit(2) && !self.count.q.val().get_bits::<BLOCK_BITS>(0).any();
        }
        self.buffer.write_clock.next = self.clock.val();
        self.buffer.write.next = self.busy.q.val().get_bit(1);
        self.buffer.write_address.next = self.count.q.val().get_bits::<10>(0);
        self.buffer.write_data.next = (bit_cast_to(unsigned_cast(self.dc[1].centred.val()), 32)
            << 16)
            | unsigned_cast(self.dc[0].centred.val());
        self.buffer.read_clock.next = self.clock.val();
        self.buffer.read.next = true;
        self.buffer.read_address.next = self.place.val().get_bits::<10>(0);
        self.sample.next = self.buffer.read_data.val();
    }
}

const ESTIMATE_BITS: usize = 18 + FRACTION;
const SUM: Shape = Shape::signed(16 + BLOCK_BITS);

/// For I or for Q.
#[derive(LogicBlock)]
struct Dc {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub sample: Bus<In>,
    /// The last clock's `sample`, less the DC.
    pub centred: Bus<Out>,
    /// `centred` is a new one.
    pub adding: Signal<In, Bit>,
    /// A block's last was added on the last clock.
    pub ended: Signal<In, Bit>,
    fraction: Const<usize>,
    jump: Const<usize>,
    most: Const<i64>,
    least: Const<i64>,
    difference: Narrow,
    estimate: Reg,
    sum: Reg,
    signs: Reg,
    last_sum: Reg,
    leaning: Signal<Local, Bit>,
    run: Reg,
}

impl Dc {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            sample: Bus::new(VALUE),
            centred: Bus::new(VALUE),
            adding: Signal::default(),
            ended: Signal::default(),
            fraction: Const(FRACTION),
            jump: Const(FRACTION - BLOCK_BITS),
            most: Const(LEANING.into()),
            least: Const((-LEANING).into()),
            difference: Narrow::new(18, 0, 16),
            estimate: Reg::new(Shape::signed(ESTIMATE_BITS)),
            sum: Reg::new(SUM),
            signs: Reg::new(Shape::signed(BLOCK_BITS + 2)),
            last_sum: Reg::new(SUM),
            leaning: Signal::default(),
            run: Reg::new(2),
        }
    }
}

impl Logic for Dc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, estimate, sum, signs, last_sum, run);
        clock!(self, clock, difference);
        self.difference.rst.next = false;
        self.difference.step.next = true;
        self.difference.wide.next =
            self.sample.val() - self.estimate.q.val().get_bits::<18>(self.fraction.val());
        self.centred.next = self.difference.narrow.val();
        if self.adding.val() {
            self.sum.d.next = self.sum.q.val() + self.centred.val();
            if self.centred.val() < 0 {
                self.signs.d.next = self.signs.q.val() - 1;
            } else if self.centred.val().any() {
                self.signs.d.next = self.signs.q.val() + 1;
            }
        }
        self.leaning.next =
            self.signs.q.val() >= self.most.val() || self.signs.q.val() <= self.least.val();
        if self.ended.val() {
            self.estimate.d.next = self.estimate.q.val() + self.sum.q.val();
            self.run.d.next = 0.into();
            if self.leaning.val() && self.run.q.val() == 2 {
                self.estimate.d.next = self.estimate.q.val()
                    + (bit_cast_to(self.last_sum.q.val(), ESTIMATE_BITS) << self.jump.val());
            } else if self.leaning.val() {
                self.run.d.next = self.run.q.val() + 1;
            }
            self.last_sum.d.next = self.sum.q.val();
        }
        if self.rst.val() || self.ended.val() {
            self.sum.d.next = 0.into();
            self.signs.d.next = 0.into();
        }
        if self.rst.val() {
            self.estimate.d.next = 0.into();
            self.run.d.next = 0.into();
        }
    }
}
