//! Carrier recovery.

use airphy_golden::sync::continuous::WIDTH;
use airphy_golden::sync::continuous::carrier::{
    FINE_BITS, FREQUENCY_BITS, MEMORY_FRACTION, PHASE_BITS, SHOWN_BITS,
};
use airphy_golden::sync::phasor::{ADDRESS_BITS, PART_BITS};

use super::slicer::PHASOR;
use super::supervisor::Stage;
use super::{VALUE, rails};
use crate::dsp::delay::Delay;
use crate::prelude::*;
use crate::sync::phasors;

const DETECTED_BITS: usize = WIDTH + 1;
const MEMORY_BITS: usize = 13;
pub(super) const CARRIER: Shape = Shape::signed(PART_BITS);

#[derive(LogicBlock)]
pub(super) struct Carrier {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub stage: Stage,
    /// The slicer's verdict.
    pub excess: [Bus<In>; 2],
    pub phasor: [Bus<In>; 2],
    pub mirrored: Signal<In, Bit>,
    /// The carrier's conjugate, which takes it off.
    pub conjugate: [Bus<Out>; 2],
    /// The carrier as it was when the error that is now known was at the same place.
    pub earlier: [Bus<Out>; 2],
    pub frequency: Bus<Out>,
    fine: Const<usize>,
    shown: Const<usize>,
    address: Const<usize>,
    sine_at: Const<usize>,
    memories: [Memory; 2],
    found: Reg,
    negate: Flag,
    detected: Reg,
    proportional: Reg,
    integral: Reg,
    rate: Reg,
    advance: Reg,
    phase: Reg,
    table: Rom,
    cosine: Reg,
    minus_sine: Reg,
    past: Delay,
}

impl Carrier {
    /// The error is known `delay` steps after the carrier is taken off.
    pub fn new(delay: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            stage: Stage::new(),
            excess: rails(|| Bus::new(VALUE)),
            phasor: rails(|| Bus::new(PHASOR)),
            mirrored: Signal::default(),
            conjugate: rails(|| Bus::new(CARRIER)),
            earlier: rails(|| Bus::new(CARRIER)),
            frequency: Bus::new(Shape::signed(SHOWN_BITS)),
            fine: Const(FINE_BITS),
            shown: Const(FREQUENCY_BITS - SHOWN_BITS),
            address: Const(PHASE_BITS - ADDRESS_BITS),
            sine_at: Const(PART_BITS),
            memories: rails(Memory::new),
            found: Reg::new(Shape::signed(DETECTED_BITS)),
            negate: Flag::default(),
            detected: Reg::new(Shape::signed(DETECTED_BITS)),
            proportional: Reg::new(Shape::signed(PHASE_BITS)),
            integral: Reg::new(Shape::signed(FREQUENCY_BITS)),
            rate: Reg::new(Shape::signed(FREQUENCY_BITS)),
            advance: Reg::new(Shape::signed(PHASE_BITS)),
            phase: Reg::new(PHASE_BITS),
            table: phasors(),
            cosine: Reg::new(CARRIER),
            minus_sine: Reg::new(CARRIER),
            past: Delay::new(2 * PART_BITS, delay + 1),
        }
    }
}

impl Logic for Carrier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, found, negate, detected, proportional, integral);
        dff_setup!(self, clock, rate, advance, phase, cosine, minus_sine);
        clock!(self, clock, table, past);
        for i in 0..2 {
            self.memories[i].clock.next = self.clock.val();
            self.memories[i].step.next = self.step.val();
            Stage::link(&mut self.stage, &mut self.memories[i].stage);
            self.memories[i].own.next = self.phasor[i].val();
            self.memories[i].other.next = self.phasor[1 - i].val();
        }
        if self.step.val() {
            if self.stage.decided.val() {
                self.found.d.next =
                    bit_cast_to(self.excess[1].val(), DETECTED_BITS) - self.excess[0].val();
            } else if self.stage.turning.val() {
                self.found.d.next = self.memories[0].vote.val() - self.memories[1].vote.val();
            } else {
                self.found.d.next = bit_cast_to(self.phasor[1].val(), DETECTED_BITS) << 6;
            }
            self.negate.d.next = self.stage.decided.val() && self.mirrored.val();
            self.detected.d.next = self.found.q.val();
            if self.negate.q.val() {
                self.detected.d.next = -self.found.q.val();
            }
            self.proportional.d.next =
                bit_cast_to(self.detected.q.val(), PHASE_BITS) << self.stage.proportional.val();
            self.integral.d.next =
                bit_cast_to(self.detected.q.val(), FREQUENCY_BITS) << self.stage.integral.val();
            self.rate.d.next = self.rate.q.val() + self.integral.q.val();
            self.advance.d.next = self.proportional.q.val()
                + bit_cast_to(self.rate.q.val() >> self.fine.val(), PHASE_BITS);
            self.phase.d.next = self.phase.q.val() + unsigned_cast(self.advance.q.val());
            self.cosine.d.next = signed_cast(self.table.data.val().get_bits::<PART_BITS>(0));
            self.minus_sine.d.next =
                -signed_cast(self.table.data.val().get_bits::<PART_BITS>(self.sine_at.val()));
        }
        if self.rst.val() || self.step.val() && self.stage.restart.val() {
            self.rate.d.next = 0.into();
            self.advance.d.next = 0.into();
            self.phase.d.next = 0.into();
        }
        self.table.read.next = self.step.val();
        self.table.address.next = self.phase.q.val().get_bits::<ADDRESS_BITS>(self.address.val());
        self.past.rst.next = false;
        self.past.advance.next = self.step.val();
        self.past.now.next = self.table.data.val();

        self.conjugate[0].next = self.cosine.q.val();
        self.conjugate[1].next = self.minus_sine.q.val();
        self.earlier[0].next = signed_cast(self.past.earlier.val().get_bits::<PART_BITS>(0));
        self.earlier[1].next =
            signed_cast(self.past.earlier.val().get_bits::<PART_BITS>(self.sine_at.val()));
        self.frequency.next = self.rate.q.val().get_bits::<SHOWN_BITS>(self.shown.val());
    }
}

/// The fading sum of one part of the slicer's phasor.
#[derive(LogicBlock)]
struct Memory {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub stage: Stage,
    pub own: Bus<In>,
    pub other: Bus<In>,
    /// The other part, times the sum's sign.
    pub vote: Bus<Out>,
    fraction: Const<usize>,
    sum: Reg,
}

impl Memory {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            stage: Stage::new(),
            own: Bus::new(PHASOR),
            other: Bus::new(PHASOR),
            vote: Bus::new(Shape::signed(PHASOR.width() + 1)),
            fraction: Const(MEMORY_FRACTION),
            sum: Reg::new(Shape::signed(MEMORY_BITS)),
        }
    }
}

impl Logic for Memory {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        self.vote.next = self.other.val();
        if self.sum.q.val() < 0 {
            self.vote.next = -self.other.val();
        }
        if self.step.val() {
            self.sum.d.next = self.sum.q.val()
                + (bit_cast_to(self.own.val(), MEMORY_BITS) << self.fraction.val())
                - (self.sum.q.val() >> self.stage.memory.val());
            if self.stage.restart.val() {
                self.sum.d.next = 0.into();
            }
        }
    }
}
