//! Counts the symbols of a granted burst.

use airphy_golden::sync::burst_carrier::sequencer::OPEN;
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::{Orders, by_profile};
use crate::prelude::*;

const LENGTH_BITS: usize = Expected::LENGTH_BITS;
const LEFT_BITS: usize = LENGTH_BITS + 3;

#[derive(LogicBlock)]
pub(crate) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub orders: Orders,
    profile_at: Const<usize>,
    profile: Bus<Local>,
    lengths: Table,
    modes: Table,
    strides: Table,
    margins: Table,
    known: Flag,
    data: Flag,
    mode: Reg,
    preamble: Reg,
    left: Reg,
    stride: Reg,
    margin: Reg,
    /// The preamble ends with this symbol, and the data go on after it.
    is_last_known: Flag,
    has_more: Flag,
}

impl Sequencer {
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            orders: Orders::new(),
            profile_at: Const(LENGTH_BITS),
            profile: Bus::new(Expected::PROFILE_BITS),
            lengths: by_profile(plan, 10, |profile| profile.preamble.len() as i64),
            modes: by_profile(plan, 2, |profile| profile.mode() as i64),
            strides: by_profile(plan, 3, |profile| plan.stride(profile) as i64),
            margins: by_profile(plan, 7, |profile| (OPEN * plan.stride(profile)) as i64),
            known: Flag::default(),
            data: Flag::default(),
            mode: Reg::new(2),
            preamble: Reg::new(10),
            left: Reg::new(LEFT_BITS),
            stride: Reg::new(3),
            margin: Reg::new(7),
            is_last_known: Flag::default(),
            has_more: Flag::default(),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, known, data, mode, preamble, left, stride, margin);
        dff_setup!(self, clock, is_last_known, has_more);
        self.orders.is_open.next =
            !self.known.q.val() && (!self.data.q.val() || self.left.q.val() <= self.margin.q.val());
        self.orders.expected.next = self.orders.offered.val();
        self.orders.has_hint.next = false;
        self.orders.hint.next = 0.into();
        self.orders.may_begin.next = true;
        self.orders.is_known.next = self.known.q.val();
        self.orders.is_data.next = self.data.q.val();
        self.orders.is_muted.next = false;
        self.orders.scale.next = self.mode.q.val();
        self.orders.label.next = 0.into();

        self.profile.next = self.orders.found.val().get_bits::<4>(self.profile_at.val());
        self.lengths.address.next = self.profile.val();
        self.modes.address.next = self.profile.val();
        self.strides.address.next = self.profile.val();
        self.margins.address.next = self.profile.val();
        self.is_last_known.d.next = self.preamble.q.val() == 1;
        self.has_more.d.next = self.left.q.val() > self.stride.q.val();
        if self.orders.step.val() {
            self.known.d.next =
                self.orders.begins.val() || (self.known.q.val() && !self.is_last_known.q.val());
            self.data.d.next = (self.known.q.val() && self.is_last_known.q.val())
                || (self.data.q.val() && self.has_more.q.val());
            self.preamble.d.next = self.preamble.q.val() - 1;
            if self.orders.begins.val() {
                self.preamble.d.next = self.lengths.data.val();
                self.left.d.next =
                    bit_cast_to(self.orders.found.val().get_bits::<LENGTH_BITS>(0), LEFT_BITS) << 3;
                self.mode.d.next = self.modes.data.val();
                self.stride.d.next = self.strides.data.val();
                self.margin.d.next = self.margins.data.val();
            } else if self.data.q.val() {
                self.left.d.next = self.left.q.val() - self.stride.q.val();
            }
        }
        if self.rst.val() {
            self.known.d.next = false;
            self.data.d.next = false;
        }
    }
}
