//! `airphy board` and `--engine board`, on simulated boards.

use serde_json::{Value, json};

use crate::support::{Desk, noise, stream};

/// Four clocks a bit on an ECP5, which is the quickest to simulate.
const QUICK: &str = "--simulate --baud 12500000";

#[test]
fn the_self_test_passes_on_each_kind_of_board_and_lights_its_led() {
    let desk = Desk::new();
    for (board, lanes, leds) in [
        ("icebreaker", 2, json!([false, true])),
        ("hx8k", 2, json!([false, true, false, false, false, false, false, false])),
        ("colorlight-i5", 3, json!([true])),
    ] {
        let report = desk.json(&format!("board test --simulate --board {board}"));
        assert_eq!((&report["passed"], &report["leds"]), (&true.into(), &leds), "{report}");
        let is_right = |lane: &&Value| lane["wrong"] == 0 && lane["beats"].as_u64() > Some(8192);
        let right = report["lanes"].as_array().unwrap().iter().filter(is_right);
        assert_eq!(right.count(), lanes, "{report}");
    }
}

#[test]
fn a_faulty_chip_fails_its_test() {
    let desk = Desk::new();
    let run = |line: &str, fault: &str| {
        let output = desk.sabotaged(line, fault);
        assert_eq!(output.status.code(), Some(1), "{line}");
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    desk.put("in.bin", [1; 100]);
    let line = format!("run forney -p depth=2 -i in.bin -o out.bin --engine board {QUICK}");
    let printed = run(&line, "s/byte_2 <= 8'd0/byte_2 <= 8'd4/");
    assert!(printed.contains("beat 1, port m_axis_tdata: expected 0x0, seen 0x4"), "{printed}");
    assert!(!desk.path("out.bin").exists());

    let printed = run("board test --simulate --board icebreaker", "s/byte_2 <= .*;/byte_2 <= 0;/");
    let wanted =
        ["FAIL  rs and forney", "ok    viterbi", "LEDs: on off", "failed in rs and forney"];
    assert!(wanted.iter().all(|words| printed.contains(words)), "{printed}");
}

#[test]
fn a_file_goes_through_a_core_on_the_board() {
    let desk = Desk::new();
    desk.put("data.bin", noise(24 * 60));
    desk.json("run rs-encoder -p n=30 -p k=24 -i data.bin -o coded.bin");
    let mut coded = desk.get("coded.bin");
    coded.iter_mut().step_by(10).for_each(|byte| *byte ^= 0x7e);
    desk.put("coded.bin", coded);
    // At the usual baud rate, and with a divisor that is not whole.
    let line = "run rs-decoder -p n=30 -p k=24 -i coded.bin -o out.bin --engine board";
    let report = desk.json(&format!("{line} --simulate --board icebreaker --mhz 24.4"));
    assert_eq!([&report["corrected_symbols"], &report["beats_in"]], [180, 1800]);
    assert!(desk.get("out.bin") == desk.get("data.bin") && report["simulated"] == true);
}

#[test]
fn an_endless_transmitter_on_the_board_sends_the_models_signal_in_any_modulation() {
    let desk = Desk::new();
    desk.put("in.ts", stream(9));
    for modulation in ["16qam", "64qam"] {
        let line = format!("tx dvb-mc -p mod={modulation} -p sps=2 -p span=24 -i in.ts");
        desk.json(&format!("{line} -o model.cs16"));
        desk.json(&format!("{line} -o board.cs16 --engine board {QUICK}"));
        assert!(desk.get("board.cs16") == desk.get("model.cs16"), "{modulation}");
    }
    desk.fails(
        "tx dvb-mc --tap rs -i in.ts -o rs.bin --engine board --simulate",
        2,
        "leave out --tap",
    );
}

#[test]
fn a_receiver_on_the_board_decodes_a_file() {
    let desk = Desk::new();
    desk.put("pdus.bin", noise(4 * 54));
    desk.json("tx hiperlan2 -p mbps=54 -i pdus.bin -o air.sigmf-meta");
    let model = desk.json("rx hiperlan2 -i air.sigmf-meta -o model.bin");
    let board =
        desk.json(&format!("rx hiperlan2 -i air.sigmf-meta -o out.bin --engine board {QUICK}"));
    assert_eq!(board["mer_db"], model["mer_db"]);
    assert!(desk.get("out.bin") == desk.get("pdus.bin"));
}

#[test]
fn the_loop_backs_counters_follow_its_noise() {
    let desk = Desk::new();
    let line = format!("board test loopback -p mod=16qam {QUICK} --packets 40 --json");
    let run = |snr: f64| {
        let output = desk.run(&format!("{line} --snr {snr}"));
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        let count = |key: &str| report[key].as_f64().unwrap();
        (
            output.status.code(),
            ["packets", "packet_errors", "bit_errors", "corrected_bytes", "mer_db"].map(count),
        )
    };
    // In theory 0.23 % of the symbols are wrong at 17 dB, which is 0.95 bytes a packet.
    let (status, [packets, spoilt, bits, corrected, mer]) = run(17.0);
    assert_eq!((status, spoilt, bits), (Some(0), 0.0, 0.0));
    assert!((0.6..2.2).contains(&(corrected / packets)), "{corrected} in {packets}");
    assert!((mer - 17.0).abs() < 0.5, "{mer}");
    let (status, [packets, spoilt, bits, ..]) = run(14.0);
    assert!(status == Some(1) && spoilt > packets / 2.0 && bits > 8.0 * spoilt, "{spoilt} {bits}");
}

#[test]
fn what_cannot_work_is_refused_before_any_build() {
    let desk = Desk::new();
    desk.put("in.bin", [1; 100]);
    for (line, cause) in [
        ("board test selftset --simulate", "did you mean \"selftest\""),
        ("board test selftest -p n=3 --simulate", "has no parameters"),
        ("board test --simulate --snr 20", "are for loopback"),
        ("board test loopback --simulate --snr 90", "the noise source makes"),
        ("board test loopback --simulate -p phy=hiperlan2", "give one of dvb-mc"),
        ("board test loopback --simulate --board hx8k", "does not fit an iCE40"),
        ("board test --simulate --baud 40000000", "from 4 up"),
        ("board test --simulate --mhz 5000", "choose a clock from"),
        ("board status --simulate --board nothing", "or give a board's TOML file"),
        ("board status --port nothing", "there is no device nothing"),
        ("board status --port in.bin", "cannot open in.bin as a serial port"),
        ("board load in.bin --simulate", "name its app"),
        ("board load selftest", "name the board with --board"),
        ("build dvb-mc-tx --board hx8k --baud 9600", "build dvb-mc-tx-uart"),
        ("run forney -i in.bin -o out.bin --simulate", "add --engine board"),
        (
            "run forney -i in.bin -o out.bin --engine board --simulate --stall 0.1",
            "add --engine rtl",
        ),
    ] {
        desk.fails(line, 2, cause);
    }
    assert_eq!(desk.files(), 1);
}
