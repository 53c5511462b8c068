//! A board's reset.

use crate::prelude::*;
use crate::stream::Synchronizer;

/// iCE40 block RAM reads as zero for 3 µs after configuration. 2^10 clocks outlast that at any
/// frequency that its PLL can make.
const HOLD_BITS: usize = 10;

/// Holds `rst` from power-up until `run` has been high for 1024 clocks.
#[derive(LogicBlock)]
pub(super) struct Reset {
    pub clock: Signal<In, Clock>,
    /// The PLL is locked and no button is pressed. It may change at any time.
    pub run: Signal<In, Bit>,
    pub rst: Signal<Out, Bit>,
    synchronizer: Synchronizer,
    count: Reg,
    holding: Flag,
}

impl Reset {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            run: Signal::default(),
            rst: Signal::default(),
            synchronizer: Synchronizer::new(1),
            count: Reg::new(HOLD_BITS),
            holding: Flag::starting(true),
        }
    }
}

impl Logic for Reset {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, holding);
        clock!(self, clock, synchronizer);
        self.synchronizer.foreign.next = self.run.val().into();
        self.rst.next = self.holding.q.val();
        self.count.d.next = self.count.q.val() + 1;
        if !self.synchronizer.settled.val().any() {
            self.count.d.next = 0.into();
            self.holding.d.next = true;
        } else if self.count.q.val().all() {
            self.holding.d.next = false;
        }
    }
}
