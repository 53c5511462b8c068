//! The root-raised-cosine interpolator of a single-carrier transmitter.
//!
//! It uses distributed arithmetic, so it needs no multiplier and no RAM. An odd level from −7 to 7
//! has three bits that vary, and one up to 15 has four. Each of them runs through a one-bit filter
//! of look-up tables (a `Plane`), and a `Rail` weighs and adds the results.

mod plane;
mod rail;

use airphy_golden::dsp::shaper::Pulse;

use self::rail::Rail;
use crate::dsp::delay::Delay;
use crate::prelude::*;

/// Turns each symbol into its samples, a sample a clock.
#[derive(LogicBlock)]
pub struct Shaper {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Fills the delay line with the point (1, 1).
    pub rst: Signal<In, Bit>,
    /// Chooses the gain. Values past the list choose its last.
    pub modulation: Bus<In>,
    /// Symbols: odd levels from −7 to 7, I in the low byte and Q in the high.
    pub s_axis: StreamIn,
    /// Samples: 16 bits of I, and above them 16 of Q.
    pub m_axis: StreamOut,
    last_but_one_phase: Const<usize>,
    advance: Signal<Local, Bit>,
    /// The delay lines hold a symbol whose sample `phase` is due.
    busy: Flag,
    hungry: Flag,
    phase: Reg,
    gains: Table,
    gain: Reg,
    rails: [Rail; 2],
    valid: Delay,
    out: Skid,
}

impl Shaper {
    /// An interpolator for `pulse`, with one of `gains` for each value of `modulation`.
    pub fn new(pulse: &Pulse, gains: &[u8]) -> Self {
        Self::with_planes(pulse, gains, 3)
    }

    /// The same for levels in which `planes` bits vary.
    pub(crate) fn with_planes(pulse: &Pulse, gains: &[u8], planes: usize) -> Self {
        let sps = pulse.phases().len();
        let gain = Shape::up_to(gains.iter().fold(2, |most, &gain| usize::from(gain).max(most)));
        let choices = (0..gains.len().next_power_of_two().max(2))
            .map(|choice| gains[choice.min(gains.len() - 1)].into());
        let (gains, rails) =
            (Table::new(gain, choices), [(); 2].map(|()| Rail::new(pulse, gain, planes)));
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(gains.address.shape()),
            s_axis: StreamIn::new(Layout::new(16)),
            m_axis: StreamOut::new(Layout::new(32)),
            last_but_one_phase: Const(sps - 2),
            advance: Signal::default(),
            busy: Flag::default(),
            hungry: Flag::starting(true),
            phase: Reg::new(Shape::up_to(sps - 1)),
            gains,
            gain: Reg::new(gain),
            valid: Delay::new(1, rails[0].latency()),
            rails,
            out: Skid::new(Layout::new(32)),
        }
    }

    /// Clocks from a symbol in to its first sample out. The filter's own delay comes on top.
    pub fn latency(&self) -> u64 {
        self.rails[0].latency() as u64 + 2
    }
}

impl_core!(Shaper, settings: [modulation]);

impl Logic for Shaper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, hungry, phase, gain);
        clock!(self, clock, valid, out);
        self.advance.next = self.out.s_axis.tready.val();
        self.s_axis.tready.next = self.advance.val() && self.hungry.q.val();
        if self.s_axis.tready.val() {
            self.busy.d.next = self.s_axis.tvalid.val();
            self.hungry.d.next = !self.s_axis.tvalid.val();
            self.phase.d.next = 0.into();
        } else if self.advance.val() {
            self.hungry.d.next = self.phase.q.val() == self.last_but_one_phase.val();
            self.phase.d.next = self.phase.q.val() + 1;
        }
        if self.rst.val() {
            self.busy.d.next = false;
            self.hungry.d.next = true;
        }
        self.gains.address.next = self.modulation.val();
        self.gain.d.next = self.gains.data.val();

        for i in 0..2 {
            self.rails[i].clock.next = self.clock.val();
            self.rails[i].rst.next = self.rst.val();
            self.rails[i].advance.next = self.advance.val();
            self.rails[i].shift.next = self.s_axis.tvalid.val() && self.s_axis.tready.val();
            self.rails[i].level.next = self.s_axis.tdata.val().get_bits::<7>(8 * i + 1);
            self.rails[i].phase.next = self.phase.q.val();
            self.rails[i].gain.next = self.gain.q.val();
        }
        self.valid.rst.next = self.rst.val();
        self.valid.advance.next = self.advance.val();
        self.valid.now.next = self.busy.q.val().into();

        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next = self.valid.earlier.val().any();
        self.out.s_axis.tdata.next =
            (bit_cast_to(self.rails[1].sample.val(), 32) << 16) | self.rails[0].sample.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
