//! The DVB-MC transmitter and receiver.

use airphy_golden::framing::ethernet::Layer;
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx, FLUSH_PACKETS, MODES, ROLLOFF};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::continuous::FrontEndPlan;
use airphy_hdl::phy::dvb_mc;
use airphy_hdl::stream::Chain;

use super::transmitter::{self, CODEWORD_BYTES, Continuous, Encode, candidates, measured_sps};
use super::{Changes, Error, Listed, parameters, receiver};
use crate::design::Design;
use crate::measure::{self, Template};

pub(super) type Tx = transmitter::Tx<DvbMc>;
pub(super) type Rx = receiver::Rx<DvbMc>;

impl Listed for Tx {
    const NAME: &'static str = "dvb-mc-tx";
    const SUMMARY: &'static str =
        "DVB-MC (EN 300 749) transmitter: transport stream or Ethernet to I/Q samples";
    const VARIANTS: &'static [&'static str] = &[
        "mod=16qam",
        "mod=32qam",
        "mod=64qam sps=2 span=24 payload=ethernet",
        "mod=64qam sps=2 span=24",
        "mod=32qam sps=5 span=26",
    ];
    type Settings = DvbMcSettings;

    fn new(settings: &DvbMcSettings) -> Result<Box<dyn Design>, ParamError> {
        Ok(Self::of(DvbMc::new(settings)?, settings.lead_in, settings.symbol_rate).framed())
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let settings: DvbMcSettings = parameters::read(Self::NAME, changes)?;
        let sps = measured_sps(changes, rate, settings.sps, settings.symbol_rate);
        let candidates = candidates(changes, &MODES, settings.modulation)?;
        Ok(measure::Settings::new(sps, ROLLOFF, Template::DVB_MC, candidates))
    }
}

impl Listed for Rx {
    const NAME: &'static str = "dvb-mc-rx";
    const SUMMARY: &'static str =
        "DVB-MC (EN 300 749) receiver: I/Q samples to transport stream or Ethernet";
    const VARIANTS: &'static [&'static str] =
        &["mod=32qam sps=2.3 clocks-per-symbol=2 payload=ethernet"];
    type Settings = DvbMcSettings;

    fn new(settings: &DvbMcSettings) -> Result<Self, ParamError> {
        let modulations = MODES.map(|(modulation, _)| modulation);
        let plan =
            FrontEndPlan::new(&modulations, ROLLOFF, settings.sps, settings.clocks_per_symbol)?;
        let mut sender = settings.clone();
        sender.sps = 2.0;
        Ok(Self::with_outer_code(DvbMc::new(&sender)?, plan, None, settings.symbol_rate))
    }
}

impl Continuous for DvbMc {
    fn flush_packets(&self) -> usize {
        FLUSH_PACKETS
    }

    fn setting_notes(&self) -> Vec<String> {
        let [a, b, c] = [0, 1, 2].map(|mode| self.modes()[mode].0);
        vec![format!("modulation is 0 for {a}, 1 for {b}, 2 or 3 for {c}; -p mod does not set it")]
    }

    fn circuit(&self) -> Chain {
        dvb_mc::transmitter(self)
    }

    fn latency(&self) -> u64 {
        dvb_mc::transmitter_latency(self)
    }

    fn model(&self) -> Encode {
        let mut tx = DvbMcTx::new(self);
        Box::new(move |packet| tx.push(packet))
    }

    fn setting(&self, _: &str) -> u64 {
        self.mode() as u64
    }

    fn sps(&self) -> usize {
        self.pulse().phases().len()
    }

    fn framing(&self) -> Option<Layer> {
        DvbMc::framing(self)
    }

    fn symbols(&self, packets: u64) -> u64 {
        packets * CODEWORD_BYTES * 8 / self.modes()[self.mode()].0.bits() as u64
    }
}
