//! The Forney interleaver core.

use std::iter::repeat_n;

use airphy_golden::fec::forney::{self as golden, ForneySettings, ForneyShape};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::forney::{Forney, VariableForney};
use airphy_hdl::stream::Core;
use rand::Rng;

use super::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

#[derive(Clone)]
pub(super) struct Interleaver(ForneyShape);

impl Listed for Interleaver {
    const NAME: &'static str = "forney";
    const SUMMARY: &'static str = "Forney convolutional interleaver or de-interleaver";
    const VARIANTS: &'static [&'static str] = &[
        "inverse=true",
        "branches=2 depth=1",
        "branches=3 depth=5 inverse=true",
        "branches=128 depth=1",
        "ram=2048",
        "branches=4 depth=2 inverse=true ram=64",
    ];
    const BENCHMARKS: &'static [&'static str] = &["", "ram=2048"];
    type Settings = ForneySettings;

    fn new(settings: &ForneySettings) -> Result<Self, ParamError> {
        ForneyShape::new(settings).map(Self)
    }
}

impl Design for Interleaver {
    fn circuit(&self) -> Box<dyn Core> {
        match self.0.ram() {
            Some(_) => Box::new(VariableForney::new(&self.0)),
            None => Box::new(Forney::new(&self.0)),
        }
    }

    fn model(&self) -> Box<dyn Model> {
        if self.0.ram().is_some() {
            let mut model = golden::VariableForney::new(&self.0);
            return Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
                let byte = model.push(beat.data as u8, beat.user as u16);
                out.push(Beat {
                    data: byte.unwrap_or(0).into(),
                    user: byte.is_none().into(),
                    ..beat
                });
            });
        }
        let mut model = golden::Forney::new(&self.0);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            out.push(Beat { data: model.push(beat.data as u8).into(), user: 0, ..beat });
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        // The longest branch fills in 2 × cells bytes.
        let mut stretches = vec![(self.0.word(), 5 * self.0.cells() + 100)];
        if self.0.ram().is_some() {
            // Small shapes, with one branch or no depth among them, and shapes that overflow.
            let small = |random: &mut Random| random.gen_range(0..6) << 8 | random.gen_range(0..8);
            stretches.extend((0..20).map(|_| (small(random), random.gen_range(1..400))));
            stretches.extend((0..4).map(|_| (random.r#gen::<u16>(), 600)));
            stretches.extend([(0x0120, 2500), (0x0146, 8000), (0xffff, 600), (0, 3)]);
        }
        let words = stretches.into_iter().flat_map(|(word, length)| repeat_n(word.into(), length));
        words
            .map(|user| Beat { data: random.gen_range(0..256), last: random.gen_bool(0.1), user })
            .collect()
    }

    fn latency(&self) -> u64 {
        self.0.ram().map_or(Forney::LATENCY, |_| VariableForney::LATENCY)
    }

    fn port_notes(&self) -> Vec<String> {
        let mut notes = vec![
            "s_axis takes bytes; the first after reset goes to branch 0",
            "m_axis gives a byte for each; tlast keeps its place in the stream",
        ];
        if self.0.ram().is_some() {
            notes.push(
                "s_axis_tuser is {depth, branches - 1}; a change acts as a reset before that byte",
            );
            notes.push(
                "m_axis_tuser is high, and the byte zero, where a branch does not fit the RAM",
            );
        }
        notes.into_iter().map(String::from).collect()
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.clone()))
    }
}

impl Codec for Interleaver {
    fn encode(&mut self, bytes: &[u8], _: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        beats.extend(bytes.iter().map(|&byte| Beat { user: self.0.word().into(), ..byte.into() }));
        Ok(())
    }
}
