//! Captures through `tx`. tshark is the outside judge.

use std::process::Command;

use crate::support::{Desk, noise, sample, stream};

/// A little-endian pcap file of `link` type.
pub fn capture(link: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let record = |frame: &Vec<u8>| {
        [words(&[0, 0, frame.len() as u32, frame.len() as u32]), frame.clone()].concat()
    };
    let header = words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, 262_144, link]);
    header.into_iter().chain(frames.iter().flat_map(record)).collect()
}

/// Frames of these lengths, with an EtherType that is reserved for experiments.
pub fn frames(lengths: &[usize]) -> Vec<Vec<u8>> {
    let frame = |&length: &usize| {
        [&[2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 0x88, 0xb5], &noise(2 * length)[length + 14..]]
            .concat()
    };
    lengths.iter().map(frame).collect()
}

/// What tshark prints for `file` with `options`.
pub fn tshark(desk: &Desk, file: &str, options: &str) -> String {
    let mut command = Command::new("tshark");
    command.arg("-n").arg("-r").arg(desk.path(file)).args(options.split_whitespace());
    let output = command.output().expect("`make setup` installs tshark");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The packets in the bytes after the randomiser, whose sequence the idle packets show.
fn derandomized(bytes: &[u8], idle: &[u8]) -> Vec<u8> {
    let idle = idle.iter().chain(&[0xff; 188]).take(188).cycle();
    let sequence: Vec<_> = bytes[..8 * 188].iter().zip(idle).map(|(a, b)| a ^ b).collect();
    bytes.iter().zip(sequence.iter().cycle()).map(|(a, b)| a ^ b).collect()
}

#[test]
fn wireshark_finds_every_frame_in_the_packets_of_dvb_mc() {
    let desk = Desk::new();
    // The tails of these end on each side of a packet's end.
    let lengths: Vec<_> =
        [1514, 60, 9014, 42].into_iter().chain(165..190).chain(350..365).collect();
    desk.put("in.pcap", capture(1, &frames(&lengths)));
    desk.json("tx dvb-mc -p lead-in=8 -i in.pcap -o out.bin --tap randomizer");
    desk.put("out.ts", derandomized(&desk.get("out.bin"), &[0x47, 0x1f, 0xff, 0x10]));
    let column = |field: &str| {
        let text = tshark(&desk, "out.ts", &format!("-T fields -e {field}"));
        text.split([',', '\n']).filter(|it| !it.is_empty()).map(String::from).collect::<Vec<_>>()
    };
    let with_fcs: Vec<_> = lengths.iter().map(|length| (length + 4).to_string()).collect();
    assert_eq!(column("docsis.len"), with_fcs);
    assert_eq!(column("docsis.hcs.status"), vec!["1"; lengths.len()]);
}

#[test]
fn every_engine_sends_frames_alike() {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&[60, 1514, 42, 700])));
    for phy in ["dvb-mc -p span=24", "802.16-a -p mod=64qam -p rolloff=0.35"] {
        let [golden, others @ ..] = ["golden", "rtl", "cosim", "rtl --stall 0.5"].map(|engine| {
            let line = format!("tx {phy} -p sps=2 -i in.pcap -o out.cs16 --engine {engine}");
            assert_eq!(desk.json(&line)["packets"], 4);
            desk.get("out.cs16")
        });
        assert!(others.iter().all(|other| *other == golden), "{phy}");
    }
}

#[test]
fn mode_a_has_its_pointer_and_stuffs_its_idle_packets() {
    let desk = Desk::new();
    let sent = frames(&[400, 60]);
    let bytes =
        desk.pipe("tx 802.16-a -p lead-in=8 -i - -o - --tap randomizer", &capture(1, &sent));
    // The published sequence starts 03 F6 08.
    assert_eq!(bytes[..4], [0xb8, 0x03, !0xf6, !0x08]);
    let packets = derandomized(&bytes, &[0x47, 0]);
    let pointers: Vec<_> = packets.chunks(188).skip(7).take(5).map(|packet| packet[1]).collect();
    assert_eq!(pointers, [0, 1, 0, 39, 0]);
    assert_eq!(packets[10 * 188 + 1 + 39 + 6..][..60], sent[1]);
}

#[test]
fn a_bad_capture_is_refused_with_its_cause() {
    let desk = Desk::new();
    let good = capture(1, &frames(&[60, 60]));
    for (bytes, words) in [
        (capture(105, &frames(&[60])), "not Ethernet, but link type 105 (IEEE802_11)"),
        (capture(1, &[]), "holds no whole frame"),
        (good[..10].into(), "no whole and valid header"),
        (capture(1, &frames(&[60, 60, 65_526])), "frame 3 of in.pcap has 65526 bytes"),
        ([good.clone(), vec![0x7f; 9_000_000]].concat(), "cannot read frame 3 of in.pcap"),
    ] {
        desk.put("in.pcap", bytes);
        desk.fails("tx dvb-mc -i in.pcap -o out.cs16", 2, words);
        assert_eq!(desk.files(), 1);
    }
    desk.put("in.pcap", &good[..good.len() - 1]);
    desk.fails("tx dvb-mc -i in.pcap -o out.cs16", 0, "1 frame, an unfinished last record");
    desk.fails("tx dvb-mc -p payload=ts -i in.pcap -o out.cs16", 2, "which is a capture");
    desk.put("in.pcap", stream(3));
    desk.fails("tx dvb-mc -p payload=ethernet -i in.pcap -o out.cs16", 2, "a transport stream");
    if let Some(cooked) = sample("pcap/not-ethernet-sll.pcap") {
        desk.put("in.pcap", std::fs::read(cooked).unwrap());
        desk.fails("tx 802.16-a -i in.pcap -o out.cs16", 2, "a Linux cooked capture");
    }
}

#[test]
fn the_slowest_mode_is_given_the_time_to_send_what_it_holds() {
    let desk = Desk::new();
    for (input, packets) in [(capture(1, &frames(&[60])), 3), (stream(1), 1)] {
        desk.put("in", input);
        for engine in ["rtl", "cosim"] {
            let line =
                format!("tx 802.16-a -p sps=8 -p span=24 -i in -o out.cs8 --engine {engine}");
            assert_eq!(desk.json(&line)["samples"], (packets + 13) * 1632 * 8, "{engine}");
        }
    }
}
