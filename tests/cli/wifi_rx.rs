//! The 802.11a receiver. Recordings of real radios, and tshark, are the outside judges.

use std::collections::BTreeMap;

use airphy_golden::phy::ieee80211a::{Header, Ieee80211a, Ieee80211aSettings, Ieee80211aTx, MODES};
use airphy_golden::phy::ofdm_rx::ieee80211a::{FAILED_AT, with_fcs};
use airphy_sim::catalogue;
use airphy_sim::cosim::{Engine, EngineKind};
use airphy_sim::reception::sample_beat;
use num_complex::Complex;

use crate::ethernet::tshark;
use crate::support::{Desk, noise, sample};

/// When a frame's preamble ended in µs, its Mbit/s, and its bytes.
type Frame = (u64, u8, Vec<u8>);

/// The frames of each recording, if the recordings are at hand.
fn expected() -> Option<BTreeMap<String, Vec<Frame>>> {
    let table = std::fs::read_to_string(sample("vectors/wifi-expected-frames.csv")?).unwrap();
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for line in table.lines().skip(1) {
        let [file, start, rate, _, _, hex] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        let (time, bytes) =
            (start.parse::<u64>().unwrap() / 20 + 16, (0..hex.len()).step_by(2).map(byte));
        files.entry(file.to_owned()).or_default().push((
            time,
            rate.parse().unwrap(),
            bytes.collect(),
        ));
    }
    assert_eq!(files.values().flatten().count(), 122);
    Some(files)
}

/// The frames in a capture that `rx` wrote.
fn captured(desk: &Desk, name: &str) -> Vec<Frame> {
    let (file, mut frames) = (desk.get(name), Vec::new());
    let mut reader = pcap_file::pcap::PcapReader::new(&file[..]).unwrap();
    while let Some(packet) = reader.next_packet().transpose().unwrap() {
        frames.push((
            packet.timestamp().as_micros() as u64,
            packet.data()[17] / 2,
            packet.data()[20..].into(),
        ));
    }
    frames
}

fn assert_holds(desk: &Desk, expected: &[Frame], case: &str) {
    let frames = captured(desk, "out.pcap");
    for (time, rate, bytes) in expected {
        let is_it = |it: &Frame| it.0.abs_diff(*time) <= 2 && (it.1, &it.2) == (*rate, bytes);
        assert!(frames.iter().any(is_it), "{case}: the frame at {time} µs");
    }
}

fn cs16(samples: impl IntoIterator<Item = Complex<i16>>) -> Vec<u8> {
    samples.into_iter().flat_map(|it| [it.re, it.im]).flat_map(i16::to_le_bytes).collect()
}

#[test]
fn the_verilog_decodes_every_frame_of_the_recordings_and_tshark_agrees() {
    let desk = Desk::new();
    for (file, frames) in expected().unwrap_or_default() {
        desk.put("in.ci16", std::fs::read(sample(&file).unwrap()).unwrap());
        let report = desk.json("rx 802.11a -i in.ci16 -o out.pcap --engine cosim");
        assert_holds(&desk, &frames, &file);
        if file.contains("48mbps") {
            let fields =
                "-o wlan.check_checksum:TRUE -T fields -e wlan.fcs.status -e radiotap.datarate";
            let lines: String = frames.iter().map(|frame| format!("1\t{}\n", frame.1)).collect();
            assert_eq!(tshark(&desk, "out.pcap", fields), lines);
            assert!((report["carrier_offset_hz"].as_f64().unwrap() + 35e3).abs() < 3e3, "{report}");
        }
    }
}

#[test]
fn the_recordings_decode_at_other_levels_and_offsets_and_in_noise() {
    let desk = Desk::new();
    let engine = std::env::var("ENGINE").unwrap_or("golden".into());
    for (file, frames) in expected().unwrap_or_default() {
        desk.put("in.ci16", std::fs::read(sample(&file).unwrap()).unwrap());
        for (output, flags) in [
            ("x.cs16", "--gain -30 --cfo 230kHz --ppm 20"),
            ("x.cf32", "--gain 70 --cfo -230kHz --ppm -20 --snr 28"),
            ("x.cf32", "--gain -90 --dc -10 --delay 0.5 --phase 100"),
            ("x.cs8", "--iq-gain 0.2 --iq-phase 1 --echo 3.4:-12:70"),
        ] {
            desk.json(&format!("channel -p oversample=1 -i in.ci16 -o {output} {flags}"));
            desk.json(&format!("rx 802.11a -i {output} -o out.pcap --engine {engine}"));
            assert_holds(&desk, &frames, &format!("{file} {flags}"));
        }
    }
}

#[test]
fn what_is_not_802_11a_gives_nothing_and_says_so() {
    let desk = Desk::new();
    let tone = |n: i32| Complex::from_polar(9000.0, 0.37 * f64::from(n)) + 700.0;
    desk.put(
        "tone.cs16",
        cs16((0..30_000).map(tone).map(|it| Complex::new(it.re as i16, it.im as i16))),
    );
    desk.put("dc.cs16", cs16([Complex::new(3000, -8000); 30_000]));
    desk.put("noise.cs16", noise(240_000));
    for name in ["tone", "dc", "noise"] {
        let line = format!("rx 802.11a -i {name}.cs16 -o out.pcap --engine cosim");
        desk.fails(&line, 1, "no preamble was found at 20 MS/s");
    }
    if let Some(file) = sample("iq/nbiot-uplink.sigmf-meta") {
        for line in ["rx 802.11a -o out.pcap -i", "rx hiperlan2 -o out.bin -i"] {
            let output = desk.command(line).arg(&file).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(1) && message.contains("nothing in"), "{message}");
        }
    }
    desk.fails("rx 802.11a -i dc.cs16 -o out.ts", 2, "name a .pcap file");
    assert_eq!(desk.files(), 3);
}

fn transmitter(mbps: usize) -> (Ieee80211a, Ieee80211aTx) {
    let mut settings = Ieee80211aSettings::default();
    (settings.mbps, settings.gap) = (mbps, 17);
    let phy = Ieee80211a::new(&settings).unwrap();
    let tx = Ieee80211aTx::new(&phy);
    (phy, tx)
}

#[test]
fn a_wrong_length_hides_no_later_frame_and_bad_frames_are_kept_only_on_request() {
    let (desk, (phy, mut tx), good) = (Desk::new(), transmitter(12), with_fcs(&noise(60)));
    let mut send = |bytes: &[u8], length| tx.frame(bytes, phy.header(0, length)).samples;
    let faint = |samples: Vec<Complex<i16>>| samples.into_iter().map(|it| it / 30).collect();
    let (silence, bad) = (vec![Complex::ZERO; 100], send(&noise(64), 64));
    let (ends_early, is_covered) = (send(&good, 4000), faint(send(&noise(200), 4000)));
    let after = || tx_once(&good);
    desk.put(
        "in.cs16",
        cs16([bad.clone(), ends_early, silence, after(), is_covered, after()].concat()),
    );
    let report = desk.json("rx 802.11a -i in.cs16 -o out.pcap --engine cosim");
    assert_eq!([&report["packets"], &report["failed_packets"]], [2, 3]);
    assert!(captured(&desk, "out.pcap").iter().all(|frame| frame.2 == good));

    desk.put("bad.cs16", cs16(bad));
    desk.fails("rx 802.11a -i bad.cs16 -o bad.pcap", 1, "--keep-failed writes such frames");
    desk.json("rx 802.11a -i bad.cs16 -o bad.pcapng --keep-failed");
    assert_eq!(
        tshark(&desk, "bad.pcapng", "-T fields -e radiotap.flags.badfcs -e frame.len"),
        "1\t84\n"
    );
}

fn tx_once(frame: &[u8]) -> Vec<Complex<i16>> {
    let (phy, mut tx) = transmitter(54);
    tx.frame(frame, phy.header(9, frame.len())).samples
}

/// `ENGINE=cosim` takes the Verilog through it too.
#[test]
fn every_length_to_300_and_the_longest_pass_at_every_rate() {
    let on_verilog = std::env::var("ENGINE").is_ok_and(|engine| engine != "golden");
    let kind = if on_verilog { EngineKind::Cosim } else { EngineKind::Golden };
    let (receiver, data) =
        (catalogue::find("802.11a-rx").unwrap().configure(&[]).unwrap(), noise(5000));
    for mode in MODES {
        let ((phy, mut tx), mut sent, mut out) = (transmitter(mode.mbps()), Vec::new(), Vec::new());
        let mut engine = Engine::new(&*receiver.design, kind, None).unwrap();
        for length in (1..=300usize).chain([4095]) {
            let frame =
                with_fcs(&data[length % 900..][..length.saturating_sub(4)])[..length].to_vec();
            let header = phy.header(length as u64, length);
            let beats: Vec<_> =
                tx.frame(&frame, header).samples.into_iter().map(sample_beat).collect();
            engine.feed(&beats, &mut out).unwrap();
            sent.push((frame, header, length < 4));
        }
        engine.finish(&mut out).unwrap();
        let frames = out.split_inclusive(|beat| beat.last).map(|beats| {
            let (bytes, user) =
                (beats.iter().map(|beat| beat.data as u8), beats[beats.len() - 1].user);
            (
                bytes.collect(),
                Header::from_user(user % (1 << FAILED_AT)),
                user >> FAILED_AT & 1 == 1,
            )
        });
        assert!(frames.eq(sent), "{} Mbit/s", mode.mbps());
    }
}
