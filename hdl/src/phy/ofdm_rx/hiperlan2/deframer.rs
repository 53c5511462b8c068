//! Makes PDUs of the decoder's steps: descrambled, or for loop A as they were received.
//!
//! Raw bits pass through the Viterbi decoder too, and so keep their place among decoded ones. Its
//! bit, encoded again, and the signs that it calls wrong, give back the signs that it got.

use airphy_golden::phy::ofdm_rx::Arrival;
use airphy_golden::phy::ofdm_rx::hiperlan2::{ENDS_PDU_AT, Run};
use airphy_golden::phy::wlan::{Scrambler, code};

use super::super::{ARRIVAL_BITS, OUTPUT, STEPS};
use super::PDU_BITS;
use crate::prelude::*;

/// More PDUs than the symbol buffers and the Viterbi decoder can hold.
const QUEUE: usize = 16;
const ENTRY_BITS: usize = ARRIVAL_BITS + PDU_BITS;

#[derive(LogicBlock)]
pub(super) struct Deframer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// Each PDU is announced long before its first step.
    pub announce: Signal<In, Bit>,
    pub pdu: Bus<In>,
    pub arrival: Bus<In>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    pub corrected_bits: Bus<Out>,
    pdu_bits: Const<usize>,
    arrival_at: Const<usize>,
    ends_pdu_at: Const<usize>,
    taps: [Const<usize>; 2],
    seed_top: Const<Word>,
    queue: Ram,
    written: Reg,
    read: Reg,
    head: Bus<Local>,
    /// From the bypass above the channel and the mode to the number of a PDU's last byte.
    lengths: Table,
    last_byte: Reg,
    take: Signal<Local, Bit>,
    is_data: Signal<Local, Bit>,
    bypass: Signal<Local, Bit>,
    /// The encoder's inputs, with this step's, and what was received.
    history: Reg,
    inputs: Bus<Local>,
    raw: Bus<Local>,
    in_tail: Flag,
    /// No bit of the block has come yet.
    fresh: Flag,
    scrambler: Reg,
    state: Bus<Local>,
    sequence: Signal<Local, Bit>,
    /// This burst's BCH has told the frame counter.
    heard: Flag,
    told_counter: Reg,
    counter: Bus<Local>,
    is_counter: Signal<Local, Bit>,
    place: Reg,
    whole: Signal<Local, Bit>,
    octet: Reg,
    next_octet: Bus<Local>,
    bytes: Reg,
    is_first: Flag,
    is_last: Flag,
    pop: Signal<Local, Bit>,
    wrong: Reg,
    corrected: Reg,
    out: Skid,
}

impl Deframer {
    pub fn new() -> Self {
        let last_byte = |all: u64| {
            Run::from_user(all >> 6 << 19 | (all >> 3 & 7) << 21 | all & 7).bytes() as i64 - 1
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            announce: Signal::default(),
            pdu: Bus::new(PDU_BITS),
            arrival: Bus::new(ARRIVAL_BITS),
            s_axis: StreamIn::new(STEPS),
            m_axis: StreamOut::new(OUTPUT),
            corrected_bits: Bus::new(32),
            pdu_bits: Const(PDU_BITS),
            arrival_at: Const(Arrival::USER_AT),
            ends_pdu_at: Const(ENDS_PDU_AT),
            taps: code().taps().map(|taps| Const(taps as usize)),
            seed_top: Const(Word::new(Scrambler::for_frame(0).0.into(), 7)),
            queue: Ram::new(ENTRY_BITS, QUEUE),
            written: Reg::new(Shape::up_to(QUEUE - 1)),
            read: Reg::new(Shape::up_to(QUEUE - 1)),
            head: Bus::new(PDU_BITS),
            lengths: Table::new(7, (0..128).map(last_byte)),
            last_byte: Reg::new(7),
            take: Signal::default(),
            is_data: Signal::default(),
            bypass: Signal::default(),
            history: Reg::new(6),
            inputs: Bus::new(7),
            raw: Bus::new(2),
            in_tail: Flag::default(),
            fresh: Flag::starting(true),
            scrambler: Reg::new(7),
            state: Bus::new(7),
            sequence: Signal::default(),
            heard: Flag::default(),
            told_counter: Reg::new(4),
            counter: Bus::new(4),
            is_counter: Signal::default(),
            place: Reg::new(3),
            whole: Signal::default(),
            octet: Reg::new(8),
            next_octet: Bus::new(8),
            bytes: Reg::new(7),
            is_first: Flag::starting(true),
            is_last: Flag::default(),
            pop: Signal::default(),
            wrong: Reg::new(2),
            corrected: Reg::new(32),
            out: Skid::new(OUTPUT),
        }
    }
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, written, read, last_byte, history, in_tail, fresh, scrambler, heard
        );
        dff_setup!(self, clock, told_counter, place, octet, bytes, is_first, is_last, wrong);
        dff_setup!(self, clock, corrected);
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.take.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();
        self.is_data.next = self.take.val() && !self.in_tail.q.val();
        self.head.next = self.queue.read_data.val().get_bits::<PDU_BITS>(0);
        self.bypass.next = self.head.val().get_bit(19);
        self.whole.next = self.place.q.val().all();
        self.pop.next = self.is_data.val() && self.whole.val() && self.is_last.q.val();

        self.queue.write_clock.next = self.clock.val();
        self.queue.write.next = self.announce.val();
        self.queue.write_address.next = self.written.q.val();
        self.queue.write_data.next =
            (bit_cast_to(self.arrival.val(), ENTRY_BITS) << self.pdu_bits.val()) | self.pdu.val();
        self.written.d.next = self.written.q.val() + self.announce.val();
        self.queue.read_clock.next = self.clock.val();
        self.queue.read.next = true;
        self.queue.read_address.next = self.read.q.val();
        if self.pop.val() {
            self.queue.read_address.next = self.read.q.val() + 1;
            self.read.d.next = self.read.q.val() + 1;
        }
        self.lengths.address.next = ((bit_cast_to(self.head.val().get_bits::<3>(21), 7) << 3)
            | self.head.val().get_bits::<3>(0))
        .replace_bit(6, self.bypass.val());
        self.last_byte.d.next = self.lengths.data.val();
        self.is_last.d.next = self.bytes.q.val() == self.last_byte.q.val();

        self.inputs.next =
            (bit_cast_to(self.history.q.val(), 7) << 1) | self.s_axis.tdata.val().get_bit(0);
        self.raw.next = 0.into();
        for i in 0..2 {
            self.raw.next = self.raw.val().replace_bit(
                1 - i,
                self.s_axis.tuser.val().get_bit(14 + i)
                    && (self.inputs.val() & self.taps[i].val()).xor()
                        != self.s_axis.tuser.val().get_bit(12 + i),
            );
        }
        self.counter.next = self.head.val().get_bits::<4>(10);
        if self.heard.q.val() {
            self.counter.next = self.told_counter.q.val();
        }
        self.state.next = self.scrambler.q.val();
        if self.fresh.q.val() {
            self.state.next = self.seed_top.val() | self.counter.val();
        }
        self.sequence.next = self.state.val().get_bit(6) ^ self.state.val().get_bit(3);
        self.is_counter.next = self.head.val().get_bit(20)
            && !self.bypass.val()
            && self.is_first.q.val()
            && !self.place.q.val().get_bit(2);
        self.next_octet.next = (self.octet.q.val() << 1)
            | (self.s_axis.tdata.val().get_bit(0)
                ^ (self.sequence.val() && !self.is_counter.val()));
        if self.bypass.val() {
            self.next_octet.next = (self.octet.q.val() << 2) | self.raw.val();
        }

        if self.is_data.val() {
            self.fresh.d.next = false;
            self.octet.d.next = self.next_octet.val();
            self.scrambler.d.next = (self.state.val() << 1) | self.sequence.val();
            if self.is_counter.val() {
                self.heard.d.next = true;
                self.told_counter.d.next = self.next_octet.val().get_bits::<4>(0);
                self.scrambler.d.next =
                    self.seed_top.val() | self.next_octet.val().get_bits::<4>(0);
            }
            // A raw byte has four steps, at places 0, 3, 5 and 7.
            self.place.d.next = self.place.q.val() + 1;
            if self.bypass.val() && !self.whole.val() {
                self.place.d.next = (self.place.q.val() + 2) | 1;
            }
            if self.whole.val() {
                self.bytes.d.next = self.bytes.q.val() + 1;
                self.is_first.d.next = self.is_last.q.val();
            }
        }
        if self.pop.val() {
            self.bytes.d.next = 0.into();
            self.in_tail.d.next =
                self.head.val().get_bit(4) || self.head.val().get_bit(24) || self.bypass.val();
            if self.head.val().get_bit(24) {
                self.heard.d.next = false;
            }
        }
        self.wrong.d.next = 0.into();
        if self.take.val() {
            self.history.d.next = self.inputs.val().get_bits::<6>(0);
            if self.in_tail.q.val() || !self.bypass.val() {
                self.wrong.d.next = bit_cast_to(self.s_axis.tuser.val().get_bit(12), 2)
                    + self.s_axis.tuser.val().get_bit(13);
            }
        }
        self.corrected.d.next = self.corrected.q.val() + self.wrong.q.val();
        self.corrected_bits.next = self.corrected.q.val();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.s_axis.tvalid.val() && !self.in_tail.q.val() && self.whole.val();
        self.out.s_axis.tdata.next = self.next_octet.val();
        self.out.s_axis.tlast.next = self.is_last.q.val() && self.head.val().get_bit(24);
        self.out.s_axis.tuser.next =
            ((bit_cast_to(self.queue.read_data.val() >> self.pdu_bits.val(), 64)
                << self.arrival_at.val())
                | (bit_cast_to(self.head.val().get_bits::<3>(21), 25) << 22)
                | (bit_cast_to(self.head.val().get_bits::<7>(14), 21) << 14)
                | (bit_cast_to(self.counter.val(), 14) << 10)
                | self.head.val().get_bits::<10>(0))
            .replace_bit(3, self.head.val().get_bit(3) && self.is_first.q.val())
            .replace_bit(4, self.head.val().get_bit(4) && self.is_last.q.val())
            .replace_bit(20, self.head.val().get_bit(20) && self.is_first.q.val())
            .replace_bit(self.ends_pdu_at.val(), self.is_last.q.val());
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        if self.rst.val() || (self.take.val() && self.s_axis.tlast.val()) {
            self.in_tail.d.next = false;
            self.fresh.d.next = true;
            self.history.d.next = 0.into();
        }
        if self.rst.val() {
            self.written.d.next = 0.into();
            self.read.d.next = 0.into();
            self.heard.d.next = false;
            self.place.d.next = 0.into();
            self.bytes.d.next = 0.into();
            self.is_first.d.next = true;
            self.wrong.d.next = 0.into();
            self.corrected.d.next = 0.into();
        }
    }
}
