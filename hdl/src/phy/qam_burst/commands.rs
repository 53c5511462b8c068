//! A planner's input.

use airphy_golden::phy::qam_burst::OPERAND_BITS;

use super::SORTED;
use crate::prelude::*;

/// Gathers operands, and holds a command or a byte of data until the planner is done with it.
#[derive(LogicBlock)]
pub(crate) struct Commands {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub is_done: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub is_command: Signal<Out, Bit>,
    /// The opcode; or the byte, with its tail above it.
    pub value: Bus<Out>,
    pub operand: Bus<Out>,
    holding: Flag,
    commanding: Flag,
    held: Reg,
    gathered: Reg,
}

impl Commands {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(SORTED),
            is_done: Signal::default(),
            valid: Signal::default(),
            is_command: Signal::default(),
            value: Bus::new(16),
            operand: Bus::new(OPERAND_BITS),
            holding: Flag::default(),
            commanding: Flag::default(),
            held: Reg::new(16),
            gathered: Reg::new(OPERAND_BITS),
        }
    }
}

impl Logic for Commands {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, holding, commanding, held, gathered);
        self.s_axis.tready.next = self.is_done.val() || !self.holding.q.val();
        if self.s_axis.tready.val() {
            self.commanding.d.next = self.s_axis.tuser.val().get_bit(8);
            self.held.d.next =
                (bit_cast_to(self.s_axis.tuser.val(), 16) << 8) | self.s_axis.tdata.val();
            self.holding.d.next = self.s_axis.tvalid.val();
            if self.s_axis.tvalid.val()
                && self.s_axis.tuser.val().get_bit(8)
                && !self.s_axis.tuser.val().get_bit(0)
            {
                self.holding.d.next = false;
                self.gathered.d.next = (self.gathered.q.val() << 8) | self.s_axis.tdata.val();
            }
        }
        if self.rst.val() {
            self.holding.d.next = false;
        }
        self.valid.next = self.holding.q.val();
        self.is_command.next = self.commanding.q.val();
        self.value.next = self.held.q.val();
        self.operand.next = self.gathered.q.val();
    }
}
