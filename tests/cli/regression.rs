//! `airphy cosim`, which is also the regression of every design.

use serde_json::Value;

use crate::support::Desk;

#[test]
fn every_design_passes_every_check() {
    let desk = Desk::new();
    let report = desk.json("cosim --junit results.xml");
    let results = report["results"].as_array().unwrap();
    let listed = desk.json("list");
    for design in
        ["cores", "phy_designs"].iter().flat_map(|group| listed[group].as_array().unwrap())
    {
        for check in ["model", "timing", "lock-step", "stalls", "junk"] {
            assert!(
                results
                    .iter()
                    .any(|result| result["design"] == design["name"] && result["check"] == check),
                "{design} {check}"
            );
        }
    }
    assert_eq!((&report["failed"], &report["passed"]), (&0.into(), &results.len().into()));
    let xml = String::from_utf8(desk.get("results.xml")).unwrap();
    assert_eq!(
        (xml.matches("<testcase ").count(), xml.matches("<failure").count()),
        (results.len(), 0)
    );
}

#[test]
fn shards_share_out_the_cases() {
    let desk = Desk::new();
    let cases = |flags: &str| {
        let report = desk.json(&format!("cosim forney --check timing {flags}"));
        let parameters = |result: &Value| result["parameters"].to_string();
        report["results"].as_array().unwrap().iter().map(parameters).collect::<Vec<_>>()
    };
    let (mut whole, mut parts) = (cases(""), [cases("--shard 1/2"), cases("--shard 2/2")].concat());
    whole.sort();
    parts.sort();
    assert!(whole.len() > 2 && whole == parts);
}

#[test]
fn a_failure_is_reported_everywhere_and_its_command_repeats_it() {
    let desk = Desk::new();
    let run = |line: &str| {
        let output = desk.sabotaged(line, "s/byte_2 <= 8'd0/byte_2 <= 8'd4/");
        assert_eq!(output.status.code(), Some(1), "{line}");
        (output.stdout, String::from_utf8(output.stderr).unwrap())
    };
    // Branch 1's first byte should be a zero: beat 1, after a clock of reset and four of latency.
    let fault = "cycle 6, port m_axis_tdata: expected 0x0, seen 0x4";

    let (json, _) =
        run("cosim forney -p depth=2 --check model --seed 7 --junit results.xml --json");
    let report: Value = serde_json::from_slice(&json).unwrap();
    assert!(
        String::from_utf8(desk.get("results.xml"))
            .unwrap()
            .contains(&format!("<failure message=\"{fault}"))
    );
    let repeat = report["results"][0]["failure"]["repeat"].as_str().unwrap();
    assert_eq!(repeat, "airphy cosim forney -p depth=2 --check model --seed 7 --wave wave.vcd");
    assert!(run(repeat.trim_start_matches("airphy")).1.contains(fault));
    assert!(desk.get("wave.vcd").starts_with(b"$version"));

    desk.put("in.bin", [1; 100]);
    assert!(run("run forney -p depth=2 -i in.bin -o out.bin --engine cosim").1.contains(fault));
    assert!(!desk.path("out.bin").exists());
}
