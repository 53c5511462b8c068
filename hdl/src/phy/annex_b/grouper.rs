//! From a frame's symbols to groups, with the trailer.

use airphy_golden::phy::annex_b::{ControlWord, Format, SYMBOL_BITS};

use super::{FRAMED, cells};
use crate::fec::gf::Linear;
use crate::prelude::*;

/// Each clock takes a symbol or gives a group. In 64-QAM it counts symbols, and the trailer is six
/// more of them. In 256-QAM it counts groups, and each of the tail has a byte of the trailer.
#[derive(LogicBlock)]
pub(super) struct Grouper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    is_256: Const<bool>,
    group_bits: Const<usize>,
    tail_bits: Const<usize>,
    before_tail: Const<usize>,
    last: Const<usize>,
    sync: Const<Word>,
    zeros: Const<usize>,
    /// The trailer's bits that each count sends, and those below them.
    stride: Const<usize>,
    below: Const<usize>,
    place: Reg,
    in_tail: Flag,
    trailer: Reg,
    mark: Bus<Local>,
    inserting: Signal<Local, Bit>,
    taking: Signal<Local, Bit>,
    counting: Signal<Local, Bit>,
    /// The lowest `count` of `bits` are not yet sent.
    bits: Reg,
    count: Reg,
    full: Flag,
    need: Bus<Local>,
    beyond: Bus<Local>,
    sorted: Linear,
    tail: Linear,
    out: Skid,
}

impl Grouper {
    pub fn new(format: Format) -> Self {
        let Format { group_bits, .. } = format;
        let (body, stride) = if format.is_256() {
            (format.body, format.mark_bits)
        } else {
            (format.symbols, SYMBOL_BITS)
        };
        let (last, most) =
            (body + format.trailer_bits() / stride - 1, group_bits + SYMBOL_BITS - 1);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(FRAMED),
            m_axis: StreamOut::new(cells(format)),
            is_256: Const(format.is_256()),
            group_bits: Const(group_bits),
            tail_bits: Const(format.tail_bits()),
            before_tail: Const(body - 1),
            last: Const(last),
            sync: Const(Word::new(format.trailer(ControlWord(0)).into(), format.trailer_bits())),
            zeros: Const(format.zeros),
            stride: Const(stride),
            below: Const(format.trailer_bits() - stride),
            place: Reg::new(Shape::up_to(last)),
            in_tail: Flag::default(),
            trailer: Reg::new(format.trailer_bits()),
            mark: Bus::new(stride),
            inserting: Signal::default(),
            taking: Signal::default(),
            counting: Signal::default(),
            bits: Reg::new(most),
            count: Reg::new(Shape::up_to(most)),
            full: Flag::default(),
            need: Bus::new(Shape::up_to(most)),
            beyond: Bus::new(3),
            sorted: Linear::of(group_bits, group_bits, |group| format.cells(group)),
            tail: Linear::of(group_bits, group_bits, |bits| format.tail_order(bits)),
            out: Skid::new(cells(format)),
        }
    }
}

impl_core!(Grouper);

impl Logic for Grouper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, in_tail, trailer, bits, count, full);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.mark.next = bit_cast_to(self.trailer.q.val() >> self.below.val(), self.mark.width());
        self.inserting.next = self.in_tail.q.val() && !self.is_256.val();
        self.s_axis.tready.next = !self.full.q.val() && !self.inserting.val();
        self.taking.next = !self.full.q.val() && (self.inserting.val() || self.s_axis.tvalid.val());
        self.need.next = self.group_bits.val().into();
        if self.in_tail.q.val() && self.is_256.val() {
            self.need.next = self.tail_bits.val().into();
        }

        // A group leaves fewer than seven bits behind.
        self.beyond.next = (self.count.q.val() - self.need.val()).get_bits::<3>(0);
        self.sorted.element.next =
            bit_cast_to(self.bits.q.val() >> self.beyond.val(), self.sorted.element.width());
        self.tail.element.next = (bit_cast_to(self.mark.val(), self.tail.element.width())
            << self.tail_bits.val())
            | ((self.sorted.element.val() << self.stride.val()) >> self.stride.val());
        self.out.s_axis.tvalid.next = self.full.q.val();
        self.out.s_axis.tdata.next = self.sorted.image.val();
        if self.in_tail.q.val() && self.is_256.val() {
            self.out.s_axis.tdata.next = self.tail.image.val();
        }

        if self.taking.val() {
            self.bits.d.next = (self.bits.q.val() << 7) | self.s_axis.tdata.val();
            if self.inserting.val() {
                self.bits.d.next = (self.bits.q.val() << 7) | self.mark.val();
            }
            self.count.d.next = self.count.q.val() + 7;
            self.full.d.next = self.count.q.val() + 7 >= self.need.val();
        } else if self.full.q.val() && self.out.s_axis.tready.val() {
            self.count.d.next = self.beyond.val();
            self.full.d.next = false;
        }

        if self.is_256.val() {
            self.counting.next = self.full.q.val() && self.out.s_axis.tready.val();
        } else {
            self.counting.next = self.taking.val();
        }
        if self.taking.val() && !self.in_tail.q.val() {
            self.trailer.d.next = self.sync.val()
                | (bit_cast_to(self.s_axis.tuser.val() >> 1, self.trailer.q.width())
                    << self.zeros.val());
        }
        if self.counting.val() {
            self.place.d.next = self.place.q.val() + 1;
            if self.in_tail.q.val() {
                self.trailer.d.next = self.trailer.q.val() << self.stride.val();
            }
            if self.place.q.val() == self.before_tail.val() {
                self.in_tail.d.next = true;
            }
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
                self.in_tail.d.next = false;
            }
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.in_tail.d.next = false;
            self.count.d.next = 0.into();
            self.full.d.next = false;
        }
    }
}
