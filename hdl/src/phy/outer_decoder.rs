//! From a front end's decisions to packets or frames: what the receivers of DVB-MC, 802.16.1
//! Mode A and J.83 Annex A share.

use airphy_golden::dsp::qam::Modulation;
use airphy_golden::framing::ethernet::Layer;
use airphy_golden::phy::outer_decoder::{code, deinterleaver};
use airphy_golden::sync::packet::FRAME_BYTES;

use crate::fec::forney::Forney;
use crate::fec::rs::RsDecoder;
use crate::framing::derandomizer::Derandomizer;
use crate::framing::ethernet::{self, DEFRAMER_LATENCY};
use crate::prelude::*;
use crate::sync::differential::DifferentialSync;

/// Takes a symbol or a decoded byte on every clock, and gives packets, or with `framing` the
/// Ethernet frames in them. Its setting `modulation` chooses among `modulations`.
pub fn circuit(modulations: &[Modulation], framing: Option<Layer>) -> Chain {
    let packets = Chain::new("sync", DifferentialSync::new(modulations))
        .then("deinterleaver", Forney::new(&deinterleaver()))
        .then("sieve", Sieve::new())
        .then("rs", RsDecoder::new(&code()))
        .then("derandomizer", Derandomizer::new());
    match framing {
        Some(layer) => packets.then("deframer", ethernet::deframer(layer)),
        None => packets,
    }
}

/// Clocks from the beat that completes a packet to the output for that packet's first byte. The
/// output for its other bytes follows, a byte a clock.
pub fn latency(framing: Option<Layer>) -> u64 {
    let decoding = RsDecoder::latency(&code()) - (FRAME_BYTES as u64 - 1);
    let deframing = framing.map_or(0, |_| DEFRAMER_LATENCY);
    DifferentialSync::LATENCY + Forney::LATENCY + decoding + Derandomizer::LATENCY + deframing
}

/// Passes the bytes that have `tlast`, and so drops what the de-interleaver gives while it fills.
/// It has no register.
#[derive(LogicBlock)]
struct Sieve {
    pub clock: Signal<In, Clock>,
    pub rst: Signal<In, Bit>,
    pub s_axis: StreamIn,
    pub m_axis: StreamOut,
}

impl Sieve {
    fn new() -> Self {
        Self {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES.with_last()),
            m_axis: StreamOut::new(Layout::BYTES),
        }
    }
}

impl_core!(Sieve);

impl Logic for Sieve {
    #[hdl_gen]
    fn update(&mut self) {
        self.m_axis.tvalid.next = self.s_axis.tvalid.val() && self.s_axis.tlast.val();
        self.m_axis.tdata.next = self.s_axis.tdata.val();
        self.s_axis.tready.next = self.m_axis.tready.val();
    }
}
