//! The filter for I or for Q.

use airphy_golden::dsp::shaper::{DROPPED_BITS, Pulse};

use super::plane::Plane;
use crate::dsp::adder_tree::AdderTree;
use crate::dsp::delay::Delay;
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// Filters the levels, applies the gain, rounds half up and saturates.
#[derive(LogicBlock)]
pub(super) struct Rail {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    /// A level without its lowest bit, which is always set.
    pub level: Bus<In>,
    pub phase: Bus<In>,
    pub gain: Bus<In>,
    pub sample: Bus<Out>,
    dropped: Const<usize>,
    rounding: Const<usize>,
    /// One for each bit of a level that varies, the last of them its sign.
    planes: Vec<Plane>,
    sign: Const<usize>,
    sums: Vec<Bus<Local>>,
    late_phase: Delay,
    /// For each phase, the lowest bit's share less the planes' biases.
    corrections: Table,
    correction: Reg,
    filter: AdderTree,
    filtered: Bus<Local>,
    partials: Vec<Reg>,
    product: AdderTree,
    limiter: Saturate,
    limited: Reg,
}

impl Rail {
    pub fn new(pulse: &Pulse, gain: Shape, count: usize) -> Self {
        let planes: Vec<_> = (0..count).map(|_| Plane::new(pulse)).collect();
        let (plane, magnitude) = (&planes[0], |taps: &Vec<i16>| {
            taps.iter().map(|tap| usize::from(tap.unsigned_abs())).sum()
        });
        let peak = ((1 << count) - 1) * pulse.phases().iter().map(magnitude).fold(0, usize::max);
        let width = Shape::up_to(peak).width() + 1;
        let product_width = width + gain.width();
        // Three planes weigh 2, 4 and −8, and the last is negated as its complement, `full − sum`.
        let full: usize = (1 << plane.sum.width()) - 1;
        let correction = |(taps, bias): (&Vec<i16>, &i64)| {
            let ones: i64 = taps.iter().map(|&tap| i64::from(tap)).sum();
            (ones + 2 * bias - (full << count) as i64).rem_euclid(1 << width)
        };
        let weights = (1..=count).map(|plane| full << plane);
        let maxima: Vec<_> = [(1 << width) - 1].into_iter().chain(weights).collect();
        let filter = AdderTree::new(&maxima, width);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            shift: Signal::default(),
            level: Bus::new(7),
            phase: Bus::new(plane.phase.shape()),
            gain: Bus::new(gain),
            sample: Bus::new(16),
            dropped: Const(DROPPED_BITS),
            rounding: Const(1 << (DROPPED_BITS - 1)),
            late_phase: Delay::new(plane.phase.shape(), plane.latency() - 1),
            corrections: Table::new(
                width,
                pulse.phases().iter().zip(plane.biases()).map(correction),
            ),
            correction: Reg::new(width),
            sums: filter.terms[1..].iter().map(|term| Bus::new(term.shape())).collect(),
            sign: Const(count - 1),
            filter,
            filtered: Bus::new(product_width),
            partials: (0..gain.width()).map(|_| Reg::new(product_width)).collect(),
            product: AdderTree::new(
                &vec![(1 << product_width) - 1; gain.width() + 1],
                product_width,
            ),
            limiter: Saturate::new(product_width - DROPPED_BITS, 16),
            limited: Reg::new(16),
            planes,
        }
    }

    /// Steps from `phase` to `sample`.
    pub fn latency(&self) -> usize {
        self.planes[0].latency() + self.filter.latency() + 1 + self.product.latency() + 1
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, correction, limited);
        clock!(self, clock, late_phase, filter, product);
        for i in 0..self.planes.len() {
            self.planes[i].clock.next = self.clock.val();
            self.planes[i].rst.next = self.rst.val();
            self.planes[i].advance.next = self.advance.val();
            self.planes[i].shift.next = self.shift.val();
            self.planes[i].newest.next = self.level.val().get_bit(i);
            self.planes[i].phase.next = self.phase.val();
        }
        self.late_phase.rst.next = false;
        self.late_phase.advance.next = self.advance.val();
        self.late_phase.now.next = self.phase.val();
        self.corrections.address.next = self.late_phase.earlier.val();

        self.filter.advance.next = self.advance.val();
        self.filter.terms[0].next = self.correction.q.val();
        for i in 0..self.planes.len() {
            if i == self.sign.val() {
                self.sums[i].next = !self.planes[i].sum.val();
            } else {
                self.sums[i].next = self.planes[i].sum.val();
            }
            self.filter.terms[i + 1].next = self.sums[i].val() << (i + 1);
        }
        self.filtered.next = signed_cast(self.filter.total.val());

        self.product.advance.next = self.advance.val();
        self.product.terms[0].next = self.rounding.val().into();
        for i in 0..self.partials.len() {
            self.partials[i].clock.next = self.clock.val();
            self.partials[i].d.next = self.partials[i].q.val();
            self.product.terms[i + 1].next = self.partials[i].q.val();
        }
        self.limiter.wide.next =
            bit_cast_to(self.product.total.val() >> self.dropped.val(), self.limiter.wide.width());
        self.sample.next = self.limited.q.val();

        if self.advance.val() {
            self.correction.d.next = self.corrections.data.val();
            for i in 0..self.partials.len() {
                if self.gain.val().get_bit(i) {
                    self.partials[i].d.next = self.filtered.val() << i;
                } else {
                    self.partials[i].d.next = 0.into();
                }
            }
            self.limited.d.next = self.limiter.narrow.val();
        }
    }
}
