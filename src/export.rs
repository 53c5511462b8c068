//! `airphy export`.

use std::io::Write;
use std::path::{Path, PathBuf};

use airphy_sim::{catalogue, kit};
use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::formats::is_standard_stream;
use crate::formats::output::Output;
use crate::parameters::Parameters;
use crate::report::Reporter;

/// Write a design as one Verilog-2005 file
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  airphy export rs-encoder -p n=255 -p k=223 -o rtl --name rs_255_223\n  airphy export viterbi --kit -o rtl"
)]
pub(crate) struct Args {
    /// A core, <phy>-tx or <phy>-rx
    design: String,
    /// The folder for <name>.v, or - for standard output
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The top module's name, and the prefix of all others [default: airphy_<design>]
    #[arg(long, value_name = "MODULE")]
    name: Option<String>,
    /// Call the clock aclk, and make the reset an active-low aresetn
    #[arg(long)]
    aresetn: bool,
    /// Also write a FuseSoC core, an instantiation template, and a test bench with the model's vectors
    #[arg(long)]
    kit: bool,
    #[command(flatten)]
    parameters: Parameters,
}

/// Folders that we made, the deepest first. Those that a failure leaves empty are removed.
#[derive(Default)]
struct NewFolders(Vec<PathBuf>);

impl Drop for NewFolders {
    fn drop(&mut self) {
        for folder in &self.0 {
            let _ = std::fs::remove_dir(folder);
        }
    }
}

pub(crate) fn run(args: &Args, reporter: Reporter) -> Result<()> {
    let reporter = reporter.beside(&args.output)?;
    ensure!(
        !args.kit || !is_standard_stream(&args.output),
        "--kit writes several files; give -o a folder"
    );
    let configured = args.parameters.configure(catalogue::find(&args.design)?)?;
    let export = configured
        .export(&args.name.clone().unwrap_or_else(|| configured.module_name()), args.aresetn)?;
    let (mut path, mut made) = (args.output.clone(), NewFolders::default());
    if !is_standard_stream(&path) {
        let fix = "give -o a folder, and --name for the file in it";
        ensure!(!path.is_file(), "{} is a file; {fix}", path.display());
        let names_verilog = !path.is_dir() && crate::formats::extension(&path) == "v";
        ensure!(!names_verilog, "{} would be a folder; {fix}", path.display());
        made.0.extend(path.ancestors().take_while(|it| !it.exists()).map(PathBuf::from));
        std::fs::create_dir_all(&path)
            .with_context(|| format!("cannot make the folder {} for -o", path.display()))?;
        path.push(format!("{}.v", export.name));
    }
    let write = |path: &Path, text: &str| {
        let mut file = Output::create(path, &args.parameters.files())?;
        file.write_all(text.as_bytes())?;
        anyhow::Ok(file)
    };
    let mut files = vec![write(&path, &export.text)?];
    let mut text = format!("wrote the module {} to {}", export.name, files[0].name());
    let kit = if args.kit { kit::files(&configured, &export) } else { Vec::new() };
    for (name, contents) in &kit {
        files.push(write(&args.output.join(name), contents)?);
        text += &format!("\nwrote {}", args.output.join(name).display());
    }
    Output::commit_all(files)?;

    let direction = |output| if output { "output" } else { "input" };
    let ports = export.ports.iter().map(
        |port| json!({"name": port.name, "direction": direction(port.output), "width": port.width}),
    );
    let report = json!({
        "design": configured.name,
        "parameters": configured.values,
        "module": export.name,
        "file": path.to_string_lossy(),
        "kit": kit.iter().map(|(name, _)| name).collect::<Vec<_>>(),
        "latency": configured.design.latency(),
        "ports": ports.collect::<Vec<_>>(),
    });
    reporter.result(text, report)
}
