//! The receivers' timing contract. It depends on the samples, since they decide where bursts are.

use airphy_golden::fec::btc::{Btc, BtcCode};
use airphy_golden::phy::ieee80216::{Block, Coding, Step, code, coded_bits};
use airphy_golden::phy::qam_burst::{Contents, Fec, Format, Kind, Received};
use airphy_golden::sync::burst_carrier::BurstPlan;

use super::checker::Checker;
use super::demapper::SOFT_CLOCK;
use super::words::WRITE_CLOCK;
use crate::fec::btc::{self, BtcDecoder};
use crate::phy::qam_burst::{Delivery, decoder_clocks};
use crate::stream::queue;
use crate::sync::burst_carrier::Datapath;

/// More clocks than pass from the last sample that a burst of one of these `formats` needs to the end
/// of its report, as long as the decoders keep up.
pub fn latency(coding: Coding, formats: impl Iterator<Item = Format>) -> u64 {
    let codes = formats.filter_map(|format| Block::whole(format)?.turbo().zip(coding.turbo));
    let last = |(code, btc): (BtcCode, Btc)| BtcDecoder::schedule(&btc, [(code, btc.passes)]).pop();
    1000 + codes.filter_map(last).max().unwrap_or(0)
}

struct Traced {
    block: Block,
    /// The bits in each of its beats, and their clocks.
    stride: usize,
    clocks: Vec<u64>,
    passes: usize,
    /// For each output, the byte that settles it and the clocks from that one's leaving the queue.
    outputs: Vec<(usize, u64)>,
}

impl Traced {
    /// The clocks on which its word's bytes are written for the Reed-Solomon decoder.
    fn written(&self) -> impl Iterator<Item = u64> {
        let Block { fec, n, .. } = self.block;
        (1..=n).map(move |bytes| {
            let beats = coded_bits(fec, bytes).div_ceil(self.stride);
            let spare = beats * self.stride - coded_bits(fec, bytes);
            let is_early = match fec {
                Fec::RsConv => bytes % 2 == 1,
                Fec::RsParity => spare >= 3,
                _ => spare >= 8,
            };
            self.clocks[beats - 1] + WRITE_CLOCK as u64 + u64::from(!is_early)
        })
    }
}

/// Follows the model, as long as no queue fills and the control sections are read in time.
pub(crate) struct Timeline<'a> {
    plan: &'a BurstPlan,
    coding: Coding,
    samples: u64,
    blocks: Vec<Traced>,
}

impl<'a> Timeline<'a> {
    pub fn new(plan: &'a BurstPlan, coding: Coding) -> Self {
        Self { plan, coding, samples: 0, blocks: Vec::new() }
    }

    /// Notes what the model does with the next sample.
    pub fn push(&mut self, model: impl FnOnce(&mut dyn FnMut(Received, usize)) -> Option<Step>) {
        let (Coding { contents, convergence, .. }, mut outputs) = (self.coding, Vec::new());
        let step = model(&mut |received, place| {
            let is_frame = contents == Contents::Ethernet && received.kind != Kind::Report;
            outputs.push((place, Checker::LATENCY + Delivery::latency(convergence, is_frame)));
        });
        if let Some(Step { begins, passes, .. }) = step {
            let traced =
                |(block, stride)| Traced { block, stride, clocks: vec![], passes, outputs: vec![] };
            self.blocks.extend(begins.map(traced));
            let last = self.blocks.last_mut().expect("a block has begun");
            last.clocks.push(Datapath::clock_of(self.plan, self.samples));
            last.passes += passes;
            last.outputs.append(&mut outputs);
        }
        self.samples += 1;
    }

    /// The clock of each byte out.
    pub fn clocks(mut self) -> Vec<u64> {
        self.blocks.retain(|it| it.block.k() > 0);
        let (code, mut written) = (code(), Vec::new());
        for traced in self.blocks.iter().filter(|it| it.block.fec != Fec::Btc) {
            let Block { n, t, .. } = traced.block;
            let shapes = (1..=n).map(|bytes| (bytes == n).then(|| code.shape_for(n, t)));
            written.extend(traced.written().zip(shapes));
        }
        let mut firsts = decoder_clocks(&code, written).into_iter();
        let mut turbo = self.coding.turbo.as_ref().map(TurboTimeline::new);
        let (mut order, mut queues, mut clocks) =
            (queue::Timeline::default(), <[queue::Timeline; 2]>::default(), Vec::new());
        for traced in &self.blocks {
            let (queue, bytes): (_, Vec<_>) = match traced.block.turbo().zip(turbo.as_mut()) {
                Some((code, turbo)) => (&mut queues[1], turbo.decode(code, traced)),
                None => (
                    &mut queues[0],
                    (firsts.next().unwrap_or(0)..).take(traced.block.k()).collect(),
                ),
            };
            let turn = order.offer(traced.clocks[0] + SOFT_CLOCK as u64);
            let take = |written| {
                let taken = queue.offer(written).max(turn);
                queue.take(taken);
                taken
            };
            let taken: Vec<_> = bytes.into_iter().map(take).collect();
            order.take(taken[taken.len() - 1]);
            clocks.extend(traced.outputs.iter().map(|&(place, delay)| taken[place] + delay));
        }
        clocks
    }
}

struct TurboTimeline {
    symbols: queue::Timeline,
    /// The clock of the last soft bit.
    moved: u64,
    decoder: btc::Timeline,
}

impl TurboTimeline {
    fn new(btc: &Btc) -> Self {
        Self { symbols: Default::default(), moved: 0, decoder: btc::Timeline::new(btc) }
    }

    /// The clock of each of a block's bytes out of the decoder.
    fn decode(&mut self, code: BtcCode, traced: &Traced) -> Vec<u64> {
        let mut moves = Vec::new();
        for clock in &traced.clocks {
            let loaded = self.symbols.offer(clock + SOFT_CLOCK as u64).max(self.moved);
            self.symbols.take(loaded);
            let first =
                if moves.is_empty() { self.decoder.begin(code, loaded + 1) } else { loaded + 1 };
            moves.extend((first..).take(traced.stride));
            self.moved = first + traced.stride as u64 - 1;
        }
        self.decoder.end(code, traced.passes, moves[code.bits() - 1])
    }
}
