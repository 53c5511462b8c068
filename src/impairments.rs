//! The flags that describe a channel, for `channel` and `ber`.

use airphy_golden::settings::ParamError;
use airphy_sim::channel::{Adjacent, Bran, Echo, Fade, Fading, Impairments, PhaseNoise};
use anyhow::{Context, Result, anyhow};

/// The corner of phase noise, in symbol rates, unless one is given.
const CORNER: f64 = 1e-3;

/// A number, with or without one of `units` after it.
pub(crate) fn number(text: &str, units: &[&str]) -> Option<f64> {
    let text = text.trim().to_lowercase().replace('−', "-").replace('_', "");
    let bare = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    bare.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub(crate) fn decibels(text: &str) -> Result<f64, &'static str> {
    number(text, &["db", "dbc", "dbfs"]).ok_or("give a number of dB, such as 20 or -3.5")
}

fn degrees(text: &str) -> Result<f64, &'static str> {
    number(text, &["deg", "°"]).ok_or("give a number of degrees, such as 30")
}

fn plain(text: &str) -> Result<f64, &'static str> {
    number(text, &[]).ok_or("give a number, such as 2.5")
}

fn ppm(text: &str) -> Result<f64, &'static str> {
    number(text, &["ppm"]).ok_or("give parts per million, such as -100")
}

#[derive(Clone, Copy)]
enum Frequency {
    SymbolRates(f64),
    Hertz(f64),
}

fn frequency(text: &str) -> Result<Frequency, &'static str> {
    let scaled = |(unit, scale): (&str, f64)| number(text, &[unit]).map(|number| number * scale);
    let relative = number(text, &[]).or_else(|| number(text, &["%"]).map(|number| number / 100.0));
    let hertz = [("hz", 1.0), ("khz", 1e3), ("mhz", 1e6)].into_iter().find_map(scaled);
    (relative.map(Frequency::SymbolRates).or(hertz.map(Frequency::Hertz)))
        .ok_or("give a fraction of the symbol rate or a frequency, such as 0.02, 2% or 140kHz")
}

/// The parts of `text` between colons.
fn parts(text: &str) -> Vec<&str> {
    text.split(':').collect()
}

fn echo(text: &str) -> Result<Echo, &'static str> {
    let (delay, level, phase) = match parts(text)[..] {
        [delay, level] => (delay, level, "0"),
        [delay, level, phase] => (delay, level, phase),
        _ => return Err("give a delay in symbols, a level and maybe a phase, such as 1.1:-14:45"),
    };
    Ok(Echo { delay: plain(delay)?, level: decibels(level)?, phase: degrees(phase)? })
}

fn bran(text: &str) -> Result<Bran, &'static str> {
    let all = [("a", Bran::A), ("b", Bran::B), ("c", Bran::C), ("d", Bran::D), ("e", Bran::E)];
    let found = all.into_iter().find(|(name, _)| text.trim().eq_ignore_ascii_case(name));
    found.map(|(_, channel)| channel).ok_or("give A, B, C, D or E")
}

fn fade(text: &str) -> Result<Fade, &'static str> {
    let ([start, length, depth], ramp) = match parts(text)[..] {
        [start, length, depth] => ([start, length, depth], 0.0),
        [start, length, depth, ramp] => ([start, length, depth], plain(ramp)?),
        _ => {
            return Err(
                "give a start and a length in symbols, and a depth, such as 500000:20000:40",
            );
        }
    };
    Ok(Fade { start: plain(start)?, length: plain(length)?, depth: decibels(depth)?, ramp })
}

fn fading(text: &str) -> Result<(Frequency, Option<f64>), &'static str> {
    let (doppler, k) = text.split_once(':').map_or((text, None), |(doppler, k)| (doppler, Some(k)));
    Ok((frequency(doppler)?, k.map(decibels).transpose()?))
}

fn adjacent(text: &str) -> Result<(Frequency, f64), &'static str> {
    fading(text).map(|(offset, level)| (offset, level.unwrap_or(0.0)))
}

fn phase_noise(text: &str) -> Result<(f64, Frequency), &'static str> {
    match text.split_once(':') {
        Some((rms, corner)) => Ok((degrees(rms)?, frequency(corner)?)),
        None => Ok((degrees(text)?, Frequency::SymbolRates(CORNER))),
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Channel (F is a fraction of the symbol rate, or 2% or 140kHz)")]
pub(crate) struct ImpairmentArgs {
    /// Shift the carrier
    #[arg(long, alias = "cfo", value_name = "F", value_parser = frequency, allow_hyphen_values = true)]
    carrier_offset: Option<Frequency>,
    /// Make the symbols come faster than nominal
    #[arg(long, alias = "ppm", value_name = "PPM", value_parser = ppm, allow_hyphen_values = true)]
    clock_offset: Option<f64>,
    /// Turn the carrier's phase
    #[arg(long, value_name = "DEGREES", value_parser = degrees, allow_hyphen_values = true)]
    phase: Option<f64>,
    /// Delay the signal, by any fraction
    #[arg(long, value_name = "SYMBOLS", value_parser = plain, allow_hyphen_values = true)]
    delay: Option<f64>,
    /// Change the samples a symbol, to any number from 2 to 64
    #[arg(long, value_name = "SPS", value_parser = plain)]
    resample: Option<f64>,
    /// Mirror the spectrum
    #[arg(long)]
    invert: bool,
    /// Pass each OFDM burst through a new draw of one of ETSI BRAN's indoor channels
    #[arg(long, value_name = "A-E", value_parser = bran)]
    bran: Option<Bran>,
    /// Add an echo; repeatable
    #[arg(long, value_name = "SYMBOLS:DB[:DEGREES]", value_parser = echo, allow_hyphen_values = true)]
    echo: Vec<Echo>,
    /// Jitter the phase by DEGREES rms, with a spectrum that falls from F [default F: 0.001]
    #[arg(long, value_name = "DEGREES[:F]", value_parser = phase_noise)]
    phase_noise: Option<(f64, Frequency)>,
    /// Make Q stronger than I
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    iq_gain: Option<f64>,
    /// Lean the Q axis towards I
    #[arg(long, value_name = "DEGREES", value_parser = degrees, allow_hyphen_values = true)]
    iq_phase: Option<f64>,
    /// Add a constant, at this level against the signal
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    dc: Option<f64>,
    /// Weaken the signal by DB for LENGTH symbols from START, with slopes of RAMP symbols; repeatable
    #[arg(long, value_name = "START:LENGTH:DB[:RAMP]", value_parser = fade)]
    fade: Vec<Fade>,
    /// Fade at random with the Doppler shift F: Rayleigh, or Rician with the factor K in dB
    #[arg(long, value_name = "F[:K]", value_parser = fading)]
    fading: Option<(Frequency, Option<f64>)>,
    /// Add a 64-QAM channel F away, or beside OFDM a HIPERLAN/2 one, at this level against the signal; repeatable
    #[arg(long, value_name = "F[:DB]", value_parser = adjacent, allow_hyphen_values = true)]
    adjacent: Vec<(Frequency, f64)>,
    /// Scale the output [default: 0, or as much less as integer samples need not to clip]
    #[arg(long, value_name = "DB", value_parser = decibels, allow_hyphen_values = true)]
    gain: Option<f64>,
}

impl ImpairmentArgs {
    /// The channel without its noise, for a signal of `symbol_rate` symbols a second.
    pub fn read(&self, symbol_rate: Option<f64>) -> Result<Impairments> {
        let relative = |frequency| match frequency {
            Frequency::SymbolRates(rates) => Ok(rates),
            Frequency::Hertz(hertz) => symbol_rate.map(|rate| hertz / rate).context(
                "a frequency in Hz needs the symbol rate; add -p symbol-rate=N, or give a \
                 fraction of it, such as 2%",
            ),
        };
        let jitter = |(rms, corner)| relative(corner).map(|corner| PhaseNoise { rms, corner });
        let fading = |(doppler, k)| relative(doppler).map(|doppler| Fading { doppler, k });
        let other = |&(offset, level)| relative(offset).map(|offset| Adjacent { offset, level });
        Ok(Impairments {
            snr: None,
            bran: self.bran,
            echoes: self.echo.clone(),
            delay: self.delay.unwrap_or_default(),
            clock_offset: self.clock_offset.unwrap_or_default(),
            resample: self.resample,
            fades: self.fade.clone(),
            fading: self.fading.map(fading).transpose()?,
            adjacent: self.adjacent.iter().map(other).collect::<Result<_>>()?,
            invert: self.invert,
            carrier_offset: self.carrier_offset.map(relative).transpose()?.unwrap_or_default(),
            phase: self.phase.unwrap_or_default(),
            phase_noise: self.phase_noise.map(jitter).transpose()?,
            iq_gain: self.iq_gain.unwrap_or_default(),
            iq_phase: self.iq_phase.unwrap_or_default(),
            dc: self.dc,
            gain: self.gain.unwrap_or_default(),
            ..Impairments::default()
        })
    }

    /// Whether a flag is one that only suits OFDM.
    pub fn needs_ofdm(&self) -> bool {
        self.bran.is_some()
    }

    /// Whether the user has chosen the output's level.
    pub fn sets_gain(&self) -> bool {
        self.gain.is_some()
    }
}

/// An impairment's error, in terms of its flag.
pub(crate) fn flag_error(error: ParamError) -> anyhow::Error {
    match &error {
        ParamError { name: "sps" | "rolloff", .. } => error.into(),
        ParamError { name, value, fix, .. } => anyhow!("--{name} has {value}: {fix}"),
    }
}
