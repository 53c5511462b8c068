//! `airphy channel`.

use serde_json::Value;

use crate::support::{Desk, stream};

fn floats(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect()
}

fn desk() -> Desk {
    let desk = Desk::new();
    desk.put("in.ts", stream(100));
    desk.json("tx dvb-mc -p mod=16qam -p sps=3 -i in.ts -o clean.sigmf-meta");
    desk
}

#[test]
fn the_analyser_finds_the_noise_and_the_offsets_that_were_added() {
    let desk = desk();
    desk.json(
        "channel -i clean.sigmf-meta -o bad.sigmf-meta --snr 25dB --carrier-offset -69.6kHz \
         --clock-offset 80 --resample 4.5 --delay 0.3 --phase -20",
    );
    let meta: Value = serde_json::from_slice(&desk.get("bad.sigmf-meta")).unwrap();
    assert_eq!(meta["global"]["airphy:parameters"]["mod"], "16qam");
    assert_eq!(meta["global"]["core:sample_rate"], 4.5 * 6.96e6);
    // The noise breaks the template, so only the report counts.
    let output = desk.run("measure dvb-mc -i bad.sigmf-meta --json");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    for (key, expected, tolerance) in
        [("mer_db", 25.1, 0.15), ("carrier_offset", -0.01, 1e-5), ("clock_error_ppm", 80.0, 1.0)]
    {
        let seen = report[key].as_f64().unwrap_or_else(|| panic!("{key}: {report}"));
        assert!((seen - expected).abs() < tolerance, "{key} is {seen}");
    }
}

#[test]
fn a_pipe_gives_what_a_file_does_and_the_noise_follows_sps() {
    let desk = desk();
    desk.json("channel -i clean.sigmf-meta -o clean.cf32");
    desk.json("channel -i clean.sigmf-meta -o noisy.cf32 --snr 10 --seed 7");
    let (clean, noisy) = (desk.get("clean.cf32"), desk.get("noisy.cf32"));
    let line = "channel -i - -o - --format cf32 --snr 10 -p sps=3 --seed";
    assert!(desk.pipe(&format!("{line} 7"), &clean) == noisy);
    assert!(desk.pipe(&format!("{line} 8"), &clean) != noisy);
    let pairs = floats(&clean).into_iter().zip(floats(&noisy));
    let (signal, noise) =
        pairs.fold((0.0, 0.0), |(s, n), (a, b)| (s + a * a, n + (a - b) * (a - b)));
    assert!((noise / signal - 0.3).abs() < 0.003, "{}", noise / signal);
}

#[test]
fn integers_get_the_headroom_that_they_need() {
    let desk = desk();
    let line = "channel -i clean.sigmf-meta -o noisy.cs16 --snr 0";
    assert_eq!(desk.json(line)["clipped_samples"], 0);
    desk.fails(&format!("{line} --gain 0"), 0, "clipped; lower --gain");
    desk.json("channel -i clean.sigmf-meta -o same.cs16");
    assert!(desk.get("same.cs16") == desk.get("clean.sigmf-data"));
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let desk = Desk::new();
    desk.put("in.cs16", [1; 400]);
    desk.put("silent.cs16", [0; 400]);
    for (flags, words) in [
        ("--snr nan", "give a number of dB"),
        ("--echo 1", "a delay in symbols, a level"),
        ("--echo 1:14", "--echo has 14: give a level in dB from -150 to 0"),
        ("--carrier-offset 140000", "a fraction of the symbol rate from -2 to 2"),
        ("--carrier-offset 140kHz", "add -p symbol-rate=N"),
        ("--adjacent 1.15 -p sps=2", "raise sps or add --resample"),
        ("-p snr=20", "such as --snr 20"),
        ("-p sps=0", "give a positive number"),
        ("--power 999", "--power has 999"),
    ] {
        desk.fails(&format!("channel -i in.cs16 -o out.cf32 {flags}"), 2, words);
    }
    desk.fails("channel -i silent.cs16 -o out.cf32 --snr 3", 2, "add --power");
    desk.fails("channel -i in.cs16 -o in.cs16", 2, "is also the input");
    assert_eq!(desk.files(), 2);
}
