//! The two upstreams by name.

use airphy_golden::phy::f1499_up::F1499UpSettings;
use airphy_golden::phy::ieee80216::upstream::UpSettings;
use airphy_golden::phy::upstream::Upstream;
use airphy_golden::settings::{ParamError, Settings};

use crate::catalogue::{self, Changes};

/// The PHYs' names.
pub const NAMES: [&str; 2] = ["f1499-up", "802.16-up"];

/// The upstream of one of those names, with `changes`.
pub fn read(name: &str, changes: &Changes) -> Result<Upstream, catalogue::Error> {
    Ok(match name == NAMES[0] {
        true => catalogue::settings::<F1499UpSettings>(name, changes)?.phy()?,
        false => catalogue::settings::<UpSettings>(name, changes)?.phy()?,
    })
}

/// What the catalogue says of a design.
pub struct End {
    pub(crate) name: &'static str,
    pub(crate) summary: &'static str,
    pub(crate) variants: &'static [&'static str],
}

/// An upstream's settings.
pub trait Described: Settings + 'static {
    /// Its transmitter.
    const TX: End;
    /// Its receiver.
    const RX: End;

    /// Validates them.
    fn phy(&self) -> Result<Upstream, ParamError>;

    /// The parameter of that name.
    fn profiles(&self) -> &str;
}

impl Described for F1499UpSettings {
    const TX: End = End {
        name: "f1499-up-tx",
        summary: "F.1499 upstream transmitter: Ethernet frames or bytes to I/Q bursts in granted mini-slots",
        variants: &["sps=2 span=12 pre-taps=3 payload=bytes symbol-rate=20480e3"],
    };
    const RX: End = End {
        name: "f1499-up-rx",
        summary: "ITU-R F.1499 upstream receiver: I/Q samples to frames, and a report on each burst",
        variants: &[
            "payload=bytes sps=2.5 invert=true preamble=64 rs-t=0 guard=5 differential=true \
             profiles=mod:16qam,preamble:128,rs-t:10,rs-k:20/mod:64qam,preamble:192,rs-t:1,rs-k:1\
             /mod:64qam,preamble:1024,rs-t:5,differential:false,seed:1",
        ],
    };

    fn phy(&self) -> Result<Upstream, ParamError> {
        self.phy()
    }

    fn profiles(&self) -> &str {
        &self.profiles
    }
}

impl Described for UpSettings {
    const TX: End = End {
        name: "802.16-up-tx",
        summary: "IEEE 802.16.1 upstream transmitter: Ethernet frames or bytes to I/Q bursts in granted slots",
        variants: &["sps=2 span=12 slot=12 payload=bytes convergence=false"],
    };
    const RX: End = End {
        name: "802.16-up-rx",
        summary: "IEEE 802.16.1 upstream receiver: I/Q samples to frames, and a report on each burst",
        variants: &[
            "payload=bytes sps=2 lanes=1 iterations=1 preamble=192 guard=5 rs-t=2 rs-k=15 \
             fec=rs-parity differential=true btc-block=57 profiles=fec:rs-conv/fec:btc\
             /mod:16qam,fec:rs,rs-t:0/mod:16qam/mod:16qam,fec:rs-conv,differential:false\
             /mod:64qam,rs-t:16/mod:64qam,fec:rs-conv,shortened:false/mod:64qam,fec:btc,seed:0\
             /mod:64qam,fec:rs,rs-k:40,differential:false",
        ],
    };

    fn phy(&self) -> Result<Upstream, ParamError> {
        self.phy()
    }

    fn profiles(&self) -> &str {
        &self.profiles
    }
}
