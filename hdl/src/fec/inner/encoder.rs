//! Bytes to the symbols of any mode.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::fec::conv::ConvCode;

use super::mapper::CodedMapper;
use super::mode::Mode;
use crate::dsp::qam::QamMapper;
use crate::prelude::*;

/// Gives a symbol at least every second clock. A new mode starts after `tlast`, so that a sync
/// byte is the first that it codes; the symbols under way are then dropped.
#[derive(LogicBlock)]
pub(crate) struct InnerEncoder {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub modulation: Bus<In>,
    pub rate: Bus<In>,
    /// Negates Q.
    pub inversion: Bus<In>,
    pub s_axis: StreamIn,
    /// Odd levels from −7 to 7, I in the low byte and Q in the high.
    pub m_axis: StreamOut,
    mode: Mode,
    between_packets: Flag,
    coded: CodedMapper,
    differential: QamMapper,
    inverts: Flag,
    symbol: Bus<Local>,
    out: Skid,
}

impl InnerEncoder {
    /// Clocks from the first byte in to the first symbol out.
    pub fn latency(coded: bool) -> u64 {
        1 + if coded { CodedMapper::LATENCY } else { QamMapper::LATENCY }
    }

    pub fn new(mother: &ConvCode, modulations: &[Modulation]) -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            modulation: Bus::new(2),
            rate: Bus::new(3),
            inversion: Bus::new(1),
            s_axis: StreamIn::new(Layout::BYTES.with_last()),
            m_axis: StreamOut::new(Layout::new(16)),
            mode: Mode::new(modulations),
            between_packets: Flag::starting(true),
            coded: CodedMapper::new(mother),
            differential: QamMapper::new(modulations),
            inverts: Flag::default(),
            symbol: Bus::new(16),
            out: Skid::new(Layout::new(16)),
        }
    }
}

impl_core!(InnerEncoder, settings: [modulation, rate, inversion]);

impl Logic for InnerEncoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, between_packets, inverts);
        clock!(self, clock, mode, coded, differential, out);
        self.mode.rst.next = self.rst.val();
        self.mode.modulation.next = self.modulation.val();
        self.mode.rate.next = self.rate.val();
        self.mode.allow.next = self.between_packets.q.val();

        self.coded.rst.next = self.rst.val() || self.mode.changing.val();
        self.coded.code.next = self.mode.code.val();
        self.coded.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.mode.coded.val();
        self.coded.s_axis.tdata.next = self.s_axis.tdata.val();
        self.coded.advance.next = self.out.s_axis.tready.val();
        self.differential.rst.next = self.rst.val() || self.mode.changing.val();
        self.differential.modulation.next = self.mode.choice.val();
        self.differential.s_axis.tvalid.next = self.s_axis.tvalid.val() && !self.mode.coded.val();
        self.differential.s_axis.tdata.next = self.s_axis.tdata.val();
        self.differential.m_axis.tready.next = self.out.s_axis.tready.val();

        if self.mode.coded.val() {
            self.s_axis.tready.next = self.coded.s_axis.tready.val() && !self.mode.changing.val();
            self.symbol.next = self.coded.symbol.val();
        } else {
            self.s_axis.tready.next =
                self.differential.s_axis.tready.val() && !self.mode.changing.val();
            self.symbol.next = self.differential.m_axis.tdata.val();
        }
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.between_packets.d.next = self.s_axis.tlast.val();
        }
        if self.rst.val() {
            self.between_packets.d.next = true;
        }

        self.inverts.d.next = self.inversion.val().any();
        self.out.rst.next = self.rst.val();
        self.out.s_axis.tvalid.next =
            self.coded.valid.val() || self.differential.m_axis.tvalid.val();
        self.out.s_axis.tdata.next = self.symbol.val();
        if self.inverts.q.val() {
            self.out.s_axis.tdata.next = self.symbol.val() ^ 0xfe00;
        }
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
    }
}
