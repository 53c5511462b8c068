//! `802.16-a`, through `tx`, `measure`, `channel` and `rx`.

use crate::receiver::assert_carried;
use crate::support::{Desk, stream};

/// Each mode, with its data bits a symbol and an Es/N0 at which it must lose nothing.
const MODES: [(&str, f64, f64); 10] = [
    ("-p mod=qpsk -p rate=1/2", 1.0, 3.7),
    ("-p mod=qpsk -p rate=2/3", 4.0 / 3.0, 5.4),
    ("-p mod=qpsk -p rate=3/4", 1.5, 6.4),
    ("-p mod=qpsk -p rate=5/6", 5.0 / 3.0, 7.6),
    ("-p mod=qpsk -p rate=7/8", 1.75, 8.2),
    ("-p mod=16qam -p rate=3/4", 3.0, 12.5),
    ("-p mod=16qam -p rate=7/8", 3.5, 14.2),
    ("-p mod=qpsk -p rate=none", 2.0, 11.0),
    ("-p mod=16qam -p rate=none", 4.0, 17.5),
    ("-p mod=64qam -p rate=none", 6.0, 23.5),
];
const ROLLOFFS: [&str; 3] = ["0.15", "0.25", "0.35"];

#[test]
fn every_mode_is_acquired_within_150000_symbols_and_crosses_a_bad_channel_unchanged() {
    let (desk, sent) = (Desk::new(), stream(100));
    desk.put("in.ts", &sent);
    for (n, (mode, bits, snr)) in MODES.into_iter().enumerate() {
        // The interleaver holds a packet back for 11 more.
        let lead_in = (150_000.0 * bits / 1632.0) as usize - 11;
        let (rolloff, inversion, sign) = (ROLLOFFS[n % 3], n % 2, ["", "-"][n / 2 % 2]);
        desk.json(&format!(
            "tx 802.16-a {mode} -p rolloff={rolloff} -p inversion={inversion} -p sps=2 \
             -p lead-in={lead_in} -i in.ts -o a.sigmf-meta"
        ));
        desk.json(&format!(
            "channel -i a.sigmf-meta -o b.sigmf-meta --snr {snr} --carrier-offset {sign}2% \
             --clock-offset {sign}100 --phase {} --delay 0.{n}",
            37 * n
        ));
        let report = desk.json("rx 802.16-a -i b.sigmf-meta -o out.ts");
        assert_carried(&desk.get("out.ts"), &sent, mode);
        assert!(report["failed_packets"] == 0 && report["lock_losses"] == 0, "{mode}: {report}");
    }
}

#[test]
fn it_receives_again_after_a_fade() {
    let (desk, sent) = (Desk::new(), stream(50));
    desk.put("in.ts", &sent);
    desk.json("tx 802.16-a -p rate=5/6 -p sps=2 -p lead-in=350 -i in.ts -o a.sigmf-meta");
    desk.json(
        "channel -i a.sigmf-meta -o b.sigmf-meta --snr 9 --carrier-offset 1% --invert \
         --fade 150000:40000:60",
    );
    let report = desk.json("rx 802.16-a -i b.sigmf-meta -o out.ts --drop-nulls");
    assert!(desk.get("out.ts").ends_with(&sent) && report["lock_losses"] != 0, "{report}");
}

#[test]
fn every_roll_off_meets_the_stop_band() {
    let desk = Desk::new();
    desk.put("in.ts", stream(150));
    for (rolloff, modulation) in ROLLOFFS.into_iter().zip(["64qam", "16qam", "qpsk"]) {
        desk.json(&format!(
            "tx 802.16-a -p mod={modulation} -p rate=none -p rolloff={rolloff} -i in.ts -o a.cs16"
        ));
        let report = desk.json(&format!("measure 802.16-a -p rolloff={rolloff} -i a.cs16"));
        let figure = |key: &str| report[key].as_f64().unwrap();
        assert!(figure("mer_db") >= 45.0 && figure("rejection_db") >= 52.0, "{report}");
        assert_eq!(report["constellation"], modulation);
    }
    desk.fails("measure 802.16-a -p rolloff=0.25 -i a.cs16", 1, "does not meet the template");
    // DVB-MC's filter is only 47 dB down.
    desk.json("tx dvb-mc -i in.ts -o a.cs16");
    desk.fails("measure 802.16-a -p rolloff=0.15 -i a.cs16", 1, "does not meet the template");
}

#[test]
fn the_verilog_sends_the_models_samples_in_every_mode_without_a_gap() {
    let desk = Desk::new();
    desk.put("in.ts", stream(9));
    for (mode, bits, _) in MODES {
        let line = format!("tx 802.16-a {mode} -p sps=2 -p rolloff=0.35 -i in.ts -o a.cs16");
        desk.json(&line);
        let (golden, report) = (desk.get("a.cs16"), desk.json(&format!("{line} --engine rtl")));
        let [cycles, samples] = ["cycles", "samples"].map(|key| report[key].as_f64().unwrap());
        assert!(desk.get("a.cs16") == golden && cycles < samples + 420.0, "{mode}: {report}");
        assert!((samples / 2.0 - 22.0 * 1632.0 / bits).abs() < 6.0, "{mode}: {report}");
    }
}

#[test]
fn without_an_inner_code_the_symbols_are_dvb_mcs_and_inversion_negates_q() {
    let symbols = |line: &str| {
        let bytes = Desk::new()
            .pipe(&format!("tx {line} --tap symbols --format cs16 -i - -o -"), &stream(5));
        bytes.as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes)).collect::<Vec<_>>()
    };
    for modulation in ["16qam", "64qam"] {
        let mode_a = symbols(&format!("802.16-a -p mod={modulation} -p rate=none"));
        assert!(mode_a.starts_with(&symbols(&format!("dvb-mc -p mod={modulation}"))));
    }
    let upright = symbols("802.16-a -p mod=16qam");
    let mirrored: Vec<_> = upright.chunks(2).flat_map(|point| [point[0], -point[1]]).collect();
    assert!(symbols("802.16-a -p mod=16qam -p inversion=true") == mirrored);
}

#[test]
fn what_the_draft_lacks_is_refused_and_a_wrong_rate_is_named() {
    let desk = Desk::new();
    desk.put("in.ts", stream(100));
    desk.json("tx 802.16-a -p sps=2 -i in.ts -o a.sigmf-meta");
    for (flags, words) in [
        ("-p mod=16qam -p rate=1/2", "no such code for 16qam; give rate=3/4, 7/8 or none"),
        ("-p mod=16qam -p rate=5/6", "no such code for 16qam"),
        ("-p mod=64qam -p rate=3/4", "no such code for 64qam; give rate=none"),
        ("-p mod=32qam", "give qpsk, 16qam or 64qam"),
        ("-p rate=4/5", "give 1/2, 2/3"),
        ("-p rolloff=0.2", "give 0.15, 0.25 or 0.35"),
    ] {
        desk.fails(&format!("tx 802.16-a {flags} -i in.ts -o out.cs16"), 2, words);
        desk.fails(&format!("rx 802.16-a {flags} -i a.sigmf-meta -o out.ts"), 2, words);
        desk.fails(&format!("measure 802.16-a {flags} -i a.sigmf-meta"), 2, words);
    }
    let line = "rx 802.16-a -p rate=3/4 -i a.sigmf-meta -o out.ts";
    desk.fails(line, 1, "the inner decoder did not lock");
    assert_eq!(desk.files(), 3);
}
