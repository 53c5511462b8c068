//! The modulator from pin to pin, with the transport stream on a clock of its own.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::ts::{NULL_PACKET, Packet, SYNC};
use airphy_golden::phy::dvb_mc::{DvbMc, DvbMcSettings, DvbMcTx};
use airphy_hdl::app::Modulator;
use airphy_sim::design::Random;
use rand::{Rng, SeedableRng};

use crate::support::{Pins, export};

const LOCKED: u64 = 1;
const OVERFLOW: u64 = 2;
const RUNNING: u64 = 4;

fn phy(modulation: Modulation) -> DvbMc {
    let mut settings = DvbMcSettings::default();
    settings.modulation = modulation;
    DvbMc::new(&settings).unwrap()
}

struct Board {
    pins: Pins,
    serial: bool,
    dac_bits: usize,
    /// The DAC's words since reset ended, from an I on.
    words: Vec<u64>,
}

impl Board {
    /// A 32-QAM modulator that has just come out of reset.
    fn new(serial: bool, dac_bits: usize, mod_sel: u64) -> Self {
        let mut pins =
            Pins::new(export(&Modulator::new(&phy(Modulation::Qam32), serial, dac_bits)));
        pins.set("mod_sel", mod_sel);
        for clock in 0..3000 + 1024 {
            pins.set("run", (clock >= 3000).into());
            pins.tick("clk");
            assert_eq!(
                (pins.get("leds"), pins.get("dac_data")),
                (0, 1 << (dac_bits - 1)),
                "clock {clock}"
            );
        }
        let mut board = Self { pins, serial, dac_bits, words: Vec::new() };
        board.run(4);
        assert_eq!(board.pins.get("leds"), RUNNING);
        board
    }

    fn run(&mut self, clocks: usize) {
        for _ in 0..clocks {
            self.pins.tick("clk");
            if self.words.len() % 2 == 1 || self.pins.get("dac_iq") == 1 {
                assert_eq!(self.pins.get("dac_iq"), 1 - self.words.len() as u64 % 2);
                self.words.push(self.pins.get("dac_data"));
            }
        }
    }

    /// Sends one beat on the pins for each of `beats`, at `clocks` of ours a beat, with some gaps.
    fn send(&mut self, packets: &[Packet], clocks: f64, random: &mut Random) {
        let bytes = packets.iter().flat_map(|packet| packet.iter().enumerate());
        let bits =
            |(at, &byte): (usize, &u8)| (0..8).rev().map(move |bit| (at == 0, byte >> bit & 1));
        let beats: Vec<_> = match self.serial {
            // Three stray bits put the bytes out of step until the first sync.
            true => [(false, 1); 3].into_iter().chain(bytes.flat_map(bits)).collect(),
            false => bytes.map(|(_, &byte)| (false, byte)).collect(),
        };
        let mut owed = 0.0;
        for beat in beats.into_iter().map(Some).chain([None; 2]) {
            for beat in random.gen_bool(0.05).then_some(None).into_iter().chain([beat]) {
                let (sync, data) = beat.unwrap_or_else(|| random.r#gen());
                self.pins.set("ts_valid", beat.is_some().into());
                self.pins.set("ts_sync", sync.into());
                self.pins.set("ts_data", data.into());
                self.pins.tick("ts_clk");
                owed += clocks;
                self.run(owed as usize);
                owed = owed.fract();
            }
        }
    }

    /// Checks that the DAC got `packets` in order, with only null packets between them.
    fn expect(&self, modulation: Modulation, packets: &[Packet]) {
        let (dropped, middle) = (16 - self.dac_bits, 1 << (self.dac_bits - 1));
        let word =
            |part: i16| (((i32::from(part) + (1 << (dropped - 1))) >> dropped) + middle) as u64;
        let start = self.words.iter().position(|&word| word != middle as u64).unwrap() & !1;
        let (mut model, mut words, mut packets) =
            (DvbMcTx::new(&phy(modulation)), &self.words[start..], packets);
        while let Some(packet) = packets.first() {
            let attempt = |packet: &Packet| {
                let mut model = model.clone();
                let expected: Vec<_> = model
                    .push(packet)
                    .samples
                    .iter()
                    .flat_map(|sample| [word(sample.re), word(sample.im)])
                    .collect();
                words.strip_prefix(expected.as_slice()).map(|rest| (model, rest))
            };
            let sent = attempt(packet).inspect(|_| packets = &packets[1..]);
            (model, words) = sent
                .or_else(|| attempt(&NULL_PACKET))
                .unwrap_or_else(|| panic!("{} packets were not sent", packets.len()));
        }
    }
}

fn packets(random: &mut Random) -> Vec<Packet> {
    (0..20).map(|_| std::array::from_fn(|at| if at == 0 { SYNC } else { random.r#gen() })).collect()
}

/// `clocks` a beat is just slower than the channel.
fn carries(serial: bool, dac_bits: usize, mod_sel: u64, modulation: Modulation, clocks: f64) {
    let (mut board, random) =
        (Board::new(serial, dac_bits, mod_sel), &mut Random::seed_from_u64(1));
    let packets = packets(random);
    board.send(&packets, clocks, random);
    board.run(20_000);
    assert_eq!(board.pins.get("leds"), RUNNING | LOCKED);
    board.expect(modulation, &packets);
}

#[test]
fn a_parallel_stream_reaches_the_dac_in_the_modulation_on_the_pins() {
    carries(false, 12, 2, Modulation::Qam64, 11.1);
}

#[test]
fn a_serial_stream_reaches_the_dac_in_the_modulation_built_in() {
    carries(true, 10, 3, Modulation::Qam32, 1.67);
}

#[test]
fn a_stream_that_is_too_fast_lights_the_overflow_led_until_reset() {
    let (mut board, random) = (Board::new(false, 12, 2), &mut Random::seed_from_u64(1));
    board.send(&packets(random), 3.0, random);
    assert_eq!(board.pins.get("leds") & OVERFLOW, OVERFLOW);
    board.pins.set("run", 0);
    board.run(10);
    assert_eq!(board.pins.get("leds"), 0);
}
