//! Mode A's inner stages, in the modes that the regression leaves out and when the mode changes.

use airphy_golden::dsp::qam::Modulation::{self, Qam16, Qam64, Qpsk};
use airphy_golden::fec::conv::Rate;
use airphy_golden::fec::inner::InnerEncoder;
use airphy_golden::framing::ts::NULL_PACKET;
use airphy_golden::phy::mode_a::{InnerRate, ModeA, ModeASettings, ModeATx};
use airphy_golden::sync::Symbol;
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::mode_a::transmitter;
use airphy_sim::cosim::Check;
use airphy_sim::design::{Beat, Design, Random};
use airphy_sim::inner::Inner;
use num_complex::Complex;
use rand::SeedableRng;

use crate::support::{Pins, export};

fn phy(modulation: Modulation, rate: &str) -> ModeA {
    let mut settings = ModeASettings::default();
    settings.modulation = modulation;
    settings.rate = InnerRate::try_from(rate.to_string()).unwrap();
    // A mirrored signal sends the search through the false lock of rate 5/6.
    settings.inversion = rate == "5/6";
    ModeA::new(&settings).unwrap()
}

fn coded_modes() -> Vec<ModeA> {
    let qpsk = Rate::ALL.iter().map(|rate| phy(Qpsk, &rate.to_string()));
    qpsk.chain([phy(Qam16, "3/4"), phy(Qam16, "7/8")]).collect()
}

#[test]
fn the_inner_decoder_keeps_its_contract_through_lock_and_loss_in_every_mode() {
    for (phy, seed) in coded_modes().into_iter().zip(1..) {
        let (name, design) = (format!("{:?}", phy.inner_code()), Inner(phy));
        let (mut model, mut out) = (design.model(), Vec::new());
        let stimulus = design.stimulus(&mut Random::seed_from_u64(seed));
        stimulus.into_iter().for_each(|beat| model.push(beat, &mut out));
        out.dedup_by_key(|beat| beat.user);
        assert!(out.len() >= 3, "{name} must lock, and lose lock");
        Check::Timing.run(&design, seed, None).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn the_inner_decoder_is_unmoved_by_stalls() {
    for (modulation, rate) in [(Qpsk, "5/6"), (Qam16, "7/8"), (Qam64, "none")] {
        for check in [Check::Stalls, Check::LockStep] {
            let result = check.run(&Inner(phy(modulation, rate)), 1, None);
            result.unwrap_or_else(|error| panic!("{modulation} {rate}, {}: {error}", check.name()));
        }
    }
}

fn choose(pins: &mut Pins, phy: &ModeA) {
    ["modulation", "rate"].into_iter().for_each(|port| pins.set(port, phy.setting(port)));
}

#[test]
fn the_inner_decoder_starts_afresh_when_the_mode_changes() {
    let mut pins = Pins::new(export(&Inner(phy(Qpsk, "1/2")).decoder()));
    pins.set("m_axis_tready", 1);
    for phy in [phy(Qam16, "7/8"), phy(Qpsk, "2/3"), phy(Qam64, "none"), phy(Qam16, "3/4")] {
        choose(&mut pins, &phy);
        (0..4).for_each(|_| pins.tick("clk"));
        let (mut tx, mut model) = (ModeATx::new(&phy), Inner(phy.clone()).model());
        let (mut expected, mut seen) = (Vec::new(), Vec::new());
        let points = (0..30).flat_map(|_| tx.map(&NULL_PACKET).symbols);
        let soft =
            points.map(|point| Complex::new(i16::from(point.re), point.im.into()) * Symbol::UNIT);
        let offers =
            soft.flat_map(|soft| [Some(Symbol { soft, ..Symbol::default() }.data()), None]);
        for offer in offers.chain([None; 600]) {
            pins.set("s_axis_tvalid", offer.is_some().into());
            pins.set("s_axis_tdata", offer.unwrap_or(0));
            offer.inspect(|&data| model.push(Beat { data, ..Beat::default() }, &mut expected));
            pins.tick("clk");
            let [data, user] = ["m_axis_tdata", "m_axis_tuser"].map(|port| pins.get(port));
            seen.extend((pins.get("m_axis_tvalid") == 1).then_some(Beat {
                data,
                user,
                last: false,
            }));
        }
        assert!(seen == expected, "{:?}", phy.inner_code());
        assert_eq!(pins.get("inner_locked") == 1, phy.rate().is_some());
    }
}

#[test]
fn the_transmitter_changes_its_mode_at_a_sync_byte() {
    const STRETCH: usize = 5000;
    let modes = coded_modes();
    let mut pins = Pins::new(export(&transmitter(&modes[0]).up_to(Tap::Symbols.name()).unwrap()));
    let mut tx = ModeATx::new(&modes[0]);
    let bytes: Vec<u8> = (0..100).flat_map(|_| tx.map(&NULL_PACKET).interleaved).collect();
    pins.set("m_axis_tready", 1);
    for phy in &modes {
        choose(&mut pins, phy);
        let mut symbols = Vec::new();
        for _ in 0..2 * STRETCH {
            pins.tick("clk");
            let data = pins.get("m_axis_tdata");
            let symbol = Complex::new(data as i8, (data >> 8) as i8);
            symbols.extend((pins.get("m_axis_tvalid") == 1).then_some(symbol));
        }
        // The stretch must end in a run that an encoder made from the start of some packet.
        let mut runs = (0..90).map(|packet| {
            let mut run = Vec::new();
            let mut encoder = InnerEncoder::new(phy.viterbi().code(), phy.inner_code().unwrap());
            encoder.push(&bytes[204 * packet..][..2244], &mut run);
            run
        });
        let ends = |run: Vec<_>| (0..2000).any(|old| run.starts_with(&symbols[old..]));
        assert!(symbols.len() > 4000 && runs.any(ends), "{:?}", phy.inner_code());
    }
}
