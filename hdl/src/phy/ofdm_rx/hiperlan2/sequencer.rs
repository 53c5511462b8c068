//! Counts a run's PDUs and their symbols, and says what to do with each symbol.

use airphy_golden::phy::ofdm_rx::decoder::{P1_PAIRS, P1_PERIODS};
use airphy_golden::phy::ofdm_rx::hiperlan2::{Run, readings};

use super::super::receiver::OrdersOut;
use super::{PDU_BITS, RUN_BITS};
use crate::prelude::*;

/// A symbol takes at least 48 clocks to come, so its orders settle through several registers.
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A run starts; and the next is wanted.
    pub start: Signal<In, Bit>,
    pub run: Bus<In>,
    pub turn: Signal<Out, Bit>,
    pub orders: OrdersOut,
    /// A PDU starts.
    pub announce: Signal<Out, Bit>,
    pub pdu: Bus<Out>,
    all_periods: Const<usize>,
    /// From a channel above a mode to a PDU's symbols, and from a mode to a symbol's periods of P1.
    lengths: Table,
    capacities: Table,
    pdus: Reg,
    is_first_pdu: Flag,
    is_last_pdu: Flag,
    /// A bit for each clock since a PDU started.
    starting: Reg,
    symbols: Reg,
    is_last_symbol: Flag,
    periods_left: Reg,
    periods: Reg,
    steps: Reg,
    ends_run: Signal<Local, Bit>,
}

impl Sequencer {
    pub fn new() -> Self {
        let readings = readings();
        let symbols = |both: u64| Run::from_user(both >> 3 << 21 | both & 7).symbols() as i64;
        let capacities = readings.modes()[..8].iter().map(|(mode, _)| mode.data_bits() / P1_PAIRS);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            start: Signal::default(),
            run: Bus::new(RUN_BITS),
            turn: Signal::default(),
            orders: OrdersOut::new(&readings),
            announce: Signal::default(),
            pdu: Bus::new(PDU_BITS),
            all_periods: Const(P1_PERIODS),
            lengths: Table::new(5, (0..64).map(symbols)),
            capacities: Table::new(3, capacities.map(|periods| periods.min(P1_PERIODS) as i64)),
            pdus: Reg::new(10),
            is_first_pdu: Flag::default(),
            is_last_pdu: Flag::default(),
            starting: Reg::new(2),
            symbols: Reg::new(5),
            is_last_symbol: Flag::default(),
            periods_left: Reg::new(3),
            periods: Reg::new(3),
            steps: Reg::new(8),
            ends_run: Signal::default(),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pdus, is_first_pdu, is_last_pdu, starting, symbols, is_last_symbol);
        dff_setup!(self, clock, periods_left, periods, steps);
        self.lengths.address.next = (bit_cast_to(self.run.val().get_bits::<3>(21), 6) << 3)
            | self.run.val().get_bits::<3>(0);
        self.capacities.address.next = self.run.val().get_bits::<3>(0);
        self.is_last_pdu.d.next = self.pdus.q.val() == 1;
        self.is_last_symbol.d.next = self.symbols.q.val() == 1;
        self.periods.d.next = self.periods_left.q.val();
        if self.capacities.data.val() < self.periods_left.q.val() {
            self.periods.d.next = self.capacities.data.val();
        }
        self.steps.d.next = self.orders.pairs.val() + self.periods.q.val();
        self.ends_run.next = self.is_last_symbol.q.val() && self.is_last_pdu.q.val();

        self.orders.reading.next =
            self.run.val().get_bits::<4>(0).replace_bit(3, self.run.val().get_bit(19));
        self.orders.steps.next = self.steps.q.val();
        self.orders.periods.next = self.periods.q.val();
        self.orders.ends.next = (self.is_last_symbol.q.val() && self.run.val().get_bit(19))
            || (self.ends_run.val() && (self.run.val().get_bit(4) || self.run.val().get_bit(34)));
        self.orders.again.next =
            self.orders.done.val() && !(self.ends_run.val() && self.run.val().get_bit(34));
        self.orders.finish.next =
            self.orders.done.val() && self.ends_run.val() && self.run.val().get_bit(34);
        self.turn.next =
            self.orders.done.val() && self.ends_run.val() && !self.run.val().get_bit(34);

        self.starting.d.next = (self.starting.q.val() << 1)
            | (self.start.val()
                || (self.orders.done.val()
                    && self.is_last_symbol.q.val()
                    && !self.is_last_pdu.q.val()));
        if self.orders.done.val() {
            self.symbols.d.next = self.symbols.q.val() - 1;
            self.periods_left.d.next = self.periods_left.q.val() - self.periods.q.val();
            if self.is_last_symbol.q.val() {
                self.pdus.d.next = self.pdus.q.val() - 1;
                self.is_first_pdu.d.next = false;
            }
        }
        if self.start.val() {
            self.pdus.d.next = self.run.val().get_bits::<10>(24);
            self.is_first_pdu.d.next = true;
            self.periods_left.d.next = 0.into();
            if self.run.val().get_bit(3) && !self.run.val().get_bit(19) {
                self.periods_left.d.next = self.all_periods.val().into();
            }
        }
        if self.starting.q.val().get_bit(0) {
            self.symbols.d.next = self.lengths.data.val();
        }
        self.announce.next = self.starting.q.val().get_bit(1);
        self.pdu.next = self
            .run
            .val()
            .get_bits::<PDU_BITS>(0)
            .replace_bit(3, self.run.val().get_bit(3) && self.is_first_pdu.q.val())
            .replace_bit(4, self.run.val().get_bit(4) && self.is_last_pdu.q.val())
            .replace_bit(20, self.run.val().get_bit(20) && self.is_first_pdu.q.val())
            .replace_bit(24, self.run.val().get_bit(34) && self.is_last_pdu.q.val());
        if self.rst.val() {
            self.starting.d.next = 0.into();
        }
    }
}
