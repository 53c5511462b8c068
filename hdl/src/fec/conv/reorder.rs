//! Puts the decoded beats back in order.

use crate::prelude::*;

/// A RAM that the traceback writes backwards, and that is read forwards up to a limit.
#[derive(LogicBlock)]
pub(super) struct Reorder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub write: Signal<In, Bit>,
    pub write_address: Bus<In>,
    pub write_data: Bus<In>,
    pub limit: Bus<In>,
    pub advance: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub data: Bus<Out>,
    ram: Ram,
    position: Reg,
    valid_1: Flag,
    valid_2: Flag,
    word: Reg,
}

impl Reorder {
    pub fn new(width: usize, depth: usize) -> Self {
        let address = Shape::up_to(depth - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            write: Signal::default(),
            write_address: Bus::new(address),
            write_data: Bus::new(width),
            limit: Bus::new(address),
            advance: Signal::default(),
            valid: Signal::default(),
            data: Bus::new(width),
            ram: Ram::new(width, depth),
            position: Reg::new(address),
            valid_1: Flag::default(),
            valid_2: Flag::default(),
            word: Reg::new(width),
        }
    }
}

impl Logic for Reorder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, position, valid_1, valid_2, word);
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.write.val();
        self.ram.write_address.next = self.write_address.val();
        self.ram.write_data.next = self.write_data.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.advance.val();
        self.ram.read_address.next = self.position.q.val();
        if self.advance.val() {
            self.valid_1.d.next = self.position.q.val() != self.limit.val();
            if self.position.q.val() != self.limit.val() {
                self.position.d.next = self.position.q.val() + 1;
            }
            self.valid_2.d.next = self.valid_1.q.val();
            self.word.d.next = self.ram.read_data.val();
        }
        if self.rst.val() {
            self.position.d.next = 0.into();
            self.valid_1.d.next = false;
            self.valid_2.d.next = false;
        }
        self.valid.next = self.valid_2.q.val();
        self.data.next = self.word.q.val();
    }
}
