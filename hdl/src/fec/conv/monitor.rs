//! The decoder's last stages: the estimate of the channel's error rate, and the output.

use airphy_golden::fec::conv::{SignMonitor, ViterbiShape};

use super::encoder::taps;
use super::lane::NOTES;
use crate::prelude::*;

/// The bits in a count of up to a window and a beat.
const COUNT: usize = SignMonitor::WINDOW.ilog2() as usize + 1;

/// Encodes the decoded bits again, and counts the received signs that differ.
#[derive(LogicBlock)]
pub(super) struct Monitor {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// For each step, its notes and above them its bit. Filler is dropped.
    pub valid: Signal<In, Bit>,
    pub decoded: Bus<In>,
    pub advance: Signal<Out, Bit>,
    pub m_axis: StreamOut,
    steps: Const<usize>,
    taps: Vec<Const<Word>>,
    window: Const<usize>,
    count_bits: Const<usize>,
    note_bits: Const<usize>,
    /// The latest inputs before the beat, and after each of its steps.
    histories: Vec<Bus<Local>>,
    history: Reg,
    notes: Vec<Bus<Local>>,
    new_bits: Bus<Local>,
    new_checks: Bus<Local>,
    valid_1: Flag,
    last: Flag,
    bits: Reg,
    /// The flags of `tuser`.
    checks: Reg,
    /// The values counted in the beat, and the wrong ones.
    more: Bus<Local>,
    more_wrong: Bus<Local>,
    counted: Reg,
    wrong: Reg,
    estimate: Reg,
    out: Skid,
}

impl Monitor {
    pub fn layout(shape: &ViterbiShape) -> Layout {
        let steps = shape.steps_per_beat();
        Layout::new(steps).with_last().with_user(COUNT + 5 * steps - 1)
    }

    pub fn new(shape: &ViterbiShape) -> Self {
        let (steps, history) = (shape.steps_per_beat(), shape.code().memory() + 1);
        let window = usize::from(SignMonitor::WINDOW);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            valid: Signal::default(),
            decoded: Bus::new((NOTES + 1) * steps),
            advance: Signal::default(),
            m_axis: StreamOut::new(Self::layout(shape)),
            steps: Const(steps),
            taps: taps(shape.code()),
            window: Const(window),
            count_bits: Const(COUNT),
            histories: (0..=steps).map(|_| Bus::new(history)).collect(),
            history: Reg::new(history),
            note_bits: Const(NOTES),
            notes: (0..steps).map(|_| Bus::new(NOTES)).collect(),
            new_bits: Bus::new(steps),
            new_checks: Bus::new(5 * steps - 1),
            valid_1: Flag::default(),
            last: Flag::default(),
            bits: Reg::new(steps),
            checks: Reg::new(5 * steps - 1),
            more: Bus::new(steps + 1),
            more_wrong: Bus::new(steps + 1),
            counted: Reg::new(COUNT),
            wrong: Reg::new(COUNT),
            estimate: Reg::with_init(COUNT, window),
            out: Skid::new(Self::layout(shape)),
        }
    }
}

impl Logic for Monitor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, history, valid_1, last, bits, checks, counted, wrong, estimate);
        clock!(self, clock, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.histories[0].next = self.history.q.val();
        self.more.next = 0.into();
        self.more_wrong.next = 0.into();
        for i in 0..self.steps.val() {
            self.histories[i + 1].next = (self.histories[i].val() << 1)
                | self.decoded.val().get_bit((self.note_bits.val() + 1) * i + self.note_bits.val());
            for j in 0..2 {
                self.more_wrong.next =
                    self.more_wrong.val() + self.checks.q.val().get_bit(4 * i + j);
                self.more.next = self.more.val() + self.checks.q.val().get_bit(4 * i + 2 + j);
            }
        }
        self.new_bits.next = 0.into();
        self.new_checks.next = 0.into();
        for i in 0..self.steps.val() {
            self.notes[i].next =
                self.decoded.val().get_bits::<NOTES>((self.note_bits.val() + 1) * i);
            self.new_bits.next = self.new_bits.val().replace_bit(
                i,
                self.histories[i + 1].val().get_bit(0) && !self.notes[i].val().get_bit(4),
            );
            for j in 0..2 {
                self.new_checks.next = self
                    .new_checks
                    .val()
                    .replace_bit(4 * i + 2 + j, self.notes[i].val().get_bit(2 + j));
                self.new_checks.next = self.new_checks.val().replace_bit(
                    4 * i + j,
                    self.notes[i].val().get_bit(2 + j)
                        && (self.histories[i + 1].val() & self.taps[j].val()).xor()
                            != self.notes[i].val().get_bit(j),
                );
            }
            if i == 1 {
                self.new_checks.next =
                    self.new_checks.val().replace_bit(8, self.notes[i].val().get_bit(4));
            }
        }
        if self.advance.val() {
            self.valid_1.d.next = self.valid.val() && !self.notes[0].val().get_bit(4);
            self.last.d.next = self.notes[0].val().get_bit(5);
            self.bits.d.next = self.new_bits.val();
            self.checks.d.next = self.new_checks.val();
            if self.valid.val() {
                self.history.d.next = self.histories[self.steps.val()].val();
                if self.notes[0].val().get_bit(4) || self.notes[0].val().get_bit(5) {
                    self.history.d.next = 0.into();
                }
            }
        }
        if self.advance.val() && self.valid_1.q.val() {
            self.counted.d.next =
                (self.counted.q.val() & (self.window.val() - 1)) + self.more.val();
            self.wrong.d.next = self.wrong.q.val() + self.more_wrong.val();
            if self.counted.q.val().get_bit(self.count_bits.val() - 1) {
                self.estimate.d.next = self.wrong.q.val();
                self.wrong.d.next = self.more_wrong.val();
            }
        }
        if self.rst.val() {
            self.history.d.next = 0.into();
            self.valid_1.d.next = false;
            self.counted.d.next = 0.into();
            self.wrong.d.next = 0.into();
            self.estimate.d.next = self.window.val().into();
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid_1.q.val();
        self.out.s_axis.tlast.next = self.last.q.val();
        self.out.s_axis.tdata.next = self.bits.q.val();
        self.out.s_axis.tuser.next = (bit_cast_to(self.checks.q.val(), self.m_axis.tuser.width())
            << self.count_bits.val())
            | self.estimate.q.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
