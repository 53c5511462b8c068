//! The transmitter and the receiver of F.1499's downstream.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::phy::annex_b::AnnexB;
use airphy_golden::phy::f1499_down::{DownSettings, Downstream};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::continuous::FrontEndPlan;

use super::transmitter::{self, candidates, measured_sps};
use super::{Changes, Error, Listed, parameters, receiver};
use crate::design::Design;
use crate::measure::{self, Template};

/// These are Annex B's. For Annex A, [`Listed::new`] gives DVB-MC's chain in their place.
pub(super) type Tx = transmitter::Tx<AnnexB>;
pub(super) type Rx = receiver::Rx<AnnexB>;

/// The transmitter's settings, at a rate that it can send.
fn sender(settings: &DownSettings) -> DownSettings {
    let mut sender = settings.clone();
    sender.sps = 2.0;
    sender
}

fn plan(settings: &DownSettings, modes: &[(Modulation, u8)]) -> Result<FrontEndPlan, ParamError> {
    let modulations: Vec<_> = modes.iter().map(|mode| mode.0).collect();
    FrontEndPlan::new(
        &modulations,
        settings.filter_rolloff()?,
        settings.sps,
        settings.clocks_per_symbol,
    )
}

fn annex_b_receiver(phy: AnnexB, settings: &DownSettings) -> Result<Rx, ParamError> {
    let plan = plan(settings, &[(settings.modulation, phy.gain())])?;
    Ok(Rx { back: Box::new(phy.clone()), phy, plan, symbol_rate: settings.symbol_rate })
}

impl Listed for Tx {
    const NAME: &'static str = "f1499-down-tx";
    const SUMMARY: &'static str = "ITU-R F.1499 downstream (J.83 A and B) transmitter: transport stream or Ethernet to I/Q samples";
    const VARIANTS: &'static [&'static str] = &[
        "annex=b sps=2 span=24 control-word=9 ram=8192",
        "annex=b mod=256qam sps=2 span=24 control-word=7 payload=ethernet",
    ];
    type Settings = DownSettings;

    fn new(settings: &DownSettings) -> Result<Box<dyn Design>, ParamError> {
        let &DownSettings { lead_in, symbol_rate, .. } = settings;
        Ok(match Downstream::new(settings)? {
            Downstream::A(phy) => transmitter::Tx::of(phy, lead_in, symbol_rate).framed(),
            Downstream::B(phy) => Self::of(phy, lead_in, symbol_rate).framed(),
        })
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let settings: DownSettings = parameters::read(Self::NAME, changes)?;
        settings.mode()?;
        let rolloff = settings.filter_rolloff()?;
        let mut measurement = measure::Settings::new(
            measured_sps(changes, rate, settings.sps, settings.symbol_rate),
            rolloff,
            Template { rejection_db: 51.0, ..Template::mode_a(rolloff) },
            candidates(changes, settings.annex.modes(), settings.modulation)?,
        );
        // Annex A's interleaver sends initial zeros for 11 packets.
        measurement.start_up_symbols = 11 * 204 * 4;
        Ok(measurement)
    }
}

impl Listed for Rx {
    const NAME: &'static str = "f1499-down-rx";
    const SUMMARY: &'static str = "ITU-R F.1499 downstream (J.83 A and B) receiver: I/Q samples to transport stream or Ethernet";
    const VARIANTS: &'static [&'static str] = &[
        "annex=b sps=2 control-word=9 ram=8192",
        "annex=b mod=256qam sps=2 control-word=7 payload=ethernet",
    ];
    type Settings = DownSettings;

    fn new(settings: &DownSettings) -> Result<Box<dyn Design>, ParamError> {
        Ok(match Downstream::new(&sender(settings))? {
            Downstream::A(phy) => {
                let plan = plan(settings, phy.modes())?;
                Box::new(receiver::Rx::with_outer_code(phy, plan, None, settings.symbol_rate))
            }
            Downstream::B(phy) => Box::new(annex_b_receiver(phy, settings)?),
        })
    }
}
