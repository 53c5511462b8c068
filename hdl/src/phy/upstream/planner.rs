//! Obeys an upstream's commands: stores the profiles, and begins each burst.

use airphy_golden::phy::qam_burst::{Format, MODULATIONS, Map};
use airphy_golden::phy::upstream::command::opcode;
use airphy_golden::phy::upstream::{MAX_PREAMBLE_SYMBOLS, Standard, gain};

use super::placer::{PROFILE_BITS, Placer};
use crate::dsp::delay::Delay;
use crate::phy::qam_burst::{Commands, PLANNED, SORTED, Token};
use crate::prelude::*;

const FORMAT_BITS: usize = Format::BITS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Listen,
    Obey,
    Measure,
    Gain,
    Start,
    Format,
    Preamble,
    Burst,
    Release,
}

/// Turns commands and data into tokens.
#[derive(LogicBlock)]
pub(super) struct Planner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    byte: Const<usize>,
    symbol: Const<usize>,
    format: Const<usize>,
    start: Const<usize>,
    idle: Const<usize>,
    gain: Const<usize>,
    step: Const<usize>,
    coefficient: Const<usize>,
    burst: Const<usize>,
    ending: Const<usize>,
    channel_code: Const<usize>,
    profile_code: Const<usize>,
    station_code: Const<usize>,
    coefficient_code: Const<usize>,
    idle_code: Const<usize>,
    grant_code: Const<usize>,
    commands: Commands,
    advance: Signal<Local, Bit>,
    task: Reg<Task>,
    /// The opcode's high bits while it is obeyed, and the place of the profile that it names.
    order: Bus<Local>,
    place: Bus<Local>,
    channel: Reg,
    /// A station command's operand, from bit 24 up.
    station: Reg,
    stored: Reg,
    profiles: Ram,
    profile: Reg,
    labels: Ram,
    /// The latest profile's place, its labels so far, and those that it still lacks.
    is_arriving: Flag,
    arriving: Reg,
    labels_written: Reg,
    labels_due: Reg,
    labels_read: Reg,
    gains: Rom,
    measured: Delay,
    placer: Placer,
    out: Skid,
}

impl Planner {
    pub fn new(standard: Standard) -> Self {
        let gains = MODULATIONS.into_iter().flat_map(|modulation| {
            (0..64).map(move |db| gain(Map { modulation, differential: false }, db).into())
        });
        let labels = standard.profiles() * MAX_PREAMBLE_SYMBOLS;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SORTED),
            m_axis: StreamOut::new(PLANNED),
            byte: Token::Byte.code(),
            symbol: Token::Symbol.code(),
            format: Token::Format.code(),
            start: Token::Start.code(),
            idle: Token::Idle.code(),
            gain: Token::Gain.code(),
            step: Token::Step.code(),
            coefficient: Token::Coefficient.code(),
            burst: Token::Burst.code(),
            ending: Token::End.code(),
            channel_code: Const(opcode::CHANNEL.into()),
            profile_code: Const(opcode::PROFILE.into()),
            station_code: Const(opcode::STATION.into()),
            coefficient_code: Const(opcode::COEFFICIENT.into()),
            idle_code: Const(opcode::IDLE.into()),
            grant_code: Const(opcode::GRANT.into()),
            commands: Commands::new(),
            advance: Signal::default(),
            task: Reg::default(),
            order: Bus::new(4),
            place: Bus::new(Shape::up_to(standard.profiles() - 1)),
            channel: Reg::new(12),
            station: Reg::new(25),
            stored: Reg::new(standard.profiles()),
            profiles: Ram::new(PROFILE_BITS, standard.profiles()),
            profile: Reg::new(PROFILE_BITS),
            labels: Ram::new(6, labels),
            is_arriving: Flag::default(),
            arriving: Reg::new(Shape::up_to(standard.profiles() - 1)),
            labels_written: Reg::new(9),
            labels_due: Reg::new(10),
            labels_read: Reg::new(10),
            gains: Rom::new(16, gains),
            measured: Delay::new(1, Placer::SETTLE + 1),
            placer: Placer::new(standard),
            out: Skid::new(PLANNED),
        }
    }
}

impl_core!(Planner);

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, channel, station, stored, profile, labels_read);
        dff_setup!(self, clock, is_arriving, arriving, labels_written, labels_due);
        clock!(self, clock, commands, gains, measured, placer, out);
        self.commands.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.commands.s_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.order.next = 0.into();
        if self.task.q.val() == Task::Obey && self.advance.val() {
            self.order.next = self.commands.value.val().get_bits::<4>(4);
        }
        self.place.next = bit_cast_to(self.commands.value.val(), self.place.width());

        self.profiles.write_clock.next = self.clock.val();
        self.profiles.write.next = self.order.val() == self.profile_code.val();
        self.profiles.write_address.next = self.place.val();
        // The reserved mode 3 is mode 2.
        self.profiles.write_data.next = bit_cast_to(self.commands.operand.val(), PROFILE_BITS)
            .replace_bit(16, self.commands.operand.val().get_bits::<2>(16) == 1);
        self.profiles.read_clock.next = self.clock.val();
        self.profiles.read.next = self.order.val() == self.grant_code.val();
        self.profiles.read_address.next = self.place.val();
        self.profile.d.next = self.profiles.read_data.val();
        self.labels.write_clock.next = self.clock.val();
        self.labels.write.next = self.order.val().get_bit(3) && self.is_arriving.q.val();
        self.labels.write_address.next =
            (bit_cast_to(self.arriving.q.val(), self.labels.read_address.width()) << 9)
                | self.labels_written.q.val();
        self.labels.write_data.next = self.commands.value.val().get_bits::<6>(0);
        self.labels.read_clock.next = self.clock.val();
        self.labels.read.next = self.advance.val()
            && (self.task.q.val() == Task::Format || self.task.q.val() == Task::Preamble);
        self.labels.read_address.next =
            (bit_cast_to(self.place.val(), self.labels.read_address.width()) << 9)
                | self.labels_read.q.val().get_bits::<9>(0);
        self.gains.read.next = true;
        self.gains.address.next = (bit_cast_to(self.profile.q.val().get_bits::<2>(16), 8) << 6)
            | self.station.q.val().get_bits::<6>(0);

        self.measured.rst.next = self.task.q.val() != Task::Measure;
        self.measured.advance.next = true;
        self.measured.now.next = 1.into();
        self.placer.channel.next = self.channel.q.val();
        self.placer.profile.next = self.profile.q.val();
        self.placer.grant.next = self.commands.operand.val();
        self.placer.half_steps.next = self.station.q.val().get_bits::<17>(8);

        if self.is_arriving.q.val() && !self.labels_due.q.val().any() {
            self.is_arriving.d.next = false;
            self.stored.d.next = self.stored.q.val()
                | (bit_cast_to(true, self.stored.q.width()) << self.arriving.q.val());
        }
        self.commands.is_done.next = false;
        self.out.s_axis.tvalid.next = true;
        self.out.s_axis.tuser.next = self.format.val().into();
        self.out.s_axis.tdata.next = (bit_cast_to(self.profile.q.val().get_bits::<15>(19), 32)
            << 16)
            | (bit_cast_to(self.station.q.val().get_bits::<1>(6), 4) << 3)
            | self.profile.q.val().get_bits::<3>(16);
        match self.task.q.val() {
            Task::Listen => {
                self.out.s_axis.tvalid.next = self.commands.valid.val();
                self.out.s_axis.tuser.next = self.byte.val().into();
                self.out.s_axis.tdata.next = self.commands.value.val();
                if !self.commands.is_command.val() {
                    self.commands.is_done.next = self.advance.val();
                } else {
                    self.out.s_axis.tuser.next = self.ending.val().into();
                    if self.commands.valid.val() && self.advance.val() {
                        self.task.d.next = Task::Obey;
                    }
                }
            }
            Task::Obey => {
                self.labels_read.d.next = 0.into();
                self.out.s_axis.tvalid.next = false;
                self.out.s_axis.tdata.next = self.commands.operand.val().get_bits::<32>(0);
                if self.order.val() == self.grant_code.val() {
                    self.task.d.next = Task::Measure;
                } else if self.advance.val() {
                    self.commands.is_done.next = true;
                    self.task.d.next = Task::Listen;
                }
                if self.order.val().get_bit(3) {
                    self.labels_written.d.next = self.labels_written.q.val() + 1;
                    self.labels_due.d.next = self.labels_due.q.val() - 1;
                } else if self.order.val() == self.channel_code.val() {
                    self.channel.d.next = self.commands.operand.val().get_bits::<12>(0);
                } else if self.order.val() == self.profile_code.val() {
                    self.is_arriving.d.next = true;
                    self.arriving.d.next = self.place.val();
                    self.labels_written.d.next = 0.into();
                    self.labels_due.d.next = self.commands.operand.val().get_bits::<10>(42);
                    self.stored.d.next = self.stored.q.val()
                        & !(bit_cast_to(true, self.stored.q.width()) << self.place.val());
                } else if self.order.val() == self.station_code.val() {
                    self.station.d.next = self.commands.operand.val().get_bits::<25>(24);
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.step.val().into();
                } else if self.order.val() == self.coefficient_code.val() {
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.coefficient.val().into();
                } else if self.order.val() == self.idle_code.val() {
                    self.out.s_axis.tvalid.next = true;
                    self.out.s_axis.tuser.next = self.idle.val().into();
                }
            }
            Task::Measure => {
                self.out.s_axis.tvalid.next = false;
                if self.measured.earlier.val().any() {
                    self.task.d.next = Task::Release;
                    if self.placer.can_send.val()
                        && (self.stored.q.val() >> self.place.val()).get_bit(0)
                    {
                        self.task.d.next = Task::Gain;
                    }
                }
            }
            Task::Gain => {
                self.out.s_axis.tuser.next = self.gain.val().into();
                self.out.s_axis.tdata.next = self.gains.data.val();
                if self.advance.val() {
                    self.task.d.next = Task::Start;
                }
            }
            Task::Start => {
                self.out.s_axis.tuser.next = self.start.val().into();
                self.out.s_axis.tdata.next = self.placer.start.val();
                if self.advance.val() {
                    self.task.d.next = Task::Format;
                }
            }
            Task::Burst => {
                self.out.s_axis.tuser.next = self.burst.val().into();
                self.out.s_axis.tdata.next = (bit_cast_to(self.placer.symbols.val(), 48) << 18)
                    | self.profile.q.val().get_bits::<FORMAT_BITS>(0);
                if self.advance.val() {
                    self.task.d.next = Task::Release;
                }
            }
            Task::Release => {
                self.out.s_axis.tvalid.next = false;
                self.commands.is_done.next = true;
                self.task.d.next = Task::Listen;
            }
            _ => {
                if self.task.q.val() == Task::Preamble {
                    self.out.s_axis.tuser.next = self.symbol.val().into();
                    self.out.s_axis.tdata.next = self.labels.read_data.val();
                }
                if self.advance.val() {
                    self.labels_read.d.next = self.labels_read.q.val() + 1;
                    self.task.d.next = Task::Preamble;
                    if self.labels_read.q.val() == self.profile.q.val().get_bits::<10>(42) {
                        self.task.d.next = Task::Burst;
                    }
                }
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Listen;
            self.channel.d.next = 0.into();
            self.station.d.next = 0.into();
            self.stored.d.next = 0.into();
            self.is_arriving.d.next = false;
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
