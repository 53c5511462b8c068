//! What `tx` does for both OFDM burst PHYs: the run, the taps and the report.

use std::io::Write;
use std::iter::repeat_n;

use airphy_golden::phy::wlan::{Mapping, SAMPLE_RATE};
use airphy_hdl::phy::Tap;
use airphy_sim::catalogue::Configured;
use airphy_sim::catalogue::burst_tx::{BurstPhy, Tx};
use airphy_sim::design::Beat;
use airphy_sim::reception::beat_sample;
use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use super::Args;
use crate::engine::Job;
use crate::formats::counted;
use crate::formats::output::Output;
use crate::formats::samples::SampleWriter;
use crate::report::{Reporter, keys};

/// A point of unit power is written as 0.55 of full scale.
const POINT_GAIN: i16 = 16;

/// Where bursts come from.
pub(super) trait Bursts {
    /// Appends the next burst's beats, and none at the end.
    fn next(&mut self, beats: &mut Vec<Beat>) -> Result<()>;

    /// Prints any warning. Returns what was sent, in words and as keys of the report.
    fn finish(self) -> (String, Map<String, Value>);
}

/// Gathers a tap's bits into bytes.
struct Packer {
    output: Output,
    tap: Tap,
    lowest_first: bool,
    bits: Vec<u8>,
}

impl Packer {
    /// Returns the bytes written.
    fn write(&mut self, beats: &[Beat]) -> Result<usize> {
        for beat in beats {
            let bit = |place: usize| (beat.data >> place & 1) as u8;
            if self.tap == Tap::Interleaver {
                let mapping = Mapping::ALL[beat.user as usize];
                let places =
                    (0..mapping.axis_bits()).rev().chain((3..3 + mapping.bits() / 2).rev());
                self.bits.extend(places.map(bit));
            } else {
                self.bits.extend((0..=beat.user as usize).map(bit));
            }
            if beat.last {
                self.bits.resize(self.bits.len().next_multiple_of(8), 0);
            }
        }
        let byte = |bits: &[u8]| {
            let byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit);
            if self.lowest_first { u8::reverse_bits(byte) } else { byte }
        };
        let bytes: Vec<_> = self.bits.chunks_exact(8).map(byte).collect();
        self.bits.drain(..8 * bytes.len());
        self.output.write_all(&bytes)?;
        Ok(bytes.len())
    }
}

enum Sink {
    Bytes(Box<Packer>),
    Samples(Box<SampleWriter>, i16),
}

struct Transmission<B> {
    source: B,
    sink: Sink,
    bursts: u64,
    written: u64,
}

impl<B: Bursts> Job for Transmission<B> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        self.source.next(beats)?;
        self.bursts += u64::from(!beats.is_empty());
        Ok(!beats.is_empty())
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        self.written += match &mut self.sink {
            Sink::Bytes(packer) => packer.write(beats)?,
            Sink::Samples(output, gain) => {
                output.write_i16(
                    &beats.iter().map(|&b| beat_sample(b) * *gain).collect::<Vec<_>>(),
                )?;
                beats.len()
            }
        } as u64;
        Ok(())
    }
}

/// Sends `lead_in` gaps, and then all of `source`.
pub(super) fn send<P: BurstPhy>(
    args: &Args,
    configured: &Configured,
    (phy, lead_in): (P, usize),
    source: impl Bursts,
    reporter: Reporter,
) -> Result<()> {
    let (format, name) = (*phy.format(), configured.name.trim_end_matches("-tx"));
    ensure!(
        args.tap != Some(Tap::Rs),
        "{name} has no tap rs; give randomizer, encoder, interleaver or symbols"
    );
    let mut protected = args.parameters.files();
    protected.extend(args.input.as_deref());
    let samples =
        |info| SampleWriter::create(&args.output, args.format, &info, &protected).map(Box::new);
    let gap = format.gap * format.oversample();
    let (sink, noun, gaps) = match args.tap {
        None => {
            let sample_rate = SAMPLE_RATE * format.oversample() as f64;
            let output = samples(super::signal_info(name, sample_rate, &configured.values))?;
            output.check_room(lead_in as u64 * gap as u64)?;
            (Sink::Samples(output, 1), "sample", lead_in)
        }
        Some(Tap::Symbols) => {
            (Sink::Samples(samples(Default::default())?, POINT_GAIN), "symbol", 0)
        }
        Some(tap) => {
            let (output, lowest_first) = (args.bytes_output(tap, &protected)?, P::LOWEST_BIT_FIRST);
            (Sink::Bytes(Packer { output, tap, lowest_first, bits: Vec::new() }.into()), "byte", 0)
        }
    };

    let mut job = Transmission { source, sink, bursts: 0, written: 0 };
    repeat_n(&vec![Beat::default(); gap], gaps).try_for_each(|silence| job.write(silence))?;
    protected.push(&args.output);
    let work = args.engine.pump(
        &Tx { phy, tap: args.tap },
        (configured.name, &configured.values),
        &mut job,
        &protected,
    )?;
    match job.sink {
        Sink::Bytes(packer) => packer.output.commit()?,
        Sink::Samples(output, _) => _ = output.commit()?,
    }

    let (input, input_keys) = job.source.finish();
    let mut report =
        keys(json!({"phy": name, "parameters": configured.values, "bursts": job.bursts}));
    report.extend(input_keys);
    report.insert(format!("{noun}s"), job.written.into());
    report.extend(work.keys);
    let (bursts, output) = (counted(job.bursts, "burst"), counted(job.written, noun));
    reporter.result(format!("{input} in {bursts} became {output}{}", work.line), report)
}
