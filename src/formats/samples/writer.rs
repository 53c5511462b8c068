//! Writes samples in chunks.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, bail};
use num_complex::Complex;
use serde::Serialize;
use sha2::{Digest, Sha512};

use super::encoding::Encoding;
use super::{SampleFormat, SignalInfo, sigmf, wav};
use crate::formats::output::Output;

/// What goes with the samples.
enum Container {
    Bare,
    Wav { rate: u32 },
    Sigmf { meta: Box<Output>, info: SignalInfo, hash: Box<Sha512> },
}

/// What a [`SampleWriter`] wrote.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub(crate) struct Written {
    /// The number of samples.
    pub(crate) samples: u64,
    /// How many of them lay beyond the full scale of an integer form, and were saturated.
    pub(crate) clipped_samples: u64,
}

/// A file of samples in any [`SampleFormat`]. It appears on [`SampleWriter::commit`].
pub(crate) struct SampleWriter {
    output: Output,
    container: Container,
    /// SigMF has none at first, and takes the type of the first samples written.
    encoding: Option<Encoding>,
    written: Written,
    bytes: Vec<u8>,
}

impl SampleWriter {
    /// Starts `path`, or standard output for `-`, which may be none of `inputs`.
    ///
    /// `format` overrides the extension. As much of `info` is stored as the format can hold.
    pub(crate) fn create(
        path: &Path,
        format: Option<SampleFormat>,
        info: &SignalInfo,
        inputs: &[&Path],
    ) -> Result<Self> {
        let create = |path| Output::create(path, inputs);
        let (output, container, encoding) = match SampleFormat::resolve(path, format)? {
            SampleFormat::Cf32 => (create(path)?, Container::Bare, Some(Encoding::F32)),
            SampleFormat::Cs16 => (create(path)?, Container::Bare, Some(Encoding::I16)),
            SampleFormat::Cs8 => (create(path)?, Container::Bare, Some(Encoding::I8)),
            SampleFormat::Cu8 => (create(path)?, Container::Bare, Some(Encoding::U8)),
            SampleFormat::Wav => {
                let rate = wav::rate(info.sample_rate)?;
                let mut output = create(path)?;
                output.write_all(&wav::header(rate, None))?;
                (output, Container::Wav { rate }, Some(Encoding::I16))
            }
            SampleFormat::Sigmf => {
                let [meta, data] = sigmf::pair(path).map(|path| Output::create(&path, inputs));
                let (info, hash) = (info.clone(), Box::default());
                (data?, Container::Sigmf { meta: Box::new(meta?), info, hash }, None)
            }
        };
        Ok(Self { output, container, encoding, written: Written::default(), bytes: Vec::new() })
    }

    /// Refuses if the format cannot hold `more` samples. Call it early when the length is known.
    pub(crate) fn check_room(&self, more: u64) -> Result<()> {
        let total = self.written.samples.saturating_add(more);
        if matches!(self.container, Container::Wav { .. }) && total > wav::MAX_SAMPLES {
            let name = self.output.name();
            bail!("{name} would pass the 4 GiB that WAV can hold; write .cs16 or .sigmf-meta");
        }
        Ok(())
    }

    /// Appends samples whose full scale is 32768.
    pub(crate) fn write_i16(&mut self, samples: &[Complex<i16>]) -> Result<()> {
        let scaled = |s: &Complex<i16>| Complex::new(f32::from(s.re), f32::from(s.im)) / 32768.0;
        self.write(samples.iter().map(scaled), Encoding::I16)
    }

    /// Appends samples whose full scale is 1.0.
    pub(crate) fn write_f32(&mut self, samples: &[Complex<f32>]) -> Result<()> {
        self.write(samples.iter().copied(), Encoding::F32)
    }

    fn write(
        &mut self,
        samples: impl ExactSizeIterator<Item = Complex<f32>>,
        natural: Encoding,
    ) -> Result<()> {
        self.check_room(samples.len() as u64)?;
        let encoding = *self.encoding.get_or_insert(natural);
        self.bytes.clear();
        for sample in samples {
            if !sample.is_finite() {
                let (index, name) = (self.written.samples, self.output.name());
                bail!("sample {index} for {name} is NaN or infinite");
            }
            let clipped = encoding.encode(sample.re, &mut self.bytes)
                | encoding.encode(sample.im, &mut self.bytes);
            self.written.clipped_samples += u64::from(clipped);
            self.written.samples += 1;
        }
        if let Container::Sigmf { hash, .. } = &mut self.container {
            hash.update(&self.bytes);
        }
        Ok(self.output.write_all(&self.bytes)?)
    }

    /// Finishes the file and gives it its name. Without this call the target stays as it was.
    pub(crate) fn commit(mut self) -> Result<Written> {
        match self.container {
            Container::Bare => self.output.commit()?,
            Container::Wav { rate } => {
                self.output.rewrite_start(&wav::header(rate, Some(self.written.samples)))?;
                self.output.commit()?;
            }
            Container::Sigmf { mut meta, info, hash } => {
                let encoding = self.encoding.unwrap_or(Encoding::F32);
                let sha512 = format!("{:x}", hash.finalize());
                writeln!(meta, "{:#}", sigmf::metadata(encoding, &info, &sha512))?;
                Output::commit_all([self.output, *meta])?;
            }
        }
        Ok(self.written)
    }
}
