//! HIPERLAN/2: ETSI TS 101 475.

use airphy_golden::phy::hiperlan2::{Burst, Hiperlan2, MODES, Tag};
use airphy_golden::phy::wlan::{CodeRate, Mode, Section};

use super::wlan::{self, Scheduler};
use crate::prelude::*;

/// The transmitter of figure 1: bursts of bytes in, each with its [`Tag`], and samples out.
pub fn transmitter(phy: &Hiperlan2) -> Chain {
    wlan::transmitter(Scrambler::new(), &phy.format)
}

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Preamble,
    Data,
    Waiting,
    Tail,
    Padding,
}

/// Turns bursts into steps: the preamble, the scrambled bits (5.2), the tails (5.3.1), and the test
/// modes (5.12). A byte takes nine clocks, or five in the bypass.
#[derive(LogicBlock)]
struct Scrambler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    state: Reg<State>,
    hungry: Flag,
    /// The section, the bit of the byte, or the bit of the tail.
    count: Reg,
    /// The byte, and its tag.
    byte: Reg,
    mode: Reg,
    tail: Flag,
    last: Flag,
    /// The burst's tag.
    burst: Reg,
    frame_counter: Reg,
    power_step: Reg,
    short_prefix: Flag,
    bypass: Flag,
    bch: Flag,
    /// PRBS-9: its state, the state for this byte, and that with its first feedback.
    prbs: Reg,
    sequence: Bus<Local>,
    fed: Bus<Local>,
    seed: Bus<Local>,
    scrambler: Reg,
    feedback: Signal<Local, Bit>,
    /// The BCH's frame counter is not scrambled.
    plain: Signal<Local, Bit>,
    /// The step is the last of its byte or of its tail.
    closes: Signal<Local, Bit>,
    /// By burst and count.
    sections: Table,
    scheduler: Scheduler,
}

impl Scrambler {
    fn new() -> Self {
        let section = |address: usize| {
            let preamble = Burst::ALL[(address >> 2).min(Burst::ALL.len() - 1)].preamble();
            *preamble.get(address % 4).unwrap_or(&Section::C) as i64
        };
        let mode = |code: usize| {
            let mode = MODES[(code % 8).min(MODES.len() - 1)];
            if code < 8 { mode } else { Mode::new(mode.mapping, CodeRate::Half) }
        };
        let scheduler = Scheduler::new(&(0..16).map(mode).collect::<Vec<_>>());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last().with_user(Tag::USER_BITS)),
            m_axis: StreamOut::new(scheduler.m_axis.layout()),
            state: Reg::starting(State::Idle),
            hungry: Flag::starting(true),
            count: Reg::new(3),
            byte: Reg::new(8),
            mode: Reg::new(3),
            tail: Flag::default(),
            last: Flag::default(),
            burst: Reg::new(3),
            frame_counter: Reg::new(4),
            power_step: Reg::new(4),
            short_prefix: Flag::default(),
            bypass: Flag::default(),
            bch: Flag::default(),
            prbs: Reg::with_init(9, 511),
            sequence: Bus::new(9),
            fed: Bus::new(9),
            seed: Bus::new(4),
            scrambler: Reg::new(7),
            feedback: Signal::default(),
            plain: Signal::default(),
            closes: Signal::default(),
            sections: Table::new(2, (0..32).map(section)),
            scheduler,
        }
    }
}

impl_core!(Scrambler);

impl Logic for Scrambler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, hungry, count, byte, mode, tail, last, burst, frame_counter);
        dff_setup!(self, clock, power_step, short_prefix, bypass, bch, prbs, scrambler);
        clock!(self, clock, scheduler);
        self.s_axis.tready.next = self.hungry.q.val();
        self.sequence.next = self.prbs.q.val();
        if self.s_axis.tuser.val().get_bit(6) {
            self.sequence.next = 511.into();
        }
        self.fed.next = self.sequence.val() ^ (self.sequence.val() << 4);
        self.seed.next = self.frame_counter.q.val();
        if self.bch.q.val() {
            self.seed.next = self.byte.q.val().get_bits::<4>(4);
        }
        self.feedback.next = self.scrambler.q.val().get_bit(6) ^ self.scrambler.q.val().get_bit(3);
        self.plain.next = self.bch.q.val() && !self.count.q.val().get_bit(2);
        self.closes.next = self.count.q.val() == 7;
        if self.state.q.val() == State::Tail {
            self.closes.next = self.count.q.val() == 5;
        } else if self.bypass.q.val() {
            self.closes.next = self.count.q.val() == 3;
        }
        self.sections.address.next =
            bit_cast_to(self.burst.q.val(), 5) << 2 | self.count.q.val().get_bits::<2>(0);

        self.scheduler.rst.next = self.rst.val();
        self.scheduler.preamble.next = self.state.q.val() == State::Preamble;
        self.scheduler.section.next = self.sections.data.val();
        self.scheduler.step.next = !self.hungry.q.val() && self.state.q.val() != State::Preamble;
        self.scheduler.raw.next = self.bypass.q.val() || self.state.q.val() == State::Padding;
        self.scheduler.mode.next = bit_cast_to(self.mode.q.val(), 4)
            .replace_bit(3, self.bypass.q.val() || self.state.q.val() == State::Padding);
        self.scheduler.shown.next = self.state.q.val() == State::Data && !self.bypass.q.val();
        self.scheduler.clear.next = self.state.q.val() == State::Tail && self.closes.val();
        self.scheduler.closing.next = self.state.q.val() == State::Padding
            || (self.last.q.val()
                && self.closes.val()
                && (self.bypass.q.val() || self.state.q.val() == State::Tail));
        self.scheduler.short_prefix.next = self.short_prefix.q.val();
        self.scheduler.power_step.next = self.power_step.q.val();
        self.scheduler.start_p1.next = false;
        self.scheduler.bits.next = 0.into();
        if self.state.q.val() == State::Data {
            self.scheduler.bits.next =
                (self.byte.q.val().get_bit(7) ^ (self.feedback.val() && !self.plain.val())).into();
            if self.bypass.q.val() {
                self.scheduler.bits.next = bit_cast_to(self.byte.q.val().get_bit(7), 2)
                    .replace_bit(1, self.byte.q.val().get_bit(6));
            }
        }
        StreamOut::link(&mut self.m_axis, &mut self.scheduler.m_axis);

        if self.hungry.q.val() {
            self.count.d.next = 0.into();
            self.byte.d.next = self.s_axis.tdata.val();
            if self.s_axis.tuser.val().get_bit(5) {
                self.byte.d.next = self.sequence.val().get_bits::<8>(1);
            }
            self.mode.d.next = self.s_axis.tuser.val().get_bits::<3>(0);
            self.tail.d.next = self.s_axis.tuser.val().get_bit(4) || self.s_axis.tlast.val();
            self.last.d.next = self.s_axis.tlast.val();
            self.bch.d.next = false;
            if self.state.q.val() == State::Idle {
                self.burst.d.next = self.s_axis.tuser.val().get_bits::<3>(7);
                self.frame_counter.d.next = self.s_axis.tuser.val().get_bits::<4>(10);
                self.power_step.d.next = self.s_axis.tuser.val().get_bits::<4>(14);
                self.short_prefix.d.next = self.s_axis.tuser.val().get_bit(18);
                self.bypass.d.next = self.s_axis.tuser.val().get_bit(19);
                self.bch.d.next = self.s_axis.tuser.val().get_bit(20);
            }
            if self.s_axis.tvalid.val() {
                self.hungry.d.next = false;
                self.state.d.next = State::Data;
                self.scheduler.start_p1.next =
                    self.s_axis.tuser.val().get_bit(3) && !self.bypass.q.val();
                if self.state.q.val() == State::Idle {
                    self.state.d.next = State::Preamble;
                    self.scheduler.start_p1.next =
                        self.s_axis.tuser.val().get_bit(3) && !self.s_axis.tuser.val().get_bit(19);
                }
                self.prbs.d.next = self.sequence.val();
                if self.s_axis.tuser.val().get_bit(5) {
                    self.prbs.d.next =
                        self.sequence.val() << 8 | (self.fed.val() ^ (self.fed.val() >> 5)) >> 1;
                }
            }
        } else if self.scheduler.ready.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.state.q.val() == State::Preamble {
                self.frame_counter.d.next = self.seed.val();
                self.scrambler.d.next = bit_cast_to(self.seed.val(), 7) | 112;
                if self.sections.data.val() == 3 {
                    self.state.d.next = State::Data;
                    self.count.d.next = 0.into();
                }
            } else if self.state.q.val() == State::Data {
                self.byte.d.next = self.byte.q.val() << 1;
                if self.bypass.q.val() {
                    self.byte.d.next = self.byte.q.val() << 2;
                }
                if !self.plain.val() {
                    self.scrambler.d.next = self.scrambler.q.val() << 1 | self.feedback.val();
                }
            } else {
                self.scrambler.d.next = bit_cast_to(self.frame_counter.q.val(), 7) | 112;
            }

            if self.scheduler.closing.val() {
                self.state.d.next = State::Padding;
                if self.scheduler.ends.val() {
                    self.state.d.next = State::Idle;
                    self.hungry.d.next = true;
                }
            } else if self.closes.val() {
                if self.state.q.val() == State::Data && self.tail.q.val() && !self.bypass.q.val() {
                    self.state.d.next = State::Tail;
                } else {
                    self.state.d.next = State::Waiting;
                    self.hungry.d.next = true;
                }
            }
        }
        if self.rst.val() {
            self.state.d.next = State::Idle;
            self.hungry.d.next = true;
            self.prbs.d.next = 511.into();
        }
    }
}
