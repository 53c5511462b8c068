//! An export in someone else's design, with no Rust at hand.

use std::process::Command;

use crate::support::Desk;

/// Whether a shell's `line` succeeds in the desk's folder, and what it prints.
fn shell(desk: &Desk, line: &str) -> (bool, String) {
    let output = Command::new("sh").args(["-c", line]).current_dir(desk.path("")).output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    (output.status.success(), printed)
}

/// The two commands in the bench's header: for Icarus, and for Verilator.
fn commands(desk: &Desk, name: &str) -> [String; 2] {
    let bench = String::from_utf8(desk.get(&format!("{name}_tb.v"))).unwrap();
    let lines = bench.lines().filter_map(|line| line.strip_prefix("//   $ ").map(String::from));
    lines.collect::<Vec<_>>().try_into().unwrap()
}

#[test]
fn the_test_bench_passes_under_both_simulators_and_fails_on_a_wrong_or_missing_beat() {
    let desk = Desk::new();
    let report = desk.json("export rs-decoder -p n=30 -p k=24 --name rs --kit -o .");
    assert_eq!(report["kit"].as_array().unwrap().len() + 1, desk.files());
    let [icarus, verilator] = commands(&desk, "rs");
    let vectors = String::from_utf8(desk.get("rs_out.hex")).unwrap();
    let verdict = format!("PASS: {} beats", vectors.lines().count() - 2);
    for command in [&icarus, &verilator] {
        let (passed, printed) = shell(&desk, command);
        assert!(passed && printed.contains(&verdict), "{command}: {printed}");
    }

    let mut lines: Vec<_> = vectors.lines().map(String::from).collect();
    lines[41] = format!("{:x}", u64::from_str_radix(&lines[41], 16).unwrap() ^ 1);
    desk.put("rs_out.hex", lines.join("\n"));
    for command in ["vvp tb", "obj_dir/Vrs_tb"] {
        let (passed, printed) = shell(&desk, command);
        assert!(!passed && printed.contains("FAIL: beat 40 is"), "{command}: {printed}");
    }
    let bench = String::from_utf8(desk.get("rs_tb.v")).unwrap();
    desk.put("rs_tb.v", bench.replace("sent < OFFERED", "sent < 10"));
    let (passed, printed) = shell(&desk, &verilator);
    assert!(!passed && printed.contains("FAIL: beat 0 never came"), "{printed}");
}

#[test]
fn two_exports_of_one_core_live_in_one_simulation() {
    let desk = Desk::new();
    desk.json("export forney -p depth=2 --name left --kit -o .");
    desk.json("export forney -p depth=3 -p inverse=true --name right --aresetn --kit -o .");
    // The first to finish would end both.
    let line = "sed -i 's/$finish/running <= 0/' *_tb.v && echo 'module t; initial #200000 $finish; endmodule' > t.v \
                && iverilog -o tb *.v && vvp tb | sort -u";
    let (passed, printed) = shell(&desk, line);
    assert!(
        passed && printed.matches("PASS").count() == 2 && !printed.contains("FAIL"),
        "{printed}"
    );
}

#[test]
fn the_template_has_every_port_and_vivado_is_told_of_the_streams() {
    let desk = Desk::new();
    let report = desk.json("export rs-encoder --name rs --aresetn --kit -o .");
    let [verilog, template] = ["rs.v", "rs.veo"].map(|it| String::from_utf8(desk.get(it)).unwrap());
    let ports = report["ports"].as_array().unwrap();
    for name in ports.iter().map(|port| port["name"].as_str().unwrap()) {
        assert!(template.contains(&format!(".{name}({name})")), "{name}");
    }
    assert_eq!(verilog.matches("X_INTERFACE_INFO").count(), ports.len());
    for attribute in [
        "\"xilinx.com:interface:axis:1.0 m_axis TREADY\" *) input  wire m_axis_tready",
        "\"ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET aresetn\" *) input  wire aclk",
        "\"POLARITY ACTIVE_LOW\" *) input  wire aresetn",
    ] {
        assert!(verilog.contains(attribute), "{attribute}");
    }
    desk.fails("export rs-encoder --kit -o -", 2, "give -o a folder");
}

#[test]
fn bash_completes_commands_and_flags() {
    let desk = Desk::new();
    desk.put("airphy.bash", desk.run("completions bash").stdout);
    let line = "source airphy.bash; COMP_WORDS=(airphy export --k); COMP_CWORD=2; \
                _airphy airphy --k export; echo $COMPREPLY";
    desk.put("try.bash", line);
    assert_eq!(shell(&desk, "bash try.bash"), (true, "--kit\n".into()));
}
