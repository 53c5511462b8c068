use num_complex::Complex;

use super::carriers::BLOCK;
use super::coder::Stages;
use super::decoder::{Event, FAILED, SDS, SOP};
use super::down_rx::DownRx;
use super::down_tx::{DownTx, FLUSH, IDLE, offer};
use super::header::Header;
use super::interleaver::{labels, offset, permutation, point, stream};
use super::profile::strength;
use super::*;

fn all_sizes() -> [Carriers; 4] {
    [2048, 1024, 512, 256].map(|size| Carriers::new(size, Guard(8)).unwrap())
}

#[test]
fn the_carriers_are_those_of_the_pilot_table() {
    let rows =
        [(155, 1738, 289, 1440), (75, 874, 145, 720), (35, 442, 73, 360), (15, 226, 37, 180)];
    for (carriers, (zeros, count, scattered, data)) in all_sizes().into_iter().zip(rows) {
        assert_eq!((carriers.margin(), carriers.count()), (zeros, count));
        for odd in [false, true] {
            let pilots = (0..count).filter(|&carrier| carriers.is_pilot(carrier, odd)).count();
            assert_eq!((pilots - 2, count - pilots - 7), (scattered, data));
        }
    }
    let signs = all_sizes()[0].signs().into_iter().map(|sign| char::from(b'0' + u8::from(sign)));
    assert!(signs.collect::<String>().starts_with("1111111111100000000011000000011110000011"));
}

#[test]
fn the_interleavers_are_the_proposals() {
    let streams = |bits| (0..bits).map(|place| stream(place, bits)).collect::<Vec<_>>();
    assert_eq!([2, 4, 6].map(streams), [&[0, 1][..], &[0, 2, 1, 3], &[0, 2, 4, 1, 3, 5]]);
    let offsets = |cells| [0, 1, 2, 3, 4, 5].map(|stream| offset(stream, cells));
    assert_eq!([126, 60].map(offsets), [[0, 63, 105, 42, 21, 84], [0, 30, 50, 20, 10, 40]]);
    let mut coded = [0; 4 * BLOCK];
    coded[1] = 1;
    assert_eq!(labels(&coded, 4)[10], 0b100);
    let starts = [
        [0, 1024, 16, 1025, 128, 1056, 2, 1280],
        [0, 512, 256, 528, 8, 516, 2, 513],
        [0, 256, 128, 264, 4, 320, 1, 280],
        [0, 128, 32, 144, 64, 129, 4, 152],
    ];
    for (carriers, start) in all_sizes().into_iter().zip(starts) {
        let mut order = permutation(carriers.cells());
        assert_eq!(order[..8], start);
        order.sort();
        assert!(order.into_iter().eq(0..carriers.cells()));
    }
}

#[test]
fn the_constellations_have_one_power() {
    for bits in [2, 4, 6] {
        let sum: i32 = (0..1 << bits).map(|label| point(label, bits).norm_sqr()).sum();
        assert!((f64::from(sum >> bits).sqrt() / 182.0 - 1.0).abs() < 0.01, "{bits}");
    }
}

#[test]
fn words_and_headers_have_the_proposals_sizes() {
    let lengths = [6, 7, 15, 16, 31, 32, 63, 64, 95, 96, 143, 144, 204];
    assert_eq!(lengths.map(strength), [0, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8]);
    let profiles = Profiles::new("").unwrap();
    assert_eq!(profiles.capacity(0, header::BLOCKS), 8);
    for profile in 0..7 {
        assert!((0..=MAX_BLOCKS).map(|blocks| profiles.capacity(profile, blocks)).is_sorted());
    }
    let mut header = Header { continued: true, ..Header::idle(118) };
    header.entries[0] = (1, 6);
    assert_eq!(header.word(), (1 << 13 | 6 << 10 | 118 << 3) << 44 | 0b1000);
    assert_eq!(Header::from_word(header.word()), header);
}

fn transmit(phy: &Down, frames: &[(Vec<u8>, usize)]) -> Stages {
    let (mut tx, mut stages) = (DownTx::new(phy), Stages::default());
    (0..phy.acquisition().div_ceil(phy.frames())).for_each(|_| tx.push(0, IDLE, &mut stages));
    for (frame, profile) in frames {
        frame.iter().for_each(|&byte| tx.push(byte, offer(frame.len(), *profile), &mut stages));
    }
    (0..=FLUSH).for_each(|_| tx.push(0, IDLE, &mut stages));
    stages
}

/// The packets that come out, each with the `tuser` of its first byte and of its last.
fn receive(phy: &Down, samples: &[Complex<i16>]) -> Vec<(Vec<u8>, u64, u64)> {
    let (mut rx, mut outputs) = (DownRx::new(phy), Vec::new());
    for &sample in samples {
        rx.push(sample, &mut |event| {
            if let Event::Output(output, _) = event {
                outputs.push(output);
            }
        });
    }
    let packet = |bytes: &[decoder::Output]| {
        (bytes.iter().map(|it| it.byte).collect(), bytes[0].user, bytes[bytes.len() - 1].user)
    };
    outputs.split_inclusive(|output| output.last).map(packet).collect()
}

/// Frames of many lengths, at all profiles in turn.
fn frames() -> Vec<(Vec<u8>, usize)> {
    let frame = |n: usize| {
        ((0..1 + n.pow(3) * 37 % [1518, 90][n / 14 % 2]).map(|at| (at * n) as u8).collect(), n % 7)
    };
    (0..42).map(frame).collect()
}

#[test]
fn every_size_and_guard_carries_every_profile() {
    for (fft, guard) in
        [256, 512, 1024, 2048].into_iter().flat_map(|fft| [4, 8, 16, 32].map(|it| (fft, it)))
    {
        let phy =
            Down::new(&DownSettings { fft, guard: Guard(guard), ..Default::default() }).unwrap();
        let samples = transmit(&phy, &frames()).samples;
        let power = samples.iter().map(|it| f64::from(it.re).powi(2) + f64::from(it.im).powi(2));
        let rms = (power.sum::<f64>() / samples.len() as f64).sqrt();
        assert!((rms / modulator::OUTPUT_RMS - 1.0).abs() < 0.02, "{fft}: {rms}");
        let received = receive(&phy, &samples[fft / 3..]);
        let expected: Vec<_> = frames().into_iter().map(|(frame, _)| (frame, 0, 0)).collect();
        assert!(received == expected, "{fft} {guard}: {} frames", received.len());
    }
}

#[test]
fn segments_come_with_their_flags_and_only_if_they_are_wanted() {
    let (listen, payload) = ("1,6".into(), Delivery::Segments);
    let phy = Down::new(&DownSettings { listen, payload, ..Default::default() }).unwrap();
    let frames = [(vec![1; 400], 1), (vec![2; 300], 3), (vec![3; 20], 6), (vec![4; 9], 2)];
    let words = receive(&phy, &transmit(&phy, &frames).samples);
    let seen: Vec<_> =
        words.iter().map(|(data, first, last)| (data.len(), *first, last & FAILED)).collect();
    let expected = [(188, SOP | SDS | 16), (188, SOP | 16), (42, SOP | 16), (35, SOP | SDS | 96)];
    assert_eq!(seen, expected.map(|(length, flags)| (length, flags, 0)));
    assert_eq!((&words[3].0[6..26], &words[3].0[30..]), (&[3; 20][..], &[0xff; 5][..]));
}
