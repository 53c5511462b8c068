//! Finds a ranging symbol by its two equal halves (2.6.5 and 3.1.4).

use airphy_golden::phy::eofdm::Carriers;
use airphy_golden::sync::pilot_ofdm::ranger::{length, span};

use super::arithmetic::{Magnitude, Total};
use super::lag::Lag;
use super::{COMPLEX, DISTANCE, signed};
use crate::dsp::long_delay::LongDelay;
use crate::prelude::*;
use crate::sync::rails;

const SUM: usize = 29;

circuit! {
    /// Keeps the strongest correlation since `restart`. It counts five clocks after a `fresh` sample.
    pub(crate) struct Ranger(carriers: Carriers) {
        pub rst: Signal<In, Bit>,
        pub fresh: Signal<In, Bit>,
        pub sample: Bus<In> = Bus::new(32),
        pub restart: Signal<In, Bit>,
        pub peak: Bus<Out> = Bus::new(DISTANCE),
        pub vector: [Bus<Out>; 2] = rails(|| Bus::new(Shape::signed(SUM))),
        length: Const<usize> = Const(length(carriers)),
        last: Const<usize> = Const(span(carriers) - 1),
        lag: Lag = Lag::new(carriers.size / 2),
        line: LongDelay = LongDelay::new(COMPLEX, length(carriers)),
        filled: Reg = Reg::new(Shape::up_to(length(carriers))),
        changes: [Bus<Local>; 2] = rails(|| Bus::new(Shape::signed(19))),
        sum: Total = Total::new(SUM),
        magnitude: Magnitude = Magnitude::new(SUM),
        pulses: Reg = Reg::new(3),
        count: Reg = Reg::new(12),
        best: Reg = Reg::new(SUM),
        best_re: Reg = signed(SUM),
        best_im: Reg = signed(SUM),
        best_count: Reg = Reg::new(12),
    }
}

impl Logic for Ranger {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, filled, pulses, count, best, best_re, best_im, best_count);
        clock!(self, clock, lag, line, sum, magnitude);
        self.lag.rst.next = self.rst.val();
        self.lag.fresh.next = self.fresh.val();
        self.lag.sample.next = self.sample.val();
        self.line.advance.next = self.lag.valid.val();
        self.line.now.next = bit_cast_to(unsigned_cast(self.lag.parts[1].val()), COMPLEX) << 18
            | unsigned_cast(self.lag.parts[0].val());
        for i in 0..2 {
            self.changes[i].next = self.lag.parts[i].val();
            if self.filled.q.val() == self.length.val() {
                self.changes[i].next = self.changes[i].val()
                    - signed_cast(self.line.earlier.val().get_bits::<18>(18 * i));
            }
            self.magnitude.parts[i].next = self.sum.parts[i].val();
        }
        if self.lag.valid.val() && self.filled.q.val() != self.length.val() {
            self.filled.d.next = self.filled.q.val() + 1;
        }
        self.sum.clear.next = self.rst.val();
        self.sum.add.next = self.lag.valid.val();
        self.sum.re.next = self.changes[0].val();
        self.sum.im.next = self.changes[1].val();
        self.pulses.d.next = self.pulses.q.val() << 1 | self.lag.valid.val();
        if self.pulses.q.val().get_bit(2) && self.count.q.val() != self.last.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.magnitude.length.val() >= self.best.q.val() {
                self.best.d.next = self.magnitude.length.val();
                self.best_re.d.next = self.sum.parts[0].val();
                self.best_im.d.next = self.sum.parts[1].val();
                self.best_count.d.next = self.count.q.val() + 1;
            }
        }
        if self.rst.val() || self.restart.val() {
            self.count.d.next = 0.into();
            self.best.d.next = 0.into();
        }
        if self.rst.val() {
            self.filled.d.next = 0.into();
            self.pulses.d.next = 0.into();
        }
        self.peak.next = self.best_count.q.val();
        self.vector[0].next = self.best_re.q.val();
        self.vector[1].next = self.best_im.q.val();
    }
}
