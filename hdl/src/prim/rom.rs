//! Read-only tables. Their contents stand in the Verilog file, not beside it.

use super::ram::undefined;
use crate::prelude::*;

/// The entries at `shape`, with zeros up to a power of two, and the shape of their address.
fn padded(shape: Shape, entries: impl IntoIterator<Item = i64>) -> (Vec<Word>, Shape) {
    let fit = |entry: i64| {
        let word = Word::new(entry.into(), shape);
        assert!(word == entry, "the table entry {entry} does not fit {shape:?}");
        word
    };
    let mut words: Vec<Word> = entries.into_iter().map(fit).collect();
    words.resize(words.len().next_power_of_two().max(2), fit(0));
    let address = Shape::up_to(words.len() - 1);
    (words, address)
}

/// A combinational look-up table, for logic. Addresses past its entries give zero.
#[derive(LogicBlock)]
pub struct Table {
    /// Which entry.
    pub address: Bus<In>,
    /// That entry, in the same clock.
    pub data: Bus<Out>,
    _words: Vec<Word>,
}

impl Table {
    /// A table of `entries`, each of which must fit `shape`.
    pub fn new(shape: impl Into<Shape>, entries: impl IntoIterator<Item = i64>) -> Self {
        let shape = shape.into();
        let (_words, address) = padded(shape, entries);
        Self { address: Bus::new(address), data: Bus::new(shape), _words }
    }
}

impl Logic for Table {
    fn update(&mut self) {
        self.data.next = self._words[self.address.val().value() as usize];
    }

    fn connect(&mut self) {
        self.data.connect();
    }

    fn hdl(&self) -> Verilog {
        let (address_width, width) = (self.address.width(), self.data.width());
        // Without the attribute Yosys may merge the table and the register after it into block RAM.
        let mut text = String::from("always @* (* rom_style = \"logic\" *) case (address)\n");
        for (address, word) in self._words.iter().enumerate().filter(|(_, word)| word.any()) {
            text +=
                &format!("    {address_width}'d{address}: data = {width}'d{};\n", word.pattern());
        }
        Verilog::Custom(text + &format!("    default: data = {width}'d0;\nendcase"))
    }
}

/// A table with a registered output, which synthesis may put in block RAM.
#[derive(LogicBlock)]
pub struct Rom {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Loads `data`, which otherwise holds its value.
    pub read: Signal<In, Bit>,
    /// Which entry. Addresses past the entries give zero.
    pub address: Bus<In>,
    /// The entry read on the previous clock. Undefined until the first read.
    pub data: Bus<Out>,
    _words: Vec<Word>,
}

impl Rom {
    /// A ROM of `entries`, each of which must fit `shape`.
    pub fn new(shape: impl Into<Shape>, entries: impl IntoIterator<Item = i64>) -> Self {
        let shape = shape.into();
        let (_words, address) = padded(shape, entries);
        let data = Bus::holding(undefined(Word::default()), shape);
        Self {
            clock: Signal::default(),
            read: Signal::default(),
            address: Bus::new(address),
            data,
            _words,
        }
    }
}

impl Logic for Rom {
    fn update(&mut self) {
        if self.clock.pos_edge() && self.read.val() {
            self.data.next = self._words[self.address.val().value() as usize];
        }
    }

    fn connect(&mut self) {
        self.data.connect();
    }

    fn hdl(&self) -> Verilog {
        let width = self.data.width();
        let mut text = format!("reg [{}:0] words [0:{}];\n", width - 1, self._words.len() - 1);
        text += "initial begin\n";
        for (address, word) in self._words.iter().enumerate() {
            text += &format!("    words[{address}] = {width}'h{:x};\n", word.pattern());
        }
        Verilog::Custom(text + "end\nalways @(posedge clock) if (read) data <= words[address];")
    }
}
