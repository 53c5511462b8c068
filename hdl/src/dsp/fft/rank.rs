//! A stage with all that belongs to it.

use airphy_golden::dsp::fft::{Rounding, Stage};

use super::butterfly::Butterfly;
use super::multiplier::Multiplier;
use super::round::Round;
use super::wires::{ControlIn, ControlOut, rails};
use crate::prelude::*;

/// Butterflies, a way in for frames that start here, and the multiplier if the stage has one.
#[derive(LogicBlock)]
pub(super) struct Rank {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// From the rank before.
    pub before: ControlIn,
    pub data_in: Vec<Bus<In>>,
    /// Takes `intake` and `samples` instead.
    pub first: Signal<In, Bit>,
    pub intake: ControlIn,
    pub samples: Vec<Bus<In>>,
    pub after: ControlOut,
    pub data_out: Vec<Bus<Out>>,
    fraction: Const<usize>,
    width: Const<usize>,
    butterfly: Butterfly,
    /// One of these two.
    round: Vec<Round>,
    multiplier: Vec<Multiplier>,
}

impl Rank {
    pub fn latency(stage: &Stage) -> usize {
        Butterfly::LATENCY + stage.twiddles.as_ref().map_or(0, Multiplier::latency)
    }

    /// A rank of a transform of up to `size` samples of `sample` bits.
    pub fn new(stage: &Stage, size: usize, sample: usize) -> Self {
        // The smallest transform places well without the gates.
        let butterfly = Butterfly::new(stage, stage.second && 2 * stage.span < size, size > 64);
        let (place, sum) = (butterfly.after.place.width(), stage.width + 1);
        // The last rounding comes after the signs are put right.
        let rounding = if stage.span == 1 { Rounding::Odd(0) } else { stage.rounding };
        let (output, round) = match &stage.twiddles {
            Some(twiddles) => (twiddles.product_width, Vec::new()),
            None => (sum - rounding.bits(), rails(sum, |_| Round::new(sum, rounding))),
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            before: ControlIn::new(place),
            data_in: rails(stage.width, Bus::new),
            first: Signal::default(),
            intake: ControlIn::new(size.ilog2() as usize),
            samples: rails(sample, Bus::new),
            after: ControlOut::new(if stage.second { stage.span.ilog2() as usize } else { place }),
            data_out: rails(output, Bus::new),
            fraction: Const(stage.fraction),
            width: Const(stage.width),
            butterfly,
            round,
            multiplier: stage
                .twiddles
                .iter()
                .map(|factors| Multiplier::new(stage, factors))
                .collect(),
        }
    }
}

impl Logic for Rank {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, butterfly);
        self.butterfly.rst.next = self.rst.val();
        if self.first.val() {
            self.butterfly.before.go.next = self.intake.go.val();
            self.butterfly.before.valid.next = self.intake.valid.val();
            self.butterfly.before.place.next =
                bit_cast_to(self.intake.place.val(), self.before.place.width());
            self.butterfly.data_in[0].next =
                bit_cast_to(self.samples[0].val(), self.width.val()) << self.fraction.val();
            self.butterfly.data_in[1].next =
                bit_cast_to(self.samples[1].val(), self.width.val()) << self.fraction.val();
        } else {
            self.butterfly.before.go.next = self.before.go.val();
            self.butterfly.before.valid.next = self.before.valid.val();
            self.butterfly.before.place.next = self.before.place.val();
            self.butterfly.data_in[0].next = self.data_in[0].val();
            self.butterfly.data_in[1].next = self.data_in[1].val();
        }

        self.after.go.next = self.butterfly.after.go.val();
        self.after.valid.next = self.butterfly.after.valid.val();
        self.after.place.next =
            bit_cast_to(self.butterfly.after.place.val(), self.after.place.width());
        for i in 0..self.round.len() {
            self.round[i].wide.next = self.butterfly.data_out[i].val();
            self.round[i].carry.next = false;
            self.data_out[i].next = self.round[i].narrow.val();
        }
        for i in 0..self.multiplier.len() {
            self.multiplier[i].clock.next = self.clock.val();
            self.multiplier[i].rst.next = self.rst.val();
            self.multiplier[i].before.go.next = self.butterfly.after.go.val();
            self.multiplier[i].before.valid.next = self.butterfly.after.valid.val();
            self.multiplier[i].before.place.next = self.butterfly.after.place.val();
            self.after.go.next = self.multiplier[i].after.go.val();
            self.after.valid.next = self.multiplier[i].after.valid.val();
            self.after.place.next = self.multiplier[i].after.place.val();
            for rail in 0..2 {
                self.multiplier[i].data_in[rail].next = self.butterfly.data_out[rail].val();
                self.data_out[rail].next = self.multiplier[i].data_out[rail].val();
            }
        }
    }
}
