//! J.83 Annex B when its control word changes on the air.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::ts::{NULL_PACKET, Packet};
use airphy_golden::phy::annex_b::{AnnexB, AnnexBTx, ControlWord};
use airphy_golden::phy::f1499_down::{Annex, DownSettings, Downstream};
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::annex_b::transmitter;
use airphy_sim::catalogue::{self, changes};
use airphy_sim::cosim::{Engine, EngineKind};
use airphy_sim::reception::sample_beat;
use num_complex::Complex;

use crate::support::{Pins, export};

/// The last three are reserved.
const WORDS: [ControlWord; 6] = [
    ControlWord(9),
    ControlWord(5),
    ControlWord(7),
    ControlWord(11),
    ControlWord(13),
    ControlWord(15),
];

fn phy(modulation: Modulation) -> AnnexB {
    let mut settings = DownSettings::default();
    (settings.annex, settings.modulation, settings.sps) = (Annex::B, modulation, 2.0);
    settings.control_word = WORDS[0];
    let Ok(Downstream::B(phy)) = Downstream::new(&settings) else { panic!() };
    phy
}

#[test]
fn the_transmitter_announces_a_new_word_a_frame_before_it_uses_it() {
    for modulation in [Modulation::Qam64, Modulation::Qam256] {
        let phy = phy(modulation);
        // The word changes near the start of every second frame, far from where it is read.
        let (frame, mut tx) =
            (phy.format.points(phy.format.symbols as u64) as usize, AnnexBTx::new(&phy));
        let word = |points: usize| WORDS[points / (2 * frame) % WORDS.len()];
        let mut pins = Pins::new(export(&transmitter(&phy).up_to(Tap::Symbols.name()).unwrap()));
        let (mut expected, mut seen) = (Vec::new(), Vec::new());
        while expected.len() < 2 * WORDS.len() * frame {
            tx.control_word = word(expected.len());
            expected.extend(tx.push(&NULL_PACKET).symbols);
        }
        pins.set("m_axis_tready", 1);
        for _ in 0..2 * expected.len() {
            pins.set("control_word", word(seen.len()).0.into());
            pins.tick("clk");
            let data = pins.get("m_axis_tdata");
            seen.extend(
                (pins.get("m_axis_tvalid") == 1)
                    .then_some(Complex::new(data as i8, (data >> 8) as i8)),
            );
        }
        assert!(seen.starts_with(&expected), "{modulation}");
    }
}

#[test]
fn the_receiver_follows_a_new_word_and_loses_only_what_the_interleaver_held() {
    // The old shape holds 4 packets, the new one fills in 18, and packet sync takes about 12.
    assert!((1..40).contains(&lost_in_a_change_to(WORDS[1])));
}

#[test]
fn the_receiver_takes_a_reserved_word_as_0() {
    let lost = lost_in_a_change_to(ControlWord(0));
    assert!(
        lost < 120 && WORDS[3..].iter().all(|&word| lost_in_a_change_to(word) == lost),
        "{lost}"
    );
}

fn lost_in_a_change_to(word: ControlWord) -> usize {
    let numbered = |number: u16| {
        let mut packet: Packet = NULL_PACKET;
        (packet[1], packet[4], packet[5]) = (1, (number >> 8) as u8, number as u8);
        packet
    };
    let parameters = changes("annex=b sps=2 ram=8192");
    let receiver = catalogue::find("f1499-down-rx").unwrap().configure(&parameters).unwrap();
    let mut engine = Engine::new(&*receiver.design, EngineKind::Cosim, None).unwrap();
    let (mut tx, mut out) = (AnnexBTx::new(&phy(Modulation::Qam64)), Vec::new());
    for number in 0..700 {
        tx.control_word = if number < 400 { WORDS[0] } else { word };
        let beats: Vec<_> =
            tx.push(&numbered(number)).samples.into_iter().map(sample_beat).collect();
        engine.feed(&beats, &mut out).unwrap();
    }
    assert_eq!(engine.status().get("control_word"), Some(word.0.into()));
    let good: Vec<Vec<u8>> = (out.chunks(188).filter(|packet| packet[0].user & 1 == 0))
        .map(|packet| packet.iter().map(|beat| beat.data as u8).collect())
        .collect();
    (300..570).filter(|&number| !good.contains(&numbered(number).into())).count()
}
