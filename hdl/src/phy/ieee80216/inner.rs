//! The inner codes and the turbo code, and the zeros that complete a block's slots.

use airphy_golden::fec::btc::Btc;
use airphy_golden::fec::short::convolve;

use super::sizer::SLOTS_BITS;
use crate::fec::btc::BtcEncoder;
use crate::fec::gf::Linear;
use crate::phy::qam_burst::{TOKENS, Token};
use crate::prelude::*;

/// Turns the bytes after each of the filler's block tokens into that block's bytes.
#[derive(LogicBlock)]
pub(super) struct Inner {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    byte: Const<usize>,
    format: Const<usize>,
    is_format: Signal<Local, Bit>,
    mode: Reg,
    /// A block is under way, and some of its bits are yet to come.
    busy: Flag,
    feeding: Flag,
    fec: Reg,
    /// Its word's bytes that are yet to come, or its turbo code.
    left: Reg,
    /// Its slots from this one on, and the bytes that this one has had.
    slots: Reg,
    is_last_slot: Flag,
    place: Reg,
    /// The bits that wait, and their number.
    bits: Reg,
    count: Reg,
    is_full: Signal<Local, Bit>,
    kept: Bus<Local>,
    first: Reg,
    has_first: Flag,
    convolver: Linear,
    turbo: BtcEncoder,
    out: Skid,
}

impl Inner {
    pub fn new() -> Self {
        let btc = Btc::new(&Default::default()).expect("the defaults are valid");
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(TOKENS),
            byte: Token::Byte.code(),
            format: Token::Format.code(),
            is_format: Signal::default(),
            mode: Reg::new(2),
            busy: Flag::default(),
            feeding: Flag::default(),
            fec: Reg::new(2),
            left: Reg::new(8),
            slots: Reg::new(SLOTS_BITS),
            is_last_slot: Flag::default(),
            place: Reg::new(2),
            bits: Reg::new(24),
            count: Reg::new(5),
            is_full: Signal::default(),
            kept: Bus::new(5),
            first: Reg::new(8),
            has_first: Flag::default(),
            convolver: Linear::of(16, 24, |word| convolve(word as u16).into()),
            turbo: BtcEncoder::new(&btc),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Inner);

impl Logic for Inner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, busy, feeding, fec, left, slots, is_last_slot, place);
        dff_setup!(self, clock, bits, count, first, has_first);
        clock!(self, clock, turbo, out);
        self.is_format.next = self.s_axis.tuser.val() == self.format.val();
        self.is_full.next = self.count.q.val().get_bits::<2>(3).any();
        self.kept.next = self.count.q.val();
        if self.is_full.val() && self.out.s_axis.tready.val() {
            self.kept.next = self.count.q.val() - 8;
        }
        self.count.d.next = self.kept.val();
        self.convolver.element.next = self.s_axis.tdata.val().get_bits::<16>(0) << 8;
        if self.has_first.q.val() {
            self.convolver.element.next = (bit_cast_to(self.first.q.val(), 16) << 8)
                | self.s_axis.tdata.val().get_bits::<8>(0);
        }
        self.turbo.rst.next = self.rst.val();
        self.turbo.s_axis.tvalid.next = self.s_axis.tvalid.val()
            && self.s_axis.tuser.val() == self.byte.val()
            && self.fec.q.val().all();
        self.turbo.s_axis.tdata.next = self.s_axis.tdata.val().get_bits::<8>(0);
        self.turbo.s_axis.tuser.next = bit_cast_to(self.left.q.val().get_bits::<2>(0), 3) + 1;
        self.turbo.s_axis.tlast.next = false;
        self.turbo.m_axis.tready.next = !self.count.q.val().get_bit(4);

        self.s_axis.tready.next = false;
        self.out.s_axis.tvalid.next = self.is_full.val();
        self.out.s_axis.tuser.next = self.byte.val().into();
        self.out.s_axis.tdata.next = ((self.s_axis.tdata.val() >> 8) << 8)
            | ((bit_cast_to(self.bits.q.val(), 32) << 8) >> self.count.q.val()).get_bits::<8>(0);
        if !self.busy.q.val() {
            self.s_axis.tready.next = self.out.s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.s_axis.tvalid.val()
                && !(self.is_format.val() && self.s_axis.tdata.val().get_bit(31));
            self.out.s_axis.tuser.next = self.s_axis.tuser.val();
            self.out.s_axis.tdata.next = self.s_axis.tdata.val();
            self.left.d.next = self.s_axis.tdata.val().get_bits::<8>(0);
            self.fec.d.next = self.s_axis.tdata.val().get_bits::<2>(8);
            self.feeding.d.next = self.s_axis.tdata.val().get_bits::<10>(0).any();
            self.slots.d.next = self.s_axis.tdata.val().get_bits::<SLOTS_BITS>(10);
            self.is_last_slot.d.next = self.s_axis.tdata.val().get_bits::<SLOTS_BITS>(10) == 1;
            self.place.d.next = 0.into();
            self.count.d.next = 0.into();
            self.has_first.d.next = false;
            if self.s_axis.tvalid.val() && self.out.s_axis.tready.val() && self.is_format.val() {
                self.busy.d.next = self.s_axis.tdata.val().get_bit(31);
                if !self.s_axis.tdata.val().get_bit(31) {
                    self.mode.d.next = self.s_axis.tdata.val().get_bits::<2>(0);
                }
            }
        } else if !self.feeding.q.val() {
            if !self.is_full.val() {
                self.bits.d.next = self.bits.q.val() << 8;
                self.count.d.next = self.count.q.val() + 8;
            }
        } else if self.fec.q.val().all() {
            self.s_axis.tready.next =
                self.turbo.s_axis.tready.val() && self.s_axis.tuser.val() == self.byte.val();
            if self.turbo.m_axis.tvalid.val() && self.turbo.m_axis.tready.val() {
                self.bits.d.next =
                    (self.bits.q.val() << 1) | self.turbo.m_axis.tdata.val().get_bit(0);
                self.count.d.next = self.kept.val() + 1;
                self.feeding.d.next = !self.turbo.m_axis.tlast.val();
            }
        } else if !self.is_full.val() {
            self.s_axis.tready.next = true;
            if self.s_axis.tvalid.val() {
                self.left.d.next = self.left.q.val() - 1;
                self.feeding.d.next = self.left.q.val() != 1;
                self.first.d.next = self.s_axis.tdata.val().get_bits::<8>(0);
                self.has_first.d.next = !self.has_first.q.val();
                if self.fec.q.val().get_bit(0) {
                    self.bits.d.next = ((self.bits.q.val() << 9)
                        | self.s_axis.tdata.val().get_bits::<8>(0))
                    .replace_bit(8, self.s_axis.tdata.val().get_bits::<8>(0).xor());
                    self.count.d.next = self.count.q.val() + 9;
                } else if !self.fec.q.val().get_bit(1) {
                    self.bits.d.next =
                        (self.bits.q.val() << 8) | self.s_axis.tdata.val().get_bits::<8>(0);
                    self.count.d.next = 8.into();
                } else if self.has_first.q.val() || self.left.q.val() == 1 {
                    self.bits.d.next = self.convolver.image.val();
                    self.count.d.next = 24.into();
                }
            }
        }
        if self.busy.q.val() && self.is_full.val() && self.out.s_axis.tready.val() {
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == self.mode.q.val() {
                self.place.d.next = 0.into();
                self.slots.d.next = self.slots.q.val() - 1;
                self.is_last_slot.d.next = self.slots.q.val() == 2;
                self.busy.d.next = !self.is_last_slot.q.val();
            }
        }
        if self.rst.val() {
            self.busy.d.next = false;
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
