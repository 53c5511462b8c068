//! The trellis decoder.
//!
//! The Viterbi decoders give their bits in bursts, and never stall. Their bits and the points'
//! borders both wait in RAMs, which are read a fixed number of points behind the input.

use airphy_golden::phy::annex_b::Format;
use airphy_golden::phy::annex_b::trellis::{G1_POINT, POINTS, STEP_BITS, postcode};
use airphy_golden::phy::annex_b::trellis_decoder::{DELAY, viterbi};

use super::aligner::{Aligner, BORDER_BITS};
use super::cells;
use super::trellis::{Coders, pair_table};
use crate::fec::conv::Viterbi;
use crate::prelude::*;

/// Takes the aligner's points, and gives groups.
#[derive(LogicBlock)]
pub(super) struct TrellisDecoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    g1_point: Const<usize>,
    delay: Const<usize>,
    taking: Signal<Local, Bit>,
    /// A bit for each point of a group.
    place: Reg,
    /// The last point's soft bits, which are G1's when the step with both is due.
    held: Reg,
    decoders: [Viterbi; 2],
    borders: Ram,
    points_in: Reg,
    filled: Flag,
    pairs: Ram,
    pairs_in: Reg,
    pairs_out: Reg,
    /// The RAMs give a point of this place, or none.
    fetched: Reg,
    decider: Decider,
    out: Skid,
}

impl TrellisDecoder {
    /// Clocks from a group's last point to the group that leaves for it.
    pub const LATENCY: u64 = 6;

    pub fn new(format: Format) -> Self {
        let [points, steps] = [POINTS, POINTS - 1].map(|each| (DELAY * each).next_power_of_two());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Aligner::OUTPUT),
            m_axis: StreamOut::new(cells(format)),
            g1_point: Const(G1_POINT),
            delay: Const(DELAY * POINTS),
            taking: Signal::default(),
            place: Reg::with_init(POINTS, 1),
            held: Reg::new(16),
            decoders: [(); 2].map(|()| Viterbi::new(&viterbi())),
            borders: Ram::new(2 * BORDER_BITS, points),
            points_in: Reg::new(Shape::up_to(points - 1)),
            filled: Flag::default(),
            pairs: Ram::new(2, steps),
            pairs_in: Reg::new(Shape::up_to(steps - 1)),
            pairs_out: Reg::new(Shape::up_to(steps - 1)),
            fetched: Reg::new(POINTS),
            decider: Decider::new(format),
            out: Skid::new(cells(format)),
        }
    }
}

impl_core!(TrellisDecoder);

impl Logic for TrellisDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, held, points_in, filled, pairs_in, pairs_out, fetched);
        clock!(self, clock, decider, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.taking.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
        for i in 0..2 {
            self.decoders[i].clock.next = self.clock.val();
            self.decoders[i].rst.next = self.rst.val();
            self.decoders[i].s_axis.tvalid.next =
                self.taking.val() && !self.place.q.val().get_bit(self.g1_point.val());
            self.decoders[i].s_axis.tdata.next =
                ((self.s_axis.tdata.val().get_bits::<16>(0) >> (8 * i)) << 8)
                    | self.held.q.val().get_bits::<8>(8 * i);
            self.decoders[i].s_axis.tlast.next = false;
            self.decoders[i].s_axis.tuser.next = 0.into();
            self.decoders[i].m_axis.tready.next = true;
        }

        self.borders.write_clock.next = self.clock.val();
        self.borders.write.next = self.taking.val();
        self.borders.write_address.next = self.points_in.q.val();
        self.borders.write_data.next = self.s_axis.tdata.val().get_bits::<8>(16);
        self.borders.read_clock.next = self.clock.val();
        self.borders.read.next = self.taking.val();
        self.borders.read_address.next = self.points_in.q.val() - self.delay.val();
        self.pairs.write_clock.next = self.clock.val();
        self.pairs.write.next = self.decoders[0].m_axis.tvalid.val();
        self.pairs.write_address.next = self.pairs_in.q.val();
        self.pairs.write_data.next = (self.decoders[1].m_axis.tdata.val().get_bits::<2>(0) << 1)
            | self.decoders[0].m_axis.tdata.val().get_bit(0);
        self.pairs.read_clock.next = self.clock.val();
        self.pairs.read.next = self.taking.val();
        self.pairs.read_address.next = self.pairs_out.q.val();
        self.pairs_in.d.next = self.pairs_in.q.val() + self.pairs.write.val();

        if self.s_axis.tready.val() {
            self.fetched.d.next = 0.into();
        }
        if self.taking.val() {
            self.place.d.next = (self.place.q.val() << 1) | self.place.q.val().get_bit(4);
            // A zero erases G1's bit in the other steps.
            self.held.d.next = 0.into();
            if self.place.q.val().get_bit(self.g1_point.val()) {
                self.held.d.next = self.s_axis.tdata.val().get_bits::<16>(0);
            }
            self.points_in.d.next = self.points_in.q.val() + 1;
            if self.points_in.q.val() + 1 == self.delay.val() {
                self.filled.d.next = true;
            }
            if self.filled.q.val() {
                self.fetched.d.next = self.place.q.val();
                self.pairs_out.d.next = self.pairs_out.q.val() + !self.place.q.val().get_bit(4);
            }
        }
        if self.rst.val() {
            self.place.d.next = 1.into();
            self.held.d.next = 0.into();
            self.points_in.d.next = 0.into();
            self.filled.d.next = false;
            self.pairs_in.d.next = 0.into();
            self.pairs_out.d.next = 0.into();
            self.fetched.d.next = 0.into();
        }

        self.decider.rst.next = self.rst.val();
        self.decider.advance.next = self.s_axis.tready.val();
        self.decider.place.next = self.fetched.q.val();
        self.decider.borders.next = self.borders.read_data.val();
        self.decider.pair.next = self.pairs.read_data.val();
        self.out.s_axis.tvalid.next = self.decider.whole.val();
        self.out.s_axis.tdata.next = self.decider.cells.val();
    }
}

/// Codes the decoded pairs again, decides each point by them, and gathers a group's cells.
#[derive(LogicBlock)]
struct Decider {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// A bit for each point of a group; none without a point.
    pub place: Bus<In>,
    pub borders: Bus<In>,
    pub pair: Bus<In>,
    /// Four steps after a group's last point.
    pub whole: Signal<Out, Bit>,
    pub cells: Bus<Out>,
    g1_point: Const<usize>,
    bits: Const<usize>,
    cell_bits: Const<usize>,
    last_cell: Const<usize>,
    // Stage 1 holds the RAMs' words.
    place_1: Reg,
    borders_1: Reg,
    pair_1: Reg,
    // Stage 2 has W and Z, and the coders have the pair.
    place_2: Reg,
    borders_2: Reg,
    step_2: Reg,
    postcoder: Table,
    coders: Coders,
    // Stage 3 has the columns, which are signed.
    place_3: Reg,
    step_3: Reg,
    i: Reg,
    q: Reg,
    sizes: [Bus<Local>; 2],
    cell: Bus<Local>,
    // Stage 4 gathers.
    done: Flag,
    steps: Reg,
    numbers: Reg,
}

impl Decider {
    fn new(format: Format) -> Self {
        let bits = format.uncoded_bits;
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            place: Bus::new(POINTS),
            borders: Bus::new(2 * BORDER_BITS),
            pair: Bus::new(2),
            whole: Signal::default(),
            cells: Bus::new(format.group_bits),
            g1_point: Const(G1_POINT),
            bits: Const(bits),
            cell_bits: Const(2 * bits),
            last_cell: Const(2 * bits * (POINTS - 1)),
            place_1: Reg::new(POINTS),
            borders_1: Reg::new(2 * BORDER_BITS),
            pair_1: Reg::new(2),
            place_2: Reg::new(POINTS),
            borders_2: Reg::new(2 * BORDER_BITS),
            step_2: Reg::new(2),
            postcoder: pair_table(postcode),
            coders: Coders::new(),
            place_3: Reg::new(POINTS),
            step_3: Reg::new(2),
            i: Reg::new(Shape::signed(BORDER_BITS)),
            q: Reg::new(Shape::signed(BORDER_BITS)),
            sizes: [(); 2].map(|()| Bus::new(2 * bits * POINTS)),
            cell: Bus::new(2 * bits * POINTS),
            done: Flag::default(),
            steps: Reg::new(STEP_BITS),
            numbers: Reg::new(2 * bits * POINTS),
        }
    }
}

impl Logic for Decider {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place_1, borders_1, pair_1, place_2, borders_2, step_2);
        dff_setup!(self, clock, place_3, step_3, i, q, done, steps, numbers);
        clock!(self, clock, coders);
        self.postcoder.address.next =
            (bit_cast_to(self.coders.last.val(), 4) << 2) | self.pair_1.q.val();
        self.coders.rst.next = self.rst.val();
        self.coders.push.next = self.advance.val() && self.place_1.q.val().get_bits::<4>(0).any();
        self.coders.pair.next = self.pair_1.q.val();
        self.coders.of_g1.next = self.place_2.q.val().get_bit(self.g1_point.val());

        // An odd number of quarter turns has made a and b change places.
        self.sizes[0].next = unsigned_cast(self.i.q.val() ^ (self.i.q.val() >> 3));
        self.sizes[1].next = unsigned_cast(self.q.q.val() ^ (self.q.q.val() >> 3));
        self.cell.next = (self.sizes[1].val() << self.bits.val()) | self.sizes[0].val();
        if (self.i.q.val() ^ self.q.q.val()) < 0 {
            self.cell.next = (self.sizes[0].val() << self.bits.val()) | self.sizes[1].val();
        }
        if self.advance.val() {
            self.place_1.d.next = self.place.val();
            self.borders_1.d.next = self.borders.val();
            self.pair_1.d.next = self.pair.val();

            self.place_2.d.next = self.place_1.q.val();
            self.borders_2.d.next = self.borders_1.q.val();
            self.step_2.d.next = self.postcoder.data.val();

            self.place_3.d.next = self.place_2.q.val();
            self.step_3.d.next = self.step_2.q.val();
            self.i.d.next = signed_cast(
                self.borders_2.q.val().get_bits::<BORDER_BITS>(0)
                    - (self.borders_2.q.val().get_bit(0) ^ self.coders.coded.val().get_bit(0)),
            );
            self.q.d.next = signed_cast(
                self.borders_2.q.val().get_bits::<BORDER_BITS>(4)
                    - (self.borders_2.q.val().get_bit(4) ^ self.coders.coded.val().get_bit(1)),
            );

            self.done.d.next = self.place_3.q.val().get_bit(4);
            if self.place_3.q.val().any() {
                self.numbers.d.next = (self.cell.val() << self.last_cell.val())
                    | (self.numbers.q.val() >> self.cell_bits.val());
            }
            if self.place_3.q.val().get_bits::<4>(0).any() {
                self.steps.d.next =
                    (bit_cast_to(self.step_3.q.val(), 8) << 6) | (self.steps.q.val() >> 2);
            }
        }
        if self.rst.val() {
            self.place_1.d.next = 0.into();
            self.place_2.d.next = 0.into();
            self.place_3.d.next = 0.into();
            self.done.d.next = false;
        }
        self.whole.next = self.done.q.val();
        self.cells.next =
            (bit_cast_to(self.numbers.q.val(), self.cells.width()) << 8) | self.steps.q.val();
    }
}
