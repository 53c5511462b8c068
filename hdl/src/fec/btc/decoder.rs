//! The decoder: blocks go to its lanes in turn, and leave in the same order.

use airphy_golden::fec::btc::{Btc, BtcCode, CHANNEL_BITS, DROPPED_BITS, SURE_ZERO};

use super::lane::Lane;
use super::reader::Reader;
use super::scanner::Scanner;
use super::{ADDRESS_BITS, INPUT, choices};
use crate::dsp::saturate::Saturate;
use crate::prelude::*;

/// An iterative soft decoder that stops early.
#[derive(LogicBlock)]
pub struct BtcDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops all blocks.
    pub rst: Signal<In, Bit>,
    /// A soft byte for each bit sent. On a block's first, `tuser` names its code.
    pub s_axis: StreamIn,
    /// The data. With `tlast`, `tuser[0]` says that the block failed, and above it are its passes.
    pub m_axis: StreamOut,
    last_lane: Const<usize>,
    sure_zero: Const<usize>,
    choices: Table,
    code: Reg,
    /// A bit for each lane, set for the one that is loaded next, and for the one that is read next.
    turn_in: Reg,
    turn_out: Reg,
    vacant: Signal<Local, Bit>,
    claiming: Signal<Local, Bit>,
    running: Flag,
    scanner: Scanner,
    limiter: Saturate,
    // A step later, the lane stores the value.
    loading: Reg,
    starting: Flag,
    address: Reg,
    received: Reg,
    lanes: Vec<Lane>,
    reader: Reader,
}

impl BtcDecoder {
    /// A decoder of all four codes.
    pub fn new(btc: &Btc) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            vacant: Signal::default(),
            claiming: Signal::default(),
            running: Flag::default(),
            starting: Flag::default(),
            s_axis: StreamIn::new(INPUT),
            m_axis: StreamOut::new(Reader::OUTPUT),
            last_lane: Const(btc.lanes - 1),
            sure_zero: Const(SURE_ZERO as usize >> DROPPED_BITS),
            choices: choices(btc),
            code: Reg::new(2),
            turn_in: Reg::with_init(btc.lanes, 1),
            turn_out: Reg::with_init(btc.lanes, 1),
            scanner: Scanner::new(false),
            limiter: Saturate::new(CHANNEL_BITS + 1, CHANNEL_BITS),
            loading: Reg::new(btc.lanes),
            address: Reg::new(ADDRESS_BITS),
            received: Reg::new(CHANNEL_BITS),
            lanes: (0..btc.lanes).map(|_| Lane::new(btc)).collect(),
            reader: Reader::new(),
        }
    }

    /// The clock of each byte, for `blocks` of these codes and passes that are offered from clock 0.
    pub fn schedule(btc: &Btc, blocks: impl IntoIterator<Item = (BtcCode, usize)>) -> Vec<u64> {
        let mut timeline = Timeline::new(btc);
        let clocks = |(code, passes): (BtcCode, usize)| {
            let last = timeline.begin(code, 0) + code.bits() as u64 - 1;
            timeline.end(code, passes, last)
        };
        blocks.into_iter().flat_map(clocks).collect()
    }
}

/// The clocks from which the decoder's parts are free, while its output does not stall.
pub(crate) struct Timeline {
    /// The lanes, from the next to be loaded.
    vacant: Vec<u64>,
    loader: u64,
    reader: u64,
}

impl Timeline {
    pub fn new(btc: &Btc) -> Self {
        Self { vacant: vec![0; btc.lanes], loader: 0, reader: 0 }
    }

    /// The clock that takes a block's first value, which is on offer from the clock `offered`.
    pub fn begin(&self, code: BtcCode, offered: u64) -> u64 {
        offered.max(self.loader).max(self.vacant[0]) + 1 + code.removed as u64
    }

    /// The clock of each of its bytes, if the clock `last` takes its last value.
    pub fn end(&mut self, code: BtcCode, passes: usize, last: u64) -> Vec<u64> {
        let decoding: usize = (0..passes).map(|pass| Lane::clocks(code, pass % 2 == 1)).sum();
        let start = self.reader.max(last + 2 + decoding as u64) + Reader::LATENCY as u64;
        let places = (code.rows - code.checks()) * code.columns;
        (self.loader, self.reader) = (last + 1, start + places as u64 - 1);
        self.vacant[0] = self.reader;
        self.vacant.rotate_left(1);
        let pushers = code.data_places().step_by(8).skip(1).chain([places - 1]);
        pushers.map(|place| start + place as u64).collect()
    }
}

impl_core!(BtcDecoder);

impl Logic for BtcDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, code, turn_in, turn_out, running, loading, starting, address, received
        );
        clock!(self, clock, scanner, reader);
        self.vacant.next = false;
        self.reader.done.next = false;
        self.reader.code.next = 0.into();
        self.reader.passes.next = 0.into();
        self.reader.decision.next = false;
        for i in 0..self.lanes.len() {
            if self.turn_in.q.val().get_bit(i) {
                self.vacant.next = !self.lanes[i].busy.val();
            }
            if self.turn_out.q.val().get_bit(i) {
                self.reader.done.next = self.lanes[i].done.val();
                self.reader.code.next = self.lanes[i].code.val();
                self.reader.passes.next = self.lanes[i].passes.val();
                self.reader.decision.next = self.lanes[i].decision.val();
            }
        }

        self.choices.address.next = self.s_axis.tuser.val();
        self.claiming.next = !self.running.q.val() && self.s_axis.tvalid.val() && self.vacant.val();
        self.scanner.rst.next = self.rst.val();
        self.scanner.code.next = self.code.q.val();
        self.scanner.by_columns.next = false;
        self.s_axis.tready.next = self.running.q.val() && !self.scanner.removed.val();
        self.scanner.step.next =
            self.running.q.val() && (self.scanner.removed.val() || self.s_axis.tvalid.val());
        if !self.running.q.val() {
            self.running.d.next = self.claiming.val();
            self.code.d.next = self.choices.data.val();
        }
        self.limiter.wide.next =
            (bit_cast_to(signed_cast(self.s_axis.tdata.val()), 9) + 4).get_bits::<6>(3);
        self.received.d.next = unsigned_cast(self.limiter.narrow.val());
        if self.scanner.removed.val() {
            self.received.d.next = self.sure_zero.val().into();
        }
        self.address.d.next = self.scanner.address.val();
        self.loading.d.next = 0.into();
        self.starting.d.next = self.scanner.ends_word.val() && self.scanner.in_last_word.val();
        if self.scanner.step.val() {
            self.loading.d.next = self.turn_in.q.val();
            if self.scanner.ends_word.val() && self.scanner.in_last_word.val() {
                self.running.d.next = false;
                self.turn_in.d.next = (self.turn_in.q.val() << 1)
                    | self.turn_in.q.val().get_bit(self.last_lane.val());
            }
        }
        if self.reader.release.val() {
            self.turn_out.d.next =
                (self.turn_out.q.val() << 1) | self.turn_out.q.val().get_bit(self.last_lane.val());
        }
        if self.rst.val() {
            self.running.d.next = false;
            self.loading.d.next = 0.into();
            self.turn_in.d.next = 1.into();
            self.turn_out.d.next = 1.into();
        }

        for i in 0..self.lanes.len() {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].rst.next = self.rst.val();
            self.lanes[i].claim.next = self.claiming.val() && self.turn_in.q.val().get_bit(i);
            self.lanes[i].new_code.next = self.choices.data.val();
            self.lanes[i].load.next = self.loading.q.val().get_bit(i);
            self.lanes[i].start.next = self.loading.q.val().get_bit(i) && self.starting.q.val();
            self.lanes[i].load_address.next = self.address.q.val();
            self.lanes[i].received.next = self.received.q.val();
            self.lanes[i].read.next = self.reader.read.val();
            self.lanes[i].read_address.next = self.reader.address.val();
            self.lanes[i].release.next =
                self.reader.release.val() && self.turn_out.q.val().get_bit(i);
        }
        self.reader.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.reader.m_axis);
    }
}
