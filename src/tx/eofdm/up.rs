//! The upstream.

use std::iter::Peekable;

use airphy_golden::phy::eofdm::grant::{Grant, Schedule};
use airphy_golden::phy::eofdm::up_tx::{Driver, Input};
use airphy_golden::phy::eofdm::{Up, UpSettings};
use airphy_sim::catalogue::eofdm::Tx;
use airphy_sim::catalogue::{self, Entry};
use airphy_sim::design::Beat;
use airphy_sim::eofdm::beat;
use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value, json};

use super::{Frames, Sender, send};
use crate::formats::{counted, grants};
use crate::report::{Reporter, keys};
use crate::tx::Args;

struct Bursts<'a> {
    phy: &'a Up,
    is_listed: bool,
    /// The modem's grants, and the longest frame that one of them holds.
    grants: Peekable<Box<dyn Iterator<Item = Grant>>>,
    longest: usize,
    first_symbol: u64,
    driver: Driver,
    input: Vec<Input>,
    bursts: u64,
}

impl Bursts<'_> {
    /// Offers the next burst, or some of the silence before it. Returns false at the end.
    fn offer(&mut self, frames: &mut Frames) -> Result<bool> {
        let Some(length) = frames.peek()?.map(<[u8]>::len) else {
            self.driver.finish(1, &mut self.input);
            return Ok(false);
        };
        if length > self.longest {
            let fix = match self.phy.blocks_for(self.phy.profile, length) {
                _ if self.is_listed => {
                    "give the schedule a grant with more blocks, or a higher profile".into()
                }
                Some(blocks) => format!("give tx and rx -p grant={blocks} or more"),
                None if self.phy.blocks == 255 => "give tx and rx a higher burst-profile".into(),
                None => "give tx and rx a higher burst-profile, and -p grant=255".into(),
            };
            let (number, longest) = (frames.taken + 1, self.longest);
            bail!(
                "frame {number} has {length} bytes, and a grant holds a frame of {longest} at most; {fix}"
            );
        }
        let grant = *self
            .grants
            .peek()
            .context("the schedule's grants cannot hold the input; add more, or a period")?;
        if !self.driver.wait(grant.start, &mut self.input) {
            return Ok(true);
        }
        self.grants.next();
        self.driver.open(&grant, &mut self.input);
        self.bursts += 1;
        while frames.peek()?.is_some_and(|frame| self.driver.put(frame, &mut self.input)) {
            frames.take();
        }
        Ok(true)
    }
}

impl Sender for Bursts<'_> {
    fn step(&mut self, frames: &mut Frames, beats: &mut Vec<Beat>) -> Result<bool> {
        let more = self.offer(frames)?;
        beats.extend(self.input.drain(..).map(beat));
        Ok(more)
    }

    fn least_symbols(&self) -> u64 {
        self.first_symbol
    }

    fn finish(&self) -> (Map<String, Value>, String) {
        (keys(json!({"bursts": self.bursts})), format!(", in {}", counted(self.bursts, "burst")))
    }
}

pub(in crate::tx) fn upstream(args: &Args, entry: &Entry, reporter: Reporter) -> Result<()> {
    let settings: UpSettings = catalogue::settings(entry.name(), &args.parameters.changes()?)?;
    let (phy, schedule) = grants::read(args.schedule.as_deref(), &settings)?;
    let (link, user, is_listed) =
        (&phy.link, settings.user, matches!(schedule, Schedule::Listed(..)));
    ensure!(
        is_listed || user == 0,
        "user={user} picks grants from a --schedule; give one, or leave it out"
    );
    let is_own = move |grant: &Grant| user == 0 || grant.user == user;
    let longest = schedule
        .kinds()
        .iter()
        .filter(|it| is_own(it))
        .map(|it| link.longest_frame(it.profile, it.blocks));
    let longest = longest
        .max()
        .with_context(|| format!("user={user}: the schedule has no grant for that user"))?;
    let grants: Box<dyn Iterator<Item = Grant>> =
        Box::new(schedule.grants(link.carriers).filter(is_own).skip(phy.lead_in));
    let (mut grants, mut input) = (grants.peekable(), Vec::new());
    let first_symbol = grants.peek().map_or(0, |grant| grant.place(link.carriers).0);
    let driver = Driver::new(link, &phy.station, &mut input);
    let mut sender =
        Bursts { phy: &phy, is_listed, grants, longest, first_symbol, driver, input, bursts: 0 };
    send((args, entry, reporter), &Tx { phy: phy.clone(), tap: args.tap }, link, &mut sender)
}
