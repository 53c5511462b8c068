//! Bytes to differentially coded QAM symbols (EN 300 749, clauses 8 and 9).

use airphy_golden::dsp::qam::Modulation;

use crate::prelude::*;

/// The most bits in a symbol, and those of them that choose the point within its quadrant.
const WIDEST: usize = 6;
const LABEL: usize = WIDEST - 2;

/// Cuts bytes into symbols and maps them. Each clock takes a byte or gives a symbol, so there is a
/// symbol at least every second clock.
#[derive(LogicBlock)]
pub struct QamMapper {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the bits held, and returns to the first quadrant.
    pub rst: Signal<In, Bit>,
    /// Chooses the modulation, from the next byte on. Values past the list choose its last.
    pub modulation: Bus<In>,
    /// Bytes.
    pub s_axis: StreamIn,
    /// Symbols: odd levels from −7 to 7, I in the low byte and Q in the high.
    pub m_axis: StreamOut,
    widths: Table,
    mode: Reg,
    width: Reg,
    /// The lowest `count` of `bits` are not yet sent.
    bits: Reg,
    count: Reg,
    hungry: Flag,
    // Stage 1: the next six bits, of which a shorter symbol uses the first.
    cut: Flag,
    cut_mode: Reg,
    symbol: Reg,
    points: Table,
    // Stage 2: the first quadrant's point, as (level − 1) / 2, and the quadrant.
    mapped: Flag,
    point: Reg,
    quadrant: Reg,
    i: Bus<Local>,
    q: Bus<Local>,
    out: Skid,
}

impl QamMapper {
    /// Clocks from a byte in to its first symbol out.
    pub const LATENCY: u64 = 4;

    /// A mapper with one of `modulations` for each value of `modulation`.
    pub fn new(modulations: &[Modulation]) -> Self {
        let choices = (0..modulations.len().next_power_of_two().max(2))
            .map(|choice| modulations[choice.min(modulations.len() - 1)]);
        let point = |modulation: Modulation, label: usize| {
            let point = modulation.first_quadrant(label >> (WIDEST - modulation.bits()));
            i64::from((point.im / 2) << 2 | (point.re / 2))
        };
        let points = choices
            .clone()
            .flat_map(|modulation| (0..1 << LABEL).map(move |label| point(modulation, label)));
        let widths = Table::new(3, choices.map(|modulation| modulation.bits() as i64));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(widths.address.shape()),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(Layout::new(16)),
            mode: Reg::new(widths.address.shape()),
            cut_mode: Reg::new(widths.address.shape()),
            widths,
            width: Reg::new(3),
            bits: Reg::new(WIDEST - 1 + 8),
            count: Reg::new(4),
            hungry: Flag::starting(true),
            cut: Flag::default(),
            symbol: Reg::new(WIDEST),
            points: Table::new(4, points),
            mapped: Flag::default(),
            point: Reg::new(4),
            quadrant: Reg::new(2),
            i: Bus::new(8),
            q: Bus::new(8),
            out: Skid::new(Layout::new(16)),
        }
    }
}

impl_core!(QamMapper, settings: [modulation]);

impl Logic for QamMapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, width, bits, count, hungry);
        dff_setup!(self, clock, cut, cut_mode, symbol, mapped, point, quadrant);
        clock!(self, clock, out);
        self.widths.address.next = self.modulation.val();
        // Any symbol fits in the next byte, so that is when the modulation may change.
        if self.hungry.q.val() {
            self.mode.d.next = self.modulation.val();
            self.width.d.next = self.widths.data.val();
        }

        self.s_axis.tready.next = self.hungry.q.val();
        if self.hungry.q.val() {
            if self.s_axis.tvalid.val() {
                self.bits.d.next = (self.bits.q.val() << 8) | self.s_axis.tdata.val();
                self.count.d.next = self.count.q.val() + 8;
                self.hungry.d.next = false;
            }
        } else if self.out.s_axis.tready.val() {
            self.count.d.next = self.count.q.val() - self.width.q.val();
            self.hungry.d.next = self.count.q.val() < (bit_cast_to(self.width.q.val(), 4) << 1);
        }

        self.points.address.next =
            (bit_cast_to(self.cut_mode.q.val(), self.points.address.width()) << 4)
                | self.symbol.q.val().get_bits::<LABEL>(0);
        if self.out.s_axis.tready.val() {
            self.cut.d.next = !self.hungry.q.val();
            self.symbol.d.next = ((bit_cast_to(self.bits.q.val(), 19) << 6) >> self.count.q.val())
                .get_bits::<WIDEST>(0);
            self.cut_mode.d.next = self.mode.q.val();
            self.mapped.d.next = self.cut.q.val();
            self.point.d.next = self.points.data.val();
            if self.cut.q.val() {
                // The first two bits, A and B, are a Gray code of the quarter turns: 00, 10, 11, 01.
                self.quadrant.d.next = self.quadrant.q.val()
                    + ((bit_cast_to(self.symbol.q.val().get_bit(4), 2) << 1)
                        | self.symbol.q.val().get_bits::<2>(4).xor());
            }
        }
        if self.rst.val() {
            self.count.d.next = 0.into();
            self.hungry.d.next = true;
            self.cut.d.next = false;
            self.mapped.d.next = false;
            self.quadrant.d.next = 0.into();
        }

        // An odd turn swaps the axes. An odd level is negated by inverting all bits but its lowest.
        self.i.next = self.point.q.val().get_bits::<2>(0);
        self.q.next = self.point.q.val().get_bits::<2>(2);
        if self.quadrant.q.val().get_bit(0) {
            self.i.next = self.point.q.val().get_bits::<2>(2);
            self.q.next = self.point.q.val().get_bits::<2>(0);
        }
        if self.quadrant.q.val().xor() {
            self.i.next = !self.i.val();
        }
        if self.quadrant.q.val().get_bit(1) {
            self.q.next = !self.q.val();
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.mapped.q.val();
        self.out.s_axis.tdata.next =
            (bit_cast_to(self.q.val(), 16) << 9) | (self.i.val() << 1) | 0x0101;
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
