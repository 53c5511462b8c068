//! The Reed-Solomon cores.

use airphy_golden::fec::rs::{self as golden, RsCode, RsSettings};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::rs::RsEncoder;
use airphy_hdl::stream::Core;
use rand::Rng;

use super::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

#[derive(Clone)]
pub(super) struct Encoder(RsCode);

impl Listed for Encoder {
    const NAME: &'static str = "rs-encoder";
    const SUMMARY: &'static str = "Reed-Solomon encoder";
    const VARIANTS: &'static [&'static str] =
        &["n=255 k=223 field=0x187 first-root=112", "n=14 k=8"];
    type Settings = RsSettings;

    fn new(settings: &RsSettings) -> Result<Self, ParamError> {
        RsCode::new(settings).map(Self)
    }
}

impl Design for Encoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(RsEncoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (mut encoder, mut symbols) = (golden::RsEncoder::new(&self.0), Vec::new());
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            encoder.push(beat.data as u8, &mut symbols);
            let end = Some(symbols.len() - 1).filter(|&end| end > 0);
            out.extend(
                symbols
                    .drain(..)
                    .enumerate()
                    .map(|(i, symbol)| Beat { last: Some(i) == end, ..symbol.into() }),
            );
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        (0..8 * self.0.k()).map(|_| random.r#gen::<u8>().into()).collect()
    }

    fn latency(&self) -> u64 {
        RsEncoder::LATENCY
    }

    fn port_notes(&self) -> Vec<String> {
        vec![
            format!("s_axis takes blocks of {} symbols, counted from reset", self.0.k()),
            format!("m_axis gives code words of {}, with tlast on the last", self.0.n()),
        ]
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(self.clone()))
    }
}

impl Codec for Encoder {
    fn block(&self) -> usize {
        self.0.k()
    }
}
