//! Frames on the serial port: between flags, with escapes and a CRC-16.

use super::protocol::{ESCAPE, ESCAPED, FLAG};
use super::uart::{Receiver, Transmitter};
use crate::prelude::*;

circuit! {
    /// CRC-16/IBM-3740, a byte a clock. It is zero after a frame and its check.
    struct Check() {
        pub clear: Signal<In, Bit>,
        pub step: Signal<In, Bit>,
        pub byte: Bus<In> = Bus::new(8),
        pub value: Bus<Out> = Bus::new(16),
        top: Bus<Local> = Bus::new(16),
        folded: Bus<Local> = Bus::new(16),
        remainder: Reg = Reg::with_init(16, 0xffff),
    }
}

impl Logic for Check {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder);
        self.value.next = self.remainder.q.val();
        self.top.next = (self.remainder.q.val() >> 8) ^ self.byte.val();
        self.folded.next = self.top.val() ^ (self.top.val() >> 4);
        if self.clear.val() {
            self.remainder.d.next = 0xffff.into();
        } else if self.step.val() {
            self.remainder.d.next = (self.remainder.q.val() << 8)
                ^ (self.folded.val() << 12)
                ^ (self.folded.val() << 5)
                ^ self.folded.val();
        }
    }
}

circuit! {
    /// Gives a frame's bytes without its check, and then says if they were right.
    pub(super) struct Listener(divisor: usize) {
        pub line: Signal<In, Bit>,
        /// A frame counts only if this is high from its first flag on.
        pub listening: Signal<In, Bit>,
        pub byte: Bus<Out> = Bus::new(8),
        pub first: Signal<Out, Bit>,
        pub valid: Signal<Out, Bit>,
        pub good: Signal<Out, Bit>,
        flag: Const<usize> = Const(FLAG.into()),
        escape: Const<usize> = Const(ESCAPE.into()),
        mask: Const<usize> = Const(ESCAPED.into()),
        uart: Receiver = Receiver::new(divisor),
        check: Check = Check::new(),
        escaped: Flag,
        flagged: Flag,
        arrived: Flag,
        open: Flag,
        ended_well: Flag,
        /// The latest three bytes, the newest lowest, and a bit for each of the first four.
        latest: Reg = Reg::new(24),
        seen: Reg = Reg::new(4),
    }
}

impl Logic for Listener {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, escaped, flagged, arrived, open, ended_well, latest, seen);
        clock!(self, clock, uart, check);
        self.uart.line.next = self.line.val();
        self.flagged.d.next = false;
        self.arrived.d.next = false;
        if self.uart.valid.val() {
            self.escaped.d.next = false;
            if self.uart.byte.val() == self.flag.val() {
                self.flagged.d.next = true;
            } else if self.uart.byte.val() == self.escape.val() {
                self.escaped.d.next = true;
            } else {
                self.arrived.d.next = true;
                self.seen.d.next = (self.seen.q.val() << 1) | 1;
                if self.escaped.q.val() {
                    self.latest.d.next =
                        (self.latest.q.val() << 8) | (self.uart.byte.val() ^ self.mask.val());
                } else {
                    self.latest.d.next = (self.latest.q.val() << 8) | self.uart.byte.val();
                }
            }
        }

        self.check.clear.next = self.flagged.q.val();
        self.check.step.next = self.arrived.q.val();
        self.check.byte.next = self.latest.q.val().get_bits::<8>(0);
        self.byte.next = self.latest.q.val().get_bits::<8>(16);
        self.first.next = !self.seen.q.val().get_bit(3);
        self.valid.next = self.arrived.q.val() && self.open.q.val() && self.seen.q.val().get_bit(2);
        self.good.next = self.ended_well.q.val();
        self.ended_well.d.next = false;
        if self.flagged.q.val() {
            self.ended_well.d.next =
                self.open.q.val() && self.seen.q.val().get_bit(2) && !self.check.value.val().any();
            self.open.d.next = true;
            self.seen.d.next = 0.into();
        }
        if !self.listening.val() {
            self.open.d.next = false;
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Turn {
    Take,
    Weigh,
    Send,
}

circuit! {
    /// Sends a frame's bytes, with escapes where they are needed.
    pub(super) struct Talker(divisor: usize) {
        pub byte: Bus<In> = Bus::new(8),
        /// The byte is outside the frame, as a flag is. It goes as it stands.
        pub raw: Signal<In, Bit>,
        /// Send the next byte of the check in its place.
        pub checks: Signal<In, Bit>,
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub line: Signal<Out, Bit>,
        flag: Const<usize> = Const(FLAG.into()),
        escape: Const<usize> = Const(ESCAPE.into()),
        mask: Const<usize> = Const(ESCAPED.into()),
        uart: Transmitter = Transmitter::new(divisor),
        check: Check = Check::new(),
        turn: Reg<Turn>,
        held: Reg = Reg::new(8),
        is_raw: Flag,
        needs_escape: Flag,
    }
}

impl Logic for Talker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, turn, held, is_raw, needs_escape);
        clock!(self, clock, uart, check);
        self.line.next = self.uart.line.val();
        self.ready.next = self.turn.q.val() == Turn::Take;
        self.check.clear.next = self.is_raw.q.val();
        self.check.step.next = self.turn.q.val() == Turn::Weigh;
        self.check.byte.next = self.held.q.val();
        self.uart.valid.next = self.turn.q.val() == Turn::Send;
        self.uart.byte.next = self.held.q.val();
        if self.needs_escape.q.val() {
            self.uart.byte.next = self.escape.val().into();
        }
        match self.turn.q.val() {
            Turn::Weigh => {
                self.needs_escape.d.next = !self.is_raw.q.val()
                    && (self.held.q.val() == self.flag.val()
                        || self.held.q.val() == self.escape.val());
                self.turn.d.next = Turn::Send;
            }
            Turn::Send => {
                if self.uart.ready.val() && self.needs_escape.q.val() {
                    self.needs_escape.d.next = false;
                    self.held.d.next = self.held.q.val() ^ self.mask.val();
                } else if self.uart.ready.val() {
                    self.turn.d.next = Turn::Take;
                }
            }
            _ => {
                self.turn.d.next = Turn::Take;
                if self.valid.val() {
                    self.turn.d.next = Turn::Weigh;
                    self.is_raw.d.next = self.raw.val();
                    self.held.d.next = self.byte.val();
                    if self.checks.val() {
                        self.held.d.next = self.check.value.val().get_bits::<8>(8);
                    }
                }
            }
        }
    }
}
