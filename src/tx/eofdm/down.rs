//! The downstream.

use airphy_golden::phy::eofdm::Down;
use airphy_golden::phy::eofdm::down_tx::FLUSH;
use airphy_sim::catalogue::eofdm::Tx;
use airphy_sim::catalogue::{self, Entry};
use airphy_sim::design::Beat;
use airphy_sim::eofdm::{frame_beats, idle_beats};
use anyhow::{Result, ensure};
use serde_json::{Map, Value};

use super::{Frames, Sender, send};
use crate::report::Reporter;
use crate::tx::Args;

struct Superframes<'a> {
    phy: &'a Down,
    profiles: Box<dyn Iterator<Item = usize>>,
    lead_in: usize,
    is_signal: bool,
}

impl Sender for Superframes<'_> {
    fn step(&mut self, frames: &mut Frames, beats: &mut Vec<Beat>) -> Result<bool> {
        if self.lead_in > 0 {
            self.lead_in -= 1;
            beats.extend(idle_beats(1));
            return Ok(true);
        }
        let number = frames.taken + 1;
        let Some((frame, profile)) = frames.peek()?.zip(self.profiles.next()) else {
            beats.extend(idle_beats(FLUSH));
            return Ok(false);
        };
        let (length, longest) = (frame.len(), self.phy.longest_frame(profile));
        ensure!(
            length <= longest,
            "frame {number} has {length} bytes, and a segment of profile {profile} holds a frame of \
             {longest} at most; give a higher burst-profile, or a longer superframe"
        );
        beats.extend(frame_beats(frame, profile));
        frames.take();
        Ok(true)
    }

    fn least_symbols(&self) -> u64 {
        (self.phy.lead_in * self.phy.frames()) as u64
    }

    fn finish(&self) -> (Map<String, Value>, String) {
        let needed = self.phy.acquisition();
        let hint = format!(
            "\nA receiver misses the start while it locks; -p lead-in={needed} prevents that"
        );
        (
            Map::new(),
            if self.is_signal && self.least_symbols() < needed as u64 {
                hint
            } else {
                String::new()
            },
        )
    }
}

pub(in crate::tx) fn downstream(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    let phy = Down::new(&catalogue::settings(entry.name(), &args.parameters.changes()?)?)?;
    let (profiles, is_signal) = (Box::new(phy.turns()), args.tap.is_none());
    let mut sender = Superframes { phy: &phy, profiles, lead_in: phy.lead_in, is_signal };
    send((args, entry, reporter), &Tx { phy: phy.clone(), tap: args.tap }, &phy.link, &mut sender)
}
