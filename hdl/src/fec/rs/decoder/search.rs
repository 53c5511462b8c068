//! Walks each solved block from its last position to its first, and addresses its errors.

use super::plan::Plan;
use crate::dsp::delay::Delay;
use crate::fec::rs::size_bits;
use crate::prelude::*;

/// Clocks from a position being active to its error being written.
const DEPTH: usize = 4;

#[derive(LogicBlock)]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A solved block of this size is taken whenever the search is free.
    pub solved: Signal<In, Bit>,
    pub size: Bus<In>,
    pub free: Signal<Out, Bit>,
    pub active: Signal<Out, Bit>,
    /// Errors in the parity land past the block's data, where the next block overwrites them.
    pub write: Signal<Out, Bit>,
    pub address: Bus<Out>,
    /// The address up to which all errors are written.
    pub finished: Bus<Out>,
    per_block: Const<bool>,
    last_position: Const<usize>,
    fixed_k: Const<usize>,
    is_free: Flag,
    is_active: Flag,
    /// The symbols before the active position.
    left: Reg,
    k: Reg,
    base: Reg,
    writes: Delay,
    addresses: Delay,
    bases: Delay,
}

impl Search {
    pub fn new(plan: Plan, address: usize) -> Self {
        let code = plan.code;
        let count = Shape::up_to(code.n());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            solved: Signal::default(),
            size: Bus::new(size_bits(code)),
            free: Signal::default(),
            active: Signal::default(),
            write: Signal::default(),
            address: Bus::new(address),
            finished: Bus::new(address),
            per_block: Const(code.is_per_block()),
            last_position: Const(plan.positions(code.shape()) - 1),
            fixed_k: Const(code.k()),
            is_free: Flag::starting(true),
            is_active: Flag::default(),
            left: Reg::with_init(count, plan.positions(code.shape()) - 1),
            k: Reg::with_init(count, code.k()),
            base: Reg::new(address),
            writes: Delay::new(1, DEPTH),
            addresses: Delay::new(address, DEPTH),
            bases: Delay::new(address, DEPTH),
        }
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_free, is_active, left, k, base);
        clock!(self, clock, writes, addresses, bases);
        self.free.next = self.is_free.q.val();
        self.active.next = self.is_active.q.val();
        if self.is_free.q.val() {
            self.is_active.d.next = self.solved.val();
            if self.per_block.val() {
                self.is_free.d.next = !self.solved.val() || self.size.val().get_bits::<8>(0) == 1;
                self.left.d.next = bit_cast_to(self.size.val(), self.left.q.width()) - 1;
                self.k.d.next = bit_cast_to(
                    self.size.val() - ((self.size.val() >> 8) << 1),
                    self.left.q.width(),
                );
            } else {
                self.is_free.d.next = !self.solved.val();
                self.left.d.next = self.last_position.val().into();
                self.k.d.next = self.fixed_k.val().into();
            }
            if self.is_active.q.val() {
                self.base.d.next = self.base.q.val() + self.k.q.val();
            }
        } else {
            self.is_free.d.next = self.left.q.val() == 1;
            self.left.d.next = self.left.q.val() - 1;
        }

        self.writes.rst.next = self.rst.val();
        self.writes.advance.next = true;
        self.writes.now.next = self.is_active.q.val().into();
        self.write.next = self.writes.earlier.val().any();
        self.addresses.rst.next = false;
        self.addresses.advance.next = true;
        self.addresses.now.next = self.base.q.val() + self.left.q.val();
        self.address.next = self.addresses.earlier.val();
        self.bases.rst.next = self.rst.val();
        self.bases.advance.next = true;
        self.bases.now.next = self.base.q.val();
        self.finished.next = self.bases.earlier.val();
        if self.rst.val() {
            self.is_free.d.next = true;
            self.is_active.d.next = false;
            self.base.d.next = 0.into();
        }
    }
}
