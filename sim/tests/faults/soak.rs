//! One unbroken run of each receiver, while the offsets of carrier and clock swing to and fro.

use airphy_sim::channel::Impairments;

use crate::subject::{SUBJECTS, Subject};

const SAMPLES: f64 = 1e8;

/// Nothing may be lost. `cosim` holds every beat, and at the end every status port, to the model.
fn soak(subject: Subject, engine: &str, samples: f64) {
    let pace = subject.pace();
    let time = samples / pace.sps;
    let period = (time / 2.5).max(subject.swing);
    let channel = Impairments { drift: Some(period), ..subject.channel() };
    let course = subject.run(engine, channel, pace.packets(1.03 * time));
    let (name, counts) = (format!("{} {}", subject.name, subject.parameters), course.counts);
    println!(
        "{name}, {engine}: {} samples, {} of {} packets lost",
        course.samples, counts.packet_errors, counts.packets
    );
    assert!(course.samples as f64 >= samples && counts.packet_errors == 0, "{name}: {course:?}");
}

#[test]
fn each_model_follows_drifting_offsets() {
    SUBJECTS.into_iter().for_each(|subject| soak(subject, "golden", 4e6));
}

/// The Verilog runs at the rate that takes it the fewest clocks a sample, and the model also at
/// its subject's own.
macro_rules! soaks {
    ($($test:ident: $number:literal $parameters:literal,)*) => {$(
        #[test]
        #[ignore = "`make soak` runs it"]
        fn $test() {
            soak(SUBJECTS[$number], "golden", SAMPLES);
            soak(Subject { parameters: $parameters, ..SUBJECTS[$number] }, "cosim", SAMPLES);
        }
    )*};
}

soaks! {
    dvb_mc: 0 "mod=64qam sps=2 clocks-per-symbol=2",
    mode_a: 1 "mod=16qam rate=7/8 sps=2",
    f1499_down: 2 "annex=b sps=2 control-word=9 ram=8192",
    f1499_up: 3 "mod=64qam",
    ieee80216_up: 4 "mod=64qam sps=2",
    mode_b: 5 "mod=64qam sps=2",
    hiperlan2: 6 "mbps=54 oversample=4",
    ieee80211a: 7 "mbps=54 oversample=4",
    eofdm_down: 8 "burst-profile=6 oversample=4",
    eofdm_up: 9 "burst-profile=6 oversample=4",
}
