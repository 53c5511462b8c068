//! The front end for OFDM bursts. Its model explains the method, and lists the steps.

pub(super) mod angle;
mod datapath;
mod intake;
mod multiplier;
mod reader;
mod search;
mod sequencer;
mod smoother;
mod tracker;
mod training;

use airphy_golden::dsp::ofdm::{EDGE, is_data};
use airphy_golden::sync::burst_ofdm::{DROPPED_BITS, FREQUENCY_BITS, STRENGTH_BITS};

use self::datapath::Datapath;
use self::intake::Intake;
use self::reader::Reader;
use self::search::Search;
use self::sequencer::{Script, Sequencer, StepsOut};
use self::smoother::Smoother;
use self::tracker::Tracker;
use self::training::Training;
use super::{pack, phasors, rails};
use crate::prelude::*;

/// I or Q, what it is multiplied by, and the product.
const VALUE: Shape = Shape::signed(16);
const FACTOR: Shape = Shape::signed(18);
const EXACT: Shape = Shape::signed(34);
const POWER_BITS: usize = 32;
const BIN_BITS: usize = 6;
/// The bits of what travels with a sample that is searched.
const TAG_BITS: usize = 4;
/// The bits of a sample's number, which is twice the buffer's address.
pub const PLACE_BITS: usize = 11;
/// The bits of [`FrontEnd::level`] and of [`FrontEnd::noise`].
pub const LOG_BITS: usize = 9;

/// The carrier that a pass over the spectrum reads at `count`.
fn carrier_at(count: i32) -> i32 {
    count - 1 - EDGE
}

/// Samples in, and each symbol's data carriers out. Every output is registered.
#[derive(LogicBlock)]
pub struct FrontEnd {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties the buffer, and starts the search.
    pub rst: Signal<In, Bit>,
    /// A sample every fourth clock at most: I in the low 16 bits, and Q in the high.
    pub s_axis: StreamIn,
    /// Symbols have a prefix of 8 samples, not 16. Hold it from `begins` to the burst's end.
    pub short_prefix: Signal<In, Bit>,
    /// A burst is found, for one clock. The next four hold from then until the next burst.
    pub begins: Signal<Out, Bit>,
    /// The low bits of the model's `end_of_training`, counted from reset.
    pub position: Bus<Out>,
    /// As in the model.
    pub level: Bus<Out>,
    /// As in the model.
    pub noise: Bus<Out>,
    /// As in the model, signed.
    pub frequency: Bus<Out>,
    /// A symbol is wanted, and there is room for it.
    pub go: Signal<In, Bit>,
    /// The burst is over. `go` outranks it. Both are read from the third clock after `last` on.
    pub stop: Signal<In, Bit>,
    /// One of them was seen on the last clock.
    pub taken: Signal<Out, Bit>,
    /// The next three hold a carrier. A symbol's 48 come within 53 clocks, and cannot be stalled.
    pub valid: Signal<Out, Bit>,
    /// Signed.
    pub i: Bus<Out>,
    /// Signed.
    pub q: Bus<Out>,
    /// As in the model.
    pub strength: Bus<Out>,
    /// The carrier is the symbol's last.
    pub last: Signal<Out, Bit>,
    dropped: Const<usize>,
    sequencer: Sequencer,
    intake: Intake,
    reader: Reader,
    datapath: Datapath,
    search: Search,
    training: Training,
    smoother: Smoother,
    tracker: Tracker,
    /// The scaled product is a data carrier, and it is the last.
    script: Script,
    power: Reg,
    out_begins: Flag,
    out_position: Reg,
    out_level: Reg,
    out_noise: Reg,
    out_frequency: Reg,
    out_valid: Flag,
    out_last: Flag,
    out_i: Reg,
    out_q: Reg,
    out_strength: Reg,
}

impl Default for FrontEnd {
    fn default() -> Self {
        Self::new()
    }
}

impl FrontEnd {
    /// The circuit.
    pub fn new() -> Self {
        let script = |count| {
            let carrier = carrier_at(count - 7);
            pack([is_data(carrier), carrier == EDGE].map(|flag| (flag.into(), 1)))
        };
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::new(32)),
            short_prefix: Signal::default(),
            begins: Signal::default(),
            position: Bus::new(PLACE_BITS),
            level: Bus::new(LOG_BITS),
            noise: Bus::new(LOG_BITS),
            frequency: Bus::new(Shape::signed(FREQUENCY_BITS)),
            go: Signal::default(),
            stop: Signal::default(),
            taken: Signal::default(),
            valid: Signal::default(),
            i: Bus::new(VALUE),
            q: Bus::new(VALUE),
            strength: Bus::new(STRENGTH_BITS),
            last: Signal::default(),
            dropped: Const(DROPPED_BITS),
            sequencer: Sequencer::new(),
            intake: Intake::new(),
            reader: Reader::new(),
            datapath: Datapath::new(),
            search: Search::new(),
            training: Training::new(),
            smoother: Smoother::new(),
            tracker: Tracker::new(),
            script: Script::new(2, script),
            power: Reg::new(STRENGTH_BITS),
            out_begins: Flag::default(),
            out_position: Reg::new(PLACE_BITS),
            out_level: Reg::new(LOG_BITS),
            out_noise: Reg::new(LOG_BITS),
            out_frequency: Reg::new(Shape::signed(FREQUENCY_BITS)),
            out_valid: Flag::default(),
            out_last: Flag::default(),
            out_i: Reg::new(VALUE),
            out_q: Reg::new(VALUE),
            out_strength: Reg::new(STRENGTH_BITS),
        }
    }
}

impl Logic for FrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, sequencer, intake, reader, datapath, search, training, smoother, tracker
        );
        clock!(self, clock, script);
        dff_setup!(
            self,
            clock,
            power,
            out_begins,
            out_position,
            out_level,
            out_noise,
            out_frequency
        );
        dff_setup!(self, clock, out_valid, out_last, out_i, out_q, out_strength);
        self.sequencer.rst.next = self.rst.val();
        self.sequencer.candidate.next = self.search.candidate.val();
        self.sequencer.fitted.next = self.training.fitted.val();
        self.sequencer.go.next = self.go.val();
        self.sequencer.stop.next = self.stop.val();
        self.sequencer.available.next = self.reader.available.val();
        self.taken.next = self.sequencer.taken.val();
        StepsOut::join(&mut self.sequencer.steps, &mut self.reader.steps);
        StepsOut::join(&mut self.sequencer.steps, &mut self.datapath.steps);
        StepsOut::join(&mut self.sequencer.steps, &mut self.training.steps);
        StepsOut::join(&mut self.sequencer.steps, &mut self.smoother.steps);
        StepsOut::join(&mut self.sequencer.steps, &mut self.tracker.steps);

        self.intake.rst.next = self.rst.val();
        StreamIn::link(&mut self.s_axis, &mut self.intake.s_axis);
        self.intake.searched.next = self.reader.searched.val();
        self.intake.place.next = self.reader.place.val();
        self.reader.rst.next = self.rst.val();
        self.reader.short_prefix.next = self.short_prefix.val();
        self.reader.written.next = self.intake.written.val();
        self.reader.start.next = self.search.start.val();
        self.reader.frequency.next = self.training.frequency.val();
        self.reader.delay.next = self.training.delay.val();

        self.datapath.rst.next = self.rst.val();
        self.datapath.tag.next = self.reader.tag.val();
        self.datapath.windowed.next = self.reader.windowed.val();
        self.datapath.angle.next = self.tracker.angle.val();
        if self.sequencer.steps.field.val() || self.sequencer.steps.symbol.val() {
            self.datapath.angle.next = self.reader.angle.val();
        }
        self.datapath.carrier.next = self.tracker.carrier.val();
        if self.sequencer.steps.search.val() {
            self.datapath.carrier.next = self.reader.searched.val().get_bits::<BIN_BITS>(0);
        }
        self.datapath.gain.next = self.training.gain.val();
        self.datapath.sample.next = self.intake.sample.val();
        self.datapath.bent.next = self.smoother.bent.val();
        self.datapath.store.next = self.smoother.store.val();
        self.datapath.stored.next = self.smoother.stored.val();
        for n in 0..2 {
            self.datapath.bend[n].next = self.smoother.bend[n].val();
            self.datapath.smoothed[n].next = self.smoother.smoothed[n].val();
            self.search.product[n].next = self.datapath.exact[n].val();
            self.training.correlation[n].next = self.search.correlation[n].val();
            self.training.scaled[n].next = self.datapath.scaled[n].val();
            self.smoother.scaled[n].next = self.datapath.scaled[n].val();
        }
        self.search.rst.next = self.rst.val();
        self.search.restart.next = self.sequencer.steps.pilots.val();
        self.search.searched.next = self.reader.searched.val();
        self.search.tag.next = self.reader.tag.val();
        self.search.power.next = self.datapath.power.val();
        self.training.searched_energy.next = self.search.energy.val();
        self.training.energy.next = self.datapath.energy.val();
        self.training.wide.next = self.datapath.wide.val();
        self.smoother.smoothing.next = self.training.smoothing.val();
        self.tracker.shift.next = self.training.shift.val();
        self.tracker.first_slope.next = self.training.slope.val();
        self.tracker.later.next = self.reader.later.val();
        self.tracker.noise.next = self.training.noise.val();
        self.tracker.error.next = self.datapath.scaled[1].val();

        self.out_begins.d.next = false;
        if self.sequencer.steps.prepare.val() && self.sequencer.steps.count.val() == 3 {
            self.out_begins.d.next = true;
            self.out_position.d.next = self.reader.end_of_training.val();
            self.out_level.d.next = self.training.level.val();
            self.out_noise.d.next = self.training.noise.val();
            self.out_frequency.d.next = self.training.frequency.val();
        }
        self.script.active.next = self.sequencer.steps.carriers.val() && !self.rst.val();
        self.script.count.next = self.sequencer.steps.count.val();
        self.power.d.next = self.datapath.power.val().get_bits::<STRENGTH_BITS>(self.dropped.val());
        if (self.datapath.power.val() >> 23).any() {
            self.power.d.next = 0x3fff.into();
        }
        self.out_valid.d.next = self.script.cue.val().get_bit(0) && !self.rst.val();
        self.out_last.d.next = self.script.cue.val().get_bit(1) && !self.rst.val();
        if self.script.cue.val().get_bit(0) {
            self.out_i.d.next = self.datapath.scaled[0].val();
            self.out_q.d.next = self.datapath.scaled[1].val();
            self.out_strength.d.next = self.power.q.val();
        }
        if self.rst.val() {
            self.out_begins.d.next = false;
            self.out_position.d.next = 0.into();
            self.out_level.d.next = 0.into();
            self.out_noise.d.next = 0.into();
            self.out_frequency.d.next = 0.into();
        }
        self.begins.next = self.out_begins.q.val();
        self.position.next = self.out_position.q.val();
        self.level.next = self.out_level.q.val();
        self.noise.next = self.out_noise.q.val();
        self.frequency.next = self.out_frequency.q.val();
        self.valid.next = self.out_valid.q.val();
        self.last.next = self.out_last.q.val();
        self.i.next = self.out_i.q.val();
        self.q.next = self.out_q.q.val();
        self.strength.next = self.out_strength.q.val();
    }
}
