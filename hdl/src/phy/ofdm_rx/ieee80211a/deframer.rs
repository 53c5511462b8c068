//! Reads SIGNAL, and makes the next block's bits into a frame.

use airphy_golden::phy::ieee80211a::RATES;
use airphy_golden::phy::ofdm_rx::Arrival;
use airphy_golden::phy::ofdm_rx::ieee80211a::{
    DOUBTFUL_BITS, FAILED_AT, FCS_RESIDUE, FCS_TAPS, seed,
};

use super::super::{ARRIVAL_BITS, OUTPUT, STEPS};
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Signal,
    /// The two bytes of SERVICE.
    Seed,
    Reserved,
    Data,
    Tail,
}

/// A bit a clock.
#[derive(LogicBlock)]
pub(super) struct Deframer {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
    /// Steady until SIGNAL has its verdict.
    pub arrival: Bus<In>,
    /// One clock of either, after SIGNAL's last bit; and what a valid one says.
    pub accepted: Signal<Out, Bit>,
    pub rejected: Signal<Out, Bit>,
    pub mode: Bus<Out>,
    pub length: Bus<Out>,
    taps: Const<Word>,
    residue: Const<Word>,
    ones: Const<Word>,
    failed_at: Const<usize>,
    arrival_at: Const<usize>,
    take: Signal<Local, Bit>,
    heard: Signal<Local, Bit>,
    part: Reg<Part>,
    /// SIGNAL's bits so far. Its fields are in place before its last bit, which is a zero.
    field: Reg,
    /// From RATE and the reserved bit to the mode, with a 1 above it if they are valid.
    rates: Table,
    doubtful: Const<usize>,
    corrected: Reg,
    is_valid: Signal<Local, Bit>,
    yes: Flag,
    no: Flag,
    frame_mode: Reg,
    frame_length: Reg,
    frame_arrival: Reg,
    seeds: Table,
    frame_seed: Reg,
    scrambler: Reg,
    sequence: Signal<Local, Bit>,
    plain: Signal<Local, Bit>,
    place: Reg,
    octet: Reg,
    next_octet: Bus<Local>,
    left: Reg,
    is_last: Flag,
    remainder: Reg,
    right: Flag,
    out: Skid,
}

impl Deframer {
    pub fn new() -> Self {
        let rate = |bits| RATES.iter().position(|&it| it == bits).map_or(0, |mode| 8 + mode as i64);
        let ones = Word::new(-1, 32);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(STEPS),
            m_axis: StreamOut::new(OUTPUT),
            arrival: Bus::new(ARRIVAL_BITS),
            accepted: Signal::default(),
            rejected: Signal::default(),
            mode: Bus::new(3),
            length: Bus::new(12),
            taps: Const(Word::new(FCS_TAPS.into(), 32)),
            residue: Const(Word::new(FCS_RESIDUE.into(), 32)),
            ones: Const(ones),
            failed_at: Const(FAILED_AT),
            arrival_at: Const(Arrival::USER_AT),
            take: Signal::default(),
            heard: Signal::default(),
            part: Reg::default(),
            field: Reg::new(23),
            rates: Table::new(4, (0..32).map(rate)),
            doubtful: Const(DOUBTFUL_BITS as usize),
            corrected: Reg::new(6),
            is_valid: Signal::default(),
            yes: Flag::default(),
            no: Flag::default(),
            frame_mode: Reg::new(3),
            frame_length: Reg::new(12),
            frame_arrival: Reg::new(ARRIVAL_BITS),
            seeds: Table::new(7, (0..128).map(|bits| seed(bits).into())),
            frame_seed: Reg::new(7),
            scrambler: Reg::new(7),
            sequence: Signal::default(),
            plain: Signal::default(),
            place: Reg::new(3),
            octet: Reg::new(8),
            next_octet: Bus::new(8),
            left: Reg::new(12),
            is_last: Flag::default(),
            remainder: Reg::with_init(32, ones),
            right: Flag::default(),
            out: Skid::new(OUTPUT),
        }
    }
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, field, yes, no, frame_mode, frame_length, frame_arrival);
        dff_setup!(self, clock, frame_seed, scrambler, place, octet, left, is_last, remainder);
        dff_setup!(self, clock, right, corrected);
        clock!(self, clock, out);
        self.s_axis.tready.next = self.out.s_axis.tready.val();
        self.take.next = self.s_axis.tvalid.val() && self.out.s_axis.tready.val();

        self.rates.address.next = self.field.q.val().get_bits::<5>(0);
        self.is_valid.next = self.rates.data.val().get_bit(3)
            && self.corrected.q.val() < self.doubtful.val()
            && self.field.q.val().get_bits::<12>(5).any()
            && !self.field.q.val().get_bits::<18>(0).xor();
        self.heard.next =
            self.take.val() && self.s_axis.tlast.val() && self.part.q.val() == Part::Signal;
        self.yes.d.next = self.heard.val() && self.is_valid.val();
        self.no.d.next = self.heard.val() && !self.is_valid.val();
        self.accepted.next = self.yes.q.val();
        self.rejected.next = self.no.q.val();
        self.mode.next = self.frame_mode.q.val();
        self.length.next = self.frame_length.q.val();

        self.seeds.address.next = self.scrambler.q.val();
        self.sequence.next = self.scrambler.q.val().get_bit(6) ^ self.scrambler.q.val().get_bit(3);
        self.plain.next = self.s_axis.tdata.val().get_bit(0) ^ self.sequence.val();
        self.next_octet.next = (self.octet.q.val() >> 1).replace_bit(7, self.plain.val());
        if self.part.q.val() == Part::Tail {
            self.next_octet.next = self.octet.q.val();
        }
        self.is_last.d.next = self.left.q.val() == 1;
        self.right.d.next = self.remainder.q.val() == self.residue.val();
        if self.take.val() {
            self.field.d.next =
                (self.field.q.val() >> 1).replace_bit(22, self.s_axis.tdata.val().get_bit(0));
            self.corrected.d.next = self.corrected.q.val()
                + self.s_axis.tuser.val().get_bit(12)
                + self.s_axis.tuser.val().get_bit(13);
            self.place.d.next = self.place.q.val() + 1;
            self.octet.d.next = self.next_octet.val();
            self.scrambler.d.next = (self.scrambler.q.val() << 1) | self.sequence.val();
            match self.part.q.val() {
                Part::Signal => {
                    self.frame_mode.d.next = self.rates.data.val().get_bits::<3>(0);
                    self.frame_length.d.next = self.field.q.val().get_bits::<12>(5);
                    self.frame_arrival.d.next = self.arrival.val();
                }
                Part::Seed => {
                    self.remainder.d.next = self.ones.val();
                    self.frame_seed.d.next = self.seeds.data.val();
                    if self.place.q.val().all() {
                        self.part.d.next = Part::Reserved;
                    } else {
                        self.scrambler.d.next =
                            (self.scrambler.q.val() << 1) | self.s_axis.tdata.val().get_bit(0);
                    }
                }
                Part::Reserved => {
                    self.left.d.next = self.frame_length.q.val();
                    if self.place.q.val().all() {
                        self.part.d.next = Part::Data;
                    }
                }
                Part::Data => {
                    self.remainder.d.next = self.remainder.q.val() >> 1;
                    if self.remainder.q.val().get_bit(0) ^ self.plain.val() {
                        self.remainder.d.next = (self.remainder.q.val() >> 1) ^ self.taps.val();
                    }
                    if self.place.q.val().all() {
                        self.left.d.next = self.left.q.val() - 1;
                        if self.is_last.q.val() {
                            self.part.d.next = Part::Tail;
                        }
                    }
                }
                _ => {}
            }
            if self.s_axis.tlast.val() {
                self.corrected.d.next = 0.into();
                self.place.d.next = 0.into();
                self.part.d.next = Part::Signal;
                if self.part.q.val() == Part::Signal && self.is_valid.val() {
                    self.part.d.next = Part::Seed;
                }
            }
        }

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val()
            && ((self.s_axis.tlast.val() && self.part.q.val() != Part::Signal)
                || (self.part.q.val() == Part::Data
                    && self.place.q.val().all()
                    && !self.is_last.q.val()));
        self.out.s_axis.tdata.next = self.next_octet.val();
        self.out.s_axis.tlast.next = self.s_axis.tlast.val();
        self.out.s_axis.tuser.next = ((bit_cast_to(self.frame_arrival.q.val(), 64)
            << self.arrival_at.val())
            | (bit_cast_to(self.frame_seed.q.val(), 22) << 15)
            | (bit_cast_to(self.frame_mode.q.val(), 15) << 12)
            | self.frame_length.q.val())
        .replace_bit(
            self.failed_at.val(),
            self.s_axis.tlast.val() && !(self.part.q.val() == Part::Tail && self.right.q.val()),
        );
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);

        if self.rst.val() {
            self.part.d.next = Part::Signal;
            self.corrected.d.next = 0.into();
            self.yes.d.next = false;
            self.no.d.next = false;
        }
    }
}
