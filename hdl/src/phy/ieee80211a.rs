//! IEEE 802.11a.

use airphy_golden::phy::ieee80211a::{Header, Ieee80211a, MODES, PREAMBLE, RATES};

use super::wlan::{self, Scheduler};
use crate::prelude::*;

/// The transmitter: frames in, each with its [`Header`], and samples out.
pub fn transmitter(phy: &Ieee80211a) -> Chain {
    wlan::transmitter(Scrambler::new(), &phy.format)
}

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum State {
    Idle,
    Preamble,
    Header,
    Service,
    Data,
    Waiting,
    Tail,
    Padding,
}

/// Turns frames into steps: the preamble, SIGNAL, and the scrambled DATA field. A byte takes nine clocks.
#[derive(LogicBlock)]
struct Scrambler {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    state: Reg<State>,
    hungry: Flag,
    /// The sections or the bits of the field that are still to come after this one.
    left: Reg,
    byte: Reg,
    last: Flag,
    mode: Reg,
    power_step: Reg,
    /// What is left of SIGNAL's first 17 bits, and the parity of those that have gone.
    header: Reg,
    parity: Flag,
    scrambler: Reg,
    feedback: Signal<Local, Bit>,
    rates: Table,
    sections: Table,
    scheduler: Scheduler,
}

impl Scrambler {
    fn new() -> Self {
        let scheduler = Scheduler::new(&MODES);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last().with_user(Header::USER_BITS)),
            m_axis: StreamOut::new(scheduler.m_axis.layout()),
            state: Reg::starting(State::Idle),
            hungry: Flag::starting(true),
            left: Reg::new(5),
            byte: Reg::new(8),
            last: Flag::default(),
            mode: Reg::new(3),
            power_step: Reg::new(4),
            header: Reg::new(17),
            parity: Flag::default(),
            scrambler: Reg::new(7),
            feedback: Signal::default(),
            rates: Table::new(4, RATES.map(i64::from)),
            sections: Table::new(2, PREAMBLE.iter().rev().map(|&section| section as i64)),
            scheduler,
        }
    }
}

impl_core!(Scrambler);

impl Logic for Scrambler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, hungry, left, byte, last, mode, power_step, header, parity);
        dff_setup!(self, clock, scrambler);
        clock!(self, clock, scheduler);
        self.s_axis.tready.next = self.hungry.q.val();
        self.feedback.next = self.scrambler.q.val().get_bit(6) ^ self.scrambler.q.val().get_bit(3);
        self.rates.address.next = self.s_axis.tuser.val().get_bits::<3>(12);
        self.sections.address.next = self.left.q.val().get_bits::<2>(0);

        self.scheduler.rst.next = self.rst.val();
        self.scheduler.preamble.next = self.state.q.val() == State::Preamble;
        self.scheduler.section.next = self.sections.data.val();
        self.scheduler.step.next = !self.hungry.q.val() && self.state.q.val() != State::Preamble;
        self.scheduler.raw.next = false;
        self.scheduler.mode.next = self.mode.q.val();
        self.scheduler.shown.next = self.state.q.val() != State::Preamble;
        self.scheduler.clear.next = false;
        self.scheduler.closing.next = self.state.q.val() == State::Padding;
        self.scheduler.short_prefix.next = false;
        self.scheduler.power_step.next = self.power_step.q.val();
        self.scheduler.start_p1.next = false;
        self.scheduler.bits.next = self.feedback.val().into();
        if self.state.q.val() == State::Header {
            self.scheduler.mode.next = 0.into();
            self.scheduler.shown.next = false;
            self.scheduler.bits.next = self.header.q.val().get_bit(0).into();
            if self.left.q.val() == 6 {
                self.scheduler.bits.next = self.parity.q.val().into();
            }
        } else if self.state.q.val() == State::Data {
            self.scheduler.bits.next = (self.feedback.val() ^ self.byte.q.val().get_bit(0)).into();
        } else if self.state.q.val() == State::Tail {
            self.scheduler.bits.next = 0.into();
        }
        StreamOut::link(&mut self.m_axis, &mut self.scheduler.m_axis);

        if self.hungry.q.val() {
            self.byte.d.next = self.s_axis.tdata.val();
            self.last.d.next = self.s_axis.tlast.val();
            self.left.d.next = 7.into();
            if self.state.q.val() == State::Idle {
                self.left.d.next = 2.into();
                self.header.d.next = bit_cast_to(self.s_axis.tuser.val().get_bits::<12>(0), 17)
                    << 5
                    | self.rates.data.val();
                self.parity.d.next = false;
                self.mode.d.next = self.s_axis.tuser.val().get_bits::<3>(12);
                self.scrambler.d.next = self.s_axis.tuser.val().get_bits::<7>(15);
                self.power_step.d.next = self.s_axis.tuser.val().get_bits::<4>(22);
            }
            if self.s_axis.tvalid.val() {
                self.hungry.d.next = false;
                self.state.d.next = State::Data;
                if self.state.q.val() == State::Idle {
                    self.state.d.next = State::Preamble;
                }
            }
        } else if self.scheduler.ready.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.state.q.val() == State::Header {
                self.header.d.next = self.header.q.val() >> 1;
                self.parity.d.next = self.parity.q.val() ^ self.header.q.val().get_bit(0);
            } else if self.state.q.val() != State::Preamble {
                self.scrambler.d.next = self.scrambler.q.val() << 1 | self.feedback.val();
            }
            if self.state.q.val() == State::Data {
                self.byte.d.next = self.byte.q.val() >> 1;
            }
            // A symbol has a multiple of four bits, so there are always at least two of padding.
            if self.state.q.val() == State::Padding {
                if self.scheduler.ends.val() {
                    self.state.d.next = State::Idle;
                    self.hungry.d.next = true;
                }
            } else if !self.left.q.val().any() {
                if self.state.q.val() == State::Preamble {
                    self.state.d.next = State::Header;
                    self.left.d.next = 23.into();
                } else if self.state.q.val() == State::Header {
                    self.state.d.next = State::Service;
                    self.left.d.next = 15.into();
                } else if self.state.q.val() == State::Service {
                    self.state.d.next = State::Data;
                    self.left.d.next = 7.into();
                } else if self.state.q.val() == State::Tail {
                    self.state.d.next = State::Padding;
                } else if self.last.q.val() {
                    self.state.d.next = State::Tail;
                    self.left.d.next = 5.into();
                } else {
                    self.state.d.next = State::Waiting;
                    self.hungry.d.next = true;
                }
            }
        }
        if self.rst.val() {
            self.state.d.next = State::Idle;
            self.hungry.d.next = true;
        }
    }
}
