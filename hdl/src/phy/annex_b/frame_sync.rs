//! Finds the frames, their spectral sense and their control word.

use airphy_golden::phy::annex_b::frame_sync::PATIENCE;
use airphy_golden::phy::annex_b::{ControlWord, Format};

use super::cells;
use crate::fec::gf::Linear;
use crate::prelude::*;

/// Takes groups, and goes through a unit a clock.
#[derive(LogicBlock)]
pub(super) struct FrameSync {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub frame_locked: Bus<Out>,
    pub spectrum_inverted: Bus<Out>,
    pub control_word: Bus<Out>,
    is_256: Const<bool>,
    body: Const<usize>,
    last: Const<usize>,
    patience: Const<usize>,
    advance: Signal<Local, Bit>,
    /// The second half of a group of 64-QAM is due.
    second: Flag,
    senses: [Sense; 2],
    valid: Flag,
    place: Reg,
    misses: Reg,
    mirrored: Flag,
    word: Reg,
    in_tail: Signal<Local, Bit>,
    tail_data: Linear,
    out: Skid,
}

impl FrameSync {
    pub const LATENCY: u64 = 2;

    /// A frame's data. `tuser[0]` marks its first piece, above that is its control word, and
    /// `tuser[5]` marks a piece of the tail.
    pub fn pieces(format: Format) -> Layout {
        Layout::new(format.unit_bits).with_user(ControlWord::BITS + 2)
    }

    pub fn new(format: Format) -> Self {
        let (last, bits, patience) =
            (format.body + format.tail - 1, format.unit_bits, PATIENCE as usize);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(cells(format)),
            m_axis: StreamOut::new(Self::pieces(format)),
            frame_locked: Bus::new(1),
            spectrum_inverted: Bus::new(1),
            control_word: Bus::new(ControlWord::BITS),
            is_256: Const(format.is_256()),
            body: Const(format.body),
            last: Const(last),
            patience: Const(patience),
            advance: Signal::default(),
            second: Flag::default(),
            senses: [false, true].map(|mirrored| Sense::new(format, mirrored)),
            valid: Flag::default(),
            place: Reg::new(Shape::up_to(last)),
            misses: Reg::with_init(Shape::up_to(patience), patience),
            mirrored: Flag::default(),
            word: Reg::new(ControlWord::BITS),
            in_tail: Signal::default(),
            tail_data: Linear::of(bits, bits, |unit| {
                format.as_tail(unit) % (1 << format.tail_bits())
            }),
            out: Skid::new(Self::pieces(format)),
        }
    }
}

impl_core!(FrameSync, status: [frame_locked, spectrum_inverted, control_word]);

impl Logic for FrameSync {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, second, valid, place, misses, mirrored, word);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val() && (self.second.q.val() || self.is_256.val());
        for i in 0..2 {
            self.senses[i].clock.next = self.clock.val();
            self.senses[i].rst.next = self.rst.val();
            self.senses[i].step.next = self.advance.val() && self.s_axis.tvalid.val();
            self.senses[i].cells.next = self.s_axis.tdata.val();
            self.senses[i].high.next = !self.second.q.val() && !self.is_256.val();
        }
        if self.advance.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            self.second.d.next = self.second.q.val() ^ self.s_axis.tvalid.val();
        }

        self.frame_locked.next = (self.misses.q.val() != self.patience.val()).into();
        self.spectrum_inverted.next = self.mirrored.q.val().into();
        self.control_word.next = self.word.q.val();
        self.in_tail.next = self.place.q.val() >= self.body.val();
        self.tail_data.element.next = self.senses[0].unit.val();
        if self.mirrored.q.val() {
            self.tail_data.element.next = self.senses[1].unit.val();
        }
        self.out.s_axis.tvalid.next = self.valid.q.val()
            && self.frame_locked.val().any()
            && (self.is_256.val() || !self.in_tail.val());
        self.out.s_axis.tdata.next = self.tail_data.element.val();
        if self.in_tail.val() && self.is_256.val() {
            self.out.s_axis.tdata.next = self.tail_data.image.val();
        }
        self.out.s_axis.tuser.next = (bit_cast_to(self.in_tail.val() && self.is_256.val(), 6) << 5)
            | (bit_cast_to(self.word.q.val(), 5) << 1)
            | (self.place.q.val() == 0);

        if self.advance.val() && self.valid.q.val() {
            self.place.d.next = self.place.q.val() + 1;
            if (self.senses[0].found.val() || self.senses[1].found.val())
                && (self.place.q.val() == self.last.val() || self.misses.q.val().any())
            {
                self.place.d.next = 0.into();
                self.misses.d.next = 0.into();
                self.mirrored.d.next = !self.senses[0].found.val();
                self.word.d.next = self.senses[1].word.val();
                if self.senses[0].found.val() {
                    self.word.d.next = self.senses[0].word.val();
                }
            } else if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
                self.misses.d.next = self.misses.q.val() + self.frame_locked.val();
            }
        }
        if self.rst.val() {
            self.second.d.next = false;
            self.valid.d.next = false;
            self.misses.d.next = self.patience.val().into();
            self.mirrored.d.next = false;
            self.word.d.next = 0.into();
        }
    }
}

/// Reads the units in one spectral sense, and looks for a trailer that ends with the latest.
#[derive(LogicBlock)]
struct Sense {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub cells: Bus<In>,
    /// The unit is the group's first half.
    pub high: Signal<In, Bit>,
    pub unit: Bus<Out>,
    pub found: Signal<Out, Bit>,
    pub word: Bus<Out>,
    unit_bits: Const<usize>,
    mark_bits: Const<usize>,
    zeros: Const<usize>,
    /// The trailer with every bit of its word set, and only those bits.
    trailer: Const<Word>,
    free: Const<Word>,
    group: Linear,
    mark: Linear,
    latest: Reg,
    marks: Reg,
}

impl Sense {
    fn new(format: Format, mirrored: bool) -> Self {
        let read = |cells| format.group(if mirrored { format.mirrored(cells) } else { cells });
        let [none, all] = [0, 15].map(|word| format.trailer(ControlWord(word)));
        let constant = |bits: u64| Const(Word::new(bits.into(), format.trailer_bits()));
        let Format { group_bits, unit_bits, mark_bits, .. } = format;
        let cells = Bus::new(group_bits.next_multiple_of(8));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            high: Signal::default(),
            unit: Bus::new(unit_bits),
            found: Signal::default(),
            word: Bus::new(ControlWord::BITS),
            unit_bits: Const(unit_bits),
            mark_bits: Const(mark_bits),
            zeros: Const(format.zeros),
            trailer: constant(all),
            free: constant(all ^ none),
            group: Linear::of(cells.width(), group_bits, read),
            cells,
            mark: Linear::of(unit_bits, mark_bits, |unit| {
                format.as_tail(unit) >> format.tail_bits()
            }),
            latest: Reg::new(unit_bits),
            marks: Reg::new(format.trailer_bits()),
        }
    }
}

impl Logic for Sense {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, latest, marks);
        self.group.element.next = self.cells.val();
        self.mark.element.next = bit_cast_to(self.group.image.val(), self.unit.width());
        if self.high.val() {
            self.mark.element.next =
                bit_cast_to(self.group.image.val() >> self.unit_bits.val(), self.unit.width());
        }
        if self.step.val() {
            self.latest.d.next = self.mark.element.val();
            self.marks.d.next =
                (self.marks.q.val() << self.mark_bits.val()) | self.mark.image.val();
        }
        if self.rst.val() {
            self.marks.d.next = 0.into();
        }
        self.unit.next = self.latest.q.val();
        self.found.next = (self.marks.q.val() | self.free.val()) == self.trailer.val();
        self.word.next = self.marks.q.val().get_bits::<4>(self.zeros.val());
    }
}
