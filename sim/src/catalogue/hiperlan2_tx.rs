//! The HIPERLAN/2 transmitter.

use airphy_golden::phy::hiperlan2::{
    Burst, Hiperlan2, Hiperlan2Settings, Hiperlan2Tx, Pattern, Tag, Train,
};
use airphy_golden::phy::wlan::Format;
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::hiperlan2;
use airphy_hdl::stream::Chain;
use rand::Rng;

use super::Listed;
use super::burst_tx::{self, BurstPhy, Encode, beats};
use crate::design::{Beat, Random};

pub(super) type Tx = burst_tx::Tx<Hiperlan2>;

impl Listed for Tx {
    const NAME: &'static str = "hiperlan2-tx";
    const SUMMARY: &'static str = "HIPERLAN/2 (TS 101 475) transmitter: PDU trains to I/Q samples";
    const VARIANTS: &'static [&'static str] = &["oversample=4 gap=16"];
    type Settings = Hiperlan2Settings;

    fn new(settings: &Hiperlan2Settings) -> Result<Self, ParamError> {
        Ok(Self { phy: Hiperlan2::new(settings)?, tap: None })
    }
}

/// The regression's bursts: the kind, the train, the short prefix, the bypass and the pattern.
const BURSTS: [(Burst, &str, bool, bool, Pattern); 8] = [
    (Burst::Downlink, "lch@54,sch@9,lch@27/2xsch@18,lch@36,lch@18", false, false, Pattern::None),
    (Burst::Broadcast, "bch,fch,ach", true, false, Pattern::None),
    (Burst::UplinkShort, "rch", false, false, Pattern::None),
    (Burst::UplinkLong, "lch@9/lch@27,lch@12", true, false, Pattern::Prbs9),
    // The two that need the most clocks for each sample, and one that saturates.
    (Burst::Downlink, "12xlch@54", true, false, Pattern::None),
    (Burst::Direct, "4xlch@54,sch@9", true, true, Pattern::Prbs9),
    (Burst::Downlink, "sch@18,lch@54", false, true, Pattern::Constant(0)),
    (Burst::Downlink, "sch@18", true, false, Pattern::None),
];

impl BurstPhy for Hiperlan2 {
    const LOWEST_BIT_FIRST: bool = false;
    const ENDS_SCRAMBLED: bool = false;
    const INPUT_NOTES: &'static [&'static str] = &[
        "s_axis takes a burst's bytes, with tlast on the last; -p sets none of tuser",
        "tuser of each byte: [2:0] mode (0 to 6: 6, 9, 12, 18, 27, 36, 54 Mbit/s),",
        "[3] P1 starts here, [4] the tail follows, [5] send PRBS-9 instead, [6] restart it",
        "tuser of the first byte: [9:7] broadcast, downlink, uplink-short, uplink-long, direct,",
        "[13:10] frame counter, [17:14] steps of -3 dB, [18] short prefix, [19] bypass, [20] BCH",
    ];

    fn format(&self) -> &Format {
        &self.format
    }

    fn circuit(&self) -> Chain {
        hiperlan2::transmitter(self)
    }

    fn model(&self) -> Encode {
        let mut tx = Hiperlan2Tx::new(self);
        Box::new(move |beat, out| {
            tx.push(beat.data as u8, Tag::from_user(beat.user), beat.last, out)
        })
    }

    /// Proper bursts, and then short ones whose tags are noise.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut all = Vec::new();
        for (burst, train, short_prefix, bypass, pattern) in BURSTS {
            let constant = matches!(pattern, Pattern::Constant(_));
            let power_step = if constant { 0 } else { random.gen_range(0..16) };
            let frame_counter = random.gen_range(0..16);
            let tag = Tag { burst, short_prefix, bypass, power_step, frame_counter, ..self.tag };
            let train = Train::parse(train, 0, burst).expect("the train is valid");
            let phy = Self { train, tag, pattern, ..self.clone() };
            let (tags, mut bytes) = (phy.tags(), phy.test_burst());
            if !constant {
                random.fill(&mut bytes[..]);
            }
            all.extend(beats(&bytes, |at| tags[at].user()));
        }
        for _ in 0..4 {
            let length = random.gen_range(1..12);
            let bytes: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
            let users: Vec<u64> =
                (0..length).map(|_| random.gen_range(0..1 << Tag::USER_BITS)).collect();
            all.extend(beats(&bytes, |at| users[at]));
        }
        all
    }
}
