//! A signal with a run-time [`Shape`].

use std::marker::PhantomData;

use rust_hdl::core::ast::VerilogLink;
use rust_hdl::core::logic::LogicJoin;
use rust_hdl::core::prelude::*;
use rust_hdl::core::signal::get_signal_id;

use super::{Shape, Word};

/// The type name by which the exporter knows a signal of [`Word`]s.
pub(crate) const WORD: &str = "airphy::Word";

/// What a [`Bus`] can carry: a [`Word`], or any of rust-hdl's types (`bool`, a `LogicState` enum).
pub trait Value: Copy + Default + PartialEq {
    #[doc(hidden)]
    fn fit(self, shape: Shape) -> Self;
    #[doc(hidden)]
    fn describe(shape: Shape) -> TypeDescriptor;
    #[doc(hidden)]
    fn literal(self) -> VerilogLiteral;
    #[doc(hidden)]
    fn trace(self) -> VCDValue;
}

impl Value for Word {
    #[inline]
    fn fit(self, shape: Shape) -> Self {
        Word::new(self.value(), shape)
    }

    fn describe(shape: Shape) -> TypeDescriptor {
        let kind = if shape.signed { TypeKind::Signed } else { TypeKind::Bits };
        TypeDescriptor { name: WORD.into(), kind: kind(shape.width) }
    }

    fn literal(self) -> VerilogLiteral {
        self.pattern().into()
    }

    fn trace(self) -> VCDValue {
        VCDValue::Vector((0..self.bits()).rev().map(|bit| self.get_bit(bit).into()).collect())
    }
}

impl<T: Synth> Value for T {
    #[inline]
    fn fit(self, shape: Shape) -> Self {
        if shape.width == 0 { T::default() } else { self }
    }

    fn describe(_: Shape) -> TypeDescriptor {
        T::descriptor()
    }

    fn literal(self) -> VerilogLiteral {
        self.verilog()
    }

    fn trace(self) -> VCDValue {
        self.vcd()
    }
}

/// Like rust-hdl's `Signal`: write `.next`, read `.val()`.
#[derive(Clone, Debug)]
pub struct Bus<D: Direction, T: Value = Word> {
    /// The value to drive.
    pub next: T,
    val: T,
    shape: Shape,
    changed: bool,
    connected: bool,
    id: usize,
    direction: PhantomData<D>,
}

impl<D: Direction> Bus<D> {
    /// A bus that carries words of `shape`.
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self::holding(Word::default(), shape.into())
    }
}

impl<D: Direction, T: Value> Bus<D, T> {
    pub(crate) fn holding(value: T, shape: Shape) -> Self {
        let val = value.fit(shape);
        let id = get_signal_id();
        Self { next: val, val, shape, changed: false, connected: false, id, direction: PhantomData }
    }

    /// An input's settled value, or the value last written to any other bus.
    #[inline]
    pub fn val(&self) -> T {
        if D::KIND == AtomKind::InputParameter { self.val } else { self.next.fit(self.shape) }
    }

    /// The width and signedness.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The number of bits.
    pub fn width(&self) -> usize {
        self.shape.width
    }
}

impl<D: Direction, T: Value> Atom for Bus<D, T> {
    fn bits(&self) -> usize {
        self.shape.width
    }
    fn connected(&self) -> bool {
        self.connected
    }
    fn changed(&self) -> bool {
        self.changed
    }
    fn kind(&self) -> AtomKind {
        D::KIND
    }
    fn descriptor(&self) -> TypeDescriptor {
        T::describe(self.shape)
    }
    fn vcd(&self) -> VCDValue {
        self.val.trace()
    }
    fn id(&self) -> usize {
        self.id
    }
    fn verilog(&self) -> VerilogLiteral {
        self.val.literal()
    }
    fn constraints(&self) -> Vec<PinConstraint> {
        Vec::new()
    }
}

impl<D: Direction, T: Value> Logic for Bus<D, T> {
    fn update(&mut self) {}
    fn connect(&mut self) {
        self.connected = true;
    }
}

impl<D: Direction, T: Value> Block for Bus<D, T> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        let next = self.next.fit(self.shape);
        self.changed = next != self.val;
        self.val = next;
    }

    #[inline]
    fn has_changed(&self) -> bool {
        self.changed
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        probe.visit_atom(name, self);
    }
}

impl<T: Value> Bus<In, T> {
    #[doc(hidden)]
    pub fn join(&mut self, other: &mut Bus<Out, T>) {
        self.next = other.val();
    }
}

impl<T: Value> Bus<Out, T> {
    #[doc(hidden)]
    pub fn join(&mut self, other: &mut Bus<In, T>) {
        other.next = self.val();
    }
}

/// Links and joins mean what they mean for a `Signal` of the same direction.
macro_rules! wiring {
    ($direction:ident, |$outer:ident, $inner:ident| $link:expr) => {
        impl<T: Value> LogicJoin for Bus<$direction, T> {
            fn join_connect(&mut self) {
                self.connect();
            }
            fn join_hdl(name: &str, this: &str, that: &str) -> Vec<VerilogLink> {
                Signal::<$direction, Bit>::join_hdl(name, this, that)
            }
        }

        impl<T: Value> LogicLink for Bus<$direction, T> {
            fn link(&mut self, $inner: &mut Self) {
                let $outer = self;
                $link
            }
            fn link_hdl(name: &str, this: &str, that: &str) -> Vec<VerilogLink> {
                Signal::<$direction, Bit>::link_hdl(name, this, that)
            }
            fn link_connect_source(&mut self) {
                self.connected |= $direction::KIND == AtomKind::OutputParameter;
            }
            fn link_connect_dest(&mut self) {
                self.connected |= $direction::KIND == AtomKind::InputParameter;
            }
        }
    };
}
wiring!(In, |outer, inner| inner.next = outer.val());
wiring!(Out, |outer, inner| outer.next = inner.val());
