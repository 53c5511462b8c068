use airphy_golden::dsp::ofdm::is_data;
use airphy_golden::phy::ieee80211a::{Ieee80211a, Ieee80211aTx, MODES, Signal};
use airphy_golden::phy::wlan::{Field, UNIT};
use num_complex::Complex;

use super::bits;

#[test]
#[allow(clippy::print_stderr)]
fn the_model_gives_every_table() {
    let Some(folder) = std::env::var_os("AIRPHY_SAMPLES") else {
        return eprintln!("skipped: AIRPHY_SAMPLES is not set");
    };
    let folder = std::path::Path::new(&folder).join("vectors");
    let read = |name| std::fs::read_to_string(folder.join(format!("annexg-{name}"))).unwrap();
    let rows = |name| -> Vec<Vec<f64>> {
        let row = |line: &str| line.split(' ').map(|word| word.parse().unwrap()).collect();
        read(name).lines().skip(1).map(row).collect()
    };
    let table = |name| {
        let text = read("bits.txt");
        bits(text.lines().find(|line| line.starts_with(name)).unwrap().rsplit(' ').next().unwrap())
    };
    let hex = read("message.hex");
    let message: Vec<_> =
        (0..100).map(|at| u8::from_str_radix(&hex[2 * at..][..2], 16).unwrap()).collect();
    let phy = Ieee80211a::new(&Default::default()).unwrap();
    let header = phy.header(0, 100);
    let sent = Ieee80211aTx::new(&phy).frame(&message, header);

    let signal: Vec<_> = (0..24).map(|bit| (header.signal.bits() >> bit & 1) as u8).collect();
    let labels = sent.labels.iter();
    let interleaved: Vec<_> = labels
        .flat_map(|&(label, mapping)| (0..mapping.bits()).rev().map(move |bit| label >> bit & 1))
        .collect();
    assert_eq!(signal, table("G.7 "));
    assert_eq!(sent.scrambled[..144], table("G.16"));
    assert_eq!(sent.scrambled[720..], table("G.17"));
    assert_eq!(sent.coded[..240], [table("G.8 "), table("G.18")].concat());
    assert_eq!(interleaved[..240], [table("G.9 "), table("G.21")].concat());

    let near = |ours: Complex<i32>, scale: f64, theirs: &[f64]| {
        let error = |ours: i32, theirs: f64| (f64::from(ours) * scale - theirs).abs();
        assert!(error(ours.re, theirs[0]).max(error(ours.im, theirs[1])) < 0.001, "{theirs:?}");
    };
    let carriers = rows("subcarriers.txt");
    for row in &carriers {
        near(Field::B.point(row[0] as i32), Field::B.gain(), &row[1..]);
        near(Field::C.point(row[0] as i32), 1.0, &row[3..]);
    }
    for (at, row) in carriers.iter().filter(|row| is_data(row[0] as i32)).enumerate() {
        near(sent.points[at], 1.0 / UNIT, &row[5..]);
        near(sent.points[48 + at], 1.0 / UNIT, &row[7..]);
    }
    let packet = rows("time-packet.txt");
    assert_eq!((packet.len(), sent.samples.len()), (881, 880 + phy.format.gap));
    for (sample, row) in sent.samples.iter().zip(&packet) {
        near(Complex::new(sample.re.into(), sample.im.into()), 1.0 / (64.0 * UNIT), &row[1..]);
    }
}

#[test]
fn signal_names_each_rate_and_refuses_any_wrong_bit() {
    let rates = ["1101", "1111", "0101", "0111", "1001", "1011", "0001", "0011"];
    assert_eq!(MODES.map(|mode| mode.mbps()), [6, 9, 12, 18, 24, 36, 48, 54]);
    for (mode, rate) in rates.iter().enumerate() {
        let signal = Signal { mode, length: 1537 };
        assert_eq!([0, 1, 2, 3].map(|bit| (signal.bits() >> bit & 1) as u8)[..], bits(rate));
        assert_eq!(Signal::from_bits(signal.bits()), Some(signal));
        assert!((0..24).all(|bit| Signal::from_bits(signal.bits() ^ 1 << bit).is_none()));
    }
}
