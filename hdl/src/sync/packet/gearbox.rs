//! Groups of bits to bytes.

use crate::prelude::*;

/// Rotates each group to its place in the byte. What wraps round is the start of the next byte,
/// and whatever lies beyond the group is overwritten later, so nothing needs a mask.
#[derive(LogicBlock)]
pub(super) struct Gearbox {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub advance: Signal<In, Bit>,
    /// The lowest `count` of `bits` are new; `count` is 0 to 8.
    pub bits: Bus<In>,
    pub count: Bus<In>,
    /// The next step completes `octet`.
    pub filling: Signal<Out, Bit>,
    pub octet: Bus<Out>,
    ones: Const<Word>,
    sum: Bus<Local>,
    // Stage 1: the group, the bits of the byte that are there after it, and those before it.
    group: Reg,
    held: Reg,
    kept: Reg,
    full: Flag,
    rotated: Bus<Local>,
    both: Bus<Local>,
    // Stage 2.
    partial: Reg,
    merged: Reg,
}

impl Gearbox {
    pub const STEPS: usize = 2;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            advance: Signal::default(),
            bits: Bus::new(8),
            count: Bus::new(4),
            filling: Signal::default(),
            octet: Bus::new(8),
            ones: Const(Word::new(0xff, 8)),
            sum: Bus::new(4),
            group: Reg::new(8),
            held: Reg::new(3),
            kept: Reg::new(8),
            full: Flag::default(),
            rotated: Bus::new(8),
            both: Bus::new(8),
            partial: Reg::new(8),
            merged: Reg::new(8),
        }
    }
}

impl Logic for Gearbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, group, held, kept, full, partial, merged);
        self.filling.next = self.full.q.val();
        self.octet.next = self.merged.q.val();
        self.sum.next = self.count.val() + self.held.q.val();
        self.rotated.next = (((bit_cast_to(self.group.q.val(), 16) << 8) | self.group.q.val())
            >> self.held.q.val())
        .get_bits::<8>(0);
        self.both.next =
            (self.partial.q.val() & self.kept.q.val()) | (self.rotated.val() & !self.kept.q.val());
        if self.advance.val() {
            self.group.d.next = self.bits.val();
            self.held.d.next = self.sum.val().get_bits::<3>(0);
            self.kept.d.next = !(self.ones.val() >> self.held.q.val());
            self.full.d.next = self.sum.val().get_bit(3);

            self.merged.d.next = self.both.val();
            self.partial.d.next = self.both.val();
            if self.full.q.val() {
                self.partial.d.next = self.rotated.val();
            }
        }
        if self.rst.val() {
            self.held.d.next = 0.into();
            self.full.d.next = false;
        }
    }
}
