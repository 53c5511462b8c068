//! The convergence layer's CRC.

use crate::framing::ethernet::checks::Crc;
use crate::phy::qam_burst::Delivery;
use crate::prelude::*;

/// Takes the CRC off each block that has one, and marks its last byte if it has failed. It cannot
/// be stalled.
#[derive(LogicBlock)]
pub(crate) struct Checker {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub takes: Signal<In, Bit>,
    pub decoded: Bus<In>,
    pub gives: Signal<Out, Bit>,
    pub checked: Bus<Out>,
    convergence: Const<bool>,
    first_given: Const<usize>,
    is_plain: Signal<Local, Bit>,
    /// A one for each of the block's first bytes that has come, and the last two, the earlier lowest.
    seen: Reg,
    held: Reg,
    crc: Crc,
    valid: Reg,
    was_plain: Flag,
    passing: Reg,
    passed: Reg,
}

impl Checker {
    pub const LATENCY: u64 = 2;

    pub fn new(convergence: bool, drops_pointer: bool) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            takes: Signal::default(),
            decoded: Bus::new(Delivery::DECODED_BITS),
            gives: Signal::default(),
            checked: Bus::new(Delivery::DECODED_BITS),
            convergence: Const(convergence),
            first_given: Const(1 + usize::from(drops_pointer)),
            is_plain: Signal::default(),
            seen: Reg::new(3),
            held: Reg::new(16),
            crc: Crc::short(),
            valid: Reg::new(2),
            was_plain: Flag::default(),
            passing: Reg::new(Delivery::DECODED_BITS),
            passed: Reg::new(Delivery::DECODED_BITS),
        }
    }
}

impl Logic for Checker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, seen, held, valid, was_plain, passing, passed);
        clock!(self, clock, crc);
        self.is_plain.next = !self.convergence.val() || self.decoded.val().get_bit(10);
        if self.takes.val() {
            self.seen.d.next = (self.seen.q.val() << 1) | 1;
            if self.decoded.val().get_bit(8) {
                self.seen.d.next = 0.into();
            }
            self.held.d.next = (bit_cast_to(self.decoded.val().get_bits::<8>(0), 16) << 8)
                | (self.held.q.val() >> 8);
        }
        self.crc.restart.next = !self.seen.q.val().get_bit(1);
        self.crc.step.next = self.takes.val();
        self.crc.sending.next = false;
        self.crc.octet.next = self.held.q.val().get_bits::<8>(0);
        self.valid.d.next = (self.valid.q.val() << 1)
            | (self.takes.val()
                && (self.is_plain.val() || self.seen.q.val().get_bit(self.first_given.val())));
        self.was_plain.d.next = self.is_plain.val();
        self.passing.d.next = self.decoded.val();
        if !self.is_plain.val() {
            self.passing.d.next =
                ((self.decoded.val() >> 8) << 8) | self.held.q.val().get_bits::<8>(0);
        }
        self.passed.d.next = self.passing.q.val().replace_bit(
            9,
            self.passing.q.val().get_bit(8)
                && ((self.was_plain.q.val() && self.passing.q.val().get_bit(9))
                    || (!self.was_plain.q.val() && self.crc.check.val() != self.held.q.val())),
        );
        if self.rst.val() {
            self.seen.d.next = 0.into();
            self.valid.d.next = 0.into();
        }
        self.gives.next = self.valid.q.val().get_bit(1);
        self.checked.next = self.passed.q.val();
    }
}
