//! Takes the channel a carrier at a time, and gives its bend and what to store in its place.

use airphy_golden::dsp::ofdm::EDGE;

use super::sequencer::{Script, Steps};
use super::{BIN_BITS, VALUE, carrier_at, pack, rails};
use crate::dsp::delay::Delay;
use crate::dsp::narrow::Narrow;
use crate::prelude::*;

#[derive(LogicBlock)]
pub(super) struct Smoother {
    pub clock: Signal<In, Clock>,
    pub steps: Steps,
    pub smoothing: Signal<In, Bit>,
    pub scaled: [Bus<In>; 2],
    pub bend: [Bus<Out>; 2],
    pub bent: Signal<Out, Bit>,
    pub smoothed: [Bus<Out>; 2],
    pub store: Signal<Out, Bit>,
    pub stored: Bus<Out>,
    /// From bit 0: the window takes a value, it moves, the value is the first, the bend is ready,
    /// a carrier is stored, and which.
    script: Script,
    windows: [Window; 2],
}

impl Smoother {
    pub fn new() -> Self {
        let script = |count: i32| {
            let arriving = |clocks_ago: i32| carrier_at(count - 7 - clocks_ago);
            let taken = |carrier: i32| carrier != 0 && carrier.abs() <= EDGE;
            // The carrier that is in the middle after `carrier` has come. One past the last flushes.
            let middle = |carrier: i32| {
                let below = carrier - 1 - i32::from(carrier == 1);
                Some(below).filter(|&below| carrier != 0 && taken(below))
            };
            let (now, stored) = (arriving(0), middle(arriving(4)));
            let flags = [
                taken(now),
                middle(now).is_some(),
                now == -EDGE,
                middle(arriving(3)).is_some(),
                stored.is_some(),
            ];
            let flags = flags.into_iter().map(|flag| (flag.into(), 1));
            pack(flags.chain([(stored.unwrap_or(0).into(), BIN_BITS)]))
        };
        Self {
            clock: Signal::default(),
            steps: Steps::new(),
            smoothing: Signal::default(),
            scaled: rails(|| Bus::new(VALUE)),
            bend: rails(|| Bus::new(VALUE)),
            bent: Signal::default(),
            smoothed: rails(|| Bus::new(VALUE)),
            store: Signal::default(),
            stored: Bus::new(BIN_BITS),
            script: Script::new(5 + BIN_BITS, script),
            windows: rails(Window::new),
        }
    }
}

impl Logic for Smoother {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, script);
        self.script.active.next =
            self.steps.align.val() || self.steps.smooth.val() || self.steps.smooth_again.val();
        self.script.count.next = self.steps.count.val();
        for i in 0..2 {
            self.windows[i].clock.next = self.clock.val();
            self.windows[i].take.next = self.script.cue.val().get_bit(0);
            self.windows[i].shift.next = self.script.cue.val().get_bit(1);
            self.windows[i].first.next = self.script.cue.val().get_bit(2);
            self.windows[i].smoothing.next = self.smoothing.val();
            self.windows[i].value.next = self.scaled[i].val();
            self.bend[i].next = self.windows[i].bend.val();
            self.smoothed[i].next = self.windows[i].smoothed.val();
        }
        self.bent.next = self.script.cue.val().get_bit(3);
        self.store.next = self.script.cue.val().get_bit(4);
        self.stored.next = self.script.cue.val().get_bits::<BIN_BITS>(5);
    }
}

/// Three neighbours, in I or in Q. Their bend is ready three clocks after a move, and the middle
/// one is smoothed after four.
#[derive(LogicBlock)]
struct Window {
    pub clock: Signal<In, Clock>,
    pub take: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub first: Signal<In, Bit>,
    pub smoothing: Signal<In, Bit>,
    pub value: Bus<In>,
    pub bend: Bus<Out>,
    pub smoothed: Bus<Out>,
    above: Reg,
    middle: Reg,
    below: Reg,
    difference: Reg,
    limited: Narrow,
    centre: Delay,
    result: Reg,
}

impl Window {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            take: Signal::default(),
            shift: Signal::default(),
            first: Signal::default(),
            smoothing: Signal::default(),
            value: Bus::new(VALUE),
            bend: Bus::new(VALUE),
            smoothed: Bus::new(VALUE),
            above: Reg::new(VALUE),
            middle: Reg::new(VALUE),
            below: Reg::new(VALUE),
            difference: Reg::new(Shape::signed(18)),
            limited: Narrow::new(18, 0, 16),
            centre: Delay::new(VALUE, 2),
            result: Reg::new(VALUE),
        }
    }
}

impl Logic for Window {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, above, middle, below, difference, result);
        clock!(self, clock, limited, centre);
        if self.take.val() {
            self.above.d.next = self.value.val();
        }
        if self.shift.val() {
            self.middle.d.next = self.above.q.val();
            self.below.d.next = self.middle.q.val();
        }
        if self.first.val() {
            self.middle.d.next = self.value.val();
        }
        self.difference.d.next = bit_cast_to(self.below.q.val(), 18) + self.above.q.val()
            - (bit_cast_to(self.middle.q.val(), 18) << 1);
        self.limited.rst.next = false;
        self.limited.step.next = true;
        self.limited.wide.next = self.difference.q.val();
        self.bend.next = self.limited.narrow.val();
        self.centre.rst.next = false;
        self.centre.advance.next = true;
        self.centre.now.next = self.middle.q.val();
        self.result.d.next = self.centre.earlier.val();
        if self.smoothing.val() {
            self.result.d.next = self.centre.earlier.val() + (self.bend.val() >> 2);
        }
        self.smoothed.next = self.result.q.val();
    }
}
