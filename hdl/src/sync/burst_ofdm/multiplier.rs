//! The multipliers that every step shares.

use airphy_golden::sync::burst_ofdm::{DROPPED_BITS, GAIN_BITS};
use airphy_golden::sync::phasor::{ADDRESS_BITS, PART_BITS};

use super::{EXACT, FACTOR, POWER_BITS, VALUE, phasors, rails};
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

/// A phasor times a gain, three clocks after its `angle` and two after its `gain`.
#[derive(LogicBlock)]
pub(super) struct Oscillator {
    pub clock: Signal<In, Clock>,
    pub angle: Bus<In>,
    pub gain: Bus<In>,
    pub factor: [Bus<Out>; 2],
    point: Const<usize>,
    table: Rom,
    cosine: Reg,
    sine: Reg,
    size: Reg,
    real: Reg,
    imaginary: Reg,
}

impl Oscillator {
    pub fn new() -> Self {
        let product = Shape::signed(PART_BITS + GAIN_BITS + 1);
        Self {
            clock: Signal::default(),
            angle: Bus::new(ADDRESS_BITS),
            gain: Bus::new(GAIN_BITS),
            factor: rails(|| Bus::new(FACTOR)),
            point: Const(PART_BITS - 1),
            table: phasors(),
            cosine: Reg::new(Shape::signed(PART_BITS)),
            sine: Reg::new(Shape::signed(PART_BITS)),
            size: Reg::new(GAIN_BITS + 1),
            real: Reg::new(product),
            imaginary: Reg::new(product),
        }
    }
}

impl Logic for Oscillator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cosine, sine, size, real, imaginary);
        clock!(self, clock, table);
        self.table.read.next = true;
        self.table.address.next = self.angle.val();
        self.cosine.d.next = signed_cast(self.table.data.val().get_bits::<PART_BITS>(0));
        self.sine.d.next = signed_cast(self.table.data.val().get_bits::<PART_BITS>(9));
        self.size.d.next = self.gain.val();
        self.real.d.next = self.cosine.q.val() * signed_cast(self.size.q.val());
        self.imaginary.d.next = self.sine.q.val() * signed_cast(self.size.q.val());
        self.factor[0].next = self.real.q.val().get_bits::<18>(self.point.val());
        self.factor[1].next = self.imaginary.q.val().get_bits::<18>(self.point.val());
    }
}

/// `a × b`, and the power of `c`. They are exact after three clocks, and the first is scaled after four.
#[derive(LogicBlock)]
pub(super) struct Multiplier {
    pub clock: Signal<In, Clock>,
    pub a: [Bus<In>; 2],
    pub b: [Bus<In>; 2],
    pub c: [Bus<In>; 2],
    pub exact: [Bus<Out>; 2],
    pub power: Bus<Out>,
    pub scaled: [Bus<Out>; 2],
    /// For each part, its `a`, `b` and `c`.
    a_held: [Reg; 2],
    b_held: [Reg; 2],
    c_held: [Reg; 2],
    /// A part of `a` times the same part of `b`, and times the other.
    straight: [Reg; 2],
    crossed: [Reg; 2],
    squares: [Reg; 2],
    sums: [Reg; 2],
    total: Reg,
    out: [Narrow; 2],
}

impl Multiplier {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            a: rails(|| Bus::new(VALUE)),
            b: rails(|| Bus::new(FACTOR)),
            c: rails(|| Bus::new(VALUE)),
            exact: rails(|| Bus::new(EXACT)),
            power: Bus::new(POWER_BITS),
            scaled: rails(|| Bus::new(VALUE)),
            a_held: rails(|| Reg::new(VALUE)),
            b_held: rails(|| Reg::new(FACTOR)),
            c_held: rails(|| Reg::new(VALUE)),
            straight: rails(|| Reg::new(EXACT)),
            crossed: rails(|| Reg::new(EXACT)),
            squares: rails(|| Reg::new(Shape::signed(POWER_BITS))),
            sums: rails(|| Reg::new(EXACT)),
            total: Reg::new(POWER_BITS),
            out: rails(|| Narrow::new(EXACT.width(), DROPPED_BITS, VALUE.width())),
        }
    }
}

impl Logic for Multiplier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        for i in 0..2 {
            self.a_held[i].clock.next = self.clock.val();
            self.b_held[i].clock.next = self.clock.val();
            self.c_held[i].clock.next = self.clock.val();
            self.straight[i].clock.next = self.clock.val();
            self.crossed[i].clock.next = self.clock.val();
            self.squares[i].clock.next = self.clock.val();
            self.sums[i].clock.next = self.clock.val();
            self.out[i].clock.next = self.clock.val();
            self.a_held[i].d.next = self.a[i].val();
            self.b_held[i].d.next = self.b[i].val();
            self.c_held[i].d.next = self.c[i].val();
            self.straight[i].d.next = self.a_held[i].q.val() * self.b_held[i].q.val();
            self.crossed[i].d.next = self.a_held[i].q.val() * self.b_held[1 - i].q.val();
            self.squares[i].d.next = self.c_held[i].q.val() * self.c_held[i].q.val();
            self.out[i].rst.next = false;
            self.out[i].step.next = true;
            self.out[i].wide.next = self.sums[i].q.val();
            self.exact[i].next = self.sums[i].q.val();
            self.scaled[i].next = self.out[i].narrow.val();
        }
        self.sums[0].d.next = self.straight[0].q.val() - self.straight[1].q.val();
        self.sums[1].d.next = self.crossed[0].q.val() + self.crossed[1].q.val();
        self.total.d.next = unsigned_cast(self.squares[0].q.val() + self.squares[1].q.val());
        self.power.next = self.total.q.val();
    }
}
