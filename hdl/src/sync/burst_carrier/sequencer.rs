//! Counts a burst's symbols, and knows what each stage of the demodulator holds.

use airphy_golden::sync::burst_carrier::sequencer::{OPEN, stage};
use airphy_golden::sync::burst_carrier::{BurstPlan, Expected};

use super::by_profile;
use crate::prelude::*;

const BYTES_BITS: usize = Expected::BYTES_BITS;
const LEFT_BITS: usize = BYTES_BITS + 3;

/// Each bus has a bit for each stage, with the meaning of the model's method of that name.
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub is_ripe: Signal<In, Bit>,
    pub expected: Bus<In>,
    /// This step begins the burst.
    pub begins: Signal<Out, Bit>,
    pub is_open: Signal<Out, Bit>,
    pub is_known: Bus<Out>,
    pub is_data: Bus<Out>,
    pub is_live: Bus<Out>,
    pub enters: Bus<Out>,
    pub leaves: Bus<Out>,
    profile_at: Const<usize>,
    lengths: Table,
    strides: Table,
    margins: Table,
    known: Reg,
    data: Reg,
    ready: Flag,
    preamble: Reg,
    left: Reg,
    stride: Reg,
    margin: Reg,
}

impl Sequencer {
    pub fn new(plan: &BurstPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            is_ripe: Signal::default(),
            expected: Bus::new(Expected::BITS),
            begins: Signal::default(),
            is_open: Signal::default(),
            is_known: Bus::new(stage::COUNT),
            is_data: Bus::new(stage::COUNT),
            is_live: Bus::new(stage::COUNT),
            enters: Bus::new(stage::COUNT),
            leaves: Bus::new(stage::COUNT),
            profile_at: Const(BYTES_BITS),
            lengths: by_profile(plan, 10, |profile| profile.preamble.len() as i64),
            strides: by_profile(plan, 3, |profile| profile.modulation.bits() as i64),
            margins: by_profile(plan, 7, |profile| (OPEN * profile.modulation.bits()) as i64),
            known: Reg::new(stage::COUNT),
            data: Reg::new(stage::COUNT),
            ready: Flag::default(),
            preamble: Reg::new(10),
            left: Reg::new(LEFT_BITS),
            stride: Reg::new(3),
            margin: Reg::new(7),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, known, data, ready, preamble, left, stride, margin);
        self.is_known.next = self.known.q.val();
        self.is_data.next = self.data.q.val();
        self.is_live.next = self.known.q.val()
            | self.data.q.val()
            | (self.data.q.val() >> 1)
            | (self.data.q.val() >> 2);
        self.enters.next = (self.known.q.val() << 1) & !self.known.q.val();
        self.leaves.next = self.data.q.val() & !(self.data.q.val() << 1);
        self.is_open.next = !self.known.q.val().get_bit(0)
            && (!self.data.q.val().get_bit(0) || self.left.q.val() <= self.margin.q.val());
        self.ready.d.next = self.is_ripe.val() && !self.is_live.val().get_bit(0);
        self.begins.next = self.step.val() && self.ready.q.val();

        self.lengths.address.next = self.expected.val().get_bits::<4>(self.profile_at.val());
        self.strides.address.next = self.expected.val().get_bits::<4>(self.profile_at.val());
        self.margins.address.next = self.expected.val().get_bits::<4>(self.profile_at.val());
        if self.step.val() {
            self.known.d.next = (self.known.q.val() << 1)
                | (self.ready.q.val()
                    || (self.known.q.val().get_bit(0) && self.preamble.q.val() != 1));
            self.data.d.next = (self.data.q.val() << 1)
                | ((self.known.q.val().get_bit(0) && self.preamble.q.val() == 1)
                    || (self.data.q.val().get_bit(0) && self.left.q.val() > self.stride.q.val()));
            self.preamble.d.next = self.preamble.q.val() - 1;
            if self.ready.q.val() {
                self.preamble.d.next = self.lengths.data.val();
                self.left.d.next =
                    bit_cast_to(self.expected.val().get_bits::<BYTES_BITS>(0), LEFT_BITS) << 3;
                self.stride.d.next = self.strides.data.val();
                self.margin.d.next = self.margins.data.val();
            } else if self.data.q.val().get_bit(0) {
                self.left.d.next = self.left.q.val() - self.stride.q.val();
            }
        }
        if self.rst.val() {
            self.known.d.next = 0.into();
            self.data.d.next = 0.into();
            self.ready.d.next = false;
        }
    }
}
