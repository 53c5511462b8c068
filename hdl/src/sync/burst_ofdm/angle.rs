//! Logarithms and angles, a few bits a clock.

use airphy_golden::sync::burst_ofdm::angle::{
    ANGLE_BITS, ENERGY_BITS, NORMAL_BITS, STEPS, VECTOR_BITS, arctangent,
};

use super::search::SUM;
use super::{LOG_BITS, rails};
use crate::prelude::*;

pub(super) const VECTOR: Shape = Shape::signed(VECTOR_BITS);
/// The bits below those of the vector, when the energy's top bit is set.
const BELOW: usize = ENERGY_BITS - NORMAL_BITS;

/// Shifts an energy and a vector left until the energy's top bit is set, within 12 clocks of `load`.
#[derive(LogicBlock)]
pub(crate) struct Normaliser {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub energy: Bus<In>,
    pub correlation: [Bus<In>; 2],
    pub logarithm: Bus<Out>,
    pub vector: [Bus<Out>; 2],
    top: Const<usize>,
    below: Const<usize>,
    shifted: Reg,
    place: Reg,
    parts: [Reg; 2],
}

impl Normaliser {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            energy: Bus::new(ENERGY_BITS),
            correlation: rails(|| Bus::new(SUM)),
            logarithm: Bus::new(LOG_BITS),
            vector: rails(|| Bus::new(VECTOR)),
            top: Const(ENERGY_BITS - 1),
            below: Const(BELOW),
            shifted: Reg::new(ENERGY_BITS),
            place: Reg::new(LOG_BITS - 3),
            parts: rails(|| Reg::new(Shape::signed(BELOW + VECTOR_BITS))),
        }
    }
}

impl Logic for Normaliser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, shifted, place);
        for i in 0..2 {
            self.parts[i].clock.next = self.clock.val();
            self.parts[i].d.next = self.parts[i].q.val();
            self.vector[i].next = self.parts[i].q.val().get_bits::<VECTOR_BITS>(self.below.val());
        }
        if self.load.val() {
            self.shifted.d.next = self.energy.val() | 1;
            self.place.d.next = self.top.val().into();
            self.parts[0].d.next = self.correlation[0].val();
            self.parts[1].d.next = self.correlation[1].val();
        } else if !self.shifted.q.val().get_bits::<4>(self.top.val() - 3).any() {
            self.shifted.d.next = self.shifted.q.val() << 4;
            self.place.d.next = self.place.q.val() - 4;
            self.parts[0].d.next = self.parts[0].q.val() << 4;
            self.parts[1].d.next = self.parts[1].q.val() << 4;
        } else if !self.shifted.q.val().get_bit(self.top.val()) {
            self.shifted.d.next = self.shifted.q.val() << 1;
            self.place.d.next = self.place.q.val() - 1;
            self.parts[0].d.next = self.parts[0].q.val() << 1;
            self.parts[1].d.next = self.parts[1].q.val() << 1;
        }
        self.logarithm.next = (bit_cast_to(self.place.q.val(), LOG_BITS) << 3)
            | self.shifted.q.val().get_bits::<3>(self.top.val() - 3);
    }
}

/// CORDIC. It takes `vector` at `count` 0, and its results hold from 13 to 15.
#[derive(LogicBlock)]
pub(crate) struct Cordic {
    pub clock: Signal<In, Clock>,
    pub count: Bus<In>,
    pub vector: [Bus<In>; 2],
    pub length: Bus<Out>,
    pub angle: Bus<Out>,
    steps: Const<usize>,
    half_turn: Const<i64>,
    arctangents: Table,
    step: Reg,
    x: Reg,
    y: Reg,
    turned: Reg,
}

impl Cordic {
    pub fn new() -> Self {
        let angle = Shape::signed(ANGLE_BITS);
        Self {
            clock: Signal::default(),
            count: Bus::new(4),
            vector: rails(|| Bus::new(VECTOR)),
            length: Bus::new(VECTOR),
            angle: Bus::new(angle),
            steps: Const(STEPS),
            half_turn: Const(-1 << (ANGLE_BITS - 1)),
            arctangents: Table::new(angle, (0..STEPS).map(|step| arctangent(step).into())),
            step: Reg::new(4),
            x: Reg::new(VECTOR),
            y: Reg::new(VECTOR),
            turned: Reg::new(angle),
        }
    }
}

impl Logic for Cordic {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, x, y, turned);
        self.step.d.next = self.count.val();
        self.arctangents.address.next = self.step.q.val();
        if !self.count.val().any() {
            self.x.d.next = self.vector[0].val() ^ (self.vector[0].val() >> 17);
            self.y.d.next = self.vector[1].val() ^ (self.vector[0].val() >> 17);
            self.turned.d.next =
                (self.vector[0].val() >> 17).get_bits::<ANGLE_BITS>(0) & self.half_turn.val();
        } else if self.step.q.val() < self.steps.val() {
            if self.y.q.val() < 0 {
                self.x.d.next = self.x.q.val() - (self.y.q.val() >> self.step.q.val());
                self.y.d.next = self.y.q.val() + (self.x.q.val() >> self.step.q.val());
                self.turned.d.next = self.turned.q.val() - self.arctangents.data.val();
            } else {
                self.x.d.next = self.x.q.val() + (self.y.q.val() >> self.step.q.val());
                self.y.d.next = self.y.q.val() - (self.x.q.val() >> self.step.q.val());
                self.turned.d.next = self.turned.q.val() + self.arctangents.data.val();
            }
        }
        self.length.next = self.x.q.val();
        self.angle.next = self.turned.q.val();
    }
}
