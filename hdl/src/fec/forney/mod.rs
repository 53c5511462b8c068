//! The Forney convolutional interleaver, and its inverse.
//!
//! The delay lines lie end to end in one circular RAM, which has one cell more than they have
//! together. Each byte is written where the previous byte's was read, and reads one branch's
//! length further on. A whole turn of the switch so moves the address back by one cell, which
//! shifts every line at once. No branch needs a pointer of its own.

mod store;
mod variable;

use airphy_golden::fec::forney::ForneyShape;

use self::store::Store;
pub use self::variable::VariableForney;
use crate::prelude::*;

/// An interleaver or de-interleaver of a fixed shape, a byte a clock.
#[derive(LogicBlock)]
pub struct Forney {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties the delay lines at once, and puts the switch on branch 0.
    pub rst: Signal<In, Bit>,
    /// Bytes in. `tlast` keeps its place in the stream, and does nothing else.
    pub s_axis: StreamIn,
    /// Bytes out.
    pub m_axis: StreamOut,
    first_delay: Const<Word>,
    first_wrapped: Const<Word>,
    last_but_one_delay: Const<usize>,
    longest_delay: Const<usize>,
    sign: Const<usize>,
    growth: Const<Word>,
    wide_growth: Const<Word>,
    /// The current branch's length, and the same less the RAM's size.
    delay: Reg,
    wrapped_delay: Reg,
    on_last_branch: Flag,
    /// Turns of the switch since reset, up to the longest delay.
    turns: Reg,
    address: Reg,
    wrapped: Bus<Local>,
    store: Store,
}

impl Forney {
    /// Clocks from a byte in to the byte that leaves in its place.
    pub const LATENCY: u64 = Store::LATENCY;

    /// An interleaver of `shape`.
    pub fn new(shape: &ForneyShape) -> Self {
        let size = shape.cells() + 1;
        let (first, longest) =
            (shape.delay(0), shape.delay(0).max(shape.delay(shape.branches() - 1)));
        let (delay, address) = (Shape::up_to(longest), Shape::up_to(size - 1));
        let (wrapped, growth) = (address.width() + 1, shape.delay(1) as i128 - first as i128);
        let first_wrapped = Word::new(first as i128 - size as i128, wrapped);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last()),
            m_axis: StreamOut::new(Layout::BYTES.with_last()),
            first_delay: Const(first.into()),
            first_wrapped: Const(first_wrapped),
            last_but_one_delay: Const(shape.delay(shape.branches() - 2)),
            longest_delay: Const(longest),
            sign: Const(wrapped - 1),
            growth: Const(Word::new(growth, delay)),
            wide_growth: Const(Word::new(growth, wrapped)),
            delay: Reg::with_init(delay, first),
            wrapped_delay: Reg::with_init(wrapped, first_wrapped),
            on_last_branch: Flag::default(),
            turns: Reg::new(delay),
            address: Reg::new(address),
            wrapped: Bus::new(wrapped),
            store: Store::new(size, Layout::BYTES.with_last()),
        }
    }
}

impl_core!(Forney);

impl Logic for Forney {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, delay, wrapped_delay, on_last_branch, turns, address);
        clock!(self, clock, store);
        self.store.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.store.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.store.m_axis);
        self.store.write_address.next = self.address.q.val();
        self.store.read_address.next = self.address.q.val();
        self.store.keep.next = true;
        self.store.is_direct.next = self.delay.q.val() == 0;
        self.store.is_filled.next = self.turns.q.val() >= self.delay.q.val();

        // The sum modulo the size, from two adders side by side.
        self.wrapped.next = self.address.q.val() + self.wrapped_delay.q.val();
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            if self.wrapped.val().get_bit(self.sign.val()) {
                self.address.d.next = self.address.q.val() + self.delay.q.val();
            } else {
                self.address.d.next = bit_cast_to(self.wrapped.val(), self.address.q.width());
            }
            self.on_last_branch.d.next = self.delay.q.val() == self.last_but_one_delay.val();
            if self.on_last_branch.q.val() {
                self.delay.d.next = self.first_delay.val();
                self.wrapped_delay.d.next = self.first_wrapped.val();
                if self.turns.q.val() != self.longest_delay.val() {
                    self.turns.d.next = self.turns.q.val() + 1;
                }
            } else {
                self.delay.d.next = self.delay.q.val() + self.growth.val();
                self.wrapped_delay.d.next = self.wrapped_delay.q.val() + self.wide_growth.val();
            }
        }
        if self.rst.val() {
            self.delay.d.next = self.first_delay.val();
            self.wrapped_delay.d.next = self.first_wrapped.val();
            self.on_last_branch.d.next = false;
            self.turns.d.next = 0.into();
            self.address.d.next = 0.into();
        }
    }
}
