//! The circuits of the apps with a serial link. The command's tests run them whole.

use airphy_hdl::app::link::protocol::Words;
use airphy_hdl::app::link::{Fittings, Link};
use airphy_hdl::app::test::{NOISE_UNIT, Noise, Room, loopback, selftest};
use airphy_hdl::stream::Chain;
use airphy_sim::catalogue::find;

use crate::support::{Pins, Twins, export, lint};

fn link(mut core: Chain) -> Link {
    let words = Words::of(&mut core);
    let settings = &vec![1; words.settings.len()];
    Link::new(
        core,
        &words,
        &Fittings { settings, identity: "~}", divisor: 4, leds: 2, announces: false },
    )
}

#[test]
fn each_kind_of_app_passes_the_lint() {
    let circuit = |name| find(name).unwrap().configure(&[]).unwrap().design.circuit();
    lint(&export(&link(selftest(Room::Large).unwrap())));
    lint(&export(&link(loopback(circuit("dvb-mc-tx"), circuit("dvb-mc-rx")))));
    lint(&export(&link(Chain::boxed("core", circuit("eofdm-up-tx")))));
}

#[test]
fn the_link_is_the_same_under_both_simulators() {
    let check = crc::Crc::<u16>::new(&crc::CRC_16_IBM_3740);
    // An identity, a reset with the noise's level, and two samples, each with time for its reply.
    let bodies: [&[u8]; 3] = [&[0], &[5, 0, 1, 0, 0], &[10, 1, 2, 3, 4, 5, 6, 7, 8]];
    let mut levels = vec![true; 1100];
    for body in bodies {
        let frame = [&[0x7e], body, &check.checksum(body).to_be_bytes(), &[0x7e]].concat();
        let bits =
            |byte: u8| (0..40).map(move |at| (0x200 | u16::from(byte) << 1) >> (at / 4) & 1 == 1);
        levels.extend(frame.into_iter().flat_map(bits).chain([true; 700]));
    }
    let (mut twins, mut low_clocks) = (Twins::new(link(Chain::new("core", Noise::new()))), 0);
    twins.native.run.next = true;
    for (level, clock) in levels.into_iter().flat_map(|level| [(level, false), (level, true)]) {
        (twins.native.uart_rx.next, twins.native.clock.next) = (level, clock.into());
        low_clocks += usize::from(clock && twins.agree()[0] == 0);
        twins.settle();
    }
    assert!(low_clocks > 20 * 4, "{low_clocks}");
}

#[test]
fn the_noise_is_white_and_of_the_level_that_is_set() {
    const LEVEL: u64 = 1000;
    let mut pins = Pins::new(export(&Noise::new()));
    for (port, value) in
        [("noise", LEVEL), ("s_axis_tvalid", 1), ("m_axis_tready", 1), ("s_axis_tdata", 2000)]
    {
        pins.set(port, value);
    }
    let mut sample = || {
        pins.tick("clk");
        let word = pins.get("m_axis_tdata");
        let [re, im] = [word, word >> 16].map(|part| f64::from(part as i16));
        [re - 1000.0, im].map(|part| part / (LEVEL as f64 * NOISE_UNIT))
    };
    let parts: Vec<_> = (0..100_010).map(|_| sample()).skip(10).flatten().collect();
    let mean = |terms: &mut dyn Iterator<Item = f64>| terms.sum::<f64>() / parts.len() as f64;
    assert!(mean(&mut parts.iter().copied()).abs() < 0.01);
    for lag in 0..40 {
        let correlation = mean(&mut parts.iter().zip(&parts[lag..]).map(|(a, b)| a * b));
        assert!((correlation - f64::from(lag == 0)).abs() < 0.01, "lag {lag}: {correlation}");
    }
}
