//! Follows the pilots, and chooses the carrier and its angle in each pass over the spectrum.

use airphy_golden::dsp::ofdm::{PILOTS, training};
use airphy_golden::sync::burst_ofdm::PHASE_BITS;
use airphy_golden::sync::burst_ofdm::angle::{ANGLE_BITS, ENERGY_BITS};
use airphy_golden::sync::burst_ofdm::tracker::{
    FINE_BITS, FREQUENCY_SHIFTS, SLOPE_SHIFT, phase_shift,
};
use airphy_golden::sync::phasor::ADDRESS_BITS;

use super::sequencer::{Script, Steps};
use super::training::{DELAY_BITS, SLOPE_BITS};
use super::{BIN_BITS, LOG_BITS, VALUE, carrier_at, pack};
use crate::prelude::*;

const PHASE: Shape = Shape::signed(PHASE_BITS);
const ERROR: Shape = Shape::signed(20);

#[derive(LogicBlock)]
pub(super) struct Tracker {
    pub clock: Signal<In, Clock>,
    pub steps: Steps,
    /// From the training.
    pub shift: Bus<In>,
    pub first_slope: Bus<In>,
    pub later: Bus<In>,
    pub noise: Bus<In>,
    /// The scaled product's imaginary part.
    pub error: Bus<In>,
    pub carrier: Bus<Out>,
    pub angle: Bus<Out>,
    lowest: Const<usize>,
    fine: Const<usize>,
    coarse: Const<usize>,
    slope_shift: Const<usize>,
    /// From bit 0: a pilot's product has come, its sign, it is below carrier 0, it is an outer one;
    /// and the pilot to read.
    pilots: Script,
    /// The training sequence is negative.
    negative: Script,
    phase_shifts: Table,
    frequency_shifts: Table,
    phase_shift: Reg,
    scrambler: Reg,
    age: Reg,
    cue: Reg,
    below: Flag,
    signed_error: Reg,
    weighted: Reg,
    lead: Reg,
    tilt: Reg,
    phase: Reg,
    frequency: Reg,
    push: Reg,
    slope: Reg,
    drift: Reg,
    /// The slope times 7, and times the carrier that the next pass begins at.
    seven: Reg,
    reach: Reg,
    turn: Reg,
}

impl Tracker {
    pub fn new() -> Self {
        let pilot = |count: i32| PILOTS.get(usize::try_from(count - 1).ok()?).copied();
        let pilots = |count: i32| {
            let come = pilot(count - 7);
            let (carrier, sign) = come.unwrap_or_default();
            let flags = [come.is_some(), sign < 0, carrier < 0, carrier.abs() > 7];
            let read = pilot(count).unwrap_or_default().0;
            pack(flags.into_iter().map(|flag| (flag.into(), 1)).chain([(read.into(), BIN_BITS)]))
        };
        let noises = 0..8 * ENERGY_BITS as u16;
        Self {
            clock: Signal::default(),
            steps: Steps::new(),
            shift: Bus::new(Shape::signed(2)),
            first_slope: Bus::new(Shape::signed(SLOPE_BITS)),
            later: Bus::new(Shape::signed(DELAY_BITS)),
            noise: Bus::new(LOG_BITS),
            error: Bus::new(VALUE),
            carrier: Bus::new(BIN_BITS),
            angle: Bus::new(ADDRESS_BITS),
            lowest: Const(-carrier_at(0) as usize),
            fine: Const(FINE_BITS),
            coarse: Const(PHASE_BITS - ANGLE_BITS),
            slope_shift: Const(SLOPE_SHIFT),
            pilots: Script::new(4 + BIN_BITS, pilots),
            negative: Script::new(1, |count| (training(carrier_at(count)) < 0).into()),
            phase_shifts: Table::new(1, noises.map(|noise| phase_shift(noise) as i64 - 8)),
            frequency_shifts: Table::new(3, FREQUENCY_SHIFTS.map(|shift| shift as i64)),
            phase_shift: Reg::new(1),
            scrambler: Reg::new(7),
            age: Reg::new(Shape::up_to(FREQUENCY_SHIFTS.len() - 1)),
            cue: Reg::new(2),
            below: Flag::default(),
            signed_error: Reg::new(ERROR),
            weighted: Reg::new(ERROR),
            lead: Reg::new(ERROR),
            tilt: Reg::new(ERROR),
            phase: Reg::new(PHASE),
            frequency: Reg::new(PHASE),
            push: Reg::new(PHASE),
            slope: Reg::new(PHASE),
            drift: Reg::new(Shape::signed(PHASE_BITS + FINE_BITS)),
            seven: Reg::new(PHASE),
            reach: Reg::new(PHASE),
            turn: Reg::new(PHASE),
        }
    }
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            phase_shift,
            scrambler,
            age,
            cue,
            below,
            signed_error,
            weighted,
            lead,
            tilt
        );
        dff_setup!(self, clock, phase, frequency, push, slope, drift, seven, reach, turn);
        clock!(self, clock, pilots, negative);
        self.pilots.active.next = self.steps.pilots.val();
        self.pilots.count.next = self.steps.count.val();
        self.negative.active.next = self.steps.align.val();
        self.negative.count.next = self.steps.count.val();
        self.phase_shifts.address.next = self.noise.val();
        self.phase_shift.d.next = self.phase_shifts.data.val();
        self.frequency_shifts.address.next = self.age.q.val();

        self.carrier.next = self.steps.count.val().get_bits::<BIN_BITS>(0) - self.lowest.val();
        if self.steps.pilots.val() {
            self.carrier.next = self.pilots.cue.val().get_bits::<BIN_BITS>(4);
        } else if self.steps.align.val() {
            self.carrier.next = self.steps.count.val().get_bits::<BIN_BITS>(0) - self.lowest.val()
                + unsigned_cast(bit_cast_to(self.shift.val(), BIN_BITS));
        }
        self.angle.next = unsigned_cast(self.turn.q.val()).get_bits::<ADDRESS_BITS>(14)
            ^ (bit_cast_to(self.negative.cue.val(), ADDRESS_BITS) << 9);
        self.seven.d.next = (self.slope.q.val() << 3) - self.slope.q.val();
        self.reach.d.next = (self.seven.q.val() << 2) - (self.slope.q.val() << 1);
        if self.steps.symbol_bins.val() {
            self.reach.d.next = (self.seven.q.val() << 1) + self.seven.q.val();
        }
        if !self.steps.count.val().any() {
            self.turn.d.next = self.phase.q.val() - self.reach.q.val();
        } else if self.steps.pilots.val() {
            self.turn.d.next = self.turn.q.val() + (self.seven.q.val() << 1);
        } else {
            self.turn.d.next = self.turn.q.val() + self.slope.q.val();
        }

        // A pilot's error has its sign one clock after its product, its weight after two.
        self.signed_error.d.next = self.error.val();
        if self.pilots.cue.val().get_bit(1) ^ self.scrambler.q.val().get_bit(0) {
            self.signed_error.d.next = -bit_cast_to(self.error.val(), 20);
        }
        if !self.pilots.cue.val().get_bit(0) {
            self.signed_error.d.next = 0.into();
        }
        self.cue.d.next = self.pilots.cue.val().get_bits::<2>(2);
        self.weighted.d.next = self.signed_error.q.val();
        if self.cue.q.val().get_bit(1) {
            self.weighted.d.next = self.signed_error.q.val() + (self.signed_error.q.val() << 1);
        }
        self.below.d.next = self.cue.q.val().get_bit(0);
        self.lead.d.next = self.lead.q.val() + self.signed_error.q.val();
        self.tilt.d.next = self.tilt.q.val() + self.weighted.q.val();
        if self.below.q.val() {
            self.tilt.d.next = self.tilt.q.val() - self.weighted.q.val();
        }
        if self.steps.symbol.val() {
            self.lead.d.next = 0.into();
            self.tilt.d.next = 0.into();
        }
        self.push.d.next =
            bit_cast_to(self.lead.q.val(), PHASE_BITS) << self.frequency_shifts.data.val();

        if self.steps.symbol_bins.val() && !self.steps.count.val().any() {
            self.scrambler.d.next = (self.scrambler.q.val() << 1)
                | (self.scrambler.q.val().get_bit(6) ^ self.scrambler.q.val().get_bit(3));
        }
        if self.steps.pilots.val() && self.steps.count.val() == 14 {
            self.phase.d.next = self.phase.q.val()
                - ((bit_cast_to(self.lead.q.val(), PHASE_BITS) << 8) << self.phase_shift.q.val());
            self.frequency.d.next = self.frequency.q.val() - self.push.q.val();
            self.drift.d.next = self.drift.q.val() - self.tilt.q.val();
        }
        if self.steps.carriers.val() && self.steps.count.val() == 56 {
            self.phase.d.next = self.phase.q.val() + self.frequency.q.val();
            self.slope.d.next = self.slope.q.val()
                + self.drift.q.val().get_bits::<PHASE_BITS>(self.fine.val())
                - (bit_cast_to(self.tilt.q.val(), PHASE_BITS) << self.slope_shift.val());
            if !self.age.q.val().all() {
                self.age.d.next = self.age.q.val() + 1;
            }
        }
        if self.steps.roughness.val() && !self.steps.count.val().any() {
            self.slope.d.next =
                self.slope.q.val() - (bit_cast_to(self.later.val(), PHASE_BITS) << 18);
        }
        if self.steps.prepare.val() {
            self.scrambler.d.next = 0x7f.into();
            self.age.d.next = 0.into();
            self.phase.d.next = 0.into();
            self.frequency.d.next = 0.into();
            self.drift.d.next = 0.into();
            self.slope.d.next =
                bit_cast_to(self.first_slope.val(), PHASE_BITS) << self.coarse.val();
        }
    }
}
