//! The table of twiddle factors.

use airphy_golden::dsp::fft::Twiddles;

use super::wires::Pipe;
use crate::prelude::*;

/// Larger tables are in block RAM.
const MOST_IN_LOGIC: usize = 64;

/// The factor for each place, negated where the butterflies have left the wrong sign.
#[derive(LogicBlock)]
pub(super) struct Factors {
    pub clock: Signal<In, Clock>,
    pub place: Bus<In>,
    pub real: Bus<Out>,
    pub imaginary: Bus<Out>,
    /// After a lone stage the first half of the factors are 1, and the table leaves them out.
    lone: Const<bool>,
    top_bit: Const<usize>,
    one: Const<Word>,
    width: Const<usize>,
    address: Pipe,
    in_table: Pipe,
    /// One of these two.
    table: Vec<Table>,
    rom: Vec<Rom>,
    fetched: Reg,
    /// Gates put the 1 in. A multiplexer would become the next register's reset.
    keep: Bus<Local>,
    chosen: Pipe,
}

impl Factors {
    /// A table whose factor follows `place` by `clocks`, which is at least 3.
    pub fn new(twiddles: &Twiddles, span: usize, clocks: usize) -> Self {
        let (width, places) = (twiddles.width, twiddles.factors.len());
        let lone = places == 2 * span;
        let entry = |place: usize| {
            let sign = if (place / span).count_ones() == 1 { -1 } else { 1 };
            let (factor, mask) = (twiddles.factors[place] * sign, (1 << width) - 1);
            factor.re & mask | (factor.im & mask) << width
        };
        let entries = (if lone { span } else { 0 }..places).map(entry);
        let (address, in_logic) = (Shape::up_to(entries.len() - 1), entries.len() <= MOST_IN_LOGIC);
        let table = in_logic.then(|| Table::new(2 * width, entries.clone()));
        let after = usize::from(lone);
        Self {
            clock: Signal::default(),
            place: Bus::new(Shape::up_to(places - 1)),
            real: Bus::new(Shape::signed(width)),
            imaginary: Bus::new(Shape::signed(width)),
            lone: Const(lone),
            top_bit: Const(places.ilog2() as usize - 1),
            one: Const(Word::new(entry(0).into(), 2 * width)),
            width: Const(width),
            address: Pipe::new(address, clocks - after - if in_logic { 1 } else { 2 }),
            in_table: Pipe::new(1, clocks - after),
            table: table.into_iter().collect(),
            rom: (!in_logic).then(|| Rom::new(2 * width, entries)).into_iter().collect(),
            fetched: Reg::new(2 * width),
            keep: Bus::new(2 * width),
            chosen: Pipe::new(2 * width, after),
        }
    }
}

impl Logic for Factors {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fetched);
        clock!(self, clock, address, in_table, chosen);
        self.address.now.next = bit_cast_to(self.place.val(), self.address.now.width());
        self.in_table.now.next = self.place.val().get_bit(self.top_bit.val()).into();
        for i in 0..self.table.len() {
            self.table[i].address.next = self.address.earlier.val();
            self.fetched.d.next = self.table[i].data.val();
        }
        for i in 0..self.rom.len() {
            self.rom[i].clock.next = self.clock.val();
            self.rom[i].read.next = true;
            self.rom[i].address.next = self.address.earlier.val();
            self.fetched.d.next = self.rom[i].data.val();
        }
        self.keep.next =
            unsigned_cast(bit_cast_to(signed_cast(self.in_table.earlier.val()), self.keep.width()));
        self.chosen.now.next = self.fetched.q.val();
        if self.lone.val() {
            self.chosen.now.next =
                (self.fetched.q.val() & self.keep.val()) | (self.one.val() & !self.keep.val());
        }
        self.real.next = signed_cast(bit_cast_to(self.chosen.earlier.val(), self.width.val()));
        self.imaginary.next = signed_cast(bit_cast_to(
            self.chosen.earlier.val() >> self.width.val(),
            self.width.val(),
        ));
    }
}
