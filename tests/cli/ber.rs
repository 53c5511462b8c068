//! `airphy ber`.

use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;

use crate::support::Desk;

const SWEEP: &str = "ber rs-decoder --snr 5.5:6.5:0.5 --errors 40 --packets 3k";

fn number(report: &Value, point: usize, path: &str) -> f64 {
    report["points"][point].pointer(path).and_then(Value::as_f64).unwrap()
}

#[test]
fn the_decoders_err_as_theory_says() {
    let desk = Desk::new();
    // The binomial tail beyond 8 of 204 bytes, and beyond 2 of 15 four-bit symbols.
    for (code, expected) in [
        ("--snr 6", 0.0982),
        ("--snr 5 -p n=15 -p k=11 -p field=0x13 -p per-block=true -p erasures=true", 0.0597),
    ] {
        let report = desk.json(&format!("ber rs-decoder {code} --errors 1000 --packets 20k"));
        let rate = number(&report, 0, "/packet_error_rate/rate");
        assert!((rate / expected - 1.0).abs() < 0.1, "{code}: {rate}");
    }
    // A maximum-likelihood decoder gets 2.2e-4 at each.
    for code in ["--snr 3.17", "--snr 4.15 -p rate=3/4 -p block=1001 -p radix=4"] {
        let report = desk.json(&format!("ber viterbi {code} --errors 300"));
        let rate = number(&report, 0, "/bit_error_rate/rate");
        assert!((1.8e-4..3e-4).contains(&rate), "{code}: {rate}");
    }
}

#[test]
fn the_verilog_gives_the_counts_of_the_model() {
    let desk = Desk::new();
    for line in ["ber viterbi --snr 2 --packets 40", "ber rs-decoder --snr 5.5 --packets 200"] {
        let model = desk.json(line);
        assert!(number(&model, 0, "/packet_errors") > 10.0);
        assert_eq!(desk.json(&format!("{line} --engine rtl"))["points"], model["points"]);
    }
}

#[test]
fn shards_merge_into_the_counts_of_a_single_run() {
    let desk = Desk::new();
    let single = desk.json(&format!("{SWEEP} --jobs 1"));
    desk.json(&format!("{SWEEP} --shard 1/3 -o 1.json"));
    desk.json(&format!("{SWEEP} --shard 2/3 -o 2.json"));
    desk.put("3.json", desk.run(&format!("{SWEEP} --shard 3/3 --json")).stdout);
    let merged = desk.json("ber merge 3.json 1.json 2.json 1.json -o all.json --plot all.svg");
    assert_eq!(merged["points"], single["points"]);
    assert!(String::from_utf8(desk.get("all.svg")).unwrap().contains("theory: 10⁻⁵ at 7.31 dB"));
    desk.fails("ber merge 1.json 3.json", 1, "finish --shard 2/3");
    desk.fails(&format!("{SWEEP} --shard 2/3 -o 1.json"), 2, "it is of shard 1/3");
    desk.json(&format!("{SWEEP} --seed 2 -o other.json"));
    desk.fails("ber merge all.json other.json", 2, "it has seed=2, not seed=1");
    desk.json("ber plot all.json other.json -o both.svg");
}

#[test]
fn a_killed_sweep_goes_on_where_it_was() {
    let desk = Desk::new();
    let line = "ber rs-decoder --snr 8 --packets 1e9 -j 1 -o kept.json";
    let mut child = desk.command(line).stderr(Stdio::null()).spawn().unwrap();
    let kept = || -> Option<Value> {
        serde_json::from_slice(&std::fs::read(desk.path("kept.json")).ok()?).ok()
    };
    while kept().is_none_or(|kept| kept["points"][0]["packets"] == 0) {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let before = kept().unwrap();
    assert_eq!(before["points"][0]["complete"], false);
    let after = desk.json("ber rs-decoder --snr 6 -o kept.json");
    assert_eq!(after["points"][0], desk.json("ber rs-decoder --snr 6")["points"][0]);
    assert_eq!(after["points"][1], before["points"][0]);
}

#[test]
fn what_cannot_be_swept_is_refused_by_name() {
    let desk = Desk::new();
    desk.put("notes.json", "{}");
    desk.put("new.json", r#"{"format": "airphy-ber", "version": 2}"#);
    for (line, words) in [
        ("fft --snr 1", "is no decoder or receiver"),
        ("viterbi --snr 5:1:1", "A up to B"),
        ("viterbi --snr 1:2:0", "at least 0.001"),
        ("viterbi --snr 1:1.5:5", "the order is A:B:STEP"),
        ("viterbi --snr 0:100:0.01", "more than 1000 points"),
        ("viterbi --snr 1 --packets 0", "from 1 to 1e9"),
        ("viterbi --snr 1 --echo 1:-9", "sees only white noise"),
        ("viterbi --snr 1 --shard 1/2", "add -o FILE"),
        ("viterbi --snr 1 --plot curve.jpg", "must end in .png or .svg"),
        ("viterbi --snr 1 -o notes.json", "not a whole file that `airphy ber` wrote"),
        ("merge new.json", "upgrade airphy"),
    ] {
        desk.fails(&format!("ber {line}"), 2, words);
    }
    assert_eq!((desk.files(), desk.get("notes.json")), (2, b"{}".into()));
}
