//! What the harness and the command need to know of a design.

use airphy_golden::sync::continuous::FrontEndPlan;
use airphy_hdl::phy::Tap;
use airphy_hdl::stream::Core;
use rand::Rng;
use serde_json::{Map, Value};

use crate::bursts::OfdmPhy;

/// The generator behind every seeded choice. Its sequence is the same on all machines.
pub type Random = rand_chacha::ChaCha8Rng;

/// One transfer on a stream. Signals that the stream lacks are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Beat {
    /// `tdata`.
    pub data: u64,
    /// `tlast`.
    pub last: bool,
    /// `tuser`.
    pub user: u64,
}

impl Beat {
    pub(crate) fn random(random: &mut Random) -> Self {
        Self { data: random.r#gen(), last: random.r#gen(), user: random.r#gen() }
    }
}

/// `beats`, with a dozen runs of them, from one beat to several hundred, put through `change`.
pub(crate) fn spoil(
    mut beats: Vec<Beat>,
    random: &mut Random,
    change: impl Fn(Beat, &mut Random) -> Beat,
) -> Vec<Beat> {
    for run in 0..12 {
        let start = random.gen_range(0..beats.len());
        for beat in beats.iter_mut().skip(start).take(random.gen_range(1..=1 << run.min(9))) {
            *beat = change(*beat, random);
        }
    }
    beats
}

impl From<u8> for Beat {
    fn from(byte: u8) -> Self {
        Self { data: byte.into(), ..Self::default() }
    }
}

/// The values of a circuit's status ports, by name.
#[doc(hidden)]
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Status(pub Vec<(&'static str, u64)>);

impl Status {
    /// The value of `port`, if there is such a port.
    pub fn get(&self, port: &str) -> Option<u64> {
        self.0.iter().find(|(name, _)| *name == port).map(|&(_, value)| value)
    }
}

/// A golden model, seen as beats in and beats out. Any `FnMut(Beat, &mut Vec<Beat>)` is one.
pub trait Model {
    /// Takes a beat, and appends every output beat that is now settled.
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>);

    /// Sees the circuit's status ports on each clock, for a circuit whose output depends on when
    /// its input comes. Returns the port and the rule, if a status cannot be right.
    fn watch(
        &mut self,
        _status: &[u64],
        _out: &mut Vec<Beat>,
    ) -> Result<(), (&'static str, &'static str)> {
        Ok(())
    }

    /// Whether some input still waits for [`watch`](Self::watch) to release it.
    fn is_holding(&self) -> bool {
        false
    }

    /// What the circuit's status ports show once it has worked off the input so far. The harness
    /// compares the ports named here at the end of each run.
    #[doc(hidden)]
    fn status(&self) -> Status {
        Status::default()
    }
}

impl<F: FnMut(Beat, &mut Vec<Beat>)> Model for F {
    fn push(&mut self, beat: Beat, out: &mut Vec<Beat>) {
        self(beat, out);
    }
}

/// A circuit with its model, its stimulus and its timing contract, at one set of parameters.
pub trait Design: Send + Sync {
    /// A new circuit.
    fn circuit(&self) -> Box<dyn Core>;

    /// A new model, as after reset.
    fn model(&self) -> Box<dyn Model>;

    /// The model that runs beside the circuit, where that must watch the status ports.
    fn checker(&self) -> Box<dyn Model> {
        self.model()
    }

    /// The value to hold a setting port at.
    fn setting(&self, _port: &str) -> u64 {
        0
    }

    /// Input for the regression, with its corner cases. All of its output must come without more.
    fn stimulus(&self, random: &mut Random) -> Vec<Beat>;

    /// The same, less any part whose output depends on when it comes. So the model alone gives
    /// the answer, for a circuit that is never kept waiting for input.
    #[doc(hidden)]
    fn steady_stimulus(&self, random: &mut Random) -> Vec<Beat> {
        self.stimulus(random)
    }

    /// Input that no sender should give. By default, the stimulus with runs of random beats in it.
    /// The harness cuts them to the ports' widths.
    #[doc(hidden)]
    fn junk(&self, random: &mut Random) -> Vec<Beat> {
        spoil(self.stimulus(random), random, |_, random| Beat::random(random))
    }

    /// Clocks from the first beat in to the first beat out, when nothing stalls.
    fn latency(&self) -> u64;

    /// The timing contract: the clock of each of the first `beats` outputs, when `input` is
    /// offered from clock 0 and nothing stalls. By default there is one on every clock.
    fn schedule(&self, _input: &[Beat], beats: usize) -> Vec<u64> {
        (self.latency()..).take(beats).collect()
    }

    /// For a circuit that never stops sending: how many beats answer `beats_in`.
    fn beats_out(&self, _beats_in: u64) -> Option<u64> {
        None
    }

    /// The most clocks for which it may rightly take no input, where a few beats ask for much output.
    #[doc(hidden)]
    fn longest_pause(&self) -> u64 {
        0
    }

    /// The clocks of the lock-step check, where twice the latency would take too long.
    #[doc(hidden)]
    fn lock_step_clocks(&self) -> Option<u64> {
        None
    }

    /// If such a circuit first repacks its input: the model of that stage, whose output is then
    /// what [`beats_out`](Self::beats_out) is asked about.
    #[doc(hidden)]
    fn intake(&self) -> Option<Box<dyn Model>> {
        None
    }

    /// What the ports carry, a line each, for the exported file's header.
    fn port_notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// How `airphy run` passes a file through it.
    #[doc(hidden)]
    fn codec(&self) -> Option<Box<dyn Codec>> {
        None
    }

    /// What `airphy tx` needs of it.
    #[doc(hidden)]
    fn transmitter(&self) -> Option<&dyn Transmitter> {
        None
    }

    /// What `airphy rx` and `airphy ber` need of it.
    #[doc(hidden)]
    fn receiver(&self) -> Option<&dyn Receiver> {
        None
    }

    /// What they need of a receiver of OFDM bursts.
    #[doc(hidden)]
    fn bursts(&self) -> Option<&OfdmPhy> {
        None
    }
}

/// Turns a file's bytes into a core's beats, and back. By default a byte is a beat.
#[doc(hidden)]
pub trait Codec {
    /// Whether the files hold samples. The codec then sees them as little-endian 16-bit I and Q.
    fn samples(&self) -> bool {
        false
    }

    /// The bytes in a block. An input that is not whole blocks is refused.
    fn block(&self) -> usize {
        1
    }

    /// Appends the beats for whole blocks, of which these are the file's last if `end`.
    /// An error names what is wrong with the input, and the fix.
    fn encode(&mut self, bytes: &[u8], _end: bool, beats: &mut Vec<Beat>) -> Result<(), String> {
        beats.extend(bytes.iter().copied().map(Beat::from));
        Ok(())
    }

    /// Appends the bytes for output beats.
    fn decode(&mut self, beats: &[Beat], bytes: &mut Vec<u8>) {
        bytes.extend(beats.iter().map(|beat| beat.data as u8));
    }

    /// The core's own keys in the report.
    fn report(&self) -> Map<String, Value> {
        Map::new()
    }

    /// What is odd about the input that has been encoded, and the fix.
    fn warning(&self) -> Option<&'static str> {
        None
    }
}

/// A PHY's transmitter that takes transport packets, a byte a beat.
#[doc(hidden)]
pub trait Transmitter {
    /// The same design, ending at `tap`.
    fn tapped(&self, tap: Tap) -> Box<dyn Design>;

    /// The null packets to send before the input, and after it.
    fn padding(&self) -> (usize, usize);

    /// Samples a symbol.
    fn sps(&self) -> usize;

    /// Symbols a second.
    fn symbol_rate(&self) -> f64;
}

/// A PHY's receiver: a sample a beat in, and packets or frames out, a byte a beat.
///
/// [`Reception`](crate::reception::Reception) reads its output and its status.
#[doc(hidden)]
pub trait Receiver {
    /// The stages that must lock, in the order of the signal.
    fn stages(&self) -> Vec<Stage>;

    /// The MER that `status` shows, while the front end is locked.
    fn mer_db(&self, status: &Status) -> Option<f64>;

    /// Its continuous front end, if it has one, and that one's mode.
    fn front_end(&self) -> Option<(&FrontEndPlan, usize)> {
        None
    }

    /// Samples a symbol.
    fn sps(&self) -> f64;

    /// Symbols a second.
    fn symbol_rate(&self) -> f64;

    /// The symbols that carry one transport packet.
    fn symbols_per_packet(&self) -> f64;

    /// The samples of silence that push the end of a signal through the filters.
    fn flush(&self) -> usize;

    /// The idle packets within which it acquires a signal.
    fn lead_in(&self) -> usize {
        (ACQUISITION_SYMBOLS / self.symbols_per_packet()).ceil() as usize
    }
}

/// A continuous receiver acquires a signal within this many symbols.
const ACQUISITION_SYMBOLS: f64 = 150_000.0;

/// A part of a receiver that must lock.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    /// What a user calls it, such as `symbol timing`.
    pub name: &'static str,
    /// The status port that is high while it is locked.
    pub port: &'static str,
    /// What to try when the stages before it lock and it does not.
    pub advice: &'static str,
}
