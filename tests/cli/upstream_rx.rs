//! F.1499's upstream through `rx`, `ber` and `ranging`.

use num_complex::Complex64;
use serde_json::Value;

use crate::ethernet::{capture, frames, tshark};
use crate::support::{Desk, noise};

const LENGTHS: [usize; 6] = [1514, 60, 64, 700, 1518, 300];
const RATE: f64 = 5.12e6;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&LENGTHS)));
    desk
}

/// The frames in a classic capture.
pub fn read(capture: &[u8]) -> Vec<Vec<u8>> {
    let number = if capture[0] == 0xa1 { u32::from_be_bytes } else { u32::from_le_bytes };
    let (mut rest, mut frames) = (&capture[24..], Vec::new());
    while let Some((header, body)) = rest.split_first_chunk::<16>() {
        let (frame, after) = body.split_at(number(*header[8..].first_chunk().unwrap()) as usize);
        frames.push(frame.to_vec());
        rest = after;
    }
    frames
}

pub fn reports(desk: &Desk) -> Vec<Value> {
    let text = String::from_utf8(desk.get("bursts.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn near(report: &Value, key: &str, wanted: f64, within: f64) {
    let seen = report[key].as_f64().unwrap();
    assert!((seen - wanted).abs() <= within, "{key} is {seen}, and not {wanted}");
}

#[test]
fn every_profile_and_format_comes_through_an_imperfect_channel() {
    let desk = desk();
    for (parameters, format, flags) in [
        ("", "sigmf-meta", "--snr 14 --gain -70 --carrier-offset -2%"),
        ("mod=16qam differential=true", "cu8", "--snr 23 --echo 1.1:-14 --echo 6.2:-20:120"),
        ("mod=64qam sps=2", "cs16", "--snr 30 --echo 0.6:-16:90 --carrier-offset 1%"),
        ("mod=64qam differential=true rs-t=0 preamble=192 guard=5", "cf32", "--gain 50"),
        ("preamble=64 rs-t=1 rs-k=1 seed=0x7fff sps=3", "cs8", "--snr 20 --carrier-offset 1%"),
        ("preamble=1024 rs-t=10 rs-k=235 shortened=false guard=255 sps=16", "wav", "--snr 14"),
        ("mod=16qam preamble=128 rs-t=3 rs-k=16 seed=0 invert=true sps=5", "cs16", "--gain -30"),
        ("mod=16qam attenuation=50 symbol-rate=160e3", "sigmf-meta", "--resample 2.7"),
    ] {
        let given: String = parameters.split_whitespace().flat_map(|it| [" -p ", it]).collect();
        desk.json(&format!("tx f1499-up {given} -i in.pcap -o clean.sigmf-meta"));
        let offsets = "--delay 77.3 --phase 100 --clock-offset -100";
        desk.json(&format!("channel -i clean.sigmf-meta -o air.{format} {offsets} {flags}"));
        let given = if format == "sigmf-meta" { "" } else { &given };
        let report = desk.json(&format!("rx f1499-up {given} -i air.{format} -o out.pcap"));
        assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS), "{parameters}: {report}");
    }
    assert_eq!(tshark(&desk, "out.pcap", "-x"), tshark(&desk, "in.pcap", "-x"));
}

#[test]
fn the_verilog_gives_the_models_frames_and_reports_in_real_time() {
    let desk = desk();
    desk.json("tx f1499-up -i in.pcap -o clean.cs16");
    desk.json("channel -i clean.cs16 -o air.cs16 --snr 11 --carrier-offset 1% --clock-offset 50");
    let line = "rx f1499-up -i air.cs16 -o out.pcap --reports bursts.jsonl";
    let (model, reported) = (desk.json(line), reports(&desk));
    let verilog = desk.json(&format!("{line} --engine rtl"));
    assert!(read(&desk.get("out.pcap")) == frames(&LENGTHS) && reports(&desk) == reported);
    assert!(
        model["corrected_bytes"] == verilog["corrected_bytes"] && model["corrected_bytes"] != 0
    );
    // It took a sample on every clock, and was done before the silence that follows them.
    assert!(verilog["cycles"].as_u64() < verilog["beats_in"].as_u64(), "{verilog}");
}

#[test]
fn the_reports_are_those_of_the_channel() {
    let desk = desk();
    for (modulation, delay, gain, offset) in
        [("qpsk", 0.0, 0.0, 0.0), ("16qam", 3.25, -9.0, 0.019), ("64qam", 40.62, -17.5, -0.007)]
    {
        desk.json(&format!("tx f1499-up -p mod={modulation} -i in.pcap -o clean.sigmf-meta"));
        let flags = format!("--delay {delay} --gain {gain} --carrier-offset {offset} --snr 26");
        desk.json(&format!("channel -i clean.sigmf-meta -o air.sigmf-meta {flags}"));
        desk.json("rx f1499-up -i air.sigmf-meta -o out.pcap --reports bursts.jsonl");
        assert_eq!(reports(&desk).len(), 4);
        for (grant, report) in reports(&desk).iter().enumerate() {
            assert_eq!((&report["version"], &report["grant"]), (&1.into(), &grant.into()));
            near(report, "timing_symbols", delay, 0.03);
            near(report, "level_dbfs", gain - 12.04, 0.25);
            near(report, "carrier_offset_hz", offset * RATE, 200.0);
            near(report, "mer_db", 25.7, 0.6);
        }
    }
}

#[test]
fn the_taps_are_the_inverse_of_an_echo() {
    let desk = desk();
    desk.json("tx f1499-up -i in.pcap -o clean.cf32");
    desk.json("channel -i clean.cf32 -o air.cf32 --echo 3:-12:60");
    desk.json("rx f1499-up -i air.cf32 -o out.pcap --reports bursts.jsonl");
    let report = &reports(&desk)[0];
    let taps: Vec<[f64; 2]> = serde_json::from_value(report["equaliser"].clone()).unwrap();
    let taps: Vec<_> = taps.iter().map(|tap| Complex64::new(tap[0], tap[1])).collect();
    // 1 / (1 + a z⁻³) is a geometric series.
    let ratio = -Complex64::from_polar(10f64.powf(-12.0 / 20.0), 60f64.to_radians());
    for (tap, lag) in taps.iter().zip(-2..) {
        let wanted = if lag % 3 == 0 { ratio.powi(lag / 3) } else { Complex64::ZERO };
        assert!((tap / taps[2] - wanted).norm() < 0.015, "{lag}: {taps:?}");
    }
}

#[test]
fn a_schedule_changes_the_profile_and_the_modem_burst_by_burst() {
    let desk = Desk::new();
    desk.put("in.bin", noise(6000));
    let profiles = "[[profile]]\ngrant = 4\n[[profile]]\nmod = '16qam'\nrs-t = 5\n\
        [[profile]]\nmod = '64qam'\nguard = 5\nrs-t = 0\ngrant = 2\n";
    let grants =
        [(0, 12, 30e3), (1, 0, -50e3), (2, 12, 0.0), (2, 0, 9e3)].map(|(profile, down, hz)| {
            format!(
                "[[grant]]\nprofile = {profile}\nattenuation = {down}\nfrequency-offset = {hz}\n"
            )
        });
    desk.put("plan.toml", format!("period = 40\n{profiles}{}", grants.concat()));
    desk.json("tx f1499-up --schedule plan.toml -i in.bin -o clean.cs16");
    desk.json("channel -i clean.cs16 -o air.cs16 --delay 20.4 --snr 42");
    desk.json("rx f1499-up --schedule plan.toml -i air.cs16 -o out.bin --reports bursts.jsonl");
    let bytes = desk.get("out.bin");
    assert!(bytes[..6000] == noise(6000) && bytes[6000..].iter().all(|&byte| byte == 0));
    for (report, level) in reports(&desk).iter().zip([-24.04, -12.04].iter().cycle()) {
        near(report, "level_dbfs", *level, 0.3);
        near(report, "timing_symbols", 20.4, 0.05);
    }
}

#[test]
fn what_cannot_be_received_is_named() {
    let desk = desk();
    desk.json("tx f1499-up -i in.pcap -o clean.cs16");
    desk.json("channel -i clean.cs16 -o noise.cs16 --snr -30");
    desk.put("out.pcap", "kept");
    for (flags, status, words) in [
        ("-i clean.cs16 -p preamble=62", 2, "at least 64 bits"),
        ("-i clean.cs16 -p mod=16qam -p preamble=64", 2, "at least 128 bits"),
        ("-i clean.cs16 -p preamble-pattern=cccc", 2, "resemble themselves"),
        ("-i clean.cs16 -p mod=16qam -p preamble-pattern=123456", 2, "on the diagonals"),
        ("-i clean.cs16 -p payload=bytes", 2, "does not suit"),
        ("-i clean.cs16 --reports clean.cs16", 2, "clean.cs16"),
        ("-i clean.cs16 -p seed=1", 1, "it has 4 bursts"),
        ("-i clean.cs16 -p sps=2", 1, "no whole burst was found"),
        ("-i noise.cs16", 1, "no whole burst was found"),
    ] {
        desk.fails(&format!("rx f1499-up -o out.pcap {flags}"), status, words);
    }
    assert_eq!(desk.get("out.pcap"), b"kept");
    desk.fails("export f1499-up-rx -o rtl -p profiles=sps:2", 2, "write it as");
}

/// The share of 1500-byte frames that is lost at each of two ratios.
fn losses(parameters: &str, snrs: [f64; 2]) -> [f64; 2] {
    let flags = "-p sps=2 -p spread=12 -p guard=5 --carrier-offset 1% --clock-offset 50";
    let line = format!("ber f1499-up {parameters} {flags} --snr {},{}", snrs[0], snrs[1]);
    let report = Desk::new().json(&format!("{line} --packets 128"));
    [0, 1].map(|at| report["points"][at]["packet_error_rate"]["rate"].as_f64().unwrap())
}

#[test]
fn weak_bursts_between_strong_ones_are_lost_only_where_theory_loses_them() {
    // At the lower ratios an ideal receiver loses most of the weak half.
    for differential in [false, true] {
        for (modulation, snrs) in [("qpsk", [8.0, 11.0]), ("16qam", [14.8, 17.8])] {
            let parameters = format!("-p mod={modulation} -p differential={differential}");
            let [half, none] = losses(&parameters, snrs);
            assert!((0.3..=0.5).contains(&half) && none == 0.0, "{parameters}: {half} {none}");
        }
    }
}

#[test]
fn ranging_pulls_the_modems_in_and_they_then_share_the_channel() {
    let desk = Desk::new();
    for flags in ["-p mod=64qam -p symbol-rate=20480e3", "--frames 2 --engine cosim"] {
        let report = desk.json(&format!("ranging {flags}"));
        let [first, last] = [0, 2].map(|round| report["rounds"][round].as_array().unwrap());
        assert!(first.iter().all(|errors| errors["timing_symbols"].as_f64().unwrap() > 3.0));
        for errors in last {
            near(errors, "timing_symbols", 0.0, 0.6);
            near(errors, "power_db", 0.0, 0.7);
            near(errors, "frequency_hz", 0.0, 1500.0);
            assert!(errors["echo_db"].as_f64().unwrap() < -28.0, "{errors}");
        }
        assert!(report["packets"] == report["sent_packets"] && report["packets"] != 0);
    }
    // Without ranging, their bursts overlap.
    desk.fails("ranging --rounds 0", 1, "frames were lost");
}
