//! What a receiver does to its samples before all else. Its model explains the loops.

use airphy_golden::sync::corrector::{
    BALANCE, BALANCE_BAR, DC, GEAR_BITS, HASTE, HOLD_BITS, InputPlan, Law, POINT, WINDOW_BITS,
};

use super::rails;
use crate::dsp::delay::Delay;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

const SAMPLE: Shape = Shape::signed(16);
const CENTRED_BITS: usize = DC.bits + 1;
const PRODUCT_BITS: usize = CENTRED_BITS + BALANCE.bits;
const SHARE_BITS: usize = PRODUCT_BITS + 1 - POINT;
const CHANGE_BITS: usize = 17;
/// A vote, or its bar.
const VOTE: Shape = Shape::signed(3);
/// The corrector's registers before its output's.
const STAGES: usize = 4;

/// The first stage of a receiver whose input has this `layout`. `tuser` keeps its sample.
pub fn input(plan: InputPlan, layout: Layout) -> Chain {
    let stage: Box<dyn Core> = match plan.corrects {
        true => Box::new(Corrector::new(plan.octaves, layout)),
        false => Box::new(Skid::new(layout)),
    };
    match plan.invert {
        true => Chain::new("swap", Swap::new(layout)).then_boxed("samples", stage),
        false => Chain::boxed("samples", stage),
    }
}

/// Its clocks.
pub fn latency(plan: InputPlan) -> u64 {
    1 + if plan.corrects { STAGES as u64 } else { 0 }
}

circuit! {
    /// Exchanges I and Q. It is only wires.
    pub(crate) struct Swap(layout: Layout) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(layout),
        pub m_axis: StreamOut = StreamOut::new(layout),
    }
}

impl_core!(Swap);

impl Logic for Swap {
    #[hdl_gen]
    fn update(&mut self) {
        self.s_axis.tready.next = self.m_axis.tready.val();
        self.m_axis.tvalid.next = self.s_axis.tvalid.val();
        self.m_axis.tuser.next = self.s_axis.tuser.val();
        self.m_axis.tdata.next = (self.s_axis.tdata.val() << 16) | (self.s_axis.tdata.val() >> 16);
    }
}

circuit! {
    struct Corrector(octaves: usize, layout: Layout) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(layout),
        pub m_axis: StreamOut = StreamOut::new(layout),
        middle: Const<usize> = Const(1 << (HOLD_BITS - 1)),
        point: Const<usize> = Const(POINT),
        advance: Signal<Local, Bit>,
        valid: Delay = Delay::new(1, STAGES),
        user: Delay = Delay::new(layout.user, STAGES),
        place: Reg = Reg::new(HOLD_BITS),
        /// Stage 1: the sample without its DC, and its corrections.
        offered: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(CENTRED_BITS))),
        sample: [Reg; 2] = rails(|| Reg::new(Shape::signed(CENTRED_BITS))),
        dc: [Reg; 2] = rails(|| Reg::new(Shape::signed(DC.bits))),
        parts: [Reg; 2] = rails(|| Reg::new(Shape::signed(BALANCE.bits))),
        /// Stages 2 and 3.
        centred: [Delay; 2] = rails(|| Delay::new(Shape::signed(CENTRED_BITS + 1), 2)),
        products: [Reg; 2] = rails(|| Reg::new(Shape::signed(PRODUCT_BITS))),
        share: Reg = Reg::new(Shape::signed(SHARE_BITS)),
        /// Stage 4.
        corrected: [Narrow; 2] = rails(|| Narrow::new(CENTRED_BITS + 1, 0, 16)),
        learner: Learner = Learner::new(octaves),
        out: Skid = Skid::new(layout),
    }
}

impl_core!(Corrector);

impl Logic for Corrector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, share);
        clock!(self, clock, valid, user, learner, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        self.valid.rst.next = self.rst.val();
        self.valid.advance.next = self.advance.val();
        self.valid.now.next = self.s_axis.tvalid.val().into();
        self.user.rst.next = false;
        self.user.advance.next = self.advance.val();
        self.user.now.next = self.s_axis.tuser.val();
        self.learner.rst.next = self.rst.val();
        self.learner.step.next = self.advance.val() && self.valid.earlier.val().any();
        for i in 0..2 {
            self.sample[i].clock.next = self.clock.val();
            self.sample[i].d.next = self.sample[i].q.val();
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next = self.products[i].q.val();
            self.offered[i].next = signed_cast(self.s_axis.tdata.val().get_bits::<16>(16 * i));
            if self.advance.val() {
                self.sample[i].d.next = self.offered[i].val() - self.dc[i].q.val();
                self.products[i].d.next = self.sample[i].q.val() * self.parts[i].q.val();
            }
            self.dc[i].clock.next = self.clock.val();
            self.dc[i].d.next = self.dc[i].q.val();
            self.parts[i].clock.next = self.clock.val();
            self.parts[i].d.next = self.parts[i].q.val();
            if self.advance.val() && self.place.q.val() == self.middle.val() {
                self.sample[i].d.next = self.offered[i].val() - self.learner.dc[i].val();
                self.dc[i].d.next = self.learner.dc[i].val();
                self.parts[i].d.next = self.learner.parts[i].val();
            }
            if self.rst.val() {
                self.dc[i].d.next = 0.into();
                self.parts[i].d.next = 0.into();
            }
            self.centred[i].clock.next = self.clock.val();
            self.centred[i].rst.next = false;
            self.centred[i].advance.next = self.advance.val();
            self.centred[i].now.next = self.sample[i].q.val();
            self.corrected[i].clock.next = self.clock.val();
            self.corrected[i].rst.next = false;
            self.corrected[i].step.next = self.advance.val();
            self.learner.sample[i].next = self.corrected[i].narrow.val();
        }
        self.corrected[0].wide.next = self.centred[0].earlier.val();
        self.corrected[1].wide.next = self.centred[1].earlier.val() + self.share.q.val();
        if self.advance.val() {
            self.place.d.next = self.place.q.val() + self.s_axis.tvalid.val();
            self.share.d.next = (bit_cast_to(self.products[0].q.val(), PRODUCT_BITS + 1)
                + self.products[1].q.val())
            .get_bits::<SHARE_BITS>(self.point.val());
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.earlier.val().any();
        self.out.s_axis.tuser.next = self.user.earlier.val();
        self.out.s_axis.tdata.next =
            (bit_cast_to(unsigned_cast(self.corrected[1].narrow.val()), 32) << 16)
                | unsigned_cast(self.corrected[0].narrow.val());
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}

circuit! {
    /// From the corrected samples to the next corrections. All of it moves on `step`.
    struct Learner(octaves: usize) {
        pub rst: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub sample: [Bus<In>; 2] = rails(|| Bus::new(SAMPLE)),
        pub dc: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(DC.bits))),
        pub parts: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(BALANCE.bits))),
        middle: Const<usize> = Const(1 << (HOLD_BITS - 1)),
        bar: Const<i64> = Const(BALANCE_BAR.into()),
        count: Reg = Reg::new(WINDOW_BITS + octaves),
        /// The count's bits within a gear, and whether this sample is a gear's last or a window's.
        in_gear: Bus<Local> = Bus::new(GEAR_BITS + octaves),
        shifts: Flag,
        forgets: Flag,
        sizes: [Bus<Local>; 2] = rails(|| Bus::new(SAMPLE)),
        peaks: [Reg; 2] = rails(|| Reg::new(SAMPLE)),
        wide: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(CHANGE_BITS))),
        last: [Reg; 2] = rails(|| Reg::new(SAMPLE)),
        change: [Reg; 2] = rails(|| Reg::new(Shape::signed(CHANGE_BITS))),
        /// Two pairs of factors. The sign of each pair's product is a vote.
        factors: Vec<Bus<Local>> = (0..4).map(|_| Bus::new(Shape::signed(CHANGE_BITS + 1))).collect(),
        votes: [Reg; 2] = rails(|| Reg::new(Shape::signed(2))),
        /// For the DC of I and of Q, and then for the part of I and of Q.
        loops: [Loop; 4] = [(DC, SAMPLE), (DC, SAMPLE), (BALANCE, VOTE), (BALANCE, VOTE)]
            .map(|(law, error)| Loop::new(law, error, octaves)),
    }
}

impl Logic for Learner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, shifts, forgets);
        self.in_gear.next = bit_cast_to(self.count.q.val(), self.in_gear.width());
        if self.step.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.shifts.d.next = (self.in_gear.val() ^ 1).all();
            self.forgets.d.next = (self.count.q.val() ^ 1).all();
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
            self.shifts.d.next = false;
            self.forgets.d.next = false;
        }
        self.factors[0].next = self.change[0].q.val();
        self.factors[1].next = self.change[1].q.val();
        self.factors[2].next = self.factors[1].val() + self.factors[0].val();
        self.factors[3].next = self.factors[1].val() - self.factors[0].val();
        for i in 0..2 {
            self.sizes[i].next = self.sample[i].val() ^ (self.sample[i].val() >> 15);
            self.wide[i].next = self.sample[i].val();
            self.peaks[i].clock.next = self.clock.val();
            self.peaks[i].d.next = self.peaks[i].q.val();
            self.last[i].clock.next = self.clock.val();
            self.last[i].d.next = self.last[i].q.val();
            self.change[i].clock.next = self.clock.val();
            self.change[i].d.next = self.change[i].q.val();
            self.votes[i].clock.next = self.clock.val();
            self.votes[i].d.next = self.votes[i].q.val();
            if self.step.val() {
                if self.forgets.q.val() {
                    self.peaks[i].d.next = 0.into();
                } else if self.sizes[i].val() > self.peaks[i].q.val() {
                    self.peaks[i].d.next = self.sizes[i].val();
                }
                self.last[i].d.next = self.sample[i].val();
                self.change[i].d.next = self.wide[i].val() - self.last[i].q.val();
                if self.count.q.val().get_bits::<HOLD_BITS>(0) == self.middle.val() {
                    self.change[i].d.next = 0.into();
                }
                self.votes[i].d.next = 1.into();
                if !self.factors[2 * i].val().any() || !self.factors[2 * i + 1].val().any() {
                    self.votes[i].d.next = 0.into();
                } else if (self.factors[2 * i].val() ^ self.factors[2 * i + 1].val()) >= 0 {
                    self.votes[i].d.next = (-1).into();
                }
            }
            if self.rst.val() {
                self.peaks[i].d.next = 0.into();
                self.last[i].d.next = 0.into();
                self.change[i].d.next = 0.into();
                self.votes[i].d.next = 0.into();
            }
            self.loops[i].error.next = self.sample[i].val();
            self.loops[i].bar.next = self.peaks[i].q.val();
            self.dc[i].next = self.loops[i].correction.val();
            self.loops[2 + i].error.next = self.votes[i].q.val();
            self.loops[2 + i].bar.next = self.bar.val().into();
            self.parts[i].next = self.loops[2 + i].correction.val();
        }
        for i in 0..4 {
            self.loops[i].clock.next = self.clock.val();
            self.loops[i].rst.next = self.rst.val();
            self.loops[i].step.next = self.step.val();
            self.loops[i].reports.next = !self.count.q.val().get_bits::<HOLD_BITS>(0).any();
            self.loops[i].shifts.next = self.shifts.q.val();
            self.loops[i].forgets.next = self.forgets.q.val();
        }
    }
}

circuit! {
    struct Loop(law: Law, error: Shape, octaves: usize)
    where sum = Shape::signed(law.bits + law.fraction + octaves);
    {
        pub rst: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub error: Bus<In> = Bus::new(error),
        pub bar: Bus<In> = Bus::new(error),
        /// With a step: it loads `correction`; a gear ends; a window ends.
        pub reports: Signal<In, Bit>,
        pub shifts: Signal<In, Bit>,
        pub forgets: Signal<In, Bit>,
        pub correction: Bus<Out> = Bus::new(Shape::signed(law.bits)),
        haste: Const<usize> = Const(HASTE),
        fraction: Const<usize> = Const(law.fraction + octaves),
        evidence: Const<usize> = Const(law.evidence + octaves),
        sign: Const<usize> = Const(sum.width() - 1),
        nudge: Bus<Local> = Bus::new(sum),
        sum: Reg = Reg::new(sum),
        gear: Reg = Reg::new(2),
        reported: Reg = Reg::new(Shape::signed(law.bits)),
    }
}

impl Logic for Loop {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum, gear, reported);
        self.correction.next = self.reported.q.val();
        self.nudge.next = self.error.val();
        if self.gear.q.val().xor() {
            self.nudge.next = bit_cast_to(self.error.val(), self.nudge.width()) << self.haste.val();
        }
        if self.step.val() {
            self.sum.d.next = self.sum.q.val() + self.nudge.val();
            if self.gear.q.val().any() {
                self.gear.d.next =
                    self.gear.q.val() + (self.shifts.val() && !self.gear.q.val().all());
                if self.reports.val() {
                    self.reported.d.next = bit_cast_to(
                        self.sum.q.val() >> self.fraction.val(),
                        self.correction.width(),
                    );
                }
            } else {
                if ((self.sum.q.val() ^ (self.sum.q.val() >> self.sign.val()))
                    >> self.evidence.val())
                    > self.bar.val()
                {
                    self.gear.d.next = 1.into();
                }
                if self.forgets.val() {
                    self.sum.d.next = 0.into();
                }
            }
        }
        if self.rst.val() {
            self.sum.d.next = 0.into();
            self.gear.d.next = 0.into();
            self.reported.d.next = 0.into();
        }
    }
}
