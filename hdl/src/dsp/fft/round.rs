//! Dropping low bits without a bias.

use airphy_golden::dsp::fft::Rounding;

use crate::prelude::*;

/// Rounds a signed word, without a register.
#[derive(LogicBlock)]
pub(super) struct Round {
    pub wide: Bus<In>,
    /// Adds 1 first, which completes a negation. Only rounding half to even heeds it.
    pub carry: Signal<In, Bit>,
    pub narrow: Bus<Out>,
    to_odd: Const<bool>,
    dropped: Const<usize>,
    /// The dropped bits below the highest, and the highest.
    rest: Bus<Local>,
    half: Signal<Local, Bit>,
    half_at: Const<usize>,
    exact: Const<bool>,
    kept: Bus<Local>,
    up: Bus<Local>,
}

impl Round {
    pub fn new(width: usize, rounding: Rounding) -> Self {
        let (dropped, half_at) = (rounding.bits(), rounding.bits().saturating_sub(1));
        Self {
            wide: Bus::new(Shape::signed(width)),
            carry: Signal::default(),
            narrow: Bus::new(Shape::signed(width - dropped)),
            to_odd: Const(matches!(rounding, Rounding::Odd(_))),
            dropped: Const(dropped),
            rest: Bus::new(half_at),
            half: Signal::default(),
            half_at: Const(half_at),
            exact: Const(dropped == 0),
            kept: Bus::new(width - dropped),
            up: Bus::new(1),
        }
    }
}

impl Logic for Round {
    #[hdl_gen]
    fn update(&mut self) {
        self.rest.next = bit_cast_to(unsigned_cast(self.wide.val()), self.rest.width());
        self.half.next = self.wide.val().get_bit(self.half_at.val()) && !self.exact.val();
        self.kept.next =
            bit_cast_to(unsigned_cast(self.wide.val()) >> self.dropped.val(), self.kept.width());
        if self.to_odd.val() {
            self.up.next = (self.half.val() || self.rest.val().any()).into();
            self.narrow.next = signed_cast(self.kept.val() | self.up.val());
        } else {
            self.up.next =
                (self.half.val() && (self.rest.val().any() || self.kept.val().get_bit(0))).into();
            if self.carry.val() {
                self.up.next = (self.half.val()
                    || (self.rest.val().all() && self.kept.val().get_bit(0)))
                .into();
            }
            self.narrow.next = signed_cast(self.kept.val() + self.up.val());
        }
    }
}
