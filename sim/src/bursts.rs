//! The two OFDM PHYs, as the command and the error-rate trials see them.

use airphy_golden::phy::hiperlan2::{Hiperlan2, Hiperlan2Tx};
use airphy_golden::phy::ieee80211a::{Ieee80211a, Ieee80211aTx, PREAMBLE};
use airphy_golden::phy::ofdm_rx::hiperlan2::Run;
use airphy_golden::phy::ofdm_rx::ieee80211a::with_fcs;
use airphy_golden::phy::wlan::{Format, Section};
use num_complex::Complex;
use rand::Rng;

use crate::design::{Beat, Random};

/// The samples of silence at 20 MS/s that push a signal's end through a receiver.
pub const FLUSH: usize = 256;

/// A PHY at one set of parameters.
#[derive(Clone, Debug)]
pub enum OfdmPhy {
    /// HIPERLAN/2.
    Hiperlan2(Hiperlan2),
    /// 802.11a, and the length of a trial's frames.
    Ieee80211a(Ieee80211a, usize),
}

impl OfdmPhy {
    /// The names of the PHYs.
    pub const NAMES: [&str; 2] = ["hiperlan2", "802.11a"];

    /// The sample rate, and the gap between bursts.
    pub fn format(&self) -> Format {
        match self {
            Self::Hiperlan2(phy) => phy.format,
            Self::Ieee80211a(phy, _) => phy.format,
        }
    }

    /// What the first of a receiver's input beats must have in `tuser`.
    pub fn description(&self) -> Vec<u64> {
        match self {
            Self::Hiperlan2(phy) => Run::describe(phy).into_iter().map(Run::user).collect(),
            Self::Ieee80211a(..) => Vec::new(),
        }
    }

    /// Puts that description into the first of `beats`.
    pub(crate) fn describe(&self, beats: &mut [Beat]) {
        beats.iter_mut().zip(self.description()).for_each(|(beat, user)| beat.user = user);
    }

    /// The samples of a preamble, at 20 MS/s.
    pub(crate) fn preamble(&self) -> usize {
        let sections: &[Section] = match self {
            Self::Hiperlan2(phy) => phy.tag.burst.preamble(),
            Self::Ieee80211a(..) => &PREAMBLE,
        };
        sections.iter().map(|section| section.samples()).sum()
    }

    /// The bytes in each of a burst's PDUs, or in its frame.
    pub(crate) fn lengths(&self) -> Vec<usize> {
        match self {
            Self::Hiperlan2(phy) => {
                Run::describe(phy).iter().flat_map(|run| vec![run.bytes(); run.count]).collect()
            }
            Self::Ieee80211a(_, length) => vec![*length],
        }
    }

    /// A transmitter's model that makes bursts of random bytes.
    pub(crate) fn sender(&self) -> Box<Sender> {
        let count: usize = self.lengths().iter().sum();
        let bytes =
            |random: &mut Random, count| (0..count).map(|_| random.r#gen()).collect::<Vec<u8>>();
        match self.clone() {
            Self::Hiperlan2(phy) => {
                let (mut tx, tags) = (Hiperlan2Tx::new(&phy), phy.tags());
                Box::new(move |random| {
                    let bytes = bytes(random, count);
                    (tx.burst(&bytes, &tags).samples, bytes)
                })
            }
            Self::Ieee80211a(phy, _) => {
                let mut tx = Ieee80211aTx::new(&phy);
                Box::new(move |random| {
                    let mut frame = with_fcs(&bytes(random, count.saturating_sub(4)));
                    frame.truncate(count);
                    let header = phy.header(random.gen_range(0..127), count);
                    (tx.frame(&frame, header).samples, frame)
                })
            }
        }
    }
}

/// Gives a burst's samples, its gap included, and its bytes.
pub(crate) type Sender = dyn FnMut(&mut Random) -> (Vec<Complex<i16>>, Vec<u8>);
