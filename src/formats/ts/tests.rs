use std::io::{self, Cursor, Read};

use rand::{Rng, SeedableRng, rngs::StdRng};
use sha2::{Digest, Sha256};

use super::*;
use crate::formats::outside_sample;

type Packet = [u8; PACKET];

fn noise(length: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; length];
    StdRng::seed_from_u64(seed).fill(&mut bytes[..]);
    bytes
}

/// Packets of one PID, whose payload is `fill` or else random.
fn packets(count: usize, pid: u16, fill: Option<u8>) -> Vec<Packet> {
    let packet = |n: usize| {
        let mut packet: Packet = noise(PACKET, n as u64).try_into().unwrap();
        fill.inspect(|&byte| packet.fill(byte));
        packet[..4].copy_from_slice(&[0x47, (pid >> 8) as u8, pid as u8, 0x10 | n as u8 & 15]);
        packet
    };
    (0..count).map(packet).collect()
}

/// The packets as a file holds them, with sync bytes in every time stamp and trailer.
fn framed(packets: &[Packet], size: usize) -> Vec<u8> {
    let frame = |(n, packet): (usize, &Packet)| match size {
        192 => [&[0x47, 0x01, 0x47, (n * 37) as u8], &packet[..]].concat(),
        _ => [&packet[..], &[0x47; 16][..size - PACKET]].concat(),
    };
    packets.iter().enumerate().flat_map(frame).collect()
}

fn open(source: impl Read + Send + 'static) -> Result<TsReader> {
    TsReader::new(Input::new("in.ts", None, source))
}

fn read(bytes: &[u8]) -> (Vec<Packet>, TsReport) {
    let mut reader = open(Cursor::new(bytes.to_vec())).unwrap();
    (reader.by_ref().map(Result::unwrap).collect(), reader.report().clone())
}

/// Every packet size, with PIDs and payloads that imitate sync bytes.
fn awkward_streams(count: usize) -> impl Iterator<Item = (usize, Vec<Packet>)> {
    let contents = [(0x100, None), (0x147, None), (0x111, Some(0x47)), (0x747, Some(0xff))];
    let of_size = move |size| contents.map(|(pid, fill)| (size, packets(count, pid, fill)));
    [188, 192, 204].into_iter().flat_map(of_size)
}

#[test]
fn whole_streams_of_any_length_come_through_undamaged() {
    for (size, sent) in [1, 2, 3, 4, 40].into_iter().flat_map(awkward_streams) {
        let (got, report) = read(&framed(&sent, size));
        assert!(got == sent && report.packet_size == size && !report.is_damaged(), "{report}");
    }
}

#[test]
fn a_stream_may_start_and_end_at_any_byte() {
    for (size, sent) in awkward_streams(24) {
        let bytes = framed(&sent, size);
        for cut in 17..PACKET {
            let (got, report) = read(&bytes[size - cut..bytes.len() - cut]);
            assert!(got == sent[1..23], "size {size}, cut {cut}: {report}");
            let lost = (report.skipped_bytes, report.sync_losses, report.truncated_bytes);
            assert_eq!(lost, (cut as u64, 0, (size - cut) as u64));
        }
        for start in prefix(size) + 1..24 {
            assert!(read(&bytes[start..]).0 == sent[1..], "size {size}, start {start}");
        }
    }
}

#[test]
fn a_packet_that_lost_bytes_is_the_only_one_dropped() {
    for (size, sent) in awkward_streams(40) {
        for lost in size - PACKET + 1..180 {
            let mut bytes = framed(&sent, size);
            bytes.drain(21 * size - lost..21 * size);
            let (got, report) = read(&bytes);
            assert!(got == [&sent[..20], &sent[21..]].concat(), "{size} less {lost}: {report}");
            assert_eq!((report.sync_losses, report.stray_bytes), (1, (size - lost) as u64));
        }
    }
}

#[test]
fn a_wrong_sync_byte_costs_one_packet() {
    for (size, sent) in awkward_streams(40) {
        let mut bytes = framed(&sent, size);
        bytes[20 * size + prefix(size)] = 0x46;
        let (got, report) = read(&bytes);
        assert!(got == [&sent[..20], &sent[21..]].concat(), "{report}");
    }
}

#[test]
fn junk_between_packets_costs_none() {
    let junk = [noise(1, 1), noise(2, 2), noise(3 << 19, 3), vec![0; 5000], vec![b'G'; 5000]];
    for ((size, sent), junk) in awkward_streams(40).step_by(2).zip(junk.iter().cycle()) {
        let bytes = [framed(&sent[..20], size), junk.clone(), framed(&sent[20..], size)].concat();
        let (got, report) = read(&bytes);
        assert!(got == sent, "{report}");
        assert_eq!((report.sync_losses, report.stray_bytes), (1, junk.len() as u64));
    }
}

#[test]
fn headers_need_not_make_sense_and_the_size_may_change() {
    let mut sent = packets(2000, 0, None);
    for (n, packet) in sent[..1000].iter_mut().enumerate() {
        packet[1..].copy_from_slice(&noise(PACKET - 1, n as u64));
    }
    let (got, report) = read(&[framed(&sent[..1000], 188), framed(&sent[1000..], 204)].concat());
    assert!(got == sent, "{report}");
    assert_eq!(report.error_packets, sent.iter().filter(|p| p[1] >= 0x80).count() as u64);
}

#[test]
fn the_summary_names_all_damage() {
    let mut sent = packets(12, 0x100, Some(0));
    sent[2][1] |= 0x80;
    let (first, second) = (framed(&sent[..6], 188), framed(&sent[6..], 188));
    let (_, report) = read(&[&[0; 9], &first[..], &[0], &second[..second.len() - 88]].concat());
    let expected = "11 packets of 188 bytes, 9 bytes skipped at the start, 1 sync loss, 1 stray \
        byte dropped, 100 bytes of an unfinished last packet dropped, 1 packet with the error flag";
    assert_eq!(report.to_string(), expected);
}

#[test]
fn other_files_are_refused_with_the_reason() {
    let holding_packets =
        |head: &[u8]| [head, &[0; 40], &framed(&packets(7, 1, None), 188)].concat();
    let genes = noise(50_000, 1).iter().map(|byte| b"ACGT"[usize::from(byte & 3)]).collect();
    for (bytes, reason) in [
        (vec![], "it is empty"),
        (b"Good morning\n".to_vec(), "it is text"),
        (vec![b'G'; 1880], "it is text"),
        (format!("G{:186}\n", "r\u{fc}n").repeat(50).into_bytes(), "it is text"),
        (genes, "it is text"),
        (packets(1, 1, None)[0][..100].to_vec(), "only 100 bytes"),
        (noise(3 << 20, 5), "no sync byte"),
        ([0x47, 0x10, 0x00, 0x10].repeat(5000), "no sync byte"),
        (holding_packets(b"\0\0\0\x20ftypisom"), "MP4 or QuickTime file; convert it with `ffmpeg"),
        (holding_packets(b"\x1a\x45\xdf\xa3"), "Matroska"),
        (holding_packets(b"\0\0\x01\xba"), "program stream"),
        (holding_packets(b"\xd4\xc3\xb2\xa1"), "pcap capture"),
        (holding_packets(b"\x1f\x8b\x08"), "gunzip"),
    ] {
        let error = open(Cursor::new(bytes)).err().expect(reason).to_string();
        assert!(error.starts_with("in.ts is not a transport stream") && error.contains(reason));
    }
    let endless = open(io::repeat(0)).err().unwrap();
    assert!(endless.to_string().contains("zeros"));
}

#[test]
fn outside_streams_give_their_known_packets() {
    for (name, size, packets, damage, hash) in [
        ("france2-hd-188.ts", 188, 5320, [0; 4], "270beeb33c2c01fe"),
        ("satellite-mux-188.ts", 188, 5577, [0, 0, 0, 100], "5b4bef513946eb68"),
        ("scrambled-service-188.ts", 188, 3000, [0; 4], "b488706b1e86f6af"),
        ("damaged-sync-slip-188.ts", 188, 299, [0, 2, 188, 0], "9f50f6891dabf6fc"),
        ("starts-mid-packet-188.ts", 188, 1595, [60, 0, 0, 80], "315e274bdbb51128"),
        ("camera-192.m2ts", 192, 4576, [0; 4], "3677677b79148489"),
        ("isdbt-204.ts", 204, 200, [0; 4], "471e7acc1d33991e"),
        ("dummy-trailer-204.ts", 204, 200, [0; 4], "aa48e0dd37d94d16"),
    ] {
        let Some(path) = outside_sample(&format!("ts/{name}")) else { return };
        let (got, r) = read(&std::fs::read(path).unwrap());
        assert_eq!((r.packet_size, r.packets, r.error_packets), (size, packets, 0), "{name}");
        assert_eq!([r.skipped_bytes, r.sync_losses, r.stray_bytes, r.truncated_bytes], damage);
        assert_eq!(format!("{:x}", Sha256::digest(got.concat()))[..16], *hash, "{name}");
    }
}
