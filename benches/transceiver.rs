//! Places and routes a PHY's transmitter and receiver together, with every port of both.
//!
//! `cargo bench --bench transceiver -- hiperlan2 ecp5-25k oversample=1`: a PHY, a part, parameters.

use airphy_flow::{Part, Source, Tools, synth};
use airphy_sim::{cache_dir, catalogue};
use anyhow::{Result, bail};

const TOP: &str = "transceiver";

/// Both ends of `phy`, in a module whose ports are theirs behind `tx_` and `rx_`.
fn verilog(phy: &str, parameters: &str) -> Result<String> {
    let (mut text, mut ports) = (String::new(), vec!["input clk".into(), "input rst".to_owned()]);
    let mut instances = String::new();
    for end in ["tx", "rx"] {
        let design =
            catalogue::find(&format!("{phy}-{end}"))?.configure(&catalogue::changes(parameters))?;
        let export = design.export(&design.module_name(), false)?;
        let mut wires = vec![".clk(clk)".into(), ".rst(rst)".to_owned()];
        for port in export.ports.iter().filter(|port| !["clk", "rst"].contains(&&*port.name)) {
            let (name, direction) = (&port.name, if port.output { "output" } else { "input" });
            ports.push(format!("{direction} [{}:0] {end}_{name}", port.width - 1));
            wires.push(format!(".{name}({end}_{name})"));
        }
        instances += &format!("{} {end} ({});\n", export.name, wires.join(", "));
        text += &export.text;
    }
    Ok(format!(
        "{text}`default_nettype wire\nmodule {TOP} ({});\n{instances}endmodule\n",
        ports.join(", ")
    ))
}

fn main() -> Result<()> {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let (phy, part, parameters) = match &words[..] {
        [] => ("hiperlan2", Part::Ecp5_25k, String::new()),
        [phy, part, parameters @ ..] => (&**phy, part.parse()?, parameters.join(" ")),
        _ => bail!("name a PHY and a part, such as hiperlan2 ecp5-25k"),
    };
    let text = verilog(phy, &parameters)?;
    let tools = Tools::install(&cache_dir(), |step| eprintln!("{step}"))?;
    let report = synth(&tools, Source::new(TOP, &text), part, 1, None)?;
    println!(
        "{phy} {parameters} on {part}: {} LUT4, {} FF, {} BRAM, {} DSP, {:.1} MHz\n\n{}",
        report.lut4, report.ff, report.bram, report.dsp, report.fmax_mhz, report.critical_path
    );
    report.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}
