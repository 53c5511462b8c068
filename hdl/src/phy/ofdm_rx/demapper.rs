//! Soft bits from carriers, a carrier a clock.

use airphy_golden::phy::ofdm_rx::demapper::{LOST_OCTAVES, SHIFTS, SOFT_BITS};

use crate::dsp::delay::Delay;
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// The three soft values of an axis, and the six of a carrier.
const AXIS_BITS: usize = 3 * SOFT_BITS;
pub(super) const WORD_BITS: usize = 2 * AXIS_BITS;
const SIZE_BITS: usize = 15;
const STRENGTH_BITS: usize = 14;
/// Sums over a symbol, with room for their shifts.
const SUM_BITS: usize = 22 + LOST_OCTAVES[0];

/// Scales a distance, which is positive for a 1, and saturates it.
#[derive(LogicBlock)]
struct Scale {
    pub distance: Bus<In>,
    pub modulation: Bus<In>,
    pub soft: Bus<Out>,
    /// Each modulation's shift; those that do not use this value share the next one's.
    shifts: [Const<usize>; 4],
    limit: Saturate,
}

impl Scale {
    fn new(first_modulation: usize) -> Self {
        Self {
            distance: Bus::new(Shape::signed(16)),
            modulation: Bus::new(2),
            soft: Bus::new(SOFT_BITS),
            shifts: std::array::from_fn(|n| Const(SHIFTS[n.max(first_modulation)])),
            limit: Saturate::new(16, SOFT_BITS),
        }
    }
}

impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        self.limit.wide.next = self.distance.val() >> self.shifts[0].val();
        for i in 1..4 {
            if self.modulation.val() == i {
                self.limit.wide.next = self.distance.val() >> self.shifts[i].val();
            }
        }
        self.soft.next = unsigned_cast(!self.limit.narrow.val());
    }
}

/// One axis, in four stages.
#[derive(LogicBlock)]
struct Axis {
    pub clock: Signal<In, Clock>,
    pub value: Bus<In>,
    pub modulation: Bus<In>,
    /// The boundary between inner and outer points, one clock after `value`, and two.
    pub middle_1: Bus<In>,
    pub middle_2: Bus<In>,
    /// The value's size, one clock after it.
    pub size: Bus<Out>,
    pub soft: Bus<Out>,
    soft_bits: Const<usize>,
    size_1: Reg,
    values: Delay,
    inner_2: Reg,
    inner_size: Bus<Local>,
    inner_3: Reg,
    near_3: Reg,
    sign: Scale,
    inner: Scale,
    near: Scale,
    soft_4: Reg,
}

impl Axis {
    fn new() -> Self {
        let wide = Shape::signed(16);
        Self {
            clock: Signal::default(),
            value: Bus::new(wide),
            modulation: Bus::new(2),
            middle_1: Bus::new(STRENGTH_BITS),
            middle_2: Bus::new(STRENGTH_BITS),
            size: Bus::new(SIZE_BITS),
            soft: Bus::new(AXIS_BITS),
            soft_bits: Const(SOFT_BITS),
            size_1: Reg::new(SIZE_BITS),
            values: Delay::new(wide, 3),
            inner_2: Reg::new(wide),
            inner_size: Bus::new(wide),
            inner_3: Reg::new(wide),
            near_3: Reg::new(wide),
            sign: Scale::new(0),
            inner: Scale::new(2),
            near: Scale::new(3),
            soft_4: Reg::new(AXIS_BITS),
        }
    }
}

impl Logic for Axis {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, size_1, inner_2, inner_3, near_3, soft_4);
        clock!(self, clock, values);
        self.values.rst.next = false;
        self.values.advance.next = true;
        self.values.now.next = self.value.val();
        self.size_1.d.next =
            bit_cast_to(unsigned_cast(self.value.val() ^ (self.value.val() >> 15)), SIZE_BITS);
        self.size.next = self.size_1.q.val();
        self.inner_2.d.next =
            signed_cast(bit_cast_to(self.middle_1.val(), 16) - self.size_1.q.val());
        self.inner_size.next = self.inner_2.q.val() ^ (self.inner_2.q.val() >> 15);
        self.inner_3.d.next = self.inner_2.q.val();
        self.near_3.d.next =
            signed_cast(bit_cast_to(self.middle_2.val() >> 1, 16)) - self.inner_size.val();

        self.sign.modulation.next = self.modulation.val();
        self.inner.modulation.next = self.modulation.val();
        self.near.modulation.next = self.modulation.val();
        self.sign.distance.next = self.values.earlier.val();
        self.inner.distance.next = self.inner_3.q.val();
        self.near.distance.next = self.near_3.q.val();
        self.soft_4.d.next = (((bit_cast_to(self.near.soft.val(), AXIS_BITS)
            << self.soft_bits.val())
            | self.inner.soft.val())
            << self.soft_bits.val())
            | self.sign.soft.val();
        self.soft.next = self.soft_4.q.val();
    }
}

/// Both axes, and the check of the signal's size. Its outputs come four clocks after the carrier.
#[derive(LogicBlock)]
pub(super) struct Demapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A carrier comes, and it is its symbol's last.
    pub carrier: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub point_i: Bus<In>,
    pub point_q: Bus<In>,
    pub strength: Bus<In>,
    /// Steady from a symbol's first carrier until `done`.
    pub modulation: Bus<In>,
    pub valid: Signal<Out, Bit>,
    pub word: Bus<Out>,
    /// The word is the symbol's last, and `lost` tells of that symbol.
    pub done: Signal<Out, Bit>,
    pub lost: Signal<Out, Bit>,
    axis_bits: Const<usize>,
    octaves: [Const<usize>; 2],
    i: Axis,
    q: Axis,
    trim: Bus<Local>,
    middle_1: Reg,
    middle_2: Reg,
    /// A bit for each stage.
    valids: Reg,
    lasts: Reg,
    size_2: Reg,
    strengths: Delay,
    found: Reg,
    promised: Reg,
    lost_4: Flag,
}

impl Demapper {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            carrier: Signal::default(),
            last: Signal::default(),
            point_i: Bus::new(Shape::signed(16)),
            point_q: Bus::new(Shape::signed(16)),
            strength: Bus::new(STRENGTH_BITS),
            modulation: Bus::new(2),
            valid: Signal::default(),
            word: Bus::new(WORD_BITS),
            done: Signal::default(),
            lost: Signal::default(),
            axis_bits: Const(AXIS_BITS),
            octaves: LOST_OCTAVES.map(Const),
            i: Axis::new(),
            q: Axis::new(),
            trim: Bus::new(STRENGTH_BITS),
            middle_1: Reg::new(STRENGTH_BITS),
            middle_2: Reg::new(STRENGTH_BITS),
            valids: Reg::new(4),
            lasts: Reg::new(4),
            size_2: Reg::new(16),
            strengths: Delay::new(STRENGTH_BITS, 2),
            found: Reg::new(SUM_BITS),
            promised: Reg::new(SUM_BITS),
            lost_4: Flag::default(),
        }
    }
}

impl Logic for Demapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, middle_1, middle_2, valids, lasts, size_2, found, promised, lost_4);
        clock!(self, clock, i, q, strengths);
        self.valids.d.next = (self.valids.q.val() << 1) | self.carrier.val();
        self.lasts.d.next = (self.lasts.q.val() << 1) | (self.carrier.val() && self.last.val());
        self.valid.next = self.valids.q.val().get_bit(3);
        self.done.next = self.lasts.q.val().get_bit(3);

        self.trim.next = self.strength.val() >> 7;
        if self.modulation.val().all() {
            self.trim.next = -(self.strength.val() >> 7);
        }
        self.middle_1.d.next =
            (self.strength.val() >> 1) + (self.strength.val() >> 3) + self.trim.val();
        self.middle_2.d.next = self.middle_1.q.val();
        self.i.value.next = self.point_i.val();
        self.q.value.next = self.point_q.val();
        self.i.modulation.next = self.modulation.val();
        self.q.modulation.next = self.modulation.val();
        self.i.middle_1.next = self.middle_1.q.val();
        self.q.middle_1.next = self.middle_1.q.val();
        self.i.middle_2.next = self.middle_2.q.val();
        self.q.middle_2.next = self.middle_2.q.val();
        self.word.next =
            (bit_cast_to(self.q.soft.val(), WORD_BITS) << self.axis_bits.val()) | self.i.soft.val();

        self.strengths.rst.next = false;
        self.strengths.advance.next = true;
        self.strengths.now.next = self.strength.val();
        self.size_2.d.next = bit_cast_to(self.i.size.val(), 16) + self.q.size.val();
        if self.valids.q.val().get_bit(1) {
            self.found.d.next = self.found.q.val() + self.size_2.q.val();
            self.promised.d.next = self.promised.q.val() + self.strengths.earlier.val();
        }
        self.lost_4.d.next = (self.found.q.val() << self.octaves[0].val()) < self.promised.q.val()
            || self.found.q.val() > (self.promised.q.val() << self.octaves[1].val());
        self.lost.next = self.lost_4.q.val();
        if self.rst.val() || self.lasts.q.val().get_bit(2) {
            self.found.d.next = 0.into();
            self.promised.d.next = 0.into();
        }
        if self.rst.val() {
            self.valids.d.next = 0.into();
            self.lasts.d.next = 0.into();
        }
    }
}
