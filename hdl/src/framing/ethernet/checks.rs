//! The two CRCs of a MAC frame.

use crate::fec::gf::Linear;
use crate::prelude::*;

/// A CRC that takes each byte's lowest bit first, starts from ones, and is sent inverted.
#[derive(LogicBlock)]
pub(crate) struct Crc {
    pub clock: Signal<In, Clock>,
    /// Starts again, whatever else is asked.
    pub restart: Signal<In, Bit>,
    /// Takes `octet`, or with `sending` moves on to the check's next byte.
    pub step: Signal<In, Bit>,
    pub sending: Signal<In, Bit>,
    pub octet: Bus<In>,
    /// The check, with the byte that is sent first lowest.
    pub check: Bus<Out>,
    ones: Const<Word>,
    remainder: Reg,
    feedback: Linear,
}

impl Crc {
    /// CRC-16/X-25.
    pub fn short() -> Self {
        Self::new(16, 0x8408)
    }

    /// The CRC of `bits` whose polynomial, without its leading term and reflected, is `taps`.
    fn new(bits: usize, taps: u32) -> Self {
        let shift = |word: u32, _| word >> 1 ^ ((word & 1) * taps);
        let entry = |bit: usize, from: usize| ((0..8).fold(1 << from, shift) >> bit & 1) << from;
        let masks = (0..bits).map(|bit| (0..8).map(|from| entry(bit, from) as usize).sum());
        let ones = Word::new(-1, bits);
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            step: Signal::default(),
            sending: Signal::default(),
            octet: Bus::new(8),
            check: Bus::new(bits),
            ones: Const(ones),
            remainder: Reg::with_init(bits, ones),
            feedback: Linear::new(8, masks),
        }
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder);
        self.check.next = !self.remainder.q.val();
        self.feedback.element.next = self.remainder.q.val().get_bits::<8>(0) ^ self.octet.val();
        if self.sending.val() {
            self.feedback.element.next = 0.into();
        }
        if self.step.val() {
            self.remainder.d.next = (self.remainder.q.val() >> 8) ^ self.feedback.image.val();
        }
        if self.restart.val() {
            self.remainder.d.next = self.ones.val();
        }
    }
}

/// Follows the bytes of MAC frames, and knows what each byte of the HCS and the FCS must be.
#[derive(LogicBlock)]
pub(super) struct Checks {
    pub clock: Signal<In, Clock>,
    /// The next byte starts a MAC frame.
    pub restart: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub octet: Bus<In>,
    pub in_header: Signal<In, Bit>,
    pub is_check: Signal<In, Bit>,
    pub due: Bus<Out>,
    hcs: Crc,
    fcs: Crc,
}

impl Checks {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            restart: Signal::default(),
            step: Signal::default(),
            octet: Bus::new(8),
            in_header: Signal::default(),
            is_check: Signal::default(),
            due: Bus::new(8),
            hcs: Crc::short(),
            fcs: Crc::new(32, 0xedb8_8320),
        }
    }
}

impl Logic for Checks {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, hcs, fcs);
        self.hcs.restart.next = self.restart.val();
        self.hcs.step.next = self.step.val();
        self.hcs.sending.next = self.is_check.val();
        self.hcs.octet.next = self.octet.val();
        self.fcs.restart.next = self.in_header.val();
        self.fcs.step.next = self.step.val();
        self.fcs.sending.next = self.is_check.val();
        self.fcs.octet.next = self.octet.val();
        self.due.next = self.fcs.check.val().get_bits::<8>(0);
        if self.in_header.val() {
            self.due.next = self.hcs.check.val().get_bits::<8>(0);
        }
    }
}
