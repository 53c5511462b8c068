//! Frames in HIPERLAN/2's long PDUs.

use std::vec;

use airphy_golden::framing::cells::{Cell, Joiner, Slicer};
use airphy_golden::framing::ethernet::MAX_FRAME;
use airphy_golden::phy::hiperlan2::Channel;
use airphy_golden::phy::ofdm_rx::hiperlan2::{CHANNEL_AT, ENDS_PDU_AT};
use airphy_sim::bursts::OfdmPhy;
use airphy_sim::catalogue::burst_tx;
use airphy_sim::design::Beat;
use airphy_sim::reception::sample_beat;
use anyhow::{Result, bail};
use num_complex::Complex;

use super::path::Framing;

pub(super) struct Cells {
    /// A burst: each PDU's channel and length, and each byte's `tuser`.
    layout: Vec<(Channel, usize)>,
    users: Vec<u64>,
    slicer: Slicer,
    /// What the receiver's first beats tell it.
    description: vec::IntoIter<u64>,
    open: Vec<u8>,
    joiner: Joiner,
}

impl Cells {
    pub fn new(ofdm: &OfdmPhy) -> Result<Self> {
        let OfdmPhy::Hiperlan2(phy) = ofdm else { bail!("it carries no Ethernet") };
        let groups = phy.train.groups().iter();
        let pdus = groups.flat_map(|g| vec![(g.channel, g.pdu_bytes(phy.tag.bypass)); g.count]);
        Ok(Self {
            layout: pdus.collect(),
            users: phy.tags().iter().map(|tag| tag.user()).collect(),
            slicer: Slicer::default(),
            description: ofdm.description().into_iter(),
            open: Vec::new(),
            joiner: Joiner::default(),
        })
    }

    /// Appends a burst of the next `cells`, and idle ones after their end.
    fn burst(&self, cells: &mut impl Iterator<Item = Cell>, beats: &mut Vec<Beat>) {
        let mut bytes = Vec::new();
        for &(channel, length) in &self.layout {
            match channel {
                Channel::Lch => bytes.extend(cells.next().unwrap_or_else(Slicer::idle)),
                _ => bytes.resize(bytes.len() + length, 0),
            }
        }
        beats.extend(burst_tx::beats(&bytes, |at| self.users[at]));
    }
}

impl Framing for Cells {
    fn longest(&self) -> usize {
        MAX_FRAME
    }

    fn send(&mut self, frames: &[Vec<u8>], beats: &mut Vec<Beat>) -> Result<()> {
        let mut cells = Vec::new();
        for (place, frame) in frames.iter().enumerate() {
            self.slicer.push(frame, place + 1 < frames.len(), &mut cells);
        }
        let mut cells = cells.into_iter();
        while cells.len() > 0 {
            self.burst(&mut cells, beats);
        }
        Ok(())
    }

    fn fill(&mut self, beats: &mut Vec<Beat>) {
        self.burst(&mut std::iter::empty(), beats);
    }

    /// Even the shortest bursts then outlast both circuits' delays.
    fn fills(&self) -> usize {
        8
    }

    fn beat(&mut self, sample: Complex<i16>) -> Beat {
        Beat { user: self.description.next().unwrap_or(0), ..sample_beat(sample) }
    }

    fn receive(&mut self, beats: &[Beat], frames: &mut Vec<Vec<u8>>) {
        for beat in beats {
            self.open.push(beat.data as u8);
            if beat.user >> ENDS_PDU_AT & 1 == 1
                && let Ok(cell) = Cell::try_from(std::mem::take(&mut self.open))
                && beat.user >> CHANNEL_AT & 7 == Channel::Lch as u64
            {
                self.joiner.push(&cell, &mut |frame| frames.push(frame.to_vec()));
            }
        }
    }
}
