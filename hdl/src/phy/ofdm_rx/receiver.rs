//! What the two receivers share: from samples to decoded bits.

use airphy_golden::phy::ofdm_rx::Arrival;
use airphy_golden::phy::ofdm_rx::decoder::{VITERBI_CLOCKS, viterbi};
use airphy_golden::phy::ofdm_rx::reading::Readings;
use airphy_golden::phy::wlan::Format;
use airphy_golden::sync::burst_ofdm::BUFFER;

use super::demapper::Demapper;
use super::reader::{JOB_BITS, Reader, START_BITS};
use super::{ARRIVAL_BITS, LEVEL_BITS, STEPS};
use crate::fec::conv::Viterbi;
use crate::prelude::*;
use crate::sync::burst_ofdm::FrontEnd;
use crate::sync::ofdm_intake;

const _: () = assert!(
    VITERBI_CLOCKS[0] == Viterbi::TO_TRACEBACK && VITERBI_CLOCKS[1] == Viterbi::FROM_TRACEBACK
);
const POSITION_BITS: usize = Arrival::POSITION_BITS;
/// The bits of a position above those that the front end gives.
const LAP_AT: usize = BUFFER.ilog2() as usize + 1;
const LAP_BITS: usize = POSITION_BITS - LAP_AT;
/// The count of samples starts here, since a position may lie a little past the latest sample.
const AHEAD: usize = 64;

macro_rules! orders {
    ($name:ident, $other:literal, $told:ident, $asked:ident) => {
        /// Between the decoder and a PHY's sequencer.
        #[derive(LogicInterface)]
        #[join = $other]
        pub(super) struct $name {
            /// Which of the readings the next symbol has: steady from its first carrier to `done`.
            pub reading: Bus<$told>,
            /// That reading's pairs, a clock later.
            pub pairs: Bus<$asked>,
            /// The symbol is in its buffer, and its signal was lost.
            pub done: Signal<$asked, Bit>,
            pub lost: Signal<$asked, Bit>,
            /// With `done`: its steps, the periods of P1 among them, and whether they end a block.
            pub steps: Bus<$told>,
            pub periods: Bus<$told>,
            pub ends: Signal<$told, Bit>,
            /// One clock of either, with `done` or later: the burst goes on, or it is over.
            pub again: Signal<$told, Bit>,
            pub finish: Signal<$told, Bit>,
        }

        impl $name {
            pub fn new(readings: &Readings) -> Self {
                Self {
                    reading: Bus::new(Shape::up_to(readings.modes().len() - 1)),
                    pairs: Bus::new(8),
                    done: Signal::default(),
                    lost: Signal::default(),
                    steps: Bus::new(8),
                    periods: Bus::new(3),
                    ends: Signal::default(),
                    again: Signal::default(),
                    finish: Signal::default(),
                }
            }
        }
    };
}
orders!(OrdersIn, "OrdersOut", In, Out);
orders!(OrdersOut, "OrdersIn", Out, In);

/// The decimator, the front end, the demapper, the symbol buffers and the Viterbi decoder.
#[derive(LogicBlock)]
pub(super) struct Receiver {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub short_prefix: Signal<In, Bit>,
    /// A sample enters the front end.
    pub take: Signal<Out, Bit>,
    pub sample: Bus<Out>,
    /// A burst has been found. What follows holds from then until the next.
    pub found: Signal<Out, Bit>,
    pub arrival: Bus<Out>,
    pub frequency: Bus<Out>,
    pub bursts: Bus<Out>,
    pub orders: OrdersIn,
    pub m_axis: StreamOut,
    lap_at: Const<usize>,
    level_bits: Const<usize>,
    /// With any swap of I and Q, and any corrector. At 20 MS/s there may be none.
    decimator: Vec<Chain>,
    offered: Signal<Local, Bit>,
    front_end: FrontEnd,
    /// From a reading to its start, its pairs and its mapping.
    modes: Table,
    mode: Reg,
    demapper: Demapper,
    reader: Reader,
    viterbi: Viterbi,
    wanted: Flag,
    over: Flag,
    count: Reg,
    ahead: Const<usize>,
    samples: Reg,
    lap: Reg,
    begun: Flag,
}

impl Receiver {
    pub fn new(format: &Format, readings: &Readings) -> Self {
        let viterbi = Viterbi::new(&viterbi());
        let modes = readings.modes().iter().map(|&(mode, start)| {
            (((mode.mapping as usize) << 8 | mode.data_bits()) << START_BITS | start) as i64
        });
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            short_prefix: Signal::default(),
            take: Signal::default(),
            sample: Bus::new(32),
            found: Signal::default(),
            arrival: Bus::new(ARRIVAL_BITS),
            frequency: Bus::new(16),
            bursts: Bus::new(32),
            orders: OrdersIn::new(readings),
            m_axis: StreamOut::new(STEPS),
            lap_at: Const(LAP_AT),
            level_bits: Const(LEVEL_BITS),
            decimator: ofdm_intake::least(format.filters, format.input).into_iter().collect(),
            offered: Signal::default(),
            front_end: FrontEnd::new(),
            modes: Table::new(START_BITS + 10, modes),
            mode: Reg::new(START_BITS + 10),
            demapper: Demapper::new(),
            reader: Reader::new(readings, viterbi.s_axis.layout()),
            viterbi,
            wanted: Flag::starting(true),
            over: Flag::default(),
            count: Reg::new(32),
            samples: Reg::with_init(POSITION_BITS, AHEAD),
            ahead: Const(AHEAD),
            lap: Reg::new(LAP_BITS),
            begun: Flag::default(),
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, wanted, over, count, samples, lap, begun);
        clock!(self, clock, front_end, demapper, reader, viterbi);
        self.front_end.rst.next = self.rst.val();
        self.demapper.rst.next = self.rst.val();
        self.reader.rst.next = self.rst.val();
        self.viterbi.rst.next = self.rst.val();
        self.offered.next = self.s_axis.tvalid.val();
        self.sample.next = self.s_axis.tdata.val();
        self.s_axis.tready.next = self.front_end.s_axis.tready.val();
        for i in 0..self.decimator.len() {
            self.decimator[i].clock.next = self.clock.val();
            self.decimator[i].rst.next = self.rst.val();
            self.decimator[i].s_axis.tvalid.next = self.s_axis.tvalid.val();
            self.decimator[i].s_axis.tdata.next = self.s_axis.tdata.val();
            self.s_axis.tready.next = self.decimator[i].s_axis.tready.val();
            self.offered.next = self.decimator[i].m_axis.tvalid.val();
            self.sample.next = self.decimator[i].m_axis.tdata.val();
            self.decimator[i].m_axis.tready.next = self.front_end.s_axis.tready.val();
        }
        self.front_end.s_axis.tvalid.next = self.offered.val();
        self.front_end.s_axis.tdata.next = self.sample.val();
        self.take.next = self.offered.val() && self.front_end.s_axis.tready.val();

        self.front_end.short_prefix.next = self.short_prefix.val();
        self.front_end.go.next = self.wanted.q.val() && self.reader.room.val();
        self.front_end.stop.next = self.over.q.val();
        if self.front_end.valid.val() && self.front_end.last.val() {
            self.wanted.d.next = false;
        }
        if self.orders.again.val() || (self.over.q.val() && self.front_end.taken.val()) {
            self.wanted.d.next = true;
            self.over.d.next = false;
        }
        if self.orders.finish.val() {
            self.over.d.next = true;
        }
        // The front end gives the low bits of a position that is less than half their range ago.
        self.samples.d.next = self.samples.q.val() + self.take.val();
        self.begun.d.next = self.front_end.begins.val();
        if self.front_end.begins.val() {
            self.lap.d.next = self.samples.q.val().get_bits::<LAP_BITS>(self.lap_at.val())
                - (self.front_end.position.val().get_bit(self.lap_at.val() - 1)
                    && !self.samples.q.val().get_bit(self.lap_at.val() - 1));
        }
        self.found.next = self.begun.q.val();
        self.arrival.next = (((((bit_cast_to(self.lap.q.val(), ARRIVAL_BITS)
            << self.lap_at.val())
            | self.front_end.position.val())
            << self.level_bits.val())
            | self.front_end.noise.val())
            << self.level_bits.val())
            | self.front_end.level.val();
        self.frequency.next = unsigned_cast(bit_cast_to(self.front_end.frequency.val(), 16));
        if self.front_end.begins.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
        self.bursts.next = self.count.q.val();

        self.modes.address.next = self.orders.reading.val();
        self.mode.d.next = self.modes.data.val();
        self.orders.pairs.next = self.mode.q.val().get_bits::<8>(10);
        self.demapper.modulation.next = self.mode.q.val().get_bits::<2>(18);
        self.demapper.carrier.next = self.front_end.valid.val();
        self.demapper.last.next = self.front_end.last.val();
        self.demapper.point_i.next = self.front_end.i.val();
        self.demapper.point_q.next = self.front_end.q.val();
        self.demapper.strength.next = self.front_end.strength.val();
        self.orders.done.next = self.demapper.done.val();
        self.orders.lost.next = self.demapper.lost.val();
        self.reader.write.next = self.demapper.valid.val();
        self.reader.word.next = self.demapper.word.val();
        self.reader.done.next = self.demapper.done.val();
        self.reader.job.next = ((((bit_cast_to(self.orders.periods.val(), JOB_BITS) << 8)
            | self.orders.steps.val())
            << 10)
            | self.mode.q.val().get_bits::<START_BITS>(0))
        .replace_bit(21, self.orders.ends.val());
        StreamOut::join(&mut self.reader.m_axis, &mut self.viterbi.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.viterbi.m_axis);

        if self.rst.val() {
            self.wanted.d.next = true;
            self.over.d.next = false;
            self.count.d.next = 0.into();
            self.samples.d.next = self.ahead.val().into();
            self.begun.d.next = false;
        }
    }
}
