//! The soft decoder of the tail-biting (24,16) code. Its model has the rules.

use airphy_golden::fec::short::branch;

use super::parity::TRIPLE_BITS;
use crate::prelude::*;

/// A word's soft bits, each a value above three bits of size, and the earliest lowest.
const WORD_BITS: usize = 24 * 4;
const METRIC_BITS: usize = 8;
/// A path's last two bits are those of its state.
const PATH_BITS: usize = 14;
/// A path with its metric above it; and a word with its metric above it.
const RESULT_BITS: usize = METRIC_BITS + PATH_BITS;
const CANDIDATE_BITS: usize = METRIC_BITS + 16;

/// Takes a triple a clock, and gives the words to its two lanes in turn. It cannot be stalled.
#[derive(LogicBlock)]
pub(crate) struct TailBitingDecoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The next triple begins a word.
    pub restart: Signal<In, Bit>,
    pub takes: Signal<In, Bit>,
    pub triple: Bus<In>,
    /// A word's two bytes come on consecutive clocks.
    pub gives: Signal<Out, Bit>,
    pub octet: Bus<Out>,
    coarse: Bus<Local>,
    place: Reg,
    gathered: Reg,
    is_full: Flag,
    turn: Flag,
    lanes: [Lane; 2],
    /// Bit n is set n + 1 clocks after a lane is done.
    done: Reg,
    /// The four candidates, the two better ones, and the best.
    round: Vec<Reg>,
    bytes: Reg,
}

impl TailBitingDecoder {
    /// Clocks from a word's last triple to its first byte.
    pub const LATENCY: usize = 23;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            restart: Signal::default(),
            takes: Signal::default(),
            triple: Bus::new(TRIPLE_BITS),
            gives: Signal::default(),
            octet: Bus::new(8),
            coarse: Bus::new(WORD_BITS),
            place: Reg::new(3),
            gathered: Reg::new(WORD_BITS),
            is_full: Flag::default(),
            turn: Flag::default(),
            lanes: [Lane::new(), Lane::new()],
            done: Reg::new(5),
            round: (0..7).map(|_| Reg::new(CANDIDATE_BITS)).collect(),
            bytes: Reg::new(16),
        }
    }
}

impl Logic for TailBitingDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, gathered, is_full, turn, done, bytes);
        self.coarse.next = (bit_cast_to(self.triple.val().get_bits::<4>(11), 12) << 8)
            | (bit_cast_to(self.triple.val().get_bits::<4>(6), 8) << 4)
            | self.triple.val().get_bits::<4>(1);
        if self.takes.val() {
            self.gathered.d.next = (self.coarse.val() << 84) | (self.gathered.q.val() >> 12);
            self.place.d.next = self.place.q.val() + 1;
        }
        if self.restart.val() {
            self.place.d.next = 0.into();
        }
        self.is_full.d.next = self.takes.val() && self.place.q.val().all() && !self.rst.val();
        self.turn.d.next = self.turn.q.val() != self.is_full.q.val();
        self.lanes[0].load.next = self.is_full.q.val() && !self.turn.q.val();
        self.lanes[1].load.next = self.is_full.q.val() && self.turn.q.val();
        for i in 0..2 {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].rst.next = self.rst.val();
            self.lanes[i].word.next = self.gathered.q.val();
        }
        self.done.d.next =
            (self.done.q.val() << 1) | (self.lanes[0].is_done.val() || self.lanes[1].is_done.val());
        if self.rst.val() {
            self.done.d.next = 0.into();
        }

        for i in 0..4 {
            self.round[i].clock.next = self.clock.val();
            self.round[i].d.next = self.lanes[0].candidates[i].val();
            if self.lanes[1].is_done.val() {
                self.round[i].d.next = self.lanes[1].candidates[i].val();
            }
        }
        for i in 0..3 {
            self.round[4 + i].clock.next = self.clock.val();
            self.round[4 + i].d.next = self.round[2 * i].q.val();
            if self.round[2 * i + 1].q.val().get_bits::<METRIC_BITS>(16)
                < self.round[2 * i].q.val().get_bits::<METRIC_BITS>(16)
            {
                self.round[4 + i].d.next = self.round[2 * i + 1].q.val();
            }
        }
        self.bytes.d.next = self.bytes.q.val() << 8;
        if self.done.q.val().get_bit(2) {
            self.bytes.d.next = self.round[6].q.val().get_bits::<16>(0);
        }
        self.gives.next = self.done.q.val().get_bits::<2>(3).any();
        self.octet.next = self.bytes.q.val().get_bits::<8>(8);
    }
}

/// The four Viterbi decoders of one word, at a step a clock. It takes a word every 16 clocks.
#[derive(LogicBlock)]
struct Lane {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub load: Signal<In, Bit>,
    pub word: Bus<In>,
    pub is_done: Signal<Out, Bit>,
    pub candidates: Vec<Bus<Out>>,
    /// For each node and the oldest bit of its predecessor: that node, and the branch's bits.
    sources: Vec<Const<usize>>,
    sent: Vec<Const<usize>>,
    /// For each node, the decisions of the first two steps.
    forced: Vec<Const<bool>>,
    /// Bit n + 1 is set during step n.
    steps: Reg,
    running: Flag,
    bits: Reg,
    is_odd: Flag,
    /// The step's two soft bits; and what it costs that each is a 0, and a 1.
    pair: [Bus<Local>; 2],
    costs: Vec<Bus<Local>>,
    branches: Vec<Reg>,
    /// Four states for each start.
    nodes: Vec<Node>,
    finals: Vec<Reg>,
    results: Vec<Bus<Local>>,
}

impl Lane {
    fn new() -> Self {
        let edges = || (0..32).map(|edge| (edge / 8, edge / 2 % 4, edge % 2));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            load: Signal::default(),
            word: Bus::new(WORD_BITS),
            is_done: Signal::default(),
            candidates: (0..4).map(|_| Bus::new(CANDIDATE_BITS)).collect(),
            sources: edges().map(|(start, to, old)| Const(4 * start + 2 * old + to / 2)).collect(),
            sent: edges().map(|(_, to, old)| Const(branch(4 * old + to))).collect(),
            forced: edges().map(|(start, _, step)| Const(start >> (1 - step) & 1 == 1)).collect(),
            steps: Reg::new(18),
            running: Flag::default(),
            bits: Reg::new(WORD_BITS),
            is_odd: Flag::default(),
            pair: [Bus::new(4), Bus::new(4)],
            costs: (0..4).map(|_| Bus::new(4)).collect(),
            branches: (0..4).map(|_| Reg::new(4)).collect(),
            nodes: (0..16).map(|_| Node::new()).collect(),
            finals: (0..4).map(|_| Reg::new(METRIC_BITS)).collect(),
            results: (0..4).map(|_| Bus::new(CANDIDATE_BITS)).collect(),
        }
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, steps, running, bits, is_odd);
        self.steps.d.next = (self.steps.q.val() << 1) | self.load.val();
        self.running.d.next = self.steps.q.val().get_bit(0)
            || (self.running.q.val() && !self.steps.q.val().get_bit(15));
        if self.rst.val() {
            self.steps.d.next = 0.into();
            self.running.d.next = false;
        }
        self.is_done.next = self.steps.q.val().get_bit(17);
        self.is_odd.d.next = !self.is_odd.q.val() && !self.load.val();
        self.pair[0].next = self.bits.q.val().get_bits::<4>(0);
        self.pair[1].next = self.bits.q.val().get_bits::<4>(4);
        if self.is_odd.q.val() {
            self.bits.d.next = self.bits.q.val() >> 12;
            self.pair[0].next = self.bits.q.val().get_bits::<4>(8);
            self.pair[1].next = 0.into();
        }
        if self.load.val() {
            self.bits.d.next = self.word.val();
        }
        for i in 0..2 {
            self.costs[2 * i].next = 0.into();
            self.costs[2 * i + 1].next = 0.into();
            if self.pair[i].val().get_bit(3) {
                self.costs[2 * i].next = self.pair[i].val().get_bits::<3>(0);
            } else {
                self.costs[2 * i + 1].next = self.pair[i].val().get_bits::<3>(0);
            }
        }
        for i in 0..4 {
            self.branches[i].clock.next = self.clock.val();
            self.branches[i].d.next = self.costs[i / 2].val() + self.costs[2 + i % 2].val();
        }
        for i in 0..16 {
            self.nodes[i].clock.next = self.clock.val();
            self.nodes[i].running.next = self.running.q.val();
            self.nodes[i].is_forced.next = self.steps.q.val().get_bits::<2>(1).any();
            self.nodes[i].forced.next = (self.steps.q.val().get_bit(1) && self.forced[2 * i].val())
                || (self.steps.q.val().get_bit(2) && self.forced[2 * i + 1].val());
            for old in 0..2 {
                self.nodes[i].before[old].next =
                    self.nodes[self.sources[2 * i + old].val()].result.val();
                self.nodes[i].costs[old].next = self.branches[self.sent[2 * i + old].val()].q.val();
            }
        }
        for i in 0..4 {
            self.finals[i].clock.next = self.clock.val();
            self.finals[i].d.next = self.nodes[5 * i].best.val();
            self.results[i].next = self.finals[i].q.val();
            self.candidates[i].next = (self.results[i].val() << 16)
                | ((self.nodes[5 * i].result.val() << 8).get_bits::<16>(6))
                | i;
        }
    }
}

/// Add, compare and select. Between words its metric is zero.
#[derive(LogicBlock)]
struct Node {
    pub clock: Signal<In, Clock>,
    pub running: Signal<In, Bit>,
    pub is_forced: Signal<In, Bit>,
    pub forced: Signal<In, Bit>,
    pub before: [Bus<In>; 2],
    pub costs: [Bus<In>; 2],
    /// The metric that it is about to store.
    pub best: Bus<Out>,
    pub result: Bus<Out>,
    sums: [Bus<Local>; 2],
    metric: Reg,
    path: Reg,
}

impl Node {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            running: Signal::default(),
            is_forced: Signal::default(),
            forced: Signal::default(),
            before: [Bus::new(RESULT_BITS), Bus::new(RESULT_BITS)],
            costs: [Bus::new(4), Bus::new(4)],
            best: Bus::new(METRIC_BITS),
            result: Bus::new(RESULT_BITS),
            sums: [Bus::new(METRIC_BITS), Bus::new(METRIC_BITS)],
            metric: Reg::new(METRIC_BITS),
            path: Reg::new(PATH_BITS),
        }
    }
}

impl Logic for Node {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, metric, path);
        for i in 0..2 {
            self.sums[i].next =
                self.before[i].val().get_bits::<METRIC_BITS>(14) + self.costs[i].val();
        }
        if self.forced.val() || (!self.is_forced.val() && self.sums[1].val() < self.sums[0].val()) {
            self.best.next = self.sums[1].val();
            self.path.d.next = (self.before[1].val().get_bits::<PATH_BITS>(0) << 1) | 1;
        } else {
            self.best.next = self.sums[0].val();
            self.path.d.next = self.before[0].val().get_bits::<PATH_BITS>(0) << 1;
        }
        self.metric.d.next = 0.into();
        if self.running.val() {
            self.metric.d.next = self.best.val();
        }
        self.result.next =
            (bit_cast_to(self.metric.q.val(), RESULT_BITS) << 14) | self.path.q.val();
    }
}
