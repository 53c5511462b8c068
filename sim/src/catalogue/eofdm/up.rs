//! The upstream.

use airphy_golden::phy::eofdm::decoder::Event;
use airphy_golden::phy::eofdm::grant::{FIRST_SYMBOL, Grant, Schedule};
use airphy_golden::phy::eofdm::station::{Station, Tuning};
use airphy_golden::phy::eofdm::up_rx::UpRx;
use airphy_golden::phy::eofdm::up_tx::{Command, UpTx};
use airphy_golden::phy::eofdm::{Link, Up, UpSettings};
use airphy_golden::settings::ParamError;
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::eofdm::{rx, tx};
use airphy_hdl::stream::Chain;
use rand::Rng;

use super::{Demodulator, Direction, Modulate, Rx, Tx};
use crate::catalogue::Listed;
use crate::channel::{Channel, Impairments, to_integer};
use crate::cosim::EngineKind;
use crate::design::{Beat, Random, Stage, Status};
use crate::eofdm::{Air, Calendar, beat, signal};
use crate::reception::beat_sample;

impl Listed for Tx<Up> {
    const NAME: &'static str = "eofdm-up-tx";
    const SUMMARY: &'static str =
        "802.16.3 EOFDM upstream transmitter: Ethernet frames to I/Q bursts in granted sub-bands";
    const VARIANTS: &'static [&'static str] = &["fft=256 guard=1/32 oversample=2"];
    type Settings = UpSettings;

    fn new(settings: &UpSettings) -> Result<Self, ParamError> {
        Ok(Self { phy: Up::new(settings)?, tap: None })
    }
}

impl Listed for Rx<Up> {
    const NAME: &'static str = "eofdm-up-rx";
    const SUMMARY: &'static str = "802.16.3 EOFDM upstream receiver: all users' I/Q samples to frames, and a report on each burst";
    const VARIANTS: &'static [&'static str] = &["fft=256 guard=1/32 oversample=4 payload=segments"];
    type Settings = UpSettings;

    fn new(settings: &UpSettings) -> Result<Self, ParamError> {
        Up::new(settings).map(Self)
    }
}

impl Demodulator for UpRx {
    #[inline]
    fn take(&mut self, beat: Beat, tell: &mut dyn FnMut(Event)) {
        self.push(beat_sample(beat), beat.user, tell);
    }

    fn ports(&self) -> Status {
        Status(self.status())
    }
}

/// A row of grants from `start` on: every profile, short and long, and then a ranging slot.
fn grants(link: &Link, mut start: u64, random: &mut Random) -> Vec<Grant> {
    let blocks = link.carriers.blocks() as u64;
    let grant = |number: usize| {
        let grant = match number {
            8 => Grant::ranging(link.carriers, start.div_ceil(blocks)),
            _ => {
                let blocks = random.gen_range(1..=[3, 8, 20][number % 3]);
                Grant { start, blocks, profile: (number + 2) % 7, ..Grant::default() }
            }
        };
        start = grant.next(link.carriers) + random.gen_range(0..2);
        grant
    };
    (0..10).map(grant).collect()
}

/// Frames that fill most of a `grant`.
fn frames(link: &Link, grant: &Grant, random: &mut Random) -> Vec<Vec<u8>> {
    let (mut room, mut frames) = (link.longest_frame(grant.profile, grant.blocks), Vec::new());
    while room > 0 && random.gen_bool(0.9) {
        let length = random.gen_range(1..=room + 9).min(room);
        frames.push((0..length).map(|_| random.r#gen()).collect());
        room = room.saturating_sub(length + 10);
    }
    frames
}

impl Direction for Up {
    const IS_DOWN: bool = false;
    const NOTES: [&'static [&'static str]; 2] = [
        &[
            "s_axis takes Ethernet frames without their FCS; on a first byte, tuser[15:0] is the length",
            "a length of 0 is a command, which ends the burst before it; docs/phys/eofdm-up.md lists them",
            "dropped_frames counts those that their burst could not hold",
        ],
        &[
            "the first sample after reset starts symbol 0; s_axis_tuser is 0, or a grant, in order of time:",
            "[10:0] its symbol, [15:11] its first block, [23:16] its blocks, [26:24] its profile, [27] ranging",
            "m_axis_tuser[1] marks the 17 bytes of a burst's report, which follow its data",
            "symbol is the one that is read next; dropped_grants counts those that were late or invalid",
        ],
    ];
    const STAGES: &'static [Stage] = &[];

    fn link(&self) -> &Link {
        &self.link
    }

    fn transmitter(&self, tap: Option<Tap>) -> Chain {
        tx::upstream(&self.link, tap)
    }

    fn receiver(&self) -> Chain {
        rx::upstream(&self.link)
    }

    fn modulator(&self) -> Modulate {
        let mut model = UpTx::new(&self.link);
        Box::new(move |beat, stages| {
            model.push(beat.data as u8, beat.user, stages);
            model.dropped_frames()
        })
    }

    fn demodulator(&self) -> Box<dyn Demodulator> {
        Box::new(UpRx::new(&self.link))
    }

    /// Bursts of a modem whose corrections keep changing, and a frame too many for some.
    fn offers(&self, random: &mut Random) -> Vec<Beat> {
        let (blocks, mut now) = (self.link.carriers.blocks() as u64, 0);
        let mut input = Vec::new();
        for (number, grant) in grants(&self.link, blocks, random).iter().enumerate() {
            if number % 4 == 0 {
                let (gain, pause) = (random.gen_range(60..4096), random.gen_range(0..200));
                input.push((
                    0,
                    Command::Tune(Tuning { gain, frequency: random.r#gen(), pause }).user(),
                ));
            }
            let (gap, ranging) = ((grant.start - now) as u16, grant.ranging);
            let command = Command::Burst {
                gap,
                ranging,
                blocks: grant.blocks as u8,
                profile: grant.profile as u8,
            };
            input.push((random.r#gen(), command.user()));
            now = grant.start + (grant.blocks << usize::from(ranging)) as u64;
            for frame in frames(&self.link, grant, random).iter().chain(&[vec![7; 30]]) {
                input.extend(frame.iter().map(|&byte| (byte, frame.len() as u64)));
            }
        }
        input.push((0, Command::silence(blocks as u16).user()));
        input.into_iter().map(beat).collect()
    }

    /// Bursts of many levels and offsets, in noise that some fail in, and grants that must be dropped.
    fn samples(&self, random: &mut Random) -> Vec<Beat> {
        let (link, carriers) = (&self.link, self.link.carriers);
        let mut grants = grants(link, FIRST_SYMBOL * carriers.blocks() as u64, random);
        let mut air = Air::new(self, EngineKind::Golden);
        for grant in &grants {
            let reach = if grant.ranging { [0.9, carriers.size as f64 - 8.0] } else { [0.02, 2.0] };
            let station = Station {
                attenuation: random.gen_range(0.0..12.0),
                frequency: random.gen_range(-reach[0]..reach[0]),
                advance: -random.gen_range(0.0..reach[1]),
            };
            let path = Impairments {
                delay: random.r#gen(),
                phase: random.gen_range(0.0..360.0),
                ..Impairments::default()
            };
            air.send(grant, &station, &frames(link, grant, random), (&path, 0)).expect("they fit");
        }
        let end = grants[grants.len() - 1].next(carriers) / carriers.blocks() as u64 + 2;
        grants.splice(2..2, [grants[1], Grant { profile: 7, ..grants[2] }, Grant::default()]);
        let noise = Impairments {
            snr: Some(26.0),
            gain: random.gen_range(-30.0..6.0),
            ..Impairments::default()
        };
        let (mut heard, mut calendar) =
            (Vec::new(), Calendar::new(link, &Schedule::Listed(grants, None)));
        let mut channel =
            Channel::new(&noise, &signal(link, false), random.r#gen()).expect("it is valid");
        channel.push(&air.take(end + FIRST_SYMBOL), &mut heard);
        heard.into_iter().map(|sample| calendar.beat(to_integer(sample))).collect()
    }

    fn setting(&self, _: &str) -> u64 {
        0
    }

    fn acquisition(&self) -> usize {
        0
    }
}
