//! `tx` and `measure`.

use crate::support::{Desk, noise, sample, stream};

#[test]
fn each_modulation_meets_its_figures() {
    let desk = Desk::new();
    desk.put("in.ts", stream(400));
    for (modulation, bits) in [("16qam", 4), ("32qam", 5), ("64qam", 6)] {
        let sent = desk.json(&format!(
            "tx dvb-mc -p mod={modulation} -i in.ts -o out.sigmf-meta --engine cosim"
        ));
        assert_eq!(sent["samples"], (400 + 12) * 204 * 8 / bits * 4);
        let report = desk.json("measure dvb-mc -i out.sigmf-meta --plot plot.png");
        let figure = |key: &str| report[key].as_f64().unwrap();
        assert!(
            figure("mer_db") >= 45.0
                && figure("rejection_db") >= 43.0
                && figure("far_rejection_db") >= 55.0,
            "{report}"
        );
        assert!(
            (figure("rms_dbfs") + 8.1).abs() < 0.4 && report["constellation"] == modulation,
            "{report}"
        );
        assert!(desk.get("plot.png").starts_with(b"\x89PNG"));
    }
}

#[test]
fn every_engine_writes_the_same_at_every_tap() {
    let desk = Desk::new();
    desk.put("in.ts", stream(9));
    for (tap, file) in [
        ("", "out.cs16"),
        ("--tap randomizer", "out.bin"),
        ("--tap rs", "out.bin"),
        ("--tap interleaver", "out.bin"),
        ("--tap symbols", "out.cf32"),
    ] {
        let [golden, others @ ..] = ["golden", "rtl", "cosim", "rtl --stall 0.7"].map(|engine| {
            desk.json(&format!(
                "tx dvb-mc -p mod=32qam -p lead-in=2 -i in.ts -o {file} {tap} --engine {engine}"
            ));
            desk.get(file)
        });
        assert!(golden.len() >= 23 * 188 && others.iter().all(|other| *other == golden), "{tap}");
    }
}

#[test]
fn the_first_packet_starts_a_period_and_even_one_is_sent_whole() {
    let desk = Desk::new();
    let packet = stream(1);
    let coded = desk.pipe("tx dvb-mc -i - -o - --tap rs --engine rtl", &packet);
    assert_eq!(coded[..3], [0xb8, packet[1] ^ 0x03, packet[2] ^ 0xf6]);
    let interleaved = desk.pipe("tx dvb-mc -i - -o - --tap interleaver", &packet);
    assert_eq!(
        desk.pipe("run forney -p inverse=true -i - -o -", &interleaved)[2244..2244 + 204],
        coded[..204]
    );
}

#[test]
fn a_signal_is_measured_through_a_pipe_without_being_told_its_modulation() {
    let desk = Desk::new();
    let samples = desk
        .pipe("tx dvb-mc -p mod=32qam -p sps=2 -p span=24 -i - -o - --format cs16", &stream(200));
    let report = desk.pipe("measure dvb-mc -p sps=2 -i - --format cs16 --json", &samples);
    let report: serde_json::Value = serde_json::from_slice(&report).unwrap();
    assert!(report["constellation"] == "32qam" && report["meets_template"] == true, "{report}");
}

#[test]
fn a_coarse_signal_fails_the_template_and_noise_is_no_signal() {
    let desk = Desk::new();
    let samples = desk.pipe("tx dvb-mc -p mod=16qam -i - -o - --format cs8", &stream(100));
    desk.put("coarse.cs8", samples.iter().map(|part| part & 0xf8).collect::<Vec<_>>());
    desk.fails("measure dvb-mc -i coarse.cs8", 1, "does not meet the template");
    desk.put("noise.cs16", noise(400_000));
    desk.fails("measure dvb-mc -i noise.cs16", 1, "noise.cs16");
}

#[test]
fn a_broadcast_co_simulates_in_every_modulation() {
    let Some(video) = sample("ts/france2-hd-188.ts") else { return };
    let desk = Desk::new();
    desk.put("in.ts", std::fs::read(video).unwrap());
    for (modulation, bits) in [("16qam", 4), ("32qam", 5), ("64qam", 6)] {
        let report =
            desk.json(&format!("tx dvb-mc -p mod={modulation} -i in.ts -o out.cs8 --engine cosim"));
        assert_eq!([&report["packets"], &report["beats_out"]], [5320, 5332 * 204 * 8 / bits * 4]);
    }
}

#[test]
fn every_sample_stream_is_sent_and_its_damage_reported() {
    let desk = Desk::new();
    for (name, packets, damaged) in [
        ("satellite-mux-188.ts", 5577, true),
        ("scrambled-service-188.ts", 3000, false),
        ("damaged-sync-slip-188.ts", 299, true),
        ("starts-mid-packet-188.ts", 1595, true),
        ("camera-192.m2ts", 4576, false),
        ("isdbt-204.ts", 200, false),
        ("dummy-trailer-204.ts", 200, false),
    ] {
        let Some(video) = sample(&format!("ts/{name}")) else { return };
        desk.put(name, std::fs::read(video).unwrap());
        let output =
            desk.run(&format!("tx dvb-mc -i {name} -o out.bin --tap interleaver --engine cosim"));
        assert_eq!(
            String::from_utf8_lossy(&output.stderr).contains("is damaged"),
            damaged,
            "{name}"
        );
        assert_eq!(desk.get("out.bin").len(), (packets + 12) * 204, "{name}");
    }
}
