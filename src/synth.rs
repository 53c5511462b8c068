//! `airphy synth`.

use std::path::PathBuf;

use airphy_flow::{Part, Placer, Report, Source, Tools, synth_with};
use airphy_sim::{cache_dir, catalogue};
use anyhow::Result;
use serde_json::json;

use crate::parameters::Parameters;
use crate::report::{Reporter, keys, note};

/// Place and route a design alone, and report its size and Fmax
#[derive(clap::Args)]
#[command(after_help = "Example:\n  airphy synth forney --part ecp5-45k")]
pub(crate) struct Args {
    /// A core, <phy>-tx or <phy>-rx
    design: String,
    /// The FPGA; `airphy list` names them
    #[arg(long)]
    part: Part,
    /// nextpnr's placer: heap, or static, which suits an ECP5 with many multipliers in use
    #[arg(long, value_name = "NAME", default_value = "heap")]
    placer: Placer,
    /// The placer's seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u32,
    /// Keep the Verilog, the netlist and the tools' logs in this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    parameters: Parameters,
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let configured = args.parameters.configure(catalogue::find(&args.design)?)?;
    let export = configured.export(&configured.module_name(), false)?;
    let tools = Tools::find(&cache_dir())?;
    note(format_args!("placing and routing {} on {}", configured.name, args.part));
    let (source, keep) = (Source::new(&export.name, &export.text), args.keep.as_deref());
    let report = synth_with(&tools, source, args.part, args.placer, &[args.seed], keep)?.remove(0);
    report.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));

    let Report { lut4, ff, bram, dsp, fmax_mhz, critical_path, .. } = &report;
    let text = format!(
        "{lut4} LUT4, {ff} FF, {bram} BRAM, {dsp} DSP, {fmax_mhz:.1} MHz\n\n{critical_path}"
    );
    let mut all = keys(json!({"design": configured.name, "parameters": configured.values}));
    all.extend(keys(&report));
    reporter.result(text, all)
}
