//! The models against the draft's tables.

use num_complex::Complex;

use super::mode_b::control::{self, WORD_SLOTS};
use super::mode_b::{self, Driver, Duplex, Group, ModeB, ModeBSettings, ModeBTx, PREAMBLES, Power};
use super::upstream::UpSettings;
use super::*;
use crate::phy::qam_burst::{MODULATIONS, Map, Stages};
use crate::phy::upstream::{Modem, QUIET};
use crate::settings::Hex;

fn rs(modulation: Modulation, fec: Fec, t: usize, k: usize) -> Format {
    format(modulation, fec, [t, k, 188], true).unwrap()
}

fn downstream(further: &[Group], change: impl FnOnce(&mut ModeBSettings)) -> ModeB {
    let mut settings = ModeBSettings::default();
    change(&mut settings);
    ModeB::new(&settings, further).unwrap()
}

/// The stages of one frame with these Ethernet frames in each group.
fn frame(phy: &ModeB, loads: &[Vec<Vec<u8>>]) -> Stages {
    let (plan, mut input) = (phy.modulator().unwrap(), Vec::new());
    let mut driver = Driver::new(phy, &plan, &mut input);
    driver.frame(&[], loads, &mut input).unwrap();
    driver.finish(&mut input);
    let mut model = ModeBTx::new(phy, &plan);
    input.into_iter().for_each(|beat| model.push(beat));
    model.emitter.stages
}

/// The stages of an upstream's first grant with these frames in it.
fn burst(frames: &[&[u8]], change: impl FnOnce(&mut UpSettings)) -> Stages {
    let mut settings = UpSettings::default();
    change(&mut settings);
    let phy = settings.phy().unwrap();
    let schedule = phy.schedule();
    Modem::new(&phy, &schedule.profiles).unwrap().burst(&schedule.grants[0], frames).unwrap()
}

#[test]
fn a_block_takes_the_slots_of_7_2_2_3_6() {
    for (payload, t) in (3..=252).flat_map(|n| (0..=16).map(move |t| (n, t))) {
        let bytes: usize = payload + 3 + 2 * t;
        let slots =
            |fec| MODULATIONS.map(|it| Block::whole(rs(it, fec, t, payload + 3)).unwrap().slots);
        if bytes <= 255 {
            assert_eq!(slots(Fec::Rs), [bytes, bytes.div_ceil(2), bytes.div_ceil(3)]);
            let parity =
                [(9 * bytes).div_ceil(8), (9 * bytes).div_ceil(16), (3 * bytes).div_ceil(8)];
            assert_eq!(slots(Fec::RsParity), parity);
            let even = bytes.next_multiple_of(2);
            assert_eq!(slots(Fec::RsConv), [2, 4, 6].map(|bits| (12 * even).div_ceil(4 * bits)));
        }
    }
    assert_eq!(Block::whole(control::FORMAT).map(|it| (it.n, it.slots)), Some((46, WORD_SLOTS)));
}

#[test]
fn the_turbo_blocks_have_the_sizes_and_rates_of_7_2_2_3_4() {
    for (bytes, rate) in [(128, 0.673), (188, 0.717), (392, 0.790), (57, 0.608)] {
        let block =
            Block::whole(format(Modulation::Qpsk, Fec::Btc, [8, 188, bytes], true).unwrap())
                .unwrap();
        let bits = coded_bits(block.fec, block.n);
        assert!((8.0 * block.k() as f64 / bits as f64 - rate).abs() < 0.0005, "{bytes}");
        assert_eq!((block.k(), block.slots), (bytes, bits.div_ceil(8)));
    }
}

#[test]
fn frames_have_the_slots_of_clause_9() {
    for (rate, frame, slots) in [
        (40e6, 0.5, 5000),
        (32e6, 0.5, 4000),
        (20e6, 1.0, 5000),
        (16e6, 1.0, 4000),
        (10e6, 2.0, 5000),
    ] {
        assert_eq!(downstream(&[], |it| (it.symbol_rate, it.frame) = (rate, frame)).slots, slots);
    }
}

#[test]
fn no_fewer_slots_hold_the_bytes() {
    for (modulation, fec) in
        MODULATIONS.into_iter().flat_map(|it| Fec::ALL.iter().map(move |&fec| (it, fec)))
    {
        for (convergence, shortened, [t, k]) in
            [(true, true, [3, 41]), (false, true, [0, 7]), (true, false, [16, 6])]
        {
            let coding = Coding::new(convergence, Contents::Bytes, 0, 1).unwrap();
            let format = format(modulation, fec, [t, k, 57], shortened).unwrap();
            for bytes in 1..200 {
                let least = coding.slots_for(format, bytes);
                let holds = |slots| coding.capacity(format, slots) >= bytes;
                assert!(holds(least) && !holds(least - 1), "{format:?} {bytes}");
            }
        }
    }
}

#[test]
fn the_maps_are_tables_11_to_13_and_the_soft_bits_read_them_back() {
    let table = |modulation: Modulation| {
        let map = Map { modulation, differential: false };
        let points = (0..1 << map.bits()).map(|label| mode_b::point(map, label));
        points.map(|it| format!("{},{} ", it.re, it.im)).collect::<String>()
    };
    assert_eq!(table(Modulation::Qpsk), "1,1 -1,1 1,-1 -1,-1 ");
    let qam16 = "1,1 1,3 1,-1 1,-3 3,1 3,3 3,-1 3,-3 -1,1 -1,3 -1,-1 -1,-3 -3,1 -3,3 -3,-1 -3,-3 ";
    assert_eq!(table(Modulation::Qam16), qam16);
    let qam64 =
        "3,3 3,1 1,3 1,1 3,5 3,7 1,5 1,7 5,3 5,1 7,3 7,1 5,5 5,7 7,5 7,7 3,-3 3,-1 1,-3 1,-1 3,-5 ";
    assert!(table(Modulation::Qam64).starts_with(qam64));

    for (mode, is_downstream) in (0..3).flat_map(|mode| [(mode, false), (mode, true)]) {
        let map = Map { modulation: MODULATIONS[mode], differential: false };
        let mut demapper = soft::Demapper::new(is_downstream);
        for label in 0..1 << map.bits() {
            let point = if is_downstream { mode_b::point(map, label) } else { map.point(label) };
            let (value, mut bits) =
                (Complex::new(point.re.into(), point.im.into()) * (512 >> mode), Vec::new());
            demapper.push(mode, value, &mut bits);
            assert_eq!(crate::fec::short::hard(&bits), label.into());
            assert!(bits.iter().all(|soft| soft.size >= 9), "{bits:?}");
        }
    }
}

#[test]
fn the_preambles_have_low_side_lobes() {
    let points =
        |turns: &[u8]| turns.iter().map(|&it| Complex::<f64>::i().powu(it.into())).collect();
    let [long, short]: [Vec<_>; 2] = PREAMBLES.map(points);
    let lobe = |a: &[Complex<f64>], b: &[Complex<f64>]| {
        a.iter().zip(b).map(|(a, b)| a * b.conj()).sum::<Complex<f64>>().norm()
    };
    // The Frank sequence is orthogonal to each of its rotations.
    assert!((1..=8).all(|lag| lobe(&long[8..], &long[8 - lag..]) < 1e-9));
    assert!((1..12).all(|lag| lobe(&short, &short[lag..]) < 1.42));
}

#[test]
fn a_frame_begins_with_its_preamble_and_its_layout() {
    let tdma = Group { format: rs(Modulation::Qam64, Fec::RsParity, 2, 40), is_tdma: true };
    let phy = downstream(&[tdma], |it| it.duplex = Duplex::Fsdd);
    let stages = frame(&phy, &[vec![vec![0x55; 60]], vec![vec![0xaa; 27]]]);
    let turned = |&turns: &u8| Complex::new(1, 1) * Complex::<i8>::i().powu(turns.into());
    let preambles = PREAMBLES.map(|turns| turns.iter().map(turned).collect::<Vec<_>>());
    // 70 bytes take a word of 89, and 37 bytes a whole word of 44 in 17 slots.
    let ends = [144 + 89, 144 + 89 + 3 + 17];
    assert_eq!(stages.points[..24], preambles[0]);
    assert_eq!(stages.points[4 * ends[0]..][..12], preambles[1]);
    assert_eq!(stages.points.len(), 4 * ends[1]);
    let layout = [&[0, 0x13, 0x88, 0][..], &[0, 233, 0x00, 0x88, 188], &[0, 253, 0x0e, 0xa2, 40]];
    assert_eq!(stages.coded[..14], layout.concat());
    assert!(stages.coded[14..24].iter().all(|&byte| byte == 0));
    // The MAC control is empty, and the scrambler starts again with each group.
    assert_eq!(stages.coded[46..70], [&[0][..], &[0xff; 23]].concat());
    let sequence = stages.encoded.iter().zip(&stages.scrambled).map(|(a, b)| a ^ b);
    for start in [0, 138, 138 + 89] {
        assert!(sequence.clone().skip(start).take(4).eq([0x03, 0xf6, 0x08, 0x34]));
    }
}

#[test]
fn only_fdd_fills_its_frames_and_the_levels_follow_the_rule() {
    let further =
        [1, 2].map(|mode| Group { format: rs(MODULATIONS[mode], Fec::Rs, 8, 188), is_tdma: false });
    for (power, wanted) in [(Power::Mean, [0.0, 0.0, 0.0]), (Power::Peak, [0.0, -2.55, -3.68])] {
        let phy = downstream(&further, |it| it.power = power);
        let stages = frame(&phy, &[1, 2, 3].map(|size| vec![vec![0; 1000 * size]]));
        assert_eq!(stages.points.len(), SLOT * phy.slots);
        for (slot, wanted) in [200, 1400, 2600].into_iter().zip(wanted) {
            let samples = &stages.samples[4 * (QUIET + SLOT * slot)..][..16_000];
            let power: f64 =
                samples.iter().map(|it| f64::from(it.re).powi(2) + f64::from(it.im).powi(2)).sum();
            let level = 10.0 * (power / 16_000.0 / 8192f64.powi(2)).log10();
            assert!((level - wanted).abs() < 0.15, "{power} {slot}: {level}");
        }
    }
    let phy = downstream(&[], |it| it.duplex = Duplex::Tdd);
    assert_eq!((phy.room, phy.upstream()), (3000, 3100..4975));
    let samples = frame(&phy, &[vec![vec![0; phy.longest()]]]).samples;
    let last = samples.iter().rposition(|it| *it != Complex::ZERO).unwrap() / 4 - QUIET;
    assert!((12_000..12_016).contains(&last), "{last}");
}

#[test]
fn the_convergence_layer_has_the_pointer_and_the_crc_of_7_2_1() {
    let coded =
        burst(&[&[0x55; 30], &[0x66; 5]], |it| (it.rs_t, it.rs_k, it.grant) = (0, 20, 150)).coded;
    // The MAC frames have 40 and 15 bytes, and a block holds 17.
    assert!(coded.chunks(20).map(|block| block[0]).eq([1, 0, 7, 5, 0]));
    assert_eq!(coded[41..].iter().filter(|&&byte| byte == 0x66).count(), 5);
    // CRC-16/X-25 leaves a known remainder over a packet and its check, low byte first.
    let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC);
    assert!(coded.chunks(20).all(|block| crc.checksum(block) == 0x0f47));
}

#[test]
fn the_inner_codes_follow_the_reed_solomon_word() {
    let encoded = |fec| {
        let stages = burst(&[&[1, 2, 3, 4, 5, 6, 7, 8]], |it| {
            (it.fec, it.rs_t, it.rs_k, it.seed) = (fec, 3, 8, Hex(0));
            (it.convergence, it.payload) = (false, Contents::Bytes);
        });
        assert_eq!(stages.coded[8..14], [0x19, 0xd9, 0x6b, 0x88, 0x6f, 0x44]);
        assert_eq!(stages.encoded, stages.scrambled);
        stages.encoded
    };
    // 1 00000001, 1 00000010, 0 00000011, ...
    assert_eq!(encoded(Fec::RsParity)[..3], [0x80, 0xc0, 0x80]);
    assert_eq!(encoded(Fec::RsConv)[..3], crate::fec::short::convolve(0x0102).to_be_bytes()[1..]);
}
