//! A transmitter of packets, with the Ethernet framer before it.

use std::collections::VecDeque;

use airphy_golden::framing::ethernet::{Framer, Layer, MAX_FRAME, Offer};
use airphy_golden::framing::ts::{PACKET_BYTES, SYNC};
use airphy_hdl::framing::ethernet::{FRAMER_LATENCY, framer};
use airphy_hdl::phy::Tap;
use airphy_hdl::stream::{Chain, Core};
use rand::Rng;

use crate::design::{Beat, Design, Model, Random, Transmitter, spoil};

pub(super) struct Framed {
    pub layer: Layer,
    pub packets: Box<dyn Design>,
}

impl Framed {
    fn inner(&self) -> &dyn Transmitter {
        self.packets.transmitter().expect("only a transmitter is framed")
    }

    fn chain(&self, packets: Box<dyn Model>, watching: bool) -> Box<dyn Model> {
        let framer = Framer::new(self.layer);
        Box::new(FramedModel { framer, packets, watching, waiting: VecDeque::new() })
    }
}

impl Design for Framed {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(Chain::new("framer", framer(self.layer)).then_boxed("phy", self.packets.circuit()))
    }

    fn model(&self) -> Box<dyn Model> {
        self.chain(self.packets.model(), false)
    }

    fn checker(&self) -> Box<dyn Model> {
        self.chain(self.packets.checker(), true)
    }

    fn intake(&self) -> Option<Box<dyn Model>> {
        Some(self.chain(Box::new(|beat, out: &mut Vec<Beat>| out.push(beat)), false))
    }

    fn setting(&self, port: &str) -> u64 {
        self.packets.setting(port)
    }

    /// Frames that end on each side of a packet's end, short and long ones, idle packets between
    /// them, video where it can be, and junk in `tuser` where it is not read.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let edges = (-12..-7).flat_map(|less| [1, 2].map(|n| n * self.layer.room() as i32 + less));
        let mut offers = Vec::new();
        for length in edges.map(|length| length as u16).chain([1514, 0]) {
            offers.push(Offer { length, more: true });
            offers.push(Offer { length: random.gen_range(0..3), more: random.r#gen() });
            offers.push(Offer { length: random.gen_range(1..100), more: false });
        }
        let mut beats = Vec::new();
        for offer in offers {
            if self.layer == Layer::Mpeg && random.gen_bool(0.3) {
                let packet = [SYNC].into_iter().chain((1..PACKET_BYTES).map(|_| random.r#gen()));
                let user = Offer::VIDEO | PACKET_BYTES as u64;
                beats.extend(packet.map(|byte| Beat { user, ..byte.into() }));
            }
            for place in 0..offer.length.max(1) {
                let junk = random.gen_range(0..1 << self.layer.user_bits());
                let user = if place == 0 { offer.user() } else { junk };
                beats.push(Beat { user, ..random.r#gen::<u8>().into() });
            }
        }
        beats
    }

    /// A length is obeyed, so each is kept within the frames of one byte that follow.
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        const LONGEST: u64 = 0x3ff;
        let spoilt = spoil(self.stimulus(random), random, |_, random| Beat::random(random));
        let short = |beat: Beat| Beat { user: beat.user & (!0xffff | LONGEST), ..beat };
        let filler = Beat { user: Offer { length: 1, more: true }.user(), ..Beat::default() };
        spoilt.into_iter().map(short).chain([filler; LONGEST as usize]).collect()
    }

    fn latency(&self) -> u64 {
        FRAMER_LATENCY + self.packets.latency()
    }

    fn beats_out(&self, beats_in: u64) -> Option<u64> {
        self.packets.beats_out(beats_in)
    }

    fn port_notes(&self) -> Vec<String> {
        let frames = [
            "s_axis takes Ethernet frames without their FCS, each at the channel's rate or faster"
                .into(),
            format!(
                "s_axis_tuser on a frame's first beat: [15:0] its length, up to {MAX_FRAME}; 0 makes the beat an idle packet"
            ),
            "s_axis_tuser[16], likewise: another frame follows at once, and may share a packet"
                .into(),
        ];
        let others = self.packets.port_notes().into_iter();
        let video = (self.layer == Layer::Mpeg).then(|| {
            "s_axis_tuser[17], likewise, with a length of 188: a transport packet to send as it stands".into()
        });
        frames
            .into_iter()
            .chain(video)
            .chain(others.filter(|note| !note.starts_with("s_axis")))
            .collect()
    }

    fn transmitter(&self) -> Option<&dyn Transmitter> {
        Some(self)
    }
}

impl Transmitter for Framed {
    fn tapped(&self, tap: Tap) -> Box<dyn Design> {
        Box::new(Self { layer: self.layer, packets: self.inner().tapped(tap) })
    }

    fn padding(&self) -> (usize, usize) {
        self.inner().padding()
    }

    fn sps(&self) -> usize {
        self.inner().sps()
    }

    fn symbol_rate(&self) -> f64 {
        self.inner().symbol_rate()
    }
}

/// The framer's circuit lags its model. So beside a circuit, the packets' bytes are kept `waiting`
/// until the circuit says that it starts one.
struct FramedModel {
    framer: Framer,
    packets: Box<dyn Model>,
    watching: bool,
    waiting: VecDeque<u8>,
}

impl Model for FramedModel {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        let mut bytes = Vec::new();
        self.framer.push_beat(beat.data as u8, beat.user, &mut bytes);
        match self.watching {
            true => self.waiting.extend(bytes),
            false => bytes.into_iter().for_each(|byte| self.packets.push(byte.into(), out)),
        }
    }

    fn watch(
        &mut self,
        status: &[u64],
        out: &mut Vec<Beat>,
    ) -> Result<(), (&'static str, &'static str)> {
        let starts_a_packet = matches!(status, [_locked, 1, _null_packet]);
        while starts_a_packet
            && !self.packets.is_holding()
            && let Some(byte) = self.waiting.pop_front()
        {
            self.packets.push(byte.into(), out);
        }
        self.packets.watch(status, out)
    }

    fn is_holding(&self) -> bool {
        !self.waiting.is_empty() || self.packets.is_holding()
    }
}
