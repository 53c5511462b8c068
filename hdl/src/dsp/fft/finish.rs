//! From the last stage's results to the bins.

use airphy_golden::dsp::fft::FftPlan;

use super::counter::Counter;
use super::round::Round;
use super::wires::{ControlIn, LEAD, Pipe, rails};
use crate::dsp::delay::Delay;
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// Puts the signs right, rounds and saturates.
#[derive(LogicBlock)]
pub(super) struct Finish {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub mask: Bus<In>,
    pub before: ControlIn,
    pub data_in: Vec<Bus<In>>,
    /// In step with `before`: the bin is its frame's last, and where to reorder it.
    pub ending: Signal<Out, Bit>,
    pub address: Bus<Out>,
    /// [`Self::LATENCY`] after `before`: I, then Q, then whether either was saturated.
    pub bin: Bus<Out>,
    pub valid: Signal<Out, Bit>,
    pub last: Signal<Out, Bit>,
    width: Const<usize>,
    counter: Counter,
    invert: Pipe,
    carry: Flag,
    inverted: Vec<Reg>,
    round: Vec<Round>,
    rounded: Vec<Reg>,
    saturate: Vec<Saturate>,
    upper: Bus<Local>,
    word: Reg,
    valids: Delay,
    lasts: Pipe,
}

impl Finish {
    pub const LATENCY: usize = LEAD + 3;

    pub fn new(plan: &FftPlan) -> Self {
        let (stages, width) = (plan.stages(*plan.sizes().end()), plan.settings().width);
        let (bits, stage) = (stages.len(), &stages[stages.len() - 1]);
        let (input, rounded) = (stage.width + 1, stage.width + 1 - stage.rounding.bits());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            mask: Bus::new(bits),
            before: ControlIn::new(0),
            data_in: rails(input, Bus::new),
            ending: Signal::default(),
            address: Bus::new(bits),
            bin: Bus::new(2 * width + 1),
            valid: Signal::default(),
            last: Signal::default(),
            width: Const(width),
            counter: Counter::new(bits, plan.is_variable(), false),
            invert: Pipe::new(1, LEAD),
            carry: Flag::default(),
            inverted: rails(input, Reg::new),
            round: rails(input, |_| Round::new(input, stage.rounding)),
            rounded: rails(rounded, Reg::new),
            saturate: rails(rounded, |_| Saturate::new(rounded, width)),
            upper: Bus::new(2 * width + 1),
            word: Reg::new(2 * width + 1),
            valids: Delay::new(1, Self::LATENCY),
            lasts: Pipe::new(1, Self::LATENCY),
        }
    }
}

impl Logic for Finish {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, carry, word);
        clock!(self, clock, counter, invert, valids, lasts);
        self.counter.rst.next = self.rst.val();
        self.counter.mask.next = self.mask.val();
        self.counter.advance.next = self.before.valid.val();
        self.ending.next = self.counter.last.val();
        self.address.next = self.counter.address.val();

        // Each of the last two stages has negated its differences.
        self.invert.now.next = self.counter.place.val().get_bits::<2>(0).xor().into();
        self.carry.d.next = self.invert.earlier.val().any();
        for i in 0..2 {
            self.inverted[i].clock.next = self.clock.val();
            self.rounded[i].clock.next = self.clock.val();
            self.inverted[i].d.next = self.data_in[i].val();
            if self.invert.earlier.val().any() {
                self.inverted[i].d.next = !self.data_in[i].val();
            }
            self.round[i].wide.next = self.inverted[i].q.val();
            self.round[i].carry.next = self.carry.q.val();
            self.rounded[i].d.next = self.round[i].narrow.val();
            self.saturate[i].wide.next = self.rounded[i].q.val();
        }
        self.upper.next = bit_cast_to(
            self.saturate[0].clipped.val() || self.saturate[1].clipped.val(),
            self.upper.width(),
        ) << self.width.val()
            | unsigned_cast(self.saturate[1].narrow.val());
        self.word.d.next =
            self.upper.val() << self.width.val() | unsigned_cast(self.saturate[0].narrow.val());
        self.bin.next = self.word.q.val();

        self.valids.rst.next = self.rst.val();
        self.valids.advance.next = true;
        self.valids.now.next = self.before.valid.val().into();
        self.valid.next = self.valids.earlier.val().any();
        self.lasts.now.next = self.counter.last.val().into();
        self.last.next = self.lasts.earlier.val().any();
    }
}
