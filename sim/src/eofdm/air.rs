//! The sum of several modems' bursts, each over a path of its own.

use airphy_golden::phy::eofdm::grant::{FIRST_SYMBOL, Grant};
use airphy_golden::phy::eofdm::station::Station;
use airphy_golden::phy::eofdm::up_tx::Driver;
use airphy_golden::phy::eofdm::{Link, Up};
use num_complex::Complex32;

use super::{beat, signal};
use crate::ber::Error;
use crate::catalogue::eofdm::Tx;
use crate::channel::{Channel, Impairments, to_float};
use crate::cosim::{Engine, EngineKind};
use crate::reception::beat_sample;

/// The upstream as the head end's antenna has it, without noise.
pub struct Air {
    transmitter: Tx<Up>,
    engine: EngineKind,
    /// The samples from the start of this symbol on.
    symbol: u64,
    samples: Vec<Complex32>,
}

impl Air {
    /// Silence, for modems that run on `engine`.
    pub fn new(phy: &Up, engine: EngineKind) -> Self {
        Self {
            transmitter: Tx { phy: phy.clone(), tap: None },
            engine,
            symbol: 0,
            samples: Vec::new(),
        }
    }

    fn link(&self) -> &Link {
        &self.transmitter.phy.link
    }

    /// Adds the burst in which a `station` sends `frames`. The `path`'s clock starts two symbols
    /// before it, as if the station had been corrected then.
    pub fn send(
        &mut self,
        grant: &Grant,
        station: &Station,
        frames: &[Vec<u8>],
        (path, seed): (&Impairments, u64),
    ) -> Result<(), Error> {
        let (link, mut input, mut output) = (self.link().clone(), Vec::new(), Vec::new());
        let from = grant
            .place(link.carriers)
            .0
            .checked_sub(FIRST_SYMBOL)
            .filter(|&from| from >= self.symbol);
        let from = from.ok_or_else(|| Error::Refused("the grant's time has passed".into()))?;
        let mut driver = Driver::new(&link, station, &mut input);
        driver.open(
            &Grant { start: grant.start - from * link.carriers.blocks() as u64, ..*grant },
            &mut input,
        );
        if !frames.iter().all(|frame| driver.put(frame, &mut input)) {
            return Err(Error::Refused("the grant does not hold the frames".into()));
        }
        driver.finish(1 + path.delay as u64 / link.carriers.size as u64, &mut input);
        let mut engine = Engine::new(&self.transmitter, self.engine, None)?;
        engine.feed(&input.into_iter().map(beat).collect::<Vec<_>>(), &mut output)?;
        engine.finish(&mut output)?;

        let sent: Vec<_> = output.into_iter().map(|beat| to_float(beat_sample(beat))).collect();
        let (mut channel, mut heard) =
            (Channel::new(path, &signal(&link, false), seed).map_err(Error::Channel)?, Vec::new());
        channel.push(&sent, &mut heard);
        channel.finish(&mut heard);
        let start = (from - self.symbol) as usize * link.symbol_samples();
        self.samples.resize(self.samples.len().max(start + heard.len()), Complex32::ZERO);
        self.samples[start..].iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample);
        Ok(())
    }

    /// Takes the samples that no burst in `symbol` or later can change.
    pub fn take(&mut self, symbol: u64) -> Vec<Complex32> {
        let symbols = symbol.saturating_sub(FIRST_SYMBOL + self.symbol);
        let count = symbols as usize * self.link().symbol_samples();
        self.samples.resize(self.samples.len().max(count), Complex32::ZERO);
        self.symbol += symbols;
        self.samples.drain(..count).collect()
    }
}
