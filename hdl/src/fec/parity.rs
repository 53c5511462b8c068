//! The soft decoder of the (9,8) parity code.

use airphy_golden::fec::short::SoftBit;

use crate::prelude::*;

const SIZE_BITS: usize = SoftBit::SIZE_BITS;
/// A soft bit's size, and above that its value.
pub(crate) const SOFT_BITS: usize = SIZE_BITS + 1;
/// Three of them, the earliest lowest.
pub(crate) const TRIPLE_BITS: usize = 3 * SOFT_BITS;

/// Takes a triple a clock. It cannot be stalled.
#[derive(LogicBlock)]
pub(crate) struct ParityDecoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The next triple begins a word.
    pub restart: Signal<In, Bit>,
    pub takes: Signal<In, Bit>,
    pub triple: Bus<In>,
    pub gives: Signal<Out, Bit>,
    pub octet: Bus<Out>,
    sizes: Vec<Bus<Local>>,
    place: Reg,
    /// Bit n is set n + 1 clocks after a word's last triple.
    ends: Reg,
    // Stage 1 has the triple's weakest bit.
    valid: Flag,
    first: Flag,
    bits: Reg,
    size: Reg,
    mark: Reg,
    // Stage 2 has the word's.
    word: Reg,
    least: Reg,
    marks: Reg,
    decoded: Reg,
}

impl ParityDecoder {
    /// Clocks from a word's last triple to its byte.
    pub const LATENCY: usize = 3;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            restart: Signal::default(),
            takes: Signal::default(),
            triple: Bus::new(TRIPLE_BITS),
            gives: Signal::default(),
            octet: Bus::new(8),
            sizes: (0..3).map(|_| Bus::new(SIZE_BITS)).collect(),
            place: Reg::new(2),
            ends: Reg::new(Self::LATENCY),
            valid: Flag::default(),
            first: Flag::default(),
            bits: Reg::new(3),
            size: Reg::new(SIZE_BITS),
            mark: Reg::new(3),
            word: Reg::new(9),
            least: Reg::new(SIZE_BITS),
            marks: Reg::new(9),
            decoded: Reg::new(8),
        }
    }
}

impl Logic for ParityDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, ends, valid, first, bits, size, mark);
        dff_setup!(self, clock, word, least, marks, decoded);
        self.ends.d.next =
            (self.ends.q.val() << 1) | (self.takes.val() && self.place.q.val().get_bit(1));
        if self.restart.val() || (self.takes.val() && self.place.q.val().get_bit(1)) {
            self.place.d.next = 0.into();
        } else if self.takes.val() {
            self.place.d.next = self.place.q.val() + 1;
        }
        if self.rst.val() {
            self.ends.d.next = 0.into();
        }

        for i in 0..3 {
            self.sizes[i].next = self.triple.val().get_bits::<SIZE_BITS>(5 * i);
        }
        self.valid.d.next = self.takes.val();
        self.first.d.next = !self.place.q.val().any();
        self.bits.d.next = (bit_cast_to(self.triple.val().get_bit(4), 3) << 2)
            | (bit_cast_to(self.triple.val().get_bit(9), 2) << 1)
            | self.triple.val().get_bit(14);
        if self.sizes[2].val() < self.sizes[0].val() && self.sizes[2].val() < self.sizes[1].val() {
            self.size.d.next = self.sizes[2].val();
            self.mark.d.next = 1.into();
        } else if self.sizes[1].val() < self.sizes[0].val() {
            self.size.d.next = self.sizes[1].val();
            self.mark.d.next = 2.into();
        } else {
            self.size.d.next = self.sizes[0].val();
            self.mark.d.next = 4.into();
        }

        if self.valid.q.val() {
            self.word.d.next = (self.word.q.val() << 3) | self.bits.q.val();
            self.marks.d.next = self.marks.q.val() << 3;
            if self.first.q.val() || self.size.q.val() < self.least.q.val() {
                self.least.d.next = self.size.q.val();
                self.marks.d.next = self.mark.q.val();
            }
        }
        self.decoded.d.next = self.word.q.val().get_bits::<8>(0);
        if self.word.q.val().xor() {
            self.decoded.d.next = (self.word.q.val() ^ self.marks.q.val()).get_bits::<8>(0);
        }
        self.gives.next = self.ends.q.val().get_bit(2);
        self.octet.next = self.decoded.q.val();
    }
}
