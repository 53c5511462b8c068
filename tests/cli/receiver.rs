//! `rx`.

use serde_json::Value;

use crate::ethernet::{capture, frames, tshark};
use crate::support::{Desk, noise, sample, stream};

/// Enough for 64-QAM in either spectral sense.
const LEAD_IN: &str = "-p lead-in=260";

/// `received` must be null packets, then all of `sent`, and then null packets.
pub fn assert_carried(received: &[u8], sent: &[u8], case: &str) {
    let is_null = |packet: &&[u8]| packet[1..3] == [0x1f, 0xff];
    let (before, mut packets) =
        (received.chunks(188).take_while(is_null).count(), received.chunks(188));
    assert!(before > 0 && received[188 * before..].starts_with(sent), "{case}");
    assert!(packets.by_ref().skip(before + sent.len() / 188).all(|it| is_null(&it)), "{case}");
}

#[test]
fn each_modulation_crosses_a_bad_channel_unchanged_without_parameters() {
    let (desk, sent) = (Desk::new(), stream(200));
    desk.put("in.ts", &sent);
    for (modulation, snr, more) in
        [("16qam", 18.0, "--invert"), ("32qam", 21.0, "--resample 2.37"), ("64qam", 24.0, "")]
    {
        desk.json(&format!("tx dvb-mc -p mod={modulation} {LEAD_IN} -i in.ts -o a.sigmf-meta"));
        desk.json(&format!(
            "channel -i a.sigmf-meta -o b.sigmf-meta --snr {snr} --carrier-offset 0.02 --clock-offset 100 {more}"
        ));
        let report = desk.json("rx dvb-mc -i b.sigmf-meta -o out.ts");
        let received = desk.get("out.ts");
        assert_carried(&received, &sent, modulation);
        assert_eq!([&report["packets"], &report["failed_packets"]], [received.len() / 188, 0]);
        assert!((report["mer_db"].as_f64().unwrap() - snr).abs() < 0.5, "{report}");
        assert!(report["corrected_bytes"].as_u64() > Some(0), "{report}");
    }
}

#[test]
fn every_engine_receives_the_same_and_marks_the_packets_that_a_fade_spoils() {
    let (desk, sent) = (Desk::new(), stream(100));
    desk.put("in.ts", &sent);
    let mut signal = desk.pipe("tx dvb-mc -p lead-in=225 -i - -o - --format cs16", &sent);
    signal[260 * 272 * 16..][..200 * 16].fill(0);
    desk.put("in.cs16", signal);
    let [golden, others @ ..] = ["golden", "rtl", "cosim --stall 0.2"].map(|engine| {
        let report =
            desk.json(&format!("rx dvb-mc -i in.cs16 -o out.ts --drop-nulls --engine {engine}"));
        (desk.get("out.ts"), report["failed_packets"].clone())
    });
    assert!(others.iter().all(|other| *other == golden) && golden.0.len() == sent.len());
    let pairs = golden.0.chunks(188).zip(sent.chunks(188));
    let spoilt: Vec<_> =
        pairs.filter(|(got, sent)| got != sent).map(|(got, _)| got[1] >> 7).collect();
    assert!(spoilt.len() >= 8 && spoilt.iter().all(|&flag| flag == 1) && golden.1 == spoilt.len());
}

#[test]
fn any_format_level_and_start_will_do() {
    let (desk, sent) = (Desk::new(), stream(20));
    let transmit = |format: &str| {
        desk.pipe(&format!("tx dvb-mc -p sps=2 {LEAD_IN} -i - -o - --format {format}"), &sent)
    };
    let receive = |format: &str, signal: &[u8]| {
        let line = format!("rx dvb-mc -p sps=2 -i - -o - --format {format}");
        assert_carried(&desk.pipe(&line, signal), &sent, format);
    };
    for format in ["cs8", "cu8"] {
        receive(format, &transmit(format)[2 * 1237..]);
    }
    let floats = transmit("cf32");
    let numbers = || floats.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    for scale in [1e-9, 32768.0] {
        receive("cf32", &numbers().flat_map(|x| (x * scale).to_le_bytes()).collect::<Vec<_>>());
    }
    let faint = numbers().flat_map(|x| ((x * 100.0).round() as i16).to_le_bytes());
    receive("cs16", &faint.collect::<Vec<_>>());
    // 13,920,000 samples a second, by the file's header.
    let line = "rx dvb-mc -p symbol-rate=6.96e6 -i - -o - --format wav";
    assert_carried(&desk.pipe(line, &transmit("wav")), &sent, "wav");
}

#[test]
fn when_nothing_decodes_it_names_the_stage_and_writes_nothing() {
    let desk = Desk::new();
    desk.put("in.ts", stream(300));
    desk.put("noise.cs16", noise(2_500_000));
    desk.json("tx dvb-mc -i in.ts -o signal.cs16");
    desk.put("short.cs16", &desk.get("signal.cs16")[..80_000]);
    desk.json("tx 802.16-a -p mod=16qam -p rolloff=0.15 -i in.ts -o other.sigmf-meta");
    for (line, words) in [
        ("-i noise.cs16 -o out.ts", "symbol timing did not lock, with mod=64qam sps=4. Likely"),
        ("-i signal.cs16 -o out.ts -p sps=3", "symbol timing did not lock"),
        ("-i signal.cs16 -o out.ts -p mod=32qam", "the carrier did not lock"),
        ("-i short.cs16 -o out.ts", "only 5000 symbols"),
        ("-i short.cs16 -o out.ts", "-p lead-in=552"),
        ("-i other.sigmf-meta -o out.ts -p mod=16qam", "packet sync did not lock"),
        ("-i signal.cs16 -o out.pcap", "no Ethernet frame"),
    ] {
        desk.fails(&format!("rx dvb-mc {line}"), 1, words);
    }
    for (line, words) in [
        ("-i signal.cs16 -o out.ts -p sps=1.9", "give 2 to 64"),
        ("-i signal.cs16 -o out.cf32", "name a .ts or .pcap file"),
        ("-i signal.cs16 -o out.pcap -p payload=ts", "does not suit the name out.pcap"),
        ("-i in.ts -o out.ts", "does not tell the sample format"),
    ] {
        desk.fails(&format!("rx dvb-mc {line}"), 2, words);
    }
    assert_eq!(desk.files(), 6);
    let output = desk.run("rx dvb-mc -i noise.cs16 -o out.ts --json");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(report["packets"] == 0 && report["mer_db"].is_null(), "{report}");
}

/// Each frame's length and MD5 sum, as tshark reads them.
fn digests(desk: &Desk, file: &str) -> String {
    tshark(
        desk,
        file,
        "-o frame.generate_md5_hash:TRUE -T fields -e frame.cap_len -e frame.md5_hash",
    )
}

#[test]
fn only_frames_whose_checks_pass_are_written() {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&(1000..1020).collect::<Vec<_>>())));
    desk.json(&format!("tx dvb-mc {LEAD_IN} -i in.pcap -o a.sigmf-meta"));
    let sent = digests(&desk, "in.pcap");
    desk.put("piped", desk.run("rx dvb-mc -i a.sigmf-meta -o -").stdout);
    assert_eq!(digests(&desk, "piped"), sent);

    let mut signal = desk.get("a.sigmf-data");
    signal[300 * 272 * 16..][..200 * 16].fill(0);
    desk.put("b.cs16", signal);
    let report = desk.json("rx dvb-mc -i b.cs16 -o out.pcapng");
    let received = digests(&desk, "out.pcapng");
    assert!(received.lines().all(|line| sent.contains(line)));
    assert!((16..19).contains(&received.lines().count()) && report["failed_packets"] == 1);
    assert!(report["packets"] == received.lines().count() && report["failed_blocks"] != 0);
}

#[test]
fn every_sample_capture_crosses_every_phy() {
    let Some(folder) = sample("pcap") else { return };
    let desk = Desk::new();
    let listed = desk.json("list");
    let receivers = listed["phy_designs"].as_array().unwrap().iter();
    let phys: Vec<_> =
        receivers.filter_map(|it| it["name"].as_str()?.strip_suffix("-rx")).collect();
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    for file in files.filter(|file| !file.ends_with("not-ethernet-sll.pcap")) {
        desk.put("in", std::fs::read(&file).unwrap());
        let sent = digests(&desk, "in");
        // 802.11a's captures hold its own frames.
        for phy in phys.iter().filter(|&&phy| phy != "802.11a") {
            let parameters = match *phy {
                "hiperlan2" => "-p mbps=54 -p pdus=20".into(),
                "eofdm-down" => "-p burst-profile=6 -p lead-in=25".into(),
                "eofdm-up" => "-p burst-profile=6".into(),
                _ => format!("-p mod=64qam -p sps=2 {LEAD_IN}"),
            };
            desk.json(&format!("tx {phy} {parameters} -i in -o a.sigmf-meta"));
            desk.json(&format!("rx {phy} -i a.sigmf-meta -o out.pcap"));
            assert!(sent.len() > 100 && digests(&desk, "out.pcap") == sent, "{phy} {file:?}");
        }
    }
}

#[test]
fn the_plot_is_drawn_whether_or_not_anything_decodes() {
    let desk = Desk::new();
    desk.put("in.ts", stream(20));
    desk.json(&format!("tx dvb-mc {LEAD_IN} -i in.ts -o a.sigmf-meta"));
    desk.json("rx dvb-mc -i a.sigmf-meta -o out.ts --plot good.svg");
    let failed = desk.run("rx dvb-mc -p sps=3 -i a.sigmf-meta -o none.ts --plot bad.svg");
    assert_eq!(failed.status.code(), Some(1));
    let [good, bad] =
        ["good.svg", "bad.svg"].map(|name| String::from_utf8(desk.get(name)).unwrap());
    assert!(good.contains("last in lock: MER") && bad.contains("No lock"));
    desk.fails("rx dvb-mc -i a.sigmf-meta -o same.png --plot ./same.png", 2, "two files");
}

#[test]
fn null_packets_without_any_offset_do_not_lower_the_mer() {
    let desk = Desk::new();
    desk.put("in.ts", stream(20));
    desk.json("tx dvb-mc -p mod=16qam -p lead-in=400 -i in.ts -o a.cs16");
    desk.json("channel -i a.cs16 -o b.sigmf-meta --resample 2.5");
    let report = desk.json("rx dvb-mc -p mod=16qam -i b.sigmf-meta -o out.ts");
    assert!(report["mer_db"].as_f64() > Some(37.0), "{report}");
}

#[test]
fn what_happens_while_it_settles_is_no_loss() {
    let (desk, sent) = (Desk::new(), stream(20));
    desk.put("in.ts", &sent);
    for mode in ["-p rate=3/4", "-p mod=16qam -p rate=3/4 -p rolloff=0.35 -p sps=2"] {
        desk.json(&format!("tx 802.16-a {mode} -p lead-in=276 -i in.ts -o a.sigmf-meta"));
        let report = desk.json("rx 802.16-a -i a.sigmf-meta -o out.ts --drop-nulls");
        assert_eq!([&report["failed_packets"], &report["lock_losses"]], [0, 0], "{mode}");
        assert!(desk.get("out.ts") == sent, "{mode}");
    }
}
