//! J.83 Annex B as a transmitter, and as a receiver's back end.

use airphy_golden::fec::rs::{RsDecoder, Verdict};
use airphy_golden::framing::ethernet::Layer;
use airphy_golden::phy::annex_b::frame_sync::{Deinterleaver, FrameSync, Piece, Splitter};
use airphy_golden::phy::annex_b::packet_sync::{Joiner, Judged, PacketSync};
use airphy_golden::phy::annex_b::randomizer::Randomizer;
use airphy_golden::phy::annex_b::trellis_decoder::{Aligner, TrellisDecoder};
use airphy_golden::phy::annex_b::{AnnexB, AnnexBTx, BLOCK_DATA, code};
use airphy_golden::sync::Symbol;
use airphy_hdl::phy::{Tap, annex_b};
use airphy_hdl::stream::Chain;

use super::receiver::BackEnd;
use super::transmitter::{Continuous, Encode};
use crate::delivery::Delivery;
use crate::design::{Beat, Model, Stage, Status};

const STAGES: [Stage; 3] = [
    Stage {
        name: "the trellis code",
        port: "trellis_locked",
        advice: "the signal is not of annex b, or it is far too noisy; try annex=a",
    },
    Stage {
        name: "frame sync",
        port: "frame_locked",
        advice: "the signal is too noisy, or it ends before a whole frame",
    },
    Stage {
        name: "packet sync",
        port: "sync_locked",
        advice: "the signal is too noisy, or it ends before the de-interleaver has filled, or its \
                 control word needs a larger ram",
    },
];

impl Continuous for AnnexB {
    const TAPS_PACKETS: bool = false;

    fn flush_packets(&self) -> usize {
        AnnexB::flush_packets(self)
    }

    fn setting_notes(&self) -> Vec<String> {
        vec!["control_word chooses the interleaver, from the frame after next at the latest; -p does not set it".into()]
    }

    fn circuit(&self) -> Chain {
        annex_b::transmitter(self)
    }

    fn latency(&self) -> u64 {
        annex_b::transmitter_latency(self)
    }

    fn model(&self) -> Encode {
        let mut tx = AnnexBTx::new(self);
        Box::new(move |packet| tx.push(packet))
    }

    fn setting(&self, port: &str) -> u64 {
        if port == "control_word" { self.control_word.0.into() } else { 0 }
    }

    fn sps(&self) -> usize {
        self.pulse.phases().len()
    }

    fn framing(&self) -> Option<Layer> {
        self.framing
    }

    fn symbols(&self, packets: u64) -> u64 {
        self.format.points(AnnexB::coded_symbols(packets))
    }

    fn bytes(&self, packets: u64, _: Tap) -> u64 {
        AnnexB::coded_symbols(packets)
    }
}

impl BackEnd for AnnexB {
    fn circuit(&self, front_end: Chain) -> Chain {
        annex_b::receiver(self, front_end)
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(Decoder::new(self))
    }

    fn clocks(&self, input: &[Beat], clocks: Vec<u64>) -> Vec<u64> {
        let (mut model, late, mut out) =
            (Decoder::new(self), annex_b::from_splitter(self), Vec::new());
        for (&beat, clock) in input.iter().zip(clocks) {
            model.take(beat, clock, |clock, _| out.push(clock + late));
        }
        out
    }

    fn latency(&self) -> u64 {
        annex_b::TO_SPLITTER + annex_b::from_splitter(self) + BLOCK_DATA as u64
    }

    fn stages(&self) -> Vec<Stage> {
        STAGES.into()
    }

    /// The front end's lock, the two searches, and the de-interleaver.
    fn stimulus_symbols(&self) -> f64 {
        90_000.0 + 1.3 * self.control_word.delay() as f64
    }

    fn port_notes(&self) -> Vec<String> {
        let status = [
            "trellis_locked, frame_locked and sync_locked are high while groups, frames and packets are found",
            "control_word and spectrum_inverted are those of the latest trailer",
        ];
        Delivery::notes(self.framing).iter().chain(&status).map(|&note| note.into()).collect()
    }
}

/// The stages of the receiver's model in a row.
struct Decoder {
    aligner: Aligner,
    trellis: TrellisDecoder,
    frames: FrameSync,
    outer: OuterStages,
}

struct OuterStages {
    splitter: Splitter,
    /// The clock on which the circuit's splitter can take its next piece.
    free: u64,
    derandomizer: Randomizer,
    deinterleaver: Deinterleaver,
    rs: RsDecoder,
    block: Vec<u8>,
    joiner: Joiner,
    packets: PacketSync,
    delivery: Delivery,
}

impl Decoder {
    fn new(phy: &AnnexB) -> Self {
        Self {
            aligner: Aligner::new(phy.format),
            trellis: TrellisDecoder::new(phy.format),
            frames: FrameSync::new(phy.format),
            outer: OuterStages {
                splitter: Splitter::default(),
                free: 0,
                derandomizer: Randomizer::default(),
                deinterleaver: Deinterleaver::new(phy),
                rs: RsDecoder::new(&code()),
                block: Vec::new(),
                joiner: Joiner::default(),
                packets: PacketSync::default(),
                delivery: Delivery::new(phy.framing),
            },
        }
    }

    /// Takes a symbol on `clock`, and gives `out` each beat with its clock, less the fixed delay
    /// behind the splitter.
    #[inline]
    fn take(&mut self, beat: Beat, clock: u64, mut out: impl FnMut(u64, Beat)) {
        let point = self.aligner.push(Symbol::from_beat(beat.data, beat.user));
        if let Some(cells) = point.and_then(|point| self.trellis.push(point)) {
            self.frames.push(cells, |unit, piece| {
                self.outer.take(piece, clock + annex_b::TO_SPLITTER + unit as u64, &mut out);
            });
        }
    }
}

impl OuterStages {
    fn take(&mut self, piece: Piece, clock: u64, mut out: impl FnMut(u64, Beat)) {
        self.free = self.free.max(clock) + 1;
        for (symbol, first) in self.splitter.push(piece) {
            let symbol =
                self.deinterleaver.push(self.derandomizer.apply(symbol, first), first, piece.word);
            let verdict = symbol.and_then(|symbol| self.rs.push(symbol, &mut self.block));
            for (at, byte) in self.block.drain(..).enumerate() {
                let corrected = match verdict {
                    Some(Verdict::Corrected(count)) if at == BLOCK_DATA - 1 => count as u8,
                    _ => 0,
                };
                let symbol = Judged { byte, failed: verdict == Some(Verdict::Failed), corrected };
                if let Some(byte) = self.joiner.push(symbol)
                    && let Some((place, it)) = self.packets.push(byte)
                    && let Some(beat) =
                        self.delivery.push(place, it.byte, it.failed, it.corrected.into())
                {
                    out(self.free + at as u64, beat);
                }
            }
            self.free += 1;
        }
    }
}

impl Model for Decoder {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.take(beat, 0, |_, beat| out.push(beat));
    }

    fn status(&self) -> Status {
        let flags = [
            ("trellis_locked", self.aligner.is_locked()),
            ("sync_locked", self.outer.packets.is_locked()),
        ];
        let flags = flags.map(|(port, flag)| (port, flag.into())).into_iter();
        Status(flags.chain(self.frames.status()).chain(self.outer.delivery.status()).collect())
    }
}
