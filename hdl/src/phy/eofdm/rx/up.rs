//! The head end's receiver.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::grant::{Grant, SYMBOL_BITS};

use super::back_end::BackEnd;
use super::bursts::{Bursts, Stage};
use super::delivery::REPORT_BITS;
use super::demapper::JOB;
use super::grants::Grants;
use super::output;
use crate::prelude::*;
use crate::stream::queue::Queue;
use crate::sync::ofdm_intake;
use crate::sync::pilot_ofdm::CELL;
use crate::sync::pilot_ofdm::equaliser::{Equaliser, WIDTH};
use crate::sync::pilot_ofdm::gauge::Gauge;
use crate::sync::pilot_ofdm::ranger::Ranger;
use crate::sync::pilot_ofdm::sounder::Sounder;
use crate::sync::pilot_ofdm::window::{Intake, Spectrum};

circuit! {
    /// Each block becomes a job as soon as it is equalised.
    pub(super) struct Receiver(link: &Link)
    where carriers = link.carriers;
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32).with_user(Grant::BITS)),
        pub m_axis: StreamOut = StreamOut::new(output(link, true)),
        pub symbol: Bus<Out> = Bus::new(SYMBOL_BITS),
        pub dropped_grants: Bus<Out> = Bus::new(32),
        pub failed_blocks: Bus<Out> = Bus::new(32),
        pub corrected_bytes: Bus<Out> = Bus::new(32),
        step_shift: Const<usize> = Const(11 - carriers.bits()),
        decimator: Chain = ofdm_intake::registered(link.filters, link.input),
        grants: Grants = Grants::new(link),
        intake: Intake = Intake::new(carriers),
        ranger: Ranger = Ranger::new(carriers),
        spectrum: Spectrum = Spectrum::new(carriers),
        sounder: Sounder = Sounder::new(carriers),
        gauge: Gauge = Gauge::new(),
        equaliser: Equaliser = Equaliser::new(carriers, false),
        bursts: Bursts = Bursts::new(link),
        frequency: Reg = Reg::new(Shape::signed(16)),
        level: Reg = Reg::new(9),
        errors: Reg = Reg::new(9),
        /// The next cell's number, its place in its block, and this part's blocks that are left.
        number: Reg = Reg::new(CELL),
        place: Reg = Reg::new(6),
        left: Reg = Reg::new(WIDTH),
        jobs: Queue = Queue::new(JOB, 28),
        back: BackEnd = BackEnd::new(link, true),
    }
}

impl_core!(Receiver, status: [symbol, dropped_grants, failed_blocks, corrected_bytes]);

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, frequency, level, errors, number, place, left);
        clock!(
            self, clock, decimator, grants, intake, ranger, spectrum, sounder, gauge, equaliser,
            bursts
        );
        clock!(self, clock, jobs, back);
        StreamIn::link(&mut self.s_axis, &mut self.decimator.s_axis);
        StreamOut::join(&mut self.decimator.m_axis, &mut self.intake.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.back.m_axis);
        self.decimator.rst.next = self.rst.val();
        self.grants.rst.next = self.rst.val();
        self.grants.takes.next = self.s_axis.tvalid.val() && self.decimator.s_axis.tready.val();
        self.grants.user.next = self.s_axis.tuser.val();
        self.grants.trigger.next = self.intake.trigger.val();
        self.grants.is_ranging.next = self.bursts.awaits.val();
        self.bursts.refused.next = self.grants.refused.val();
        self.grants.pop.next = self.bursts.pop.val();
        self.intake.rst.next = self.rst.val();
        self.intake.distance.next = self.bursts.distance.val();
        self.intake.busy.next = self.bursts.stage.val() != Stage::Idle;
        self.intake.number.next = self.spectrum.number.val();
        self.ranger.rst.next = self.rst.val();
        self.ranger.fresh.next = self.intake.fresh.val();
        self.ranger.sample.next = self.intake.sample.val();
        self.ranger.restart.next = self.intake.trigger.val();
        self.bursts.rst.next = self.rst.val();
        self.bursts.trigger.next = self.intake.trigger.val();
        self.bursts.peak.next = self.ranger.peak.val();
        self.bursts.done.next = self.gauge.done.val()
            || self.spectrum.done.val()
            || self.sounder.done.val()
            || self.equaliser.done.val();
        self.bursts.held.next = self.jobs.valid.val() || self.back.busy.val();
        self.bursts.has_grant.next = self.grants.any.val();
        self.bursts.grant.next = self.grants.first.val();
        self.symbol.next = self.bursts.symbol.val();
        self.dropped_grants.next = self.bursts.dropped_grants.val();

        self.spectrum.rst.next = self.rst.val();
        self.spectrum.start.next =
            self.bursts.go.val() && self.bursts.stage.val() == Stage::Transform;
        self.spectrum.phase.next = 0.into();
        self.spectrum.step.next =
            unsigned_cast(bit_cast_to(self.frequency.q.val(), 24)) << self.step_shift.val();
        self.spectrum.shift.next = self.intake.shift.val();
        self.spectrum.stored.next = self.intake.stored.val();
        self.spectrum.address.next = self.equaliser.address.val();
        if self.bursts.stage.val() == Stage::Sound {
            self.spectrum.address.next = self.sounder.address.val();
        }
        self.sounder.rst.next = self.rst.val();
        self.sounder.start.next = self.bursts.go.val() && self.bursts.stage.val() == Stage::Sound;
        self.sounder.position.next = self.bursts.position.val();
        self.sounder.width.next = self.bursts.width.val();
        self.sounder.bin.next = self.spectrum.bin.val();
        self.sounder.clear.next = self.bursts.opens.val();
        self.equaliser.rst.next = self.rst.val();
        self.equaliser.rewind.next = self.bursts.stage.val() == Stage::Size;
        self.equaliser.clear.next = self.bursts.opens.val();
        self.equaliser.write.next = self.sounder.write.val();
        self.equaliser.estimate.next = self.sounder.estimate.val();
        self.equaliser.start.next =
            self.bursts.go.val() && self.bursts.stage.val() == Stage::Equalise;
        self.equaliser.first.next = self.sounder.first.val();
        self.equaliser.width.next = self.bursts.width.val();
        self.equaliser.level.next = self.gauge.level.val();
        self.equaliser.odd.next = false;
        self.equaliser.bin.next = self.spectrum.bin.val();

        self.gauge.rst.next = self.rst.val();
        self.gauge.start.next = self.bursts.go.val();
        self.gauge.vector[0].next = self.sounder.energy.val().get_bits::<39>(9);
        self.gauge.vector[1].next = 0.into();
        match self.bursts.stage.val() {
            Stage::Angle => {
                self.gauge.vector[0].next = self.ranger.vector[0].val();
                self.gauge.vector[1].next = self.ranger.vector[1].val();
                self.frequency.d.next = 0.into();
                if self.bursts.is_ranging.val() {
                    self.frequency.d.next = self.gauge.angle.val();
                }
            }
            Stage::Level => {
                self.gauge.vector[0].next = self.sounder.whole.val().get_bits::<39>(9);
                self.level.d.next = self.gauge.level.val();
            }
            Stage::Errors => {
                self.gauge.vector[0].next = signed_cast(bit_cast_to(
                    unsigned_cast(self.equaliser.probes.val()).get_bits::<38>(7),
                    39,
                ));
                self.errors.d.next = self.gauge.level.val();
            }
            Stage::Slope => {
                self.gauge.vector[0].next = self.sounder.slope[0].val().get_bits::<39>(9);
                self.gauge.vector[1].next = self.sounder.slope[1].val().get_bits::<39>(9);
            }
            _ => {
                self.gauge.start.next =
                    self.bursts.go.val() && self.bursts.stage.val() == Stage::Strength
            }
        }
        self.back.reports.next = self.gauge.done.val() && self.bursts.stage.val() == Stage::Slope;
        self.back.report.next = bit_cast_to(unsigned_cast(self.frequency.q.val()), REPORT_BITS)
            << 112
            | bit_cast_to(self.bursts.found.val(), 112) << 96
            | bit_cast_to(unsigned_cast(bit_cast_to(self.gauge.angle.val(), 16)), 96) << 80
            | bit_cast_to(self.errors.q.val(), 80) << 64
            | bit_cast_to(self.level.q.val(), 64) << 48
            | bit_cast_to(self.bursts.runs.val(), 48) << 32
            | bit_cast_to(self.sounder.pilots.val(), 32) << 16
            | self.bursts.start.val();

        self.jobs.rst.next = self.rst.val();
        self.jobs.write.next = self.equaliser.valid.val() && self.place.q.val() == 59;
        self.jobs.data_in.next =
            bit_cast_to(self.bursts.is_last.val() && self.left.q.val() == 1, 15) << 14
                | bit_cast_to(self.bursts.profile.val(), 14) << 11
                | (self.number.q.val() - 59);
        self.jobs.ready.next = self.back.ready.val();
        if self.bursts.stage.val() == Stage::Await {
            self.number.d.next = 0.into();
            self.place.d.next = 0.into();
        } else if self.bursts.stage.val() == Stage::Sound {
            self.left.d.next = self.bursts.width.val();
        } else if self.equaliser.valid.val() {
            self.number.d.next = self.number.q.val() + 1;
            self.place.d.next = self.place.q.val() + 1;
            if self.place.q.val() == 59 {
                self.place.d.next = 0.into();
                self.left.d.next = self.left.q.val() - 1;
            }
        }
        self.back.rst.next = self.rst.val();
        self.back.write.next = self.equaliser.valid.val();
        self.back.number.next = self.number.q.val();
        self.back.is_spare.next = false;
        self.back.cell_data.next = self.equaliser.cell_data.val();
        self.back.job.next = self.jobs.data_out.val();
        self.back.valid.next = self.jobs.valid.val();
        self.failed_blocks.next = self.back.failed_blocks.val();
        self.corrected_bytes.next = self.back.corrected_bytes.val();
    }
}
