//! Finds where groups begin.

use airphy_golden::phy::annex_b::Format;
use airphy_golden::phy::annex_b::trellis::{G1_POINT, POINTS};
use airphy_golden::phy::annex_b::trellis_decoder::{
    MOST_FAILURES, PATIENCE, Sighting, WINDOW, parity_check, unit_bits,
};
use airphy_golden::sync::continuous::WIDTH;

use crate::prelude::*;

/// The bits of a border, which is signed.
pub(super) const BORDER_BITS: usize = 4;

/// Takes the front end's soft values, and gives whole groups.
#[derive(LogicBlock)]
pub(super) struct Aligner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub trellis_locked: Bus<Out>,
    g1_point: Const<usize>,
    most_failures: Const<usize>,
    patience: Const<usize>,
    advance: Signal<Local, Bit>,
    passing: Signal<Local, Bit>,
    rails: [Rail; 2],
    valid: Flag,
    /// A bit for each point of a group.
    place: Reg,
    groups: Reg,
    failures: Reg,
    misses: Reg,
    dropping: Flag,
    out: Skid,
}

impl Aligner {
    pub const LATENCY: u64 = 2;
    /// The soft bits of I and Q, a byte each, and above them their borders.
    pub const OUTPUT: Layout = Layout::new(2 * (8 + BORDER_BITS));

    pub fn new(format: Format) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            m_axis: StreamOut::new(Self::OUTPUT),
            trellis_locked: Bus::new(1),
            g1_point: Const(G1_POINT),
            most_failures: Const(MOST_FAILURES as usize),
            patience: Const(PATIENCE as usize),
            advance: Signal::default(),
            passing: Signal::default(),
            rails: [(); 2].map(|()| Rail::new(format)),
            valid: Flag::default(),
            place: Reg::with_init(POINTS, 1),
            groups: Reg::new(Shape::up_to(WINDOW - 1)),
            failures: Reg::new(Shape::up_to(2 * WINDOW)),
            misses: Reg::with_init(Shape::up_to(PATIENCE as usize), PATIENCE as usize),
            dropping: Flag::default(),
            out: Skid::new(Self::OUTPUT),
        }
    }
}

impl_core!(Aligner, status: [trellis_locked]);

impl Logic for Aligner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valid, place, groups, failures, misses, dropping);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val();
        self.out.s_axis.tvalid.next = self.valid.q.val() && !self.dropping.q.val();
        self.passing.next = self.advance.val() && self.out.s_axis.tvalid.val();
        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].rst.next = self.rst.val();
            self.rails[i].advance.next = self.advance.val();
            self.rails[i].value.next = self.s_axis.tdata.val().get_bits::<WIDTH>(16 * i);
            self.rails[i].passing.next = self.passing.val();
            self.rails[i].of_g1.next = self.place.q.val().get_bit(self.g1_point.val());
        }
        self.out.s_axis.tdata.next = (bit_cast_to(self.rails[1].border.val(), 24) << 20)
            | (bit_cast_to(self.rails[0].border.val(), 24) << 16)
            | (bit_cast_to(self.rails[1].soft.val(), 24) << 8)
            | self.rails[0].soft.val();

        if self.advance.val() {
            self.valid.d.next = self.s_axis.tvalid.val();
            if self.valid.q.val() {
                self.dropping.d.next = false;
            }
        }
        if self.passing.val() {
            self.place.d.next = (self.place.q.val() << 1) | self.place.q.val().get_bit(4);
            if self.place.q.val().get_bit(0) {
                self.failures.d.next =
                    self.failures.q.val() + self.rails[0].fails.val() + self.rails[1].fails.val();
                self.groups.d.next = self.groups.q.val() + 1;
            } else if self.place.q.val().get_bit(4) && self.groups.q.val() == 0 {
                self.failures.d.next = 0.into();
                if self.failures.q.val() < self.most_failures.val() {
                    self.misses.d.next = 0.into();
                } else {
                    self.misses.d.next =
                        self.misses.q.val() + (self.misses.q.val() != self.patience.val());
                    self.dropping.d.next = self.misses.q.val() + 1 >= self.patience.val();
                }
            }
        }
        if self.rst.val() {
            self.valid.d.next = false;
            self.place.d.next = 1.into();
            self.groups.d.next = 0.into();
            self.failures.d.next = 0.into();
            self.misses.d.next = self.patience.val().into();
            self.dropping.d.next = false;
        }
        self.trellis_locked.next = (self.misses.q.val() != self.patience.val()).into();
    }
}

/// I or Q: its sighting after one step, and the parity check on those that have passed.
#[derive(LogicBlock)]
struct Rail {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    pub value: Bus<In>,
    pub border: Bus<Out>,
    pub soft: Bus<Out>,
    pub passing: Signal<In, Bit>,
    pub of_g1: Signal<In, Bit>,
    pub fails: Signal<Out, Bit>,
    unit_bits: Const<usize>,
    scale: Const<usize>,
    taps: [Const<usize>; 2],
    /// By a value's top bits: its border, and above that whether it is beyond the outermost level.
    borders: Table,
    above: Bus<Local>,
    nearest: Reg,
    sureness: Reg,
    g2_bits: Reg,
    g1_bits: Reg,
}

impl Rail {
    fn new(format: Format) -> Self {
        let (unit, taps) = (unit_bits(format), parity_check().map(|taps| taps as usize));
        let entry = |band: i32| {
            let value = i32::from((band << (unit + 16 - WIDTH)) as i16) >> (16 - WIDTH);
            let border = i32::from(Sighting::of(format, value).border);
            let beyond = !(-1..=0).contains(&((value >> unit) - 2 * border));
            i64::from(beyond) << BORDER_BITS | i64::from(border.rem_euclid(1 << BORDER_BITS))
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            value: Bus::new(WIDTH),
            border: Bus::new(BORDER_BITS),
            soft: Bus::new(8),
            passing: Signal::default(),
            of_g1: Signal::default(),
            fails: Signal::default(),
            unit_bits: Const(unit),
            scale: Const(7 - unit),
            taps: taps.map(Const),
            borders: Table::new(BORDER_BITS + 1, (0..1 << (WIDTH - unit)).map(entry)),
            above: Bus::new(8),
            nearest: Reg::new(BORDER_BITS),
            sureness: Reg::new(8),
            g2_bits: Reg::new(Shape::up_to(taps[0])),
            g1_bits: Reg::new(Shape::up_to(taps[1])),
        }
    }
}

impl Logic for Rail {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, nearest, sureness, g2_bits, g1_bits);
        self.borders.address.next =
            bit_cast_to(self.value.val() >> self.unit_bits.val(), self.borders.address.width());
        self.above.next = self.value.val().get_bits::<8>(0) << self.scale.val();
        if self.borders.data.val().get_bit(4) {
            self.above.next = 0x7f.into();
            if self.value.val().get_bit(11) {
                self.above.next = 0x80.into();
            }
        }
        if self.advance.val() {
            self.nearest.d.next = self.borders.data.val().get_bits::<BORDER_BITS>(0);
            self.sureness.d.next = self.above.val();
            if self.borders.data.val().get_bit(0) {
                self.sureness.d.next = !self.above.val();
            }
        }
        self.border.next = self.nearest.q.val();
        self.soft.next = self.sureness.q.val();

        if self.passing.val() {
            if self.of_g1.val() {
                self.g1_bits.d.next =
                    (self.g1_bits.q.val() << 1) | self.sureness.q.val().get_bit(7);
            } else {
                self.g2_bits.d.next =
                    (self.g2_bits.q.val() << 1) | self.sureness.q.val().get_bit(7);
            }
        }
        if self.rst.val() {
            self.g1_bits.d.next = 0.into();
            self.g2_bits.d.next = 0.into();
        }
        self.fails.next = (self.g2_bits.q.val() & self.taps[0].val()).xor()
            ^ (self.g1_bits.q.val() & self.taps[1].val()).xor();
    }
}
