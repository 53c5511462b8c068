//! The RAM.

use crate::prelude::*;

/// Yosys's time for one `initial` loop grows with the square of its length. So a RAM of more words
/// than the first of these is cleared in parts of the second.
const CLEARED_AT_ONCE: usize = 4096;
const PART: usize = 1024;

/// A RAM of any depth with a write port and a registered read port, each with its own clock.
///
/// It powers up as zeros. Reading the word that is being written, or past the end, gives
/// undefined data, as block RAM does. Native simulation returns a wrong word there, so the
/// lock-step check fails for a circuit that relies on it.
#[derive(LogicBlock)]
pub struct Ram {
    /// The clock of the write port.
    pub write_clock: Signal<In, Clock>,
    /// Stores `write_data`.
    pub write: Signal<In, Bit>,
    /// Where to write.
    pub write_address: Bus<In>,
    /// What to write.
    pub write_data: Bus<In>,
    /// The clock of the read port.
    pub read_clock: Signal<In, Clock>,
    /// Loads `read_data`, which otherwise holds its value.
    pub read: Signal<In, Bit>,
    /// Where to read.
    pub read_address: Bus<In>,
    /// The word read on the previous clock. Undefined until the first read.
    pub read_data: Bus<Out>,
    _words: Vec<Word>,
    _block: bool,
}

impl Ram {
    /// A RAM of `depth` words of `shape`; `depth` is at least 2.
    pub fn new(shape: impl Into<Shape>, depth: usize) -> Self {
        assert!(depth >= 2, "a RAM has at least two words");
        let (shape, address) = (shape.into(), Shape::up_to(depth - 1));
        Self {
            write_clock: Signal::default(),
            write: Signal::default(),
            write_address: Bus::new(address),
            write_data: Bus::new(shape),
            read_clock: Signal::default(),
            read: Signal::default(),
            read_address: Bus::new(address),
            read_data: Bus::holding(undefined(Word::default()), shape),
            _words: vec![Word::default(); depth],
            _block: false,
        }
    }

    /// The same, but asks synthesis for block RAM however small it is.
    pub fn block(shape: impl Into<Shape>, depth: usize) -> Self {
        Self { _block: true, ..Self::new(shape, depth) }
    }
}

/// A word that differs from `word` in every bit.
pub(super) fn undefined(word: Word) -> Word {
    !word
}

impl Logic for Ram {
    fn update(&mut self) {
        let writing = self.write_clock.pos_edge() && self.write.val();
        let write_address = self.write_address.val().value() as usize;
        if self.read_clock.pos_edge() && self.read.val() {
            let address = self.read_address.val().value() as usize;
            self.read_data.next = match self._words.get(address) {
                Some(&word) if !(writing && address == write_address) => word,
                word => undefined(word.copied().unwrap_or_default()),
            };
        }
        if writing && let Some(word) = self._words.get_mut(write_address) {
            *word = self.write_data.val();
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        let (width, depth) = (self.read_data.width(), self._words.len());
        let style = if self._block { ", ram_style = \"block\"" } else { "" };
        let clear = |from: &str, test: String| {
            format!(
                "integer i;\ninitial for (i = {from}; {test}; i = i + 1) words[i] = {width}'d0;"
            )
        };
        let zeros = match depth <= CLEARED_AT_ONCE {
            true => clear("0", format!("i < {depth}")),
            false => format!(
                "genvar part;\n\
                 generate for (part = 0; part < {depth}; part = part + {PART}) begin : zeros\n\
                 {}\n\
                 end endgenerate",
                clear("part", format!("i < part + {PART} && i < {depth}"))
            ),
        };
        Verilog::Custom(format!(
            "(* no_rw_check{style} *) reg [{}:0] words [0:{}];\n\
             {zeros}\n\
             always @(posedge write_clock) if (write) words[write_address] <= write_data;\n\
             always @(posedge read_clock) if (read) read_data <= words[read_address];",
            width - 1,
            depth - 1,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_ram_is_cleared_in_parts() {
        let in_parts = |depth| matches!(Ram::new(8, depth).hdl(), Verilog::Custom(text) if text.contains("genvar"));
        assert_eq!([4096, 4097].map(in_parts), [false, true]);
    }

    #[test]
    fn only_a_block_ram_names_its_style() {
        let asks =
            |ram: Ram| matches!(ram.hdl(), Verilog::Custom(text) if text.contains("ram_style"));
        assert_eq!((asks(Ram::block(8, 32)), asks(Ram::new(8, 32))), (true, false));
    }
}
