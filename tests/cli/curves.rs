//! A few points of each receiver's error-rate curve. `make curves` measures them in full.

use crate::support::Desk;

/// The loss at each of `snrs`, with the offsets of the docs.
fn losses<const N: usize>(mode: &str, snrs: [f64; N], packets: u64) -> [f64; N] {
    let snrs = snrs.map(|snr| snr.to_string()).join(",");
    let offsets = "--carrier-offset 2% --clock-offset 100";
    let report =
        Desk::new().json(&format!("ber {mode} {offsets} --snr {snrs} --packets {packets}"));
    std::array::from_fn(|at| report["points"][at]["packet_error_rate"]["rate"].as_f64().unwrap())
}

#[test]
fn dvb_mc_stays_near_the_ideal_receiver() {
    // On the slope, an ideal receiver loses about 0.1, and 0.3 dB lower about 0.3.
    for (modulation, slope, target) in
        [("16qam", 15.5, 17.3), ("32qam", 18.35, 20.2), ("64qam", 21.4, 23.3)]
    {
        let [some, none] = losses(&format!("dvb-mc -p mod={modulation}"), [slope, target], 640);
        assert!((0.06..0.3).contains(&some) && none == 0.0, "{modulation}: {some} {none}");
    }
    assert_eq!(losses("dvb-mc --echo 1.1:-14:60 --echo 6.2:-20:200", [27.0], 640), [0.0]);
}

#[test]
fn mode_a_falls_where_its_curves_do() {
    for (modulation, rate, bad, good) in [
        ("qpsk", "1/2", 1.3, 2.6),
        ("qpsk", "2/3", 3.1, 4.4),
        ("qpsk", "3/4", 4.1, 5.4),
        ("qpsk", "5/6", 5.2, 6.4),
        ("qpsk", "7/8", 5.9, 7.1),
        ("16qam", "3/4", 9.9, 12.7),
        ("16qam", "7/8", 12.0, 13.3),
    ] {
        let mode = format!("802.16-a -p mod={modulation} -p rate={rate}");
        let [most, none] = losses(&mode, [bad, good], 100);
        assert!(most > 0.5 && none == 0.0, "{mode}: {most} {none}");
    }
}

#[test]
fn packets_that_never_come_are_lost() {
    let desk = Desk::new();
    // The fade takes 37 packets' symbols, and the receiver then has to lock again.
    let report = desk.json("ber dvb-mc --snr 0,30 --fade 200000:10000:80 --packets 900");
    let missing = |at: usize| report["points"][at]["missing_packets"].as_u64().unwrap();
    assert!(missing(0) == 900 && (25..590).contains(&missing(1)), "{report}");
    desk.fails("ber dvb-mc --snr 20 -p sps=2.5", 2, "--resample gives the receiver");
    desk.fails("ber dvb-mc --snr 20 --adjacent 3", 2, "--adjacent has 3");
}
