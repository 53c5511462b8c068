//! From soft bits and reports to the Reed-Solomon decoder's words.

use super::cutter::BlockIn;
use super::demapper::{SOFT_CLOCK, SoftIn};
use super::gearbox::Gearbox;
use crate::dsp::delay::Delay;
use crate::dsp::long_delay::LongDelay;
use crate::fec::parity::ParityDecoder;
use crate::fec::tail_biting::TailBitingDecoder;
use crate::phy::qam_burst::Tagger;
use crate::prelude::*;

/// A beat's bytes come on this clock and the next: from the parity decoder, and from the other one.
const EARLY: usize = SOFT_CLOCK + 2 + ParityDecoder::LATENCY;
const LATE: usize = SOFT_CLOCK + 3 + TailBitingDecoder::LATENCY;
/// They are written on this clock and the next.
pub(super) const WRITE_CLOCK: usize = LATE + 1;

/// All bytes take as long as those of the convolutional code, so they stay in order. Those past a
/// word's end come from its padding, and are dropped.
#[derive(LogicBlock)]
pub(super) struct Words {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub block: BlockIn,
    pub soft: SoftIn,
    /// The decoder's ports of these names.
    pub begins_block: Signal<Out, Bit>,
    pub tag: Bus<Out>,
    pub write: Signal<Out, Bit>,
    pub coded: Bus<Out>,
    gearbox: Gearbox,
    parity: ParityDecoder,
    tail_biting: TailBitingDecoder,
    /// The block's n and T, and above them its tag.
    size: Reg,
    // The other bytes, and a block's beginning, on their way to the early clocks.
    begun: Delay,
    has_plain: Delay,
    plain: Delay,
    has_word: Delay,
    word: Delay,
    has_high: Flag,
    high: Reg,
    early: Bus<Local>,
    // And to the late ones: whether there is a byte, and whether a block begins.
    events: Delay,
    values: LongDelay,
    current: Reg,
    left: Reg,
    writing: Flag,
    written: Reg,
}

impl Words {
    pub fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            block: BlockIn::new(),
            soft: SoftIn::new(),
            begins_block: Signal::default(),
            tag: Bus::new(2),
            write: Signal::default(),
            coded: Bus::new(Tagger::CODED_BITS),
            gearbox: Gearbox::new(),
            parity: ParityDecoder::new(),
            tail_biting: TailBitingDecoder::new(),
            size: Reg::new(15),
            begun: Delay::new(1, EARLY - 1 - SOFT_CLOCK),
            has_plain: Delay::new(1, EARLY - 1 - SOFT_CLOCK),
            plain: Delay::new(8, EARLY - 1 - SOFT_CLOCK),
            has_word: Delay::new(1, EARLY - 1),
            word: Delay::new(16, EARLY - 1),
            has_high: Flag::default(),
            high: Reg::new(8),
            early: Bus::new(8),
            events: Delay::new(2, LATE - EARLY),
            values: LongDelay::new(23, LATE - EARLY),
            current: Reg::new(Tagger::CODED_BITS),
            left: Reg::new(8),
            writing: Flag::default(),
            written: Reg::new(Tagger::CODED_BITS),
        }
    }
}

impl Logic for Words {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, size, has_high, high, current, left, writing, written);
        clock!(self, clock, gearbox, parity, tail_biting, begun, has_plain, plain, has_word, word);
        clock!(self, clock, events, values);
        self.gearbox.rst.next = self.rst.val();
        SoftIn::link(&mut self.soft, &mut self.gearbox.soft);
        self.parity.rst.next = self.rst.val();
        self.parity.restart.next = self.gearbox.restart.val();
        self.parity.takes.next = self.gearbox.has_triple.val().get_bit(0);
        self.parity.triple.next = self.gearbox.triple.val();
        self.tail_biting.rst.next = self.rst.val();
        self.tail_biting.restart.next = self.gearbox.restart.val();
        self.tail_biting.takes.next = self.gearbox.has_triple.val().get_bit(1);
        self.tail_biting.triple.next = self.gearbox.triple.val();

        if self.soft.begins.val() {
            self.size.d.next = ((bit_cast_to(self.block.t.val(), 15) << 8) | self.block.n.val())
                .replace_bit(13, self.block.is_report.val())
                .replace_bit(14, self.block.is_first.val() && self.block.extra.val().get_bit(19));
            if self.block.fec.val().all() {
                self.size.d.next = 0.into();
            }
        }
        self.begun.rst.next = self.rst.val();
        self.begun.advance.next = true;
        self.begun.now.next = self.soft.begins.val().into();
        self.has_plain.rst.next = self.rst.val();
        self.has_plain.advance.next = true;
        self.has_plain.now.next = self.gearbox.has_byte.val().into();
        self.plain.rst.next = false;
        self.plain.advance.next = true;
        self.plain.now.next = self.gearbox.octet.val();
        self.has_word.rst.next = self.rst.val();
        self.has_word.advance.next = true;
        self.has_word.now.next = self.block.is_word.val().into();
        self.word.rst.next = false;
        self.word.advance.next = true;
        self.word.now.next = self.block.data.val().get_bits::<16>(0);
        self.has_high.d.next = self.has_word.earlier.val().any() && !self.rst.val();
        self.high.d.next = self.word.earlier.val().get_bits::<8>(8);
        if self.parity.gives.val() {
            self.early.next = self.parity.octet.val();
        } else if self.has_plain.earlier.val().any() {
            self.early.next = self.plain.earlier.val();
        } else if self.has_high.q.val() {
            self.early.next = self.high.q.val();
        } else {
            self.early.next = self.word.earlier.val().get_bits::<8>(0);
        }
        self.events.rst.next = self.rst.val();
        self.events.advance.next = true;
        self.events.now.next = (bit_cast_to(self.begun.earlier.val(), 2) << 1)
            | self.has_plain.earlier.val()
            | self.has_word.earlier.val()
            | (self.parity.gives.val() || self.has_high.q.val());
        self.values.advance.next = true;
        self.values.now.next = (bit_cast_to(self.size.q.val(), 23) << 8) | self.early.val();

        self.writing.d.next = self.left.q.val().any()
            && (self.events.earlier.val().get_bit(0) || self.tail_biting.gives.val());
        self.written.d.next =
            (self.current.q.val() << 8) | self.values.earlier.val().get_bits::<8>(0);
        if self.tail_biting.gives.val() {
            self.written.d.next = (self.current.q.val() << 8) | self.tail_biting.octet.val();
        }
        if self.events.earlier.val().get_bit(1) {
            self.current.d.next = self.values.earlier.val().get_bits::<13>(8);
            self.left.d.next = self.values.earlier.val().get_bits::<8>(8);
        } else if self.left.q.val().any()
            && (self.events.earlier.val().get_bit(0) || self.tail_biting.gives.val())
        {
            self.left.d.next = self.left.q.val() - 1;
        }
        if self.rst.val() {
            self.writing.d.next = false;
        }
        self.begins_block.next = self.events.earlier.val().get_bit(1)
            && self.values.earlier.val().get_bits::<8>(8).any();
        self.tag.next = self.values.earlier.val().get_bits::<2>(21);
        self.write.next = self.writing.q.val();
        self.coded.next = self.written.q.val();
    }
}
