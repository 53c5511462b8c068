use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const LAYERS: [Layer; 2] = [Layer::Mpeg, Layer::Pointer];

/// The packets of `frames`, without the two idle ones before them.
fn packets(layer: Layer, frames: &[Vec<u8>]) -> Vec<Packet> {
    let (mut framer, mut bytes) = (Framer::new(layer), Vec::new());
    for (frame, number) in frames.iter().zip(1..) {
        let offer = Offer { length: frame.len() as u16, more: number < frames.len() };
        frame.iter().for_each(|&byte| framer.push(byte, offer, &mut bytes));
    }
    let (packets, rest) = bytes.as_chunks();
    assert!(rest.is_empty() && packets[..2] == [layer.idle_packet(); 2]);
    packets[2..].into()
}

/// The frames that pass their checks, when packet number `failed` has failed.
fn frames(layer: Layer, packets: &[Packet], failed: Option<usize>) -> Vec<Vec<u8>> {
    let (mut deframer, mut frames, mut frame) = (Deframer::new(layer), Vec::new(), Vec::new());
    for (at, &byte) in packets.as_flattened().iter().enumerate() {
        let Some(out) = deframer.push(byte, Some(at / PACKET_BYTES) == failed) else { continue };
        frame.push(out.byte);
        if out.last {
            frames.extend(Some(std::mem::take(&mut frame)).filter(|_| !out.failed));
        }
    }
    frames
}

#[test]
fn headers_are_those_that_wireshark_accepts() {
    let sent = packets(Layer::Mpeg, &[vec![1; 60], vec![2; 1514]]);
    assert_eq!(sent[0][..11], [0x47, 0x5f, 0xfe, 0x10, 0, 0x00, 0x00, 0x00, 0x40, 0xda, 0xbe]);
    assert_eq!(sent[0][75..81], [0x00, 0x00, 0x05, 0xee, 0x16, 0x8c]);
    assert_eq!(sent[1][..5], [0x47, 0x1f, 0xfe, 0x11, 2]);
}

#[test]
fn the_fcs_is_ethernets() {
    let sent = packets(Layer::Pointer, &[b"123456789".into()]);
    assert_eq!(sent[0][..2], [0x47, 1]);
    assert_eq!(sent[0][17..22], [0x26, 0x39, 0xf4, 0xcb, 0xff]);
}

#[test]
fn a_pointer_shows_the_byte_after_the_tail() {
    // With header and FCS, 200 bytes leave 24 for the second packet, or 27 behind MPEG headers.
    let two = [vec![0; 200], vec![0; 400]];
    let [first, second, third, _] = packets(Layer::Pointer, &two)[..] else { panic!() };
    assert_eq!([first[1], second[1], third[1]], [1, 25, 0]);
    assert_eq!(packets(Layer::Mpeg, &two)[1][..5], [0x47, 0x5f, 0xfe, 0x11, 27]);
}

#[test]
fn frames_come_back_wherever_they_end_in_a_packet() {
    for layer in LAYERS {
        for length in (1..=400).chain([MAX_FRAME]) {
            let sent = [vec![0xff; length], vec![0x47; 200], vec![0; 1]];
            let carried = packets(layer, &sent);
            assert!(frames(layer, &carried, None) == sent, "{layer:?} {length}");
            let bytes = length + 201 + 3 * (HEADER_BYTES + FCS_BYTES);
            assert!(carried.len() <= bytes.div_ceil(layer.room()), "{layer:?} {length}");
        }
    }
}

#[test]
fn damage_costs_only_the_frames_that_it_touches() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let sent: Vec<Vec<u8>> = (0..12).map(|_| (0..400).map(|_| random.r#gen()).collect()).collect();
    for layer in LAYERS {
        let whole = packets(layer, &sent);
        for at in 0..whole.len() {
            let (mut missing, mut wrong) = (whole.clone(), whole.clone());
            missing.remove(at);
            wrong[at][random.gen_range(5..20)] ^= 4;
            for received in [
                frames(layer, &whole, Some(at)),
                frames(layer, &missing, None),
                frames(layer, &wrong, None),
            ] {
                assert!(received.iter().all(|frame| sent.contains(frame)));
                assert!((10..12).contains(&received.len()), "{layer:?} {at}");
            }
        }
    }
}

#[test]
fn other_pids_and_other_mac_frames_are_passed_over() {
    let sent = [vec![1; 20], vec![2; 300]];
    let mut carried = packets(Layer::Mpeg, &sent);
    // A management message in place of the first frame, and video in the middle of the second.
    carried[0][5] = 0xc2;
    let mut video = [0; PACKET_BYTES];
    video[..4].copy_from_slice(&[0x47, 0x41, 0x00, 0x10]);
    carried.splice(1..1, [video, NULL_PACKET]);
    assert_eq!(frames(Layer::Mpeg, &carried, None), sent[1..]);
}
