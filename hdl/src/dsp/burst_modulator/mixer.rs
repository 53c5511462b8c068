//! The frequency shift.

use airphy_golden::dsp::burst_modulator::{ROTATOR_DROPS, SYMBOL_BITS};
use airphy_golden::sync::phasor::{ADDRESS_BITS, PART_BITS};

use super::PART;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;
use crate::sync::phasors;

const SUM: usize = SYMBOL_BITS + PART_BITS + 1;

/// Turns a sample, rounds half up, and saturates at 16 bits.
#[derive(LogicBlock)]
pub(super) struct Mixer {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    /// It comes [`Self::LEAD`] steps before its sample.
    pub angle: Bus<In>,
    pub parts: [Bus<In>; 2],
    /// I, and above it Q.
    pub sample: Bus<Out>,
    rounding: Const<usize>,
    table: Rom,
    cosine: Reg,
    sine: Reg,
    /// I cos, Q sin, I sin and Q cos.
    products: [Reg; 4],
    sums: [Reg; 2],
    limits: [Narrow; 2],
}

impl Mixer {
    pub const LEAD: usize = 2;
    /// Steps from `parts` to `sample`.
    pub const LATENCY: usize = 3;

    pub fn new() -> Self {
        let sum = || Reg::new(Shape::signed(SUM));
        Self {
            clock: Signal::default(),
            advance: Signal::default(),
            angle: Bus::new(ADDRESS_BITS),
            parts: [(); 2].map(|()| Bus::new(PART)),
            sample: Bus::new(32),
            rounding: Const(1 << (ROTATOR_DROPS - 1)),
            table: phasors(),
            cosine: Reg::new(Shape::signed(PART_BITS)),
            sine: Reg::new(Shape::signed(PART_BITS)),
            products: [(); 4].map(|()| sum()),
            sums: [(); 2].map(|()| sum()),
            limits: [(); 2].map(|()| Narrow::new(SUM, ROTATOR_DROPS, 16)),
        }
    }
}

impl Logic for Mixer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cosine, sine);
        clock!(self, clock, table);
        self.table.read.next = self.advance.val();
        self.table.address.next = self.angle.val();
        for i in 0..4 {
            self.products[i].clock.next = self.clock.val();
            self.products[i].d.next = self.products[i].q.val();
        }
        for i in 0..2 {
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].d.next = self.sums[i].q.val();
            self.limits[i].clock.next = self.clock.val();
            self.limits[i].rst.next = false;
            self.limits[i].step.next = self.advance.val();
            self.limits[i].wide.next = self.sums[i].q.val() + self.rounding.val();
        }
        if self.advance.val() {
            self.cosine.d.next = signed_cast(self.table.data.val().get_bits::<9>(0));
            self.sine.d.next = signed_cast(self.table.data.val().get_bits::<9>(9));
            self.products[0].d.next = self.parts[0].val() * self.cosine.q.val();
            self.products[1].d.next = self.parts[1].val() * self.sine.q.val();
            self.products[2].d.next = self.parts[0].val() * self.sine.q.val();
            self.products[3].d.next = self.parts[1].val() * self.cosine.q.val();
            self.sums[0].d.next = self.products[0].q.val() - self.products[1].q.val();
            self.sums[1].d.next = self.products[2].q.val() + self.products[3].q.val();
        }
        self.sample.next = (bit_cast_to(unsigned_cast(self.limits[1].narrow.val()), 32) << 16)
            | unsigned_cast(self.limits[0].narrow.val());
    }
}
