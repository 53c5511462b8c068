//! Finds a burst's time and its room.

use airphy_golden::phy::f1499_up::MAX_T;
use airphy_golden::phy::qam_burst::OPERAND_BITS;
use airphy_golden::phy::upstream::{MAX_PREAMBLE_SYMBOLS, Standard};

use crate::phy::qam_burst::SYMBOLS_BITS;
use crate::prelude::*;

/// The bits of a profile command's operand that are stored.
pub(super) const PROFILE_BITS: usize = 52;

/// A pipeline without an enable: its inputs stand still for [`Self::SETTLE`] clocks.
#[derive(LogicBlock)]
pub(super) struct Placer {
    pub clock: Signal<In, Clock>,
    /// The operands of the channel, profile and grant commands, and the ranging offset.
    pub channel: Bus<In>,
    pub profile: Bus<In>,
    pub grant: Bus<In>,
    pub half_steps: Bus<In>,
    /// The time of the first symbol, and the symbols between the preamble and the guard.
    pub start: Bus<Out>,
    pub symbols: Bus<Out>,
    /// The profile exists, and the grant has room for data.
    pub can_send: Signal<Out, Bit>,
    longest: Const<usize>,
    max_t: Const<usize>,
    takes_any_code: Const<bool>,
    slots: Bus<Local>,
    nominal: Reg,
    early: Reg,
    time: Reg,
    granted: Reg,
    overhead: Reg,
    free: Reg,
    is_roomy: Flag,
    t: Bus<Local>,
    has_code: Flag,
    exists: Flag,
}

impl Placer {
    pub const SETTLE: usize = 2;

    pub fn new(standard: Standard) -> Self {
        Self {
            clock: Signal::default(),
            channel: Bus::new(12),
            profile: Bus::new(PROFILE_BITS),
            grant: Bus::new(OPERAND_BITS),
            half_steps: Bus::new(17),
            start: Bus::new(32),
            symbols: Bus::new(SYMBOLS_BITS),
            can_send: Signal::default(),
            longest: Const(MAX_PREAMBLE_SYMBOLS),
            max_t: Const(MAX_T),
            takes_any_code: Const(matches!(standard, Standard::Ieee80216(_))),
            slots: Bus::new(standard.length_bits()),
            nominal: Reg::new(32),
            early: Reg::new(25),
            time: Reg::new(32),
            granted: Reg::new(SYMBOLS_BITS),
            overhead: Reg::new(11),
            free: Reg::new(SYMBOLS_BITS),
            is_roomy: Flag::default(),
            t: Bus::new(9),
            has_code: Flag::default(),
            exists: Flag::default(),
        }
    }
}

impl Logic for Placer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, nominal, early, time, granted, overhead, free, is_roomy);
        dff_setup!(self, clock, has_code, exists);
        self.nominal.d.next =
            self.grant.val().get_bits::<32>(0) << self.channel.val().get_bits::<4>(8);
        self.early.d.next =
            (bit_cast_to(self.half_steps.val(), 25) << self.channel.val().get_bits::<3>(0)) + 64;
        self.time.d.next = self.nominal.q.val() - (self.early.q.val() >> 7);
        self.start.next = self.time.q.val();

        self.slots.next = bit_cast_to(self.grant.val() >> 32, self.slots.width());
        self.granted.d.next =
            bit_cast_to(self.slots.val(), SYMBOLS_BITS) << self.channel.val().get_bits::<4>(8);
        self.overhead.d.next = bit_cast_to(self.profile.val().get_bits::<10>(42), 11)
            + self.profile.val().get_bits::<8>(34);
        self.free.d.next = self.granted.q.val() - self.overhead.q.val();
        self.is_roomy.d.next = self.granted.q.val() > self.overhead.q.val();
        self.symbols.next = self.free.q.val();

        self.t.next = self.profile.val().get_bits::<5>(8);
        self.has_code.d.next = !self.t.val().any()
            || (self.t.val() <= self.max_t.val()
                && self.profile.val().get_bits::<8>(0).any()
                && !((self.t.val() << 1) + self.profile.val().get_bits::<8>(0)).get_bit(8));
        self.exists.d.next = self.profile.val().get_bits::<10>(42) <= self.longest.val()
            && (self.takes_any_code.val() || self.has_code.q.val());
        self.can_send.next = self.is_roomy.q.val() && self.exists.q.val();
    }
}
