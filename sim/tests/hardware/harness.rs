//! The harness can fail: each kind of fault is caught, on its cycle and port.

use airphy_hdl::prelude::*;
use airphy_sim::cosim::{Check, Engine, EngineKind, Error, Failure};
use airphy_sim::design::{Beat, Design, Model, Random};

/// The beat that the faults strike.
const VICTIM: usize = 40;

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    WrongBit,
    OneCycleLate,
    DroppedUnderBackPressure,
    Hang,
    SurvivesReset,
    UnregisteredReady,
    OnlyInRust,
}

/// Adds a count to each byte. It is a correct core, but for one fault.
#[derive(LogicBlock)]
struct Faulty {
    clock: Signal<In, Clock>,
    rst: Signal<In, Bit>,
    s_axis: StreamIn,
    m_axis: StreamOut,
    victim: Const<usize>,
    wrong_bit: Const<bool>,
    late: Const<bool>,
    drops: Const<bool>,
    hangs: Const<bool>,
    survives: Const<bool>,
    unregistered: Const<bool>,
    count: Reg,
    paused: Flag,
    open: Signal<Local, Bit>,
    liar: Liar,
    out: Skid,
}

impl_core!(Faulty);

impl Logic for Faulty {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, paused);
        clock!(self, clock, out);
        self.out.rst.next = self.rst.val();
        StreamOut::link(&mut self.m_axis, &mut self.out.m_axis);
        self.paused.d.next = self.count.q.val() == self.victim.val();
        self.open.next = !(self.paused.d.val()
            && (self.hangs.val() || (self.late.val() && !self.paused.q.val())));
        if self.unregistered.val() && !self.m_axis.tready.val() {
            self.open.next = false;
        }
        self.s_axis.tready.next =
            self.open.val() && (self.out.s_axis.tready.val() || self.drops.val());
        self.out.s_axis.tvalid.next = self.s_axis.tvalid.val() && self.open.val();
        self.liar.byte.next = self.s_axis.tdata.val() + self.count.q.val();
        self.out.s_axis.tdata.next =
            self.liar.same.val() ^ (self.wrong_bit.val() && self.paused.d.val());
        if self.s_axis.tvalid.val() && self.s_axis.tready.val() {
            self.count.d.next = self.count.q.val() + 1;
        }
        if self.rst.val() && !self.survives.val() {
            self.count.d.next = 0.into();
        }
    }
}

/// A wire, whose Rust may differ from its Verilog for one value.
#[derive(LogicBlock)]
struct Liar {
    byte: Bus<In>,
    same: Bus<Out>,
    _lies: bool,
}

impl Logic for Liar {
    fn update(&mut self) {
        self.same.next = self.byte.val() ^ (self._lies && self.byte.val() == VICTIM);
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom("always @* same = byte;".into())
    }
}

impl Design for Fault {
    fn circuit(&self) -> Box<dyn Core> {
        Box::new(Faulty {
            clock: Signal::default(),
            rst: Signal::default(),
            s_axis: StreamIn::new(Layout::BYTES),
            m_axis: StreamOut::new(Layout::BYTES),
            victim: Const(VICTIM),
            wrong_bit: Const(*self == Self::WrongBit),
            late: Const(*self == Self::OneCycleLate),
            drops: Const(*self == Self::DroppedUnderBackPressure),
            hangs: Const(*self == Self::Hang),
            survives: Const(*self == Self::SurvivesReset),
            unregistered: Const(*self == Self::UnregisteredReady),
            count: Reg::new(8),
            paused: Flag::default(),
            open: Signal::default(),
            liar: Liar { byte: Bus::new(8), same: Bus::new(8), _lies: *self == Self::OnlyInRust },
            out: Skid::new(Layout::BYTES),
        })
    }

    fn model(&self) -> Box<dyn Model> {
        let mut counts = (0..=255u8).cycle();
        Box::new(move |beat: Beat, out: &mut Vec<Beat>| {
            out.extend(counts.next().map(|count| Beat::from(count.wrapping_add(beat.data as u8))))
        })
    }

    fn stimulus(&self, _: &mut Random) -> Vec<Beat> {
        vec![Beat::default(); 100]
    }

    fn latency(&self) -> u64 {
        1
    }
}

/// The names of the checks that fail, and the failure of the first.
fn caught(fault: Fault) -> (Vec<&'static str>, Failure) {
    let failure = |check: &Check| match check.run(&fault, 1, None) {
        Ok(_) => None,
        Err(Error::Failed(failure)) => Some((check.name(), failure)),
        Err(error) => panic!("{error}"),
    };
    let (names, mut failures): (Vec<_>, Vec<_>) = Check::ALL.iter().filter_map(failure).unzip();
    (names, failures.remove(0))
}

/// One clock of reset, and one of latency.
const VICTIM_CYCLE: u64 = VICTIM as u64 + 2;

#[test]
fn the_sound_core_passes() {
    for check in Check::ALL {
        assert!(check.run(&Fault::None, 1, None).unwrap() > 100);
    }
}

#[test]
fn a_wrong_bit_is_caught() {
    let (checks, failure) = caught(Fault::WrongBit);
    assert_eq!(checks, ["model", "timing", "lock-step", "stalls", "junk"]);
    assert_eq!(
        failure.to_string(),
        "cycle 42, port m_axis_tdata: expected 0x28, seen 0x29 (the model's beat 40)"
    );
}

#[test]
fn a_beat_one_cycle_late_is_caught() {
    let (checks, failure) = caught(Fault::OneCycleLate);
    assert_eq!(
        (checks, failure.cycle, &*failure.port),
        (vec!["timing"], VICTIM_CYCLE, "m_axis_tvalid")
    );
}

#[test]
fn a_beat_dropped_under_back_pressure_is_caught() {
    let (checks, failure) = caught(Fault::DroppedUnderBackPressure);
    assert_eq!((checks, &*failure.port), (vec!["lock-step", "stalls", "junk"], "m_axis_tdata"));
    // The next beat came in its place, and on a cycle after the lost one went in.
    assert!(failure.seen > failure.expected && failure.cycle > failure.seen, "{failure}");
}

#[test]
fn a_hang_is_caught() {
    assert_eq!(caught(Fault::Hang).1.port, "s_axis_tready");
}

#[test]
fn state_that_survives_a_reset_is_caught() {
    assert_eq!(caught(Fault::SurvivesReset).0, ["lock-step", "stalls"]);
}

#[test]
fn an_output_that_follows_an_input_is_caught() {
    let (_, failure) = caught(Fault::UnregisteredReady);
    assert!(failure.port == "s_axis_tready" && failure.rule.contains("registered"), "{failure}");
}

#[test]
fn a_difference_between_the_simulators_is_caught() {
    let (checks, failure) = caught(Fault::OnlyInRust);
    assert_eq!(
        (checks, &*failure.port, failure.expected, failure.seen),
        (vec!["lock-step"], "m_axis_tdata", 41, 40)
    );
}

#[test]
fn the_rtl_engine_gives_the_verilogs_answer_and_cosim_refuses_it() {
    let run = |kind| {
        let (mut engine, mut out) = (Engine::new(&Fault::WrongBit, kind, None)?, Vec::new());
        engine.feed(&[Beat::default(); 50], &mut out)?;
        engine.finish(&mut out).map(|_| (out.len(), out[VICTIM].data))
    };
    assert_eq!(
        (run(EngineKind::Golden).unwrap(), run(EngineKind::Rtl).unwrap()),
        ((50, 40), (50, 41))
    );
    assert!(
        matches!(run(EngineKind::Cosim), Err(Error::Failed(failure)) if failure.cycle == VICTIM_CYCLE)
    );
}

#[test]
fn the_waveform_ends_on_the_failing_cycle() {
    let wave = tempfile::NamedTempFile::new().unwrap();
    Check::Model.run(&Fault::WrongBit, 1, Some(wave.path())).unwrap_err();
    let text = std::fs::read_to_string(wave.path()).unwrap();
    let last_time =
        text.lines().filter_map(|line| line.strip_prefix('#')?.parse::<u64>().ok()).max();
    assert!(text.contains("m_axis_tdata") && text.contains("$timescale 1ps"));
    assert_eq!(last_time.map(|picoseconds| picoseconds / 10_000), Some(VICTIM_CYCLE));
}
