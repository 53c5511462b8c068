//! Finds where 96 samples repeat after 64.

use airphy_golden::sync::burst_ofdm::LEAD;
use airphy_golden::sync::burst_ofdm::angle::ENERGY_BITS;
use airphy_golden::sync::burst_ofdm::search::{GAP, HOLD, WINDOW};

use super::{EXACT, PLACE_BITS, POWER_BITS, TAG_BITS, rails};
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// The bits of a term, and of a sum of them. The energy is summed as a signed word too.
const TERM_BITS: usize = 33;
const SUM_BITS: usize = ENERGY_BITS + 1;
const SCORE_BITS: usize = SUM_BITS + 1;
pub(super) const SUM: Shape = Shape::signed(SUM_BITS);
const RING_BITS: usize = 7;

/// Clocks count from a sample's reading. Its terms come on clock 6, and a candidate on 13.
#[derive(LogicBlock)]
pub(super) struct Search {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The search begins again, at the sample `searched`.
    pub restart: Signal<In, Bit>,
    pub searched: Bus<In>,
    pub tag: Bus<In>,
    pub product: [Bus<In>; 2],
    pub power: Bus<In>,
    /// For one clock, with which the rest hold.
    pub candidate: Signal<Out, Bit>,
    pub start: Bus<Out>,
    pub correlation: [Bus<Out>; 2],
    pub energy: Bus<Out>,
    lead: Const<usize>,
    window: Const<usize>,
    hold: Const<usize>,
    gap: Const<usize>,
    /// The tag on clocks 5, 6, 8 and 12.
    fetching: Delay,
    storing: Delay,
    adding: Delay,
    judging: Delay,
    fetch_at: Reg,
    store_at: Reg,
    /// The real part, the imaginary part and the energy.
    sums: [Sum; 3],
    size_i: Reg,
    size_q: Reg,
    cut: Reg,
    larger: Reg,
    smaller: Reg,
    later_cut: Reg,
    score: Reg,
    best: Reg,
    armed: Flag,
    ripe: Signal<Local, Bit>,
    higher: Signal<Local, Bit>,
    /// The samples until the peak has held, and until the next candidate.
    young: Reg,
    rest: Reg,
    /// Where the first window would begin, for the next sample and for the peak.
    next_start: Reg,
    peak_start: Reg,
    found: Flag,
}

impl Search {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            restart: Signal::default(),
            searched: Bus::new(PLACE_BITS),
            tag: Bus::new(TAG_BITS),
            product: rails(|| Bus::new(EXACT)),
            power: Bus::new(POWER_BITS),
            candidate: Signal::default(),
            start: Bus::new(PLACE_BITS),
            correlation: rails(|| Bus::new(SUM)),
            energy: Bus::new(ENERGY_BITS),
            lead: Const(LEAD - 1),
            window: Const(WINDOW),
            hold: Const(HOLD as usize),
            gap: Const(GAP as usize),
            fetching: Delay::new(TAG_BITS, 5),
            storing: Delay::new(TAG_BITS, 1),
            adding: Delay::new(TAG_BITS, 2),
            judging: Delay::new(TAG_BITS, 4),
            fetch_at: Reg::new(RING_BITS),
            store_at: Reg::new(RING_BITS),
            sums: [(); 3].map(|()| Sum::new()),
            size_i: Reg::new(SUM),
            size_q: Reg::new(SUM),
            cut: Reg::new(SUM),
            larger: Reg::new(SUM),
            smaller: Reg::new(SUM),
            later_cut: Reg::new(SUM),
            score: Reg::new(Shape::signed(SCORE_BITS)),
            best: Reg::new(Shape::signed(SCORE_BITS)),
            armed: Flag::default(),
            ripe: Signal::default(),
            higher: Signal::default(),
            young: Reg::new(Shape::up_to(HOLD as usize)),
            rest: Reg::new(Shape::up_to(GAP as usize)),
            next_start: Reg::new(PLACE_BITS),
            peak_start: Reg::new(PLACE_BITS),
            found: Flag::default(),
        }
    }
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, fetch_at, store_at, size_i, size_q, cut, larger, smaller, later_cut
        );
        dff_setup!(self, clock, score, best, armed, young, rest, next_start, peak_start, found);
        clock!(self, clock, fetching, storing, adding, judging);
        self.fetching.rst.next = self.rst.val();
        self.fetching.advance.next = true;
        self.fetching.now.next = self.tag.val();
        self.storing.rst.next = self.rst.val();
        self.storing.advance.next = true;
        self.storing.now.next = self.fetching.earlier.val();
        self.adding.rst.next = self.rst.val();
        self.adding.advance.next = true;
        self.adding.now.next = self.storing.earlier.val();
        self.judging.rst.next = self.rst.val();
        self.judging.advance.next = true;
        self.judging.now.next = self.adding.earlier.val();
        if self.fetching.earlier.val().get_bit(0) {
            self.fetch_at.d.next = self.fetch_at.q.val() + 1;
        }
        self.store_at.d.next = self.fetch_at.q.val() + self.window.val();

        self.size_i.d.next = self.sums[0].sum.val() ^ (self.sums[0].sum.val() >> 38);
        self.size_q.d.next = self.sums[1].sum.val() ^ (self.sums[1].sum.val() >> 38);
        self.cut.d.next = (self.sums[2].sum.val() >> 2) + (self.sums[2].sum.val() >> 4);
        self.larger.d.next = self.size_i.q.val();
        self.smaller.d.next = self.size_q.q.val();
        if self.size_i.q.val() < self.size_q.q.val() {
            self.larger.d.next = self.size_q.q.val();
            self.smaller.d.next = self.size_i.q.val();
        }
        self.later_cut.d.next = self.cut.q.val();
        self.score.d.next = bit_cast_to(self.larger.q.val(), SCORE_BITS)
            + (self.smaller.q.val() >> 1)
            - self.later_cut.q.val();

        self.ripe.next = self.judging.earlier.val().get_bit(0)
            && self.armed.q.val()
            && !self.young.q.val().any()
            && !self.rest.q.val().any();
        self.higher.next = self.judging.earlier.val().get_bit(0)
            && self.judging.earlier.val().get_bit(3)
            && !self.ripe.val()
            && self.score.q.val() > self.best.q.val();
        self.found.d.next = self.ripe.val() && !self.rst.val();
        if self.judging.earlier.val().get_bit(0) {
            self.next_start.d.next = self.next_start.q.val() + 1;
            if self.young.q.val().any() {
                self.young.d.next = self.young.q.val() - 1;
            }
            if self.rest.q.val().any() {
                self.rest.d.next = self.rest.q.val() - 1;
            }
        }
        if self.higher.val() {
            self.best.d.next = self.score.q.val();
            self.armed.d.next = true;
            self.young.d.next = self.hold.val().into();
            self.peak_start.d.next = self.next_start.q.val();
        }
        if self.ripe.val() {
            self.rest.d.next = self.gap.val().into();
        }
        if self.ripe.val() || self.restart.val() || self.rst.val() {
            self.best.d.next = 0.into();
            self.armed.d.next = false;
        }
        if self.restart.val() {
            self.rest.d.next = 0.into();
            self.next_start.d.next = self.searched.val();
        }
        if self.rst.val() {
            self.rest.d.next = 0.into();
            self.next_start.d.next = 0.into();
        }

        self.sums[0].term.next = bit_cast_to(self.product[0].val(), TERM_BITS);
        self.sums[1].term.next = bit_cast_to(self.product[1].val(), TERM_BITS);
        self.sums[2].term.next = signed_cast(bit_cast_to(self.power.val(), TERM_BITS));
        for i in 0..3 {
            self.sums[i].clock.next = self.clock.val();
            self.sums[i].clear.next = self.restart.val() || self.rst.val();
            self.sums[i].fetch_at.next = self.fetch_at.q.val();
            self.sums[i].store_at.next = self.store_at.q.val();
            self.sums[i].store.next = self.storing.earlier.val().get_bit(0);
            self.sums[i].full.next = self.storing.earlier.val().get_bit(2);
            self.sums[i].add.next = self.adding.earlier.val().get_bit(0);
            self.sums[i].keep.next = self.higher.val();
        }
        self.candidate.next = self.found.q.val();
        self.start.next = self.peak_start.q.val() - self.lead.val();
        self.correlation[0].next = self.sums[0].peak.val();
        self.correlation[1].next = self.sums[1].peak.val();
        self.energy.next = unsigned_cast(self.sums[2].peak.val()).get_bits::<ENERGY_BITS>(0);
    }
}

/// The sum of the last 96 terms, on clock 9, and its value at the peak.
#[derive(LogicBlock)]
struct Sum {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    pub fetch_at: Bus<In>,
    pub store_at: Bus<In>,
    pub store: Signal<In, Bit>,
    /// There is a term to take out.
    pub full: Signal<In, Bit>,
    pub term: Bus<In>,
    pub add: Signal<In, Bit>,
    pub keep: Signal<In, Bit>,
    pub sum: Bus<Out>,
    pub peak: Bus<Out>,
    ring: Ram,
    newest: Reg,
    oldest: Reg,
    change: Reg,
    total: Reg,
    judged: Delay,
    kept: Reg,
}

impl Sum {
    fn new() -> Self {
        let term = Shape::signed(TERM_BITS);
        Self {
            clock: Signal::default(),
            clear: Signal::default(),
            fetch_at: Bus::new(RING_BITS),
            store_at: Bus::new(RING_BITS),
            store: Signal::default(),
            full: Signal::default(),
            term: Bus::new(term),
            add: Signal::default(),
            keep: Signal::default(),
            sum: Bus::new(SUM),
            peak: Bus::new(SUM),
            ring: Ram::block(term, 1 << RING_BITS),
            newest: Reg::new(Shape::signed(TERM_BITS + 1)),
            oldest: Reg::new(term),
            change: Reg::new(Shape::signed(TERM_BITS + 1)),
            total: Reg::new(SUM),
            judged: Delay::new(SUM, 3),
            kept: Reg::new(SUM),
        }
    }
}

impl Logic for Sum {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, newest, oldest, change, total, kept);
        clock!(self, clock, judged);
        self.ring.read_clock.next = self.clock.val();
        self.ring.read.next = true;
        self.ring.read_address.next = self.fetch_at.val();
        self.ring.write_clock.next = self.clock.val();
        self.ring.write.next = self.store.val();
        self.ring.write_address.next = self.store_at.val();
        self.ring.write_data.next = self.term.val();
        self.newest.d.next = self.term.val();
        self.oldest.d.next = 0.into();
        if self.full.val() {
            self.oldest.d.next = self.ring.read_data.val();
        }
        self.change.d.next = self.newest.q.val() - self.oldest.q.val();
        if self.add.val() {
            self.total.d.next = self.total.q.val() + self.change.q.val();
        }
        if self.clear.val() {
            self.total.d.next = 0.into();
        }
        self.sum.next = self.total.q.val();
        self.judged.rst.next = false;
        self.judged.advance.next = true;
        self.judged.now.next = self.total.q.val();
        if self.keep.val() {
            self.kept.d.next = self.judged.earlier.val();
        }
        self.peak.next = self.kept.q.val();
    }
}
