//! The PDUs of a burst. No header gives them, so both ends must be told.

use super::{Burst, MODES};
use crate::phy::wlan::Mode;
use crate::settings::words;

/// The most PDUs in a burst.
pub const MAX_PDUS: usize = 1023;
/// The most groups in a burst.
pub const MAX_GROUPS: usize = 16;

words! {
    /// A transport channel.
    pub enum Channel, "the channels are bch, fch, ach, sch, rch and lch" {
        /// The broadcast channel.
        Bch = "bch",
        /// A block of the frame channel.
        Fch = "fch",
        /// The access feedback channel.
        Ach = "ach",
        /// A short PDU. The random channel's has the same form.
        Sch = "sch" | "rch",
        /// A long PDU.
        Lch = "lch",
    }
}

impl Channel {
    /// The bytes in a PDU.
    pub fn bytes(self) -> usize {
        [15, 27, 9, 9, 54][self as usize]
    }

    /// Whether it is scrambled, coded and punctured on its own (5.3.1.2).
    fn is_control(self) -> bool {
        !matches!(self, Self::Sch | Self::Lch)
    }
}

/// PDUs of one channel and one mode, in a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Group {
    /// Their channel.
    pub channel: Channel,
    /// Their mode's place in [`MODES`].
    pub mode: usize,
    /// How many there are.
    pub count: usize,
    /// P1 starts with the first.
    pub p1: bool,
    /// The tail follows the last, and the scrambler and the encoder then start afresh.
    pub tail: bool,
}

impl Group {
    /// The bytes in one PDU: with `bypass`, those that the coding would make of it (5.12.3.1).
    pub fn pdu_bytes(&self, bypass: bool) -> usize {
        let (bytes, mode) = (self.channel.bytes(), MODES[self.mode]);
        if bypass { bytes * mode.mapping.coded_bits() / mode.data_bits() } else { bytes }
    }

    /// The OFDM symbols in the group's mode. After P1, they start and end six bits late.
    pub fn symbols(&self) -> usize {
        self.count * self.channel.bytes() * 8 / MODES[self.mode].data_bits()
    }
}

/// A burst's PDUs, in the order of sending.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Train(Vec<Group>);

impl Train {
    /// One connection's long PDUs.
    pub fn long(count: usize, mode: usize) -> Self {
        Self(vec![Group { channel: Channel::Lch, mode, count, p1: true, tail: true }])
    }

    /// Reads groups such as `4xlch@54`, with `,` between them and `/` between connections. Long
    /// PDUs without a rate have `mode`, and others 6 Mbit/s. An error is the fix.
    pub fn parse(text: &str, mode: usize, burst: Burst) -> Result<Self, String> {
        let (mut groups, mut last_connection) = (Vec::new(), 0);
        for connection in text.to_lowercase().replace(' ', "").split('/') {
            last_connection = groups.len();
            for item in connection.split(',') {
                groups.push(group(item, mode)?);
            }
        }
        let pdus = groups.iter().map(|group| group.count).sum::<usize>();
        if groups.len() > MAX_GROUPS || pdus > MAX_PDUS {
            return Err(format!("give at most {MAX_GROUPS} groups and {MAX_PDUS} PDUs"));
        } else if groups.iter().any(|group| group.channel.is_control()) {
            return control(groups, burst).map(Self);
        }
        let short = groups[last_connection..].iter().position(|g| g.channel == Channel::Sch);
        groups[last_connection + short.unwrap_or(0)].p1 = true;
        groups.last_mut().into_iter().for_each(|group| group.tail = true);
        Ok(Self(groups))
    }

    /// Its groups.
    pub fn groups(&self) -> &[Group] {
        &self.0
    }

    /// Its bytes, with or without the `bypass`.
    pub fn bytes(&self, bypass: bool) -> usize {
        self.0.iter().map(|group| group.count * group.pdu_bytes(bypass)).sum()
    }

    /// Its OFDM symbols.
    pub fn symbols(&self) -> usize {
        self.0.iter().map(Group::symbols).sum()
    }
}

fn group(item: &str, long_mode: usize) -> Result<Group, String> {
    let malformed = || format!("{item:?} is no group; write count, channel and rate as 4xlch@54");
    let (count, rest) = item.split_once(['x', '*', '×']).unwrap_or(("1", item));
    let count = count.parse().ok().filter(|count| (1..=MAX_PDUS).contains(count));
    let count = count.ok_or_else(|| format!("{}, with 1 to {MAX_PDUS} PDUs", malformed()))?;
    let (name, mbps) = rest.split_once('@').map_or((rest, None), |(name, mbps)| (name, Some(mbps)));
    let channel = Channel::try_from(name.to_owned());
    let channel = channel.map_err(|fix| format!("{}; {fix}", malformed()))?;
    let mode = match mbps {
        Some(mbps) => Mode::find(&MODES, mbps.parse().map_err(|_| malformed())?),
        None => Ok(if channel == Channel::Lch { long_mode } else { 0 }),
    };
    let mode = mode.map_err(|error| format!("for the rate in {item:?}, {}", error.fix))?;
    if channel.is_control() && mode != 0 {
        return Err(format!("{channel} is always sent at 6 Mbit/s"));
    } else if !(8 * channel.bytes()).is_multiple_of(MODES[mode].data_bits()) {
        return Err("send short PDUs at 6, 9 or 18 Mbit/s".into());
    }
    Ok(Group { channel, mode, count, p1: false, tail: false })
}

/// The trains of 5.3.1.2. A second ACH is the one with priority.
fn control(groups: Vec<Group>, burst: Burst) -> Result<Vec<Group>, String> {
    use Channel::{Ach, Bch, Fch};
    let blocks = |group: &Group| {
        let (count, copies) =
            if group.channel == Fch { (group.count, 1) } else { (1, group.count) };
        vec![Group { count, p1: true, tail: true, ..*group }; copies]
    };
    let groups: Vec<_> = groups.iter().flat_map(blocks).collect();
    let needed = match groups.iter().map(|group| group.channel).collect::<Vec<_>>()[..] {
        [Bch] | [Bch, Fch, Ach] => Burst::Broadcast,
        [Fch, Ach] | [Fch, Ach, Ach] => Burst::Downlink,
        _ => return Err("control channels come as bch, as bch,Nxfch,ach or as Nxfch,ach".into()),
    };
    if burst == needed { Ok(groups) } else { Err(format!("this train needs -p burst={needed}")) }
}
