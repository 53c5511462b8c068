//! Obeys commands: stores the profiles (4.2.6), and lays out each burst (4.2.5 and 4.2.10).

use airphy_golden::phy::f1499_up::command::{OPERAND_BITS, opcode};
use airphy_golden::phy::f1499_up::{MAX_PREAMBLE_SYMBOLS, MODULATIONS, Map, PROFILES, gain};

use super::sizer::{PROFILE_BITS, Sizer};
use super::{SORTED, TOKENS, Token};
use crate::dsp::delay::Delay;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Listen,
    Obey,
    /// The sizer works out the grant, and then whether a code word fits.
    Measure,
    Compare,
    Choose,
    Gain,
    Start,
    Format,
    Preamble,
    Data,
    Flush,
}

/// Turns commands and data into tokens. A command that waits at the input fills a burst with zeros.
#[derive(LogicBlock)]
pub(super) struct Planner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub lost_bytes: Bus<Out>,
    byte: Const<usize>,
    symbol: Const<usize>,
    format: Const<usize>,
    start: Const<usize>,
    idle: Const<usize>,
    gain: Const<usize>,
    step: Const<usize>,
    coefficient: Const<usize>,
    channel_code: Const<usize>,
    profile_code: Const<usize>,
    station_code: Const<usize>,
    coefficient_code: Const<usize>,
    idle_code: Const<usize>,
    grant_code: Const<usize>,
    advance: Signal<Local, Bit>,
    is_command: Signal<Local, Bit>,
    data: Bus<Local>,
    task: Reg<Task>,
    operand: Reg,
    opcode: Reg,
    /// The opcode's high bits, while it is obeyed.
    order: Bus<Local>,
    channel: Reg,
    /// A station command's operand, from bit 24 up.
    station: Reg,
    stored: Reg,
    is_stored: Signal<Local, Bit>,
    profiles: Ram,
    profile: Bus<Local>,
    labels: Ram,
    label_address: Reg,
    labels_read: Reg,
    gains: Rom,
    measured: Delay,
    sizer: Sizer,
    begun: Flag,
    /// The code word's size, and its data bytes from this one on.
    size: Reg,
    left: Reg,
    lost: Reg,
    out: Skid,
}

impl Planner {
    pub fn new() -> Self {
        let gains = MODULATIONS.into_iter().flat_map(|modulation| {
            (0..64).map(move |db| gain(Map { modulation, differential: false }, db).into())
        });
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SORTED),
            m_axis: StreamOut::new(TOKENS),
            lost_bytes: Bus::new(32),
            byte: Token::Byte.code(),
            symbol: Token::Symbol.code(),
            format: Token::Format.code(),
            start: Token::Start.code(),
            idle: Token::Idle.code(),
            gain: Token::Gain.code(),
            step: Token::Step.code(),
            coefficient: Token::Coefficient.code(),
            channel_code: Const(opcode::CHANNEL.into()),
            profile_code: Const(opcode::PROFILE.into()),
            station_code: Const(opcode::STATION.into()),
            coefficient_code: Const(opcode::COEFFICIENT.into()),
            idle_code: Const(opcode::IDLE.into()),
            grant_code: Const(opcode::GRANT.into()),
            advance: Signal::default(),
            is_command: Signal::default(),
            data: Bus::new(8),
            task: Reg::default(),
            operand: Reg::new(OPERAND_BITS),
            opcode: Reg::new(8),
            order: Bus::new(4),
            channel: Reg::new(12),
            station: Reg::new(25),
            stored: Reg::new(PROFILES),
            is_stored: Signal::default(),
            profiles: Ram::new(PROFILE_BITS, PROFILES),
            profile: Bus::new(PROFILE_BITS),
            labels: Ram::new(6, PROFILES * MAX_PREAMBLE_SYMBOLS),
            label_address: Reg::new(11),
            labels_read: Reg::new(10),
            gains: Rom::new(16, gains),
            measured: Delay::new(1, Sizer::SETTLE),
            sizer: Sizer::new(),
            begun: Flag::default(),
            size: Reg::new(8),
            left: Reg::new(8),
            lost: Reg::new(32),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Planner, status: [lost_bytes]);

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, operand, opcode, channel, station, stored);
        dff_setup!(self, clock, label_address, labels_read, begun, size, left, lost);
        clock!(self, clock, gains, measured, sizer, out);
        self.lost_bytes.next = self.lost.q.val();
        self.advance.next = self.out.s_axis.tready.val();
        self.is_command.next = self.s_axis.tuser.val().get_bit(8);
        self.s_axis.tready.next = self.task.q.val() == Task::Listen
            || (self.task.q.val() == Task::Data && self.advance.val() && !self.is_command.val());
        self.data.next = self.s_axis.tdata.val();
        if self.is_command.val() {
            self.data.next = 0.into();
        }
        self.order.next = 0.into();
        if self.task.q.val() == Task::Obey && self.advance.val() {
            self.order.next = self.opcode.q.val().get_bits::<4>(4);
        }
        self.is_stored.next =
            ((self.stored.q.val() >> self.opcode.q.val().get_bits::<2>(0)) & 1) == 1;

        self.profiles.write_clock.next = self.clock.val();
        self.profiles.write.next = self.order.val() == self.profile_code.val();
        self.profiles.write_address.next = self.opcode.q.val().get_bits::<2>(0);
        self.profiles.write_data.next = bit_cast_to(self.operand.q.val(), PROFILE_BITS);
        self.profiles.read_clock.next = self.clock.val();
        self.profiles.read.next = self.order.val() == self.grant_code.val();
        self.profiles.read_address.next = self.opcode.q.val().get_bits::<2>(0);
        self.profile.next = self.profiles.read_data.val();
        self.labels.write_clock.next = self.clock.val();
        self.labels.write.next = self.order.val().get_bit(3);
        self.labels.write_address.next = self.label_address.q.val();
        self.labels.write_data.next = self.opcode.q.val().get_bits::<6>(0);
        self.labels.read_clock.next = self.clock.val();
        self.labels.read.next = self.advance.val()
            && (self.task.q.val() == Task::Format || self.task.q.val() == Task::Preamble);
        self.labels.read_address.next = (bit_cast_to(self.opcode.q.val().get_bits::<2>(0), 11)
            << 9)
            | self.labels_read.q.val().get_bits::<9>(0);
        self.gains.read.next = true;
        self.gains.address.next = (bit_cast_to(self.profile.val().get_bits::<2>(12), 8) << 6)
            | self.station.q.val().get_bits::<6>(0);

        self.measured.rst.next = self.task.q.val() != Task::Measure;
        self.measured.advance.next = true;
        self.measured.now.next = 1.into();
        self.sizer.channel.next = self.channel.q.val();
        self.sizer.profile.next = self.profile.val();
        self.sizer.grant.next = self.operand.q.val().get_bits::<40>(0);
        self.sizer.half_steps.next = self.station.q.val().get_bits::<17>(8);
        self.sizer.fill.next = self.task.q.val() == Task::Measure;
        self.sizer.take.next = self.task.q.val() == Task::Choose;

        self.out.s_axis.tvalid.next = false;
        self.out.s_axis.tuser.next = self.format.val().into();
        self.out.s_axis.tdata.next = (bit_cast_to(self.profile.val().get_bits::<15>(16), 32) << 16)
            | (bit_cast_to(self.station.q.val().get_bits::<1>(6), 4) << 3)
            | self.profile.val().get_bits::<3>(12);
        match self.task.q.val() {
            Task::Listen => {
                self.opcode.d.next = self.s_axis.tdata.val();
                if self.s_axis.tvalid.val() {
                    if !self.is_command.val() {
                        self.lost.d.next = self.lost.q.val() + 1;
                    } else if self.s_axis.tuser.val().get_bit(0) {
                        self.task.d.next = Task::Obey;
                    } else {
                        self.operand.d.next = (self.operand.q.val() << 8) | self.s_axis.tdata.val();
                    }
                }
            }
            Task::Obey => {
                self.begun.d.next = false;
                self.labels_read.d.next = 0.into();
                self.out.s_axis.tdata.next = self.operand.q.val().get_bits::<32>(0);
                if self.advance.val() {
                    self.task.d.next = Task::Listen;
                }
                if self.order.val().get_bit(3) {
                    self.label_address.d.next = self.label_address.q.val() + 1;
                } else if self.order.val() == self.channel_code.val() {
                    self.channel.d.next = self.operand.q.val().get_bits::<12>(0);
                } else if self.order.val() == self.profile_code.val() {
                    self.label_address.d.next =
                        bit_cast_to(self.opcode.q.val().get_bits::<2>(0), 11) << 9;
                    self.stored.d.next = self.stored.q.val()
                        | (bit_cast_to(true, PROFILES) << self.opcode.q.val().get_bits::<2>(0));
                } else if self.order.val() == self.station_code.val() {
                    self.station.d.next = self.operand.q.val().get_bits::<25>(24);
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.step.val().into();
                } else if self.order.val() == self.coefficient_code.val() {
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.coefficient.val().into();
                } else if self.order.val() == self.idle_code.val() {
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.idle.val().into();
                } else if self.order.val() == self.grant_code.val() && self.is_stored.val() {
                    self.task.d.next = Task::Measure;
                }
            }
            Task::Measure => {
                if self.measured.earlier.val().any() {
                    self.task.d.next = Task::Compare;
                }
            }
            Task::Compare => {
                self.task.d.next = Task::Choose;
            }
            Task::Choose => {
                self.size.d.next = self.sizer.size.val();
                self.left.d.next = self.sizer.size.val() - self.sizer.parity.val();
                self.begun.d.next = true;
                if self.sizer.fits.val() && self.begun.q.val() {
                    self.task.d.next = Task::Data;
                } else if self.sizer.fits.val() {
                    self.task.d.next = Task::Gain;
                } else if self.begun.q.val() {
                    self.task.d.next = Task::Flush;
                } else {
                    self.task.d.next = Task::Listen;
                }
            }
            Task::Gain => {
                self.out.s_axis.tvalid.next = true;
                self.out.s_axis.tuser.next = self.gain.val().into();
                self.out.s_axis.tdata.next = self.gains.data.val();
                if self.advance.val() {
                    self.task.d.next = Task::Start;
                }
            }
            Task::Start => {
                self.out.s_axis.tvalid.next = true;
                self.out.s_axis.tuser.next = self.start.val().into();
                self.out.s_axis.tdata.next = self.sizer.start.val();
                if self.advance.val() {
                    self.task.d.next = Task::Format;
                }
            }
            Task::Data => {
                self.out.s_axis.tvalid.next = self.s_axis.tvalid.val();
                self.out.s_axis.tuser.next = self.byte.val().into();
                self.out.s_axis.tdata.next = (bit_cast_to(self.left.q.val() == 1, 32) << 24)
                    | (bit_cast_to(self.sizer.parity.val(), 32) << 15)
                    | (bit_cast_to(self.size.q.val(), 32) << 8)
                    | self.data.val();
                if self.advance.val() && self.s_axis.tvalid.val() {
                    self.left.d.next = self.left.q.val() - 1;
                    if self.left.q.val() == 1 {
                        self.task.d.next = Task::Compare;
                    }
                }
            }
            Task::Flush => {
                self.out.s_axis.tvalid.next = true;
                if self.advance.val() {
                    self.task.d.next = Task::Listen;
                }
            }
            _ => {
                self.out.s_axis.tvalid.next = true;
                if self.task.q.val() == Task::Preamble {
                    self.out.s_axis.tuser.next = self.symbol.val().into();
                    self.out.s_axis.tdata.next = self.labels.read_data.val();
                }
                if self.advance.val() {
                    self.labels_read.d.next = self.labels_read.q.val() + 1;
                    self.task.d.next = Task::Preamble;
                    if self.labels_read.q.val() == self.profile.val().get_bits::<10>(40) {
                        self.task.d.next = Task::Data;
                    }
                }
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Listen;
            self.channel.d.next = 0.into();
            self.station.d.next = 0.into();
            self.stored.d.next = 0.into();
            self.lost.d.next = 0.into();
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
