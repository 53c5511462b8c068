//! Every export in the catalogue, under Verilator's lint and under Icarus.

use std::fs;

use airphy_hdl::verilog::Export;
use airphy_sim::catalogue::{Configured, ENTRIES};
use airphy_sim::design::{Beat, Random};
use rand::SeedableRng;

use crate::support::{lint, tool};

/// Icarus is slow, so it is followed for no more than this many output beats.
const BEATS: usize = 1500;

#[test]
fn every_export_passes_the_lint_and_compiles_under_icarus() {
    let folder = tempfile::tempdir().unwrap();
    for entry in ENTRIES {
        for changes in entry.variants() {
            let configured = entry.configure(&changes).unwrap();
            let export = configured.export(&configured.module_name(), false).unwrap();
            lint(&export);
            fs::write(folder.path().join("design.v"), &export.text).unwrap();
            tool(folder.path(), "iverilog", &["-g2005", "-Wall", "-t", "null", "design.v"]);
        }
    }
}

/// A test bench that offers `input`, prints each output beat, and prints any X that it sees.
fn bench(configured: &Configured, export: &Export, input: &[Beat], beats: usize) -> String {
    let (mut text, mut outputs) = (
        String::from("module bench;\nreg aclk = 0, aresetn = 0;\ninteger sent = 0, got = 0;\n"),
        Vec::new(),
    );
    text += &format!("reg [128:0] beats [0:{}];\n", input.len());
    for port in export.ports.iter().filter(|port| !["aclk", "aresetn"].contains(&&*port.name)) {
        let value = match &*port.name {
            _ if port.output => String::new(),
            "s_axis_tvalid" => format!(" = aresetn && sent < {}", input.len()),
            "s_axis_tdata" => " = beats[sent][63:0]".into(),
            "s_axis_tuser" => " = beats[sent][127:64]".into(),
            "s_axis_tlast" => " = beats[sent][128]".into(),
            "m_axis_tready" => " = 1".into(),
            name => format!(" = {}", configured.design.setting(name)),
        };
        text += &format!("wire [{}:0] {}{value};\n", port.width - 1, port.name);
        outputs.extend(port.output.then_some(&*port.name));
    }
    let connections: Vec<_> =
        export.ports.iter().map(|port| format!(".{0}({0})", port.name)).collect();
    text += &format!("{} dut({});\ninitial begin\n", export.name, connections.join(", "));
    for (index, Beat { data, last, user }) in input.iter().chain([&Beat::default()]).enumerate() {
        text += &format!("beats[{index}] = 129'h{:x}{user:016x}{data:016x};\n", u8::from(*last));
    }
    text + &format!(
        "end\nalways #5 aclk = !aclk;\ninitial #10000000 $finish;\n\
         always @(posedge aclk) begin\n\
             aresetn <= 1;\n\
             if (aresetn && ^{{{}}} === 1'bx) $display(\"X\");\n\
             if (s_axis_tvalid && s_axis_tready) sent <= sent + 1;\n\
             if (aresetn && m_axis_tvalid) begin $display(\"%0d\", m_axis_tdata); got = got + 1; end\n\
             if (got == {beats} && (got > 0 || !s_axis_tvalid && aresetn)) $finish;\n\
         end\nendmodule\n",
        outputs.join(", ")
    )
}

#[test]
fn icarus_agrees_with_each_model_and_sees_no_x() {
    let folder = tempfile::tempdir().unwrap();
    for entry in ENTRIES {
        let configured = entry.configure(&[]).unwrap();
        let mut input = configured.design.stimulus(&mut Random::seed_from_u64(1));
        if configured.design.receiver().is_some() {
            // It would take minutes to lock, so a receiver is only watched for X.
            input.truncate(BEATS / 3);
        }
        let (mut model, mut expected) = (configured.design.model(), Vec::new());
        input.iter().for_each(|&beat| model.push(beat, &mut expected));
        let expected: Vec<_> =
            expected.iter().take(BEATS).map(|beat| beat.data.to_string()).collect();

        let export = configured.export("core", true).unwrap();
        lint(&export);
        fs::write(folder.path().join("core.v"), &export.text).unwrap();
        fs::write(
            folder.path().join("bench.v"),
            bench(&configured, &export, &input, expected.len()),
        )
        .unwrap();
        tool(folder.path(), "iverilog", &["-g2005", "-o", "bench", "core.v", "bench.v"]);
        let printed = tool(folder.path(), "vvp", &["-n", "bench"]);
        let seen: Vec<_> = printed.lines().filter(|line| !line.contains("$finish")).collect();
        assert!(
            seen == expected,
            "{}: {:?}",
            entry.name(),
            seen.iter().zip(&expected).position(|(a, b)| a != b)
        );
    }
}
