//! An energy's logarithm, or a vector's angle.

use airphy_golden::sync::burst_ofdm::angle::{ANGLE_BITS, ENERGY_BITS};

use crate::prelude::*;
use crate::sync::burst_ofdm::LOG_BITS;
use crate::sync::burst_ofdm::angle::{Cordic, Normaliser};
use crate::sync::rails;

/// Clocks from `start` to `done`.
pub(crate) const CLOCKS: u64 = 31;
/// The parts of a vector.
pub(crate) const PART: Shape = Shape::signed(ENERGY_BITS + 1);

circuit! {
    /// Takes a `vector` with `start`. For an energy, give it as the real part, with no imaginary one.
    pub(crate) struct Gauge() {
        pub rst: Signal<In, Bit>,
        pub start: Signal<In, Bit>,
        pub vector: [Bus<In>; 2] = rails(|| Bus::new(PART)),
        pub done: Signal<Out, Bit>,
        pub level: Bus<Out> = Bus::new(LOG_BITS),
        pub angle: Bus<Out> = Bus::new(Shape::signed(ANGLE_BITS)),
        age: Reg = Reg::with_init(5, 31),
        normaliser: Normaliser = Normaliser::new(),
        cordic: Cordic = Cordic::new(),
    }
}

impl Logic for Gauge {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, age);
        clock!(self, clock, normaliser, cordic);
        self.normaliser.load.next = self.start.val();
        self.normaliser.energy.next = unsigned_cast(
            (self.vector[0].val() ^ self.vector[0].val() >> 38)
                | (self.vector[1].val() ^ self.vector[1].val() >> 38),
        )
        .get_bits::<ENERGY_BITS>(0);
        for i in 0..2 {
            self.normaliser.correlation[i].next = self.vector[i].val();
            self.cordic.vector[i].next = self.normaliser.vector[i].val();
        }
        self.cordic.count.next = 0.into();
        if self.age.q.val().get_bit(4) {
            self.cordic.count.next = self.age.q.val().get_bits::<4>(0);
        }
        self.level.next = self.normaliser.logarithm.val();
        self.angle.next = self.cordic.angle.val();
        self.done.next = self.age.q.val() == 30;
        self.age.d.next = self.age.q.val() + !self.age.q.val().all();
        if self.start.val() {
            self.age.d.next = 0.into();
        }
        if self.rst.val() {
            self.age.d.next = 31.into();
        }
    }
}
