//! The Reed-Solomon decoder.
//!
//! Four blocks are under way at once: one in the syndromes, one in the solver, one in the search
//! and one leaving the store. Only the input register and the output ever stall.

mod chien;
mod erasures;
mod forney;
mod plan;
mod ring;
mod search;
mod sequencer;
mod store;
mod syndromes;

use airphy_golden::fec::rs::{RsCode, RsShape};
use rust_hdl::core::prelude::Direction;

use self::chien::Chien;
use self::erasures::Erasures;
use self::forney::Forney;
use self::plan::Plan;
pub(crate) use self::plan::Timeline;
use self::ring::Ring;
use self::search::Search;
use self::sequencer::Sequencer;
use self::store::Store;
use self::syndromes::Syndromes;
use super::framer::Framer;
use super::size_bits;
use crate::dsp::delay::Delay;
use crate::prelude::*;

fn vec_of<D: Direction>(count: usize, bits: usize) -> Vec<Bus<D>> {
    (0..count).map(|_| Bus::new(bits)).collect()
}

/// Corrects each code word and sends its data, which are unchanged if it fails.
#[derive(LogicBlock)]
pub struct RsDecoder {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Drops the blocks inside, and starts a new one.
    pub rst: Signal<In, Bit>,
    /// Received symbols. With erasures, the top bit of `tuser` marks one.
    pub s_axis: StreamIn,
    /// Data symbols, with `tlast` on a block's last. On every beat, `tuser[0]` says that the block
    /// failed, and `tuser[6:1]` how many of its symbols were changed.
    pub m_axis: StreamOut,
    size_width: Const<usize>,
    framer: Framer,
    in_parity: Flag,
    /// From a block's last symbol leaving the input register until the search takes it.
    solver_busy: Flag,
    step: Signal<Local, Bit>,
    /// What the input register gave: symbols with their `last_data`, and pulses.
    symbols: Delay,
    steps: Delay,
    pushes: Delay,
    starts: Delay,
    load: Flag,
    size: Reg,
    syndromes: Syndromes,
    erasures: Vec<Erasures>,
    sequencer: Sequencer,
    ring: Ring,
    length: Reg,
    hopeless: Flag,
    search: Search,
    chien: Chien,
    forney: Forney,
    store: Store,
    _parity: usize,
    _capacity: usize,
}

impl RsDecoder {
    /// Clocks from the first symbol in to the first out, for a block of the code's largest size.
    pub fn latency(code: &RsCode) -> u64 {
        Self::schedule(code, [code.shape()])[0]
    }

    /// The clock of each block's first symbol out, when the blocks are offered from clock 0 and
    /// nothing stalls. The rest of a block follows, a symbol a clock.
    pub fn schedule(code: &RsCode, blocks: impl IntoIterator<Item = RsShape>) -> Vec<u64> {
        Plan::new(code).schedule(blocks)
    }

    /// A decoder for `code`.
    pub fn new(code: &RsCode) -> Self {
        let (plan, bits, erasures) = (Plan::new(code), code.field().bits(), code.has_erasures());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_user(size_bits(code) + usize::from(erasures))),
            m_axis: StreamOut::new(Store::LAYOUT),
            size_width: Const(size_bits(code)),
            framer: Framer::new(code, bits + 1, true),
            in_parity: Flag::default(),
            solver_busy: Flag::default(),
            step: Signal::default(),
            symbols: Delay::new(bits + 1, plan.lag),
            steps: Delay::new(1, plan.lag),
            pushes: Delay::new(1, plan.lag),
            starts: Delay::new(1, plan.lag - 1),
            load: Flag::default(),
            size: Reg::new(size_bits(code)),
            syndromes: Syndromes::new(code),
            erasures: erasures.then(|| Erasures::new(code)).into_iter().collect(),
            sequencer: Sequencer::new(plan),
            ring: Ring::new(plan),
            length: Reg::new(Shape::up_to(code.capacity())),
            hopeless: Flag::default(),
            search: Search::new(plan, Store::address_bits(code)),
            chien: Chien::new(code),
            forney: Forney::new(code),
            store: Store::new(code),
            _parity: code.shape().parity(),
            _capacity: code.capacity(),
        }
    }
}

impl_core!(RsDecoder);

impl Logic for RsDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_parity, solver_busy, load, size, length, hopeless);
        clock!(self, clock, framer, symbols, steps, pushes, starts, syndromes, sequencer, ring);
        clock!(self, clock, search, chien, forney, store);
        StreamOut::link(&mut self.m_axis, &mut self.store.m_axis);

        // A block's last symbol waits for the solver. The erasure flag travels in bit 0.
        self.s_axis.tready.next = self.store.room.val()
            && !(self.framer.valid.val() && self.framer.last.val() && self.solver_busy.q.val());
        self.framer.rst.next = self.rst.val();
        self.framer.advance.next = self.s_axis.tready.val();
        self.framer.tvalid.next = self.s_axis.tvalid.val();
        self.framer.payload.next =
            (bit_cast_to(self.s_axis.tdata.val(), self.framer.payload.width()) << 1)
                | (self.s_axis.tuser.val() >> self.size_width.val()).any();
        self.framer.asked_size.next = bit_cast_to(self.s_axis.tuser.val(), self.size.q.width());
        self.step.next = self.framer.valid.val() && self.s_axis.tready.val();
        if self.sequencer.solved.val() && self.search.free.val() {
            self.solver_busy.d.next = false;
        }
        if !self.solver_busy.q.val() {
            self.size.d.next = self.framer.size.val();
        }
        if self.step.val() {
            self.in_parity.d.next =
                (self.in_parity.q.val() || self.framer.last_data.val()) && !self.framer.last.val();
            if self.framer.last.val() {
                self.solver_busy.d.next = true;
            }
        }
        self.symbols.rst.next = false;
        self.symbols.advance.next = true;
        self.symbols.now.next = self.framer.held.val().replace_bit(0, self.framer.last_data.val());
        self.steps.rst.next = self.rst.val();
        self.steps.advance.next = true;
        self.steps.now.next = self.step.val().into();
        self.pushes.rst.next = self.rst.val();
        self.pushes.advance.next = true;
        self.pushes.now.next = (self.step.val() && !self.in_parity.q.val()).into();
        self.starts.rst.next = self.rst.val();
        self.starts.advance.next = true;
        self.starts.now.next = (self.step.val() && self.framer.last.val()).into();
        self.load.d.next = self.starts.earlier.val().any();

        self.syndromes.rst.next = self.rst.val();
        self.syndromes.step.next = self.steps.earlier.val().any();
        self.syndromes.last.next = self.load.q.val();
        self.syndromes.symbol.next =
            bit_cast_to(self.symbols.earlier.val() >> 1, self.syndromes.symbol.width());
        self.sequencer.pending.next = false;
        self.sequencer.place.next = 0.into();
        self.sequencer.last_place.next = 1.into();
        for i in 0..self.erasures.len() {
            self.erasures[i].clock.next = self.clock.val();
            self.erasures[i].rst.next = self.rst.val();
            self.erasures[i].step.next = self.step.val();
            self.erasures[i].erased.next = self.framer.held.val().get_bit(0);
            self.erasures[i].last.next = self.framer.last.val();
            self.erasures[i].pop.next = self.sequencer.pop.val();
            self.sequencer.pending.next = self.erasures[i].pending.val();
            self.sequencer.place.next = self.erasures[i].place.val();
            self.sequencer.last_place.next = self.erasures[i].last_place.val();
        }

        self.sequencer.rst.next = self.rst.val();
        self.sequencer.start.next = self.starts.earlier.val().any();
        self.sequencer.load.next = self.load.q.val();
        self.sequencer.size.next = self.size.q.val();
        self.sequencer.coming.next = self.ring.coming.val();
        self.sequencer.head.next = self.ring.head.val();
        self.sequencer.search_free.next = self.search.free.val();
        self.ring.load.next = self.load.q.val();
        self.ring.moving.next = self.sequencer.moving.val();
        self.ring.turn.next = self.sequencer.turn.val();
        self.ring.past_end.next = self.sequencer.past_end.val();
        self.ring.swap.next = self.sequencer.swap.val();
        self.ring.erasing.next = self.sequencer.erasing.val();
        self.ring.pivot.next = self.sequencer.pivot.val();
        self.ring.discrepancy.next = self.sequencer.discrepancy.val();
        for i in 0..self._parity {
            self.ring.syndromes[i].next = self.syndromes.values[i].val();
        }

        self.search.rst.next = self.rst.val();
        self.search.solved.next = self.sequencer.solved.val();
        self.search.size.next = self.size.q.val();
        if self.search.free.val() {
            self.length.d.next = self.sequencer.length.val();
            self.hopeless.d.next = self.sequencer.hopeless.val();
        }
        self.chien.load.next = self.search.free.val();
        self.chien.length.next = self.length.q.val();
        for i in 0..self._capacity {
            self.chien.evaluator[i].next = self.ring.evaluator[i].val();
        }
        for i in 0..(self._capacity + 1) {
            self.chien.locator[i].next = self.ring.locator[i].val();
        }
        self.forney.rst.next = self.rst.val();
        self.forney.active.next = self.search.active.val();
        self.forney.last.next = self.search.active.val() && self.search.free.val();
        self.forney.length.next = self.length.q.val();
        self.forney.hopeless.next = self.hopeless.q.val();
        self.forney.even.next = self.chien.even.val();
        self.forney.odd.next = self.chien.odd.val();
        self.forney.numerator.next = self.chien.numerator.val();
        self.forney.short.next = self.chien.short.val();

        self.store.rst.next = self.rst.val();
        self.store.push.next = self.pushes.earlier.val().any();
        self.store.symbol.next =
            bit_cast_to(self.symbols.earlier.val() >> 1, self.store.symbol.width());
        self.store.last_data.next = self.symbols.earlier.val().get_bit(0);
        self.store.write_error.next = self.search.write.val();
        self.store.error_address.next = self.search.address.val();
        self.store.error.next = self.forney.error.val();
        self.store.verdict.next = self.forney.verdict.val();
        self.store.finished.next = self.search.finished.val();
        if self.rst.val() {
            self.in_parity.d.next = false;
            self.solver_busy.d.next = false;
            self.load.d.next = false;
        }
    }
}
