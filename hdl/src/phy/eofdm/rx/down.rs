//! The downstream's receiver.

use airphy_golden::phy::eofdm::Down;

use super::back_end::BackEnd;
use super::output;
use super::reader::Reader;
use crate::prelude::*;
use crate::sync::pilot_ofdm::continuous::FrontEnd;

circuit! {
    pub(super) struct Receiver(phy: &Down) {
        pub rst: Signal<In, Bit>,
        pub s_axis: StreamIn = StreamIn::new(Layout::new(32)),
        pub m_axis: StreamOut = StreamOut::new(output(&phy.link, false)),
        pub listen: Bus<In> = Bus::new(7),
        pub pilots_locked: Bus<Out> = Bus::new(1),
        pub frame_locked: Bus<Out> = Bus::new(1),
        pub header_locked: Bus<Out> = Bus::new(1),
        pub frequency: Bus<Out> = Bus::new(32),
        pub drift: Bus<Out> = Bus::new(32),
        pub level: Bus<Out> = Bus::new(9),
        pub noise: Bus<Out> = Bus::new(9),
        pub gear: Bus<Out> = Bus::new(2),
        pub low_rate: Bus<Out> = Bus::new(2),
        pub failed_blocks: Bus<Out> = Bus::new(32),
        pub corrected_bytes: Bus<Out> = Bus::new(32),
        front: FrontEnd = FrontEnd::new(phy.link.carriers, phy.frames()),
        reader: Reader = Reader::new(phy.link.carriers),
        back: BackEnd = BackEnd::new(&phy.link, false),
    }
}

impl_core!(
    Receiver,
    settings: [listen],
    status: [
        pilots_locked, frame_locked, header_locked, frequency, drift, level, noise, gear, low_rate,
        failed_blocks, corrected_bytes
    ]
);

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, front, reader, back);
        StreamIn::link(&mut self.s_axis, &mut self.front.s_axis);
        StreamOut::link(&mut self.m_axis, &mut self.back.m_axis);
        self.front.rst.next = self.rst.val();
        self.front.held.next = self.reader.busy.val() || self.back.busy.val();
        self.reader.rst.next = self.rst.val();
        self.reader.handed.next = self.front.handed.val();
        self.reader.is_first.next = self.front.is_first.val();
        self.reader.is_fresh.next = !self.front.frame_locked.val();
        self.reader.listen.next = self.listen.val();
        self.reader.ready.next = self.back.ready.val();
        self.reader.is_open.next = self.back.is_open.val();
        self.reader.profile.next = self.back.profile.val();
        self.reader.header_done.next = self.back.header_done.val();
        self.reader.header_good.next = self.back.header_good.val();
        self.reader.header.next = self.back.header.val();
        self.back.rst.next = self.rst.val();
        self.back.write.next = self.front.write.val();
        self.back.number.next = self.front.number.val();
        self.back.is_spare.next = self.reader.is_spare.val();
        self.back.cell_data.next = self.front.cell_data.val();
        self.back.job.next = self.reader.job.val();
        self.back.valid.next = self.reader.valid.val();
        self.back.reports.next = false;
        self.back.report.next = 0.into();

        self.pilots_locked.next = self.front.pilots_locked.val().into();
        self.frame_locked.next = self.front.frame_locked.val().into();
        self.header_locked.next =
            (self.reader.header_locked.val() && self.front.frame_locked.val()).into();
        self.frequency.next = self.front.frequency.val();
        self.drift.next = self.front.drift.val();
        self.level.next = self.front.level.val();
        self.noise.next = self.front.noise.val();
        self.gear.next = self.front.gear.val();
        self.low_rate.next = self.front.low_rate.val();
        self.failed_blocks.next = self.back.failed_blocks.val();
        self.corrected_bytes.next = self.back.corrected_bytes.val();
    }
}
