//! Bytes and preamble labels to points.

use airphy_golden::phy::qam_burst::{MODULATIONS, Map, next_quadrant};
use num_complex::Complex;

use super::{TOKENS, Token};
use crate::prelude::*;

/// Cuts bytes into labels, codes their quadrants, and finds their points. A format token first
/// completes the last label with zeros, and goes no further.
#[derive(LogicBlock)]
pub(super) struct Mapper {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    byte: Const<usize>,
    symbol: Const<usize>,
    format: Const<usize>,
    mode: Reg,
    differential: Flag,
    invert: Flag,
    /// The bits that wait, and how many pairs they are.
    bits: Reg,
    pairs: Reg,
    has_label: Signal<Local, Bit>,
    pads: Signal<Local, Bit>,
    // Stage 1 has a token, or a label that starts at bit 5.
    valid: Flag,
    kind: Reg,
    value: Reg,
    label: Reg,
    is_data: Flag,
    quadrant: Reg,
    turns: Table,
    sent_quadrant: Bus<Local>,
    points: Table,
    out: Skid,
}

impl Mapper {
    pub fn new(place: fn(Map, u8) -> Complex<i8>) -> Self {
        let point = |address: usize| {
            let modulation = MODULATIONS[address >> 7];
            let map = Map { modulation, differential: address & 64 != 0 };
            let point = place(map, (address as u8 & 63) >> (6 - map.bits()));
            i64::from(u16::from_le_bytes([point.re as u8, point.im as u8]))
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(TOKENS),
            m_axis: StreamOut::new(TOKENS),
            byte: Token::Byte.code(),
            symbol: Token::Symbol.code(),
            format: Token::Format.code(),
            mode: Reg::new(2),
            differential: Flag::default(),
            invert: Flag::default(),
            bits: Reg::new(12),
            pairs: Reg::new(3),
            has_label: Signal::default(),
            pads: Signal::default(),
            valid: Flag::default(),
            kind: Reg::new(3),
            value: Reg::new(32),
            label: Reg::new(6),
            is_data: Flag::default(),
            quadrant: Reg::new(2),
            turns: Table::new(2, (0..16).map(|both| next_quadrant(both >> 2, both).into())),
            sent_quadrant: Bus::new(2),
            points: Table::new(16, (0..MODULATIONS.len() << 7).map(point)),
            out: Skid::new(TOKENS),
        }
    }
}

impl_core!(Mapper);

impl Logic for Mapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mode, differential, invert, bits, pairs);
        dff_setup!(self, clock, valid, kind, value, label, is_data, quadrant);
        clock!(self, clock, out);
        self.turns.address.next =
            (bit_cast_to(self.quadrant.q.val(), 4) << 2) | self.label.q.val().get_bits::<2>(4);
        self.sent_quadrant.next = self.label.q.val().get_bits::<2>(4);
        if self.is_data.q.val() && self.differential.q.val() {
            self.sent_quadrant.next = self.turns.data.val();
        }
        self.points.address.next = (bit_cast_to(self.mode.q.val(), 9) << 7)
            | (bit_cast_to(self.differential.q.val(), 9) << 6)
            | (bit_cast_to(self.sent_quadrant.val(), 9) << 4)
            | self.label.q.val().get_bits::<4>(0);

        self.has_label.next = self.pairs.q.val() > self.mode.q.val();
        self.pads.next = self.s_axis.tuser.val() == self.format.val() && self.pairs.q.val().any();
        self.s_axis.tready.next =
            self.out.s_axis.tready.val() && !self.has_label.val() && !self.pads.val();
        if self.out.s_axis.tready.val() {
            if self.valid.q.val() && self.kind.q.val() == self.symbol.val() {
                self.quadrant.d.next = self.sent_quadrant.val();
            }
            self.valid.d.next = self.has_label.val();
            self.is_data.d.next = self.has_label.val();
            self.kind.d.next = self.s_axis.tuser.val();
            self.value.d.next = self.s_axis.tdata.val();
            self.label.d.next = self.s_axis.tdata.val().get_bits::<6>(0);
            if self.mode.q.val() == 0 {
                self.label.d.next = self.s_axis.tdata.val().get_bits::<6>(0) << 4;
            } else if self.mode.q.val() == 1 {
                self.label.d.next = self.s_axis.tdata.val().get_bits::<6>(0) << 2;
            }
            if self.has_label.val() {
                self.kind.d.next = self.symbol.val().into();
                self.label.d.next = bit_cast_to(
                    (bit_cast_to(self.bits.q.val(), 18) << 6)
                        >> (bit_cast_to(self.pairs.q.val(), 4) << 1),
                    6,
                );
                self.pairs.d.next = self.pairs.q.val() - self.mode.q.val() - 1;
            } else if self.s_axis.tvalid.val() {
                if self.s_axis.tuser.val() == self.byte.val() {
                    self.bits.d.next =
                        (self.bits.q.val() << 8) | self.s_axis.tdata.val().get_bits::<8>(0);
                    self.pairs.d.next = self.pairs.q.val() + 4;
                } else if self.pads.val() {
                    self.bits.d.next = self.bits.q.val() << 2;
                    self.pairs.d.next = self.pairs.q.val() + 1;
                } else if self.s_axis.tuser.val() == self.format.val() {
                    self.mode.d.next = self.s_axis.tdata.val().get_bits::<2>(0);
                    self.differential.d.next = self.s_axis.tdata.val().get_bit(2);
                    self.invert.d.next = self.s_axis.tdata.val().get_bit(3);
                    self.quadrant.d.next = 3.into();
                } else {
                    self.valid.d.next = true;
                }
            }
        }
        if self.rst.val() {
            self.valid.d.next = false;
            self.pairs.d.next = 0.into();
        }

        self.out.s_axis.tvalid.next = self.valid.q.val();
        self.out.s_axis.tuser.next = self.kind.q.val();
        self.out.s_axis.tdata.next = self.value.q.val();
        if self.kind.q.val() == self.symbol.val() {
            self.out.s_axis.tdata.next =
                ((self.value.q.val() >> 16) << 16) | self.points.data.val();
            if self.invert.q.val() {
                // This negates an odd number.
                self.out.s_axis.tdata.next =
                    ((self.value.q.val() >> 16) << 16) | (self.points.data.val() ^ 0xfe00);
            }
        }
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
