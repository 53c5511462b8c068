//! The Forney interleaver core.

use airphy_golden::fec::forney::{self as golden, ForneySettings, ForneyShape};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::forney::Forney;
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
    ];
    type Settings = ForneySettings;

    fn new(settings: &ForneySettings) -> Result<Self, ParamError> {
        ForneyShape::new(settings).map(Self)
    }
}

impl Design for Interleaver {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(Forney::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let mut model = golden::Forney::new(&self.0);
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            out.push(Beat { data: model.push(beat.data as u8).into(), ..beat })
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        // The longest branch fills in 2 × cells bytes.
        (0..5 * self.0.cells() + 100)
            .map(|_| Beat { last: random.gen_bool(0.1), ..random.r#gen::<u8>().into() })
            .collect()
    }

    fn latency(&self) -> u64 {
        Forney::LATENCY
    }

    fn port_notes(&self) -> Vec<String> {
        vec![
            "s_axis takes bytes; the first after reset goes to branch 0".into(),
            "m_axis gives a byte for each; tlast keeps its place in the stream".into(),
        ]
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.clone()))
    }
}

impl Codec for Interleaver {}
