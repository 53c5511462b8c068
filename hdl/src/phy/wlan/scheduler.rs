//! Where each step stands in P1, in P2 and in its symbol.

use airphy_golden::phy::wlan::{CodeRate, Mode, P1_PERIOD, P1_SKIP, P1_STEPS};

use super::ORDER_BITS;
use crate::prelude::*;

/// Steps. Above the order, `tuser` has a bit each for: the symbol ends; X is sent; Y is sent; Y is
/// the step before's; `tdata` bypasses the encoder; the encoder is cleared afterwards; and [`SHOWN`].
pub(super) const STEPS: Layout = Layout::new(2).with_last().with_user(ORDER_BITS + 7);
pub(super) const SHOWN: usize = ORDER_BITS + 6;

const RATES: [CodeRate; 4] =
    [CodeRate::Half, CodeRate::NineSixteenths, CodeRate::TwoThirds, CodeRate::ThreeQuarters];

/// Marks a scrambler's steps with what becomes of their bits, so that it knows where a symbol ends.
#[derive(LogicBlock)]
pub(in crate::phy) struct Scheduler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// What is on offer is taken.
    pub ready: Signal<Out, Bit>,
    /// A section of a preamble is on offer.
    pub preamble: Signal<In, Bit>,
    pub section: Bus<In>,
    /// A step is on offer: a bit, or if `raw` two, the first lowest.
    pub step: Signal<In, Bit>,
    pub bits: Bus<In>,
    pub raw: Signal<In, Bit>,
    /// Its mode's place in the list. That of a symbol's first step counts.
    pub mode: Bus<In>,
    /// It belongs in the scrambler's tap.
    pub shown: Signal<In, Bit>,
    /// It ends a block.
    pub clear: Signal<In, Bit>,
    /// It ends the burst, if it ends a symbol.
    pub closing: Signal<In, Bit>,
    /// It ends a symbol.
    pub ends: Signal<Out, Bit>,
    /// P1 starts with the next step. No step is taken on this clock.
    pub start_p1: Signal<In, Bit>,
    pub short_prefix: Signal<In, Bit>,
    pub power_step: Bus<In>,
    pub m_axis: StreamOut,
    p1_skip: Const<usize>,
    p1_last: Const<usize>,
    p1_periods: Const<usize>,
    p1_phase: Reg,
    periods_left: Reg,
    /// P1 takes this step's pair out.
    skipping: Flag,
    /// By mode: a symbol's pairs less two, its rate and its mapping.
    modes: Table,
    /// The next pair is a symbol's first, or its last.
    fresh: Flag,
    ending: Flag,
    pairs_left: Reg,
    rate: Reg,
    mapping: Reg,
    /// By rate and the latest pair's phase: this pair's phase, and above it whether X and Y are sent.
    pattern: Table,
    p2_phase: Reg,
    user: Bus<Local>,
    out: Skid,
}

impl Scheduler {
    /// Clocks from a burst's first byte to its first section, through a scrambler.
    pub const LATENCY: u64 = 2;

    pub fn new(modes: &[Mode]) -> Self {
        let mode = |mode: &Mode| {
            ((mode.data_bits() - 2) << 4 | (mode.rate as usize) << 2 | mode.mapping as usize) as i64
        };
        let pair = |address: usize| {
            let pattern = RATES[address >> 4].pattern();
            let phase = (address % 16 + 1) % pattern.len();
            i64::from(pattern[phase][1]) << 5 | i64::from(pattern[phase][0]) << 4 | phase as i64
        };
        let modes = Table::new(12, modes.iter().map(mode));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            ready: Signal::default(),
            preamble: Signal::default(),
            section: Bus::new(2),
            step: Signal::default(),
            bits: Bus::new(2),
            raw: Signal::default(),
            mode: Bus::new(modes.address.shape()),
            shown: Signal::default(),
            clear: Signal::default(),
            closing: Signal::default(),
            ends: Signal::default(),
            start_p1: Signal::default(),
            short_prefix: Signal::default(),
            power_step: Bus::new(4),
            m_axis: StreamOut::new(STEPS),
            p1_skip: Const(P1_SKIP),
            p1_last: Const(P1_PERIOD - 1),
            p1_periods: Const(P1_STEPS / P1_PERIOD),
            p1_phase: Reg::new(4),
            periods_left: Reg::new(3),
            skipping: Flag::default(),
            modes,
            fresh: Flag::starting(true),
            ending: Flag::default(),
            pairs_left: Reg::new(8),
            rate: Reg::new(2),
            mapping: Reg::new(2),
            pattern: Table::new(6, (0..64).map(pair)),
            p2_phase: Reg::new(4),
            user: Bus::new(STEPS.user),
            out: Skid::new(STEPS),
        }
    }
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, p1_phase, periods_left, skipping, fresh, ending, pairs_left);
        dff_setup!(self, clock, rate, mapping, p2_phase);
        clock!(self, clock, out);
        self.ready.next = self.out.s_axis.tready.val();
        self.ends.next = self.ending.q.val() && !self.skipping.q.val();
        self.modes.address.next = self.mode.val();
        self.pattern.address.next = bit_cast_to(self.rate.q.val(), 6) << 4 | self.p2_phase.q.val();

        if self.step.val() && self.ready.val() {
            if self.periods_left.q.val().any() {
                self.p1_phase.d.next = self.p1_phase.q.val() + 1;
            }
            if self.p1_phase.q.val() == self.p1_last.val() {
                self.p1_phase.d.next = 0.into();
                self.periods_left.d.next = self.periods_left.q.val() - 1;
            }
            self.skipping.d.next = self.p1_phase.q.val() == self.p1_skip.val() - 1;
            if !self.skipping.q.val() {
                self.fresh.d.next = self.ending.q.val();
                self.ending.d.next = !self.fresh.q.val() && self.pairs_left.q.val() == 1;
                self.pairs_left.d.next = self.pairs_left.q.val() - 1;
                self.p2_phase.d.next = self.pattern.data.val().get_bits::<4>(0);
                if self.fresh.q.val() {
                    self.pairs_left.d.next = self.modes.data.val().get_bits::<8>(4);
                    self.rate.d.next = self.modes.data.val().get_bits::<2>(2);
                    self.mapping.d.next = self.modes.data.val().get_bits::<2>(0);
                    self.p2_phase.d.next = 0.into();
                }
            }
        }
        if self.start_p1.val()
            || self.rst.val()
            || (self.step.val() && self.ready.val() && self.clear.val())
        {
            self.p1_phase.d.next = 0.into();
            self.periods_left.d.next = 0.into();
            self.skipping.d.next = false;
        }
        if self.rst.val() {
            self.fresh.d.next = true;
            self.ending.d.next = false;
        } else if self.start_p1.val() {
            self.periods_left.d.next = self.p1_periods.val().into();
        }

        self.user.next = (bit_cast_to(self.power_step.val(), 16) << 4)
            .replace_bit(2, self.preamble.val())
            .replace_bit(3, self.short_prefix.val())
            .replace_bit(8, self.closing.val() && self.ends.val())
            .replace_bit(9, self.preamble.val() || self.ends.val())
            .replace_bit(12, self.p1_phase.q.val() > self.p1_skip.val())
            .replace_bit(13, self.raw.val())
            .replace_bit(15, self.shown.val());
        if self.preamble.val() {
            self.out.s_axis.tuser.next = self.user.val().replace_bit(14, true) | self.section.val();
        } else {
            self.out.s_axis.tuser.next = self
                .user
                .val()
                .replace_bit(
                    10,
                    !self.skipping.q.val()
                        && (self.fresh.q.val() || self.pattern.data.val().get_bit(4)),
                )
                .replace_bit(
                    11,
                    !self.skipping.q.val()
                        && (self.fresh.q.val() || self.pattern.data.val().get_bit(5)),
                )
                .replace_bit(14, self.clear.val())
                | self.mapping.q.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.preamble.val() || self.step.val();
        self.out.s_axis.tdata.next = self.bits.val();
        self.out.s_axis.tlast.next = self.user.val().get_bit(8);
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
