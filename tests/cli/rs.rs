//! Files through the Reed-Solomon cores, as `airphy run` passes them.

use serde_json::Value;

use crate::support::Desk;

/// The command that passes `in.bin` through `core` to `out.bin`.
fn line(core: &str, parameters: &str) -> String {
    let flags: String = parameters.split_whitespace().flat_map(|pair| [" -p ", pair]).collect();
    format!("run {core} -i in.bin -o out.bin{flags}")
}

/// The file that `engine` makes of `input`, and its report.
fn run(core: &str, parameters: &str, engine: &str, input: &[u8]) -> (Vec<u8>, Value) {
    let desk = Desk::new();
    desk.put("in.bin", input);
    let report = desk.json(&format!("{} --engine {engine}", line(core, parameters)));
    (desk.get("out.bin"), report)
}

/// The file on which all engines agree, and the last one's report.
fn on_every_engine(core: &str, parameters: &str, input: &[u8]) -> (Vec<u8>, Value) {
    let [golden, rtl, cosim] =
        ["golden", "rtl", "cosim"].map(|engine| run(core, parameters, engine, input));
    assert!(golden.0 == rtl.0 && rtl.0 == cosim.0);
    cosim
}

fn counts(report: &Value) -> [u64; 2] {
    ["corrected_symbols", "failed_blocks"].map(|key| report[key].as_u64().unwrap())
}

#[test]
fn dvb_blocks_are_corrected_or_left_alone_at_a_byte_a_clock() {
    let mut data: Vec<u8> = (0..188 * 400u64).map(|i| (i * i / 7) as u8).collect();
    let (mut words, _) = on_every_engine("rs-encoder", "", &data);
    [0, 187, 188, 203].into_iter().for_each(|i| words[i] ^= 0xa5);
    for i in 0..9 {
        words[204 + i] ^= 1;
        data[188 + i] ^= 1;
    }
    let (decoded, report) = on_every_engine("rs-decoder", "", &words);
    assert!(decoded == data);
    assert_eq!(counts(&report), [4, 1]);
    assert_eq!(report["cycles"], 399 * 204 + 612 + 188);
}

#[test]
fn per_block_files_carry_n_and_t() {
    // Long enough that blocks straddle the pieces in which the file is read.
    let (mut file, mut data) = (Vec::new(), Vec::new());
    for (n, t) in [(255, 16), (1, 0), (14, 3), (83, 1), (33, 16)].repeat(250) {
        let block: Vec<u8> = (0..n - 2 * t).map(|i| i ^ file.len() as u8).collect();
        file.extend([n, t].iter().chain(&block));
        data.extend(block);
    }
    let parameters = "n=255 k=223 per-block=true";
    let (mut words, _) = on_every_engine("rs-encoder", parameters, &file);
    words[2..18].iter_mut().for_each(|symbol| *symbol ^= 0xff);
    let (decoded, report) = on_every_engine("rs-decoder", parameters, &words);
    assert!(decoded == data);
    assert_eq!(counts(&report), [16, 0]);
}

#[test]
fn a_flag_after_each_symbol_marks_erasures() {
    let parameters = "n=6 k=3 field=0xb erasures=true";
    let parity = run("rs-encoder", parameters, "golden", &[1, 2, 3]).0.split_off(3);
    let file = [0, 1, 0, 1, 0, 1, parity[0], 0, parity[1], 0, parity[2], 0];
    let (decoded, report) = on_every_engine("rs-decoder", parameters, &file);
    assert_eq!((decoded, counts(&report)), (vec![1, 2, 3], [3, 0]));
}

#[test]
fn bytes_that_cannot_be_meant_are_refused() {
    for (core, parameters, input, cause) in [
        ("rs-encoder", "n=6 k=2 field=0x89", &[1, 2, 3, 128][..], "byte 3 is 128"),
        ("rs-decoder", "n=3 k=1 erasures=true", &[5, 0, 5, 2, 5, 0], "byte 3 is 2"),
        ("rs-decoder", "", &[0; 205], "not whole blocks of 204"),
        ("rs-encoder", "per-block=true", &[1, 0, 7, 40, 9], "byte 3 has n = 40 and T = 9"),
        ("rs-decoder", "per-block=true", &[4, 2, 0, 0, 0, 0], "byte 0 has n = 4 and T = 2"),
        ("rs-decoder", "per-block=true", &[1, 0, 7, 3], "inside the block that starts at byte 3"),
    ] {
        let desk = Desk::new();
        desk.put("in.bin", input);
        desk.fails(&line(core, parameters), 2, cause);
        assert_eq!(desk.files(), 1);
    }
}
