//! The two ends of 802.16.1's Mode B.

use airphy_golden::dsp::burst_modulator::ModulatorPlan;
use airphy_golden::phy::ieee80216::SLOT;
use airphy_golden::phy::ieee80216::mode_b::{
    Driver, Duplex, Group, ModeB, ModeBRx, ModeBSettings, ModeBTx, Power, opcode,
};
use airphy_golden::phy::qam_burst::{Fec, Format, Input, MODULATIONS, write_command, write_data};
use airphy_golden::settings::ParamError;
use airphy_golden::sync::burst_carrier::{BurstPlan, FLUSH};
use airphy_hdl::phy::Tap;
use airphy_hdl::phy::ieee80216::{latency, mode_b as circuits};
use airphy_hdl::stream::Core;
use rand::Rng;

use super::qam_burst::{
    RxModel, TxModel, junk_commands, measurement, receiver_notes, tapped, transmitter_notes,
    variations,
};
use super::transmitter::measured_sps;
use super::{Changes, Error, Listed, parameters};
use crate::channel::{Channel, Echo, Impairments, to_float, to_integer};
use crate::design::{Beat, Design, Model, Random};
use crate::measure::{self, Template};
use crate::reception::{beat_sample, sample_beat};
use crate::upstream::{command_beat, full_power};

/// The downstream with all the groups of `settings`.
pub fn phy(settings: &ModeBSettings) -> Result<ModeB, ParamError> {
    let further = variations(settings, ("groups", &settings.groups), Group::KEYS)?;
    let group = |(further, number)| {
        let refuse = |error| {
            ParamError::new("groups", &settings.groups, format!("in group {number}, {error}"))
        };
        Group::new(further).map_err(refuse)
    };
    ModeB::new(settings, &further.iter().zip(1..).map(group).collect::<Result<Vec<_>, _>>()?)
}

/// The regression's downstream: short frames with every code in every modulation.
fn busy(phy: &ModeB, duplex: Duplex, power: Power) -> ModeB {
    use Fec::{Btc, Rs, RsConv, RsParity};
    let groups = [
        (0, RsConv, 3, 21),
        (1, RsParity, 2, 33),
        (1, Rs, 0, 30),
        (2, RsConv, 1, 38),
        (0, Btc, 0, 0),
        (2, RsParity, 4, 41),
        (2, Rs, 16, 223),
        (1, RsConv, 5, 50),
        (2, Btc, 0, 1),
        (0, RsParity, 1, 22),
        (0, Rs, 2, 6),
        (1, Btc, 0, 0),
    ];
    let group = |(number, (mode, fec, t, k)): (usize, (usize, _, _, _))| {
        let shortened = fec != Btc && number != 9;
        Group {
            format: Format { modulation: MODULATIONS[mode], fec, t, k, shortened },
            is_tdma: number > 3,
        }
    };
    let groups = groups.into_iter().enumerate().map(group).collect();
    let mut phy = ModeB { groups, slots: 1060, room: 1052, ..phy.clone() };
    (phy.settings.duplex, phy.settings.power) = (duplex, power);
    phy
}

/// The input for so many `frames` of random loads.
fn traffic(
    phy: &ModeB,
    plan: &ModulatorPlan,
    frames: usize,
    random: &mut Random,
) -> (Driver, Vec<Input>) {
    let mut input = Vec::new();
    let mut driver = Driver::new(phy, plan, &mut input);
    for number in 0..frames {
        let mut bytes = |least: usize, most: usize| -> Vec<u8> {
            (0..random.gen_range(least..=most)).map(|_| random.r#gen()).collect()
        };
        // After the first frame, a group is often empty and so left out.
        let least = usize::from(number == 0);
        let loads: Vec<_> =
            phy.groups.iter().map(|_| [bytes(least, 2), bytes(0, 20 * least)]).collect();
        driver.frame(&bytes(0, 13), &loads, &mut input).expect("the loads fit");
    }
    (driver, input)
}

/// The transmitter.
pub struct Tx {
    /// Its downstream.
    pub phy: ModeB,
    /// Its filter.
    pub plan: ModulatorPlan,
    /// The stage that it ends at, which is not [`Tap::Interleaver`].
    pub tap: Option<Tap>,
}

impl Tx {
    /// The transmitter up to `tap`.
    pub fn of(phy: ModeB, tap: Option<Tap>) -> Result<Self, ParamError> {
        Ok(Self { plan: phy.modulator()?, phy, tap })
    }
}

impl Listed for Tx {
    const NAME: &'static str = "802.16-b-tx";
    const SUMMARY: &'static str =
        "IEEE 802.16.1 Mode B transmitter: Ethernet frames to I/Q frames of adaptive modulation";
    const VARIANTS: &'static [&'static str] = &["sps=2 span=12 duplex=fsdd power=peak"];
    type Settings = ModeBSettings;

    fn new(settings: &ModeBSettings) -> Result<Self, ParamError> {
        Self::of(phy(settings)?, None)
    }

    fn measurement(changes: &Changes, rate: Option<f64>) -> Result<measure::Settings, Error> {
        let settings: ModeBSettings = parameters::read(Self::NAME, changes)?;
        if phy(&settings)?.groups.iter().any(|group| group.format.mode() > 0) {
            let what = "a frame of several modulations cannot be measured".into();
            let hint = "send with -p mod=qpsk, or read the MER from `airphy rx`".into();
            return Err(Error::Unknown { what, hint });
        }
        let sps = measured_sps(changes, rate, settings.sps, settings.symbol_rate);
        let mut measurement =
            measurement(sps, settings.rolloff, Template::mode_a(settings.rolloff))?;
        measurement.bursts = settings.duplex != Duplex::Fdd;
        measurement.start_up_symbols = if measurement.bursts { 0 } else { 160 };
        Ok(measurement)
    }
}

impl Design for Tx {
    fn circuit(&self) -> Box<dyn Core> {
        tapped(circuits::transmitter(&self.phy, &self.plan), self.tap)
    }

    fn model(&self) -> Box<dyn Model> {
        let (model, tap) = (ModeBTx::new(&self.phy, &self.plan), self.tap);
        Box::new(TxModel {
            model,
            push: ModeBTx::push,
            emitter: |it| &mut it.emitter,
            tap,
            counts: [0; 3],
        })
    }

    /// Three frames. Then what a MAC should not do: a group that is not listed, too much data, and
    /// a frame that is late.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let phy = busy(&self.phy, self.phy.settings.duplex, self.phy.settings.power);
        let (_, mut input) = traffic(&phy, &self.plan, 3, random);
        write_command(opcode::NEXT, 0, 0, &mut input);
        for _ in 0..2 {
            write_command(opcode::FRAME, phy.start(3), 7, &mut input);
            write_data(&[0xa5; 30], &mut input);
        }
        write_command(opcode::END, 0, 0, &mut input);
        input.into_iter().map(command_beat).collect()
    }

    /// A time or a length is obeyed however far off it is, so those are kept near.
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        junk_commands(self.model(), random, |code, operand, now, random| {
            let soon = u64::from(now.wrapping_add_signed(random.gen_range(-100..400)));
            match code & 0xf0 {
                opcode::ENTRY => operand & !((0x7e00 << 24) | ((operand >> 60 & 1) * 0x1880)),
                _ => operand & 0x81_ffff << 32 | soon,
            }
        })
    }

    fn latency(&self) -> u64 {
        match self.tap {
            None => circuits::transmitter_latency(&self.phy, &self.plan),
            // A tap of code words is silent while a block's padding is sent.
            Some(_) => 1000,
        }
    }

    /// Two of the longest frames.
    fn longest_pause(&self) -> u64 {
        (2 * SLOT * 20_000 * self.plan.sps().max(6)) as u64
    }

    fn port_notes(&self) -> Vec<String> {
        let commands = "commands lay out each frame; of -p, only sps, span and rolloff count";
        transmitter_notes(self.phy.coding.contents, "802.16-b", commands, self.plan.sps())
    }
}

/// The receiver.
pub struct Rx {
    /// Its downstream.
    pub phy: ModeB,
    /// Its front end.
    pub front_end: BurstPlan,
}

impl Rx {
    /// The receiver of `phy`.
    pub fn of(phy: ModeB) -> Result<Self, ParamError> {
        Ok(Self { front_end: phy.front_end()?, phy })
    }

    /// The samples of silence within which all of a signal comes out, whatever its codes are.
    pub fn flush(&self) -> usize {
        let longest = Format { fec: Fec::Btc, k: 3, ..self.phy.groups[0].format };
        let clocks = latency(self.phy.coding, [longest].into_iter());
        2 * FLUSH * self.front_end.sps.ceil() as usize + 2 * clocks as usize
    }
}

impl Listed for Rx {
    const NAME: &'static str = "802.16-b-rx";
    const SUMMARY: &'static str = "IEEE 802.16.1 Mode B receiver: I/Q samples to Ethernet frames, as each frame describes itself";
    const VARIANTS: &'static [&'static str] =
        &["sps=2 rolloff=0.35 lanes=2 iterations=2 listen=0,1,3,4,5,7,8,10 invert=true"];
    type Settings = ModeBSettings;

    fn new(settings: &ModeBSettings) -> Result<Self, ParamError> {
        Self::of(phy(settings)?)
    }
}

impl Design for Rx {
    fn circuit(&self) -> Box<dyn Core> {
        circuits::receiver(&self.phy, &self.front_end)
    }

    fn model(&self) -> Box<dyn Model> {
        Box::new(RxModel {
            model: ModeBRx::new(&self.phy, &self.front_end),
            push: |model, beat, give| _ = model.push(beat_sample(beat), give),
            counters: |model| model.decoder.counters(),
        })
    }

    fn setting(&self, _port: &str) -> u64 {
        self.phy.listen.into()
    }

    /// Two FDD frames; one whose carrier is so far from theirs that its control section fails; and
    /// a noisy one with equal peaks, which is found afresh.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat> {
        let mut samples = Vec::new();
        for (duplex, power, frames, carrier_offset, snr) in [
            (Duplex::Fdd, Power::Mean, 2, random.gen_range(-0.003..0.003), 28.0),
            (Duplex::Fsdd, Power::Mean, 1, 0.03, 8.0),
            (Duplex::Fsdd, Power::Peak, 1, -0.012, random.gen_range(8.0..24.0)),
        ] {
            let mut phy = busy(&self.phy, duplex, power);
            (phy.settings.sps, phy.settings.span) = (4.0, 16);
            let plan = phy.modulator().expect("it is valid");
            let (driver, mut input) = traffic(&phy, &plan, frames, random);
            driver.finish(&mut input);
            let mut model = ModeBTx::new(&phy, &plan);
            input.into_iter().for_each(|beat| model.push(beat));
            let mut sent: Vec<_> = model.emitter.stages.samples.into_iter().map(to_float).collect();
            sent.resize(sent.len() + 4 * FLUSH, Default::default());
            let impairments = Impairments {
                snr: Some(snr),
                gain: random.gen_range(-18.0..0.0),
                delay: random.r#gen(),
                phase: random.gen_range(0.0..360.0),
                carrier_offset,
                clock_offset: random.gen_range(-100.0..100.0),
                echoes: vec![Echo {
                    delay: random.gen_range(-1.0..6.0),
                    level: -24.0,
                    phase: 45.0,
                }],
                invert: self.front_end.input.invert,
                resample: Some(self.front_end.sps),
                ..Impairments::default()
            };
            let signal = full_power(4.0, phy.settings.rolloff);
            Channel::new(&impairments, &signal, random.r#gen())
                .expect("it is valid")
                .push(&sent, &mut samples);
        }
        samples.into_iter().map(|sample| sample_beat(to_integer(sample))).collect()
    }

    fn latency(&self) -> u64 {
        latency(self.phy.coding, self.phy.groups.iter().map(|group| group.format))
    }

    /// The turbo decoder's longest block, if it is not among the groups that it was told of.
    fn longest_pause(&self) -> u64 {
        self.flush() as u64
    }

    fn schedule(&self, input: &[Beat], _: usize) -> Vec<u64> {
        circuits::schedule(&self.phy, &self.front_end, input.iter().copied().map(beat_sample))
    }

    fn port_notes(&self) -> Vec<String> {
        let inputs = [
            format!(
                "s_axis takes {} samples a symbol, one a clock: {{Q, I}}, 16 bits each, signed",
                self.front_end.sps
            ),
            "listen has a bit for each group to receive; tie it to 0xffff for all".into(),
        ];
        inputs.into_iter().chain(receiver_notes(self.phy.coding.contents)).collect()
    }
}
