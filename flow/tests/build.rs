//! Builds small apps with the real tools.

mod common;

use std::fs;
use std::path::Path;

use airphy_flow::{App, Board, Error, Manifest, Source, build};
use common::tools;
use sha2::{Digest, Sha256};

/// Counts on two clocks, and has a port of every kind.
const COUNTERS: &str = "
module app #(parameter WIDTH = 4) (
    input clk, run, far_clk, far_data, input [1:0] mode, input [2:0] step,
    output [WIDTH-1:0] data, output flag, output [2:0] leds, output unused
);
    reg [7:0] far;
    reg [15:0] near;
    reg [1:0] crossed;
    always @(posedge far_clk) far <= far + far_data;
    always @(posedge clk) begin
        crossed <= {crossed[0], far[7]};
        near <= run ? near + step + mode : 0;
    end
    assign {data, leds, flag, unused} = {near[15:9], crossed};
endmodule";

fn counters(board: &Board, mhz: f64, far_mhz: f64) -> App<'static> {
    let pins = board.header_pins();
    App::new("counters", Source::new("app", COUNTERS), mhz)
        .clock_input("far_clk", pins[0], far_mhz)
        .input("far_data", &pins[1..2])
        .pulled_up_input("mode", &pins[2..4])
        .constant("step", 5)
        .output("data", &pins[4..8])
        .forwarded_clock("data_clk", pins[8])
        .output("flag", &[&board.uart().unwrap().tx])
        .leds("leds")
}

fn board(name: &str) -> Board {
    name.parse().unwrap()
}

fn build_in(folder: &Path, board: &Board, app: &App) -> Result<Manifest, Error> {
    build(&tools(), board, app, 1, folder)
}

fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let mut files: Vec<_> = entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()))
        .collect();
    files.sort();
    files
}

#[test]
fn each_kind_of_board_gets_a_bitstream() {
    const ICE40_SYNC: [u8; 4] = [0x7e, 0xaa, 0x99, 0x7e];
    const ECP5_SYNC: [u8; 4] = [0xff, 0xff, 0xbd, 0xb3];
    for (name, sync, mhz, actual, constraint, shell_lines) in [
        ("icebreaker", ICE40_SYNC, 27.84, 27.75, "27.84", ["& board_button", "[1] = ~board_from"]),
        ("hx8k", ICE40_SYNC, 56.0, 56.25, "56.25", [".run(board_locked)", "[3] = 1'b0"]),
        ("ulx3s-25f", ECP5_SYNC, 55.68, 612.5 / 11.0, "55.68", ["& ~board_button", ".CLKOS(clk)"]),
        ("colorlight-i5", ECP5_SYNC, 50.0, 50.0, "50.00", ["leds = ~board_from", ".CLKOP(clk)"]),
    ] {
        let scratch = tempfile::tempdir().unwrap();
        let (folder, board) = (scratch.path().join("new folder"), board(name));
        let manifest = build_in(&folder, &board, &counters(&board, mhz, 10.0)).unwrap();
        let text = |ending| fs::read_to_string(folder.join(format!("counters-{name}.{ending}")));

        let bitstream = fs::read(folder.join(&manifest.bitstream)).unwrap();
        assert!(bitstream.windows(4).take(200).any(|word| word == sync), "{name}");
        assert_eq!(manifest.sha256, format!("{:x}", Sha256::digest(&bitstream)));
        assert_eq!(contents(&folder).len(), 7, "{name}");
        let stored: serde_json::Value = serde_json::from_str(&text("json").unwrap()).unwrap();
        assert_eq!((&stored["version"], &stored["sha256"]), (&1.into(), &manifest.sha256.into()));

        let [near, far] = &manifest.clocks[..] else { panic!("{:?}", manifest.clocks) };
        assert_eq!((near.wanted_mhz, near.actual_mhz), (mhz, actual), "{name}");
        assert!(near.fmax_mhz.unwrap() >= actual && far.fmax_mhz.unwrap() >= 10.0, "{name}");
        let log = text("nextpnr.log").unwrap();
        assert!(log.contains(&format!("PASS at {constraint} MHz")), "{log}");
        assert!(log.contains("PASS at 10.00 MHz"), "{log}");
        // The output registers are in the I/O cells, so the fabric holds only the app's.
        assert_eq!(manifest.size.ff, 8 + 16 + 2, "{name}");
        let shell = text("shell.v").unwrap();
        assert!(shell_lines.iter().all(|line| shell.contains(line)), "{shell}");
    }
}

#[test]
fn a_missed_clock_leaves_the_older_build_and_a_rebuild_is_the_same() {
    let (scratch, board) = (tempfile::tempdir().unwrap(), board("icebreaker"));
    let folder = scratch.path();
    let first = build_in(folder, &board, &counters(&board, 24.0, 10.0)).unwrap();
    let before = contents(folder);

    let error = build_in(folder, &board, &counters(&board, 240.0, 10.0)).unwrap_err().to_string();
    assert!(error.starts_with("clock clk must run at 240.000 MHz and reaches "), "{error}");
    assert!(error.contains("critical path: board_app.near["), "{error}");
    assert!(contents(folder) == before);

    let second = build_in(folder, &board, &counters(&board, 24.0, 10.0)).unwrap();
    assert_eq!(first.sha256, second.sha256);
}

#[test]
fn a_clock_from_a_pin_is_checked_too() {
    let (scratch, board) = (tempfile::tempdir().unwrap(), board("ulx3s-12f"));
    let folder = scratch.path().join("out");
    let error = build_in(&folder, &board, &counters(&board, 25.0, 900.0)).unwrap_err();
    assert!(matches!(&error, Error::MissedClock { clock, .. } if clock == "far_clk"), "{error}");
    assert!(!folder.exists());
}

#[test]
fn paths_that_cannot_be_timed_fail_the_build() {
    let divided = "always @(posedge clk) a <= a + 1; always @(posedge a[7]) y <= y + 1;";
    let product = "always @(posedge clk) begin a <= a + 1; y <= (a ^ y) * (a | y) ^ a; end";
    for (name, logic, cause) in [
        ("hx8k", divided, "has no stated frequency"),
        ("ulx3s-25f", divided, "has no stated frequency"),
        ("icebreaker", product, "a DSP multiplier holds no register"),
    ] {
        let verilog = format!(
            "module app(input clk, run, output reg [15:0] y); reg [15:0] a; {logic} endmodule"
        );
        let app = App::new("untimed", Source::new("app", &verilog), 24.0).leds("y");
        let scratch = tempfile::tempdir().unwrap();
        let error = build_in(scratch.path(), &board(name), &app).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn an_app_that_is_too_large_is_told_what_it_lacks() {
    let verilog = "module app(input clk, run, output reg y);
        reg [19:0] a;
        (* no_rw_check *) reg words [0:(1 << 20) - 1];
        always @(posedge clk) begin a <= a + 1; words[a] <= run; y <= words[~a]; end
    endmodule";
    for name in ["hx8k", "ulx3s-25f"] {
        let app = App::new("large", Source::new("app", verilog), 24.0).leds("y");
        let error = build_in(tempfile::tempdir().unwrap().path(), &board(name), &app).unwrap_err();
        assert!(
            matches!(&error, Error::DoesNotFit { resource, .. } if resource == "block RAMs"),
            "{error}"
        );
    }
}

#[test]
fn a_file_in_place_of_the_folder_is_refused() {
    let (file, board) = (tempfile::NamedTempFile::new().unwrap(), board("hx8k"));
    let error = build_in(file.path(), &board, &counters(&board, 24.0, 10.0)).unwrap_err();
    assert!(error.is_usage() && error.to_string().starts_with("cannot write to"), "{error}");
}
