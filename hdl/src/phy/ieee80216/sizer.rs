//! Cuts a burst into blocks, for both ends.

use airphy_golden::phy::ieee80216::{MAX_T, MIN_K, coded_bits, longest_word};
use airphy_golden::phy::qam_burst::{Fec, Format};

use crate::prelude::*;

/// The bits of a burst's slots.
pub(super) const SLOTS_BITS: usize = 21;

/// A pipeline without an enable. Its outputs are the model's `Block::next`, from [`Self::SETTLE`]
/// clocks after the one that loads or takes.
#[derive(LogicBlock)]
pub(super) struct Sizer {
    pub clock: Signal<In, Clock>,
    pub load: Signal<In, Bit>,
    pub format: Bus<In>,
    pub length: Bus<In>,
    pub take: Signal<In, Bit>,
    pub mode: Bus<Out>,
    pub fec: Bus<Out>,
    pub n: Bus<Out>,
    pub t: Bus<Out>,
    pub slots: Bus<Out>,
    pub is_last: Signal<Out, Bit>,
    max_t: Const<usize>,
    min_k: Const<usize>,
    held: Reg,
    left: Reg,
    is_turbo: Signal<Local, Bit>,
    parity: Bus<Local>,
    // A whole block: its n, its bytes and its slots.
    whole_n: Reg,
    is_usable: Flag,
    bytes_of: Rom,
    slots_of: Rom,
    whole_slots: Reg,
    has_whole: Flag,
    has_more: Flag,
    // The longest word in the bytes that are left.
    bytes: Reg,
    words_in: Rom,
    last_n: Reg,
    least: Reg,
    has_last: Flag,
}

impl Sizer {
    pub const SETTLE: usize = 6;

    pub fn new() -> Self {
        let by_fec = |count: usize, entry: fn(Fec, usize) -> usize| {
            (0..4 * count).map(move |at| entry(Fec::ALL[at / count], at % count) as i64)
        };
        let slots = (0..4 << 9).map(|at: usize| (at % 512).div_ceil((at >> 9).min(2) + 1) as i64);
        Self {
            clock: Signal::default(),
            load: Signal::default(),
            format: Bus::new(Format::BITS),
            length: Bus::new(SLOTS_BITS),
            take: Signal::default(),
            mode: Bus::new(2),
            fec: Bus::new(2),
            n: Bus::new(8),
            t: Bus::new(5),
            slots: Bus::new(SLOTS_BITS),
            is_last: Signal::default(),
            max_t: Const(MAX_T),
            min_k: Const(MIN_K),
            held: Reg::new(Format::BITS),
            left: Reg::new(SLOTS_BITS),
            is_turbo: Signal::default(),
            parity: Bus::new(9),
            whole_n: Reg::new(9),
            is_usable: Flag::default(),
            bytes_of: Rom::new(9, by_fec(256, |fec, n| coded_bits(fec, n).div_ceil(8))),
            slots_of: Rom::new(9, slots),
            whole_slots: Reg::new(9),
            has_whole: Flag::default(),
            has_more: Flag::default(),
            bytes: Reg::new(9),
            words_in: Rom::new(8, by_fec(512, |fec, bytes| longest_word(fec, bytes).min(255))),
            last_n: Reg::new(8),
            least: Reg::new(9),
            has_last: Flag::default(),
        }
    }
}

impl Logic for Sizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, left, whole_n, is_usable, whole_slots, has_whole, has_more);
        dff_setup!(self, clock, bytes, last_n, least, has_last);
        clock!(self, clock, bytes_of, slots_of, words_in);
        self.mode.next = self.held.q.val().get_bits::<2>(16);
        self.is_turbo.next = self.held.q.val().get_bits::<2>(13).all();
        self.parity.next = bit_cast_to(self.held.q.val().get_bits::<5>(8), 9) << 1;
        self.whole_n.d.next = self.parity.val() + self.held.q.val().get_bits::<8>(0);
        if self.is_turbo.val() {
            self.whole_n.d.next = self.held.q.val().get_bits::<2>(0);
        }
        self.is_usable.d.next = self.is_turbo.val()
            || (self.held.q.val().get_bits::<5>(8) <= self.max_t.val()
                && self.held.q.val().get_bits::<8>(0) >= self.min_k.val()
                && !self.whole_n.q.val().get_bit(8));
        self.bytes_of.read.next = true;
        self.bytes_of.address.next = (bit_cast_to(self.held.q.val().get_bits::<2>(13), 10) << 8)
            | self.whole_n.q.val().get_bits::<8>(0);
        self.slots_of.read.next = true;
        self.slots_of.address.next =
            (bit_cast_to(self.mode.val(), 11) << 9) | self.bytes_of.data.val();
        self.whole_slots.d.next = self.slots_of.data.val();
        self.has_whole.d.next =
            self.is_usable.q.val() && self.left.q.val() >= self.whole_slots.q.val();
        self.has_more.d.next =
            self.is_usable.q.val() && self.left.q.val() > self.whole_slots.q.val();

        self.bytes.d.next = self.left.q.val().get_bits::<9>(0);
        if self.mode.val().get_bit(1) {
            self.bytes.d.next = (self.left.q.val() + (self.left.q.val() << 1)).get_bits::<9>(0);
        } else if self.mode.val().get_bit(0) {
            self.bytes.d.next = self.left.q.val().get_bits::<9>(0) << 1;
        }
        self.words_in.read.next = true;
        self.words_in.address.next =
            (bit_cast_to(self.held.q.val().get_bits::<2>(13), 11) << 9) | self.bytes.q.val();
        self.last_n.d.next = self.words_in.data.val();
        self.least.d.next = self.parity.val() + self.min_k.val();
        self.has_last.d.next = self.is_usable.q.val()
            && self.held.q.val().get_bit(15)
            && self.last_n.q.val() >= self.least.q.val();

        self.is_last.next = !self.has_more.q.val();
        self.fec.next = self.held.q.val().get_bits::<2>(13);
        self.t.next = self.held.q.val().get_bits::<5>(8);
        self.slots.next = self.left.q.val();
        if self.has_whole.q.val() {
            self.n.next = self.whole_n.q.val().get_bits::<8>(0);
            self.slots.next = self.whole_slots.q.val();
        } else if self.has_last.q.val() {
            self.n.next = self.last_n.q.val();
        } else {
            self.fec.next = 0.into();
            self.n.next = 0.into();
            self.t.next = 0.into();
        }
        if self.load.val() {
            self.held.d.next = self.format.val();
            self.left.d.next = self.length.val();
        } else if self.take.val() {
            self.left.d.next = self.left.q.val() - self.whole_slots.q.val();
        }
    }
}
