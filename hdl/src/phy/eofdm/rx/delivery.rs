//! A receiver's output: code words or frames, and after each upstream burst its report.

use airphy_golden::phy::eofdm::decoder::REPORT;
use airphy_golden::phy::eofdm::{self, Link};
use airphy_golden::sync::pilot_ofdm::report::Report;

use super::output;
use super::words::WORDS;
use crate::framing::ethernet::mac_reader::MacReader;
use crate::prelude::*;
use crate::stream::queue::Queue;

/// The bits of a report but for its first byte, which is counted here.
pub(super) const REPORT_BITS: usize = 8 * (Report::BYTES - 1);
/// Clocks in which a segment's last frame is sure to leave the MAC reader.
pub(super) const DRAIN: u64 = 7;

circuit! {
    pub(super) struct Delivery(link: &Link, has_reports: bool)
    where is_framed = link.delivery == eofdm::Delivery::Ethernet;
    {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(WORDS),
        pub m_axis: StreamOut = StreamOut::new(output(link, has_reports)),
        /// The report of a burst whose end has not come yet.
        pub write: Signal<In, Bit>,
        pub report: Bus<In> = Bus::new(REPORT_BITS),
        reporting: Const<usize> = Const(REPORT as usize),
        bytes: Const<usize> = Const(Report::BYTES),
        ending: Const<usize> = Const(Report::BYTES + DRAIN as usize),
        /// The MAC reader needs a cut after reset.
        is_fresh: Flag = Flag::starting(true),
        is_end: Signal<Local, Bit>,
        is_open: Signal<Local, Bit>,
        mac: Vec<MacReader> = is_framed.then(MacReader::new).into_iter().collect(),
        // The code words that wait are fewer than this.
        reports: Vec<Queue> = has_reports.then(|| Queue::new(REPORT_BITS, 100)).into_iter().collect(),
        /// The clocks of draining and the bytes of a report that are still to come.
        left: Reg = Reg::new(5),
        fields: Reg = Reg::new(REPORT_BITS),
        failed: Reg = Reg::new(8),
        out: Skid = Skid::new(output(link, has_reports)),
    }
}

impl Logic for Delivery {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, is_fresh, left, fields, failed);
        clock!(self, clock, out);
        self.is_fresh.d.next = self.rst.val();
        self.is_end.next = self.s_axis.tuser.val().get_bit(1);
        self.is_open.next = !self.left.q.val().any();
        self.s_axis.tready.next = self.is_open.val() && self.out.s_axis.tready.val();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.s_axis.tvalid.val() && self.is_open.val() && !self.is_end.val();
        self.out.s_axis.tdata.next = self.s_axis.tdata.val();
        self.out.s_axis.tlast.next = self.s_axis.tlast.val();
        self.out.s_axis.tuser.next =
            bit_cast_to(self.s_axis.tuser.val(), self.m_axis.tuser.width());
        for i in 0..self.mac.len() {
            self.mac[i].clock.next = self.clock.val();
            self.mac[i].rst.next = self.rst.val();
            self.mac[i].s_axis.tvalid.next =
                self.is_fresh.q.val() || (self.s_axis.tvalid.val() && self.is_open.val());
            self.mac[i].s_axis.tdata.next = self.s_axis.tdata.val();
            self.mac[i].s_axis.tlast.next = self.is_fresh.q.val() || self.is_end.val();
            self.mac[i].s_axis.tuser.next = (!self.is_fresh.q.val() && !self.is_end.val()).into();
            self.mac[i].m_axis.tready.next = self.out.s_axis.tready.val();
            self.s_axis.tready.next = self.is_open.val() && self.mac[i].s_axis.tready.val();
            self.out.s_axis.tvalid.next = self.mac[i].m_axis.tvalid.val();
            self.out.s_axis.tdata.next = self.mac[i].m_axis.tdata.val();
            self.out.s_axis.tlast.next = self.mac[i].m_axis.tlast.val();
            self.out.s_axis.tuser.next = self.mac[i].m_axis.tuser.val();
        }
        for i in 0..self.reports.len() {
            self.reports[i].clock.next = self.clock.val();
            self.reports[i].rst.next = self.rst.val();
            self.reports[i].write.next = self.write.val();
            self.reports[i].data_in.next = self.report.val();
            self.reports[i].ready.next = self.left.q.val() == 1 && self.out.s_axis.tready.val();
            if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
                if self.is_end.val() {
                    self.left.d.next = self.ending.val().into();
                } else if self.s_axis.tlast.val() {
                    self.failed.d.next = self.failed.q.val() + self.s_axis.tuser.val().get_bit(0);
                }
            } else if !self.is_open.val()
                && self.out.s_axis.tready.val()
                && self.reports[i].valid.val()
            {
                self.left.d.next = self.left.q.val() - 1;
                self.fields.d.next = self.reports[i].data_out.val();
                if self.left.q.val() <= self.bytes.val() {
                    self.failed.d.next = self.fields.q.val().get_bits::<8>(0);
                    self.fields.d.next = self.fields.q.val() >> 8;
                }
            }
            if !self.is_open.val() && self.left.q.val() <= self.bytes.val() {
                self.out.s_axis.tvalid.next = true;
                self.out.s_axis.tdata.next = self.failed.q.val();
                self.out.s_axis.tlast.next = self.left.q.val() == 1;
                self.out.s_axis.tuser.next = self.reporting.val().into();
            }
        }
        if self.rst.val() {
            self.left.d.next = 0.into();
            self.failed.d.next = 0.into();
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
