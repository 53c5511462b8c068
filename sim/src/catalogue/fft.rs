//! The FFT core.

use std::f64::consts::TAU;

use airphy_golden::dsp::fft::{self as golden, FftPlan, FftSettings, Order};
use airphy_golden::settings::ParamError;
use airphy_hdl::dsp::fft::Fft;
use airphy_hdl::stream::Core;
use num_complex::Complex;
use rand::Rng;
use serde_json::{Map, Value};

use super::Listed;
use crate::design::{Beat, Codec, Design, Model, Random};

#[derive(Clone)]
pub(super) struct Transform(FftPlan);

impl Listed for Transform {
    const NAME: &'static str = "fft";
    const SUMMARY: &'static str = "Streaming FFT or inverse FFT";
    const VARIANTS: &'static [&'static str] = &[
        "order=bit-reversed",
        "size=2048 inverse=true",
        "size=256 max-size=512 width=12 gain-shift=3",
        "size=64 max-size=128 width=24 gain-shift=7 order=bit-reversed inverse=true",
    ];
    const BENCHMARKS: &'static [&'static str] = &["size=2048", "order=bit-reversed"];
    type Settings = FftSettings;

    fn new(settings: &FftSettings) -> Result<Self, ParamError> {
        FftPlan::new(settings).map(Self)
    }
}

impl Transform {
    /// The bits that I and Q each take in `tdata`.
    fn field(&self) -> usize {
        self.0.settings().width.next_multiple_of(8)
    }

    /// The largest value of I or Q.
    fn peak(&self) -> i32 {
        (1 << (self.0.settings().width - 1)) - 1
    }

    fn pack(&self, sample: Complex<i32>) -> u64 {
        let part = |part: i32| part as u64 & ((1 << self.field()) - 1);
        part(sample.re) | part(sample.im) << self.field()
    }

    fn unpack(&self, data: u64) -> Complex<i32> {
        let part = |bits: u64| (bits as i32) << (32 - self.field()) >> (32 - self.field());
        Complex::new(part(data), part(data >> self.field()))
    }

    /// `tdata` for a frame of the `kind` given.
    fn frame(&self, kind: usize, size: usize, random: &mut Random) -> Vec<u64> {
        let (peak, bin) = (self.peak(), random.gen_range(0..size));
        let phase = random.gen_range(0.0..TAU);
        let limit = |high: bool| if high { peak } else { !peak };
        let sample = |n: usize| {
            let tone = Complex::cis(phase + TAU * (n * bin) as f64 / size as f64);
            let mut quiet = || random.gen_range(!peak..=peak) >> self.0.settings().gain_shift >> 1;
            match kind % 5 {
                0 => self.pack(Complex::new(quiet(), quiet())),
                // A square wave's fundamental is out of range.
                1 => self.pack(Complex::new(limit(tone.re > 0.0), limit(tone.im > 0.0))),
                2 => self.pack(Complex::new(limit(random.r#gen()), limit(random.r#gen()))),
                3 => self.pack(Complex::new(limit(bin & 1 == 1), limit(bin & 2 == 2))),
                // Full-scale noise, with junk in the padding.
                _ => random.r#gen::<u64>() >> (64 - 2 * self.field()),
            }
        };
        (0..size).map(sample).collect()
    }
}

impl Design for Transform {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(Fft::new(&self.0))
    }

    fn model(&self) -> Box<dyn Model> {
        let (design, mut model) = (self.clone(), golden::Fft::new(&self.0));
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            model.set_size(design.0.size_for(beat.user as u32)).expect("the plan has this size");
            let bins = model.push(design.unpack(beat.data));
            out.extend(bins.iter().enumerate().map(|(k, bin)| Beat {
                data: design.pack(bin.value),
                last: k + 1 == bins.len(),
                user: bin.saturated.into(),
            }));
        })
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let (variable, mut log2) = (self.0.is_variable(), self.0.settings().size.ilog2());
        let frames = if variable { 24 } else { (2048 / self.0.settings().size).max(5) };
        let mut beats = Vec::new();
        for kind in 0..=frames {
            let mut frame = self.frame(kind, self.0.size_for(log2), random);
            // An unfinished frame must not hold back the one before it.
            if kind == frames {
                frame.truncate(random.gen_range(0..frame.len()));
            }
            for (n, data) in frame.into_iter().enumerate() {
                let user = if n == 0 { log2 } else { random.gen_range(0..16) };
                beats.push(Beat {
                    data,
                    last: false,
                    user: if variable { user.into() } else { 0 },
                });
            }
            log2 = match random.gen_range(0..4) {
                0 => random.gen_range(0..16),
                1 => log2,
                _ => random.gen_range(6..=self.0.sizes().end().ilog2()),
            };
        }
        beats
    }

    fn latency(&self) -> u64 {
        Fft::latency(&self.0, self.0.settings().size)
    }

    fn schedule(&self, input: &[Beat], beats: usize) -> Vec<u64> {
        let (mut clocks, mut size, mut start) = (Vec::new(), self.0.settings().size, 0);
        while clocks.len() < beats {
            let chosen = self.0.size_for(input[clocks.len()].user as u32);
            if chosen != size {
                // A new size starts two clocks before the last bin of the old one comes out.
                start = clocks.last().map_or(1, |last| last - 2);
                size = chosen;
            }
            clocks.extend((start + Fft::latency(&self.0, size)..).take(size));
            start += size as u64;
        }
        clocks
    }

    fn port_notes(&self) -> Vec<String> {
        let &FftSettings { size, width, order, gain_shift, .. } = self.0.settings();
        let (field, largest) = (self.field(), self.0.sizes().end().ilog2());
        let order = if order == Order::Natural { "natural" } else { "bit-reversed" };
        vec![
            format!(
                "tdata has I in bits {}:0 and Q in bits {}:{field}, signed",
                width - 1,
                field + width - 1
            ),
            match self.0.is_variable() {
                true => {
                    format!("s_axis_tuser is log2 N, 6 to {largest}, with a frame's first sample")
                }
                false => format!("s_axis takes frames of N = {size} samples, counted from reset"),
            },
            format!("m_axis gives N bins in {order} order, with tlast on the last"),
            format!("m_axis_tdata is {}/N times the unscaled DFT", 1 << gain_shift),
            "m_axis_tuser is high where I or Q was out of range and is saturated".into(),
        ]
    }

    fn codec(&self) -> Option<Box<dyn Codec>> {
        Some(Box::new(Files { design: self.clone(), read: 0, saturated: 0 }))
    }
}

/// A file's 16-bit integers are the port's values as they stand, at any width.
struct Files {
    design: Transform,
    read: u64,
    saturated: u64,
}

impl Codec for Files {
    fn samples(&self) -> bool {
        true
    }

    fn block(&self) -> usize {
        4 * self.design.0.settings().size
    }

    fn encode(&mut self, bytes: &[u8], _: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        let (plan, peak) = (&self.design.0, self.design.peak());
        let user = if plan.is_variable() { plan.settings().size.ilog2().into() } else { 0 };
        for &[a, b, c, d] in bytes.as_chunks().0 {
            let [re, im] = [[a, b], [c, d]].map(|part| i32::from(i16::from_le_bytes(part)));
            if re.min(im) < !peak || re.max(im) > peak {
                return Err(format!(
                    "sample {} is ({re}, {im}), but width={} holds {} to {peak}; scale the samples down, or raise width",
                    self.read,
                    plan.settings().width,
                    !peak,
                ));
            }
            beats.push(Beat { data: self.design.pack(Complex::new(re, im)), last: false, user });
            self.read += 1;
        }
        Ok(())
    }

    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        for beat in beats {
            let Complex { re, im } = self.design.unpack(beat.data);
            let limited = [re, im].map(|part| part.clamp(i16::MIN.into(), i16::MAX.into()));
            self.saturated += u64::from(beat.user != 0 || limited != [re, im]);
            bytes.extend(limited.into_iter().flat_map(|part| (part as i16).to_le_bytes()));
        }
    }

    fn report(&self) -> Map<String, Value> {
        let gain = self.design.0.gain(self.design.0.settings().size);
        Map::from_iter([
            ("gain".into(), gain.into()),
            ("saturated_samples".into(), self.saturated.into()),
        ])
    }
}
