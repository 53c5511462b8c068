//! The transmitter and the receiver of Mode A.

use airphy_golden::framing::ethernet::Layer;
use airphy_golden::phy::mode_a::{FLUSH_PACKETS, MODES, ModeA, ModeASettings, ModeATx};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::continuous::FrontEndPlan;
use airphy_hdl::phy::mode_a;
use airphy_hdl::stream::{Chain, Core};

use super::transmitter::{self, CODEWORD_BYTES, Continuous, Encode, candidates, measured_sps};
use super::{Changes, Error, Listed, dvb_back_end, parameters, receiver};
use crate::design::{Beat, Design, Model, Stage};
use crate::inner::Inner;
use crate::measure::{self, Template};

pub(super) type Tx = transmitter::Tx<ModeA>;
pub(super) type Rx = receiver::Rx<ModeA>;

/// The interleaver sends initial zeros for 11 packets, which at rate 1/2 is this many symbols.
const START_UP_SYMBOLS: u16 = 11 * 204 * 8;

const SETTING_NOTES: [&str; 3] = [
    "modulation is 0 for QPSK, 1 for 16-QAM, 2 or 3 for 64-QAM; -p mod does not set it",
    "rate is 0 for no inner code, and 1 to 5 for 1/2, 2/3, 3/4, 5/6, 7/8; -p rate does not set it",
    "inversion mirrors the spectrum; -p inversion does not set it",
];

impl Listed for Tx {
    const NAME: &'static str = "802.16-a-tx";
    const SUMMARY: &'static str =
        "IEEE 802.16.1 Mode A transmitter: transport stream or Ethernet to I/Q samples";
    // The modes are inputs, so these share one circuit. At 2 samples a symbol it has no slack.
    const VARIANTS: &'static [&'static str] = &[
        "sps=2 rolloff=0.35 mod=16qam rate=7/8 inversion=true",
        "sps=2 rolloff=0.35 mod=64qam",
        "sps=2 rolloff=0.35 mod=64qam payload=ethernet",
    ];
    type Settings = ModeASettings;

    fn new(settings: &ModeASettings) -> Result<Box<dyn Design>, ParamError> {
        Ok(Self::of(ModeA::new(settings)?, settings.lead_in, settings.symbol_rate).framed())
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let settings: ModeASettings = parameters::read(Self::NAME, changes)?;
        settings.mode()?;
        settings.filter_span()?;
        let mut measurement = measure::Settings::new(
            measured_sps(changes, rate, settings.sps, settings.symbol_rate),
            settings.rolloff,
            Template::mode_a(settings.rolloff),
            candidates(changes, &MODES, settings.modulation)?,
        );
        measurement.start_up_symbols = START_UP_SYMBOLS;
        Ok(measurement)
    }
}

impl Listed for Rx {
    const NAME: &'static str = "802.16-a-rx";
    const SUMMARY: &'static str =
        "IEEE 802.16.1 Mode A receiver: I/Q samples to transport stream or Ethernet";
    const VARIANTS: &'static [&'static str] = &["mod=16qam rate=7/8 sps=2"];
    type Settings = ModeASettings;

    fn new(settings: &ModeASettings) -> Result<Self, ParamError> {
        let mut sender = settings.clone();
        sender.sps = 2.0;
        let phy = ModeA::new(&sender)?;
        let ModeASettings { rolloff, sps, clocks_per_symbol, symbol_rate, .. } = *settings;
        let plan = FrontEndPlan::new(&MODES.map(|mode| mode.0), rolloff, sps, clocks_per_symbol)?;
        Ok(Self::with_outer_code(phy.clone(), plan, Some(Box::new(Inner(phy))), symbol_rate))
    }
}

impl dvb_back_end::Inner for Inner {
    fn circuit(&self) -> Box<dyn Core> {
        Design::circuit(self)
    }

    fn model(&self) -> Box<dyn Model> {
        Design::model(self)
    }

    fn clocks(&self, input: &[Beat], clocks: &[u64]) -> Vec<u64> {
        Inner::clocks(self, input, clocks.iter().copied())
    }

    fn latency(&self) -> u64 {
        Design::latency(self)
    }

    fn stage(&self) -> Option<Stage> {
        self.0.rate().map(|_| Stage {
            name: "the inner decoder",
            port: "inner_locked",
            advice: "rate is not the signal's, or it is too noisy for that rate",
        })
    }

    fn port_notes(&self) -> Vec<String> {
        let status = [
            "inner_locked is high while the inner decoder finds sync bytes, and low without an inner code",
            "sign_errors counts the coded bits that it corrected, of the latest 2048",
        ];
        [SETTING_NOTES[1]].into_iter().chain(status).map(Into::into).collect()
    }
}

impl Continuous for ModeA {
    fn flush_packets(&self) -> usize {
        FLUSH_PACKETS
    }

    fn setting_notes(&self) -> Vec<String> {
        SETTING_NOTES.map(Into::into).into()
    }

    fn circuit(&self) -> Chain {
        mode_a::transmitter(self)
    }

    fn latency(&self) -> u64 {
        mode_a::transmitter_latency(self)
    }

    fn model(&self) -> Encode {
        let mut tx = ModeATx::new(self);
        Box::new(move |packet| tx.push(packet))
    }

    fn setting(&self, port: &str) -> u64 {
        ModeA::setting(self, port)
    }

    fn sps(&self) -> usize {
        self.pulse().phases().len()
    }

    fn framing(&self) -> Option<Layer> {
        ModeA::framing(self)
    }

    fn symbols(&self, packets: u64) -> u64 {
        ModeA::symbols(self, (packets * CODEWORD_BYTES) as usize) as u64
    }
}
