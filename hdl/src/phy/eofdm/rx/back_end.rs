//! The back end of both receivers.

use airphy_golden::phy::eofdm::Link;
use airphy_golden::phy::eofdm::decoder::viterbi;

use super::delivery::{Delivery, REPORT_BITS};
use super::demapper::{Demapper, JOB};
use super::output;
use super::words::Words;
use crate::fec::conv::Viterbi;
use crate::prelude::*;
use crate::sync::pilot_ofdm::{CELL, COMPLEX};

circuit! {
    /// Cells and jobs in; frames or code words out. Its ports are those of its parts.
    pub(super) struct BackEnd(link: &Link, has_reports: bool) {
        pub rst: Signal<In, Bit>,
        pub write: Signal<In, Bit>,
        pub number: Bus<In> = Bus::new(CELL),
        pub is_spare: Signal<In, Bit>,
        pub cell_data: Bus<In> = Bus::new(COMPLEX),
        pub job: Bus<In> = Bus::new(JOB),
        pub valid: Signal<In, Bit>,
        pub ready: Signal<Out, Bit>,
        pub busy: Signal<Out, Bit>,
        pub is_open: Signal<Out, Bit>,
        pub profile: Bus<Out> = Bus::new(3),
        pub header_done: Signal<Out, Bit>,
        pub header_good: Signal<Out, Bit>,
        pub header: Bus<Out> = Bus::new(64),
        pub reports: Signal<In, Bit>,
        pub report: Bus<In> = Bus::new(REPORT_BITS),
        pub failed_blocks: Bus<Out> = Bus::new(32),
        pub corrected_bytes: Bus<Out> = Bus::new(32),
        pub m_axis: StreamOut = StreamOut::new(output(link, has_reports)),
        demapper: Demapper = Demapper::new(link),
        viterbi: Viterbi = Viterbi::new(&viterbi()),
        words: Words = Words::new(),
        delivery: Delivery = Delivery::new(link, has_reports),
    }
}

impl Logic for BackEnd {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, demapper, viterbi, words, delivery);
        self.demapper.rst.next = self.rst.val();
        self.demapper.write.next = self.write.val();
        self.demapper.number.next = self.number.val();
        self.demapper.is_spare.next = self.is_spare.val();
        self.demapper.cell_data.next = self.cell_data.val();
        self.demapper.job.next = self.job.val();
        self.demapper.valid.next = self.valid.val();
        self.ready.next = self.demapper.ready.val();
        self.busy.next = self.demapper.busy.val();
        self.is_open.next = self.demapper.is_open.val();
        self.profile.next = self.demapper.profile.val();

        self.viterbi.rst.next = self.rst.val();
        StreamOut::join(&mut self.demapper.m_axis, &mut self.viterbi.s_axis);
        self.viterbi.m_axis.tready.next = self.words.ready.val();
        self.words.rst.next = self.rst.val();
        self.words.begins.next =
            self.valid.val() && self.demapper.ready.val() && !self.demapper.is_open.val();
        self.words.segment.next =
            bit_cast_to(self.job.val().get_bit(15), 4) << 3 | self.job.val().get_bits::<3>(11);
        self.words.valid.next = self.viterbi.m_axis.tvalid.val();
        self.words.value.next = self.viterbi.m_axis.tdata.val().get_bit(0);
        self.words.last.next = self.viterbi.m_axis.tlast.val();
        self.header_done.next = self.words.header_done.val();
        self.header_good.next = self.words.header_good.val();
        self.header.next = self.words.header.val();
        self.failed_blocks.next = self.words.failed_blocks.val();
        self.corrected_bytes.next = self.words.corrected_bytes.val();

        self.delivery.rst.next = self.rst.val();
        StreamOut::join(&mut self.words.m_axis, &mut self.delivery.s_axis);
        self.delivery.write.next = self.reports.val();
        self.delivery.report.next = self.report.val();
        StreamOut::link(&mut self.m_axis, &mut self.delivery.m_axis);
    }
}
