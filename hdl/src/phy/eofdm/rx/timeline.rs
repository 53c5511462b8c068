//! The receivers' timing contract. It follows from what their models do.

use std::collections::VecDeque;

use airphy_golden::fec::conv::Rate;
use airphy_golden::fec::rs::RsCode;
use airphy_golden::phy::eofdm::carriers::{BLOCK, BLOCK_SPAN};
use airphy_golden::phy::eofdm::decoder::{Event, REPORT, viterbi};
use airphy_golden::phy::eofdm::profile::{SHORTEST_WORD, TAIL, outer_code, strength};
use airphy_golden::phy::eofdm::{CLOCKS_PER_SAMPLE, Delivery, Link, Profile};
use airphy_golden::sync::pilot_ofdm::report::Report;

use super::{delivery, demapper, reader, words};
use crate::fec::conv::Viterbi;
use crate::fec::rs::RsDecoder;
use crate::framing::ethernet::mac_reader::MacReader;
use crate::stream::queue::Queue;
use crate::sync::ofdm_intake;
use crate::sync::pilot_ofdm::{continuous, equaliser, gauge, sounder, window};

/// The clock of each output, when samples are offered from clock 0 and nothing stalls.
pub struct Timeline {
    link: Link,
    is_down: bool,
    code: RsCode,
    /// The clocks of the outputs so far.
    pub clocks: Vec<u64>,
    /// When the front end is at its next step, and when the downstream's reader is at its next choice.
    front: u64,
    choice: u64,
    /// When each of the upstream's jobs is offered.
    jobs: VecDeque<u64>,
    /// When the demapper is ready.
    demapper: u64,
    /// When each of the segment's steps enters the Viterbi decoder, and when each bit leaves it.
    steps: Vec<u64>,
    bits: Vec<u64>,
    traced: u64,
    sent: u64,
    /// When the next word can be fetched, when this one's bytes start, and when a report is over.
    words: u64,
    bytes: u64,
    delivered: u64,
    header: u64,
}

impl Timeline {
    /// For the downstream's receiver, or the upstream's.
    pub fn new(link: &Link, is_down: bool) -> Self {
        let (clocks, jobs, steps, bits) = Default::default();
        let [front, choice, demapper, traced, sent, words, bytes, delivered, header] = [0; 9];
        let (link, code) = (link.clone(), outer_code());
        Self {
            link,
            is_down,
            code,
            clocks,
            front,
            choice,
            jobs,
            demapper,
            steps,
            bits,
            traced,
            sent,
            words,
            bytes,
            delivered,
            header,
        }
    }

    /// Takes the model's next event.
    pub fn push(&mut self, event: Event) {
        let carriers = self.link.carriers;
        match event {
            Event::Symbol(sample) => {
                let intake = ofdm_intake::latency(self.link.filters, self.link.input);
                let taken = intake + CLOCKS_PER_SAMPLE as u64 * sample;
                let transformed = window::TO_TRIGGER + gauge::CLOCKS + window::clocks(carriers) + 3;
                let ready =
                    if self.is_down { continuous::to_equaliser(carriers) } else { transformed };
                let free = (self.demapper + demapper::TO_FREE - 1).max(self.choice + 1);
                self.front = (taken + ready).max(free) + 1;
            }
            Event::Grant => self.front += 2,
            Event::Equalised(_) if self.is_down => {
                self.choice =
                    self.front + equaliser::clocks(carriers.count() - 1) + 3 + reader::TO_CHOICE;
            }
            Event::Equalised(width) => {
                let start = self.front + 1 + sounder::clocks(width) + 1 + gauge::CLOCKS + 1;
                let whole = |block| {
                    start + equaliser::clocks(BLOCK_SPAN * block - 1) + Queue::LATENCY as u64
                };
                self.jobs.extend((1..=width).map(whole));
                self.front = start + equaliser::clocks(BLOCK_SPAN * width) + 2;
            }
            Event::Measured => self.front += 3 * (gauge::CLOCKS + 1),
            Event::Superframe => self.choice = self.choice.max(self.header + 1 + reader::TO_CHOICE),
            Event::Skipped => self.choice += reader::TO_OFFER + 1,
            Event::Block(Profile { bits, rate }, last) => {
                let count = BLOCK * bits + if last && rate.is_none() { TAIL } else { 0 };
                self.job(count, rate, last);
            }
            Event::Cut => self.job(1, None, true),
            Event::Word { bits, n } => {
                let fetched = (self.bits[bits - 1] + words::TO_FETCH).max(self.words);
                self.words = fetched + 1;
                if n >= SHORTEST_WORD {
                    let shape = self.code.shape_for(n, strength(n));
                    self.bytes =
                        fetched + words::TO_DECODER + RsDecoder::schedule(&self.code, [shape])[0];
                    self.words = self.bytes + shape.k() as u64;
                }
            }
            Event::Ended(is_header) => {
                self.bytes = self.words.max(self.delivered);
                self.words = self.bytes + 1;
                self.delivered = self.words
                    + u64::from(!self.is_down) * (delivery::DRAIN + Report::BYTES as u64);
                self.header = if is_header { self.bytes } else { self.header };
                self.steps.clear();
                self.bits.clear();
            }
            Event::Output(output, place) => {
                let delay = match self.link.delivery {
                    _ if output.user & REPORT != 0 => delivery::DRAIN + 1,
                    Delivery::Ethernet => MacReader::LATENCY,
                    Delivery::Segments => 0,
                };
                self.clocks.push(self.bytes + place as u64 + delay + 1);
            }
        }
    }

    /// A job of `count` coded bits, which may be its segment's `last`.
    fn job(&mut self, count: usize, rate: Option<Rate>, last: bool) {
        let offered = self.jobs.pop_front().unwrap_or(self.choice + reader::TO_OFFER);
        let taken = offered.max(self.demapper);
        self.demapper = taken + count as u64 + 1;
        if self.is_down {
            self.choice = taken + 1;
        }
        let completes =
            |bit: &usize| rate.is_none_or(|rate| !bit.is_multiple_of(rate.period() + 1));
        self.steps
            .extend((0..count).filter(completes).map(|bit| taken + demapper::TO_STEP + bit as u64));

        // The decoder traces a part back once the next part is whole, or the segment is.
        let (part, steps) = (viterbi().traceback(), self.steps.len());
        while self.bits.len() < steps && (last || self.bits.len() + 2 * part <= steps) {
            let end = steps.min(self.bits.len() + part);
            let settled = self.steps[steps.min(end + part) - 1] + u64::from(end == steps);
            let length = (end - self.bits.len()) as u64;
            self.traced = (settled + Viterbi::TO_TRACEBACK).max(self.traced) + length;
            self.sent = (self.traced + Viterbi::FROM_TRACEBACK).max(self.sent) + length;
            self.bits.extend(self.sent - length..self.sent);
        }
    }
}
