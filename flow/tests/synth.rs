//! Measures small designs with the real tools.

mod common;

use airphy_flow::{Error, Part, Placer, Report, Source, synth, synth_seeds, synth_with};
use common::tools;

/// One multiplier, one block RAM and a counter.
const MIXED: &str = "
module core(input clk, input [7:0] a, b, output reg [15:0] p, output reg [7:0] q);
    reg [7:0] x, y;
    reg [8:0] n;
    (* no_rw_check *) reg [7:0] memory [0:511];
    always @(posedge clk) begin
        x <= a; y <= b; p <= x * y;
        n <= n + 1; memory[n] <= a; q <= memory[~n];
    end
endmodule";

fn measure(verilog: &str, part: Part) -> Result<Report, Error> {
    synth(&tools(), Source::new("core", verilog), part, 1, None)
}

fn accumulator(width: usize) -> String {
    format!(
        "module core(input clk, input [{0}:0] step, output reg [{0}:0] sum);
             always @(posedge clk) sum <= sum + step;
         endmodule",
        width - 1
    )
}

#[test]
fn blocks_are_counted_on_both_families() {
    for (part, dsp) in [(Part::Ecp5_45k, 1), (Part::Ice40Up5k, 1), (Part::Ice40Hx8k, 0)] {
        let report = measure(MIXED, part).unwrap();
        assert_eq!((report.bram, report.dsp), (1, dsp), "{part}");
        assert!(report.ports_without_pins.is_empty() == (part != Part::Ice40Up5k), "{part}");
        let path = &report.critical_path;
        let period = 1e3 / report.fmax_mhz;
        assert!((path.logic_ns + path.routing_ns - period).abs() < 0.3, "{period} ns\n{path}");
    }
}

#[test]
fn ports_beyond_the_pins_change_no_count() {
    let roomy = measure(&accumulator(48), Part::Ice40Hx8k).unwrap();
    let cramped = measure(&accumulator(48), Part::Ice40Up5k).unwrap();
    assert!(roomy.ports_without_pins.is_empty());
    assert_eq!(cramped.ports_without_pins, ["step", "sum"]);
    assert_eq!((cramped.lut4, cramped.ff), (roomy.lut4, 48));
    assert_eq!((&*cramped.critical_path.from, &*cramped.critical_path.to), ("sum[0]", "sum[47]"));

    let wide = measure(&accumulator(128), Part::Ecp5_25k).unwrap();
    assert_eq!((wide.ff, wide.ports_without_pins.len()), (128, 1));
    assert!((128..140).contains(&wide.lut4), "{}", wide.lut4);
}

#[test]
fn seeds_share_one_synthesis_and_repeat() {
    let folder = tempfile::tempdir().unwrap();
    let keep = folder.path().join("kept logs");
    let source = Source::new("core", MIXED);
    let reports = synth_seeds(&tools(), source, Part::Ice40Hx8k, &[1, 2, 1], Some(&keep)).unwrap();
    assert_eq!(reports[0].critical_path, reports[2].critical_path);
    assert_ne!(reports[0].critical_path, reports[1].critical_path);
    for file in ["design.v", "netlist.json", "yosys.log", "nextpnr-seed2.log"] {
        assert!(keep.join(file).exists(), "{file}");
    }
}

#[test]
fn the_static_placer_is_used_and_ends_with_every_pin_taken() {
    let (folder, verilog) = (tempfile::tempdir().unwrap(), accumulator(128));
    let (source, keep) = (Source::new("core", &verilog), Some(folder.path()));
    let reports = synth_with(&tools(), source, Part::Ecp5_25k, Placer::Static, &[1], keep).unwrap();
    assert_eq!((reports[0].placer, reports[0].ff), (Placer::Static, 128));
    let log = std::fs::read_to_string(folder.path().join("nextpnr-seed1.log")).unwrap();
    assert!(log.contains("system potential"));
}

#[test]
fn a_design_that_does_not_fit_names_the_resource() {
    let products = "
        module core #(parameter N = COUNT) (input clk, input [7:0] a, output [7:0] y);
            reg [8*N+7:0] x;
            integer i;
            always @(posedge clk) begin
                x[7:0] <= a;
                for (i = 0; i < N; i = i + 1) x[8*i+8 +: 8] <= (16'd0 + x[8*i +: 8] * a) >> 8;
            end
            assign y = x[8*N +: 8];
        endmodule";
    for (part, capacity) in [(Part::Ice40Up5k, 8), (Part::Ecp5_25k, 28)] {
        let need = capacity + 1;
        let error = measure(&products.replace("COUNT", &need.to_string()), part).unwrap_err();
        let expected = format!("needs {need} DSP multipliers and the part has {capacity};");
        assert!(error.to_string().contains(&expected), "{error}");
    }
}

#[test]
fn bad_designs_are_refused_with_the_cause() {
    for (verilog, cause) in [
        ("module core(input clk);\nwire = ;\nendmodule", "design.v:2: ERROR: syntax error"),
        ("module core(input a, output y); assign y = !a; endmodule", "core has no port clk"),
        ("module core(input clk, a, output y); assign y = !a; endmodule", "cannot be timed"),
    ] {
        let error = measure(verilog, Part::Ice40Up5k).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_rom_that_is_narrower_than_an_ice40_block_ram_keeps_its_contents() {
    let verilog = "module rom(input clk, input [8:0] a, output reg [6:0] y);
        reg [6:0] words [0:511];
        reg [6:0] word;
        integer i;
        initial for (i = 0; i < 512; i = i + 1) words[i] = i;
        always @(posedge clk) {y, word} <= {word, words[a]};
    endmodule";
    let folder = tempfile::tempdir().unwrap();
    let source = Source::new("rom", verilog);
    synth(&tools(), source, Part::Ice40Hx8k, 1, Some(folder.path())).unwrap();
    let netlist = std::fs::read(folder.path().join("netlist.json")).unwrap();
    let netlist: serde_json::Value = serde_json::from_slice(&netlist).unwrap();
    let cells = netlist["modules"]["rom"]["cells"].as_object().unwrap().values();
    let parameters = cells.flat_map(|cell| cell["parameters"].as_object().unwrap());
    let contents = parameters.filter(|(name, _)| name.starts_with("INIT_"));
    let ones: usize = contents.map(|(_, row)| row.as_str().unwrap().matches('1').count()).sum();
    assert_eq!(ones, 512 * 7 / 2);
}
