//! EOFDM, the PHY proposed for IEEE 802.16.3 in January 2001. Clauses are that proposal's.
//!
//! A *block* is one of the bit interleaver's, 60 data carriers. A *cell* is what one of those holds.

pub mod carriers;
pub mod coder;
pub mod decoder;
pub mod down_rx;
pub mod down_tx;
pub mod grant;
pub mod header;
pub mod interleaver;
pub mod modulator;
pub mod profile;
mod settings;
pub mod station;
#[cfg(test)]
mod tests;
pub mod up_rx;
pub mod up_tx;

pub use self::carriers::Carriers;
pub use self::profile::{Profile, Profiles};
pub use self::settings::{Delivery, DownSettings, Guard, UpSettings};
use self::station::Station;
use crate::dsp::half_band::{self, HalfBand};
use crate::framing::ethernet::MAC_OVERHEAD;
use crate::settings::{ParamError, in_range};
use crate::sync::corrector::InputPlan;

/// The circuits' clocks for each sample at the transform's rate.
pub const CLOCKS_PER_SAMPLE: usize = 8;
/// The most blocks in a segment.
pub const MAX_BLOCKS: usize = 255;
/// Ethernet's longest frame with a VLAN tag, without its FCS.
const USUAL_FRAME: usize = 1518;

/// Between the transform's rate and twice that: its images are 52 dB down for carriers up to 0.445.
const STEEP: HalfBand = HalfBand {
    weights: &[1300, -425, 244, -164, 117, -86, 64, -47, 34, -25, 17, -11, 7, -6],
    shift: 11,
};

/// What both directions have.
#[derive(Clone, Debug)]
pub struct Link {
    /// The symbols' layout.
    pub carriers: Carriers,
    /// The burst profiles.
    pub profiles: Profiles,
    /// The filters up to the samples' rate, the slowest first.
    pub filters: &'static [HalfBand],
    /// Samples a second at the transform.
    pub rate: f64,
    /// What the receiver gives.
    pub delivery: Delivery,
    /// What it does to its samples, once they are at the transform's rate.
    pub input: InputPlan,
}

impl Link {
    fn new(
        carriers: Carriers,
        profiles: &str,
        oversample: usize,
        rate: f64,
        delivery: Delivery,
        [invert, corrects]: [bool; 2],
    ) -> Result<Self, ParamError> {
        let filters = &[STEEP, half_band::WIDE][..half_band::stages(oversample)?.len()];
        let rate = in_range("fft-rate", rate, 1e3..=1e9)?;
        let input = InputPlan { invert, corrects, octaves: 0 };
        Ok(Self { carriers, profiles: Profiles::new(profiles)?, filters, rate, delivery, input })
    }

    /// Samples for each of the transform's.
    pub fn oversample(&self) -> usize {
        1 << self.filters.len()
    }

    /// The samples in a symbol, with its guard.
    pub fn symbol_samples(&self) -> usize {
        self.carriers.period() * self.oversample()
    }

    /// The delay of the transmitter's filters, in samples at the transform's rate.
    pub fn interpolator_delay(&self) -> usize {
        self.filters.first().map_or(0, |first| first.weights.len() + self.filters.len() - 1)
    }

    /// That of the receiver's.
    pub fn decimator_delay(&self) -> usize {
        self.interpolator_delay().saturating_sub(1)
    }

    /// The longest Ethernet frame in a segment of `blocks`.
    pub fn longest_frame(&self, profile: usize, blocks: usize) -> usize {
        self.profiles.capacity(profile, blocks).saturating_sub(MAC_OVERHEAD)
    }
}

/// The downstream.
#[derive(Clone, Debug)]
pub struct Down {
    /// What it shares with the upstream.
    pub link: Link,
    /// The blocks in a superframe, with its header.
    pub superframe: usize,
    /// The profiles that frames take in turn, each with its count of frames.
    pub mix: Vec<(usize, usize)>,
    /// A bit for each profile that the receiver decodes.
    pub listen: u8,
    /// The two low-rate bits, the first lowest.
    pub low_rate: u8,
    /// The idle superframes before the first frame.
    pub lead_in: usize,
}

impl Down {
    /// Validates `settings`.
    pub fn new(settings: &DownSettings) -> Result<Self, ParamError> {
        let &DownSettings { oversample, fft_rate, payload, superframe, .. } = settings;
        let carriers = Carriers::new(settings.fft, settings.guard)?;
        let input = [settings.invert, settings.iq_correction];
        let link = Link::new(carriers, &settings.profiles, oversample, fft_rate, payload, input)?;
        let blocks = carriers.blocks();
        let most = (header::BLOCKS + header::MAX_LENGTH) / blocks * blocks;
        if !superframe.is_multiple_of(blocks) || !(2 * blocks..=most).contains(&superframe) {
            let fix = format!("give a multiple of {blocks}, from {} to {most}", 2 * blocks);
            return Err(ParamError::new("superframe", superframe, fix));
        }
        let mut mix = settings::counted_profiles("mix", &settings.mix)?;
        let profile = in_range("burst-profile", settings.burst_profile, 0..=6)?;
        mix.extend(mix.is_empty().then_some((profile, 1)));
        let heard = settings::counted_profiles("listen", &settings.listen)?;
        let listen = heard.iter().map(|(profile, _)| 1 << profile).reduce(|a, b| a | b);
        Ok(Self {
            link,
            superframe,
            mix,
            listen: listen.unwrap_or(0x7f),
            low_rate: in_range("low-rate", settings.low_rate, 0..=3)? as u8,
            lead_in: in_range("lead-in", settings.lead_in, 0..=1_000_000)?
                .div_ceil(superframe / blocks),
        })
    }

    /// The symbols in a superframe.
    pub fn frames(&self) -> usize {
        self.superframe / self.link.carriers.blocks()
    }

    /// A superframe's blocks for segments.
    pub fn room(&self) -> usize {
        self.superframe - header::BLOCKS
    }

    /// The longest Ethernet frame at `profile`: a segment may span two superframes.
    pub fn longest_frame(&self, profile: usize) -> usize {
        self.link.longest_frame(profile, 2 * self.room())
    }

    /// The profile of each frame that is sent, without end.
    pub fn turns(&self) -> impl Iterator<Item = usize> + use<> {
        let each = |(profile, count)| std::iter::repeat_n(profile, count);
        self.mix.clone().into_iter().cycle().flat_map(each)
    }

    /// The symbols within which a receiver has locked and read a header.
    pub fn acquisition(&self) -> usize {
        let finding = crate::sync::pilot_ofdm::finder::symbols(self.link.carriers);
        (finding + 12).next_multiple_of(self.frames()) + self.frames()
    }
}

/// The upstream.
#[derive(Clone, Debug)]
pub struct Up {
    /// What it shares with the downstream.
    pub link: Link,
    /// The profile of the usual grant.
    pub profile: usize,
    /// Its blocks.
    pub blocks: usize,
    /// The modem's corrections.
    pub station: Station,
    /// The grants that stay silent before the first frame.
    pub lead_in: usize,
}

impl Up {
    /// Validates `settings`.
    pub fn new(settings: &UpSettings) -> Result<Self, ParamError> {
        let &UpSettings { oversample, fft_rate, payload, .. } = settings;
        let carriers = Carriers::new(settings.fft, settings.guard)?;
        let input = [settings.invert, settings.iq_correction];
        let link = Link::new(carriers, &settings.profiles, oversample, fft_rate, payload, input)?;
        let profile = in_range("burst-profile", settings.burst_profile, 0..=6)?;
        let station = Station::new(&link, settings)?;
        let lead_in = in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        let mut phy = Self { link, profile, blocks: 0, station, lead_in };
        phy.blocks = phy.blocks_of(profile, settings.grant)?;
        Ok(phy)
    }

    /// The blocks of a grant that asks for so many. 0 asks for whole symbols that hold any frame.
    pub fn blocks_of(&self, profile: usize, asked: usize) -> Result<usize, ParamError> {
        match asked {
            0 => Ok(self.blocks_for(profile, USUAL_FRAME).unwrap_or(MAX_BLOCKS))
                .map(|least| least.next_multiple_of(self.link.carriers.blocks())),
            _ => in_range("grant", asked, 2..=MAX_BLOCKS),
        }
    }

    /// The fewest blocks that hold a frame of `bytes`.
    pub fn blocks_for(&self, profile: usize, bytes: usize) -> Option<usize> {
        (2..=MAX_BLOCKS).find(|&blocks| self.link.longest_frame(profile, blocks) >= bytes)
    }
}
