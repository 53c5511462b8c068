//! `airphy completions`.

use anyhow::Result;
use clap_complete::Shell;

/// Print the script that makes a shell complete commands and flags
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(airphy completions bash)")]
pub(crate) struct Args {
    /// The shell
    #[arg(value_enum, ignore_case = true)]
    shell: Shell,
}

pub(crate) fn run(args: &Args, mut command: clap::Command) -> Result<()> {
    // The generator would panic on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "airphy", &mut script);
    crate::formats::output::print(&script)
}
