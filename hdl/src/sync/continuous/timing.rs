//! Timing recovery: Gardner's detector, a second-order loop, and its lock detector.

use airphy_golden::sync::continuous::timing::{
    BLOCK_BITS, COARSE, CORRECTION_BITS, EDGE_BITS, FINE_BITS, LAST_GEAR, OLDEST,
    PROPORTIONAL_SHIFT, SHOWN_BITS, gear,
};

use super::{GEAR, VALUE, gears_below, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

const EDGE: Shape = Shape::signed(EDGE_BITS);
const LATE_BITS: usize = EDGE_BITS + 1;
const PROPORTIONAL_BITS: usize = LATE_BITS + PROPORTIONAL_SHIFT + LAST_GEAR;
const INTEGRAL_BITS: usize = LATE_BITS + 2 * LAST_GEAR;
const DRIFT_BITS: usize = SHOWN_BITS + FINE_BITS;
const MOVED_BITS: usize = DRIFT_BITS + 1;

/// The loop, in steps of half a symbol.
#[derive(LogicBlock)]
pub(super) struct Timing {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub filtered: [Bus<In>; 2],
    /// `filtered` is a symbol, and not half way between two.
    pub on_symbol: Signal<Out, Bit>,
    pub gear: Bus<Out>,
    pub locked: Signal<Out, Bit>,
    pub correction: Bus<Out>,
    pub clock_error: Bus<Out>,
    shift: Const<usize>,
    fine: Const<usize>,
    sign: Const<usize>,
    detectors: [Detector; 2],
    late: Reg,
    wider: Table,
    proportional: Reg,
    integral: Reg,
    moved: Bus<Local>,
    drift: Reg,
    sum: Narrow,
    lock: Lock,
}

impl Timing {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            filtered: rails(|| Bus::new(VALUE)),
            on_symbol: Signal::default(),
            gear: Bus::new(GEAR),
            locked: Signal::default(),
            correction: Bus::new(Shape::signed(CORRECTION_BITS)),
            clock_error: Bus::new(Shape::signed(SHOWN_BITS)),
            shift: Const(PROPORTIONAL_SHIFT),
            fine: Const(FINE_BITS),
            sign: Const(DRIFT_BITS - 1),
            detectors: rails(Detector::new),
            late: Reg::new(Shape::signed(LATE_BITS)),
            wider: gears_below(LAST_GEAR),
            proportional: Reg::new(Shape::signed(PROPORTIONAL_BITS)),
            integral: Reg::new(Shape::signed(INTEGRAL_BITS)),
            moved: Bus::new(Shape::signed(MOVED_BITS)),
            drift: Reg::new(Shape::signed(DRIFT_BITS)),
            // The resonator never fills its word, so this sum cannot wrap.
            sum: Narrow::new(PROPORTIONAL_BITS, 0, CORRECTION_BITS),
            lock: Lock::new(),
        }
    }
}

impl Logic for Timing {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, late, proportional, integral, drift);
        clock!(self, clock, sum, lock);
        for i in 0..2 {
            self.detectors[i].clock.next = self.clock.val();
            self.detectors[i].rst.next = self.rst.val();
            self.detectors[i].step.next = self.step.val();
            self.detectors[i].on_symbol.next = self.lock.on_symbol.val();
            self.detectors[i].filtered.next = self.filtered[i].val();
            self.lock.sizes[i].next = self.detectors[i].size.val();
        }
        self.lock.rst.next = self.rst.val();
        self.lock.step.next = self.step.val();
        self.on_symbol.next = self.lock.on_symbol.val();
        self.gear.next = self.lock.gear.val();
        self.locked.next = self.lock.locked.val();

        self.wider.address.next = self.lock.gear.val();
        self.moved.next = bit_cast_to(self.drift.q.val(), MOVED_BITS) + self.integral.q.val();
        if self.step.val() {
            self.late.d.next = bit_cast_to(self.detectors[0].vote.val(), LATE_BITS)
                + self.detectors[1].vote.val()
                + 1;
            self.proportional.d.next = (bit_cast_to(self.late.q.val(), PROPORTIONAL_BITS)
                << self.shift.val())
                << self.wider.data.val();
            self.integral.d.next = bit_cast_to(self.late.q.val(), INTEGRAL_BITS)
                << (bit_cast_to(self.wider.data.val(), 4) << 1);
            if !self.lock.locked.val() {
                self.drift.d.next = 0.into();
            } else if !self.moved.val().get_bits::<2>(self.sign.val()).xor() {
                self.drift.d.next = bit_cast_to(self.moved.val(), DRIFT_BITS);
            }
        }
        if self.rst.val() {
            self.late.d.next = 0.into();
            self.proportional.d.next = 0.into();
            self.drift.d.next = 0.into();
        }
        self.clock_error.next = self.drift.q.val().get_bits::<SHOWN_BITS>(self.fine.val());
        self.sum.rst.next = self.rst.val();
        self.sum.step.next = self.step.val();
        self.sum.wide.next = self.proportional.q.val() + self.clock_error.val();
        self.correction.next = self.sum.narrow.val();
    }
}

const SIZE_BITS: usize = EDGE_BITS - 1;

/// The resonator and Gardner's detector, for I or for Q.
#[derive(LogicBlock)]
struct Detector {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub on_symbol: Signal<In, Bit>,
    pub filtered: Bus<In>,
    pub vote: Bus<Out>,
    /// The size of the resonator's output.
    pub size: Bus<Out>,
    coarse: Const<usize>,
    sign: Const<usize>,
    after: Reg,
    middle: Reg,
    before: Reg,
    echo: Reg,
    invert: Flag,
    voted: Reg,
}

impl Detector {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            on_symbol: Signal::default(),
            filtered: Bus::new(VALUE),
            vote: Bus::new(EDGE),
            size: Bus::new(SIZE_BITS),
            coarse: Const(COARSE),
            sign: Const(SIZE_BITS),
            after: Reg::new(EDGE),
            middle: Reg::new(EDGE),
            before: Reg::new(EDGE),
            echo: Reg::new(EDGE),
            invert: Flag::default(),
            voted: Reg::new(EDGE),
        }
    }
}

impl Logic for Detector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, after, middle, before, echo, invert, voted);
        if self.step.val() {
            self.after.d.next = (self.filtered.val() >> self.coarse.val()) - self.echo.q.val();
            self.echo.d.next = self.after.q.val() - (self.after.q.val() >> 2);
            self.middle.d.next = self.after.q.val();
            self.before.d.next = self.middle.q.val();
            self.invert.d.next = (self.after.q.val() < self.before.q.val()) ^ self.on_symbol.val();
            self.voted.d.next = self.before.q.val();
            if self.invert.q.val() {
                self.voted.d.next = !self.before.q.val();
            }
        }
        if self.rst.val() {
            self.after.d.next = 0.into();
            self.middle.d.next = 0.into();
            self.before.d.next = 0.into();
            self.echo.d.next = 0.into();
            self.invert.d.next = false;
            self.voted.d.next = 0.into();
        }
        self.vote.next = self.voted.q.val();
        self.size.next = unsigned_cast(self.after.q.val()).get_bits::<SIZE_BITS>(0);
        if self.after.q.val().get_bit(self.sign.val()) {
            self.size.next = !unsigned_cast(self.after.q.val()).get_bits::<SIZE_BITS>(0);
        }
    }
}

const WEIGHTED_BITS: usize = EDGE_BITS + 1;

/// Weighs the band's edges at the symbols against those between them, and chooses the gear.
#[derive(LogicBlock)]
struct Lock {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub sizes: [Bus<In>; 2],
    pub on_symbol: Signal<Out, Bit>,
    pub gear: Bus<Out>,
    pub locked: Signal<Out, Bit>,
    oldest: Const<usize>,
    count: Reg,
    /// `count` is at its last value, and at its first.
    ending: Flag,
    beginning: Flag,
    strength: Reg,
    weighted: Reg,
    margin: Reg,
    doubt: Flag,
    age: Reg,
    gears: Table,
    chosen: Reg,
    in_gear: Flag,
}

impl Lock {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            sizes: rails(|| Bus::new(SIZE_BITS)),
            on_symbol: Signal::default(),
            gear: Bus::new(GEAR),
            locked: Signal::default(),
            oldest: Const(OLDEST),
            count: Reg::new(BLOCK_BITS),
            ending: Flag::default(),
            beginning: Flag::default(),
            strength: Reg::new(WEIGHTED_BITS),
            weighted: Reg::new(Shape::signed(WEIGHTED_BITS)),
            margin: Reg::new(Shape::signed(WEIGHTED_BITS + BLOCK_BITS)),
            doubt: Flag::default(),
            age: Reg::new(Shape::up_to(OLDEST)),
            gears: Table::new(GEAR, (0..=OLDEST).map(|age| gear(age) as i64)),
            chosen: Reg::new(GEAR),
            in_gear: Flag::default(),
        }
    }
}

impl Logic for Lock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, ending, beginning, strength, weighted, margin);
        dff_setup!(self, clock, doubt, age, chosen, in_gear);
        self.on_symbol.next = self.count.q.val().get_bit(0);
        self.gear.next = self.chosen.q.val();
        self.locked.next = self.in_gear.q.val();
        self.gears.address.next = self.age.q.val();
        if self.step.val() {
            self.count.d.next = self.count.q.val() + 1;
            self.ending.d.next = (self.count.q.val() ^ 1).all();
            self.beginning.d.next = self.ending.q.val();
            self.strength.d.next =
                bit_cast_to(self.sizes[0].val(), WEIGHTED_BITS) + self.sizes[1].val();
            if self.on_symbol.val() {
                self.weighted.d.next = signed_cast(self.strength.q.val());
            } else if self.in_gear.q.val() {
                self.weighted.d.next =
                    !signed_cast(self.strength.q.val() + (self.strength.q.val() >> 4));
            } else {
                self.weighted.d.next =
                    !signed_cast(self.strength.q.val() + (self.strength.q.val() >> 3));
            }
            self.margin.d.next = self.margin.q.val() + self.weighted.q.val();
            if self.ending.q.val() {
                self.margin.d.next = 0.into();
                self.doubt.d.next = self.margin.q.val() < 0;
                if self.margin.q.val() < 0 {
                    if self.doubt.q.val() {
                        self.age.d.next = 0.into();
                    }
                } else if self.age.q.val() != self.oldest.val() {
                    self.age.d.next = self.age.q.val() + 1;
                }
            }
            if self.beginning.q.val() {
                self.chosen.d.next = self.gears.data.val();
                self.in_gear.d.next = self.age.q.val().any();
            }
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
            self.ending.d.next = false;
            self.strength.d.next = 0.into();
            self.weighted.d.next = 0.into();
            self.margin.d.next = 0.into();
            self.doubt.d.next = false;
            self.age.d.next = 0.into();
            self.chosen.d.next = 0.into();
            self.in_gear.d.next = false;
        }
    }
}
