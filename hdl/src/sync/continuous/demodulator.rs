//! The second half of the front end: from one value a symbol to points of the constellation.
//!
//! Its pipelines have no reset. Until the timing locks, the supervisor holds every loop at its
//! start, and the first symbols, which flush the pipelines, are not sent.

use airphy_golden::sync::Symbol;
use airphy_golden::sync::continuous::carrier::SHOWN_BITS;
use airphy_golden::sync::continuous::demodulator::FILL;
use airphy_golden::sync::continuous::supervisor::POWER_BITS;
use airphy_golden::sync::continuous::{FrontEndPlan, WIDTH};
use airphy_golden::sync::phasor::PART_BITS;

use super::balance::Balance;
use super::carrier::Carrier;
use super::equaliser::Equaliser;
use super::slicer::Slicer;
use super::supervisor::{StageOut, Supervisor};
use super::{GEAR, STROBES, VALUE};
use crate::dsp::complex_dot::ComplexDot;
use crate::dsp::pacer::{PaceOut, Pacer};
use crate::prelude::*;

const SYMBOLS: Layout = Layout::new(32).with_user(Symbol::LOCKED_BIT + 1);
/// Steps from an equalised symbol to its error: three to turn it, and four in the slicer.
const TO_ERROR: usize = 7;

#[derive(LogicBlock)]
pub(super) struct Demodulator {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub modulation: Bus<In>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub carrier_lock: Bus<Out>,
    pub error_power: Bus<Out>,
    pub frequency: Bus<Out>,
    fill: Const<usize>,
    pacer: Pacer,
    mode: Reg,
    taken_i: Reg,
    taken_q: Reg,
    gear: Reg,
    balance: Balance,
    equaliser: Equaliser,
    turn: ComplexDot,
    slicer: Slicer,
    turn_back: ComplexDot,
    carrier: Carrier,
    supervisor: Supervisor,
    filled: Reg,
    out: Skid,
}

impl Demodulator {
    pub fn new(plan: &FrontEndPlan) -> Self {
        let turn = || ComplexDot::new(1, [WIDTH, PART_BITS], PART_BITS - 1, plan.fold);
        let slicer = Slicer::new(plan);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(slicer.mode.shape()),
            s_axis: StreamIn::new(STROBES),
            m_axis: StreamOut::new(SYMBOLS),
            carrier_lock: Bus::new(1),
            error_power: Bus::new(POWER_BITS),
            frequency: Bus::new(SHOWN_BITS),
            fill: Const(FILL),
            pacer: Pacer::new(plan.fold),
            mode: Reg::new(slicer.mode.shape()),
            taken_i: Reg::new(VALUE),
            taken_q: Reg::new(VALUE),
            gear: Reg::new(GEAR),
            balance: Balance::new(plan.fold),
            equaliser: Equaliser::new(plan.fold),
            turn: turn(),
            slicer,
            turn_back: turn(),
            carrier: Carrier::new(TO_ERROR),
            supervisor: Supervisor::new(plan),
            filled: Reg::new(Shape::up_to(FILL)),
            out: Skid::new(SYMBOLS),
        }
    }
}

impl_core!(Demodulator, settings: [modulation], status: [carrier_lock, error_power, frequency]);

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, taken_i, taken_q, gear, filled);
        clock!(self, clock, pacer, balance, equaliser, turn, slicer, turn_back, carrier);
        clock!(self, clock, supervisor, out);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.pacer.due.val() && self.out.s_axis.tready.val();
        self.mode.d.next = self.modulation.val();
        if self.pacer.pace.step.val() {
            self.taken_i.d.next = signed_cast(self.s_axis.tdata.val().get_bits::<WIDTH>(0));
            self.taken_q.d.next = signed_cast(self.s_axis.tdata.val().get_bits::<WIDTH>(12));
            self.gear.d.next = self.s_axis.tuser.val();
            if self.filled.q.val() != self.fill.val() {
                self.filled.d.next = self.filled.q.val() + 1;
            }
        }
        if self.rst.val() {
            self.gear.d.next = 0.into();
            self.filled.d.next = 0.into();
        }

        PaceOut::join(&mut self.pacer.pace, &mut self.balance.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.equaliser.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.turn.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.turn_back.pace);
        PaceOut::join(&mut self.pacer.pace, &mut self.supervisor.pace);
        self.balance.value[0].next = self.taken_i.q.val();
        self.balance.value[1].next = self.taken_q.q.val();
        self.balance.gear.next = self.gear.q.val();
        for i in 0..2 {
            self.equaliser.symbol[i].next = self.balance.balanced[i].val();
            self.turn.a[i].next = self.equaliser.equalised[i].val();
            self.turn.b[i].next = self.carrier.conjugate[i].val();
            self.slicer.point[i].next = self.turn.total[i].val();
            self.turn_back.a[i].next = self.slicer.error[i].val();
            self.turn_back.b[i].next = self.carrier.earlier[i].val();
            self.equaliser.error[i].next = self.turn_back.total[i].val();
            self.carrier.excess[i].next = self.slicer.excess[i].val();
            self.carrier.phasor[i].next = self.slicer.phasor[i].val();
            self.supervisor.excess[i].next = self.slicer.excess[i].val();
        }
        self.equaliser.restart.next = self.supervisor.stage.restart.val();
        self.equaliser.pull.next = self.supervisor.stage.pull.val();
        self.slicer.step.next = self.pacer.pace.step.val();
        self.slicer.mode.next = self.mode.q.val();
        self.slicer.blind.next = !self.supervisor.stage.decided.val();
        self.carrier.rst.next = self.rst.val();
        self.carrier.step.next = self.pacer.pace.step.val();
        self.carrier.mirrored.next = self.slicer.mirrored.val();
        StageOut::join(&mut self.supervisor.stage, &mut self.carrier.stage);
        self.supervisor.rst.next = self.rst.val();
        self.supervisor.mode.next = self.mode.q.val();
        self.supervisor.timing_lock.next = self.gear.q.val().any();
        self.supervisor.phasor_i.next = self.slicer.phasor[0].val();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.pacer.pace.step.val() && self.filled.q.val() == self.fill.val();
        self.out.s_axis.tdata.next = (unsigned_cast(bit_cast_to(self.slicer.soft[1].val(), 32))
            << 16)
            | unsigned_cast(bit_cast_to(self.slicer.soft[0].val(), 16));
        self.out.s_axis.tuser.next = (bit_cast_to(self.supervisor.locked.val(), 11) << 10)
            | (bit_cast_to(self.slicer.hard[1].val(), 10) << 5)
            | self.slicer.hard[0].val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.carrier_lock.next = self.supervisor.locked.val().into();
        self.error_power.next = self.supervisor.power.val();
        self.frequency.next = unsigned_cast(self.carrier.frequency.val());
    }
}
