//! One stage of the interpolator.

use airphy_golden::dsp::half_band::HalfBand;

use super::midpoint::Midpoint;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Gives two samples for each: {Q, I} in 16 bits each. Both have its `tuser`, and the second its `tlast`.
#[derive(LogicBlock)]
pub(crate) struct Doubler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// The sample that passes unchanged comes first.
    centre_first: Const<bool>,
    /// The places in `tokens` that keep the next sample out, and at which I's sum is ready and the
    /// second sample leaves.
    busy: Const<Word>,
    summed: Const<usize>,
    leaving: Const<usize>,
    advance: Signal<Local, Bit>,
    /// A bit moves up through it beside each sample.
    tokens: Reg,
    word: Reg,
    next_word: Reg,
    filter: Midpoint,
    centre: Delay,
    side: Delay,
    /// The two results, as they come and held.
    first: Bus<Local>,
    second: Bus<Local>,
    first_i: Reg,
    second_i: Reg,
    second_q: Reg,
    held_side: Reg,
    out: Skid,
}

impl Doubler {
    /// A stage for samples of `widths` in and out, whose output comes every `spacing` clocks. The
    /// `last` stage is a step later than the others, which leaves the whole delay a whole sample.
    pub fn new(
        filter: HalfBand,
        widths: [usize; 2],
        spacing: usize,
        last: bool,
        layout: Layout,
    ) -> Self {
        let filter = Midpoint::new(filter, widths[0], widths[1], false);
        let (summed, field) = (filter.latency(), Shape::signed(16));
        let tokens = summed + spacing + 2;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(layout),
            m_axis: StreamOut::new(layout),
            centre_first: Const(last),
            busy: Const(Word::new((1 << (2 * spacing - 1)) - 1, tokens)),
            summed: Const(summed),
            leaving: Const(tokens - 1),
            advance: Signal::default(),
            tokens: Reg::new(tokens),
            word: Reg::new(widths[0]),
            next_word: Reg::new(widths[0]),
            filter,
            centre: Delay::new(widths[0], summed - 1),
            side: Delay::new(layout.user + 1, summed + 1),
            first: Bus::new(field),
            second: Bus::new(field),
            first_i: Reg::new(16),
            second_i: Reg::new(16),
            second_q: Reg::new(16),
            held_side: Reg::new(layout.user + 1),
            out: Skid::new(layout),
        }
    }

    /// Clocks from a sample in to the first of its two.
    pub fn latency(&self) -> u64 {
        self.summed.val() as u64 + 3
    }
}

impl_core!(Doubler);

impl Logic for Doubler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tokens, word, next_word, first_i, second_i, second_q, held_side);
        clock!(self, clock, filter, centre, side, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next =
            self.advance.val() && !(self.tokens.q.val() & self.busy.val()).any();

        self.filter.rst.next = self.rst.val();
        self.filter.advance.next = self.advance.val();
        self.filter.shift.next = self.tokens.q.val().get_bits::<2>(0).any();
        self.filter.word.next = self.word.q.val();
        self.filter.centre.next = 0.into();
        self.centre.rst.next = false;
        self.centre.advance.next = self.advance.val();
        self.side.rst.next = false;
        self.side.advance.next = self.advance.val();
        self.side.now.next = bit_cast_to(self.s_axis.tuser.val(), self.side.now.width()) << 1
            | self.s_axis.tlast.val();
        if self.centre_first.val() {
            self.centre.now.next = self.filter.older.val();
            self.first.next = signed_cast(self.centre.earlier.val());
            self.second.next = self.filter.sum.val();
        } else {
            self.centre.now.next = self.filter.newer.val();
            self.first.next = self.filter.sum.val();
            self.second.next = signed_cast(self.centre.earlier.val());
        }

        if self.advance.val() {
            self.tokens.d.next =
                self.tokens.q.val() << 1 | (self.s_axis.tvalid.val() && self.s_axis.tready.val());
            self.word.d.next = bit_cast_to(self.s_axis.tdata.val(), self.word.q.width());
            self.next_word.d.next = bit_cast_to(self.s_axis.tdata.val() >> 16, self.word.q.width());
            if self.tokens.q.val().get_bit(0) {
                self.word.d.next = self.next_word.q.val();
            }
            self.first_i.d.next = unsigned_cast(self.first.val());
            if self.tokens.q.val().get_bit(self.summed.val()) {
                self.second_i.d.next = unsigned_cast(self.second.val());
                self.held_side.d.next = self.side.earlier.val();
            }
            if self.tokens.q.val().get_bit(self.summed.val() + 1) {
                self.second_q.d.next = unsigned_cast(self.second.val());
            }
        }
        if self.rst.val() {
            self.tokens.d.next = 0.into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.tokens.q.val().get_bit(self.summed.val() + 1);
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next =
            bit_cast_to(self.held_side.q.val() >> 1, self.s_axis.tuser.width());
        self.out.s_axis.tdata.next =
            bit_cast_to(unsigned_cast(self.first.val()), 32) << 16 | self.first_i.q.val();
        if self.tokens.q.val().get_bit(self.leaving.val()) {
            self.out.s_axis.tvalid.next = true;
            self.out.s_axis.tlast.next = self.held_side.q.val().get_bit(0);
            self.out.s_axis.tdata.next =
                bit_cast_to(self.second_q.q.val(), 32) << 16 | self.second_i.q.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
