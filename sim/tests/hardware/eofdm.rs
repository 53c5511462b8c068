//! What EOFDM's Verilog does that the regression cannot show.

use airphy_golden::phy::eofdm::grant::{FIRST_SYMBOL, Grant, Schedule};
use airphy_golden::phy::eofdm::station::Station;
use airphy_golden::phy::eofdm::{Down, DownSettings, Up, UpSettings};
use airphy_golden::sync::pilot_ofdm::report::Report;
use airphy_hdl::stream::Core;
use airphy_sim::catalogue::eofdm::{Rx, Tx};
use airphy_sim::channel::{Channel, Echo, Impairments, to_integer};
use airphy_sim::cosim::{Check, Engine, EngineKind};
use airphy_sim::design::{Beat, Design, Model, Random};
use airphy_sim::eofdm::{Air, Calendar, Heard, Listener, frame_beats, signal};

use crate::support::{Pins, export};

/// A modem, and its way to the head end.
struct Modem {
    station: Station,
    path: Impairments,
}

/// Each modem sends a frame in its grant, through the Verilog at both ends. Returns the reports.
fn round(phy: &Up, modems: &[Modem], grants: Vec<Grant>) -> Vec<Report> {
    let (link, mut air) = (&phy.link, Air::new(phy, EngineKind::Cosim));
    let frame =
        |grant: &Grant| vec![grant.user as u8; link.longest_frame(grant.profile, grant.blocks)];
    for (Modem { station, path }, grant) in modems.iter().zip(&grants) {
        air.send(grant, station, &[frame(grant)], (path, 0)).unwrap();
    }
    let end = grants[grants.len() - 1].next(link.carriers) / link.carriers.blocks() as u64 + 1;
    // The ratio is 25 dB for bursts at the target level.
    let (noise, mut samples) =
        (Impairments { snr: Some(25.0 - TARGET_DB), ..Default::default() }, Vec::new());
    Channel::new(&noise, &signal(link, false), 1)
        .unwrap()
        .push(&air.take(end + FIRST_SYMBOL), &mut samples);
    let mut calendar = Calendar::new(link, &Schedule::Listed(grants.clone(), None));
    let input: Vec<_> =
        samples.into_iter().map(|sample| calendar.beat(to_integer(sample))).collect();
    let (receiver, mut output) = (Rx(phy.clone()), Vec::new());
    let mut engine = Engine::new(&receiver, EngineKind::Cosim, None).unwrap();
    engine.feed(&input, &mut output).unwrap();
    engine.finish(&mut output).unwrap();

    let heard = Listener::default().hear(&output);
    assert_eq!(heard.len(), 2 * grants.len());
    let report = |(burst, grant): (&[Heard], &Grant)| match burst {
        [packet, Heard::Report(report)] if *packet == Heard::Packet(frame(grant), false) => *report,
        _ => panic!("{grant:?} gave {burst:?}"),
    };
    heard.chunks(2).zip(&grants).map(report).collect()
}

/// The level that the head end wants, against a modem at full power without loss.
const TARGET_DB: f64 = -15.0;

#[test]
fn ranging_pulls_the_modems_in_and_they_then_share_a_symbol() {
    let phy = Up::new(&UpSettings::default()).unwrap();
    let (carriers, size) = (phy.link.carriers, phy.link.carriers.size as f64);
    let modem = |(delay, spacings, gain, echoes): (f64, f64, f64, Vec<Echo>)| Modem {
        station: Station::default(),
        path: Impairments {
            delay,
            carrier_offset: spacings / size,
            gain,
            echoes,
            ..Default::default()
        },
    };
    let echo = Echo { delay: 20.0, level: -10.0, phase: 70.0 };
    let mut modems =
        [(3.3, 0.85, 0.0, vec![]), (991.8, -0.4, -13.0, vec![]), (404.6, 0.1, -6.5, vec![echo])]
            .map(modem);
    let slots =
        || (0..3).map(|user| Grant { user, ..Grant::ranging(carriers, 2 + 3 * user as u64) });
    for _ in 0..2 {
        for (report, Modem { station, .. }) in
            round(&phy, &modems, slots().collect()).iter().zip(&mut modems)
        {
            station.advance = (station.advance + report.delay(carriers)).round();
            station.frequency -= report.carrier_offset().unwrap();
            station.attenuation += report.level_db(carriers) - TARGET_DB;
        }
    }
    for Modem { station, path } in &modems[..2] {
        assert!((station.advance - path.delay).abs() <= 0.5, "{station:?}");
        assert!((station.frequency + path.carrier_offset * size).abs() < 0.01, "{station:?}");
        assert!((path.gain - station.attenuation - TARGET_DB).abs() < 0.5, "{station:?}");
    }

    let grant = |(user, (block, blocks, profile))| Grant {
        start: 48 + block,
        blocks,
        profile,
        ranging: false,
        user,
    };
    let grants =
        [(0_u64, 7, 5), (8, 9, 1), (18, 6, 3)].into_iter().enumerate().map(grant).collect();
    for report in round(&phy, &modems, grants) {
        assert!(report.delay(carriers).abs() < 1.0 && report.mer_db(carriers) > 22.0, "{report:?}");
        assert!((report.level_db(carriers) - TARGET_DB).abs() < 1.0, "{report:?}");
    }
}

/// A DAC takes a sample on every ninth clock, and the MAC speaks only when it has a frame.
#[test]
fn running_free_the_downstream_never_pauses() {
    let mut settings = DownSettings::default();
    (settings.fft, settings.superframe) = (256, 15);
    let phy = Down::new(&settings).unwrap();
    let frames = [(vec![1; 300], 6), (vec![2; 120], 0), (vec![3; 9], 3), (vec![4; 500], 4)];
    let first = phy.acquisition() * phy.link.symbol_samples();
    let timed = frames.iter().zip([0, 10, 4000, 4700]);
    let mut input = timed
        .flat_map(|((frame, profile), at)| {
            frame_beats(frame, *profile).map(move |it| (first + at, it))
        })
        .peekable();

    let mut pins = Pins::new(export(&*Tx { phy: phy.clone(), tap: None }.circuit()));
    let (mut model, mut samples, mut output) = (Rx(phy).model(), 0, Vec::new());
    pins.set("free_run", 1);
    for clock in 0..9 * (first + 12_000) {
        let offer = input.peek().filter(|(at, _)| *at <= samples).map(|&(_, beat)| beat);
        let (beat, takes) = (offer.unwrap_or_default(), clock > 2000 && clock % 9 == 0);
        for (port, value) in [
            ("rst", (clock == 0).into()),
            ("s_axis_tvalid", offer.is_some().into()),
            ("s_axis_tdata", beat.data),
            ("s_axis_tuser", beat.user),
            ("m_axis_tready", takes.into()),
        ] {
            pins.set(port, value);
        }
        input.next_if(|_| offer.is_some() && pins.get("s_axis_tready") == 1);
        if takes {
            assert_eq!(pins.get("m_axis_tvalid"), 1, "no sample on clock {clock}");
            model.push(Beat { data: pins.get("m_axis_tdata"), ..Beat::default() }, &mut output);
            samples += 1;
        }
        pins.tick("clk");
    }
    assert!(Listener::default().packets(&output).eq(frames.clone().map(|(frame, _)| frame)));
}

/// A receiver whose lock-step check lasts until it has locked and decoded.
struct Patient(Rx<Down>);

impl Design for Patient {
    fn circuit(&self) -> Box<dyn Core> {
        self.0.circuit()
    }

    fn model(&self) -> Box<dyn Model> {
        self.0.model()
    }

    fn setting(&self, port: &str) -> u64 {
        self.0.setting(port)
    }

    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.0.stimulus(random)
    }

    fn latency(&self) -> u64 {
        45_000
    }
}

#[test]
#[ignore = "rust-hdl's simulator takes two minutes for it"]
fn the_downstreams_receiver_is_in_lock_step_until_it_decodes() {
    let changes = airphy_sim::catalogue::changes("fft=256 guard=1/4 superframe=6");
    let phy = Down::new(&airphy_sim::catalogue::settings("", &changes).unwrap()).unwrap();
    let locked = (phy.acquisition() + 2 * phy.frames()) * 8 * phy.link.symbol_samples();
    assert!(Check::LockStep.run(&Patient(Rx(phy)), 1, None).unwrap() > locked as u64 * 9 / 10);
}
