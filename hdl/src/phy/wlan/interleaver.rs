//! The interleaver (5.4).
//!
//! A symbol is written in rows of 16 bits, and read in columns. A column holds three carriers, each
//! in a third of the rows. Each of a third's rows has a RAM of its own, its lane, so one read
//! gives all of a carrier's bits. The RAMs hold four symbols.

use airphy_golden::dsp::ofdm::{SIZE, is_data};
use airphy_golden::phy::wlan::Mapping;

use super::ORDER_BITS;
use super::encoder::CODED;
use crate::prelude::*;

/// A beat for each carrier from −32 to 31: its bits for I, and from bit 3 those for Q, the earliest
/// highest. The bit of `tuser` above the order says that it holds data.
pub(super) const LABELS: Layout = Layout::new(6).with_user(ORDER_BITS + 1);

/// The second permutation's forms: an axis's bits, and the places by which they are turned.
const TURNS: [(usize, usize); 6] = [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)];

#[derive(LogicBlock)]
pub(super) struct Interleaver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    ready: Flag,
    /// The symbols taken, written and read.
    taken: Reg,
    written: Reg,
    read: Reg,
    /// A bit that waits for a second, and the row that pairs of bits are shifted into.
    holding: Flag,
    held: Flag,
    pair: Bus<Local>,
    row: Reg,
    pairs: Reg,
    row_full: Flag,
    order: Reg,
    lane: Reg,
    third: Reg,
    /// By mapping and lane: the next lane.
    next_lane: Table,
    lanes: Vec<Ram>,
    orders: Ram,
    advance: Signal<Local, Bit>,
    reading: Signal<Local, Bit>,
    bin: Reg,
    /// By bin: whether the next holds data, its column and its third.
    places: Table,
    place: Reg,
    fetched: Flag,
    fetched_place: Reg,
    /// By mapping and column: the place in [`TURNS`].
    turns: Table,
    picked: Flag,
    bits: Vec<Flag>,
    turn: Reg,
    user: Reg,
    /// For I and for Q, by turn and lanes: the bits in their order.
    axes: Vec<Table>,
    out: Skid,
}

fn next_lane(address: usize) -> i64 {
    let mapping = Mapping::ALL[address >> 3];
    let lane = |row: usize| row / mapping.axis_bits() * 3 + row % mapping.axis_bits();
    (1..mapping.bits()).find(|&row| lane(row - 1) == address % 8).map_or(0, lane) as i64
}

fn place(bin: usize) -> i64 {
    let carrier = (bin + 1) as i32 - SIZE as i32 / 2;
    let index = (-32..carrier).filter(|&lower| is_data(lower)).count() as i64;
    if is_data(carrier) { 1 << 6 | (index / 3) << 2 | (index % 3) } else { 0 }
}

fn turn(address: usize) -> i64 {
    let size = Mapping::ALL[address >> 4].axis_bits();
    TURNS.iter().take_while(|&&turn| turn != (size, address % 16 % size)).count() as i64
}

fn axis(address: usize) -> i64 {
    let (size, turn) = TURNS[address >> 3];
    (0..size).fold(0, |bits, at| bits << 1 | (address >> ((at + turn) % size) & 1) as i64)
}

impl Interleaver {
    /// Clocks from a symbol's last beat to its first carrier.
    pub const LATENCY: u64 = 5;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(CODED),
            m_axis: StreamOut::new(LABELS),
            ready: Flag::starting(true),
            taken: Reg::new(3),
            written: Reg::new(3),
            read: Reg::new(3),
            holding: Flag::default(),
            held: Flag::default(),
            pair: Bus::new(16),
            row: Reg::new(16),
            pairs: Reg::new(3),
            row_full: Flag::default(),
            order: Reg::new(ORDER_BITS),
            lane: Reg::new(3),
            third: Reg::new(2),
            next_lane: Table::new(3, (0..32).map(next_lane)),
            lanes: (0..6).map(|_| Ram::new(16, 16)).collect(),
            orders: Ram::new(ORDER_BITS, 4),
            advance: Signal::default(),
            reading: Signal::default(),
            bin: Reg::new(6),
            places: Table::new(7, (0..SIZE).map(place)),
            place: Reg::new(7),
            fetched: Flag::default(),
            fetched_place: Reg::new(7),
            turns: Table::new(3, (0..64).map(turn)),
            picked: Flag::default(),
            bits: (0..6).map(|_| Flag::default()).collect(),
            turn: Reg::new(6),
            user: Reg::new(LABELS.user),
            axes: (0..2).map(|_| Table::new(3, (0..8 * TURNS.len()).map(axis))).collect(),
            out: Skid::new(LABELS),
        }
    }
}

impl_core!(Interleaver);

impl Logic for Interleaver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, ready, taken, written, read, holding, held, row, pairs, row_full);
        dff_setup!(self, clock, order, lane, third, bin, place, fetched, fetched_place, picked);
        dff_setup!(self, clock, turn, user);
        clock!(self, clock, out);

        self.s_axis.tready.next = self.ready.q.val();
        self.ready.d.next = !(self.taken.q.val() - self.read.q.val()).get_bit(2);
        self.written.d.next = self.taken.q.val();
        self.row_full.d.next = false;
        self.pair.next = self.s_axis.tdata.val().get_bits::<2>(0);
        if self.holding.q.val() {
            self.pair.next = bit_cast_to(self.held.q.val(), 2)
                .replace_bit(1, self.s_axis.tdata.val().get_bit(0));
        }
        if self.s_axis.tvalid.val() && self.ready.q.val() {
            self.order.d.next = self.s_axis.tuser.val().get_bits::<9>(0);
            if self.s_axis.tuser.val().get_bit(9) {
                self.taken.d.next = self.taken.q.val() + 1;
                self.ready.d.next = false;
            }
            if self.s_axis.tuser.val().get_bit(11) {
                self.held.d.next = self.s_axis.tdata.val().get_bit(1);
            } else if self.s_axis.tuser.val().get_bit(10) {
                self.held.d.next = self.s_axis.tdata.val().get_bit(0);
                self.holding.d.next = !self.holding.q.val();
            }
            if self.s_axis.tuser.val().get_bit(11)
                || (self.s_axis.tuser.val().get_bit(10) && self.holding.q.val())
            {
                self.row.d.next = self.pair.val() << 14 | self.row.q.val() >> 2;
                self.pairs.d.next = self.pairs.q.val() + 1;
                self.row_full.d.next = self.pairs.q.val().all();
            }
        }
        self.next_lane.address.next =
            bit_cast_to(self.order.q.val().get_bits::<2>(0), 5) << 3 | self.lane.q.val();
        if self.row_full.q.val() {
            self.lane.d.next = self.next_lane.data.val();
            if !self.next_lane.data.val().any() {
                self.third.d.next = self.third.q.val() << 1 | !self.third.q.val().any();
            }
        }

        self.advance.next = self.out.s_axis.tready.val();
        self.reading.next = self.advance.val() && self.written.q.val() != self.read.q.val();
        self.orders.write_clock.next = self.clock.val();
        self.orders.write.next = self.written.q.val() != self.taken.q.val();
        self.orders.write_address.next = self.written.q.val().get_bits::<2>(0);
        self.orders.write_data.next = self.order.q.val();
        self.orders.read_clock.next = self.clock.val();
        self.orders.read.next = self.reading.val();
        self.orders.read_address.next = self.read.q.val().get_bits::<2>(0);
        for i in 0..self.lanes.len() {
            self.lanes[i].write_clock.next = self.clock.val();
            self.lanes[i].write.next = self.row_full.q.val() && self.lane.q.val() == i;
            self.lanes[i].write_address.next =
                bit_cast_to(self.written.q.val(), 4) << 2 | self.third.q.val();
            self.lanes[i].write_data.next = self.row.q.val();
            self.lanes[i].read_clock.next = self.clock.val();
            self.lanes[i].read.next = self.reading.val();
            self.lanes[i].read_address.next =
                bit_cast_to(self.read.q.val(), 4) << 2 | self.place.q.val().get_bits::<2>(0);
            self.bits[i].clock.next = self.clock.val();
            self.bits[i].d.next = self.bits[i].q.val();
            if self.advance.val() {
                self.bits[i].d.next = (self.lanes[i].read_data.val()
                    >> self.fetched_place.q.val().get_bits::<4>(2))
                .get_bit(0);
            }
        }
        self.places.address.next = self.bin.q.val();
        if self.reading.val() {
            self.bin.d.next = self.bin.q.val() + 1;
            self.place.d.next = self.places.data.val();
            if self.bin.q.val().all() {
                self.read.d.next = self.read.q.val() + 1;
            }
        }
        self.turns.address.next = self.orders.read_data.val().get_bits::<6>(0) << 4
            | self.fetched_place.q.val().get_bits::<4>(2);
        if self.advance.val() {
            self.fetched.d.next = self.reading.val();
            self.fetched_place.d.next = self.place.q.val();
            self.picked.d.next = self.fetched.q.val();
            self.turn.d.next = bit_cast_to(self.turns.data.val(), 6) << 3;
            self.user.d.next = bit_cast_to(self.orders.read_data.val(), 10).replace_bit(
                9,
                self.fetched_place.q.val().get_bit(6) && !self.orders.read_data.val().get_bit(2),
            );
        }
        if self.rst.val() {
            self.ready.d.next = true;
            self.taken.d.next = 0.into();
            self.written.d.next = 0.into();
            self.read.d.next = 0.into();
            self.holding.d.next = false;
            self.pairs.d.next = 0.into();
            self.row_full.d.next = false;
            self.lane.d.next = 0.into();
            self.third.d.next = 0.into();
            self.bin.d.next = 0.into();
            self.place.d.next = 0.into();
            self.fetched.d.next = false;
            self.picked.d.next = false;
        }

        for i in 0..self.axes.len() {
            self.axes[i].address.next = self
                .turn
                .q
                .val()
                .replace_bit(0, self.bits[3 * i].q.val())
                .replace_bit(1, self.bits[3 * i + 1].q.val())
                .replace_bit(2, self.bits[3 * i + 2].q.val());
        }
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.picked.q.val();
        self.out.s_axis.tlast.next = false;
        self.out.s_axis.tuser.next = self.user.q.val();
        self.out.s_axis.tdata.next = self.axes[0].data.val();
        if self.user.q.val().get_bits::<2>(0).any() {
            self.out.s_axis.tdata.next =
                bit_cast_to(self.axes[1].data.val(), 6) << 3 | self.axes[0].data.val();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
