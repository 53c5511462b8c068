//! What each stage of the demodulator holds.

use airphy_golden::sync::burst_carrier::tags::stage;

use crate::prelude::*;

/// Each bus has a bit for each stage, with the meaning of the model's method of that name.
#[derive(LogicBlock)]
pub(super) struct Tags {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    /// What stage 0 holds.
    pub first_is_known: Signal<In, Bit>,
    pub first_is_data: Signal<In, Bit>,
    pub is_known: Bus<Out>,
    pub is_data: Bus<Out>,
    pub is_live: Bus<Out>,
    pub enters: Bus<Out>,
    pub leaves: Bus<Out>,
    known: Reg,
    data: Reg,
}

impl Tags {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            first_is_known: Signal::default(),
            first_is_data: Signal::default(),
            is_known: Bus::new(stage::COUNT),
            is_data: Bus::new(stage::COUNT),
            is_live: Bus::new(stage::COUNT),
            enters: Bus::new(stage::COUNT),
            leaves: Bus::new(stage::COUNT),
            known: Reg::new(stage::COUNT),
            data: Reg::new(stage::COUNT),
        }
    }
}

impl Logic for Tags {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, known, data);
        self.is_known.next = (self.known.q.val() << 1) | self.first_is_known.val();
        self.is_data.next = (self.data.q.val() << 1) | self.first_is_data.val();
        self.is_live.next = self.is_known.val()
            | self.is_data.val()
            | (self.is_data.val() >> 1)
            | (self.is_data.val() >> 2);
        self.enters.next = (self.is_known.val() << 1) & !self.is_known.val();
        self.leaves.next = self.is_data.val() & !(self.is_data.val() << 1);
        if self.step.val() {
            self.known.d.next = self.is_known.val();
            self.data.d.next = self.is_data.val();
        }
        if self.rst.val() {
            self.known.d.next = 0.into();
            self.data.d.next = 0.into();
        }
    }
}
