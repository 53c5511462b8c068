//! 802.16.1's Mode B and upstream, through `tx`, `rx`, `ber`, `measure`, `ranging` and `cell`.

use serde_json::json;

use crate::ethernet::{capture, frames};
use crate::support::{Desk, noise};
use crate::upstream_rx::{near, read, reports};

const LENGTHS: [usize; 9] = [1514, 60, 64, 700, 1518, 300, 16, 999, 80];
const OFFSETS: &str = "--carrier-offset 0.04% --clock-offset 15";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&LENGTHS)));
    desk
}

fn flags(parameters: &str) -> String {
    parameters.split_whitespace().flat_map(|it| [" -p ", it]).collect()
}

#[test]
fn every_code_and_frame_comes_through_an_imperfect_channel() {
    let desk = desk();
    for (phy, parameters, channel) in [
        ("b", "", "--snr 13 --gain -60 --carrier-offset -1.9%"),
        (
            "b",
            "mod=16qam fec=rs-parity rs-t=2 rs-k=53 duplex=tdd sps=2 invert=true listen=1",
            "--snr 24 --echo 1.1:-16",
        ),
        (
            "b",
            "mod=64qam fec=rs-conv rs-t=16 rs-k=223 rolloff=0.15 power=peak",
            "--snr 27 --resample 2.3",
        ),
        (
            "b",
            "fec=btc btc-block=392 frame=2 symbol-rate=40e6 rolloff=0.35 lead-in=2",
            "--snr 8 --carrier-offset 0.3%",
        ),
        (
            "b",
            "groups=mod:16qam,fec:btc/mod:64qam,rs-t:0/tdma:true/mod:64qam,tdma:true duplex=fsdd",
            "--snr 34",
        ),
        (
            "b",
            "rs-k=6 rs-t=0 mod=64qam frame=0.5 symbol-rate=32e6 lead-in=2",
            "--carrier-offset 0.6%",
        ),
        ("up", "", "--snr 13 --carrier-offset 2%"),
        ("up", "mod=16qam differential=true fec=rs-parity slot=252", "--snr 20 --echo 1.1:-16"),
        ("up", "mod=64qam differential=true fec=btc btc-block=128 rolloff=0.15", "--snr 23"),
        (
            "up",
            "differential=true fec=rs-conv convergence=false seed=0 invert=true sps=2",
            "--snr 9",
        ),
        (
            "up",
            "rs-t=0 rs-k=255 shortened=false preamble=64 guard=5 attenuation=40 rolloff=0.35",
            "--snr 20",
        ),
    ] {
        desk.json(&format!("tx 802.16-{phy} {} -i in.pcap -o clean.sigmf-meta", flags(parameters)));
        let path = "--delay 77.3 --phase 100 --clock-offset -60";
        desk.json(&format!("channel -i clean.sigmf-meta -o air.sigmf-meta {path} {channel}"));
        let report = desk.json(&format!("rx 802.16-{phy} -i air.sigmf-meta -o out.pcap"));
        assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS), "{phy} {parameters}: {report}");
    }
}

/// `make curves` measures the targets on the Verilog.
#[test]
fn the_codes_reach_their_targets_and_fail_where_they_must() {
    let desk = Desk::new();
    for (parameters, bad, good) in [
        ("mod=qpsk", 8.5, 11.0),
        ("mod=16qam", 15.3, 17.8),
        ("mod=64qam", 21.3, 24.0),
        ("fec=rs-parity", 6.5, 9.5),
        ("fec=rs-conv", 4.3, 7.5),
        ("fec=btc", 3.8, 6.5),
    ] {
        for phy in ["802.16-b", "802.16-up"] {
            let line = format!(
                "ber {phy} {} {OFFSETS} --snr {bad},{good} --packets 64",
                flags(parameters)
            );
            let points = &desk.json(&line)["points"];
            let [most, few] = [0, 1].map(|at| points[at]["packet_errors"].as_u64().unwrap());
            assert!(most > 24 && few <= 1, "{line}: {most} {few}");
        }
    }
}

#[test]
fn the_verilog_learns_each_frame_from_its_control_section() {
    let desk = desk();
    let groups = "-p fec=btc -p groups=mod:16qam,btc-block:392/mod:64qam,fec:rs -p duplex=fsdd";
    desk.json(&format!("tx 802.16-b {groups} -i in.pcap -o clean.cs16 --engine cosim"));
    desk.json(&format!("channel -i clean.cs16 -o air.cs16 --snr 25 {OFFSETS}"));
    for engine in ["cosim", "rtl"] {
        let report = desk.json(&format!("rx 802.16-b -i air.cs16 -o out.pcap --engine {engine}"));
        assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS), "{report}");
        near(&report, "mer_db", 25.0, 0.7);
    }
}

#[test]
fn a_half_duplex_terminal_finds_its_burst_after_it_has_been_deaf() {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&[1000; 18])));
    let groups = "-p duplex=fsdd -p groups=mod:16qam,tdma:true/mod:64qam,tdma:true";
    desk.json(&format!("tx 802.16-b {groups} -i in.pcap -o clean.cs16"));
    desk.json("channel -i clean.cs16 -o air.cs16 --snr 26 --carrier-offset 0.2% --clock-offset 100 --echo 2:-20");
    // It hears nothing from the end of each control section until just before its own burst.
    let mut air = desk.get("air.cs16");
    for frame in 0..3 {
        air[16 * (20_000 * frame + 750)..][..16 * 12_000].fill(0);
    }
    desk.put("air.cs16", air);
    desk.json("rx 802.16-b -p listen=2 -i air.cs16 -o out.pcap --reports bursts.jsonl");
    let sent = frames(&[1000; 18]).into_iter().enumerate();
    let own: Vec<_> = sent.filter(|(number, _)| number % 6 >= 4).map(|it| it.1).collect();
    assert!(read(&desk.get("out.pcap")) == own);
    let bursts =
        reports(&desk).into_iter().map(|it| json!([it["frame"], it["tdma"], it["packets"]]));
    assert!(
        bursts.eq((0..3).flat_map(|frame| [json!([frame, false, 0]), json!([frame, true, 2])]))
    );
}

#[test]
fn a_receiver_starts_anywhere_and_reports_each_frame() {
    let desk = desk();
    desk.json("tx 802.16-b -p lead-in=2 -i in.pcap -o clean.cs16");
    desk.json("channel -i clean.cs16 -o air.cs16 --snr 20 --gain -10 --carrier-offset 1%");
    desk.put("late.cs16", &desk.get("air.cs16")[16 * 7000..]);
    desk.json("rx 802.16-b -i late.cs16 -o out.pcap --reports bursts.jsonl");
    assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS));
    let heard: Vec<_> = reports(&desk).into_iter().filter(|it| !it["frame"].is_null()).collect();
    assert_eq!(heard.len(), 3);
    for (number, report) in (1..).zip(&heard) {
        assert_eq!(report["frame"], number);
        near(report, "seconds", f64::from(20_000 * number + 128 - 7000) / 20e6, 1e-8);
        near(report, "carrier_offset_hz", 200e3, 2e3);
        near(report, "level_dbfs", -22.0, 0.6);
        near(report, "mer_db", 20.0, 0.4);
    }
}

#[test]
fn sixteen_profiles_share_an_upstream() {
    let desk = Desk::new();
    let profile = |number: usize| {
        let (modulation, fec) = (
            ["qpsk", "16qam", "64qam"][number % 3],
            ["rs", "rs-parity", "rs-conv", "btc"][number % 4],
        );
        format!(
            "[[profile]]\nmod = \"{modulation}\"\nfec = \"{fec}\"\nrs-t = {number}\nrs-k = 100\nseed = {number}\n\
             btc-block = 57\ngrant = 300\ndifferential = {}\n[[grant]]\nprofile = {number}\nattenuation = {}\n",
            number > 11,
            number % 5
        )
    };
    desk.put("grants.toml", format!("period = 5000\n{}", (0..16).map(profile).collect::<String>()));
    desk.put("in.bin", noise(6000));
    let sent = desk.json("tx 802.16-up --schedule grants.toml -i in.bin -o clean.sigmf-meta");
    desk.json(&format!("channel -i clean.sigmf-meta -o air.sigmf-meta --snr 34 {OFFSETS}"));
    desk.json(
        "rx 802.16-up --schedule grants.toml -i air.sigmf-meta -o out.bin --reports bursts.jsonl",
    );
    assert!(desk.get("out.bin").starts_with(&noise(6000)) && sent["bursts"].as_u64() > Some(16));
    assert!(
        reports(&desk).iter().zip(0..).all(|(report, number)| report["profile"] == number % 16)
    );
}

#[test]
fn the_signals_are_50_db_down_at_the_bands_edge() {
    let desk = desk();
    for (phy, parameters, least) in [
        ("up", "mod=64qam rolloff=0.15", 35.0),
        ("up", "mod=16qam", 45.0),
        ("b", "rolloff=0.35", 45.0),
    ] {
        desk.json(&format!("tx 802.16-{phy} {} -i in.pcap -o clean.sigmf-meta", flags(parameters)));
        let report = desk.json(&format!("measure 802.16-{phy} -i clean.sigmf-meta"));
        assert!(report["mer_db"].as_f64() > Some(least), "{report}");
    }
}

#[test]
fn ranging_pulls_the_terminals_in() {
    let report = Desk::new()
        .json("ranging 802.16-up -p mod=16qam -p symbol-rate=40e6 --modems 3 --frames 3");
    for last in report["rounds"][2].as_array().unwrap() {
        near(last, "timing_symbols", 0.0, 0.6);
        near(last, "power_db", 0.0, 0.8);
        near(last, "frequency_hz", 0.0, 4e3);
    }
    assert_eq!(report["packets"], 9);
}

#[test]
fn a_tdd_cell_delivers_every_frame() {
    let desk = Desk::new();
    for flags in ["", "-p fec=btc --snr 7,14,20 -p power=mean"] {
        let report = desk.json(&format!("cell --frames 3 {flags}"));
        assert!(
            report["packets"] == report["sent_packets"] && report["packets"].as_u64() > Some(18)
        );
        for terminal in report["terminals"].as_array().unwrap() {
            let [first, last] = [0, 1].map(|at| terminal["timing_symbols"][at].as_f64().unwrap());
            let round_trip = terminal["kilometres"].as_f64().unwrap() * 133.4;
            assert!((first - round_trip).abs() < 1.0 && last.abs() < 1.0, "{terminal}");
        }
    }
    desk.fails("cell --frames 2 --snr 12,19,16", 1, "lost frames");
}

#[test]
fn what_cannot_work_is_named() {
    let desk = desk();
    desk.put("in.bin", noise(100));
    desk.put("jumbo.pcap", capture(1, &frames(&[9000])));
    desk.json("tx 802.16-b -p fec=btc -i in.pcap -o clean.cs16");
    for (line, status, words) in [
        ("tx 802.16-b -p fec=ldpc -i in.pcap -o x.cs16", 2, "give rs, rs-parity, rs-conv or btc"),
        ("tx 802.16-b -p rs-t=16 -p rs-k=224 -i in.pcap -o x.cs16", 2, "give 6 to 223"),
        ("tx 802.16-b -p mod=16qam -p groups=mod:qpsk -i in.pcap -o x.cs16", 2, "QPSK first"),
        ("tx 802.16-b -p groups=sps:2 -i in.pcap -o x.cs16", 2, "with any of mod fec"),
        ("tx 802.16-b -p frame=3 -i in.pcap -o x.cs16", 2, "0.5, 1 or 2"),
        ("tx 802.16-b -i jumbo.pcap -o x.cs16", 2, "raise -p frame"),
        ("tx 802.16-b -i in.bin -o x.cs16", 2, "pcap"),
        ("tx 802.16-b -i in.pcap -o x.bin --tap interleaver", 2, "give rs, encoder,"),
        ("tx 802.16-up -p slot=6 -i in.pcap -o x.cs16", 2, "a multiple of 4"),
        ("tx 802.16-up -i jumbo.pcap -o x.cs16", 2, "-p grant=9"),
        ("rx 802.16-up -p guard=2 -i clean.cs16 -o x.pcap", 2, "needs 5 or more"),
        ("rx 802.16-up -p fec=btc -p lanes=0 -i clean.cs16 -o x.pcap", 2, "needs a turbo decoder"),
        ("rx 802.16-b -i clean.cs16 -o x.bin", 2, "only Ethernet"),
        ("rx 802.16-b -p listen=16 -i clean.cs16 -o x.pcap", 2, "from 0 to 15"),
        ("rx 802.16-b -p lanes=0 -i clean.cs16 -o x.pcap", 1, "lanes=0"),
        ("rx 802.16-b -p sps=3 -i clean.cs16 -o x.pcap", 1, "no frame's control section"),
        ("tx 802.16-b -p groups=mod:16qam,mod:64qam -i in.pcap -o x.cs16", 2, "set twice"),
        ("cell --frames 1 -p down-slots=4800", 2, "down-slots"),
        ("cell --frames 1 -p down-slots=220", 1, "down-slots"),
        ("cell --snr 10,20", 2, "each of the three"),
        ("cell -p mod=qpsk", 2, "a cell has no parameter"),
    ] {
        desk.fails(line, status, words);
    }
    assert_eq!(desk.files(), 4);
}

#[test]
fn a_sweep_takes_the_spectrums_sense_from_the_channel_alone() {
    for options in ["--invert", "-p invert=true"] {
        let report = Desk::new().json(&format!("ber 802.16-b --snr 30 --packets 40 {options}"));
        let point = &report["points"][0];
        assert_eq!([&point["packets"], &point["packet_errors"]], [40, 0], "{options}");
    }
}
