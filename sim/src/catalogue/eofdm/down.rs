//! The downstream.

use airphy_golden::phy::eofdm::decoder::Event;
use airphy_golden::phy::eofdm::down_rx::DownRx;
use airphy_golden::phy::eofdm::down_tx::DownTx;
use airphy_golden::phy::eofdm::{Down, DownSettings, Link};
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::eofdm::{rx, tx};
use airphy_hdl::stream::Chain;
use rand::Rng;

use super::{Demodulator, Direction, Modulate, Rx, Tx};
use crate::catalogue::Listed;
use crate::channel::{Echo, Fade, Impairments, pass_signal};
use crate::design::{Beat, Design, Random, Stage, Status};
use crate::eofdm::{frame_beats, idle_beats, signal};
use crate::reception::{beat_sample, sample_beat};

impl Listed for Tx<Down> {
    const NAME: &'static str = "eofdm-down-tx";
    const SUMMARY: &'static str =
        "802.16.3 EOFDM downstream transmitter: Ethernet frames to I/Q samples, a profile a frame";
    const VARIANTS: &'static [&'static str] = &[
        "fft=256 guard=1/32 superframe=15 oversample=4 low-rate=1 profiles=1:qpsk:7/8,3:16qam:none",
    ];
    type Settings = DownSettings;

    fn new(settings: &DownSettings) -> Result<Self, ParamError> {
        Ok(Self { phy: Down::new(settings)?, tap: None })
    }
}

impl Listed for Rx<Down> {
    const NAME: &'static str = "eofdm-down-rx";
    const SUMMARY: &'static str =
        "802.16.3 EOFDM downstream receiver: I/Q samples to frames or segments";
    const VARIANTS: &'static [&'static str] =
        &["fft=256 guard=1/4 superframe=15 oversample=2 low-rate=2 \
         payload=segments listen=0,1,2,3,4,6 profiles=1:qpsk:7/8,3:16qam:none"];
    type Settings = DownSettings;

    fn new(settings: &DownSettings) -> Result<Self, ParamError> {
        Down::new(settings).map(Self)
    }
}

impl Demodulator for DownRx {
    #[inline]
    fn take(&mut self, beat: Beat, tell: &mut dyn FnMut(Event)) {
        self.push(beat_sample(beat), tell);
    }

    fn ports(&self) -> Status {
        Status(self.status())
    }
}

/// Input until the transmitter has sent so many `symbols`, and those. It starts with an idle beat.
/// Frames of all sizes and profiles follow, with some that it must drop, and idle beats.
fn traffic(phy: &Down, symbols: usize, random: &mut Random) -> (Vec<Beat>, Vec<Beat>) {
    let mut model = Tx { phy: phy.clone(), tap: None }.model();
    let (mut input, mut output, mut taken) = (idle_beats(1).collect::<Vec<_>>(), Vec::new(), 0);
    let mut profile = 0;
    while output.len() < symbols * phy.link.symbol_samples() {
        profile = if random.gen_bool(0.3) { profile } else { random.gen_range(0..8) };
        let longest = phy.longest_frame(profile).max(16);
        let length = match random.gen_range(0..24) {
            0 => longest + random.gen_range(0..2),
            1..8 => random.gen_range(1..=longest / 3),
            8 if phy.frames() * 4 < symbols && phy.superframe < 60 => 0,
            _ => random.gen_range(1..=longest / 16),
        };
        let frame: Vec<u8> = (0..length).map(|_| random.r#gen()).collect();
        input.extend(frame_beats(&frame, profile).chain(idle_beats(usize::from(length == 0))));
        input[taken..].iter().for_each(|&beat| model.push(beat, &mut output));
        taken = input.len();
    }
    (input, output)
}

impl Direction for Down {
    const IS_DOWN: bool = true;
    const NOTES: [&'static [&'static str]; 2] = [
        &[
            "s_axis takes Ethernet frames without their FCS; on a first byte, tuser[15:0] is the length",
            "and [18:16] the profile; a length of 0 completes the superframe under way with fill",
            "free_run: do that whenever no superframe is ready, as a DAC needs; low_rate: those two bits",
            "dropped_frames counts those that no segment can hold",
        ],
        &[
            "listen has a bit for each profile to decode; 0x7f takes all",
            "frequency is the carrier's offset, signed, in 2^-32 of the transform's rate",
            "docs/phys/eofdm-receivers.md has the other status ports",
        ],
    ];
    const STAGES: &'static [Stage] = &[
        Stage {
            name: "the pilots",
            port: "pilots_locked",
            advice: "fft, guard or oversample is not the signal's, the carrier is over 11 spacings \
                     off, or there is too much noise",
        },
        Stage {
            name: "the superframe",
            port: "frame_locked",
            advice: "I and Q are swapped, which -p invert=true undoes, or the carrier is over 11 spacings off",
        },
        Stage {
            name: "the header",
            port: "header_locked",
            advice: "fft or superframe is not the signal's, I and Q are swapped (-p invert=true), the carrier is over 11 \
                     spacings off, or there is too much noise",
        },
    ];

    fn link(&self) -> &Link {
        &self.link
    }

    fn transmitter(&self, tap: Option<Tap>) -> Chain {
        tx::downstream(self, tap)
    }

    fn receiver(&self) -> Chain {
        rx::downstream(self)
    }

    fn modulator(&self) -> Modulate {
        let mut model = DownTx::new(self);
        Box::new(move |beat, stages| {
            model.push(beat.data as u8, beat.user, stages);
            model.dropped_frames()
        })
    }

    fn demodulator(&self) -> Box<dyn Demodulator> {
        Box::new(DownRx::new(self))
    }

    fn offers(&self, random: &mut Random) -> Vec<Beat> {
        traffic(self, 3 * self.frames().max(16 - self.link.carriers.blocks().min(16)), random).0
    }

    /// Offsets, an echo, and noise that the weakest codes fail in. A signal of short superframes
    /// also has a fade that costs a header, and one that costs the lock.
    fn samples(&self, random: &mut Random) -> Vec<Beat> {
        let (carriers, is_long) = (self.link.carriers, self.superframe < 60);
        let (locked, frames) = (self.acquisition(), self.frames());
        // Few carriers or a short guard take longer to lock.
        let more = if carriers.period() < 2048 + 256 { 2 * frames } else { 0 };
        let symbols = if is_long { 2 * locked + 16 * frames } else { locked + frames + more };
        let sent: Vec<_> = traffic(self, symbols, random).1.into_iter().map(beat_sample).collect();
        let fade = |start: usize, length: usize| {
            let [start, length] = [start, length].map(|it| (it * carriers.period()) as f64);
            Fade { start, length, depth: 40.0, ramp: 0.0 }
        };
        let channel = Impairments {
            snr: Some(random.gen_range(19.0..24.0)),
            carrier_offset: random.gen_range(-10.0..10.0) / carriers.size as f64,
            clock_offset: random.gen_range(-40.0..40.0),
            echoes: vec![Echo {
                delay: random.gen_range(0.0..0.6) * carriers.guard as f64,
                level: -14.0,
                phase: 60.0,
            }],
            fades: vec![fade(locked + 3 * frames, 1), fade(locked + 7 * frames, 2 * frames + 8)],
            gain: random.gen_range(-30.0..6.0),
            ..Impairments::default()
        };
        let heard = pass_signal(&channel, &signal(&self.link, true), random.r#gen(), &sent);
        let start = random.gen_range(1..4 * self.link.symbol_samples());
        let kept =
            heard.expect("it is in range").into_iter().take(symbols * self.link.symbol_samples());
        kept.skip(start).map(sample_beat).collect()
    }

    fn setting(&self, port: &str) -> u64 {
        match port {
            "listen" => self.listen.into(),
            "low_rate" => self.low_rate.into(),
            _ => 0,
        }
    }

    fn acquisition(&self) -> usize {
        Self::acquisition(self)
    }
}
