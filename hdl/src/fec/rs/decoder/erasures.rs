//! The places of one block's erasures, kept for the solver while the next block's are gathered.

use airphy_golden::fec::rs::RsCode;

use crate::fec::gf::Linear;
use crate::prelude::*;

/// A place is α to the power of the symbols before it. Outputs are ready four clocks after a
/// block's last step, and three after a `pop`.
#[derive(LogicBlock)]
pub(super) struct Erasures {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub step: Signal<In, Bit>,
    pub erased: Signal<In, Bit>,
    pub last: Signal<In, Bit>,
    pub pop: Signal<In, Bit>,
    /// There is an erasure left, at `place`.
    pub pending: Signal<Out, Bit>,
    pub place: Bus<Out>,
    /// The last symbol's place. It is ready two clocks after the last step.
    pub last_place: Bus<Out>,
    stepped: Flag,
    marked: Flag,
    ended: Flag,
    here: Reg,
    following: Linear,
    end: Reg,
    /// A list that overflows wraps within its bank; its block fails anyway.
    gathered: Reg,
    left: Reg,
    bank: Flag,
    list: Ram,
    top: Reg,
    any_left: Flag,
}

impl Erasures {
    pub fn new(code: &RsCode) -> Self {
        let (field, bits) = (code.field(), code.field().bits());
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            step: Signal::default(),
            erased: Signal::default(),
            last: Signal::default(),
            pop: Signal::default(),
            pending: Signal::default(),
            place: Bus::new(bits),
            last_place: Bus::new(bits),
            stepped: Flag::default(),
            marked: Flag::default(),
            ended: Flag::default(),
            here: Reg::with_init(bits, 1),
            following: Linear::scale(field, 2),
            end: Reg::new(bits),
            gathered: Reg::new(8),
            left: Reg::new(8),
            bank: Flag::default(),
            list: Ram::new(bits, 2 * code.shape().parity().next_power_of_two()),
            top: Reg::new(bits),
            any_left: Flag::default(),
        }
    }
}

impl Logic for Erasures {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stepped, marked, ended, here, end, gathered, left, bank);
        dff_setup!(self, clock, top, any_left);
        self.stepped.d.next = self.step.val();
        self.marked.d.next = self.step.val() && self.erased.val();
        self.ended.d.next = self.step.val() && self.last.val();
        self.following.element.next = self.here.q.val();

        self.list.write_clock.next = self.clock.val();
        self.list.write.next = self.marked.q.val();
        self.list.write_address.next = bit_cast_to(
            (self.gathered.q.val() << 1) | self.bank.q.val(),
            self.list.write_address.width(),
        );
        self.list.write_data.next = self.here.q.val();
        self.list.read_clock.next = self.clock.val();
        self.list.read.next = true;
        self.list.read_address.next = bit_cast_to(
            ((self.left.q.val() - 1) << 1) | !self.bank.q.val(),
            self.list.read_address.width(),
        );
        self.top.d.next = self.list.read_data.val();
        self.any_left.d.next = self.left.q.val().any();
        self.place.next = self.top.q.val();
        self.pending.next = self.any_left.q.val();
        self.last_place.next = self.end.q.val();

        if self.pop.val() {
            self.left.d.next = self.left.q.val() - 1;
        }
        if self.stepped.q.val() {
            self.here.d.next = self.following.image.val();
        }
        self.gathered.d.next = self.gathered.q.val() + self.marked.q.val();
        if self.ended.q.val() {
            self.left.d.next = self.gathered.q.val() + self.marked.q.val();
            self.end.d.next = self.here.q.val();
            self.bank.d.next = !self.bank.q.val();
        }
        if self.rst.val() || self.ended.q.val() {
            self.here.d.next = 1.into();
            self.gathered.d.next = 0.into();
        }
        if self.rst.val() {
            self.stepped.d.next = false;
            self.marked.d.next = false;
            self.ended.d.next = false;
        }
    }
}
