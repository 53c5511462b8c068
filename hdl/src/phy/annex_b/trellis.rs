//! The trellis coder.

use airphy_golden::phy::annex_b::Format;
use airphy_golden::phy::annex_b::trellis::{G1, G1_POINT, G2, POINTS, STEP_BITS, point, precode};

use super::cells;
use crate::prelude::*;

/// A `code` of two pairs of bits, at the address that has the first above the second.
pub(super) fn pair_table(code: fn(usize, usize) -> usize) -> Table {
    Table::new(2, (0..16).map(|both| code(both / 4, both % 4) as i64))
}

/// The two convolutional coders. In each pair, X's bit is the lower.
#[derive(LogicBlock)]
pub(super) struct Coders {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub push: Signal<In, Bit>,
    pub pair: Bus<In>,
    /// The last pair pushed.
    pub last: Bus<Out>,
    /// Chooses G1 for `coded`, and not G2.
    pub of_g1: Signal<In, Bit>,
    pub coded: Bus<Out>,
    g1: Const<usize>,
    g2: Const<usize>,
    taps: Bus<Local>,
    x: Reg,
    y: Reg,
}

impl Coders {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            push: Signal::default(),
            pair: Bus::new(2),
            last: Bus::new(2),
            of_g1: Signal::default(),
            coded: Bus::new(2),
            g1: Const(G1 as usize),
            g2: Const(G2 as usize),
            taps: Bus::new(5),
            x: Reg::new(5),
            y: Reg::new(5),
        }
    }
}

impl Logic for Coders {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, x, y);
        if self.push.val() {
            self.x.d.next = (self.x.q.val() << 1) | self.pair.val().get_bit(0);
            self.y.d.next = (self.y.q.val() << 1) | self.pair.val().get_bit(1);
        }
        if self.rst.val() {
            self.x.d.next = 0.into();
            self.y.d.next = 0.into();
        }
        self.last.next = (self.y.q.val().get_bits::<2>(0) << 1) | self.x.q.val().get_bit(0);
        self.taps.next = self.g2.val().into();
        if self.of_g1.val() {
            self.taps.next = self.g1.val().into();
        }
        self.coded.next = (bit_cast_to((self.y.q.val() & self.taps.val()).xor(), 2) << 1)
            | (self.x.q.val() & self.taps.val()).xor();
    }
}

/// Takes a group in one clock, and gives its points in the next five: I in the low byte.
#[derive(LogicBlock)]
pub(super) struct TrellisCoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    cell_bits: Const<usize>,
    g1_point: Const<usize>,
    advance: Signal<Local, Bit>,
    /// A bit for each point, set while that one is due.
    due: Reg,
    steps: Reg,
    numbers: Reg,
    precoder: Table,
    coders: Coders,
    /// The next stage has a point's numbers, and the one after that its whole label.
    valid: Reg,
    cell: Reg,
    of_g1: Flag,
    label: Reg,
    points: Table,
    out: Skid,
}

impl TrellisCoder {
    pub const LATENCY: u64 = 4;

    pub fn new(format: Format) -> Self {
        let (bits, layout) = (format.uncoded_bits, Layout::new(16));
        let entry = |label: usize| {
            let point =
                point(label % (1 << bits), (label >> bits) % (1 << bits), label >> (2 * bits));
            u16::from_le_bytes([point.re as u8, point.im as u8]).into()
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(cells(format)),
            m_axis: StreamOut::new(layout),
            cell_bits: Const(2 * bits),
            g1_point: Const(G1_POINT),
            advance: Signal::default(),
            due: Reg::new(POINTS),
            steps: Reg::new(STEP_BITS),
            numbers: Reg::new(2 * bits * POINTS),
            precoder: pair_table(precode),
            coders: Coders::new(),
            valid: Reg::new(2),
            cell: Reg::new(2 * bits),
            of_g1: Flag::default(),
            label: Reg::new(2 * bits + 2),
            points: Table::new(16, (0..4 << (2 * bits)).map(entry)),
            out: Skid::new(layout),
        }
    }
}

impl_core!(TrellisCoder);

impl Logic for TrellisCoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, due, steps, numbers, valid, cell, of_g1, label);
        clock!(self, clock, coders, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val() && !self.due.q.val().any();
        self.precoder.address.next =
            (bit_cast_to(self.coders.last.val(), 4) << 2) | self.steps.q.val().get_bits::<2>(0);
        self.coders.rst.next = self.rst.val();
        self.coders.push.next = self.advance.val() && self.due.q.val().get_bits::<4>(0).any();
        self.coders.pair.next = self.precoder.data.val();
        self.coders.of_g1.next = self.of_g1.q.val();
        if self.advance.val() {
            if self.due.q.val().any() {
                self.due.d.next = self.due.q.val() << 1;
                self.steps.d.next = self.steps.q.val() >> 2;
                self.numbers.d.next = self.numbers.q.val() >> self.cell_bits.val();
            } else {
                self.due.d.next = self.s_axis.tvalid.val().into();
                self.steps.d.next = self.s_axis.tdata.val().get_bits::<STEP_BITS>(0);
                self.numbers.d.next =
                    bit_cast_to(self.s_axis.tdata.val() >> 8, self.numbers.q.width());
            }
            self.valid.d.next = (self.valid.q.val() << 1) | self.due.q.val().any();
            self.cell.d.next = bit_cast_to(self.numbers.q.val(), self.cell.q.width());
            self.of_g1.d.next = self.due.q.val().get_bit(self.g1_point.val());
            self.label.d.next = (bit_cast_to(self.coders.coded.val(), self.label.q.width())
                << self.cell_bits.val())
                | self.cell.q.val();
        }
        if self.rst.val() {
            self.due.d.next = 0.into();
            self.valid.d.next = 0.into();
        }
        self.points.address.next = self.label.q.val();
        self.out.s_axis.tvalid.next = self.valid.q.val().get_bit(1);
        self.out.s_axis.tdata.next = self.points.data.val();
    }
}
