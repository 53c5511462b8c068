//! A stage's delay line.

use super::wires::{LEAD, Pipe};
use crate::prelude::*;

/// Lines this long are in block RAM, which needs a register straight after it.
const BLOCK: usize = 32;

/// Holds a span of words. The register that `head` feeds is the line's last place.
///
/// `write`, `write_place` and `read_place` run `LEAD + 1` clocks ahead of `tail`, and
/// `read_place` runs `LEAD` clocks ahead of `head`.
#[derive(LogicBlock)]
pub(super) struct Line {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_place: Bus<In>,
    /// Moves a line of registers on by a word.
    pub step: Signal<In, Bit>,
    pub read_place: Bus<In>,
    pub tail: Bus<In>,
    pub head: Bus<Out>,
    /// The register after `head` must load it.
    pub load: Signal<Out, Bit>,
    writing: Pipe,
    stepping: Pipe,
    write_address: Pipe,
    read_address: Pipe,
    /// A span of 1 has neither of these, and a span of 2 has the register.
    register: Vec<Reg>,
    ram: Vec<Ram>,
    fetched: Pipe,
}

impl Line {
    pub fn new(width: usize, span: usize) -> Self {
        let (address, after) = (Shape::up_to(span - 1), usize::from(span >= BLOCK));
        let ram = || if span >= BLOCK { Ram::block(width, span) } else { Ram::new(width, span) };
        Self {
            clock: Signal::default(),
            write: Signal::default(),
            write_place: Bus::new(address),
            step: Signal::default(),
            read_place: Bus::new(address),
            tail: Bus::new(width),
            head: Bus::new(width),
            load: Signal::default(),
            writing: Pipe::new(1, LEAD + 1),
            stepping: Pipe::new(1, LEAD + 1),
            write_address: Pipe::new(address, LEAD + 1),
            read_address: Pipe::new(address, LEAD - 1 - after),
            register: (span == 2).then(|| Reg::new(width)).into_iter().collect(),
            ram: (span > 2).then(ram).into_iter().collect(),
            fetched: Pipe::new(width, after),
        }
    }
}

impl Logic for Line {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, writing, stepping, write_address, read_address, fetched);
        self.writing.now.next = self.write.val().into();
        self.stepping.now.next = self.step.val().into();
        self.write_address.now.next = self.write_place.val();
        self.read_address.now.next = self.read_place.val();

        self.load.next = self.stepping.earlier.val().any();
        self.fetched.now.next = self.tail.val();
        for i in 0..self.register.len() {
            self.register[i].clock.next = self.clock.val();
            self.register[i].d.next = self.register[i].q.val();
            if self.writing.earlier.val().any() {
                self.register[i].d.next = self.tail.val();
            }
            self.fetched.now.next = self.register[i].q.val();
        }
        for i in 0..self.ram.len() {
            self.ram[i].write_clock.next = self.clock.val();
            self.ram[i].write.next = self.writing.earlier.val().any();
            self.ram[i].write_address.next = self.write_address.earlier.val();
            self.ram[i].write_data.next = self.tail.val();
            self.ram[i].read_clock.next = self.clock.val();
            self.ram[i].read.next = true;
            self.ram[i].read_address.next = self.read_address.earlier.val();
            self.fetched.now.next = self.ram[i].read_data.val();
            self.load.next = true;
        }
        self.head.next = self.fetched.earlier.val();
    }
}
