//! `airphy run`.

use std::io::{Read, Write};
use std::path::PathBuf;

use airphy_sim::catalogue;
use airphy_sim::design::{Beat, Codec};
use anyhow::{Context, Result, anyhow, ensure};
use num_complex::Complex;
use serde_json::json;

use crate::engine::{EngineArgs, Job};
use crate::formats::input::Input;
use crate::formats::input_name;
use crate::formats::output::Output;
use crate::formats::samples::{SampleFormat, SampleReader, SampleWriter, SignalInfo};
use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// The bytes read at a time.
const CHUNK: u64 = 1 << 16;

/// Pass a file through one core
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  airphy run forney -i data.bin -o interleaved.bin --engine cosim"
)]
pub(crate) struct Args {
    /// The core
    core: String,
    /// The file to read, or - for standard input
    #[arg(short, long, value_name = "FILE")]
    input: PathBuf,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// For a core that takes samples: their format, where a file's name does not tell it
    #[arg(long, ignore_case = true)]
    format: Option<SampleFormat>,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    engine: EngineArgs,
}

enum Files {
    Bytes(Box<Input>, Box<Output>),
    Samples(Box<SampleReader>, Box<SampleWriter>),
}

struct Run<'a> {
    args: &'a Args,
    codec: Box<dyn Codec>,
    files: Files,
    /// Bytes that are read but not yet encoded.
    pending: Vec<u8>,
    read: u64,
    written: u64,
}

impl Run<'_> {
    /// The bytes in one item of the files, and what the items are called.
    fn unit(&self) -> (u64, &'static str) {
        if self.codec.samples() { (4, "samples") } else { (1, "bytes") }
    }

    fn check_length(&self, bytes: u64) -> Result<()> {
        let (name, (size, items), block) =
            (input_name(&self.args.input), self.unit(), self.codec.block() as u64);
        ensure!(bytes > 0, "{name} is empty");
        ensure!(
            bytes.is_multiple_of(block),
            "{name} has {} {items}, which is not whole blocks of {}; add {} or remove {}, or change the parameters",
            bytes / size,
            block / size,
            (block - bytes % block) / size,
            bytes % block / size,
        );
        Ok(())
    }
}

impl Job for Run<'_> {
    fn read(&mut self, beats: &mut Vec<Beat>) -> Result<bool> {
        let before = self.pending.len();
        match &mut self.files {
            Files::Bytes(input, _) => _ = input.take(CHUNK).read_to_end(&mut self.pending)?,
            Files::Samples(input, _) => {
                let parts = input
                    .read_i16()?
                    .into_iter()
                    .flatten()
                    .flat_map(|sample| [sample.re, sample.im]);
                self.pending.extend(parts.flat_map(i16::to_le_bytes));
            }
        }
        self.read += (self.pending.len() - before) as u64;
        let end = self.pending.len() == before;
        if end {
            self.check_length(self.read)?;
        }
        // The last block is held back until it is known to be the last.
        let block = self.codec.block();
        let ready = if end { before } else { (self.pending.len() - 1) / block * block };
        let name = input_name(&self.args.input);
        self.codec
            .encode(&self.pending[..ready], end, beats)
            .map_err(|cause| anyhow!("{name}: {cause}"))?;
        self.pending.drain(..ready);
        Ok(!end)
    }

    fn write(&mut self, beats: &[Beat]) -> Result<()> {
        let mut bytes = Vec::new();
        self.codec.decode(beats, &mut bytes);
        self.written += bytes.len() as u64;
        let sample = |&[a, b, c, d]: &[u8; 4]| {
            Complex::new(i16::from_le_bytes([a, b]), i16::from_le_bytes([c, d]))
        };
        match &mut self.files {
            Files::Bytes(_, output) => Ok(output.write_all(&bytes)?),
            Files::Samples(_, output) => {
                output.write_i16(&bytes.as_chunks().0.iter().map(sample).collect::<Vec<_>>())
            }
        }
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = reporter.beside(&args.output)?;
    ensure!(
        catalogue::ENTRIES.iter().all(|entry| entry.phy() != Some(&args.core)),
        "{} is not a core; use `airphy tx` or `airphy rx`",
        args.core
    );
    let configured = args.parameters.configure(catalogue::find(&args.core)?)?;
    let codec = configured.design.codec().with_context(|| {
        format!("{} is not a core; use `airphy tx` or `airphy rx`", configured.name)
    })?;
    let mut protected = args.parameters.protecting(&args.input);
    let (files, length) = if codec.samples() {
        let format = |path| SampleFormat::from_extension(path).or(args.format);
        let input = SampleReader::open(&args.input, format(&args.input))?;
        let info = SignalInfo { sample_rate: input.info().sample_rate, ..SignalInfo::default() };
        let output = SampleWriter::create(&args.output, format(&args.output), &info, &protected)?;
        (Files::Samples(input.into(), output.into()), None)
    } else {
        ensure!(
            args.format.is_none(),
            "{} takes bytes, not samples; leave out --format",
            configured.name
        );
        let input = Input::open(&args.input)?;
        let length = input.size();
        (Files::Bytes(input.into(), Output::create(&args.output, &protected)?.into()), length)
    };
    let mut job = Run { args, codec, files, pending: Vec::new(), read: 0, written: 0 };
    length.map(|length| job.check_length(length)).transpose()?;
    protected.push(&args.output);
    let work = args.engine.pump(
        &*configured.design,
        (configured.name, &configured.values),
        &mut job,
        &protected,
    )?;

    let (size, items) = job.unit();
    let (read, written, own) = (job.read / size, job.written / size, job.codec.report());
    if let Some(warning) = job.codec.warning() {
        note(format_args!("warning: {} {warning}", input_name(&args.input)));
    }
    if own.get("failed_blocks").is_some_and(|failed| own.get("blocks") == Some(failed)) {
        note("warning: every block failed; check that the parameters are the encoder's");
    }
    match job.files {
        Files::Bytes(_, output) => output.commit()?,
        Files::Samples(input, output) => {
            input.warning().into_iter().for_each(note);
            output.commit()?;
        }
    }
    let mut text = format!("{}: {read} {items} in, {written} out", configured.name);
    text.extend(own.iter().map(|(key, value)| format!(", {} {value}", key.replace('_', " "))));
    let mut report = keys(json!({"design": configured.name, "parameters": configured.values}));
    report.extend([(format!("{items}_in"), read.into()), (format!("{items}_out"), written.into())]);
    report.extend(own.into_iter().chain(work.keys));
    reporter.result(text + &work.line, report)
}
