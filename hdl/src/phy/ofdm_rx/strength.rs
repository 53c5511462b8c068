//! The signal strength reports of TS 101 475, 5.11.2.

use airphy_golden::phy::ofdm_rx::strength::{
    DC_BITS, FULL_SCALE, LAST_SLN1, LEAST_REFERENCE, signal_level_number,
};

use airphy_golden::sync::burst_ofdm::search::WINDOW;

use super::LEVEL_BITS;
use crate::prelude::*;

const CENTRED_BITS: usize = 17;
const ENERGY_BITS: usize = 40;
const DBM: Shape = Shape::signed(10);

/// The level of all that is received. I and Q take turns, so samples must be three clocks apart.
#[derive(LogicBlock)]
struct Meter {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub take: Signal<In, Bit>,
    pub sample: Bus<In>,
    pub level: Bus<Out>,
    dc_bits: Const<usize>,
    last_rail: Const<usize>,
    top: Const<usize>,
    /// A rail is in each of the four stages.
    valids: Reg,
    q_due: Flag,
    q: Reg,
    rail: Reg,
    /// The DC of the rail in stage 1, and of the other.
    dc: Reg,
    other_dc: Reg,
    difference: Bus<Local>,
    centred: Reg,
    square: Reg,
    term: Reg,
    rails: Reg,
    whole: Flag,
    energy: Reg,
    /// The window's energy, shifted up until its top bit is set, and the octave of that bit.
    shifted: Reg,
    octave: Reg,
    shifting: Flag,
    shown: Reg,
}

impl Meter {
    fn new() -> Self {
        let dc = || Reg::new(Shape::signed(CENTRED_BITS + DC_BITS));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            take: Signal::default(),
            sample: Bus::new(32),
            level: Bus::new(LEVEL_BITS),
            dc_bits: Const(DC_BITS),
            last_rail: Const(2 * WINDOW - 1),
            top: Const(ENERGY_BITS - 1),
            valids: Reg::new(4),
            q_due: Flag::default(),
            q: Reg::new(16),
            rail: Reg::new(16),
            dc: dc(),
            other_dc: dc(),
            difference: Bus::new(Shape::signed(CENTRED_BITS)),
            centred: Reg::new(Shape::signed(CENTRED_BITS)),
            square: Reg::new(Shape::signed(2 * CENTRED_BITS)),
            term: Reg::new(32),
            rails: Reg::new(Shape::up_to(2 * WINDOW)),
            whole: Flag::default(),
            energy: Reg::new(ENERGY_BITS),
            shifted: Reg::new(ENERGY_BITS),
            octave: Reg::new(6),
            shifting: Flag::default(),
            shown: Reg::new(LEVEL_BITS),
        }
    }
}

impl Logic for Meter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, valids, q_due, q, rail, dc, other_dc, centred, square, term, rails);
        dff_setup!(self, clock, whole, energy, shifted, octave, shifting, shown);
        self.valids.d.next = (self.valids.q.val() << 1) | (self.take.val() || self.q_due.q.val());
        self.q_due.d.next = self.take.val();
        self.q.d.next = self.sample.val().get_bits::<16>(16);
        self.rail.d.next = self.sample.val().get_bits::<16>(0);
        if self.q_due.q.val() {
            self.rail.d.next = self.q.q.val();
        }
        self.difference.next = signed_cast(self.rail.q.val())
            - bit_cast_to(self.dc.q.val() >> self.dc_bits.val(), CENTRED_BITS);
        self.centred.d.next = self.difference.val();
        if self.valids.q.val().get_bit(0) {
            self.dc.d.next = self.other_dc.q.val();
            self.other_dc.d.next = self.dc.q.val() + self.difference.val();
        }
        self.square.d.next = self.centred.q.val() * self.centred.q.val();
        self.term.d.next = bit_cast_to(unsigned_cast(self.square.q.val()), 32);

        self.whole.d.next =
            self.valids.q.val().get_bit(3) && self.rails.q.val() == self.last_rail.val();
        if self.valids.q.val().get_bit(3) {
            self.rails.d.next = self.rails.q.val() + 1;
            self.energy.d.next = self.energy.q.val() + self.term.q.val();
        }
        if self.whole.q.val() {
            self.energy.d.next = 0.into();
            self.rails.d.next = 0.into();
            self.shifted.d.next = self.energy.q.val();
            self.octave.d.next = self.top.val().into();
            self.shifting.d.next = true;
        } else if self.shifting.q.val() {
            self.shifted.d.next = self.shifted.q.val() << 1;
            self.octave.d.next = self.octave.q.val() - 1;
            if self.shifted.q.val().get_bit(self.top.val()) || !self.octave.q.val().any() {
                self.shifting.d.next = false;
                self.shown.d.next = (bit_cast_to(self.octave.q.val(), LEVEL_BITS) << 3)
                    | self.shifted.q.val().get_bits::<3>(self.top.val() - 3);
            }
        }
        self.level.next = self.shown.q.val();
        if self.rst.val() {
            self.valids.d.next = 0.into();
            self.q_due.d.next = false;
            self.dc.d.next = 0.into();
            self.other_dc.d.next = 0.into();
            self.rails.d.next = 0.into();
            self.whole.d.next = false;
            self.energy.d.next = 0.into();
            self.shifting.d.next = false;
            self.shown.d.next = 0.into();
        }
    }
}

/// A level in dBm, two clocks later.
#[derive(LogicBlock)]
struct Calibrated {
    pub clock: Signal<In, Clock>,
    pub level: Bus<In>,
    pub calibration: Bus<In>,
    pub dbm: Bus<Out>,
    offset: Const<Word>,
    eighths: Reg,
    whole: Reg,
}

impl Calibrated {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            level: Bus::new(LEVEL_BITS),
            calibration: Bus::new(8),
            dbm: Bus::new(DBM),
            offset: Const(Word::new((3 * FULL_SCALE - 4).into(), 11)),
            eighths: Reg::new(11),
            whole: Reg::new(DBM),
        }
    }
}

impl Logic for Calibrated {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, eighths, whole);
        self.eighths.d.next =
            (bit_cast_to(self.level.val(), 11) << 1) + self.level.val() - self.offset.val();
        self.whole.d.next = bit_cast_to(signed_cast(self.eighths.q.val()) >> 3, 10)
            + signed_cast(self.calibration.val());
        self.dbm.next = self.whole.q.val();
    }
}

/// SLN0, SLN1 and SLN2.
#[derive(LogicBlock)]
pub(super) struct Strength {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    /// The dBm of 0 dBFS, signed.
    pub calibration: Bus<In>,
    /// A sample enters the front end.
    pub take: Signal<In, Bit>,
    pub sample: Bus<In>,
    /// The burst's level, which has been steady for three clocks when one of the two is high.
    pub level: Bus<In>,
    pub broadcast: Signal<In, Bit>,
    pub direct: Signal<In, Bit>,
    pub sln0: Bus<Out>,
    pub sln1: Bus<Out>,
    pub sln2: Bus<Out>,
    least_reference: Const<Word>,
    last_sln1: Const<usize>,
    meter: Meter,
    sensed: Calibrated,
    burst: Calibrated,
    /// From the low bits of −128 to −1 dBm.
    numbers: Table,
    number: Reg,
    reference: Reg,
    below: Reg,
    sln0_now: Reg,
    sln1_now: Reg,
    sln2_now: Reg,
}

impl Strength {
    pub fn new() -> Self {
        let least = Word::new(LEAST_REFERENCE.into(), DBM);
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            calibration: Bus::new(8),
            take: Signal::default(),
            sample: Bus::new(32),
            level: Bus::new(LEVEL_BITS),
            broadcast: Signal::default(),
            direct: Signal::default(),
            sln0: Bus::new(6),
            sln1: Bus::new(5),
            sln2: Bus::new(6),
            least_reference: Const(least),
            last_sln1: Const(LAST_SLN1 as usize),
            meter: Meter::new(),
            sensed: Calibrated::new(),
            burst: Calibrated::new(),
            numbers: Table::new(6, (-128..0).map(|dbm| signal_level_number(dbm).into())),
            number: Reg::new(6),
            reference: Reg::with_init(DBM, least),
            below: Reg::new(DBM),
            sln0_now: Reg::new(6),
            sln1_now: Reg::new(5),
            sln2_now: Reg::new(6),
        }
    }
}

impl Logic for Strength {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, number, reference, below, sln0_now, sln1_now, sln2_now);
        clock!(self, clock, meter, sensed, burst);
        self.meter.rst.next = self.rst.val();
        self.meter.take.next = self.take.val();
        self.meter.sample.next = self.sample.val();
        self.sensed.level.next = self.meter.level.val();
        self.sensed.calibration.next = self.calibration.val();
        self.burst.level.next = self.level.val();
        self.burst.calibration.next = self.calibration.val();

        self.numbers.address.next = unsigned_cast(self.burst.dbm.val()).get_bits::<7>(0);
        self.number.d.next = self.numbers.data.val();
        if !self.burst.dbm.val().get_bit(9) {
            self.number.d.next = 62.into();
        } else if !self.burst.dbm.val().get_bit(7) {
            self.number.d.next = 0.into();
        }
        if self.broadcast.val() {
            self.sln0_now.d.next = self.number.q.val();
            self.reference.d.next = self.burst.dbm.val();
            if self.burst.dbm.val() < self.least_reference.val() {
                self.reference.d.next = self.least_reference.val();
            }
        }
        if self.direct.val() {
            self.sln2_now.d.next = self.number.q.val();
        }
        self.below.d.next = self.reference.q.val() - self.sensed.dbm.val();
        self.sln1_now.d.next = unsigned_cast(self.below.q.val()).get_bits::<5>(0);
        if self.below.q.val().get_bit(9) {
            self.sln1_now.d.next = 0.into();
        } else if (self.below.q.val() >> 5).any() {
            self.sln1_now.d.next = self.last_sln1.val().into();
        }
        self.sln0.next = self.sln0_now.q.val();
        self.sln1.next = self.sln1_now.q.val();
        self.sln2.next = self.sln2_now.q.val();
        if self.rst.val() {
            self.reference.d.next = self.least_reference.val();
            self.sln0_now.d.next = 0.into();
            self.sln2_now.d.next = 0.into();
        }
    }
}
