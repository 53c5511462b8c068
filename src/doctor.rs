//! `airphy doctor`.

use airphy_flow::Tools;
use airphy_sim::cache_dir;
use anyhow::Result;

use crate::report::{Reporter, keys, note};

/// Show which tools are there, and how to get the rest
#[derive(clap::Args)]
#[command(
    after_help = "AIRPHY_CACHE names the cache folder. AIRPHY_TOOLS=path prefers the tools on PATH to the pinned ones.\n\nExample:\n  airphy doctor --install"
)]
pub(crate) struct Args {
    /// First put the pinned Yosys, nextpnr and packers in the cache
    #[arg(long)]
    install: bool,
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let cache = cache_dir();
    let tools = if args.install {
        Tools::install(&cache, |step| note(step))?
    } else {
        Tools::find(&cache)?
    };
    let doctor = tools.doctor();
    let mut report = keys(&doctor);
    report.insert("cache".into(), cache.to_string_lossy().into());
    reporter.result(format_args!("{doctor}\n\nThe cache is {}.", cache.display()), report)
}
