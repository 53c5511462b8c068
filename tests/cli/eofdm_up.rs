//! `tx`, `rx`, `measure` and `ber` on EOFDM's upstream.

use crate::eofdm_down::{desk, loss, receive};
use crate::ethernet::{capture, frames};
use crate::support::Desk;
use crate::upstream_rx::{near, read, reports};

const SCHEDULE: &str = "period = 4\n[[grant]]\nranging = true\nuser = 1\n\
    [[grant]]\nblocks = 9\nprofile = 1\nuser = 1\n[[grant]]\nblocks = 14\nprofile = 5\nuser = 2\n";

#[test]
fn without_a_schedule_both_ends_use_the_usual_grants() {
    let desk = desk();
    for (parameters, engine) in [
        ("", "cosim"),
        ("-p fft=256 -p burst-profile=0 -p oversample=4 -p lead-in=2", "golden"),
        ("-p fft=1024 -p guard=1/16 -p burst-profile=6 -p grant=41 -p oversample=2", "golden"),
    ] {
        desk.json(&format!(
            "tx eofdm-up {parameters} -i in.pcap -o a.sigmf-meta --engine {engine}"
        ));
        desk.json("channel -i a.sigmf-meta -o b.sigmf-meta --snr 30 --delay 1.5 --gain 60");
        let report = receive(
            &desk,
            &format!("eofdm-up -i b.sigmf-meta --reports bursts.jsonl --engine {engine}"),
        );
        near(&report, "mer_db", 29.3, 1.2);
        for burst in reports(&desk) {
            near(&burst, "timing_samples", 1.5, 0.1);
            near(&burst, "level_db", 60.0, 0.5);
        }
    }
}

#[test]
fn two_users_signals_add_up_and_each_gets_its_own_report() {
    let desk = Desk::new();
    desk.put("s.toml", SCHEDULE);
    let own = [frames(&[130, 70]), frames(&[400])];
    let mut sum = vec![0.0; 2 * 9 * 2304];
    for (user, station) in
        ["-p attenuation=12 -p ranging-offset=-3 -p frequency-offset=40", ""].iter().enumerate()
    {
        desk.put("in.pcap", capture(1, &own[user]));
        desk.json(&format!(
            "tx eofdm-up --schedule s.toml -p user={} {station} -i in.pcap -o a.cf32",
            user + 1
        ));
        let parts = desk.get("a.cf32");
        sum.iter_mut()
            .zip(parts.as_chunks().0)
            .for_each(|(sum, &part)| *sum += f32::from_le_bytes(part));
    }
    desk.put("b.cf32", sum.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    desk.json("rx eofdm-up --schedule s.toml -i b.cf32 -o out.pcap --reports bursts.jsonl");
    assert!(read(&desk.get("out.pcap")) == own.concat());
    let [ranging, weak, strong] = reports(&desk).try_into().unwrap();
    near(&ranging, "carrier_offset_hz", 40.0, 20.0);
    for (burst, late, level) in [(&ranging, 3.0, -12.0), (&weak, 3.0, -12.0), (&strong, 0.0, 0.0)] {
        near(burst, "timing_samples", late, 0.1);
        near(burst, "level_db", level, 0.5);
    }
    assert!(
        weak["symbol"] == 5
            && strong["symbol"] == 5
            && strong["block"] == 10
            && strong["user"] == 2
    );
    let measured = desk.json("measure eofdm-up -i b.cf32");
    assert!(measured["mer_db"].as_f64() > Some(30.0) && measured["symbols"] == 2, "{measured}");
}

#[test]
fn every_profile_holds_within_three_decibels_of_the_proposals_table() {
    for (profile, table) in [3.1, 5.9, 8.8, 12.5, 16.5, 19.3, 23.0].into_iter().enumerate() {
        let flags =
            format!("eofdm-up -p burst-profile={profile} --carrier-offset 33Hz --packets 64");
        assert!(loss(&format!("{flags} --snr {}", table + 3.0)) <= 0.02, "{profile}");
    }
    assert!(
        loss("eofdm-up -p grant=5 -p spread=10 --carrier-offset 33Hz --snr 11.8 --packets 128")
            <= 0.02
    );
    assert!(loss("eofdm-up --snr 8 --packets 16") > 0.5);
}

#[test]
fn what_cannot_be_sent_or_received_is_named() {
    let desk = desk();
    desk.put("s.toml", SCHEDULE);
    desk.put("once.toml", "[[grant]]\n");
    desk.json("tx eofdm-up -i in.pcap -o a.cf32");
    let files = desk.files();
    for (line, status, words) in [
        ("tx eofdm-up -p grant=24 -i in.pcap -o b.cf32", 2, "-p grant=111 or more"),
        ("tx eofdm-up --schedule s.toml -i in.pcap -o b.cf32", 2, "more blocks"),
        ("tx eofdm-up --schedule once.toml -i in.pcap -o b.cf32", 2, "add more, or a period"),
        (
            "tx eofdm-up --schedule s.toml -p user=3 -i in.pcap -o b.cf32",
            2,
            "no grant for that user",
        ),
        ("tx eofdm-up -p attenuation=31 -i in.pcap -o b.cf32", 2, "give 0 to 30"),
        ("rx eofdm-up -p burst-profile=3 -i a.cf32 -o b.pcap", 1, "burst-profile, grant"),
        ("rx eofdm-up -p fft=512 -i a.cf32 -o b.pcap", 1, "fft=512"),
        ("rx eofdm-up -i a.cf32 -o b.pcap --reports b.pcap", 2, "b.pcap"),
    ] {
        desk.fails(line, status, words);
    }
    assert_eq!(desk.files(), files);
}
