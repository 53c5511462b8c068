//! The receivers, and how to try one.

use airphy_sim::ber::{Course, Setup};
use airphy_sim::catalogue::changes;
use airphy_sim::channel::Impairments;

/// A PHY in a mode that has little room for a fault. Times are in symbols, and for OFDM in samples
/// at the transform's rate.
#[derive(Clone, Copy)]
pub struct Subject {
    pub name: &'static str,
    pub parameters: &'static str,
    pub snr: f64,
    /// A mode that stands clipping, and the gain that brings the signal to 5 dB below full scale.
    pub sturdy: &'static str,
    pub headroom: f64,
    /// The time within which it must be back after a break.
    pub relock: f64,
    /// The time that it may take, from reset, to learn a tuner's DC and imbalance.
    pub settling: f64,
    /// Offsets within its ranges: the carrier's as a share of the symbol rate, and the clock's.
    pub offsets: [f64; 2],
    /// The shortest period with which those may swing.
    pub swing: f64,
}

const CONTINUOUS: Subject = Subject {
    name: "dvb-mc",
    parameters: "mod=64qam",
    snr: 29.0,
    sturdy: "mod=16qam",
    headroom: 7.0,
    relock: 150_000.0,
    settling: 0.0,
    offsets: [0.01, 80.0],
    swing: 4e6,
};
const UPSTREAM: Subject = Subject {
    name: "f1499-up",
    sturdy: "",
    relock: 2000.0,
    settling: 65_536.0,
    offsets: [0.01, 50.0],
    ..CONTINUOUS
};
const WLAN: Subject = Subject {
    name: "hiperlan2",
    parameters: "mbps=54",
    sturdy: "mbps=18",
    headroom: 13.0,
    relock: 2000.0,
    settling: 16_384.0,
    offsets: [0.01, 40.0],
    ..CONTINUOUS
};
const EOFDM: Subject = Subject {
    name: "eofdm-down",
    parameters: "burst-profile=6",
    sturdy: "burst-profile=2",
    headroom: 10.0,
    settling: 65_536.0,
    offsets: [0.002, 5.0],
    // 14 kHz a second. The downstream does not follow four times that.
    swing: 4e7,
    ..CONTINUOUS
};

pub const SUBJECTS: [Subject; 10] = [
    CONTINUOUS,
    Subject { name: "802.16-a", sturdy: "mod=16qam rate=3/4", ..CONTINUOUS },
    Subject {
        name: "f1499-down",
        parameters: "annex=b sps=2 control-word=9 ram=8192",
        sturdy: "mod=16qam",
        ..CONTINUOUS
    },
    UPSTREAM,
    Subject { name: "802.16-up", ..UPSTREAM },
    Subject { name: "802.16-b", relock: 45_000.0, ..UPSTREAM },
    WLAN,
    Subject { name: "802.11a", ..WLAN },
    EOFDM,
    Subject { name: "eofdm-up", relock: 5000.0, offsets: [2e-6, 1.0], swing: 4e6, ..EOFDM },
];

/// When a trial's packets are on the air.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The time that is not theirs, nearly all of it before the first, and that of each.
    pub lead: f64,
    pub packet: f64,
    /// Samples a symbol.
    pub sps: f64,
}

impl Pace {
    /// The packets that have been sent by `time`.
    pub fn packets(self, time: f64) -> u64 {
        ((time - self.lead) / self.packet).ceil() as u64
    }
}

impl Subject {
    /// Its offsets, and nothing else.
    pub fn channel(self) -> Impairments {
        let [carrier_offset, clock_offset] = self.offsets;
        Impairments { carrier_offset, clock_offset, ..Impairments::default() }
    }

    pub fn run(self, engine: &str, channel: Impairments, packets: u64) -> Course {
        let setup = Setup::new(self.name, &changes(self.parameters)).unwrap();
        let course = Setup { channel, engine: engine.into(), ..setup }.trial(self.snr, packets);
        course.unwrap_or_else(|error| panic!("{} {}: {error}", self.name, self.parameters))
    }

    /// From the lengths of two trials.
    pub fn pace(self) -> Pace {
        let parameters = Setup::new(self.name, &changes(self.parameters)).unwrap().parameters;
        let sps =
            parameters.get("sps").unwrap_or_else(|| &parameters["oversample"]).as_f64().unwrap();
        let time = |packets| self.run("golden", self.channel(), packets).samples as f64 / sps;
        let (short, long) = (time(40), time(200));
        let packet = (long - short) / 160.0;
        Pace { lead: (short - 40.0 * packet).max(0.0), packet, sps }
    }
}
