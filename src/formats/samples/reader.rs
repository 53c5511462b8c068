//! Reads samples in chunks.

use std::path::Path;

use anyhow::{Result, bail};
use num_complex::Complex;

use super::encoding::Encoding;
use super::{SampleFormat, SignalInfo, sigmf, wav};
use crate::formats::counted;
use crate::formats::input::Input;
use crate::formats::signature::is_prose;

/// The most samples in a chunk.
const CHUNK: usize = 4096;

/// How the samples of a file are laid out, from its header or its name.
pub(super) struct Layout {
    pub(super) encoding: Encoding,
    pub(super) big_endian: bool,
    /// The bytes of samples, where other data may follow them.
    pub(super) length: Option<u64>,
    pub(super) info: SignalInfo,
}

impl Layout {
    /// Little-endian numbers to the end of the file, with nothing known about them.
    pub(super) fn bare(encoding: Encoding) -> Self {
        Self { encoding, big_endian: false, length: None, info: SignalInfo::default() }
    }
}

/// The samples of a file in any [`SampleFormat`].
pub(crate) struct SampleReader {
    input: Input,
    layout: Layout,
    samples: u64,
    trailing_bytes: usize,
}

impl SampleReader {
    /// Opens `path`, or standard input for `-`. `format` overrides the extension.
    pub(crate) fn open(path: &Path, format: Option<SampleFormat>) -> Result<Self> {
        let bare = |encoding| {
            let mut input = Input::open(path)?;
            if is_prose(input.peek(CHUNK)?) {
                bail!("{} is text; samples are binary numbers, I and then Q", input.name());
            }
            Ok((input, Layout::bare(encoding)))
        };
        if path.is_dir() {
            // That says more than a complaint about its extension would.
            Input::open(path)?;
        }
        let (mut input, layout) = match SampleFormat::resolve(path, format)? {
            SampleFormat::Cf32 => bare(Encoding::F32)?,
            SampleFormat::Cs16 => bare(Encoding::I16)?,
            SampleFormat::Cs8 => bare(Encoding::I8)?,
            SampleFormat::Cu8 => bare(Encoding::U8)?,
            SampleFormat::Sigmf => sigmf::open(path)?,
            SampleFormat::Wav => wav::open(path)?,
        };
        let size = 2 * layout.encoding.width();
        if layout.length.is_some_and(|bytes| bytes < size as u64) || input.peek(size)?.len() < size
        {
            bail!("{} is empty: it holds no whole sample", input.name());
        }
        Ok(Self { input, layout, samples: 0, trailing_bytes: 0 })
    }

    /// What the file says about its signal.
    pub(crate) fn info(&self) -> &SignalInfo {
        &self.layout.info
    }

    /// Whether the file's numbers are integers of up to 16 bits.
    pub(crate) fn fits_i16(&self) -> bool {
        self.layout.encoding.width() <= 2
    }

    /// The number of samples read so far.
    pub(crate) fn samples(&self) -> u64 {
        self.samples
    }

    /// After the last chunk: a line for the user if the input ended inside a sample.
    pub(crate) fn warning(&self) -> Option<String> {
        (self.trailing_bytes > 0).then(|| {
            let (name, bytes) = (self.input.name(), counted(self.trailing_bytes as u64, "byte"));
            format!("{name} ends inside a sample ({bytes} dropped); is its format right?")
        })
    }

    /// The next chunk, with full scale at 1.0, or `None` at the end.
    pub(crate) fn read_f32(&mut self) -> Result<Option<Vec<Complex<f32>>>> {
        let Layout { encoding, big_endian, length, .. } = self.layout;
        let width = encoding.width();
        let left = length.map_or(u64::MAX, |bytes| bytes - self.samples * 2 * width as u64);
        let bytes = self.input.peek(left.min((CHUNK * 2 * width) as u64) as usize)?;
        self.trailing_bytes = bytes.len() % (2 * width);
        let number = |bytes| encoding.decode(bytes, big_endian);
        let chunk: Vec<_> = bytes
            .chunks_exact(2 * width)
            .map(|pair| Complex::new(number(&pair[..width]), number(&pair[width..])))
            .collect();
        if let Some(index) = chunk.iter().position(|sample| !sample.is_finite()) {
            bail!(
                "sample {} of {} is NaN or infinite; if the file does not hold floats, name its \
                 format with --format",
                self.samples + index as u64,
                self.input.name()
            );
        }
        self.input.consume(chunk.len() * 2 * width);
        self.samples += chunk.len() as u64;
        Ok((!chunk.is_empty()).then_some(chunk))
    }

    /// The next chunk, with full scale at 32768, or `None` at the end.
    ///
    /// Forms of up to 16 bits are exact. The others are rounded half to even and saturated.
    pub(crate) fn read_i16(&mut self) -> Result<Option<Vec<Complex<i16>>>> {
        let round = |value: f32| (value * 32768.0).round_ties_even() as i16;
        let convert = |sample: Complex<f32>| Complex::new(round(sample.re), round(sample.im));
        let (first, Some(chunk)) = (self.samples, self.read_f32()?) else { return Ok(None) };
        if let Some(index) = chunk.iter().position(|it| it.re.abs().max(it.im.abs()) > 1.0) {
            bail!(
                "sample {} of {} is {:e}, which is past the full scale of 1; scale the samples down",
                first + index as u64,
                self.input.name(),
                chunk[index]
            );
        }
        Ok(Some(chunk.into_iter().map(convert).collect()))
    }
}
