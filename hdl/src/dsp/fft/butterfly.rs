//! A radix-2 stage with a single delay line in its feedback path.
//!
//! The first half of a block, a, goes into the line. While the second half, b, comes in, a + b
//! goes out and b − a takes the place of a. The differences then leave at their own pace, which
//! is never slower than the next block's arrival, so the line needs no more input to empty.

use airphy_golden::dsp::fft::Stage;

use super::line::Line;
use super::wires::{ControlIn, ControlOut, ControlPipe, LEAD, Pipe, rails};
use crate::prelude::*;

/// The two adders for I or for Q.
///
/// It has no multiplexer. Each operand has a second register, which is cleared for the first half
/// of a block: the adders then pass the input to the line, and the line to the output.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub second_half: Signal<In, Bit>,
    pub data_in: Bus<In>,
    pub head: Bus<In>,
    pub load: Signal<In, Bit>,
    /// Adds 1 to the output.
    pub carry: Bus<In>,
    pub data_out: Bus<Out>,
    pub tail: Bus<Out>,
    /// Whether `carry` is ever set.
    carries: Const<bool>,
    gated: Const<bool>,
    keep: Bus<Local>,
    loaded: Bus<Local>,
    new: Reg,
    new_or_zero: Reg,
    old: Reg,
    old_or_zero: Reg,
    /// The output's operands, with a bit below them that makes the carry. One net on both inputs
    /// of an iCE40 carry cell would keep nextpnr's router from finishing.
    left: Bus<Local>,
    right: Bus<Local>,
}

impl Rail {
    fn new(input: Shape, carries: bool, gated: bool) -> Self {
        let output = Shape::signed(input.width() + 1);
        Self {
            clock: Signal::default(),
            second_half: Signal::default(),
            data_in: Bus::new(input),
            head: Bus::new(output),
            load: Signal::default(),
            carry: Bus::new(1),
            data_out: Bus::new(output),
            tail: Bus::new(output),
            carries: Const(carries),
            gated: Const(gated),
            keep: Bus::new(input),
            loaded: Bus::new(input),
            new: Reg::new(input),
            new_or_zero: Reg::new(input),
            old: Reg::new(output),
            old_or_zero: Reg::new(input),
            left: Bus::new(output.width() + 1),
            right: Bus::new(output.width() + 1),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, new, new_or_zero, old, old_or_zero);
        self.new.d.next = self.data_in.val();
        self.loaded.next = self.old_or_zero.q.val();
        if self.load.val() {
            self.old.d.next = self.head.val();
            self.loaded.next = bit_cast_to(self.head.val(), self.data_in.width());
        }
        self.keep.next = signed_cast(bit_cast_to(self.second_half.val(), 1));
        if self.gated.val() {
            self.new_or_zero.d.next = self.data_in.val() & self.keep.val();
            self.old_or_zero.d.next = self.loaded.val() & self.keep.val();
        } else if self.second_half.val() {
            self.new_or_zero.d.next = self.data_in.val();
            self.old_or_zero.d.next = self.loaded.val();
        } else {
            self.new_or_zero.d.next = 0.into();
            self.old_or_zero.d.next = 0.into();
        }
        self.tail.next =
            bit_cast_to(self.new.q.val(), self.tail.width()) - self.old_or_zero.q.val();
        self.left.next =
            unsigned_cast(bit_cast_to(self.old.q.val(), self.left.width()) << 1) | self.carry.val();
        self.right.next =
            unsigned_cast(bit_cast_to(self.new_or_zero.q.val(), self.right.width()) << 1)
                | self.carries.val();
        self.data_out.next = signed_cast(bit_cast_to(
            (self.left.val() + self.right.val()) >> 1,
            self.data_out.width(),
        ));
    }
}

/// A stage, one clock deep. Its differences have the wrong sign, which a later block puts right.
///
/// A place has a bit for each half of a block, and above it, for the second stage of a pair, the
/// first stage's.
#[derive(LogicBlock)]
pub(super) struct Butterfly {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub before: ControlIn,
    pub after: ControlOut,
    pub data_in: Vec<Bus<In>>,
    pub data_out: Vec<Bus<Out>>,
    half_bit: Const<usize>,
    pair_bit: Const<usize>,
    second: Const<bool>,
    rail_width: Const<usize>,
    /// The place of the next output.
    count: Reg,
    draining: Signal<Local, Bit>,
    emit: Signal<Local, Bit>,
    /// The block that comes in, and the one that goes out, holds the first stage's differences.
    turned_in: Signal<Local, Bit>,
    turned_out: Bus<Local>,
    was_turned: Reg,
    second_half: Pipe,
    turn: Pipe,
    carry: Pipe,
    control: ControlPipe,
    rails: Vec<Rail>,
    line: Line,
}

impl Butterfly {
    pub const LATENCY: usize = 1;

    /// `paired` says that a first stage comes before this one. `gated` clears words with gates,
    /// not with resets: an ECP5 tile has one reset, so such words wall other registers off from
    /// the multipliers.
    pub fn new(stage: &Stage, paired: bool, gated: bool) -> Self {
        let half_bit = stage.span.ilog2() as usize;
        let place = half_bit + 1 + usize::from(paired);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            before: ControlIn::new(place),
            after: ControlOut::new(place),
            data_in: rails(stage.width, Bus::new),
            data_out: rails(stage.width + 1, Bus::new),
            half_bit: Const(half_bit),
            pair_bit: Const(place - 1),
            second: Const(paired),
            rail_width: Const(stage.width + 1),
            count: Reg::new(half_bit + 1),
            draining: Signal::default(),
            emit: Signal::default(),
            turned_in: Signal::default(),
            turned_out: Bus::new(1),
            was_turned: Reg::new(1),
            second_half: Pipe::new(1, LEAD),
            turn: Pipe::new(1, LEAD),
            carry: Pipe::new(1, LEAD + 1),
            control: ControlPipe::new(place, Self::LATENCY),
            rails: [false, paired]
                .map(|carries| Rail::new(Shape::signed(stage.width), carries, gated))
                .into(),
            line: Line::new(2 * (stage.width + 1), stage.span),
        }
    }
}

impl Logic for Butterfly {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, was_turned);
        clock!(self, clock, second_half, turn, carry, control, line);
        self.draining.next = self.count.q.val().get_bit(self.half_bit.val());
        self.turned_in.next =
            self.second.val() && self.before.place.val().get_bit(self.pair_bit.val());
        if self.draining.val() {
            self.emit.next = self.before.go.val();
            self.turned_out.next = self.was_turned.q.val();
        } else {
            self.emit.next =
                self.before.valid.val() && self.before.place.val().get_bit(self.half_bit.val());
            self.turned_out.next = self.turned_in.val().into();
        }
        self.was_turned.d.next = self.turned_out.val();
        if self.emit.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
        }
        self.control.rst.next = self.rst.val();
        self.control.now.go.next = self.before.go.val();
        self.control.now.valid.next = self.emit.val();
        self.control.now.place.next = self.count.q.val();
        if self.second.val() {
            self.control.now.place.next = self.count.q.val()
                | bit_cast_to(self.turned_out.val(), self.after.place.width())
                    << self.pair_bit.val();
        }
        ControlOut::link(&mut self.after, &mut self.control.earlier);

        self.second_half.now.next = self.before.place.val().get_bit(self.half_bit.val()).into();
        self.turn.now.next =
            (self.turned_in.val() && self.before.place.val().get_bit(self.half_bit.val())).into();
        self.carry.now.next = (self.second.val() && self.turned_out.val().any()).into();
        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].second_half.next = self.second_half.earlier.val().any();
            self.rails[i].data_in.next = self.data_in[i].val();
            self.rails[i].load.next = self.line.load.val();
            self.data_out[i].next = self.rails[i].data_out.val();
        }
        // Times −j. Inverting leaves Q one short in both the sum and the difference.
        if self.second.val() && self.turn.earlier.val().any() {
            self.rails[0].data_in.next = self.data_in[1].val();
            self.rails[1].data_in.next = !self.data_in[0].val();
        }
        self.rails[0].carry.next = 0.into();
        self.rails[1].carry.next = self.carry.earlier.val();

        self.line.write.next = self.before.valid.val();
        self.line.step.next = self.before.valid.val() || self.emit.val();
        self.line.write_place.next =
            bit_cast_to(self.before.place.val(), self.line.write_place.width());
        self.line.read_place.next = bit_cast_to(self.count.q.val(), self.line.read_place.width());
        self.line.tail.next = unsigned_cast(self.rails[0].tail.val())
            | bit_cast_to(unsigned_cast(self.rails[1].tail.val()), self.line.tail.width())
                << self.rail_width.val();
        self.rails[0].head.next =
            signed_cast(bit_cast_to(self.line.head.val(), self.rail_width.val()));
        self.rails[1].head.next = signed_cast(bit_cast_to(
            self.line.head.val() >> self.rail_width.val(),
            self.rail_width.val(),
        ));
    }
}
