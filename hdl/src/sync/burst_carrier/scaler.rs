//! Each symbol's gain.

use airphy_golden::sync::burst_carrier::BurstPlan;
use airphy_golden::sync::burst_carrier::estimate::{GAIN_ADDRESS_BITS, GAIN_BITS, boost, gain};
use airphy_golden::sync::burst_carrier::tags::stage;

use super::estimator::ABOVE;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Gives the gain of the symbol that is being scaled.
#[derive(LogicBlock)]
pub(super) struct Scaler {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    /// With `step`: takes the estimate's level.
    pub load: Signal<In, Bit>,
    pub above: Bus<In>,
    /// That of the symbol in stage 0.
    pub scale: Bus<In>,
    pub gain: Bus<Out>,
    address_bits: Const<usize>,
    level: Reg,
    boosts: Table,
    boosted: Reg,
    address: Reg,
    gains: Rom,
    later: Delay,
}

impl Scaler {
    pub fn new(plan: &BurstPlan) -> Self {
        let boosts = (0..8).map(|scale| boost(plan, (scale % 4).min(2), scale >= 4).into());
        Self {
            clock: Signal::default(),
            step: Signal::default(),
            load: Signal::default(),
            above: Bus::new(ABOVE),
            scale: Bus::new(3),
            gain: Bus::new(GAIN_BITS),
            address_bits: Const(GAIN_ADDRESS_BITS),
            level: Reg::new(ABOVE),
            boosts: Table::new(7, boosts),
            boosted: Reg::new(ABOVE),
            address: Reg::new(GAIN_ADDRESS_BITS),
            gains: Rom::new(GAIN_BITS, (0..1 << GAIN_ADDRESS_BITS).map(|above| gain(above).into())),
            later: Delay::new(GAIN_BITS, stage::SCALING - 3),
        }
    }
}

impl Logic for Scaler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, level, boosted, address);
        clock!(self, clock, gains, later);
        self.boosts.address.next = self.scale.val();
        if self.step.val() {
            if self.load.val() {
                self.level.d.next = self.above.val();
            }
            self.boosted.d.next = self.level.q.val() - self.boosts.data.val();
            self.address.d.next = bit_cast_to(self.boosted.q.val(), GAIN_ADDRESS_BITS);
            if signed_cast(self.boosted.q.val()) < 0 {
                self.address.d.next = 0.into();
            } else if (self.boosted.q.val() >> self.address_bits.val()).any() {
                self.address.d.next = 0x3ff.into();
            }
        }
        self.gains.read.next = self.step.val();
        self.gains.address.next = self.address.q.val();
        self.later.rst.next = false;
        self.later.advance.next = self.step.val();
        self.later.now.next = self.gains.data.val();
        self.gain.next = self.later.earlier.val();
    }
}
