//! From a symbol's value to its soft bits, descrambled.

use airphy_golden::phy::ieee80216::soft::{DROPPED_BITS, VALUE_BITS, order, rail};
use airphy_golden::sync::continuous::WIDTH;

use super::cutter::BlockIn;
use crate::dsp::delay::Delay;
use crate::dsp::narrow::Narrow;
use crate::fec::parity::{SOFT_BITS, TRIPLE_BITS};
use crate::prelude::*;
use crate::sync::pack;

/// The clock on which a symbol's soft bits are given.
pub(super) const SOFT_CLOCK: usize = 6;

macro_rules! soft_port {
    ($name:ident, $other:literal, $direction:ident) => {
        /// A symbol's soft bits, the earliest lowest. A report `begins` too, without being `valid`.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            pub valid: Signal<$direction, Bit>,
            pub begins: Signal<$direction, Bit>,
            pub mode: Bus<$direction>,
            pub fec: Bus<$direction>,
            pub bits: Bus<$direction>,
        }

        impl $name {
            pub fn new() -> Self {
                let (valid, begins) = Default::default();
                Self {
                    valid,
                    begins,
                    mode: Bus::new(2),
                    fec: Bus::new(2),
                    bits: Bus::new(6 * SOFT_BITS),
                }
            }
        }
    };
}
soft_port!(SoftIn, "SoftOut", In);
soft_port!(SoftOut, "SoftIn", Out);

/// Each field below holds a symbol on the clock that it names.
#[derive(LogicBlock)]
pub(super) struct Demapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub block: BlockIn,
    pub soft: SoftOut,
    is_downstream: Const<bool>,
    /// For each mode and bit: its place among `parts`, and what it is XORed with.
    sources: Vec<Const<usize>>,
    flips: Vec<Const<usize>>,
    /// Bit n is set on clock n + 2 of a symbol, and of a block's first beat.
    valid: Reg,
    begins: Reg,
    /// The mode, the code and whether it is differential, on clocks 2, 4, 5 and 6.
    formats: Vec<Delay>,
    // Clocks 2 and 3.
    values: [Narrow; 2],
    tables: [Rom; 2],
    // Clock 4.
    rails: [Reg; 2],
    parts: Vec<Bus<Local>>,
    previous: [Reg; 2],
    is_odd: Signal<Local, Bit>,
    was_odd: Signal<Local, Bit>,
    turns: Bus<Local>,
    /// For each of the first two bits: its size now, its size before, and the smaller.
    sizes: Vec<Bus<Local>>,
    // Clock 5.
    ordered: Vec<Reg>,
    scrambler: Reg,
    sequence: Bus<Local>,
    joined: Vec<Bus<Local>>,
    // Clock 6.
    bits: Reg,
}

impl Demapper {
    pub fn new(is_downstream: bool) -> Self {
        let entry = |at: usize| {
            let bits = rail(at >> VALUE_BITS, (at as i8).into());
            pack(bits.map(|soft| (i64::from(soft.bit) << 4 | i64::from(soft.size), SOFT_BITS)))
        };
        let places = || (0..3).flat_map(|mode| order(is_downstream, mode));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            block: BlockIn::new(),
            soft: SoftOut::new(),
            is_downstream: Const(is_downstream),
            sources: places().map(|(rail, place, _)| Const(2 * place + rail)).collect(),
            flips: places().map(|(.., inverted)| Const(usize::from(inverted) << 4)).collect(),
            valid: Reg::new(SOFT_CLOCK - 1),
            begins: Reg::new(SOFT_CLOCK - 1),
            formats: [1, 2, 1, 1].map(|clocks| Delay::new(5, clocks)).into(),
            values: [(); 2].map(|()| Narrow::new(WIDTH, DROPPED_BITS, VALUE_BITS)),
            tables: [(); 2].map(|()| Rom::new(TRIPLE_BITS, (0..3 << VALUE_BITS).map(entry))),
            rails: [(); 2].map(|()| Reg::new(TRIPLE_BITS)),
            parts: (0..6).map(|_| Bus::new(SOFT_BITS)).collect(),
            previous: [(); 2].map(|()| Reg::new(SOFT_BITS)),
            is_odd: Signal::default(),
            was_odd: Signal::default(),
            turns: Bus::new(2),
            sizes: (0..6).map(|_| Bus::new(SOFT_BITS)).collect(),
            ordered: (0..6).map(|_| Reg::new(SOFT_BITS)).collect(),
            scrambler: Reg::new(15),
            sequence: Bus::new(6),
            joined: (0..7).map(|_| Bus::new(6 * SOFT_BITS)).collect(),
            bits: Reg::new(6 * SOFT_BITS),
        }
    }
}

impl Logic for Demapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valid, begins, scrambler, bits);
        self.valid.d.next = (self.valid.q.val() << 1) | self.block.is_symbol.val();
        self.begins.d.next = (self.begins.q.val() << 1) | self.block.begins.val();
        if self.rst.val() {
            self.valid.d.next = 0.into();
            self.begins.d.next = 0.into();
        }
        self.formats[0].now.next = ((bit_cast_to(self.block.fec.val(), 5) << 2)
            | self.block.mode.val())
        .replace_bit(4, self.block.extra.val().get_bit(18));
        for i in 0..4 {
            self.formats[i].clock.next = self.clock.val();
            self.formats[i].rst.next = false;
            self.formats[i].advance.next = true;
        }
        for i in 1..4 {
            self.formats[i].now.next = self.formats[i - 1].earlier.val();
        }
        for i in 0..2 {
            self.values[i].clock.next = self.clock.val();
            self.values[i].rst.next = false;
            self.values[i].step.next = true;
            self.values[i].wide.next = signed_cast(self.block.data.val().get_bits::<WIDTH>(16 * i));
            self.tables[i].clock.next = self.clock.val();
            self.tables[i].read.next = true;
            self.tables[i].address.next =
                (bit_cast_to(self.formats[0].earlier.val().get_bits::<2>(0), 10) << 8)
                    | unsigned_cast(self.values[i].narrow.val());
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].d.next = self.tables[i].data.val();
            for place in 0..3 {
                self.parts[2 * place + i].next =
                    self.rails[i].q.val().get_bits::<SOFT_BITS>(5 * place);
            }
            self.previous[i].clock.next = self.clock.val();
            self.previous[i].d.next = self.previous[i].q.val();
            if self.valid.q.val().get_bit(2) {
                self.previous[i].d.next = self.parts[i].val();
            } else if self.begins.q.val().get_bit(1) && self.block.is_first.val() {
                self.previous[i].d.next = self.block.extra.val().get_bits::<SOFT_BITS>(12 + i) | 15;
            }
        }

        self.is_odd.next = self.parts[0].val().get_bit(4) != self.parts[1].val().get_bit(4);
        self.was_odd.next =
            self.previous[0].q.val().get_bit(4) != self.previous[1].q.val().get_bit(4);
        self.turns.next = self.parts[1].val().get_bits::<2>(3).replace_bit(0, self.is_odd.val())
            - self.previous[1].q.val().get_bits::<2>(3).replace_bit(0, self.was_odd.val());
        for i in 0..2 {
            self.sizes[i].next = self.parts[1 - i].val() & 15;
            if self.was_odd.val() {
                self.sizes[i].next = self.parts[i].val() & 15;
            }
            self.sizes[2 + i].next = self.previous[i].q.val() & 15;
            if self.is_odd.val() {
                self.sizes[2 + i].next = self.previous[1 - i].q.val() & 15;
            }
            self.sizes[4 + i].next = self.sizes[i].val();
            if self.sizes[2 + i].val() < self.sizes[i].val() {
                self.sizes[4 + i].next = self.sizes[2 + i].val();
            }
        }
        for i in 0..6 {
            self.ordered[i].clock.next = self.clock.val();
            self.ordered[i].d.next = self.parts[self.sources[i].val()].val() ^ self.flips[i].val();
            for mode in 1..3 {
                if self.formats[1].earlier.val().get_bit(mode - 1) {
                    self.ordered[i].d.next = self.parts[self.sources[6 * mode + i].val()].val()
                        ^ self.flips[6 * mode + i].val();
                }
            }
        }
        if !self.is_downstream.val() && self.formats[1].earlier.val().get_bit(4) {
            self.ordered[0].d.next =
                self.sizes[4].val().replace_bit(4, self.turns.val().get_bit(1));
            self.ordered[1].d.next = self.sizes[5].val().replace_bit(4, self.turns.val().xor());
            if self.is_odd.val() {
                for i in 2..6 {
                    self.ordered[i].d.next = self.parts[i / 2 * 2 + 1 - i % 2].val();
                }
            }
        }

        self.sequence.next =
            self.scrambler.q.val().get_bits::<6>(9) ^ self.scrambler.q.val().get_bits::<6>(8);
        if self.valid.q.val().get_bit(3) {
            if self.formats[2].earlier.val().get_bit(1) {
                self.scrambler.d.next = (self.scrambler.q.val() << 6) | self.sequence.val();
            } else if self.formats[2].earlier.val().get_bit(0) {
                self.scrambler.d.next = (self.scrambler.q.val() << 4) | (self.sequence.val() >> 2);
            } else {
                self.scrambler.d.next = (self.scrambler.q.val() << 2) | (self.sequence.val() >> 4);
            }
        } else if self.begins.q.val().get_bit(2)
            && self.block.is_first.val()
            && self.block.extra.val().get_bit(15)
        {
            self.scrambler.d.next = self.block.extra.val().get_bits::<15>(0);
        }
        self.joined[0].next = 0.into();
        for i in 0..6 {
            self.joined[i + 1].next = (self.joined[i].val() << 5)
                | self.ordered[5 - i].q.val().replace_bit(
                    4,
                    self.ordered[5 - i].q.val().get_bit(4) != self.sequence.val().get_bit(i),
                );
        }
        self.bits.d.next = self.joined[6].val();
        self.soft.valid.next = self.valid.q.val().get_bit(4);
        self.soft.begins.next = self.begins.q.val().get_bit(4);
        self.soft.mode.next = self.formats[3].earlier.val().get_bits::<2>(0);
        self.soft.fec.next = self.formats[3].earlier.val().get_bits::<2>(2);
        self.soft.bits.next = self.bits.q.val();
    }
}
