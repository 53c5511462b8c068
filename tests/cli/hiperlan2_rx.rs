//! The HIPERLAN/2 receiver, and `channel` and `ber` for it.

use airphy_golden::phy::hiperlan2::{Hiperlan2, Hiperlan2Settings, Hiperlan2Tx, MODES, Tag};
use airphy_golden::phy::ofdm_rx::hiperlan2::Run;
use airphy_sim::catalogue::{self, changes, settings};
use airphy_sim::cosim::{Engine, EngineKind};
use airphy_sim::design::{Beat, Design, Status};
use airphy_sim::reception::sample_beat;

use crate::support::{Desk, noise};

const OFFSETS: &str = "--cfo 200kHz --ppm 40";

fn design(name: &str, parameters: &str) -> Box<dyn Design> {
    catalogue::find(name).unwrap().configure(&changes(parameters)).unwrap().design
}

fn phy(parameters: &str) -> Hiperlan2 {
    Hiperlan2::new(&settings::<Hiperlan2Settings>("", &changes(parameters)).unwrap()).unwrap()
}

/// A burst of `sent` parameters and its gap, under the description of `told`; and its bytes.
fn burst(sent: &str, told: &str) -> (Vec<Beat>, Vec<u8>) {
    let sent = phy(sent);
    let bytes = noise(sent.tags().len() + 3)[3..].to_vec();
    let samples = Hiperlan2Tx::new(&sent).burst(&bytes, &sent.tags()).samples;
    let mut beats: Vec<_> = samples.into_iter().map(sample_beat).collect();
    beats.iter_mut().zip(Run::describe(&phy(told))).for_each(|(beat, run)| beat.user = run.user());
    (beats, bytes)
}

/// What the Verilog makes of `input`, with the model beside it; and its status then.
fn through(design: &dyn Design, input: &[Beat], silence: usize) -> (Vec<Beat>, Status) {
    let (mut engine, mut out) = (Engine::new(design, EngineKind::Cosim, None).unwrap(), Vec::new());
    engine.feed(input, &mut out).unwrap();
    engine.feed(&vec![Beat::default(); silence], &mut out).unwrap();
    let status = engine.status();
    engine.finish(&mut out).unwrap();
    (out, status)
}

fn bytes(beats: &[Beat]) -> Vec<u8> {
    beats.iter().map(|beat| beat.data as u8).collect()
}

#[test]
fn every_mode_and_burst_crosses_a_channel_without_parameters() {
    let (desk, sent) = (Desk::new(), noise(54 * 12));
    desk.put("in.bin", &sent);
    let bursts = ["broadcast", "downlink", "uplink-short", "uplink-long", "direct"].iter().cycle();
    for (number, (mode, burst)) in MODES.iter().zip(bursts).enumerate() {
        let (mbps, pdus, short, oversample) =
            (mode.mbps(), 1 + number % 4, number % 2, 1 << (number % 3));
        desk.json(&format!(
            "tx hiperlan2 -p mbps={mbps} -p burst={burst} -p pdus={pdus} -p short-prefix={short} \
             -p oversample={oversample} -p frame-counter={} -i in.bin -o a.sigmf-meta",
            2 * number + 1
        ));
        desk.json(&format!("channel -i a.sigmf-meta -o b.sigmf-meta --snr 25 {OFFSETS}"));
        let report = desk.json("rx hiperlan2 -i b.sigmf-meta -o out.bin");
        assert!(desk.get("out.bin") == sent && report["bursts"] == 12 / pdus, "{report}");
        let near =
            |key: &str, value: f64, by: f64| (report[key].as_f64().unwrap() - value).abs() < by;
        assert!(near("snr_db", 25.0, 1.5) && near("carrier_offset_hz", 200e3, 2e3), "{report}");
    }
}

#[test]
fn each_burst_gets_its_own_description_and_a_bch_its_own_frame_counter() {
    let (mut input, mut sent) = (Vec::new(), Vec::new());
    for parameters in [
        "burst=broadcast train=bch,3xfch,ach frame-counter=9",
        "burst=downlink train=2xfch,ach,ach frame-counter=5",
        "burst=downlink train=2xsch@6,2xlch@54/sch@9,lch@27,sch@18,lch@12 frame-counter=15",
        "burst=uplink-short train=sch",
        "burst=direct train=lch@9/lch@36,lch@18",
    ] {
        let (beats, bytes) = burst(parameters, parameters);
        input.extend(beats);
        sent.extend(bytes);
    }
    assert_ne!(sent[0] >> 4, 9);
    let (out, status) = through(&*design("hiperlan2-rx", ""), &input, 400);
    assert_eq!((bytes(&out), status.get("corrected_bits")), (sent, Some(0)));
}

/// The receiver's output goes into the transmitter as it is, and the same samples come back.
#[test]
fn loops_a_and_b_send_again_what_was_received() {
    let sent = "burst=direct train=sch@9,lch@27/sch@18,lch@54,lch@12 frame-counter=6";
    for (bypass, count) in [(true, 12 + 96 + 12 + 72 + 108), (false, 9 + 54 + 9 + 54 + 54)] {
        let (input, data) = burst(sent, &format!("{sent} bypass={bypass}"));
        let (mut looped, _) = through(&*design("hiperlan2-rx", ""), &input, 0);
        assert!(looped.len() == count && (bytes(&looped) == data) != bypass);
        looped.iter_mut().for_each(|beat| beat.user %= 1 << Tag::USER_BITS);
        let (again, _) = through(&*design("hiperlan2-tx", ""), &looped, 0);
        assert!(again.iter().map(|it| it.data).eq(input.iter().map(|it| it.data)), "{bypass}");
    }
}

#[test]
fn the_signal_level_numbers_follow_the_power_steps() {
    // Full power is −12 dBFS, and so −22 dBm.
    let receiver = design("hiperlan2-rx", "calibration=-10");
    for (bch, peer, other, numbers) in
        [(0, 45, 9, [60, 9, 24]), (24, 6, 36, [45, 12, 57]), (45, 21, 45, [24, 5, 48])]
    {
        let send = |parameters: String| burst(&parameters, &parameters).0;
        let input = [
            send(format!("burst=broadcast train=bch attenuation={bch} gap=400")),
            send(format!("burst=direct attenuation={peer} gap=2000")),
            send(format!("mbps=6 attenuation={other}"))[..1400].into(),
        ];
        let (_, status) = through(&*receiver, &input.concat(), 0);
        for (port, number) in ["sln0", "sln1", "sln2"].into_iter().zip(numbers) {
            assert!(status.get(port).unwrap().abs_diff(number) <= 1, "{port} {number}: {status:?}");
        }
    }
}

#[test]
fn bursts_at_any_levels_survive_2_microseconds_apart() {
    let (desk, (beats, sent)) = (Desk::new(), burst("mbps=54", ""));
    let scaled = |scale: f32| {
        let rails = beats.iter().flat_map(|beat| [beat.data as i16, (beat.data >> 16) as i16]);
        rails.map(move |rail| f32::from(rail) * scale)
    };
    let floats = [1e-5, 1e-9, 1.0, 3e-2, 1e-12, 1e-3].into_iter().flat_map(scaled);
    desk.put("in.cf32", floats.flat_map(f32::to_le_bytes).collect::<Vec<_>>());
    let integers = [1.0, 0.004, 0.7, 0.03, 0.002, 1.0].into_iter().flat_map(scaled);
    desk.put(
        "in.cs16",
        integers.flat_map(|it| (it.round() as i16).to_le_bytes()).collect::<Vec<_>>(),
    );
    for input in ["in.cf32", "in.cs16"] {
        desk.json(&format!("rx hiperlan2 -p mbps=54 -i {input} -o out.bin --engine cosim"));
        assert!(desk.get("out.bin") == sent.repeat(6), "{input}");
    }
}

#[test]
fn wrong_parameters_are_named() {
    let desk = Desk::new();
    desk.put("in.bin", noise(54 * 40));
    desk.json("tx hiperlan2 -p mbps=12 -p pdus=4 -i in.bin -o a.cs16");
    for (mbps, warns) in [(12, false), (6, true), (18, true), (27, true), (54, true)] {
        let pdus = (4 * mbps / 12).min(4);
        let output =
            desk.run(&format!("rx hiperlan2 -p mbps={mbps} -p pdus={pdus} -i a.cs16 -o out.bin"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(message.contains(&format!("not sent with mbps={mbps}")), warns, "{mbps}");
    }
    desk.fails("rx hiperlan2 -p mbps=54 -i a.cs16 -o none.bin", 1, "--keep-failed writes them");
    desk.json("rx hiperlan2 -p mbps=54 -i a.cs16 -o kept.bin --keep-failed");
    desk.fails("rx hiperlan2 -i a.cs16 -o out.pcap", 1, "are not Ethernet's, with mbps=36 pdus=1");
    desk.fails(
        "rx hiperlan2 -i a.cs16 -o out.bin -p oversample=4",
        1,
        "no preamble was found at 80 MS/s",
    );
    desk.fails("rx hiperlan2 -i a.cs16 -o out.pcap -p payload=pdus", 2, "does not suit the name");
    desk.fails(
        "channel -i a.cs16 -o b.cs16 -p mbps=12 --adjacent 20MHz",
        2,
        "-p oversample=2 or more",
    );
    desk.fails("ber dvb-mc --snr 20 --bran a", 2, "a channel for hiperlan2 and 802.11a");
}

#[test]
fn the_noise_is_set_by_the_bursts_power_and_by_20_mhz() {
    let desk = Desk::new();
    desk.put("in.bin", noise(54 * 30));
    for oversample in [1, 4] {
        desk.json(&format!(
            "tx hiperlan2 -p oversample={oversample} -p gap=900 -i in.bin -o a.cf32"
        ));
        let report =
            desk.json(&format!("channel -p oversample={oversample} -i a.cf32 -o b.cf32 --snr 10"));
        let floats = |name| {
            desk.get(name)
                .as_chunks()
                .0
                .iter()
                .map(|&it| f32::from_le_bytes(it))
                .collect::<Vec<_>>()
        };
        let added: Vec<_> =
            floats("b.cf32").iter().zip(floats("a.cf32")).map(|(b, a)| f64::from(b - a)).collect();
        let power = 2.0 * added.iter().map(|it| it * it).sum::<f64>() / added.len() as f64;
        // The transmitter's rms is a quarter of full scale.
        let snr = 10.0 * (f64::from(oversample) / 16.0 / power).log10();
        assert!((snr - 10.0).abs() < 0.15, "{snr} {report}");
    }
}

fn loss(flags: &str, packets: u64) -> f64 {
    let report = Desk::new()
        .json(&format!("ber hiperlan2 {OFFSETS} {flags} --packets {packets} --errors 1k"));
    report["points"][0]["packet_error_rate"]["rate"].as_f64().unwrap()
}

#[test]
fn a_tenth_of_the_pdus_is_lost_between_an_ideal_receivers_snr_and_2_db_above() {
    for (mode, snr) in MODES.iter().zip([0.5, 3.2, 3.7, 6.2, 10.3, 12.2, 17.8]) {
        let [ideal, ours] =
            [snr - 2.0, snr].map(|snr| loss(&format!("-p mbps={} --snr {snr}", mode.mbps()), 400));
        assert!(ideal > 0.1 && ours < 0.1, "{} Mbit/s: {ideal} {ours}", mode.mbps());
    }
}

#[test]
fn it_bears_multipath_and_the_neighbour_of_table_20() {
    for flags in [
        "-p mbps=54 --snr 28 --bran A",
        "-p mbps=27 --snr 20 --bran C",
        "-p mbps=12 --snr 14 --bran E",
        "-p mbps=6 --snr 9 -p oversample=4 --adjacent 20MHz:21",
        "-p mbps=54 --snr 26 -p oversample=4 --adjacent -20MHz:4",
    ] {
        assert!(loss(flags, 200) < 0.1, "{flags}");
    }
}

/// `--nocapture` shows the table of the docs. The regression holds the Verilog to these clocks.
#[test]
fn the_last_byte_comes_within_the_stated_latency() {
    let receiver = design("hiperlan2-rx", "");
    for mode in MODES {
        let microseconds = [1, 20].map(|pdus| {
            let parameters = format!("mbps={} pdus={pdus} gap=400", mode.mbps());
            let (input, sent) = burst(&parameters, &parameters);
            let clocks = receiver.schedule(&input, sent.len())[sent.len() - 1]
                - 4 * (input.len() as u64 - 401);
            assert!(clocks <= receiver.latency());
            clocks as f64 / 80.0
        });
        println!("{} Mbit/s: {microseconds:.1?} µs", mode.mbps());
    }
}

#[test]
fn a_file_that_ends_inside_a_burst_gives_only_its_whole_pdus() {
    let (desk, sent) = (Desk::new(), noise(54 * 30));
    desk.put("in.bin", &sent);
    // At 36 Mbit/s a PDU is 240 samples, behind a preamble of 320.
    for oversample in [1, 4] {
        let parameters = format!("hiperlan2 -p pdus=30 -p oversample={oversample}");
        desk.json(&format!("tx {parameters} -i in.bin -o a.cs16"));
        for (samples, pdus) in [(320 + 240 * 7 + 130, 7), (320 + 240 * 30 + 8, 30)] {
            desk.put("cut.cs16", &desk.get("a.cs16")[..4 * oversample * samples]);
            let report = desk.json(&format!("rx {parameters} -i cut.cs16 -o out.bin"));
            assert!(
                desk.get("out.bin") == sent[..54 * pdus] && report["mer_db"].is_f64(),
                "{report}"
            );
        }
    }
}

#[test]
fn a_resampled_recording_records_its_oversampling() {
    let (desk, sent) = (Desk::new(), noise(54));
    desk.put("in.bin", &sent);
    desk.json("tx hiperlan2 -i in.bin -o a.cs16");
    desk.json("channel -p oversample=1 -i a.cs16 -o b.sigmf-meta --resample 2");
    desk.json("rx hiperlan2 -i b.sigmf-meta -o out.bin");
    assert_eq!(desk.get("out.bin"), sent);
    desk.json("channel -i b.sigmf-meta -o c.sigmf-meta --resample 3");
    desk.fails("rx hiperlan2 -i c.sigmf-meta -o out.bin", 2, "c.sigmf-meta records, oversample=3");
}
