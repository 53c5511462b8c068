//! A user's own board, and bitstreams on their way to the loader.

use std::fs;
use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::support::Desk;

fn ours(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(name)).unwrap()
}

fn desk_with_board() -> Desk {
    let desk = Desk::new();
    fs::create_dir(desk.path("boards")).unwrap();
    for name in ["my-board.toml", "my-board.pcf"] {
        let text = String::from_utf8(ours(&format!("examples/{name}"))).unwrap();
        desk.put(&format!("boards/{name}"), format!("\u{feff}{}", text.replace('\n', "\r\n")));
    }
    desk
}

#[test]
fn a_users_board_is_simulated_and_built() {
    let desk = desk_with_board();
    let report = desk.json("board test conv-encoder --simulate --board boards/my-board.toml");
    assert!(report["board"] == "my-board" && report["beats_out"] == 3000, "{report}");
    desk.json("doctor --install");
    let report = desk.json("build conv-encoder --board boards/my-board.toml");
    assert_eq!(report["file"], "out/conv-encoder-uart-my-board.bin");
    let pins = String::from_utf8(desk.get("out/conv-encoder-uart-my-board.pcf")).unwrap();
    for line in ["set_io -pullup yes uart_rx 6", "set_io uart_tx 9", "set_frequency clk 24.0000"] {
        assert!(pins.contains(line), "{pins}");
    }
    desk.fails("board load out/conv-encoder-uart-my-board.bin", 2, "give its file with --board");
}

#[test]
fn a_wrong_board_file_is_refused_with_its_cause() {
    let desk = desk_with_board();
    let right = String::from_utf8(desk.get("boards/my-board.toml")).unwrap();
    for (old, new, cause) in [
        ("part =", "prat =", "did you mean \"part\""),
        ("ice40-up5k", "xc7a35t", "unknown part"),
        ("\"TX\"", "\"TXD\"", "did you mean \"TX\""),
        ("\"TX\"", "\"RX\"", "pin 6 has two uses"),
        ("my-board.pcf", "none.pcf", "none.pcf"),
        ("pin-file", "# pin-file", "or a pin-file that names it"),
        ("uart =", "# uart =", "needs a serial port"),
        ("version = 1", "version = 2", "version is 2"),
    ] {
        desk.put("boards/my-board.toml", right.replace(old, new));
        desk.fails("build selftest --board boards/my-board.toml", 2, cause);
    }
}

#[test]
fn the_self_tests_that_we_ship_are_those_in_the_manifest() {
    let manifest: Value = serde_json::from_slice(&ours("bitstreams/manifest.json")).unwrap();
    let entries = manifest["bitstreams"].as_array().unwrap();
    let listed = Desk::new().json("list");
    for board in listed["boards"].as_array().unwrap() {
        let entry =
            entries.iter().find(|it| it["app"] == "selftest" && it["board"] == board["name"]);
        let entry = entry.unwrap_or_else(|| panic!("{board} has no self-test"));
        let bytes = ours(&format!("bitstreams/{}", entry["bitstream"].as_str().unwrap()));
        assert_eq!(entry["sha256"], format!("{:x}", Sha256::digest(bytes)));
    }
    for design in listed["phy_designs"].as_array().unwrap() {
        let app = format!("{}-uart", design["name"].as_str().unwrap());
        assert!(entries.iter().any(|it| it["app"] == app), "{app} was not built");
    }
}

#[test]
fn only_the_boards_own_bitstream_reaches_the_loader() {
    let desk = Desk::new();
    let bitstream = ours("bitstreams/selftest-hx8k.bin");
    desk.put("manifest.json", ours("bitstreams/manifest.json"));
    desk.put("selftest-hx8k.bin", &bitstream);
    desk.put("selftest-icebreaker.bin", &bitstream);
    desk.put("nameless.bin", &bitstream);
    let run = |line: &str, status, words: &str| {
        let output = desk.command(line).env("PATH", desk.path("")).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            output.status.code() == Some(status) && printed.contains(words),
            "{line}: {printed}"
        );
    };
    run("board load selftest-hx8k.bin", 2, "install the package openfpgaloader");
    desk.script("openFPGALoader", "echo unable to open ftdi device >&2; exit 1");
    run("board load selftest-hx8k.bin", 1, "check that it is plugged in");

    desk.script("openFPGALoader", "echo \"$@\" > arguments");
    for (line, cause) in [
        ("selftest-hx8k.bin --board icebreaker", "is for hx8k, not for icebreaker"),
        ("selftest-icebreaker.bin", "not the file that its manifest describes"),
        ("nameless.bin", "name its board with --board"),
        ("nameless.bin --board ulx3s-25f", "is for an ice40"),
        ("manifest.json", "is not a bitstream"),
        ("missing.bit", "missing.bit"),
    ] {
        run(&format!("board load {line}"), 2, cause);
    }
    assert!(!desk.path("arguments").exists());
    run("board load selftest-hx8k.bin --flash", 0, "loaded selftest-hx8k.bin into hx8k");
    let arguments = String::from_utf8(desk.get("arguments")).unwrap();
    assert!(arguments.starts_with("-b ice40_generic -f /") && arguments.ends_with("hx8k.bin\n"));
}
