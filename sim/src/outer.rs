//! What follows a continuous receiver's decisions: packet sync, the outer decoder and, for
//! Ethernet, the deframer. This ties their circuit to their model and their timing contract.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::fec::rs::Verdict;
use airphy_golden::framing::ethernet::Layer;
use airphy_golden::framing::ts::Packet;
use airphy_golden::phy::outer_decoder::OuterDecoder;
use airphy_golden::sync::differential::{Decided, DifferentialSync};
use airphy_hdl::phy::outer_decoder;
use airphy_hdl::stream::Chain;

use crate::delivery::Delivery;
use crate::design::{Beat, Model, Stage, Status};

/// The parameters of those stages.
#[derive(Clone, Debug)]
pub struct Outer {
    modulations: Vec<Modulation>,
    mode: usize,
    framing: Option<Layer>,
}

impl Outer {
    /// The stages of it that must lock.
    pub const STAGES: [Stage; 2] = [
        Stage {
            name: "packet sync",
            port: "sync_locked",
            advice: "mod is not the signal's, or the signal is of another PHY or annex: its symbols hold no sync bytes",
        },
        Stage {
            name: "the Reed-Solomon decoder",
            port: "rs_locked",
            advice: "every packet has too many errors; the signal needs less noise or distortion",
        },
    ];

    /// Its `modulation` input chooses among `modulations`, and is held at `mode`.
    pub fn new(modulations: &[Modulation], mode: usize, framing: Option<Layer>) -> Self {
        Self { modulations: modulations.into(), mode, framing }
    }

    /// A new circuit. It takes the beats of [`Decided`], one on every clock.
    pub fn circuit(&self) -> Chain {
        outer_decoder::circuit(&self.modulations, self.framing)
    }

    /// A new model.
    pub fn model(&self) -> OuterModel {
        OuterModel {
            sync: DifferentialSync::new(self.modulations[self.mode]),
            decoder: OuterDecoder::default(),
            decoded: false,
            delivery: Delivery::new(self.framing),
        }
    }

    /// Clocks from the beat that completes a packet to that packet's first byte.
    pub fn latency(&self) -> u64 {
        outer_decoder::latency(self.framing)
    }

    /// The clock of each output beat, when `input` comes on `clocks` and nothing stalls.
    pub fn clocks(&self, input: &[Beat], clocks: impl IntoIterator<Item = u64>) -> Vec<u64> {
        let (mut model, latency, mut out) = (self.model(), self.latency(), Vec::new());
        for (beat, clock) in input.iter().zip(clocks) {
            let input = Decided::from_beat(beat.data, beat.user);
            model.take(input, |place, _| out.push(clock + latency + place as u64));
        }
        out
    }

    /// What its output and its status mean.
    pub fn port_notes(&self) -> Vec<String> {
        let status = [
            "sync_locked is high while packet sync holds, and rs_locked if the last packet was decoded",
            "spectrum_inverted is the sense in which differentially coded symbols are read",
        ];
        Delivery::notes(self.framing).iter().chain(&status).map(|&note| note.into()).collect()
    }
}

/// The model of those stages.
#[derive(Clone, Debug)]
pub struct OuterModel {
    sync: DifferentialSync,
    decoder: OuterDecoder,
    decoded: bool,
    delivery: Delivery,
}

impl OuterModel {
    /// Takes `input`, and gives `out` each beat with the place in its packet that settled it.
    #[inline]
    pub fn take(&mut self, input: Decided, out: impl FnMut(usize, Beat)) {
        if let Some(byte) = self.sync.push(input)
            && let Some((packet, verdict)) = self.decoder.push(byte)
        {
            self.deliver(&packet, verdict, out);
        }
    }

    fn deliver(&mut self, packet: &Packet, verdict: Verdict, mut out: impl FnMut(usize, Beat)) {
        self.decoded = verdict != Verdict::Failed;
        let corrected = if let Verdict::Corrected(count) = verdict { count } else { 0 };
        for (place, &byte) in packet.iter().enumerate() {
            if let Some(beat) = self.delivery.push(place, byte, !self.decoded, corrected) {
                out(place, beat);
            }
        }
    }
}

impl Model for OuterModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self.take(Decided::from_beat(beat.data, beat.user), |_, beat| out.push(beat));
    }

    fn status(&self) -> Status {
        let flags = [
            ("sync_locked", self.sync.is_locked()),
            ("spectrum_inverted", self.sync.is_mirrored()),
            ("rs_locked", self.decoded),
        ];
        Status(
            flags
                .map(|(port, flag)| (port, flag.into()))
                .into_iter()
                .chain(self.delivery.status())
                .collect(),
        )
    }
}
