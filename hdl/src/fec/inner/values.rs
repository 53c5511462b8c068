//! Symbols to the Viterbi decoder's steps, under one guess at how they lie.

use airphy_golden::fec::inner::TRIAL_SYMBOLS;
use airphy_golden::sync::Symbol;

use super::mode::{CODE_BITS, by_code};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// The bits of a symbol's soft I or Q.
const WIDTH: usize = 12;
const _: () = assert!(Symbol::UNIT == 128, "`update` names the bits of a level");

/// Turns, mirrors, scales and depunctures, a value a clock.
#[derive(LogicBlock)]
pub(super) struct Values {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub code: Bus<In>,
    /// Soft I, and Q above it.
    pub s_axis: StreamIn,
    /// The verdict, which is read with a trial's last symbol.
    pub leave: Signal<In, Bit>,
    pub settled: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    /// The step's sent bits, as the Viterbi decoder takes them.
    pub step: Bus<Out>,
    /// For the last value, and above it the one before: it is negative; it is an inner one.
    pub sides: Bus<Out>,
    // The guess.
    symbols: Reg,
    swap: Flag,
    negate: Flag,
    skip: Flag,
    tries: Reg,
    // Stage 0: a value, and the symbol's second while that is pending.
    valid_0: Flag,
    pending: Flag,
    value: Reg,
    second: Reg,
    other: Bus<Local>,
    central: Signal<Local, Bit>,
    // Stage 1: its distance from the nearest boundary of its coded bit.
    valid_1: Flag,
    distance: Reg,
    side_1: Reg,
    // Stage 2: 5/4 of that.
    valid_2: Flag,
    scaled: Reg,
    side_2: Reg,
    limiter: Saturate,
    // Stage 3: the last two values, and the last one's place in the period.
    valid_3: Flag,
    latest: Reg,
    previous: Reg,
    sides_3: Reg,
    both: Flag,
    position: Reg,
    periods: Table,
}

impl Values {
    /// Clocks from a symbol in to the step of its first value.
    pub const LATENCY: u64 = 4;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            code: Bus::new(CODE_BITS),
            s_axis: StreamIn::new(Layout::new(32)),
            leave: Signal::default(),
            settled: Signal::default(),
            advance: Signal::default(),
            valid: Signal::default(),
            step: Bus::new(16),
            sides: Bus::new(4),
            symbols: Reg::new(Shape::up_to(TRIAL_SYMBOLS - 1)),
            swap: Flag::default(),
            negate: Flag::default(),
            skip: Flag::default(),
            tries: Reg::new(2),
            valid_0: Flag::default(),
            pending: Flag::default(),
            value: Reg::new(WIDTH),
            second: Reg::new(WIDTH),
            other: Bus::new(WIDTH),
            central: Signal::default(),
            valid_1: Flag::default(),
            distance: Reg::new(Shape::signed(WIDTH)),
            side_1: Reg::new(2),
            valid_2: Flag::default(),
            scaled: Reg::new(Shape::signed(WIDTH + 1)),
            side_2: Reg::new(2),
            limiter: Saturate::new(WIDTH - 1, 7),
            valid_3: Flag::default(),
            latest: Reg::new(7),
            previous: Reg::new(7),
            sides_3: Reg::new(4),
            both: Flag::default(),
            position: Reg::new(3),
            periods: Table::new(3, by_code(|code| code.puncturing().period())),
        }
    }
}

impl Logic for Values {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, symbols, swap, negate, skip, tries, valid_0, pending, value);
        dff_setup!(self, clock, second, valid_1, distance, side_1, valid_2, scaled, side_2);
        dff_setup!(self, clock, valid_3, latest, previous, sides_3, both, position);
        self.s_axis.tready.next = self.advance.val() && !self.pending.q.val();
        self.other.next = self.s_axis.tdata.val().get_bits::<WIDTH>(16);
        if self.swap.q.val() {
            self.other.next = self.s_axis.tdata.val().get_bits::<WIDTH>(0);
        }
        if self.s_axis.tready.val() {
            self.valid_0.d.next = self.s_axis.tvalid.val() && !self.skip.q.val();
            self.pending.d.next = self.s_axis.tvalid.val();
            self.value.d.next = self.s_axis.tdata.val().get_bits::<WIDTH>(0);
            if self.swap.q.val() {
                self.value.d.next = self.s_axis.tdata.val().get_bits::<WIDTH>(16);
            }
            self.second.d.next = self.other.val();
            if self.negate.q.val() {
                self.second.d.next = !self.other.val();
            }
        } else if self.advance.val() {
            self.pending.d.next = false;
            self.value.d.next = self.second.q.val();
        }
        // The guess changes between two symbols.
        if self.advance.val() && self.pending.q.val() {
            self.skip.d.next = false;
            if !self.skip.q.val() {
                self.symbols.d.next = self.symbols.q.val() + 1;
            }
            if self.symbols.q.val().all() && self.settled.val() {
                self.tries.d.next = 0.into();
            }
            if self.symbols.q.val().all() && self.leave.val() {
                self.negate.d.next = !self.negate.q.val();
                self.swap.d.next = self.swap.q.val() == self.tries.q.val().get_bit(0);
                self.skip.d.next = self.tries.q.val().all();
                self.tries.d.next = self.tries.q.val() + 1;
            }
        }

        self.central.next =
            self.value.q.val().get_bits::<5>(7).all() || !self.value.q.val().get_bits::<5>(7).any();
        self.limiter.wide.next = bit_cast_to(self.scaled.q.val() >> 2, self.limiter.wide.width());
        self.periods.address.next = self.code.val();
        if self.advance.val() {
            self.valid_1.d.next = self.valid_0.q.val();
            self.side_1.d.next =
                self.value.q.val().get_bits::<2>(10).replace_bit(0, self.central.val());
            if !self.code.val().get_bit(3) {
                self.distance.d.next = signed_cast(self.value.q.val());
            } else if self.central.val() {
                self.distance.d.next = signed_cast(!self.value.q.val());
            } else if self.value.q.val().get_bit(11) {
                self.distance.d.next = signed_cast(self.value.q.val() + 256);
            } else {
                self.distance.d.next = signed_cast(self.value.q.val() - 256);
            }
            self.valid_2.d.next = self.valid_1.q.val();
            self.side_2.d.next = self.side_1.q.val();
            self.scaled.d.next =
                bit_cast_to(self.distance.q.val(), 13) + (self.distance.q.val() >> 2);
            // A period's first value waits for its second.
            self.valid_3.d.next = self.valid_2.q.val() && self.position.q.val().any();
        }
        if self.advance.val() && self.valid_2.q.val() {
            self.latest.d.next = unsigned_cast(self.limiter.narrow.val());
            self.previous.d.next = self.latest.q.val();
            self.sides_3.d.next = (self.sides_3.q.val() << 2) | self.side_2.q.val();
            self.both.d.next = self.position.q.val() == 1;
            self.position.d.next = self.position.q.val() + 1;
            if self.position.q.val() == self.periods.data.val() {
                self.position.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.symbols.d.next = 0.into();
            self.swap.d.next = false;
            self.negate.d.next = false;
            self.skip.d.next = false;
            self.tries.d.next = 0.into();
            self.pending.d.next = false;
            self.valid_0.d.next = false;
            self.valid_1.d.next = false;
            self.valid_2.d.next = false;
            self.valid_3.d.next = false;
            self.position.d.next = 0.into();
        }

        self.valid.next = self.valid_3.q.val();
        self.sides.next = self.sides_3.q.val();
        self.step.next = (bit_cast_to(self.latest.q.val(), 16) << 9) | 0x0101;
        if self.both.q.val() {
            self.step.next = self.step.val() | (bit_cast_to(self.previous.q.val(), 8) << 1);
        } else {
            self.step.next = self.step.val() | (bit_cast_to(self.latest.q.val(), 8) << 1);
        }
    }
}
