//! The pre-equaliser, whose taps are a symbol apart.

use airphy_golden::dsp::burst_modulator::{
    COEFFICIENT_FRACTION, ModulatorPlan, PHASE_BITS, PIPELINE, SETTLING, SYMBOL_BITS,
};

use super::{Interpolator, PART};
use crate::dsp::complex_dot::ComplexDot;
use crate::dsp::delay::Delay;
use crate::dsp::dot::Dot;
use crate::dsp::pacer::{PaceOut, Pacer};
use crate::prelude::*;

const COEFFICIENT: Shape = Shape::signed(16);

/// Filters a symbol every `sps` clocks, and sends the oscillator's step along with it.
///
/// New controls wait beside those in use, and replace them with a symbol that has `tuser` set.
#[derive(LogicBlock)]
pub(crate) struct PreEqualiser {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// Stores `control` as the next step, or shifts it into the next coefficients' late end.
    pub write_step: Signal<In, Bit>,
    pub write_coefficient: Signal<In, Bit>,
    pub control: Bus<In>,
    pacer: Pacer,
    /// Each holds the real and then the imaginary part of one tap after another.
    line: Vec<Reg>,
    waiting: Vec<Reg>,
    coefficients: Vec<Reg>,
    flat: Vec<Const<Word>>,
    /// `waiting` after a shift.
    shifted: Vec<Bus<Local>>,
    halves: Bus<Local>,
    kept: Const<usize>,
    waiting_step: Reg,
    step: Reg,
    late_step: Delay,
    sum: ComplexDot,
    padding: Delay,
    /// The sum has no reset, so it is muted until it has been flushed.
    flushed: Delay,
    out: Skid,
}

impl PreEqualiser {
    pub const INPUT: Layout = Layout::new(2 * SYMBOL_BITS).with_user(1);
    pub const LATENCY: u64 = 1;

    pub fn new(plan: &ModulatorPlan) -> Self {
        let (taps, ticks) = (plan.taps(), plan.sps());
        let parts = plan.rest().coefficients.into_iter().flat_map(|tap| [tap.re, tap.im]);
        let flat: Vec<_> = parts.map(|part| Word::new(part.into(), COEFFICIENT)).collect();
        let row = || flat.iter().map(|&part| Reg::with_init(COEFFICIENT, part)).collect();
        let widths = [SYMBOL_BITS, COEFFICIENT.width()];
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Self::INPUT),
            m_axis: StreamOut::new(Interpolator::INPUT),
            write_step: Signal::default(),
            write_coefficient: Signal::default(),
            control: Bus::new(32),
            pacer: Pacer::new(ticks),
            line: (0..2 * taps).map(|_| Reg::new(PART)).collect(),
            waiting: row(),
            coefficients: row(),
            flat: flat.iter().copied().map(Const).collect(),
            shifted: (0..2 * taps).map(|_| Bus::new(COEFFICIENT)).collect(),
            halves: Bus::new(Shape::signed(32)),
            kept: Const(2 * taps - 2),
            waiting_step: Reg::new(PHASE_BITS),
            step: Reg::new(PHASE_BITS),
            late_step: Delay::new(PHASE_BITS, plan.delay() - SETTLING - 1),
            sum: ComplexDot::new(taps, widths, COEFFICIENT_FRACTION, ticks),
            padding: Delay::new(2 * SYMBOL_BITS, PIPELINE - 2 - Dot::delay(taps)),
            flushed: Delay::new(1, PIPELINE),
            out: Skid::new(Interpolator::INPUT),
        }
    }
}

impl Logic for PreEqualiser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, waiting_step, step);
        clock!(self, clock, pacer, late_step, sum, padding, flushed, out);
        self.pacer.rst.next = self.rst.val();
        self.pacer.go.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.pacer.due.val() && self.out.s_axis.tready.val();
        PaceOut::join(&mut self.pacer.pace, &mut self.sum.pace);
        for i in 0..self.kept.val() {
            self.shifted[i].next = self.waiting[i + 2].q.val();
        }
        self.halves.next = signed_cast(self.control.val());
        for part in 0..2 {
            self.shifted[self.kept.val() + part].next = self.halves.val().get_bits::<16>(16 * part);
        }
        for i in 0..self.line.len() {
            self.line[i].clock.next = self.clock.val();
            self.line[i].d.next = self.line[i].q.val();
            self.waiting[i].clock.next = self.clock.val();
            self.waiting[i].d.next = self.waiting[i].q.val();
            self.coefficients[i].clock.next = self.clock.val();
            self.coefficients[i].d.next = self.coefficients[i].q.val();
            self.sum.a[i].next = self.line[i].q.val();
            self.sum.b[i].next = self.coefficients[i].q.val();
        }
        if self.write_coefficient.val() {
            for i in 0..self.line.len() {
                self.waiting[i].d.next = self.shifted[i].val();
            }
        }
        if self.write_step.val() {
            self.waiting_step.d.next = bit_cast_to(self.control.val(), PHASE_BITS);
        }
        if self.pacer.pace.step.val() {
            self.line[0].d.next = signed_cast(self.s_axis.tdata.val().get_bits::<18>(0));
            self.line[1].d.next = signed_cast(self.s_axis.tdata.val().get_bits::<18>(18));
            for i in 0..self.kept.val() {
                self.line[i + 2].d.next = self.line[i].q.val();
            }
            if self.s_axis.tuser.val().any() {
                self.step.d.next = self.waiting_step.q.val();
                for i in 0..self.line.len() {
                    self.coefficients[i].d.next = self.waiting[i].q.val();
                }
            }
        }
        if self.rst.val() {
            self.waiting_step.d.next = 0.into();
            self.step.d.next = 0.into();
            for i in 0..self.line.len() {
                self.line[i].d.next = 0.into();
                self.waiting[i].d.next = self.flat[i].val();
                self.coefficients[i].d.next = self.flat[i].val();
            }
        }

        self.late_step.rst.next = self.rst.val();
        self.late_step.advance.next = self.pacer.pace.step.val();
        self.late_step.now.next = self.step.q.val();
        self.padding.rst.next = false;
        self.padding.advance.next = self.pacer.pace.step.val();
        self.padding.now.next = (bit_cast_to(unsigned_cast(self.sum.total[1].val()), 36) << 18)
            | unsigned_cast(self.sum.total[0].val());
        self.flushed.rst.next = self.rst.val();
        self.flushed.advance.next = self.pacer.pace.step.val();
        self.flushed.now.next = 1.into();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.pacer.pace.step.val();
        self.out.s_axis.tuser.next = self.late_step.earlier.val();
        self.out.s_axis.tdata.next = 0.into();
        if self.flushed.earlier.val().any() {
            self.out.s_axis.tdata.next = self.padding.earlier.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
