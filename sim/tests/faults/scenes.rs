//! Each fault, on each receiver.

use std::ops::Range;

use airphy_sim::catalogue::ENTRIES;
use airphy_sim::channel::{Dropout, Fade, Impairments, pass};
use airphy_sim::cosim::{Engine, EngineKind};
use airphy_sim::design::{Beat, Random};
use airphy_sim::reception::sample_beat;
use num_complex::Complex;
use rand::SeedableRng;

use crate::subject::{SUBJECTS, Subject};

/// A break's length, and the time after every fault in which nothing may be lost, with 12 packets more.
const BREAK: f64 = 30_000.0;
const PROOF: f64 = 40_000.0;
/// A packet is under way for up to so long: in an interleaver, a frame or a superframe.
const UNDER_WAY: f64 = 25_000.0;

/// `fault` changes the channel, and gives the time in which packets may be lost. It is told the
/// time by which the receiver has locked, and is decoding.
fn each_survives(fault: impl Fn(&mut Subject, &mut Impairments, f64) -> Range<f64>) {
    let mut failures = Vec::new();
    for mut subject in SUBJECTS {
        let (mut channel, locked) = (subject.channel(), subject.pace().lead + 2.0 * UNDER_WAY);
        let (excused, pace) = (fault(&mut subject, &mut channel, locked), subject.pace());
        let packets = pace.packets(excused.end.max(pace.lead) + PROOF) + 12;
        let spoilt = subject.run("cosim", channel, packets).spoilt;
        let excused = pace.packets(excused.start - UNDER_WAY)..pace.packets(excused.end);
        let line =
            format!("{}: lost {spoilt:?} of {packets}, and may lose {excused:?}", subject.name);
        println!("{line}");
        if !spoilt.is_empty() && (spoilt.start < excused.start || spoilt.end > excused.end) {
            failures.push(line);
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

fn after_a_break(junk: f32) {
    each_survives(|subject, channel, start| {
        channel.dropout = Some(Dropout { start, length: BREAK, junk });
        start..start + BREAK + subject.relock
    });
}

#[test]
fn it_locks_again_after_a_gap() {
    after_a_break(0.0);
}

#[test]
fn it_locks_again_after_junk_at_full_scale() {
    after_a_break(1.0);
}

#[test]
fn it_finds_a_signal_that_starts_after_noise() {
    each_survives(|subject, channel, length| {
        channel.fades = vec![Fade { start: 0.0, length, depth: 300.0, ramp: 0.0 }];
        0.0..length + subject.relock
    });
}

#[test]
fn it_finds_a_signal_that_starts_after_silence() {
    each_survives(|subject, channel, length| {
        channel.dropout = Some(Dropout { start: 0.0, length, junk: 0.0 });
        0.0..length + subject.relock
    });
}

#[test]
fn i_and_q_may_be_swapped() {
    each_survives(|_, channel, _| {
        (channel.invert, channel.phase) = (true, 90.0);
        0.0..0.0
    });
}

#[test]
fn i_and_q_may_differ_by_1_db_and_5_degrees() {
    each_survives(|subject, channel, _| {
        (channel.iq_gain, channel.iq_phase) = (1.0, 5.0);
        0.0..subject.settling
    });
}

/// With no offset of the carrier, as on a cable, the image spoils the training as well.
#[test]
fn burst_ofdm_corrects_the_imbalance_when_asked() {
    for subject in SUBJECTS.into_iter().filter(|it| it.parameters == "mbps=54") {
        let subject = Subject { parameters: "mbps=54 iq-correction=true", ..subject };
        let pace = subject.pace();
        for (iq_gain, iq_phase, excused) in [(1.0, 5.0, pace.packets(65_536.0)), (0.0, 0.0, 0)] {
            let channel = Impairments { iq_gain, iq_phase, ..Impairments::default() };
            let spoilt = subject.run("cosim", channel, pace.packets(5e5)).spoilt;
            assert!(spoilt.is_empty() || spoilt.end <= excused, "{}: {spoilt:?}", subject.name);
        }
    }
}

#[test]
fn dc_may_be_5_percent_of_full_scale() {
    each_survives(|subject, channel, _| {
        channel.offset = 0.05;
        0.0..subject.settling
    });
}

#[test]
fn the_signal_may_be_30_db_weaker() {
    each_survives(|_, channel, _| {
        channel.gain = -30.0;
        0.0..0.0
    });
}

#[test]
fn a_sturdy_mode_stands_clipping() {
    each_survives(|subject, channel, _| {
        (subject.parameters, channel.gain) = (subject.sturdy, subject.headroom);
        0.0..0.0
    });
}

#[test]
fn it_recovers_from_an_overload_of_20_db() {
    each_survives(|subject, channel, start| {
        let usual = |start, length| Fade { start, length, depth: 20.0, ramp: 0.0 };
        channel.fades = vec![usual(0.0, start), usual(start + BREAK, 1e9)];
        (channel.gain, subject.snr) = (20.0, subject.snr + 20.0);
        start..start + BREAK + subject.relock
    });
}

#[test]
fn noise_gives_no_lock_and_no_packet() {
    for entry in ENTRIES.iter().filter(|entry| entry.name().ends_with("-rx")) {
        let design = entry.configure(&[]).unwrap().design;
        let mut engine = Engine::new(&*design, EngineKind::Cosim, None).unwrap();
        // The stimulus brings the grants and the descriptions.
        let told = design.stimulus(&mut Random::seed_from_u64(1));
        let (mut users, mut out) = (told.iter().map(|beat| beat.user), Vec::new());
        // EOFDM reports on every grant. Mode B's short preamble lets noise through to its CRC.
        let reports = ["eofdm-up-rx", "802.16-b-rx"].contains(&entry.name());
        let last = told[told.len() - 1].user;
        for (seed, gain) in (0..).zip([-10.0, -50.0, 0.0].map(|gain| [gain; 8]).concat()) {
            let channel =
                Impairments { snr: Some(-50.0), gain: gain - 50.0, ..Impairments::default() };
            let noise = pass(&channel, 1.0, seed, &[Complex::new(8000, 0); 20_000]).unwrap();
            let beat = |it| Beat { user: users.next().unwrap_or(last), ..sample_beat(it) };
            engine.feed(&noise.into_iter().map(beat).collect::<Vec<_>>(), &mut out).unwrap();
            let mut ports = engine.status().0;
            ports.retain(|&(port, _)| port.contains("_lock") || port == "bursts" && !reports);
            assert!(ports.iter().all(|port| port.1 == 0), "{} {seed}: {ports:?}", entry.name());
        }
        out.retain(|beat| !reports || beat.last && beat.user == 0);
        assert_eq!(out, [], "{}", entry.name());
    }
}
