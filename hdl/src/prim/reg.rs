//! The register.

use crate::prelude::*;
use crate::signal::{Fixed, Value};

/// The exporter knows a register by this text, and folds it into the module that holds it.
pub(crate) const REGISTER: &str = "initial q = init;\nalways @(posedge clock) q <= d;";

/// A register with a power-up value.
///
/// `dff_setup!` clocks it and makes it hold its value. An enable is an `if` around the write to
/// `d`, and a synchronous reset is an `if` at the end of `update`. Reset it to its power-up
/// value: an ECP5 flip-flop has one setting for both, and needs extra logic when they differ.
#[derive(LogicBlock)]
pub struct Reg<T: Value = Word> {
    /// `d` is stored on the rising edge.
    pub clock: Signal<In, Clock>,
    /// The next value.
    pub d: Bus<In, T>,
    /// The stored value.
    pub q: Bus<Out, T>,
    init: Bus<Fixed, T>,
}

/// A one-bit register.
pub type Flag = Reg<bool>;

impl Reg {
    /// A register of `shape` that powers up as zero.
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self::with_init(shape, 0)
    }

    /// A register of `shape` that powers up as `init`.
    pub fn with_init(shape: impl Into<Shape>, init: impl Into<Word>) -> Self {
        Self::holding(init.into(), shape.into())
    }
}

impl<T: Value> Reg<T> {
    pub(crate) fn holding(init: T, shape: Shape) -> Self {
        let (d, q) = (Bus::holding(init, shape), Bus::holding(init, shape));
        Self { clock: Signal::default(), d, q, init: Bus::holding(init, shape) }
    }
}

impl<T: Synth> Reg<T> {
    /// A register for a `bool` or an enum that powers up as `init`.
    pub fn starting(init: T) -> Self {
        Self::holding(init, Shape::unsigned(T::BITS))
    }
}

impl<T: Synth> Default for Reg<T> {
    fn default() -> Self {
        Self::starting(T::default())
    }
}

impl<T: Value> Logic for Reg<T> {
    #[inline]
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.q.next = self.d.val();
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(REGISTER.into())
    }
}
