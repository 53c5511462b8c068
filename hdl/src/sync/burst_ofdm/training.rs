//! What a candidate tells: its level, its carrier offset, its noise, and whether it is a burst.

use airphy_golden::sync::burst_ofdm::angle::{ANGLE_BITS, ENERGY_BITS};
use airphy_golden::sync::burst_ofdm::training::{self as model, REACH, ROUGH, SHIFTS, expected};
use airphy_golden::sync::burst_ofdm::{DROPPED_BITS, FREQUENCY_BITS, GAIN_BITS, gain};

use super::angle::{Cordic, Normaliser, VECTOR};
use super::search::SUM;
use super::sequencer::{Script, Steps};
use super::{LOG_BITS, VALUE, pack, rails};
use crate::prelude::*;

/// The bits of the delay, and of the slope that it is rounded from.
pub(super) const DELAY_BITS: usize = 8;
pub(super) const SLOPE_BITS: usize = ANGLE_BITS + 2;
const TOTAL_BITS: usize = model::ENERGY_BITS;

#[derive(LogicBlock)]
pub(super) struct Training {
    pub clock: Signal<In, Clock>,
    pub steps: Steps,
    /// The search's, on its last clock.
    pub correlation: [Bus<In>; 2],
    pub searched_energy: Bus<In>,
    /// The datapath's.
    pub energy: Bus<In>,
    pub wide: Signal<In, Bit>,
    pub scaled: [Bus<In>; 2],
    pub level: Bus<Out>,
    pub gain: Bus<Out>,
    pub noise: Bus<Out>,
    pub fitted: Signal<Out, Bit>,
    /// These hold from the third clock after the fit.
    pub shift: Bus<Out>,
    pub frequency: Bus<Out>,
    pub slope: Bus<Out>,
    pub delay: Bus<Out>,
    /// This pass is to smooth the channel.
    pub smoothing: Signal<Out, Bit>,
    dropped: Const<usize>,
    too_much: Const<usize>,
    smooth_margin: Const<usize>,
    gentle_margin: Const<usize>,
    normaliser: Normaliser,
    cordic: Cordic,
    gains: Rom,
    /// For each sum: a product is added, and it is subtracted.
    signs: Script,
    /// I and Q of each shift's sum.
    sums: Vec<Reg>,
    held_level: Reg,
    held_gain: Reg,
    held_noise: Reg,
    offset: Reg,
    longest: Reg,
    found: Flag,
    best_shift: Reg,
    best_angle: Reg,
    held_slope: Reg,
    held_delay: Reg,
    margin: Bus<Local>,
    wanted: Flag,
}

impl Training {
    pub fn new() -> Self {
        // A product is scaled seven clocks after its upper carrier is read.
        let signs = |count: i32| {
            let carrier = count - 7 - REACH;
            let sign = |shift| {
                if carrier > -REACH && carrier <= REACH { expected(carrier, shift) } else { 0 }
            };
            pack(SHIFTS.into_iter().flat_map(|shift| [(sign(shift).into(), 2); 2]))
        };
        let gains = (0..8 * ENERGY_BITS as u16).map(|level| gain(level).into());
        Self {
            clock: Signal::default(),
            steps: Steps::new(),
            correlation: rails(|| Bus::new(SUM)),
            searched_energy: Bus::new(ENERGY_BITS),
            energy: Bus::new(ENERGY_BITS),
            wide: Signal::default(),
            scaled: rails(|| Bus::new(VALUE)),
            level: Bus::new(LOG_BITS),
            gain: Bus::new(GAIN_BITS),
            noise: Bus::new(LOG_BITS),
            fitted: Signal::default(),
            shift: Bus::new(Shape::signed(2)),
            frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
            slope: Bus::new(Shape::signed(SLOPE_BITS)),
            delay: Bus::new(Shape::signed(DELAY_BITS)),
            smoothing: Signal::default(),
            dropped: Const(DROPPED_BITS),
            too_much: Const(DROPPED_BITS + TOTAL_BITS),
            smooth_margin: Const(ROUGH[0].into()),
            gentle_margin: Const(ROUGH[1].into()),
            normaliser: Normaliser::new(),
            cordic: Cordic::new(),
            gains: Rom::new(GAIN_BITS, gains),
            signs: Script::new(4 * SHIFTS.len(), signs),
            sums: (0..2 * SHIFTS.len()).map(|_| Reg::new(VECTOR)).collect(),
            held_level: Reg::new(LOG_BITS),
            held_gain: Reg::new(GAIN_BITS),
            held_noise: Reg::new(LOG_BITS),
            offset: Reg::new(Shape::signed(FREQUENCY_BITS)),
            longest: Reg::new(VECTOR),
            found: Flag::default(),
            best_shift: Reg::new(Shape::signed(2)),
            best_angle: Reg::new(Shape::signed(ANGLE_BITS)),
            held_slope: Reg::new(Shape::signed(SLOPE_BITS)),
            held_delay: Reg::new(Shape::signed(DELAY_BITS)),
            margin: Bus::new(LOG_BITS),
            wanted: Flag::default(),
        }
    }
}

impl Logic for Training {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held_level, held_gain, held_noise, offset, longest, found);
        dff_setup!(self, clock, best_shift, best_angle, held_slope, held_delay, wanted);
        clock!(self, clock, normaliser, cordic, gains, signs);
        self.normaliser.load.next = self.steps.search.val()
            || self.steps.roughness.val() && !self.steps.count.val().any()
            || self.steps.field_bins.val() && self.steps.count.val() == 12;
        self.normaliser.energy.next = self.energy.val();
        if self.steps.search.val() {
            self.normaliser.energy.next = self.searched_energy.val();
        }
        if self.steps.level.val() {
            self.held_level.d.next = self.normaliser.logarithm.val();
        }
        if self.steps.pairs.val() {
            self.held_noise.d.next = self.normaliser.logarithm.val();
        }
        self.gains.read.next = true;
        self.gains.address.next = self.held_level.q.val();
        self.held_gain.d.next = self.gains.data.val();
        self.margin.next = self.gentle_margin.val().into();
        if self.steps.smooth_again.val() {
            self.margin.next = self.smooth_margin.val().into();
        }
        self.wanted.d.next = !self.steps.align.val()
            && self.normaliser.logarithm.val() + self.margin.val() <= self.held_noise.q.val();

        self.signs.active.next = self.steps.pairs.val();
        self.signs.count.next = self.steps.count.val();
        for i in 0..self.sums.len() {
            self.sums[i].clock.next = self.clock.val();
            if self.steps.field.val() {
                self.sums[i].d.next = 0.into();
            } else if !self.signs.cue.val().get_bit(2 * i) {
                self.sums[i].d.next = self.sums[i].q.val();
            } else if self.signs.cue.val().get_bit(2 * i + 1) {
                self.sums[i].d.next = self.sums[i].q.val() - self.scaled[i % 2].val();
            } else {
                self.sums[i].d.next = self.sums[i].q.val() + self.scaled[i % 2].val();
            }
        }

        self.cordic.count.next = self.steps.count.val().get_bits::<4>(0);
        for i in 0..2 {
            self.normaliser.correlation[i].next = self.correlation[i].val();
            if self.steps.offset.val() {
                self.cordic.vector[i].next = self.normaliser.vector[i].val();
            } else if self.steps.count.val().get_bit(5) {
                self.cordic.vector[i].next = self.sums[4 + i].q.val() >> 1;
            } else if self.steps.count.val().get_bit(4) {
                self.cordic.vector[i].next = self.sums[2 + i].q.val() >> 1;
            } else {
                self.cordic.vector[i].next = self.sums[i].q.val() >> 1;
            }
        }
        if self.steps.offset.val() {
            self.offset.d.next = self.cordic.angle.val();
        }
        if self.steps.pairs.val() {
            self.found.d.next = false;
            self.longest.d.next = signed_cast(
                (bit_cast_to(self.energy.val().get_bits::<TOTAL_BITS>(self.dropped.val()), 18)
                    >> 2)
                    + (self.energy.val().get_bits::<TOTAL_BITS>(self.dropped.val()) >> 3),
            );
        } else if self.steps.fit.val()
            && self.cordic.count.val() == 14
            && self.cordic.length.val() > self.longest.q.val()
        {
            self.found.d.next =
                self.wide.val() && !(self.energy.val() >> self.too_much.val()).any();
            self.longest.d.next = self.cordic.length.val();
            self.best_shift.d.next = signed_cast(self.steps.count.val().get_bits::<2>(4) - 1);
            self.best_angle.d.next = self.cordic.angle.val();
        }
        if self.steps.prepare.val() && !self.steps.count.val().any() {
            self.offset.d.next =
                self.offset.q.val() + (bit_cast_to(self.best_shift.q.val(), FREQUENCY_BITS) << 14);
        }
        // The window begins a quarter of its length early, give or take a half.
        self.held_slope.d.next = bit_cast_to(-self.best_angle.q.val() - 4096, SLOPE_BITS) + 4096;
        self.held_delay.d.next = (self.held_slope.q.val() + 128).get_bits::<DELAY_BITS>(8);

        self.level.next = self.held_level.q.val();
        self.gain.next = self.held_gain.q.val();
        self.noise.next = self.held_noise.q.val();
        self.fitted.next = self.found.q.val();
        self.shift.next = self.best_shift.q.val();
        self.frequency.next = self.offset.q.val();
        self.slope.next = self.held_slope.q.val();
        self.delay.next = self.held_delay.q.val();
        self.smoothing.next = self.wanted.q.val();
    }
}
