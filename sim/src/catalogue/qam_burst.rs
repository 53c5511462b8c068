//! What the entries of single-carrier bursts share.

use airphy_golden::framing::ethernet::Offer;
use airphy_golden::phy::qam_burst::{
    Contents, Counters, Emitter, Input, MODULATIONS, OPERAND_BITS, Received, write_command,
    write_data,
};
use airphy_golden::settings::{ParamError, Settings};
use airphy_hdl::phy::{Tap, qam_burst};
use airphy_hdl::stream::{Chain, Core};
use num_complex::Complex;
use rand::Rng;

use super::transmitter::candidates;
use super::{Error, parameters, value_text};
use crate::design::{Beat, Model, Random, Status};
use crate::measure::{self, Template};
use crate::reception::sample_beat;
use crate::upstream::command_beat;

/// The settings that differ from `settings` by each part of a `text` such as
/// `mod:16qam,rs-t:5/mod:64qam`, which is the parameter of that `name` and may change `keys`.
pub(super) fn variations<S: Settings>(
    settings: &S,
    (name, text): (&'static str, &str),
    keys: &str,
) -> Result<Vec<S>, ParamError> {
    let refuse = |fix: String| ParamError::new(name, text, fix);
    let varied = |part: &str| {
        let values = parameters::values(settings);
        let mut changes: Vec<_> =
            values.iter().map(|(name, value)| (name.clone(), value_text(value))).collect();
        let inherited = changes.len();
        for change in part.split(',') {
            let split = change.split_once([':', '=']);
            let split =
                split.map(|(key, value)| (key.trim().to_lowercase().replace('_', "-"), value));
            let (key, value) =
                split.filter(|it| keys.split(' ').any(|key| key == it.0)).ok_or_else(|| {
                    refuse(format!("write it as mod:16qam,rs-t:5/mod:64qam, with any of {keys}"))
                })?;
            if changes[inherited..].iter().any(|earlier| earlier.0 == key) {
                return Err(refuse(format!("{key} is set twice; put a / before the next one")));
            }
            changes.push((key, value.into()));
        }
        parameters::read(name, &changes).map_err(|error| refuse(error.to_string()))
    };
    text.split('/').filter(|part| !part.trim().is_empty()).map(varied).collect()
}

/// How to measure bursts, each of which may have its own modulation.
pub(super) fn measurement(
    sps: f64,
    rolloff: f64,
    template: Template,
) -> Result<measure::Settings, Error> {
    let all = candidates(&[], &MODULATIONS.map(|modulation| (modulation, 1)), MODULATIONS[0])?;
    let mut measurement = measure::Settings::new(sps, rolloff, template, all);
    (measurement.bursts, measurement.start_up_symbols) = (true, 0);
    Ok(measurement)
}

/// A `whole` transmitter, or its stages up to `tap`.
pub(super) fn tapped(whole: Chain, tap: Option<Tap>) -> Box<dyn Core> {
    Box::new(match tap {
        Some(tap) => qam_burst::tapped(whole, tap).expect("the PHY has the stage"),
        None => whole,
    })
}

/// A transmitter's `model`, which `push` drives, and whose output ends at `tap`.
pub(super) struct TxModel<T> {
    pub model: T,
    pub push: fn(&mut T, Input),
    pub emitter: fn(&mut T) -> &mut Emitter,
    pub tap: Option<Tap>,
    pub counts: [u32; 3],
}

impl<T> Model for TxModel<T> {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        (self.push)(&mut self.model, (beat.data as u8, Offer::from_user(beat.user)));
        let emitter = (self.emitter)(&mut self.model);
        self.counts = [emitter.lost_bytes, emitter.late_bursts, emitter.symbol_time];
        let stages = std::mem::take(&mut emitter.stages);
        let data = |data: u16| Beat { data: data.into(), ..Beat::default() };
        let point = |p: Complex<i8>| data(u16::from_le_bytes([p.re as u8, p.im as u8]));
        match self.tap {
            None => out.extend(stages.samples.into_iter().map(sample_beat)),
            Some(Tap::Rs) => out.extend(stages.coded.into_iter().map(Beat::from)),
            Some(Tap::Encoder) => out.extend(stages.encoded.into_iter().map(Beat::from)),
            Some(Tap::Randomizer) => out.extend(stages.scrambled.into_iter().map(Beat::from)),
            Some(_) => out.extend(stages.points.into_iter().map(point)),
        }
    }

    fn status(&self) -> Status {
        let ports = ["lost_bytes", "late_bursts", "symbol_time"]
            .into_iter()
            .zip(self.counts.map(u64::from));
        Status(ports.take(if self.tap.is_none() { 3 } else { 1 }).collect())
    }
}

/// Random commands and data for a transmitter's `model`. `tame` makes the operand of an opcode end
/// soon after the time that it is given.
pub(super) fn junk_commands(
    mut model: Box<dyn Model>,
    random: &mut Random,
    tame: impl Fn(u8, u64, u32, &mut Random) -> u64,
) -> Vec<Beat> {
    let mut beats = Vec::new();
    for _ in 0..400 {
        let (mut input, now) = (Vec::new(), model.status().get("symbol_time").unwrap_or(0));
        let opcode = random.r#gen::<u8>() >> random.gen_range(0..2) & !12;
        let operand = tame(opcode, random.r#gen(), now as u32, random);
        write_command(opcode, operand, OPERAND_BITS / 8, &mut input);
        match random.gen_range(0..4) {
            0 => write_data(&vec![random.r#gen(); random.gen_range(1..100)], &mut input),
            // In an upstream these are labels.
            1 if opcode >> 4 != 2 => {}
            _ => (0..random.gen_range(0..6))
                .for_each(|_| write_command(random.gen_range(0x90..=0xff), 0, 0, &mut input)),
        }
        for beat in input.into_iter().map(command_beat) {
            model.push(beat, &mut Vec::new());
            beats.push(beat);
        }
    }
    beats
}

/// The notes on a transmitter's ports, whose commands `page` lists.
pub(super) fn transmitter_notes(
    contents: Contents,
    page: &str,
    commands: &str,
    sps: usize,
) -> Vec<String> {
    let data = match contents {
        Contents::Ethernet => "on a frame's first beat, its length without the FCS",
        Contents::Bytes => "any other value marks a byte of data",
    };
    vec![
        format!("s_axis_tuser[15:0]: 0 marks a command's byte; {data}"),
        format!(
            "s_axis_tuser[16]: the opcode, which follows its operand; docs/phys/{page}.md lists them"
        ),
        commands.into(),
        format!("m_axis gives {{Q, I}}, 16 bits each, signed: {sps} samples a symbol"),
        "free_run: send silence while there is no command, as a DAC needs".into(),
        "symbol_time is the earliest start still possible; late_bursts and lost_bytes count drops"
            .into(),
    ]
}

/// A receiver's `model`, which `push` drives.
pub(super) struct RxModel<T> {
    pub model: T,
    pub push: fn(&mut T, Beat, &mut dyn FnMut(Received, usize)),
    pub counters: fn(&T) -> Counters,
}

impl<T> Model for RxModel<T> {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        (self.push)(&mut self.model, beat, &mut |it, _| {
            out.push(Beat { data: it.byte.into(), last: it.last, user: it.kind as u64 });
        });
    }

    fn status(&self) -> Status {
        let counters = (self.counters)(&self.model);
        Status(vec![
            ("bursts", counters.bursts.into()),
            ("failed_blocks", counters.failed_blocks.into()),
            ("corrected_bytes", counters.corrected_bytes.into()),
        ])
    }
}

/// The notes on a receiver's outputs.
pub(super) fn receiver_notes(contents: Contents) -> [String; 3] {
    let payload = match contents {
        Contents::Ethernet => "a frame without its FCS; 1 with tlast: drop that frame",
        Contents::Bytes => "a block's data; 1 with tlast: it could not be corrected",
    };
    [
        format!("m_axis_tuser 0: {payload}"),
        "m_axis_tuser 2: the 64 bytes of a burst's report, after its data; tlast ends each".into(),
        "bursts, failed_blocks and corrected_bytes count from reset".into(),
    ]
}
