//! A filler's input between bursts.

use super::{PLANNED, Token};
use crate::prelude::*;

/// Tells the planner's tokens apart. While no burst is open it passes on those that are not the
/// filler's, and counts the data as lost.
#[derive(LogicBlock)]
pub(crate) struct Gate {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub is_shut: Signal<In, Bit>,
    /// The input's `tvalid` and `tuser`, and the output's `tready`.
    pub valid: Signal<In, Bit>,
    pub kind: Bus<In>,
    pub advance: Signal<In, Bit>,
    pub is_byte: Signal<Out, Bit>,
    pub passes: Signal<Out, Bit>,
    pub opens: Signal<Out, Bit>,
    pub lost_bytes: Bus<Out>,
    byte: Const<usize>,
    burst: Const<usize>,
    is_lost: Flag,
    lost: Reg,
}

impl Gate {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            is_shut: Signal::default(),
            valid: Signal::default(),
            kind: Bus::new(PLANNED.user),
            advance: Signal::default(),
            is_byte: Signal::default(),
            passes: Signal::default(),
            opens: Signal::default(),
            lost_bytes: Bus::new(32),
            byte: Token::Byte.code(),
            burst: Token::Burst.code(),
            is_lost: Flag::default(),
            lost: Reg::new(32),
        }
    }
}

impl Logic for Gate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_lost, lost);
        self.is_byte.next = self.kind.val() == self.byte.val();
        self.passes.next =
            self.valid.val() && !self.is_byte.val() && self.kind.val() < self.burst.val();
        self.opens.next = self.is_shut.val()
            && self.valid.val()
            && self.advance.val()
            && self.kind.val() == self.burst.val();
        self.is_lost.d.next =
            self.is_shut.val() && self.valid.val() && self.advance.val() && self.is_byte.val();
        self.lost.d.next = self.lost.q.val() + self.is_lost.q.val();
        if self.rst.val() {
            self.is_lost.d.next = false;
            self.lost.d.next = 0.into();
        }
        self.lost_bytes.next = self.lost.q.val();
    }
}
