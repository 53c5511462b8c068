//! What passes between the blocks of the transform.

use crate::dsp::delay::Delay;
use crate::prelude::*;

/// The clocks by which a sample's control signals run ahead of it, to hide the RAMs' latency.
pub(super) const LEAD: usize = 2;

macro_rules! control_port {
    ($name:ident, $other:literal, $direction:ident) => {
        /// The control signals that run [`LEAD`] clocks ahead of a sample.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            /// There is room at the output, so stored samples may leave. It is high with `valid`.
            pub go: Signal<$direction, Bit>,
            pub valid: Signal<$direction, Bit>,
            /// The sample's place in its block; in a gap, the next sample's.
            pub place: Bus<$direction>,
        }

        impl $name {
            pub fn new(bits: usize) -> Self {
                Self { go: Signal::default(), valid: Signal::default(), place: Bus::new(bits) }
            }
        }
    };
}
control_port!(ControlIn, "ControlOut", In);
control_port!(ControlOut, "ControlIn", Out);

/// A delay by clocks, without an enable or a reset.
#[derive(LogicBlock)]
pub(super) struct Pipe {
    pub clock: Signal<In, Clock>,
    pub now: Bus<In>,
    pub earlier: Bus<Out>,
    delay: Delay,
}

impl Pipe {
    pub fn new(shape: impl Into<Shape>, clocks: usize) -> Self {
        let shape = shape.into();
        let (now, earlier) = (Bus::new(shape), Bus::new(shape));
        Self { clock: Signal::default(), now, earlier, delay: Delay::new(shape, clocks) }
    }
}

impl Logic for Pipe {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, delay);
        self.delay.rst.next = false;
        self.delay.advance.next = true;
        self.delay.now.next = self.now.val();
        self.earlier.next = self.delay.earlier.val();
    }
}

/// Delays control signals, and drops their samples at a reset.
#[derive(LogicBlock)]
pub(super) struct ControlPipe {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub now: ControlIn,
    pub earlier: ControlOut,
    go: Pipe,
    valid: Delay,
    place: Pipe,
}

impl ControlPipe {
    pub fn new(bits: usize, clocks: usize) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            now: ControlIn::new(bits),
            earlier: ControlOut::new(bits),
            go: Pipe::new(1, clocks),
            valid: Delay::new(1, clocks),
            place: Pipe::new(bits, clocks),
        }
    }
}

impl Logic for ControlPipe {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, go, valid, place);
        self.go.now.next = self.now.go.val().into();
        self.valid.rst.next = self.rst.val();
        self.valid.advance.next = true;
        self.valid.now.next = self.now.valid.val().into();
        self.place.now.next = self.now.place.val();
        self.earlier.go.next = self.go.earlier.val().any();
        self.earlier.valid.next = self.valid.earlier.val().any();
        self.earlier.place.next = self.place.earlier.val();
    }
}

/// The shapes of I and Q, as a list.
pub(super) fn rails<T>(width: usize, new: impl Fn(Shape) -> T) -> Vec<T> {
    vec![new(Shape::signed(width)), new(Shape::signed(width))]
}
