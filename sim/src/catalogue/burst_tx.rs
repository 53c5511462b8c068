//! What the transmitters of HIPERLAN/2 and 802.11a have in common.

use airphy_golden::phy::hiperlan2::Hiperlan2Settings;
use airphy_golden::phy::ieee80211a::Ieee80211aSettings;
use airphy_golden::phy::wlan::{CLOCKS_PER_SAMPLE, Format, SAMPLE_RATE, Stages};
use airphy_hdl::phy::{Tap, wlan};
use airphy_hdl::stream::{Chain, Core};

use super::{Changes, Entry, Error, parameters};
use crate::design::{Beat, Design, Model, Random};
use crate::measure::{self, ofdm};

/// A transmitter's model, a byte at a time.
pub type Encode = Box<dyn FnMut(Beat, &mut Stages)>;

/// A PHY of 64-carrier bursts.
pub trait BurstPhy: Send + Sync {
    /// The order in which a byte's bits are sent.
    const LOWEST_BIT_FIRST: bool;
    /// A burst's last step is among the scrambled bits.
    const ENDS_SCRAMBLED: bool;
    /// What `s_axis` carries.
    const INPUT_NOTES: &'static [&'static str];

    /// Its output.
    fn format(&self) -> &Format;
    /// Its circuit.
    fn circuit(&self) -> Chain;
    /// Its model.
    fn model(&self) -> Encode;
    /// Bursts for the regression.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat>;
}

/// The beats of a burst, whose byte at each place has that `user`.
pub fn beats(bytes: &[u8], user: impl Fn(usize) -> u64) -> impl Iterator<Item = Beat> {
    let beat = move |(at, &byte): (usize, &u8)| Beat {
        data: byte.into(),
        last: at + 1 == bytes.len(),
        user: user(at),
    };
    bytes.iter().enumerate().map(beat)
}

/// How to measure the signal of `entry`, if it is one of these. Without `oversample` in `changes`,
/// that follows from the file's sample rate.
pub fn measurement(
    entry: &Entry,
    changes: &Changes,
    file_rate: Option<f64>,
) -> Result<Option<ofdm::Settings>, Error> {
    let (mut oversample, short_prefix, limits) = match entry.phy() {
        Some("hiperlan2") => {
            let settings: Hiperlan2Settings = parameters::read(entry.name(), changes)?;
            (settings.oversample, settings.short_prefix, ofdm::Limits::HIPERLAN2)
        }
        Some("802.11a") => {
            let settings: Ieee80211aSettings = parameters::read(entry.name(), changes)?;
            (settings.oversample, false, ofdm::Limits::IEEE_802_11A)
        }
        _ => return Ok(None),
    };
    if let Some(rate) = file_rate.filter(|_| !parameters::sets(changes, "oversample")) {
        oversample = (rate / SAMPLE_RATE).round() as usize;
        if (rate - oversample as f64 * SAMPLE_RATE).abs() > 1e-4 * rate {
            let fault = format!("the file has {rate} samples a second; give a multiple of 20 MS/s");
            return Err(measure::Error::Settings(fault).into());
        }
    }
    Ok(Some(ofdm::Settings { oversample, short_prefix, limits }))
}

/// A transmitter.
pub struct Tx<P> {
    /// Its PHY.
    pub phy: P,
    /// The stage that it ends at: any but [`Tap::Rs`]. [`wlan::tapped`] says what it then gives.
    pub tap: Option<Tap>,
}

impl<P: BurstPhy> Design for Tx<P> {
    fn circuit(&self) -> Box<dyn Core> {
        let whole = self.phy.circuit();
        Box::new(match self.tap {
            Some(tap) => wlan::tapped(whole, tap).expect("the PHY has the stage"),
            None => whole,
        })
    }

    fn model(&self) -> Box<dyn Model> {
        let (mut encode, tap, ends_scrambled) = (self.phy.model(), self.tap, P::ENDS_SCRAMBLED);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let mut stages = Stages::default();
            encode(beat, &mut stages);
            unpack(&stages, tap, out);
            if beat.last && tap.is_none_or(|tap| tap == Tap::Randomizer && ends_scrambled) {
                out.last_mut().into_iter().for_each(|end| end.last = true);
            }
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.phy.stimulus(random)
    }

    fn latency(&self) -> u64 {
        wlan::transmitter_latency(self.phy.format())
    }

    /// Real time: from the first sample on, there is never a pause, whatever the bursts are.
    fn schedule(&self, _: &[Beat], beats: usize) -> Vec<u64> {
        let spacing = CLOCKS_PER_SAMPLE / self.phy.format().oversample();
        (self.latency()..).step_by(spacing).take(beats).collect()
    }

    fn port_notes(&self) -> Vec<String> {
        let (format, output) = (self.phy.format(), "m_axis gives {Q, I}, 16 bits each, signed");
        let (rate, gap) = (20 * format.oversample(), format.gap * format.oversample());
        let output = [
            format!("{output}: {rate} MS/s on a clock of 80 MHz"),
            format!("each burst is followed by {gap} samples of silence, with tlast on the last"),
        ];
        P::INPUT_NOTES.iter().map(|&note| note.into()).chain(output).collect()
    }
}

fn unpack(stages: &Stages, tap: Option<Tap>, out: &mut Vec<Beat>) {
    let beat = |data: u8, user: usize| Beat { user: user as u64, ..data.into() };
    let pair = |i: i16, q: i16| Beat {
        data: u64::from(q as u16) << 16 | u64::from(i as u16),
        ..Beat::default()
    };
    match tap {
        None => out.extend(stages.samples.iter().map(|sample| pair(sample.re, sample.im))),
        Some(Tap::Randomizer) => out.extend(stages.scrambled.iter().map(|&bit| beat(bit, 0))),
        Some(Tap::Encoder) => {
            out.extend(stages.steps.iter().map(|&(bits, count)| beat(bits, count - 1)))
        }
        Some(Tap::Interleaver) => out.extend(stages.labels.iter().map(|&(label, mapping)| {
            let low = mapping.bits() / 2;
            beat((label & ((1 << low) - 1)) << 3 | label >> low, mapping as usize)
        })),
        Some(_) => out.extend(stages.points.iter().map(|p| pair(p.re as i16, p.im as i16))),
    }
}
