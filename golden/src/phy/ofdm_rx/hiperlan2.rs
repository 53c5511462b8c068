//! The HIPERLAN/2 receiver. No header tells of a burst's PDUs, so a description of them comes with
//! the samples, a [`Run`] at a time.

use std::collections::VecDeque;
use std::rc::Rc;

use num_complex::Complex;

use super::decoder::{Decoder, Job, P1_PAIRS, P1_PERIODS, Step, TO_DONE};
use super::reading::Readings;
use super::strength::{LEAST_REFERENCE, Meter, dbm, relative_level_number, signal_level_number};
use super::{Found, Received};
use crate::dsp::half_band::Decimator;
use crate::dsp::ofdm::DATA_CARRIERS;
use crate::phy::hiperlan2::{self, Channel, Group, Hiperlan2, Hiperlan2Settings, MODES, Tag};
use crate::phy::wlan::{CodeRate, Mode, Scrambler};
use crate::sync::burst_ofdm::{Answer, BUFFER, Burst, Carrier, FrontEnd, Listener};
use crate::sync::corrector::Corrector;

/// A burst gets the description that was in force this many samples before its C field's end.
pub const LOOK_BACK: usize = 64;
/// The samples for which the description in force is remembered.
pub const MARKS: usize = 2 * BUFFER;
/// The runs that are remembered.
pub const RUNS: usize = 512;
/// In the output's `tuser`, above the transmitter's [`Tag`]: the byte ends a PDU.
pub const ENDS_PDU_AT: usize = Tag::USER_BITS;
/// Likewise, three bits: the PDU's channel, as in a [`Run`].
pub const CHANNEL_AT: usize = ENDS_PDU_AT + 1;

/// PDUs of one channel and mode in a row: the input's `tuser`, where its count is not zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    /// Bits 20 to 0, as the transmitter takes them. `p1` and `bch` are of the first byte, and
    /// `tail` of the last.
    pub tag: Tag,
    /// Bits 23 to 21: its place in [`Channel::ALL`]. 5 to 7 are 4.
    pub channel: Channel,
    /// Bits 33 to 24.
    pub count: usize,
    /// Bit 34: it ends the burst, and the description.
    pub last: bool,
}

impl Run {
    /// The bits of `tuser`.
    pub const USER_BITS: usize = 35;

    /// The description of the bursts of `phy`.
    pub fn describe(phy: &Hiperlan2) -> Vec<Self> {
        let groups = phy.train.groups();
        let run = |(&Group { channel, mode, count, p1, tail }, number)| {
            let tag = Tag { mode, p1, tail, bch: channel == Channel::Bch, ..phy.tag };
            Self { tag, channel, count, last: number == groups.len() }
        };
        groups.iter().zip(1..).map(run).collect()
    }

    /// The description after reset: that of the default parameters.
    pub fn after_reset() -> Self {
        Self::describe(&Hiperlan2::new(&Hiperlan2Settings::default()).expect("they are valid"))[0]
    }

    /// `tuser`.
    pub fn user(self) -> u64 {
        let above = u64::from(self.last) << 13 | (self.count as u64) << 3 | self.channel as u64;
        above << Tag::USER_BITS | self.tag.user()
    }

    /// The run in this `tuser`. A PDU that would not fill whole symbols is taken at 6 Mbit/s.
    pub fn from_user(user: u64) -> Self {
        let (mut tag, above) = (Tag::from_user(user), user as usize >> Tag::USER_BITS);
        let channel = Channel::ALL[(above & 7).min(Channel::ALL.len() - 1)];
        if !(8 * channel.bytes()).is_multiple_of(MODES[tag.mode].data_bits()) {
            tag.mode = 0;
        }
        Self { tag, channel, count: above >> 3 & 1023, last: user >> 34 & 1 == 1 }
    }

    fn one_pdu(self) -> Group {
        Group { channel: self.channel, mode: self.tag.mode, count: 1, p1: false, tail: false }
    }

    /// The symbols in each PDU.
    pub fn symbols(self) -> usize {
        self.one_pdu().symbols()
    }

    /// The bytes in each PDU.
    pub fn bytes(self) -> usize {
        self.one_pdu().pdu_bytes(self.tag.bypass)
    }
}

/// How each mode is read: with its code, and from place 8 on without. Mode 7 is mode 6.
pub fn readings() -> Readings {
    let coded = || MODES.into_iter().chain([MODES[6]]);
    Readings::new(coded().chain(coded().map(|mode| Mode::new(mode.mapping, CodeRate::Half))))
}

/// A PDU whose symbols have been asked for.
#[derive(Clone, Copy)]
struct Pdu {
    /// Its flags are now the PDU's own.
    run: Run,
    arrival: u64,
}

impl Pdu {
    fn ends_block(self) -> bool {
        self.run.tag.tail || self.run.last || self.run.tag.bypass
    }
}

/// Makes PDUs of the decoder's steps.
#[derive(Default)]
struct Deframer {
    pdus: VecDeque<Pdu>,
    bits: usize,
    byte: u8,
    in_tail: bool,
    /// Nothing, at the start of a block.
    scrambler: Option<Scrambler>,
    /// The frame counter of this burst's BCH.
    heard: Option<u8>,
    corrected_bits: u32,
    out: Vec<Received>,
}

impl Deframer {
    fn take(&mut self, step: Step) {
        if self.in_tail || !self.pdus[0].run.tag.bypass {
            self.corrected_bits = self.corrected_bits.wrapping_add(step.corrected);
        }
        if !self.in_tail {
            self.take_data(step);
        }
        if step.last {
            (self.in_tail, self.scrambler) = (false, None);
        }
    }

    fn take_data(&mut self, step: Step) {
        let pdu @ Pdu { run, arrival } = self.pdus[0];
        let frame_counter = self.heard.unwrap_or(run.tag.frame_counter);
        let scrambler = self.scrambler.get_or_insert(Scrambler::for_frame(frame_counter));
        if run.tag.bypass {
            self.byte = self.byte << 2 | (step.raw & 1) << 1 | step.raw >> 1;
            self.bits += 1;
        } else if run.tag.bch && self.bits < 4 {
            self.byte = self.byte << 1 | step.bit;
            (*scrambler, self.heard) = (Scrambler::for_frame(self.byte), Some(self.byte & 15));
        } else {
            self.byte = self.byte << 1 | step.bit ^ scrambler.advance();
        }
        self.bits += 1;
        if !self.bits.is_multiple_of(8) {
            return;
        }
        let (first, ends) = (self.bits == 8, self.bits == 8 * run.bytes());
        let (p1, bch, tail) = (run.tag.p1 && first, run.tag.bch && first, run.tag.tail && ends);
        let tag = Tag { p1, bch, tail, frame_counter, ..run.tag };
        let own = (run.channel as u64) << CHANNEL_AT | u64::from(ends) << ENDS_PDU_AT;
        let (user, last) = (arrival | own | tag.user(), ends && run.last);
        self.out.push(Received { byte: self.byte, last, user, clock: step.clock + 1 });
        if ends {
            self.pdus.pop_front();
            (self.bits, self.in_tail) = (0, pdu.ends_block());
            self.heard.take_if(|_| last);
        }
    }
}

struct Behind {
    decoder: Decoder,
    readings: Readings,
    found: Found,
    /// The descriptions that a burst may yet get, each with the sample from which it is in force.
    descriptions: VecDeque<(u64, Rc<[Run]>)>,
    /// The PDUs of the burst that are still to be read, the first's symbols that have been, and
    /// the periods of P1 to come.
    pdus: VecDeque<Pdu>,
    symbols: usize,
    periods: usize,
    deframer: Deframer,
    calibration: i8,
    /// The dBm of the latest broadcast burst, and of the latest direct link burst.
    rss0: Option<i32>,
    rss2: Option<i32>,
}

impl Listener for Behind {
    fn begin(&mut self, burst: &Burst) {
        self.found.begin(burst);
        let (moment, arrival) =
            (burst.end_of_training.saturating_sub(LOOK_BACK as u64), self.found.arrival());
        let in_force = self.descriptions.iter().rfind(|(since, _)| *since <= moment);
        let runs = &in_force.unwrap_or(&self.descriptions[0]).1;
        for &run in runs.iter() {
            self.pdus.extend((1..=run.count).map(|number| {
                let (first, last, tag) = (number == 1, number == run.count, run.tag);
                let tag = Tag {
                    p1: tag.p1 && first,
                    bch: tag.bch && first,
                    tail: tag.tail && last,
                    ..tag
                };
                Pdu { run: Run { tag, last: run.last && last, ..run }, arrival: arrival.user() }
            }));
        }
        self.deframer.pdus.extend(&self.pdus);
        match runs[0].tag.burst {
            hiperlan2::Burst::Broadcast => self.rss0 = Some(dbm(arrival.level, self.calibration)),
            hiperlan2::Burst::Direct => self.rss2 = Some(dbm(arrival.level, self.calibration)),
            _ => {}
        }
    }

    fn symbol(&mut self, carriers: &[Carrier; DATA_CARRIERS], clock: u64) -> Answer {
        let pdu @ Pdu { run: Run { tag, .. }, .. } = self.pdus[0];
        if self.symbols == 0 {
            self.periods = if tag.p1 && !tag.bypass { P1_PERIODS } else { 0 };
        }
        let reading = tag.mode + 8 * usize::from(tag.bypass);
        let pairs = self.readings.modes()[reading].0.data_bits();
        let periods = self.periods.min(pairs / P1_PAIRS);
        self.periods -= periods;
        self.symbols = (self.symbols + 1) % pdu.run.symbols();
        let job = Job { reading, pairs, periods, ends: self.symbols == 0 && pdu.ends_block() };
        self.decoder.symbol(carriers, job, clock, |step| self.deframer.take(step));
        if self.symbols == 0 {
            self.pdus.pop_front();
        }
        Answer { more: !self.pdus.is_empty(), clock: clock + TO_DONE + 1 }
    }
}

/// The receiver.
pub struct Hiperlan2Rx {
    corrector: Corrector,
    decimator: Decimator,
    front_end: FrontEnd,
    meter: Meter,
    /// The samples that the front end has had, and the description that is being given.
    samples: u64,
    runs: Vec<Run>,
    behind: Behind,
}

impl Hiperlan2Rx {
    /// A receiver as after reset, for the sample rate and the prefix of `phy`. 0 dBFS is
    /// `calibration` dBm.
    pub fn new(phy: &Hiperlan2, calibration: i8) -> Self {
        let behind = Behind {
            decoder: Decoder::new(readings()),
            readings: readings(),
            found: Found::default(),
            descriptions: [(0, [Run::after_reset()].into())].into(),
            pdus: VecDeque::new(),
            symbols: 0,
            periods: 0,
            deframer: Deframer::default(),
            calibration,
            rss0: None,
            rss2: None,
        };
        Self {
            corrector: Corrector::new(phy.format.input),
            decimator: Decimator::new(phy.format.filters),
            front_end: FrontEnd::new(phy.tag.short_prefix),
            meter: Meter::default(),
            samples: 0,
            runs: Vec::new(),
            behind,
        }
    }

    /// Takes a sample with its `tuser`, and gives the bytes that it settles.
    pub fn push(&mut self, sample: Complex<i16>, user: u64) -> impl Iterator<Item = Received> {
        if let Some(run) = (user != 0).then(|| Run::from_user(user)).filter(|run| run.count > 0) {
            self.runs.push(run);
            let all = &mut self.behind.descriptions;
            all.extend(run.last.then(|| (self.samples, self.runs.drain(..).collect())));
            while all.get(1).is_some_and(|(since, _)| since + MARKS as u64 <= self.samples) {
                all.pop_front();
            }
        }
        if let Some(sample) = self.decimator.push(sample).map(|it| self.corrector.push(it)) {
            self.samples += 1;
            self.meter.push(sample);
            self.front_end.push(sample, &mut self.behind);
        }
        self.behind.deframer.out.drain(..)
    }

    /// The status ports, by name.
    pub fn status(&self) -> Vec<(&'static str, u64)> {
        let Behind { found, deframer, calibration, rss0, rss2, .. } = &self.behind;
        let sensed = dbm(self.meter.level(), *calibration);
        let own = [
            ("corrected_bits", deframer.corrected_bits.into()),
            ("sln0", rss0.map_or(0, signal_level_number).into()),
            ("sln1", relative_level_number(sensed, rss0.unwrap_or(LEAST_REFERENCE)).into()),
            ("sln2", rss2.map_or(0, signal_level_number).into()),
        ];
        [found.ports(), own.into()].concat()
    }
}
