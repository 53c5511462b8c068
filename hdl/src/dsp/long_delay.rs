//! A delay line in RAM.

use crate::prelude::*;

/// Delays a word by three steps or more. It has no reset.
#[derive(LogicBlock)]
pub(crate) struct LongDelay {
    pub clock: Signal<In, Clock>,
    pub advance: Signal<In, Bit>,
    pub now: Bus<In>,
    pub earlier: Bus<Out>,
    lead: Const<usize>,
    head: Reg,
    tail: Reg,
    ram: Ram,
    held: Reg,
}

impl LongDelay {
    pub fn new(shape: impl Into<Shape>, steps: usize) -> Self {
        let (shape, depth) = (shape.into(), steps.next_power_of_two());
        Self {
            clock: Signal::default(),
            advance: Signal::default(),
            now: Bus::new(shape),
            earlier: Bus::new(shape),
            lead: Const(steps - 2),
            head: Reg::with_init(Shape::up_to(depth - 1), steps - 2),
            tail: Reg::new(Shape::up_to(depth - 1)),
            ram: Ram::block(shape, depth),
            held: Reg::new(shape),
        }
    }
}

impl Logic for LongDelay {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, held);
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.advance.val();
        self.ram.write_address.next = self.head.q.val();
        self.ram.write_data.next = self.now.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.advance.val();
        self.ram.read_address.next = self.tail.q.val();
        self.earlier.next = self.held.q.val();
        // The head follows the tail, so no power-up value sets their distance.
        self.head.d.next = self.tail.q.val() + self.lead.val() + self.advance.val();
        if self.advance.val() {
            self.tail.d.next = self.tail.q.val() + 1;
            self.held.d.next = self.ram.read_data.val();
        }
    }
}
