//! The small stages between a self-test's cores.

use crate::prelude::*;

circuit! {
    /// Spoils the first `burst` beats of each `period`: always their lowest bit, and others in turn.
    pub(super) struct Injector(period: usize, burst: usize) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::BYTES),
        pub m_axis: StreamOut = StreamOut::new(Layout::BYTES),
        last: Const<usize> = Const(period - 1),
        last_spoilt: Const<usize> = Const(burst - 1),
        place: Reg = Reg::new(Shape::up_to(period)),
        resting: Flag,
        error: Reg = Reg::new(8),
        skid: Skid = Skid::new(Layout::BYTES),
    }
}

impl_core!(Injector);

impl Logic for Injector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, resting, error);
        clock!(self, clock, skid);
        self.skid.rst.next = self.rst.val();
        self.s_axis.tready.next = self.skid.s_axis.tready.val();
        self.skid.s_axis.tvalid.next = self.s_axis.tvalid.val();
        self.skid.s_axis.tdata.next = self.s_axis.tdata.val();
        if !self.resting.q.val() {
            self.skid.s_axis.tdata.next = self.s_axis.tdata.val() ^ (self.error.q.val() | 1);
        }
        StreamOut::link(&mut self.m_axis, &mut self.skid.m_axis);
        if self.s_axis.tvalid.val() && self.skid.s_axis.tready.val() {
            self.error.d.next = self.error.q.val() + 1;
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last.val() {
                self.place.d.next = 0.into();
                self.resting.d.next = false;
            } else if self.place.q.val() == self.last_spoilt.val() {
                self.resting.d.next = true;
            }
        }
        if self.rst.val() {
            self.place.d.next = 0.into();
            self.resting.d.next = false;
        }
    }
}

circuit! {
    /// Makes soft values of a step's two bits, with a confidence that keeps changing.
    pub(super) struct Softener() {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::BYTES),
        pub m_axis: StreamOut = StreamOut::new(Layout::new(16)),
        count: Reg = Reg::new(6),
        zero: Bus<Local> = Bus::new(16),
        signs: Bus<Local> = Bus::new(16),
    }
}

impl_core!(Softener);

impl Logic for Softener {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.count.d.next = self.count.q.val() + 1;
        self.zero.next = bit_cast_to(self.count.q.val(), 16) | 0x40;
        self.signs.next = 0.into();
        if self.s_axis.tdata.val() & 3 == 1 {
            self.signs.next = 0x00ff.into();
        } else if self.s_axis.tdata.val() & 3 == 2 {
            self.signs.next = 0xff00.into();
        } else if self.s_axis.tdata.val() & 3 == 3 {
            self.signs.next = 0xffff.into();
        }
        self.m_axis.tdata.next = (self.zero.val() | (self.zero.val() << 8)) ^ self.signs.val();
        self.m_axis.tvalid.next = self.s_axis.tvalid.val();
        self.s_axis.tready.next = self.m_axis.tready.val();
    }
}

/// CRC-32's.
const POLYNOMIAL: u32 = 0x04c1_1db7;

/// What a [`Signer`] makes of one period.
pub(super) fn signature(words: impl Iterator<Item = u32>) -> u32 {
    words.fold(0, |sum, word| sum << 1 ^ ((sum >> 31) * POLYNOMIAL) ^ word)
}

circuit! {
    /// Gives, for each word, the signature of the last whole `period`. It never stalls.
    pub(super) struct Signer(period: usize) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32)),
        pub m_axis: StreamOut = StreamOut::new(Layout::new(32)),
        polynomial: Const<Word> = Const(Word::new(POLYNOMIAL.into(), 32)),
        last: Const<usize> = Const(period - 1),
        following: Bus<Local> = Bus::new(32),
        place: Reg = Reg::new(Shape::up_to(period)),
        sum: Reg = Reg::new(32),
        signed: Reg = Reg::new(32),
    }
}

impl_core!(Signer);

impl Logic for Signer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, place, sum, signed);
        self.s_axis.tready.next = true;
        self.m_axis.tvalid.next = self.s_axis.tvalid.val();
        self.m_axis.tdata.next = self.signed.q.val();
        if self.sum.q.val().get_bit(31) {
            self.following.next =
                (self.sum.q.val() << 1) ^ self.polynomial.val() ^ self.s_axis.tdata.val();
        } else {
            self.following.next = (self.sum.q.val() << 1) ^ self.s_axis.tdata.val();
        }
        if self.s_axis.tvalid.val() {
            self.sum.d.next = self.following.val();
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.last.val() {
                self.signed.d.next = self.following.val();
                self.sum.d.next = 0.into();
                self.place.d.next = 0.into();
            }
        }
        if self.rst.val() {
            self.sum.d.next = 0.into();
            self.place.d.next = 0.into();
        }
    }
}
