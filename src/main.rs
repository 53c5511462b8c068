//! The `airphy` command: one file a subcommand, with users' files in `formats`.

mod ber;
mod board;
mod build;
mod cell;
mod channel;
mod completions;
mod cosim;
mod doctor;
mod engine;
mod export;
mod formats;
mod impairments;
mod link;
mod list;
mod measure;
mod parameters;
mod payload;
mod progress;
mod ranging;
mod report;
mod run;
mod rx;
mod synth;
mod tx;

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::formats::output;
use crate::report::{CheckFailed, Reporter};

/// Open FPGA modems for fixed-wireless standards, and the cores that they share.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:\n  airphy list\n  airphy board test --simulate\n  airphy export viterbi --kit -o rtl\n\nExit status: 0 done; 1 a check failed; 2 bad usage or input."
)]
struct Cli {
    /// Print one JSON object on standard output
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    List(list::Args),
    Export(export::Args),
    Run(run::Args),
    Tx(tx::Args),
    Rx(rx::Args),
    Channel(Box<channel::Args>),
    Link(Box<link::Args>),
    Measure(measure::Args),
    Ber(Box<ber::Args>),
    Ranging(ranging::Args),
    Cell(cell::Args),
    Cosim(cosim::Args),
    Synth(synth::Args),
    Build(Box<build::Args>),
    Board(Box<board::Args>),
    Doctor(doctor::Args),
    Completions(completions::Args),
}

fn execute(cli: Cli) -> Result<()> {
    // A link writes no files, and ends in its own way.
    if !matches!(cli.command, Command::Link(_)) {
        output::install_signal_handler()?;
    }
    let reporter = Reporter::new(cli.json);
    match cli.command {
        Command::List(args) => list::run(&args, reporter),
        Command::Export(args) => export::run(&args, reporter),
        Command::Run(args) => run::run(&args, reporter),
        Command::Tx(args) => tx::run(&args, reporter),
        Command::Rx(args) => rx::run(&args, reporter),
        Command::Channel(args) => channel::run(&args, reporter),
        Command::Link(args) => link::run(&args, reporter),
        Command::Measure(args) => measure::run(&args, reporter),
        Command::Ber(args) => ber::run(&args, reporter),
        Command::Ranging(args) => ranging::run(&args, reporter),
        Command::Cell(args) => cell::run(&args, reporter),
        Command::Cosim(args) => cosim::run(&args, reporter),
        Command::Synth(args) => synth::run(&args, reporter),
        Command::Build(args) => build::run(&args, reporter),
        Command::Board(args) => board::run(&args, reporter),
        Command::Doctor(args) => doctor::run(&args, reporter),
        Command::Completions(args) => completions::run(&args, Cli::command()),
    }
}

fn main() -> ExitCode {
    let Err(error) = execute(Cli::parse()) else { return ExitCode::SUCCESS };
    if output::is_closed_pipe(&error) {
        return ExitCode::SUCCESS;
    }
    report::note(format_args!("error: {}", report::explain(&error)));
    let failed_in_flow =
        error.downcast_ref::<airphy_flow::Error>().is_some_and(|error| !error.is_usage());
    ExitCode::from(if failed_in_flow || error.is::<CheckFailed>() { 1 } else { 2 })
}
