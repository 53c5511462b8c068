//! Obeys Mode B's commands: lists a frame's groups, writes its control section, and begins each.

use airphy_golden::framing::randomizer::SEED;
use airphy_golden::phy::ieee80216::SLOT;
use airphy_golden::phy::ieee80216::mode_b::control::{
    ENTRY_BYTES, FORMAT, GROUPS, HEADER_BYTES, SLOT_BITS, control_slots,
};
use airphy_golden::phy::ieee80216::mode_b::{PREAMBLES, gain, opcode, preamble};
use airphy_golden::phy::qam_burst::Format;

use super::parser::ENTRY_BITS;
use crate::phy::qam_burst::{Commands, PLANNED, SORTED, Token};
use crate::prelude::*;

const FORMAT_BITS: usize = Format::BITS;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Listen,
    Obey,
    Start,
    /// These two come before a preamble, and again before the burst.
    Gain,
    Format,
    Preamble,
    Burst,
    /// It takes a field of the PHY control, and sends its bytes.
    Field,
    Control,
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
    format_token: Const<usize>,
    start: Const<usize>,
    idle: Const<usize>,
    gain: Const<usize>,
    burst: Const<usize>,
    ending: Const<usize>,
    entry_code: Const<usize>,
    idle_code: Const<usize>,
    frame_code: Const<usize>,
    next_code: Const<usize>,
    fill_code: Const<usize>,
    control_format: Const<usize>,
    seeded: Const<Word>,
    leads: [Const<usize>; 2],
    field_bytes: [Const<usize>; 2],
    commands: Commands,
    advance: Signal<Local, Bit>,
    task: Reg<Task>,
    order: Bus<Local>,
    /// The entries for the next frame, those of this one, and the place of the next among those.
    entries: Ram,
    listed: Reg,
    total: Reg,
    cursor: Reg,
    has_entry: Flag,
    header: Reg,
    /// The burst: its format, its first slot, the one after its last, and its slots with a sign.
    format: Reg,
    position: Reg,
    until: Reg,
    length: Reg,
    control_ends: Table,
    is_control: Flag,
    is_lead: Flag,
    mode: Bus<Local>,
    gains: Table,
    /// Each label of the two preambles, and above it whether that is the last.
    labels: Table,
    label: Reg,
    /// The field, its bytes that are left, and its place in its word.
    field: Reg,
    left: Reg,
    place: Reg,
    out: Skid,
}

impl Planner {
    pub fn new() -> Self {
        let code = |opcode: u8| Const(usize::from(opcode >> 4));
        let labels = [false, true].into_iter().flat_map(|is_tdma| {
            let last = PREAMBLES[usize::from(is_tdma)].len() - 1;
            preamble(is_tdma)
                .enumerate()
                .map(move |(at, label)| i64::from(at == last) << 2 | i64::from(label))
        });
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SORTED),
            m_axis: StreamOut::new(PLANNED),
            byte: Token::Byte.code(),
            symbol: Token::Symbol.code(),
            format_token: Token::Format.code(),
            start: Token::Start.code(),
            idle: Token::Idle.code(),
            gain: Token::Gain.code(),
            burst: Token::Burst.code(),
            ending: Token::End.code(),
            entry_code: code(opcode::ENTRY),
            idle_code: code(opcode::IDLE),
            frame_code: code(opcode::FRAME),
            next_code: code(opcode::NEXT),
            fill_code: code(opcode::FILL),
            control_format: Const(FORMAT.word() as usize),
            seeded: Const(Word::new(i128::from(SEED) << 16, 32)),
            leads: PREAMBLES.map(|preamble| Const(preamble.len() / SLOT)),
            field_bytes: [HEADER_BYTES, ENTRY_BYTES].map(Const),
            commands: Commands::new(),
            advance: Signal::default(),
            task: Reg::default(),
            order: Bus::new(4),
            entries: Ram::new(ENTRY_BITS, GROUPS),
            listed: Reg::new(5),
            total: Reg::new(5),
            cursor: Reg::new(5),
            has_entry: Flag::default(),
            header: Reg::new(23),
            format: Reg::new(FORMAT_BITS),
            position: Reg::new(SLOT_BITS + 1),
            until: Reg::new(SLOT_BITS),
            length: Reg::new(SLOT_BITS + 2),
            control_ends: Table::new(
                SLOT_BITS,
                (0..=GROUPS).map(|count| control_slots(count) as i64),
            ),
            is_control: Flag::default(),
            is_lead: Flag::default(),
            mode: Bus::new(2),
            gains: Table::new(16, (0..8).map(|at| gain((at % 4).min(2), at >= 4).into())),
            labels: Table::new(3, labels),
            label: Reg::new(6),
            field: Reg::new(ENTRY_BITS),
            left: Reg::new(3),
            place: Reg::new(3),
            out: Skid::new(PLANNED),
        }
    }
}

impl_core!(Planner);

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, task, listed, total, cursor, has_entry, header, format, position);
        dff_setup!(self, clock, until, length, is_control, is_lead, label, field, left, place);
        clock!(self, clock, commands, out);
        self.commands.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.commands.s_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.order.next = 0.into();
        if self.task.q.val() == Task::Obey && self.advance.val() {
            self.order.next = self.commands.value.val().get_bits::<4>(4);
        }
        self.entries.write_clock.next = self.clock.val();
        self.entries.write.next =
            self.order.val() == self.entry_code.val() && !self.listed.q.val().get_bit(4);
        self.entries.write_address.next = self.listed.q.val().get_bits::<4>(0);
        self.entries.write_data.next = self.commands.operand.val().get_bits::<ENTRY_BITS>(0);
        self.entries.read_clock.next = self.clock.val();
        self.entries.read.next = true;
        self.entries.read_address.next = self.cursor.q.val().get_bits::<4>(0);
        self.has_entry.d.next = self.cursor.q.val() < self.total.q.val();
        self.control_ends.address.next = self.listed.q.val();
        self.length.d.next = bit_cast_to(self.until.q.val(), SLOT_BITS + 2) - self.position.q.val();
        self.mode.next = self.format.q.val().get_bits::<2>(16);
        if self.is_lead.q.val() {
            self.mode.next = 0.into();
        } else if self.format.q.val().get_bit(17) {
            self.mode.next = 2.into();
        }
        self.gains.address.next =
            bit_cast_to(self.mode.val(), 3).replace_bit(2, self.header.q.val().get_bit(7));
        self.labels.address.next = self.label.q.val();

        self.commands.is_done.next = self.task.q.val() == Task::Release;
        self.out.s_axis.tvalid.next = true;
        self.out.s_axis.tuser.next = self.byte.val().into();
        self.out.s_axis.tdata.next = self.commands.operand.val().get_bits::<32>(0);
        match self.task.q.val() {
            Task::Listen => {
                self.out.s_axis.tvalid.next = self.commands.valid.val();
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
                self.out.s_axis.tvalid.next = self.order.val() == self.idle_code.val();
                self.out.s_axis.tuser.next = self.idle.val().into();
                self.is_control.d.next = self.order.val() == self.frame_code.val();
                self.is_lead.d.next = self.order.val() == self.frame_code.val();
                if self.advance.val() {
                    self.task.d.next = Task::Release;
                }
                if self.order.val() == self.entry_code.val() {
                    self.listed.d.next = self.listed.q.val() + self.entries.write.val();
                    self.total.d.next = 0.into();
                } else if self.order.val() == self.frame_code.val() {
                    self.header.d.next = self.commands.operand.val().get_bits::<23>(32);
                    self.total.d.next = self.listed.q.val();
                    self.listed.d.next = 0.into();
                    self.cursor.d.next = 0.into();
                    self.place.d.next = 0.into();
                    self.format.d.next = self.control_format.val().into();
                    self.position.d.next = self.leads[0].val().into();
                    self.until.d.next = self.control_ends.data.val();
                    self.label.d.next = 0.into();
                    self.task.d.next = Task::Start;
                } else if self.order.val() == self.next_code.val() && self.has_entry.q.val() {
                    self.cursor.d.next = self.cursor.q.val() + 1;
                    self.format.d.next = self.entries.read_data.val().get_bits::<FORMAT_BITS>(0);
                    self.until.d.next = self.entries.read_data.val().get_bits::<SLOT_BITS>(24);
                    self.label.d.next = (4 * self.leads[0].val()).into();
                    if self.entries.read_data.val().get_bit(18) {
                        self.is_lead.d.next = true;
                        self.position.d.next = self.position.q.val() + self.leads[1].val();
                    }
                    self.task.d.next = Task::Gain;
                } else if self.order.val() == self.fill_code.val() {
                    self.format.d.next = 0.into();
                    self.until.d.next = self.header.q.val().get_bits::<SLOT_BITS>(8);
                    self.task.d.next = Task::Gain;
                }
            }
            Task::Start => {
                self.out.s_axis.tuser.next = self.start.val().into();
                if self.advance.val() {
                    self.task.d.next = Task::Gain;
                }
            }
            Task::Gain => {
                self.out.s_axis.tuser.next = self.gain.val().into();
                self.out.s_axis.tdata.next = self.gains.data.val();
                if self.advance.val() {
                    self.task.d.next = Task::Format;
                }
            }
            Task::Format => {
                self.out.s_axis.tuser.next = self.format_token.val().into();
                self.out.s_axis.tdata.next = self.seeded.val() | self.mode.val();
                if self.advance.val() && self.is_lead.q.val() {
                    self.task.d.next = Task::Preamble;
                } else if self.advance.val() {
                    self.task.d.next = Task::Burst;
                }
            }
            Task::Preamble => {
                self.out.s_axis.tuser.next = self.symbol.val().into();
                self.out.s_axis.tdata.next = self.labels.data.val().get_bits::<2>(0);
                if self.advance.val() {
                    self.label.d.next = self.label.q.val() + 1;
                    if self.labels.data.val().get_bit(2) {
                        self.is_lead.d.next = false;
                        self.task.d.next = Task::Gain;
                    }
                }
            }
            Task::Burst => {
                self.out.s_axis.tvalid.next = signed_cast(self.length.q.val()) >= 0;
                self.out.s_axis.tuser.next = self.burst.val().into();
                self.out.s_axis.tdata.next =
                    (bit_cast_to(self.length.q.val(), 48) << 20) | self.format.q.val();
                if self.advance.val() {
                    self.position.d.next = self.until.q.val();
                    self.task.d.next = Task::Release;
                    if self.is_control.q.val() {
                        self.task.d.next = Task::Field;
                    }
                }
            }
            Task::Field => {
                self.out.s_axis.tvalid.next = false;
                self.place.d.next = self.place.q.val() + 1;
                self.task.d.next = Task::Control;
                if !self.place.q.val().any() {
                    self.left.d.next = self.field_bytes[0].val().into();
                    self.field.d.next = (bit_cast_to(self.header.q.val(), ENTRY_BITS) << 16)
                        .replace_bit(39, self.cursor.q.val() + 4 < self.total.q.val());
                } else {
                    self.left.d.next = self.field_bytes[1].val().into();
                    self.cursor.d.next = self.cursor.q.val() + 1;
                    self.field.d.next = 0.into();
                    if self.has_entry.q.val() {
                        self.field.d.next = self.entries.read_data.val();
                    }
                }
            }
            Task::Control => {
                self.out.s_axis.tdata.next =
                    bit_cast_to(self.field.q.val().get_bits::<8>(32), 16) | 0xff00;
                if self.advance.val() {
                    self.field.d.next = self.field.q.val() << 8;
                    self.left.d.next = self.left.q.val() - 1;
                }
                if self.advance.val() && self.left.q.val() == 1 {
                    self.task.d.next = Task::Field;
                    if self.place.q.val() == 5 {
                        self.place.d.next = 0.into();
                        if !self.has_entry.q.val() {
                            self.cursor.d.next = 0.into();
                            self.task.d.next = Task::Release;
                        }
                    }
                }
            }
            _ => {
                self.out.s_axis.tvalid.next = false;
                self.task.d.next = Task::Listen;
            }
        }
        if self.rst.val() {
            self.task.d.next = Task::Listen;
            self.listed.d.next = 0.into();
            self.total.d.next = 0.into();
            self.header.d.next = 0.into();
            self.position.d.next = 0.into();
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
