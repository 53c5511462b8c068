//! 802.11 frames out of a capture's records.

use airphy_golden::phy::ieee80211a::{MAX_FRAME, fcs};
use anyhow::{Context, Result, bail, ensure};
use pcap_file::DataLink;

use super::pcap::link_name;

/// In radiotap's field of flags: the frame ends in its FCS; its header is padded to 32 bits.
const HAS_FCS: u8 = 0x10;
const PADDED: u8 = 0x20;

/// The frame in `record`, with its FCS. One is added where the capture says that there is none.
pub(super) fn frame(link: DataLink, record: &[u8]) -> Result<Vec<u8>> {
    let (flags, bytes) = match link {
        DataLink::IEEE802_11 => (0, record),
        DataLink::IEEE802_11_RADIOTAP => split(record).context("its radiotap header is damaged")?,
        _ => bail!(
            "it is not 802.11, but {}; capture in monitor mode, or send Ethernet with hiperlan2",
            link_name(link)
        ),
    };
    let mut frame = bytes.to_vec();
    if let Some(header) = data_header(&frame).filter(|_| flags & PADDED != 0) {
        let padding = header..header.next_multiple_of(4);
        if frame.len() >= padding.end + if flags & HAS_FCS == 0 { 0 } else { 4 } {
            frame.drain(padding);
        }
    }
    let checks = frame.split_last_chunk().is_some_and(|(data, end)| fcs(data) == *end);
    if flags & HAS_FCS == 0 && !checks && !frame.is_empty() {
        frame.extend(fcs(&frame));
    }
    ensure!(
        frame.len() <= MAX_FRAME,
        "it has {} bytes with its FCS, and 802.11a carries at most {MAX_FRAME}; leave such frames \
         out with `tshark -Y 'frame.len <= {MAX_FRAME}'`",
        frame.len()
    );
    Ok(frame)
}

/// A radiotap header's flags, and what follows it. Without that field, a frame has its FCS.
fn split(record: &[u8]) -> Option<(u8, &[u8])> {
    let &[0, _, low, high, present, ..] = record else { return None };
    let (header, frame) = record.split_at_checked(u16::from_le_bytes([low, high]).into())?;
    // The top bit of each word that lists the fields says that another follows.
    let words = header.get(4..)?.chunks_exact(4).position(|word| word[3] < 0x80)? + 1;
    let (start, has_time, has_flags) = (4 + 4 * words, present & 1 != 0, present & 2 != 0);
    let place = if has_time { start.next_multiple_of(8) + 8 } else { start };
    Some((if has_flags { *header.get(place)? } else { HAS_FCS }, frame))
}

/// The length of a data frame's MAC header.
fn data_header(frame: &[u8]) -> Option<usize> {
    let &[kind, flags, ..] = frame else { return None };
    let (qos, four_addresses, ordered) = (kind & 0x80 != 0, flags & 3 == 3, flags & 0x80 != 0);
    let optional = [(four_addresses, 6), (qos, 2), (qos && ordered, 4)];
    let extra: usize = optional.iter().filter(|field| field.0).map(|field| field.1).sum();
    (kind & 0x0c == 0x08).then_some(24 + extra)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn behind(header: &[u8], bytes: &[u8]) -> Result<Vec<u8>> {
        frame(DataLink::IEEE802_11_RADIOTAP, &[header, bytes].concat())
    }

    #[test]
    fn an_fcs_is_added_only_where_the_capture_has_none() {
        let (bare, whole) = (b"123456789", b"123456789\x26\x39\xf4\xcb");
        let flagged = |flags| [0, 0, 9, 0, 2, 0, 0, 0, flags];
        assert_eq!(behind(&flagged(0), bare).unwrap(), whole);
        assert_eq!(behind(&flagged(0), whole).unwrap(), whole);
        assert_eq!(behind(&flagged(HAS_FCS), bare).unwrap(), bare);
        assert_eq!(behind(&[0, 0, 8, 0, 0, 0, 0, 0], bare).unwrap(), bare);
        assert_eq!(frame(DataLink::IEEE802_11, bare).unwrap(), whole);
    }

    #[test]
    fn flags_are_found_behind_a_second_list_and_a_time() {
        let mut header = [0; 25];
        (header[2], header[4], header[7], header[24]) = (25, 3, 0x80, HAS_FCS | PADDED);
        let padded = [&[0x88; 1][..], &[1; 25], &[0xee; 2], &[2; 9]].concat();
        assert_eq!(behind(&header, &padded).unwrap(), [&padded[..26], &padded[28..]].concat());
        assert!((0..25).all(|length| behind(&header[..length], &[]).is_err()));
    }
}
