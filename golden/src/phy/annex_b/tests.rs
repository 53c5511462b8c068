//! The vectors are those of GNU Radio's `catv` blocks, which `make interop` runs.

use crc::{CRC_32_ISO_HDLC, Crc};

use super::checksum::checksum;
use super::packet_sync::{Judged, PacketSync};
use super::randomizer::Randomizer;
use super::trellis::{point, postcode, precode};
use super::*;
use crate::framing::ts::{NULL_PACKET, Packet};
use crate::phy::f1499_down::{Annex, DownSettings, Downstream};

#[test]
fn the_checksum_and_the_randomiser_give_the_known_values() {
    let counting: Packet = std::array::from_fn(|at| at.wrapping_sub(1) as u8);
    assert_eq!([[0; 188], counting, NULL_PACKET].map(|it| checksum(&it)), [0x67, 0x76, 0xee]);
    let mut randomizer = Randomizer::default();
    let sequence = std::array::from_fn(|n| randomizer.apply(0, n == 0));
    assert_eq!(sequence, [0x7f, 0x7f, 0, 0x38, 0x47, 0x38, 0x1c, 0x24, 0x47, 0x4d, 0x75, 0x51]);
}

#[test]
fn the_precoder_follows_its_equations_and_is_undone() {
    for (last, step) in (0..16).map(|both| (both / 4, both % 4)) {
        let (x, y, w, z) = (last % 2, last / 2, step % 2, step / 2);
        let d = z & (x ^ y);
        assert_eq!(precode(last, step), (w ^ x ^ d) | (z ^ w ^ y ^ d) << 1);
        assert_eq!(postcode(last, precode(last, step)), step);
    }
}

#[test]
fn null_packets_give_the_known_labels_and_the_count_of_points_is_exact() {
    for (modulation, crc) in [(Modulation::Qam64, 0x85c6_c48c), (Modulation::Qam256, 0x3bc7_22df)] {
        let settings = DownSettings {
            annex: Annex::B,
            modulation,
            control_word: ControlWord(9),
            ..Default::default()
        };
        let Ok(Downstream::B(phy)) = Downstream::new(&settings) else { panic!() };
        let of_label = |c: usize| match phy.format.is_256() {
            true => point(c >> 5, c >> 1 & 7, (c >> 4 & 1) | (c & 1) << 1),
            false => point(
                (c >> 3 & 2) | (c >> 1 & 1),
                (c >> 4 & 2) | (c >> 2 & 1),
                (c >> 3 & 1) | (c & 1) << 1,
            ),
        };
        let points: Vec<_> = (0..1 << modulation.bits()).map(of_label).collect();
        let (mut tx, mut labels) = (AnnexBTx::new(&phy), Vec::new());
        for packets in 1..=400 {
            let label = |sent| points.iter().position(|&point| point == sent).unwrap() as u8;
            labels.extend(tx.push(&NULL_PACKET).symbols.into_iter().map(label));
            assert_eq!(labels.len() as u64, phy.format.points(AnnexB::coded_symbols(packets)));
        }
        assert_eq!(Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&labels[..20_000]), crc);
    }
}

#[test]
fn control_words_are_read_as_numbers_and_as_bits() {
    let shape = |text: &str| ControlWord::try_from(text.to_owned()).ok().map(ControlWord::shape);
    assert_eq!(["10", "1010", "0b1010", "0xa"].map(shape), [Some((128, 6)); 4]);
    assert_eq!(
        ["0010", "9", "0011", "1"].map(|it| shape(it).unwrap()),
        [(128, 2), (8, 16), (64, 2), (128, 1)]
    );
    assert_eq!(["11", "1101", "15", "16", "0120", ""].map(shape), [None; 6]);
}

/// Null packets are the hard case: their checksum also fits in five wrong places.
#[test]
fn packets_are_found_at_any_bit_after_five_and_lost_after_nine() {
    let sent = |packet: &Packet, wrong: u8| [&packet[1..], &[checksum(packet) ^ wrong]].concat();
    for start in (0..1504).step_by(47) {
        let bytes = [sent(&NULL_PACKET, 0).repeat(12), sent(&NULL_PACKET, 1).repeat(12)].concat();
        let (mut sync, mut out) = (PacketSync::default(), Vec::new());
        for pair in bytes[start / 8..].windows(2) {
            let byte = (u16::from_be_bytes([pair[0], pair[1]]) << (start % 8) >> 8) as u8;
            out.extend(sync.push(Judged { byte, ..Judged::default() }).map(|(_, byte)| byte));
        }
        let (failed, good): (Vec<_>, Vec<_>) = out.chunks(188).partition(|packet| packet[0].failed);
        assert!((6..=8).contains(&good.len()) && failed.len() == 8, "{start}: {}", good.len());
        assert!(good.iter().all(|packet| packet.iter().map(|it| it.byte).eq(NULL_PACKET)));
        assert!(failed.iter().all(|packet| packet[1].byte == 0x9f) && !sync.is_locked());
    }
}
