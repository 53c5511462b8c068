//! Bad input ends with status 2 and its cause, and leaves every file as it was.

use std::process::Stdio;

use crate::ethernet::{capture, frames};
use crate::support::{Desk, noise, stream};

#[test]
fn each_mistake_is_named_and_nothing_is_written() {
    let desk = Desk::new();
    desk.put("in.ts", stream(5));
    desk.put("text.ts", "Good morning\n".repeat(100));
    desk.put("empty.ts", "");
    desk.put("odd.bin", noise(189));
    desk.put("board.toml", "pinfile = \"a.pcf\"");
    desk.put("bad.toml", "mod = [");
    desk.put("nan.cf32", [0.0, f32::NAN].map(f32::to_le_bytes).concat());
    desk.put("cooked.pcap", capture(113, &frames(&[60])));
    desk.put("out.cf32", "precious");
    let files = desk.files();
    for (line, words) in [
        ("tx dvb-mc -i text.ts -o out.cf32", "not a transport stream"),
        ("tx dvb-mc -i empty.ts -o out.cf32", "empty"),
        ("tx dvb-mc -i missing.ts -o out.cf32", "missing.ts"),
        ("tx dvb-mc -i in.ts -o out.xyz", "--format"),
        ("tx dvb-mc -i in.ts -o nowhere/out.cf32", "nowhere"),
        ("tx dvb-mc -i in.ts -o in.ts --tap rs", "input"),
        ("tx dvb-mc -i in.ts -o out.cf32 --tap rs", "bytes, not samples"),
        ("tx dvb-mc -i in.ts -o out.cf32 --engine rtl --wave in.ts", "input"),
        ("tx dvb-mc -i in.ts -o out.cf32 --stall 0.5", "--engine rtl"),
        ("tx dvb-mc -i in.ts -o - --format cf32 --json", "standard output"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p mode=64qam", "did you mean \"mod\""),
        ("tx dvb-mc -i in.ts -o out.cf32 -p mod=256qam", "16qam, 32qam or 64qam"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p sps=2.5", "whole number"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p sps=nan", "give a number"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p lead-in=-1", "not negative"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p span=1000000", "24 to 64"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p mod", "KEY=VALUE"),
        ("tx dvb-mc -i in.ts -o out.cf32 --profile bad.toml", "bad.toml"),
        ("tx dvb-mc -i in.ts -o out.wav -p lead-in=1000000", "4 GiB"),
        ("tx dvbmc -i in.ts -o out.cf32", "did you mean \"dvb-mc\""),
        ("run rs-encoder -i odd.bin -o out.cf32", "blocks of 188"),
        ("run rs-encoder -i odd.bin -o out.cf32 -p k=205", "k=205"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p mod=8psk", "16qam, 32qam or 64qam"),
        ("tx 802.16-a -i in.ts -o out.cf32 -p mod=64qam -p rate=1/2", "no such code for 64qam"),
        ("tx 802.16-b -i in.ts -o out.cf32 -p groups=mod:16qam/rs-t:40", "in group 2, rs-t=40"),
        ("tx f1499-up -i cooked.pcap -o out.cf32", "not Ethernet"),
        ("tx eofdm-down -i empty.ts -o out.cf32", "empty.ts is empty"),
        ("channel -i nan.cf32 -o out.cf32 --snr 3", "NaN"),
        ("rx 802.11a -i nan.cf32 -o odd.pcap", "NaN"),
        ("run fft -i nan.cf32 -o out.cf32 -p size=1073741824", "2048"),
        ("run rs-decoder -i - -o out.cf32", "standard input is empty"),
        ("export dvb-mc -o rtl", "dvb-mc-tx or dvb-mc-rx"),
        ("export 802.16-up-rx -o rtl -p profiles=rs-k:2", "in profile 1, rs-k=2"),
        ("run forney -i empty.ts -o out.cf32", "empty"),
        ("run forney -i odd.bin -o out.cf32 -p branches=99999999999", "2 to 256"),
        ("run forney -i odd.bin -o out.cf32 -p ram=1024", "from 2048"),
        ("run dvb-mc-tx -i in.ts -o out.cf32", "airphy tx"),
        ("measure dvb-mc -i nan.cf32", "sample 0"),
        ("measure dvb-mc -i nan.cf32 --plot plot.gif", "png"),
        ("export forney -o rtl --name a;b", "module name"),
        ("export forney -o core.v", "would be a folder"),
        ("export fft -o rtl -p size=99999999999999999999", "too large"),
        ("export rs-encoder -o rtl -p n=100", "with n=100"),
        ("tx dvb-mc -i in.ts -o out.cf32 -p mdo=64qam", "did you mean \"mod\""),
        ("tx f1499-up -i text.ts -o out.cf32", "payload=bytes"),
        ("tx 802.16-b -i in.ts -o out.cf32", "is a transport stream"),
        ("tx eofdm-down -i text.ts -o out.cf32", "is text"),
        ("channel -i text.ts -o out.cf32 --format cs16", "is text"),
        ("list board.toml", "did you mean \"pin-file\""),
        ("export forney -o in.ts", "in.ts is a file"),
        ("synth forney --part xc7a35t", "ecp5-45k"),
        ("synth forney --part ecp5-45k --placer statik", "static"),
        ("synth forney --part ice40-hx8k --placer static", "for ECP5"),
        ("build dvb-mc-tx --board arty", "icebreaker"),
        ("build dvb-mc-tx --board hx8k -p payload=ethernet", "transport stream port"),
        ("build dvb-mc-tx --board hx8k -p symbol-rate=1e3", "symbol-rate"),
        ("cosim -p depth=2", "name one"),
        ("cosim --shard 3/2", "I/N"),
        ("list forny", "did you mean \"forney\""),
    ] {
        desk.fails(line, 2, words);
        assert!(
            desk.files() == files
                && desk.get("out.cf32") == b"precious"
                && desk.get("in.ts") == stream(5),
            "{line}"
        );
    }
}

#[test]
fn a_run_that_is_likely_a_mistake_says_so() {
    let desk = Desk::new();
    desk.put("noise.bin", noise(408));
    desk.fails("run rs-decoder -i noise.bin -o out.bin", 0, "every block failed");
    desk.put("in.ts", stream(5));
    desk.json("tx dvb-mc -i in.ts -o a.sigmf-meta");
    let line = "rx dvb-mc -p mod=16-QAM -i a.sigmf-meta -o out.ts";
    desk.fails(line, 1, "records mod=64qam, and mod=16qam is used");
}

#[test]
fn swapped_rails_are_suggested_and_undone() {
    let desk = Desk::new();
    desk.put("in.pcap", capture(1, &frames(&[600; 5])));
    for (phy, more) in
        [("hiperlan2", "pdus=20"), ("eofdm-down", "lead-in=25"), ("eofdm-up", "grant=0")]
    {
        desk.json(&format!("tx {phy} -p {more} -p invert=true -i in.pcap -o a.sigmf-meta"));
        desk.json(&format!("rx {phy} -i a.sigmf-meta -o out.pcap"));
        desk.json("channel -i a.sigmf-meta -o b.sigmf-meta --invert");
        desk.fails(&format!("rx {phy} -i b.sigmf-meta -o out.pcap"), 1, "-p invert");
        let report = desk.json(&format!("rx {phy} -p invert=true -i b.sigmf-meta -o out.pcap"));
        assert_eq!(report["packets"], 5, "{phy}");
    }
}

#[test]
fn a_missing_verilator_is_named_with_the_fix() {
    let desk = Desk::new();
    desk.put("in.bin", [0]);
    let output = desk
        .command("run forney -i in.bin -o out.bin --engine rtl")
        .env("VERILATOR", "no-such-program")
        .output()
        .unwrap();
    assert!(
        !output.status.success()
            && String::from_utf8_lossy(&output.stderr).contains("apt install verilator")
    );
    assert_eq!(desk.files(), 1);
}

#[test]
fn a_reader_that_goes_away_ends_the_run_quietly() {
    let desk = Desk::new();
    desk.put("in.ts", stream(500));
    let mut child = desk
        .command("tx dvb-mc -i in.ts -o - --format cf32")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_named() {
    let desk = Desk::new();
    desk.put("in.ts", stream(50));
    desk.fails("tx dvb-mc -i in.ts -o /dev/full --format cf32", 2, "the disk is full");
}
