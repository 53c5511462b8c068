//! The encoder core.

use airphy_golden::fec::conv::{self as golden, ConvCode, ConvSettings};
use airphy_golden::settings::ParamError;
use airphy_hdl::fec::conv::ConvEncoder;
use airphy_hdl::stream::Core;
use rand::Rng;

use super::files::EncoderFiles;
use crate::catalogue::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

pub(crate) struct Encoder(ConvCode);

impl Listed for Encoder {
    const NAME: &'static str = "conv-encoder";
    const SUMMARY: &'static str = "Convolutional encoder with puncturing";
    const VARIANTS: &'static [&'static str] = &["polys=561,753 rate=5/6 block=23"];
    type Settings = ConvSettings;

    fn new(settings: &ConvSettings) -> Result<Self, ParamError> {
        ConvCode::new(settings).map(Self)
    }
}

impl Design for Encoder {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(ConvEncoder::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (code, mut block, mut steps, mut sent) = (self.0, None, 0, Vec::new());
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            let start = || golden::ConvEncoder::new(&code, super::rate(&code, beat.user));
            sent.clear();
            block.get_or_insert_with(start).push(&[beat.data as u8], &mut sent);
            steps += 1;
            let last = beat.last || Some(steps) == code.block();
            if last {
                (block, steps) = (None, 0);
            }
            let data = sent.iter().rev().fold(0, |data, &bit| data << 1 | u64::from(bit));
            out.push(Beat { data, last, user: sent.len() as u64 - 1 });
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let beat = |i| Beat {
            last: random.gen_bool(if i < 200 { 0.5 } else { 0.02 }),
            user: random.gen_range(0..8),
            ..random.r#gen::<u8>().into()
        };
        (0..3000).map(beat).collect()
    }

    fn latency(&self) -> u64 {
        ConvEncoder::LATENCY
    }

    fn port_notes(&self) -> Vec<String> {
        let mut notes = vec!["s_axis takes a bit in tdata[0]; no tail is added".into()];
        notes.extend(super::framing_notes(&self.0));
        notes.push(
            "m_axis gives a bit to send in tdata[0], and if tuser[0] another in tdata[1]".into(),
        );
        notes
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(EncoderFiles::new(&self.0)))
    }
}
