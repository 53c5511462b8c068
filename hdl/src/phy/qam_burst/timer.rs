//! Puts each burst at its time and its level.

use airphy_golden::dsp::burst_modulator::ModulatorPlan;

use super::scaler::Scaler;
use super::{TOKENS, Token};
use crate::dsp::burst_modulator::{Interpolator, PreEqualiser};
use crate::prelude::*;
use crate::stream::queue::Queue;

/// The tokens by which the stages before may run ahead, which hides their pauses between bursts.
const AHEAD: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Send,
    Judge,
    Wait,
}

/// Gives the pre-equaliser a point or silence for each symbol time.
///
/// While it waits, it takes in the controls of the next burst. A burst whose time has passed would
/// fall into another modem's grant, and is dropped.
#[derive(LogicBlock)]
pub(super) struct Timer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// With nothing to send, send silence, so that time goes on.
    pub free_run: Bus<In>,
    pub symbol_time: Bus<Out>,
    pub late_bursts: Bus<Out>,
    symbol: Const<usize>,
    start: Const<usize>,
    idle: Const<usize>,
    gain_token: Const<usize>,
    step_token: Const<usize>,
    coefficient_token: Const<usize>,
    first_time: Const<usize>,
    queue: Queue,
    kind: Bus<Local>,
    value: Bus<Local>,
    /// What the token on offer is, if it can be acted on.
    has_symbol: Signal<Local, Bit>,
    has_time: Signal<Local, Bit>,
    has_control: Signal<Local, Bit>,
    sends_point: Signal<Local, Bit>,
    task: Reg<Task>,
    now: Reg,
    left: Reg,
    late: Reg,
    /// The next point is a burst's first. Until that is in the equaliser, its controls must stay.
    first: Flag,
    holding: Flag,
    muted: Flag,
    scaler: Scaler,
    symbols: Skid,
    equaliser: PreEqualiser,
}

impl Timer {
    /// Clocks from an idle token to its first symbol.
    pub const LATENCY: u64 = Queue::LATENCY as u64 + 3 + PreEqualiser::LATENCY;

    pub fn new(plan: &ModulatorPlan) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(Interpolator::INPUT),
            free_run: Bus::new(1),
            symbol_time: Bus::new(32),
            late_bursts: Bus::new(32),
            symbol: Token::Symbol.code(),
            start: Token::Start.code(),
            idle: Token::Idle.code(),
            gain_token: Token::Gain.code(),
            step_token: Token::Step.code(),
            coefficient_token: Token::Coefficient.code(),
            first_time: Const(plan.delay()),
            queue: Queue::new(35, AHEAD - 3),
            kind: Bus::new(3),
            value: Bus::new(32),
            has_symbol: Signal::default(),
            has_time: Signal::default(),
            has_control: Signal::default(),
            sends_point: Signal::default(),
            task: Reg::default(),
            now: Reg::with_init(32, plan.delay()),
            left: Reg::new(32),
            late: Reg::new(32),
            first: Flag::default(),
            holding: Flag::default(),
            muted: Flag::default(),
            scaler: Scaler::new(),
            symbols: Skid::new(PreEqualiser::INPUT),
            equaliser: PreEqualiser::new(plan),
        }
    }
}

impl_core!(Timer, settings: [free_run], status: [symbol_time, late_bursts]);

impl Logic for Timer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, now, left, late, first, holding, muted);
        clock!(self, clock, queue, scaler, symbols, equaliser);
        self.symbol_time.next = self.now.q.val();
        self.late_bursts.next = self.late.q.val();
        self.s_axis.tready.next = self.queue.room.val();
        self.queue.rst.next = self.rst.val();
        self.queue.write.next = self.s_axis.tvalid.val() && self.queue.room.val();
        self.queue.data_in.next =
            (bit_cast_to(self.s_axis.tuser.val(), 35) << 32) | self.s_axis.tdata.val();
        self.kind.next = self.queue.data_out.val().get_bits::<3>(32);
        self.value.next = self.queue.data_out.val().get_bits::<32>(0);

        self.has_symbol.next = self.queue.valid.val()
            && self.task.q.val() == Task::Send
            && self.kind.val() == self.symbol.val();
        self.has_time.next = self.queue.valid.val()
            && self.task.q.val() == Task::Send
            && (self.kind.val() == self.start.val() || self.kind.val() == self.idle.val());
        self.has_control.next = self.queue.valid.val()
            && !self.holding.q.val()
            && self.kind.val() >= self.gain_token.val();
        self.sends_point.next = self.has_symbol.val() && !self.muted.q.val();
        self.queue.ready.next = self.has_time.val()
            || self.has_control.val()
            || (self.has_symbol.val() && (self.muted.q.val() || self.symbols.s_axis.tready.val()));

        self.scaler.load.next = self.has_control.val() && self.kind.val() == self.gain_token.val();
        self.scaler.gain.next = signed_cast(self.value.val().get_bits::<17>(0));
        self.scaler.levels[0].next = self.value.val().get_bits::<4>(0);
        self.scaler.levels[1].next = self.value.val().get_bits::<4>(8);
        self.symbols.rst.next = self.rst.val();
        self.symbols.s_axis.tvalid.next = self.sends_point.val()
            || self.task.q.val() == Task::Wait
            || (self.free_run.val().any()
                && self.task.q.val() == Task::Send
                && (!self.queue.valid.val() || (self.muted.q.val() && !self.has_time.val())));
        self.symbols.s_axis.tuser.next = (self.sends_point.val() && self.first.q.val()).into();
        self.symbols.s_axis.tdata.next = 0.into();
        if self.sends_point.val() {
            self.symbols.s_axis.tdata.next = (bit_cast_to(self.scaler.products[1].val(), 36) << 18)
                | self.scaler.products[0].val();
        }

        if self.symbols.m_axis.tvalid.val()
            && self.equaliser.s_axis.tready.val()
            && self.symbols.m_axis.tuser.val().any()
        {
            self.holding.d.next = false;
        }
        if self.symbols.s_axis.tvalid.val() && self.symbols.s_axis.tready.val() {
            self.now.d.next = self.now.q.val() + 1;
            if self.sends_point.val() && self.first.q.val() {
                self.first.d.next = false;
                self.holding.d.next = true;
            }
        }
        match self.task.q.val() {
            Task::Send => {
                self.left.d.next = self.value.val() - self.now.q.val();
                if self.has_time.val() {
                    self.first.d.next = self.kind.val() == self.start.val();
                    self.task.d.next = Task::Judge;
                }
            }
            Task::Judge => {
                self.muted.d.next = self.first.q.val() && self.left.q.val().get_bit(31);
                if self.first.q.val() && self.left.q.val().get_bit(31) {
                    self.late.d.next = self.late.q.val() + 1;
                }
                self.task.d.next = Task::Wait;
                if self.left.q.val().get_bit(31) || !self.left.q.val().any() {
                    self.task.d.next = Task::Send;
                }
            }
            _ => {
                if self.symbols.s_axis.tready.val() {
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.task.d.next = Task::Send;
                    }
                }
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Send;
            self.now.d.next = self.first_time.val().into();
            self.late.d.next = 0.into();
            self.holding.d.next = false;
            self.muted.d.next = false;
        }

        self.equaliser.rst.next = self.rst.val();
        self.equaliser.control.next = self.value.val();
        self.equaliser.write_step.next =
            self.has_control.val() && self.kind.val() == self.step_token.val();
        self.equaliser.write_coefficient.next =
            self.has_control.val() && self.kind.val() == self.coefficient_token.val();
        StreamOut::join(&mut self.symbols.m_axis, &mut self.equaliser.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.equaliser.m_axis);
    }
}
