//! Samples to the pins of a dual DAC with one interleaved bus.

use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// Sends I and Q on alternate clocks: rounded half up, saturated, and in offset binary.
/// Without a sample it sends mid-scale.
#[derive(LogicBlock)]
pub(super) struct DacPort {
    pub clock: Signal<In, Clock>,
    pub s_axis: StreamIn,
    pub dac_data: Bus<Out>,
    /// High with I, low with Q.
    pub dac_iq: Signal<Out, Bit>,
    dropped: Const<usize>,
    half: Const<usize>,
    middle: Const<Word>,
    taking: Flag,
    /// I and then Q pass through the low half.
    pair: Reg,
    rounded: Reg,
    limiter: Saturate,
    word: Reg,
}

impl DacPort {
    /// A port of `width` bits, fewer than 16.
    pub fn new(width: usize) -> Self {
        let middle = Word::new(1 << (width - 1), width);
        Self {
            clock: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            dac_data: Bus::new(width),
            dac_iq: Signal::default(),
            dropped: Const(16 - width),
            half: Const(1 << (15 - width)),
            middle: Const(middle),
            taking: Flag::default(),
            pair: Reg::new(32),
            rounded: Reg::new(Shape::signed(17)),
            limiter: Saturate::new(width + 1, width),
            word: Reg::with_init(width, middle),
        }
    }
}

impl Logic for DacPort {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, taking, pair, rounded, word);
        self.taking.d.next = !self.taking.q.val();
        self.s_axis.tready.next = self.taking.q.val();
        if !self.taking.q.val() {
            self.pair.d.next = self.pair.q.val() >> 16;
        } else if self.s_axis.tvalid.val() {
            self.pair.d.next = self.s_axis.tdata.val();
        } else {
            self.pair.d.next = 0.into();
        }
        self.rounded.d.next =
            bit_cast_to(signed_cast(self.pair.q.val().get_bits::<16>(0)), 17) + self.half.val();
        self.limiter.wide.next =
            bit_cast_to(self.rounded.q.val() >> self.dropped.val(), self.limiter.wide.width());
        self.word.d.next = unsigned_cast(self.limiter.narrow.val()) ^ self.middle.val();
        self.dac_data.next = self.word.q.val();
        // I reaches `word` three clocks after it was taken.
        self.dac_iq.next = !self.taking.q.val();
    }
}
