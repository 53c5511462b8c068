//! `tx f1499-up` and `measure f1499-up`.

use crate::ethernet::{capture, frames, tshark};
use crate::support::{Desk, noise};

const SCHEDULE: &str = "version = 1\nperiod = 40\n\
    [[profile]]\nrs-t = 2\nrs-k = 32\ngrant = 6\n\
    [[profile]]\nmod = \"64qam\"\ndifferential = true\npreamble-pattern = \"0cf3a5\"\n\
    [[grant]]\nstart = 2\n\
    [[grant]]\nstart = 10\nprofile = 1\nattenuation = 6\nranging-offset = 40\n";

/// The power of each symbol's time in a `.cs16` file of 4 samples a symbol.
fn powers(bytes: &[u8]) -> Vec<f64> {
    let square = |part: &[u8]| f64::from(i16::from_le_bytes([part[0], part[1]])).powi(2);
    bytes.chunks(16).map(|symbol| symbol.chunks(2).map(square).sum::<f64>() / 4.0).collect()
}

#[test]
fn wireshark_reads_the_pdus_in_the_grants_of_the_verilog() {
    let (desk, lengths) = (Desk::new(), [1518, 60, 700, 42, 700, 1514, 14]);
    desk.put("in.pcap", capture(1, &frames(&lengths)));
    let report = desk.json("tx f1499-up -p rs-t=0 -i in.pcap -o out.bin --tap rs --engine cosim");
    assert_eq!((&report["packets"], &report["bursts"]), (&7.into(), &3.into()));
    let mut pdus = Vec::new();
    for mut grant in desk.get("out.bin").chunks(report["grant_bytes"].as_u64().unwrap() as usize) {
        while grant.iter().any(|&byte| byte != 0) {
            let (pdu, rest) =
                grant.split_at(6 + usize::from(grant[2]) * 256 + usize::from(grant[3]));
            pdus.push(pdu.to_vec());
            grant = rest;
        }
    }
    desk.put("docsis.pcap", capture(143, &pdus));
    let seen =
        tshark(&desk, "docsis.pcap", "-T fields -e docsis.len -e docsis.hcs.status -e eth.type");
    let wanted = lengths.map(|length| format!("{}\t1\t0x88b5\n", length + 4));
    assert_eq!(seen, wanted.concat());
}

#[test]
fn the_verilog_follows_a_schedule_without_a_pause() {
    let desk = Desk::new();
    desk.put("in.bin", noise(3000));
    desk.put("grants.toml", SCHEDULE);
    let line = "tx f1499-up -i in.bin --schedule grants.toml -p payload=bytes";
    let report = desk.json(&format!("{line} -o out.cs16 --engine rtl"));
    let [cycles, samples] = ["cycles", "samples"].map(|key| report[key].as_u64().unwrap());
    // Before the first sample, each of the preambles' 384 symbols takes two clocks to store.
    assert!(report["bursts"] == 4 && cycles < samples + 2 * 384 + 64, "{report}");
    desk.json(&format!("{line} -o model.cs16"));
    assert!(desk.get("out.cs16") == desk.get("model.cs16"));

    // An offset of 40 is 20 symbols at this rate, and a period later all is as at first.
    let powers = powers(&desk.get("out.cs16"));
    let level = |from: usize| 10.0 * (powers[from..from + 600].iter().sum::<f64>() / 600.0).log10();
    let starts = |from: usize| from + powers[from..].iter().position(|&power| power > 3e6).unwrap();
    for (start, db) in [(256, 78.3), (1260, 72.3), (5376, 78.3)] {
        assert!((start - 1..=start).contains(&starts(start - 100)), "{}", starts(start - 100));
        assert!((level(start + 100) - db).abs() < 0.4, "{}", level(start + 100));
    }
    let measured = desk.json("measure f1499-up -i out.cs16");
    assert_eq!(measured["constellation"], "qpsk and 64qam");
}

#[test]
fn the_mask_is_met_and_an_echo_breaks_it() {
    let desk = Desk::new();
    desk.put("in.bin", noise(6000));
    for flags in [
        "-p symbol-rate=160e3 -p sps=8 -p frequency-offset=-350e3",
        "-p mod=16qam -p symbol-rate=20480e3 -p guard=5 -p grant=4 -p invert=true",
        "-p mod=64qam -p attenuation=30",
    ] {
        desk.json(&format!("tx f1499-up {flags} -i in.bin -o s.sigmf-meta"));
        let report = desk.json("measure f1499-up -i s.sigmf-meta");
        let [mer, adjacent] = ["mer_db", "adjacent_db"].map(|key| report[key].as_f64().unwrap());
        assert!(mer > 45.0 && adjacent > 50.0 && report["unlocked_symbols"] == 0, "{report}");
    }
    desk.json("tx f1499-up -p pre-equaliser=1,0.06 -i in.bin -o s.sigmf-meta");
    let report = desk.run("measure f1499-up -i s.sigmf-meta");
    let text = String::from_utf8_lossy(&report.stdout);
    assert!(report.status.code() == Some(1) && text.contains("shoulder\n"), "{text}");
}

#[test]
fn what_cannot_be_sent_is_refused_and_the_advice_works() {
    let desk = Desk::new();
    desk.put("jumbo.pcap", capture(1, &frames(&[60, 9014])));
    desk.put("in.bin", noise(5000));
    desk.put("in.pcap.gz", [&[0x1f, 0x8b, 8][..], &noise(99)].concat());
    desk.put("once.toml", SCHEDULE.replace("period = 40\n", ""));
    desk.put("early.toml", SCHEDULE.replace("offset = 40", "offset = 4000"));
    for (flags, words) in [
        ("-i jumbo.pcap", "-p mini-slot=256 -p grant=155"),
        ("-i in.bin --schedule once.toml", "2 grants cannot hold the input"),
        ("-i in.bin --schedule early.toml", "grant 1, at mini-slot 10: it begins"),
        ("-i in.bin -p rs-t=10 -p rs-k=240", "give 1 to 235"),
        ("-i in.bin -p preamble=1026", "give 0 to 1024"),
        ("-i in.bin -p mod=16qam -p preamble=6", "a multiple of 4"),
        ("-i in.bin -p symbol-rate=1e6", "1280e3"),
        ("-i in.bin -p symbol-rate=160e3 -p frequency-offset=350e3", "give sps=6"),
        ("-i in.bin -p pre-equaliser=1,0,0,0,0,0.1", "give pre-taps=10"),
        ("-i in.bin -p grant=2", "give 4 or more"),
        ("-i in.pcap.gz", "gunzip"),
    ] {
        desk.fails(&format!("tx f1499-up {flags} -o out.cs16"), 2, words);
    }
    assert_eq!(desk.files(), 5);
    let report = desk.json("tx f1499-up -i jumbo.pcap -p mini-slot=256 -p grant=155 -o out.cs16");
    assert_eq!(report["packets"], 2);
}
