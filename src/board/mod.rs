//! `airphy board`, and the board that `--engine board` uses.

pub(crate) mod app;
mod connection;
mod frames;
mod load;
mod simulated;
mod stream;
mod test;

use std::path::{Path, PathBuf};
use std::time::Duration;

use airphy_hdl::app::link::protocol::{Request, Words};
use airphy_sim::design::{Design, Status};
use anyhow::{Context, Result, bail, ensure};
use serde_json::{Map, Value, json};

use self::app::{App, Contents, SELFTEST};
use self::connection::{Connection, ports_here};
use self::simulated::Simulated;
pub(crate) use self::stream::Stream;
use self::stream::is_same;
use crate::build::{self, Fitting, Making};
use crate::parameters::{Parameters, as_changes};
use crate::report::{CheckFailed, Reporter, keys, note};

const SIMULATED_BOARD: &str = "ulx3s-25f";
const TIMEOUT: Duration = Duration::from_secs(1);
/// Verilator may be a thousand times slower than the chip, and share its processor.
const SIMULATED_TIMEOUT: Duration = Duration::from_secs(120);

/// Load, test and talk to a board, real or simulated
#[derive(clap::Args)]
#[command(after_help = "Examples:
  airphy board test --simulate
  airphy board load selftest --board icebreaker
  airphy board test --port /dev/ttyUSB1")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Load(LoadArgs),
    Test(TestArgs),
    Status(StatusArgs),
}

/// Load a bitstream with openFPGALoader, or build an app and load that
#[derive(clap::Args)]
#[command(after_help = "Examples:
  airphy board load bitstreams/selftest-icebreaker.bin
  airphy board load rs-decoder --board ulx3s-25f -p n=255 -p k=223
  airphy board load selftest --simulate --keep")]
struct LoadArgs {
    /// A .bit or .bin file, or an app; `airphy list` names them
    #[arg(value_name = "FILE|APP")]
    what: String,
    /// Write the board's flash, so that the app survives a power cycle; an iCE40's always is
    #[arg(long, conflicts_with = "simulate")]
    flash: bool,
    /// Power up the board's top level under Verilator instead, and see that it answers
    #[arg(long)]
    simulate: bool,
    /// Keep the simulated board running until Ctrl-C, and print the --port that reaches it
    #[arg(long, requires = "simulate")]
    keep: bool,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    making: Making,
    #[command(flatten)]
    parameters: Parameters,
}

/// Test the app on a board: its self-test, its loop-back, or a design against its model
#[derive(clap::Args)]
#[command(after_help = "Examples:
  airphy board test --port /dev/ttyUSB1
  airphy board test --simulate --board icebreaker
  airphy board test viterbi --simulate
  airphy board test loopback --simulate -p mod=16qam --snr 18")]
struct TestArgs {
    #[command(flatten)]
    which: StatusArgs,
    #[command(flatten)]
    options: test::Options,
}

/// Show what a board holds, and its status ports
#[derive(clap::Args)]
#[command(after_help = "Examples:
  airphy board status --port /dev/ttyUSB1
  airphy board status forney --simulate")]
struct StatusArgs {
    /// The app that the board must hold [default: any; with --simulate, selftest]
    app: Option<String>,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    parameters: Parameters,
}

/// Which board to talk to.
#[derive(clap::Args)]
pub(crate) struct Target {
    /// The board's serial port, such as /dev/ttyUSB1 [default: $AIRPHY_PORT]
    #[arg(long, value_name = "DEVICE", help_heading = "Board", conflicts_with = "simulate")]
    port: Option<PathBuf>,
    /// Talk through a pseudo-terminal to the board's top level under Verilator
    #[arg(long, help_heading = "Board")]
    simulate: bool,
    /// The seconds for which the board may stay silent [default: 1; simulated, 120]
    #[arg(long, value_name = "S", help_heading = "Board", value_parser = seconds)]
    timeout: Option<Duration>,
    #[command(flatten)]
    fitting: Fitting,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.01..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give the seconds, from 0.01 to 1000000")
}

/// A board that answers.
pub(crate) struct Session {
    connection: Connection,
    simulated: Option<Simulated>,
}

/// The status ports among `named` that today's circuit has.
fn known<'a>(words: &Words, named: impl Iterator<Item = (&'a str, u64)>) -> Status {
    let port = |name| words.status.iter().copied().find(|&port| port == name);
    Status(named.filter_map(|(name, value)| Some((port(name)?, value))).collect())
}

fn simulate(app: &App, fitting: &Fitting) -> Result<Simulated> {
    let board = fitting.board()?.map_or_else(|| SIMULATED_BOARD.parse(), Ok)?;
    let top = app.top(&board, fitting, true)?;
    note(format_args!(
        "simulating {} on {}; Verilator builds it the first time",
        app.name,
        board.name()
    ));
    Simulated::start(&board, &top, fitting.baud())
}

impl Target {
    /// Whether any of its flags was given.
    pub fn is_set(&self) -> bool {
        self.port.is_some() || self.simulate || self.timeout.is_some() || self.fitting.is_set()
    }

    /// Connects. A simulated board gets `app`.
    fn connect(&self, app: &App) -> Result<Session> {
        let baud = self.fitting.baud();
        if self.simulate {
            let simulated = simulate(app, &self.fitting)?;
            let timeout = self.timeout.unwrap_or(SIMULATED_TIMEOUT);
            let connection = Connection::open(&simulated.port, baud, timeout)?;
            return Ok(Session { connection, simulated: Some(simulated) });
        }
        ensure!(self.fitting.mhz.is_none(), "a bitstream's clock is fixed; leave out --mhz");
        let board = self.fitting.board()?;
        let named = std::env::var_os("AIRPHY_PORT").filter(|port| !port.is_empty());
        let port = self.port.clone().or(named.map(PathBuf::from));
        let port = port.with_context(|| format!("name the board's --port; {}", ports_here()))?;
        let connection = Connection::open(&port, baud, self.timeout.unwrap_or(TIMEOUT))?;
        if let Some(board) = board.filter(|board| board.name() != connection.identity.board) {
            bail!(
                "wrong bitstream: it was built for {}, not for {}; load one built for that",
                connection.identity.board,
                board.name()
            );
        }
        Ok(Session { connection, simulated: None })
    }

    /// Starts a run of `design`, which is the catalogue's `name` at `values`.
    pub fn stream<'a>(
        &self,
        design: &'a dyn Design,
        name: &str,
        values: &Map<String, Value>,
    ) -> Result<Stream<'a>> {
        let app = App::find(name, &as_changes(values))?;
        ensure!(
            holds(&app, design)?,
            "no bitstream has the circuit that this run needs: leave out --tap, or the burst \
             profiles in the schedule"
        );
        let session = self.connect(&app)?;
        if !holds(&session.connection.identity.app()?, design)? {
            return Err(session.wrong_bitstream(&app, &self.fitting));
        }
        Stream::start(session, design)
    }
}

fn holds(app: &App, design: &dyn Design) -> Result<bool> {
    match &app.contents {
        Contents::Design(held) => is_same(&*held.design, design),
        _ => Ok(false),
    }
}

impl Session {
    fn wrong_bitstream(&self, wanted: &App, fitting: &Fitting) -> anyhow::Error {
        let identity = &self.connection.identity;
        anyhow::anyhow!(
            "wrong bitstream: the board holds {}; load the right one with\n  airphy board load {} {}",
            identity.describe(),
            wanted.describe(),
            fitting.flags(&identity.board)
        )
    }

    /// What the board is, and what it holds.
    pub fn describe(&self) -> String {
        let identity = &self.connection.identity;
        let which = if identity.simulated { "a simulated " } else { "" };
        let repeats = match self.connection.repeats() {
            0 => String::new(),
            count => format!("; the link is noisy, and {count} requests were sent again"),
        };
        format!(
            "{} on {which}{} at {} MHz{repeats}",
            identity.describe(),
            identity.board,
            identity.mhz
        )
    }

    pub fn keys(&self) -> Map<String, Value> {
        let identity = &self.connection.identity;
        keys(json!({
            "board": identity.board,
            "simulated": identity.simulated,
            "repeated_requests": self.connection.repeats(),
        }))
    }

    /// Prints the result of a `board` command.
    fn report(
        &self,
        app: &App,
        text: &str,
        own: Map<String, Value>,
        reporter: Reporter,
    ) -> Result<()> {
        let mhz = self.connection.identity.mhz;
        let mut report = keys(json!({"app": app.name, "parameters": app.values, "mhz": mhz}));
        report.extend(self.keys().into_iter().chain(own));
        let mut text = format!("{}\n{text}", self.describe());
        if let Some(leds) = self.simulated.as_ref().map(Simulated::leds) {
            let shown: String = leds.iter().map(|&lit| if lit { " on" } else { " off" }).collect();
            text = format!("{}\nLEDs:{shown}", text.trim_end());
            report.insert("leds".into(), leds.into());
        }
        reporter.result(text.trim_end(), report)
    }
}

impl StatusArgs {
    /// The board, and the app that it holds. `check` sees each app that it may be.
    fn open(&self, check: impl Fn(&App) -> Result<()>) -> Result<(Session, App)> {
        let changes = self.parameters.changes()?;
        ensure!(changes.is_empty() || self.app.is_some(), "parameters belong to an app; name one");
        let wanted = App::find(self.app.as_deref().unwrap_or(SELFTEST), &changes)?;
        if self.app.is_some() || self.target.simulate {
            check(&wanted)?;
        }
        let session = self.target.connect(&wanted)?;
        let held = session.connection.identity.app()?;
        let suits =
            held.name == wanted.name && (changes.is_empty() || held.values == wanted.values);
        if self.app.is_some() && !suits {
            return Err(session.wrong_bitstream(&wanted, &self.target.fitting));
        }
        check(&held)?;
        Ok((session, held))
    }
}

fn status(args: &StatusArgs, reporter: Reporter) -> Result<()> {
    let (mut session, app) = args.open(|_| Ok(()))?;
    let ports = session.connection.status(Request::Feed)?;
    let text: String = ports.iter().map(|(name, value)| format!("  {name:<20}{value}\n")).collect();
    let ports: Map<_, _> = ports.into_iter().map(|(name, value)| (name, value.into())).collect();
    session.report(&app, &text, keys(json!({"status": ports})), reporter)
}

fn test(args: &TestArgs, reporter: Reporter) -> Result<()> {
    let (session, app) = args.which.open(|app| args.options.check(app))?;
    let test::Outcome { session, text, mut keys, failure } = args.options.run(session, &app)?;
    keys.insert("passed".into(), failure.is_none().into());
    let verdict = if failure.is_none() { "PASS" } else { "FAIL" };
    session.report(&app, &(text + verdict), keys, reporter)?;
    failure.map_or(Ok(()), |failure| Err(CheckFailed(failure).into()))
}

impl LoadArgs {
    fn is_file(&self) -> bool {
        let ending = Path::new(&self.what).extension().map(|it| it.to_ascii_lowercase());
        Path::new(&self.what).is_file()
            || self.what.contains('/')
            || ending.is_some_and(|ending| ending == "bit" || ending == "bin")
    }

    fn simulate(&self, reporter: Reporter) -> Result<()> {
        ensure!(!self.is_file(), "a file cannot be simulated; name its app, such as {SELFTEST}");
        let app = App::find(&self.what, &self.parameters.changes()?)?;
        let simulated = simulate(&app, &self.fitting)?;
        if !self.keep {
            let connection =
                Connection::open(&simulated.port, self.fitting.baud(), SIMULATED_TIMEOUT)?;
            let session = Session { connection, simulated: Some(simulated) };
            let text = "It answers, and is now switched off; --keep leaves it running.";
            return session.report(&app, text, Map::new(), reporter);
        }
        let port = simulated.port.display();
        let text = format!("{} is at --port {port}, until Ctrl-C", app.name);
        reporter.result(text, json!({"app": app.name, "port": port.to_string()}))?;
        loop {
            std::thread::park();
        }
    }

    fn load(&self, reporter: Reporter) -> Result<()> {
        let given = self.fitting.board()?;
        let (file, board) = if self.is_file() {
            let changes = self.parameters.changes()?;
            ensure!(
                changes.is_empty() && self.fitting.mhz.is_none() && self.fitting.baud.is_none(),
                "{} is built already; leave out -p, --mhz and --baud",
                self.what
            );
            let board = load::board_of(self.what.as_ref(), given.as_ref())?;
            load::check_loader()?;
            (PathBuf::from(&self.what), board)
        } else {
            let plan = build::Plan::new(&self.what, &self.fitting, &self.parameters)?;
            load::check_loader()?;
            (plan.build(&self.making)?.file, plan.board)
        };
        load::load(&file, &board, self.flash)?;
        let report = json!({"file": file.to_string_lossy(), "board": board.name()});
        reporter.result(format_args!("loaded {} into {}", file.display(), board.name()), report)
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    match &args.command {
        Command::Load(args) if args.simulate => args.simulate(reporter),
        Command::Load(args) => args.load(reporter),
        Command::Test(args) => test(args, reporter),
        Command::Status(args) => status(args, reporter),
    }
}
