//! `doctor`, `synth` and `build`, with the pinned tools.

use crate::support::Desk;

fn desk_with_tools() -> Desk {
    let desk = Desk::new();
    let report = desk.json("doctor --install");
    assert!(
        report["tools"]
            .as_array()
            .unwrap()
            .iter()
            .any(|tool| tool["name"] == "yosys" && tool["pinned"] == true)
    );
    desk
}

#[test]
fn synth_reports_the_promised_keys() {
    let report = desk_with_tools().json("synth forney --part ice40-hx8k");
    // 1123 bytes take three RAMs of 512.
    assert_eq!([&report["bram"], &report["dsp"]], [3, 0]);
    assert!(["lut4", "ff", "fmax_mhz"].iter().all(|key| report[key].as_f64().unwrap() > 0.0));
    assert!(report["critical_path"].is_object());
}

#[test]
fn a_bitstream_is_built_in_real_time_and_a_missed_clock_keeps_it() {
    let desk = desk_with_tools();
    let report = desk.json("build dvb-mc-tx --board hx8k -p span=24");
    let clock = &report["clocks"][0];
    assert!(
        clock["wanted_mhz"] == 55.68 && clock["fmax_mhz"].as_f64().unwrap() >= 55.68,
        "{clock}"
    );
    let bitstream = desk.get("out/dvb-mc-tx-hx8k.bin");
    assert!(bitstream.len() > 100_000);
    desk.fails("build dvb-mc-tx --board hx8k -p span=24 -p symbol-rate=30e6", 1, "critical path");
    assert!(desk.get("out/dvb-mc-tx-hx8k.bin") == bitstream);
}
