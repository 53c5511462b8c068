//! Takes the carrier off: a second-order loop that starts at the estimate.

use airphy_golden::sync::burst_carrier::carrier::{
    FREQUENCY_BITS, NARROW_GEAR, PHASE_BITS, SHIFTS,
};
use airphy_golden::sync::burst_carrier::demodulator::ERROR_BITS;
use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::phasor::{ADDRESS_BITS, PART_BITS};

use super::estimator::Estimate;
use super::slicer::DETECTED;
use super::{GEAR, VALUE, phasors, rails};
use crate::dsp::delay::Delay;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

pub(super) const TURNED_BACK_BITS: usize = ERROR_BITS + PART_BITS + 1;

#[derive(LogicBlock)]
pub(super) struct Carrier {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub estimate: Estimate,
    pub begins: Signal<In, Bit>,
    pub gear: Bus<In>,
    pub equalised: [Bus<In>; 2],
    pub error: [Bus<In>; 2],
    pub phase_error: Bus<In>,
    /// It comes a clock after its step.
    pub turned: [Bus<Out>; 2],
    pub turned_back: [Bus<Out>; 2],
    pub frequency: Bus<Out>,
    narrow_gear: Const<usize>,
    shifts: [Const<usize>; 2],
    address_at: Const<usize>,
    /// The error, twice as large while the loop is wide; and what it adds to phase and frequency.
    geared: Reg,
    push: Reg,
    pull: Reg,
    phase: Reg,
    rate: Reg,
    table: Rom,
    phasor: Reg,
    older: Delay,
    forward: Turner,
    back: Turner,
    out: [Narrow; 2],
}

impl Carrier {
    pub fn new() -> Self {
        let [phase, frequency] = [PHASE_BITS, FREQUENCY_BITS].map(Shape::signed);
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            estimate: Estimate::new(),
            begins: Signal::default(),
            gear: Bus::new(GEAR),
            equalised: rails(|| Bus::new(VALUE)),
            error: rails(|| Bus::new(Shape::signed(ERROR_BITS))),
            phase_error: Bus::new(DETECTED),
            turned: rails(|| Bus::new(VALUE)),
            turned_back: rails(|| Bus::new(Shape::signed(TURNED_BACK_BITS))),
            frequency: Bus::new(frequency),
            narrow_gear: Const(NARROW_GEAR),
            shifts: SHIFTS.map(Const),
            address_at: Const(PHASE_BITS - ADDRESS_BITS),
            geared: Reg::new(phase),
            push: Reg::new(phase),
            pull: Reg::new(frequency),
            phase: Reg::new(phase),
            rate: Reg::new(frequency),
            table: phasors(),
            phasor: Reg::new(2 * PART_BITS),
            older: Delay::new(2 * PART_BITS, 3),
            forward: Turner::new(WIDTH, true),
            back: Turner::new(ERROR_BITS, false),
            out: rails(|| Narrow::new(WIDTH + PART_BITS + 1, PART_BITS - 1, WIDTH)),
        }
    }
}

impl Logic for Carrier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, geared, push, pull, phase, rate, phasor);
        clock!(self, clock, table, older, forward, back);
        self.push.d.next = (self.geared.q.val() << self.shifts[0].val()) + self.rate.q.val();
        self.table.read.next = true;
        self.table.address.next =
            unsigned_cast(self.phase.q.val().get_bits::<ADDRESS_BITS>(self.address_at.val()));
        if self.step.val() {
            self.geared.d.next = self.phase_error.val();
            self.pull.d.next =
                bit_cast_to(self.phase_error.val(), FREQUENCY_BITS) << self.shifts[1].val();
            if self.gear.val() < self.narrow_gear.val() {
                self.geared.d.next = bit_cast_to(self.phase_error.val(), PHASE_BITS) << 1;
                self.pull.d.next = bit_cast_to(self.phase_error.val(), FREQUENCY_BITS)
                    << (self.shifts[1].val() + 2);
            }
            self.phasor.d.next = self.table.data.val();
            self.phase.d.next = self.phase.q.val() + self.push.q.val();
            self.rate.d.next = self.rate.q.val() + self.pull.q.val();
            if self.begins.val() {
                self.phase.d.next = self.estimate.phase.val();
                self.rate.d.next = self.estimate.frequency.val();
            }
        }
        self.frequency.next = self.rate.q.val();

        self.older.rst.next = false;
        self.older.advance.next = self.step.val();
        self.older.now.next = self.phasor.q.val();
        self.forward.step.next = self.step.val();
        self.back.step.next = self.step.val();
        self.forward.phasor.next = self.phasor.q.val();
        self.back.phasor.next = self.older.earlier.val();
        for i in 0..2 {
            self.forward.value[i].next = self.equalised[i].val();
            self.out[i].clock.next = self.clock.val();
            self.out[i].rst.next = false;
            self.out[i].step.next = true;
            self.out[i].wide.next = self.forward.product[i].val();
            self.turned[i].next = self.out[i].narrow.val();
            self.back.value[i].next = self.error[i].val();
            self.turned_back[i].next = self.back.product[i].val();
        }
    }
}

/// A value times a phasor, or times its conjugate, in a step.
#[derive(LogicBlock)]
struct Turner {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub value: [Bus<In>; 2],
    pub phasor: Bus<In>,
    pub product: [Bus<Out>; 2],
    sine_at: Const<usize>,
    subtracts: [Const<bool>; 2],
    by_cosine: [Reg; 2],
    by_sine: [Reg; 2],
    sums: [Reg; 2],
}

impl Turner {
    fn new(width: usize, conjugate: bool) -> Self {
        let product = Shape::signed(width + PART_BITS + 1);
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            value: rails(|| Bus::new(Shape::signed(width))),
            phasor: Bus::new(2 * PART_BITS),
            product: rails(|| Bus::new(product)),
            sine_at: Const(PART_BITS),
            subtracts: [!conjugate, conjugate].map(Const),
            by_cosine: rails(|| Reg::new(product)),
            by_sine: rails(|| Reg::new(product)),
            sums: rails(|| Reg::new(product)),
        }
    }
}

impl Logic for Turner {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            self.by_cosine[i].clock.next = self.clock.val();
            self.by_cosine[i].d.next =
                self.value[i].val() * signed_cast(self.phasor.val().get_bits::<PART_BITS>(0));
            self.by_sine[i].clock.next = self.clock.val();
            self.by_sine[i].d.next = self.value[1 - i].val()
                * signed_cast(self.phasor.val().get_bits::<PART_BITS>(self.sine_at.val()));
            self.sums[i].clock.next = self.clock.val();
            if !self.step.val() {
                self.sums[i].d.next = self.sums[i].q.val();
            } else if self.subtracts[i].val() {
                self.sums[i].d.next = self.by_cosine[i].q.val() - self.by_sine[i].q.val();
            } else {
                self.sums[i].d.next = self.by_cosine[i].q.val() + self.by_sine[i].q.val();
            }
            self.product[i].next = self.sums[i].q.val();
        }
    }
}
