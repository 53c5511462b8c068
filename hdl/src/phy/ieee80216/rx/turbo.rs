//! The turbo decoder, between its two queues.

use airphy_golden::fec::btc::{Btc, BtcCode};

use super::demapper::SoftIn;
use crate::fec::btc::BtcDecoder;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// The symbols that may wait for the decoder, and the bytes that may wait for their turn.
const SYMBOLS: usize = 1021;
const BYTES: usize = 509;

/// Gives the decoder a soft bit a clock. A bit of padding takes a clock too.
#[derive(LogicBlock)]
pub(super) struct Turbo {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub soft: SoftIn,
    /// That of the block which begins.
    pub code: Bus<In>,
    pub room: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    /// The byte, whether it is its block's last, and whether that has failed.
    pub decoded: Bus<Out>,
    /// The soft bits `[29:0]`, the mode `[31:30]`, the code `[33:32]`, and whether it begins `[34]`.
    symbols: Queue,
    lengths: Table,
    /// The symbol's bits that are left, with a mark for each; and those of the block.
    bits: Reg,
    marks: Reg,
    left: Reg,
    is_data: Flag,
    choice: Reg,
    moves: Signal<Local, Bit>,
    decoder: BtcDecoder,
    bytes: Queue,
}

impl Turbo {
    pub fn new(btc: &Btc) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            soft: SoftIn::new(),
            code: Bus::new(2),
            room: Signal::default(),
            valid: Signal::default(),
            ready: Signal::default(),
            decoded: Bus::new(10),
            symbols: Queue::new(35, SYMBOLS),
            lengths: Table::new(12, BtcCode::ALL.map(|code| code.bits() as i64)),
            bits: Reg::new(30),
            marks: Reg::new(6),
            left: Reg::new(12),
            is_data: Flag::default(),
            choice: Reg::new(3),
            moves: Signal::default(),
            decoder: BtcDecoder::new(btc),
            bytes: Queue::new(10, BYTES),
        }
    }
}

impl Logic for Turbo {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bits, marks, left, is_data, choice);
        clock!(self, clock, symbols, decoder, bytes);
        self.symbols.rst.next = self.rst.val();
        self.symbols.write.next = self.soft.valid.val() && self.soft.fec.val().all();
        self.symbols.data_in.next = ((bit_cast_to(self.code.val(), 35) << 32)
            | (bit_cast_to(self.soft.mode.val(), 32) << 30)
            | self.soft.bits.val())
        .replace_bit(34, self.soft.begins.val());
        self.room.next = self.symbols.room.val();

        self.moves.next = self.marks.q.val().get_bit(0)
            && (!self.is_data.q.val() || self.decoder.s_axis.tready.val());
        self.symbols.ready.next =
            !self.marks.q.val().get_bit(0) || (!self.marks.q.val().get_bit(1) && self.moves.val());
        self.lengths.address.next = self.symbols.data_out.val().get_bits::<2>(32);
        if self.moves.val() {
            self.bits.d.next = self.bits.q.val() >> 5;
            self.marks.d.next = self.marks.q.val() >> 1;
            self.left.d.next = self.left.q.val() - 1;
            self.is_data.d.next = self.is_data.q.val() && self.left.q.val() != 1;
        }
        if self.symbols.valid.val() && self.symbols.ready.val() {
            self.bits.d.next = self.symbols.data_out.val().get_bits::<30>(0);
            self.marks.d.next = 3.into();
            if self.symbols.data_out.val().get_bit(31) {
                self.marks.d.next = 63.into();
            } else if self.symbols.data_out.val().get_bit(30) {
                self.marks.d.next = 15.into();
            }
            if self.symbols.data_out.val().get_bit(34) {
                self.left.d.next = self.lengths.data.val();
                self.is_data.d.next = true;
                self.choice.d.next = bit_cast_to(self.lengths.address.val(), 3) + 1;
            }
        }
        if self.rst.val() {
            self.marks.d.next = 0.into();
        }

        self.decoder.rst.next = self.rst.val();
        self.decoder.s_axis.tvalid.next = self.marks.q.val().get_bit(0) && self.is_data.q.val();
        self.decoder.s_axis.tdata.next = bit_cast_to(self.bits.q.val().get_bits::<4>(0), 8) << 3;
        if self.bits.q.val().get_bit(4) {
            self.decoder.s_axis.tdata.next =
                !(bit_cast_to(self.bits.q.val().get_bits::<4>(0), 8) << 3);
        }
        self.decoder.s_axis.tuser.next = self.choice.q.val();
        self.decoder.s_axis.tlast.next = false;
        self.decoder.m_axis.tready.next = self.bytes.room.val();
        self.bytes.rst.next = self.rst.val();
        self.bytes.write.next = self.decoder.m_axis.tvalid.val() && self.bytes.room.val();
        self.bytes.data_in.next = bit_cast_to(self.decoder.m_axis.tdata.val(), 10)
            .replace_bit(8, self.decoder.m_axis.tlast.val())
            .replace_bit(9, self.decoder.m_axis.tuser.val().get_bit(0));
        self.bytes.ready.next = self.ready.val();
        self.valid.next = self.bytes.valid.val();
        self.decoded.next = self.bytes.data_out.val();
    }
}
