//! The last register of a filter.

use super::saturate::Saturate;
use crate::prelude::*;

/// Drops a signed word's low bits, which rounds down, saturates the rest, and registers it.
#[derive(LogicBlock)]
pub(crate) struct Narrow {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub wide: Bus<In>,
    pub narrow: Bus<Out>,
    dropped: Const<usize>,
    kept: Const<usize>,
    saturate: Saturate,
    held: Reg,
}

impl Narrow {
    pub fn new(wide: usize, dropped: usize, narrow: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            wide: Bus::new(Shape::signed(wide)),
            narrow: Bus::new(Shape::signed(narrow)),
            dropped: Const(dropped),
            kept: Const(wide - dropped),
            saturate: Saturate::new(wide - dropped, narrow),
            held: Reg::new(Shape::signed(narrow)),
        }
    }
}

impl Logic for Narrow {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held);
        self.saturate.wide.next =
            bit_cast_to(self.wide.val() >> self.dropped.val(), self.kept.val());
        self.narrow.next = self.held.q.val();
        if self.step.val() {
            self.held.d.next = self.saturate.narrow.val();
        }
        if self.rst.val() {
            self.held.d.next = 0.into();
        }
    }
}
