//! HIPERLAN/2: ETSI TS 101 475.

mod pattern;
mod train;
mod tx;

pub use pattern::{Pattern, Prbs9};
pub use train::{Channel, Group, MAX_GROUPS, MAX_PDUS, Train};
pub use tx::{Hiperlan2Tx, Tag};

use super::wlan::{CodeRate, Format, Mapping, Mode, Section};
use crate::settings::{ParamError, in_range, settings, words};

/// The modes of table 1, from 6 to 54 Mbit/s.
pub const MODES: [Mode; 7] = [
    Mode::new(Mapping::Bpsk, CodeRate::Half),
    Mode::new(Mapping::Bpsk, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qpsk, CodeRate::Half),
    Mode::new(Mapping::Qpsk, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qam16, CodeRate::NineSixteenths),
    Mode::new(Mapping::Qam16, CodeRate::ThreeQuarters),
    Mode::new(Mapping::Qam64, CodeRate::ThreeQuarters),
];

words! {
    /// A kind of burst (5.7).
    pub enum Burst, "give broadcast, downlink, uplink-short, uplink-long or direct" {
        /// 5.7.1.
        Broadcast = "broadcast",
        /// 5.7.2.
        Downlink = "downlink",
        /// 5.7.3.
        UplinkShort = "uplink-short",
        /// 5.7.4.
        UplinkLong = "uplink-long",
        /// 5.7.5.
        Direct = "direct" | "direct-link",
    }
}

impl Burst {
    /// Its preamble.
    pub fn preamble(self) -> &'static [Section] {
        match self {
            Self::Broadcast => &[Section::A, Section::BInverted, Section::C],
            Self::Downlink => &[Section::C],
            Self::UplinkShort => &[Section::BInverted, Section::C],
            Self::UplinkLong | Self::Direct => &[Section::B, Section::BInverted, Section::C],
        }
    }
}

words! {
    /// What the PDUs carry.
    pub enum Content, "give pdus or ethernet" {
        /// A file's bytes as they stand.
        Pdus = "pdus" | "bin",
        /// Ethernet frames.
        Ethernet = "ethernet" | "eth" | "pcap" | "pcapng",
    }
}

settings! {
    /// The parameters of [`Hiperlan2`].
    pub struct Hiperlan2Settings {
        /// The mode of long PDUs, in Mbit/s: 6, 9, 12, 18, 27, 36 or 54
        mbps: usize = 36,
        /// broadcast, downlink, uplink-short, uplink-long or direct
        burst: Burst = Burst::UplinkLong,
        /// The scrambler's seed, 0 to 15; a BCH brings its own in its first four bits
        frame_counter: usize = 0,
        /// 54-byte PDUs in a burst, 1 to 1023
        pdus: usize = 1,
        /// A burst's PDUs, in place of pdus: such as bch,2xfch,ach or 2xsch@6,4xlch@54/lch@27
        train: String = String::new(),
        /// The optional cyclic prefix of 400 ns, in place of 800
        short_prefix: bool = false,
        /// The sample rate in units of 20 MS/s: 1, 2 or 4
        oversample: usize = 1,
        /// Lowers the transmitted power by this many dB: 0 to 45, in steps of 3
        attenuation: usize = 0,
        /// The silence after each burst, in samples of 50 ns: 16 to 65535
        gap: usize = 40,
        /// Gaps to send before the first burst, up to a million
        lead_in: usize = 0,
        /// pdus or ethernet; tx sees that from its input, and rx from its output's name
        payload: Content = Content::Pdus,
        /// Test mode: no scrambler and no code, so a PDU has its coded length
        bypass: bool = false,
        /// Test mode: tx sends prbs9, or a byte such as 0x55, in place of an input; or none
        pattern: Pattern = Pattern::None,
        /// The bursts of the pattern to send, 1 to a million
        bursts: usize = 1,
        /// The receiver undoes an inverted spectrum: I and Q swapped
        invert: bool = false,
        /// The receiver removes any I/Q imbalance that it finds
        iq_correction: bool = false,
        /// For the signal strength that rx reports: the dBm at the antenna of 0 dBFS, -128 to 127
        calibration: i64 = 0,
    }
}

/// Validated HIPERLAN/2 parameters.
#[derive(Clone, Debug)]
pub struct Hiperlan2 {
    /// The transmitter's output.
    pub format: Format,
    /// The PDUs of each burst.
    pub train: Train,
    /// What holds for a whole burst, in the form that goes with its first byte.
    pub tag: Tag,
    /// What takes the place of the data.
    pub pattern: Pattern,
}

impl Hiperlan2 {
    /// Validates `settings`.
    pub fn new(settings: &Hiperlan2Settings) -> Result<Self, ParamError> {
        in_range("lead-in", settings.lead_in, 0..=1_000_000)?;
        in_range("bursts", settings.bursts, 1..=1_000_000)?;
        in_range("calibration", settings.calibration, -128..=127)?;
        let mode = Mode::find(&MODES, settings.mbps)?;
        let train = match settings.train.trim() {
            "" => Train::long(in_range("pdus", settings.pdus, 1..=MAX_PDUS)?, mode),
            text => Train::parse(text, mode, settings.burst)
                .map_err(|fix| ParamError::new("train", text, fix))?,
        };
        let long = train.groups().iter().any(|group| group.channel == Channel::Lch);
        if settings.payload == Content::Ethernet && (settings.bypass || !long) {
            let fix = "Ethernet travels in coded long PDUs; give a train with lch, and no bypass";
            return Err(ParamError::new("payload", settings.payload, fix));
        }
        let tag = Tag {
            burst: settings.burst,
            frame_counter: in_range("frame-counter", settings.frame_counter, 0..=15)? as u8,
            power_step: Format::power_step(settings.attenuation)?,
            short_prefix: settings.short_prefix,
            bypass: settings.bypass,
            ..Tag::from_user(0)
        };
        let format = Format::new(settings.oversample, settings.gap, false)?
            .receiving(settings.invert, settings.iq_correction);
        Ok(Self { format, train, tag, pattern: settings.pattern })
    }

    /// The tag of each byte of a burst.
    pub fn tags(&self) -> Vec<Tag> {
        let mut tags = Vec::new();
        for group in self.train.groups() {
            let (first, bytes) = (tags.len(), group.pdu_bytes(self.tag.bypass));
            let patterned = if self.pattern == Pattern::Prbs9 { self.tested(group) } else { 0 };
            tags.extend((0..group.count * bytes).map(|at| Tag {
                mode: group.mode,
                prbs: at % bytes < patterned,
                restart: at % bytes == 0 && patterned > 0,
                ..self.tag
            }));
            let last = tags.len() - 1;
            (tags[first].p1, tags[first].bch) = (group.p1, group.channel == Channel::Bch);
            tags[last].tail = group.tail;
        }
        tags
    }

    /// The bytes of a burst of the test pattern. The transmitter itself puts PRBS-9 in.
    pub fn test_burst(&self) -> Vec<u8> {
        let fill = if let Pattern::Constant(byte) = self.pattern { byte } else { 0 };
        let pdus = |group: &Group| {
            let mut pdu = vec![fill; self.tested(group)];
            pdu.resize(group.pdu_bytes(self.tag.bypass), 0);
            pdu.repeat(group.count)
        };
        self.train.groups().iter().flat_map(pdus).collect()
    }

    /// The bytes of a PDU that a pattern fills: all but a coded LCH's CRC field (5.12.3.1).
    fn tested(&self, group: &Group) -> usize {
        let has_crc = group.channel == Channel::Lch && !self.tag.bypass;
        group.pdu_bytes(self.tag.bypass) - if has_crc { 3 } else { 0 }
    }
}
