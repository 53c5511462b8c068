//! Keeps the descriptions of bursts.
//!
//! The front end finds a burst some time after its samples came, and stalls make that time longer.
//! So each sample leaves a mark that says which description was in force.

use airphy_golden::phy::ofdm_rx::hiperlan2::{LOOK_BACK, MARKS, RUNS, Run};

use super::RUN_BITS;
use crate::prelude::*;

const RUN_ADDRESS: usize = RUNS.ilog2() as usize;
const MARK_ADDRESS: usize = MARKS.ilog2() as usize;

#[derive(LogicBlock)]
pub(super) struct Book {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A sample is taken, with this `tuser`.
    pub take: Signal<In, Bit>,
    pub user: Bus<In>,
    /// A burst has been found here.
    pub found: Signal<In, Bit>,
    pub position: Bus<In>,
    /// The next run is wanted.
    pub turn: Signal<In, Bit>,
    /// `run` is new, and it is also its burst's first. It holds until the next.
    pub start: Signal<Out, Bit>,
    pub opens: Signal<Out, Bit>,
    pub run: Bus<Out>,
    halvings: Const<usize>,
    look_back: Const<usize>,
    told_at: Const<usize>,
    after_reset: Const<Word>,
    /// The bits of the mode, the kind of burst and the channel, which may be out of range.
    others: Const<Word>,
    taken: Flag,
    given: Reg,
    /// From a channel above a mode to the same, as they are understood.
    understood: Table,
    kind: Bus<Local>,
    is_run: Signal<Local, Bit>,
    runs: Ram,
    /// The next free place, and where the description that is being given starts.
    free: Reg,
    first: Reg,
    /// Where the description in force starts, and above that whether there is one.
    mark: Reg,
    marking: Flag,
    samples: Reg,
    marks: Ram,
    /// A bit for each clock since `found`, and since `turn`.
    opening: Reg,
    turning: Reg,
    place: Reg,
    told: Flag,
    current: Reg,
}

impl Book {
    /// For input at 2 to the power of `halvings` times 20 MS/s.
    pub fn new(halvings: usize) -> Self {
        let understand = |both: u64| {
            let run = Run::from_user(both >> 3 << 21 | both & 7);
            (run.channel as i64) << 3 | run.tag.mode as i64
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            take: Signal::default(),
            user: Bus::new(RUN_BITS),
            found: Signal::default(),
            position: Bus::new(MARK_ADDRESS),
            turn: Signal::default(),
            start: Signal::default(),
            opens: Signal::default(),
            run: Bus::new(RUN_BITS),
            halvings: Const(halvings),
            look_back: Const(LOOK_BACK),
            told_at: Const(RUN_ADDRESS),
            after_reset: Const(Word::new(Run::after_reset().user().into(), RUN_BITS)),
            others: Const(Word::new(!(7 << 21 | 7 << 7 | 7), RUN_BITS)),
            taken: Flag::default(),
            given: Reg::new(RUN_BITS),
            understood: Table::new(6, (0..64).map(understand)),
            kind: Bus::new(RUN_BITS),
            is_run: Signal::default(),
            runs: Ram::block(RUN_BITS, RUNS),
            free: Reg::new(RUN_ADDRESS),
            first: Reg::new(RUN_ADDRESS),
            mark: Reg::new(RUN_ADDRESS + 1),
            marking: Flag::default(),
            samples: Reg::new(MARK_ADDRESS + halvings),
            marks: Ram::block(RUN_ADDRESS + 1, MARKS),
            opening: Reg::new(4),
            turning: Reg::new(3),
            place: Reg::new(RUN_ADDRESS),
            told: Flag::default(),
            current: Reg::new(RUN_BITS),
        }
    }
}

impl Logic for Book {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taken, given, free, first, mark, marking, samples);
        dff_setup!(self, clock, opening, turning, place, told, current);
        self.taken.d.next = self.take.val();
        self.given.d.next = self.user.val();
        self.is_run.next = self.taken.q.val() && self.given.q.val().get_bits::<10>(24).any();
        self.understood.address.next = (bit_cast_to(self.given.q.val().get_bits::<3>(21), 6) << 3)
            | self.given.q.val().get_bits::<3>(0);
        self.kind.next = self.given.q.val().get_bits::<3>(7);
        if self.given.q.val().get_bit(9) {
            self.kind.next = 4.into();
        }
        self.runs.write_clock.next = self.clock.val();
        self.runs.write.next = self.is_run.val();
        self.runs.write_address.next = self.free.q.val();
        self.runs.write_data.next = (self.given.q.val() & self.others.val())
            | (bit_cast_to(self.understood.data.val() >> 3, RUN_BITS) << 21)
            | (self.kind.val() << 7)
            | self.understood.data.val().get_bits::<3>(0);
        if self.is_run.val() {
            self.free.d.next = self.free.q.val() + 1;
            if self.given.q.val().get_bit(34) {
                self.first.d.next = self.free.q.val() + 1;
                self.mark.d.next = bit_cast_to(self.first.q.val(), self.mark.d.width())
                    .replace_bit(self.told_at.val(), true);
            }
        }
        self.marking.d.next = self.taken.q.val();
        self.samples.d.next = self.samples.q.val() + self.marking.q.val();
        self.marks.write_clock.next = self.clock.val();
        self.marks.write.next = self.marking.q.val();
        self.marks.write_address.next =
            bit_cast_to(self.samples.q.val() >> self.halvings.val(), MARK_ADDRESS);
        self.marks.write_data.next = self.mark.q.val();

        self.opening.d.next = (self.opening.q.val() << 1) | self.found.val();
        self.turning.d.next =
            (self.turning.q.val() << 1) | (self.turn.val() || self.opening.q.val().get_bit(0));
        self.marks.read_clock.next = self.clock.val();
        self.marks.read.next = self.found.val();
        self.marks.read_address.next = self.position.val() - self.look_back.val();
        self.place.d.next = self.place.q.val() + self.turn.val();
        if self.opening.q.val().get_bit(0) {
            self.place.d.next = bit_cast_to(self.marks.read_data.val(), RUN_ADDRESS);
            self.told.d.next = self.marks.read_data.val().get_bit(self.told_at.val());
        }
        self.runs.read_clock.next = self.clock.val();
        self.runs.read.next = self.turning.q.val().get_bit(0);
        self.runs.read_address.next = self.place.q.val();
        if self.turning.q.val().get_bit(1) {
            self.current.d.next = self.after_reset.val();
            if self.told.q.val() {
                self.current.d.next = self.runs.read_data.val();
            }
        }
        self.start.next = self.turning.q.val().get_bit(2);
        self.opens.next = self.opening.q.val().get_bit(3);
        self.run.next = self.current.q.val();

        if self.rst.val() {
            self.taken.d.next = false;
            self.marking.d.next = false;
            self.free.d.next = 0.into();
            self.first.d.next = 0.into();
            self.mark.d.next = 0.into();
            self.samples.d.next = 0.into();
            self.opening.d.next = 0.into();
            self.turning.d.next = 0.into();
        }
    }
}
