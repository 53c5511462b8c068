//! One stage of the decimator.

use airphy_golden::dsp::half_band::HalfBand;

use super::midpoint::Midpoint;
use crate::dsp::delay::Delay;
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// Gives a sample for each two: {Q, I} in 16 bits each.
#[derive(LogicBlock)]
pub(super) struct Halver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// It takes a sample on every other clock at most.
    paced: Const<bool>,
    /// The place in `tokens` at which Q's result is ready.
    leaving: Const<usize>,
    advance: Signal<Local, Bit>,
    taken: Signal<Local, Bit>,
    resting: Flag,
    odd: Flag,
    even: Reg,
    /// A bit moves up through it beside each odd sample.
    tokens: Reg,
    /// I and then Q of the odd sample, and of the even one.
    words: Reg,
    centres: Reg,
    centre: Delay,
    filter: Midpoint,
    limit: Saturate,
    results: Reg,
    out: Skid,
}

impl Halver {
    /// A stage that takes a sample every `spacing` clocks, 1 or 2.
    pub fn new(filter: HalfBand, spacing: usize) -> Self {
        let (layout, pairs) = (Layout::new(32), filter.weights.len());
        let filter = Midpoint::new(filter, 16, 17, true);
        let leaving = filter.latency() + 2;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            paced: Const(spacing == 2),
            leaving: Const(leaving),
            advance: Signal::default(),
            taken: Signal::default(),
            resting: Flag::default(),
            odd: Flag::default(),
            even: Reg::new(32),
            tokens: Reg::new(leaving + 1),
            words: Reg::new(32),
            centres: Reg::new(32),
            centre: Delay::new(16, 2 * pairs - 1),
            filter,
            limit: Saturate::new(17, 16),
            results: Reg::new(32),
            out: Skid::new(layout),
        }
    }

    /// Clocks from the first sample in to the first out.
    pub fn latency(&self) -> u64 {
        self.leaving.val() as u64 + 3 + u64::from(self.paced.val())
    }
}

impl_core!(Halver);

impl Logic for Halver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, resting, odd, even, tokens, words, centres, results);
        clock!(self, clock, centre, filter, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val() && !self.resting.q.val();
        self.taken.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        self.resting.d.next = self.paced.val() && self.taken.val();

        self.filter.rst.next = self.rst.val();
        self.filter.advance.next = self.advance.val();
        self.filter.shift.next = self.tokens.q.val().get_bits::<2>(0).any();
        self.filter.word.next = self.words.q.val().get_bits::<16>(0);
        self.centre.rst.next = self.rst.val();
        self.centre.advance.next = self.advance.val() && self.tokens.q.val().get_bits::<2>(0).any();
        self.centre.now.next = self.centres.q.val().get_bits::<16>(0);
        self.filter.centre.next = self.centre.earlier.val();
        self.limit.wide.next = self.filter.sum.val();

        if self.taken.val() {
            self.odd.d.next = !self.odd.q.val();
            self.even.d.next = self.s_axis.tdata.val();
        }
        if self.advance.val() {
            self.tokens.d.next = self.tokens.q.val() << 1 | (self.taken.val() && self.odd.q.val());
            self.words.d.next = self.s_axis.tdata.val();
            self.centres.d.next = self.even.q.val();
            if self.tokens.q.val().get_bit(0) {
                self.words.d.next = self.words.q.val() >> 16;
                self.centres.d.next = self.centres.q.val() >> 16;
            }
            self.results.d.next = bit_cast_to(unsigned_cast(self.limit.narrow.val()), 32) << 16
                | self.results.q.val() >> 16;
        }
        if self.rst.val() {
            self.resting.d.next = false;
            self.odd.d.next = false;
            self.tokens.d.next = 0.into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.tokens.q.val().get_bit(self.leaving.val());
        self.out.s_axis.tdata.next = self.results.q.val();
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = 0.into();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
