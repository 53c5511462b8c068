//! `tx` and `measure` for HIPERLAN/2 and 802.11a.

use std::fs;

use airphy_golden::dsp::ofdm::is_data;
use airphy_golden::framing::cells::Joiner;
use airphy_golden::phy::wlan::{Scrambler, UNIT};

use crate::ethernet::{capture, frames};
use crate::support::{Desk, noise, sample};

const RADIOTAP: u32 = 127;

fn unhex(text: &str) -> Vec<u8> {
    (0..text.len() / 2).map(|at| u8::from_str_radix(&text[2 * at..][..2], 16).unwrap()).collect()
}

/// Behind a radiotap header that says that it has its FCS.
fn on_air(frame: &[u8]) -> Vec<u8> {
    [&[0, 0, 9, 0, 2, 0, 0, 0, 0x10], frame].concat()
}

#[test]
fn the_verilog_gives_each_stage_of_annex_g() {
    let Some(folder) = sample("vectors") else { return };
    let read = |name| fs::read_to_string(folder.join(format!("annexg-{name}"))).unwrap();
    let rows = |name| -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        read(name).lines().skip(1).map(row).collect()
    };
    let tables = read("bits.txt");
    let table =
        |name| tables.lines().find(|line| line.starts_with(name)).unwrap().rsplit(' ').next();
    let (desk, input) =
        (Desk::new(), capture(RADIOTAP, &[on_air(&unhex(read("message.hex").trim()))]));
    let tx = |flags: &str| desk.pipe(&format!("tx 802.11a -i - -o - --engine rtl {flags}"), &input);

    let bits = |tap: &str| -> String {
        let bytes = tx(&format!("--tap {tap}"));
        bytes.iter().map(|byte| format!("{:08b}", byte.reverse_bits())).collect()
    };
    let scrambled = bits("randomizer");
    assert_eq!([&scrambled[..144], &scrambled[720..]].map(Some), ["G.16", "G.17"].map(table));
    for (tap, names) in [("encoder", ["G.8 ", "G.18"]), ("interleaver", ["G.9 ", "G.21"])] {
        let bits = bits(tap);
        assert_eq!([&bits[..48], &bits[48..240]].map(Some), names.map(table));
    }

    let agree = |flags: &str, unit: f64, expected: Vec<f64>| {
        let bytes = tx(&format!("--format cs16 {flags}"));
        let ours =
            bytes.as_chunks().0.iter().map(|&part| f64::from(i16::from_le_bytes(part)) / unit);
        assert!(ours.len() >= expected.len());
        assert!(ours.zip(expected).all(|(ours, theirs)| (ours - theirs).abs() < 0.001), "{flags}");
    };
    let carriers = rows("subcarriers.txt");
    let data = |at: usize| {
        carriers
            .iter()
            .filter(|row| is_data(row[0] as i32))
            .flat_map(move |row| [row[at], row[at + 1]])
    };
    agree("--tap symbols", 16.0 * UNIT, data(5).chain(data(7)).collect());
    agree(
        "",
        64.0 * UNIT,
        rows("time-packet.txt").iter().flat_map(|row| [row[1], row[2]]).collect(),
    );
}

#[test]
fn measure_finds_the_frames_of_a_real_radio() {
    let Some(path) = sample("iq/wifi-cable-48mbps.ci16") else { return };
    let desk = Desk::new();
    desk.put("air.cs16", fs::read(path).unwrap());
    let output = desk.run("measure 802.11a -i air.cs16 --json");
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&report["bursts"], &report["constellations"][2]), (&17.into(), &"64qam".into()));
    // The recorder's filter cuts into the outer carriers.
    assert_eq!((output.status.code(), &report["broken"][0]), (Some(1), &"flatness".into()));
}

#[test]
fn both_phys_run_in_real_time_and_meet_the_template() {
    let desk = Desk::new();
    desk.put("in.bin", noise(54 * 19));
    desk.put("in.pcap", capture(RADIOTAP, &[on_air(&noise(4095)), on_air(&[1])]));
    for (phy, flags, bursts, samples, clocks) in [
        (
            "hiperlan2",
            "-i in.bin -p pdus=10 -p oversample=4 -p gap=16",
            2,
            8 * (320 + 1600 + 16),
            1,
        ),
        ("802.11a", "-i in.pcap -p oversample=2 -p gap=17", 2, 2 * (2 * 417 + 80 * 153), 2),
    ] {
        let sent =
            desk.json(&format!("tx {phy} {flags} -p mbps=54 -o s.sigmf-meta --engine cosim"));
        assert_eq!((&sent["bursts"], &sent["samples"]), (&bursts.into(), &samples.into()));
        assert!(sent["cycles"].as_u64().unwrap() < clocks * samples + 250);
        let report = desk.json(&format!("measure {phy} -i s.sigmf-meta --plot s.svg"));
        assert!(report["mer_db"].as_f64().unwrap() > 50.0 && report["bursts"] == bursts);
        assert!(report["template_margin_db"].as_f64().unwrap() > 10.0);
        assert_eq!(report["carriers"].as_array().unwrap().len(), 52);
        assert!(desk.get("s.svg").starts_with(b"<svg"));
    }
}

#[test]
fn hiperlan2s_taps_hold_the_standards_example_and_the_test_patterns() {
    let (desk, mut pdu) = (Desk::new(), [0; 54]);
    pdu[0] = 0b1001_1101;
    let line = "tx hiperlan2 -p frame-counter=4 -i - -o - --tap randomizer --engine cosim";
    let scrambled = desk.pipe(line, &pdu);
    assert_eq!((scrambled.len(), scrambled[0], scrambled[1] >> 5), (54, 0b0011_1110, 0b011));

    let test = |pattern: &str| {
        let flags = "-p bypass=true -p mbps=27 -p bursts=2 -o - --tap encoder";
        desk.run(&format!("tx hiperlan2 -p pattern={pattern} {flags}")).stdout
    };
    assert_eq!(test("0xa5"), [0xa5; 2 * 96]);
    assert_eq!(test("prbs9")[96..100], [0xff, 0x83, 0xdf, 0x17]);
}

#[test]
fn ethernet_travels_in_the_long_pdus() {
    let (desk, sent) = (Desk::new(), frames(&[60, 1514, 61]));
    let line = "tx hiperlan2 -p train=sch,5xlch -i - -o - --tap randomizer";
    let (mut joiner, mut received) = (Joiner::default(), Vec::new());
    for burst in desk.pipe(line, &capture(1, &sent)).chunks(9 + 5 * 54) {
        let mut scrambler = Scrambler::for_frame(0);
        let plain = |byte: &u8| byte ^ (0..8).fold(0, |mask, _| mask << 1 | scrambler.advance());
        for cell in burst.iter().map(plain).collect::<Vec<_>>()[9..].as_chunks().0 {
            assert!(joiner.push(cell, &mut |frame| received.push(frame.to_vec())));
        }
    }
    assert_eq!(received, sent);
}

#[test]
fn bad_input_is_named_and_leaves_no_file() {
    let desk = Desk::new();
    desk.put("odd.bin", noise(100));
    desk.put("pdu.bin", noise(54));
    desk.put("empty.bin", []);
    desk.put("wired.pcap", capture(1, &frames(&[60])));
    desk.put("long.pcap", capture(RADIOTAP, &[on_air(&[1]), on_air(&noise(4096))]));
    desk.put("cut.pcap", capture(RADIOTAP, &[vec![0, 0, 99, 0, 0, 0, 0, 0]]));
    desk.put("noise.cs16", noise(8000));
    let files = desk.files();
    for (line, words) in [
        ("hiperlan2", "--input"),
        ("hiperlan2 -i odd.bin", "pad it to 108 bytes"),
        ("hiperlan2 -i empty.bin", "is empty"),
        ("hiperlan2 -i long.pcap", "not Ethernet"),
        ("hiperlan2 -i wired.pcap -p train=sch", "long PDUs"),
        ("hiperlan2 -i pdu.bin -p payload=ethernet", "no pcap"),
        ("hiperlan2 -i pdu.bin -p pattern=prbs9", "takes the place of the input"),
        ("hiperlan2 -i pdu.bin -p mbps=24", "6, 9, 12, 18, 27, 36, 54"),
        ("hiperlan2 -i pdu.bin -p train=bch", "burst=broadcast"),
        ("hiperlan2 -i pdu.bin -p train=ach,lch", "control channels"),
        ("hiperlan2 -i pdu.bin -p train=sch@12", "6, 9 or 18"),
        ("hiperlan2 -i pdu.bin -p train=lch,,lch", "4xlch@54"),
        ("hiperlan2 -i pdu.bin -p attenuation=4", "0, 3, 6"),
        ("hiperlan2 -i pdu.bin -p oversample=3", "1, 2 or 4"),
        ("hiperlan2 -i pdu.bin --tap rs", "no tap rs"),
        ("dvb-mc -i pdu.bin --tap encoder", "no tap encoder"),
        ("802.11a -i wired.pcap", "not 802.11"),
        ("802.11a -i long.pcap", "frame 2"),
        ("802.11a -i cut.pcap", "radiotap header"),
        ("802.11a -i noise.cs16", "neither"),
        ("802.11a -i pdu.bin -p seed=0", "1 to 127"),
    ] {
        desk.fails(&format!("tx {line} -o out.cf32"), 2, words);
    }
    desk.fails("measure hiperlan2 -i noise.cs16 --plot out.png", 1, "found no burst");
    desk.fails("measure 802.11a -i noise.cs16 -p oversample=0", 2, "1 to 16");
    assert_eq!(desk.files(), files);
}
