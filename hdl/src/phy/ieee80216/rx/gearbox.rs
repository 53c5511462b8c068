//! From a symbol's two, four or six soft bits to triples, and to bytes.

use super::demapper::SoftIn;
use crate::fec::parity::TRIPLE_BITS;
use crate::prelude::*;

/// A symbol's last triple comes three clocks after it, and one before that a clock sooner. A byte
/// comes two clocks after the symbol that completes it.
#[derive(LogicBlock)]
pub(super) struct Gearbox {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub soft: SoftIn,
    /// The next triple is a block's first.
    pub restart: Signal<Out, Bit>,
    /// A bit for each inner code, which is set with a triple of it.
    pub has_triple: Bus<Out>,
    pub triple: Bus<Out>,
    /// The hard bits, in a block without an inner code.
    pub has_byte: Signal<Out, Bit>,
    pub octet: Bus<Out>,
    stride: Bus<Local>,
    hard: Bus<Local>,
    /// The soft bits that wait for a triple, and their number.
    kept: Reg,
    rest: Reg,
    waiting: Bus<Local>,
    /// Bit n is set n + 1 clocks after a symbol.
    valid: Reg,
    begun: Flag,
    fec: Reg,
    joined: Reg,
    total: Reg,
    offered: Reg,
    three: Reg,
    gathered: Reg,
    count: Reg,
    is_full: Flag,
    eight: Reg,
}

impl Gearbox {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            soft: SoftIn::new(),
            restart: Signal::default(),
            has_triple: Bus::new(2),
            triple: Bus::new(TRIPLE_BITS),
            has_byte: Signal::default(),
            octet: Bus::new(8),
            stride: Bus::new(4),
            hard: Bus::new(6),
            kept: Reg::new(10),
            rest: Reg::new(2),
            waiting: Bus::new(2),
            valid: Reg::new(2),
            begun: Flag::default(),
            fec: Reg::new(2),
            joined: Reg::new(2 * TRIPLE_BITS),
            total: Reg::new(4),
            offered: Reg::new(2),
            three: Reg::new(TRIPLE_BITS),
            gathered: Reg::new(12),
            count: Reg::new(4),
            is_full: Flag::default(),
            eight: Reg::new(8),
        }
    }
}

impl Logic for Gearbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, kept, rest, valid, begun, fec, joined, total, offered, three);
        dff_setup!(self, clock, gathered, count, is_full, eight);
        self.stride.next = (bit_cast_to(self.soft.mode.val(), 4) + 1) << 1;
        self.hard.next = 0.into();
        for i in 0..6 {
            self.hard.next =
                self.hard.val().replace_bit(5 - i, self.soft.bits.val().get_bit(5 * i + 4));
        }
        self.waiting.next = self.rest.q.val();
        if self.soft.begins.val() {
            self.waiting.next = 0.into();
        }
        self.valid.d.next = (self.valid.q.val() << 1) | self.soft.valid.val();
        self.begun.d.next = self.soft.begins.val();
        if self.soft.valid.val() {
            self.fec.d.next = self.soft.fec.val();
            self.total.d.next = self.stride.val() + self.waiting.val();
            self.joined.d.next = self.soft.bits.val();
            if self.waiting.val().get_bit(1) {
                self.joined.d.next = (self.soft.bits.val() << 10) | self.kept.q.val();
            } else if self.waiting.val().get_bit(0) {
                self.joined.d.next =
                    (self.soft.bits.val() << 5) | self.kept.q.val().get_bits::<5>(0);
            }
            self.count.d.next = self.stride.val() + self.count.q.val().get_bits::<3>(0);
            if self.soft.begins.val() {
                self.count.d.next = self.stride.val();
            }
            if self.soft.mode.val().get_bit(1) {
                self.gathered.d.next = (self.gathered.q.val() << 6) | self.hard.val();
            } else if self.soft.mode.val().get_bit(0) {
                self.gathered.d.next = (self.gathered.q.val() << 4) | (self.hard.val() >> 2);
            } else {
                self.gathered.d.next = (self.gathered.q.val() << 2) | (self.hard.val() >> 4);
            }
        }

        self.kept.d.next = self.joined.q.val().get_bits::<10>(15);
        self.rest.d.next = (self.total.q.val() - 3).get_bits::<2>(0);
        if self.total.q.val() < 3 {
            self.kept.d.next = self.joined.q.val().get_bits::<10>(0);
            self.rest.d.next = self.total.q.val().get_bits::<2>(0);
        } else if self.total.q.val() == 6 {
            self.rest.d.next = 0.into();
        }
        self.offered.d.next = 0.into();
        self.three.d.next = self.joined.q.val().get_bits::<TRIPLE_BITS>(0);
        if !self.fec.q.val().all()
            && ((self.valid.q.val().get_bit(0) && self.total.q.val() == 6)
                || (self.valid.q.val().get_bit(1) && self.total.q.val() >= 3))
        {
            self.offered.d.next = self.fec.q.val();
        }
        if self.valid.q.val().get_bit(1) && self.total.q.val() == 6 {
            self.three.d.next = self.joined.q.val().get_bits::<TRIPLE_BITS>(15);
        }
        self.is_full.d.next = self.valid.q.val().get_bit(0)
            && self.count.q.val().get_bit(3)
            && !self.fec.q.val().any();
        self.eight.d.next =
            (self.gathered.q.val() >> self.count.q.val().get_bits::<3>(0)).get_bits::<8>(0);
        if self.rst.val() {
            self.valid.d.next = 0.into();
            self.offered.d.next = 0.into();
            self.is_full.d.next = false;
        }
        self.restart.next = self.begun.q.val();
        self.has_triple.next = self.offered.q.val();
        self.triple.next = self.three.q.val();
        self.has_byte.next = self.is_full.q.val();
        self.octet.next = self.eight.q.val();
    }
}
