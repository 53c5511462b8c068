//! Finds a burst's time, and cuts its grant into code words (4.2.10).

use airphy_golden::phy::f1499_up::MIN_SHORTENED;

use crate::prelude::*;

/// The bits of a profile command's operand that are stored.
pub(super) const PROFILE_BITS: usize = 50;

/// A pipeline without an enable: its inputs stand still while a burst is planned.
#[derive(LogicBlock)]
pub(super) struct Sizer {
    pub clock: Signal<In, Clock>,
    /// The operands of the channel, profile and grant commands, and the ranging offset.
    pub channel: Bus<In>,
    pub profile: Bus<In>,
    pub grant: Bus<In>,
    pub half_steps: Bus<In>,
    /// Fills the grant, from inputs that have stood for [`Self::SETTLE`] clocks.
    pub fill: Signal<In, Bit>,
    /// Takes the next code word out of it.
    pub take: Signal<In, Bit>,
    /// The time of the first symbol.
    pub start: Bus<Out>,
    /// Two clocks after either: whether another code word fits, and its size with the parity.
    pub fits: Signal<Out, Bit>,
    pub size: Bus<Out>,
    pub parity: Bus<Out>,
    shortest: Const<usize>,
    nominal: Reg,
    early: Reg,
    time: Reg,
    granted: Reg,
    overhead: Reg,
    /// The symbols for code words, with a sign.
    free: Reg,
    /// The sizes of a whole code word, and of the shortest.
    whole: Reg,
    least: Reg,
    bytes: Reg,
    has_whole: Flag,
    has_least: Flag,
}

impl Sizer {
    pub const SETTLE: usize = 2;

    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            channel: Bus::new(12),
            profile: Bus::new(PROFILE_BITS),
            grant: Bus::new(40),
            half_steps: Bus::new(17),
            fill: Signal::default(),
            take: Signal::default(),
            start: Bus::new(32),
            fits: Signal::default(),
            size: Bus::new(8),
            parity: Bus::new(8),
            shortest: Const(MIN_SHORTENED),
            nominal: Reg::new(32),
            early: Reg::new(25),
            time: Reg::new(32),
            granted: Reg::new(24),
            overhead: Reg::new(11),
            free: Reg::new(24),
            whole: Reg::new(8),
            least: Reg::new(8),
            bytes: Reg::new(23),
            has_whole: Flag::default(),
            has_least: Flag::default(),
        }
    }
}

impl Logic for Sizer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, nominal, early, time, granted, overhead, free);
        dff_setup!(self, clock, whole, least, bytes, has_whole, has_least);
        self.nominal.d.next =
            self.grant.val().get_bits::<32>(0) << self.channel.val().get_bits::<4>(8);
        self.early.d.next =
            (bit_cast_to(self.half_steps.val(), 25) << self.channel.val().get_bits::<3>(0)) + 64;
        self.time.d.next = self.nominal.q.val() - (self.early.q.val() >> 7);
        self.start.next = self.time.q.val();

        self.granted.d.next = bit_cast_to(self.grant.val().get_bits::<8>(32), 24)
            << self.channel.val().get_bits::<4>(8);
        self.overhead.d.next = bit_cast_to(self.profile.val().get_bits::<10>(40), 11)
            + self.profile.val().get_bits::<8>(32);
        self.free.d.next = self.granted.q.val() - self.overhead.q.val();

        self.parity.next = bit_cast_to(self.profile.val().get_bits::<4>(8), 8) << 1;
        self.whole.d.next = self.profile.val().get_bits::<8>(0) + self.parity.val();
        self.least.d.next = self.whole.q.val();
        if !self.parity.val().any() {
            self.whole.d.next = 255.into();
            self.least.d.next = 1.into();
        } else if self.profile.val().get_bit(15) {
            self.least.d.next = self.parity.val() + self.shortest.val();
        }

        self.has_whole.d.next = self.bytes.q.val() >= self.whole.q.val();
        self.has_least.d.next = self.bytes.q.val() >= self.least.q.val();
        self.fits.next = self.has_whole.q.val() || self.has_least.q.val();
        self.size.next = self.bytes.q.val().get_bits::<8>(0);
        if self.has_whole.q.val() {
            self.size.next = self.whole.q.val();
        }
        if self.take.val() {
            self.bytes.d.next = self.bytes.q.val() - self.size.val();
        } else if self.fill.val() {
            if self.free.q.val().get_bit(23) {
                self.bytes.d.next = 0.into();
            } else if self.profile.val().get_bit(13) {
                self.bytes.d.next =
                    bit_cast_to((self.free.q.val() + (self.free.q.val() >> 1)) >> 1, 23);
            } else if self.profile.val().get_bit(12) {
                self.bytes.d.next = self.free.q.val().get_bits::<23>(1);
            } else {
                self.bytes.d.next = self.free.q.val().get_bits::<22>(2);
            }
        }
    }
}
