//! F.1499's downstream. `make interop` holds Annex B to GNU Radio's.

use std::f64::consts::PI;
use std::ops::Range;

use num_complex::Complex;
use rustfft::FftPlanner;

use crate::ethernet::{capture, frames, tshark};
use crate::receiver::assert_carried;
use crate::support::{Desk, stream};

const OFFSETS: &str = "--carrier-offset 2% --clock-offset 100";
/// The figures for a loss of 1 % of 1500-byte frames.
const THRESHOLDS: [(&str, f64); 5] = [
    ("-p mod=qpsk", 10.6),
    ("-p mod=16qam", 17.3),
    ("-p mod=64qam", 23.3),
    ("-p annex=b -p mod=64qam", 22.5),
    ("-p annex=b -p mod=256qam", 29.0),
];

fn received_frames(desk: &Desk) -> Vec<Vec<u8>> {
    let (file, mut frames) = (desk.get("out.pcap"), Vec::new());
    let mut reader = pcap_file::pcap::PcapReader::new(&file[..]).unwrap();
    while let Some(packet) = reader.next_packet().transpose().unwrap() {
        frames.push(packet.data().into());
    }
    frames
}

#[test]
fn the_receiver_reads_every_control_word_from_the_signal() {
    let (desk, sent) = (Desk::new(), stream(60));
    desk.put("in.ts", &sent);
    for (number, word) in (0..=10).chain([12, 14]).enumerate() {
        let (modulation, snr) = [("64qam", 22.5), ("256qam", 29.0)][number % 2];
        let phy = format!("f1499-down -p annex=b -p mod={modulation} -p sps=2");
        let sense = if number % 3 == 0 { "--invert" } else { "" };
        desk.json(&format!("tx {phy} -p control-word={word} -p lead-in=500 -i in.ts -o a.cs16"));
        desk.json(&format!(
            "channel -p sps=2 -i a.cs16 -o b.cs16 --snr {snr} {OFFSETS} --phase {} {sense}",
            27 * number
        ));
        assert_eq!(desk.json(&format!("rx {phy} -i b.cs16 -o out.ts"))["control_word"], word);
        assert_carried(&desk.get("out.ts"), &sent, &format!("{modulation} {word}"));
    }
}

/// `ENGINE=cosim` takes the Verilog through it.
#[test]
fn under_one_frame_in_a_hundred_is_lost_at_each_threshold() {
    let (desk, sent) = (Desk::new(), frames(&[1500; 200]));
    let engine = std::env::var("ENGINE").unwrap_or("golden".into());
    desk.put("in.pcap", capture(1, &sent));
    for (mode, snr) in THRESHOLDS {
        desk.json(&format!(
            "tx f1499-down {mode} -p sps=2 -p lead-in=500 -i in.pcap -o a.sigmf-meta"
        ));
        desk.json(&format!("channel -i a.sigmf-meta -o b.sigmf-meta --snr {snr} {OFFSETS}"));
        desk.json(&format!("rx f1499-down -i b.sigmf-meta -o out.pcap --engine {engine}"));
        let received = received_frames(&desk);
        assert!(received.len() >= 199 && received.iter().all(|it| *it == sent[0]), "{mode}");
    }
}

#[test]
fn the_verilog_follows_the_model_through_a_mirror_a_burst_and_a_loss() {
    let (desk, sent) = (Desk::new(), stream(900));
    desk.put("in.ts", &sent);
    let phy = "f1499-down -p annex=b -p sps=2 -p ram=8192";
    desk.json(&format!("tx {phy} -p control-word=9 -i in.ts -o a.cs16"));
    let fades = "--fade 80000:60:40 --fade 100000:15000:60";
    desk.json(&format!("channel -p sps=2 -i a.cs16 -o b.cs16 --snr 22 --invert {fades}"));
    let report = desk.json(&format!("rx {phy} -i b.cs16 -o out.ts --drop-nulls --engine cosim"));
    let received = desk.get("out.ts");
    let (failed, good): (Vec<_>, Vec<_>) = received.chunks(188).partition(|it| it[1] & 0x80 != 0);
    assert!(failed.len() > 8 && report["failed_packets"] == failed.len(), "{report}");
    assert!(good.iter().all(|packet| sent.chunks(188).any(|it| it == *packet)));
    assert!(received.ends_with(&sent[188 * 800..]) && good.len() > 200);
}

#[test]
fn frames_and_video_share_the_channel_and_wireshark_tells_them_apart() {
    let (desk, video) = (Desk::new(), stream(40));
    let sent = frames(&[1514, 60, 178, 177, 42, 1000, 364]);
    desk.put("in.pcap", capture(1, &sent));
    desk.put("in.ts", &video);
    let phy = "f1499-down -p annex=b -p mod=256qam -p sps=2 -p span=24 -p control-word=7";
    desk.json(&format!(
        "tx {phy} -p lead-in=500 -i in.pcap --video in.ts -o a.sigmf-meta --engine cosim"
    ));
    desk.json("rx f1499-down -i a.sigmf-meta -o out.pcap");
    assert_eq!(received_frames(&desk), sent);
    desk.json("rx f1499-down -i a.sigmf-meta -o out.ts --drop-nulls");
    let received = desk.get("out.ts");
    let is_data: Vec<_> = received.chunks(188).map(|packet| packet[2] == 0xfe).collect();
    assert!(received.chunks(188).filter(|packet| packet[2] != 0xfe).eq(video.chunks(188)));
    assert!(is_data.windows(2).filter(|pair| pair[0] != pair[1]).count() > 4);
    let checks = tshark(&desk, "out.ts", "-T fields -e docsis.hcs.status");
    assert_eq!(checks.replace([',', '\n'], ""), "1".repeat(sent.len()));

    desk.fails("tx f1499-down -i in.pcap --video out.ts -o b.cs16", 2, "has packets of PID 0x1FFE");
    desk.fails("tx f1499-down -i in.ts --video in.pcap -o b.cs16", 2, "give --video a transport");
    desk.fails("tx 802.16-a -i in.pcap --video in.ts -o b.cs16", 2, "--video is for f1499-down");
    desk.fails("tx f1499-down -i in.pcap --video in.ts -o in.ts --format cs16", 2, "in.ts");
    assert_eq!(desk.get("in.ts"), video);
}

/// At 34.78 Mbaud, 5 dB a second would be a ramp of 209 million symbols. This is 1000 times as steep.
#[test]
fn a_rain_fade_of_30_db_costs_no_packet() {
    for (mode, snr) in [THRESHOLDS[2], THRESHOLDS[4]] {
        let (desk, sent) = (Desk::new(), stream(2500));
        desk.put("in.ts", &sent);
        desk.json(&format!(
            "tx f1499-down {mode} -p sps=2 -p lead-in=500 -i in.ts -o a.sigmf-meta"
        ));
        let (snr, fade) = (snr + 31.0, "--fade 140000:430000:30:209000");
        desk.json(&format!("channel -i a.sigmf-meta -o b.sigmf-meta --snr {snr} {fade} {OFFSETS}"));
        desk.json("rx f1499-down -i b.sigmf-meta -o out.ts");
        assert_carried(&desk.get("out.ts"), &sent, mode);
    }
}

#[test]
fn neighbours_10_db_stronger_are_borne_at_the_recommendations_ratios() {
    for (modulation, snr) in [("qpsk", 11.0), ("16qam", 18.0), ("64qam", 24.7)] {
        let report = Desk::new().json(&format!(
            "ber f1499-down -p mod={modulation} --snr {snr} --adjacent 1.15:10 --adjacent -1.15:10 --packets 300"
        ));
        assert_eq!(report["points"][0]["packet_errors"], 0, "{modulation}");
    }
}

/// The dB by which the power between two distances from the carrier, in symbol rates, is down.
fn band_rejection(cs16: &[u8], sps: f64, band: Range<f64>) -> f64 {
    const SIZE: usize = 4096;
    let (fft, mut inside, mut total) = (FftPlanner::new().plan_fft_forward(SIZE), 0.0, 0.0);
    for block in cs16.as_chunks::<4>().0.chunks_exact(SIZE) {
        let windowed = |(n, &[a, b, c, d]): (usize, &[u8; 4])| {
            let [i, q] = [[a, b], [c, d]].map(|part| f64::from(i16::from_le_bytes(part)));
            Complex::new(i, q) * (PI * n as f64 / SIZE as f64).sin().powi(2)
        };
        let mut bins: Vec<_> = block.iter().enumerate().map(windowed).collect();
        fft.process(&mut bins);
        for (bin, value) in bins.iter().enumerate() {
            let distance = bin.min(SIZE - bin) as f64 * sps / SIZE as f64;
            inside += if band.contains(&distance) { value.norm_sqr() } else { 0.0 };
            total += value.norm_sqr();
        }
    }
    10.0 * (total / inside).log10()
}

#[test]
fn every_mode_meets_table_9() {
    let desk = Desk::new();
    desk.put("in.ts", stream(150));
    for (mode, _) in THRESHOLDS {
        desk.json(&format!("tx f1499-down {mode} -p sps=6 -i in.ts -o a.cs16"));
        let report = desk.json(&format!("measure f1499-down {mode} -p sps=6 -i a.cs16"));
        let [mer, edge] = ["mer_db", "rejection_db"].map(|key| report[key].as_f64().unwrap());
        let [adjacent, next] =
            [0.625..1.5, 1.5..2.5].map(|band| band_rejection(&desk.get("a.cs16"), 6.0, band));
        println!("{mode}: {mer:.1} {edge:.1} {adjacent:.1} {next:.1}");
        assert!(mer > 45.0 && edge > 51.0 && adjacent > 55.0 && next > 58.0, "{mode}");
    }
}

#[test]
fn what_the_annexes_lack_is_refused_and_the_wrong_annex_is_named() {
    let desk = Desk::new();
    desk.put("in.ts", stream(1));
    for (flags, words) in [
        ("-p mod=256qam", "annex=b has 256qam"),
        ("-p annex=b -p mod=16qam", "annex=a has qpsk and 16qam"),
        ("-p annex=c", "give a or b"),
        ("-p control-word=6", "give annex=b"),
        ("-p annex=b -p control-word=11", "are reserved"),
        ("-p annex=b -p control-word=0110 -p ram=16384", "control word 6 needs 32768"),
        ("-p rolloff=0.25", "give 0.12 to 0.18"),
    ] {
        desk.fails(&format!("tx f1499-down {flags} -i in.ts -o a.cs16"), 2, words);
    }
    desk.json("tx f1499-down -p lead-in=400 -i in.ts -o a.cs16");
    desk.fails("rx f1499-down -p annex=b -i a.cs16 -o out.ts", 1, "try annex=a");
}
