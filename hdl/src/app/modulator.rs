//! A DVB-MC modulator: a transport stream on pins to a DAC on pins.

use airphy_golden::phy::dvb_mc::DvbMc;

use super::dac_port::DacPort;
use super::reset::Reset;
use super::ts_port::TsPort;
use crate::phy::dvb_mc::transmitter;
use crate::prelude::*;
use crate::stream::Synchronizer;

/// The transmitter between its ports. `clock` runs at twice the sample rate.
#[derive(LogicBlock)]
pub struct Modulator {
    pub clock: Signal<In, Clock>,
    /// The PLL is locked and no button is pressed.
    pub run: Signal<In, Bit>,
    pub ts_clk: Signal<In, Clock>,
    pub ts_valid: Signal<In, Bit>,
    pub ts_sync: Signal<In, Bit>,
    pub ts_data: Bus<In>,
    /// 0, 1 and 2 choose 16-, 32- and 64-QAM. Open pins read as 3, which is the `mod` built in.
    pub mod_sel: Bus<In>,
    pub dac_data: Bus<Out>,
    pub dac_iq: Signal<Out, Bit>,
    /// From bit 0: locked to a transport stream, overflow, out of reset.
    pub leds: Bus<Out>,
    built_in: Const<usize>,
    reset: Reset,
    selection: Synchronizer,
    modulation: Reg,
    ts: TsPort,
    tx: Chain,
    dac: DacPort,
}

impl Modulator {
    /// A modulator with a `serial` or a parallel input, and a DAC of `dac_bits`.
    pub fn new(phy: &DvbMc, serial: bool, dac_bits: usize) -> Self {
        let ts = TsPort::new(serial);
        Self {
            clock: Signal::default(),
            run: Signal::default(),
            ts_clk: Signal::default(),
            ts_valid: Signal::default(),
            ts_sync: Signal::default(),
            ts_data: Bus::new(ts.ts_data.shape()),
            mod_sel: Bus::new(2),
            dac_data: Bus::new(dac_bits),
            dac_iq: Signal::default(),
            leds: Bus::new(3),
            built_in: Const(phy.mode()),
            reset: Reset::new(),
            selection: Synchronizer::new(2),
            modulation: Reg::new(2),
            ts,
            tx: transmitter(phy),
            dac: DacPort::new(dac_bits),
        }
    }
}

impl Logic for Modulator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, reset, selection, modulation, ts, tx, dac);
        self.reset.run.next = self.run.val();
        self.ts.rst.next = self.reset.rst.val();
        self.tx.rst.next = self.reset.rst.val();

        self.selection.foreign.next = self.mod_sel.val();
        self.modulation.d.next = self.selection.settled.val();
        if self.selection.settled.val().all() {
            self.modulation.d.next = self.built_in.val().into();
        }
        self.tx.settings["modulation"].next = self.modulation.q.val();

        self.ts.ts_clk.next = self.ts_clk.val();
        self.ts.ts_valid.next = self.ts_valid.val();
        self.ts.ts_sync.next = self.ts_sync.val();
        self.ts.ts_data.next = self.ts_data.val();
        StreamOut::join(&mut self.ts.m_axis, &mut self.tx.s_axis);
        StreamOut::join(&mut self.tx.m_axis, &mut self.dac.s_axis);
        self.dac_data.next = self.dac.dac_data.val();
        self.dac_iq.next = self.dac.dac_iq.val();
        self.leds.next = bit_cast_to(self.tx.status["ts_locked"].val(), 3)
            .replace_bit(1, self.ts.overflow.val())
            .replace_bit(2, !self.reset.rst.val());
    }
}
