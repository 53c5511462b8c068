//! The header of a two-channel WAV file.
//!
//! It is handled here because the WAV crates must seek to write one, and refuse the open-ended
//! length that a program puts in one that it sends down a pipe.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::encoding::Encoding;
use super::reader::Layout;
use crate::formats::input::Input;

const PCM: u64 = 1;
const FLOAT: u64 = 3;
const EXTENSIBLE: u64 = 0xfffe;
/// The length that means "to the end of the stream".
const OPEN_ENDED: u32 = u32::MAX;
/// The bytes of our header that the RIFF length counts.
const COUNTED_HEADER: u32 = 36;
/// The bytes in a sample that we write.
const SAMPLE_BYTES: u32 = 4;
/// A header must give some rate, even for a signal that has none.
const NOMINAL_RATE: f64 = 48_000.0;
/// The most samples that we can write to one file.
pub(super) const MAX_SAMPLES: u64 = ((u32::MAX - COUNTED_HEADER) / SAMPLE_BYTES) as u64;

/// The whole number of samples a second that the header will give.
pub(super) fn rate(sample_rate: Option<f64>) -> Result<u32> {
    let rate = sample_rate.unwrap_or(NOMINAL_RATE).round();
    ensure!(
        (1.0..=f64::from(u32::MAX / SAMPLE_BYTES)).contains(&rate),
        "WAV cannot hold a rate of {rate} samples a second; write .sigmf-meta"
    );
    Ok(rate as u32)
}

/// The header for 16-bit samples, up to [`MAX_SAMPLES`] of them or an unknown number.
pub(super) fn header(rate: u32, samples: Option<u64>) -> Vec<u8> {
    let length = samples.map_or(OPEN_ENDED, |samples| samples as u32 * SAMPLE_BYTES);
    let halves = |low: u16, high: u16| u32::from(low) | u32::from(high) << 16;
    let tag = |name: &[u8; 4]| u32::from_le_bytes(*name);
    let riff = [tag(b"RIFF"), length.saturating_add(COUNTED_HEADER), tag(b"WAVE")];
    let (coding_and_channels, block_and_bits) = (halves(1, 2), halves(4, 16));
    let format = [tag(b"fmt "), 16, coding_and_channels, rate, rate * SAMPLE_BYTES, block_and_bits];
    [&riff[..], &format, &[tag(b"data"), length]]
        .concat()
        .iter()
        .flat_map(|w| w.to_le_bytes())
        .collect()
}

/// Opens `path` and reads up to its first sample.
pub(super) fn open(path: &Path) -> Result<(Input, Layout)> {
    let mut input = Input::open(path)?;
    let layout = read_header(&mut input);
    let layout = layout.with_context(|| format!("cannot read {} as WAV", input.name()))?;
    Ok((input, layout))
}

/// The little-endian number of `width` bytes at `at`.
fn field(bytes: &[u8], at: usize, width: usize) -> Result<u64> {
    let bytes = bytes.get(at..at + width).context("it ends before its samples start")?;
    Ok(bytes.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

fn read_header(input: &mut Input) -> Result<Layout> {
    let start = input.peek(12)?;
    ensure!(!start.is_empty(), "it is empty");
    ensure!(
        (start.starts_with(b"RIFF") || start.starts_with(b"RF64"))
            && start.get(8..) == Some(b"WAVE"),
        "it has no WAV header; if it holds bare samples, name their format with --format"
    );
    input.consume(12);
    let (mut layout, mut long_length) = (None, None);
    loop {
        let chunk = input.peek(48)?;
        let length = field(chunk, 4, 4)?;
        let body = &chunk[8..chunk.len().min(8 + length as usize)];
        match &chunk[..4] {
            b"fmt " => layout = Some(read_format(body)?),
            b"ds64" => long_length = Some(field(body, 8, 8)?),
            b"data" => {
                input.consume(8);
                let layout = layout.context("its samples come before their format")?;
                // A recorder that was stopped, or wrote to a pipe, leaves zero or the maximum.
                let length =
                    if length == u64::from(OPEN_ENDED) { long_length } else { Some(length) };
                return Ok(Layout { length: length.filter(|&bytes| bytes > 0), ..layout });
            }
            name if !name.iter().all(|byte| matches!(byte, b' '..=b'~')) => {
                bail!("its header is damaged at byte {}", input.position())
            }
            _ => {}
        }
        io::copy(&mut input.by_ref().take(8 + length.next_multiple_of(2)), &mut io::sink())?;
    }
}

fn read_format(body: &[u8]) -> Result<Layout> {
    let (coding, channels, bits) = (field(body, 0, 2)?, field(body, 2, 2)?, field(body, 14, 2)?);
    ensure!(channels == 2, "I and Q need two channels, and it has {channels}");
    let coding = if coding == EXTENSIBLE { field(body, 24, 2)? } else { coding };
    let mut layout = Layout::bare(match (coding, bits) {
        (PCM, 8) => Encoding::U8,
        (PCM, 16) => Encoding::I16,
        (PCM, 24) => Encoding::I24,
        (PCM, 32) => Encoding::I32,
        (FLOAT, 32) => Encoding::F32,
        (FLOAT, 64) => Encoding::F64,
        _ => bail!(
            "its samples are not plain integers or floats; convert it with \
             `ffmpeg -i INPUT -c:a pcm_s16le out.wav`"
        ),
    });
    layout.info.sample_rate = Some(field(body, 4, 4)? as f64).filter(|&rate| rate > 0.0);
    Ok(layout)
}
