//! Writes the Verilog of the stream primitives into the current folder, for `make prove`.

use airphy_hdl::stream::primitives;
use airphy_hdl::verilog::Exporter;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    for (name, block) in primitives() {
        std::fs::write(format!("{name}.v"), Exporter::new(name)?.export(&*block)?.text)?;
    }
    Ok(())
}
