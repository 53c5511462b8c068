//! The 802.11a transmitter.

use airphy_golden::phy::ieee80211a::{
    Header, Ieee80211a, Ieee80211aSettings, Ieee80211aTx, Signal,
};
use airphy_golden::phy::wlan::Format;
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::ieee80211a;
use airphy_hdl::stream::Chain;
use rand::Rng;

use super::Listed;
use super::burst_tx::{self, BurstPhy, Encode, beats};
use crate::design::{Beat, Random};

pub(super) type Tx = burst_tx::Tx<Ieee80211a>;

impl Listed for Tx {
    const NAME: &'static str = "802.11a-tx";
    const SUMMARY: &'static str = "IEEE 802.11a transmitter: frames to I/Q samples";
    const VARIANTS: &'static [&'static str] = &["oversample=2 gap=17"];
    type Settings = Ieee80211aSettings;

    fn new(settings: &Ieee80211aSettings) -> Result<Self, ParamError> {
        Ok(Self { phy: Ieee80211a::new(settings)?, tap: None })
    }
}

impl BurstPhy for Ieee80211a {
    const LOWEST_BIT_FIRST: bool = true;
    const ENDS_SCRAMBLED: bool = true;
    const INPUT_NOTES: &'static [&'static str] = &[
        "s_axis takes a frame's bytes and its FCS, with tlast on the last; -p sets none of tuser",
        "tuser of the first byte: [11:0] length, [14:12] rate (0 to 7: 6, 9, 12, 18, 24, 36, 48,",
        "54 Mbit/s), [21:15] the scrambler's state, not 0, [25:22] steps of -3 dB",
    ];

    fn format(&self) -> &Format {
        &self.format
    }

    fn circuit(&self) -> Chain {
        ieee80211a::transmitter(self)
    }

    fn model(&self) -> Encode {
        let mut tx = Ieee80211aTx::new(self);
        Box::new(move |beat, out| {
            tx.push(beat.data as u8, Header::from_user(beat.user), beat.last, out);
        })
    }

    /// A frame at each rate, and one of a single byte whose header says otherwise.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut all = Vec::new();
        for mode in (0..8).rev() {
            let length = if mode == 7 { 400 } else { random.gen_range(1..=12 * (mode + 1)) };
            let bytes: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
            let noise = random.gen_range(0..1 << Header::USER_BITS);
            let header = Header { signal: Signal { mode, length }, ..Header::from_user(noise) };
            all.extend(beats(&bytes, |at| if at == 0 { header.user() } else { noise >> 1 }));
        }
        let user = random.gen_range(0..1 << Header::USER_BITS);
        all.extend(beats(&[random.r#gen()], |_| user));
        all
    }
}
