//! Where a block ends, and where it stands in its puncturing pattern.

use airphy_golden::fec::conv::{ConvCode, Rate};

use crate::prelude::*;

/// Follows the beats that the encoder or the decoder takes.
#[derive(LogicBlock)]
pub(super) struct Framer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// A beat is taken, with this `tlast` and rate code.
    pub take: Signal<In, Bit>,
    pub tlast: Signal<In, Bit>,
    pub code: Bus<In>,
    /// The beat on offer is the first of a block, or the last of one of the fixed length.
    pub first: Signal<Out, Bit>,
    pub full: Signal<Out, Bit>,
    /// Whether X and Y are sent, for each step of the beat taken last.
    pub kept: Bus<Out>,
    counts: Const<bool>,
    last_beat: Const<usize>,
    beats: Reg,
    starting: Flag,
    rate: Reg,
    phase: Reg,
    /// By rate code and phase: the next beat's phase, and `kept` above it.
    pattern: Table,
}

impl Framer {
    pub fn new(code: &ConvCode, steps: usize) -> Self {
        let entry = |address: usize| {
            let rate = Rate::from_code(address as u8 >> 3).unwrap_or(code.rate());
            let phase = address % 8;
            let kept = (phase..phase + steps).flat_map(|step| rate.kept(step));
            let kept = kept.rev().fold(0, |word, kept| word << 1 | i64::from(kept));
            kept << 3 | ((phase + steps) % rate.period()) as i64
        };
        let last_beat = code.block().map_or(0, |block| (block - 1) / steps);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            take: Signal::default(),
            tlast: Signal::default(),
            code: Bus::new(3),
            first: Signal::default(),
            full: Signal::default(),
            kept: Bus::new(2 * steps),
            counts: Const(code.block().is_some()),
            last_beat: Const(last_beat),
            beats: Reg::new(Shape::up_to(last_beat)),
            starting: Flag::starting(true),
            rate: Reg::new(3),
            phase: Reg::new(3),
            pattern: Table::new(3 + 2 * steps, (0..64).map(entry)),
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, beats, starting, rate, phase);
        self.pattern.address.next = (bit_cast_to(self.rate.q.val(), self.pattern.address.width())
            << 3)
            | self.phase.q.val();
        self.kept.next = bit_cast_to(self.pattern.data.val() >> 3, self.kept.width());
        self.first.next = self.starting.q.val();
        self.full.next = self.counts.val() && self.beats.q.val() == self.last_beat.val();
        if self.take.val() {
            self.starting.d.next = self.tlast.val() || self.full.val();
            self.beats.d.next = self.beats.q.val() + 1;
            if self.tlast.val() || self.full.val() {
                self.beats.d.next = 0.into();
            }
            self.phase.d.next = self.pattern.data.val().get_bits::<3>(0);
            if self.starting.q.val() {
                self.rate.d.next = self.code.val();
                self.phase.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.starting.d.next = true;
            self.beats.d.next = 0.into();
        }
    }
}
