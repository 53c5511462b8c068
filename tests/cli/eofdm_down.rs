//! `tx`, `rx`, `measure` and `ber` on EOFDM's downstream.

use serde_json::Value;

use crate::ethernet::{capture, frames};
use crate::support::Desk;
use crate::upstream_rx::{near, read};

const LENGTHS: [usize; 14] = [1514, 60, 700, 14, 1514, 1514, 64, 333, 90, 1200, 61, 62, 1514, 204];
/// Ten spacings of the 2048-point transform.
const OFFSETS: &str = "--carrier-offset -32800Hz --clock-offset 20";

pub fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&LENGTHS)));
    desk
}

/// Runs `rx` with `flags`. All frames must come.
pub fn receive(desk: &Desk, flags: &str) -> Value {
    let report = desk.json(&format!("rx {flags} -o out.pcap"));
    assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS), "{flags}: {report}");
    report
}

/// The share of frames that `ber` loses with `flags`.
pub fn loss(flags: &str) -> f64 {
    Desk::new().json(&format!("ber {flags}"))["points"][0]["packet_error_rate"]["rate"]
        .as_f64()
        .unwrap()
}

#[test]
fn the_verilog_mixes_all_profiles_and_learns_them_from_the_headers() {
    let desk = desk();
    desk.json("tx eofdm-down -p mix=0,1,2,3,4,5,6 -p lead-in=25 -p low-rate=2 -i in.pcap -o a.sigmf-meta --engine cosim");
    desk.json(&format!("channel -i a.sigmf-meta -o b.cs16 --snr 28 --echo 40:-10 {OFFSETS}"));
    desk.put("c.cs16", &desk.get("b.cs16")[4 * 3001..]);
    let report = receive(&desk, "eofdm-down -i c.cs16 --engine cosim");
    near(&report, "carrier_offset_hz", -32800.0, 10.0);
    near(&report, "clock_offset_ppm", 20.0, 1.0);
    near(&report, "mer_db", 26.7, 1.0);
    // The last symbol's bytes are all that comes after its samples.
    let late = report["cycles"].as_f64().unwrap() - 8.0 * report["beats_in"].as_f64().unwrap();
    assert!(report["low_rate"] == 2 && late < 16_000.0, "{report}");
}

#[test]
fn any_size_rate_format_and_level_will_do() {
    let desk = desk();
    for (parameters, channel, file) in [
        ("-p fft=256 -p guard=1/32 -p lead-in=120", "--gain 80 --carrier-offset 260kHz", "b.cf32"),
        (
            "-p fft=512 -p guard=4 -p oversample=4 -p lead-in=40",
            "--gain -35 --clock-offset -150",
            "b.cs16",
        ),
        (
            "-p fft=1024 -p guard=0.0625 -p oversample=2 -p superframe=36 -p lead-in=33",
            "--phase 100",
            "b.cu8",
        ),
    ] {
        desk.json(&format!("tx eofdm-down {parameters} -p burst-profile=4 -i in.pcap -o a.cf32"));
        desk.json(&format!("channel {parameters} -i a.cf32 -o {file} --snr 22 {channel}"));
        near(&receive(&desk, &format!("eofdm-down {parameters} -i {file}")), "mer_db", 20.5, 2.0);
    }
}

#[test]
fn every_profile_holds_within_one_and_a_half_decibels_of_the_proposals_table() {
    for (profile, table) in [3.1, 5.9, 8.8, 12.5, 16.5, 19.3, 23.0].into_iter().enumerate() {
        let flags = format!("eofdm-down -p burst-profile={profile} {OFFSETS}");
        assert!(loss(&format!("{flags} --snr {} --packets 128", table + 1.5)) <= 0.02, "{profile}");
        assert!(loss(&format!("{flags} --snr {} --packets 16", table - 1.5)) > 0.4, "{profile}");
    }
}

#[test]
fn an_echo_of_equal_strength_anywhere_in_the_guard_costs_nothing() {
    // The delay of 171 samples cancels the likeness of each pilot with the next.
    for (guard, delay) in [(8, 1), (8, 87), (8, 171), (8, 250), (4, 500), (32, 60)] {
        let flags = format!(
            "eofdm-down -p guard={guard} --echo {delay}:0:30 {OFFSETS} --snr 18 --packets 32"
        );
        assert_eq!(loss(&flags), 0.0, "{flags}");
    }
}

#[test]
fn the_window_follows_the_clock_far_past_the_guard_and_a_lost_signal_is_found_again() {
    // 6,000 symbols drift by 160 samples, and the guard has 8.
    assert_eq!(
        loss("eofdm-down -p fft=256 -p guard=32 --clock-offset 100 --snr 12 --packets 170"),
        0.0
    );
    let lost = loss("eofdm-down --fade 200000:100000:60 --snr 12 --packets 100");
    assert!((0.09..0.25).contains(&lost), "{lost}");
}

#[test]
fn the_taps_are_the_models_and_start_with_a_superframe_of_fill() {
    let desk = desk();
    let tap = |stage: &str, file: &str| {
        desk.json(&format!(
            "tx eofdm-down -p fft=256 -p superframe=120 -i in.pcap -o {file} --tap {stage}"
        ));
        desk.get(file)
    };
    let [words, randomised, coded, labels] =
        ["rs", "randomizer", "encoder", "interleaver"].map(|it| tap(it, "a.bin"));
    // 118 blocks of profile 0 hold 884 bytes. The first frame's MAC header follows.
    assert_eq!((&words[..188], &words[884..888]), (&[0xff; 188][..], &[0, 0, 0x05, 0xee][..]));
    assert_eq!(randomised[..4], [0x03, 0xf6, 0x08, 0x34].map(|byte| byte ^ 0xff));
    assert!(coded.len() > 2 * words.len() && labels.iter().max() == Some(&15));
    assert_eq!(tap("symbols", "a.cs16").len() / 4 / 226, labels.len() / 180);
    let report =
        desk.json("tx eofdm-down -p fft=256 -i in.pcap -o b.bin --tap encoder --engine cosim");
    assert!(desk.get("b.bin") == coded, "{report}");
}

#[test]
fn the_segments_are_the_mac_frames_and_fill() {
    let desk = desk();
    desk.json("tx eofdm-down -p lead-in=25 -i in.pcap -o a.sigmf-meta");
    desk.json("rx eofdm-down -p listen=2 -i a.sigmf-meta -o out.bin");
    assert_eq!(desk.get("out.bin")[6..1520], frames(&LENGTHS)[0]);
}

#[test]
fn measure_finds_each_constellation_and_the_noise() {
    let desk = desk();
    desk.json("tx eofdm-down -p mix=1,3,5 -p oversample=2 -i in.pcap -o a.sigmf-meta");
    let clean = desk.json("measure eofdm-down -i a.sigmf-meta --plot a.png");
    assert!(
        clean["mer_db"].as_f64() > Some(50.0)
            && clean["constellations"].as_array().unwrap().len() == 3,
        "{clean}"
    );
    near(&clean, "channel_mhz", 6.0, 0.01);
    near(&clean, "rms_dbfs", -18.2, 0.1);
    desk.json(
        "channel -i a.sigmf-meta -o b.sigmf-meta --snr 30 --carrier-offset 20kHz --delay 700.3",
    );
    let noisy = desk.json("measure eofdm-down -i b.sigmf-meta");
    // The pilots have 0.53 dB of the power.
    near(&noisy, "mer_db", 29.47, 0.2);
    near(&noisy, "carrier_offset_hz", 20e3, 5.0);
    desk.fails("measure eofdm-down -i b.sigmf-meta -p fft=1024", 1, "check fft");
    desk.fails("measure eofdm-down -i b.sigmf-meta -p guard=1/16", 1, "check fft");
}

#[test]
fn a_profile_that_is_lost_in_noise_is_reported_and_a_false_lock_gives_no_offset() {
    let desk = desk();
    desk.json("tx eofdm-down -p mix=0,6 -p lead-in=25 -i in.pcap -o a.sigmf-meta");
    desk.json("channel -i a.sigmf-meta -o b.sigmf-meta --snr 15");
    let report = desk.json("rx eofdm-down -i b.sigmf-meta -o out.pcap");
    assert!(report["packets"] == 7 && report["failed_blocks"].as_u64() > Some(20), "{report}");
    desk.json("channel -i a.sigmf-meta -o b.sigmf-meta --invert");
    let output = desk.run("rx eofdm-down -i b.sigmf-meta -o out.pcap");
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(printed.contains("I and Q are swapped") && !printed.contains("Hz off"), "{printed}");
}

#[test]
fn what_cannot_be_sent_or_received_is_named() {
    let desk = desk();
    desk.put("jumbo.pcap", capture(1, &frames(&[60, 9000])));
    desk.json("tx eofdm-down -p lead-in=25 -i in.pcap -o a.cf32");
    desk.json("tx eofdm-down -p burst-profile=6 -i in.pcap -o short.cf32");
    let files = desk.files();
    for (line, status, words) in [
        ("tx eofdm-down -i jumbo.pcap -o b.cf32", 2, "frame 2 has 9000 bytes"),
        ("tx eofdm-down -p burst-profile=7 -i in.pcap -o b.cf32", 2, "give 0 to 6"),
        ("tx eofdm-down -p superframe=144 -i in.pcap -o b.cf32", 2, "from 48 to 120"),
        ("tx eofdm-down -p guard=1/3 -i in.pcap -o b.cf32", 2, "give 1/4"),
        ("tx eofdm-down -p profiles=0:qpsk:1/2 -i in.pcap -o b.cf32", 2, "from 1 to 6"),
        ("tx eofdm-down -i a.cf32 -o b.cf32", 2, "a.cf32"),
        ("rx eofdm-down -i a.cf32 -o b.ts", 2, "name a .pcap"),
        ("rx eofdm-down -p guard=1/4 -p fft=512 -i a.cf32 -o b.pcap", 1, "the pilots did not lock"),
        ("rx eofdm-down -i short.cf32 -o b.pcap", 1, "-p lead-in=25"),
        ("ber eofdm-down --snr 9 --bran a", 2, "--bran"),
    ] {
        desk.fails(line, status, words);
    }
    assert_eq!(desk.files(), files);
}
