//! What a receiver gave, on any engine: its packets, its MER and which stages locked.

use num_complex::Complex;

use crate::design::{Beat, Receiver, Stage, Status};

/// A receiver's input beat: I in bits 15 to 0, and Q above it.
pub fn sample_beat(sample: Complex<i16>) -> Beat {
    let data = u64::from(sample.im as u16) << 16 | u64::from(sample.re as u16);
    Beat { data, ..Beat::default() }
}

/// The sample in such a beat.
pub fn beat_sample(beat: Beat) -> Complex<i16> {
    Complex::new(beat.data as i16, (beat.data >> 16) as i16)
}

/// One stage's lock, as it was seen from time to time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lock {
    /// The stage.
    pub stage: Stage,
    /// It is locked now.
    pub locked: bool,
    /// It has been locked at some time.
    pub ever: bool,
    /// How often it fell out of lock, since the first good packet.
    pub losses: u64,
}

/// Follows a receiver. Give it the engine's status after each `feed`, and all of its output.
pub struct Reception<'a> {
    receiver: &'a dyn Receiver,
    /// The bytes of the packet that is coming out.
    open: Vec<u8>,
    /// The sum of the error powers that were read, and their number.
    errors: (f64, u64),
    /// The stages, in the order of the signal.
    pub locks: Vec<Lock>,
    /// Packets or frames that came out, the failed ones among them.
    pub packets: u64,
    /// Those that could not be corrected, or whose checks failed.
    pub failed_packets: u64,
    /// Bytes that the outer code corrected. Frames do not tell.
    pub corrected_bytes: u64,
}

impl<'a> Reception<'a> {
    /// Nothing has been received yet.
    pub fn new(receiver: &'a dyn Receiver) -> Self {
        let lock = |stage| Lock { stage, locked: false, ever: false, losses: 0 };
        Self {
            receiver,
            open: Vec::new(),
            errors: (0.0, 0),
            locks: receiver.stages().into_iter().map(lock).collect(),
            packets: 0,
            failed_packets: 0,
            corrected_bytes: 0,
        }
    }

    /// Notes the locks and the MER.
    pub fn observe(&mut self, status: &Status) {
        // What happens during the acquisition says nothing about the packets.
        let (decoding, mut all_locked) = (self.packets > self.failed_packets, true);
        for lock in &mut self.locks {
            let locked = status.get(lock.stage.port).is_some_and(|value| value != 0);
            lock.losses += u64::from(decoding && lock.locked && !locked);
            (lock.locked, lock.ever) = (locked, lock.ever || locked);
            all_locked &= locked;
        }
        if let Some(mer) = self.receiver.mer_db(status).filter(|_| all_locked || !decoding) {
            let (sum, count) = if decoding { self.errors } else { (0.0, 0) };
            self.errors = (sum + 10f64.powf(-mer / 10.0), count + 1);
        }
    }

    /// Gives `found` each packet that `beats` complete, and whether it failed. Those that a
    /// continuous receiver spoils while it settles, before its first good one, are left out.
    pub fn unpack(&mut self, beats: &[Beat], mut found: impl FnMut(&[u8], bool)) {
        for beat in beats {
            self.open.push(beat.data as u8);
            if beat.last {
                let failed = beat.user & 1 == 1;
                if failed && self.packets == 0 && self.receiver.front_end().is_some() {
                    self.open.clear();
                    continue;
                }
                self.packets += 1;
                self.failed_packets += u64::from(failed);
                self.corrected_bytes += beat.user >> 1;
                found(&self.open, failed);
                self.open.clear();
            }
        }
    }

    /// The MER while packets were decoded; if none was, the last that the front end showed.
    pub fn mer_db(&self) -> Option<f64> {
        let (sum, count) = self.errors;
        (count > 0).then(|| -10.0 * (sum / count as f64).log10())
    }

    /// The stage after the last one that has locked.
    pub fn unlocked(&self) -> Option<Stage> {
        let passed = self.locks.iter().rposition(|lock| lock.ever).map_or(0, |last| last + 1);
        self.locks.get(passed).map(|lock| lock.stage)
    }
}
