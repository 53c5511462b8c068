//! Symbols to samples.

use airphy_golden::dsp::burst_modulator::{ModulatorPlan, PHASE_BITS, SYMBOL_BITS};
use airphy_golden::sync::phasor::ADDRESS_BITS;

use super::mixer::Mixer;
use super::rail::{Rail, TAP};
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Shapes each symbol and shifts its samples in frequency, a sample a clock.
#[derive(LogicBlock)]
pub(crate) struct Interpolator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Symbols, with the oscillator's step in `tuser`.
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    last_but_one_phase: Const<usize>,
    advance: Signal<Local, Bit>,
    /// The delay lines hold a symbol whose sample `phase` is due.
    busy: Flag,
    hungry: Flag,
    phase: Reg,
    next_phase: Bus<Local>,
    tables: Vec<Table>,
    taps: Vec<Reg>,
    rails: [Rail; 2],
    step: Reg,
    angle: Reg,
    late_angle: Delay,
    mixer: Mixer,
    valid: Delay,
    out: Skid,
}

impl Interpolator {
    pub const INPUT: Layout = Layout::new(2 * SYMBOL_BITS).with_user(PHASE_BITS);
    pub const OUTPUT: Layout = Layout::new(32);

    pub fn new(plan: &ModulatorPlan) -> Self {
        let (rails, phase) =
            ([(); 2].map(|()| Rail::new(plan.span())), Shape::up_to(plan.sps() - 1));
        let table = |tap: usize| Table::new(TAP, plan.phases().iter().map(|taps| taps[tap].into()));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Self::INPUT),
            m_axis: StreamOut::new(Self::OUTPUT),
            last_but_one_phase: Const(plan.sps() - 2),
            advance: Signal::default(),
            busy: Flag::default(),
            hungry: Flag::starting(true),
            phase: Reg::new(phase),
            next_phase: Bus::new(phase),
            tables: (0..plan.span()).map(table).collect(),
            taps: (0..plan.span()).map(|_| Reg::new(TAP)).collect(),
            step: Reg::new(PHASE_BITS),
            angle: Reg::new(PHASE_BITS),
            late_angle: Delay::new(ADDRESS_BITS, rails[0].latency() - Mixer::LEAD),
            mixer: Mixer::new(),
            valid: Delay::new(1, rails[0].latency() + Mixer::LATENCY),
            rails,
            out: Skid::new(Self::OUTPUT),
        }
    }

    /// Clocks from a symbol in to its first sample out.
    pub fn latency(plan: &ModulatorPlan) -> u64 {
        (Rail::new(plan.span()).latency() + Mixer::LATENCY + 2) as u64
    }
}

impl_core!(Interpolator);

impl Logic for Interpolator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, hungry, phase, step, angle);
        clock!(self, clock, late_angle, mixer, valid, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val() && self.hungry.q.val();
        self.next_phase.next = self.phase.q.val() + 1;
        if self.hungry.q.val() {
            self.next_phase.next = 0.into();
        }
        for i in 0..self.taps.len() {
            self.tables[i].address.next = self.next_phase.val();
            self.taps[i].clock.next = self.clock.val();
            self.taps[i].d.next = self.taps[i].q.val();
            self.rails[0].taps[i].next = self.taps[i].q.val();
            self.rails[1].taps[i].next = self.taps[i].q.val();
        }
        if self.advance.val() {
            self.phase.d.next = self.next_phase.val();
            for i in 0..self.taps.len() {
                self.taps[i].d.next = self.tables[i].data.val();
            }
            self.hungry.d.next = self.phase.q.val() == self.last_but_one_phase.val();
            if self.hungry.q.val() {
                self.busy.d.next = self.s_axis.tvalid.val();
                self.hungry.d.next = !self.s_axis.tvalid.val();
                self.step.d.next = self.s_axis.tuser.val();
            }
            if self.busy.q.val() {
                self.angle.d.next = self.angle.q.val() + self.step.q.val();
            }
        }
        if self.rst.val() {
            self.busy.d.next = false;
            self.hungry.d.next = true;
            self.angle.d.next = 0.into();
        }

        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].rst.next = self.rst.val();
            self.rails[i].advance.next = self.advance.val();
            self.rails[i].shift.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
            self.mixer.parts[i].next = self.rails[i].sample.val();
        }
        self.rails[0].newest.next = signed_cast(self.s_axis.tdata.val().get_bits::<18>(0));
        self.rails[1].newest.next = signed_cast(self.s_axis.tdata.val().get_bits::<18>(18));
        self.late_angle.rst.next = false;
        self.late_angle.advance.next = self.advance.val();
        self.late_angle.now.next = self.angle.q.val().get_bits::<10>(14);
        self.mixer.advance.next = self.advance.val();
        self.mixer.angle.next = self.late_angle.earlier.val();
        self.valid.rst.next = self.rst.val();
        self.valid.advance.next = self.advance.val();
        self.valid.now.next = self.busy.q.val().into();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.earlier.val().any();
        self.out.s_axis.tdata.next = self.mixer.sample.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
