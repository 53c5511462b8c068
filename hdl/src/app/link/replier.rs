//! All that the board says.

use super::frames::Talker;
use super::protocol::{DEPTH, FLAG, LINE, Request, Words, bits};
use crate::prelude::*;

const LINES: [&[u8; LINE]; 2] = [b"selftest: PASS\r\n", b"selftest: FAIL\r\n"];

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Idle,
    Open,
    Header,
    Fetch,
    Load,
    Send,
    CheckHigh,
    CheckLow,
    Close,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Section {
    Line,
    Identity,
    Numbers,
    Beats,
}

circuit! {
    /// Sends the reply to `header`, or a verdict as a line of text outside any frame.
    pub(super) struct Replier(words: &Words, identity: &str, divisor: usize)
    where text = LINES.into_iter().flatten().copied().chain(identity.bytes()),
          index = Shape::up_to(DEPTH);
    {
        pub rst: Signal<In, Bit>,
        pub idle: Signal<Out, Bit>,
        pub answer: Signal<In, Bit>,
        pub header: Bus<In> = Bus::new(8),
        pub announce: Signal<In, Bit>,
        pub failed: Signal<In, Bit>,
        /// Which number and which beat are to be given, a clock later.
        pub place: Bus<Out> = Bus::new(index),
        pub number: Bus<In> = Bus::new(8 * words.number_bytes),
        pub beat: Bus<In> = Bus::new(bits(words.output)),
        pub beats: Bus<In> = Bus::new(index),
        pub line: Signal<Out, Bit>,
        flag: Const<usize> = Const(FLAG.into()),
        identify: Const<usize> = Const(Request::Identify as usize),
        fail_start: Const<usize> = Const(LINE),
        identity_start: Const<usize> = Const(2 * LINE),
        identity_end: Const<usize> = Const(2 * LINE + identity.len()),
        numbers: Const<usize> = Const(1 + words.status.len()),
        number_bytes: Const<usize> = Const(words.number_bytes),
        beat_bytes: Const<usize> = Const(words.beat_bytes),
        talker: Talker = Talker::new(divisor),
        rom: Rom = Rom::new(8, text.map(i64::from)),
        step: Reg<Step>,
        section: Reg<Section>,
        at: Reg = Reg::new(index),
        end: Reg = Reg::new(index),
        ended: Flag,
        word: Reg = Reg::new(8 * words.number_bytes.max(words.beat_bytes)),
        bytes_left: Reg = Reg::new(5),
    }
}

impl Logic for Replier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, section, at, end, ended, word, bytes_left);
        clock!(self, clock, talker, rom);
        self.line.next = self.talker.line.val();
        self.idle.next = self.step.q.val() == Step::Idle;
        self.place.next = self.at.q.val();
        self.rom.read.next = true;
        self.rom.address.next = bit_cast_to(self.at.q.val(), self.rom.address.width());
        self.ended.d.next = self.at.q.val() == self.end.q.val();
        self.talker.valid.next = true;
        self.talker.raw.next = self.section.q.val() == Section::Line;
        self.talker.checks.next = false;
        self.talker.byte.next = self.word.q.val().get_bits::<8>(0);
        match self.step.q.val() {
            Step::Open => {
                self.talker.raw.next = true;
                self.talker.byte.next = self.flag.val().into();
                if self.header.val().get_bits::<2>(0) == self.identify.val() {
                    self.section.d.next = Section::Identity;
                    self.at.d.next = self.identity_start.val().into();
                    self.end.d.next = self.identity_end.val().into();
                } else {
                    self.section.d.next = Section::Numbers;
                    self.at.d.next = 0.into();
                    self.end.d.next = self.numbers.val().into();
                }
                if self.talker.ready.val() {
                    self.step.d.next = Step::Header;
                }
            }
            Step::Header => {
                self.talker.byte.next = self.header.val();
                if self.talker.ready.val() {
                    self.step.d.next = Step::Fetch;
                }
            }
            Step::Fetch => {
                self.talker.valid.next = false;
                self.step.d.next = Step::Load;
            }
            Step::Load => {
                self.talker.valid.next = false;
                self.at.d.next = self.at.q.val() + 1;
                self.word.d.next = self.rom.data.val();
                self.bytes_left.d.next = 1.into();
                if self.section.q.val() == Section::Numbers {
                    self.word.d.next = self.number.val();
                    self.bytes_left.d.next = self.number_bytes.val().into();
                } else if self.section.q.val() == Section::Beats {
                    self.word.d.next = self.beat.val();
                    self.bytes_left.d.next = self.beat_bytes.val().into();
                }
                if !self.ended.q.val() {
                    self.step.d.next = Step::Send;
                } else if self.section.q.val() == Section::Numbers {
                    self.section.d.next = Section::Beats;
                    self.at.d.next = 0.into();
                    self.end.d.next = self.beats.val();
                    self.step.d.next = Step::Fetch;
                } else if self.section.q.val() == Section::Line {
                    self.step.d.next = Step::Idle;
                } else {
                    self.step.d.next = Step::CheckHigh;
                }
            }
            Step::Send => {
                if self.talker.ready.val() {
                    self.word.d.next = self.word.q.val() >> 8;
                    self.bytes_left.d.next = self.bytes_left.q.val() - 1;
                    if self.bytes_left.q.val() == 1 {
                        self.step.d.next = Step::Fetch;
                    }
                }
            }
            Step::CheckHigh => {
                self.talker.checks.next = true;
                if self.talker.ready.val() {
                    self.step.d.next = Step::CheckLow;
                }
            }
            Step::CheckLow => {
                self.talker.checks.next = true;
                if self.talker.ready.val() {
                    self.step.d.next = Step::Close;
                }
            }
            Step::Close => {
                self.talker.raw.next = true;
                self.talker.byte.next = self.flag.val().into();
                if self.talker.ready.val() {
                    self.step.d.next = Step::Idle;
                }
            }
            _ => {
                self.talker.valid.next = false;
                self.section.d.next = Section::Line;
                self.at.d.next = 0.into();
                self.end.d.next = self.fail_start.val().into();
                if self.failed.val() {
                    self.at.d.next = self.fail_start.val().into();
                    self.end.d.next = self.identity_start.val().into();
                }
                if self.answer.val() {
                    self.step.d.next = Step::Open;
                } else if self.announce.val() {
                    self.step.d.next = Step::Fetch;
                }
            }
        }
        if self.rst.val() {
            self.step.d.next = Step::Idle;
        }
    }
}
