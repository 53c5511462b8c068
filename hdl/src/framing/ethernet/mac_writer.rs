//! Ethernet frames to MAC frames.

use airphy_golden::framing::ethernet::Offer;
use airphy_golden::framing::ts::SYNCS_TO_LOCK;

use super::checks::Checks;
use super::packer::Packer;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Field {
    Control,
    Parameter,
    LengthHigh,
    LengthLow,
    HcsLow,
    HcsHigh,
    Data,
    Fcs,
    Close,
    Video,
}

/// Puts the header before each frame and the FCS after it, a byte a clock.
///
/// A frame's first byte waits at the input while its header goes out, so `s_axis.tready` follows
/// `tuser`, and a register must come before it.
#[derive(LogicBlock)]
pub(crate) struct MacWriter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    /// What the [`Packer`] takes.
    pub m_axis: StreamOut,
    primer: Const<usize>,
    passes_commands: Const<bool>,
    advance: Signal<Local, Bit>,
    length: Bus<Local>,
    field: Reg<Field>,
    idle_packets: Reg,
    /// LEN, and the MAC frame's bytes from this one on.
    size: Reg,
    left: Reg,
    more: Flag,
    // Stage 1 has all but the checks.
    valid: Flag,
    octet: Reg,
    tail: Reg,
    idle: Flag,
    close: Flag,
    video: Flag,
    in_header: Flag,
    is_check: Flag,
    checks: Checks,
    out: Skid,
}

impl MacWriter {
    pub const LATENCY: u64 = 2;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_user(Offer::USER_BITS + 1)),
            m_axis: StreamOut::new(Packer::INPUT),
            primer: Const(SYNCS_TO_LOCK - 1),
            passes_commands: Const(false),
            advance: Signal::default(),
            length: Bus::new(16),
            field: Reg::default(),
            idle_packets: Reg::new(Shape::up_to(SYNCS_TO_LOCK - 1)),
            size: Reg::new(16),
            left: Reg::new(16),
            more: Flag::default(),
            valid: Flag::default(),
            octet: Reg::new(8),
            tail: Reg::new(8),
            idle: Flag::default(),
            close: Flag::default(),
            video: Flag::default(),
            in_header: Flag::default(),
            is_check: Flag::default(),
            checks: Checks::new(),
            out: Skid::new(Packer::INPUT),
        }
    }

    /// The writer of a PHY without packets. An offer of length 0 keeps its byte, and its `more`
    /// in bit 0 of `tuser`. Send one before the first frame.
    pub fn passing_commands() -> Self {
        Self { primer: Const(0), passes_commands: Const(true), ..Self::new() }
    }
}

impl_core!(MacWriter);

impl Logic for MacWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, field, idle_packets, size, left, more);
        dff_setup!(self, clock, valid, octet, tail, idle, close, video, in_header, is_check);
        clock!(self, clock, checks, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.length.next = self.s_axis.tuser.val().get_bits::<16>(0);
        self.s_axis.tready.next = self.advance.val()
            && (self.field.q.val() == Field::Data
                || self.field.q.val() == Field::Video
                || (self.field.q.val() == Field::Control && self.length.val() == 0));

        if self.advance.val() {
            self.valid.d.next = true;
            self.octet.d.next = 0.into();
            self.tail.d.next = self.left.q.val().get_bits::<8>(0);
            if (self.left.q.val() >> 8).any() {
                self.tail.d.next = 0xff.into();
            }
            self.idle.d.next = false;
            self.close.d.next = false;
            self.video.d.next = false;
            self.in_header.d.next = true;
            self.is_check.d.next = false;
            if !self.s_axis.tready.val() || self.s_axis.tvalid.val() {
                self.left.d.next = self.left.q.val() - 1;
            }
            match self.field.q.val() {
                Field::Control => {
                    self.valid.d.next = self.s_axis.tvalid.val();
                    self.tail.d.next = 0.into();
                    self.size.d.next = self.length.val() + 4;
                    self.left.d.next = self.length.val() + 9;
                    self.more.d.next = self.s_axis.tuser.val().get_bit(16);
                    if self.passes_commands.val() {
                        self.more.d.next = true;
                        if self.length.val() == 0 {
                            self.tail.d.next = self.s_axis.tuser.val().get_bits::<1>(16);
                            self.octet.d.next = self.s_axis.tdata.val();
                        }
                    }
                    if self.idle_packets.q.val() != self.primer.val() {
                        self.idle.d.next = true;
                        self.idle_packets.d.next =
                            self.idle_packets.q.val() + self.s_axis.tvalid.val();
                    } else if self.length.val() == 0 {
                        self.idle.d.next = true;
                    } else if self.s_axis.tvalid.val() && self.s_axis.tuser.val().get_bit(17) {
                        self.close.d.next = true;
                        self.field.d.next = Field::Video;
                    } else if self.s_axis.tvalid.val() {
                        self.field.d.next = Field::Parameter;
                    }
                }
                Field::Parameter => {
                    self.field.d.next = Field::LengthHigh;
                }
                Field::LengthHigh => {
                    self.octet.d.next = self.size.q.val().get_bits::<8>(8);
                    self.field.d.next = Field::LengthLow;
                }
                Field::LengthLow => {
                    self.octet.d.next = self.size.q.val().get_bits::<8>(0);
                    self.field.d.next = Field::HcsLow;
                }
                Field::HcsLow => {
                    self.is_check.d.next = true;
                    self.field.d.next = Field::HcsHigh;
                }
                Field::HcsHigh => {
                    self.is_check.d.next = true;
                    self.field.d.next = Field::Data;
                }
                Field::Data => {
                    self.valid.d.next = self.s_axis.tvalid.val();
                    self.octet.d.next = self.s_axis.tdata.val();
                    self.in_header.d.next = false;
                    if self.s_axis.tvalid.val() && self.left.q.val() == 5 {
                        self.field.d.next = Field::Fcs;
                    }
                }
                Field::Fcs => {
                    self.in_header.d.next = false;
                    self.is_check.d.next = true;
                    if self.left.q.val().get_bits::<2>(0) == 1 {
                        self.field.d.next = Field::Close;
                        if self.more.q.val() {
                            self.field.d.next = Field::Control;
                        }
                    }
                }
                Field::Video => {
                    self.valid.d.next = self.s_axis.tvalid.val();
                    self.octet.d.next = self.s_axis.tdata.val();
                    self.video.d.next = true;
                    if self.s_axis.tvalid.val() && self.left.q.val() == 10 {
                        self.field.d.next = Field::Control;
                    }
                }
                _ => {
                    self.close.d.next = true;
                    self.field.d.next = Field::Control;
                }
            }
        }
        if self.rst.val() {
            self.field.d.next = Field::Control;
            self.idle_packets.d.next = 0.into();
            self.valid.d.next = false;
        }

        // An idle packet comes before the first frame, so the checks need no reset.
        self.checks.restart.next = !self.in_header.q.val() || self.idle.q.val();
        self.checks.step.next =
            self.advance.val() && self.valid.q.val() && !self.close.q.val() && !self.video.q.val();
        self.checks.octet.next = self.octet.q.val();
        self.checks.in_header.next = self.in_header.q.val();
        self.checks.is_check.next = self.is_check.q.val();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tuser.next = (bit_cast_to(self.video.q.val(), 11) << 10)
            | (bit_cast_to(self.close.q.val(), 10) << 9)
            | (bit_cast_to(self.idle.q.val(), 10) << 8)
            | self.tail.q.val();
        self.out.s_axis.tdata.next = self.octet.q.val();
        if self.is_check.q.val() {
            self.out.s_axis.tdata.next = self.checks.due.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
