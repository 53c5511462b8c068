//! White noise on the chip.

use super::dice::{Dice, Sequence};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// The signal is divided by this, to make room for the noise.
pub const HEADROOM: f64 = 2.0;
/// The noise's rms in I and in Q, for each unit of the setting: that of four bytes, over 256.
pub const NOISE_UNIT: f64 = 0.577_346;

circuit! {
    struct Rail(seed: u32) {
        pub rst: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub level: Bus<In> = Bus::new(16),
        pub clean: Bus<In> = Bus::new(16),
        /// A step later.
        pub noisy: Bus<Out> = Bus::new(16),
        dice: Dice = Dice::new(Sequence { seed, period: 0 }),
        low: Reg = Reg::with_init(11, 255),
        high: Reg = Reg::with_init(11, 255),
        centred: Reg = Reg::new(Shape::signed(11)),
        product: Reg = Reg::new(Shape::signed(28)),
        sum: Reg = Reg::new(Shape::signed(20)),
        limiter: Saturate = Saturate::new(20, 16),
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low, high, centred, product, sum);
        clock!(self, clock, dice);
        self.dice.rst.next = self.rst.val();
        self.dice.step.next = self.step.val();
        if self.step.val() {
            self.low.d.next = bit_cast_to(self.dice.word.val().get_bits::<8>(0), 11)
                + self.dice.word.val().get_bits::<8>(8);
            self.high.d.next = bit_cast_to(self.dice.word.val().get_bits::<8>(16), 11)
                + self.dice.word.val().get_bits::<8>(24);
            self.centred.d.next = signed_cast(self.low.q.val() - self.high.q.val());
            self.product.d.next =
                self.centred.q.val() * signed_cast(bit_cast_to(self.level.val(), 17));
            self.sum.d.next =
                self.product.q.val().get_bits::<20>(8) + (signed_cast(self.clean.val()) >> 1);
        }
        self.limiter.wide.next = self.sum.q.val();
        self.noisy.next = unsigned_cast(self.limiter.narrow.val());
    }
}

circuit! {
    /// Adds noise of the rms that `noise` sets. Each value is made of four random bytes, so it ends
    /// at 3.45 times its rms; a receiver's filter sums enough of them to see it as Gaussian.
    pub struct Noise() {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32)),
        pub m_axis: StreamOut = StreamOut::new(Layout::new(32)),
        pub noise: Bus<In> = Bus::new(16),
        re: Rail = Rail::new(0x9e37_79b9),
        im: Rail = Rail::new(0x7f4a_7c15),
        step: Signal<Local, Bit>,
        filled: Flag,
        skid: Skid = Skid::new(Layout::new(32)),
    }
}

impl Default for Noise {
    fn default() -> Self {
        Self::new()
    }
}

impl_core!(Noise, settings: [noise]);

impl Logic for Noise {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, filled);
        clock!(self, clock, re, im, skid);
        self.skid.rst.next = self.rst.val();
        self.s_axis.tready.next = self.skid.s_axis.tready.val();
        self.step.next = self.s_axis.tvalid.val() && self.skid.s_axis.tready.val();
        self.re.rst.next = self.rst.val();
        self.re.step.next = self.step.val();
        self.re.level.next = self.noise.val();
        self.re.clean.next = self.s_axis.tdata.val().get_bits::<16>(0);
        self.im.rst.next = self.rst.val();
        self.im.step.next = self.step.val();
        self.im.level.next = self.noise.val();
        self.im.clean.next = self.s_axis.tdata.val().get_bits::<16>(16);
        if self.skid.s_axis.tready.val() {
            self.filled.d.next = self.s_axis.tvalid.val();
        }
        self.skid.s_axis.tvalid.next = self.filled.q.val();
        self.skid.s_axis.tdata.next =
            (bit_cast_to(self.im.noisy.val(), 32) << 16) | self.re.noisy.val();
        StreamOut::link(&mut self.m_axis, &mut self.skid.m_axis);
        if self.rst.val() {
            self.filled.d.next = false;
        }
    }
}
