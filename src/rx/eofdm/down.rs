//! The downstream.

use std::iter::repeat_n;

use airphy_golden::phy::eofdm::{Delivery, Down};
use airphy_sim::catalogue;
use airphy_sim::design::{Beat, Receiver, Status};
use airphy_sim::eofdm::{Heard, Listener};
use airphy_sim::reception::{Reception, sample_beat};
use anyhow::{Context, Result, ensure};
use num_complex::Complex;
use serde_json::json;

use super::{Findings, Listening, Run, Sink};
use crate::formats::counted;
use crate::formats::samples::SampleReader;
use crate::report::keys;
use crate::rx::level::continuous::Leveller;

struct Following<'a> {
    phy: &'a Down,
    receiver: &'a dyn Receiver,
    leveller: Leveller,
    listener: Listener,
    reception: Reception<'a>,
    /// The status ports while the receiver was last locked.
    locked: Status,
    failed_blocks: u64,
}

impl Listening for Following<'_> {
    fn feed(&mut self, chunk: Option<&[Complex<f32>]>, beats: &mut Vec<Beat>) {
        match chunk {
            Some(chunk) => beats.extend(self.leveller.scale(chunk).map(sample_beat)),
            None => beats.extend(repeat_n(Beat::default(), self.receiver.flush())),
        }
    }

    fn hear(&mut self, beats: &[Beat], sink: &mut Sink) -> Result<()> {
        for heard in self.listener.hear(beats) {
            if let Heard::Packet(packet, failed) = heard {
                // Frames are timed as if they had come back to back at the highest rate.
                let bytes =
                    (sink.payload_bytes as f64, 45.0 * self.phy.link.carriers.blocks() as f64);
                let seconds =
                    bytes.0 / bytes.1 * self.receiver.symbols_per_packet() / self.phy.link.rate;
                sink.write(&packet, failed, seconds)?;
            }
        }
        Ok(())
    }

    fn observe(&mut self, status: &Status) {
        // The MER and the losses of lock count from the first header on.
        self.reception.packets |= status.get("header_locked").unwrap_or(0);
        self.reception.observe(status);
        self.failed_blocks = status.get("failed_blocks").unwrap_or(0);
        // Before a header is right, the lock may be a false one.
        if status.get("header_locked") == Some(1) {
            self.locked = status.clone();
        }
    }

    fn finish(self, samples: u64) -> Findings {
        let (link, mer) = (&self.phy.link, self.reception.mer_db());
        let signed =
            |port| self.locked.get(port).map(|value| f64::from(value as i32) / 2f64.powi(32));
        let hertz = signed("frequency").map(|turns| turns * link.rate);
        let ppm = signed("drift")
            .map(|slope| 1e6 * slope * link.carriers.size as f64 / link.carriers.period() as f64);
        let losses = self.reception.locks[1].losses;
        let mut text = String::new();
        text.extend(mer.map(|mer| format!("\nMER {mer:.1} dB")));
        text.extend(hertz.zip(ppm).map(|(hertz, ppm)| {
            format!(
                "\nThe carrier is {} Hz off, and the clock {} ppm",
                hertz.round() + 0.0,
                ppm.round() + 0.0
            )
        }));
        text.extend((self.failed_blocks > 0 && link.delivery == Delivery::Ethernet).then(|| {
            let words = counted(self.failed_blocks, "code word");
            format!(
                "\n{words} could not be corrected; frames that began in one are in neither count"
            )
        }));
        text.extend(
            (losses > 0)
                .then(|| format!("\nLock was lost {}, and data with it", counted(losses, "time"))),
        );

        let needed = self.phy.acquisition();
        let more = format!("record for longer, or transmit with -p lead-in={needed}");
        let symbols = samples / link.symbol_samples() as u64;
        let cause = match self.reception.unlocked() {
            None => format!(
                "the headers did, but no frame came whole. The noise may be too much for its profile, or \
                 listen, profiles and superframe not the signal's; if the frames came before the lock, {more}"
            ),
            Some(_) if symbols < needed as u64 => {
                format!("its {} are too few to lock on; {more}", counted(symbols, "symbol"))
            }
            Some(stage) => format!("{} did not lock. Likely cause: {}", stage.name, stage.advice),
        };
        let report = json!({
            "mer_db": mer, "carrier_offset_hz": hertz, "clock_offset_ppm": ppm,
            "low_rate": self.locked.get("low_rate"), "lock_losses": losses,
            "failed_blocks": self.failed_blocks,
        });
        Findings { keys: keys(report), text, cause, reports: None }
    }
}

pub(super) fn run(run: &Run, input: SampleReader) -> Result<()> {
    let args = run.args;
    ensure!(
        args.schedule.is_none() && args.reports.is_none(),
        "--schedule and --reports are for an upstream; leave them out"
    );
    let phy = Down::new(&catalogue::settings(run.entry.name(), &run.changes)?)?;
    let receiver = run.configured.design.receiver().context("it cannot receive")?;
    let following = Following {
        phy: &phy,
        receiver,
        leveller: Leveller::new(input.fits_i16()),
        listener: Listener::default(),
        reception: Reception::new(receiver),
        locked: Status::default(),
        failed_blocks: 0,
    };
    run.receive(&phy.link, input, following)
}
